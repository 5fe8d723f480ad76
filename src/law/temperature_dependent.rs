//! The one mechanism for parameters that depend on temperature: the law is made anew at each step,
//! from the values at the temperature where the step ends.

use super::{
    Arguments, Build, Capabilities, Conditions, Conflict, Failure, Kind, Law, Parameter, Properties, Response, Step,
    Value, Variable,
};
use crate::curve::Curve;
use crate::tensor::{Sym, Tangent};

/// Enough to find where a law is valid and what its capabilities are, without a cost that grows with its tables.
const MAX_SAMPLES: usize = 200;

pub(super) struct TemperatureDependent<L> {
    parameters: &'static [Parameter],
    values: Vec<Value>,
    /// The law at some valid temperature, for what does not depend on it.
    sample: L,
    capabilities: Capabilities,
}

impl<L: Build> TemperatureDependent<L> {
    pub fn new(parameters: &'static [Parameter], values: &[Value]) -> Result<Self, Conflict> {
        let mut temperatures = Vec::new();
        for term in values.iter().flat_map(Value::terms) {
            match term {
                Value::Curve(curve) => landmarks(curve, &mut temperatures),
                Value::Family(family) => temperatures.extend(family.iter().map(|(temperature, _)| temperature)),
                _ => {}
            }
        }
        // One curve may leave its bounds at the points of another, beyond the range in use.
        let samples = temperatures.iter().step_by(temperatures.len().div_ceil(MAX_SAMPLES));
        let laws = samples.map(|temperature| at::<L>(parameters, values, *temperature));
        let sample = laws.clone().reduce(Result::or).expect("every curve has a landmark")?;
        let capabilities = laws.flatten().map(|law| law.capabilities()).fold(sample.capabilities(), Capabilities::with);
        Ok(Self {
            parameters,
            values: values.to_vec(),
            sample,
            capabilities: Capabilities { needs_temperature: true, ..capabilities },
        })
    }

    fn at(&self, temperatures: Option<[f64; 2]>) -> Result<L, Failure> {
        let [_, temperature] = temperatures.ok_or(Failure::NoTemperature)?;
        at(self.parameters, &self.values, temperature)
            .map_err(|conflict| Failure::OutOfRange { parameter: conflict.parameter, temperature })
    }
}

/// Temperatures at which the curve is likely to be meant for use.
fn landmarks(curve: &Curve, temperatures: &mut Vec<f64>) {
    match curve.points() {
        [] => temperatures.extend((0..40).map(|i| 20.0 + 50.0 * f64::from((i + 5) % 40 - 5))),
        points => temperatures.extend(points.iter().map(|[temperature, _]| temperature)),
    }
    curve.operands().iter().for_each(|operand| landmarks(operand, temperatures));
}

fn at<L: Build>(parameters: &'static [Parameter], values: &[Value], temperature: f64) -> Result<L, Conflict> {
    for (parameter, value) in parameters.iter().zip(values) {
        if let Kind::Number(_, range) | Kind::List(_, range) = parameter.kind {
            parameter.require(
                value.terms().iter().filter_map(|term| term.at(temperature)).all(|number| range.contains(number)),
                "there is no temperature at which all the curves of this law are within their bounds",
                "check this curve, and give the curves a common range of temperature",
            )?;
        }
    }
    L::new(&Arguments { parameters, values, temperature })
}

impl<L: Build> Law for TemperatureDependent<L> {
    fn update(
        &self,
        step: &Step,
        old: &[f64],
        new: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        self.at(step.temperatures)?.update(step, old, new, tangent)
    }

    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    fn state(&self) -> Vec<Variable> {
        self.sample.state()
    }

    fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        self.at(step.at_start().temperatures)?.prestress(stress, step, state)
    }

    fn properties(&self, conditions: &Conditions) -> Result<Properties, Failure> {
        self.at(conditions.temperatures)?.properties(conditions)
    }
}
