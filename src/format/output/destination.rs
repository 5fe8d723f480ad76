//! The folder of a job. Each of its files is named by the job and a suffix.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;

use crate::format::number::Exact;

pub(crate) struct Destination {
    pub folder: PathBuf,
    pub job: String,
    logs: BTreeMap<String, Log>,
}

/// A file that grows.
struct Log {
    file: File,
    lines: usize,
    /// The columns of a CSV table, once they are known.
    columns: Vec<String>,
}

impl Destination {
    pub fn new(folder: PathBuf, job: String) -> Self {
        Self { folder, job, logs: BTreeMap::new() }
    }

    pub fn path(&self, suffix: &str) -> PathBuf {
        self.folder.join(format!("{}{suffix}", self.job))
    }

    /// The file appears whole or not at all.
    pub fn replace(&self, suffix: &str, bytes: &[u8]) -> io::Result<()> {
        self.replace_with(suffix, |file| file.write_all(bytes))
    }

    pub fn replace_with(&self, suffix: &str, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
        // A later run of the job reuses this name, so a killed one leaves nothing for good.
        let (target, aside) = (self.path(suffix), self.path(".part"));
        target.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::create(&aside)
            .and_then(|mut file| write(&mut file))
            .and_then(|()| fs::rename(&aside, target))
            .inspect_err(|_| drop(fs::remove_file(&aside)))
    }

    /// Whether this run has started that log.
    pub fn has(&self, suffix: &str) -> bool {
        self.logs.contains_key(suffix)
    }

    fn open(&mut self, suffix: &str, lines: usize) -> io::Result<&mut Log> {
        self.logs.remove(suffix);
        let log = Log { file: File::options().append(true).open(self.path(suffix))?, lines, columns: Vec::new() };
        Ok(self.logs.entry(suffix.into()).or_insert(log))
    }

    /// The first call of a run starts the file anew. Give whole records, so that a killed run leaves no half of one.
    pub fn append(&mut self, suffix: &str, bytes: &[u8]) -> io::Result<()> {
        let log = match self.logs.get_mut(suffix) {
            Some(log) => log,
            None => self.replace(suffix, &[]).and_then(|()| self.open(suffix, 0))?,
        };
        log.lines += bytes.iter().filter(|byte| **byte == b'\n').count();
        log.file.write_all(bytes)
    }

    /// Appends a row of a CSV table. After a restart it may have new columns, which are blank in the earlier rows.
    pub fn append_row(&mut self, suffix: &str, cells: &[(String, f64)]) -> io::Result<()> {
        self.append(suffix, &[])?;
        let values: HashMap<&String, f64> = cells.iter().map(|(name, value)| (name, *value)).collect();
        if self.logs[suffix].columns.iter().filter(|name| values.contains_key(name)).count() < values.len() {
            self.widen(suffix, cells)?;
        }
        let cell = |name: &String| values.get(name).map_or(String::new(), |value| Exact(*value).to_string());
        let row = self.logs[suffix].columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n";
        self.append(suffix, row.as_bytes())
    }

    fn widen(&mut self, suffix: &str, cells: &[(String, f64)]) -> io::Result<()> {
        let mut old = csv::Reader::from_path(self.path(suffix))?;
        let mut columns: Vec<String> = old.headers()?.iter().map(String::from).collect();
        let mut known = columns.iter().cloned().collect::<HashSet<_>>();
        let count = columns.len();
        columns.extend(cells.iter().map(|(name, _)| name.clone()).filter(|name| known.insert(name.clone())));
        // Windows cannot replace a file that is open, so the log and its reader are closed first.
        let lines = self.logs.remove(suffix).map_or(0, |log| log.lines);
        self.replace_with(suffix, |file| {
            let mut table = csv::Writer::from_writer(file);
            table.write_record(&columns)?;
            for row in old.into_records() {
                table.write_record(row?.iter().chain(std::iter::repeat_n("", columns.len() - count)))?;
            }
            table.flush()
        })?;
        self.open(suffix, lines.max(1))?.columns = columns;
        Ok(())
    }

    /// The number of lines of each log, after its suffix.
    pub fn lengths(&self) -> Vec<(String, usize)> {
        self.logs.iter().map(|(suffix, log)| (suffix.clone(), log.lines)).collect()
    }

    /// Goes on with a log from the `lines` that it had. False if it no longer holds so many.
    pub fn rewind(&mut self, suffix: &str, lines: usize) -> io::Result<bool> {
        if suffix.contains("..") {
            return Ok(false);
        }
        let Ok(file) = File::open(self.path(suffix)) else {
            return Ok(false);
        };
        let mut reader = BufReader::new(file);
        let mut line = Vec::new();
        let mut length = 0;
        for _ in 0..lines {
            line.clear();
            length += reader.read_until(b'\n', &mut line)? as u64;
            if !line.ends_with(b"\n") {
                return Ok(false);
            }
        }
        // Windows cannot shorten a file that is open only for appending.
        File::options().write(true).open(self.path(suffix))?.set_len(length)?;
        self.open(suffix, lines).map(|_| true)
    }
}
