//! A block: the elements that share one formulation and one section.

use std::sync::Arc;

use super::{Beam, Bending, Dof, Edge, MeshlessPatch, SectionScale, Shell, Structure};
use crate::law::{Conditions, Definition, Space};
use crate::material::Material;
use crate::mesh::quadrature::Rule;
use crate::mesh::{Family, Shape};
use crate::tensor::{Mat3, Sym, Vec3};

pub(crate) struct Block {
    pub formulation: Formulation,
    pub section: Section,
    /// The indices of its elements in the mesh.
    pub elements: Vec<usize>,
}

#[derive(Clone)]
pub(crate) struct Formulation {
    pub shape: &'static Shape,
    pub idealisation: Idealisation,
    pub rule: Rule,
    /// The pressure space of a mixed element. The volume change is projected on it, which avoids volumetric locking.
    pub pressure: Option<Pressure>,
    /// Wilson's incompatible modes, for a linear quadrilateral or hexahedron.
    pub has_incompatible_modes: bool,
    /// One integration point with the element's mean strain, and stiffness-based hourglass control.
    pub has_hourglass_control: bool,
    /// In plane stress, the thickness strain is a nodal degree of freedom, as in one layer of solid elements.
    pub has_thickness_dof: bool,
    pub temperature: Interpolation,
    /// The shape functions of each cell of a meshless block.
    pub patches: Option<Arc<[MeshlessPatch]>>,
    /// The further data of a shell, a membrane or a beam.
    pub structure: Option<Structure>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Idealisation {
    Solid,
    PlaneStrain,
    PlaneStress,
    /// x is the radius, y the axis, and 3 the hoop direction. Forces are totals over the whole ring.
    Axisymmetric,
    /// A truss in a space of this dimension.
    Truss(usize),
    /// A beam in a space of this dimension.
    Beam(usize),
    /// A membrane or a shell, in plane stress.
    Shell,
}

/// How the pressure of a mixed element varies within it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pressure {
    Constant,
    Linear,
}

/// How an integration point gets its temperature from the nodes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Interpolation {
    /// With the shape functions of the element.
    Full,
    /// Linearly, from the corner nodes.
    Corners,
    /// As the mean of the corner nodes.
    Mean,
    /// Linearly along each axis, from the temperatures at the points of the reduced rule.
    Smoothed,
}

/// Rayleigh damping, C = α M + β K.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Rayleigh {
    pub alpha: f64,
    pub beta: f64,
}

#[derive(Clone)]
pub(crate) struct Section {
    /// The name of the material.
    pub name: String,
    pub material: Material,
    pub density: Option<f64>,
    pub damping: Rayleigh,
    pub thermal: Option<Thermal>,
    /// The thickness of a plane element or a shell, or the area of a truss or a beam.
    pub thickness_or_area: f64,
    pub orientation: Option<Orientation>,
    /// At finite strain, the law gets the Green-Lagrange strain and gives the second Piola-Kirchhoff stress.
    pub uses_green_strain: bool,
    /// A truss keeps its volume, whatever its law.
    pub keeps_volume: bool,
    /// Time passes for the law only in the steps that allow creep.
    pub creeps_on_request: bool,
    /// The modulus of the hourglass control, in place of the default share of the shear modulus.
    pub hourglass_modulus: Option<f64>,
    /// The block is a fully integrated overlay that controls the hourglass modes of another block on the same elements.
    /// Its forces are multiplied by this factor, and it has no results.
    pub hourglass_overlay_factor: Option<f64>,
    /// The radius of the meshless function of a node, in lengths of the longest edge at that node.
    pub meshless_radius: Option<f64>,
}

/// The thermal properties of a material. Both functions give NaN where they are not defined.
#[derive(Clone)]
pub(crate) struct Thermal {
    /// The conductivity at a temperature, in the material's axes.
    pub conductivity: Arc<dyn Fn(f64) -> Sym + Send + Sync>,
    /// The heat that takes a unit of mass from one temperature to another.
    pub enthalpy_change: Option<Arc<dyn Fn([f64; 2]) -> f64 + Send + Sync>>,
}

/// The local axes of a material or of a node, as the columns of a matrix.
#[derive(Clone, Copy)]
pub(crate) enum Orientation {
    Fixed(Mat3),
    /// Radial, tangential and axial, and then rotated by `extra`.
    Cylindrical {
        origin: Vec3,
        axis: Vec3,
        extra: Mat3,
    },
}

impl Block {
    /// The factor that turns the length or the area of an element into a volume.
    pub fn section_scale(&self) -> SectionScale {
        match self.formulation.idealisation {
            Idealisation::Solid => SectionScale::Constant(1.0),
            Idealisation::Axisymmetric => SectionScale::Ring,
            _ => SectionScale::Constant(self.section.thickness_or_area),
        }
    }

    pub fn is_hourglass_overlay(&self) -> bool {
        self.section.hourglass_overlay_factor.is_some()
    }
}

impl Formulation {
    /// The plain displacement formulation.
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

    /// The number of displacement components at each node.
    pub fn dimension(&self) -> usize {
        match self.idealisation {
            Idealisation::Solid | Idealisation::Shell => 3,
            Idealisation::Truss(dimension) | Idealisation::Beam(dimension) => dimension,
            Idealisation::PlaneStrain | Idealisation::PlaneStress | Idealisation::Axisymmetric => 2,
        }
    }

    pub fn shell(&self) -> Option<&Shell> {
        if let Some(Structure::Shell(shell)) = &self.structure { Some(shell) } else { None }
    }

    pub fn beam(&self) -> Option<&Beam> {
        if let Some(Structure::Beam(beam)) = &self.structure { Some(beam) } else { None }
    }

    pub fn has_rotations(&self) -> bool {
        self.beam().is_some() || self.shell().is_some_and(|shell| matches!(shell.bending, Bending::Directors(_)))
    }

    /// The displacement, rotation and warping fields of each node.
    pub fn fields(&self) -> impl Iterator<Item = usize> + use<> {
        let rotations = if self.has_rotations() { Dof::rotations(self.dimension()) } else { 0..0 };
        let has_warping = self.beam().is_some_and(|beam| beam.warping.is_some());
        (0..self.dimension()).chain(rotations).chain(has_warping.then_some(Dof::WARPING))
    }

    /// The far nodes of the three neighbours of the rotation-free triangle at `index` in its block. Where an edge has no
    /// neighbour, `filler` takes the place.
    pub fn patch_nodes(&self, index: usize, filler: usize) -> Option<[usize; 3]> {
        let Bending::RotationFree(_, edges) = &self.shell()?.bending else { return None };
        Some(edges[index].map(|edge| if let Edge::Neighbour(node) = edge { node } else { filler }))
    }

    pub fn meshless_patch(&self, index: usize) -> Option<&MeshlessPatch> {
        self.patches.as_ref().map(|patches| &patches[index])
    }

    /// Whether the element has no stress-free direction to take up a change of volume.
    pub fn is_confined(&self) -> bool {
        matches!(self.idealisation, Idealisation::Solid | Idealisation::PlaneStrain | Idealisation::Axisymmetric)
    }

    /// Whether the element has too few integration points to resist every deformation, and no hourglass control.
    pub fn has_hourglass_modes(&self) -> bool {
        // There are as many rigid-body modes as strain components.
        let components = 3 * self.dimension() - 3;
        !self.has_hourglass_control
            && self.shape.family != Family::Line
            && (self.rule.0.len() + 1) * components < self.shape.nodes.len() * self.dimension()
    }

    /// The richest pressure space that does not lock this shape.
    pub fn usual_pressure(&self) -> Pressure {
        let is_tensor_product = self.shape.family.corners().len() == 1 << self.shape.family.dimension();
        let least_degree = if is_tensor_product { 2 } else { 3 };
        if self.shape.degree >= least_degree && self.rule.0.len() > self.dimension() {
            Pressure::Linear
        } else {
            Pressure::Constant
        }
    }

    /// Whether the element can use a law that is written for this space.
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
            damping: Rayleigh::default(),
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
    /// The properties of a thermo-physical law, under no pressure.
    pub fn of(law: &Definition) -> Self {
        /// The heat capacity is integrated by the midpoint rule, in so many intervals.
        const INTERVALS: u32 = 16;
        let properties = |law: &Definition, temperature: f64| {
            let conditions = Conditions { temperatures: Some([temperature; 2]), ..Conditions::default() };
            law.law.properties(&conditions).unwrap_or_default()
        };
        let conducting = law.clone();
        let conductivity = move |temperature: f64| {
            Sym::IDENTITY * properties(&conducting, temperature).conductivity.unwrap_or(f64::NAN)
        };
        let storing = law.clone();
        let enthalpy_change = move |[from, to]: [f64; 2]| {
            let interval = (to - from) / f64::from(INTERVALS);
            let capacity = |index: u32| properties(&storing, from + interval * (f64::from(index) + 0.5)).heat_capacity;
            interval * (0..INTERVALS).map(capacity).sum::<Option<f64>>().unwrap_or(f64::NAN)
        };
        Self { conductivity: Arc::new(conductivity), enthalpy_change: Some(Arc::new(enthalpy_change)) }
    }
}

impl Orientation {
    pub fn at(&self, position: Vec3) -> Mat3 {
        match *self {
            Self::Fixed(axes) => axes,
            Self::Cylindrical { origin, axis, extra } => {
                // On the axis itself, any radial direction will do.
                let offset = position - origin;
                let tangential = axis
                    .cross(&offset)
                    .try_normalize(1e-10 * offset.norm())
                    .unwrap_or_else(|| axis.cross(&Vec3::ith(axis.iamin(), 1.0)).normalize());
                Mat3::from_columns(&[tangential.cross(&axis), tangential, axis]) * extra
            }
        }
    }
}
