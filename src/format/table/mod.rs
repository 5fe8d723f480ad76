//! A table of numbers under a line of column names, as machines and spreadsheets save it.

mod heading;
mod numeral;
mod units;
mod workbook;

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;
use std::path::Path;

use super::source::Source;
use super::{InputError, suggestion};
pub(super) use heading::{Heading, words};
use numeral::Numeral;
pub(crate) use units::{Dimension, Unit};

/// How many lines of titles may come before the names.
const MAX_TITLES: usize = 1000;
const MAX_COLUMNS: usize = 200_000;
const MAX_ROWS: usize = 10_000_000;

/// Whether a heading is one that the reader of the table looks for.
pub(super) type Knows<'a> = &'a dyn Fn(&Heading) -> bool;

pub(super) struct Table<'a> {
    source: &'a Source,
    /// The separator of the cells; None for blanks.
    separator: Option<char>,
    /// The header row. It has no text if the table starts with its numbers.
    pub header: Row<'a>,
    pub headings: Vec<Heading>,
    /// Where the rows of numbers start.
    body: usize,
    /// For each column, whether the point of `1.250` separates thousands, and then the comma of `1,250`.
    groupings: Vec<[OnceCell<Option<bool>>; 2]>,
}

pub(super) struct Row<'a> {
    pub span: Range<usize>,
    pub cells: Vec<Field<'a>>,
}

pub(super) struct Field<'a> {
    pub text: Cow<'a, str>,
    pub span: Range<usize>,
}

/// The text of a table. Of a workbook, that of `sheet`, or of the only sheet that has a table.
pub(super) fn open(path: &Path, sheet: Option<&str>, knows: Knows<'_>) -> Result<Source, InputError> {
    if !path
        .extension()
        .is_some_and(|extension| ["xlsx", "xlsm"].iter().any(|known| extension.eq_ignore_ascii_case(known)))
    {
        return Source::read(path);
    }
    let mut sheets = workbook::sheets(path)?;
    let names: Vec<String> = sheets.iter().map(|(name, _)| name.clone()).collect();
    let has_table = |source: &Source| {
        Table::new(source, knows).is_ok_and(|table| table.headings.iter().any(knows) && table.rows().next().is_some())
    };
    sheets.retain(|(name, source)| {
        sheet.map_or_else(|| names.len() == 1 || has_table(source), |sheet| name.eq_ignore_ascii_case(sheet))
    });
    match sheets.pop() {
        Some((_, source)) if sheets.is_empty() => Ok(source),
        _ => Err(InputError::new(
            format!("it is not clear which sheet of {} holds the table", path.display()),
            format!(
                "name one with --sheet; {}",
                suggestion(sheet.unwrap_or_default(), names.iter().map(String::as_str))
            ),
        )),
    }
}

/// A line, split in the way that gives the most known names.
struct Candidate<'a> {
    known: usize,
    separator: Option<char>,
    row: Row<'a>,
}

impl<'a> Candidate<'a> {
    fn new(source: &'a Source, line: &'a str, knows: Knows<'_>) -> Self {
        let marks = ['\t', ';', ',', '|'].into_iter().filter(|mark| line.contains(*mark)).map(Some);
        let candidate = |separator: Option<char>| {
            let row = if separator.is_some() { split(source, line, separator) } else { split_names(source, line) };
            Self {
                known: row.cells.iter().take(1000).filter(|cell| knows(&Heading::new(&cell.text))).count(),
                separator,
                row,
            }
        };
        // Blanks separate the names only if no mark gives as many.
        let has_quoted_names = ["\",\"", "\";\"", "\"\t\""].iter().any(|joint| line.contains(joint));
        marks
            .chain((!has_quoted_names).then_some(None))
            .map(candidate)
            .reduce(|best, other| if other.known > best.known { other } else { best })
            .expect("there are blanks, or else a mark")
    }
}

impl Row<'_> {
    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| Numeral::new(&cell.text).is_some()).count()
    }

    fn is_numbers(&self) -> bool {
        self.numbers() > 0 && self.numbers() == self.cells.iter().filter(|cell| !cell.text.is_empty()).count()
    }

    pub fn has_number(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| Numeral::new(&cell.text).is_some())
    }

    /// Whether it starts with a word or a unit, and not with a reading or the `NaN` of a lost one.
    pub fn is_text(&self) -> bool {
        self.cells.iter().find(|cell| !cell.text.is_empty()).is_some_and(|cell| {
            cell.text.starts_with(|c: char| c.is_alphabetic() || "([%".contains(c)) && cell.text.parse::<f64>().is_err()
        })
    }

    /// Units, or a rule.
    fn is_under_names(&self) -> bool {
        let is_unit = |text: &str| {
            Unit::named(text).is_some()
                || (heading::unbracketed(text) != text && Numeral::new(heading::unbracketed(text)).is_none())
                || text.chars().all(|c| "-=_".contains(c))
        };
        !self.is_numbers() && self.cells.iter().all(|cell| is_unit(&cell.text))
    }
}

impl<'a> Table<'a> {
    /// The names are on the line that has the most known ones, before the numbers start.
    pub fn new(source: &'a Source, knows: Knows<'_>) -> Result<Self, InputError> {
        let (mut best, mut first_numbers) = (None::<Candidate<'_>>, None);
        for line in source.text.lines().filter(|line| !is_blank(line)).take(MAX_TITLES) {
            // Some programs write the names as a comment, which then counts for less.
            let bare = line.trim_start().trim_start_matches(['#', '%']);
            let mut candidate =
                Candidate::new(source, if is_comment(line) || bare.starts_with(' ') { bare } else { line }, knows);
            let is_data = !is_comment(line)
                && best.as_ref().is_some_and(|best| {
                    let row = split(source, line, best.separator);
                    best.known >= best.row.cells.len().min(2) && candidate.known == 0 && row.numbers() >= best.known
                });
            if is_data
                || (!is_comment(line) && candidate.row.is_numbers() && (best.is_none() || first_numbers.is_some()))
            {
                first_numbers.get_or_insert(candidate);
                break;
            }
            if !is_comment(line) && candidate.row.is_numbers() {
                first_numbers = Some(candidate);
                continue;
            }
            first_numbers = None;
            if is_comment(line) && candidate.known < candidate.row.cells.len().div_ceil(2).max(2) {
                continue;
            }
            if best.as_ref().is_none_or(|best| {
                candidate.known >= best.known.max(1)
                    || (best.known == 0 && !candidate.row.is_under_names())
                    || (candidate.known > 0 && is_commented(source, &best.row))
            }) {
                candidate.row.span = source.span_of(line);
                best = Some(candidate);
            }
        }
        let (Candidate { separator, row: header, .. }, body) = match (best, first_numbers) {
            (Some(best), _) => {
                let end = best.row.span.end;
                (best, end)
            }
            (None, Some(mut numbers)) => {
                numbers.row.cells.iter_mut().for_each(|cell| cell.text = "".into());
                let start = numbers.row.span.start;
                (numbers, start)
            }
            (None, None) => {
                return Err(InputError::new(
                    format!("{} holds no table", source.name),
                    "write a line of column names, then the rows",
                ));
            }
        };
        if header.cells.len() > MAX_COLUMNS {
            return Err(source.error(
                header.span,
                format!("a table may have {MAX_COLUMNS} columns at most"),
                "remove some",
            ));
        }
        let headings = header.cells.iter().map(|cell| Heading::new(&cell.text)).collect();
        let groupings = vec![Default::default(); header.cells.len()];
        let mut table = Self { source, separator, header, headings, body, groupings };
        table.take_units()?;
        Ok(table)
    }

    fn take_units(&mut self) -> Result<(), InputError> {
        while let Some(row) =
            self.lines().next().map(|line| split(self.source, line, self.separator)).filter(Row::is_under_names)
        {
            let units = row
                .cells
                .iter()
                .map(|cell| heading::unbracketed(&cell.text))
                .map(|text| if text.len() > 1 && !text.contains(|c: char| !"-=_".contains(c)) { "" } else { text });
            if self.separator.is_none()
                && row.cells.len() != self.headings.len()
                && units.clone().any(|unit| !unit.is_empty())
            {
                return Err(self.source.error(
                    row.span,
                    "it is not clear which column each unit belongs to",
                    "write - for a column that has none",
                ));
            }
            for (heading, text) in self.headings.iter_mut().zip(units).filter(|(_, text)| !text.is_empty()) {
                match Unit::named(text) {
                    Some(unit) => {
                        heading.unit = Some(unit).filter(|unit| unit.name != "-").or(heading.unit).or(Some(unit))
                    }
                    None => (heading.unit, heading.aside) = (None, Some(text.to_lowercase())),
                }
            }
            self.body = row.span.end;
        }
        Ok(())
    }

    fn lines(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.source.text[self.body..].lines().filter(|line| !is_blank(line) && !is_comment(line))
    }

    /// Each row has exactly one cell for each name.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'a>, InputError>> {
        self.ragged_rows().map(|row| self.squared(row?))
    }

    /// Each row has the cells that its line has.
    pub fn ragged_rows(&self) -> impl Iterator<Item = Result<Row<'a>, InputError>> {
        self.lines().enumerate().map(|(count, line)| {
            let row = split(self.source, line, self.separator);
            if count == MAX_ROWS {
                let cause = format!("a table may have {MAX_ROWS} rows at most");
                return Err(self.source.error(row.span, cause, "thin it out"));
            }
            Ok(row)
        })
    }

    pub fn squared(&self, mut row: Row<'a>) -> Result<Row<'a>, InputError> {
        let width = self.header.cells.len();
        let used = row.cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1);
        if used > width {
            let cause = format!("this row has {used} values, but there are {width} column names");
            return Err(self.source.error(row.span, cause, "name every column, and write decimals with a point"));
        }
        let end = row.span.end;
        row.cells.resize_with(width, || Field { text: "".into(), span: end..end });
        Ok(row)
    }

    /// Whether a row repeats the names.
    pub fn is_header(&self, row: &Row<'_>) -> bool {
        let line = |row: &Row<'_>| self.source.text[row.span.clone()].trim();
        line(row) == line(&self.header)
    }

    /// The unit of a column that is in use, if it names one.
    pub fn unit(&self, column: usize, dimension: Dimension) -> Result<Option<Unit>, InputError> {
        let (heading, cell) = (&self.headings[column], &self.header.cells[column]);
        match (heading.unit, &heading.aside) {
            (Some(unit), _) if unit.dimension == dimension => Ok(Some(unit)),
            (Some(Unit { name: "-", .. }), _) | (None, None) => Ok(None),
            (unit, aside) => {
                let cause = format!(
                    "`{}` is not a unit that `{}` can have",
                    unit.map_or(aside.as_deref().unwrap_or_default(), |unit| unit.name),
                    cell.text
                );
                Err(self.source.error(cell.span.clone(), cause, "name its unit as in (s), (%), (mm), (N) or (MPa)"))
            }
        }
    }

    /// A cell that ends in % is divided by 100, unless its heading says so already.
    pub fn number(&self, row: &Row<'_>, column: usize) -> Result<f64, InputError> {
        let (cell, name) = (&row.cells[column], &self.header.cells[column].text);
        let error = |cause: String, cure: &str| self.source.error(cell.span.clone(), cause, cure);
        if cell.text.is_empty() {
            return Err(error(format!("this row has no value for `{name}`"), "give every column a value in every row"));
        }
        let numeral = Numeral::new(&cell.text).ok_or_else(|| {
            error(
                format!("`{}` in column `{name}` is not a finite number", cell.text),
                "write it as in 0.001 or 1e-3, with no unit",
            )
        })?;
        let value = match numeral {
            Numeral::Clear(value, _) => value,
            Numeral::Either(mark, values) => {
                let grouping = &self.groupings[column][usize::from(mark == ',')];
                let is_grouped = grouping.get_or_init(|| self.separates_thousands(column, mark)).ok_or_else(|| {
                    error(
                        format!(
                            "`{}` may be {} or {}: points and commas can both separate thousands",
                            cell.text, values[0], values[1]
                        ),
                        "save the file with one decimal mark, and no thousands separator",
                    )
                })?;
                values[usize::from(is_grouped)]
            }
        };
        let is_percent = cell.text.ends_with('%') && self.headings[column].unit.is_none_or(|unit| unit.name != "%");
        Ok(if is_percent { value / 100.0 } else { value })
    }

    /// By the other numbers of the column, or else of the table. None if they leave it open.
    fn separates_thousands(&self, column: usize, mark: char) -> Option<bool> {
        let rows =
            || self.ragged_rows().flatten().filter(|row| row.cells.len() <= self.headings.len() || !row.is_text());
        let mut largest_other = None::<f64>;
        for numeral in rows().filter_map(|row| Numeral::new(&row.cells.get(column)?.text)) {
            match numeral {
                Numeral::Clear(_, Some(decimal)) if decimal == mark => return Some(false),
                Numeral::Clear(value, _) => largest_other = Some(value.abs().max(largest_other.unwrap_or_default())),
                Numeral::Either(..) => {}
            }
        }
        let mut has_other_mark = false;
        for cell in rows().flat_map(|row| row.cells) {
            match Numeral::new(&cell.text).and_then(Numeral::decimal_mark) {
                Some(decimal) if decimal == mark => return Some(false),
                decimal => has_other_mark |= decimal.is_some(),
            }
        }
        match (has_other_mark, largest_other) {
            (true, Some(_)) => Some(true),
            (true, None) => None,
            (false, Some(100.0..)) if mark == ',' || self.separator == Some(';') => None,
            (false, _) => Some(false),
        }
    }
}

fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"'))
        || (line.len() <= 8 && line.trim_start_matches('"').starts_with("sep="))
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
    line.starts_with('#') && !starts_with_spreadsheet_error(line)
}

fn is_commented(source: &Source, row: &Row<'_>) -> bool {
    is_comment(&source.text[row.span.clone()])
}

/// Names between blanks may hold blanks: a unit goes with the word before it, and an adjective with the word after it.
fn split_names<'a>(source: &'a Source, line: &'a str) -> Row<'a> {
    const ADJECTIVES: [&str; 12] = [
        "nominal",
        "true",
        "engineering",
        "eng",
        "eng.",
        "cauchy",
        "axial",
        "lateral",
        "volumetric",
        "shear",
        "tensile",
        "log",
    ];
    let mut row = split(source, line, None);
    if line.contains('"') {
        return row;
    }
    row.cells.dedup_by(|word, name| {
        let (gap, last) = (word.span.start - name.span.end, name.text.rsplit(' ').next().unwrap_or_default());
        let is_open = name.text.matches(['(', '[']).count() > name.text.matches([')', ']']).count();
        let is_unit = word.text.starts_with(['(', '[', '%', '/']) && !name.text.starts_with(['(', '[']);
        let belongs = gap == 1 && (is_open || is_unit || last == "/" || ADJECTIVES.contains(&&*last.to_lowercase()));
        if belongs {
            name.span.end = word.span.end;
            name.text = source.text[name.span.clone()].into();
        }
        belongs
    });
    row
}

/// Such as `#DIV/0!` or `#N/A`. Taking that row for a comment would drop a step from the path.
fn starts_with_spreadsheet_error(line: &str) -> bool {
    let code = line[1..].split([',', ';', '\t', ' ', '"']).next().unwrap_or_default();
    let is_shouted = code.ends_with(['!', '?']) && code.len() > 3 && !code.contains(char::is_lowercase);
    is_shouted || ["N/A", "N/D", "NV"].contains(&code)
}

fn split<'a>(source: &'a Source, line: &'a str, separator: Option<char>) -> Row<'a> {
    let span = source.span_of(line);
    let field = |text: &'a str| Field { text: text.into(), span: source.span_of(text) };
    let unquoted = |text: &'a str| {
        let text = text.trim();
        let inside = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        (!inside.contains('"')).then(|| field(inside.trim()))
    };
    // Setting up a CSV reader for each line is slow, and only quotes around a separator or a quote need one.
    if let Some(cells) = separator.and_then(|mark| line.split([mark]).map(unquoted).collect()) {
        return Row { span, cells };
    }
    let cells = match separator {
        _ if line.contains('"') => {
            let mut builder = csv::ReaderBuilder::new();
            let mut reader =
                builder.has_headers(false).delimiter(separator.unwrap_or(' ') as u8).from_reader(line.as_bytes());
            let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
            let texts = record.iter().filter(|text| separator.is_some() || !text.is_empty());
            texts
                .map(|text| Field { text: text.trim().trim_matches('"').to_owned().into(), span: span.clone() })
                .collect()
        }
        _ => line.split_whitespace().map(field).collect(),
    };
    Row { span, cells }
}
