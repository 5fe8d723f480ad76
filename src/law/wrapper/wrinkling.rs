//! A membrane that wrinkles rather than take any compression.

use super::zero_stress::{AXES, Iterate, ZeroStressIteration};
use super::{OF, masked, reduced, solid};
use crate::law::prelude::*;

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "wrinkling",
    number: 45,
    summary: "Any 3D law as a membrane that wrinkles and takes no compression",
    equations: "\
taut        plane stress, if its least principal stress is not negative
slack       no stress, if otherwise the largest principal strain is negative
wrinkled    uniaxial stress along that strain, in the other cases; slack if it is negative

The material is let out across the wrinkles, or in all directions when slack, so its history
never sees a compression. The tangent includes the turning of the wrinkles.",
    source: "the Herezh++ theory (Rio 2016)",
    parameters: &[OF],
    example: "of = { law = \"hooke\", young = 2000.0, poisson = 0.3 }",
    build: build::<Wrinkling>,
};

const SPACE: Space = Space::PlaneStress;
const REGIME: usize = 6;

struct Wrinkling(Member);

impl Build for Wrinkling {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        solid(arguments).map(Self)
    }
}

/// The mean of the two principal values in the plane, half their gap, and twice the angle of the larger.
fn mohr_circle(Sym([a, b, _, c, ..]): Sym) -> [f64; 3] {
    [0.5 * (a + b), (0.5 * (a - b)).hypot(c), c.atan2(0.5 * (a - b))]
}

impl Law for Wrinkling {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let ((old, wrapper_old), (new, wrapper_new)) =
            (old.split_at(self.0.state_len), new.split_at_mut(self.0.state_len));
        let plane = step.within(SPACE);
        let [mean_strain, radius, angle] = mohr_circle(plane.strain(StrainMeasure::Logarithmic).value);
        let (sin, cos) = angle.sin_cos();
        let along = Sym([0.5 * (1.0 + cos), 0.5 * (1.0 - cos), 0.0, 0.5 * sin, 0.0, 0.0]);
        let turning = Sym([-sin, sin, 0.0, cos, 0.0, 0.0]);
        let axes = [along, AXES[0] + AXES[1] - along, AXES[2]];

        let iteration = |held: usize| ZeroStressIteration::along(&self.0, &plane, Sym::read(wrapper_old), axes, held);
        let (mut held, mut iterate) = (2, iteration(2).solve(old, new)?);
        let [mean_stress, stress_radius, _] = mohr_circle(iterate.response.stress);
        if mean_stress - stress_radius < -1e-12 * stress_radius {
            held = usize::from(mean_strain + radius >= 0.0);
            iterate = iteration(held).solve(old, new)?;
            if held == 1 && along.dot(iterate.response.stress) < 0.0 {
                (held, iterate) = (0, iteration(0).solve(old, new)?);
            }
        }
        iteration(held).tensor(&iterate.strains).write(wrapper_new);
        wrapper_new[REGIME] = (2 - held) as f64;

        let tension = along.dot(iterate.response.stress);
        let stress = [Sym::ZERO, along * tension, masked(iterate.response.stress, SPACE)][held];
        if let Some(tangent) = tangent {
            let vary = |d: Sym| match held {
                0 => Sym::ZERO,
                1 => {
                    let (change, turn) =
                        wrinkled_variation(&iterate, axes, turning, 2.0 * radius, step.is_finite_strain(), d);
                    // The axes turn under the stress as well.
                    let shear = (axes[0] - axes[1]) * (turn * turning.dot(iterate.response.stress));
                    along * along.dot(iteration(1).condensed(&iterate, change + shear)) + turning * (tension * turn)
                }
                _ => masked(iteration(2).condensed(&iterate, iterate.derivative.apply(d)), SPACE),
            };
            *tangent = step.tangent(stress, Tangent::of(|d| vary(masked(d, SPACE))));
        }
        Ok(Response { stress, ..iterate.response })
    }

    fn capabilities(&self) -> Capabilities {
        let inner = reduced(&self.0, SPACE);
        // With history, the stress across the wrinkles need not be principal, and the tangent loses its symmetry.
        Capabilities { symmetry: Symmetry::Never, ..inner }
    }

    fn state(&self) -> Vec<Variable> {
        let wrapper_state = [
            Variable::tensor(
                "released_strain",
                "strain of the material less that of the mid-surface; 33 is the thickness strain",
            ),
            Variable::scalar("wrinkle_regime", "0 taut; 1 wrinkled; 2 slack"),
        ];
        [&self.0.law.state()[..], &wrapper_state].concat()
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        self.0.prestress(masked(stress, SPACE), step, &mut state[..self.0.state_len])
    }
}

/// The change of the inner stress at fixed released strains, and the angle by which the axes turn.
/// `gap` is that between the two principal strains, and `turning` the derivative of the first axis by the angle.
fn wrinkled_variation(
    iterate: &Iterate,
    axes: [Sym; 3],
    turning: Sym,
    gap: f64,
    finite_strain: bool,
    d: Sym,
) -> (Sym, f64) {
    let (shear, let_out) = (0.5 * turning.dot(d), iterate.strains[1]);
    let turn = if gap > 0.0 { shear / if finite_strain { gap.tanh() } else { gap } } else { 0.0 };
    if !finite_strain {
        return (iterate.derivative.apply(d - turning * (let_out * turn)), turn);
    }
    // The inner law sees P F, so its gradient varies by (P d + δP) P⁻¹.
    let [stretch, inverse] = [let_out, -let_out].map(|log| (Sym::IDENTITY + axes[1] * log.exp_m1()).matrix());
    let gradient = (stretch * d.matrix() - (turning * (let_out.exp_m1() * turn)).matrix()) * inverse;
    let rate = Sym::symmetric_part(&gradient);
    (iterate.derivative.apply(rate) + iterate.response.stress.convect(&(gradient - rate.matrix())), turn)
}
