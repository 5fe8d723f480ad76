//! Constraints and driven motions. The points must start where these want them.

use std::f64::consts::PI;

use super::commands::{Command, Outcome};
use super::functions::window;
use super::{Reader, SLACK};
use crate::fem::model::{Amplitude, Dof, Joint, JointVector, LinearConstraint, PointMass, Relation, ValueType};
use crate::tensor::Vec3;

fn check_met(command: Command<'_>, error: f64, scale: f64) -> Outcome {
    if error.abs() <= SLACK * scale {
        Ok(())
    } else {
        Err(command.error(
            0,
            format!("the points miss this constraint by {:.3e} at the start", error.abs()),
            "correct their coordinates",
        ))
    }
}

impl<'a> Reader<'a> {
    pub(super) fn constant_distance(&mut self, command: Command<'_>) -> Outcome {
        let (ends, _) = self.ends(command)?;
        self.model.joints.push(Joint::distance(ends));
        Ok(())
    }

    pub(super) fn tie(&mut self, command: Command<'_>) -> Outcome {
        let [first, second] = self.listed(command)?;
        for field in 0..3 {
            self.add_equation(command, [(Dof { node: first, field }, 1.0), (Dof { node: second, field }, -1.0)])?;
        }
        Ok(())
    }

    pub(super) fn equation(&mut self, command: Command<'_>) -> Outcome {
        let term = |place: usize| {
            let dof = Dof { node: self.point(command, place)?, field: command.axis(place + 1)? };
            Ok((dof, command.number(place + 2)?))
        };
        self.add_equation(command, [term(1)?, term(4)?])
    }

    /// `FIX`, between two times; and `TIE1`, at a place and for good.
    pub(super) fn fix(&mut self, command: Command<'_>) -> Outcome {
        let node = self.point(command, 1)?;
        let [start, end] = if command.name == "FIX" {
            window(command, 2)?.map(|time| time - self.origin)
        } else {
            check_met(command, (self.model.mesh.positions[node] - command.vector(2)?).norm(), self.size)?;
            [0.0, f64::INFINITY]
        };
        self.time_points.extend([start, end]);
        self.hold(node, [if start > 0.0 { start } else { f64::NEG_INFINITY }, end]);
        self.record_history(node);
        Ok(())
    }

    pub(super) fn in_plane(&mut self, command: Command<'_>) -> Outcome {
        let node = self.point(command, 1)?;
        let wall = self.tables.wall(command, 2)?;
        self.drive(command, node, wall.normal, (-wall.offset).into())
    }

    pub(super) fn motion_from_history(&mut self, command: Command<'_>) -> Outcome {
        let node = self.point(command, 1)?;
        self.drive(command, node, Vec3::ith(command.axis(2)?, 1.0), self.tables.history(command, 3, self.origin)?)
    }

    pub(super) fn motion_from_laws(&mut self, command: Command<'_>) -> Outcome {
        let node = self.point(command, 1)?;
        for place in [2, 6, 10] {
            self.drive(command, node, command.vector(place)?, self.tables.law(command, place + 3, self.origin, true)?)?;
        }
        Ok(())
    }

    pub(super) fn collinear_with_origin(&mut self, command: Command<'_>) -> Outcome {
        let first = self.point(command, 1)?;
        let origin = self.anchor(command, Vec3::zeros())?;
        self.align(command, [origin, first, self.point(command, 2)?])
    }

    pub(super) fn collinear(&mut self, command: Command<'_>) -> Outcome {
        self.align(command, self.listed(command)?)
    }

    pub(super) fn coplanar(&mut self, command: Command<'_>) -> Outcome {
        let [first, others @ ..] = self.listed::<4>(command)?;
        let [a, b, c] = others.map(|other| self.span([first, other]));
        let area = a.cross(&b).norm().max(b.cross(&c).norm()).max(c.cross(&a).norm());
        check_met(command, a.cross(&b).dot(&c) / area.max(1e-100), self.size)?;
        let vectors = others.map(|other| JointVector::Between([first, other]));
        self.model.joints.push(Joint { relation: Relation::Triple, vectors, prescribed: None });
        Ok(())
    }

    pub(super) fn refuse_surface(&mut self, command: Command<'_>) -> Outcome {
        self.point(command, 1)?;
        let cause = "the surface of SURFCON is in the source code of EPI";
        Err(command.error(0, cause, "use PLANE, or CONSDIS1 for a sphere"))
    }

    pub(super) fn hold(&mut self, node: usize, window: [f64; 2]) {
        let value_type = if window[0] > 0.0 { ValueType::Relative } else { ValueType::Absolute };
        let held = |field: usize| LinearConstraint {
            active_interval: window.into(),
            value_type,
            ..LinearConstraint::new([(Dof { node, field }, 1.0)], 0.0.into())
        };
        self.boundary_conditions.extend((0..3).map(held));
    }

    /// Adds a linear constraint on the coordinates.
    fn add_equation(&mut self, command: Command<'_>, terms: [(Dof, f64); 2]) -> Outcome {
        let sum = terms.iter().map(|(dof, factor)| factor * self.model.mesh.positions[dof.node][dof.field]).sum();
        check_met(command, sum, self.size * terms[0].1.hypot(terms[1].1))?;
        for (dof, _) in terms.iter() {
            self.mobilise(dof.node);
        }
        self.model.equations.push(LinearConstraint::new(terms, 0.0.into()));
        Ok(())
    }

    /// Gives a node its degrees of freedom, even if nothing else does.
    fn mobilise(&mut self, node: usize) {
        if self.masses[node] == 0.0 {
            self.model.masses.push(PointMass { node, mass: 0.0, damping: 0.0 });
        }
    }

    /// Keeps a node in the plane `normal`·x = `level`.
    fn drive(&mut self, command: Command<'_>, node: usize, normal: Vec3, level: Amplitude) -> Outcome {
        let start = level.at(0.0);
        check_met(command, normal.dot(&self.model.mesh.positions[node]) - start, self.size * normal.norm())?;
        let mut terms: Vec<_> = (0..3)
            .map(|field| (Dof { node, field }, normal[field]))
            .filter(|(_, coefficient)| *coefficient != 0.0)
            .collect();
        terms.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        if terms.is_empty() {
            return Err(command.error(1, "one of these planes has no normal", "correct its A, B or C"));
        }
        let value = if let Amplitude::Constant(_) = level {
            0.0.into()
        } else {
            Amplitude::of(move |time| level.at(time) - start)
        };
        self.boundary_conditions.push(LinearConstraint::new(terms, value));
        self.mobilise(node);
        self.record_history(node);
        Ok(())
    }

    fn align(&mut self, command: Command<'_>, [first, second, third]: [usize; 3]) -> Outcome {
        let [a, b] = [second, third].map(|other| self.span([first, other]));
        check_met(command, a.cross(&b).norm() / a.norm().max(b.norm()), self.size)?;
        self.model
            .joints
            .extend(Joint::parallel(JointVector::Between([first, second]), JointVector::Between([first, third])));
        Ok(())
    }

    pub(super) fn angle(&mut self, command: Command<'_>) -> Outcome {
        let [i, j, k] = self.listed(command)?;
        let ends = [[i, j], if command.name == "ANGLE4" { [k, self.point(command, 4)?] } else { [i, k] }];
        let angle = self.apart(command, ends[0])?.angle(&self.apart(command, ends[1])?);
        let [first, second] = ends.map(JointVector::Between);
        let joint = Joint::of(Relation::Cosine, first, second);
        let given = match command.name {
            "ANGLELAW" => self.tables.law(command, 4, self.origin, true)?,
            "ANGLEHIS" => self.tables.history(command, 4, self.origin)?,
            _ => {
                self.model.joints.extend(if angle.sin() < SLACK {
                    Joint::parallel(first, second).into()
                } else {
                    vec![joint]
                });
                return Ok(());
            }
        };
        // The guide names no unit, so the angle at the start tells it.
        let start = given.at(0.0);
        let unit = [PI / 180.0, 1.0].into_iter().find(|unit| (start * unit - angle).abs() < 10.0 * SLACK).ok_or_else(
            || {
                command.error(
                    4,
                    format!("this starts at {start}, and the points at {:.4} degrees", angle.to_degrees()),
                    "make them agree, in degrees or in radians",
                )
            },
        )?;
        let driven = move |time: f64| angle + unit * (given.at(time) - start);
        if !(0..=1000).all(|sample| (0.01..PI - 0.01).contains(&driven(self.period * f64::from(sample) / 1000.0))) {
            return Err(command.error(
                4,
                "a driven angle must stay between 0 and 180 degrees",
                "for whole turns, drive a point with MOVHIS",
            ));
        }
        self.model.joints.push(Joint { prescribed: Some(Amplitude::of(move |time| driven(time).cos())), ..joint });
        Ok(())
    }
}
