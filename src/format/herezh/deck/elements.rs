//! The elements of Herezh++: their names, and the order of their nodes, faces, edges and points.

use std::sync::Arc;

use super::log::{Log, Read};
use crate::fem::model::{Bending, Curvature, Edge, Formulation, Idealisation, Shell, Structure};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::format::suggestion;
use crate::mesh::Family::{self, Hexahedron, Line, Quadrangle, Tetrahedron, Triangle, Wedge};
use crate::mesh::quadrature::Rule;
use crate::mesh::{Cell, Shape};
use crate::tensor::Vec3;

struct Row {
    /// The keyword, and that of its axisymmetric form if it has one.
    geometries: &'static [&'static str],
    interpolation: &'static str,
    family: Family,
    nodes: usize,
    /// The numbers of points that it may have, from the default. In a shell they lie through its thickness.
    points: &'static [usize],
    /// The number of points that leaves no mode without stiffness.
    full: usize,
}

const fn row(
    geometries: &'static [&'static str],
    interpolation: &'static str,
    family: Family,
    nodes: usize,
    points: &'static [usize],
    full: usize,
) -> Row {
    Row { geometries, interpolation, family, nodes, points, full }
}

const TRIANGLES: &[&str] = &["TRIANGLE", "TRIA_AXI"];
const QUADRANGLES: &[&str] = &["QUADRANGLE", "QUAD_AXI"];
const LAYERS: &[usize] = &[2, 3, 4, 5, 6, 7, 12, 13];
const ROWS: [Row; 20] = [
    row(&["POUT"], "BIE1", Line, 2, &[1], 1),
    row(TRIANGLES, "LINEAIRE", Triangle, 3, &[1], 1),
    row(TRIANGLES, "QUADRACOMPL", Triangle, 6, &[3, 1], 3),
    row(&["TRIANGLE"], "CUBIQUE", Triangle, 10, &[6, 4], 6),
    row(QUADRANGLES, "LINEAIRE", Quadrangle, 4, &[4, 1], 4),
    row(QUADRANGLES, "QUADRATIQUE", Quadrangle, 8, &[4], 9),
    row(QUADRANGLES, "QUADRACOMPL", Quadrangle, 9, &[9, 4], 9),
    row(QUADRANGLES, "CUBIQUE", Quadrangle, 16, &[16, 9], 16),
    row(&["HEXAEDRE"], "LINEAIRE", Hexahedron, 8, &[8, 1, 27, 64], 8),
    row(&["HEXAEDRE"], "QUADRATIQUE", Hexahedron, 20, &[8, 1, 27, 64], 27),
    row(&["HEXAEDRE"], "QUADRACOMPL", Hexahedron, 27, &[8, 1, 27, 64], 27),
    row(&["PENTAEDRE"], "LINEAIRE", Wedge, 6, &[2, 1, 6], 6),
    row(&["PENTAEDRE"], "QUADRATIQUE", Wedge, 15, &[6, 3, 9, 12, 18], 18),
    row(&["PENTAEDRE"], "QUADRACOMPL", Wedge, 18, &[6, 9, 12, 18], 18),
    row(&["TETRAEDRE"], "LINEAIRE", Tetrahedron, 4, &[1], 1),
    row(&["TETRAEDRE"], "QUADRACOMPL", Tetrahedron, 10, &[4, 1], 4),
    row(&["TRIANGLE"], "SFE1", Triangle, 3, LAYERS, 1),
    row(&["TRIANGLE"], "SFE2", Triangle, 3, LAYERS, 1),
    row(&["TRIANGLE"], "SFE3", Triangle, 3, LAYERS, 1),
    row(&["TRIANGLE"], "SFE3C", Triangle, 3, LAYERS, 1),
];

/// For each of our nodes, its place in the deck. A shape with fewer nodes takes the start of the list.
const HEXAHEDRON_NODES: [usize; 27] =
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15, 24, 22, 21, 23, 20, 25, 26];
const WEDGE_NODES: [usize; 18] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11, 15, 16, 17];

/// An element's keywords, as read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Type {
    row: u8,
    pub is_axisymmetric: bool,
    /// The number of integration points, or None for the default.
    points: Option<u8>,
}

impl Type {
    /// Reads `GEOMETRY INTERPOLATION [_cm<k>pti]`.
    pub fn read(stream: &mut Stream<'_>, dimension: usize, log: &Log<'_>) -> Read<Self> {
        let (geometry, place) = stream.word("the geometry of an element")?;
        let (written, second) = stream.word("the interpolation of an element")?;
        let interpolation = match (geometry, written) {
            ("POINT", _) => return log.fail(place, "a POINT element has no stiffness", "use it in `hysteron serve`"),
            (_, "QUADRA-COMPL" | "QUADRACOMP") | ("TETRAEDRE", "QUADRATIQUE") => "QUADRACOMPL",
            _ => written,
        };
        let kin = || (0..).zip(&ROWS).filter(|(_, row)| row.geometries.contains(&geometry));
        if kin().next().is_none() {
            let mut known: Vec<&str> = ROWS.iter().flat_map(|row| row.geometries).copied().collect();
            known.sort_unstable();
            known.dedup();
            return log.fail(place, format!("unknown element `{geometry}`"), suggestion(geometry, known));
        }
        let Some((row, entry)) = kin().find(|(_, row)| row.interpolation == interpolation) else {
            let cure = suggestion(written, kin().map(|(_, row)| row.interpolation));
            return log.fail(second, format!("there is no element `{geometry} {written}`"), cure);
        };
        let points = stream.take_if(|word| word.starts_with('_')).map(|token| entry.chosen_points(token, log));
        let read = Self { row, is_axisymmetric: geometry != entry.geometries[0], points: points.transpose()? };
        match (entry.family.dimension(), dimension) {
            (2, 2) if !read.is_axisymmetric && read.curvature().is_none() => Ok(read),
            (1, _) | (_, 3) => Ok(read),
            (element_dimension, _) => {
                let needed = if element_dimension == 2 && dimension == 2 || read.is_axisymmetric {
                    3
                } else {
                    element_dimension
                };
                log.fail(place, format!("`{geometry}` needs dimension {needed}"), "correct `dimension`")
            }
        }
    }

    fn row(self) -> &'static Row {
        &ROWS[usize::from(self.row)]
    }

    pub fn name(self) -> String {
        format!("{} {}", self.row().geometries[usize::from(self.is_axisymmetric)], self.row().interpolation)
    }

    /// Every type. Each comes first with its default points.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..).zip(&ROWS).flat_map(|(row, entry)| {
            let points = [None].into_iter().chain(entry.points.iter().map(|count| Some(*count as u8)));
            points.flat_map(move |points| {
                (0..entry.geometries.len()).map(move |geometry| Self { row, is_axisymmetric: geometry == 1, points })
            })
        })
    }

    /// The type as a deck spells it.
    pub fn spelling(self) -> String {
        self.points.map_or(self.name(), |count| format!("{} _cm{count}pti", self.name()))
    }

    /// The curvature formula of an SFE shell.
    pub fn curvature(self) -> Option<Curvature> {
        match self.row().interpolation {
            "SFE1" => Some(Curvature::MeanNormals),
            "SFE2" => Some(Curvature::WeightedNormals),
            "SFE3" => Some(Curvature::Quadric),
            "SFE3C" => Some(Curvature::CurvedFacet),
            _ => None,
        }
    }

    pub fn shape(self) -> &'static Shape {
        Shape::with(self.row().family, self.row().nodes).expect("a shape of the table")
    }

    pub fn points(self) -> usize {
        self.points.map_or(self.row().points[0], usize::from)
    }

    /// The cell, from as many nodes as the type has, in the order of the deck.
    pub fn cell(self, nodes: &[usize]) -> Cell {
        let place = |node: usize| match self.row().family {
            Hexahedron => HEXAHEDRON_NODES[node],
            Wedge => WEDGE_NODES[node],
            _ => node,
        };
        Cell { shape: self.shape(), nodes: (0..nodes.len()).map(|node| nodes[place(node)]).collect() }
    }

    pub fn formulation(self, idealisation: Idealisation) -> Formulation {
        let Row { family, points, .. } = *self.row();
        let usual = Rule::with(family, self.curvature().map_or(self.points(), |_| 1)).expect("a rule of the table");
        let reordered = |order: &[usize]| Rule(order.iter().map(|point| usual.0[*point]).collect());
        let rule = match (family, self.points()) {
            (_, count) if self.curvature().is_some() => usual.layered(&Rule::legendre(count, count % 2 == 1)),
            (Triangle, 3) if self.points.is_none() && !self.is_axisymmetric => Rule::mid_edges(),
            (Hexahedron, 8) => reordered(&[7, 3, 5, 1, 6, 2, 4, 0]),
            (Tetrahedron, 4) => reordered(&[0, 3, 2, 1]),
            _ => usual,
        };
        // With the gradient at its centre, a distorted element would not carry a uniform stress.
        let has_hourglass_control = self.points() == 1 && points.len() > 1 && idealisation != Idealisation::Shell;
        let structure = (idealisation == Idealisation::Shell).then(|| Structure::Shell(Self::membrane()));
        Formulation { has_hourglass_control, structure, ..Formulation::new(self.shape(), idealisation, rule) }
    }

    fn membrane() -> Shell {
        Shell { spare_axis: Vec3::y(), ..Shell::membrane() }
    }

    /// The structure of an SFE shell, with what lies across from each node of each element.
    pub fn bent(self, edges: Arc<[[Edge; 3]]>) -> Option<Structure> {
        let bending = Bending::RotationFree(self.curvature()?, edges);
        Some(Structure::Shell(Shell { bending, section_points: self.points(), ..Self::membrane() }))
    }

    /// The fully integrated formulation of the overlay that controls its hourglass modes.
    pub fn full_formulation(self, idealisation: Idealisation) -> Formulation {
        let rule = Rule::with(self.row().family, self.row().full).expect("a rule of the table");
        Formulation::new(self.shape(), idealisation, rule)
    }

    /// Whether its points see fewer strains than it has modes of deformation.
    pub fn has_free_modes(self) -> bool {
        let (strains, rigid) = match self.row().family.dimension() {
            1 => (1, 1),
            2 if self.is_axisymmetric => (4, 1),
            2 => (3, 3),
            _ => (6, 6),
        };
        self.points() * strains + rigid < self.row().nodes * self.row().family.dimension()
    }
}

impl Row {
    fn chosen_points(&self, place: Token, log: &Log<'_>) -> Read<u8> {
        let word = log.deck.text(place);
        let spelling = |count: &usize| format!("_cm{count}pti");
        match self.points.iter().find(|count| spelling(count) == word) {
            Some(count) => Ok(*count as u8),
            None => {
                let known = self.points.iter().map(spelling).collect::<Vec<_>>().join(", ");
                log.fail(place, format!("this element has no choice `{word}`"), format!("use one of: {known}"))
            }
        }
    }
}

/// What a set can name within an element.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Face,
    Edge,
}

impl Side {
    /// The kind of side, by the first letter of the name of a set.
    pub fn of_set(name: &str) -> Option<Self> {
        [('F', Self::Face), ('A', Self::Edge)]
            .into_iter()
            .find(|(letter, _)| name.starts_with(*letter))
            .map(|(_, side)| side)
    }

    /// For each of Herezh++'s, its place among our sides or edges.
    fn places(self, family: Family) -> &'static [usize] {
        match (self, family) {
            (Self::Face, Line) => &[],
            (Self::Face, Triangle | Quadrangle) => &[0],
            (Self::Face, Tetrahedron) => &[0, 3, 1, 2],
            (Self::Face, Wedge) => &[0, 4, 2, 1, 3],
            (Self::Face, Hexahedron) => &[0, 5, 2, 1, 3, 4],
            (Self::Edge, Wedge) => &[0, 1, 2, 6, 7, 8, 3, 4, 5],
            (Self::Edge, Hexahedron) => &[0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7],
            (Self::Edge, _) => &[0, 1, 2, 3, 4, 5][..family.edges().len()],
        }
    }

    pub fn count(self, element: &Cell) -> usize {
        self.places(element.shape.family).len()
    }

    /// `index` is from 0, and below the count. A plane element is its own face.
    pub fn cell(self, element: &Cell, index: usize) -> Cell {
        let (family, place) = (element.shape.family, self.places(element.shape.family)[index]);
        match self {
            Self::Face if family.dimension() == 2 => element.clone(),
            Self::Face => element.side(place).expect("a face of the table"),
            Self::Edge => element.edge(family.edges()[place]),
        }
    }
}
