//! Elements of one kind and one section.

use std::sync::Arc;

use super::{Beam, Bending, Dof, Edge, Patch, SectionScale, Shell, Structure};
use crate::law::{Conditions, Definition, Space};
use crate::material::Material;
use crate::mesh::quadrature::Rule;
use crate::mesh::{Family, Shape};
use crate::tensor::{Mat3, Sym, Vec3};

pub(crate) struct Block {
    pub formulation: Formulation,
    pub section: Section,
    /// Positions in the mesh.
    pub elements: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct Formulation {
    pub shape: &'static Shape,
    pub idealisation: Idealisation,
    pub rule: Rule,
    /// With one, the law sees the change of volume projected on this space, and the element does not lock.
    pub pressure: Option<Pressure>,
    /// Wilson's incompatible modes, for a linear quadrangle or hexahedron.
    pub has_incompatible_modes: bool,
    /// Its one point has the mean gradient, and a small stiffness holds the other modes.
    pub has_hourglass_control: bool,
    /// In plane stress: the strain of the thickness is an unknown of the nodes, as in one layer of solids.
    pub has_thickness_dof: bool,
    pub temperature: Interpolation,
    /// For each element of a meshless block.
    pub patches: Option<Arc<[Patch]>>,
    /// That of a sheet or of a beam.
    pub structure: Option<Structure>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Idealisation {
    Solid,
    PlaneStrain,
    PlaneStress,
    /// x is the radius, y the axis, and 3 the hoop. Forces are those on the whole ring.
    Axisymmetric,
    /// In a space of this dimension.
    Truss(usize),
    Beam(usize),
    /// A membrane or a shell, in plane stress.
    Shell,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pressure {
    Constant,
    Linear,
}

/// How a point gets its temperature from the nodes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Interpolation {
    Full,
    Corners,
    Mean,
    /// From its values at the points of the reduced rule, linearly along each axis.
    Smoothed,
}

#[derive(Clone)]
pub(crate) struct Section {
    /// That of the material.
    pub name: String,
    pub material: Material,
    pub density: Option<f64>,
    /// Rayleigh's factors on mass and on stiffness.
    pub damping: [f64; 2],
    pub thermal: Option<Thermal>,
    /// The thickness of a plane element, or the area of a bar.
    pub thickness_or_area: f64,
    pub orientation: Option<Orientation>,
    /// At finite strain the law is given Green's strain as a small one, and its stress is Piola and Kirchhoff's second.
    pub uses_green_strain: bool,
    /// A bar keeps its volume, whatever its law.
    pub keeps_volume: bool,
    /// Time passes for the law only in the stages that let things creep.
    pub creeps_on_request: bool,
    /// In place of the usual share of the shear modulus.
    pub hourglass_modulus: Option<f64>,
    /// The block only steadies another on the same elements: its forces are multiplied by this, and it has no results.
    pub hourglass_overlay_factor: Option<f64>,
    /// That of the function of a node, in lengths of its longest edge.
    pub meshless_radius: Option<f64>,
}

/// Functions of the temperature, which give NaN where they are not defined.
#[derive(Clone)]
pub(crate) struct Thermal {
    /// In the axes of the material.
    pub conductivity: Arc<dyn Fn(f64) -> Sym + Send + Sync>,
    /// The heat that takes a unit of mass from one temperature to another.
    pub enthalpy_change: Option<Arc<dyn Fn([f64; 2]) -> f64 + Send + Sync>>,
}

/// The axes of a material or of a node, as the columns of a matrix.
#[derive(Clone, Copy)]
pub(crate) enum Orientation {
    Fixed(Mat3),
    /// Radial, tangential and axial, and then turned by `extra`.
    Cylindrical {
        origin: Vec3,
        axis: Vec3,
        extra: Mat3,
    },
}

impl Block {
    /// What turns the length or the area of one of its elements into a volume.
    pub fn section_scale(&self) -> SectionScale {
        match self.formulation.idealisation {
            Idealisation::Solid => SectionScale::Constant(1.0),
            Idealisation::Axisymmetric => SectionScale::Ring,
            _ => SectionScale::Constant(self.section.thickness_or_area),
        }
    }
}

impl Formulation {
    /// In displacements alone.
    pub fn new(shape: &'static Shape, idealisation: Idealisation, rule: Rule) -> Self {
        Self {
            shape,
            idealisation,
            rule,
            pressure: None,
            has_incompatible_modes: false,
            has_hourglass_control: false,
            has_thickness_dof: false,
            temperature: Interpolation::Full,
            patches: None,
            structure: (idealisation == Idealisation::Shell).then(|| Structure::Shell(Shell::membrane())),
        }
    }

    /// The number of displacements at each node.
    pub fn dimension(&self) -> usize {
        match self.idealisation {
            Idealisation::Solid | Idealisation::Shell => 3,
            Idealisation::Truss(dimension) | Idealisation::Beam(dimension) => dimension,
            _ => 2,
        }
    }

    pub fn shell(&self) -> Option<&Shell> {
        if let Some(Structure::Shell(sheet)) = &self.structure { Some(sheet) } else { None }
    }

    pub fn beam(&self) -> Option<&Beam> {
        if let Some(Structure::Beam(beam)) = &self.structure { Some(beam) } else { None }
    }

    pub fn has_rotations(&self) -> bool {
        self.beam().is_some() || self.shell().is_some_and(|sheet| matches!(sheet.bending, Bending::Directors(_)))
    }

    /// The motions of each of its nodes.
    pub fn fields(&self) -> impl Iterator<Item = usize> + use<> {
        let rotations = if !self.has_rotations() {
            6
        } else if self.dimension() == 3 {
            3
        } else {
            5
        }..6;
        (0..self.dimension()).chain(rotations).chain(self.beam().and_then(|beam| beam.warping).map(|_| Dof::WARPING))
    }

    /// The three nodes beside a triangle with no rotations. Where it has no neighbour, its `own` stands again.
    pub fn patch_nodes(&self, member: usize, own: usize) -> Option<[usize; 3]> {
        let Bending::RotationFree(_, edges) = &self.shell()?.bending else { return None };
        Some(edges[member].map(|edge| if let Edge::Neighbour(node) = edge { node } else { own }))
    }

    pub fn patch(&self, member: usize) -> Option<&Patch> {
        self.patches.as_ref().map(|patches| &patches[member])
    }

    /// Whether it has no free face to take up a change of volume.
    pub fn is_confined(&self) -> bool {
        matches!(self.idealisation, Idealisation::Solid | Idealisation::PlaneStrain | Idealisation::Axisymmetric)
    }

    /// Whether it has too few points to resist every deformation by itself.
    pub fn has_hourglass_modes(&self) -> bool {
        // There are as many rigid motions as components of strain.
        let components = 3 * self.dimension() - 3;
        !self.has_hourglass_control
            && self.shape.family != Family::Line
            && (self.rule.0.len() + 1) * components < self.shape.nodes.len() * self.dimension()
    }

    /// The richest pressure that does not lock this shape.
    pub fn usual_pressure(&self) -> Pressure {
        let is_product = self.shape.family.corners().len() == 1 << self.shape.family.dimension();
        if self.shape.degree > usize::from(!is_product) + 1 && self.rule.0.len() > self.dimension() {
            Pressure::Linear
        } else {
            Pressure::Constant
        }
    }

    /// Whether it can be made of a law of this space.
    pub fn accepts(&self, space: Space) -> bool {
        matches!(
            (space, self.idealisation),
            (Space::Solid, _)
                | (Space::PlaneStrain, Idealisation::PlaneStrain)
                | (Space::PlaneStress, Idealisation::PlaneStress | Idealisation::Shell)
                | (Space::Bar, Idealisation::Truss(_))
        )
    }
}

impl Section {
    pub fn new(name: String, material: Material) -> Self {
        Self {
            name,
            material,
            density: None,
            damping: [0.0; 2],
            thermal: None,
            thickness_or_area: 1.0,
            orientation: None,
            uses_green_strain: false,
            keeps_volume: false,
            creeps_on_request: false,
            hourglass_modulus: None,
            hourglass_overlay_factor: None,
            meshless_radius: None,
        }
    }
}

impl Thermal {
    /// That of a thermo-physical law, under no pressure.
    pub fn of(law: &Definition) -> Self {
        const PIECES: u32 = 16;
        let at = |law: &Definition, temperature: f64| {
            let conditions = Conditions { temperatures: Some([temperature; 2]), ..Conditions::default() };
            law.law.properties(&conditions).unwrap_or_default()
        };
        let (first, second) = (law.clone(), law.clone());
        let heating = move |[from, to]: [f64; 2]| {
            let piece = (to - from) / f64::from(PIECES);
            let capacity = |index: u32| at(&second, from + piece * (f64::from(index) + 0.5)).heat_capacity;
            piece * (0..PIECES).map(capacity).sum::<Option<f64>>().unwrap_or(f64::NAN)
        };
        Self {
            conductivity: Arc::new(move |heat| Sym::IDENTITY * at(&first, heat).conductivity.unwrap_or(f64::NAN)),
            enthalpy_change: Some(Arc::new(heating)),
        }
    }
}

impl Orientation {
    pub fn at(&self, position: Vec3) -> Mat3 {
        match *self {
            Self::Fixed(axes) => axes,
            Self::Cylindrical { origin, axis, extra } => {
                // On the axis itself, any radius will do.
                let arm = position - origin;
                let tangential = axis
                    .cross(&arm)
                    .try_normalize(1e-10 * arm.norm())
                    .unwrap_or_else(|| axis.cross(&Vec3::ith(axis.iamin(), 1.0)).normalize());
                Mat3::from_columns(&[tangential.cross(&axis), tangential, axis]) * extra
            }
        }
    }
}
