//! `*INITIAL CONDITIONS`

use super::Reader;
use super::constraints::field;
use super::data::{Data, Line, Outcome};
use super::names::EntityKind;
use crate::fem::model::{Dof, Idealisation, InitialStress, PointSelection};
use crate::tensor::{Sym, Vec3};

impl Reader<'_> {
    pub(super) fn initial_conditions(&mut self, data: Data<'_>) -> Outcome {
        let condition_type = data.required("TYPE")?;
        if condition_type.name().replace(' ', "") == "ROTATINGVELOCITY" {
            return self.rotating_velocities(data);
        }
        for line in data.lines() {
            match &condition_type.name().replace(' ', "")[..] {
                name @ ("TEMPERATURE" | "FIELD") => {
                    self.check_uniform(line)?;
                    let nodes = self.targets(EntityKind::Nodes, line.word(0))?;
                    let value = line.word(1).number()?;
                    let model = &mut self.model;
                    let values =
                        if name == "FIELD" { &mut model.crystallinities } else { &mut model.initial_temperatures };
                    values.resize(model.mesh.positions.len(), 0.0);
                    for node in nodes {
                        values[node] = value;
                    }
                }
                "STRESS" if data.has("GEOSTATIC") => self.geostatic(line)?,
                "STRESS" => self.model.initial_stresses.extend(
                    self.tensors(line)?.into_iter().map(|(place, stress)| (place, InitialStress::Local(stress))),
                ),
                "PLASTICSTRAIN" if self.is_calculix && !self.needs.iterations => {
                    self.model.initial_strains.extend(self.tensors(line)?)
                }
                "VELOCITY" => {
                    let field = field(line.at_most(3)?.word(1))?;
                    let velocity = line.word(2).number()?;
                    let nodes = self.targets(EntityKind::Nodes, line.word(0))?;
                    self.add_initial_velocities(
                        line,
                        nodes.into_iter().map(|node| (Dof { node, field }, velocity)).collect(),
                    )?
                }
                _ => {
                    return Err(condition_type.error(
                        format!("initial conditions of type `{}` are not supported", condition_type.text),
                        "use TEMPERATURE, FIELD, STRESS, VELOCITY or ROTATING VELOCITY",
                    ));
                }
            }
        }
        Ok(())
    }

    /// Other elements have no use for the values after the first.
    pub(super) fn check_uniform(&self, line: Line<'_>) -> Outcome {
        match line.words().skip(2).find(|word| !word.number().is_ok_and(|value| value == 0.0)) {
            Some(word) if self.model.blocks.iter().any(|block| block.formulation.has_rotations()) => {
                Err(word.error("a gradient through a section is not supported", "give one value"))
            }
            _ => Ok(()),
        }
    }

    /// Adds initial velocities, in global axes. Some nodes of the set may lack the degree of freedom, but not all.
    fn add_initial_velocities(&mut self, line: Line<'_>, mut velocities: Vec<(Dof, f64)>) -> Outcome {
        let first = velocities.iter().find(|(_, velocity)| *velocity != 0.0).map(|(dof, _)| *dof);
        velocities.retain(|(dof, _)| self.has(*dof) && dof.field < 6);
        if let Some(dof) = first
            && velocities.is_empty()
        {
            return Err(self.missing_dof(line.word(1), dof));
        }
        self.record_history(line.word(0), &self.targets(EntityKind::Nodes, line.word(0))?);
        self.model.initial_velocities.extend(velocities);
        Ok(())
    }

    /// Pairs of lines: the nodes, the angular velocity and a translation; and two points of the axis.
    fn rotating_velocities(&mut self, data: Data<'_>) -> Outcome {
        for pair in data.lines().collect::<Vec<_>>().chunks(2) {
            let [line, axis] = *pair else {
                return Err(pair[0].word(0).error("this line has no axis", "add it below"));
            };
            let (origin, drift) = (axis.at_most(6)?.vector(0)?, line.at_most(5)?.vector(2)?);
            let spin = axis.direction(3, axis.vector(3)? - origin)? * line.word(1).number()?;
            let of_node = |node: usize| {
                let velocity = drift + spin.cross(&(self.model.mesh.positions[node] - origin));
                (0..6)
                    .map(move |field| (Dof { node, field }, if field < 3 { velocity[field] } else { spin[field - 3] }))
            };
            let velocities = self.targets(EntityKind::Nodes, line.word(0))?.into_iter().flat_map(of_node).collect();
            self.add_initial_velocities(line, velocities)?;
        }
        Ok(())
    }

    /// CalculiX gives a point and all six components. Abaqus gives those that the element has.
    fn tensors(&self, line: Line<'_>) -> Outcome<Vec<(PointSelection, Sym)>> {
        let of_element = |element: usize| {
            let Some(formulation) = self.blocks[element].map(|block| &self.model.blocks[block].formulation) else {
                return Ok(None);
            };
            if self.is_calculix {
                let point = (line.at_most(8)?.word(1).whole()? as usize).checked_sub(1).filter(|point| {
                    *point < formulation.rule.0.len() && formulation.idealisation == Idealisation::Solid
                });
                let point =
                    point.ok_or_else(|| line.word(1).error("this is not a point of a 3D element", "correct it"))?;
                return Ok(Some(((element, Some(point)), Sym(line.numbers(2)?))));
            }
            let places: &[usize] = match formulation.idealisation {
                Idealisation::Solid => &[0, 1, 2, 3, 4, 5],
                Idealisation::PlaneStress | Idealisation::Shell => &[0, 1, 3],
                Idealisation::Beam(_) => {
                    return Err(line.word(0).error("a beam takes no initial stress", "load it in a first step"));
                }
                Idealisation::Truss(_) => &[0],
                _ => &[0, 1, 2, 3],
            };
            let given = line.at_most(7)?.numbers::<6>(1)?;
            let mut stress = Sym::ZERO;
            for (place, value) in places.iter().zip(given) {
                stress.0[*place] = value;
            }
            match given[places.len()..].iter().position(|value| *value != 0.0) {
                Some(extra) => Err(line
                    .word(1 + places.len() + extra)
                    .error(format!("this element has {} components of stress", places.len()), "remove the others")),
                None => Ok(Some(((element, None), stress))),
            }
        };
        self.targets(EntityKind::Elements, line.word(0))?
            .into_iter()
            .filter_map(|element| of_element(element).transpose())
            .collect()
    }

    /// The vertical stress at two heights, and the two lateral ratios.
    fn geostatic(&mut self, line: Line<'_>) -> Outcome {
        let [first, first_height, second, second_height, ratio] = line.at_most(7)?.numbers(1)?;
        let axis = self.model.dimension() - 1;
        if first_height == second_height {
            return Err(line
                .word(4)
                .error("the two heights are the same", "give the vertical stress at two different ones"));
        }
        if self
            .targets(EntityKind::Elements, line.word(0))?
            .into_iter()
            .filter_map(|element| self.blocks[element])
            .any(|block| self.model.blocks[block].formulation.structure.is_some())
        {
            return Err(line
                .word(0)
                .error("this set has membranes, shells or beams", "give a geostatic stress to solids alone"));
        }
        let other = if line.word(6).text.is_empty() { ratio } else { line.word(6).number()? };
        let slope = (second - first) / (second_height - first_height);
        let mut ratios = Vec3::new(ratio, other, other);
        ratios[axis] = 1.0;
        let unit = Sym::diagonal(ratios.into());
        let stress =
            InitialStress::Layered { axis, at_zero: unit * (first - slope * first_height), gradient: unit * slope };
        self.model.initial_stresses.extend(
            self.targets(EntityKind::Elements, line.word(0))?.into_iter().map(|element| ((element, None), stress)),
        );
        Ok(())
    }
}
