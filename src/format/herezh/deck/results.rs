//! `resultats`: what the final files hold.

use super::Context;
use super::log::Read;
use super::outline::Outline;
use crate::format::herezh::stream::Stream;
use crate::format::output::herezh::{Request, TENSORS};

pub(super) struct Results {
    pub has_final_files: bool,
    pub requests: Vec<Request>,
}

/// The last step that has the section decides.
pub(super) fn read<'a>(outline: &'a Outline<'a>, context: &Context<'a>) -> Results {
    let log = context.log;
    let mut results = Results { has_final_files: true, requests: Vec::new() };
    for section in outline.steps.iter().filter_map(|(_, sections)| sections.get("resultats")) {
        let mut stream = section.stream();
        results.has_final_files = stream.take("pas_de_sortie_finale_").is_none();
        results.requests = log.attempt(|| requests(&mut stream, context)).unwrap_or_default();
    }
    results
}

fn requests(stream: &mut Stream<'_>, Context { log, regions, .. }: &Context<'_>) -> Read<Vec<Request>> {
    let mut requests = Vec::<Request>::new();
    let names = TENSORS.map(|(name, _)| name);
    loop {
        if stream.take("COPIE").is_some() {
            stream.whole("0 or 1")?;
        } else if stream.take("POINTS_INTEGRATION").is_some() {
            let set = regions.set(stream, "E", Some(0), log)?;
            log.spend(set.place, set.entries.iter().map(|(element, _)| 2 * regions.types[*element].0.points()).sum())?;
            let elements = set.distinct().map(|(element, _)| element).collect();
            let mut tensors: Vec<usize> = Vec::new();
            while let Some(token) = stream.take_any(&names) {
                let position = names.iter().position(|name| *name == stream.text(token));
                tensors.extend(position.filter(|position| !tensors.contains(position)));
            }
            requests.push(Request { set: set.label, elements, tensors });
        } else {
            stream.end(&[&names[..], &["COPIE", "POINTS_INTEGRATION", "_fin_point_info_"]].concat())?;
            return Ok(requests);
        }
    }
}
