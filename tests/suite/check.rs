//! `hysteron check`, and user UMATs as laws. The synthetic UMATs are in tests/umats.

use crate::support::*;

const PLASTIC: [&str; 3] = ["plastic.F90", "200000,0.3,250,1000,20000", "8"];
const RUBBERY: [&str; 3] = ["rubber.F90", "0.5,0.1", "0"];
const VISCOUS: [&str; 3] = ["viscous.F", "100,80,2,10", "6"];
const BRITTLE: [&str; 3] = ["brittle.F90", "30000,1e-4", "1"];

/// The exit status and the report.
fn check([file, props, depvar]: [&str; 3], options: &[&str]) -> (i32, String) {
    let file = project(&format!("tests/umats/{file}"));
    let arguments = [&["check", "--umat", &file, "--props", props, "--depvar", depvar], options].concat();
    let output = Scratch::new().hysteron(&arguments).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn all_our_laws_pass() {
    let variants = [format!("{SAND}tangent = 'symmetric'"), RUBBER.into()];
    for toml in examples().iter().map(|(_, toml)| toml).chain(&variants) {
        assert!(Scratch::with(&[("m.toml", toml)]).run(&["check", "m.toml"]).ends_with("No fault found.\n"));
    }
}

#[test]
#[ignore = "needs gfortran"]
fn sound_umats_pass_and_their_properties_are_noted() {
    for (umat, options, expected) in [
        (PLASTIC, &["--finite-strain"][..], "accurate to first order"),
        (PLASTIC, &["--elements", "plane-strain"], "nothing rotates"),
        (PLASTIC, &["--finite-strain", "--fflags", "-DCUTS_BACK"], "ok     objectivity"),
        (["plastic.F90", "200000,0.3,250,-2000,0", "8"], &["--amplitude", "0.005"], "softening"),
        (RUBBERY, &[], "rubber: finite strain"),
        (VISCOUS, &[], "needs UNSYMM"),
        (VISCOUS, &["--fflags", "-DSYMMETRISED_TANGENT"], "the symmetric part"),
        (PLASTIC, &["--fflags", "-DPRESTRESSED"], "small strain, 3D, cycles of 5.1e-3"),
        ([PLASTIC[0], "200000,0.3,1e9,0,0", "8"], &["--fflags", "-DSWELLS"], "growth or swelling"),
        (PLASTIC, &["--fflags", "-DSPD_FROM_STATEV"], "ok     outputs"),
        (RUBBERY, &["--fflags", "-DGROWS"], "finite strain, 3D, cycles of 3.0e-1"),
        (RUBBERY, &["--fflags", "-DLOCKS", "--amplitude", "0.1"], "ok     calls"),
        (VISCOUS, &["--fflags", "-DLIMITS_DTIME"], "ok     zero increments"),
        ([VISCOUS[0], "100,80,1e-4,0", "6"], &["--fflags", "-DTRAPEZOIDAL"], "DTIME = 3e-5"),
        (BRITTLE, &[], "lags an increment behind"),
    ] {
        let (status, report) = check(umat, options);
        assert!(status == 0 && report.contains(expected), "{options:?}: {report}");
    }
}

#[test]
#[ignore = "needs gfortran"]
fn each_fault_is_named() {
    for (umat, fault, test, cause) in [
        (VISCOUS, "TRANSPOSED_TANGENT", "tangent", "DDSDDE is transposed"),
        (RUBBERY, "NO_JAUMANN_TERMS", "tangent", "the Jaumann terms are missing"),
        (RUBBERY, "CAUCHY_TANGENT", "tangent", "derivative of the Cauchy stress"),
        (RUBBERY, "NOT_DIVIDED_BY_J", "tangent", "not divided by J"),
        (PLASTIC, "ELASTIC_TANGENT", "tangent", "the elastic stiffness"),
        (PLASTIC, "CONTINUUM_TANGENT", "tangent", "the continuum tangent"),
        (PLASTIC, "DOUBLED_SHEAR_TANGENT", "tangent", "twice too large"),
        (PLASTIC, "TENSOR_SHEARS", "shear conventions", "engineering shear strains are taken for tensor ones"),
        (PLASTIC, "SWAPPED_SHEARS", "shear conventions", "the shears are swapped"),
        (PLASTIC, "NORM_WITHOUT_FACTOR", "shear conventions", "a factor 2"),
        (PLASTIC, "UNROTATED_STATE", "objectivity", "not rotated by DROT"),
        (PLASTIC, "ROTATED_AS_STRAIN", "objectivity", "LSTR"),
        (PLASTIC, "ROTATED_TWICE", "objectivity", "rotated twice"),
        (RUBBERY, "TRANSPOSED_GRADIENT", "objectivity", "DFGRD is transposed"),
        (PLASTIC, "DIVIDED_BY_DTIME", "zero increments", "divides by DTIME"),
        (PLASTIC, "NOT_ACCUMULATED", "step size", "STRESS is not accumulated"),
        (VISCOUS, "MISSING_DTIME", "zero increments", "DTIME is missing"),
        (PLASTIC, "SAVED_HISTORY", "repeatability", "hidden saved state"),
        (PLASTIC, "SAVED_CONSTANTS", "repeatability", "values from the first call"),
        (PLASTIC, "UNSET_VARIABLE", "repeatability", "read before it is set"),
        (PLASTIC, "UNCLEARED_TANGENT", "outputs", "left unset"),
        (PLASTIC, "INPUT_CHANGED", "memory", "changes DSTRAN"),
        ([PLASTIC[0], PLASTIC[1], "3"], "SOUND", "memory", "up to STATEV(7)"),
        ([PLASTIC[0], "200000,0.3,250,1000", "8"], "SOUND", "memory", "reads past the 4 constants"),
        (PLASTIC, "DIVIDED_BY_ZERO", "NaN", "zero"),
        (RUBBERY, "EQUAL_STRETCHES", "NaN", "two equal principal values"),
        (VISCOUS, "NEGATIVE_VISCOSITY", "dissipation", "negative dissipation"),
        (PLASTIC, "NEGATIVE_SPD", "dissipation", "SPD is negative"),
        (PLASTIC, "PRESTRESSED -DELASTIC_TANGENT", "tangent", "the elastic stiffness"),
        (RUBBERY, "START_GRADIENT", "tangent", "DFGRD0 stands for DFGRD1"),
        (VISCOUS, "TENSOR_SHEARS_IN_BRANCH", "shear conventions", "the viscous part"),
        ([VISCOUS[0], "100,80,2,0", "6"], "TENSOR_SHEARS_IN_BRANCH", "objectivity", "not rotated by DROT"),
        (VISCOUS, "FADES_FAST_AT_EACH_CALL", "zero increments", "DTIME is missing"),
        (VISCOUS, "TIME_FOR_DTIME", "zero increments", "TIME stands for DTIME"),
        (PLASTIC, "UNSTORED_STATE", "zero increments", "not stored in STATEV"),
        (PLASTIC, "UNSET_ENERGY", "repeatability", "read before it is set"),
        (PLASTIC, "UNSET_INTEGER", "repeatability", "read before it is set"),
        (PLASTIC, "OVERWRITTEN_SPD", "outputs", "SPD is overwritten"),
        (PLASTIC, "READS_PAST_STATEV", "memory", "reads past STATEV, at STATEV(9)"),
        (PLASTIC, "NAN_HEAT", "NaN", "in RPL"),
        (PLASTIC, "NAN_PNEWDT", "NaN", "in PNEWDT"),
        (BRITTLE, "SINGLE_PRECISION", "calls", "REAL*4"),
        (RUBBERY, "LOCKS", "calls", "a smaller --amplitude"),
        (PLASTIC, "CRASH", "calls", "SIGSEGV"),
        (PLASTIC, "STOPS", "calls", "no convergence in element 1"),
        (PLASTIC, "HANG", "calls", "hangs"),
    ] {
        let options = ["--fflags", &format!("-D{fault}"), "--finite-strain"];
        let (status, report) = check(umat, &options[..if umat == VISCOUS { 2 } else { 3 }]);
        let finding =
            report.split_once(&format!("FAULT  {test} ")).map(|(_, rest)| rest.lines().take(2).collect::<String>());
        assert!(status == 1 && finding.is_some_and(|finding| finding.contains(cause)), "{fault}: {report}");
    }
}

#[test]
#[ignore = "needs gfortran"]
fn a_user_umat_is_a_law_from_its_source_its_library_or_its_deck() {
    let path = csv("e11,e12", (1..30).map(f64::from).map(|i| vec![0.004 * (0.3 * i).sin(), 0.003 * (0.2 * i).sin()]));
    let builtin = "law = 'j2'\nyoung = 200000\npoisson = 0.3\nyield_stress = 250\nhardening_modulus = 1000\n\
               back_modulus = [20000]";
    let deck = "*Material, name=Steel\n*Depvar\n8,\n*User Material, constants=5\n200000., 0.3, 250., 1000., 2e4\n";
    let toml = "law = 'umat'\nfile = 'plastic.F90'\nprops = [200000, 0.3, 250, 1000, 20000]\ndepvar = 8";
    let scratch = Scratch::with(&[
        ("p.csv", &path),
        ("m.inp", deck),
        ("m.toml", toml),
        ("plastic.F90", include_str!("../umats/plastic.F90")),
    ]);
    // The library leaves ROTSIG and SINV undefined, as one that was built for Abaqus does.
    scratch.write("ABA_PARAM.INC", "implicit real*8 (a-h, o-z)\n");
    succeed(&mut scratch.command("gfortran", &["-shared", "-fPIC", "plastic.F90", "-o", "user.so"]));
    for material in [
        &["m.toml"][..],
        &["m.inp", "--umat", "plastic.F90"],
        &["--umat", "user.so", "--props", PLASTIC[1], "--depvar", "8"],
    ] {
        let got = Table::parse(&scratch.run(&[&["drive"], material, &["p.csv"]].concat()));
        assert_close(&got.columns(&STRESSES), &drive(builtin, &path, &[]).columns(&STRESSES), 1e-9);
        assert!(got.last(&["sdv1"])[0] > 1e-3);
    }

    let rubber = ["drive", "--umat", &project("tests/umats/rubber.F90"), "--props", "0.5,0.1", "turning.csv"];
    scratch.write("turning.csv", turning_path(0.3));
    let expected = drive("law = 'neo-hooke'\nc10 = 0.5\nbulk = 20", &turning_path(0.3), &[]);
    assert_close(&Table::parse(&scratch.run(&rubber)).columns(&STRESSES), &expected.columns(&STRESSES), 1e-12);

    for (status, options, cause) in [
        (1, ["--depvar", "3"], "reads past STATEV, at STATEV(4)"),
        (2, ["--fflags", "-Dumat=other"], "no routine called UMAT"),
    ] {
        let message = scratch.fail(
            status,
            &[&["drive", "--umat", "plastic.F90", "--props", PLASTIC[1], "p.csv"], &options[..]].concat(),
        );
        assert!(message.contains(cause), "{message}");
    }
    let short = ["drive", "--umat", "plastic.F90", "--props", "200000,0.3,250", "--depvar", "8", "p.csv"];
    assert!(scratch.fail(1, &short).contains("reads past the 3 constants in PROPS"));
    scratch.write("broken.f", "      subroutine umat\n      x = (\n      end\n");
    assert!(scratch.fail(2, &["check", "--umat", "broken.f"]).contains("broken.f:2"));
    assert!(scratch.fail(2, &["export", "m.toml", "--to", "abaqus", "-o", "job"]).contains("outside code"));
}
