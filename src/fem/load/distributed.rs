//! The consistent nodal forces of a load on an edge, a face or an element:
//!
//!   f_a = Σ N_a t(x, ∂x/∂ξ) dA.
//!
//! A follower load depends on the configuration. Its load stiffness -∂f/∂u is found with dual numbers.

use std::f64::consts::TAU;

use nalgebra::Vector3;
use num_dual::{Dual64, DualNum};

use crate::curve::{Curve, chain};
use crate::fem::dofs::{ElementMatrices, Motion};
use crate::fem::model::{Amplitude, Load, LoadType, SectionScale, Traction};
use crate::mesh::{Cell, QuadraturePoint};
use crate::tensor::Vec3;

type DualVector = Vector3<Dual64>;

pub(in crate::fem) struct DistributedLoad<'a> {
    cell: &'a Cell,
    scale: SectionScale,
    /// At finite strain, the load is per unit of the current measure.
    follows: bool,
    traction: &'a Traction,
    quadrature: &'a [QuadraturePoint],
}

/// A point of the cell in some configuration.
#[derive(Clone, Copy)]
struct CellPoint {
    position: DualVector,
    /// ∂x/∂ξ.
    tangents: [DualVector; 3],
}

fn constant(vector: Vec3) -> DualVector {
    vector.map(Dual64::from)
}

/// Its derivative is zero for the zero vector.
fn length(vector: &DualVector) -> Dual64 {
    let square = vector.dot(vector);
    if square.re > 0.0 { square.sqrt() } else { square }
}

/// The zero vector stays zero.
fn unit(vector: DualVector) -> DualVector {
    if length(&vector).re > 0.0 { vector / length(&vector) } else { vector }
}

/// The traction of a fluid at rest on a face. See [`Traction::Hydrodynamic`].
fn fluid_traction([shear, drag, lift]: &[Option<Curve>; 3], density: f64, velocity: DualVector, normal: DualVector) -> DualVector {
    let at_speed = |curve: &Option<Curve>, velocity: &DualVector| match curve {
        Some(curve) => chain(curve.slopes(length(velocity).re), length(velocity)),
        None => 0.0.into(),
    };
    let direction = unit(velocity);
    let tangential_velocity = velocity - normal * normal.dot(&velocity);
    // Only a face that meets the fluid has drag and lift.
    let cosine = normal.dot(&direction);
    let exposure = if cosine.re > 0.0 { cosine } else { 0.0.into() };
    let lift_direction = unit(normal - direction * cosine);
    -(unit(tangential_velocity) * at_speed(shear, &tangential_velocity))
        - (direction * at_speed(drag, &velocity) + lift_direction * at_speed(lift, &velocity)) * (exposure * density)
}

impl<'a> DistributedLoad<'a> {
    /// None for a load of another type.
    pub fn of(load: &'a Load) -> Option<Self> {
        let LoadType::Distributed { cell, width, follows, traction, samples } = &load.load_type else { return None };
        let quadrature = samples.as_deref().unwrap_or(cell.shape.samples());
        Some(Self { cell, scale: *width, follows: *follows, traction, quadrature })
    }

    /// Whether its forces change only with its amplitude.
    pub fn is_dead(&self, finite_strain: bool) -> bool {
        !self.has_stiffness(finite_strain)
            && !matches!(self.traction, Traction::Hydrostatic { .. } | Traction::Hydrodynamic { .. })
    }

    /// Whether its forces depend on the displacements.
    pub fn has_stiffness(&self, finite_strain: bool) -> bool {
        finite_strain && (self.follows || !matches!(self.traction, Traction::Fixed(_)))
    }

    /// Fills `matrices` with the forces for `amplitude`, and with the load stiffness for `stiffness_amplitude`.
    pub fn evaluate(&self, motion: &Motion<'_>, amplitude: f64, stiffness_amplitude: f64, matrices: &mut ElementMatrices) {
        let dimension = motion.dimension;
        let dofs = self.cell.nodes.iter().flat_map(|node| motion.dofs.of(*node).take(dimension));
        matrices.reset_for(dofs, self.has_stiffness(motion.finite_strain) && stiffness_amplitude != 0.0);
        for point in self.quadrature {
            let initial = self.locate(point, motion, None);
            let old_position = self.locate(point, motion, Some(motion.old_values)).position;
            let current = if motion.finite_strain { self.locate(point, motion, Some(motion.values)) } else { initial };
            let force = self.force_density(motion, &initial, &current, old_position);
            for (a, n_a) in point.values.iter().enumerate() {
                for i in 0..dimension {
                    matrices.force[a * dimension + i] += amplitude * (point.weight * n_a * force[i].re);
                }
            }
            if !matrices.has_stiffness() {
                continue;
            }

            // The force depends on u_b through the position, with the factor N_b, and through each tangent, with ∂N_b/∂ξ.
            for tangent in [None].into_iter().chain((0..self.cell.shape.family.dimension()).map(Some)) {
                let factor = |b: usize| tangent.map_or(point.values[b], |xi| point.dn_dxi[b][xi]);
                for k in 0..dimension {
                    let mut seeded = current;
                    match tangent {
                        None => seeded.position[k].eps = 1.0,
                        Some(xi) => seeded.tangents[xi][k].eps = 1.0,
                    }
                    let force = self.force_density(motion, &initial, &seeded, old_position);
                    for (a, n_a) in point.values.iter().enumerate() {
                        for i in 0..dimension {
                            let derivative = stiffness_amplitude * (point.weight * n_a * force[i].eps);
                            let row = matrices.row_mut(a * dimension + i);
                            for b in 0..self.cell.nodes.len() {
                                row[b * dimension + k] -= derivative * factor(b);
                            }
                        }
                    }
                }
            }
        }
    }

    /// With no `values`, the point is in the initial configuration.
    fn locate(&self, point: &QuadraturePoint, motion: &Motion<'_>, values: Option<&[f64]>) -> CellPoint {
        let displacement = |node: usize| values.map_or(Vec3::zeros(), |values| motion.dofs.translational(values, node));
        let (position, tangents) = self.cell.locate(point, |node| motion.mesh.positions[node] + displacement(node));
        CellPoint { position: constant(position), tangents: tangents.map(constant) }
    }

    /// The unit normal, and the measure per unit of the natural coordinates.
    fn normal_and_measure(&self, CellPoint { position, tangents: [g1, g2, g3] }: &CellPoint) -> (DualVector, Dual64) {
        let (normal, measure) = match self.cell.shape.family.dimension() {
            1 => (g1.cross(&constant(Vec3::z())), length(g1)),
            2 => (g1.cross(g2), length(&g1.cross(g2))),
            _ => (*g1, g1.cross(g2).dot(g3)),
        };
        let scale = match self.scale {
            SectionScale::Constant(scale) => scale.into(),
            SectionScale::Ring => position.x * TAU,
        };
        (unit(normal), measure * scale)
    }

    /// The force per unit of the natural coordinates. `old_position` is that at the start of the increment.
    fn force_density(&self, motion: &Motion<'_>, initial: &CellPoint, current: &CellPoint, old_position: DualVector) -> DualVector {
        let (normal, measure) = self.normal_and_measure(current);
        let (initial_normal, initial_measure) = self.normal_and_measure(initial);
        let traction = match self.traction {
            Traction::Fixed(force) => constant(*force),
            Traction::Follower(force) => {
                let triad = |point: &CellPoint, normal: DualVector| {
                    let tangent = unit(point.tangents[0]);
                    [tangent, normal, tangent.cross(&normal)]
                };
                let components = triad(initial, initial_normal).map(|axis| axis.dot(&constant(*force)));
                triad(current, normal).iter().zip(components).map(|(axis, component)| axis * component).sum()
            }
            Traction::Pressure => -normal,
            Traction::Hydrostatic { level, up, is_unlimited } => {
                let now = |vector: &[Amplitude; 3]| constant(Vec3::from_fn(|axis, _| vector[axis].at(motion.time)));
                let depth = (now(level) - current.position).dot(&now(up));
                if depth.re > 0.0 || *is_unlimited { -normal * depth } else { DualVector::zeros() }
            }
            Traction::Centrifugal { origin, axis } => {
                let offset = current.position - constant(*origin);
                offset - constant(*axis) * constant(*axis).dot(&offset)
            }
            Traction::Hydrodynamic { curves, density } => {
                let inverse_duration = if motion.duration > 0.0 { motion.duration.recip() } else { 0.0 };
                fluid_traction(curves, *density, (current.position - old_position) * Dual64::from(inverse_duration), normal)
            }
        };
        traction * if self.follows { measure } else { initial_measure }
    }
}
