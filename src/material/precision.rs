//! Whether a material survives single precision, in which Abaqus/Explicit passes PROPS unless it is told otherwise.

use super::props;
use super::{HostOptions, LIKELY_TEMPERATURES, Material};
use crate::law::{Definition, Value};
use crate::tensor::{Sym, Tangent};

/// The largest relative change of a modulus that rounding the constants may cause.
const TOLERANCE: f64 = 1e-3;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum PrecisionLoss {
    #[error("the constant {label} = {value:e} is outside the range of single precision")]
    OutOfRange { label: String, value: f64 },
    #[error("`{0}` is zero, which is what single precision makes of a value below 1e-45")]
    Vanished(&'static str),
    #[error("the constants are not valid once they are rounded to single precision")]
    Invalid,
    #[error("rounding the constants to single precision changes the stiffness by {:.1} %", 100.0 * .0)]
    Stiffness(f64),
}

impl Material {
    pub(crate) fn check_single_precision(&self) -> Result<(), PrecisionLoss> {
        let mut rounded = Vec::new();
        for (position, constant) in (1..).zip(props::describe(&self.definition, &HostOptions::default())) {
            let value = constant.value;
            // A subnormal number has lost digits, and Intel's compilers flush it to zero.
            if value != 0.0 && !(f64::from(f32::MIN_POSITIVE)..=f64::from(f32::MAX)).contains(&value.abs()) {
                let label = constant.label.map_or(format!("PROPS({position})"), |label| format!("`{label}`"));
                return Err(PrecisionLoss::OutOfRange { label, value });
            }
            rounded.push(f64::from(value as f32));
        }
        if let Some(name) = vanished_parameter(&self.definition) {
            return Err(PrecisionLoss::Vanished(name));
        }
        let rounded = Self::from_props(&rounded).map_err(|_| PrecisionLoss::Invalid)?;
        for temperature in LIKELY_TEMPERATURES.map(Some) {
            if let (Some(exact), Some(rounded)) =
                (self.initial_tangent(temperature), rounded.initial_tangent(temperature))
            {
                let change = relative_change(&exact, &rounded);
                if change > TOLERANCE {
                    return Err(PrecisionLoss::Stiffness(change));
                }
            }
        }
        Ok(())
    }
}

fn vanished_parameter(definition: &Definition) -> Option<&'static str> {
    for (parameter, value) in definition.declaration.parameters.iter().zip(&definition.values) {
        if parameter.may_underflow && matches!(value, Value::Number(0.0)) {
            return Some(parameter.name);
        }
    }
    definition.members().find_map(vanished_parameter)
}

/// The larger change of the bulk and of the shear stiffness.
fn relative_change(exact: &Tangent, rounded: &Tangent) -> f64 {
    let mut largest = 0.0_f64;
    for strain in [Sym::IDENTITY, Sym([0.0, 0.0, 0.0, 1.0, 1.0, 1.0])] {
        let stress = exact.apply(strain);
        if stress.norm() > 1e-12 * exact.peak() {
            largest = largest.max((rounded.apply(strain) - stress).norm() / stress.norm());
        }
    }
    largest
}
