//! Stress softening after the first loading, around any hyperelastic law.

use std::f64::consts::PI;
use std::ops::Bound::{Excluded, Unbounded};

use crate::law::prelude::*;

const OF: Parameter = Parameter::law("of", "the hyperelastic law that softens", Category::Mechanical);
const R: Parameter =
    Parameter::number("r", "the inverse of the largest loss of stiffness", Unit::None, Range(Excluded(1.0), Unbounded));
const M: Parameter = Parameter::number("m", "the energy over which it is lost", Unit::Strength, Range::NON_NEGATIVE);
const BETA: Parameter =
    Parameter::number("beta", "the growth of that energy with Wmax", Unit::None, Range::NON_NEGATIVE).or(0.0);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "mullins",
    number: 30,
    summary: "Mullins softening around any hyperelastic law",
    equations: "\
eta = 1 - erf((Wmax - W)/(m + beta Wmax))/r

W is the energy of shape: that of the inner law, less what it has at the same volume with
no distortion. Wmax is its largest value so far. eta scales the stress of W, and leaves the
rest. The energy that unloading does not give back is reported as plastic work.",
    source: "Ogden and Roxburgh (1999), with the constants of Abaqus",
    parameters: &[OF, R, M, BETA],
    example: "r = 2.0\nm = 0.1\nbeta = 0.2\nof = { law = \"yeoh\", c10 = 0.5, c20 = -0.01, c30 = 0.002, bulk = 1000.0 }",
    build: build::<Mullins>,
};

struct Mullins {
    inner: Member,
    r: f64,
    m: f64,
    beta: f64,
}

impl Build for Mullins {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let (inner, [r, m, beta]) = (arguments.law(&OF), arguments.numbers([R, M, BETA]));
        OF.require(
            inner.capabilities.isotropic_hyperelastic,
            "Mullins softening needs a 3D hyperelastic law",
            "put `mullins` directly around the rubber",
        )?;
        M.require(m > 0.0 || beta > 0.0, "`m` and `beta` are both zero", "make one of them positive")?;
        Ok(Self { inner, r, m, beta })
    }
}

impl Mullins {
    /// η, its derivative by W, and the integral of 1 - η from W up to Wmax.
    fn softening(&self, energy: f64, peak: f64) -> [f64; 3] {
        if energy >= peak || peak <= 0.0 {
            return [1.0, 0.0, 0.0];
        }
        let width = self.m + self.beta * peak;
        let x = (peak - energy) / width;
        let lost = width * (x * libm::erf(x) + (-x * x).exp_m1() / PI.sqrt());
        [1.0 - libm::erf(x) / self.r, 2.0 * (-x * x).exp() / (PI.sqrt() * self.r * width), lost / self.r]
    }
}

impl Law for Mullins {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let dilatation = step.deformed(match step.deformation {
            Deformation::Small { start, increment } => {
                Deformation::Small { start: Sym::ZERO, increment: (start + increment).spherical() }
            }
            Deformation::Finite { end, .. } => {
                Deformation::Finite { start: Mat3::identity(), end: Mat3::identity() * end.determinant().cbrt() }
            }
        });
        let (mut whole_tangent, mut volume_tangent) = (Tangent::default(), Tangent::default());
        let whole = self.inner.law.update(step, &[], &mut [], tangent.is_some().then_some(&mut whole_tangent))?;
        let volume =
            self.inner.law.update(&dilatation, &[], &mut [], tangent.is_some().then_some(&mut volume_tangent))?;
        let (shape_stress, energy) = (whole.stress - volume.stress, whole.elastic_energy - volume.elastic_energy);

        let peak = old[0].max(energy);
        new[0] = peak;
        let [eta, slope, lost_above] = self.softening(energy, peak);
        let dissipated = |peak: f64| self.softening(0.0, peak)[2];
        if let Some(tangent) = tangent {
            *tangent =
                Tangent::of(|d| whole_tangent.apply(d) * eta + volume_tangent.apply(d.spherical()) * (1.0 - eta));
            tangent.add_outer(shape_stress, shape_stress * (slope * step.volume_ratio()));
        }
        Ok(Response {
            stress: whole.stress - shape_stress * (1.0 - eta),
            elastic_energy: whole.elastic_energy - dissipated(peak) + lost_above,
            plastic_work: dissipated(peak) - dissipated(old[0]),
            viscous_work: 0.0,
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { isotropic_hyperelastic: false, ..self.inner.capabilities }
    }

    fn state(&self) -> Vec<Variable> {
        vec![Variable::scalar("peak_energy", "largest energy of shape so far")]
    }
}
