//! Hooke's law between the second Piola-Kirchhoff stress and the Green strain.

use super::{Energy, Hyperelastic, Kinematics};
use crate::law::elastic::{Moduli, POISSON, YOUNG};
use crate::law::prelude::*;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "saint-venant-kirchhoff",
    number: 25,
    summary: "Saint Venant-Kirchhoff elasticity, for large rotations with small strains",
    equations: "\
S = K tr(E) I + 2 G dev(E),   E = (F^T F - I)/2,   sigma = F S F^T/J

The energy stays finite as the volume vanishes, so the law collapses in large compression.",
    source: "Ciarlet (1988)",
    parameters: &[YOUNG, POISSON],
    example: "young = 1000.0\npoisson = 0.3",
    build: build::<Hyperelastic<SaintVenant>>,
};

struct SaintVenant(Moduli);

impl Energy for SaintVenant {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Moduli::new(arguments).map(Self)
    }

    fn evaluate(&self, at: Kinematics, tangent: Option<&mut Tangent>) -> Response {
        // E and S, turned by R. By isotropy both then commute with b.
        let (b, strain) = (at.b(), at.b_minus_identity * 0.5);
        let stress = self.0.stress(strain);
        if let Some(tangent) = tangent {
            *tangent = Tangent::of(|d| {
                (b.symmetrised_product(d).symmetrised_product(stress) * 2.0
                    + b.symmetrised_product(self.0.stress(b.symmetrised_product(d))))
                    / at.volume()
            });
        }
        Response::elastic(b.symmetrised_product(stress) / at.volume(), 0.5 * stress.dot(strain))
    }
}
