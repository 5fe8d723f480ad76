//! Solves one increment of an implicit stage, or has it cut back.

use super::control::Controller;
use super::newton::{Attempt, Converged, Method, Plane};
use super::{Run, Stop};
use crate::fem::element::add_scaled;
use crate::fem::model::Procedure;
use crate::fem::system::{Remedy, Setback};

/// Of the elastic stiffness, in the iteration for soils.
const BLEND: f64 = 0.02;

impl Run<'_, '_> {
    pub(super) fn change(&self) -> Vec<f64> {
        self.system.values.iter().zip(&self.system.start).map(|(value, start)| value - start).collect()
    }

    /// Tries the methods that may help, in turn. A guess is a change, and how many times to make it.
    pub(super) fn increment(
        &mut self,
        time: f64,
        guess: Option<(&[f64], f64)>,
        plane: Option<&Plane>,
    ) -> Result<Converged, Setback> {
        let (stage, capabilities) =
            (self.system.stage, || self.system.groups.iter().map(|group| group.law.material.definition.capabilities));
        let (is_inexact, is_fixed) = (
            capabilities().any(|capabilities| capabilities.inexact_tangent || capabilities.external)
                || self.system.has_contact(),
            stage.increments.minimum >= stage.increments.maximum,
        );
        let iterations = |usual: usize| stage.convergence.max_iterations.unwrap_or(usual);
        let plain = Method {
            iterations: iterations(if is_inexact { 100 } else { 25 }),
            patience: if is_inexact { 8 } else { 4 },
            always_searches: stage.convergence.always_line_search,
            blend: 0.0,
        };
        let careful = Method { iterations: iterations(100), patience: 10, always_searches: true, blend: 0.0 };
        let blended = Method { iterations: iterations(300), patience: 40, always_searches: true, blend: BLEND };
        let mut methods = vec![(plain, guess)];
        methods.extend(self.has_soil().then_some((blended, guess)));
        methods.extend((is_fixed && plane.is_none()).then_some((careful, None)));

        let mut first_setback = None;
        for (method, guess) in methods {
            self.system.values.clone_from(&self.system.start);
            self.system.contacts.pairings = 0;
            guess.into_iter().for_each(|(change, times)| add_scaled(&mut self.system.values, change, times));
            for (dof, value) in
                stage.initial_guess.iter().filter(|_| self.progress.increment == 0 && first_setback.is_none())
            {
                self.system.dofs.index(*dof).into_iter().for_each(|index| self.system.values[index] = *value);
            }

            if let Procedure::Relaxation(settings) = &stage.procedure {
                return self.relax(settings, time);
            }
            let checks_supports = std::mem::take(&mut self.checks_supports);
            let outcome = Attempt {
                time,
                method,
                plane,
                peak_force: self.peak_force(),
                checks_supports,
                interrupt: self.interrupt,
                observer: self.observer,
            }
            .run(&mut self.system);

            match outcome {
                Err(setback) if matches!(setback.remedy, Remedy::ShorterCorrection | Remedy::OtherIteration) => {
                    first_setback = first_setback.or(Some(setback))
                }
                outcome => return outcome,
            }
        }
        Err(first_setback.expect("there is always one method"))
    }

    fn has_soil(&self) -> bool {
        self.system.groups.iter().any(|group| group.law.material.definition.holds("ism-soil"))
    }

    pub(super) fn cut_back(
        &mut self,
        controller: &mut Controller<'_>,
        tried: f64,
        Setback { cause, remedy }: Setback,
    ) -> Result<(), Stop> {
        if remedy == Remedy::None {
            return Err(self.stop(cause));
        }
        if !controller.cut(tried) {
            return Err(
                self.stop(format!("{cause}, even in an increment of {tried:.3e}, which is the smallest allowed"))
            );
        }
        self.observer.note(&format!("cutting back to {:.3e}: {cause}", controller.size));
        Ok(())
    }
}
