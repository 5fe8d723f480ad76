//! The stress update at an integration point: the law, in the material's axes and under the element's constraint of plane or
//! uniaxial stress, with the change of thickness or area that follows.

use crate::fem::element::state::{PointHistory, green_strain, volume_change};
use crate::fem::element::{EvaluationContext, IntegrationPoint};
use crate::fem::model::{Block, Idealisation};
use crate::law::{Constraint, Definition, Deformation, Failure, Response, Space, Step, Value, catalogue};
use crate::material::Material;
use crate::tensor::{Mat3, Sym, Tangent};

pub(in crate::fem) struct PointLaw<'a> {
    pub(super) block: &'a Block,
    /// The material, within the wrapper that solves for the strains that the element does not give.
    pub material: Material,
    /// The law has no bulk modulus, so the element must enforce incompressibility.
    pub is_incompressible: bool,
    pub initial_tangent: Tangent,
    /// The state variable that holds the equivalent plastic strain.
    pub plastic_strain: Option<usize>,
    /// The state variables that hold the lateral strains.
    lateral_strains: Vec<usize>,
    /// 1/K, for a 1D or plane-stress law, whose tangent leaves out the change of the thickness or the area.
    bulk_compliance: Option<f64>,
    /// Whether the state is more than an initial stress.
    has_history: bool,
}

/// The material as the elements of a block need it, and its [`PointLaw::bulk_compliance`].
fn constrained(Block { formulation, section, .. }: &Block) -> (Material, Option<f64>) {
    let definition = &section.material.definition;
    let is_incompressible = section.material.is_incompressible();
    let under = |constraint: Constraint| Material::new(constraint.around(definition, is_incompressible));
    if formulation.is_confined() || formulation.has_thickness_dof {
        return (section.material.clone(), None);
    }
    if definition.capabilities.space != Space::Solid {
        let compliance = if section.keeps_volume { 0.0 } else { bulk_compliance(definition).unwrap_or(0.0) };
        return (section.material.clone(), Some(compliance));
    }
    if matches!(formulation.idealisation, Idealisation::PlaneStress | Idealisation::Shell) {
        return (under(Constraint::PlaneStress), None);
    }
    if section.keeps_volume
        && !is_incompressible
        && !definition.capabilities.couples_normal_and_shear
        && let Some(wrapper) = catalogue::named("uniaxial-stress")
        && let Ok(uniaxial) = Definition::new(wrapper, vec![Value::law(definition.clone())])
    {
        return (Material::new(uniaxial), Some(0.0));
    }
    (under(Constraint::Uniaxial), None)
}

/// 1/K of the first law in the tree whose constants give a bulk modulus.
fn bulk_compliance(law: &Definition) -> Option<f64> {
    match [law.value("young"), law.value("poisson"), law.value("bulk")] {
        [Value::Number(young), Value::Number(poisson), _] => Some(3.0 * (1.0 - 2.0 * poisson) / young),
        [.., Value::Number(bulk)] if *bulk > 0.0 => Some(bulk.recip()),
        _ => law.members().find_map(bulk_compliance),
    }
}

impl<'a> PointLaw<'a> {
    pub(super) fn new(block: &'a Block, temperature: f64) -> Self {
        let section = &block.section;
        let (material, bulk_compliance) = constrained(block);
        let names = material.state_names();
        let mut lateral_strains = Vec::new();
        if bulk_compliance.is_none() || !section.keeps_volume {
            let is_lateral =
                |name: &str| name.starts_with("free_strain_") || ["width_strain", "thickness_strain"].contains(&name);
            lateral_strains.extend((0..names.len()).filter(|variable| is_lateral(&names[*variable])));
        }
        Self {
            block,
            is_incompressible: section.material.is_incompressible() && block.formulation.is_confined(),
            initial_tangent: material.initial_tangent(Some(temperature)).unwrap_or_default(),
            plastic_strain: names.iter().position(|name| name.ends_with("equivalent_plastic_strain")),
            material,
            lateral_strains,
            bulk_compliance,
            has_history: section.material.state_names().iter().any(|name| !name.contains("initial_stress")),
        }
    }

    /// Whether the law may be soft now, and have its initial stiffness again as soon as it unloads.
    pub fn may_unload_stiffly(&self) -> bool {
        self.has_history && !self.block.section.material.definition.capabilities.isotropic_hyperelastic
    }

    /// The material's axes at a point, unless they are the global ones.
    pub(super) fn axes(&self, point: &IntegrationPoint) -> Option<Mat3> {
        self.block.section.orientation.map(|orientation| orientation.at(point.position))
    }

    /// Takes a point to the displacement gradient and the temperature that `point.new` holds. Returns the Cauchy stress with
    /// its viscous part. The consistent tangent is the Jaumann modulus of the Kirchhoff stress, over J.
    pub(in crate::fem::element) fn update(
        &self,
        context: &EvaluationContext,
        point: &mut PointHistory<'_>,
        mut tangent: Option<&mut Tangent>,
    ) -> Result<Sym, Failure> {
        let section = &self.block.section;
        let axes = self.axes(point.old);
        let to_local = |gradient: &Mat3| axes.as_ref().map_or(*gradient, |axes| axes.transpose() * gradient * axes);
        let old_gradient = to_local(&point.old.displacement_gradient);
        let new_gradient = to_local(&point.new.displacement_gradient);
        let uses_green_strain = context.finite_strain && section.uses_green_strain;
        let deformation = if context.finite_strain && !uses_green_strain {
            Deformation::Finite { start: old_gradient + Mat3::identity(), end: new_gradient + Mat3::identity() }
        } else {
            let strain = |h: &Mat3| if uses_green_strain { green_strain(h) } else { Sym::symmetric_part(h) };
            let start = strain(&old_gradient);
            Deformation::Small { start: start - point.old.free_strain, increment: strain(&new_gradient) - start }
        };
        let duration = if context.allows_creep || !section.creeps_on_request { context.duration } else { 0.0 };
        let mut step = Step::with(deformation, duration, Some([point.old.temperature, point.new.temperature]));
        step.crystallinity = Some(point.old.crystallinity);
        let response = self.material.update(&step, point.old_variables, point.new_variables, tangent.as_deref_mut())?;

        let mut stress = response.stress;
        let lateral_strains = self.lateral_strains.iter().map(|variable| point.new_variables[*variable]);
        if uses_green_strain {
            point.new.log_lateral_stretch = lateral_strains.map(|strain| 0.5 * (2.0 * strain).ln_1p()).sum();
            let f = new_gradient + Mat3::identity();
            stress = push_forward(stress, tangent.as_deref_mut(), &f, point.new.log_lateral_stretch)?;
        } else {
            point.new.log_lateral_stretch = lateral_strains.sum();
            if let Some(compliance) = self.bulk_compliance
                && context.finite_strain
            {
                self.update_lateral_stretch(compliance, stress, tangent.as_deref_mut(), point)?;
            }
        }
        if let Some(tangent) = tangent.as_deref_mut() {
            if context.initial_stiffness_share > 0.0 {
                *tangent = tangent.scaled(1.0 - context.initial_stiffness_share);
                *tangent += &self.initial_tangent.scaled(context.initial_stiffness_share);
            }
            if let Some(axes) = &axes {
                *tangent = rotate_tangent(tangent, axes);
            }
        }
        if let Some(axes) = &axes {
            stress = stress.transform(axes);
        }
        record(point, Response { stress, ..response }, duration);
        Ok(stress + self.add_damping(context, point, tangent))
    }

    /// The volume follows the mean stress p, as J' = J K/(K - Δp).
    fn update_lateral_stretch(
        &self,
        compliance: f64,
        stress: Sym,
        tangent: Option<&mut Tangent>,
        PointHistory { old, new, .. }: &mut PointHistory<'_>,
    ) -> Result<(), Failure> {
        let inverse_volume_ratio = 1.0 - compliance * (stress - old.stress).mean();
        if inverse_volume_ratio.is_nan() || inverse_volume_ratio <= 0.0 {
            return Err(Failure::Overflow);
        }
        if self.lateral_strains.is_empty() {
            let log_det = |point: &IntegrationPoint| volume_change(&point.displacement_gradient).ln_1p();
            new.log_lateral_stretch = old.log_lateral_stretch - inverse_volume_ratio.ln() + (log_det(old) - log_det(new));
        }
        if let Some(tangent) = tangent {
            tangent.add_outer(-stress, Sym::IDENTITY);
            tangent.add_outer(stress * (compliance / (3.0 * inverse_volume_ratio)), tangent.contract(Sym::IDENTITY));
        }
        Ok(())
    }

    /// Makes virgin state `variables` carry `stress`, which is in global axes unless `is_local`.
    pub(in crate::fem::element) fn set_initial_stress(
        &self,
        point: &mut IntegrationPoint,
        variables: &mut [f64],
        stress: Sym,
        is_local: bool,
    ) -> Result<(), Failure> {
        let axes = self.axes(point).unwrap_or_else(Mat3::identity);
        let local_stress = if is_local { stress } else { stress.transform(&axes.transpose()) };
        let at_rest = Step::small_strain(Sym::ZERO, Sym::ZERO)
            .with_temperatures(point.temperature, point.temperature)
            .with_crystallinity(point.crystallinity);
        let virgin = vec![0.0; variables.len()];
        point.stress = local_stress.transform(&axes);
        crate::bridge::initial_stress::adopt(&self.material, &at_rest, local_stress, &virgin, variables)?;
        point.elastic_energy = self.material.update(&at_rest, variables, &mut variables.to_vec(), None)?.elastic_energy;
        Ok(())
    }
}

/// Stores the law's response in the new point.
#[inline]
fn record(PointHistory { old, new, .. }: &mut PointHistory<'_>, response: Response, duration: f64) {
    new.stress = response.stress;
    new.elastic_energy = response.elastic_energy;
    new.plastic_work = old.plastic_work + response.plastic_work;
    new.viscous_work = old.viscous_work + response.viscous_work;
    new.creep_rate = 0.0;
    if response.viscous_work > 0.0 {
        new.creep_rate = response.viscous_work / (duration * new.mises()).max(f64::MIN_POSITIVE);
    }
}

/// Turns the second Piola-Kirchhoff stress into the Cauchy stress, and dS/dE into the Jaumann modulus.
fn push_forward(stress: Sym, tangent: Option<&mut Tangent>, f: &Mat3, log_lateral_stretch: f64) -> Result<Sym, Failure> {
    let j = f.determinant() * log_lateral_stretch.exp();
    if j.is_nan() || j <= 0.0 {
        return Err(Failure::Inverted(f.determinant().min(0.0)));
    }
    let cauchy = stress.transform(f) / j;
    if let Some(tangent) = tangent {
        *tangent = Tangent::of(|d| tangent.apply(d.transform(&f.transpose())).transform(f) / j + cauchy.convect(&d.matrix()));
    }
    Ok(cauchy)
}

/// Turns a tangent from the `axes` into global ones.
pub(super) fn rotate_tangent(tangent: &Tangent, axes: &Mat3) -> Tangent {
    Tangent::of(|strain| tangent.apply(strain.transform(&axes.transpose())).transform(axes))
}
