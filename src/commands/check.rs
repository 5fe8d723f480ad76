//! Tests materials or a user's UMAT, and names their faults.

use std::convert::Infallible;
use std::io;

use super::materials::{MaterialSource, refuse_unless_complete};
use super::{CommandError, Log};
use crate::format::InputError;
use crate::point::check::{Conditions, Report, Verdict, check};

pub(crate) struct Options {
    pub material: MaterialSource,
    pub conditions: Conditions,
}

pub(crate) struct Outcome {
    /// The tests that found a fault in any material, in alphabetical order.
    pub failed_tests: Vec<&'static str>,
}

/// `on_report` gets the name of each material with its reports, as soon as that material has been checked.
pub(crate) fn run(
    options: &Options,
    log: Log<'_>,
    mut on_report: impl FnMut(&str, &Report) -> io::Result<()>,
) -> Result<Outcome, CommandError<Infallible>> {
    let (materials, _) = options.material.all(log)?;
    for (name, material) in &materials {
        refuse_unless_complete(name, material)?;
    }
    if materials.iter().any(|(_, material)| material.definition.capabilities.remote_history) {
        let cause = "a server of Herezh++ keeps the history itself, so its steps cannot be taken again";
        return Err(InputError::new(cause, "check its material directly, or through our own protocol").into());
    }

    let mut failed_tests = Vec::new();
    for (name, material) in &materials {
        for report in check(material, &options.conditions) {
            on_report(name, &report)?;
            let faults = report.findings.iter().filter(|(_, finding)| finding.verdict == Verdict::Fault);
            failed_tests.extend(faults.map(|(test, _)| *test));
        }
    }
    failed_tests.sort_unstable();
    failed_tests.dedup();
    Ok(Outcome { failed_tests })
}
