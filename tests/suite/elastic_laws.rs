//! Elastic and hyperelastic laws against closed forms. Those of Herezh++ are in `reference.rs`.

use hysteron::{Step, Sym, Tangent};

use crate::support::*;

#[test]
fn an_orthotropic_solid_has_its_nine_constants_and_turns_with_the_material() {
    let toml = "law = 'orthotropic'\nyoung_1 = 100\nyoung_2 = 20\nyoung_3 = 10\npoisson_12 = 0.3\npoisson_13 = 0.2\npoisson_23 = 0.4
        shear_12 = 5\nshear_13 = 4\nshear_23 = 2";
    let got = drive(toml, "s11,s22,s12,s13,s23\n1,0,1,1,1\n0,1,0,0,0", &[]);
    assert_close(&got.rows[0][1..7], &[0.01, -0.003, -0.002, 0.1, 0.125, 0.25], 1e-14);
    assert_close(&got.rows[1][1..4], &[-0.003, 0.05, -0.02], 1e-14);

    let [straight, turned] =
        ["F11,F22,F33\n1.1,1,1", "F11,F12,F21,F22,F33\n0,-1,1.1,0,1"].map(|path| drive(toml, path, &[]));
    assert_close(&turned.last(&["s22", "s11", "s33"]), &straight.last(&["s11", "s22", "s33"]), 1e-14);
}

#[test]
fn an_anisotropic_stiffness_is_read_column_by_column() {
    let term = |i: usize, j: usize| if i == j { 1000.0 + i as f64 } else { (10 * i.min(j) + i.max(j)) as f64 };
    let triangle: Vec<f64> = (0..6).flat_map(|j| (0..=j).map(move |i| term(i, j))).collect();
    let (solid, mut tangent) =
        (material(&format!("law = 'anisotropic'\nstiffness = {triangle:?}")), Tangent::default());
    let response = solid.update(
        &Step::small(Sym::default(), Sym([0.0, 0.0, 0.0, 0.0, 0.5, 0.0])),
        &[0.0; 6],
        &mut [0.0; 6],
        Some(&mut tangent),
    );
    assert_eq!(response.unwrap().stress.0, [4.0, 14.0, 24.0, 34.0, 1004.0, 45.0]);
    assert!((0..36).all(|k| tangent[(k / 6, k % 6)] == term(k / 6, k % 6)));
}

#[test]
fn rubbers_in_the_first_invariant_follow_their_uniaxial_curves() {
    let chains = |i1: f64| {
        0.3 * (0.5
            + i1 / 160.0
            + 11.0 * i1.powi(2) / 89600.0
            + 19.0 * i1.powi(3) / 7168000.0
            + 519.0 * i1.powi(4) / (134750.0 * 65536.0))
    };
    let cases: [(&str, &dyn Fn(f64) -> f64); 4] = [
        ("'yeoh'\nc10 = 0.2\nc20 = -0.01\nc30 = 0.002", &|i1| 0.2 - 0.02 * (i1 - 3.0) + 0.006 * (i1 - 3.0).powi(2)),
        ("'reduced-polynomial'\nc = [0.2, 0, 0, 0.001]", &|i1| 0.2 + 0.004 * (i1 - 3.0).powi(3)),
        ("'arruda-boyce'\nmu = 0.3\nlocking_stretch = 4", &chains),
        ("'gent'\nshear = 0.3\nlimit = 20", &|i1| 0.15 / (1.0 - (i1 - 3.0) / 20.0)),
    ];
    let stretches = [0.5, 1.5, 4.0];
    for (law, slope) in cases {
        let expected = stretches.map(|l| 2.0 * (l * l - 1.0 / l) * slope(l * l + 2.0 / l));
        assert_close(
            &tension(&drive(&format!("law = {law}\nbulk = 10"), &isochoric(&stretches), &[])),
            &expected,
            1e-13,
        );
    }
    let scratch =
        Scratch::with(&[("m.toml", "law = 'gent'\nshear = 1\nlimit = 5\nbulk = 9"), ("p.csv", &isochoric(&[3.0]))]);
    assert!(scratch.fail(1, &["drive", "m.toml", "p.csv"]).contains("beyond what the law can describe"));
}

#[test]
fn the_volumetric_energies_of_abaqus() {
    let (path, j) = ("F11,F22,F33\n1.1,1.1,1.1", 1.331_f64);
    let higher = drive("law = 'neo-hooke'\nc10 = 1\nbulk = 10\nbulk_terms = [3, 2]", path, &[]);
    assert_close(
        &higher.last(&["s11"]),
        &[10.0 * (j - 1.0) + 12.0 * (j - 1.0).powi(3) + 12.0 * (j - 1.0).powi(5)],
        1e-13,
    );
    let chains = drive("law = 'neo-hooke'\nc10 = 1\nbulk = 10\nvolumetric = 'arruda-boyce'", path, &[]);
    assert_close(
        &chains.last(&["s11", "elastic_energy"]),
        &[5.0 * (j - 1.0 / j), 5.0 * (0.5 * (j * j - 1.0) - j.ln())],
        1e-13,
    );
}

#[test]
fn a_hart_smith_energy_is_the_work_done_for_either_sign_of_c3() {
    for c3 in [0.2, -0.2] {
        let got = drive(&format!("law = 'hart-smith'\nc1 = 1\nc2 = 0\nc3 = {c3}\nbulk = 1"), &isochoric(&[2.0]), &[]);
        let simpson = (0..=2000).map(|i| {
            f64::exp(c3 * (f64::from(i) / 1000.0).powi(2))
                * if i % 2000 == 0 { 1.0 } else { f64::from(2 + 2 * (i % 2)) }
        });
        assert_close(&got.last(&["elastic_energy"]), &[simpson.sum::<f64>() / 3000.0], 1e-12);
    }
}

/// The cube of side 0.5 of Peyraut, Feng, He and Labed (2009), whose forces were recomputed independently.
#[test]
fn a_compressible_ogden_cube_carries_its_forces() {
    let toml = "law = 'compressible-ogden'\nmu = [0.429, 0.003, 0.01]\nalpha = [1.3, 5, -2]\nbeta = [10, 10, 10]";
    let forces = |table: Table| table.rows.iter().map(|row| 0.25 * row[5] * row[9] * row[10]).collect::<Vec<_>>();
    assert_near(&forces(drive(toml, "F11\n2\n4\n7", &[])), &[0.156301, 0.311705, 1.011314], 1e-6);
    assert_near(&forces(drive(toml, "F11,F22,F33\n1.2,1.2,1.2", &[])), &[117.564], 1e-3);
}

#[test]
fn blatz_ko_has_its_closed_forms_and_is_an_ogden_foam() {
    let (foam, stretch) = ("law = 'blatz-ko'\nshear = 3", 0.6_f64);
    assert_close(&drive(foam, "F11,F22,F33\n0.6,1,1", &[]).last(&["s11"]), &[3.0 * (1.0 - stretch.powi(-3))], 1e-13);
    assert_close(
        &drive(foam, "F11\n0.6", &[]).last(&["s11", "F22"]),
        &[3.0 * (1.0 - stretch.powf(-2.5)), stretch.powf(-0.25)],
        1e-13,
    );
    let [blatz_ko, ogden] = [foam, "law = 'compressible-ogden'\nmu = 3\nalpha = -2\nbeta = 0.5"]
        .map(|toml| drive(toml, &turning_path(0.4), &[]));
    assert_near(&blatz_ko.rows.concat(), &ogden.rows.concat(), 1e-13);
}

#[test]
fn saint_venant_kirchhoff_is_linear_in_the_green_strain() {
    let got = drive("law = 'saint-venant-kirchhoff'\nyoung = 1000\npoisson = 0.3", "F11\n1.4", &[]);
    let (green, lateral_squared) = (0.48, 1.0 - 0.6 * 0.48);
    assert_close(
        &got.last(&["s11", "elastic_energy"]),
        &[1000.0 * green * 1.4 / lateral_squared, 500.0 * green * green],
        1e-13,
    );
}

#[test]
fn ogden_keeps_its_tangent_at_and_near_equal_stretches() {
    let frame = nalgebra::Rotation3::from_euler_angles(0.4, 1.1, -0.7).into_inner();
    for alpha in [1.3, 5.0, -2.0, 20.0] {
        for law in ["'ogden'\nbulk = 2", "'compressible-ogden'\nbeta = 0.1"] {
            let rubber = material(&format!("law = {law}\nmu = 1\nalpha = {alpha:?}"));
            let kirchhoff = |f: nalgebra::Matrix3<f64>, tangent: Option<&mut Tangent>| {
                rubber.update(&Step::finite(IDENTITY, f.transpose().into()), &[], &mut [], tangent).unwrap().stress
                    * f.determinant()
            };
            for gap in [0.0, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3] {
                for stretches in [[1.0, 1.0 + gap, 1.0 - gap], [1.3, 0.9, 0.9 + gap], [0.8, 1.1, 1.1 + gap]] {
                    let (f, mut tangent) =
                        (frame * nalgebra::Matrix3::from_diagonal(&stretches.into()), Tangent::default());
                    kirchhoff(f, Some(&mut tangent));
                    let columns = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)].map(|(i, j)| {
                        let d = nalgebra::Matrix3::from_fn(|r, c| {
                            0.5e-6 * (f64::from((r, c) == (i, j)) + f64::from((c, r) == (i, j)))
                        });
                        ((kirchhoff(f + d * f, None) - kirchhoff(f - d * f, None)) / (2e-6 * f.determinant())).0
                    });
                    assert_close(
                        &(0..36).map(|k| tangent[(k % 6, k / 6)]).collect::<Vec<_>>(),
                        columns.as_flattened(),
                        1e-8,
                    );
                }
            }
        }
    }
}

#[test]
fn mullins_softens_below_the_largest_stretch_only() {
    let toml = "law = 'mullins'\nr = 2\nm = 0.2\nbeta = 0.1\nof = { law = 'neo-hooke', c10 = 0.5, bulk = 100 }";
    let got = drive(toml, &isochoric(&[2.0, 1.5, 2.0, 2.5, 1.0]), &[]);
    let (virgin, energy) = (|l: f64| l * l - 1.0 / l, |l: f64| 0.5 * (l * l + 2.0 / l - 3.0));
    let eta = 1.0 - 0.5 * libm::erf((energy(2.0) - energy(1.5)) / (0.2 + 0.1 * energy(2.0)));
    assert_close(&tension(&got), &[virgin(2.0), eta * virgin(1.5), virgin(2.0), virgin(2.5), 0.0], 1e-13);
    assert_near(&got.last(&["elastic_energy"]), &[0.0], 1e-14);
    // The pressure does not soften.
    assert_close(
        &drive(toml, "F11,F22,F33\n2,0.7,0.7\n1.01,1.01,1.01", &[]).last(&["s11"]),
        &[100.0 * (1.01_f64.powi(3) - 1.0)],
        1e-12,
    );
}

#[test]
fn orgeas_gives_its_check_values() {
    // In the Almansi strain diag(a, -a, 0), Q = a sqrt(2), and the energy of shape gives s11 - s22 = sqrt(2) dw/dQ.
    let at = |q: f64| vec![(1.0 - 2_f64.sqrt() * q).powf(-0.5), (1.0 + 2_f64.sqrt() * q).powf(-0.5), 1.0];
    let sizes = [0.003, 0.03, 0.1];
    let got = drive_herezh(
        "ISOHYPER3DORGEAS1\n0 400 30000 500 30000 0.001 0.003 0.06",
        &csv("F11,F22,F33", sizes.map(at).into_iter()),
        &[],
    );
    assert_near(
        &tension(&got).iter().map(|gap| gap / 2_f64.sqrt()).collect::<Vec<_>>(),
        &[181.310616, 431.598678, 2900.961027],
        1e-6,
    );
    let per_volume: Vec<f64> =
        got.column("elastic_energy").iter().zip(sizes).map(|(energy, q)| energy * (1.0 - 2.0 * q * q).sqrt()).collect();
    assert_near(&per_volume, &[0.27248443, 11.04613052, 92.40090361], 1e-8);

    // With a sharp bend and no other slope, the plateau is Qs itself.
    let heated = "ISOHYPER3DORGEAS1\n0 Q0s_thermo_dependant_ 1e6 0 0 1e-11 1 1\n\
                  cas_Q0s_thermo_dependant_ 1 T0r= 308 Gr= 7.5 Qrmax= 570 ar= 9";
    let path =
        csv("temperature,F11,F22,F33", [200.0, 308.0, 346.0, 384.0].map(|t| [vec![t], at(0.003)].concat()).into_iter());
    let plateaus: Vec<f64> = tension(&drive_herezh(heated, &path, &[])).iter().map(|gap| gap / 2_f64.sqrt()).collect();
    assert_near(&plateaus, &[1.396948, 31.810755, 285.0, 538.189245], 1e-6);
}

#[test]
fn a_phase_factor_that_is_infinite_fails_the_step() {
    let scratch = Scratch::with(&[
        ("m.info", "materiaux\nm ISOHYPER3DFAVIER3 270000 400 28000 10000 avec_phase 1.1 1. 0. 0."),
        ("p.csv", &isochoric(&[0.99])),
    ]);
    let message = scratch.fail(1, &["drive", "m.info", "p.csv"]);
    assert!(
        message.contains("warning: this phase factor") && message.contains("beyond what the law can describe"),
        "{message}"
    );
}

#[test]
fn hypoelasticity_has_the_moduli_of_herezh_and_its_three_rates() {
    let steel = |rest: &str| format!("HYPO_ELAS3D Kc= 525000. mu= 161538.461538462 {rest} fin_loi_HYPO_ELAS3D");
    assert_close(&drive_herezh(&steel(""), "e11\n0.001", &[]).last(&["s11"]), &[210.0], 1e-13);
    let shear = 80769.230769231;
    for (rate, expected) in [
        ("type_derivee -1", [1.0 - 1_f64.cos(), 1_f64.cos() - 1.0, 1_f64.sin()]),
        ("", [0.0, -1.0, 1.0]),
        ("type_derivee 1", [1.0, 0.0, 1.0]),
    ] {
        let got = drive_herezh(&steel(rate), "F11,F22,F33,F12\n1,1,1,1", &["--substeps", "1000"]);
        assert_close(&got.last(&["s11", "s22", "s12"]), &expected.map(|ratio| ratio * shear), 1e-3);
    }
    let sheet = drive_herezh("HYPO_ELAS2D_C Kc= 1000 mu= 500 fin_loi_HYPO_ELAS2D_C", "e11,e22\n0.01,0.02", &[]);
    assert_close(&sheet.last(&["thickness_strain"]), &[0.03 * (500.0 - 1000.0) / 2000.0], 1e-13);
}

#[test]
fn null_laws_have_no_stress_and_incompressible_sheets_and_bars_are_allowed() {
    for law in ["LOI_RIEN1D", "LOI_RIEN2D", "LOI_RIEN2D_C", "LOI_RIEN2D_D", "LOI_RIEN3D"] {
        assert_eq!(drive_herezh(law, "F11\n1.5", &[]).last(&STRESSES), [0.0; 6]);
    }
    for law in ["ISOELAS1D", "ISOELAS2D_C"] {
        assert_close(&drive_herezh(&format!("{law}\n300. 0.5"), "e11\n0.01", &[]).last(&["s11"]), &[3.0], 1e-14);
    }
    assert_near(
        &drive_herezh("MOONEY_RIVLIN_1D C01= 0.0167 C10= 0.145", "F11\n1.8", &[]).last(&["s11"]),
        &[0.82830025],
        1e-8,
    );
}
