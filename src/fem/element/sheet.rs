//! Membranes and shells, with any law at each layer. Green's strain is linear through the thickness.
//!
//! The strains of an element are: for each point of its surface, three of its middle, and three of bending if it has
//! any; and for a shell with rotations, the shear along each edge, and the drilling of each node.

use nalgebra::{DMatrix, DVector, Matrix2, Matrix3, Vector2, Vector3};

use super::point::{History, Moment};
use super::{Fault, Group, Local, Trial, add_scaled, hinge};
use crate::fem::measure::{Arrow, Measure, Pose};
use crate::fem::model::{Bending, Curvature, Shell};
use crate::law::Failure;
use crate::mesh::{Cell, Family, QuadraturePoint};
use crate::tensor::{Mat3, Sym, Vec3};

/// Of the shear modulus: a tension that a membrane with none has in the Jacobian alone, so that it can be inflated.
const TAUT: f64 = 1e-6;
/// Of the stiffness in bending: that of a node against turning about its normal.
const DRILLING: f64 = 1e-2;
/// The shear of a triangle is eased by t²/(t² + this h²), or it would lock when thin.
const EASING: f64 = 0.1;

/// A point of the surface of an element, in its initial shape.
pub(super) struct Patch {
    pub axes: [Vec3; 2],
    /// For each node, the slopes of its function along them.
    slopes: Vec<[f64; 2]>,
    pull: Mat3,
}

impl Patch {
    /// Those of a triangle, in these axes and from the first.
    pub fn corners(&self, cell: &Cell, positions: &[Vec3]) -> [Vector2<f64>; 3] {
        let offset = |own: usize| positions[cell.nodes[own]] - positions[cell.nodes[0]];
        [0, 1, 2].map(|own| Vector2::from(self.axes.map(|axis| axis.dot(&offset(own)))))
    }
}

fn engineering(Sym([a, b, _, c, ..]): Sym) -> Vector3<f64> {
    Vector3::new(a, b, c)
}

impl Group<'_> {
    fn cell(&self, member: usize) -> &Cell {
        &self.mesh.elements[self.block.elements[member]].cell
    }

    fn patch(&self, sheet: &Shell, cell: &Cell, sample: &QuadraturePoint) -> Patch {
        let ((point, normal), pull) =
            (cell.normal(sample, &self.mesh.positions), cell.jacobian_at(sample, self.mesh).inverse_transpose_jacobian);
        let axes = sheet.axes_at(point, normal.normalize());
        Patch { axes, slopes: sample.dn_dxi.iter().map(|own| axes.map(|axis| axis.dot(&(pull * own)))).collect(), pull }
    }

    /// The initial area of an element over that of its flat facet.
    pub(super) fn bulge(&self, member: usize) -> f64 {
        let Some(sheet @ Shell { bending: Bending::RotationFree(Curvature::CurvedFacet, _), .. }) =
            self.block.formulation.shell()
        else {
            return 1.0;
        };
        let (cell, rests) = (self.cell(member), &self.rests[member * self.recovery_len()..]);
        let patch = self.patch(sheet, cell, &self.samples[0]);
        let curvature = Matrix2::new(rests[3], 0.5 * rests[5], 0.5 * rests[5], rests[4]);
        let corners = patch.corners(cell, &self.mesh.positions);
        // The quadric passes through the corners, so the plane through its heights there is taken off.
        let height = |at: &Vector2<f64>| 0.5 * at.dot(&(curvature * at));
        let tilt: Vector2<f64> =
            corners.iter().zip(&patch.slopes).map(|(at, own)| Vector2::from(*own) * height(at)).sum();
        let slope = |edge: usize| curvature * corners[edge].lerp(&corners[(edge + 1) % 3], 0.5) - tilt;
        (0..3).map(|edge| slope(edge).norm().hypot(1.0) / 3.0).sum()
    }

    pub(super) fn sheet_strains(&self, sheet: &Shell, member: usize, pose: &Pose<'_>) -> Vec<Measure> {
        let (cell, mut strains) = (self.cell(member), Vec::new());
        let tangents = |patch: &Patch| [0, 1].map(|axis| pose.blend(&cell.nodes, |node| patch.slopes[node][axis]));
        let products = |[a, b]: &[Arrow; 2], [c, d]: &[Arrow; 2], factor: f64| {
            [
                pose.zero().plus_dot(factor, a, c),
                pose.zero().plus_dot(factor, b, d),
                pose.zero().plus_dot(factor, a, d).plus_dot(factor, b, c),
            ]
        };
        let directors = |own: &[Vec3], weight: &dyn Fn(usize) -> f64| {
            pose.carried((0..own.len()).map(|node| (cell.nodes[node], own[node] * weight(node))))
        };
        for patch in self.samples.iter().step_by(sheet.section_points).map(|sample| self.patch(sheet, cell, sample)) {
            let along = tangents(&patch);
            strains.extend(products(&along, &along, 0.5));
            match &sheet.bending {
                Bending::None => {}
                Bending::Directors(all) => {
                    let turning = [0, 1].map(|axis| directors(&all[member], &|node| patch.slopes[node][axis]));
                    let (mut bending, middle) = (products(&along, &turning, 1.0), &strains[strains.len() - 3..]);
                    // The measure of Koiter and Sanders, so that a curved shell may grow without bending.
                    let [x, y] = [0, 1].map(|axis| {
                        all[member].iter().zip(&patch.slopes).map(|(own, slope)| own * slope[axis]).sum::<Vec3>()
                    });
                    let ([a, b], c) = (
                        [patch.axes[0].dot(&x), patch.axes[1].dot(&y)],
                        0.5 * (patch.axes[0].dot(&y) + patch.axes[1].dot(&x)),
                    );
                    for (sum, factors) in
                        bending.iter_mut().zip([[a, 0.0, 0.5 * c], [0.0, b, 0.5 * c], [c, c, 0.5 * (a + b)]])
                    {
                        middle.iter().zip(factors).for_each(|(strain, factor)| sum.add(strain, -factor));
                    }
                    strains.extend(bending);
                }
                Bending::RotationFree(method, all) => {
                    strains.extend(hinge::curvatures(*method, cell, &all[member], &patch, pose))
                }
            }
        }
        if let Bending::Directors(all) = &sheet.bending {
            for ends in cell.shape.family.edges() {
                let middle = pose.carried(ends.map(|end| (cell.nodes[end], all[member][end] * 0.5)));
                strains.push(pose.zero().plus_dot(1.0, &pose.between(ends.map(|end| cell.nodes[end])), &middle));
            }
            let centre = self.patch(sheet, cell, &cell.shape.sample(cell.shape.centre(), 0.0));
            let [first, second] = tangents(&centre);
            for [x, y] in cell.nodes.iter().map(|node| centre.axes.map(|axis| pose.carried([(*node, axis)]))) {
                strains.push(pose.zero().plus_dot(0.5, &first, &y).plus_dot(-0.5, &second, &x));
            }
        }
        strains
    }

    /// `stresses` gets the forces that work on the strains.
    pub(super) fn sheet<'h>(
        &self,
        sheet: &Shell,
        (member, trial): (usize, &Trial<'_>),
        histories: impl Iterator<Item = History<'h>>,
        stresses: &mut [f64],
        local: &mut Local,
    ) -> Result<(), Fault> {
        let (moment, has_stiffness, unknowns) = (&trial.moment, !local.stiffness.is_empty(), local.dofs.clone());
        let pose = self.pose(trial, &unknowns, has_stiffness && moment.finite_strain);
        let (measures, count) = (self.sheet_strains(sheet, member, &pose), stresses.len());
        let slopes = DMatrix::from_fn(unknowns.len(), count, |row, column| measures[column].slope[row]);
        let strains = match moment.finite_strain {
            true => DVector::from_fn(count, |own, _| measures[own].value - self.rests[member * count + own]),
            false => slopes.tr_mul(&DVector::from_fn(unknowns.len(), |own, _| trial.values[unknowns[own]])),
        };
        let mut moduli = DMatrix::zeros(count, count);
        if let Bending::Directors(_) = sheet.bending {
            self.add_shear(sheet, self.cell(member), &mut moduli);
        }
        let (mut forces, mut tensions) = (&moduli * &strains, DVector::zeros(count));
        let (energy, parts) = (0.5 * forces.dot(&strains), if let Bending::None = sheet.bending { 1 } else { 2 });
        for (index, (sample, mut history)) in self.samples.iter().zip(histories).enumerate() {
            let (first, height) =
                (3 * parts * (index / sheet.section_points), 0.5 * self.block.section.thickness_or_area * sample.at.z);
            let arms = || [(first, 1.0), (first + 3, height)].into_iter().take(parts);
            let strain = arms().map(|(row, arm)| strains.fixed_rows::<3>(row) * arm).sum();
            let (stress, tangent) =
                self.layer(moment, &mut history, strain, has_stiffness).map_err(|own| Fault::Law(index, own))?;
            let volume = history.old.volume;
            history.new.elastic_energy += energy / (volume * self.samples.len() as f64);
            for (row, arm) in arms() {
                forces.fixed_rows_mut::<3>(row).axpy(volume * arm, &stress, 1.0);
                arms().for_each(|(column, other)| {
                    moduli
                        .fixed_view_mut::<3, 3>(row, column)
                        .zip_apply(&tangent, |sum, own| *sum += volume * arm * other * own)
                });
            }
            if parts == 1 && stress.norm() < TAUT * self.shear {
                tensions.fixed_rows_mut::<2>(first).fill(TAUT * self.shear * volume);
            }
        }
        stresses.copy_from_slice(forces.as_slice());
        local.force.copy_from_slice((&slopes * &forces).as_slice());
        if has_stiffness {
            local.stiffness.copy_from_slice((&slopes * moduli.transpose() * slopes.transpose()).as_slice());
            measures
                .iter()
                .zip(&(forces + tensions))
                .for_each(|(own, force)| add_scaled(&mut local.stiffness, own.curvature.as_slice(), *force));
            pose.add_twist(if pose.has_curvature { self.nodes(member) } else { &[] }, local);
        }
        Ok(())
    }

    /// The second stress of Piola and Kirchhoff, and its derivative. The law sees the stretch with no rotation, so its
    /// axes turn with the sheet.
    fn layer(
        &self,
        moment: &Moment,
        history: &mut History<'_>,
        strain: Vector3<f64>,
        has_tangent: bool,
    ) -> Result<(Vector3<f64>, Matrix3<f64>), Failure> {
        let tensor = |own: Vector3<f64>| Sym::from_engineering([own.x, own.y, 0.0, own.z, 0.0, 0.0]);
        history.new.displacement_gradient = tensor(strain).matrix();
        if moment.finite_strain {
            let (trace, square) = (
                2.0 + 2.0 * (strain.x + strain.y),
                (1.0 + 2.0 * strain.x) * (1.0 + 2.0 * strain.y) - strain.z * strain.z,
            );
            let area = Some(square.sqrt()).filter(|area| *area > 0.0 && trace > 0.0).ok_or(Failure::Inverted(0.0))?;
            let sum = (trace + 2.0 * area).sqrt();
            history.new.displacement_gradient =
                (tensor(strain) * (2.0 / sum) + Sym::diagonal([1.0, 1.0, 0.0]) * ((1.0 + area) / sum - 1.0)).matrix();
        }
        let mut tangent = has_tangent.then(Default::default);
        let stress = self.law.update(moment, history, tangent.as_mut())?;
        let (ratio, finite) = (history.new.volume_ratio(moment.finite_strain), f64::from(moment.finite_strain));
        let pull = (Mat3::identity() + history.new.displacement_gradient * finite).try_inverse().unwrap_or_default();
        let column = |own: usize| {
            let rate = tensor(Vector3::ith(own, 1.0)).transform(&pull);
            tangent.as_ref().map_or(Vector3::zeros(), |law| {
                engineering((law.apply(rate) - stress.convect(&rate.matrix()) * finite).transform(&pull))
            })
        };
        Ok((engineering(stress.transform(&pull)) * ratio, Matrix3::from_columns(&[0, 1, 2].map(column)) * ratio))
    }

    /// Transverse shear is elastic, and spread from the edges as Dvorkin and Bathe (1984) do.
    fn add_shear(&self, sheet: &Shell, cell: &Cell, moduli: &mut DMatrix<f64>) {
        let (thickness, edges) = (self.block.section.thickness_or_area, cell.shape.family.edges());
        let stiffnesses =
            sheet.transverse_shear_stiffness.unwrap_or(self.transverse_moduli.map(|own| 5.0 / 6.0 * thickness * own));
        let (first, mut easing) = (moduli.nrows() - 2 * edges.len(), 1.0);
        if cell.shape.family == Family::Triangle {
            easing /= 1.0
                + EASING
                    * (cell.sides().map(|own| own.diameter(&self.mesh.positions)).fold(0.0, f64::max) / thickness)
                        .powi(2);
        }
        for sample in cell.shape.samples() {
            let (patch, area, QuadraturePoint { values, dn_dxi: slopes, at, .. }) =
                (self.patch(sheet, cell, sample), cell.jacobian_at(sample, self.mesh).size, sample);
            let spread = |edge: usize| match edges[edge] {
                [from, to] if edges.len() == 3 => slopes[to] * values[from] - slopes[from] * values[to],
                _ => {
                    [
                        Vec3::x() * (1.0 - at.y),
                        Vec3::y() * (1.0 + at.x),
                        Vec3::x() * (-1.0 - at.y),
                        Vec3::y() * (at.x - 1.0),
                    ][edge]
                        / 4.0
                }
            };
            for (axis, stiffness) in patch.axes.iter().zip(stiffnesses) {
                let shares = DVector::from_fn(edges.len(), |edge, _| axis.dot(&(patch.pull * spread(edge))));
                moduli.view_mut((first, first), (edges.len(), edges.len())).ger(
                    easing * stiffness * area,
                    &shares,
                    &shares,
                    1.0,
                );
            }
        }
        (first + edges.len()..moduli.nrows())
            .for_each(|own| moduli[(own, own)] = DRILLING * self.shear * thickness.powi(3) / 6.0);
    }
}
