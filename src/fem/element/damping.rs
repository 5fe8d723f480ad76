//! The viscous stresses of dynamics: Rayleigh's, on the initial moduli, and bulk viscosity. Both answer the rate of
//! deformation, so a rigid rotation meets neither.

use super::continuum::push;
use super::point::{History, Moment, PointLaw, turned, volume_change};
use super::{Group, Trial, Workspace, bar};
use crate::fem::linear::dot;
use crate::fem::model::{BulkViscosity, Idealisation};
use crate::tensor::{Mat3, Stretch, Sym, Tangent};

#[derive(Clone, Copy, Default)]
pub(in crate::fem) struct Viscosity {
    /// Added to Rayleigh's factor of each section. None in statics.
    pub factor: Option<f64>,
    pub bulk: Option<BulkViscosity>,
    /// That of the velocities by the positions, under an implicit scheme.
    pub slope: Option<f64>,
}

impl<'a> Group<'a> {
    /// The rate of deformation that the law sees at each point of an element that has been gathered.
    pub(super) fn find_rates(&self, member: usize, outer: &[usize], trial: &Trial<'a>, work: &mut Workspace) {
        let (Trial { moment, .. }, dimension) = (trial, self.block.formulation.dimension());
        work.rates.clear();
        if moment.viscosity.slope.is_none()
            || !self.law.is_damped(&moment.viscosity)
            || self.block.formulation.structure.is_some()
        {
            return;
        }
        let Workspace { rates, values, geometry, positions, products: velocities, .. } = work;
        self.gather(member, outer, trial.velocities, velocities);
        if let Idealisation::Truss(_) = self.block.formulation.idealisation {
            return rates.extend(self.samples.iter().map(|sample| {
                let slope = |values: &[f64]| bar::slope(sample, values, dimension);
                let span = bar::span(sample, positions) + slope(values) * f64::from(moment.finite_strain);
                Sym::diagonal([span.dot(&slope(velocities)) / span.norm_squared(), 0.0, 0.0])
            }));
        }
        let gradient = |point: usize, values: &[f64]| geometry.displacement_gradient(point, dimension, values);
        rates.extend((0..self.samples.len()).map(|point| {
            let pull = push(moment, &gradient(point, values)).unwrap_or_default().transpose();
            Sym::symmetric_part(&(gradient(point, velocities) * pull))
        }));
        // With a pressure, the volume and its rate are projections.
        let ratio =
            |point: usize| if moment.finite_strain { 1.0 + volume_change(&gradient(point, values)) } else { 1.0 };
        let (mut volume, mut swelling) = ([0.0; 4], [0.0; 4]);
        self.project(&geometry.volumes, ratio, &mut volume[..self.pressures]);
        self.project(&geometry.volumes, |point| ratio(point) * rates[point].trace(), &mut swelling[..self.pressures]);
        for (point, rate) in rates.iter_mut().enumerate().filter(|_| self.pressures > 0) {
            let basis = self.pressure_basis(point);
            *rate = rate.deviator() + Sym::IDENTITY * (dot(&basis, &swelling) / (3.0 * dot(&basis, &volume)));
        }
    }
}

impl PointLaw<'_> {
    fn rayleigh(&self, viscosity: &Viscosity) -> f64 {
        viscosity.factor.map_or(0.0, |factor| factor + self.block.section.damping[1])
    }

    fn is_damped(&self, viscosity: &Viscosity) -> bool {
        (viscosity.bulk.is_some() || self.rayleigh(viscosity) > 0.0)
            && self.block.section.hourglass_overlay_factor.is_none()
    }

    /// The impedance ρ c, and the density.
    fn impedance(&self) -> [f64; 2] {
        let (density, moduli) = (self.block.section.density.unwrap_or(0.0), &self.initial_tangent);
        [(density * moduli[(0, 0)].max(moduli[(1, 1)]).max(moduli[(2, 2)])).sqrt(), density]
    }

    /// A bound on the viscosity over the stiffness, in an element of this `length` whose strain has this `rate`.
    pub(super) fn retardation(&self, viscosity: &Viscosity, length: f64, rate: f64) -> f64 {
        let Some(BulkViscosity { linear, quadratic, .. }) = viscosity.bulk else { return self.rayleigh(viscosity) };
        let (dimension, [impedance, density]) = (self.block.formulation.shape.family.dimension(), self.impedance());
        let swelling = Sym::diagonal([0, 1, 2].map(|axis| f64::from(axis < dimension) / dimension as f64));
        let bulk = swelling.dot(self.initial_tangent.apply(swelling));
        let own = length * (linear * impedance + 2.0 * quadratic * density * length * rate);
        self.rayleigh(viscosity) + if bulk > 0.0 { own / bulk } else { 0.0 }
    }

    /// Returns Cauchy's stress, and adds to the tangent.
    #[inline]
    pub(super) fn damp(&self, moment: &Moment, history: &mut History<'_>, tangent: Option<&mut Tangent>) -> Sym {
        let History { old, new, .. } = history;
        (new.viscous_stress, new.damping_work) = (Sym::ZERO, old.damping_work);
        if !self.is_damped(&moment.viscosity) {
            return Sym::ZERO;
        }
        let viscous = match history.rate {
            None if moment.duration == 0.0 => history.old.viscous_stress,
            _ => self.viscous_stress(moment, history, tangent),
        };
        history.new.viscous_stress = viscous;
        viscous
    }

    fn viscous_stress(&self, moment: &Moment, history: &mut History<'_>, tangent: Option<&mut Tangent>) -> Sym {
        let (History { old, new, length, rate, .. }, Moment { viscosity, duration, .. }) = (history, moment);
        let (change, middle) = (
            new.displacement_gradient - old.displacement_gradient,
            Mat3::identity() + (old.displacement_gradient + new.displacement_gradient) * 0.5,
        );
        let change = if moment.finite_strain { change * middle.try_inverse().unwrap_or_default() } else { change };
        let (strain, ratio) = (Sym::symmetric_part(&change), new.volume_ratio(moment.finite_strain));
        let rate = rate.unwrap_or(strain / *duration);
        let (mut stress, mut bulk_slope) = (Sym::ZERO, 0.0);
        if let Some(BulkViscosity { linear, quadratic, in_expansion }) = viscosity.bulk {
            let ([impedance, density], swelling) = (self.impedance(), rate.trace());
            let [first, second] = in_expansion.map(|acts| if acts || swelling <= 0.0 { *length / ratio } else { 0.0 });
            let [first, second] = [first * linear * impedance, second * quadratic * density * *length * swelling.abs()];
            (stress, bulk_slope) = (Sym::IDENTITY * ((first + second) * swelling), first + 2.0 * second);
        }
        let factor = self.rayleigh(viscosity) / ratio;
        let moduli = (factor > 0.0).then(|| self.moduli(moment, old, &middle).scaled(factor));
        moduli.iter().for_each(|moduli| stress += moduli.apply(rate));
        if let Some(tangent) = tangent {
            let slope = viscosity.slope.unwrap_or(duration.recip());
            tangent.add_outer(Sym::IDENTITY * (bulk_slope * slope), Sym::IDENTITY);
            moduli.iter().for_each(|moduli| *tangent += &moduli.scaled(slope));
        }
        new.damping_work += 0.5 * (old.viscous_stress + stress).dot(strain) * ratio;
        stress
    }

    /// The initial ones, turned with the material.
    fn moduli(&self, moment: &Moment, point: &super::IntegrationPoint, f: &Mat3) -> Tangent {
        if !self.material.definition.capabilities.couples_normal_and_shear {
            return self.initial_tangent;
        }
        let inverse = moment.finite_strain.then(|| Stretch::left_of(f).matrix().try_inverse()).flatten();
        let rotation = inverse.map_or(Mat3::identity(), |inverse| inverse * f);
        turned(&self.initial_tangent, &(rotation * self.axes(point).unwrap_or_else(Mat3::identity)))
    }
}
