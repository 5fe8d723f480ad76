//! `hysteron laws`

use std::io::{self, Write};

use super::Error;
use crate::bridge::external;
use crate::curve::SHAPES;
use crate::format::{InputError, suggestion};
use crate::law::{Declaration, Kind, Parameter, Presence, catalogue};
use crate::material::Material;

#[derive(clap::Args)]
pub(super) struct Options {
    /// The law to describe, or `curves` for the shapes of curve
    law: Option<String>,
}

pub(super) fn run(options: &Options) -> Result<(), Error> {
    let out = &mut io::stdout().lock();
    let Some(name) = &options.law else {
        for family in catalogue::FAMILIES {
            writeln!(out, "{}:", family.name)?;
            family.laws.iter().try_for_each(|law| writeln!(out, "  {:<23} {}", law.name, law.summary))?;
        }
        return Ok(writeln!(
            out,
            "\n`hysteron laws LAW` gives the equations, the parameters, the state and an example.\n\
             `hysteron laws curves` lists the shapes of curve.\n\
             `hysteron laws umat` and `hysteron laws pipe` make a law of a user UMAT, or of a server."
        )?);
    };
    if name == "curves" {
        return Ok(SHAPES.iter().try_for_each(|shape| writeln!(out, "{:<16} {}", shape.name, shape.formula))?);
    }
    if external::needs_unix(name) {
        return Err(InputError::needs_unix(&format!("the law `{name}`")).into());
    }
    let unknown =
        || InputError::new(format!("unknown law `{name}`"), suggestion(name, external::all_laws().map(|law| law.name)));
    describe(out, external::law_named(name).ok_or_else(unknown)?)
}

fn describe(out: &mut dyn Write, law: &Declaration) -> Result<(), Error> {
    let is_ours = catalogue::named(law.name).is_some();
    let number = if is_ours { format!(" (law {} in PROPS)", law.number) } else { String::new() };
    writeln!(out, "{}: {}{number}\n\n{}", law.name, law.summary, indented(law.equations))?;

    writeln!(out, "Source: {}\n\nParameters", law.source)?;
    for parameter in law.parameters {
        writeln!(out, "  {:<21} {} ({})", parameter.name, parameter.meaning, terms(parameter))?;
    }

    let example = law.example_toml();
    writeln!(out, "\nExample\n{}", indented(&example))?;
    if !is_ours {
        return Ok(writeln!(out, "State: its STATEV, then what a host would keep of the point")?);
    }
    let material = Material::from_toml(&example)?;
    match material.state_len() {
        0 => writeln!(out, "State: none")?,
        len => {
            writeln!(out, "State of this example: {len} numbers; a tensor takes six, in the order 11 22 33 12 13 23")?
        }
    }
    for variable in material.definition.law.state() {
        writeln!(
            out,
            "  {:<25} {}{}",
            variable.name,
            variable.meaning,
            if variable.is_tensor { " (tensor)" } else { "" }
        )?;
    }
    Ok(())
}

fn indented(text: &str) -> String {
    text.lines().map(|line| if line.is_empty() { "\n".to_owned() } else { format!("  {line}\n") }).collect()
}

pub(super) fn terms(parameter: &Parameter) -> String {
    let kind = match parameter.kind {
        Kind::Number(unit, range) => format!("{unit}; {range}"),
        Kind::List(unit, _) => format!("a list; {unit}"),
        Kind::Count(range) => range.to_string(),
        Kind::Choice(words) => words.join(", "),
        Kind::Function(argument) => format!("a number, or a curve of {argument}"),
        Kind::Law(category) => format!("a {}", category.noun()),
        Kind::Laws => "a list of laws".to_owned(),
        Kind::Text => "text".to_owned(),
        Kind::Path => "a path, from the folder of the material file".to_owned(),
    };
    match (parameter.presence, parameter.kind) {
        (Presence::Required, _) => kind,
        (Presence::Optional, _) => format!("{kind}; optional"),
        (Presence::Default(position), Kind::Choice(words)) => format!("{kind}; default {}", words[position as usize]),
        (Presence::Default(value), _) => format!("{kind}; default {value}"),
    }
}
