//! Answers requests: picks the material, finds the point, and turns a failure into a cutback.

use std::collections::HashMap;
use std::io;

use super::fifo::Pipes;
use super::frame::{REQUEST_LEN, Reply, Request};
use super::point::Point;
use crate::bridge::call_error::CallError;
use crate::bridge::ffi::guard;
use crate::bridge::pipe::served::{SHORT_NAME, Served};
use crate::bridge::{cut_back, fallback_tangent};
use crate::tensor::Tangent;

pub(crate) struct Server<'a> {
    served: &'a Served,
    /// The points, by material, and by NOEL, NPT, LAYER and KSPT.
    points: HashMap<(usize, [i32; 4]), Point>,
}

impl<'a> Server<'a> {
    /// Returns only if the pipes fail.
    pub fn run(served: &'a Served, mut pipes: Pipes) -> io::Result<()> {
        let mut server = Self { served, points: HashMap::new() };
        loop {
            let mut is_first = true;
            pipes.serve(|received| {
                if !std::mem::take(&mut is_first) {
                    served.warn("a client left without its reply");
                }
                if let Err(sent @ 1..) = received {
                    served.warn(&format!("a client left after {sent} of the {REQUEST_LEN} bytes of a request"));
                }
                received.ok().map(|request| server.answer(&request))
            })?;
        }
    }

    fn answer(&mut self, request: &Request) -> Reply {
        let chosen = match request.components {
            [3, 3, 6] => self.served.choose(request.name(), SHORT_NAME),
            [ndi, nshr, _] => Err(format!(
                "NDI = {ndi}, NSHR = {nshr}: the protocol of Herezh++ carries 3D elements only; \
                 use `export --via pipe` for others"
            )),
        };
        let material = chosen.as_ref().ok().map(|index| &self.served.materials[*index].1);
        guard(|| self.update(chosen.map_err(CallError::Other)?, request)).unwrap_or_else(|error| {
            let [element, point, ..] = request.point;
            self.served.report(request.increment, &format!("element {element}, point {point}: {error}"));
            Reply {
                stress: request.stress,
                tangent: fallback_tangent(material, Some(request.temperatures[0])),
                energies: request.energies,
                pnewdt: cut_back(request.pnewdt),
            }
        })
    }

    fn update(&mut self, index: usize, request: &Request) -> Result<Reply, CallError> {
        let material = &self.served.materials[index].1;
        let point = self.points.entry((index, request.point)).or_insert_with(|| Point::new(material));
        let mut tangent = Tangent::default();
        let outcome = point.update(material, request, &mut tangent);
        if let Some(recorder) = &self.served.recorder
            && recorder.wants(request.point[0])
            && let Some(case) = point.case(material, request)
        {
            recorder.note(request.point, request.increment, case);
        }
        let response = outcome?;
        let [_, plastic, viscous] = request.energies;
        let energies = [response.elastic_energy, plastic + response.plastic_work, viscous + response.viscous_work];
        Ok(Reply { stress: response.stress, tangent, energies, pnewdt: request.pnewdt })
    }
}
