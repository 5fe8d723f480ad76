//! The forces and the stiffness of a solid, plane or axisymmetric element of any shape.
//!
//! A change of unknown (a, i) gives the velocity gradient e_i ⊗ g_a, where g_a is the current gradient of function a.
//! With a pressure, the volume ratio θ and the pressure p are inner unknowns, as in Simo, Taylor and Pister (1985).

use super::geometry::Gradient;
use super::local::Local;
use super::point::{History, Moment, volume_change};
use super::stiffness::{Contribution, Share};
use super::{Fault, Group, Workspace};
use crate::law::Failure;
use crate::tensor::{Mat3, Sym, Tangent};

/// Of the shear modulus: the bulk modulus that an incompressible material has in the Jacobian alone.
const STIFF: f64 = 1e5;

/// What a point gives to θ and p, for a unit of their shape functions.
struct Coupling {
    /// The work of a velocity gradient for a change of θ, and the change of the mean stress for that gradient.
    by_volume: [Sym; 2],
    volume_ratio: f64,
    bulk: f64,
    residuals: [f64; 2],
}

impl Group<'_> {
    /// Unless `local` has room for a stiffness, only the points are brought up to date.
    pub(super) fn continuum<'a>(
        &self,
        moment: &Moment,
        work: &mut Workspace,
        histories: impl Iterator<Item = History<'a>>,
        local: &mut Local,
    ) -> Result<(), Fault> {
        let dimension = self.block.formulation.dimension();
        let (moving, has_stiffness) = (dimension * work.geometry.functions, !local.stiffness.is_empty());
        work.stiffness.clear();
        for (index, mut history) in histories.enumerate() {
            history.rate = work.rates.get(index).copied();
            let gradient = work.geometry.displacement_gradient(index, dimension, &work.values);
            if has_stiffness {
                work.push_gradients(index, &push(moment, &gradient).map_err(|failure| Fault::Law(index, failure))?);
            }
            let volume = work.geometry.volumes[index];

            let contribution = if self.pressures == 0 {
                history.new.displacement_gradient = gradient;
                let mut tangent = Tangent::default();
                let stress = self
                    .law
                    .update(moment, &mut history, has_stiffness.then_some(&mut tangent))
                    .map_err(|failure| Fault::Law(index, failure))?;
                let ratio = history.new.volume_ratio(moment.finite_strain);
                Contribution { kirchhoff: stress * ratio, tangent: tangent.scaled(ratio) }
            } else {
                let basis = &self.pressure_basis(index)[..self.pressures];
                let fields = [0, 1].map(|field| {
                    basis
                        .iter()
                        .zip(&work.values[moving + field * self.pressures..])
                        .map(|(function, value)| function * value)
                        .sum()
                });
                let (contribution, coupling) =
                    self.mixed(moment, gradient, fields, &mut history).map_err(|failure| Fault::Law(index, failure))?;
                if has_stiffness {
                    couple(local, work, dimension, basis, volume, &coupling);
                }
                contribution
            };
            if has_stiffness {
                let (contribution, gradients) = (&contribution, &work.current[..]);
                add_works(&mut local.force, gradients, dimension, &(contribution.kirchhoff * volume).matrix());
                work.stiffness.add(&Share {
                    contribution,
                    gradients,
                    volume,
                    dimension,
                    finite_strain: moment.finite_strain,
                });
            }
        }
        if has_stiffness {
            work.stiffness.finish(work.geometry.functions, dimension, local);
        }
        Ok(())
    }

    pub(super) fn pressure_basis(&self, point: usize) -> [f64; 4] {
        let at = self.samples[point].at - self.block.formulation.shape.centre();
        [1.0, at.x, at.y, at.z]
    }

    /// The law sees the element's change of shape, at the volume 1 + `swelling`.
    fn mixed(
        &self,
        moment: &Moment,
        gradient: Mat3,
        [swelling, mean_stress]: [f64; 2],
        history: &mut History<'_>,
    ) -> Result<(Contribution, Coupling), Failure> {
        let (own, mut law) = (dilatation(moment, &gradient), Tangent::default());
        let [theta, j] = [swelling, own].map(|change| if moment.finite_strain { 1.0 + change } else { 1.0 });
        history.new.displacement_gradient = swollen(moment, &gradient, swelling)?;
        let (stress, geometric) = (self.law.update(moment, history, Some(&mut law))?, f64::from(moment.finite_strain));
        let mut tangent = Tangent::of(|d| law.apply(d.deviator()).deviator() * theta);
        tangent.add_outer(Sym::IDENTITY * (geometric * mean_stress * j), Sym::IDENTITY);
        let mut coupling = Coupling {
            by_volume: [law.apply(Sym::IDENTITY).deviator() / 3.0, law.contract(Sym::IDENTITY).deviator() / 3.0],
            volume_ratio: j,
            bulk: (law.apply(Sym::IDENTITY).mean() / 3.0 - geometric * stress.mean()) / theta,
            residuals: [stress.mean() - mean_stress, own - swelling],
        };
        if self.law.is_incompressible {
            // θ stays 1, so the residual is exact, and the stiff Jacobian only makes Newton's method find it.
            (coupling.by_volume, coupling.bulk, coupling.residuals[0]) =
                ([Sym::ZERO; 2], STIFF * self.shear.max(law[(3, 3)]), 0.0);
            history.new.stress = history.new.stress.deviator() + Sym::IDENTITY * mean_stress;
        }
        Ok((
            Contribution { kirchhoff: stress.deviator() * theta + Sym::IDENTITY * (mean_stress * j), tangent },
            coupling,
        ))
    }
}

/// What turns initial gradients into current ones.
#[inline]
pub(super) fn push(moment: &Moment, gradient: &Mat3) -> Result<Mat3, Failure> {
    if !moment.finite_strain {
        return Ok(Mat3::identity());
    }
    let f = gradient + Mat3::identity();
    Ok(f.try_inverse().filter(|_| f.determinant() > 0.0).ok_or_else(|| Failure::Inverted(f.determinant()))?.transpose())
}

pub(super) fn dilatation(moment: &Moment, gradient: &Mat3) -> f64 {
    if moment.finite_strain { volume_change(gradient) } else { gradient.trace() }
}

/// The same change of shape, at the volume 1 + `swelling`.
pub(super) fn swollen(moment: &Moment, gradient: &Mat3, swelling: f64) -> Result<Mat3, Failure> {
    let own = dilatation(moment, gradient);
    match moment.finite_strain {
        false => Ok(gradient + Mat3::identity() * ((swelling - own) / 3.0)),
        true if swelling.min(own) <= -1.0 => Err(Failure::Inverted(1.0 + swelling.min(own))),
        true => Ok(gradient + (gradient + Mat3::identity()) * ((swelling.ln_1p() - own.ln_1p()) / 3.0).exp_m1()),
    }
}

impl Workspace {
    /// Makes the current gradients at a point.
    pub(super) fn push_gradients(&mut self, point: usize, push: &Mat3) {
        let pushed = |own: &Gradient| Gradient { along: push * own.along, hoop: own.hoop * push[(2, 2)] };
        self.current.clear();
        self.current.extend(self.geometry.at(point).iter().map(pushed));
    }
}

/// Adds the work of `tensor` on the velocity gradient of each unknown.
#[inline(always)]
pub(super) fn add_works(sums: &mut [f64], gradients: &[Gradient], dimension: usize, tensor: &Mat3) {
    if dimension == 3 {
        for (gradient, sums) in gradients.iter().zip(sums.as_chunks_mut::<3>().0) {
            let ([x, y, z], columns): ([f64; 3], _) = (gradient.along.into(), &tensor.data.0);
            (0..3).for_each(|i| sums[i] += columns[0][i] * x + columns[1][i] * y + columns[2][i] * z);
        }
    } else {
        for (gradient, [x, y]) in gradients.iter().zip(sums.as_chunks_mut().0) {
            let work = tensor * gradient.along;
            (*x, *y) = (*x + (work.x + tensor[(2, 2)] * gradient.hoop), *y + work.y);
        }
    }
}

fn couple(
    local: &mut Local,
    Workspace { current: gradients, products: column, .. }: &mut Workspace,
    dimension: usize,
    basis: &[f64],
    volume: f64,
    coupling: &Coupling,
) {
    let first = [0, 1].map(|field| dimension * gradients.len() + field * basis.len());
    let dilatation = Sym::IDENTITY * coupling.volume_ratio;
    for (mode, function) in basis.iter().enumerate() {
        let (weight, [theta, pressure]) = (volume * function, first.map(|first| first + mode));
        for (inner, [in_column, in_row], residual) in
            [(theta, coupling.by_volume, coupling.residuals[0]), (pressure, [dilatation; 2], coupling.residuals[1])]
        {
            local.force[inner] += weight * residual;
            if in_column != Sym::ZERO {
                column.clear();
                column.resize(first[0], 0.0);
                add_works(column, gradients, dimension, &(in_column * weight).matrix());
                column.iter().enumerate().for_each(|(row, work)| local.row_mut(row)[inner] += work);
            }
            add_works(local.row_mut(inner), gradients, dimension, &(in_row * weight).matrix());
        }
        for (other, function) in basis.iter().enumerate() {
            local.row_mut(theta)[first[0] + other] += weight * function * coupling.bulk;
            local.row_mut(theta)[first[1] + other] -= weight * function;
            local.row_mut(pressure)[first[0] + other] -= weight * function;
        }
    }
}
