//! The entry for CalculiX. The last tests need a real `ccx` that can load a UMAT, named by `HYSTERON_CCX`.

use crate::host::*;
use crate::support::*;

fn corotational(toml: &str, strain: &[f64]) -> Call {
    Call { entry: Entry::Calculix(c"@ABAQUSNL_UMAT@M"), jstep: [1, 1, 1, 0], pnewdt: -1.0, ..Call::small(toml, strain) }
}

#[test]
fn the_tangent_is_the_derivative_of_the_corotational_stress_by_the_logarithmic_strain() {
    let (toml, strain) = ("law = 'mooney-rivlin'\nc10 = 0.5\nc01 = 0.2\nbulk = 10", [0.3, -0.1, -0.15, 0.4, -0.2, 0.1]);
    let stress = |j: usize, stride: f64| {
        corotational(toml, &std::array::from_fn::<_, 6, _>(|i| strain[i] + f64::from(i == j) * stride)).done().stress
    };
    let column =
        |j: usize| stress(j, 1e-6).into_iter().zip(stress(j, -1e-6)).map(|(ahead, behind)| (ahead - behind) / 2e-6);
    assert_close(&corotational(toml, &strain).done().ddsdde, &(0..6).flat_map(column).collect::<Vec<_>>(), 1e-9);
}

#[test]
fn pnewdt_stays_negative_unless_the_step_fails() {
    assert_eq!(corotational(STEEL, &[1e-3; 6]).done().pnewdt, -1.0);
    assert_eq!(corotational(STEEL, &[f64::NAN; 6]).assert_refused(1, &["smaller step"]).pnewdt, 0.5);
}

const EXPANDING: &str =
    "law = 'thermal-expansion'\nexpansion = 1e-5\nof = { law = 'hooke', young = 200000, poisson = 0.25 }";

#[test]
fn what_calculix_cannot_tell_is_refused() {
    Call { entry: Entry::Calculix(c"@ABAQUS_UMAT"), ..corotational(STEEL, &[0.0; 6]) }
        .assert_refused(2, &["@ABAQUSNL_"]);
    corotational(EXPANDING, &[0.0; 6]).assert_refused(2, &["no initial temperature"]);
    let scratch = Scratch::with(&[("m.toml", EXPANDING)]);
    assert!(scratch.fail(2, &["export", "m.toml", "--to", "calculix", "-o", "job"]).contains("--initial-temperature"));
}

#[test]
fn constants_that_fill_their_last_line_are_followed_by_a_temperature() {
    let counts: Vec<[usize; 2]> = examples()[9..24]
        .iter()
        .map(|(_, toml)| [material(toml).props().len(), cards(toml, &["--to", "calculix"]).0.len()])
        .collect();
    assert!(counts.iter().any(|[count, _]| count % 8 == 0));
    assert!(counts.iter().all(|[count, written]| *written == count + usize::from(count % 8 == 0)));
}

/// The numbers of the last table of `kind` in the results of `deck`, without the first `skipped` of each row.
fn solve(scratch: &Scratch, deck: &str, kind: &str, skipped: usize) -> Vec<f64> {
    scratch.write("job.inp", deck);
    let ccx = std::env::var_os("HYSTERON_CCX").expect("HYSTERON_CCX names a ccx that can load a UMAT");
    succeed(scratch.command(ccx, &["job"]).env("LD_LIBRARY_PATH", "."));
    let results = scratch.read("job.dat");
    let rows = results.rsplit_once(kind).unwrap().1.lines().skip(2).take_while(|line| !line.trim().is_empty());
    rows.flat_map(|row| row.split_whitespace().skip(skipped).filter_map(|cell| cell.parse().ok())).collect()
}

fn exported(file: &str, text: &str, options: &[&str]) -> Scratch {
    let scratch = Scratch::with(&[(file, text)]);
    scratch.run(&[&["export", file, "--to", "calculix", "--build", "-o", "."], options].concat());
    scratch
}

/// A clamped brick whose top is pulled and sheared by `size`, so that its points turn.
fn brick(material: &str, name: &str, nlgeom: &str, size: f64) -> String {
    // With NLGEOM, CalculiX turns the stress of any UMAT wrongly out of an orientation.
    let axes = if nlgeom.is_empty() { ", ORIENTATION=AXES" } else { "" };
    format!(
        "*NODE, NSET=ALL\n1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1
*ELEMENT, TYPE=C3D8, ELSET=E\n1,1,2,3,4,5,6,7,8\n*NSET, NSET=BASE\n1,2,3,4\n*NSET, NSET=TOP\n5,6,7,8
{material}*ORIENTATION, NAME=AXES\n2., 1., 0.5, -1., 2., 0.\n*SOLID SECTION, ELSET=E, MATERIAL={name}{axes}
*INITIAL CONDITIONS, TYPE=TEMPERATURE\nALL, 20.\n*BOUNDARY\nBASE, 1, 3\n*STEP{nlgeom}
*CONTROLS, PARAMETERS=FIELD\n1e-7, 1e-7\n*STATIC, DIRECT\n0.05, 1.
*BOUNDARY\nTOP, 1, 1, {size}\nTOP, 3, 3, {size}\n*TEMPERATURE\nALL, 120.
*NODE PRINT, NSET=TOP, TOTALS=ONLY\nRF\n*END STEP\n"
    )
}

#[test]
#[ignore = "needs a ccx that can load a UMAT, in HYSTERON_CCX"]
fn a_real_calculix_agrees_with_its_own_laws_under_tension_and_shear() {
    let plastic = "*ELASTIC\n200000., 0.3\n*PLASTIC\n250., 0.\n1250., 0.5\n";
    let orthotropic =
        "*ELASTIC, TYPE=ENGINEERING CONSTANTS\n9000., 5000., 3000., .3, .2, .25, 2000., 1200.\n700., 20.\n";
    let rows = [
        ("*HYPERELASTIC, MOONEY-RIVLIN\n0.5, 0.2, 0.1\n", true, 0.3, 1e-5),
        ("*HYPERELASTIC, OGDEN, N=2\n0.6, 1.5, 0.05, -2.5, 0.1, 0.5\n", true, 0.3, 1e-5),
        ("*HYPERELASTIC, YEOH\n0.5, -0.05, 0.02, 0.1, 0.4, 0.9\n", true, 0.3, 1e-5),
        ("*HYPERELASTIC, ARRUDA-BOYCE\n0.5, 2.2, 0.1\n", true, 0.3, 1e-5),
        ("*HYPERELASTIC, POLYNOMIAL, N=2\n0.5, 0.1, 0.03, 0.02, 0.01, 0.1, 0.4\n", true, 0.3, 1e-5),
        ("*HYPERFOAM, N=2\n0.6, 2.5, 0.1, -2., 0.2, 0.1\n", true, 0.3, 1e-5),
        (plastic, false, 0.01, 1e-5),
        (orthotropic, false, 0.01, 1e-5),
        ("*ELASTIC\n200000., 0.3\n*EXPANSION, ZERO=20.\n1e-5\n", false, 0.001, 1e-5),
        // The two laws differ at finite strain, by terms of the order of the elastic strain.
        (plastic, true, 0.05, 1e-2),
    ];
    for (cards, is_finite, size, tolerance) in rows {
        let native_cards = format!("*MATERIAL, NAME=M\n{cards}");
        let options = &["--initial-temperature", "20", "--small-strain"][..3 - usize::from(is_finite)];
        let (name, nlgeom) = if is_finite { ("@ABAQUSNL_UMAT@M", ", NLGEOM") } else { ("@ABAQUS_UMAT@M", "") };
        let scratch = exported("m.inp", &native_cards, options);
        let force =
            |material: &str, name: &str| solve(&scratch, &brick(material, name, nlgeom, size), "total force", 0);
        let (got, expected) = (force(&scratch.read("material.inp"), name), force(&native_cards, "M"));
        println!("{cards}{got:?} {expected:?}");
        assert_close(&got, &expected, tolerance);
    }
}

#[test]
#[ignore = "needs a ccx that can load a UMAT, in HYSTERON_CCX"]
fn a_real_calculix_gives_the_expected_answer_of_the_exported_deck() {
    for toml in [RUBBER, SAND, EXPANDING] {
        let scratch = exported("m.toml", toml, &["--initial-temperature", "20"]);
        let got = solve(&scratch, &scratch.read("one_element.inp"), "stresses", 2);
        assert_close(&got[..6], &Table::parse(&scratch.read("one_element.csv")).last(&STRESSES), 1e-3);
    }
}
