//! A bar of any degree, in a space of any dimension. Axis 1 of its law is along it.

use super::local::Local;
use super::point::{History, Moment};
use super::{Fault, Group, Workspace};
use crate::mesh::QuadraturePoint;
use crate::tensor::{Mat3, Tangent, Vec3};

/// The derivative of the initial position by the natural coordinate.
pub(super) fn span(sample: &QuadraturePoint, positions: &[Vec3]) -> Vec3 {
    positions.iter().zip(&sample.dn_dxi).map(|(position, slope)| position * slope.x).sum()
}

/// The same, of the motions that start `values`.
pub(super) fn slope(sample: &QuadraturePoint, values: &[f64], dimension: usize) -> Vec3 {
    let motion = |value: &[f64]| Vec3::from_fn(|axis, _| value.get(axis).copied().unwrap_or(0.0));
    values.chunks_exact(dimension).zip(&sample.dn_dxi).map(|(value, slope)| motion(value) * slope.x).sum()
}

impl Group<'_> {
    pub(super) fn bar<'a>(
        &self,
        moment: &Moment,
        work: &Workspace,
        histories: impl Iterator<Item = History<'a>>,
        local: &mut Local,
    ) -> Result<(), Fault> {
        let dimension = self.block.formulation.dimension();
        for (index, (sample, mut history)) in self.samples.iter().zip(histories).enumerate() {
            let span = span(sample, &work.positions);
            let slopes = || sample.dn_dxi.iter().map(|slope| slope.x / span.norm());
            let (initial, gradient) = (span.normalize(), slope(sample, &work.values, dimension) / span.norm());

            // On a line a bar cannot turn, so a negative length must show.
            let turns = moment.finite_strain && dimension > 1;
            let strain = if turns {
                (2.0 * initial + gradient).dot(&gradient) / (1.0 + (initial + gradient).norm())
            } else {
                initial.dot(&gradient)
            };
            let stretch = if moment.finite_strain { 1.0 + strain } else { 1.0 };
            let direction = if turns { (initial + gradient) / stretch } else { initial };
            history.rate = work.rates.get(index).copied();
            history.new.displacement_gradient = Mat3::from_diagonal(&Vec3::ith(0, strain));
            let mut tangent = (!local.stiffness.is_empty()).then(Tangent::default);
            let stress =
                self.law.update(moment, &mut history, tangent.as_mut()).map_err(|own| Fault::Law(index, own))?.0[0];

            let volume = history.old.volume * history.new.volume_ratio(moment.finite_strain);
            let rows = || slopes().flat_map(|slope| (0..dimension).map(move |i| (slope, i))).enumerate();
            rows().for_each(|(row, (slope, i))| local.force[row] += volume * stress / stretch * slope * direction[i]);
            let Some(modulus) = tangent.map(|tangent| tangent[(0, 0)]) else { continue };
            let geometric = if moment.finite_strain { stress } else { 0.0 };
            let stiffness = (direction * direction.transpose() * (modulus - 2.0 * geometric)
                + Mat3::identity() * geometric)
                * (volume / (stretch * stretch));
            for (row, (slope, i)) in rows() {
                let columns = slopes().flat_map(|other| (0..dimension).map(move |k| slope * other * stiffness[(i, k)]));
                local.row_mut(row).iter_mut().zip(columns).for_each(|(entry, term)| *entry += term);
            }
        }
        Ok(())
    }
}
