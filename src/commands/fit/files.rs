//! The tests of a fit, each a file with options of its own.

use std::path::PathBuf;

use crate::commands::Log;
use crate::commands::data::{Kind, TestConditions, log_reading};
use crate::format::InputError;
use crate::format::path_table::{self, Given};
use crate::format::table::Unit;
use crate::format::test_file::Reading;
use crate::material::Material;

/// The file of one test.
pub(crate) struct TestFile {
    pub path: PathBuf,
    /// The kind of test; None for a path table.
    pub kind: Option<Kind>,
    pub conditions: TestConditions,
    /// The weight of its squared errors.
    pub weight: f64,
    /// The test is predicted, and not fitted.
    pub is_held_out: bool,
}

impl TestFile {
    /// `material` gives a material like those to be fitted.
    pub fn read(
        &self,
        unit: &mut Option<Unit>,
        material: &dyn Fn() -> Result<Material, InputError>,
        log: Log<'_>,
    ) -> Result<Reading, InputError> {
        let mut reading = match self.kind {
            Some(kind) => self.conditions.read(kind, &self.path, unit, log)?,
            None => self.read_table(&material()?, unit, log)?,
        };
        reading.test.weight = self.weight;
        reading.test.is_held_out = self.is_held_out;
        if reading.test.channels.iter().all(|channel| channel.peak() == 0.0) {
            return Err(InputError::new(
                format!("{} measures nothing but zeros", self.path.display()),
                "check its columns; a path table needs a strain and a stress for one component",
            ));
        }
        Ok(reading)
    }

    fn read_table(&self, material: &Material, unit: &mut Option<Unit>, log: Log<'_>) -> Result<Reading, InputError> {
        let data = &self.conditions;
        let given = Given {
            finite_strain: data.finite_strain,
            temperature: data.temperature,
            sheet: data.sheet.as_deref(),
            stress_unit: *unit,
        };
        let table = path_table::read(&self.path, material, given)?;
        *unit = table.stress_unit;
        log.warn_of_each(&table.warnings);
        let (path, names) = (&table.test.path, table.test.channels.iter().map(|channel| &channel.label[..]));
        let account = vec![
            format!(
                "path table, {} rows, in {} strain",
                path.targets.len(),
                if path.control.finite_strain { "finite" } else { "small" }
            ),
            format!("measured: {}", names.collect::<Vec<_>>().join(", ")),
        ];
        let reading = Reading { test: table.test, has_time: table.has_time, account, doubts: Vec::new() };
        log_reading(&reading, log);
        Ok(reading)
    }
}
