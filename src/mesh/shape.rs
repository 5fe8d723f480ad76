//! The shapes of elements, as data. Nodes are in the order of VTK, which is that of Abaqus too.
//! The shape functions are found from the nodes and the monomials that they span.

use std::sync::{LazyLock, OnceLock};

use nalgebra::DMatrix;

use super::Cell;
use super::quadrature::Rule;
use crate::tensor::Vec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    Line,
    Triangle,
    Quadrangle,
    Tetrahedron,
    Wedge,
    Hexahedron,
}

use Family::*;

#[rustfmt::skip]
impl Family {
    pub fn corners(self) -> &'static [[i8; 3]] {
        match self {
            Line => &[[-1, 0, 0], [1, 0, 0]],
            Triangle => &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
            Quadrangle => &[[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]],
            Tetrahedron => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
            Wedge => &[[0, 0, -1], [1, 0, -1], [0, 1, -1], [0, 0, 1], [1, 0, 1], [0, 1, 1]],
            Hexahedron => &[[-1, -1, -1], [1, -1, -1], [1, 1, -1], [-1, 1, -1],
                            [-1, -1, 1], [1, -1, 1], [1, 1, 1], [-1, 1, 1]],
        }
    }

    /// The edges, in the order of their nodes.
    pub fn edges(self) -> &'static [[usize; 2]] {
        match self {
            Line => &[[0, 1]],
            Triangle => &[[0, 1], [1, 2], [2, 0]],
            Quadrangle => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Tetrahedron => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
            Wedge => &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
            Hexahedron => &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4],
                            [0, 4], [1, 5], [2, 6], [3, 7]],
        }
    }

    fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
            Wedge => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Hexahedron => &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]],
            _ => &[],
        }
    }

    /// The nodes that a complete shape has besides those of its edges, in thirds.
    fn inner_nodes(self, degree: usize) -> &'static [[f64; 3]] {
        match (self, degree) {
            (Triangle, 3) => &[[1., 1., 0.]],
            (Quadrangle, 2) => &[[0.; 3]],
            (Quadrangle, 3) => &[[-1., -1., 0.], [1., -1., 0.], [1., 1., 0.], [-1., 1., 0.]],
            (Wedge, 2) => &[[1.5, 0., 0.], [1.5, 1.5, 0.], [0., 1.5, 0.]],
            (Hexahedron, 2) => &[[-3., 0., 0.], [3., 0., 0.], [0., -3., 0.], [0., 3., 0.],
                                 [0., 0., -3.], [0., 0., 3.], [0.; 3]],
            _ => &[],
        }
    }

    pub fn noun(self) -> &'static str {
        ["line", "triangle", "quadrangle", "tetrahedron", "wedge", "hexahedron"][self as usize]
    }

    pub fn dimension(self) -> usize {
        match self {
            Line => 1,
            Triangle | Quadrangle => 2,
            _ => 3,
        }
    }
}

pub(crate) struct Shape {
    pub family: Family,
    pub degree: usize,
    is_complete: bool,
    /// The nodes, in natural coordinates.
    pub nodes: Vec<Vec3>,
    exponents: Vec<[i32; 3]>,
    /// A column for each shape function.
    coefficients: DMatrix<f64>,
    sides: OnceLock<Vec<Cell>>,
    samples: OnceLock<Vec<QuadraturePoint>>,
}

/// The shape functions at one point.
#[derive(Clone)]
pub(crate) struct QuadraturePoint {
    pub at: Vec3,
    pub weight: f64,
    pub values: Vec<f64>,
    /// The derivatives of the shape functions by the natural coordinates.
    pub dn_dxi: Vec<Vec3>,
}

static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let mut shapes = Vec::new();
    for family in [Line, Triangle, Quadrangle, Tetrahedron, Wedge, Hexahedron] {
        shapes.extend((1..=if family.dimension() == 3 { 2 } else { 3 }).map(|degree| Shape::new(family, degree, true)));
        shapes.extend(matches!(family, Quadrangle | Wedge | Hexahedron).then(|| Shape::new(family, 2, false)));
    }
    shapes
});

impl Shape {
    pub fn with(family: Family, nodes: usize) -> Option<&'static Self> {
        SHAPES.iter().find(|shape| shape.family == family && shape.nodes.len() == nodes)
    }

    pub fn all() -> &'static [Self] {
        &SHAPES
    }

    pub(super) fn of_degree(family: Family, degree: usize, is_complete: bool) -> &'static Self {
        let like = |shape: &&Self| shape.family == family && shape.degree == degree;
        let found = SHAPES.iter().filter(like).min_by_key(|shape| shape.is_complete != is_complete);
        found.expect("the sides of every shape are shapes")
    }

    /// The linear shape on the same corners.
    pub fn linear(&self) -> &'static Self {
        Self::of_degree(self.family, 1, true)
    }

    fn new(family: Family, degree: usize, is_complete: bool) -> Self {
        let mut nodes: Vec<Vec3> = family.corners().iter().map(|corner| corner.map(f64::from).into()).collect();
        for [from, to] in family.edges() {
            let (from, to) = (nodes[*from], nodes[*to]);
            nodes.extend((1..degree).map(|step| from.lerp(&to, step as f64 / degree as f64)));
        }
        if is_complete {
            nodes.extend(family.inner_nodes(degree).iter().map(|node| Vec3::from(*node) / 3.0));
        }

        let most = degree as i32;
        let is_spanned = |[i, j, k]: &[i32; 3]| {
            let orders = match family {
                Line | Triangle | Tetrahedron => [i + j + k, 0, 0],
                Wedge => [i + j, *k, 0],
                Quadrangle | Hexahedron => [*i, *j, *k],
            };
            let highest = orders.iter().filter(|order| **order == most).count();
            [i, j, k][family.dimension()..].iter().all(|power| **power == 0)
                && orders.iter().all(|order| *order <= most)
                && (is_complete || highest <= 1)
        };
        let exponents: Vec<[i32; 3]> =
            (0..64).map(|code| [code % 4, code / 4 % 4, code / 16]).filter(is_spanned).collect();
        let at_nodes =
            DMatrix::from_fn(nodes.len(), exponents.len(), |node, term| monomial(exponents[term], &nodes[node]));
        // The coefficients are multiples of 1/256, so rounding makes them exact.
        let coefficients =
            at_nodes.try_inverse().expect("the nodes fix the monomials").map(|value| (256.0 * value).round() / 256.0);
        Self {
            family,
            degree,
            is_complete,
            nodes,
            exponents,
            coefficients,
            sides: OnceLock::new(),
            samples: OnceLock::new(),
        }
    }

    pub fn sample(&self, at: Vec3, weight: f64) -> QuadraturePoint {
        let mut sample = QuadraturePoint {
            at,
            weight,
            values: vec![0.0; self.nodes.len()],
            dn_dxi: vec![Vec3::zeros(); self.nodes.len()],
        };
        for (powers, factors) in self.exponents.iter().zip(self.coefficients.row_iter()) {
            let lowered = |axis: usize| std::array::from_fn(|other| (powers[other] - i32::from(other == axis)).max(0));
            let value = monomial(*powers, &at);
            let slope = Vec3::from_fn(|axis, _| f64::from(powers[axis]) * monomial(lowered(axis), &at));
            for (node, factor) in factors.iter().enumerate() {
                sample.values[node] += factor * value;
                sample.dn_dxi[node] += slope * *factor;
            }
        }
        sample
    }

    pub fn sampled(&self, rule: &Rule) -> Vec<QuadraturePoint> {
        rule.0.iter().map(|(at, weight)| self.sample(*at, *weight)).collect()
    }

    /// The shape functions at the points of a rule that is fine enough for any load.
    pub fn samples(&self) -> &[QuadraturePoint] {
        self.samples.get_or_init(|| self.sampled(&Rule::fine(self.family, self.degree)))
    }

    pub fn centre(&self) -> Vec3 {
        let corners = self.family.corners().len();
        self.nodes[..corners].iter().sum::<Vec3>() / corners as f64
    }

    pub(super) fn sides(&self) -> &[Cell] {
        self.sides.get_or_init(|| match self.family.dimension() {
            2 => self.family.edges().iter().map(|edge| self.spanned_by(edge)).collect(),
            _ => self.family.faces().iter().map(|face| self.spanned_by(face)).collect(),
        })
    }

    /// The edge or the face on these corners, with its nodes as places in this shape.
    pub(super) fn spanned_by(&self, corners: &[usize]) -> Cell {
        let shape = Self::of_degree([Line, Triangle, Quadrangle][corners.len() - 2], self.degree, self.is_complete);
        let flat = Cell { shape: shape.linear(), nodes: corners.to_vec() };
        let find = |at: &Vec3| {
            let (point, _) = flat.locate(&flat.shape.sample(*at, 0.0), |corner| self.nodes[corner]);
            self.nodes
                .iter()
                .position(|node| (node - point).norm() < 1e-9)
                .expect("the corners are those of an edge or a face")
        };
        Cell { shape, nodes: shape.nodes.iter().map(find).collect() }
    }

    /// The nearest point that is within it.
    pub fn clamp(&self, at: Vec3) -> Vec3 {
        match self.family {
            Triangle => {
                let excess = 0.5 * (at.x + at.y - 1.0).max(0.0);
                Vec3::new((at.x - excess).clamp(0.0, 1.0), (at.y - excess).clamp(0.0, 1.0), 0.0)
            }
            _ => at.map(|coordinate| coordinate.clamp(-1.0, 1.0)),
        }
    }
}

fn monomial([i, j, k]: [i32; 3], at: &Vec3) -> f64 {
    at.x.powi(i) * at.y.powi(j) * at.z.powi(k)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_is_one_at_its_node_and_zero_at_the_others() {
        assert_eq!(SHAPES.len(), 18);
        for shape in SHAPES.iter() {
            for (node, at) in shape.nodes.iter().enumerate() {
                let values = shape.sample(*at, 0.0).values;
                assert!(
                    values.iter().enumerate().all(|(other, value)| (value - f64::from(other == node)).abs() < 1e-14)
                );
            }
        }
    }

    #[test]
    fn sides_face_outwards() {
        for shape in SHAPES.iter() {
            for side in shape.sides() {
                let (point, [first, second, _]) =
                    side.locate(&side.shape.sample(side.shape.centre(), 0.0), |node| shape.nodes[node]);
                let normal = first.cross(&if shape.family.dimension() == 2 { Vec3::z() } else { second });
                assert!(normal.dot(&(point - shape.centre())) > 0.0);
            }
        }
    }
}
