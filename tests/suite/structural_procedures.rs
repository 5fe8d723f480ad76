//! Shells and beams in frequency, buckling, implicit dynamic and explicit dynamic steps, against closed forms.
//!
//! The plate is simply supported, with sides of 2, a bending stiffness D = 1 and a unit mass per area. A quarter is
//! meshed, so only the doubly symmetric modes appear: those with odd numbers m and n of half-waves.
//! The beam is pinned at both ends, with a unit length, EI = 1 and a unit mass per length.

use std::f64::consts::{PI, TAU};

use crate::beams::chain;
use crate::decks::*;
use crate::shells::sheet;
use crate::solver_dynamics::error;
use crate::solver_modes::modes;
use crate::support::*;

const SHELLS: [&str; 2] = ["S4", "S3"];
const BEAMS: [&str; 4] = ["B21", "B23", "B31", "B33"];

/// A load that keeps the deflections far below the thickness, so that the response is linear.
const LOAD: f64 = 1e-3;
/// The duration of a dynamic step, in fundamental periods. It passes the first peak, at half a period.
const PERIODS: f64 = 0.6;

/// The plate of S3 or S4 elements, up to its first step. Its centre is P00.
fn plate(kind: &str, cells: usize, thickness: f64) -> String {
    let young = 12.0 * (1.0 - 0.3 * 0.3) / thickness.powi(3);
    let density = thickness.recip();
    format!(
        "{}*SHELL SECTION, ELSET=ALL, MATERIAL=M\n{thickness}\n*MATERIAL, NAME=M\n*ELASTIC\n{young:e}, 0.3\n\
         *DENSITY\n{density:e}\n*BOUNDARY\nX0, XSYMM\nY0, YSYMM\nX1, 3, 4\nY1, 3\nY1, 5\n",
        sheet(kind, [cells; 2], |x, y| [x, y, 0.0])
    )
}

/// Solves the plate with rotation-free elements, which only a Herezh++ deck can ask for. It is 0.05 thick.
fn solve_rotation_free_plate(cells: usize, analysis: &str, loads: &str, controls: &str) -> Solved {
    let deck = format!(
        "dimension 3\nTYPE_DE_CALCUL\n{analysis}\n{}choix_materiaux\nE_tout m\nmateriaux\nm ISOELAS2D_C\n87360 0.3\n\
         epaisseurs\nE_tout 0.05\nmasse_volumique\nE_tout 20\n{loads}blocages\nN_X0 UX\nN_Y0 UY\nN_X1 UZ\nN_Y1 UZ\n\
         A_X0 typeCL_= TANGENTE_CL X3=1.\nA_Y0 typeCL_= TANGENTE_CL X3=1.\ncontrole\n{controls}\n\
         resultats pas_de_sortie_finale_\nCOPIE 0\n_fin_point_info_\n",
        sheet("TRIANGLE SFE3", [cells; 2], |x, y| [x, y, 0.0])
    );
    let scratch = Scratch::with(&[("job.info", &deck)]);
    scratch.run(&words("solve job.info -o out"));
    Solved { scratch, log: String::new() }
}

/// The circular frequency of a mode of the Kirchhoff plate: ω = π² (m² + n²)/a² √(D/ρh).
fn plate_omega(m: f64, n: f64) -> f64 {
    PI * PI * (m * m + n * n) / 4.0
}

/// The edge load that buckles the plate into m half-waves along the load: N = (m + 1/m)² π² D/a².
fn plate_buckling_load(m: f64) -> f64 {
    (m + m.recip()).powi(2) * PI * PI / 4.0
}

/// The central deflection under a sudden uniform pressure. Each term of Navier's series grows as 1 - cos ωt.
fn plate_deflection(time: f64) -> f64 {
    let mut deflection = 0.0;
    for m in (1..20).step_by(2).map(f64::from) {
        for n in (1..20).step_by(2).map(f64::from) {
            let omega = plate_omega(m, n);
            let modal_load = 16.0 * LOAD / (PI * PI * m * n);
            let shape_at_centre = (0.5 * PI * m).sin() * (0.5 * PI * n).sin();
            deflection += shape_at_centre * modal_load / (omega * omega) * (1.0 - (omega * time).cos());
        }
    }
    deflection
}

/// Compares the whole history of `column` with `exact`, within a share of the exact peak at half the `period`.
#[track_caller]
fn assert_history(solved: &Solved, column: &str, period: f64, share: f64, exact: impl Fn(f64) -> f64) {
    let relative_error = error(solved, column, &exact) / exact(0.5 * period);
    println!("{column}: {relative_error:e} of the peak");
    assert_close(&[solved.last("time")], &[PERIODS * period], 1e-6);
    assert!(relative_error < share, "{column} is off by {relative_error:e} of its peak");
}

/// The error is of order (kΔx)², and is largest in the mode with three half-waves each way.
#[test]
fn a_simply_supported_plate_has_its_natural_frequencies() {
    let exact = [(1.0, 1.0), (1.0, 3.0), (3.0, 1.0), (3.0, 3.0)].map(|(m, n)| plate_omega(m, n) / TAU);
    for kind in SHELLS {
        let solved = solve(&(plate(kind, 16, 0.02) + "*STEP\n*FREQUENCY\n4\n*END STEP\n"), "");
        assert_each_within(&modes(&solved, "frequency"), &exact, 0.015);
        assert_each_within(&modes(&solved, "frequency")[..1], &exact[..1], 0.002);
    }
    let solved = solve_rotation_free_plate(16, "frequences_propres\nPARA_TYPE_DE_CALCUL\nnb_modes= 3", "", "");
    assert_each_within(&modes(&solved, "frequency"), &exact[..3], 0.002);
}

/// The edge carries a unit load per length: 1/16 on each of its nodes, and half of that on its two ends.
#[test]
fn a_simply_supported_plate_buckles_under_edge_compression() {
    let step = "*STEP\n*BUCKLE\n2\n*CLOAD\nX1, 1, -0.0625\nP10, 1, 0.03125\nP11, 1, 0.03125\n*END STEP\n";
    let loads = "charges\nN_X1 PONCTUELLE -0.0625 0 0\nN_P10 PONCTUELLE 0.03125 0 0\nN_P11 PONCTUELLE 0.03125 0 0\n";
    let [quadrilaterals, triangles] = SHELLS.map(|kind| solve(&(plate(kind, 16, 0.02) + step), ""));
    let rotation_free = solve_rotation_free_plate(16, "flambage_lineaire\nPARA_TYPE_DE_CALCUL\nnb_modes= 2", loads, "");
    for solved in [quadrilaterals, triangles, rotation_free] {
        let factors = modes(&solved, "eigenvalue");
        assert_each_within(&factors[..1], &[plate_buckling_load(1.0)], 0.005);
        assert_each_within(&factors[1..], &[plate_buckling_load(3.0)], 0.015);
    }
}

/// Six cells leave an error of order (kΔx)²/12 = 0.6 % in the stiffness and in the mass, and shear adds 0.4 %.
fn assert_shells_follow_a_sudden_pressure(procedure: &str, increment: &str) {
    let period = TAU / plate_omega(1.0, 1.0);
    // The zero force puts the centre in the history.
    let step = format!(
        "*STEP, NLGEOM\n{procedure}\n{increment}, {}\n*DLOAD\nALL, P, {LOAD}\n*CLOAD\nP00, 3, 0\n*END STEP\n",
        PERIODS * period
    );
    for kind in SHELLS {
        assert_history(&solve(&(plate(kind, 6, 0.05) + &step), ""), "U3(P00)", period, 0.04, plate_deflection);
    }
}

#[test]
fn a_plate_follows_a_sudden_pressure_in_implicit_dynamics() {
    assert_shells_follow_a_sudden_pressure("*DYNAMIC, DIRECT", "0.0125");
}

#[test]
fn a_plate_follows_a_sudden_pressure_in_explicit_dynamics() {
    assert_shells_follow_a_sudden_pressure("*DYNAMIC, EXPLICIT", "");
}

#[test]
fn a_rotation_free_plate_follows_a_sudden_pressure_in_implicit_and_explicit_dynamics() {
    let period = TAU / plate_omega(1.0, 1.0);
    let body_force = LOAD / 0.05;
    let loads = format!("charges\nE_tout VOLUMIQUE 0 0 {body_force} TEMPS_MINI= -1\nN_P00 PONCTUELLE 0 0 0\n");
    let controls = format!("DELTAt 0.0125\nDELTAtMAXI 0.0125\nTEMPSFIN {}\nMAXINCRE 100000", PERIODS * period);
    for analysis in ["dynamique_implicit", "dynamique_explicite"] {
        let solved = solve_rotation_free_plate(6, analysis, &loads, &controls);
        assert_history(&solved, "U3(N_P00)", period, 0.04, plate_deflection);
    }
}

/// The pinned beam, of a square section, which bends in the x-y plane.
struct PinnedBeam {
    kind: &'static str,
    depth: f64,
}

impl PinnedBeam {
    const ELEMENTS: usize = 16;

    /// The deck, up to its first step.
    fn deck(&self) -> String {
        let depth = self.depth;
        let young = 12.0 / depth.powi(4);
        let density = depth.powi(-2);
        format!(
            "{}*BEAM SECTION, ELSET=ALL, MATERIAL=M, SECTION=RECT\n{depth}, {depth}\n*MATERIAL, NAME=M\n\
             *ELASTIC\n{young:e}, 0.25\n*DENSITY\n{density:e}\n*NSET, NSET=MIDDLE\n{}\n\
             *BOUNDARY\nALL, 3, 5\n1, 1, 2\nTIP, 2\n",
            chain(self.kind, Self::ELEMENTS, |x| [x, 0.0, 0.0]),
            Self::ELEMENTS / 2 + 1
        )
    }

    fn is_timoshenko(&self) -> bool {
        self.kind.ends_with('1')
    }

    /// The shear flexibility 1/κGA, with κ = 0.85 and G = E/2.5.
    fn shear_flexibility(&self) -> f64 {
        if self.is_timoshenko() { 2.5 * self.depth.powi(2) / (12.0 * 0.85) } else { 0.0 }
    }

    /// The lower root of Timoshenko's equation for the wave number k: J s ω⁴ - (1 + (J + s) k²) ω² + k⁴ = 0, where
    /// J is the rotary inertia and s the shear flexibility. Without them it is the Euler-Bernoulli ω = k².
    fn omega(&self, k: f64) -> f64 {
        let rotary_inertia = if self.is_timoshenko() { self.depth.powi(2) / 12.0 } else { 0.0 };
        let middle = 1.0 + (rotary_inertia + self.shear_flexibility()) * k * k;
        let discriminant = middle * middle - 4.0 * rotary_inertia * self.shear_flexibility() * k.powi(4);
        k * k * (2.0 / (middle + discriminant.sqrt())).sqrt()
    }

    /// Euler's load for the wave number k, with Engesser's correction for shear.
    fn buckling_load(&self, k: f64) -> f64 {
        (k.powi(-2) + self.shear_flexibility()).recip()
    }
}

/// The beam is deep enough for shear to lower the second frequency and load by several percent.
#[test]
fn a_pinned_beam_has_its_natural_frequencies_and_buckling_loads() {
    for kind in BEAMS {
        let beam = PinnedBeam { kind, depth: 0.1 };
        let share = if beam.is_timoshenko() { 5e-3 } else { 1e-4 };
        let solved = solve(&(beam.deck() + "*STEP\n*FREQUENCY\n2\n*END STEP\n"), "");
        assert_each_within(&modes(&solved, "frequency"), &[PI, TAU].map(|k| beam.omega(k) / TAU), share);
        let solved = solve(&(beam.deck() + "*STEP\n*BUCKLE\n2\n*CLOAD\nTIP, 1, -1\n*END STEP\n"), "");
        assert_each_within(&modes(&solved, "eigenvalue"), &[PI, TAU].map(|k| beam.buckling_load(k)), share);
    }
}

/// A sudden load in the shape of the first mode gives w (1 - cos ωt): twice the static deflection at half the period.
fn assert_beams_follow_a_sudden_load(procedure: &str, increment: &str) {
    let spacing = 1.0 / PinnedBeam::ELEMENTS as f64;
    let mut loads = String::new();
    for node in 1..PinnedBeam::ELEMENTS {
        loads += &format!("{}, 2, {:e}\n", node + 1, LOAD * spacing * (PI * spacing * node as f64).sin());
    }
    for kind in BEAMS {
        // Slender, since a lumped mass gives each rotation the polar inertia of the section: see `docs/beams.md`.
        let beam = PinnedBeam { kind, depth: 0.02 };
        let omega = beam.omega(PI);
        let period = TAU / omega;
        let static_deflection = LOAD * (PI.powi(-4) + beam.shear_flexibility() / (PI * PI));
        let step = format!(
            "*STEP, NLGEOM\n{procedure}\n{increment}, {}\n*CLOAD\n{loads}MIDDLE, 2, 0\n*END STEP\n",
            PERIODS * period
        );
        let exact = |time: f64| static_deflection * (1.0 - (omega * time).cos());
        assert_history(&solve(&(beam.deck() + &step), ""), "U2(MIDDLE)", period, 0.004, exact);
    }
}

#[test]
fn a_beam_doubles_its_static_deflection_in_implicit_dynamics() {
    assert_beams_follow_a_sudden_load("*DYNAMIC, DIRECT", "0.01");
}

#[test]
fn a_beam_doubles_its_static_deflection_in_explicit_dynamics() {
    assert_beams_follow_a_sudden_load("*DYNAMIC, EXPLICIT", "");
}
