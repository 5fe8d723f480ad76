//! Isotropic hyperelasticity. A law of this family gives its energy; the rest is done here.
//!
//! In a small-strain step the strain is read as logarithmic and the stress is the derivative of the
//! energy by it. The law then keeps its non-linearity, its potential and its symmetric tangent, and
//! a traceless strain meets no bulk stiffness, as it would with F = I + ε.

pub(super) mod arruda_boyce;
pub(super) mod blatz_ko;
pub(super) mod bulk_potential;
pub(super) mod compressible_ogden;
pub(super) mod favier;
pub(super) mod gent;
pub(super) mod hart_smith;
pub(super) mod mooney_rivlin;
pub(super) mod mooney_rivlin_bar;
pub(super) mod mullins;
pub(super) mod neo_hooke;
pub(super) mod ogden;
pub(super) mod orgeas;
pub(super) mod polynomial;
pub(super) mod reduced_polynomial;
pub(super) mod saint_venant_kirchhoff;
pub(super) mod yeoh;

mod invariants;
mod phase;
mod powers;
mod volumetric;

use super::prelude::*;
use crate::tensor::Stretch;

/// A deformation, by its distance from rest, which keeps the digits of a small strain.
#[derive(Clone, Copy)]
struct Kinematics {
    /// b - I, where b = F Fᵀ.
    b_minus_identity: Sym,
    /// J - 1.
    dilatation: f64,
}

impl Kinematics {
    #[inline(always)]
    fn by(deformation_gradient: &Mat3) -> Self {
        Self {
            b_minus_identity: Sym::cauchy_green_excess(&(deformation_gradient - Mat3::identity())),
            dilatation: deformation_gradient.determinant() - 1.0,
        }
    }

    #[inline]
    fn volume(&self) -> f64 {
        1.0 + self.dilatation
    }

    fn b(&self) -> Sym {
        Sym::IDENTITY + self.b_minus_identity
    }

    /// (I - b⁻¹)/2.
    fn almansi(&self) -> Sym {
        self.b().adjugate().symmetrised_product(self.b_minus_identity) * (0.5 / self.volume().powi(2))
    }
}

trait Energy: Send + Sync + Sized + 'static {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict>;

    /// The Cauchy stress and the energy, with the contract's tangent.
    fn evaluate(&self, at: Kinematics, tangent: Option<&mut Tangent>) -> Response;

    /// See [`Law::has_lanes`].
    fn has_lanes(&self) -> bool {
        false
    }

    fn evaluate_lanes(&self, _lanes: &mut Lanes) -> bool {
        false
    }
}

struct Hyperelastic<E>(E);

/// A law with an energy of shape, and one of the usual energies of volume.
type Rubber<E> = Hyperelastic<volumetric::Split<E>>;

impl<E: Energy> Build for Hyperelastic<E> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        E::new(arguments).map(Self)
    }
}

impl<E: Energy> Hyperelastic<E> {
    #[inline(never)]
    fn at_small_strain(&self, strain: Sym, mut tangent: Option<&mut Tangent>) -> Response {
        let stretch = Stretch::of_log_strain(strain);
        let at = Kinematics {
            b_minus_identity: stretch.map(|log| (2.0 * log).exp_m1()),
            dilatation: strain.trace().exp_m1(),
        };
        let response = self.0.evaluate(at, tangent.as_deref_mut());
        if let Some(tangent) = tangent {
            let weights = stretch.weights(1.0, |gap| gap.tanh() / gap) * at.volume();
            *tangent = Tangent::of(|d| tangent.apply(stretch.weigh(d, weights)));
        }
        Response { stress: response.stress * at.volume(), ..response }
    }
}

impl<E: Energy> Law for Hyperelastic<E> {
    #[inline(always)]
    fn update(
        &self,
        step: &Step,
        _: &[f64],
        _: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        Ok(match &step.deformation {
            Deformation::Finite { end, .. } => self.0.evaluate(Kinematics::by(end), tangent),
            Deformation::Small { start, increment } => self.at_small_strain(*start + *increment, tangent),
        })
    }

    fn has_lanes(&self) -> bool {
        self.0.has_lanes()
    }

    fn update_lanes(&self, lanes: &mut Lanes) -> bool {
        self.0.evaluate_lanes(lanes)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { isotropic_hyperelastic: true, ..Capabilities::solid(Symmetry::Always) }
    }
}
