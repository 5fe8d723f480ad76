//! A law with checked values for its parameters. Some values are laws, so this is a tree.

use std::sync::Arc;

use super::{
    Capabilities, Category, Declaration, Failure, Kind, Law, Parameter, Presence, Range, Step, Value, Variable,
};
use crate::tensor::Sym;

/// How deep laws may be nested in one another. Each reader enforces it as it descends.
pub(crate) const MAX_NESTING: usize = 16;
const MAX_STATE: usize = 100_000;
const MAX_TERMS: usize = 1000;

#[derive(Clone)]
pub(crate) struct Definition {
    pub declaration: &'static Declaration,
    /// One value for each declared parameter, with the defaults filled in.
    pub values: Vec<Value>,
    pub law: Arc<dyn Law>,
    pub state_len: usize,
    pub capabilities: Capabilities,
    /// The position of the first state variable that [marks flow](Variable::marks_flow).
    pub flow_mark: Option<usize>,
}

/// A parameter that is missing or wrong. The reader adds the place.
#[derive(Debug)]
pub(crate) struct Invalid {
    pub parameter: &'static str,
    pub cause: String,
    pub cure: String,
}

impl Definition {
    /// `values` follow the declared order. Those left out at the end are absent.
    pub fn new(declaration: &'static Declaration, mut values: Vec<Value>) -> Result<Self, Invalid> {
        values.resize(declaration.parameters.len(), Value::Absent);
        for (parameter, value) in declaration.parameters.iter().zip(&mut values) {
            match (&*value, parameter.presence) {
                (Value::Absent, Presence::Optional) => {}
                (Value::Absent, Presence::Default(default)) => *value = Value::Number(default),
                (Value::Absent, Presence::Required) => return Err(missing(declaration, parameter)),
                _ => check(parameter, value).map_err(|cause| Invalid {
                    parameter: parameter.name,
                    cause,
                    cure: parameter.advice.map_or_else(
                        || format!("`hysteron laws {}` describes `{}`", declaration.name, parameter.name),
                        String::from,
                    ),
                })?,
            }
        }
        let law = (declaration.build)(declaration.parameters, &values).map_err(|conflict| Invalid {
            parameter: conflict.parameter,
            cause: conflict.cause.into(),
            cure: conflict.cure.into(),
        })?;
        let variables = law.state();
        let length = |variables: &[Variable]| variables.iter().map(Variable::len).sum();
        let flow_mark = variables.iter().position(|variable| variable.marks_flow).map(|i| length(&variables[..i]));
        Ok(Self {
            declaration,
            values,
            capabilities: law.capabilities(),
            law,
            state_len: length(&variables),
            flow_mark,
        })
    }

    /// Whether the stress of the last step may have held a viscous part that `state` does not.
    #[inline(always)]
    pub fn has_flowed(&self, state: &[f64]) -> bool {
        self.flow_mark.is_some_and(|position| state[position] != 0.0)
    }

    /// `Absent` if the law has no such parameter.
    pub fn value(&self, name: &str) -> &Value {
        let position = self.declaration.parameters.iter().position(|parameter| parameter.name == name);
        position.map_or(&Value::Absent, |position| &self.values[position])
    }

    /// The word chosen for a parameter.
    pub fn choice(&self, name: &str) -> Option<&'static str> {
        let parameter = self.declaration.parameters.iter().find(|parameter| parameter.name == name)?;
        let (Kind::Choice(words), Value::Number(position)) = (parameter.kind, self.value(name)) else { return None };
        Some(words[*position as usize])
    }

    /// As [`Law::prestress`], and a refusal names the innermost law that refused.
    pub fn prestress(&self, stress: Sym, step: &Step, state: &mut [f64]) -> Result<(), Failure> {
        self.law.prestress(stress, step, state).map_err(|failure| match failure {
            Failure::InitialStressUnsupported { law: "" } => {
                Failure::InitialStressUnsupported { law: self.declaration.name }
            }
            other => other,
        })
    }

    /// The laws directly within it.
    pub fn members(&self) -> impl Iterator<Item = &Self> {
        self.values.iter().flat_map(|value| if let Value::Laws(laws) = value { &laws[..] } else { &[] })
    }

    fn depth(&self) -> usize {
        1 + self.members().map(Self::depth).max().unwrap_or(0)
    }
}

fn missing(declaration: &Declaration, parameter: &Parameter) -> Invalid {
    Invalid {
        parameter: parameter.name,
        cause: format!("the law `{}` needs the parameter `{}`", declaration.name, parameter.name),
        cure: format!("add `{}`, {}", parameter.name, parameter.meaning),
    }
}

fn check(parameter: &Parameter, value: &Value) -> Result<(), String> {
    let meaning = parameter.meaning;
    let within = |range: Range, number: f64| match range.contains(number) {
        true => Ok(()),
        false if number.is_finite() => Err(format!("{meaning} must be {range}")),
        false => Err(format!("{meaning} must be a finite number, not {number}")),
    };
    let number = |range: Range, value: &Value| match value {
        Value::Number(number) => within(range, *number),
        Value::Curve(curve) => curve.points().iter().try_for_each(|[temperature, number]| {
            within(range, *number).map_err(|cause| format!("at temperature {temperature}, {cause}"))
        }),
        _ => Err(format!("{meaning} must be a number or a curve of temperature")),
    };
    match (parameter.kind, value) {
        (Kind::Number(_, range), _) => number(range, value),
        (Kind::List(_, range), Value::List(terms)) if (1..=MAX_TERMS).contains(&terms.len()) => {
            terms.iter().try_for_each(|term| number(range, term))
        }
        (Kind::Count(range), Value::Number(number)) if number.fract() == 0.0 => within(range, *number),
        (Kind::Choice(words), Value::Number(number)) if (0..words.len()).any(|i| i as f64 == *number) => Ok(()),
        (Kind::Function(_), Value::Number(constant)) => within(Range::ANY, *constant),
        (Kind::Function(_), Value::Function(_)) => Ok(()),
        (Kind::Function(_), Value::Family(family))
            if !family.is_empty()
                && family.is_sorted_by(|a, b| a.0 < b.0)
                && family.iter().all(|(at, _)| at.is_finite()) =>
        {
            Ok(())
        }
        (Kind::Text | Kind::Path, Value::Text(_)) => Ok(()),
        (Kind::Law(category), Value::Laws(laws)) if laws.len() == 1 => check_members(meaning, category, laws),
        (Kind::Laws, Value::Laws(laws)) if !laws.is_empty() => check_members(meaning, Category::Mechanical, laws),
        (Kind::List(..), _) => Err(format!("{meaning} must be a list of 1 to {MAX_TERMS} numbers")),
        (Kind::Count(range), _) => Err(format!("{meaning} must be a whole number {range}")),
        (Kind::Choice(words), _) => Err(format!("{meaning} must be one of: {}", words.join(", "))),
        (Kind::Function(_), _) => Err(format!("{meaning} must be a number, a curve, or curves at rising temperatures")),
        (Kind::Text | Kind::Path, _) => Err(format!("{meaning} must be text")),
        (Kind::Law(_), _) => Err(format!("{meaning} must be one law")),
        (Kind::Laws, _) => Err(format!("{meaning} must be a list of one law or more")),
    }
}

fn check_members(meaning: &str, category: Category, laws: &[Definition]) -> Result<(), String> {
    let first = &laws[0];
    if let Some(law) = laws.iter().find(|law| law.capabilities.category != category) {
        return Err(format!("`{}` is not a {}", law.declaration.name, category.noun()));
    }
    if let Some(law) = laws.iter().find(|law| law.capabilities.space != first.capabilities.space) {
        let describe = |law: &Definition| format!("`{}` is {}", law.declaration.name, law.capabilities.space.noun());
        return Err(format!("{meaning} must have one dimension, but {} and {}", describe(first), describe(law)));
    }
    // A reader may add wrappers that its user did not write.
    if laws.iter().any(|law| law.depth() >= MAX_NESTING) {
        return Err(format!("laws are nested more than {MAX_NESTING} deep"));
    }
    match laws.iter().map(|law| law.state_len).sum::<usize>() {
        0..=MAX_STATE => Ok(()),
        total => Err(format!("{meaning} need {total} state variables, and the limit is {MAX_STATE}")),
    }
}
