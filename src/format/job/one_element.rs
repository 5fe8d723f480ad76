//! A deck with one element for each material, and the stresses that the driver expects of it.
//! Each is shortened along 1 and sheared in the plane 12, so that it rotates; compression suits soils too.

use std::fmt::Write;

use super::cards::field;
use super::{Files, Job, Solver};
use crate::format::number::Exact;
use crate::format::results::Columns;
use crate::law::Space;
use crate::material::{Hybrid, LIKELY_TEMPERATURES, Material};
use crate::point::{Control, Driver, Record, Substeps, Target, Via};
use crate::tensor::{Mat3, Stretch, Sym};

const INCREMENTS: u32 = 10;
/// The explicit increments within each of those increments.
const SUBSTEPS: u32 = 100;
const EXPLICIT_INCREMENT: f64 = 1.0 / (INCREMENTS * SUBSTEPS) as f64;
const CORNERS: [[f64; 3]; 8] =
    [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.], [0., 0., 1.], [1., 0., 1.], [1., 1., 1.], [0., 1., 1.]];

struct Trial<'a> {
    name: &'a str,
    material: &'a Material,
    space: Space,
    /// The displacement gradient at the end.
    gradient: Mat3,
    /// Whether the solver finds the thickness.
    is_free: bool,
    /// What the driver gives after each increment.
    expected: Vec<Target>,
}

impl Trial<'_> {
    /// A power of ten at which a wave takes 30 explicit increments or more to cross the element.
    fn stable_density(&self) -> f64 {
        let stiffness =
            self.material.initial_tangent(self.expected[0].temperature).map_or(0.0, |tangent| tangent.peak());
        if stiffness > 0.0 { 10.0_f64.powf((1e3 * stiffness * EXPLICIT_INCREMENT.powi(2)).log10().ceil()) } else { 1.0 }
    }
}

impl Job {
    /// The deck and its table, and a warning for each material that is left out.
    pub(super) fn one_element(&self) -> (Files, Vec<String>) {
        let (mut trials, mut warnings) = (Vec::new(), Vec::new());
        for (name, material) in &self.materials {
            let sizes = if material.definition.capabilities.isotropic_hyperelastic {
                [0.2, 0.02, 1e-4]
            } else {
                [0.02, 1e-3, 1e-5]
            };
            let temperatures =
                self.host_options.initial_temperature.map_or(LIKELY_TEMPERATURES.to_vec(), |given| vec![given]);
            let attempts = temperatures.into_iter().flat_map(|temperature| sizes.map(|size| (size, temperature)));
            match attempts.filter_map(|(size, temperature)| self.trial(name, material, size, temperature)).next() {
                Some(trial) => trials.push(trial),
                None => warnings.push(format!(
                    "`{name}` cannot be loaded from a stress-free state, so one_element.inp leaves it out"
                )),
            }
        }
        let files = (!trials.is_empty()).then(|| {
            vec![
                ("one_element.inp", self.deck(&trials).into()),
                ("one_element.csv", table(&trials, !self.host_options.is_small_strain).into()),
            ]
        });
        (files.unwrap_or_default(), warnings)
    }

    fn trial<'a>(&self, name: &'a str, material: &'a Material, size: f64, temperature: f64) -> Option<Trial<'a>> {
        let (capabilities, is_explicit) = (material.definition.capabilities, self.solver == Solver::Explicit);
        let is_incompressible =
            self.host_options.hybrid == Hybrid::Incompressible && capabilities.space == Space::Solid;
        // A free face has no definite position unless the law resists both shear and a change of volume.
        let lacks_bulk = material.lacks_bulk() && !is_incompressible;
        let lacks_shear = material.solid_stiffness().is_some_and(|tangent| tangent[(3, 3)] <= 1e-12 * tangent.peak());
        let is_held =
            (is_explicit || lacks_bulk || (lacks_shear && !is_incompressible)) && !self.host_options.is_plane_stress;
        let is_free = capabilities.space == Space::Solid && !is_held;
        let shortening = if capabilities.space == Space::Bar || is_free {
            size
        } else if lacks_bulk {
            // Simple shear keeps the volume, as some solvers require of such a law.
            0.0
        } else {
            // With nothing free, a larger change of volume would drown the shear of a rubber.
            0.01 * size
        };
        let shear = if capabilities.space == Space::Bar { 0.0 } else { size };
        let gradient = Mat3::new(-shortening, shear, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0);
        let control = Control {
            is_incompressible,
            ..Control::new(!self.host_options.is_small_strain, [false, false, is_free, false, false, false])
        };
        let target = |increment: u32| {
            let time = f64::from(increment) / f64::from(INCREMENTS);
            let deformation = control.undeformed()
                + time * if control.finite_strain { gradient } else { Sym::symmetric_part(&gradient).matrix() };

            Target { time, temperature: Some(temperature), crystallinity: Some(0.0), deformation, stress: Sym::ZERO }
        };
        let mut driver = Driver::new(material, Via::Direct, control.finite_strain, target(0)).ok()?;
        let mut reach = |increment: u32| {
            let mut at = driver
                .advance(control, &target(increment), Substeps::Fixed(if is_explicit { SUBSTEPS } else { 1 }))
                .ok()?
                .reached;

            if self.host_options.is_oriented {
                at.stress = at.stress.transform(
                    &(Stretch::left_of(&at.deformation).matrix().try_inverse()? * at.deformation).transpose(),
                );
            }
            Some(at)
        };
        let expected = (1..=INCREMENTS).map(&mut reach).collect::<Option<_>>()?;
        let is_plane = self.host_options.is_plane_stress && capabilities.space == Space::Solid;
        let space = if self.solver == Solver::Calculix {
            Space::Solid
        } else if is_plane {
            Space::PlaneStress
        } else {
            capabilities.space
        };
        Some(Trial { name, material, space, gradient, is_free, expected })
    }

    fn deck(&self, trials: &[Trial<'_>]) -> String {
        let mut deck = String::from(
            "*HEADING\nOne element for each material, written by Hysteron\n\
             ** The stresses to expect at the end:\n** element, S11, S22, S33, S12\n",
        );
        let mut boundary =
            String::from(if self.solver == Solver::Explicit { "*BOUNDARY, AMPLITUDE=RAMP\n" } else { "*BOUNDARY\n" });
        for (element, trial) in (1..).zip(trials) {
            let [s11, s22, s33, s12, ..] = trial.expected[INCREMENTS as usize - 1].stress.0;
            let shown = [s11, s22, s33, s12]
                .map(|stress| format!("{:.6e}", if stress.abs() < 1e-9 * s11.hypot(s12) { 0.0 } else { stress }));
            let _ = writeln!(deck, "** {element}, {}", shown.join(", "));
        }
        if self.host_options.is_oriented {
            deck += "*ORIENTATION, NAME=AXES\n1., 0., 0., 0., 1., 0.\n";
        }
        (1..).zip(trials).for_each(|(element, trial)| self.element(element, trial, &mut deck, &mut boundary));

        let nlgeom = if self.host_options.is_small_strain { "NO" } else { "YES" };
        let (period, print) = (
            1.0 / f64::from(INCREMENTS),
            trials.iter().enumerate().map(|(i, _)| format!("*EL PRINT, ELSET=E{}\nS\n", i + 1)),
        );
        deck + &match self.solver {
            Solver::Explicit => format!(
                "*AMPLITUDE, NAME=RAMP\n0., 0., 1., 1.\n*STEP, NLGEOM={nlgeom}\n*DYNAMIC, EXPLICIT, DIRECT USER CONTROL\n{}, 1.\n\
                 {boundary}*OUTPUT, FIELD, NUMBER INTERVAL={INCREMENTS}\n*ELEMENT OUTPUT\nS, SDV\n*END STEP\n",
                EXPLICIT_INCREMENT
            ),
            _ => format!(
                "*STEP, NLGEOM={nlgeom}\n*STATIC, DIRECT\n{period}, 1.\n{boundary}{}*END STEP\n",
                print.collect::<String>()
            ),
        }
    }

    fn element(&self, element: usize, trial: &Trial<'_>, deck: &mut String, boundary: &mut String) {
        let (kind, corners, directions) = match trial.space {
            Space::Solid => ("C3D8", &CORNERS[..], 3),
            // The mean dilatation of a CPE4 would strain the third direction, which a 2D law does not read.
            Space::PlaneStrain => ("CPE3", &CORNERS[..3], 2),
            Space::PlaneStress => ("CPS4", &CORNERS[..4], 2),
            Space::Bar => ("T3D2", &CORNERS[..2], 3),
        };
        let suffix = match (self.solver, self.host_options.hybrid, trial.space) {
            (Solver::Explicit, _, Space::Solid | Space::PlaneStress) => "R",
            (_, Hybrid::Total | Hybrid::Incompressible, Space::Solid) => "H",
            _ => "",
        };
        let nodes = (8 * element - 7..).take(corners.len());
        let _ = writeln!(deck, "*NODE, NSET=N{element}");
        for (node, [x, y, z]) in nodes.clone().zip(corners) {
            let _ = writeln!(deck, "{node}, {}, {}, {}", field(x + 2.0 * (element - 1) as f64), field(*y), field(*z));
            let displacement = trial.gradient * nalgebra::Vector3::new(*x, *y, *z);
            for direction in (1..=directions).filter(|direction| !(*direction == 3 && trial.is_free && *z > 0.0)) {
                let _ = writeln!(boundary, "{node}, {direction}, {direction}, {}", field(displacement[direction - 1]));
            }
        }
        let nodes: Vec<String> = nodes.map(|node| node.to_string()).collect();
        let _ = writeln!(deck, "*ELEMENT, TYPE={kind}{suffix}, ELSET=E{element}\n{element}, {}", nodes.join(", "));
        let capabilities = trial.material.definition.capabilities;
        // The shear stresses of an anisotropic law would tilt a free face.
        if capabilities.couples_normal_and_shear && trial.is_free && trial.space == Space::Solid {
            for node in &nodes[5..] {
                let _ = writeln!(deck, "*EQUATION\n2\n{node}, 3, 1., {}, 3, -1.", nodes[4]);
            }
        }
        let density = (self.solver == Solver::Explicit).then(|| trial.stable_density());
        *deck += &self.material_cards(trial.name, trial.material, density);
        let (axes, size) = (
            if self.host_options.is_oriented { ", ORIENTATION=AXES" } else { "" },
            if trial.space == Space::Solid { "" } else { "1.\n" },
        );
        let _ = write!(deck, "*SOLID SECTION, ELSET=E{element}, MATERIAL={}{axes}\n{size}", self.card_name(trial.name));
        if let (true, Some(temperature)) = (capabilities.needs_temperature, trial.expected[0].temperature) {
            let _ = writeln!(deck, "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nN{element}, {}", field(temperature));
            if self.solver == Solver::Calculix {
                boundary.insert_str(0, &format!("*TEMPERATURE\nN{element}, {}\n", field(temperature)));
            }
        }
        if capabilities.needs_crystallinity {
            let _ = writeln!(deck, "*INITIAL CONDITIONS, TYPE=FIELD, VARIABLE=1\nN{element}, 0.");
        }
    }
}

/// The rows of one element are a path for `hysteron drive`, with their stresses as the measurement.
fn table(trials: &[Trial<'_>], finite_strain: bool) -> String {
    let columns =
        Columns::of_components(finite_strain, &Target { crystallinity: None, ..trials[0].expected[0] }, [false; 6])
            .quantities;
    let mut text = columns.iter().fold("element".to_owned(), |text, (name, _)| format!("{text},{name}")) + "\n";
    for (element, trial) in (1..).zip(trials) {
        for record in trial.expected.iter().map(|at| Record::at_rest(*at, Vec::new())) {
            let values =
                columns.iter().map(|(_, quantity)| format!(",{}", Exact(quantity.read(&record, finite_strain))));
            let _ = writeln!(text, "{element}{}", values.collect::<String>());
        }
    }
    text
}
