//! Membranes and shells, from Abaqus and Herezh++ decks.

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::decks::*;
use crate::support::*;

/// The unit square, with the sets of `mesh generate block` and the corners P00, P10, P01 and P11, and then mapped.
pub fn sheet(kind: &str, cells: [usize; 2], map: impl Fn(f64, f64) -> Point) -> String {
    let (scratch, is_herezh) = (Scratch::new(), kind.contains(' '));
    let (file, separator) = if is_herezh { ("m.her", " ") } else { ("m.inp", ", ") };
    let simplices = if kind.ends_with('4') { "" } else { "--simplices" };
    let corners = ["00", "10", "01", "11"].map(|own| format!("--set P{own}=x={}&y={}", &own[..1], &own[1..])).join(" ");
    let line = format!(
        "mesh generate block --size 1,1 --cells {},{} {simplices} {corners} --set ALL=z=0 -o {file} --type",
        cells[0], cells[1]
    );
    scratch.run(&[&line.split_whitespace().collect::<Vec<_>>()[..], &[kind]].concat());
    let (text, mut left) = (scratch.read(file), (cells[0] + 1) * (cells[1] + 1));
    let line = |line: &str| match line.split(separator).map(str::parse).collect::<Result<Vec<f64>, _>>().as_deref() {
        Ok([number, u, v, _]) if left > 0 => {
            left -= 1;
            format!("{number}{separator}{}\n", map(*u, *v).map(|own| format!("{own:e}")).join(separator))
        }
        _ => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}

/// A benchmark of MacNeal and Harder (1985), or of Belytschko and others (1985).
struct Obstacle {
    map: fn(f64, f64) -> Point,
    /// The thickness, Young's modulus and Poisson's ratio.
    constants: [f64; 3],
    /// Each edge of symmetry with its normal, from 0, and a vector in its plane.
    mirrors: &'static [(&'static str, usize, &'static str)],
    held: &'static [(&'static str, usize)],
    forces: &'static [(&'static str, usize, f64)],
    weight: f64,
    /// A corner, an axis, and its displacement.
    answer: (&'static str, usize, f64),
}

const ROOF: Obstacle = Obstacle {
    map: |u, v| [25.0 * u, 25.0 * (40.0 * v).to_radians().sin(), 25.0 * (40.0 * v).to_radians().cos()],
    constants: [0.25, 4.32e8, 0.0],
    mirrors: &[("X0", 0, "X3=1."), ("Y0", 1, "X3=1.")],
    held: &[("X1", 1), ("X1", 2)],
    forces: &[("P01", 2, 0.0)],
    weight: 360.0,
    answer: ("P01", 2, -0.3024),
};
const CYLINDER: Obstacle = Obstacle {
    map: |u, v| [300.0 * u, 300.0 * (FRAC_PI_2 * v).sin(), 300.0 * (FRAC_PI_2 * v).cos()],
    constants: [3.0, 3e6, 0.3],
    mirrors: &[("X0", 0, "X2=1. X3=1."), ("Y0", 1, "X3=1."), ("Y1", 2, "X2=1.")],
    held: &[("X1", 1), ("X1", 2)],
    forces: &[("P00", 2, -0.25)],
    weight: 0.0,
    answer: ("P00", 2, -1.8248e-5),
};
const HEMISPHERE: Obstacle = Obstacle {
    map: |u, v| {
        let (around, up) = (FRAC_PI_2 * u, (72.0 * v).to_radians());
        [10.0 * around.cos() * up.cos(), 10.0 * around.sin() * up.cos(), 10.0 * up.sin()]
    },
    constants: [0.04, 6.825e7, 0.3],
    mirrors: &[("X0", 1, "X1=1. X3=1."), ("X1", 0, "X2=1. X3=1.")],
    held: &[("P01", 2)],
    forces: &[("P00", 0, 1.0), ("P10", 1, -1.0)],
    weight: 0.0,
    answer: ("P00", 0, 0.094),
};

fn herezh(mesh: &str, law: &str, rest: &str) -> Solved {
    let deck = format!(
        "dimension 3\nTYPE_DE_CALCUL\nnon_dynamique\n{mesh}choix_materiaux\nE_tout m\nmateriaux\nm {law}\n{rest}\nresultats pas_de_sortie_finale_\nCOPIE 0\n_fin_point_info_\n"
    );
    let scratch = Scratch::with(&[("job.info", &deck)]);
    scratch.run(&words("solve job.info -o out"));
    Solved { scratch, log: String::new() }
}

impl Obstacle {
    /// Over the published displacement.
    fn ratio(&self, kind: &str, cells: usize) -> f64 {
        let (mesh, [thickness, young, poisson], (corner, axis, answer)) =
            (sheet(kind, [cells; 2], self.map), self.constants, self.answer);
        let (mut supports, mut loads) = (String::new(), String::new());
        if !kind.contains(' ') {
            supports
                .extend(self.mirrors.iter().map(|(set, axis, _)| format!("{set}, {}SYMM\n", ["X", "Y", "Z"][*axis])));
            supports.extend(self.held.iter().map(|(set, axis)| format!("{set}, {}\n", axis + 1)));
            loads.extend(self.forces.iter().map(|(set, axis, force)| format!("{set}, {}, {force}\n", axis + 1)));
            let section = format!(
                "*SHELL SECTION, ELSET=ALL, MATERIAL=M\n{thickness}, 3\n*MATERIAL, NAME=M\n*ELASTIC\n{young}, {poisson}\n"
            );
            let step = format!(
                "*STEP\n*STATIC\n*BOUNDARY\n{supports}*CLOAD\n{loads}*DLOAD\nALL, BZ, {}\n*END STEP\n",
                -self.weight
            );
            return solve(&(mesh + &section + &step), "").last(&format!("U{}({corner})", axis + 1)) / answer;
        }
        // These decks are at finite strain, so the load is made small.
        let (scale, name) = (1e-4 * thickness / answer.abs(), |axis: &usize| ["UX", "UY", "UZ"][*axis]);
        supports.extend(
            self.mirrors
                .iter()
                .map(|(set, axis, w)| format!("N_{set} {}\nA_{set} typeCL_= TANGENTE_CL {w}\n", name(axis))),
        );
        supports.extend(self.held.iter().map(|(set, axis)| format!("N_{set} {}\n", name(axis))));
        let vector = |axis: usize, size: f64| {
            [0, 1, 2].map(|own| format!("{:e}", scale * size * f64::from(own == axis))).join(" ")
        };
        loads.extend(
            self.forces.iter().map(|(set, axis, force)| format!("N_{set} PONCTUELLE {}\n", vector(*axis, *force))),
        );
        let rest = format!(
            "epaisseurs\nE_tout {thickness}\ncharges\n{loads}E_tout VOLUMIQUE {}\nblocages\n{supports}controle\nPRECISION 1e-3",
            vector(2, -self.weight)
        );
        herezh(&mesh, &format!("ISOELAS2D_C\n{young} {poisson}"), &rest).last(&format!("U{}(N_{corner})", axis + 1))
            / (scale * answer)
    }

    fn assert_met(&self, cells: [usize; 5]) {
        let kinds = ["S4", "S3", "TRIANGLE SFE1", "TRIANGLE SFE2", "TRIANGLE SFE3"];
        let ratios: Vec<f64> = kinds.into_iter().zip(cells).map(|(kind, cells)| self.ratio(kind, cells)).collect();
        assert_each_within(&ratios, &[1.0; 5], 0.02);
    }
}

#[test]
fn the_scordelis_lo_roof_sags_as_published() {
    ROOF.assert_met([24, 40, 64, 64, 48]);
}

#[test]
fn the_pinched_cylinder_yields_as_published() {
    CYLINDER.assert_met([48, 64, 88, 136, 88]);
}

#[test]
fn the_pinched_hemisphere_yields_as_published() {
    HEMISPHERE.assert_met([24, 48, 112, 64, 48]);
}

const STRIP: &str = "*SHELL SECTION, ELSET=ALL, MATERIAL=M\n0.1\n*MATERIAL, NAME=M\n*ELASTIC\n1.2e6, 0\n";

#[test]
fn an_end_moment_rolls_a_strip_into_a_circle() {
    for kind in ["S4", "S3"] {
        let step = format!(
            "*STEP, NLGEOM\n*STATIC\n0.05, 1\n*BOUNDARY\nX0, ENCASTRE\n*CLOAD\nX1, 5, {}\n*END STEP\n",
            -5.0 * TAU
        );
        let solved = solve(&(sheet(kind, [64, 1], |u, v| [10.0 * u, v, 0.0]) + STRIP + &step), "");
        assert_near(&solved.history().last(&["U1(X1)", "U3(X1)"]), &[-10.0, 0.0], 0.05);
    }
}

/// With no rotation, a strip only shears.
#[test]
fn a_given_transverse_shear_stiffness_replaces_that_of_the_material() {
    let section = STRIP.replace("0.1\n", "0.1\n*TRANSVERSE SHEAR STIFFNESS\n40, 7, 0\n");
    let step = "*STEP\n*STATIC\n*BOUNDARY\nALL, 4, 6\nX0, 1, 3\n*CLOAD\nX1, 3, 0.5\n*END STEP\n";
    let solved = solve(&(sheet("S4", [2, 1], |u, v| [2.0 * u, v, 0.0]) + &section + step), "");
    assert_each_within(&[solved.last("U3(X1)")], &[2.0 / 40.0], 1e-12);
}

#[test]
fn a_plastic_strip_carries_its_limit_moment() {
    let step = "*PLASTIC\n1200, 0\n*STEP\n*STATIC\n0.1, 1\n*BOUNDARY\nX0, 1, 1\nX0, 3, 3\nX0, 5, 5\nP00, 2\nX1, 5, 5, 0.4\n*END STEP\n";
    let solved =
        solve(&(sheet("S4", [2, 1], |u, v| [u, 0.1 * v, 0.0]) + &STRIP.replace("0.1\n", "0.1, 21\n") + step), "");
    assert_each_within(&[solved.last("RM2(X1)")], &[1200.0 * 0.1 * 0.01 / 4.0], 0.01);
}

/// Timoshenko and Woinowsky-Krieger (1959): 0.00126 q a⁴/D, on a quarter.
#[test]
fn a_clamped_plate_bends_under_pressure() {
    let (map, exact) = (|u: f64, v: f64| [0.5 * u, 0.5 * v, 0.0], 0.001265 * 1e-4 * 10.92 / (1e6 * 1e-6));
    let section = "*SHELL SECTION, ELSET=ALL, MATERIAL=M\n0.01\n*MATERIAL, NAME=M\n*ELASTIC\n1e6, 0.3\n*SURFACE, NAME=TOP\nALL, SPOS\n";
    for (load, sign) in [("*DLOAD\nALL", 1.0), ("*DSLOAD\nTOP", -1.0)] {
        let step = format!(
            "*STEP\n*STATIC\n*BOUNDARY\nX0, XSYMM\nY0, YSYMM\nX1, ENCASTRE\nY1, ENCASTRE\n{load}, P, 1e-4\n*END STEP\n"
        );
        assert_each_within(
            &[solve(&(sheet("S4", [12; 2], map) + section + &step), "").displacement(0)[2]],
            &[sign * exact],
            0.01,
        );
    }
    let slopes = ["X0", "X1", "Y0", "Y1"].map(|set| format!("A_{set} typeCL_= TANGENTE_CL 'X3= 1.'\n")).concat();
    let faces: String = (1..=2 * 24 * 24).map(|element| format!("{element} 1\n")).collect();
    let rest = format!(
        "epaisseurs\nE_tout 0.01\ncharges\nF_top PRESSION 1e-4\nblocages\nN_X0 UX\nN_Y0 UY\nN_X1 UX UY UZ\nN_Y1 UX UY UZ\n{slopes}controle\nPRECISION 1e-6"
    );
    let solved =
        herezh(&(sheet("TRIANGLE SFE3C _cm3pti", [24; 2], map) + "F_top " + &faces), "ISOELAS2D_C\n1e6 0.3", &rest);
    assert_each_within(&[solved.displacement(0)[2]], &[-exact], 0.02);
}

/// A quarter of a tube, of radius 1, in six flat strips, is pulled along its axis.
#[test]
fn curved_facets_have_the_area_of_the_tube() {
    let error = |kind: &str| {
        let mesh = sheet(kind, [6; 2], |u, v| [u, (FRAC_PI_2 * v).sin(), (FRAC_PI_2 * v).cos()]);
        let rest = "epaisseurs\nE_tout 0.01\nblocages\nN_X0 UX\nN_X1 'UX= 1e-6'\nN_Y0 UY\nN_Y1 UZ
A_Y0 typeCL_= TANGENTE_CL X3=1.\nA_Y1 typeCL_= TANGENTE_CL X2=1.\ncontrole\nPRECISION 1e-6";
        herezh(&mesh, "ISOELAS2D_C\n1e8 0", rest).last("RF1(N_X1)") / FRAC_PI_2 - 1.0
    };
    let chords = 24.0 * (FRAC_PI_2 / 12.0).sin() / std::f64::consts::PI - 1.0;
    assert_near(&dbg!([error("TRIANGLE SFE3"), error("TRIANGLE SFE3C")]), &[chords, 0.0], 0.1 * -chords);
}

#[test]
fn a_rubber_sphere_inflates_past_its_peak() {
    let solved = example("structures/balloon", |deck| deck, "");
    let (history, points) = (solved.history(), solved.array("out/job_0000.vtu", "Points"));
    let height = points.iter().skip(2).step_by(3).sum::<f64>() * 3.0 / points.len() as f64;
    let stretches: Vec<f64> = history.column("U3(ALL)").iter().map(|own| 1.0 + own / height).collect();
    let factors = history.column("load_factor");
    let exact: Vec<f64> =
        stretches.iter().map(|own| 2.0 * (1.0 + 0.05 * own * own) * (own.recip() - own.powi(-7))).collect();
    println!("{}", peak(&factors.iter().zip(&exact).map(|(a, b)| a - b).collect::<Vec<_>>()) / peak(&exact));
    assert_close(&factors, &exact, 0.01);
    assert!(stretches[stretches.len() - 1] > 2.4 && factors[factors.len() - 1] < 0.8 * peak(&factors));
}

/// Far from its free ends, a tension field at 45° carries Eγ/2 (Wagner 1929).
#[test]
fn a_sheared_membrane_wrinkles() {
    let rest = "*MEMBRANE SECTION, ELSET=ALL, MATERIAL=M\n0.01\n*MATERIAL, NAME=M\n*ELASTIC\n1000, 0.3\n*BOUNDARY\nALL, 3\nY0, 1, 2\nY1, 2\n";
    let deck =
        sheet("M3D4", [32, 8], |u, v| [4.0 * u, v, 0.0]) + rest + &step(", NLGEOM", "*BOUNDARY\nY1, 1, 1, 0.001");
    let law = "[M]\nlaw = 'wrinkling'\nof = { law = 'hooke', young = 1000.0, poisson = 0.3 }\n";
    let solved = Solved::new(Scratch::with(&[("job.inp", &deck), ("m.toml", law)]), "--material m.toml", 0);
    let principal = |row: &Vec<f64>| {
        [-1.0, 1.0].map(|sign| 0.5 * (row[0] + row[1]) + sign * (0.5 * (row[0] - row[1])).hypot(row[3]))
    };
    let stresses: Vec<[f64; 2]> = solved.table("stresses").iter().map(principal).collect();
    assert!(stresses.len() == 1024 && stresses.iter().all(|[least, _]| *least > -1e-6));
    assert_near(&stresses[4 * (4 * 32 + 16)], &[0.0, 0.5], 0.005);
}

#[test]
fn a_herezh_membrane_thins_as_it_stretches() {
    let rest = "epaisseurs\nE_tout 0.1\nblocages\nN_tout UZ\nN_X0 UX\nN_Y0 UY\nN_X1 'UX= 1.'\ncontrole\nDELTAt 0.25\nPRECISION 1e-10";
    let law =
        "LOI_CONTRAINTES_PLANES\nNEWTON_LOCAL\nMOONEY_RIVLIN_3D\nC01= 0. C10= 1. K= 1e5\nfin_loi_contrainte_plane";
    let solved = herezh(&sheet("TRIANGLE LINEAIRE", [2; 2], |u, v| [u, v, 0.0]), law, rest);
    assert_each_within(&[solved.last("RF1(N_X1)")], &[0.1 * 2.0 * (2.0 - 0.25)], 1e-3);
}

#[test]
fn a_curved_shell_expands_without_bending() {
    let arc = sheet("S4", [32, 1], |u, v| [10.0 * (FRAC_PI_2 * u).cos(), 10.0 * (FRAC_PI_2 * u).sin(), v]);
    let rest = "*EXPANSION\n1e-5\n*BOUNDARY\nP00, ENCASTRE\nP01, 1, 2\n*STEP\n*STATIC\n*TEMPERATURE\nALL, 100\n*CLOAD\nX1, 1, 0\n*END STEP\n";
    assert_close(&solve(&(arc + STRIP + rest), "").history().last(&["U1(X1)", "U2(X1)"]), &[-0.01, 0.01], 0.01);
}

#[test]
fn the_fibres_of_a_steep_sheet_follow_its_orientation() {
    let rest = "*ORIENTATION, NAME=O\n1, 0, 0, 0, 1, 0\n3, 0\n*MEMBRANE SECTION, ELSET=ALL, MATERIAL=M, ORIENTATION=O\n1\n*MATERIAL, NAME=M
*ELASTIC, TYPE=ENGINEERING CONSTANTS\n10, 1, 1, 0, 0, 0, 1, 1\n1\n*BOUNDARY\nALL, 1, 3\n";
    let deck = sheet("M3D4", [1; 2], |u, v| [0.6 * u, v, 0.8 * u])
        + rest
        + &step("", "*BOUNDARY\nX1, 1, 1, 0.06\nX1, 3, 3, 0.08");
    assert_near(&solve(&deck, "").table("stresses")[0][..2], &[1.0, 0.0], 1e-6);
}
