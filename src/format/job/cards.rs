//! The cards that select a material in our UMAT or VUMAT.

use super::{Job, Solver};
use crate::bridge::layout;
use crate::format::number::{Exact, fitted};
use crate::law::Variable;
use crate::material::{HostOptions, Hybrid, Material, describe_props};

/// Abaqus and CalculiX read no more characters of a number, and no more numbers on a line.
const FIELD_WIDTH: usize = 20;
const PER_LINE: usize = 8;

/// A name that Abaqus accepts unquoted, and that cannot break out of its card.
pub(crate) fn card_name(name: &str) -> String {
    let plain: String =
        name.chars().take(60).map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' }).collect();
    let is_reserved = plain.to_ascii_uppercase().starts_with("ABQ_");
    if plain.starts_with(|c: char| c.is_ascii_alphabetic()) && !is_reserved { plain } else { format!("M_{plain}") }
}

pub(in crate::format) fn field(number: f64) -> String {
    fitted(number, FIELD_WIDTH)
}

/// The cards for Abaqus/Standard, with no comments.
pub(crate) fn user_material(name: &str, material: &Material) -> String {
    Job::new(Solver::Standard, Vec::new()).material_cards(name, material, None)
}

impl Job {
    /// What a section calls the material.
    pub fn card_name(&self, name: &str) -> String {
        match self.solver {
            // CalculiX takes an underscore anywhere for the end of the library's name.
            Solver::Calculix => {
                let interface = if self.host_options.is_small_strain { "ABAQUS" } else { "ABAQUSNL" };
                format!("@{interface}_UMAT@{}", card_name(name).replace('_', "-"))
            }
            _ => card_name(name),
        }
    }

    /// The options that follow `material` in PROPS.
    pub(super) fn host_options_of(&self, material: &Material) -> HostOptions {
        let needs_double_precision = self.solver == Solver::Explicit && material.check_single_precision().is_err();
        HostOptions { needs_double_precision, ..self.host_options }
    }

    /// The name and the meaning of each entry of STATEV.
    pub(super) fn state(&self, material: &Material) -> Vec<(String, &'static str)> {
        let entries = |variable: &Variable| variable.entry_names().into_iter().zip(std::iter::repeat(variable.meaning));
        layout::variables(material, &self.host_options, self.solver == Solver::Explicit)
            .iter()
            .flat_map(entries)
            .collect()
    }

    pub(super) fn cards(&self) -> String {
        let mut text = format!(
            "** Written by Hysteron {}. The constants not listed here are counts and tags.\n",
            env!("CARGO_PKG_VERSION")
        );
        for (name, material) in &self.materials {
            text += &self.comments(material);
            text += &self.material_cards(name, material, self.density);
            text.extend(self.other_cards.get(name).into_iter().flatten().map(String::as_str));
        }
        text
    }

    fn comments(&self, material: &Material) -> String {
        let mut lines = Vec::new();
        for (position, constant) in (1..).zip(describe_props(&material.definition, &self.host_options_of(material))) {
            lines.extend(constant.label.map(|label| format!("{position:>5}  {:<22} {label}", Exact(constant.value))));
        }
        if self.solver == Solver::Calculix {
            lines.push("State variables:".into());
            lines.extend((1..).zip(self.state(material)).map(|(position, (name, _))| format!("{position:>5}  {name}")));
        }
        let temperature = Some(self.host_options.initial_temperature.unwrap_or(20.0));
        if let (Some(tangent), Solver::Standard | Solver::Explicit) =
            (material.initial_tangent(temperature), self.solver)
        {
            let [g12, g13, g23] = [3, 4, 5].map(|k| tangent[(k, k)]);
            let [k13, k23, hourglass] =
                [5.0 / 6.0 * g13, 5.0 / 6.0 * g23, 0.005 * g12].map(|value| format!("{value:.5e}"));
            lines.extend([
                "Abaqus cannot find these from a user material. Put them after the section's card.".into(),
                "For shells of thickness t; for shear-flexible beams of area A, use A for t and no third value:".into(),
                format!("  *TRANSVERSE SHEAR STIFFNESS\n**   {k13} * t, {k23} * t, 0."),
            ]);
            if self.solver == Solver::Standard {
                lines.push(format!(
                    "For reduced integration without enhanced hourglass control:\n**   *HOURGLASS STIFFNESS\n\
                     **   {hourglass}"
                ));
            }
        }
        format!("**\n** {}\n", lines.join("\n** "))
    }

    pub(super) fn material_cards(&self, name: &str, material: &Material, density: Option<f64>) -> String {
        let mut constants = material.props_for(&self.host_options_of(material));
        let mut options = format!("CONSTANTS={}", constants.len());
        if matches!(self.solver, Solver::Standard | Solver::Kratos) && material.needs_unsymmetric_solver() {
            options += ", UNSYMM";
        }
        options += match self.host_options.hybrid {
            Hybrid::Incremental => "",
            Hybrid::Total => ", HYBRID FORMULATION=TOTAL",
            Hybrid::Incompressible => ", HYBRID FORMULATION=INCOMPRESSIBLE",
        };
        // CalculiX reads a temperature after the constants, and needs its line even when it is alone there.
        if self.solver == Solver::Calculix && constants.len().is_multiple_of(PER_LINE) {
            constants.push(0.0);
        }

        let mut lines = vec![format!("*MATERIAL, NAME={}", self.card_name(name)), format!("*USER MATERIAL, {options}")];
        lines.extend(
            constants.chunks(PER_LINE).map(|line| line.iter().copied().map(field).collect::<Vec<_>>().join(", ")),
        );
        let state = self.state(material);
        lines.push(format!("*DEPVAR\n{}", state.len()));
        if self.solver != Solver::Calculix {
            lines.extend(
                (1..).zip(state).map(|(position, (name, meaning))| format!("{position}, {name}, \"{meaning}\"")),
            );
        }
        lines.extend(density.map(|density| format!("*DENSITY\n{}", field(density))));
        lines.join("\n") + "\n"
    }
}
