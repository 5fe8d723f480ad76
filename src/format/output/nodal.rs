//! The fields at the nodes that the VTK, Gmsh and GiD files hold.

use std::fmt::Write;

use crate::fem::Frame;
use crate::fem::model::Procedure;
use crate::format::number::Exact;
use crate::tensor::{Sym, Vec3};

/// The values of a field, one for each node.
pub(super) enum Values {
    Scalars(Vec<f64>),
    Vectors(Vec<Vec3>),
    Tensors(Vec<Sym>),
}

pub(super) fn fields(frame: &Frame<'_>) -> Vec<(&'static str, Values)> {
    let model = frame.model;
    let nodes = 0..frame.model.mesh.positions.len();
    let mut fields = Vec::new();
    let vectors =
        |of: fn(&Frame<'_>, usize) -> Vec3| Values::Vectors(nodes.clone().map(|node| of(frame, node)).collect());
    if model.is_mechanical() {
        let (stresses, strains): (Vec<Sym>, _) = rayon::join(
            || frame.at_nodes(|point, _| point.stress.0).into_iter().map(Sym).collect(),
            || frame.at_nodes(|point, _| point.strain(frame.finite_strain).0).into_iter().map(Sym).collect(),
        );
        let has_shells =
            model.blocks.iter().any(|block| block.formulation.shell().is_some_and(|shell| shell.section_points > 1));
        let faces = has_shells.then(|| {
            [false, true].map(|is_top| frame.stresses_on_face(is_top).into_iter().map(Sym).collect::<Vec<_>>())
        });
        let mises = |node: usize| {
            let all = faces.iter().flatten().chain([&stresses]);
            all.map(|field| 1.5_f64.sqrt() * field[node].deviator().norm()).fold(0.0, f64::max)
        };
        fields.push(("U", vectors(|frame, node| frame.displacement(node))));
        fields.push(("mises", Values::Scalars(nodes.clone().map(mises).collect())));
        fields.extend([("S", Values::Tensors(stresses)), ("E", Values::Tensors(strains))]);
        fields.extend(["S_bottom", "S_top"].into_iter().zip(faces.into_iter().flatten().map(Values::Tensors)));
        if model.has_finite_rotations() {
            fields.push(("UR", vectors(|frame, node| frame.rotation(node))));
        }
    }
    if frame.mode.is_some() {
        return fields;
    }
    if model.is_mechanical() {
        fields.push(("RF", vectors(|frame, node| frame.reaction(node))));
    }
    if model.has_finite_rotations() {
        fields.push(("RM", vectors(|frame, node| frame.reaction_moment(node))));
    }
    if model.has_dynamics() {
        fields.push(("V", vectors(|frame, node| frame.velocity(node))));
        fields.push(("A", vectors(|frame, node| frame.acceleration(node))));
    }
    if !model.contacts.is_empty() {
        fields.extend(super::contact::fields(frame));
    }
    if model.has_temperatures() {
        fields.push(("NT", Values::Scalars(nodes.clone().map(|node| frame.temperature(node)).collect())));
    }
    if model.has_procedure(Procedure::is_thermal) {
        fields.push(("RFL", Values::Scalars(nodes.map(|node| frame.reaction_flux(node)).collect())));
        fields.push(("HFL", Values::Vectors(frame.nodal_fluxes().into_iter().map(Vec3::from).collect())));
    }
    fields
}

impl Values {
    /// A line for each node, which starts with its number. `components` are the entries of a tensor to write.
    pub fn lines(&self, numbers: &[u64], components: &[usize]) -> String {
        let mut text = String::new();
        for (node, number) in numbers.iter().enumerate() {
            match self {
                Self::Scalars(values) => add_line(&mut text, number, [values[node]]),
                Self::Vectors(values) => add_line(&mut text, number, values[node].iter().copied()),
                Self::Tensors(values) => {
                    add_line(&mut text, number, components.iter().map(|component| values[node].0[*component]))
                }
            }
        }
        text
    }
}

/// Adds `head`, and then each value after a blank.
pub(super) fn add_line(text: &mut String, head: impl std::fmt::Display, values: impl IntoIterator<Item = f64>) {
    // Writing to a string cannot fail.
    let _ = write!(text, "{head}");
    for value in values {
        let _ = write!(text, " {}", Exact(value));
    }
    text.push('\n');
}

/// A name that can stand between double quotes.
pub(super) fn quotable(name: &str) -> String {
    name.replace(|letter: char| letter.is_control() || "\"\\".contains(letter), "_")
}
