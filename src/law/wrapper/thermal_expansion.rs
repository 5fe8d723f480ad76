//! Isotropic thermal expansion, around any law.

use super::OF;
use crate::law::Definition;
use crate::law::prelude::*;

const EXPANSION: Parameter =
    Parameter::function("expansion", "the secant coefficient of linear expansion alpha", "temperature");
const REFERENCE: Parameter = Parameter::number(
    "reference_temperature",
    "the temperature T0 that alpha is measured from",
    Unit::Temperature,
    Range::ANY,
)
.optional();

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "thermal-expansion",
    number: 46,
    summary: "Isotropic thermal expansion around any law",
    equations: "\
et = alpha(T) (T - T0) - alpha(Ti) (Ti - T0)

Ti is the temperature at which the point starts, and T0 defaults to it. The inner law sees
the strain less et I, or F/exp(et).",
    source: "the Herezh++ manual (Rio 2013), and the reference temperature of Abaqus",
    parameters: &[OF, EXPANSION, REFERENCE],
    example: "expansion = { curve = \"table\", points = [[20, 1.2e-5], [600, 1.5e-5]] }\nreference_temperature = 20.0
of = { law = \"hooke\", young = 210000.0, poisson = 0.3, strain = \"almansi\" }",
    build: build::<ThermalExpansion>,
};

/// The thermal part of a state. It stays at zero until the temperature first moves.
pub(super) struct Thermal;

impl Thermal {
    pub const LEN: usize = 3;

    pub fn variables() -> [Variable; Self::LEN] {
        [
            Variable::scalar("heated", "1 once the temperature has moved"),
            Variable::scalar("initial_temperature", "temperature at which it did"),
            Variable::scalar("thermal_strain", "linear thermal strain"),
        ]
    }

    /// The thermal strains at both ends of the step. `strain` gives one from the initial and the present temperature.
    pub fn advance(
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        strain: impl Fn(f64, f64) -> f64,
    ) -> Result<[f64; 2], Failure> {
        let [start, end] = step.temperatures.ok_or(Failure::NoTemperature)?;
        new[..Self::LEN].copy_from_slice(&old[..Self::LEN]);
        if !step.is_empty() && (old[0] != 0.0 || start != end) {
            let initial = if old[0] == 0.0 { start } else { old[1] };
            new[..Self::LEN].copy_from_slice(&[1.0, initial, strain(initial, end)]);
        }
        Ok([old[2], new[2]])
    }

    /// Updates `inner` on what is left of `step`. Its energies are those of the expanded volume.
    pub fn update(
        inner: &Definition,
        step: &Step,
        strains: [f64; 2],
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let mechanical = step.expanded(strains);
        mechanical.check()?;
        let response = inner.law.update(&mechanical, old, new, tangent)?;
        Ok(response.with_energies_times(if step.is_finite_strain() { (3.0 * strains[1]).exp() } else { 1.0 }))
    }
}

struct ThermalExpansion {
    inner: Member,
    expansion: Function,
    reference: Option<f64>,
}

impl Build for ThermalExpansion {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        Ok(Self {
            inner: arguments.law(&OF),
            expansion: arguments.function(&EXPANSION),
            reference: arguments.optional(&REFERENCE),
        })
    }
}

impl Law for ThermalExpansion {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let ((old, wrapper_old), (new, wrapper_new)) =
            (old.split_at(self.inner.state_len), new.split_at_mut(self.inner.state_len));
        let strains = Thermal::advance(step, wrapper_old, wrapper_new, |initial, now| {
            let from_reference = |at: f64| self.expansion.slopes(at)[0] * (at - self.reference.unwrap_or(initial));
            from_reference(now) - from_reference(initial)
        })?;
        Thermal::update(&self.inner, step, strains, old, new, tangent)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities {
            needs_temperature: true,
            needs_start_temperature: true,
            isotropic_hyperelastic: false,
            ..self.inner.capabilities
        }
    }

    fn state(&self) -> Vec<Variable> {
        [&self.inner.law.state()[..], &Thermal::variables()].concat()
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        self.inner.prestress(stress, step, &mut state[..self.inner.state_len])
    }
}
