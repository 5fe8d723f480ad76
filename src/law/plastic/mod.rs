//! Plasticity and creep of metals, on the von Mises stress q = sqrt(3/2) |S|.

pub(super) mod j2;
pub(super) mod norton;
pub(super) mod prandtl_reuss;

use super::elastic::Moduli;
use super::prelude::*;

const HARDENING: Parameter = Parameter::function("hardening", "the yield stress", "the accumulated plastic strain p");
const ROOT_3_2: f64 = 1.224_744_871_391_589;

/// A stress just returned to the yield surface is on it to this fraction, and must not flow again.
pub(super) const ROUND_OFF: f64 = 1e-13;
/// An initial stress typed with six digits may be this far outside the yield surface.
pub(super) const TYPING_ERROR: f64 = 1e-5;

fn mises(stress: Sym) -> f64 {
    ROOT_3_2 * stress.deviator().norm()
}

/// A return along the trial deviator, from the von Mises stress `trial` to `end`.
struct Radial {
    trial: f64,
    end: f64,
    /// The derivative of `end` by `trial`.
    slope: f64,
    plastic_strain: f64,
}

impl Radial {
    /// `yield_stress` gives its value and its slope after a further plastic strain.
    fn plastic(moduli: &Moduli, trial: Sym, yield_stress: impl Fn(f64) -> (f64, f64)) -> Result<Self, Failure> {
        let (q, stiffness) = (mises(trial), 3.0 * moduli.shear);
        if q - yield_stress(0.0).0 <= ROUND_OFF * trial.norm() {
            return Ok(Self { trial: q, end: q, slope: 1.0, plastic_strain: 0.0 });
        }
        let residual = |dp: f64| {
            let (value, slope) = yield_stress(dp);
            (stiffness * dp + value - q, stiffness + slope)
        };
        let plastic_strain = newton_bisection(residual, [0.0, q / stiffness], 0.0)?;
        let (strength, slope) = yield_stress(plastic_strain);
        if strength < 0.0 {
            return Err(Failure::Overflow);
        }
        Ok(Self { trial: q, end: q - stiffness * plastic_strain, slope: slope / (stiffness + slope), plastic_strain })
    }

    fn ratio(&self) -> f64 {
        if self.trial > 0.0 { self.end / self.trial } else { self.slope }
    }

    /// The elastic strain that is left of `trial`.
    fn shrink(&self, trial: Sym) -> Sym {
        trial - trial.deviator() * (1.0 - self.ratio())
    }

    /// The derivative of the stress by the `trial` elastic strain.
    fn tangent(&self, moduli: &Moduli, trial: Sym) -> Tangent {
        let normal = trial.deviator().direction();
        let mut tangent = Moduli { shear: moduli.shear * self.ratio(), ..*moduli }.tangent();
        tangent.add_outer(normal, normal * (2.0 * moduli.shear * (self.slope - self.ratio())));
        tangent
    }
}

fn hardening_from(hardening: &Function, start: f64) -> impl Fn(f64) -> (f64, f64) {
    move |dp| {
        let [value, slope, _] = hardening.slopes(start + dp);
        (value, slope)
    }
}

/// Adds `stress` to a state that begins with the elastic strain. The yield surface is centred on `back_stress`.
fn prestress(
    moduli: &Moduli,
    stress: Sym,
    yield_stress: f64,
    back_stress: Sym,
    state: &mut [f64],
) -> Result<(), Failure> {
    let stress = moduli.stress(Sym::read(state)) + stress;
    if mises(stress - back_stress) > yield_stress * (1.0 + TYPING_ERROR) {
        return Err(Failure::InitialStressInadmissible);
    }
    moduli.strain(stress).write(state);
    Ok(())
}

fn elastic_strain() -> Variable {
    Variable::tensor("elastic_strain", "elastic strain with tensor shears")
}

fn accumulated_plastic_strain() -> Variable {
    Variable::scalar("equivalent_plastic_strain", "accumulated plastic strain p")
}
