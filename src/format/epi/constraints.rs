//! Constraints and driven motions. The points must start where these want them.

use std::f64::consts::PI;

use super::commands::{Command, Outcome};
use super::functions::window;
use super::{Reader, SLACK};
use crate::fem::model::{Amplitude, Dof, Joint, LinearConstraint, PointMass, Relation, Span, ValueType};
use crate::tensor::Vec3;

fn met(command: Command<'_>, error: f64, scale: f64) -> Outcome {
    let unmet = || {
        command.error(
            0,
            format!("the points miss this constraint by {:.3e} at the start", error.abs()),
            "correct their coordinates",
        )
    };
    (error.abs() <= SLACK * scale).then_some(()).ok_or_else(unmet)
}

impl<'a> Reader<'a> {
    pub(super) fn constraint(&mut self, command: Command<'a>) -> Outcome {
        let first = self.point(command, 1)?;
        let position = self.model.mesh.positions[first];
        match command.name {
            "CONSDIS" | "CONSDIS1" => self.ends(command).map(|(ends, _)| self.model.joints.push(Joint::distance(ends))),
            "TIE" => {
                let second = self.point(command, 2)?;
                (0..3).try_for_each(|field| {
                    self.equation(command, [(Dof { node: first, field }, 1.0), (Dof { node: second, field }, -1.0)])
                })
            }
            "EQUATION" => {
                let term = |place: usize| {
                    Ok((
                        Dof { node: self.point(command, place)?, field: command.axis(place + 1)? },
                        command.number(place + 2)?,
                    ))
                };
                self.equation(command, [term(1)?, term(4)?])
            }
            "TIE1" | "FIX" => {
                let times = match command.name {
                    "FIX" => window(command, 2)?.map(|time| time - self.origin),
                    _ => met(command, (position - command.vector(2)?).norm(), self.size)
                        .map(|()| [0.0, f64::INFINITY])?,
                };
                self.landings.extend(times);
                self.hold(first, [if times[0] > 0.0 { times[0] } else { f64::NEG_INFINITY }, times[1]]);
                self.probe(first);
                Ok(())
            }
            "PLANE" => {
                self.tables.wall(command, 2).and_then(|wall| self.drive(command, wall.normal, (-wall.offset).into()))
            }
            "MOVHIS" => {
                self.drive(command, Vec3::ith(command.axis(2)?, 1.0), self.tables.history(command, 3, self.origin)?)
            }
            "MOV" => [2, 6, 10].into_iter().try_for_each(|place| {
                self.drive(command, command.vector(place)?, self.tables.law(command, place + 3, self.origin, true)?)
            }),
            "LINE2" => self
                .anchor(command, Vec3::zeros())
                .and_then(|origin| self.align(command, [origin, first, self.point(command, 2)?])),
            "LINE3" => self.align(command, self.listed(command)?),
            "PLANE4" => {
                let [_, others @ ..] = self.listed::<4>(command)?;
                let [a, b, c] = others.map(|other| self.span([first, other]));
                let area = a.cross(&b).norm().max(b.cross(&c).norm()).max(c.cross(&a).norm());
                met(command, a.cross(&b).dot(&c) / area.max(1e-100), self.size)?;
                self.model.joints.push(Joint {
                    relation: Relation::Triple,
                    spans: others.map(|other| Span::Between([first, other])),
                    drive: None,
                });
                Ok(())
            }
            "SURFCON" => Err(command.error(
                0,
                "the surface of SURFCON is in the source code of EPI",
                "use PLANE, or CONSDIS1 for a sphere",
            )),
            _ => self.angle(command),
        }
    }

    pub(super) fn hold(&mut self, node: usize, window: [f64; 2]) {
        let datum = if window[0] > 0.0 { ValueType::Relative } else { ValueType::Absolute };
        let held = |field: usize| LinearConstraint {
            active_interval: window,
            value_type: datum,
            ..LinearConstraint::new([(Dof { node, field }, 1.0)], 0.0.into())
        };
        self.supports.extend((0..3).map(held));
    }

    /// On the coordinates.
    fn equation(&mut self, command: Command<'_>, terms: [(Dof, f64); 2]) -> Outcome {
        let sum = terms.iter().map(|(dof, factor)| factor * self.model.mesh.positions[dof.node][dof.field]).sum();
        met(command, sum, self.size * terms[0].1.hypot(terms[1].1))?;
        terms.iter().for_each(|(dof, _)| self.mobilise(dof.node));
        self.model.equations.push(LinearConstraint::new(terms, 0.0.into()));
        Ok(())
    }

    /// Gives it unknowns, even if nothing else does.
    fn mobilise(&mut self, node: usize) {
        self.model.masses.extend((self.masses[node] == 0.0).then_some(PointMass { node, mass: 0.0, damping: 0.0 }));
    }

    /// The first point stays in the plane `normal`·x = `level`.
    fn drive(&mut self, command: Command<'_>, normal: Vec3, level: Amplitude) -> Outcome {
        let (node, start) = (self.point(command, 1)?, level.at(0.0));
        met(command, normal.dot(&self.model.mesh.positions[node]) - start, self.size * normal.norm())?;
        let mut terms: Vec<_> =
            (0..3).map(|field| (Dof { node, field }, normal[field])).filter(|(_, own)| *own != 0.0).collect();
        terms.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        if terms.is_empty() {
            return Err(command.error(1, "one of these planes has no normal", "correct its A, B or C"));
        }
        let value = if let Amplitude::Constant(_) = level {
            0.0.into()
        } else {
            Amplitude::of(move |time| level.at(time) - start)
        };
        self.supports.push(LinearConstraint::new(terms, value));
        self.mobilise(node);
        self.probe(node);
        Ok(())
    }

    fn align(&mut self, command: Command<'_>, [first, second, third]: [usize; 3]) -> Outcome {
        let [a, b] = [second, third].map(|other| self.span([first, other]));
        met(command, a.cross(&b).norm() / a.norm().max(b.norm()), self.size)?;
        self.model.joints.extend(Joint::parallel(Span::Between([first, second]), Span::Between([first, third])));
        Ok(())
    }

    fn angle(&mut self, command: Command<'_>) -> Outcome {
        let [i, j, k] = self.listed(command)?;
        let ends = [[i, j], if command.name == "ANGLE4" { [k, self.point(command, 4)?] } else { [i, k] }];
        let (angle, [first, second]) =
            (self.apart(command, ends[0])?.angle(&self.apart(command, ends[1])?), ends.map(Span::Between));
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
        if !(0..=1000).all(|own| (0.01..PI - 0.01).contains(&driven(self.period * f64::from(own) / 1000.0))) {
            return Err(command.error(
                4,
                "a driven angle must stay between 0 and 180 degrees",
                "for whole turns, drive a point with MOVHIS",
            ));
        }
        self.model.joints.push(Joint { drive: Some(Amplitude::of(move |time| driven(time).cos())), ..joint });
        Ok(())
    }
}
