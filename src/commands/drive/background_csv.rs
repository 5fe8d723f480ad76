//! Writes rows of numbers on a thread of its own, since their text costs more than a simple law does.

use std::io::{self, Write};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

use crate::commands::output::Output;
use crate::format::results;

/// The numbers that are handed over at once.
const BATCH: usize = 1 << 13;

pub(super) struct BackgroundCsvWriter {
    /// Whole rows.
    pub numbers: Vec<f64>,
    batches: SyncSender<Vec<f64>>,
    thread: JoinHandle<io::Result<Output>>,
}

impl BackgroundCsvWriter {
    pub fn new(mut output: Output, width: usize) -> Self {
        let (batches, received) = mpsc::sync_channel::<Vec<f64>>(4);
        let thread = thread::spawn(move || {
            let mut text = Vec::new();
            for numbers in received {
                text.clear();
                results::add_lines(&mut text, &numbers, width);
                output.writer.write_all(&text)?;
            }
            Ok(output)
        });
        Self { numbers: Vec::new(), batches, thread }
    }

    /// False if writing has failed. [`finish`](Self::finish) then says why.
    pub fn pass_on(&mut self) -> bool {
        let size = self.numbers.len();
        size < BATCH || self.batches.send(std::mem::replace(&mut self.numbers, Vec::with_capacity(size))).is_ok()
    }

    pub fn finish(self) -> io::Result<()> {
        let Self { numbers, batches, thread } = self;
        let _ = batches.send(numbers);
        drop(batches);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?.finish()
    }
}
