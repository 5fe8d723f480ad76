//! A law is declared once. TOML, PROPS, `hysteron laws` and the conformance test all follow from it.

use std::sync::Arc;

use super::temperature_dependent::TemperatureDependent;
use super::{Conflict, Definition, Function, Law, List, Member, Parameter, Value};

type Built = Result<Arc<dyn Law>, Conflict>;

pub(crate) struct Declaration {
    /// The law's name in TOML.
    pub name: &'static str,
    /// The law's number in PROPS. Stored decks rely on it: it never changes and is never reused.
    pub number: u32,
    pub summary: &'static str,
    pub equations: &'static str,
    /// Where the law comes from.
    pub source: &'static str,
    /// The parameters, in the order of PROPS. A later release may append parameters that are not required.
    pub parameters: &'static [Parameter],
    /// The parameters of a plausible material, in TOML. The conformance test starts from it.
    pub example: &'static str,
    /// `build::<TheLaw>`, for every law of the catalogue.
    pub build: fn(&'static [Parameter], &[Value]) -> Built,
}

impl Declaration {
    pub fn example_toml(&self) -> String {
        format!("[example]\nlaw = \"{}\"\n{}", self.name, self.example)
    }
}

/// How a law is made from its parameters.
pub(crate) trait Build: Law + Sized + 'static {
    /// Each value is already within its bounds. When one depends on temperature this runs at every
    /// step, so a law with a numeric parameter must not allocate here.
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict>;
}

pub(crate) fn build<L: Build>(parameters: &'static [Parameter], values: &[Value]) -> Built {
    if values.iter().any(Value::depends_on_temperature) {
        return Ok(Arc::new(TemperatureDependent::<L>::new(parameters, values)?));
    }
    Ok(Arc::new(L::new(&Arguments { parameters, values, temperature: f64::NAN })?))
}

/// The values of a law's parameters at one temperature.
///
/// Asking for a parameter that the law did not declare, or as the wrong kind, is a bug in the law
/// and panics; the conformance test finds it.
pub(crate) struct Arguments<'a> {
    pub(super) parameters: &'static [Parameter],
    pub(super) values: &'a [Value],
    pub(super) temperature: f64,
}

impl<'a> Arguments<'a> {
    /// Constant arguments, for a law that is too costly to make anew at each temperature.
    pub fn constant(parameters: &'static [Parameter], values: &'a [Value]) -> Result<Self, Conflict> {
        match parameters.iter().zip(values).find(|(_, value)| value.depends_on_temperature()) {
            Some((parameter, _)) => {
                Err(parameter.conflict("this parameter cannot depend on temperature", "give it as a number"))
            }
            None => Ok(Self { parameters, values, temperature: f64::NAN }),
        }
    }

    fn value(&self, parameter: &Parameter) -> &Value {
        let position = self.parameters.iter().position(|declared| declared.name == parameter.name);
        &self.values[position.expect("a law reads only the parameters that it declares")]
    }

    pub fn optional(&self, parameter: &Parameter) -> Option<f64> {
        self.value(parameter).at(self.temperature)
    }

    pub fn number(&self, parameter: &Parameter) -> f64 {
        self.optional(parameter).expect("a numeric parameter that is not optional")
    }

    /// The option that stands at the position of the chosen word.
    pub fn choice<T: Copy, const N: usize>(&self, parameter: &Parameter, options: [T; N]) -> T {
        options[self.number(parameter) as usize]
    }

    pub fn numbers<const N: usize>(&self, parameters: [Parameter; N]) -> [f64; N] {
        parameters.map(|parameter| self.number(&parameter))
    }

    pub fn list(&self, parameter: &Parameter) -> List {
        let terms = if let Value::List(terms) = self.value(parameter) { Some(Arc::clone(terms)) } else { None };
        List { terms, temperature: self.temperature }
    }

    /// Two lists that must have a term each for every term of a series.
    pub fn lists(&self, first: &Parameter, second: &Parameter) -> Result<(List, List), Conflict> {
        let lists = (self.list(first), self.list(second));
        second.require(
            lists.0.len() == lists.1.len(),
            "the lists of this law differ in length",
            "give each list one value for every term",
        )?;
        Ok(lists)
    }

    pub fn optional_function(&self, parameter: &Parameter) -> Option<Function> {
        match self.value(parameter) {
            Value::Number(number) => Some(Function::Constant(*number)),
            Value::Function(curve) => Some(Function::Curve(curve.clone())),
            Value::Family(family) => Some(Function::of_family(family, self.temperature)),
            _ => None,
        }
    }

    pub fn function(&self, parameter: &Parameter) -> Function {
        self.optional_function(parameter).expect("a function that is not optional")
    }

    pub fn text(&self, parameter: &Parameter) -> Option<&str> {
        if let Value::Text(text) = self.value(parameter) { Some(text) } else { None }
    }

    pub fn optional_law(&self, parameter: &Parameter) -> Option<Member> {
        matches!(self.value(parameter), Value::Laws(_)).then(|| self.law(parameter))
    }

    pub fn law(&self, parameter: &Parameter) -> Member {
        Member(self.laws(parameter))
    }

    pub fn laws(&self, parameter: &Parameter) -> Arc<[Definition]> {
        let Value::Laws(laws) = self.value(parameter) else { panic!("`{}` holds no laws", parameter.name) };
        Arc::clone(laws)
    }
}
