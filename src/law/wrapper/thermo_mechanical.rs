//! A mechanical law paired with a thermo-physical one, as on an element set of Herezh++.

use super::OF;
use super::thermal_expansion::Thermal;
use crate::law::Conditions;
use crate::law::prelude::*;

const THERMAL: Parameter = Parameter::law("thermal", "the thermo-physical law", Category::Thermal);
const EXPANSION: Parameter = Parameter::choice("expansion", "whether the material expands", &["on", "off"]);

pub(crate) const DECLARATION: Declaration = Declaration {
    name: "thermo-mechanical",
    number: 47,
    summary: "Any law, with the expansion, compressibility and crystallinity of a thermo-physical law",
    equations: "\
et = alpha (T - Ti),   as in `thermal-expansion`

The thermo-physical law is read at the end temperature and the start pressure of each step.
Its compressibility and its crystallinity, if it has them, go to the inner law.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[OF, THERMAL, EXPANSION],
    example: r#"of = { law = "hypoelastic", shear = 3e8 }
thermal = { law = "tait", solid = [1.15e-3, 5e-7, 2e8, 4e-3], melt = [1.25e-3, 9e-7, 1e8, 5e-3], b5 = 130.0, conductivity = 0.2, heat_capacity = 2000.0 }"#,
    build: build::<ThermoMechanical>,
};

const PRESSURE: usize = Thermal::LEN;
const PROGRESS: usize = PRESSURE + 1;
const CRYSTALLINITY: usize = PRESSURE + 2;

struct ThermoMechanical {
    inner: Member,
    thermal: Member,
    expands: bool,
}

impl Build for ThermoMechanical {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let (inner, thermal) = (arguments.law(&OF), arguments.law(&THERMAL));
        THERMAL.require(
            !inner.capabilities.needs_compressibility || thermal.declaration.name == "tait",
            "the mechanical law has no bulk modulus, and this thermo-physical law has no compressibility",
            "give it a bulk modulus, or use the Tait law",
        )?;
        Ok(Self { inner, thermal, expands: arguments.choice(&EXPANSION, [true, false]) })
    }
}

impl Law for ThermoMechanical {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let ((old, wrapper_old), (new, wrapper_new)) =
            (old.split_at(self.inner.state_len), new.split_at_mut(self.inner.state_len));
        let (temperatures, duration) = (step.temperatures, step.duration);
        let conditions = Conditions {
            temperatures,
            duration,
            pressure: wrapper_old[PRESSURE],
            progress: wrapper_old[PROGRESS],
            slip_speed: 0.0,
        };
        let properties = self.thermal.law.properties(&conditions)?;
        let expansion = if self.expands { properties.expansion.unwrap_or(0.0) } else { 0.0 };
        let strains = Thermal::advance(step, wrapper_old, wrapper_new, |initial, now| expansion * (now - initial))?;

        let mut informed = step.clone();
        informed.crystallinity = properties.crystallinity.or(step.crystallinity);
        informed.compressibility = properties.compressibility.or(step.compressibility);
        let response = Thermal::update(&self.inner, &informed, strains, old, new, tangent)?;
        wrapper_new[PRESSURE] = -response.stress.mean();
        wrapper_new[PROGRESS] = properties.progress.unwrap_or(0.0);
        wrapper_new[CRYSTALLINITY] = properties.crystallinity.unwrap_or(0.0);
        Ok(response)
    }

    fn capabilities(&self) -> Capabilities {
        let inner = self.inner.capabilities;
        // Only the kinetics of crystallisation make a thermo-physical law depend on time.
        let crystallises = self.thermal.capabilities.viscous;
        Capabilities {
            viscous: inner.viscous || crystallises,
            isotropic_hyperelastic: false,
            needs_temperature: true,
            needs_start_temperature: true,
            needs_crystallinity: inner.needs_crystallinity && !crystallises,
            needs_compressibility: false,
            ..inner
        }
    }

    fn state(&self) -> Vec<Variable> {
        let wrapper_state = [
            Variable::scalar("pressure", "minus the mean Cauchy stress"),
            Variable::scalar("crystallisation_progress", "time integral of the rate constant"),
            Variable::scalar("computed_crystallinity", "crystallinity from the thermo-physical law"),
        ];
        [&self.inner.law.state()[..], &Thermal::variables(), &wrapper_state].concat()
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        let (inner, wrapper_state) = state.split_at_mut(self.inner.state_len);
        wrapper_state[PRESSURE] -= stress.mean();
        self.inner.prestress(stress, step, inner)
    }
}
