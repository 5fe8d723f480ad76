//! Decks as people, Abaqus/CAE and Gmsh write them, and the files that come out.

mod meaning;

use crate::decks::*;
use crate::support::*;

const SQUARE: &str = "*NODE\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n*ELEMENT, TYPE=CPS4, ELSET=ALL\n1, 1, 2, 3, 4\n";

#[test]
fn a_hand_written_deck_uses_parameters_includes_and_generators() {
    let deck = "*heading\nplate, <pulled>\n*parameter\nlength = 2*sqrt(4.) # mm\nn = 2**2\nlast = n + 1\nyoung = 1e+3; pull = -length/100\nkind = 'cps4'
*node\n1\n<last>, <length>\n21, 0, 2\n25, <length>, 2\n*ngen, nset=low\n1, <last>\n*ngen, nset=high\n21, 25\n*nfill, nset=all\nlow, high, 2, 10
*element, type=<kind>, input=first.txt\n*elgen, elset=all\n1, <n>, 1, 1, 2, 10, 4\n*nset, nset=left,\n generate\n1, 21, 10\n*nset, nset=\"right end\"\n5, 15,\n25
*include, input=material.txt\n*boundary,\nleft, xsymm\n1, 2\n*step\n*static\n*boundary\n\"Right End\", 1,, <pull>\n*end step\n";
    let material = "*Solid Section, elset=All, material=Steel\n0.5,\n*Material, name=STEEL\n*Elastic\n<young>, .25\n";
    let solved = Solved::new(
        Scratch::with(&[("job.inp", deck), ("first.txt", "1, 1, 2, 12, 11"), ("material.txt", material)]),
        "",
        0,
    );
    assert_near(&[solved.last("RF1(RIGHT END)")], &[-10.0], 1e-10);
    assert!(solved.scratch.read("out/job.html").contains("plate, &lt;pulled&gt;"));
}

#[test]
fn a_deck_of_abaqus_cae_runs() {
    let deck = format!(
        "*Heading\n** Job name: Job-1 Model name: Model-1\n*Preprint, echo=NO, model=NO, history=NO, contact=NO\n*Part, name=Part-1\n{}*Elset, elset=Set-1, generate\n 1, 1, 1
*Solid Section, elset=Set-1, material=Material-1\n,\n*End Part\n*Assembly, name=Assembly\n*Instance, name=Part-1-1, part=Part-1\n*End Instance\n*Node\n 1, 2., 0.5, 0.
*Nset, nset=RP\n 1,\n*Nset, nset=_PickedSet4, internal, instance=Part-1-1\n 1, 4\n*Elset, elset=_Surf-1_S2, internal, instance=Part-1-1\n 1,
*Surface, type=ELEMENT, name=Surf-1\n_Surf-1_S2, S2\n*Coupling, constraint name=C-1, ref node=RP, surface=Surf-1\n*Kinematic\n*End Assembly
*Material, name=Material-1\n*Elastic\n1000., 0.\n*Boundary\n_PickedSet4, ENCASTRE\n*Step, name=Step-1, nlgeom=NO\nPull it, gently\n*Static\n1., 1., 1e-05, 1.\n*Cload\nRP, 1, 5.
*Restart, write, frequency=0\n*Output, field, variable=PRESELECT\n*Output, history, variable=PRESELECT\n*End Step\n",
        SQUARE.replace(", ELSET=ALL", "")
    );
    assert_near(&[solve(&deck, "").last("U1(RP)")], &[0.005], 1e-14);
}

#[test]
fn the_boundary_elements_of_gmsh_are_left_out() {
    let deck = format!(
        "*Heading\n /tmp/a.inp\n{SQUARE}******* E L E M E N T S *************\n*ELEMENT, type=T3D2, ELSET=Line1\n2, 4, 1\n*NSET, NSET=LEFT, ELSET=Line1\n\
         *SOLID SECTION, ELSET=ALL, MATERIAL=M\n{ELASTIC}{}",
        step("", "*BOUNDARY\nLEFT, 1\n1, 2\n*DLOAD\nALL, P2, -2")
    );
    let solved = solve(&deck, "");
    assert_near(&solved.displacement(2), &[0.002, -0.0005, 0.0], 1e-14);
    assert!(solved.log.contains("left out: 1 T3D2"), "{}", solved.log);
}

#[test]
fn all_that_is_not_supported_is_listed_at_once_with_its_line() {
    let deck = format!(
        "{SQUARE}*ELEMENT, TYPE=S8R, ELSET=SKIN\n2, 1, 2, 3, 4\n*SHELL GENERAL SECTION, ELSET=SKIN, MATERIAL=M\n*SOLID SECTION, ELSET=ALL, MATERIAL=M\n*MATERIAL, NAME=M\n*ELASTIC\n1, 0\n*SWELLING\n\
         *STEP\n*STATIC, STABILIZE\n*CLOAD, FOLLOWER\n*DLOAD\nALL, VP1, 2\n*BOUNDRY\n*END STEP\n"
    );
    let solved = Solved::new(Scratch::with(&[("job.inp", &deck)]), "", 2);
    let lines: Vec<&str> =
        solved.log.lines().filter_map(|line| line.strip_prefix("  --> job.inp:")?.split(':').next()).collect();
    assert_eq!(lines, ["8", "10", "15", "17", "18", "20", "21"], "{}", solved.log);
    assert!(solved.log.contains("did you mean `BOUNDARY`") && !solved.scratch.path("out").exists());
}

#[test]
fn a_faulty_deck_is_refused_with_its_cause() {
    let whole = format!(
        "{SQUARE}*SOLID SECTION, ELSET=ALL, MATERIAL=M\n{ELASTIC}{}",
        step("", "*BOUNDARY\n1, 1, 2\n4, 1\n*CLOAD\n2, 1, 1")
    );
    for (from, to, expected) in [
        ("1, 1, 2, 3, 4", "1, 1, 4, 3, 2", "element 1 has no volume"),
        ("1, 1, 2, 3, 4", "1, 1, 2, 3, 4\n1, 1, 2, 3, 4\n*ELGEN\n1, 1", "element 1 is defined twice"),
        ("1, 1, 2, 3, 4", "1, 1, 2, 3, 5", "there is no node 5"),
        ("1, 1, 2, 3, 4", "1, 1, 2, 3", "lacks some of the 4 nodes"),
        ("2, 1, 1", "2, 3, 1", "no degree of freedom 3 at node 2"),
        ("2, 1, 1", "2, 1, 1, 5", "room for 3 values"),
        ("2, 1, 1", "2, 1, <force>", "no *PARAMETER defines `force`"),
        ("2, 1, 1", "2, 1, nan", "not a finite number"),
        ("*CLOAD", "*CLOAD, AMPLITUDE=A", "there is no amplitude `A`"),
        ("MATERIAL=M", "MATERIAL=N", "there is no material `N`"),
        ("*SOLID SECTION, ELSET=ALL, MATERIAL=M\n", "", "there is no section for element 1"),
        ("*END STEP", "", "not closed"),
        ("*NODE", "*PARAMETER\nx = 1/2\n*NODE", "write 1./2"),
        ("*NODE", "*INCLUDE, INPUT=job.inp\n*NODE", "includes itself"),
        ("*SOLID", "*ELGEN\n1, 999999, 1, 1, 999999\n*SOLID", "a model may have"),
        ("*STATIC", "*STATIC, SOLVER=SPOOLES", "--dialect calculix"),
    ] {
        let log = refuse(&whole.replacen(from, to, 1), 2);
        assert!(log.contains(expected), "{to}: {log}");
    }
}

#[test]
fn the_dialects_differ_in_what_elastic_means_at_finite_strain() {
    let deck = Grid::unit("C3D8", [1; 3]).deck(&format!(
        "*MATERIAL, NAME=M\n*ELASTIC\n1000, 0\n*BOUNDARY\nX0, 1, 3\n{}",
        step(", NLGEOM", "*BOUNDARY\nX1, 1, 1, 0.5")
    ));
    assert_close(
        &["", "--dialect calculix"].map(|flags| solve(&deck, flags).last("RF1(X1)")),
        &[1000.0 * 1.5_f64.ln(), 1000.0 * 1.5 * 0.625],
        1e-12,
    );
}

#[test]
fn the_tables_have_the_layout_of_calculix() {
    let cards = "*BOUNDARY\n1, 1, 2\n4, 1\n*DLOAD\nALL, P2, -2\n*NODE PRINT, NSET=LEFT, TOTALS=YES\nRF";
    let solved = solve(
        &format!("{SQUARE}*NSET, NSET=LEFT\n4\n*SOLID SECTION, ELSET=ALL, MATERIAL=M\n{ELASTIC}{}", step("", cards)),
        "",
    );
    let start = "\n forces (fx,fy,fz) for set LEFT and time  0.1000000E+01\n\n         4 -1.000000E+00  0.000000E+00  0.000000E+00\n\n \
                 total force (fx,fy,fz) for set LEFT and time  0.1000000E+01\n\n       -1.000000E+00  0.000000E+00  0.000000E+00\n\n \
                 stresses (elem, integ.pnt.,sxx,syy,szz,sxy,sxz,syz) for set ALL and time  0.1000000E+01\n\n         1   1  2.000000E+00";
    assert!(solved.scratch.read("out/job.dat").starts_with(start), "{}", solved.scratch.read("out/job.dat"));
}
