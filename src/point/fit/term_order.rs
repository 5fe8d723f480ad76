//! Two terms of a series, or two like parts of a sum, can trade places unseen. This puts each back near its start.

use super::Free;
use super::problem::Problem;

/// Where a name counts a part or a term: what stands before the number, and the number.
fn counters(name: &str) -> impl Iterator<Item = (&str, &str)> {
    name.match_indices(['t', '(']).filter_map(|(at, _)| {
        let (before, rest) = name.split_at(at + 1);
        let number = rest.split(|c: char| !c.is_ascii_digit()).next()?;
        (!number.is_empty() && (before.ends_with("part") || before.ends_with('('))).then_some((before, number))
    })
}

/// The name that `name` takes when two parts, or two terms of all the lists of a law, trade places.
fn traded(name: &str, before: &str, [one, other]: [&str; 2]) -> String {
    let law = |text: &str| (text.rfind('.').map(|dot| text[..dot].to_owned()), text.ends_with('('));
    let found = counters(name).find(|(prefix, number)| law(prefix) == law(before) && [one, other].contains(number));
    found.map_or(name.into(), |(prefix, number)| {
        format!("{prefix}{}{}", if number == one { other } else { one }, &name[prefix.len() + number.len()..])
    })
}

fn distance(free: &[Free], values: &[f64]) -> f64 {
    let gap = |(free, value): (&Free, &f64)| {
        Some(((value.abs() + f64::MIN_POSITIVE) / free.start.filter(|start| *start != 0.0)?.abs()).ln().powi(2))
    };
    free.iter().zip(values).filter_map(gap).sum()
}

pub(super) fn in_given_order(problem: &Problem<'_>, mut values: Vec<f64>) -> Vec<f64> {
    let free = problem.free;
    let cost = |values: &[f64]| problem.residuals(values).map_or(f64::INFINITY, |residuals| residuals.norm_squared());
    let mut counted: Vec<(&str, &str)> =
        free.iter().filter(|free| free.start.is_some()).flat_map(|free| counters(&free.name)).collect();
    counted.sort_unstable();
    counted.dedup();
    let limit = (1.0 + 1e-9) * cost(&values) + 1e-24 * problem.data.norm_squared();
    for (position, (before, one)) in counted.iter().enumerate() {
        for (_, other) in counted[position + 1..].iter().take_while(|(prefix, _)| prefix == before) {
            let partner = |parameter: &Free| {
                let name = traded(&parameter.name, before, [one, other]);
                free.iter()
                    .position(|free| free.name == name)
                    .map(|at| values[at])
                    .filter(|value| parameter.clamp(*value) == *value)
            };
            let swapped: Option<Vec<f64>> = free.iter().map(partner).collect();
            values = swapped
                .filter(|swapped| distance(free, swapped) < distance(free, &values) && cost(swapped) <= limit)
                .unwrap_or(values);
        }
    }
    values
}
