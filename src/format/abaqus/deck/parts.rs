//! Parts, instances and the assembly: which cards belong to which.

use std::collections::HashMap;

use nalgebra::{Isometry3, Translation3, UnitQuaternion};

use super::Reader;
use super::data::{Data, Outcome};
use super::names::{define, undefined};
use super::vocabulary::Handler;

pub(super) type Cards<'a> = Vec<(Handler<'a>, Data<'a>)>;

/// An instance, or the rest of the deck.
pub(super) struct Scope<'a> {
    pub part: usize,
    pub placement: Isometry3<f64>,
    pub cards: Cards<'a>,
}

impl<'a> Reader<'a> {
    /// Splits the cards into instances. The rest of the deck comes last.
    pub(super) fn scopes(&mut self, cards: Cards<'a>) -> Outcome<Vec<Scope<'a>>> {
        let mut parts = HashMap::new();
        let mut instances = Vec::new();
        let mut top = Cards::new();
        let mut open: Option<(Data<'a>, Cards<'a>)> = None;
        for (handler, data) in cards {
            match (data.keyword(), open.as_mut()) {
                ("PART" | "INSTANCE", None) => open = Some((data, Cards::new())),
                (end, Some((head, enclosed))) if end.strip_prefix("END") == Some(head.keyword()) => {
                    match head.keyword() {
                        "PART" => {
                            let name = head.required("NAME")?;
                            define(&mut parts, name.name(), name, std::mem::take(enclosed))?
                        }
                        _ => instances.push((*head, std::mem::take(enclosed))),
                    }
                    open = None;
                }
                ("PART" | "INSTANCE" | "ASSEMBLY" | "ENDASSEMBLY" | "STEP" | "BOUNDARY", Some((head, _))) => {
                    return Err(unclosed(head));
                }
                ("ENDPART" | "ENDINSTANCE", _) => return Err(data.error("this card closes nothing", "remove it")),
                ("ASSEMBLY", None) => self.assembly = data.optional("NAME").map(|name| name.name()),
                (_, Some((_, enclosed))) => enclosed.push((handler, data)),
                (_, None) => top.push((handler, data)),
            }
        }
        if let Some((head, _)) = open {
            return Err(unclosed(&head));
        }
        let mut scopes = Vec::new();
        for (head, instance_cards) in instances {
            let name = head.required("NAME")?;
            let source = head.required("PART")?;
            let part = self.model.mesh.parts.len();
            define(&mut self.instances, name.name(), name, part)?;
            self.model.mesh.parts.push(name.text.into());
            let cards =
                [&parts.get(&source.name()).ok_or_else(|| undefined(source, "part", &parts))?[..], &instance_cards]
                    .concat();
            scopes.push(Scope { part, placement: placement(head)?, cards });
        }
        scopes.push(Scope { part: 0, placement: Isometry3::identity(), cards: top });
        Ok(scopes)
    }
}

fn unclosed(head: &Data<'_>) -> crate::format::InputError {
    head.error("this card is not closed", format!("add *END {} after its nodes, elements and sections", head.keyword()))
}

/// A translation, and then a rotation about the line through two points.
fn placement(head: Data<'_>) -> Outcome<Isometry3<f64>> {
    head.at_most(2)?;
    let mut lines = head.lines();
    let shift =
        Translation3::from(lines.next().map(|line| line.at_most(3)?.vector(0)).transpose()?.unwrap_or_default());
    let Some(line) = lines.next() else { return Ok(shift.into()) };
    let axis = line.direction(3, line.at_most(7)?.vector(3)? - line.vector(0)?)?;
    let rotation = UnitQuaternion::from_scaled_axis(axis * line.word(6).number()?.to_radians());
    Ok(Isometry3::rotation_wrt_point(rotation, line.vector(0)?.into()) * shift)
}
