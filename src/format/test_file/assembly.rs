//! Makes a test of the chosen columns: its loading, and its measurements.

use std::path::Path;

use super::columns::Chosen;
use super::rows::Numbers;
use super::{Reader, Reading, plausibility};
use crate::format::InputError;
use crate::format::number::rounded;
use crate::point::fit::{Channel, Test};
use crate::point::{Mode, Quantity, Rig, Setting};

impl Reader<'_> {
    pub(super) fn assemble(
        &self,
        file: &Path,
        mut rig: Rig,
        starts_suddenly: bool,
        Chosen { columns, context }: Chosen,
    ) -> Result<Reading, InputError> {
        let (hints, actuators) = (self.hints, rig.actuators().len());
        let drives = |position: usize| position < 2 * actuators && position % 2 == usize::from(rig.by_stress);
        let held = match hints.held {
            Some(held) if starts_suddenly => Some(if rig.by_stress || !rig.finite_strain { held } else { held - 1.0 }),
            _ => None,
        };
        if let Some((_, (quantity, _))) = columns
            .iter()
            .enumerate()
            .find(|(position, (_, column))| column.is_none() && !(drives(*position) && held.is_some()))
        {
            let name = rig.label(rig.shown(*quantity));
            let held = if starts_suddenly { ", or give a constant one with --held" } else { "" };
            return Err(self.error(
                None,
                format!("no column gives the {name} of this {} test", rig.mode.name()),
                format!("say which does, as with --column 2=\"{name}\"{held}"),
            ));
        }
        let all = columns.iter().map(|(_, column)| column).chain(&context);
        let is_required = |position: usize| drives(position) || (columns.len()..columns.len() + 2).contains(&position);
        let required: Vec<usize> = all
            .clone()
            .enumerate()
            .filter(|(position, _)| is_required(*position))
            .filter_map(|(_, column)| Some(column.as_ref()?.index))
            .collect();
        let Numbers { values, lines_of_text } = self.numbers(&all.clone().flatten().collect::<Vec<_>>(), &required)?;
        let mut read = values.into_iter();
        let mut values: Vec<Option<Vec<f64>>> = all.map(|column| column.as_ref().and_then(|_| read.next())).collect();
        let [times, temperatures, means, cells] =
            <[_; 4]>::try_from(values.split_off(columns.len())).unwrap_or_default();
        let count = values.iter().flatten().next().map_or(0, Vec::len);
        if count < 2 {
            return Err(self.error(
                None,
                "the table has fewer than two rows",
                "give one row of numbers for each reading",
            ));
        }
        self.check_ranges(&rig, &columns, &values)?;
        let doubts = plausibility::doubts(&rig, starts_suddenly, &values, times.as_deref());

        if rig.mode.is_for_soil() {
            rig.confinement = hints
                .pressure
                .or_else(|| confinement(rig.mode, values[1].as_deref()?, means.as_deref(), cells.as_deref()))
                .ok_or_else(|| {
                    self.error(
                        None,
                        "no column gives the mean pressure p or the cell pressure",
                        "give the initial effective pressure with --pressure",
                    )
                })?;
        }
        let mut settings = Vec::<Setting>::new();
        for row in 0..count {
            let value = |actuator: usize| {
                if actuator >= actuators {
                    return 0.0;
                }
                values
                    .get(2 * actuator + usize::from(rig.by_stress))
                    .map_or(0.0, |column| column.as_ref().map_or(held.unwrap_or_default(), |column| column[row]))
            };
            let (values, last) = ([value(0), value(1)], settings.last().copied().unwrap_or_default());
            let paced =
                hints.rate.map_or(1.0, |rate| (values[0] - last.values[0]).hypot(values[1] - last.values[1]) / rate);
            let temperature = temperatures.as_ref().map(|column| column[row]).or(hints.temperature);
            settings.push(Setting {
                time: times.as_ref().map_or(last.time + paced, |column| column[row]),
                temperature,
                values,
            });
        }
        let is_preceded = starts_suddenly && settings[0].time > 0.0;
        if is_preceded {
            settings.insert(0, Setting { time: 0.0, ..settings[0] });
        }

        let channel = |(position, ((quantity, _), values)): (usize, (&(Quantity, _), Option<Vec<f64>>))| {
            let mut values = values.filter(|values| {
                !drives(position) && (position < 2 * actuators || values.iter().any(|value| value.abs() > 1e-9))
            })?;
            values.splice(..0, is_preceded.then_some(f64::NAN));
            Some(Channel { quantity: *quantity, label: rig.label(*quantity), values })
        };
        let channels = columns.iter().zip(values).enumerate().filter_map(channel).collect();
        let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let (has_time, account) = (times.is_some() || hints.rate.is_some(), self.account(&rig, count, lines_of_text));
        Ok(Reading { test: Test::new(name, Some(rig), rig.path(settings), channels), has_time, account, doubts })
    }

    fn account(&self, rig: &Rig, count: usize, lines_of_text: usize) -> Vec<String> {
        let strain = if rig.finite_strain { "finite" } else { "small" };
        let confinement = if rig.mode.is_for_soil() {
            format!(", from a pressure of {}", rounded(rig.confinement, 4))
        } else {
            String::new()
        };
        let mut account = vec![format!("{}, {count} rows, in {strain} strain{confinement}", rig.mode.name())];
        let (mut ignored, columns) = (Vec::new(), 0..self.meanings.len());
        for index in columns {
            match self.used.iter().find(|(used_index, _)| *used_index == index) {
                Some((_, said)) => account.push(format!("{}: {said}", self.label(index))),
                None if !self.table.header.cells[index].text.is_empty() => ignored.push(self.label(index)),
                None => {}
            }
        }
        let more = if ignored.len() > 8 { format!(" and {} more", ignored.len() - 8) } else { String::new() };
        account.extend(
            (!ignored.is_empty()).then(|| format!("not used: {}{more}", ignored[..ignored.len().min(8)].join(", "))),
        );
        account.extend(
            (lines_of_text > 0).then(|| format!("lines of text among or under the rows, left out: {lines_of_text}")),
        );
        account
    }
}

/// In a drained test the cell pressure is constant, so its mean is less noisy than its first reading.
fn confinement(mode: Mode, stresses: &[f64], means: Option<&[f64]>, cells: Option<&[f64]>) -> Option<f64> {
    let laterals: Vec<f64> = match (mode, cells, means) {
        (Mode::Oedometer, ..) => vec![stresses[0]],
        (_, _, Some(means)) => means.iter().zip(stresses).map(|(p, q)| p - q / 3.0).collect(),
        (_, cells, None) => cells?.to_vec(),
    };
    let known: Vec<f64> = laterals
        .into_iter()
        .filter(|value| value.is_finite())
        .take(if mode == Mode::Drained { usize::MAX } else { 1 })
        .collect();
    (!known.is_empty()).then(|| known.iter().sum::<f64>() / known.len() as f64)
}
