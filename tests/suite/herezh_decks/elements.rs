//! Every element, with every choice of points. `--nocapture` shows the errors and the rates.

use nalgebra::{Matrix3, Rotation3};

use super::grid::*;
use super::*;

const COMPONENTS: [(&str, (usize, usize)); 6] =
    [("11", (0, 0)), ("21", (1, 0)), ("22", (1, 1)), ("31", (2, 0)), ("32", (2, 1)), ("33", (2, 2))];
/// An hourglass overlay is fully integrated and of the same law, so it holds the modes and changes no exact solution.
const OVERLAY: &str = "hourglass_gestion_\nE_tout STABHOURGLASS_PAR_COMPORTEMENT m 0.05\n";

fn choices() -> impl Iterator<Item = (Element, String)> {
    let spellings = |element: Element| {
        let chosen = element.choices.iter().map(move |count| format!("{} _cm{count}pti", element.name));
        chosen.chain([element.name.to_owned()]).map(move |keywords| (element, keywords))
    };
    ELEMENTS.into_iter().filter(|element| element.family.dimension > 1).flat_map(spellings)
}

/// No two sides are parallel, unless `is_extruded`.
fn patch(element: &Element, is_extruded: bool) -> Grid {
    Grid::new(element, 2, |at| {
        let phase = at.dot(&Vec3::new(5.0, 11.0, if is_extruded { 0.0 } else { 17.0 }));
        let lift = if element.family.dimension == 3 && !is_extruded { (3.0 * phase).sin() } else { 0.0 };
        at + Vec3::new(phase.sin(), (2.0 * phase).cos(), lift) * 0.08 + Vec3::x() * 0.5
    })
}

/// The largest error of the displacements.
fn nodal_error(solved: &Solved, grid: &Grid, exact: impl Fn(Vec3) -> Vec3) -> f64 {
    let rows = solved.table("job.ddl").rows;
    assert_eq!(rows.len(), grid.positions.len());
    let error = |(row, position): (&Vec<f64>, &Vec3)| {
        let dimension = row.len() / 3;
        peak(&(0..dimension).map(|axis| row[1 + dimension + axis] - exact(*position)[axis]).collect::<Vec<_>>())
    };
    peak(&rows.iter().zip(&grid.positions).map(error).collect::<Vec<_>>())
}

/// The error of each component of the stress at each point, of those that `exact` gives at its initial position.
fn stress_errors(solved: &Solved, exact: impl Fn(Vec3) -> Matrix3<f64>) -> Vec<f64> {
    let points = solved.table("job.res");
    let dimension = points.names.iter().filter(|name| name.starts_with("initial_")).count();
    let exact: Vec<_> = points
        .rows
        .iter()
        .map(|row| exact(Vec3::from_fn(|axis, _| if axis < dimension { row[2 + axis] } else { 0.0 })))
        .collect();
    let errors = |(suffix, indices): (&str, (usize, usize))| {
        points
            .column(&format!("Cauchy_global{suffix}"))
            .into_iter()
            .zip(&exact)
            .map(move |(value, exact)| value - exact[indices])
    };
    COMPONENTS.into_iter().flat_map(errors).collect()
}

fn hooke(strain: Matrix3<f64>) -> Matrix3<f64> {
    400.0 * (Matrix3::identity() * strain.trace() + 2.0 * strain)
}

#[test]
fn every_element_passes_the_patch_test_at_finite_strain() {
    let mut worst = [0.0_f64; 2];
    for (element, keywords) in choices() {
        let gradient = match (element.is_axisymmetric(), element.family.dimension) {
            (true, _) => Matrix3::from_diagonal(&Vec3::new(0.1, -0.05, 0.1)),
            (_, 2) => Matrix3::new(0.1, 0.07, 0.0, -0.03, -0.05, 0.0, 0.0, 0.0, 0.0),
            _ => Matrix3::new(0.1, 0.07, 0.02, -0.03, -0.05, 0.06, 0.04, -0.01, 0.08),
        };
        // One layer of points cannot integrate a quadratic wedge that tapers.
        let grid = patch(&element, keywords == "PENTAEDRE QUADRATIQUE _cm3pti");
        let rest = format!("{OVERLAY}{}", grid.driven(|at| gradient * at));
        let solved = solve(&deck(element.dimension(), &grid.text(&keywords), element.law(), &rest));
        let f = gradient + Matrix3::identity();
        let stress = hooke(0.5 * (Matrix3::identity() - (f * f.transpose()).try_inverse().unwrap()));
        let errors = [
            nodal_error(&solved, &grid, |at| gradient * at),
            peak(&stress_errors(&solved, |_| stress)) / stress.amax(),
        ];
        assert!(peak(&errors) < 1e-9, "{keywords}: {errors:?}");
        worst = [0, 1].map(|measure| worst[measure].max(errors[measure]));
    }
    println!("patch test: displacement {:.1e}, relative stress {:.1e}", worst[0], worst[1]);
}

#[test]
fn every_element_is_free_of_stress_after_a_large_rigid_motion() {
    let mut worst = [0.0_f64; 2];
    for (element, keywords) in choices().chain([(ELEMENTS[0], ELEMENTS[0].name.into())]) {
        // A ring has no rigid motion but that along its axis.
        let (angles, shift) = match (element.is_axisymmetric(), element.dimension()) {
            (true, _) => (Vec3::zeros(), Vec3::y() * 3.0),
            (_, 2) => (Vec3::z() * 2.0, Vec3::y()),
            _ => (Vec3::new(0.5, -0.4, 1.6), Vec3::y()),
        };
        let (grid, set) = (patch(&element, false), if element.family.dimension == 1 { "N_tout" } else { "N_outside" });
        let rest = format!(
            "{OVERLAY}blocages\n{set} mouvement_solide_\nrotation_= {}\ntranslation_= {}\nfin_mouvement_solide_
typecharge\nTYPE1 1.\ncontrole\nDELTAt 0.34\nPRECISION 1e-11",
            spaced(&angles),
            spaced(&shift)
        );
        let solved = solve(&deck(element.dimension(), &grid.text(&keywords), element.law(), &rest));
        let rotation = Rotation3::from_euler_angles(angles.x, angles.y, angles.z);
        let errors = [
            nodal_error(&solved, &grid, |at| rotation * at + shift - at),
            peak(&stress_errors(&solved, |_| Matrix3::zeros())) / 1000.0,
        ];
        assert!(peak(&errors) < 1e-9, "{keywords}: {errors:?}");
        worst = [0, 1].map(|measure| worst[measure].max(errors[measure]));
    }
    println!("rigid motion: displacement {:.1e}, stress over E {:.1e}", worst[0], worst[1]);
}

/// The gradient of a harmonic function solves Navier's equations: here, that of a source outside the mesh.
#[test]
fn every_element_converges_at_its_rate() {
    const SIZE: f64 = 1e-7;
    for element in &ELEMENTS[1..] {
        let (power, space) = match element.dimension() {
            2 => (2, Matrix3::from_diagonal(&Vec3::new(1.0, 1.0, 0.0))),
            _ => (3, Matrix3::identity()),
        };
        let arm = |at: Vec3| at + Vec3::new(0.0, 2.0, if element.family.dimension == 3 { 1.0 } else { 0.0 });
        let motion = |at: Vec3| arm(at) * SIZE / arm(at).norm().powi(power);
        let stress = |at: Vec3| {
            let along = arm(at).normalize();
            hooke((space - along * along.transpose() * f64::from(power)) * SIZE / arm(at).norm().powi(power))
        };
        let coarse = if element.family.dimension + element.degree > 4 { 2 } else { 4 };
        let [before, after] = [coarse, 2 * coarse].map(|count| {
            let grid = Grid::new(element, count, |at| at + Vec3::new(0.5 + 0.2 * at.y * at.y, 0.1 * at.x * at.y, 0.0));
            let overlay = if element.name == "HEXAEDRE QUADRACOMPL" { OVERLAY } else { "" };
            let rest = format!("{overlay}{}", grid.driven(motion));
            let errors = stress_errors(
                &solve(&deck(element.dimension(), &grid.text(element.name), element.law(), &rest)),
                stress,
            );
            (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt()
        });
        let rate = (before / after).log2();
        println!("{}: the stress converges at rate {rate:.2}", element.name);
        assert!(rate > element.degree as f64 - 0.2, "{}: {before:e}, then {after:e}", element.name);
    }
}

#[test]
fn a_tapered_bar_converges_at_the_second_order() {
    let [before, after] = [4, 8].map(|count| {
        let sets: String = (1..=count).map(|rank| format!("E_{rank} {rank}\n")).collect();
        let areas: String =
            (1..=count).map(|rank| format!("E_{rank} {}\n", 1.0 + (rank as f64 - 0.5) / count as f64)).collect();
        let mesh =
            Grid::new(&ELEMENTS[0], count, |at| at).text("POUT BIE1") + &format!("N_a 1\nN_b {}\n{sets}", count + 1);
        let solved = solve(&deck(
            1,
            &mesh,
            ELEMENTS[0].law(),
            &format!("{areas}charges\nN_b PONCTUELLE 1e-4\nblocages\nN_a UX"),
        ));
        solved.motion(&(count + 1).to_string())[0] / 1e-7 - 2_f64.ln()
    });
    println!("POUT BIE1: the displacement converges at rate {:.2}", (before / after).log2());
    assert_near(&[(before / after).log2()], &[2.0], 0.03);
}

/// Each face or edge is loaded on a copy of the element of its own, which is held everywhere.
#[test]
fn faces_and_edges_have_the_numbers_of_the_manual() {
    for element in ELEMENTS.iter().filter(|element| !element.is_axisymmetric()) {
        let mut grid = Grid::new(element, 1, |at| Matrix3::new(2.0, 0.3, 0.1, 0.2, 3.0, 0.4, 0.0, 0.0, 5.0) * at);
        grid.elements.truncate(1);
        let corners =
            |side: Vec<usize>| side.iter().map(|local| grid.positions[grid.elements[0][*local]]).collect::<Vec<_>>();
        let faces = (1..).zip(lists(element.family.faces)).map(|(rank, face)| {
            let side_corners = corners(face);
            let area = (side_corners[1] - side_corners[0]).cross(&(side_corners[2] - side_corners[0]))
                * if side_corners.len() == 3 { 0.5 } else { 1.0 };
            (format!("F_s 1 {rank}"), "F_s PRESSION 1.", -area, side_corners)
        });
        let edges = (1..).zip(lists(element.family.edges)).map(|(rank, edge)| {
            let side_corners = corners(edge);
            (
                format!("A_s 1 {rank}"),
                "A_s LINEIQUE 1. 2. 0.",
                Vec3::new(1.0, 2.0, 0.0) * (side_corners[1] - side_corners[0]).norm(),
                side_corners,
            )
        });
        let sides: Vec<_> = faces.chain(edges).collect();
        let each = |line: &dyn Fn(usize) -> String| (0..sides.len()).map(line).collect::<String>();
        let on_each = |text: &str| each(&|rank| format!("nom_mail= m{rank} {text}\n"));
        let solved = solve(&format!(
            "dimension {}\nTYPE_DE_CALCUL\nnon_dynamique\n{}choix_materiaux\n{}materiaux\nm {}\nepaisseurs\n{}sections\n{}
charges\n{}blocages\n{}_fin_point_info_",
            element.dimension(),
            each(&|own| format!("nom_maillage m{own}\n{}{}\n", grid.text(element.name), sides[own].0)),
            on_each("E_tout m"),
            element.law(),
            on_each("E_tout 2."),
            on_each("E_tout 3."),
            each(&|own| format!("nom_mail= m{own} {}\n", sides[own].1)),
            on_each("N_tout UX UY UZ"),
        ));
        for (rank, (_, _, force, corners)) in sides.iter().enumerate() {
            let moment = (corners.iter().sum::<Vec3>() / corners.len() as f64).cross(force);
            let expected = match element.dimension() {
                2 => vec![force.x, force.y, moment.z],
                _ => force.iter().chain(&moment).copied().collect(),
            };
            let set = if sides.len() == 1 { "N_tout".into() } else { format!("m{rank}.N_tout") };
            assert_near(&solved.reaction(&set), &expected, 1e-11);
        }
    }
}

#[test]
fn integration_points_come_in_the_order_of_the_manual() {
    let (g, a, b) = (0.5 / 3_f64.sqrt(), (5.0 - 5_f64.sqrt()) / 20.0, (5.0 + 45_f64.sqrt()) / 20.0);
    let (low, high, sixth) = (0.5 - g, 0.5 + g, 1.0 / 6.0);
    let cases: [(usize, &str, &[f64]); 6] = [
        (2, "", &[0.5, 0.5, 0.0, 0.5, 0.5, 0.0]),
        (2, " _cm3pti", &[sixth, sixth, 4.0 * sixth, sixth, sixth, 4.0 * sixth]),
        (4, "", &[low, low, high, low, low, high, high, high]),
        (14, "", &[high, high, high, high, high, low, high, low, high, high, low, low, low, high, high]),
        (17, " _cm6pti", &[sixth, sixth, low, 4.0 * sixth, sixth, low, sixth, 4.0 * sixth, low, sixth, sixth, high]),
        (21, "", &[a, a, a, a, a, b, a, b, a, b, a, a]),
    ];
    for (position, choice, expected) in cases {
        let element = &ELEMENTS[position];
        // This takes the first tetrahedron of the cube to the reference one.
        let skew = if position == 21 { 1.0 } else { 0.0 };
        let mut grid = Grid::new(element, 1, |at| at - Vec3::new(at.y, at.z, 0.0) * skew);
        grid.elements.truncate(1);
        let mesh = grid.text(&format!("{}{choice}", element.name));
        let points =
            solve(&deck(element.dimension(), &mesh, element.law(), "blocages\nN_tout UX UY UZ")).table("job.res");
        let positions: Vec<f64> = points.rows.iter().flat_map(|row| row[2..2 + element.dimension()].to_vec()).collect();
        assert_near(&positions[..expected.len()], expected, 1e-14);
    }
}
