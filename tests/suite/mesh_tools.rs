//! `hysteron mesh`

use std::f64::consts::PI;

use crate::support::*;

impl Scratch {
    #[track_caller]
    fn mesh(&self, line: &str) -> String {
        self.run(&words(&format!("mesh {line}")))
    }

    fn gmsh_peer(&self, line: &str) -> String {
        let python = std::env::var("KRATOS_PYTHON").expect("scripts/test sets KRATOS_PYTHON");
        succeed(&mut self.command(python, &[&[&project("tests/gmsh_peer.py")[..]], &words(line)[..]].concat()))
    }
}

#[track_caller]
fn after(report: &str, label: &str) -> f64 {
    report.rsplit_once(label).unwrap().1.split_whitespace().next().unwrap().trim_end_matches(',').parse().unwrap()
}

/// What every format keeps of a report: its text, with the names of the sets as letters and case allow.
fn essence(report: &str) -> Vec<String> {
    let plain = |line: &str| {
        ["N_", "E_", "F_", "A_"]
            .iter()
            .fold(line.to_uppercase(), |line, prefix| line.replace(&format!(" {prefix}"), " "))
    };
    let mut lines: Vec<String> = report.lines().map(|line| plain(line.split(" in element").next().unwrap())).collect();
    lines.sort();
    lines
}

fn solids(nodes: &str, elements: &str) -> Scratch {
    Scratch::with(&[("m.inp", &format!("*NODE\n{nodes}\n*ELEMENT, TYPE=C3D4, ELSET=ALL\n{elements}\n"))])
}

#[test]
fn the_defect_is_that_of_talon() {
    let corner = solids("1, 0, 0, 0\n2, 1, 0, 0\n3, 0, 1, 0\n4, 0, 0, 1", "1, 1, 2, 3, 4");
    corner.mesh("generate block --size 1,1 --cells 1,1 --simplices -o flat.inp");
    assert_near(
        &["m", "flat"].map(|name| after(&corner.mesh(&format!("info {name}.inp")), "mean")),
        &[0.21539, 0.10848],
        1e-5,
    );
}

#[test]
fn two_flat_tetrahedra_become_three_and_three_tall_ones_two() {
    for (height, elements, count, mean) in [
        (0.3, "1, 1, 2, 3, 4\n2, 1, 3, 2, 5", 3.0, 0.32758),
        (2_f64.sqrt(), "1, 5, 4, 1, 2\n2, 5, 4, 2, 3\n3, 5, 4, 3, 1", 2.0, 0.0),
    ] {
        let y = 0.75_f64.sqrt();
        let scratch = solids(
            &format!("1, 1, 0, 0\n2, -0.5, {y}, 0\n3, -0.5, -{y}, 0\n4, 0, 0, {height}\n5, 0, 0, -{height}"),
            elements,
        );
        scratch.mesh("improve m.inp -o better.inp");
        let report = scratch.mesh("info better.inp");
        assert_near(&[after(&report, "nodes:"), after(&report, "mean")], &[count, mean], 1e-5);
    }
}

#[test]
fn generated_meshes_fill_their_figures() {
    let scratch = Scratch::new();
    for (figure, label, size, share) in [
        ("block --size 1,2,3 --cells 2,3,4 --simplices", "volume", 6.0, 1e-12),
        ("cylinder --radius 2 --height 3 --cells 16,3,2", "volume", 12.0 * PI, 2e-3),
        ("cylinder --radius 2 --bore 1 --height 3 --cells 16,2,2", "volume", 9.0 * PI, 2e-3),
        ("domain --outline 0,0,2 --hole 0.5,0,1 --size 0.1", "area", 3.0 * PI, 1e-3),
    ] {
        scratch.mesh(&format!("generate {figure} -o m.inp"));
        let report = scratch.mesh("info m.inp");
        assert_close(&[after(&report, label)], &[size], share);
        assert!(!report.contains("INVERTED") && after(&report, "worst") < 0.6, "{report}");
    }
}

#[test]
fn every_format_keeps_the_shapes_and_the_sets() {
    let scratch = Scratch::new();
    for figure in [
        "block --size 1,2 --cells 2,3",
        "block --size 1,2,3 --cells 2,2,2 --simplices",
        "cylinder --radius 2 --height 1 --cells 2,1,2",
    ] {
        for degree in ["--renumber", "--quadratic", "--complete"] {
            scratch.mesh(&format!("generate {figure} {degree} --set NEAR=x<1 -o first.inp"));
            let expected = essence(&scratch.mesh("info first.inp"));
            for other in ["m.her", "m.vtu", "m.msh", "m.msh --gmsh-version 2.2"] {
                scratch.mesh(&format!("convert first.inp -o {other}"));
                scratch.mesh(&format!("convert {} -o back.inp", &other[..5]));
                assert_eq!(essence(&scratch.mesh("info back.inp")), expected, "{figure} {degree} {other}");
            }
        }
    }
}

#[test]
fn two_meshes_are_merged_and_turned_the_right_way() {
    let scratch = solids("1, 0, 0, 0\n2, 1, 0, 0\n3, 0, 1, 0\n4, 0, 0, 1\n9, 5, 5, 5", "1, 1, 2, 3, 4");
    scratch.write("n.inp", scratch.read("m.inp").replace("4, 0, 0, 1", "4, 0, 0, -1"));
    assert!(scratch.mesh("info n.inp").contains("INVERTED"));
    scratch.mesh("convert m.inp n.inp --merge 1e-6 --drop-unused --orient -o both.her");
    let report = scratch.mesh("info both.her");
    assert!(
        report.starts_with("5 nodes, 2 elements") && report.contains("\n6 sides") && !report.contains("INVERTED"),
        "{report}"
    );
}

#[test]
#[ignore = "needs Gmsh and meshio"]
fn a_mesh_of_gmsh_is_improved_and_its_peers_open_it() {
    let scratch = Scratch::new();
    scratch.gmsh_peer("make cube.msh");
    scratch.mesh("improve cube.msh -o better.msh");
    let [old, new] = ["cube", "better"].map(|name| scratch.mesh(&format!("info {name}.msh")));
    println!("{old}{new}");
    assert!(after(&new, "mean") <= 0.8 * after(&old, "mean") && after(&new, "worst") <= after(&old, "worst"));
    assert_near(&[after(&new, "volume")], &[1.0], 1e-11);
    let kept = |report: &str| {
        report.lines().filter(|line| line.contains("TOP") || line.contains("boundary")).collect::<String>()
    };
    assert_eq!(kept(&new), kept(&old));

    scratch.mesh("generate cylinder --radius 1 --height 1 --cells 2,1,1 --complete -o curved.msh");
    for name in ["better", "curved"] {
        for target in ["m.vtu", "m.inp", "old.msh --gmsh-version 2.2"] {
            scratch.mesh(&format!("convert {name}.msh -o {target}"));
        }
        let report = scratch.mesh(&format!("info {name}.msh"));
        let counts = format!("{} {}", report.split(' ').next().unwrap(), after(&report, "nodes:"));
        let seen = scratch
            .gmsh_peer(&format!("count {name}.msh old.msh m.vtu{}", if name == "better" { " m.inp" } else { "" }));
        assert!(
            seen.lines().filter(|line| !line.is_empty()).all(|line| line.ends_with(&counts)) && seen.contains("gmsh"),
            "{seen}"
        );
    }
}
