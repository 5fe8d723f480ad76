//! A law at a point of an element: in its axes, under the element's constraint, and with the volume that follows.

use super::Viscosity;
use crate::fem::archive::stored;
use crate::fem::model::{Block, Idealisation};
use crate::law::{Constraint, Definition, Deformation, Failure, Response, Space, Step, Value, catalogue};
use crate::material::Material;
use crate::tensor::{Mat3, Stretch, Sym, Tangent, Vec3};

/// All that is known of a point at the end of an increment, but its state. Tensors are in global axes, and in
/// those of the bar for a bar.
#[derive(Clone, Copy, Default)]
pub(crate) struct IntegrationPoint {
    /// The initial position, and the initial volume that it stands for.
    pub position: Vec3,
    pub volume: f64,
    /// F - I, as the law was given it.
    pub displacement_gradient: Mat3,
    /// The logarithm of the ratio of the thickness, or of the area of a bar; or their small strain.
    pub log_lateral_stretch: f64,
    /// Cauchy's.
    pub stress: Sym,
    pub temperature: f64,
    /// For a unit of initial volume, and since the start.
    pub elastic_energy: f64,
    pub plastic_work: f64,
    pub viscous_work: f64,
    pub(in crate::fem) crystallinity: f64,
    pub(in crate::fem) creep_rate: f64,
    pub(in crate::fem) free_strain: Sym,
    /// That of the damping. It is no part of `stress`.
    pub(in crate::fem) viscous_stress: Sym,
    pub(in crate::fem) damping_work: f64,
}

stored!(IntegrationPoint: position, volume, displacement_gradient, log_lateral_stretch, stress, temperature, elastic_energy, plastic_work, viscous_work,
    crystallinity, creep_rate, free_strain, viscous_stress, damping_work);

/// The conditions of one evaluation.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Moment {
    pub finite_strain: bool,
    pub duration: f64,
    pub lets_creep: bool,
    /// The share of the initial stiffness that is mixed into the tangent.
    pub blend: f64,
    /// Hourglass modes get a trace of stiffness.
    pub steadies: bool,
    pub viscosity: Viscosity,
}

/// The state of one point, before and after.
pub(super) struct History<'a> {
    pub old: &'a IntegrationPoint,
    pub new: &'a mut IntegrationPoint,
    pub old_state: &'a [f64],
    pub new_state: &'a mut [f64],
    /// That of the element, if there is bulk viscosity.
    pub length: f64,
    /// That of the deformation at the end. Without it, the mean one of the increment serves.
    pub rate: Option<Sym>,
}

pub(in crate::fem) struct PointLaw<'a> {
    pub(super) block: &'a Block,
    /// In the wrapper that frees what the element does not drive.
    pub material: Material,
    /// The element must hold the volume itself.
    pub is_incompressible: bool,
    pub initial_tangent: Tangent,
    pub plastic_strain: Option<usize>,
    /// The entries of the state that are the free strains, if it has them.
    lateral: Vec<usize>,
    /// 1/K, for a law whose tangent leaves the thinning out.
    compliance: Option<f64>,
    /// Whether its state is more than an initial stress.
    has_history: bool,
}

impl<'a> PointLaw<'a> {
    pub fn new(block: &'a Block, temperature: f64) -> Self {
        let (Block { formulation: kind, section, .. }, own) = (block, &block.section.material);
        let (is_solid, is_incompressible) =
            (own.definition.capabilities.space == Space::Solid, own.is_incompressible());
        let constrained =
            |constraint: Constraint| (Material::new(constraint.around(&own.definition, is_incompressible)), None);
        let (material, compliance) = match kind.idealisation {
            _ if kind.is_confined() || kind.has_thickness_dof => (own.clone(), None),
            _ if !is_solid => {
                (own.clone(), Some(if section.keeps_volume { 0.0 } else { compliance(&own.definition).unwrap_or(0.0) }))
            }
            Idealisation::PlaneStress | Idealisation::Shell => constrained(Constraint::PlaneStress),
            _ if section.keeps_volume
                && !is_incompressible
                && !own.definition.capabilities.couples_normal_and_shear =>
            {
                uniaxial(&own.definition)
                    .map_or_else(|| constrained(Constraint::Uniaxial), |law| (Material::new(law), Some(0.0)))
            }
            _ => constrained(Constraint::Uniaxial),
        };
        let is_lateral =
            |name: &str| name.starts_with("free_strain_") || ["width_strain", "thickness_strain"].contains(&name);
        let names = material.state_names();
        let lateral = (0..names.len())
            .filter(|entry| is_lateral(&names[*entry]) && (compliance.is_none() || !section.keeps_volume))
            .collect();
        let initial_tangent = material.initial_tangent(Some(temperature)).unwrap_or_default();
        let plastic_strain = names.iter().position(|name| name.ends_with("equivalent_plastic_strain"));
        Self {
            block,
            plastic_strain,
            is_incompressible: is_incompressible && kind.is_confined(),
            material,
            initial_tangent,
            lateral,
            compliance,
            has_history: own.state_names().iter().any(|name| !name.contains("initial_stress")),
        }
    }

    /// A law with a history may be soft now, and have its first stiffness again as soon as it unloads.
    pub fn may_stiffen_at_once(&self) -> bool {
        self.has_history && !self.block.section.material.definition.capabilities.isotropic_hyperelastic
    }

    pub(super) fn axes(&self, point: &IntegrationPoint) -> Option<Mat3> {
        self.block.section.orientation.map(|axes| axes.at(point.position))
    }

    /// Takes the point to the `gradient` and the `temperature` that `history.new` holds. The tangent is the Jaumann
    /// modulus of the Kirchhoff stress, over the true ratio of the volumes. Returns the stress with its damping.
    pub(super) fn update(
        &self,
        moment: &Moment,
        history: &mut History<'_>,
        mut tangent: Option<&mut Tangent>,
    ) -> Result<Sym, Failure> {
        let (History { old, new, .. }, section) = (&*history, &self.block.section);
        let axes = self.axes(old);
        let turned_in = axes.map(|axes| {
            [&old.displacement_gradient, &new.displacement_gradient].map(|gradient| axes.transpose() * gradient * axes)
        });
        let gradients =
            turned_in.as_ref().map_or([&old.displacement_gradient, &new.displacement_gradient], <[Mat3; 2]>::each_ref);
        let deformation = match (moment.finite_strain, section.uses_green_strain) {
            (true, false) => {
                Deformation::Finite { start: gradients[0] + Mat3::identity(), end: gradients[1] + Mat3::identity() }
            }
            (finite_strain, _) => {
                let strain =
                    |gradient: &Mat3| if finite_strain { green(gradient) } else { Sym::symmetric_part(gradient) };
                let (start, end) = (strain(gradients[0]), strain(gradients[1]));
                Deformation::Small { start: start - old.free_strain, increment: end - start }
            }
        };
        let duration = if moment.lets_creep || !section.creeps_on_request { moment.duration } else { 0.0 };
        let mut step = Step::with(deformation, duration, Some([old.temperature, new.temperature]));
        step.crystallinity = Some(old.crystallinity);
        let response = self.material.update(&step, history.old_state, history.new_state, tangent.as_deref_mut())?;

        let (mut stress, lateral) = (response.stress, self.lateral.iter().map(|entry| history.new_state[*entry]));
        history.new.log_lateral_stretch = lateral.clone().sum();
        if moment.finite_strain && section.uses_green_strain {
            history.new.log_lateral_stretch = lateral.map(|strain| 0.5 * (2.0 * strain).ln_1p()).sum();
            let f = turned_in.map_or(history.new.displacement_gradient, |[_, end]| end) + Mat3::identity();
            stress = pushed_forward(stress, tangent.as_deref_mut(), &f, history.new.log_lateral_stretch)?;
        } else if let (Some(compliance), true) = (self.compliance, moment.finite_strain) {
            self.thin(compliance, stress, tangent.as_deref_mut(), history)?;
        }
        if let Some(tangent) = tangent.as_deref_mut() {
            if moment.blend > 0.0 {
                *tangent = tangent.scaled(1.0 - moment.blend);
                *tangent += &self.initial_tangent.scaled(moment.blend);
            }
            axes.iter().for_each(|axes| *tangent = turned(tangent, axes));
        }
        stress = axes.map_or(stress, |axes| stress.transform(&axes));
        history.new.record(history.old, Response { stress, ..response }, duration);
        Ok(stress + self.damp(moment, history, tangent))
    }

    /// The volume follows the mean stress: J' = J K/(K - dp).
    fn thin(
        &self,
        compliance: f64,
        stress: Sym,
        tangent: Option<&mut Tangent>,
        history: &mut History<'_>,
    ) -> Result<(), Failure> {
        let History { old, new, .. } = history;
        let shrinkage = Some(1.0 - compliance * (stress - old.stress).mean())
            .filter(|shrinkage| *shrinkage > 0.0)
            .ok_or(Failure::Overflow)?;
        if self.lateral.is_empty() {
            new.log_lateral_stretch = old.log_lateral_stretch - shrinkage.ln()
                + (volume_change(&old.displacement_gradient).ln_1p()
                    - volume_change(&new.displacement_gradient).ln_1p());
        }
        if let Some(tangent) = tangent {
            tangent.add_outer(-stress, Sym::IDENTITY);
            tangent.add_outer(stress * (compliance / (3.0 * shrinkage)), tangent.contract(Sym::IDENTITY));
        }
        Ok(())
    }

    /// Makes a virgin `state` carry `stress`, which is in global axes unless `is_local`.
    pub fn prestress(
        &self,
        point: &mut IntegrationPoint,
        state: &mut [f64],
        stress: Sym,
        is_local: bool,
    ) -> Result<(), Failure> {
        let axes = self.axes(point).unwrap_or_else(Mat3::identity);
        let local = if is_local { stress } else { stress.transform(&axes.transpose()) };
        let rest = Step::small(Sym::ZERO, Sym::ZERO)
            .heated(point.temperature, point.temperature)
            .crystallised(point.crystallinity);
        point.stress = local.transform(&axes);
        crate::bridge::initial_stress::adopt(&self.material, &rest, local, &vec![0.0; state.len()], state)?;
        point.elastic_energy = self.material.update(&rest, state, &mut state.to_vec(), None)?.elastic_energy;
        Ok(())
    }
}

impl IntegrationPoint {
    fn record(&mut self, old: &Self, response: Response, duration: f64) {
        (self.stress, self.elastic_energy) = (response.stress, response.elastic_energy);
        (self.plastic_work, self.viscous_work) =
            (old.plastic_work + response.plastic_work, old.viscous_work + response.viscous_work);
        self.creep_rate = if response.viscous_work > 0.0 {
            response.viscous_work / (duration * self.mises()).max(f64::MIN_POSITIVE)
        } else {
            0.0
        };
    }

    pub fn mises(&self) -> f64 {
        1.5_f64.sqrt() * self.stress.deviator().norm()
    }

    pub fn green_strain(&self) -> Sym {
        green(&self.displacement_gradient)
    }

    /// ln v, or the small strain.
    pub fn strain(&self, finite_strain: bool) -> Sym {
        if finite_strain {
            Stretch::of_excess(Sym::cauchy_green_excess(&self.displacement_gradient)).map(|log| log)
        } else {
            Sym::symmetric_part(&self.displacement_gradient)
        }
    }

    /// The current volume over the initial one.
    pub fn volume_ratio(&self, finite_strain: bool) -> f64 {
        if finite_strain {
            (1.0 + volume_change(&self.displacement_gradient))
                * if self.log_lateral_stretch == 0.0 { 1.0 } else { self.log_lateral_stretch.exp() }
        } else {
            1.0
        }
    }
}

fn green(gradient: &Mat3) -> Sym {
    Sym::cauchy_green_excess(&gradient.transpose()) * 0.5
}

/// det(I + h) - 1, with no cancellation.
pub(super) fn volume_change(h: &Mat3) -> f64 {
    h.trace() + 0.5 * (h.trace().powi(2) - h.dot(&h.transpose())) + h.determinant()
}

/// From the second stress of Piola and Kirchhoff, and its derivative by Green's strain.
fn pushed_forward(stress: Sym, tangent: Option<&mut Tangent>, f: &Mat3, thinning: f64) -> Result<Sym, Failure> {
    let volume = f.determinant() * thinning.exp();
    if volume.is_nan() || volume <= 0.0 {
        return Err(Failure::Inverted(f.determinant().min(0.0)));
    }
    let cauchy = stress.transform(f) / volume;
    if let Some(own) = tangent {
        *own =
            Tangent::of(|d| own.apply(d.transform(&f.transpose())).transform(f) / volume + cauchy.convect(&d.matrix()));
    }
    Ok(cauchy)
}

/// From the `axes` into global ones.
pub(super) fn turned(tangent: &Tangent, axes: &Mat3) -> Tangent {
    Tangent::of(|strain| tangent.apply(strain.transform(&axes.transpose())).transform(axes))
}

fn uniaxial(law: &Definition) -> Option<Definition> {
    Definition::new(catalogue::named("uniaxial-stress")?, vec![Value::law(law.clone())]).ok()
}

/// That of the first law of the tree whose constants give a bulk modulus.
fn compliance(law: &Definition) -> Option<f64> {
    match [law.value("young"), law.value("poisson"), law.value("bulk")] {
        [Value::Number(young), Value::Number(poisson), _] => Some(3.0 * (1.0 - 2.0 * poisson) / young),
        [.., Value::Number(bulk)] if *bulk > 0.0 => Some(bulk.recip()),
        _ => law.members().find_map(compliance),
    }
}
