//! `*MASS`, `*ROTARY INERTIA`, `*SPRING` and `*DASHPOT`.

use super::Reader;
use super::constraints::field;
use super::data::{Data, Line, Outcome};
use super::names::EntityKind;
use crate::curve::Curve;
use crate::fem::model::{Connection, DiscreteElement, Dof, ForceLaw, PointMass, RotaryInertia};
use crate::tensor::Sym;

fn only_value(data: Data<'_>, lines: &[Line<'_>]) -> Outcome<f64> {
    match lines {
        [] => Err(data.error("this card has no value", "add one")),
        [line] => line.word(0).number(),
        [_, second, ..] => Err(second.word(0).error("a value that varies is not supported here", "give one line")),
    }
}

fn force(data: Data<'_>, lines: &[Line<'_>]) -> Outcome<ForceLaw> {
    if !data.has("NONLINEAR") {
        return only_value(data, lines).map(ForceLaw::Linear);
    }
    let point = |line: &Line<'_>| line.at_most(3)?.numbers(0).map(|[force, elongation]| [elongation, force]);
    let points = lines.iter().map(point).collect::<Outcome<Vec<_>>>()?;
    match Curve::level_table(&points) {
        Ok(curve) if points.len() > 1 => Ok(ForceLaw::Table(curve)),
        _ => Err(data.error(
            "this table is too short, or its second column does not rise",
            "give pairs of a force and a motion",
        )),
    }
}

impl Reader<'_> {
    /// Notes that this card gives an element its properties. Returns its nodes.
    pub(super) fn claim(&mut self, data: Data<'_>, element: usize) -> Outcome<[usize; 2]> {
        let element_type = &self.types[self.assignments[element].element_type];
        let mesh = &self.model.mesh;
        let set = data.required("ELSET")?;
        if element_type.discrete.is_none_or(|card| card.replace(' ', "") != data.keyword()) {
            return Err(set.error(
                format!("element {} is a {}", mesh.element_name(element), element_type.name),
                "leave it out of this set",
            ));
        }
        if self.discrete.insert(element, self.model.masses.len()).is_some() {
            return Err(set.error(
                format!("element {} has its properties already", mesh.element_name(element)),
                "give them only once",
            ));
        }
        Ok([0, 1].map(|end| mesh.elements[element].cell.nodes[end]))
    }

    pub(super) fn rotary_inertia(&mut self, data: Data<'_>) -> Outcome {
        data.at_most(1)?;
        let tensor = Sym(data.first_line()?.at_most(6)?.numbers(0)?).matrix();
        if tensor.symmetric_eigenvalues().min() < -1e-9 * tensor.norm() {
            return Err(data.error("this inertia is negative about some axis", "give I11, I22, I33, I12, I13 and I23"));
        }
        let axes = self.named_axes(data)?;
        for element in self.targets(EntityKind::Elements, data.required("ELSET")?)? {
            let [node, _] = self.claim(data, element)?;
            let tensor = axes
                .map(|orientation| orientation.at(self.model.mesh.positions[node]))
                .map_or(tensor, |rotation| rotation * tensor * rotation.transpose());
            self.model.rotary_inertias.push(RotaryInertia { node, tensor });
        }
        Ok(())
    }

    pub(super) fn discrete_section(&mut self, data: Data<'_>) -> Outcome {
        let lines: Vec<Line<'_>> =
            data.lines().filter(|line| line.len() > 1 || !line.word(0).text.is_empty()).collect();
        let set = data.required("ELSET")?;
        for element in self.targets(EntityKind::Elements, set)? {
            let nodes = self.claim(data, element)?;
            let element_type = &self.types[self.assignments[element].element_type];
            let name = self.model.mesh.element_name(element);
            let positions = &self.model.mesh.positions;
            if data.keyword() == "MASS" {
                let mass = only_value(data, &lines)?;
                let damping = data.number("ALPHA")?.unwrap_or(0.0);
                if mass < 0.0 || damping < 0.0 || lines[0].len() > 1 {
                    return Err(data.error("a mass is one value, and neither it nor ALPHA is negative", "correct it"));
                }
                self.model.masses.push(PointMass { node: nodes[0], mass, damping });
                continue;
            }
            let (ends, values) = match (element_type.name.ends_with('A'), &lines[..]) {
                (true, _) if positions[nodes[0]] == positions[nodes[1]] => {
                    return Err(set.error(format!("element {name} has no length"), "use the type that ends in 2"));
                }
                (true, values) => (Connection::Axial(nodes), values),
                (false, []) => return Err(data.error("this card has no data line", "give the degrees of freedom")),
                (false, [head, values @ ..]) => {
                    let dof = |end: usize| self.joined(head.at_most(2)?, end, nodes[end]);
                    (Connection::Dofs(dof(0)?, element_type.name.ends_with('2').then(|| dof(1)).transpose()?), values)
                }
            };
            self.model.discrete_elements.push(DiscreteElement {
                ends,
                force: force(data, values)?,
                is_dashpot: data.keyword() == "DASHPOT",
            });
        }
        Ok(())
    }

    fn joined(&self, line: Line<'_>, end: usize, node: usize) -> Outcome<Dof> {
        match field(line.word(end))? {
            Dof::TEMPERATURE => Err(line.word(end).error("a spring or a dashpot cannot conduct heat", "use 1 to 6")),
            Dof::WARPING => Err(line.word(end).error("a spring or a dashpot cannot act on warping", "use 1 to 6")),
            _ if self.node_axes.contains_key(&node) => {
                Err(line.word(end).error("this element is on a node with a *TRANSFORM", "use the type that ends in A"))
            }
            field => Ok(Dof { node, field }),
        }
    }

    pub(super) fn check_discrete(&self) -> Outcome {
        for (element, assignment) in self.assignments.iter().enumerate() {
            if let Some(card) = self.types[assignment.element_type].discrete
                && card != super::element_types::RIGID
                && !self.discrete.contains_key(&element)
            {
                let missing = format!("*{card} for element {}", self.model.mesh.element_name(element));
                return Err(self.type_places[assignment.element_type].undefined(missing, "give its set one"));
            }
        }
        Ok(())
    }

    /// The point mass of an element, if it is a `MASS`.
    pub(super) fn point_mass(&self, element: usize) -> Option<PointMass> {
        let is_mass = self.types[self.assignments[element].element_type].discrete == Some("MASS");
        if is_mass { self.model.masses.get(*self.discrete.get(&element)?).copied() } else { None }
    }
}
