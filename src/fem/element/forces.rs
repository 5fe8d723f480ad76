//! The forces of a solid, plane or axisymmetric element, with no tangent. Its volume ratio and its pressure are
//! projections, so they need no iteration.

use nalgebra::{Matrix4, Vector4};

use super::continuum::{add_works, dilatation, push, swollen};
use super::local::Local;
use super::point::{History, Moment};
use super::{Fault, Group, Workspace};
use crate::tensor::Sym;

impl Group<'_> {
    /// `inner` gets the inner unknowns. The element has no incompatible modes.
    pub(super) fn continuum_forces<'a>(
        &self,
        moment: &Moment,
        work: &mut Workspace,
        histories: impl Iterator<Item = History<'a>>,
        inner: &mut [f64],
        local: &mut Local,
    ) -> Result<(), Fault> {
        let (Workspace { geometry, strains, values, .. }, dimension) = (work, self.block.formulation.dimension());
        let ((swellings, pressures), is_mixed) = (inner.split_at_mut(self.pressures), self.pressures > 0);
        let field = |point: usize, modes: &[f64]| crate::fem::linear::dot(&self.pressure_basis(point), modes);
        strains.resize(self.samples.len(), Default::default());
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (point, (gradient, _)) in strains.iter_mut().enumerate() {
                    *gradient = geometry.displacement_gradient(point, dimension, values);
                }
            },
        );
        self.project(&geometry.volumes, |point| dilatation(moment, &strains[point].0), swellings);
        for (point, (mut history, (gradient, stress))) in histories.zip(strains.iter_mut()).enumerate() {
            let fault = |failure| Fault::Law(point, failure);
            history.new.displacement_gradient = *gradient;
            if is_mixed {
                history.new.displacement_gradient =
                    swollen(moment, gradient, field(point, swellings)).map_err(fault)?;
            }
            let (own, ratio) = (
                self.law.update(moment, &mut history, None).map_err(fault)?,
                history.new.volume_ratio(moment.finite_strain),
            );
            *stress = if is_mixed { own.deviator() * ratio + own.spherical() } else { own * ratio };
        }
        self.project(&geometry.volumes, |point| strains[point].1.mean(), pressures);
        for (point, (gradient, stress)) in strains.iter().enumerate() {
            let mut kirchhoff = *stress;
            if is_mixed {
                let ratio = if moment.finite_strain { 1.0 + dilatation(moment, gradient) } else { 1.0 };
                kirchhoff = stress.deviator() + Sym::IDENTITY * (field(point, pressures) * ratio);
            }
            let mut nominal = (kirchhoff * geometry.volumes[point]).matrix();
            if moment.finite_strain {
                nominal *= push(moment, gradient).map_err(|failure| Fault::Law(point, failure))?;
            }
            add_works(&mut local.force, geometry.at(point), dimension, &nominal);
        }
        Ok(())
    }

    /// The `modes` of the pressure's space that come nearest to the values of the points.
    pub(super) fn project(&self, volumes: &[f64], value: impl Fn(usize) -> f64, modes: &mut [f64]) {
        let weighted = || volumes.iter().enumerate().map(|(point, volume)| (point, volume, volume * value(point)));
        match modes {
            [] => {}
            [mean] => *mean = weighted().map(|(.., own)| own).sum::<f64>() / volumes.iter().sum::<f64>(),
            _ => {
                let (mut gram, mut moments) = (Matrix4::zeros(), Vector4::zeros());
                for (point, volume, own) in weighted() {
                    let basis = Vector4::from(self.pressure_basis(point));
                    (gram, moments) = (gram + basis * basis.transpose() * *volume, moments + basis * own);
                }
                (modes.len()..4).for_each(|unused| gram[(unused, unused)] = 1.0);
                modes.copy_from_slice(&gram.lu().solve(&moments).unwrap_or_default().as_slice()[..modes.len()]);
            }
        }
    }
}
