//! Energies per unit current volume, in the norm Q and the phase c = cos 3φ of the Almansi deviator.
//! Working with c, and never with φ, leaves nothing singular in uniaxial tension or compression.

use nalgebra::Const;
use num_dual::Dual2SVec64;

use super::volumetric::BULK;
use super::{Energy, Hyperelastic, Kinematics};
use crate::law::prelude::*;

/// Below this Q the phase is round-off, and is taken as 0.
const NO_PHASE: f64 = 1e-10;

pub(super) trait PhaseEnergy: Send + Sync + Sized + 'static {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict>;

    /// The energy, which must keep its relative accuracy as Q tends to 0.
    fn energy<D: Real>(&self, q: D, c: D) -> D;
}

pub(super) const fn phase(name: &'static str, meaning: &'static str) -> Parameter {
    Parameter::function(name, meaning, "c").or(1.0)
}

/// A constant, and its factor that depends on the phase.
pub(super) struct Phased(f64, Function);

impl Phased {
    pub fn new(arguments: &Arguments<'_>, constant: Parameter, factor: Parameter) -> Self {
        Self(arguments.number(&constant), arguments.function(&factor))
    }

    pub fn at<D: Real>(&self, c: D) -> D {
        let factor = self.1.of(c);
        if factor.re() > 0.0 { factor * self.0 } else { D::from(f64::NAN) }
    }
}

pub(super) type PhaseLaw<E> = Hyperelastic<WithVolume<E>>;

pub(super) struct WithVolume<E> {
    deviatoric: E,
    bulk: f64,
}

impl<E: PhaseEnergy> Energy for WithVolume<E> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self { deviatoric: E::new(arguments)?, bulk: arguments.number(&BULK) })
    }

    fn evaluate(&self, at: Kinematics, tangent: Option<&mut Tangent>) -> Response {
        let (almansi, log_volume, root6) = (at.almansi(), at.dilatation.ln_1p(), 6.0_f64.sqrt());
        let (q, n) = (almansi.deviator().norm(), almansi.deviator().direction());
        let has_phase = q >= NO_PHASE;
        let c = if has_phase { (root6 * n.symmetrised_product(n).dot(n)).clamp(-1.0, 1.0) } else { 0.0 };

        let variable = |value: f64, index: usize| Dual2SVec64::<2>::from_re(value).derivative(index);
        let w = self.deviatoric.energy(variable(q, 0), variable(c, 1));
        let (slopes, curvatures) =
            (w.v1.unwrap_generic(Const::<1>, Const::<2>), w.v2.unwrap_generic(Const::<2>, Const::<2>));

        // The derivatives of c and of the deviatoric energy by the Almansi strain.
        let c_slope =
            if has_phase { (n.symmetrised_product(n).deviator() * root6 - n * c) * (3.0 / q) } else { Sym::ZERO };
        let conjugate = n * slopes[0] + c_slope * slopes[1];
        let inverse_b = Sym::IDENTITY - almansi * 2.0;
        let energy = w.re + 0.5 * self.bulk * log_volume * log_volume;
        let stress = Sym::IDENTITY * (energy + self.bulk * log_volume) + conjugate.symmetrised_product(inverse_b);

        if let Some(tangent) = tangent {
            let vary_conjugate = |de: Sym| {
                if !has_phase {
                    return de.deviator() * curvatures[(0, 0)];
                }
                let (dq, dc) = (n.dot(de), c_slope.dot(de));
                let dn = (de.deviator() - n * dq) / q;
                let dc_slope =
                    ((n.symmetrised_product(dn).deviator() * (2.0 * root6) - dn * c - n * dc) * 3.0 - c_slope * dq) / q;
                let vary_slope = |i: usize| curvatures[(i, 0)] * dq + curvatures[(i, 1)] * dc;
                n * vary_slope(0) + dn * slopes[0] + c_slope * vary_slope(1) + dc_slope * slopes[1]
            };
            *tangent = Tangent::of(|d| {
                let de = inverse_b.symmetrised_product(d);
                let mean = conjugate.dot(de) + self.bulk * (1.0 + log_volume) * d.trace();
                Sym::IDENTITY * mean + vary_conjugate(de).symmetrised_product(inverse_b)
                    - conjugate.symmetrised_product(de) * 2.0
                    + stress * d.trace()
            });
        }
        Response::elastic(stress, at.volume() * energy)
    }
}
