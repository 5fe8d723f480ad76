//! Hart-Smith rubber, with the optional stiffening term of Herezh++.

use std::f64::consts::PI;

use num_dual::DualNum;

use super::invariants::differentiate;
use super::volumetric::{BULK, BULK_TERMS, IsochoricEnergy, VOLUMETRIC, equations};
use super::{Kinematics, Rubber};
use crate::curve::{chain, power};
use crate::law::prelude::*;

const C1: Parameter = Parameter::number("c1", "the factor of the term in I1", Unit::Stress, Range::ANY);
const C2: Parameter = Parameter::number("c2", "the factor of the term in I2", Unit::Stress, Range::ANY);
const C3: Parameter = Parameter::number("c3", "the rate of stiffening", Unit::None, Range::ANY);
const SCALE: Parameter =
    Parameter::number("stiffening_scale", "the scale a of the extra term", Unit::None, Range::POSITIVE).optional();
const EXPONENT: Parameter =
    Parameter::number("stiffening_exponent", "the exponent r of the extra term", Unit::None, Range::POSITIVE)
        .optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "hart-smith",
    number: 22,
    summary: "Hart-Smith rubber, with an optional stiffening term",
    equations: equations!(
        "W = c1 integral from 0 to x of exp(c3 t^2) dt + c2 ln(I2/3) + U(J),   x = I1 - 3
The initial shear modulus is 2 (c1 + c2/3). The extra term is x (x/a)^(2r)/((2r + 1) J),
in your unit of stress."
    ),
    source: "Hart-Smith (1966), as in the Herezh++ manual (Rio 2013)",
    parameters: &[C1, C2, C3, BULK, VOLUMETRIC, BULK_TERMS, SCALE, EXPONENT],
    example: "c1 = 0.4\nc2 = 0.28\nc3 = 0.03\nbulk = 100.0\nstiffening_scale = 3.0\nstiffening_exponent = 1.24",
    build: build::<Rubber<HartSmith>>,
};

struct HartSmith {
    c: [f64; 3],
    stiffening: Option<(f64, f64)>,
}

impl IsochoricEnergy for HartSmith {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let (c, scale, exponent) =
            (arguments.numbers([C1, C2, C3]), arguments.optional(&SCALE), arguments.optional(&EXPONENT));
        C1.require(
            c[0] + c[1] / 3.0 >= 0.0,
            "the initial shear modulus 2 (c1 + c2/3) is negative",
            "check the signs of c1 and c2",
        )?;
        SCALE.require(
            scale.is_some() == exponent.is_some(),
            "the extra term needs its scale and its exponent",
            "give both, or neither",
        )?;
        Ok(Self { c, stiffening: scale.zip(exponent) })
    }

    fn evaluate(&self, at: Kinematics, bulk_tangent: f64, mut tangent: Option<&mut Tangent>) -> Response {
        let [c1, c2, c3] = self.c;
        let mut response = differentiate(at, true, bulk_tangent, tangent.as_deref_mut(), |i1, i2| {
            let x = i1.re - 3.0;
            let slope = (c3 * x * x).exp();
            chain([gaussian_integral(c3, x), slope, 2.0 * c3 * x * slope], i1) * c1 + (i2 / 3.0).ln() * c2
        });
        let Some((scale, exponent)) = self.stiffening else { return response };

        // The extra term is g(I1)/J.
        let (mut term_tangent, volume) = (Tangent::default(), at.volume());
        let term = differentiate(at, true, 0.0, Some(&mut term_tangent), |i1, _| {
            let x = (i1.re - 3.0).max(0.0);
            let [slope, curvature, _] = power(x / scale, 2.0 * exponent);
            chain([x * slope / (2.0 * exponent + 1.0), slope, curvature / scale], i1)
        });
        let pressure = Sym::IDENTITY * (term.elastic_energy / volume);
        if let Some(tangent) = tangent {
            term_tangent.add_outer(pressure - term.stress, Sym::IDENTITY);
            term_tangent.add_outer(-Sym::IDENTITY, term.stress);
            *tangent += &term_tangent.scaled(volume.recip());
        }
        response.add_weighted(&Response { stress: term.stress - pressure, ..term }, volume.recip());
        response
    }
}

/// The integral of exp(c t²) from 0 to x.
fn gaussian_integral(c: f64, x: f64) -> f64 {
    if c < 0.0 {
        return 0.5 * (PI / -c).sqrt() * libm::erf((-c).sqrt() * x);
    }
    // The terms are all of one sign. They die out, or overflow, within 2000.
    let (mut sum, mut power) = (x, x);
    for k in (1..2000).map(f64::from) {
        power *= c * x * x / k;
        sum += power / (2.0 * k + 1.0);
        if power.abs() <= f64::EPSILON * sum.abs() {
            break;
        }
    }
    sum
}
