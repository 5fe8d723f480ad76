//! Energies that are the sum of one of shape and one of the volume ratio J.

use super::{Energy, Kinematics};
use crate::law::prelude::*;

pub(super) const BULK: Parameter = Parameter::number("bulk", "the bulk modulus K", Unit::Stress, Range::NON_NEGATIVE)
    .advice("K is 2/D1 in the terms of Abaqus; 0 leaves the volume to another part of a sum");
pub(super) const VOLUMETRIC: Parameter = Parameter::choice(
    "volumetric",
    "the volumetric energy U(J)",
    &["quadratic", "logarithmic", "herezh", "arruda-boyce"],
);
pub(super) const BULK_TERMS: Parameter =
    Parameter::list("bulk_terms", "the factors of (J - 1)^4, (J - 1)^6 and so on", Unit::Stress, Range::NON_NEGATIVE)
        .optional();

/// What follows the isochoric energy in the equations of each law.
macro_rules! equations {
    ($isochoric:literal) => {
        concat!(
            $isochoric,
            "

U(J) = K (J - 1)^2/2                quadratic, as in Abaqus with D1 = 2/K
     = K ln(J)^2/2                  logarithmic; the tension peaks at J = 2.72
     = K (1 - (1 + ln J)/J)         herezh; the tension peaks at J = 1.65
     = K ((J^2 - 1)/2 - ln J)/2     arruda-boyce
plus the bulk_terms, which are 1/D2, 1/D3 and so on. I1 and I2 are isochoric invariants."
        )
    };
}
pub(super) use equations;

/// The part of an energy that depends on shape alone.
pub(super) trait IsochoricEnergy: Send + Sync + Sized + 'static {
    /// Whether it is plain arithmetic, which vectors can do for several points at once.
    const IS_ALGEBRAIC: bool = false;

    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict>;

    /// As [`Energy::evaluate`], with `bulk_tangent` times I ⊗ I added to the tangent.
    fn evaluate(&self, at: Kinematics, bulk_tangent: f64, tangent: Option<&mut Tangent>) -> Response;
}

pub(super) struct Split<E> {
    isochoric: E,
    bulk: f64,
    form: Form,
    terms: List,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Quadratic,
    Logarithmic,
    Herezh,
    ArrudaBoyce,
}

#[inline(always)]
fn quadratic(bulk: f64, x: f64) -> [f64; 3] {
    [0.5 * bulk * x * x, bulk * x, bulk]
}

impl<E: IsochoricEnergy> Split<E> {
    #[inline(always)]
    fn with_volume(
        &self,
        [energy, mean_stress, stiffness]: [f64; 3],
        at: Kinematics,
        tangent: Option<&mut Tangent>,
    ) -> Response {
        let shape = self.isochoric.evaluate(at, mean_stress + at.volume() * stiffness, tangent);
        Response::elastic(shape.stress + Sym::diagonal([mean_stress; 3]), shape.elastic_energy + energy)
    }

    #[inline(always)]
    fn is_quadratic(&self) -> bool {
        self.form == Form::Quadratic && self.terms.len() == 0
    }

    /// U and its first two derivatives, where J = 1 + x. They are written out because automatic
    /// differentiation would cancel near J = 1, where a large K makes every digit count.
    fn volumetric(&self, x: f64) -> [f64; 3] {
        let (k, j) = (self.bulk, 1.0 + x);
        let log = || x.ln_1p();
        let first = match self.form {
            Form::Quadratic => quadratic(k, x),
            Form::Logarithmic => [0.5 * k * log() * log(), k * log() / j, k * (1.0 - log()) / (j * j)],
            Form::Herezh => [k * (x - log()) / j, k * log() / (j * j), k * (1.0 - 2.0 * log()) / (j * j * j)],
            Form::ArrudaBoyce => {
                [0.5 * k * (0.5 * x * x + x - log()), 0.5 * k * x * (1.0 + j) / j, 0.5 * k * (1.0 + 1.0 / (j * j))]
            }
        };
        (2..).zip(self.terms.iter()).fold(first, |[u, slope, curvature], (i, factor)| {
            let (n, term) = (f64::from(2 * i), factor * x.powi(2 * i - 2));
            [u + term * x * x, slope + n * term * x, curvature + n * (n - 1.0) * term]
        })
    }
}

impl<E: IsochoricEnergy> Energy for Split<E> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let form = arguments.choice(&VOLUMETRIC, [Form::Quadratic, Form::Logarithmic, Form::Herezh, Form::ArrudaBoyce]);
        Ok(Self {
            isochoric: E::new(arguments)?,
            bulk: arguments.number(&BULK),
            form,
            terms: arguments.list(&BULK_TERMS),
        })
    }

    #[inline(always)]
    fn evaluate(&self, at: Kinematics, tangent: Option<&mut Tangent>) -> Response {
        let volume =
            if self.is_quadratic() { quadratic(self.bulk, at.dilatation) } else { self.volumetric(at.dilatation) };
        self.with_volume(volume, at, tangent)
    }

    fn has_lanes(&self) -> bool {
        E::IS_ALGEBRAIC && self.is_quadratic()
    }

    fn evaluate_lanes(&self, lanes: &mut Lanes) -> bool {
        E::IS_ALGEBRAIC
            && lanes.evaluate(
                #[inline(always)]
                |gradient| {
                    let at = Kinematics::by(gradient);
                    self.with_volume(quadratic(self.bulk, at.dilatation), at, None)
                },
            )
    }
}
