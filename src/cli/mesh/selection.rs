//! The text of `--set`.

use crate::cli::any_number;
use crate::mesh::sketch::select::{Figure, Test};
use crate::tensor::Vec3;

const FIGURES: &str =
    "use x, y, z, point(P), line(P,D), plane(P,N) or circle(P,N,r), where each capital is three numbers";

pub(super) fn numbers(text: &str) -> Result<Vec<f64>, String> {
    text.split(',').map(|word| any_number(word.trim())).collect()
}

fn figure(text: &str) -> Result<Figure, String> {
    if let Some(axis) = ["x", "y", "z"].iter().position(|name| *name == text) {
        return Ok(Figure::Plane(Vec3::zeros(), Vec3::ith(axis, 1.0)));
    }
    let (name, values) = text.strip_suffix(')').and_then(|call| call.split_once('(')).ok_or(FIGURES)?;
    let values = numbers(values)?;
    let vector = |first: usize| Vec3::from_column_slice(&values[first..first + 3]);
    let direction = || vector(3).try_normalize(0.0).ok_or("a direction cannot be zero");
    Ok(match (name.trim(), values.len()) {
        ("point", 3) => Figure::Point(vector(0)),
        ("line", 6) => Figure::Line(vector(0), direction()?),
        ("plane", 6) => Figure::Plane(vector(0), direction()?),
        ("circle", 7) => Figure::Circle(vector(0), direction()?, values[6]),
        _ => return Err(FIGURES.into()),
    })
}

fn test(text: &str) -> Result<Test, String> {
    let (from, rest) = text.split_at(text.find(['<', '=', '>']).ok_or("a test needs <, = or >")?);
    let value = any_number(rest.trim_start_matches(['<', '=', '>']).trim())?;
    let bound = |open: char, infinity: f64| if rest.starts_with(open) { infinity } else { value };
    Ok(Test { from: figure(from.trim())?, bounds: [bound('<', f64::NEG_INFINITY), bound('>', f64::INFINITY)] })
}

pub(super) fn parse(text: &str) -> Result<(String, Vec<Test>), String> {
    let (name, tests) =
        text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or("start with a name and =")?;
    Ok((name.trim().into(), tests.split('&').map(test).collect::<Result<_, _>>()?))
}
