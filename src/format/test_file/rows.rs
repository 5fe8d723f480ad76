//! The numbers of the columns in use, without the text that machines write between and under them.

use super::Reader;
use super::columns::Column;
use crate::format::table::Row;
use crate::format::vocabulary::Noun;
use crate::format::{InputError, number};

/// The share of a column's peak that the noise at rest may reach.
const NOISE: f64 = 0.05;

pub(super) struct Numbers {
    /// One list for each column, with NaN for an empty cell.
    pub values: Vec<Vec<f64>>,
    pub lines_of_text: usize,
}

impl Reader<'_> {
    /// Empty rows are left out. The columns whose indices are `required` have no empty cell.
    pub(super) fn numbers(&self, columns: &[&Column], required: &[usize]) -> Result<Numbers, InputError> {
        let is_time = |column: &&Column| self.meanings[column.index].is_some_and(|meaning| meaning.noun == Noun::Time);
        let time = columns.iter().position(is_time);
        let (mut values, mut lines_of_text) = (vec![Vec::<f64>::new(); columns.len()], 0);
        // Text may end the table. It may break it only where the names come again and the time goes on, or else
        // two specimens would pass for one.
        let (mut interruption, mut is_resumed, mut is_clock) = (None, false, false);
        let read = |row| self.cells(&self.table.squared(row)?, columns, required, time);
        for row in self.table.ragged_rows() {
            let row = row?;
            let text = |index: usize| row.cells.get(index).map_or("", |cell| &cell.text);
            if columns.iter().all(|column| text(column.index).is_empty()) {
                continue;
            }
            let is_reading = |index: &usize| row.has_number(*index) || clock(text(*index)).is_some();
            if row.is_text() && !required.iter().all(is_reading) {
                is_resumed |= self.table.is_header(&row);
                interruption.get_or_insert(row);
                lines_of_text += 1;
                continue;
            }
            is_clock |= time.is_some_and(|time| text(columns[time].index).contains(':'));
            let span = row.span.clone();
            match (interruption.take(), std::mem::take(&mut is_resumed)) {
                (Some(text), false) => drop(read(text)?),
                (Some(_), true) if time.is_none() => {
                    return Err(self.source.error(span, "a second table starts here", "give each test its own file"));
                }
                _ => {}
            }
            let cells = read(row)?;
            if let Some((now, before)) = time.and_then(|time| Some((cells[time], *values[time].last()?)))
                && now < before
            {
                return Err(self.source.error(
                    span,
                    format!("time goes back from {before} to {now}"),
                    "give each test its own file, with its rows in order",
                ));
            }
            values.iter_mut().zip(cells).for_each(|(values, cell)| values.push(cell));
        }
        if let Some(text) = interruption
            && values.iter().all(Vec::is_empty)
        {
            read(text)?;
        }
        if let Some(time) = time
            && let Some(first) = values[time].first().copied().filter(|first| is_clock || *first < 0.0)
        {
            values[time].iter_mut().for_each(|time| *time -= first);
        }
        columns.iter().zip(&mut values).for_each(|(column, values)| finish(column, values));
        Ok(Numbers { values, lines_of_text })
    }

    fn cells(
        &self,
        row: &Row<'_>,
        columns: &[&Column],
        required: &[usize],
        time: Option<usize>,
    ) -> Result<Vec<f64>, InputError> {
        let text = |column: &Column| &row.cells[column.index].text;
        let cell = |(position, column): (usize, &&Column)| {
            if text(column).is_empty() && !required.contains(&column.index) {
                return Ok(f64::NAN);
            }
            match (time == Some(position)).then(|| clock(text(column))).flatten() {
                Some(seconds) => Ok(seconds),
                None => Ok(self.table.number(row, column.index)? * column.factor),
            }
        };
        columns.iter().enumerate().map(cell).collect()
    }
}

/// The seconds of `12:00:01.5`.
fn clock(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    Some(3600.0 * number::parse(hours)? + 60.0 * number::parse(minutes)? + number::parse(&seconds.replace(',', "."))?)
}

fn finish(column: &Column, values: &mut [f64]) {
    let (low, high) = values.iter().fold((0.0_f64, 0.0_f64), |(low, high), value| (low.min(*value), high.max(*value)));
    // A compression that would be all tension had its sign already.
    let sign = if column.may_be_signed && -low < NOISE * high { -1.0 } else { 1.0 };
    values.iter_mut().for_each(|value| *value = (column.after)(sign * *value));
}
