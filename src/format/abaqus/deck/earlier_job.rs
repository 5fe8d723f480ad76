//! `*TEMPERATURE, FILE=`: the temperatures that another job has computed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Reader;
use super::amplitudes::interpolate;
use super::data::{Data, Outcome, Word};
use crate::fem::model::{Amplitude, AnalysisStep, Procedure};
use crate::format::number;
use crate::format::output::Temperatures;

/// The time, the step and the increment come before the nodes.
const HEAD: usize = 3;
const MAX_VALUES: usize = 500_000_000;

/// The column of each node's name, and the rows.
type Table = (HashMap<String, usize>, Vec<Vec<f64>>);

fn read(path: &Path, word: Word<'_>) -> Outcome<Table> {
    let broken = |line: usize, cause: &str| {
        word.error(format!("{}, line {line}: {cause}", path.display()), "run the thermal job again")
    };
    let mut table = csv::Reader::from_path(path).map_err(|error| broken(1, &error.to_string()))?;
    let names = table.headers().ok().filter(|names| names.iter().take(HEAD).eq(["time", "step", "increment"])).cloned();
    let names = names.ok_or_else(|| broken(1, "this is not a table of temperatures"))?;
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (line, record) in (2..).zip(table.records()) {
        let row = record.ok().and_then(|record| record.iter().map(|cell| number::parse(cell.trim())).collect());
        rows.push(row.ok_or_else(|| broken(line, "this row lacks some numbers"))?);
        if rows.len() * names.len() > MAX_VALUES {
            return Err(broken(line, &format!("there are more than {MAX_VALUES} values")));
        }
    }
    Ok((names.iter().map(str::to_uppercase).zip(0..).skip(HEAD).collect(), rows))
}

impl Reader<'_> {
    /// Finds the file, given its own name or that of its job, with or without the extension of Abaqus's results.
    fn earlier_file(&self, word: Word<'_>) -> Outcome<PathBuf> {
        let name = word.text.trim_matches('"');
        let job = [".odb", ".fil", ".frd"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(name);
        let name = if name.ends_with(".csv") { name.into() } else { format!("{job}{}", Temperatures::SUFFIX) };
        // Abaqus/CAE writes the whole path that it knew.
        let bare = name.rsplit(['/', '\\']).next().unwrap_or_default();
        [self.options.results.join(bare), self.folder.join(&name)].into_iter().find(|path| path.is_file()).ok_or_else(
            || {
                let cause = format!("{bare} is neither in the folder of the results nor beside the deck");
                word.error(cause, "first run the thermal job, with the same -o")
            },
        )
    }

    /// The history of each node. The chosen increments are stretched over the step, which starts from `last`.
    pub(super) fn earlier_temperatures(
        &self,
        data: Data<'_>,
        last: &[f64],
        analysis_step: &mut AnalysisStep,
    ) -> Outcome<Vec<(usize, Amplitude)>> {
        let word = data.required("FILE")?;
        if data.has("AMPLITUDE") || matches!(analysis_step.procedure, Procedure::Modes(_)) {
            return Err(word.error("a file needs a general step, and no amplitude", "correct the step"));
        }
        let (columns, rows) = read(&self.earlier_file(word)?, word)?;
        let given = |name: &str, default: f64| {
            Ok::<_, crate::format::InputError>(data.number(name)?.filter(|value| *value > 0.0).unwrap_or(default))
        };
        let first = [given("BSTEP", 1.0)?, given("BINC", 1.0)?];
        let end = [given("ESTEP", first[0])?, given("EINC", f64::INFINITY)?];
        let chosen =
            rows.partition_point(|row| row[1..HEAD] < first[..])..rows.partition_point(|row| row[1..HEAD] <= end[..]);
        if chosen.is_empty() || chosen.start == 0 || (end[1].is_finite() && rows[chosen.end - 1][1..HEAD] != end) {
            return Err(
                word.error("this file does not hold those increments", "check them, or have more frames written")
            );
        }
        let [from, to] = [rows[chosen.start - 1][0], rows[chosen.end - 1][0]];
        let (start, finish) = (analysis_step.span.start, analysis_step.span.end);
        let rows = &rows[chosen];
        let times: Vec<f64> = rows.iter().map(|row| finish - (finish - start) * (to - row[0]) / (to - from)).collect();
        if !(from < to && times.is_sorted()) {
            return Err(word.error("the times of those increments do not rise", "choose a single step"));
        }
        if analysis_step.increments.minimum < analysis_step.increments.maximum {
            analysis_step.increments.time_points.extend(&times);
        }
        let mesh = &self.model.mesh;
        let of_node = |node: usize| {
            let column = columns.get(&mesh.node_name(node).to_uppercase()).ok_or_else(|| {
                word.error(format!("this file has no node {}", mesh.node_name(node)), "use the same mesh in both jobs")
            })?;
            let points = times.iter().zip(rows).map(|(time, row)| [*time, row[*column]]);
            let points: Arc<[[f64; 2]]> = [[start, last[node]]].into_iter().chain(points).collect();
            Ok((node, Amplitude::of(move |time| interpolate(&points, time, |share| share))))
        };
        let elements: Vec<usize> = self.model.blocks.iter().flat_map(|block| &block.elements).copied().collect();
        self.nodes_of(&elements).into_iter().map(of_node).collect()
    }
}
