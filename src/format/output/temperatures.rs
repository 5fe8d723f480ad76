//! `JOB_temperatures.csv`: those of all nodes in each frame of a thermal step, for another job to read.

use std::io;

use super::{Destination, Writer};
use crate::fem::Frame;

pub(crate) struct Temperatures;

impl Temperatures {
    pub const SUFFIX: &'static str = "_temperatures.csv";
}

impl Writer for Temperatures {
    fn fields(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let progress = frame.progress;
        let mesh = &frame.model.mesh;
        if progress.count > 0 && !frame.model.steps[progress.step].procedure.is_thermal() {
            return Ok(());
        }
        let head =
            [("time", progress.time), ("step", (progress.step + 1) as f64), ("increment", progress.increment as f64)];
        let nodes = (0..mesh.positions.len()).map(|node| (mesh.node_name(node), frame.temperature(node)));
        let cells: Vec<_> = head.into_iter().map(|(name, value)| (name.into(), value)).chain(nodes).collect();
        to.append_row(Self::SUFFIX, &cells)
    }
}
