//! The file of a test machine, as a loading and the measurements along it.

mod assembly;
mod columns;
mod plausibility;
mod rows;

use std::path::Path;

use super::InputError;
use super::results::ENERGIES;
use super::source::Source;
use super::table::{self, Heading, Table, Unit};
use super::vocabulary::{self, Meaning};
use crate::point::Rig;
use crate::point::fit::Test;

/// What the file does not say. Lengths are in millimetres.
#[derive(Clone, Default)]
pub(crate) struct Hints {
    /// Whether a bare `stress` is true, and likewise a bare `strain`.
    pub is_true_stress: Option<bool>,
    pub is_true_strain: Option<bool>,
    pub is_percent: bool,
    /// Axial strains and stresses are those of a compression, whatever their sign.
    pub is_compression: bool,
    pub gauge_length: Option<f64>,
    pub area: Option<f64>,
    /// The strain rate, for a file with no time.
    pub rate: Option<f64>,
    pub temperature: Option<f64>,
    pub pressure: Option<f64>,
    /// The stretch of a relaxation or the stress of a creep, for a file that lacks it.
    pub held: Option<f64>,
    /// A column's name or number, and the heading to read it by.
    pub columns: Vec<(String, String)>,
    pub sheet: Option<String>,
}

pub(crate) struct Reading {
    pub test: Test,
    pub has_time: bool,
    /// How each column was understood.
    pub account: Vec<String>,
    /// What may make the test other than its user thinks.
    pub doubts: Vec<String>,
}

/// `starts_suddenly` puts the first row's load on at time 0. The first file that names a unit of
/// stress sets `stress_unit`, and the others are converted to it.
pub(crate) fn read(
    file: &Path,
    mut rig: Rig,
    starts_suddenly: bool,
    hints: &Hints,
    stress_unit: &mut Option<Unit>,
) -> Result<Reading, InputError> {
    let renamed = |name: &str| {
        hints
            .columns
            .iter()
            .find(|(column, _)| Heading::new(column).name() == name)
            .map(|(_, heading)| Heading::new(heading))
    };
    let knows = |heading: &Heading| vocabulary::meaning(heading).is_some() || renamed(&heading.name()).is_some();
    let source = table::open(file, hints.sheet.as_deref(), &knows)?;
    let mut table = Table::new(&source, &knows)?;
    let is_absent = |column: &str| {
        let name = Heading::new(column).name();
        !(1..).zip(&table.headings).any(|(number, heading)| name == format!("{number}") || name == heading.name())
    };
    let absent = hints.columns.iter().filter(|(column, _)| is_absent(column));
    let doubts: Vec<String> =
        absent.map(|(column, _)| format!("it has no column `{column}`, which --column names")).collect();
    for (number, heading) in (1..).zip(&mut table.headings) {
        if let Some(given) = renamed(&number.to_string()).or_else(|| renamed(&heading.name())) {
            *heading = Heading { unit: given.unit.or(heading.unit), ..given };
        }
    }
    // In the driver's own results, the energies are followed by the state, whose stresses are no readings.
    let readings = table.headings.windows(3).position(|three| three.iter().map(Heading::name).eq(ENERGIES));
    let meaning =
        |(index, heading)| if readings.is_none_or(|end| index < end) { vocabulary::meaning(heading) } else { None };
    let meanings = table.headings.iter().enumerate().map(meaning).collect();
    table
        .headings
        .iter_mut()
        .filter(|heading| vocabulary::explains_aside(heading))
        .for_each(|heading| heading.aside = None);
    let mut reader = Reader { source: &source, table: &table, meanings, hints, stress_unit, used: Vec::new() };

    reader.settle(&mut rig)?;
    let chosen = reader.choose(&rig)?;
    let mut reading = reader.assemble(file, rig, starts_suddenly, chosen)?;
    reading.doubts.extend(doubts);
    Ok(reading)
}

struct Reader<'a> {
    source: &'a Source,
    table: &'a Table<'a>,
    meanings: Vec<Option<Meaning>>,
    hints: &'a Hints,
    stress_unit: &'a mut Option<Unit>,
    /// Each column in use, and what it was taken for.
    used: Vec<(usize, String)>,
}

impl Reader<'_> {
    fn label(&self, index: usize) -> String {
        Some(&self.table.header.cells[index].text)
            .filter(|text| !text.is_empty())
            .map_or(format!("column {}", index + 1), |text| format!("`{text}`"))
    }

    fn error(&self, index: Option<usize>, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        self.source.error(
            index.map_or(&self.table.header.span, |index| &self.table.header.cells[index].span).clone(),
            cause,
            cure,
        )
    }
}
