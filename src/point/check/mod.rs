//! Tries a material or a user UMAT as Abaqus would call it, and names what is wrong with it.
//! `docs/check.md` gives each test with its tolerance.

mod error;
mod frames;
mod hygiene;
mod paths;
mod physics;
mod shears;
mod survey;
mod tangent;
mod tested_umat;
mod zero_increments;

use crate::material::Material;
use error::PathError;
use paths::Programme;
use tested_umat::{Call, TestedUmat};
pub(crate) use tested_umat::{Conditions, Family};

/// A change of the stress, as a share of its peak, that a loose iteration may make.
const NOISE: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Passed,
    /// A property that a sound law may have.
    Noted,
    Fault,
    Skipped,
}

#[derive(Debug)]
pub(crate) struct Finding {
    pub verdict: Verdict,
    /// What was measured.
    pub evidence: String,
    pub cause: Option<String>,
}

/// The findings in one kind of kinematics.
pub(crate) struct Report {
    /// What was tried.
    pub setting: String,
    pub findings: Vec<(&'static str, Finding)>,
}

impl Finding {
    fn new(verdict: Verdict, evidence: impl Into<String>) -> Self {
        Self { verdict, evidence: evidence.into(), cause: None }
    }

    fn passed(evidence: impl Into<String>) -> Self {
        Self::new(Verdict::Passed, evidence)
    }

    fn noted(evidence: impl Into<String>) -> Self {
        Self::new(Verdict::Noted, evidence)
    }

    fn skipped(reason: impl Into<String>) -> Self {
        Self::new(Verdict::Skipped, reason)
    }

    fn fault(evidence: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { cause: Some(cause.into()), ..Self::new(Verdict::Fault, evidence) }
    }
}

/// The calls along one path, which the tests start from.
struct Run {
    name: &'static str,
    calls: Vec<Call>,
}

impl Run {
    /// Each call, with where it was made.
    fn each(runs: &[Self]) -> impl Iterator<Item = (String, &Call)> {
        runs.iter().flat_map(|run| {
            (1..).zip(&run.calls).map(|(number, call)| (format!("increment {number} of the {} path", run.name), call))
        })
    }
}

type Test = fn(&mut TestedUmat, &Programme, &[Run]) -> Result<Finding, PathError>;

const REPEATABILITY: &str = "repeatability";
const TESTS: [(&str, Test); 9] = [
    (REPEATABILITY, hygiene::repeatability),
    ("outputs", hygiene::unset_outputs),
    ("tangent", tangent::check),
    ("shear conventions", shears::conventions),
    ("objectivity", frames::objectivity),
    ("zero increments", zero_increments::check),
    ("step size", physics::step_size),
    ("dissipation", physics::dissipation),
    ("Drucker stability", physics::stability),
];

/// Our own laws are tried in small and in finite strain, and a user UMAT in the one that it is for.
pub(crate) fn check(material: &Material, conditions: &Conditions) -> Vec<Report> {
    let is_both = !conditions.finite_strain && !material.definition.capabilities.external;
    let kinds = if is_both { vec![false, true] } else { vec![conditions.finite_strain] };
    kinds
        .into_iter()
        .map(|finite_strain| report(TestedUmat::new(material, &Conditions { finite_strain, ..*conditions })))
        .collect()
}

fn report(mut umat: TestedUmat) -> Report {
    let mut findings = Vec::new();
    let loaded = survey::survey(&mut umat).and_then(|programme| Ok((programme.run(&mut umat)?, programme)));
    let setting = umat.describe(loaded.as_ref().ok().map(|(_, programme)| programme.amplitude));
    let mut obstacle = loaded.is_err().then_some("the paths could not be followed");
    findings.extend(loading_findings(loaded.as_ref().map(|(runs, _)| &runs[..]), &umat));

    for (name, test) in TESTS {
        let finding = match &loaded {
            Ok((runs, programme)) if obstacle.is_none() => {
                test(&mut umat, programme, runs).unwrap_or_else(|error| error.finding())
            }
            _ => Finding::skipped(obstacle.unwrap_or_default()),
        };
        if name == REPEATABILITY && umat.is_erratic {
            obstacle = Some("the same call does not give the same answer");
        }
        // Each hang costs a whole time-out.
        if finding.verdict == Verdict::Fault && umat.has_hung {
            obstacle = Some("the UMAT hangs");
        }
        findings.push((name, finding));
    }
    let mut memory = hygiene::memory(&umat);
    if memory.verdict != Verdict::Fault && loaded.is_err() {
        memory = Finding::skipped(obstacle.unwrap_or_default());
    }
    findings.insert(2, ("memory", memory));
    Report { setting, findings }
}

fn loading_findings(loaded: Result<&[Run], &PathError>, umat: &TestedUmat) -> [(&'static str, Finding); 2] {
    let (calls, numbers) = match loaded {
        Ok(runs) => {
            let count = runs.iter().map(|run| run.calls.len()).sum::<usize>();
            let evidence = format!("{count} increments along {} paths", runs.len());
            let calls = match &umat.cut_short {
                Some(reason) => Finding::noted(format!("{evidence}; some end early, since {reason}")),
                None => Finding::passed(evidence),
            };
            (calls, hygiene::finite_outputs(runs))
        }
        Err(error @ PathError::NotFinite { .. }) => (Finding::passed("every call returned"), error.finding()),
        Err(error) => (error.finding(), Finding::skipped("the paths could not be followed")),
    };
    [("calls", calls), ("NaN", numbers)]
}

/// `part` as a share of `whole`, which may be zero.
fn share(part: f64, whole: f64) -> f64 {
    if part == 0.0 { 0.0 } else { part / whole.max(f64::MIN_POSITIVE) }
}

fn percent(share: f64) -> String {
    match 100.0 * share {
        percent @ 10.0..1e6 => format!("{percent:.0} %"),
        percent @ 0.01..10.0 => format!("{percent:.2} %"),
        _ => format!("{share:.0e}"),
    }
}
