//! Reads curves, by name or written in place.

use std::cell::RefCell;
use std::collections::HashMap;

use super::forms::CURVES;
use super::stream::Stream;
use crate::curve::{Curve, MAX_DEPTH, Shape};
use crate::format::{InputError, suggestion};

/// The curves of `les_courbes_1D`. Each is read when a law first uses it, since most serve the loads.
pub(super) struct Curves<'a> {
    /// Where each definition starts.
    named: HashMap<&'a str, Stream<'a>>,
    known: RefCell<HashMap<&'a str, Curve>>,
}

fn is_curve_type(word: &str) -> bool {
    CURVES.iter().any(|(keyword, ..)| *keyword == word)
}

/// Whether the stream is at `name TYPE`. An unknown type counts too, so that using it is refused by name.
pub(super) fn is_at_definition(mut stream: Stream<'_>) -> bool {
    let is_type = |word: &str| {
        is_curve_type(word) || word.starts_with("COURBE_") || word.starts_with("F_") || word.starts_with("F1")
    };
    stream.next().is_some_and(|name| name.starts_line && !name.is_key)
        && stream.next().is_some_and(|kind| !kind.starts_line && is_type(stream.text(kind)))
}

impl<'a> Curves<'a> {
    /// Also gives the error of the first name that comes twice.
    pub fn index(mut stream: Stream<'a>) -> (Self, Option<InputError>) {
        let mut named = HashMap::new();
        let mut repeated = None;
        while let (defines, Some(token)) = (is_at_definition(stream), stream.next()) {
            let name = stream.text(token);
            if defines && named.insert(name, stream).is_some() && repeated.is_none() {
                repeated =
                    Some(stream.error(token, format!("the curve `{name}` is defined twice"), "rename one of the two"));
            }
        }
        (Self { named, known: RefCell::default() }, repeated)
    }

    pub fn read(&self, stream: &mut Stream<'a>) -> Result<Curve, InputError> {
        self.read_at(stream, 1)
    }

    fn read_at(&self, stream: &mut Stream<'a>, depth: usize) -> Result<Curve, InputError> {
        let token = stream.peek().ok_or_else(|| stream.expected("a curve", "give its name, or write it here"))?;
        let word = stream.text(token);
        if depth > MAX_DEPTH {
            return Err(stream.error(
                token,
                format!("curves are nested more than {MAX_DEPTH} deep"),
                "check that no curve refers to itself",
            ));
        }
        if is_curve_type(word) {
            return self.define(stream, depth);
        }
        let Some(mut definition) = self.named.get(word).copied() else {
            let mut names: Vec<&str> = self.named.keys().copied().collect();
            names.sort_unstable();
            let cure =
                if names.is_empty() { "define it under `les_courbes_1D`".into() } else { suggestion(word, names) };
            return Err(stream.error(token, format!("unknown curve `{word}`"), cure));
        };
        stream.next();
        if let Some(curve) = self.known.borrow().get(word) {
            return Ok(curve.clone());
        }
        let curve = self.define(&mut definition, depth)?;
        if definition.peek().is_some() && !is_at_definition(definition) {
            return Err(definition.expected(
                &format!("the end of the curve `{word}`"),
                "check the spelling; this option may not be supported",
            ));
        }
        self.known.borrow_mut().insert(word, curve.clone());
        Ok(curve)
    }

    fn define(&self, stream: &mut Stream<'a>, depth: usize) -> Result<Curve, InputError> {
        let token = stream.next().expect("the caller has seen the type");
        let keyword = stream.text(token);
        let (_, name, keys) = CURVES.iter().find(|(known, ..)| *known == keyword).ok_or_else(|| {
            stream.error(
                token,
                format!("unknown type of curve `{keyword}`"),
                suggestion(keyword, CURVES.map(|(known, ..)| known)),
            )
        })?;
        let shape = Shape::named(name).expect("a shape of the catalogue");
        let mut operands = Vec::new();
        let mut operand = |stream: &mut Stream<'a>, key: &str| {
            stream.require(key)?;
            self.read_at(stream, depth + 1).map(|curve| operands.push(curve))
        };

        let numbers = match keyword {
            "CPL1D" => short_polyline(stream)?,
            "COURBEPOLYLINEAIRE_1_D" => polyline(stream)?,
            "COURBEPOLYNOMIALE" => {
                stream.require("debut_coef")?;
                numbers_until(stream, &["fin_coef"])?
            }
            "F_UNION_1D" => {
                // The first and the last curve extend, so the outer bounds change nothing.
                let mut breaks = Vec::new();
                stream.take("Xmin").map(|_| stream.number("a bound")).transpose()?;
                loop {
                    operand(stream, "courbe")?;
                    let bound = stream.take("Xmax").map(|_| stream.number("a bound")).transpose()?;
                    if stream.take("fin_courbe_union").is_some() {
                        break breaks;
                    }
                    breaks.push(
                        bound
                            .ok_or_else(|| {
                                stream.expected("`Xmax=` or `fin_courbe_union`", "bound each curve but the last")
                            })?
                            .0,
                    );
                }
            }
            _ => {
                ["courbe1", "courbe2"].iter().take(shape.operands).try_for_each(|key| operand(stream, key))?;
                constants(stream, shape, keys)?
            }
        };
        Curve::new(shape, numbers, operands).map_err(|cause| stream.error(token, cause, "correct its data"))
    }
}

/// `key= number` pairs in any order. A key that comes again belongs to whatever follows the curve.
fn constants(stream: &mut Stream<'_>, shape: &Shape, keys: &[&str]) -> Result<Vec<f64>, InputError> {
    let key = |i: usize| keys.get(i).copied().unwrap_or(shape.constants[i].0);
    let mut given: Vec<Option<f64>> = vec![None; shape.constants.len()];
    while let Some(i) = (0..given.len()).find(|i| given[*i].is_none() && stream.take_key(key(*i)).is_some()) {
        given[i] = Some(stream.number(&format!("the value of `{}`", key(i)))?.0);
    }
    let value = |i: usize| {
        given[i]
            .or(shape.constants[i].1)
            .ok_or_else(|| stream.expected(&format!("`{}=`", key(i)), "the curve needs it"))
    };
    let mut numbers = (0..given.len()).map(value).collect::<Result<Vec<_>, _>>()?;
    if ["cosine", "sine"].contains(&shape.name) && stream.take("en_degre_").is_some() {
        for angle in numbers[3..].iter_mut() {
            *angle = angle.to_radians();
        }
    }
    Ok(numbers)
}

fn numbers_until(stream: &mut Stream<'_>, ends: &[&str]) -> Result<Vec<f64>, InputError> {
    let mut numbers = Vec::new();
    while stream.take_if(|word| ends.contains(&word)).is_none() {
        numbers.push(stream.number(&format!("a number or `{}`", ends[0]))?.0);
    }
    Ok(numbers)
}

/// The manual's type face leaves the third letter of these two marks in doubt.
fn short_polyline(stream: &mut Stream<'_>) -> Result<Vec<f64>, InputError> {
    if stream.take_if(|word| ["Dd1P", "DdIP"].contains(&word)).is_none() {
        stream.require("DdlP")?;
    }
    numbers_until(stream, &["FdlP", "Fd1P", "FdIP"])
}

fn polyline(stream: &mut Stream<'_>) -> Result<Vec<f64>, InputError> {
    let mut shift = [0.0; 2];
    while let Some(key) = stream.take("decalageX_").or_else(|| stream.take("decalageY_")) {
        shift[usize::from(stream.text(key) == "decalageY_")] = stream.number("a shift")?.0;
    }
    stream.require("Debut_des_coordonnees_des_points")?;
    let mut numbers = Vec::new();
    while stream.take("Coordonnee").is_some() {
        stream.require("dim")?;
        stream.require("2")?;
        numbers.extend([stream.number("an abscissa")?.0 - shift[0], stream.number("an ordinate")?.0 + shift[1]]);
    }
    stream.require("Fin_des_coordonnees_des_points")?;
    Ok(numbers)
}
