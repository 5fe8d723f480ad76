//! The sheets of an xlsx workbook, each as tab-separated text whose lines are its rows.

use std::path::Path;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use crate::format::InputError;
use crate::format::source::{MAX_BYTES, Source};

const MAX_SHEETS: usize = 100;

/// The sheets that hold something, with their names.
pub(super) fn sheets(path: &Path) -> Result<Vec<(String, Source)>, InputError> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        InputError::new(
            format!("cannot read {}: {cause}", path.display()),
            "check its name, or save it again as xlsx or CSV",
        )
    };
    let mut workbook: Xlsx<_> = calamine::open_workbook(path).map_err(|error: XlsxError| unreadable(&error))?;
    let (mut sheets, mut room) = (Vec::new(), MAX_BYTES);
    if workbook.sheet_names().len() > MAX_SHEETS {
        return Err(unreadable(&format!("it has more than {MAX_SHEETS} sheets")));
    }
    for name in workbook.sheet_names() {
        let mut cells = match workbook.worksheet_cells_reader(&name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            cells => cells.map_err(|error| unreadable(&error))?,
        };
        let (mut text, mut at) = (String::new(), (0, 0));
        // Cell by cell, since one far corner would make a dense range huge.
        while let Some(cell) = cells.next_cell().map_err(|error| unreadable(&error))? {
            let (value, (row, column)) = (cell_text(cell.get_value()), cell.get_position());
            if value.is_empty() {
                continue;
            }
            if (row, column) < at || text.len() + value.len() + (row - at.0) as usize + column as usize > room {
                return Err(unreadable(&format!(
                    "its cells are out of order, or hold more than {} MiB",
                    MAX_BYTES >> 20
                )));
            }
            let tabs = column - if row > at.0 { 0 } else { at.1 };
            text += &("\n".repeat((row - at.0) as usize) + &"\t".repeat(tabs as usize) + &value);
            at = (row, column);
        }
        room -= text.len();
        if !text.is_empty() {
            sheets.push((name.clone(), Source::new(format!("{}[{name}]", path.display()), &text)));
        }
    }
    Ok(sheets)
}

fn cell_text(cell: &DataRef<'_>) -> String {
    match calamine::Data::from(cell.clone()) {
        // Its serial number would pass for seconds.
        calamine::Data::DateTime(_) => "date".into(),
        // With an exponent, its point cannot pass for a thousands separator.
        calamine::Data::Float(value) if value.fract() != 0.0 => format!("{value:e}"),
        other => other.to_string().replace(['\t', '\n', '\r', '"'], " ").trim().into(),
    }
}
