//! `*PARAMETER`: lines of Python's arithmetic, whose results stand in for `<name>` anywhere in the deck.

use std::collections::HashMap;

use super::lexer::Card;
use crate::format::includes::Files;
use crate::format::number::{Exact, parse};
use crate::format::{InputError, suggestion};

const MAX_NESTING: usize = 100;

#[derive(Clone)]
enum Value {
    /// And whether Python holds it as an integer.
    Number(f64, bool),
    Text(String),
}

type Outcome = Result<Value, String>;

/// Unless `is_strict`, a line that cannot be read is an error only where its name is used.
pub(super) fn substitute(files: &mut Files, cards: &mut [Card], is_strict: bool) -> Result<(), InputError> {
    let mut values = HashMap::new();
    for line in cards.iter().filter(|card| card.keyword == "PARAMETER").flat_map(|card| &card.lines) {
        for statement in
            files.text(line[0]).split('#').next().unwrap_or_default().split(';').filter(|text| !text.trim().is_empty())
        {
            let (name, formula) = statement.split_once('=').unwrap_or((statement, ""));
            let mut parser = Parser { rest: formula, values: &values, depth: 0 };
            match parser.sum().and_then(|value| {
                if parser.rest.trim().is_empty() {
                    Ok(value)
                } else {
                    Err(format!("`{}` is not understood", parser.rest.trim()))
                }
            }) {
                Ok(value) => drop(values.insert(name.trim().to_owned(), value)),
                Err(cause) if is_strict => {
                    return Err(files.error(
                        line[0],
                        cause,
                        "write `name = formula`, with numbers, + - * / **, and functions such as sqrt",
                    ));
                }
                Err(_) => drop(values.remove(name.trim())),
            }
        }
    }
    let show = |value: &Value| match value {
        Value::Number(number, _) => Exact(*number).to_string(),
        Value::Text(text) => text.clone(),
    };
    let listing: String = values.iter().map(|(name, value)| format!("{name}={}\n", show(value))).collect();
    let whole = files.invent("*PARAMETER", &listing);
    let spans: HashMap<&str, _> = files
        .text(whole)
        .lines()
        .filter_map(|line| line.split_once('='))
        .map(|(name, value)| (name, files.within(whole, value)))
        .collect();
    let find = |text: &str, place| match text
        .strip_prefix('<')
        .and_then(|text| text.strip_suffix('>'))
        .map(|name| (name, spans.get(name.trim())))
    {
        Some((name, None)) if is_strict => {
            Err(files.error(place, format!("no *PARAMETER defines `{name}`"), suggestion(name, spans.keys().copied())))
        }
        found => Ok(found.and_then(|(_, span)| span.copied())),
    };
    for card in cards.iter_mut().filter(|card| card.keyword != "HEADING") {
        for field in card.lines.iter_mut().flatten() {
            *field = find(files.text(*field), *field)?.unwrap_or(*field);
        }
        for (_, value, place) in &mut card.parameters {
            if let Some(span) = find(value, *place)? {
                *value = files.text(span).into();
            }
        }
    }
    Ok(())
}

struct Parser<'a> {
    rest: &'a str,
    values: &'a HashMap<String, Value>,
    depth: usize,
}

fn numbers(operands: [Value; 2], operation: impl Fn(f64, f64) -> f64) -> Outcome {
    let [Value::Number(a, is_whole), Value::Number(b, is_other_whole)] = operands else {
        return Err("text cannot be used in arithmetic".into());
    };
    match operation(a, b) {
        result if !result.is_finite() => Err("this formula has no finite value".into()),
        result => Ok(Value::Number(result, is_whole && is_other_whole && result.fract() == 0.0)),
    }
}

impl Parser<'_> {
    fn take(&mut self, sign: &str) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn sum(&mut self) -> Outcome {
        let mut value = self.product()?;
        while let Some(sign) = ["+", "-"].into_iter().position(|sign| self.take(sign)) {
            value = numbers([value, self.product()?], |a, b| [a + b, a - b][sign])?;
        }
        Ok(value)
    }

    fn product(&mut self) -> Outcome {
        let mut value = self.signed()?;
        while let Some(sign) = ["*", "/", "%"].into_iter().position(|sign| self.take(sign)) {
            let operands = [value, self.signed()?];
            // Abaqus has changed from one Python to the other, and they disagree here.
            if let (1, [Value::Number(a, true), Value::Number(b, true)]) = (sign, &operands)
                && (a % b).abs() > 0.0
            {
                return Err(format!("{a}/{b} may or may not be rounded down; write {a}./{b}"));
            }
            value = numbers(operands, |a, b| [a * b, a / b, a - b * (a / b).floor()][sign])?;
        }
        Ok(value)
    }

    fn signed(&mut self) -> Outcome {
        self.depth += 1;
        let value = match ["+", "-"].into_iter().position(|sign| self.take(sign)) {
            _ if self.depth > MAX_NESTING => Err(format!("a formula may be nested {MAX_NESTING} deep at most")),
            Some(sign) => numbers([Value::Number([1.0, -1.0][sign], true), self.signed()?], |a, b| a * b),
            None => self
                .atom()
                .and_then(|base| if self.take("**") { numbers([base, self.signed()?], f64::powf) } else { Ok(base) }),
        };
        self.depth -= 1;
        value
    }

    /// Reads the arguments that follow an opening bracket.
    fn arguments(&mut self) -> Result<Vec<Value>, String> {
        let mut values = vec![self.sum()?];
        while self.take(",") {
            values.push(self.sum()?);
        }
        if self.take(")") { Ok(values) } else { Err("a bracket is not closed".into()) }
    }

    fn atom(&mut self) -> Outcome {
        if let Some(quote) = ["'", "\""].into_iter().find(|quote| self.take(quote)) {
            let (text, rest) = self.rest.split_once(quote).ok_or("a quote is not closed")?;
            self.rest = rest;
            return Ok(Value::Text(text.into()));
        }
        let text = self.rest.trim_start();
        let is_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let ends = |(at, c): &(usize, char)| {
            !(c.is_alphanumeric()
                || "._".contains(*c)
                || (is_number && "+-".contains(*c) && text[..*at].ends_with(['e', 'E'])))
        };
        let (word, rest) = text.split_at(text.char_indices().find(ends).map_or(text.len(), |(at, _)| at));
        self.rest = rest;
        match word.trim_start_matches("math.") {
            _ if is_number => parse(word)
                .map(|number| Value::Number(number, word.bytes().all(|byte| byte.is_ascii_digit())))
                .ok_or(format!("`{word}` is not a number")),
            function if self.take("(") => call(function, self.arguments()?),
            "" => Err("a value is missing".into()),
            "pi" if !self.values.contains_key(word) => Ok(Value::Number(std::f64::consts::PI, false)),
            _ => self.values.get(word).cloned().ok_or(format!("`{word}` is not defined before this line")),
        }
    }
}

fn call(name: &str, arguments: Vec<Value>) -> Outcome {
    type Function = fn(f64) -> f64;
    const FUNCTIONS: [(&str, Function); 13] = [
        ("abs", f64::abs),
        ("acos", f64::acos),
        ("asin", f64::asin),
        ("atan", f64::atan),
        ("cos", f64::cos),
        ("exp", f64::exp),
        ("float", std::convert::identity),
        ("int", f64::trunc),
        ("log", f64::ln),
        ("log10", f64::log10),
        ("sin", f64::sin),
        ("sqrt", f64::sqrt),
        ("tan", f64::tan),
    ];
    match (name, &arguments[..], FUNCTIONS.iter().find(|(known, _)| *known == name)) {
        ("", [only], _) => Ok(only.clone()),
        ("pow", [base, power], _) => numbers([base.clone(), power.clone()], f64::powf),
        (_, [only], Some((_, function))) => {
            match numbers([only.clone(), Value::Number(0.0, false)], |value, _| function(value))? {
                Value::Number(number, _) => Ok(Value::Number(number, name == "int")),
                text => Ok(text),
            }
        }
        _ => Err(format!("`{name}` is not a known function of {} arguments", arguments.len())),
    }
}
