//! Meshes of every element, numbered from the manual's lists of edges and faces.

use std::collections::HashMap;
use std::fmt::Write;

use nalgebra::Vector3;

pub type Vec3 = Vector3<f64>;

/// Corners are named by digits, from 1.
#[derive(Clone, Copy, PartialEq)]
pub struct Family {
    pub dimension: usize,
    pub edges: &'static str,
    pub faces: &'static str,
    /// How it fills a cube, whose corners are numbered as those of a hexahedron.
    pub pieces: &'static str,
}

pub const CORNERS: [[usize; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

const LINE: Family = Family { dimension: 1, edges: "12", faces: "", pieces: "12" };
const TRIANGLE: Family = Family { dimension: 2, edges: "12 23 31", faces: "", pieces: "124 342" };
const QUADRANGLE: Family = Family { dimension: 2, edges: "12 23 34 41", faces: "", pieces: "1234" };
const TETRAHEDRON: Family = Family {
    dimension: 3,
    edges: "12 23 31 14 24 34",
    faces: "132 143 124 234",
    pieces: "1237 1347 1487 1857 1567 1627",
};
const WEDGE: Family = Family {
    dimension: 3,
    edges: "12 23 31 14 25 36 45 56 64",
    faces: "132 1463 1254 456 2365",
    pieces: "124568 342786",
};
const HEXAHEDRON: Family = Family {
    dimension: 3,
    edges: "12 23 34 41 15 26 37 48 56 67 78 85",
    faces: "1432 1584 1265 5678 2376 3487",
    pieces: "12345678",
};

#[derive(Clone, Copy)]
pub struct Element {
    pub name: &'static str,
    pub family: Family,
    pub degree: usize,
    /// The nodes after those of the edges, each the mean of some corners.
    inner: &'static str,
    pub choices: &'static [usize],
}

const fn element(
    name: &'static str,
    family: Family,
    degree: usize,
    inner: &'static str,
    choices: &'static [usize],
) -> Element {
    Element { name, family, degree, inner, choices }
}

const CUBIC: &str = "111122344 112222334 122333344 112334444";
pub const ELEMENTS: [Element; 22] = [
    element("POUT BIE1", LINE, 1, "", &[]),
    element("TRIANGLE LINEAIRE", TRIANGLE, 1, "", &[]),
    element("TRIANGLE QUADRACOMPL", TRIANGLE, 2, "", &[3, 1]),
    element("TRIANGLE CUBIQUE", TRIANGLE, 3, "123", &[4]),
    element("QUADRANGLE LINEAIRE", QUADRANGLE, 1, "", &[1]),
    element("QUADRANGLE QUADRATIQUE", QUADRANGLE, 2, "", &[]),
    element("QUADRANGLE QUADRACOMPL", QUADRANGLE, 2, "1234", &[4]),
    element("QUADRANGLE CUBIQUE", QUADRANGLE, 3, CUBIC, &[9]),
    element("TRIA_AXI LINEAIRE", TRIANGLE, 1, "", &[]),
    element("TRIA_AXI QUADRACOMPL", TRIANGLE, 2, "", &[1]),
    element("QUAD_AXI LINEAIRE", QUADRANGLE, 1, "", &[1]),
    element("QUAD_AXI QUADRATIQUE", QUADRANGLE, 2, "", &[]),
    element("QUAD_AXI QUADRACOMPL", QUADRANGLE, 2, "1234", &[4]),
    element("QUAD_AXI CUBIQUE", QUADRANGLE, 3, CUBIC, &[9]),
    element("HEXAEDRE LINEAIRE", HEXAHEDRON, 1, "", &[1, 27, 64]),
    element("HEXAEDRE QUADRATIQUE", HEXAHEDRON, 2, "", &[1, 27, 64]),
    element("HEXAEDRE QUADRACOMPL", HEXAHEDRON, 2, "1432 1265 2376 3487 1584 5678 12345678", &[1, 27, 64]),
    element("PENTAEDRE LINEAIRE", WEDGE, 1, "", &[1, 6]),
    element("PENTAEDRE QUADRATIQUE", WEDGE, 2, "", &[3, 9, 12, 18]),
    element("PENTAEDRE QUADRACOMPL", WEDGE, 2, "1254 2365 1463", &[9, 12, 18]),
    element("TETRAEDRE LINEAIRE", TETRAHEDRON, 1, "", &[]),
    element("TETRAEDRE QUADRACOMPL", TETRAHEDRON, 2, "", &[1]),
];

pub fn lists(text: &str) -> Vec<Vec<usize>> {
    text.split_whitespace().map(|list| list.bytes().map(|digit| usize::from(digit - b'1')).collect()).collect()
}

pub fn spaced(values: impl IntoIterator<Item = impl ToString>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
}

impl Element {
    pub fn is_axisymmetric(&self) -> bool {
        self.name.contains("AXI")
    }

    /// That of its deck.
    pub fn dimension(&self) -> usize {
        if self.family.dimension == 2 && !self.is_axisymmetric() { 2 } else { 3 }
    }

    /// With E = 1000 and a Poisson's ratio of 0.25, so that both of Lamé's constants are 400.
    pub fn law(&self) -> &'static str {
        match (self.family.dimension, self.dimension()) {
            (1, _) => "ISOELAS1D\n1000. 0.25",
            (_, 2) => "ISOELAS2D_D\n1000. 0.25",
            _ => "ISOELAS\n1000. 0.25",
        }
    }

    /// Each as the corners that it is the mean of.
    fn nodes(&self) -> Vec<Vec<usize>> {
        let corners = (0..lists(self.family.pieces)[0].len()).map(|corner| vec![corner]);
        let along = |edge: Vec<usize>| {
            (1..self.degree).map(move |step| [vec![edge[0]; self.degree - step], vec![edge[1]; step]].concat())
        };
        corners.chain(lists(self.family.edges).into_iter().flat_map(along)).chain(lists(self.inner)).collect()
    }
}

pub struct Grid {
    pub positions: Vec<Vec3>,
    /// From 0.
    pub outside: Vec<usize>,
    pub elements: Vec<Vec<usize>>,
}

impl Grid {
    /// The unit cube, square or segment in `count` cells each way. `place` moves their corners.
    pub fn new(element: &Element, count: usize, place: impl Fn(Vec3) -> Vec3) -> Self {
        let (dimension, nodes, mut known) = (element.family.dimension, element.nodes(), HashMap::new());
        let mut grid = Self { positions: Vec::new(), outside: Vec::new(), elements: Vec::new() };
        for cell in 0..count.pow(dimension as u32) {
            for piece in lists(element.family.pieces) {
                let corner = |local: &usize| {
                    Vector3::from(CORNERS[piece[*local]])
                        + Vector3::new(cell % count, cell / count % count, cell / count / count)
                };
                let node = |corners: &Vec<usize>| {
                    let key = corners.iter().map(corner).sum::<Vector3<usize>>() * (72 / corners.len());
                    *known.entry(key).or_insert_with(|| {
                        let is_outside = key.iter().take(dimension).any(|coordinate| coordinate % (72 * count) == 0);
                        grid.outside.extend(is_outside.then_some(grid.positions.len()));
                        let placed = corners.iter().map(|local| place(corner(local).cast() / count as f64));
                        grid.positions.push(placed.sum::<Vec3>() / corners.len() as f64);
                        grid.positions.len() - 1
                    })
                };
                let connectivity = nodes.iter().map(node).collect();
                grid.elements.push(connectivity);
            }
        }
        grid
    }

    /// With the set `N_outside`. `keywords` are those of each element.
    pub fn text(&self, keywords: &str) -> String {
        let ranks = |nodes: &[usize]| spaced(nodes.iter().map(|node| node + 1));
        let mut text = format!("noeuds\n{} NOEUDS\n", self.positions.len());
        (1..).zip(&self.positions).for_each(|(rank, position)| writeln!(text, "{rank} {}", spaced(position)).unwrap());
        writeln!(text, "N_outside {}\nelements\n{} ELEMENTS", ranks(&self.outside), self.elements.len()).unwrap();
        (1..)
            .zip(&self.elements)
            .for_each(|(rank, connectivity)| writeln!(text, "{rank} {keywords} {}", ranks(connectivity)).unwrap());
        text
    }

    /// The `blocages` that give `motion` to the nodes of the outside.
    pub fn driven(&self, motion: impl Fn(Vec3) -> Vec3) -> String {
        let field = |(axis, name): (usize, &str)| {
            let items =
                self.outside.iter().map(|node| format!("'{name}= {:e}'\n", motion(self.positions[*node])[axis]));
            format!("N_outside champ_de:\n{}fin_champ_de_\n", items.collect::<String>())
        };
        format!("blocages\n{}", ["UX", "UY", "UZ"].into_iter().enumerate().map(field).collect::<String>())
    }
}
