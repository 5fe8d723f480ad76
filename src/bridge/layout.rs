//! What the bridge keeps in STATEV, after the state of the material. Solid elements with plain
//! cards use none of it.

use crate::law::{Constraint, Variable};
use crate::material::{HostOptions, Hybrid, Material};

/// Positions in STATEV. Each of the last three takes room only when it is in use.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// The width and the thickness.
    pub free_strains: usize,
    pub had_gradient: usize,
    pub hybrid_dilatation: usize,
    pub temperature_rise: usize,
    /// The sum of the strain increments of VUMAT.
    pub summed_strain: usize,
}

impl Layout {
    pub fn new(material: &Material, host_options: &HostOptions) -> Self {
        let free_strains = material.state_len();
        let had_gradient = free_strains + Constraint::variables(material.definition.capabilities).len();
        let hybrid_dilatation = had_gradient + 1;
        let temperature_rise = hybrid_dilatation + usize::from(host_options.hybrid == Hybrid::Total);
        let summed_strain = temperature_rise + usize::from(host_options.initial_temperature.is_some());
        Self { free_strains, had_gradient, hybrid_dilatation, temperature_rise, summed_strain }
    }

    /// The count for `*DEPVAR`.
    pub fn len(&self, is_explicit: bool) -> usize {
        self.summed_strain + if is_explicit { 6 } else { 0 }
    }
}

/// All of STATEV, for every family of elements.
pub(crate) fn variables(material: &Material, host_options: &HostOptions, is_explicit: bool) -> Vec<Variable> {
    let host_variables = [
        (true, "had_gradient", "1 once a plane or line element has given F"),
        (host_options.hybrid == Hybrid::Total, "hybrid_dilatation", "volume ratio of a hybrid element less 1"),
        (host_options.initial_temperature.is_some(), "temperature_rise", "temperature less the initial one"),
    ];
    let mut variables = Constraint::Uniaxial.around(&material.definition, false).law.state();
    variables.extend(
        host_variables
            .iter()
            .filter(|(is_used, ..)| *is_used)
            .map(|(_, name, meaning)| Variable::scalar(*name, meaning)),
    );
    variables.extend(
        is_explicit.then(|| Variable::tensor("summed_strain", "strain of an element whose stretch is not used")),
    );
    variables
}
