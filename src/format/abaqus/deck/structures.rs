//! Membranes, shells and beams: their types, the sections of the first two, and what makes a block of each.

use std::sync::Arc;

use super::Reader;
use super::data::{Data, Outcome, Word};
use crate::fem::model::{Beam, Bending, Block, Formulation, Idealisation, Shell, Structure};
use crate::mesh::quadrature::Rule;
use crate::mesh::{Family, Shape};
use crate::tensor::Vec3;

const MAX_LAYERS: u64 = 99;

/// What a section has besides its material.
#[derive(Clone)]
pub(super) enum Form {
    Solid {
        is_enhanced: bool,
    },
    /// A shell, which has a quadrature rule `across` its thickness, or a membrane, which has none.
    Shell {
        across: Option<Rule>,
        normal_axis: Option<usize>,
        shear_stiffness: Option<[f64; 2]>,
    },
    Beam(Box<Beam>),
}

impl Form {
    pub fn card(&self) -> &'static str {
        match self {
            Self::Solid { .. } => "SOLID SECTION",
            Self::Shell { across: None, .. } => "MEMBRANE SECTION",
            Self::Shell { .. } => "SHELL SECTION",
            Self::Beam(_) => "BEAM SECTION",
        }
    }
}

/// The formulation of a membrane, shell or beam type, with the keyword of its section.
pub(super) fn formulation_of(name: &str) -> Option<(Formulation, &'static str)> {
    let (family, points, idealisation) =
        match name.strip_suffix(if name.starts_with('B') { 'H' } else { 'R' }).unwrap_or(name) {
            "M3D3" | "S3" => (Family::Triangle, 1, Idealisation::Shell),
            "M3D4" | "S4" => (Family::Quadrangle, 4, Idealisation::Shell),
            "B21" | "B23" => (Family::Line, 2, Idealisation::Beam(2)),
            "B31" | "B33" | "B31OS" => (Family::Line, 2, Idealisation::Beam(3)),
            _ => return None,
        };
    let rule = if family == Family::Line { Rule::simpson(points) } else { Rule::with(family, points)? };
    let card = ["BEAM SECTION", "MEMBRANE SECTION", "SHELL SECTION"].into_iter().find(|card| card[..1] == name[..1])?;
    Some((Formulation::new(Shape::with(family, family.corners().len())?, idealisation, rule), card))
}

impl Reader<'_> {
    pub(super) fn shell_section(&mut self, data: Data<'_>) -> Outcome {
        let section = self.plain_section(data)?;
        let normal_axis = *data
            .optional("ORIENTATION")
            .map_or(Ok(&None), |word| self.find(word, "orientation", &self.normal_axes))?;
        if data.keyword() == "MEMBRANESECTION" {
            return self.assign(data, section, Form::Shell { across: None, normal_axis, shear_stiffness: None });
        }
        let line = data.first_line()?.at_most(2)?;
        let is_gauss = data.says("SECTIONINTEGRATION", "GAUSS");
        line.word(0).positive()?.ok_or_else(|| line.word(0).error("this shell has no thickness", "give it here"))?;
        let across = match line.word(1).whole_or(if is_gauss { 3 } else { 5 })? {
            count @ 2..=15 if is_gauss => Rule::legendre(count as usize, false),
            count @ 3..=MAX_LAYERS if !is_gauss && count % 2 == 1 => Rule::simpson(count as usize),
            _ => {
                return Err(line.word(1).error(
                    "a shell cannot have this number of points",
                    "give an odd one from 3 to 99; or 2 to 15, for Gauss's rule",
                ));
            }
        };
        self.assign(data, section, Form::Shell { across: Some(across), normal_axis, shear_stiffness: None })
    }

    pub(super) fn transverse_shear(&mut self, data: Data<'_>) -> Outcome {
        data.at_most(1)?;
        let (line, Some((_, Form::Shell { across: Some(_), shear_stiffness, .. }))) =
            (data.first_line()?, self.sections.last_mut())
        else {
            return Err(
                data.error("this card is read only for shells", "put it after a *SHELL SECTION, or leave it out")
            );
        };
        // A stiffness that is left out is the other one.
        *shear_stiffness = Some(match line.at_most(3)?.numbers(0)? {
            [first, second, 0.0] if first.min(second) >= 0.0 && first + second > 0.0 => {
                [first, second].map(|stiffness| if stiffness > 0.0 { stiffness } else { first + second })
            }
            _ => {
                return Err(line.word(0).error(
                    "these are not two stiffnesses with no coupling",
                    "give positive K11 and K22, and K12 = 0",
                ));
            }
        });
        Ok(())
    }

    /// Completes a block whose type is `name`.
    pub(super) fn give_form(&self, block: &mut Block, form: Form, (name, place): (&str, Word<'_>)) -> Outcome {
        let Block { formulation, section, elements } = block;
        let membrane = Shell { axes: section.orientation, ..Shell::membrane() };
        formulation.structure = Some(match form {
            Form::Solid { .. } => return Ok(()),
            Form::Shell { across: None, normal_axis, .. } => Structure::Shell(Shell { normal_axis, ..membrane }),
            Form::Shell { across: Some(across), normal_axis, shear_stiffness } => {
                formulation.rule = formulation.rule.layered(&across);
                Structure::Shell(Shell {
                    bending: Bending::Directors([].into()),
                    section_points: across.0.len(),
                    normal_axis,
                    transverse_shear_stiffness: shear_stiffness,
                    ..membrane
                })
            }
            Form::Beam(mut beam) => {
                let is_euler_bernoulli = &name[2..3] == "3";
                let density = section.density.unwrap_or(0.0);
                let [across, up] = beam.moments.map(|moment| moment * density);
                beam.rotary_inertia += Vec3::new(
                    across + up,
                    up * f64::from(!is_euler_bernoulli),
                    across * f64::from(!is_euler_bernoulli),
                );
                if is_euler_bernoulli {
                    beam.shear_factor = f64::INFINITY;
                }
                if !name.contains("OS") {
                    beam.warping = None;
                }
                section.density = section.density.map(|density| density + beam.added_mass / beam.area);
                if formulation.dimension() == 2 {
                    // Neither plays a part in the plane, and a deck may leave them out.
                    (beam.moments[0], beam.torsion) =
                        (beam.moments[0].max(beam.moments[1]), beam.torsion.max(beam.moments[1]));
                }
                self.check_beams(&beam, (formulation.dimension(), name.contains("OS")), elements, place)?;
                Structure::Beam(Arc::from(beam))
            }
        });
        section.orientation = None;
        Ok(())
    }

    fn check_beams(
        &self,
        beam: &Beam,
        (dimension, is_open): (usize, bool),
        elements: &[usize],
        place: Word<'_>,
    ) -> Outcome {
        let mesh = &self.model.mesh;
        let is_along = |element: &&usize| {
            let [from, to] = [0, 1].map(|end| mesh.positions[mesh.elements[**element].cell.nodes[end]]);
            (to - from).cross(&beam.n1_direction).norm() <= 1e-3 * (to - from).norm()
        };
        let (element, cause, cure) = match elements.iter().find(is_along) {
            Some(element) => (
                *element,
                "has no length, or lies along the first axis of its section",
                "give n1 on the second line of the section",
            ),
            _ if [beam.area, beam.moments[0], beam.moments[1], beam.torsion]
                .iter()
                .any(|property| *property <= 0.0) =>
            {
                (elements[0], "has a section that lacks some stiffness", "give positive A, I11, I22 and J")
            }
            _ if dimension == 2
                && (beam.n1_direction.z.abs() < 1.0 - 1e-9
                    || beam.principal_angle != 0.0
                    || beam.shear_centre != [0.0; 2]) =>
            {
                (
                    elements[0],
                    "is plane, and its section would take it out of the plane",
                    "give n1 along z, and no I12 or shear centre",
                )
            }
            _ if is_open && beam.warping.is_none_or(|warping| warping <= 0.0) => {
                (elements[0], "has a section with no warping constant", "use B31, or an I or GENERAL section")
            }
            _ => return Ok(()),
        };
        Err(place.error(format!("element {} {cause}", mesh.element_name(element)), cure))
    }

    pub(super) fn is_shell(&self, element: usize) -> bool {
        self.types[self.assignments[element].element_type].formulation.idealisation == Idealisation::Shell
    }

    /// The sides of a shell are its edges, and those of a beam its ends. Neither is a face.
    pub(super) fn check_faces(&self, sides: &[(usize, usize)], place: Word<'_>) -> Outcome {
        let idealisation = |element: usize| self.types[self.assignments[element].element_type].formulation.idealisation;
        match sides
            .iter()
            .find(|(element, _)| matches!(idealisation(*element), Idealisation::Shell | Idealisation::Beam(_)))
        {
            Some((element, _)) => Err(place.error(
                format!(
                    "element {} is a membrane, a shell or a beam, whose sides cannot be used here",
                    self.model.mesh.element_name(*element)
                ),
                "use its nodes, or the faces SPOS and SNEG",
            )),
            None => Ok(()),
        }
    }
}
