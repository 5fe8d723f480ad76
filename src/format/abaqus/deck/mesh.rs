//! Nodes and elements, given or generated.

use nalgebra::{Isometry3, Rotation3, Translation3};

use super::Reader;
use super::data::{Data, Line, Outcome, Word};
use super::element_types::{ElementType, SUPPORTED};
use super::names::EntityKind;
use super::sections::Assignment;
use crate::mesh::{Cell, Element, Label};
use crate::tensor::{Mat3, Vec3};

/// The most nodes, and the most elements, that a model may have.
const MAX_COUNT: usize = 20_000_000;

impl<'a> Reader<'a> {
    /// A later definition replaces an earlier one.
    fn add_node(&mut self, place: Word<'_>, number: u64, position: Vec3) -> Outcome<usize> {
        let label = Label { part: self.part, number };
        let mesh = &mut self.model.mesh;
        let node = *self.registers[EntityKind::Nodes as usize].labels.entry(label).or_insert(mesh.positions.len());
        if node == mesh.positions.len() {
            check_count(place, node as f64 + 1.0)?;
            mesh.positions.push(position);
            mesh.node_labels.push(label);
        }
        mesh.positions[node] = position;
        Ok(node)
    }

    fn node(&self, place: Word<'_>, number: u64) -> Outcome<usize> {
        let found = self.registers[EntityKind::Nodes as usize].labels.get(&Label { part: self.part, number });
        found.copied().ok_or_else(|| place.undefined(format!("node {number}"), "define it, or correct its number"))
    }

    pub(super) fn system(&mut self, data: Data<'_>) -> Outcome {
        data.at_most(2)?;
        let mut lines = data.lines();
        self.system = match lines.next() {
            None => Isometry3::identity(),
            Some(line) if line.len() <= 3 => Translation3::from(line.vector(0)?).into(),
            Some(line) => {
                let (origin, along) = (line.vector(0)?, line.vector(3)? - line.vector(0)?);
                let axes = match lines.next() {
                    Some(third) => frame(third, along, third.vector(0)? - origin)?,
                    None => frame(line, along.xy().push(0.0), Vec3::z().cross(&along))?,
                };
                Isometry3::from_parts(origin.into(), Rotation3::from_matrix_unchecked(axes).into())
            }
        };
        Ok(())
    }

    pub(super) fn nodes(&mut self, data: Data<'a>) -> Outcome {
        let system = data.card.word("SYSTEM").unwrap_or_default();
        let placement = self.placement * self.system;
        let mut nodes = Vec::new();
        for line in data.lines() {
            if self.normal.is_none() && line.len() > 4 {
                self.normal = Some(line.word(4));
            }
            let [a, b, c] = line.at_most(7)?.numbers(1)?;
            let around = |radius: f64, height: f64| {
                Vec3::new(radius * b.to_radians().cos(), radius * b.to_radians().sin(), height)
            };
            let position = match &system[..] {
                "C" => around(a, c),
                "S" => around(a * c.to_radians().cos(), a * c.to_radians().sin()),
                _ => Vec3::new(a, b, c),
            };
            nodes.push(self.add_node(
                line.word(0),
                line.word(0).whole()?,
                placement.transform_point(&position.into()).coords,
            )?);
        }
        self.add_to_set(EntityKind::Nodes, data.optional("NSET"), nodes);
        Ok(())
    }

    /// The nodes from `ends[0]` to `ends[1]`, where each gap is the next one times `bias`.
    fn between(&mut self, place: Word<'_>, ends: [usize; 2], gaps: u64, step: i64, bias: f64) -> Outcome<Vec<usize>> {
        check_count(place, (self.model.mesh.positions.len() as u64 + gaps) as f64)?;
        let [from, to] = ends.map(|node| self.model.mesh.positions[node]);
        let first = self.model.mesh.node_labels[ends[0]].number;
        let share = |gap: u64| {
            if bias == 1.0 {
                gap as f64 / gaps as f64
            } else {
                (1.0 - bias.powf(-(gap as f64))) / (1.0 - bias.powf(-(gaps as f64)))
            }
        };
        let mut nodes = vec![ends[0]];
        for gap in 1..gaps {
            nodes.push(self.add_node(
                place,
                first.saturating_add_signed(step * gap as i64),
                from.lerp(&to, Some(share(gap)).filter(|share| share.is_finite()).unwrap_or(0.0)),
            )?);
        }
        nodes.push(ends[1]);
        Ok(nodes)
    }

    pub(super) fn line_of_nodes(&mut self, data: Data<'_>) -> Outcome {
        for line in data.lines() {
            let numbers = [line.at_most(3)?.word(0).whole()?, line.word(1).whole()?];
            let step = signed(line.word(2))?;
            let difference = numbers[1] as i64 - numbers[0] as i64;
            if difference % step != 0 || difference / step <= 0 {
                return Err(line
                    .word(2)
                    .error("this step does not lead from the first node to the last", "correct it"));
            }
            let ends = [self.node(line.word(0), numbers[0])?, self.node(line.word(1), numbers[1])?];
            let nodes = self.between(line.word(0), ends, (difference / step) as u64, step, 1.0)?;
            self.add_to_set(EntityKind::Nodes, data.optional("NSET"), nodes);
        }
        Ok(())
    }

    pub(super) fn fill_of_nodes(&mut self, data: Data<'_>) -> Outcome {
        let bias = data.positive("BIAS")?.unwrap_or(1.0);
        for line in data.lines() {
            let bounds = [self.in_order(line.at_most(4)?.word(0))?, self.in_order(line.word(1))?];
            for (from, to) in bounds[0].iter().zip(&bounds[1]) {
                let nodes =
                    self.between(line.word(0), [*from, *to], line.word(2).whole()?, signed(line.word(3))?, bias)?;
                self.add_to_set(EntityKind::Nodes, data.optional("NSET"), nodes);
            }
        }
        Ok(())
    }

    fn add_element(&mut self, place: Word<'_>, number: u64, element_type: usize, nodes: Vec<usize>) -> Outcome<usize> {
        let label = Label { part: self.part, number };
        let element = self.model.mesh.elements.len();
        check_count(place, element as f64 + 1.0)?;
        if *self.registers[EntityKind::Elements as usize].labels.entry(label).or_insert(element) != element {
            return Err(place.error(format!("element {number} is defined twice"), "give each its own number"));
        }
        self.model
            .mesh
            .elements
            .push(Element { label, cell: Cell { shape: self.types[element_type].formulation.shape, nodes } });
        self.assignments.push(Assignment { element_type, section: None });
        Ok(element)
    }

    pub(super) fn elements(&mut self, data: Data<'a>) -> Outcome {
        let word = data.required("TYPE")?;
        let name = word.name().replace(' ', "");
        if !self.types.iter().any(|known| known.name == name) {
            self.types.push(
                ElementType::named(&name, self.is_calculix).ok_or_else(|| {
                    word.error(format!("the element type `{}` is not supported", word.text), SUPPORTED)
                })?,
            );
            self.type_places.push(word);
        }
        let element_type = self.types.iter().position(|known| known.name == name).unwrap_or_default();
        let order = self.types[element_type].order.clone();
        let mut words = Vec::new();
        let mut elements = Vec::new();
        let count = order.iter().max().map_or(0, |last| last + 1);
        for line in data.lines() {
            words.extend(line.words());
            if words.len() > count + 1 && !self.is_calculix {
                return Err(words[count + 1]
                    .error(format!("a {name} has {} nodes", count), "check its type, and the line before"));
            }
            if words.len() > count {
                let nodes = order
                    .iter()
                    .map(|place| self.node(words[place + 1], words[place + 1].whole()?))
                    .collect::<Outcome<_>>()?;
                elements.push(self.add_element(words[0], words[0].whole()?, element_type, nodes)?);
                words.clear();
            }
        }
        self.add_to_set(EntityKind::Elements, data.optional("ELSET"), elements);
        words.first().map_or(Ok(()), |word| {
            Err(word.error(format!("this element lacks some of the {} nodes of a {name}", count), "add them"))
        })
    }

    pub(super) fn block_of_elements(&mut self, data: Data<'_>) -> Outcome {
        for line in data.lines() {
            let place = line.at_most(10)?.word(0);
            let mut axes = [(1, 0, 0); 3];
            for (first, axis) in [1, 4, 7].into_iter().zip(&mut axes) {
                *axis = (
                    line.word(first).whole_or(1)?.max(1),
                    signed(line.word(first + 1))?,
                    signed(line.word(first + 2))?,
                );
            }
            check_count(place, axes.iter().map(|axis| axis.0 as f64).product::<f64>() + self.assignments.len() as f64)?;
            let number = place.whole()?;
            let master = self.members(EntityKind::Elements, place)?.first().copied().unwrap_or_default();
            let numbers: Vec<u64> = self.model.mesh.elements[master]
                .cell
                .nodes
                .iter()
                .map(|node| self.model.mesh.node_labels[*node].number)
                .collect();
            let mut elements = vec![master];
            for code in 1..axes[0].0 * axes[1].0 * axes[2].0 {
                let counts = [code % axes[0].0, code / axes[0].0 % axes[1].0, code / (axes[0].0 * axes[1].0)];
                let shift = |step: fn(&(u64, i64, i64)) -> i64| {
                    axes.iter().zip(counts).map(|(axis, count)| step(axis) * count as i64).sum()
                };
                let nodes = numbers
                    .iter()
                    .map(|number| self.node(place, number.saturating_add_signed(shift(|axis| axis.1))))
                    .collect::<Outcome<_>>()?;
                elements.push(self.add_element(
                    place,
                    number.saturating_add_signed(shift(|axis| axis.2)),
                    self.assignments[master].element_type,
                    nodes,
                )?);
            }
            self.add_to_set(EntityKind::Elements, data.optional("ELSET"), elements);
        }
        Ok(())
    }
}

/// A step between numbers, which is 1 if it is blank or zero.
fn signed(word: Word<'_>) -> Outcome<i64> {
    let step = Some(word.number()?)
        .filter(|step| step.fract() == 0.0 && step.abs() < 1e9)
        .ok_or_else(|| word.error("this is not a whole number", "correct it"))?;
    Ok(if step == 0.0 { 1 } else { step as i64 })
}

fn check_count(place: Word<'_>, count: f64) -> Outcome {
    if count > MAX_COUNT as f64 {
        Err(place.error(format!("a model may have {MAX_COUNT} nodes, and as many elements"), "use a coarser mesh"))
    } else {
        Ok(())
    }
}

/// Axes whose first is along `first`, and whose second is towards `second`.
pub(super) fn frame(line: Line<'_>, first: Vec3, second: Vec3) -> Outcome<Mat3> {
    let first = line.direction(0, first)?;
    let third =
        line.direction(0, first.cross(&second) * f64::from(first.cross(&second).norm() > 1e-9 * second.norm()))?;
    Ok(Mat3::from_columns(&[first, third.cross(&first), third]))
}
