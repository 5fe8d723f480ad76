//! What a UMAT call means, once its pointers have become slices.

use std::io::Write;
use std::sync::Once;

use super::elements::{Elements, constrained_deformation};
use super::entry::Entry;
use super::heat::{Heat, Heating};
use super::refusal::Refusal;
use super::{fallback_tangent, hybrid};
use crate::law::{Deformation, Failure, Response, Step};
use crate::material::Hybrid;
use crate::tensor::{Mat3, Stretch, Sym, Tangent, all_finite};

/// The keys in JSTEP(2) of direct and of subspace steady-state dynamics.
const FREQUENCY_DOMAIN: [i32; 2] = [95, 98];
const IDENTITY: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];

/// The programs that call a UMAT, each in its own way. The pipe protocol carries these numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Host {
    Abaqus = 0,
    Calculix = 1,
    Kratos = 2,
}

impl Host {
    #[inline(always)]
    pub(super) fn elements(self, ndi: i32, nshr: i32, ntens: i32) -> Result<Elements, Refusal> {
        Elements::new(ndi, nshr, ntens, if self == Self::Kratos { Elements::SOLID_23_13 } else { Elements::SOLID })
    }

    /// How many entries STRESS has. The total hybrid formulation adds three.
    #[inline(always)]
    pub(super) fn stress_len(self, elements: Elements, entry: &Entry) -> usize {
        elements.len() + if self.hybrid(elements, entry) == Hybrid::Total { 3 } else { 0 }
    }

    #[inline(always)]
    fn hybrid(self, elements: Elements, entry: &Entry) -> Hybrid {
        if self == Self::Abaqus && elements.constraint.is_none() { entry.hosting.hybrid } else { Hybrid::Incremental }
    }
}

/// The arguments that a host leaves out or unset are None.
pub(super) struct Call<'a> {
    pub host: Host,
    pub elements: Elements,
    pub stress: &'a mut [f64],
    pub statev: &'a mut [f64],
    pub ddsdde: &'a mut [f64],
    pub stran: &'a [f64],
    pub dstran: &'a [f64],
    pub duration: f64,
    pub temperatures: Option<[f64; 2]>,
    pub crystallinity: Option<f64>,
    /// DFGRD0 and DFGRD1.
    pub gradients: Option<[&'a [f64; 9]; 2]>,
    pub drot: Option<&'a [f64; 9]>,
    pub jstep: [i32; 4],
}

/// The outputs that a host may not have.
#[derive(Default)]
pub(super) struct Answer {
    /// None if nothing has evolved.
    pub response: Option<Response>,
    pub heat: Heat,
}

impl Answer {
    /// SSE, SPD and SCD, from their values at the start.
    #[inline(always)]
    pub fn energies(&self, [elastic, plastic, viscous]: [f64; 3]) -> [f64; 3] {
        match &self.response {
            Some(response) => {
                [response.elastic_energy, plastic + response.plastic_work, viscous + response.viscous_work]
            }
            None => [elastic, plastic, viscous],
        }
    }
}

/// CalculiX passes Green's strain and wants the second Piola-Kirchhoff stress under this prefix.
pub(super) fn check_calculix_name(name: &[u8], jstep: [i32; 4]) -> Result<(), Refusal> {
    if jstep[2] == 1 && name.starts_with(b"@ABAQUS_") { Err(Refusal::NotCorotational) } else { Ok(()) }
}

impl Call<'_> {
    /// Writes STRESS, STATEV and DDSDDE. A refusal leaves the first two as they were.
    pub fn run(&mut self, entry: &mut Entry) -> Result<Answer, Refusal> {
        let outcome = self.update(entry);
        if outcome.is_err() {
            let material = entry.under(self.elements.constraint);
            let tangent = fallback_tangent(Some(material), self.temperatures.map(|[start, _]| start));
            self.elements.scatter_tangent(&tangent, self.ddsdde);
        }
        outcome
    }

    #[inline(always)]
    fn update(&mut self, entry: &mut Entry) -> Result<Answer, Refusal> {
        let Elements { constraint, .. } = self.elements;
        if !(all_finite(self.stran) && all_finite(self.dstran)) {
            return Err(Failure::StrainNotFinite.into());
        }
        entry.check_room(constraint, self.statev.len(), false)?;
        let (deformation, has_gradient) = self.deformation(entry)?;
        let mut step = Step::with(deformation, self.duration, self.temperatures(entry)?);
        step.crystallinity = self.crystallinity;

        let stress = Sym(self.elements.gather(self.stress));
        let is_special = self.jstep[3] == 1 || !entry.is_plain;
        let mut tangent = Tangent::default();
        let (stress, answer) = if is_special {
            self.update_specially(entry, &step, stress, &mut tangent)?
        } else {
            let response =
                entry.at(constraint, &step, stress, self.statev, |point| point.take(&step, Some(&mut tangent)))?;
            (response.stress, Answer { response: Some(response), heat: Heat::default() })
        };

        if has_gradient && answer.response.is_some() {
            self.statev[entry.layout.had_gradient] = 1.0;
        }
        if self.host == Host::Calculix && step.is_finite() {
            let stretch = Stretch::of_log_strain(self.strains()[0] + self.strains()[1]);
            tangent = Tangent::of(|d| tangent.cauchy_change(stress, &stretch.velocity(d)));
        }
        self.elements.scatter(&stress.0, self.stress);
        self.elements.scatter_tangent(&tangent, self.ddsdde);
        Ok(answer)
    }

    /// The update of a linear perturbation, of a hybrid element, or with thermal outputs.
    #[inline(never)]
    fn update_specially(
        &mut self,
        entry: &mut Entry,
        element: &Step,
        stress: Sym,
        tangent: &mut Tangent,
    ) -> Result<(Sym, Answer), Refusal> {
        let (Elements { places, constraint }, hybrid) = (self.elements, self.host.hybrid(self.elements, entry));
        let (layout, hosting, traits) = (entry.layout, entry.hosting, entry.material.definition.traits);
        let is_perturbation = self.jstep[3] == 1;
        if is_perturbation && traits.viscous && self.host == Host::Abaqus && FREQUENCY_DOMAIN.contains(&self.jstep[1]) {
            return Err(Refusal::FrequencyDomain);
        }
        // CalculiX's temperature at the start is a sum of ours, so it has round-off.
        let is_heated = |[start, end]: [f64; 2]| (end - start).abs() > 1e-12 * start.abs().max(1.0);
        if is_perturbation && traits.needs_start_temperature && element.temperatures.is_some_and(is_heated) {
            return Err(Refusal::HeatedPerturbation);
        }
        // A perturbation takes the elastic stiffness of the base state.
        let element = &if is_perturbation { element.at_start() } else { element.clone() };
        let volumes = (hybrid == Hybrid::Total).then(|| {
            let before = 1.0 + self.statev[layout.hybrid_dilatation];
            [before, if is_perturbation { before } else { self.stress[places.len()] }]
        });
        let (step, initial_stress) = match hybrid {
            Hybrid::Incremental => (element.clone(), stress),
            _ => {
                element.check()?;
                // The element adds a pressure of its own, which is no initial stress.
                let own = if volumes.is_some() { stress } else { stress.deviator() };
                let initial = if element.starts_undeformed() { own } else { Sym::ZERO };
                (hybrid::at_volumes(element, volumes.unwrap_or([1.0; 2])), initial)
            }
        };

        let free_volume = |state: &[f64]| match constraint {
            Some(_) => (state[layout.free_strains] + state[layout.free_strains + 1]).exp(),
            None => 1.0,
        };
        let heating = Heating {
            fraction: hosting.heat_fraction,
            needs_temperature: traits.needs_temperature,
            places,
            free_volume: &free_volume,
        };
        let (response, heat, bulk_terms) = entry.at(constraint, &step, initial_stress, self.statev, |point| {
            let response = point.advance(&step, Some(tangent))?;
            let bulk_terms = volumes.map(|volumes| hybrid::bulk_terms(point, element, volumes)).transpose()?;
            if is_perturbation {
                return Ok((response, None, bulk_terms));
            }
            let heat = (self.host == Host::Abaqus).then(|| heating.of(point, &step, &response));
            point.commit();
            Ok((response, heat, bulk_terms))
        })?;

        let mut end_stress = response.stress;
        if hybrid != Hybrid::Incremental {
            (end_stress, *tangent) = hybrid::deviatoric(element, &step, response.stress, tangent);
        }
        if let Some(terms) = bulk_terms {
            end_stress += response.stress.spherical();
            tangent.add_outer(Sym::IDENTITY * terms[0], Sym::IDENTITY);
            self.stress[places.len() + 1..].copy_from_slice(&terms);
        }
        if is_perturbation {
            return Ok((stress + tangent.apply(self.strains()[1]), Answer::default()));
        }
        if let Some([_, volume]) = volumes {
            self.statev[layout.hybrid_dilatation] = volume - 1.0;
        }
        if let (Some(initial), Some([_, end])) = (hosting.initial_temperature, step.temperatures) {
            self.statev[layout.temperature_rise] = end - initial;
        }
        Ok((end_stress, Answer { response: Some(response), heat: heat.unwrap_or_default() }))
    }

    /// At the start, and the increment.
    #[inline(always)]
    fn strains(&self) -> [Sym; 2] {
        [
            Sym::from_engineering(self.elements.gather(self.stran)),
            Sym::from_engineering(self.elements.gather(self.dstran)),
        ]
    }

    /// CalculiX gives only the one at the end.
    #[inline(always)]
    fn temperatures(&self, entry: &Entry) -> Result<Option<[f64; 2]>, Refusal> {
        if self.host != Host::Calculix || !entry.material.definition.traits.needs_start_temperature {
            return Ok(self.temperatures);
        }
        let initial = entry.hosting.initial_temperature.ok_or(Refusal::NoInitialTemperature)?;
        Ok(self.temperatures.map(|[_, end]| [initial + self.statev[entry.layout.temperature_rise], end]))
    }

    /// With whether a constrained element has given F.
    #[inline(always)]
    fn deformation(&self, entry: &Entry) -> Result<(Deformation, bool), Refusal> {
        let nlgeom = self.jstep[2] == 1;
        let Some([start, end]) = self.gradients.filter(|[_, end]| nlgeom || self.gives_gradient_only(end)) else {
            let [start, increment] = self.strains();
            if !nlgeom {
                return Ok((Deformation::Small { start, increment }, false));
            }
            // CalculiX's strain is ln U, in the material's axes and free of its own thermal strain.
            let [start, end] = [start, start + increment].map(|strain| Stretch::of_log_strain(strain).matrix());
            return Ok((Deformation::Finite { start, end }, false));
        };
        let (start, end) = (Mat3::from_column_slice(start), Mat3::from_column_slice(end));
        if entry.hosting.is_oriented || self.elements.constraint.is_some() {
            return self.local_deformation(entry, [start, end]);
        }
        watch_for_orientation(entry, self.drot, &start, &end);
        Ok((Deformation::Finite { start, end }, false))
    }

    #[inline(never)]
    fn local_deformation(&self, entry: &Entry, [start, end]: [Mat3; 2]) -> Result<(Deformation, bool), Refusal> {
        let (mut deformation, has_gradient) =
            self.elements.constraint.map_or((Deformation::Finite { start, end }, false), |constraint| {
                constrained_deformation(
                    constraint,
                    [start, end],
                    self.strains(),
                    self.statev[entry.layout.had_gradient] != 0.0,
                )
            });
        // An inverted F is left for the update to refuse.
        if entry.hosting.is_oriented
            && (has_gradient || self.elements.constraint.is_none())
            && Step::new(deformation).check().is_ok()
        {
            if self.drot.is_some_and(|drot| drot.iter().zip(IDENTITY).any(|(term, one)| (term - one).abs() > 1e-8)) {
                return Err(Refusal::NotOriented);
            }
            // DFGRD is Rᵀ F R = U R, so U is its left stretch.
            let [start, end] = deformation.ends().map(|gradient| Stretch::left_of(&gradient).matrix());
            deformation = Deformation::Finite { start, end };
        }
        Ok((deformation, has_gradient))
    }

    /// A test host may stretch F and set neither the strains nor the flag. Zero stress would be wrong.
    #[inline(always)]
    fn gives_gradient_only(&self, end: &[f64; 9]) -> bool {
        let strain = || Sym::symmetric_part(&Mat3::from_column_slice(end)) - Sym::IDENTITY;
        self.dstran.iter().all(|term| *term == 0.0)
            && self.stran.iter().all(|term| *term == 0.0)
            && *end != [0.0; 9]
            && !strain().0.iter().all(|term| term.abs() <= 1e-12)
    }
}

/// An F that turns while DROT does not is the only sign of an orientation. It is not proof, since a
/// test host may not bother with DROT.
#[inline(always)]
pub(super) fn watch_for_orientation(entry: &Entry, drot: Option<&[f64; 9]>, start: &Mat3, end: &Mat3) {
    if !entry.material.definition.traits.hyperelastic && drot == Some(&IDENTITY) {
        warn_if_it_turns(start, end);
    }
}

#[inline(never)]
fn warn_if_it_turns(start: &Mat3, end: &Mat3) {
    static WARNING: Once = Once::new();
    let turns = || start.try_inverse().map(|inverse| end * inverse).is_some_and(|f| (f - f.transpose()).amax() > 1e-4);
    if !WARNING.is_completed() && turns() {
        let message = "hysteron: warning: DFGRD turns while DROT does not, as under *ORIENTATION; \
                       if the section has one, the results are wrong unless you export with --orientation";
        WARNING.call_once(|| drop(writeln!(std::io::stderr(), "{message}")));
    }
}
