//! The history of one point. No message says that an increment has converged, so it is inferred:
//! the last trial counts once (KSTEP, KINC) rises, and every trial starts from the committed state.

use super::frame::Request;
use crate::bridge::call_context::CallContext;
use crate::bridge::call_error::CallError;
use crate::bridge::case::Case;
use crate::bridge::initial_stress;
use crate::law::{Deformation, Failure, Response, Step};
use crate::material::Material;
use crate::tensor::{Mat3, Sym, Tangent, all_finite};

fn history_lost() -> CallError {
    CallError::Other(
        "the server does not have the history of this point; run one job at a time, from its start, with one server"
            .into(),
    )
}

pub(super) struct Point {
    committed: Vec<f64>,
    trial: Vec<f64>,
    /// What gave `trial`. None until the first request that makes sense.
    last: Option<Attempt>,
    /// Whether any increment has been committed.
    has_history: bool,
    /// A finite-strain point stays one, even when it passes through F = I.
    finite_strain: bool,
}

#[derive(Clone, Copy)]
struct Attempt {
    increment: [i32; 2],
    deformation: Deformation,
    total_time: f64,
    duration: f64,
    temperature: f64,
    call_context: CallContext,
    succeeded: bool,
}

impl Point {
    pub fn new(material: &Material) -> Self {
        let virgin = vec![0.0; material.state_len()];
        Self { committed: virgin.clone(), trial: virgin, last: None, has_history: false, finite_strain: false }
    }

    /// `request` as a case, if it has just been attempted.
    pub fn case(&self, material: &Material, request: &Request) -> Option<Case> {
        let last = self.last.filter(|last| last.increment == request.increment)?;
        let step = Step::with(last.deformation, last.duration, Some(request.temperatures));
        Some(Case::new(material, None, &step, Sym::ZERO, &self.committed))
    }

    pub fn update(
        &mut self,
        material: &Material,
        request: &Request,
        tangent: &mut Tangent,
    ) -> Result<Response, CallError> {
        let _scope = request.call_context.enter();
        let goes_back = self.last.is_some_and(|last| request.increment < last.increment);
        let step = Step::with(
            deformation(request, self.finite_strain && !goes_back),
            request.duration,
            Some(request.temperatures),
        );
        // A request whose start makes no sense says nothing about the history.
        step.at_start().check()?;

        match self.last {
            Some(last) if request.increment > last.increment => self.commit(material, &last, request, &step)?,
            // The first increment may be that of a new job, with another initial stress.
            Some(_) if !goes_back && (self.has_history || !step.starts_undeformed()) => {}
            // The counters start again when the next job comes to the same server.
            _ if step.starts_undeformed() => *self = Self::new(material),
            _ if self.committed.is_empty() => {}
            Some(_) => return Err(history_lost()),
            None => check_stress(
                material.update(&step.at_start(), &self.committed, &mut self.trial, None)?.stress,
                request,
            )?,
        }

        let outcome = self.attempt(material, request, &step, tangent);
        self.last = Some(Attempt {
            increment: request.increment,
            deformation: step.deformation,
            total_time: request.total_time,
            duration: request.duration,
            temperature: request.temperatures[0],
            call_context: request.call_context,
            succeeded: outcome.is_ok(),
        });
        Ok(outcome?)
    }

    fn attempt(
        &mut self,
        material: &Material,
        request: &Request,
        step: &Step,
        tangent: &mut Tangent,
    ) -> Result<Response, Failure> {
        if !(all_finite(&request.stran) && all_finite(&request.dstran)) {
            return Err(Failure::StrainNotFinite);
        }
        if initial_stress::starts_undeformed(step)
            && initial_stress::is_virgin(&self.committed)
            && request.stress != Sym::ZERO
        {
            initial_stress::adopt(material, step, request.stress, &self.committed, &mut self.trial)?;
            self.committed.copy_from_slice(&self.trial);
        }
        material.update(step, &self.committed, &mut self.trial, Some(tangent))
    }

    /// Brings the committed state to where `next` starts.
    fn commit(&mut self, material: &Material, last: &Attempt, request: &Request, next: &Step) -> Result<(), CallError> {
        let ([start, end], [arrival, _]) = (last.deformation.ends(), next.deformation.ends());
        let (elapsed, has_moved) = (request.total_time - last.total_time, !is_near(&start, &arrival));
        let changes_kind = is_finite(&last.deformation) != next.is_finite_strain() && !next.starts_undeformed();
        // A hold ends where it starts, so only a running clock can tell that it was not kept.
        let took_no_time = !has_moved && elapsed == 0.0 && request.total_time > 0.0;
        let was_kept = last.succeeded && (is_near(&end, &arrival) || changes_kind) && !took_no_time;

        if !was_kept && next.starts_undeformed() && request.stress == Sym::ZERO {
            // The element was removed, and comes back free of strain.
            *self = Self::new(material);
            return Ok(());
        }
        if !was_kept {
            // The host has the last word: the step that it accepted is taken again.
            let duration = if elapsed > 0.0 {
                elapsed
            } else if has_moved {
                last.duration
            } else {
                0.0
            };
            let accepted = if next.is_finite_strain() {
                Deformation::Finite { start, end: arrival }
            } else {
                let strain = |gradient: Mat3| Sym::symmetric_part(&gradient) - Sym::IDENTITY;
                Deformation::Small { start: strain(start), increment: strain(arrival) - strain(start) }
            };
            let step = Step::with(accepted, duration, Some([last.temperature, request.temperatures[0]]));
            let _scope = last.call_context.enter();
            let stress = material.update(&step, &self.committed, &mut self.trial, None)?.stress;
            if has_moved && !self.committed.is_empty() {
                check_stress(stress, request)?;
            }
        }
        self.committed.copy_from_slice(&self.trial);
        self.has_history = true;
        self.finite_strain |= next.is_finite_strain() && !next.starts_undeformed();
        Ok(())
    }
}

/// A host whose stress is not ours has a history that we have not seen. Its stress has been turned,
/// so only the norms compare; and a client that sends none cannot be checked.
fn check_stress(stored_stress: Sym, request: &Request) -> Result<(), CallError> {
    let differs = request.stress != Sym::ZERO
        && (request.stress.norm() - stored_stress.norm()).abs() > 1e-6 * stored_stress.norm();
    if differs { Err(history_lost()) } else { Ok(()) }
}

/// No flag tells NLGEOM. Without it, Abaqus leaves both gradients at the identity.
fn deformation(request: &Request, finite_strain: bool) -> Deformation {
    let [start, end] = [&request.dfgrd0, &request.dfgrd1].map(|gradient| Mat3::from_column_slice(gradient));
    let (is_unset, is_identity) = (start == Mat3::zeros() && end == start, start == Mat3::identity() && end == start);
    if finite_strain || !(is_unset || is_identity) {
        return Deformation::Finite { start, end };
    }
    Deformation::Small { start: Sym::from_engineering(request.stran), increment: Sym::from_engineering(request.dstran) }
}

fn is_finite(deformation: &Deformation) -> bool {
    matches!(deformation, Deformation::Finite { .. })
}

fn is_near(a: &Mat3, b: &Mat3) -> bool {
    (a - b).norm() <= 4.0 * f64::EPSILON * b.norm()
}
