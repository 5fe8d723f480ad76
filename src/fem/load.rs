//! The nodal forces of a load that is spread over a cell, and their derivatives.

use std::f64::consts::TAU;

use nalgebra::Vector3;
use num_dual::{Dual64, DualNum};

use super::dofs::Dofs;
use super::element::Local;
use super::model::{Amplitude, Load, LoadType, SectionScale, Traction};
use crate::curve::chain;
use crate::mesh::{Cell, Mesh, QuadraturePoint};
use crate::tensor::Vec3;

type Vector = Vector3<Dual64>;

pub(super) struct Spread<'a> {
    pub cell: &'a Cell,
    pub width: SectionScale,
    pub follows: bool,
    pub traction: &'a Traction,
    pub samples: &'a [QuadraturePoint],
}

/// Where the nodes are, and were.
#[derive(Clone, Copy)]
pub(super) struct Motion<'a> {
    pub mesh: &'a Mesh,
    pub dofs: &'a Dofs,
    pub dimension: usize,
    pub finite_strain: bool,
    pub values: &'a [f64],
    pub start: &'a [f64],
    /// None in statics.
    pub velocities: Option<&'a [f64]>,
    pub time: f64,
    pub duration: f64,
}

/// A point of a cell, and its derivatives by the natural coordinates.
type Place = [Vector; 4];

fn constant(vector: Vec3) -> Vector {
    vector.map(Dual64::from)
}

fn length(vector: &Vector) -> Dual64 {
    let square = vector.dot(vector);
    if square.re > 0.0 { square.sqrt() } else { square }
}

fn unit(vector: Vector) -> Vector {
    if length(&vector).re > 0.0 { vector / length(&vector) } else { vector }
}

impl Motion<'_> {
    /// In statics, the mean one of the increment.
    pub fn velocity(&self, dof: usize) -> f64 {
        match self.velocities {
            Some(velocities) => velocities[dof],
            None if self.duration > 0.0 => (self.values[dof] - self.start[dof]) / self.duration,
            None => 0.0,
        }
    }
}

impl Spread<'_> {
    /// Whether only its amplitude changes its forces.
    pub fn is_steady(&self, finite_strain: bool) -> bool {
        !self.has_stiffness(finite_strain)
            && !matches!(self.traction, Traction::Hydrostatic { .. } | Traction::Hydrodynamic { .. })
    }

    /// Whether its forces depend on the displacements.
    pub fn has_stiffness(&self, finite_strain: bool) -> bool {
        finite_strain && (self.follows || !matches!(self.traction, Traction::Fixed(_)))
    }

    /// The forces are for `amplitudes[0]`. The stiffness is minus their derivative, for `amplitudes[1]`.
    pub fn evaluate(&self, motion: &Motion<'_>, amplitudes: [f64; 2], local: &mut Local) {
        let (Motion { mesh, dofs, dimension, .. }, cell) = (motion, self.cell);
        let has_stiffness = self.has_stiffness(motion.finite_strain) && amplitudes[1] != 0.0;
        local.dofs.clear();
        local.dofs.extend(cell.nodes.iter().flat_map(|node| dofs.of(*node).take(*dimension)));
        local.clear(0, has_stiffness);
        for sample in self.samples {
            let place = |values: Option<&[f64]>| {
                let (point, [a, b, c]) = cell.locate(sample, |node| {
                    mesh.positions[node] + values.map_or(Vec3::zeros(), |values| dofs.triple(values, node, 0))
                });
                [point, a, b, c].map(constant)
            };
            let (initial, before) = (place(None), place(Some(motion.start))[0]);
            let current = if motion.finite_strain { place(Some(motion.values)) } else { initial };
            let mut add = |per_node: &mut dyn FnMut(&mut Local, usize, f64), force: Vec3| {
                for (node, value) in sample.values.iter().enumerate() {
                    (0..*dimension)
                        .for_each(|i| per_node(local, node * dimension + i, sample.weight * value * force[i]));
                }
            };
            add(
                &mut |local, row, force| local.force[row] += amplitudes[0] * force,
                self.density(motion, &initial, &current, before).map(|force| force.re),
            );

            let inputs =
                (0..=cell.shape.family.dimension()).flat_map(|input| (0..*dimension).map(move |axis| (input, axis)));
            for (input, axis) in inputs.filter(|_| has_stiffness) {
                let mut varied = current;
                varied[input][axis].eps = 1.0;
                let by_node =
                    |node: usize| if input == 0 { sample.values[node] } else { sample.dn_dxi[node][input - 1] };
                let mut spread = |local: &mut Local, row: usize, slope: f64| {
                    (0..cell.nodes.len()).for_each(|node| {
                        local.row_mut(row)[node * dimension + axis] -= amplitudes[1] * slope * by_node(node)
                    });
                };
                add(&mut spread, self.density(motion, &initial, &varied, before).map(|force| force.eps));
            }
        }
    }

    /// The unit normal, and the measure for a unit of the natural coordinates.
    fn surface(&self, [point, a, b, c]: &Place) -> (Vector, Dual64) {
        let (normal, size) = match self.cell.shape.family.dimension() {
            1 => (a.cross(&constant(Vec3::z())), length(a)),
            2 => (a.cross(b), length(&a.cross(b))),
            _ => (*a, a.cross(b).dot(c)),
        };
        let width = match self.width {
            SectionScale::Constant(width) => width.into(),
            SectionScale::Ring => point.x * TAU,
        };
        (unit(normal), size * width)
    }

    /// The force on a unit of the natural coordinates. `before` is the point at the start of the increment.
    fn density(&self, motion: &Motion<'_>, initial: &Place, current: &Place, before: Vector) -> Vector {
        let ((normal, size), (first_normal, first_size)) = (self.surface(current), self.surface(initial));
        let now = |vector: &[Amplitude; 3]| constant(Vec3::from_fn(|axis, _| vector[axis].at(motion.time)));
        let traction = match self.traction {
            Traction::Fixed(force) => constant(*force),
            Traction::Follower(force) => {
                let frame = |place: &Place, normal: Vector| [unit(place[1]), normal, unit(place[1]).cross(&normal)];
                frame(current, normal)
                    .iter()
                    .zip(frame(initial, first_normal))
                    .map(|(axis, first)| axis * first.dot(&constant(*force)))
                    .sum()
            }
            Traction::Pressure => -normal,
            Traction::Hydrostatic { level, up, is_unlimited } => {
                let depth = (now(level) - current[0]).dot(&now(up));
                if depth.re > 0.0 || *is_unlimited { -normal * depth } else { Vector::zeros() }
            }
            Traction::Centrifugal { origin, axis } => {
                let (arm, axis) = (current[0] - constant(*origin), constant(*axis));
                arm - axis * axis.dot(&arm)
            }
            Traction::Hydrodynamic { curves, density } => {
                let velocity = (current[0] - before)
                    * Dual64::from(if motion.duration > 0.0 { motion.duration.recip() } else { 0.0 });
                let (heading, sliding) = (unit(velocity), velocity - normal * normal.dot(&velocity));
                let of = |curve: usize, velocity: &Vector| {
                    curves[curve]
                        .as_ref()
                        .map_or(0.0.into(), |curve| chain(curve.slopes(length(velocity).re), length(velocity)))
                };
                // Only a face that meets the fluid is pushed back.
                let exposure = Some(normal.dot(&heading)).filter(|exposure| exposure.re > 0.0).unwrap_or(0.0.into());
                let across = unit(normal - heading * normal.dot(&heading));
                -(unit(sliding) * of(0, &sliding))
                    - (heading * of(1, &velocity) + across * of(2, &velocity)) * (exposure * *density)
            }
        };
        traction * if self.follows { size } else { first_size }
    }
}

/// By the nodes of a line: the force on each unit of its length.
pub(super) type LineLoads<'a> = std::collections::HashMap<&'a [usize], Vec3>;

pub(super) fn line_loads(loads: &[Load], time: f64) -> LineLoads<'_> {
    let mut totals = LineLoads::new();
    for Load { load_type: action, amplitude } in loads {
        if let LoadType::Distributed {
            cell, width: SectionScale::Constant(area), traction: Traction::Fixed(force), ..
        } = action
            && cell.nodes.len() == 2
        {
            *totals.entry(&cell.nodes).or_default() += force * (area * amplitude.at(time));
        }
    }
    totals
}
