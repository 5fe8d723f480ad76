//! Increments that are given as shares of the critical step.

use super::log::Read;
use crate::fem::model::Dynamics;
use crate::fem::scheme::Scheme;
use crate::format::herezh::stream::Stream;

const KEYWORDS: [&str; 4] = ["COEF_PASCRITIQUE", "COEF_PASCRITIQUE_DFC", "COEF_PASCRIQUE", "COEF_PASCRIQUE_DFC"];

#[derive(Clone, Copy)]
pub(super) struct Share {
    value: f64,
    /// Whether it is a share of the critical step of central differences, and not of that of the deck's scheme.
    is_central: bool,
}

impl Share {
    pub fn comes_next(line: &Stream<'_>) -> bool {
        line.ahead().next().is_some_and(|word| word.starts_with("COEF_PAS"))
    }

    pub fn read(line: &mut Stream<'_>) -> Read<Self> {
        let is_central = line.choice("a kind of critical step", &KEYWORDS)?.0.ends_with("_DFC");
        Ok(Self { value: line.positive("a share of the critical step")?, is_central })
    }

    /// The share of the critical step of central differences, which also serves a scheme that is stable at any step.
    pub fn under(self, dynamics: &Dynamics) -> f64 {
        let limit = match &dynamics.scheme {
            Scheme::Implicit(scheme) => scheme.stability_limit(),
            Scheme::Explicit(scheme) => scheme.stability_limit(),
        };
        if self.is_central || limit.is_infinite() { self.value } else { 0.5 * limit * self.value }
    }
}
