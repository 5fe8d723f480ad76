//! The driver's table for a law that gives physical properties: conditions in, properties out.

use std::path::Path;

use super::InputError;
use super::number::Exact;
use super::source::Source;
use super::table::Table;
use crate::law::{Category, Conditions};
use crate::material::Material;

const INPUTS: [&str; 4] = ["time", "temperature", "pressure", "slip_speed"];

/// The results, as CSV.
pub(crate) fn evaluate(file: &Path, material: &Material) -> Result<String, InputError> {
    let (source, law) = (Source::read(file)?, &material.definition);
    let table = Table::new(&source, &|heading| INPUTS.contains(&&*heading.name()))?;
    let cure = format!("for a {} the columns are {}", law.capabilities.category.noun(), INPUTS.join(", "));
    let mut columns = [None; 4];
    for (column, cell) in table.header.cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty()) {
        let input = INPUTS.iter().position(|name| name.eq_ignore_ascii_case(&cell.text));
        if input.is_none_or(|input| columns[input].replace(column).is_some()) {
            return Err(source.error(
                cell.span.clone(),
                format!("the column `{}` is unknown or repeated", cell.text),
                cure,
            ));
        }
    }
    let needed = [
        law.capabilities.viscous,
        law.capabilities.needs_temperature,
        false,
        law.capabilities.category == Category::Friction,
    ];
    if let Some(missing) = (0..4).find(|input| needed[*input] && columns[*input].is_none()) {
        return Err(source.error(
            table.header.span.clone(),
            format!("this law needs a column `{}`", INPUTS[missing]),
            cure,
        ));
    }

    let (mut text, mut before, mut progress) = (String::new(), (0.0, None), 0.0);
    for row in table.rows() {
        let row = row?;
        let mut inputs = [None; 4];
        for (input, column) in inputs.iter_mut().zip(columns) {
            *input = column.map(|column| table.number(&row, column)).transpose()?;
        }
        let [time, pressure, slip_speed] = [inputs[0], inputs[2], inputs[3]].map(Option::unwrap_or_default);
        if time < before.0 {
            return Err(source.error(row.span, "time goes back", "start at 0 or later, and sort the rows by time"));
        }
        let temperatures = inputs[1].map(|now| [before.1.unwrap_or(now), now]);
        let properties =
            law.law.properties(&Conditions { temperatures, duration: time - before.0, pressure, slip_speed, progress });
        let properties = properties
            .map_err(|failure| source.error(row.span, failure.to_string(), "this is the first row where it happens"))?;
        (before, progress) = ((time, inputs[1]), properties.progress.unwrap_or_default());

        let cells = || {
            INPUTS.into_iter().zip(inputs).filter_map(|(name, value)| Some((name, value?))).chain(properties.named())
        };
        if text.is_empty() {
            text = cells().map(|(name, _)| name).collect::<Vec<_>>().join(",") + "\n";
        }
        text += &(cells().map(|(_, value)| Exact(value).to_string()).collect::<Vec<_>>().join(",") + "\n");
    }
    Some(text)
        .filter(|text| !text.is_empty())
        .ok_or_else(|| source.error(table.header.span.clone(), "the table has no rows", cure))
}
