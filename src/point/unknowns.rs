//! The components of the deformation that stresses drive, and the equations that they must meet.

use nalgebra::{Matrix6, Vector6};

use super::path::nominal;
use super::{Control, Target};
use crate::law::Response;
use crate::tensor::{Mat3, Sym, Tangent, solve_among};

/// The material at one deformation.
pub(super) struct Balance {
    pub deformation: Mat3,
    /// The law's response, whose stress includes `pressure`.
    pub response: Response,
    /// The pressure that keeps the volume of an incompressible material.
    pub pressure: f64,
    /// Boxed, since copying it from call to call would cost as much as a simple law.
    pub tangent: Box<Tangent>,
}

#[derive(Clone, Copy)]
pub(super) struct Unknowns {
    pub control: Control,
    is_unknown: [bool; 6],
    /// The axis whose stretch keeps the volume. The pressure meets its stress, so it is no unknown.
    dependent: Option<usize>,
}

impl Unknowns {
    pub fn new(control: Control) -> Self {
        let dependent = (0..3).rfind(|axis| control.is_incompressible && control.by_stress[*axis]);
        Self { control, is_unknown: std::array::from_fn(|k| control.by_stress[k] && dependent != Some(k)), dependent }
    }

    pub fn are_none(&self) -> bool {
        self.is_unknown == [false; 6]
    }

    pub fn each(&self) -> impl Iterator<Item = usize> + use<> {
        let is_unknown = self.is_unknown;
        (0..6).filter(move |k| is_unknown[*k])
    }

    #[inline]
    pub fn isochoric(&self, mut deformation: Mat3) -> Mat3 {
        if let Some(k) = self.dependent {
            deformation[(k, k)] = 0.0;
            let ((i, j), f) = (((k + 1) % 3, (k + 2) % 3), &deformation);
            deformation[(k, k)] = match self.control.finite_strain {
                true => (1.0 - f.determinant()) / (f[(i, i)] * f[(j, j)] - f[(i, j)] * f[(j, i)]),
                false => -f.trace(),
            };
        }
        deformation
    }

    /// The pressure that takes the dependent axis's share of `excess` away, and what is left of it.
    #[inline]
    fn less_pressure(&self, excess: Sym, deformation: &Mat3) -> (f64, Sym) {
        let Some(k) = self.dependent else { return (0.0, excess) };
        let unit = self.control.measured(Sym::IDENTITY, deformation);
        (excess.0[k] / unit.0[k], excess - unit * (excess.0[k] / unit.0[k]))
    }

    #[inline]
    fn excess(&self, at: &Balance, target: &Target) -> (f64, Sym) {
        self.less_pressure(self.control.measured(at.response.stress, &at.deformation) - target.stress, &at.deformation)
    }

    #[inline]
    pub fn add_pressure(&self, at: &mut Balance, target: &Target) {
        if self.dependent.is_some() {
            at.pressure = self.excess(at, target).0;
            at.response.stress += Sym::IDENTITY * -at.pressure;
        }
    }

    #[inline]
    fn equations(&self, tensor: Sym) -> Vector6<f64> {
        Vector6::from_fn(|k, _| if self.is_unknown[k] { tensor.0[k] } else { 0.0 })
    }

    #[inline]
    pub fn residual(&self, at: &Balance, target: &Target) -> Vector6<f64> {
        self.equations(self.excess(at, target).1)
    }

    /// The change of the residual to first order, for a change of F or of the small strain.
    pub fn residual_change(&self, at: &Balance, mut change: Mat3) -> Vector6<f64> {
        let inverse = if self.control.finite_strain { at.deformation.try_inverse() } else { None };
        if let Some(k) = self.dependent {
            change[(k, k)] -= inverse.map_or(change.trace(), |inverse| (change * inverse).trace() / inverse[(k, k)]);
        }
        let Some(gradient) = inverse.map(|inverse| change * inverse) else {
            return self
                .equations(self.less_pressure(at.tangent.apply(Sym::symmetric_part(&change)), &at.deformation).1);
        };
        let stress = at.response.stress;
        let mut change = self.control.measured(at.tangent.cauchy_change(stress, &gradient), &at.deformation);
        if self.control.is_nominal != [false; 6] {
            let of_area = nominal(
                &(stress.matrix() * (Mat3::identity() * gradient.trace() - gradient.transpose())),
                &at.deformation,
            );
            (0..6).filter(|k| self.control.is_nominal[*k]).for_each(|k| change.0[k] += of_area[Sym::INDICES[k]]);
        }
        self.equations(self.less_pressure(change, &at.deformation).1)
    }

    #[inline]
    pub fn jacobian(&self, at: &Balance) -> Matrix6<f64> {
        let mut jacobian = Matrix6::zeros();
        for k in self.each() {
            if !self.control.finite_strain && self.dependent.is_none() {
                jacobian.set_column(k, &self.equations(Sym(at.tangent.columns[k]) * if k < 3 { 1.0 } else { 2.0 }));
                continue;
            }
            let (mut change, index) = (Mat3::zeros(), Sym::INDICES[k]);
            self.control.set(
                &mut change,
                k,
                if self.is_stretch(&at.deformation, index) { at.deformation[index] } else { 1.0 },
            );
            jacobian.set_column(k, &self.residual_change(at, change));
        }
        jacobian
    }

    /// The change of the unknowns that cancels `residual`: the shortest one, if several do.
    #[inline]
    pub fn correction(&self, jacobian: &Matrix6<f64>, residual: &Vector6<f64>) -> Vector6<f64> {
        let peak = jacobian.diagonal().amax();
        let change = match solve_among(self.is_unknown, (*jacobian).into(), (-residual).into(), 1e-13 * peak) {
            (change, true) => Some(change.into()),
            _ if !jacobian.sum().is_finite() => None,
            _ => jacobian
                .try_svd(true, true, f64::EPSILON, 200)
                .and_then(|svd| svd.solve(&-residual, 1e-13 * jacobian.amax()).ok()),
        };
        change.filter(|change: &Vector6<f64>| change.sum().is_finite()).unwrap_or_default()
    }

    /// Whether this component is moved by the logarithm of a stretch. Then a linear guess keeps the
    /// volume of a rubber, and no stretch turns negative.
    #[inline]
    fn is_stretch(&self, deformation: &Mat3, (i, j): (usize, usize)) -> bool {
        self.control.finite_strain
            && i == j
            && deformation[(i, j)] > 0.0
            && deformation[(i, j)] >= 0.1 * deformation.row(i).amax()
    }

    #[inline]
    pub fn moved(&self, mut deformation: Mat3, change: &Vector6<f64>) -> Mat3 {
        let before = deformation;
        for k in self.each() {
            let value = before[Sym::INDICES[k]];
            let moved =
                if self.is_stretch(&before, Sym::INDICES[k]) { value * change[k].exp() } else { value + change[k] };
            self.control.set(&mut deformation, k, moved);
        }
        deformation
    }

    /// The driven components of `target`, and the others of `deformation`.
    #[inline]
    pub fn imposed(&self, deformation: &Mat3, target: &Target) -> Mat3 {
        let mut imposed = target.deformation;
        self.control.stress_driven().for_each(|k| self.control.set(&mut imposed, k, deformation[Sym::INDICES[k]]));
        imposed
    }

    /// The change from one deformation to another, in the terms that [`moved`](Self::moved) takes.
    #[inline]
    pub fn difference(&self, from: &Mat3, to: &Mat3) -> Mat3 {
        let mut difference = to - from;
        for i in (0..3).filter(|i| self.is_stretch(from, (*i, *i)) && self.is_stretch(to, (*i, *i))) {
            difference[(i, i)] = (to[(i, i)] / from[(i, i)]).ln();
        }
        difference
    }

    /// The change of `from` that has the same logarithmic stretches, to first order.
    pub fn linearised(&self, from: &Mat3, to: &Mat3) -> Mat3 {
        let difference = self.difference(from, to);
        Mat3::from_fn(|i, j| {
            difference[(i, j)]
                * if self.is_stretch(from, (i, j)) && self.is_stretch(to, (i, j)) { from[(i, j)] } else { 1.0 }
        })
    }

    /// `deformation`, with its unknowns moved by `times` a [`difference`](Self::difference).
    #[inline]
    pub fn continued(&self, deformation: Mat3, difference: &Mat3, times: f64) -> Mat3 {
        self.moved(deformation, &Vector6::from_fn(|k, _| times * difference[Sym::INDICES[k]]))
    }

    /// Extrapolates the deformation from two solved shares of a step to a third.
    pub fn extrapolate(&self, before: (f64, Mat3), last: (f64, Mat3), share: f64, target: &Target) -> Mat3 {
        let times = (share - last.0) / (last.0 - before.0);
        self.continued(self.imposed(&last.1, target), &self.difference(&before.1, &last.1), times)
    }
}
