//! What the name of an element type means.

use crate::fem::model::{Formulation, Idealisation, Interpolation};
use crate::mesh::quadrature::Rule;
use crate::mesh::{Family, Shape};

pub(super) const SUPPORTED: &str = "use C3D4, C3D6, C3D8, C3D10, C3D15, C3D20, C3D27; CPE, CPS or CAX with 3, 4, 6 or \
                                    8 nodes; T2D or T3D with 2 or 3; their heat-transfer forms; masses, springs, \
                                    dashpots or R2D2, RAX2, R3D3 and R3D4; or in the dialect of Abaqus M3D3, M3D4, S3, S4, \
                                    B21, B23, B31, B33, B31OS, ROTARYI and CONN3D2";

/// The types that have no volume, each with the card of its properties and its number of nodes.
const DISCRETE: [(&str, &str, usize); 9] = [
    ("ROTARYI", "ROTARY INERTIA", 1),
    ("CONN3D2", "CONNECTOR SECTION", 2),
    ("MASS", "MASS", 1),
    ("SPRING1", "SPRING", 1),
    ("SPRING2", "SPRING", 2),
    ("SPRINGA", "SPRING", 2),
    ("DASHPOT1", "DASHPOT", 1),
    ("DASHPOT2", "DASHPOT", 2),
    ("DASHPOTA", "DASHPOT", 2),
];

/// The card of the rigid elements, each of which has the shape of another type.
pub(super) const RIGID: &str = "RIGID BODY";
const RIGID_TYPES: [(&str, &str); 4] = [("R2D2", "T2D2"), ("RAX2", "T2D2"), ("R3D3", "CPS3"), ("R3D4", "CPS4")];

pub(super) struct ElementType {
    pub name: String,
    pub formulation: Formulation,
    /// The place on a data line of each of the shape's nodes.
    pub order: Vec<usize>,
    /// For an element with no volume, which is kept as a line: the card of its properties.
    pub discrete: Option<&'static str>,
    /// The section card that any other element needs.
    pub section: &'static str,
}

impl ElementType {
    pub fn named(name: &str, is_calculix: bool) -> Option<Self> {
        use Family::*;
        if let Some((_, card, count)) = DISCRETE.into_iter().find(|(known, ..)| *known == name) {
            let line = Self::named("T3D2", is_calculix)?;
            return Some(Self { name: name.into(), order: vec![0, count - 1], discrete: Some(card), ..line });
        }
        if let Some((_, like)) = RIGID_TYPES.into_iter().find(|(known, _)| *known == name) {
            return Some(Self { name: name.into(), discrete: Some(RIGID), ..Self::named(like, is_calculix)? });
        }
        // CalculiX makes solids of these, which behave otherwise.
        if !is_calculix && let Some((formulation, section)) = super::structures::formulation_of(name) {
            return Some(Self {
                name: name.into(),
                order: (0..formulation.shape.nodes.len()).collect(),
                formulation,
                discrete: None,
                section,
            });
        }
        // Gmsh gives the first of these names to a plane quadrangle. The others conduct heat.
        let aliases = [("M3D9", "CPS9"), ("DC3D", "C3D"), ("DC2D", "CPE"), ("DCAX", "CAX"), ("DC1D", "T3D")];
        let spelling =
            aliases.iter().find_map(|(alias, prefix)| Some(format!("{prefix}{}", name.strip_prefix(alias)?)));
        let spelling = spelling.as_deref().unwrap_or(name);
        let (prefix, rest) = spelling.split_at_checked(3)?;
        let (count, suffix) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        let idealisation = match prefix {
            "C3D" => Idealisation::Solid,
            "CPE" => Idealisation::PlaneStrain,
            "CPS" => Idealisation::PlaneStress,
            "CAX" => Idealisation::Axisymmetric,
            "T2D" => Idealisation::Truss(2),
            "T3D" => Idealisation::Truss(3),
            _ => return None,
        };
        let count = count.parse().ok()?;
        let (variant, is_hybrid) = suffix.strip_suffix('H').map_or((suffix, false), |variant| (variant, true));
        let (family, points) = match (idealisation, count, variant) {
            (Idealisation::Truss(_), 2 | 3, "") => (Line, count - 1),
            (Idealisation::Truss(_), ..) => return None,
            (Idealisation::Solid, 4, "") => (Tetrahedron, 1),
            (Idealisation::Solid, 10, "" | "M") => (Tetrahedron, 4),
            (Idealisation::Solid, 6, "") => (Wedge, 2),
            (Idealisation::Solid, 15, "") => (Wedge, 9),
            (Idealisation::Solid, 8, "" | "I") | (Idealisation::Solid, 20, "R") => (Hexahedron, 8),
            (Idealisation::Solid, 8, "R") => (Hexahedron, 1),
            (Idealisation::Solid, 20 | 27, "") => (Hexahedron, 27),
            (Idealisation::Solid, ..) => return None,
            (_, 3, "") => (Triangle, 1),
            (_, 6, "" | "M") => (Triangle, 3),
            (_, 4, "" | "I") | (_, 8, "R") => (Quadrangle, 4),
            (_, 4, "R") => (Quadrangle, 1),
            (_, 8 | 9, "") => (Quadrangle, 9),
            _ => return None,
        };
        let mut formulation = Formulation::new(Shape::with(family, count)?, idealisation, Rule::with(family, points)?);
        let is_linear = formulation.shape.degree == 1;
        let is_box = matches!(family, Quadrangle | Hexahedron);
        formulation.has_incompatible_modes = variant == "I";
        formulation.has_hourglass_control = variant == "R" && is_linear;
        let has_mean_dilatation = !is_calculix && is_linear && points > 1 && variant.is_empty();
        if formulation.is_confined() && (is_hybrid || has_mean_dilatation || variant == "M") {
            formulation.pressure = Some(formulation.usual_pressure());
        }
        formulation.temperature = if is_calculix && !is_box {
            Interpolation::Full
        } else if is_linear {
            Interpolation::Mean
        } else if is_calculix {
            Interpolation::Smoothed
        } else {
            Interpolation::Corners
        };
        let order = match (family, count) {
            (Line, 3) => vec![0, 2, 1],
            (Hexahedron, 27) => (0..20).chain([26, 24, 23, 25, 21, 22, 20]).collect(),
            _ => (0..count).collect(),
        };
        Some(Self { name: name.into(), formulation, order, discrete: None, section: "SOLID SECTION" })
    }
}
