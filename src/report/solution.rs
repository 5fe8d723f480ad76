//! The `JOB.html` of a solver's run.

use super::chart::{self, Panel};
use super::html::{Text, page};
use super::picture;
use super::trace::Trace;
use crate::fem::Frame;
use crate::fem::archive::stored;
use crate::format::number::rounded;

const FIGURE: (u32, u32) = (520, 340);
const MAX_SHAPES: usize = 6;
/// A mode with a longer picture is not drawn.
const MAX_SHAPE_BYTES: usize = 500_000;

#[derive(Default)]
pub(crate) struct Solution {
    trace: Trace,
    iterations: usize,
    /// The rows of the table of modes, as HTML.
    mode_rows: String,
    shapes: Vec<String>,
    faces: std::sync::OnceLock<picture::Faces>,
}

stored!(Solution: trace, iterations, mode_rows, shapes; without faces);

impl Solution {
    pub fn add(&mut self, frame: &Frame<'_>) {
        self.iterations += frame.progress.residuals.len();
        if frame.progress.has_history_output {
            self.trace.add(frame);
        }
    }

    pub fn add_mode(&mut self, frame: &Frame<'_>) {
        let Some((spectrum, index)) = frame.mode else { return };
        let (mode, step) = (&spectrum.modes[index], frame.progress.step + 1);
        let (name, value) =
            if spectrum.is_buckling { ("buckling factor", mode.eigenvalue) } else { ("frequency", mode.frequency()) };
        let share = |axis: usize| match spectrum.total_masses[axis] {
            0.0 => "<td></td>".into(),
            total => format!("<td>{:.1}</td>", 100.0 * mode.effective_masses()[axis] / total),
        };
        let (number, value, shares) = (index + 1, rounded(value, 6), [0, 1, 2].map(share).concat());
        self.mode_rows +=
            &format!("<tr><td>{step}</td><td>{number}</td><td>{name}</td><td>{value}</td>{shares}</tr>\n");
        let picture = (self.shapes.len() < MAX_SHAPES).then(|| picture::deformed(frame, &self.faces)).flatten();
        let figure = |(picture, _)| format!("<figure><h3>Step {step}, mode {number}: {value}</h3>{picture}</figure>\n");
        self.shapes
            .extend(picture.map(figure).map(|svg| if svg.len() < MAX_SHAPE_BYTES { svg } else { String::new() }));
    }

    /// `frame` is the last one.
    pub fn page(&self, job: &str, frame: &Frame<'_>, warnings: &[String]) -> String {
        let (progress, mut sections) = (frame.progress, Vec::new());
        let (picture, caption) =
            (progress.count > 0).then(|| picture::deformed(frame, &self.faces)).flatten().unwrap_or_default();
        if !self.mode_rows.is_empty() {
            let head = "<th>step</th><th>mode</th><th></th><th>value</th><th>x, %</th><th>y, %</th><th>z, %</th>";
            let (rows, shapes) = (&self.mode_rows, self.shapes.concat());
            let body = format!("<table><tr>{head}</tr>\n{rows}</table>\n<div class=\"figures\">\n{shapes}</div>\n");
            sections.push(("Modes", "With the share of the mass that each moves along the axes.", body));
        }
        if !picture.is_empty() {
            let title = if frame.model.is_mechanical() { "Deformed mesh" } else { "Temperatures" };
            sections.push((title, &caption, format!("<figure>{picture}</figure>\n")));
        }
        let figure = |(title, panel): &(String, Panel)| {
            Some(format!("<figure><h3>{}</h3>{}</figure>\n", Text(title), chart::draw_alone(panel, FIGURE).ok()?))
        };
        if progress.count > 0 {
            let figures: String = self.trace.panels(frame).iter().filter_map(figure).collect();
            let title =
                if frame.model.has_dynamics() || !frame.model.is_mechanical() { "Histories" } else { "Load curves" };
            let caption = "A set has the total of its loads and reactions, and its mean displacement.";
            sections.push((
                title,
                if frame.model.is_mechanical() { caption } else { "" },
                format!("<div class=\"figures\">\n{figures}</div>\n"),
            ));
        }
        let title = if frame.model.title.is_empty() { job.into() } else { format!("{job}: {}", frame.model.title) };
        page("solution", &title, &self.tiles(frame), warnings, &sections)
    }

    fn tiles(&self, frame: &Frame<'_>) -> Vec<(&'static str, String)> {
        let (progress, nodes) = (frame.progress, 0..frame.model.mesh.positions.len());
        let mut tiles =
            vec![("elements", frame.blocks().map(|view| view.block.elements.len()).sum::<usize>().to_string())];
        if progress.count == 0 {
            return tiles;
        }
        let (name, level) = progress.load_factor.map_or(("time", progress.time), |factor| ("load factor", factor));
        tiles.extend([(name, rounded(level, 6)), ("increments", progress.count.to_string())]);
        tiles.extend((self.iterations > 0).then(|| ("iterations", self.iterations.to_string())));
        if frame.model.is_mechanical() {
            let points = frame
                .blocks()
                .flat_map(|view| (0..view.block.elements.len()).flat_map(move |member| view.points(member)));
            let farthest = nodes.map(|node| frame.displacement(node).norm()).fold(0.0, f64::max);
            tiles.push(("largest displacement", rounded(farthest, 4)));
            tiles.push((
                "largest von Mises stress",
                rounded(points.map(|(point, _)| point.mises()).fold(0.0, f64::max), 4),
            ));
        } else {
            let range = super::trace::temperature_range(frame).map(|temperature| rounded(temperature, 5));
            tiles.extend(["lowest temperature", "highest temperature"].into_iter().zip(range));
        }
        tiles
    }
}
