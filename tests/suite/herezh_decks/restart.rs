//! `SAUVEGARDE`, `RESTART` and the blocks that continue a run.

use std::collections::BTreeMap;
use std::path::Path;

use super::dynamics::{EXPLICIT, impact};
use super::*;

const CYCLE: &str = "les_courbes_1D\ncycle CPL1D DdlP 0. 0. 1. 1. 2. -1. 3. 0.5 FdlP\n";
/// The steps are powers of 2, so that they add up with no round-off.
const STEPS: &str = "DELTAt 2.384185791015625e-7\nDELTAtMAXI 2.384185791015625e-7";
const STEP: f64 = 1.0 / (1 << 22) as f64;

/// Each file under `folder`, by its path from there.
fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let of = |path: std::path::PathBuf| {
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        match path.is_dir() {
            true => files(&path).into_iter().map(|(file, bytes)| (format!("{name}/{file}"), bytes)).collect(),
            false => vec![(name, std::fs::read(path).unwrap())],
        }
    };
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(of).filter(|(name, _)| name != "job.info").collect()
}

fn saved(scratch: &Scratch) -> Vec<usize> {
    let names = files(&scratch.path(".")).into_keys();
    names.filter_map(|name| name.strip_prefix("job_restart/")?.strip_suffix(".checkpoint")?.parse().ok()).collect()
}

fn restarted(scratch: Scratch, text: &str, count: usize) -> Solved {
    scratch.write("job.info", text.replacen("controle\n", &format!("controle\nRESTART {count}\n"), 1));
    let solved = Solved::new(scratch, &[]);
    assert!(solved.log.contains("restarting after"), "{}", solved.log);
    solved
}

#[track_caller]
fn assert_same(got: &Scratch, expected: &BTreeMap<String, Vec<u8>>) {
    let got = files(&got.path("."));
    assert_eq!(Vec::from_iter(got.keys()), Vec::from_iter(expected.keys()));
    let differing = got.iter().filter(|(name, bytes)| expected[*name] != **bytes).map(|(name, _)| name);
    assert_eq!(Vec::from_iter(differing), [""; 0]);
}

/// A cube that is cycled, in two steps of 8 and 4 increments.
fn cycled(law: &str) -> String {
    let rest = format!(
        "{CYCLE}blocages\n{SYMMETRY}N_x1 'UX= COURBE_CHARGE: cycle ECHELLE: 0.02'\ncharges\nF_top PRESSION 0.5
controle\nPRECISION 1e-8\nDELTAt 0.25\nDELTAtMAXI 0.25\nTEMPSFIN 2.\n"
    );
    deck(3, CUBE, law, &rest).replace("_fin_point_info_", "_suite_point_info_\ncontrole\nTEMPSFIN 3.\n_fin_point_info_")
}

/// Two steps of 40 and 20 increments, saved every 10.
fn struck(analysis: (&str, &str)) -> String {
    let sequel = format!("_suite_point_info_\ncontrole\nTEMPSFIN {}\n_fin_point_info_", 60.0 * STEP);
    impact(analysis, 20, &format!("{STEPS}\nSAUVEGARDE 10\nTEMPSFIN {}", 40.0 * STEP))
        .replace("_fin_point_info_", &sequel)
}

const HYSTERESIS: &str = "LOI_ADDITIVE_EN_SIGMA\nISOELAS\n1000. 0.3\nHYSTERESIS_3D\nnp= 2. mu= 400. Qzero= 3.
fin_liste_lois_elementaires";

#[test]
fn a_restarted_run_writes_the_bytes_of_one_that_was_not_stopped() {
    let cases = [
        (cycled("ISOELAS\n1000. 0.3"), [3, 8, 10]),
        (cycled(HYSTERESIS), [5, 8, 11]),
        (under(("dynamique_relaxation_dynam", "ARRET_A_EQUILIBRE_STATIQUE_ 1"), &cycled(HYSTERESIS)), [5, 8, 11]),
        (struck(("dynamique_implicit", "hht= -0.1")), [10, 40, 50]),
        (struck(EXPLICIT[3]), [10, 40, 50]),
        (struck(EXPLICIT[8]), [10, 40, 50]),
    ];
    for (text, counts) in cases {
        let mut scratch = solve(&text).scratch;
        let whole = files(&scratch.path("."));
        for count in counts {
            ["job.ddl", "job.res", "job.reac"]
                .iter()
                .for_each(|name| std::fs::remove_file(scratch.path(name)).unwrap());
            scratch = restarted(scratch, &text, count).scratch;
            assert_same(&scratch, &whole);
        }
    }
}

#[test]
fn a_run_goes_on_with_more_increments_or_more_time() {
    let results =
        |solved: &Solved| ["job.ddl", "job.res", "job.reac", "job.maple"].map(|name| solved.scratch.read(name));
    let bar = |analysis| impact(analysis, 20, &format!("{STEPS}\nSAUVEGARDE 10\nTEMPSFIN {}", 60.0 * STEP));
    let (short, cube) = (format!("TEMPSFIN {}", 20.0 * STEP), cycled(HYSTERESIS));
    let cube = cube[..cube.find("_suite").unwrap()].to_owned() + "_fin_point_info_";
    for (text, short, count) in
        [(cube, "TEMPSFIN 1.25", 5), (bar(("dynamique_implicit", "")), &short, 20), (bar(EXPLICIT[4]), &short, 20)]
    {
        let (whole, with) =
            (results(&solve(&text)), |key: &str| text.replace("resultats", &format!("{key}\nresultats")));
        assert_eq!(results(&restarted(solve(&with(short)).scratch, &text, count)), whole);

        let capped = Scratch::with(&[("job.info", &with(&format!("MAXINCRE {count}")))]);
        assert!(capped.fail(1, &["solve", "job.info", "-o", "."]).contains("increments is reached"));
        assert_eq!(results(&restarted(capped, &text, count)), whole);
    }
}

#[test]
fn a_restart_may_change_the_algorithm() {
    // A weight of 1 stretches a unit spring, and is then taken off a unit mass: it swings as the cosine.
    let text = |analysis, end: f64| {
        let rest = format!(
            "masse_volumique\nE_tout 0.\nmasse_addi\nN_x1 1.\ncharges\nN_x1 PONCTUELLE 1e-6 TEMPS_MAXI= 1.\nblocages
N_x0 UX\ncontrole\nPRECISION 1e-10\nSAUVEGARDE DERNIER_CALCUL\nDELTAt 0.0078125 FORCE_DELTAT_DU_.INFO
DELTAtMAXI 0.0078125\nTEMPSFIN {end}\nMAXINCRE 1000\n"
        );
        under(analysis, &deck(1, BAR, &format!("ISOELAS1D\n{} 0.", 1.0 / 3.0), &rest))
    };
    let averaged =
        "phi= 1. typeCalEqui= 2 CGamma_pourVarPhi= CPL1D DdlP 0. 1. 1. 1. FdlP n_= 2 valmin_= 0. valmax_= 0.";
    let sequence =
        [EXPLICIT[0], EXPLICIT[3], ("dynamique_implicit", ""), (EXPLICIT[2].0, averaged), EXPLICIT[4], EXPLICIT[5]];
    let mut scratch = solve(&text(("non_dynamique", ""), 1.0)).scratch;
    for (step, analysis) in (1..).zip(sequence) {
        let end = 1.0 + 0.25 * step as f64;
        let solved = restarted(scratch, &text(analysis, end), 96 + 32 * step);
        // The load falls during one step, as if in the middle of it. Tchamwa's scheme is of first order.
        let tolerance = if step < 4 { 2e-5 } else { 1e-3 };
        assert_near(&[solved.maple().last(&["noeud 2:UX"])[0] * 1e6], &[(end - 1.0 - 0.5 / 128.0).cos()], tolerance);
        scratch = solved.scratch;
    }
}

#[test]
fn a_restart_takes_the_saved_step_unless_the_deck_forces_its_own() {
    let text = |control: &str| {
        let rest = format!("blocages\n{SYMMETRY}N_x1 'UX= 0.01'\ntypecharge\nTYPE1 1.\ncontrole\n{control}\n");
        deck(3, CUBE, "ISOELAS\n1000. 0.3", &rest)
    };
    for (control, third) in [("DELTAt 0.0625", 0.75), ("DELTAt 0.0625 FORCE_DELTAT_DU_.INFO", 0.5625)] {
        let solved = restarted(solve(&text("DELTAt 0.25")).scratch, &text(control), 2);
        assert_eq!(solved.maple().column("temps")[..3], [0.25, 0.5, third]);
    }
}

#[test]
fn a_restart_may_turn_to_shares_of_the_critical_step() {
    // The critical step is 1e-5.
    let text =
        |control: &str| impact(("dynamique_implicit", ""), 4, &format!("TEMPSFIN 2e-5\nSAUVEGARDE 1\n{control}"));
    let solved = restarted(solve(&text("DELTAtMAXI 5e-6")).scratch, &text("DELTAtMAXI COEF_PASCRITIQUE 0.2"), 2);
    assert_near(&solved.maple().column("temps")[..3], &[5e-6, 1e-5, 1.2e-5], 2e-8);
}

#[test]
fn sauvegarde_chooses_the_checkpoints_and_in_dynamics_the_fields() {
    let frames = |solved: &Solved| solved.scratch.read("job.pvd").matches(".vtu").count();
    let interval = format!("SAUVEGARDE INTER_TEMPS {}", 16.0 * STEP);
    let cases = [
        ("SAUVEGARDE 25", vec![25, 40]),
        ("SAUVEGARDE DERNIER_CALCUL", vec![40]),
        (&interval, vec![16, 32, 40]),
        ("", (2..=40).step_by(2).collect()),
        ("SAUVEGARDE 0", vec![]),
    ];
    for (control, expected) in cases {
        let solved = solve(&impact(EXPLICIT[0], 4, &format!("{STEPS}\nTEMPSFIN {}\n{control}", 40.0 * STEP)));
        assert_eq!((frames(&solved), saved(&solved.scratch)), (1 + expected.len().max(1), expected));
    }
    for (control, expected) in [("", (1..=12).collect()), ("SAUVEGARDE 5\n", vec![5, 8, 10, 12])] {
        let solved = solve(&cycled("ISOELAS\n1000. 0.3").replace("PRECISION", &format!("{control}PRECISION")));
        assert_eq!((frames(&solved), saved(&solved.scratch)), (13, expected));
    }
}

#[test]
fn a_restart_needs_its_checkpoint_and_the_same_model() {
    let text = struck(EXPLICIT[0]);
    let scratch = solve(&text).scratch;
    for (count, law, expected) in [(15, "200000.", "the last saved are 10, 20"), (10, "100000.", "another model")] {
        let changed = text.replacen("controle\n", &format!("controle\nRESTART {count}\n"), 1).replace("200000.", law);
        scratch.write("job.info", changed);
        assert!(scratch.fail(2, &["solve", "job.info", "-o", "."]).contains(expected));
    }
}
