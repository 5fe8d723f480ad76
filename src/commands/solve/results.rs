//! Takes what a run gives to its files, its report, its checkpoints and the log.

use std::io;

use crate::commands::Log;
use crate::fem::archive::{Archive, Checkpointed};
use crate::fem::{Frame, Observer, Progress};
use crate::format::checkpoint;
use crate::format::number::rounded;
use crate::format::output::{Destination, Writer};
use crate::report::Solution;

pub(super) struct Results<'a> {
    pub to: Destination,
    writers: Vec<Box<dyn Writer>>,
    is_verbose: bool,
    solution: Solution,
    /// The warnings, for the report.
    warnings: Vec<String>,
    /// The count of the last checkpoint, and whether that stays when there is a later one.
    saved: Option<(usize, bool)>,
    log: Log<'a>,
}

impl<'a> Results<'a> {
    pub fn new(
        to: Destination,
        writers: Vec<Box<dyn Writer>>,
        warnings: Vec<String>,
        is_verbose: bool,
        log: Log<'a>,
    ) -> Self {
        Self { to, writers, is_verbose, solution: Solution::default(), warnings, saved: None, log }
    }

    pub fn last_saved(&self) -> Option<usize> {
        self.saved.map(|(count, _)| count)
    }

    fn each_writer(&mut self, write: impl Fn(&mut dyn Writer, &mut Destination) -> io::Result<()>) -> io::Result<()> {
        self.writers.iter_mut().try_for_each(|writer| write(&mut **writer, &mut self.to))
    }

    fn memories(&mut self) -> impl Iterator<Item = (&'static str, &mut dyn Checkpointed)> {
        let report: [(_, &mut dyn Checkpointed); 2] =
            [("report", &mut self.solution), ("warnings", &mut self.warnings)];
        self.writers.iter_mut().filter_map(|writer| writer.memory()).chain(report)
    }

    fn log_increment(&self, progress: &Progress) {
        let (step, increment, residuals) = (progress.step + 1, progress.increment, &progress.residuals[..]);
        let (name, level) = progress.load_factor.map_or(("time", progress.time), |factor| ("load factor", factor));
        let effort = match residuals {
            [] => format!("step size {:.3e}", progress.duration),
            [earlier @ .., _] => {
                let shown =
                    &residuals[if self.is_verbose { residuals.len().saturating_sub(300) } else { earlier.len() }..];
                let shown: String = shown.iter().map(|residual| format!(" {residual:.1e}")).collect();
                format!("iterations {}; residual{shown}", residuals.len())
            }
        };
        self.log.note(format_args!("step {step}, increment {increment}: {name} {}; {effort}", rounded(level, 6)));
    }
}

impl Observer for Results<'_> {
    fn frame(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        let progress = frame.progress;
        if progress.count == 0 {
            // The checkpoints of an earlier run would not go with the results of this one.
            checkpoint::remove_after(&self.to, 0)?;
        } else if progress.has_field_output || !progress.residuals.is_empty() {
            self.log_increment(progress);
        }
        self.solution.add(frame);
        self.each_writer(|writer, to| writer.frame(to, frame))?;
        if progress.has_field_output { self.each_writer(|writer, to| writer.fields(to, frame)) } else { Ok(()) }
    }

    fn mode(&mut self, frame: &Frame<'_>) -> io::Result<()> {
        if let Some((spectrum, index)) = frame.mode {
            let mode = &spectrum.modes[index];
            let (name, value) = if spectrum.is_buckling {
                ("buckling factor", mode.eigenvalue)
            } else {
                ("frequency", mode.frequency())
            };
            self.log.note(format_args!(
                "step {}, mode {}: {name} {}",
                frame.progress.step + 1,
                index + 1,
                rounded(value, 7)
            ));
        }
        self.solution.add_mode(frame);
        self.each_writer(|writer, to| writer.mode(to, frame))
    }

    fn finish(&mut self, frame: &Frame<'_>, failure: Option<&str>) -> io::Result<()> {
        if !frame.progress.has_field_output {
            self.each_writer(|writer, to| writer.fields(to, frame))?;
        }
        self.each_writer(|writer, to| writer.finish(to, frame))?;
        self.warnings.splice(..0, failure.map(|cause| format!("The run failed in {cause}")));
        self.to.replace(".html", self.solution.page(&self.to.job, frame, &self.warnings).as_bytes())
    }

    fn save(&mut self, mut archive: Archive, count: usize, is_kept: bool) -> io::Result<()> {
        let part = |(name, memory): (&str, &mut dyn Checkpointed)| {
            let mut part = Archive::default();
            memory.read_or_write(&mut part);
            (name.to_owned(), part)
        };
        let (mut parts, last): (Vec<_>, _) = (self.memories().map(part).collect(), self.saved);
        let mut is_kept = is_kept || last == Some((count, true));
        archive.each(&mut [&mut is_kept, &mut self.to.lengths(), &mut parts]);
        checkpoint::write(&self.to, count, &archive)?;
        self.saved = Some((count, is_kept));
        if let Some((previous, false)) = last
            && previous != count
        {
            let _ = std::fs::remove_file(checkpoint::path(&self.to, previous));
        }
        Ok(())
    }

    fn resume(&mut self, archive: &mut Archive, progress: &Progress) -> io::Result<()> {
        let (mut is_kept, mut lengths, mut parts) =
            (false, Vec::<(String, usize)>::new(), Vec::<(String, Archive)>::new());
        archive.each(&mut [&mut is_kept, &mut lengths, &mut parts]);
        for (name, memory) in self.memories() {
            parts
                .iter_mut()
                .filter(|(saved_name, _)| saved_name == name)
                .for_each(|(_, part)| memory.read_or_write(part));
        }
        checkpoint::remove_after(&self.to, progress.count)?;
        self.saved = Some((progress.count, is_kept));
        for (suffix, length) in lengths {
            if !self.to.rewind(&suffix, length)? {
                self.warn(&format!("{} has lost its earlier part, so it starts anew", self.to.path(&suffix).display()));
            }
        }
        let (step, time) = (progress.step + 1, rounded(progress.time, 6));
        self.log
            .note(format_args!("restarting after step {step}, increment {}, at the time {time}", progress.increment));
        Ok(())
    }

    fn note(&mut self, text: &str) {
        self.log.note(format_args!("  {}", text.replace(char::is_control, " ")));
    }

    fn warn(&mut self, text: &str) {
        self.log.warn(text);
        self.warnings.push(text.into());
    }
}
