//! Particles, rigid bodies made of points, and deformable elements.

use nalgebra::{DMatrix, DVector};

use super::commands::{Command, Outcome};
use super::functions::Constants;
use super::{Reader, SLACK};
use crate::fem::model::{Block, Dof, Formulation, Idealisation, Inertia, Joint, LinearConstraint, PointMass, Section};
use crate::material::Material;
use crate::mesh::quadrature::Rule;
use crate::mesh::{Cell, Element, Family, Label, Shape};
use crate::tensor::{Mat3, Vec3};

/// A deck gives no Poisson's ratio.
fn law(name: &str, Constants { young, plasticity: [limit, isotropic, kinematic], .. }: Constants) -> String {
    let elastic = format!("young = {young:e}\npoisson = 0");
    let back =
        if kinematic > 0.0 { format!("back_modulus = [{kinematic:e}]\nback_recall = [0]") } else { String::new() };
    match name {
        "BAR" if limit > 0.0 => {
            format!("law = 'j2'\n{elastic}\nyield_stress = {limit:e}\nhardening_modulus = {isotropic:e}\n{back}")
        }
        "BAR" => format!("law = 'hooke'\n{elastic}"),
        "TRIANG_NEO" => format!("law = 'neo-hooke'\nc10 = {:e}\nbulk = {:e}", young / 4.0, young / 3.0),
        _ => format!("law = 'saint-venant-kirchhoff'\n{elastic}"),
    }
}

fn formulation(name: &str) -> Formulation {
    let (family, idealisation, points) = match name {
        "BAR" => (Family::Line, Idealisation::Truss(3), 1),
        "BRICK" => (Family::Hexahedron, Idealisation::Solid, 8),
        _ => (Family::Triangle, Idealisation::Shell, 1),
    };
    let shape = Shape::with(family, family.corners().len()).expect("a linear shape");
    Formulation::new(shape, idealisation, Rule::with(family, points).expect("a usual rule"))
}

impl<'a> Reader<'a> {
    pub(super) fn point_mass(&mut self, command: Command<'_>) -> Outcome {
        let node = self.point(command, 1)?;
        let mass = command.not_negative(2)?;
        self.masses[node] += mass;
        self.model.masses.push(PointMass { node, mass, damping: 0.0 });
        Ok(())
    }

    pub(super) fn rigid_bar(&mut self, command: Command<'_>) -> Outcome {
        let (ends, next) = self.ends(command)?;
        let mass_matrix = DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0]) * (command.not_negative(next)? / 6.0);
        self.add_rigid(ends.into(), mass_matrix);
        Ok(())
    }

    /// A rigid body of `N` points.
    pub(super) fn rigid_body<const N: usize>(&mut self, command: Command<'_>) -> Outcome {
        self.add_rigid_body(command, self.listed::<N>(command)?.into(), N + 1)
    }

    pub(super) fn rigid_body_with_fifth_point(&mut self, command: Command<'_>) -> Outcome {
        let [nodes @ .., fifth] = self.listed::<5>(command)?;
        self.add_rigid_body(command, nodes.into(), 6)?;
        self.carry(nodes, fifth);
        Ok(())
    }

    pub(super) fn brick(&mut self, command: Command<'a>) -> Outcome {
        self.add_element(command, "BRICK", self.listed::<8>(command)?.into(), 9, None)
    }

    pub(super) fn triangle(&mut self, command: Command<'a>) -> Outcome {
        self.add_element(command, command.name, self.listed::<3>(command)?.into(), 4, Some(command.positive(5)?))
    }

    fn add_rigid(&mut self, nodes: Vec<usize>, matrix: DMatrix<f64>) {
        for (place, node) in nodes.iter().enumerate() {
            self.masses[*node] += matrix.row(place).sum();
            self.model.joints.extend(nodes[..place].iter().map(|other| Joint::distance([*other, *node])));
        }
        self.model.inertias.push(Inertia { nodes, matrix });
    }

    /// The first node is the centre of mass. The mass is the argument at `place`.
    fn add_rigid_body(&mut self, command: Command<'_>, nodes: Vec<usize>, place: usize) -> Outcome {
        let mass = command.positive(place)?;
        let rank = nodes.len() - 1;
        let values =
            (0..rank * (rank + 1)).map(|index| command.number(place + 1 + index)).collect::<Outcome<Vec<_>>>()?;
        let arms = DMatrix::from_column_slice(rank, rank, &values[..rank * rank]);
        let moments = &values[rank * rank..];
        let actual = DMatrix::from_fn(3, rank, |axis, arm| self.span([nodes[0], nodes[arm + 1]])[axis]);
        if (arms.tr_mul(&arms) - actual.tr_mul(&actual)).norm() > 10.0 * SLACK * arms.norm_squared() {
            let cause = "these coordinates in the axes of the body do not fit the places of its points";
            return Err(command.error(place + 1, cause, "correct the one or the other"));
        }
        let is_flat = arms.determinant().abs() <= SLACK * arms.column_iter().map(|arm| arm.norm()).product::<f64>();
        let inverse = if is_flat { None } else { arms.try_inverse() };
        let inverse = inverse.ok_or_else(|| command.error(1, "these points do not span the body", "choose others"))?;
        let total: f64 = moments.iter().sum();
        let second_moments =
            DVector::from_fn(rank, |axis, _| if rank == 2 { moments[1 - axis] } else { 0.5 * total - moments[axis] });
        if second_moments.min() < -SLACK * total.abs() {
            let cure = "none is negative, or more than the sum of the other two";
            return Err(command.error(place + 1 + rank * rank, "no body has these moments of inertia", cure));
        }
        let differences =
            DMatrix::from_fn(rank, rank + 1, |arm, node| f64::from(node == arm + 1) - f64::from(node == 0));
        let gradients = inverse.transpose() * differences;
        let mut matrix =
            gradients.tr_mul(&(DMatrix::from_diagonal(&second_moments.map(|moment| moment.max(0.0))) * &gradients));
        matrix[(0, 0)] += mass;
        self.add_rigid(nodes, matrix);
        Ok(())
    }

    /// Any point of a body is a fixed blend of its four.
    fn carry(&mut self, nodes: [usize; 4], point: usize) {
        let arms = Mat3::from_columns(&[1, 2, 3].map(|other| self.span([nodes[0], nodes[other]])));
        let shares = arms.try_inverse().unwrap_or_default() * self.span([nodes[0], point]);
        let terms = [
            (point, -1.0),
            (nodes[0], 1.0 - shares.sum()),
            (nodes[1], shares.x),
            (nodes[2], shares.y),
            (nodes[3], shares.z),
        ];
        let equation =
            |field: usize| LinearConstraint::new(terms.map(|(node, share)| (Dof { node, field }, share)), 0.0.into());
        self.model.equations.extend((0..3).map(equation));
    }

    pub(super) fn truss(&mut self, command: Command<'a>) -> Outcome {
        let ([first, last], next) = self.ends(command)?;
        let (count, next) = if command.name == "DEFBAR" { (command.whole(next)?, next + 1) } else { (1, next) };
        if !(1..=10_000).contains(&count) {
            return Err(command.error(3, "a DEFBAR has 1 to 10000 elements", "correct the count"));
        }
        let mass = command.positive(next + 1)? / count as f64;
        let mut from = first;
        for piece in 1..=count {
            let between = |all: &Vec<Vec3>| all[first].lerp(&all[last], piece as f64 / count as f64);
            let motion = [&self.model.mesh.positions, &self.velocities].map(between);
            let to = if piece == count { last } else { self.extra_point(command, motion)? };
            self.add_element(command, "BAR", vec![from, to], next, Some(mass))?;
            from = to;
        }
        Ok(())
    }

    /// Adds an element, whose material is the argument at `place`. Its `mass` gives its area or its thickness.
    fn add_element(
        &mut self,
        command: Command<'a>,
        name: &'a str,
        nodes: Vec<usize>,
        place: usize,
        mass: Option<f64>,
    ) -> Outcome {
        let formulation = formulation(name);
        let constants = self.tables.material(command, place)?;
        let number = command.whole(place)?;
        let cell = Cell { shape: formulation.shape, nodes };
        let mesh = &mut self.model.mesh;
        let sizes: Vec<f64> = cell.shape.samples().iter().map(|point| cell.jacobian_at(point, mesh).size).collect();
        let thickness_or_area = mass.map_or(1.0, |mass| mass / (constants.density * sizes.iter().sum::<f64>()));
        if !thickness_or_area.is_finite() {
            return Err(command.error(1, "this element has no size", "correct its points"));
        }
        for (point, size) in cell.shape.samples().iter().zip(sizes) {
            for (node, share) in cell.nodes.iter().zip(&point.values) {
                self.masses[*node] += constants.density * thickness_or_area * size * share;
            }
        }
        let element = mesh.elements.len();
        let blocks = &mut self.model.blocks;
        mesh.elements.push(Element { label: Label { part: 0, number: element as u64 + 1 }, cell });
        let block = *self.blocks.entry((name, number, thickness_or_area.to_bits())).or_insert(blocks.len());
        if block == blocks.len() {
            let stand_in = self.options.stand_in(&number.to_string(), false).map(|(_, material)| material.clone());
            let uses_green_strain = name == "BAR" && stand_in.is_none();
            let is_guessed = name != "BAR" && stand_in.is_none();
            let material = stand_in.map_or_else(|| Material::from_toml(&law(name, constants)), Ok);
            let material = material.map_err(|error| command.error(place, error.cause(), "correct this MAT"))?;
            let section = Section {
                density: Some(constants.density),
                thickness_or_area,
                uses_green_strain,
                ..Section::new(number.to_string(), material)
            };
            blocks.push(Block { formulation, section, elements: Vec::new() });
            if is_guessed {
                self.warn(
                    command,
                    "MAT has no Poisson's ratio, so it is taken as 0",
                    "for another law, use --material, with the number as its name",
                );
            }
        }
        self.model.blocks[block].elements.push(element);
        Ok(())
    }
}
