//! What a UMAT call means, once its pointers have become slices.

use super::call_error::CallError;
use super::elements::{Elements, constrained_deformation};
use super::entry::PreparedMaterial;
use super::heat::{Heat, Heating};
use super::jstep::Jstep;
use super::kinematics::{Choice, Kinematics, MotionArguments, is_near_identity, rotates};
use super::warning::Warning;
use super::{fallback_tangent, hybrid, initial_stress};
use crate::law::{Deformation, Failure, Response, Step};
use crate::material::Hybrid;
use crate::tensor::{Mat3, Stretch, Sym, Tangent, all_finite};

/// The programs that call a UMAT, each in its own way. The pipe protocol carries these numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Host {
    Abaqus = 0,
    Calculix = 1,
    Kratos = 2,
}

impl Host {
    #[inline(always)]
    pub(super) fn elements(self, ndi: i32, nshr: i32, ntens: i32) -> Result<Elements, CallError> {
        Elements::new(ndi, nshr, ntens, if self == Self::Kratos { Elements::SOLID_23_13 } else { Elements::SOLID })
    }

    /// How many entries STRESS has. The total hybrid formulation adds three.
    #[inline(always)]
    pub(super) fn stress_len(self, elements: Elements, entry: &PreparedMaterial) -> usize {
        elements.len() + if self.hybrid(elements, entry) == Hybrid::Total { 3 } else { 0 }
    }

    #[inline(always)]
    fn hybrid(self, elements: Elements, entry: &PreparedMaterial) -> Hybrid {
        if self == Self::Abaqus && elements.constraint.is_none() {
            entry.host_options.hybrid
        } else {
            Hybrid::Incremental
        }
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
    pub deformation_gradients: Option<[&'a Mat3; 2]>,
    pub drot: Option<&'a Mat3>,
    pub jstep: Jstep,
    pub kinc: i32,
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

/// CalculiX passes the Green-Lagrange strain and wants the second Piola-Kirchhoff stress under this prefix.
pub(super) fn check_calculix_name(name: &[u8], jstep: [i32; 4]) -> Result<(), CallError> {
    if jstep[2] == 1 && name.starts_with(b"@ABAQUS_") { Err(CallError::NotCorotational) } else { Ok(()) }
}

impl Call<'_> {
    /// Writes STRESS, STATEV and DDSDDE. A refusal leaves the first two as they were.
    pub fn run(&mut self, entry: &mut PreparedMaterial) -> Result<Answer, CallError> {
        let outcome = self.update(entry);
        if outcome.is_err() {
            let material = entry.under(self.elements.constraint);
            let tangent = fallback_tangent(Some(material), self.temperatures.map(|[start, _]| start));
            self.elements.scatter_tangent(&tangent, self.ddsdde);
        }
        outcome
    }

    #[inline(always)]
    fn update(&mut self, entry: &mut PreparedMaterial) -> Result<Answer, CallError> {
        let Elements { constraint, .. } = self.elements;
        if !(all_finite(self.stran) && all_finite(self.dstran)) {
            return Err(Failure::StrainNotFinite.into());
        }
        entry.check_room(constraint, self.statev.len(), false)?;
        let (kinematics, is_perturbation) = self.kinematics(entry)?;
        let (step, has_gradient) = self.step(entry, kinematics)?;
        let stress = self.stress_at_start(entry, &step, is_perturbation);
        let is_special = is_perturbation || !entry.is_plain;
        let mut tangent = Tangent::default();
        let (stress, answer) = if is_special {
            self.update_general(entry, &step, stress, is_perturbation, &mut tangent)?
        } else {
            let response =
                entry.at(constraint, &step, stress, self.statev, |point| point.take(&step, Some(&mut tangent)))?;
            (response.stress, Answer { response: Some(response), heat: Heat::default() })
        };

        if has_gradient && answer.response.is_some() {
            self.statev[entry.layout.had_gradient] = 1.0;
        }
        if self.host == Host::Calculix && step.is_finite_strain() {
            let stretch = Stretch::of_log_strain(self.strains()[0] + self.strains()[1]);
            tangent = Tangent::of(|d| tangent.cauchy_change(stress, &stretch.velocity(d)));
        }
        self.elements.scatter(&stress.0, self.stress);
        self.elements.scatter_tangent(&tangent, self.ddsdde);
        Ok(answer)
    }

    /// The update of a linear perturbation, of a hybrid element, or with thermal outputs.
    #[inline(never)]
    fn update_general(
        &mut self,
        entry: &mut PreparedMaterial,
        element: &Step,
        stress: Sym,
        is_perturbation: bool,
        tangent: &mut Tangent,
    ) -> Result<(Sym, Answer), CallError> {
        let (Elements { places, constraint }, hybrid) = (self.elements, self.host.hybrid(self.elements, entry));
        let (layout, host_options, capabilities) =
            (entry.layout, entry.host_options, entry.material.definition.capabilities);
        if is_perturbation && capabilities.viscous && self.host == Host::Abaqus && self.jstep.is_frequency_domain() {
            return Err(CallError::FrequencyDomain);
        }
        // CalculiX's temperature at the start is a sum of ours, so it has round-off.
        let is_heated = |[start, end]: [f64; 2]| (end - start).abs() > 1e-12 * start.abs().max(1.0);
        if is_perturbation && capabilities.needs_start_temperature && element.temperatures.is_some_and(is_heated) {
            return Err(CallError::HeatedPerturbation);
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
                let material_stress = if volumes.is_some() { stress } else { stress.deviator() };
                let initial = if initial_stress::starts_undeformed(element) { material_stress } else { Sym::ZERO };
                (hybrid::at_volumes(element, volumes.unwrap_or([1.0; 2])), initial)
            }
        };

        let free_volume = |state: &[f64]| match constraint {
            Some(_) => (state[layout.free_strains] + state[layout.free_strains + 1]).exp(),
            None => 1.0,
        };
        let heating = Heating {
            fraction: host_options.heat_fraction,
            needs_temperature: capabilities.needs_temperature,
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
            let base_stress = Sym(self.elements.gather(self.stress));
            return Ok((base_stress + tangent.apply(self.strains()[1]), Answer::default()));
        }
        if let Some([_, volume]) = volumes {
            self.statev[layout.hybrid_dilatation] = volume - 1.0;
        }
        if let (Some(initial), Some([_, end])) = (host_options.initial_temperature, step.temperatures) {
            self.statev[layout.temperature_rise] = end - initial;
        }
        Ok((end_stress, Answer { response: Some(response), heat: heat.unwrap_or_default() }))
    }

    /// The strain at the start, and its increment.
    #[inline(always)]
    fn strains(&self) -> [Sym; 2] {
        [
            Sym::from_engineering(self.elements.gather(self.stran)),
            Sym::from_engineering(self.elements.gather(self.dstran)),
        ]
    }

    /// CalculiX gives only the one at the end.
    #[inline(always)]
    fn temperatures(&self, entry: &PreparedMaterial) -> Result<Option<[f64; 2]>, CallError> {
        if self.host != Host::Calculix || !entry.material.definition.capabilities.needs_start_temperature {
            return Ok(self.temperatures);
        }
        let initial = entry.host_options.initial_temperature.ok_or(CallError::NoInitialTemperature)?;
        Ok(self.temperatures.map(|[_, end]| [initial + self.statev[entry.layout.temperature_rise], end]))
    }

    /// The kinematics of this call, and whether it is a linear perturbation.
    fn kinematics(&self, entry: &mut PreparedMaterial) -> Result<(Kinematics, bool), CallError> {
        let Some([dfgrd0, dfgrd1]) = self.deformation_gradients else {
            // CalculiX sets both flags itself, and Kratos has neither.
            let kinematics = if self.jstep.nlgeom_flag() { Kinematics::FiniteStrain } else { Kinematics::SmallStrain };
            return Ok((kinematics, self.jstep.perturbation_flag()));
        };
        let [stran, dstran] = self.strains();
        let (jstep, elements, drot) = (self.jstep, self.elements, self.drot);
        let motion = MotionArguments { jstep, elements, dfgrd0, dfgrd1, drot, stran, dstran };
        let is_perturbation = motion.is_perturbation(self.duration, self.kinc)?;
        let kinematics = match motion.choose(is_perturbation)? {
            Choice::Certain(kinematics) => kinematics,
            Choice::Likely(kinematics) => self.kinematics_of_incoming_stress(entry, kinematics),
        };
        Ok((kinematics, is_perturbation))
    }

    /// `likely`, unless only the other kinematics give the stress that the host has brought.
    #[cold]
    fn kinematics_of_incoming_stress(&self, entry: &mut PreparedMaterial, likely: Kinematics) -> Kinematics {
        let incoming = Sym(self.elements.gather(self.stress));
        let mut mismatch = |kinematics: Kinematics| {
            let (step, _) = self.step(entry, kinematics).ok()?;
            Some((entry.stress_at_start(self.elements.constraint, &step, self.statev)? - incoming).norm())
        };
        let other = match likely {
            Kinematics::SmallStrain => Kinematics::FiniteStrain,
            Kinematics::FiniteStrain => Kinematics::SmallStrain,
        };
        let likely_mismatch = mismatch(likely).unwrap_or(f64::MAX);
        let is_contradicted = likely_mismatch > 1e-9 * incoming.norm()
            && mismatch(other).is_some_and(|other_mismatch| other_mismatch < 0.01 * likely_mismatch);
        if is_contradicted { other } else { likely }
    }

    /// The step, and whether a constrained element has given F.
    #[inline(always)]
    fn step(&self, entry: &PreparedMaterial, kinematics: Kinematics) -> Result<(Step, bool), CallError> {
        let (deformation, has_gradient) = self.deformation(entry, kinematics)?;
        let mut step = Step::with(deformation, self.duration, self.temperatures(entry)?);
        step.crystallinity = self.crystallinity;
        Ok((step, has_gradient))
    }

    /// The incoming stress in the configuration where `step` starts, or zero if it cannot be an initial stress.
    #[inline(always)]
    fn stress_at_start(&self, entry: &PreparedMaterial, step: &Step, is_perturbation: bool) -> Sym {
        let stress = Sym(self.elements.gather(self.stress));
        let is_virgin = || initial_stress::is_virgin(&self.statev[..entry.material.state_len()]);
        // A perturbation keeps the host's stress as it is. CalculiX gives no temperature at the start to compare at.
        let lacks_temperature = self.host == Host::Calculix && entry.material.definition.capabilities.needs_temperature;
        if (is_perturbation || lacks_temperature) && !is_virgin() {
            return Sym::ZERO;
        }
        // Abaqus has already rotated the stress by DROT, and the law will rotate it too.
        match self.drot {
            Some(drot) if step.is_finite_strain() && initial_stress::starts_undeformed(step) && rotates(self.drot) => {
                stress.transform(&drot.transpose())
            }
            _ => stress,
        }
    }

    #[inline(always)]
    fn deformation(&self, entry: &PreparedMaterial, kinematics: Kinematics) -> Result<(Deformation, bool), CallError> {
        let [strain, increment] = self.strains();
        if kinematics == Kinematics::SmallStrain {
            return Ok((Deformation::Small { start: strain, increment }, false));
        }
        let Some([&start, &end]) = self.deformation_gradients else {
            // CalculiX's strain is ln U, in the material's axes and free of its own thermal strain.
            let [start, end] = [strain, strain + increment].map(|strain| Stretch::of_log_strain(strain).matrix());
            return Ok((Deformation::Finite { start, end }, false));
        };
        if entry.host_options.is_oriented || self.elements.constraint.is_some() {
            return self.local_deformation(entry, [start, end]);
        }
        watch_for_orientation(entry, self.drot, &start, &end);
        Ok((Deformation::Finite { start, end }, false))
    }

    #[inline(never)]
    fn local_deformation(
        &self,
        entry: &PreparedMaterial,
        [start, end]: [Mat3; 2],
    ) -> Result<(Deformation, bool), CallError> {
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
        if entry.host_options.is_oriented
            && (has_gradient || self.elements.constraint.is_none())
            && Step::new(deformation).check().is_ok()
        {
            if self.drot.is_some_and(|drot| !is_near_identity(drot, 1e-8)) {
                return Err(CallError::NotOriented);
            }
            // DFGRD is Rᵀ F R = U R, so U is its left stretch.
            let [start, end] = deformation.ends().map(|gradient| Stretch::left_of(&gradient).matrix());
            deformation = Deformation::Finite { start, end };
        }
        Ok((deformation, has_gradient))
    }
}

/// An F that turns while DROT does not is the only sign of an orientation. It is not proof, since a
/// test host may not bother with DROT.
#[inline(always)]
pub(super) fn watch_for_orientation(entry: &PreparedMaterial, drot: Option<&Mat3>, start: &Mat3, end: &Mat3) {
    if !entry.material.definition.capabilities.isotropic_hyperelastic && drot == Some(&Mat3::identity()) {
        warn_if_it_turns(start, end);
    }
}

#[inline(never)]
fn warn_if_it_turns(start: &Mat3, end: &Mat3) {
    let turns = || start.try_inverse().map(|inverse| end * inverse).is_some_and(|f| (f - f.transpose()).amax() > 1e-4);
    if !Warning::MissingOrientation.is_given() && turns() {
        Warning::MissingOrientation.give_once();
    }
}
