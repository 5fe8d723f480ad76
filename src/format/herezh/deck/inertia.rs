//! The masses and their damping: `para_dedies_dynamique` and `masse_addi`.

use super::Context;
use super::analysis::{Algorithm, Analysis, Stepping};
use super::control::{Entry, Setter, Settings};
use super::log::{Log, Read};
use super::outline::Sections;
use crate::fem::model::{BulkViscosity, Dynamics, MassMatrix, PointMass};
use crate::format::herezh::lexer::Token;

const MASSES: [(&str, MassMatrix); 3] = [
    ("MASSE_DIAG_COEF_EGAUX", MassMatrix::Equal),
    ("MASSE_DIAG_COEF_VAR", MassMatrix::Lumped),
    ("MASSE_CONSISTANTE", MassMatrix::Consistent),
];

/// The mass matrix and the damping of one step.
#[derive(Clone)]
pub(super) struct Inertia {
    /// None leaves it to the analysis.
    pub mass: Option<MassMatrix>,
    limits_step: bool,
    is_damped: bool,
    viscosity: f64,
    /// The Rayleigh factors on the mass and on the stiffness, with the place of the last that is not the default.
    rayleigh: [f64; 2],
    rayleigh_place: Option<Token>,
    /// 0 for never, 1 in compression, and 2 always; then the linear and the quadratic coefficient.
    bulk_mode: usize,
    bulk: [f64; 2],
}

impl Default for Inertia {
    fn default() -> Self {
        Self {
            mass: None,
            limits_step: true,
            is_damped: false,
            viscosity: 0.1,
            rayleigh: [1.0, 0.0],
            rayleigh_place: None,
            bulk_mode: 0,
            bulk: [0.06, 1.5],
        }
    }
}

/// The keys of `para_dedies_dynamique`.
#[rustfmt::skip]
pub(super) const KEYS: &[(&str, Setter)] = &[
    ("TYPE_CALCUL_MATRICE_MASSE", mass_matrix),
    ("LIMITATION_TEMPS_MAXI_STABLE", |to, entry| entry.case(1).map(|case| to.inertia.limits_step = case == 1)),
    ("LIMITATION_TEMPS_STABLE", |to, entry| entry.case(1).map(|case| to.inertia.limits_step = case == 1)),
    ("AMORTISSEMENT_VISCOSITE_ARTIFICIELLE", |to, entry| entry.case(1).map(|case| to.inertia.is_damped = case == 1)),
    ("VISCOSITE_ARTIFICIELLE", |to, entry| entry.not_negative().map(|value| to.inertia.viscosity = value)),
    ("COEFFICIENT_DE_RAYLEIGH_POUR_LA_MASSE", |to, entry| to.inertia.set_rayleigh(entry, 0)),
    ("COEFFICIENT_DE_RAYLEIGH_POUR_LA_RAIDEUR", |to, entry| to.inertia.set_rayleigh(entry, 1)),
    ("BULK_VISCOSITY", |to, entry| entry.case(2).map(|case| to.inertia.bulk_mode = case)),
    ("COEFF_TRACE", |to, entry| entry.not_negative().map(|value| to.inertia.bulk[0] = value)),
    ("COEFF_CARRE_TRACE", |to, entry| entry.not_negative().map(|value| to.inertia.bulk[1] = value)),
];

fn mass_matrix(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    let (name, _) = entry.line.choice("a kind of mass", &MASSES.map(|(name, _)| name))?;
    settings.inertia.mass = MASSES.iter().find(|(known, _)| *known == name).map(|(_, mass)| *mass);
    Ok(())
}

impl Inertia {
    fn set_rayleigh(&mut self, entry: &mut Entry<'_, '_>, term: usize) -> Read<()> {
        self.rayleigh[term] = entry.not_negative()?;
        if self.rayleigh[term] != Self::default().rayleigh[term] {
            self.rayleigh_place = Some(entry.place);
        }
        Ok(())
    }

    /// Warns of what has no effect, once the block of a step has been read.
    pub fn review(&mut self, analysis: &Analysis, log: &Log<'_>) {
        let is_explicit = analysis.is_dynamic() && analysis.algorithm != Algorithm::Dynamic(Stepping::Implicit);
        if is_explicit
            && self.is_damped
            && let Some(place) = self.rayleigh_place.take()
        {
            let cause = "this is ignored: an explicit scheme is damped by VISCOSITE_ARTIFICIELLE times the mass";
            log.warn(place, cause, "remove it, or use `dynamique_implicit`");
        }
    }

    pub fn apply(&self, dynamics: &mut Dynamics) {
        let rayleigh = if dynamics.scheme.is_explicit() { Self::default().rayleigh } else { self.rayleigh };
        let [linear, quadratic] = self.bulk;
        let in_expansion = self.bulk_mode == 2;
        dynamics.mass = self.mass.unwrap_or(dynamics.mass);
        [dynamics.damping.alpha, dynamics.damping.beta] =
            rayleigh.map(|factor| if self.is_damped { self.viscosity * factor } else { 0.0 });
        dynamics.bulk_viscosity = (self.bulk_mode > 0).then_some(BulkViscosity {
            linear,
            quadratic,
            linear_in_expansion: in_expansion,
            quadratic_in_expansion: in_expansion,
        });
        if !self.limits_step {
            dynamics.stable_share = None;
        }
    }
}

/// Each node of a set gets the whole mass. It has no weight, so that it plays no part in statics.
pub(super) fn point_masses<'a>(sections: &'a Sections<'a>, context: &Context<'a>) -> Vec<PointMass> {
    let Context { log, regions, analysis, .. } = context;
    let mut masses = Vec::new();
    sections.each_line("masse_addi", log, |line| {
        let set = regions.set(line, "N", None, log)?;
        let mass = line.not_negative("a mass")?;
        for (node, _) in set.distinct().filter(|(node, _)| analysis.has_inertia() || regions.has(*node, 0)) {
            regions.require(node, 0, set.place, log)?;
            masses.push(PointMass { node, mass, damping: 0.0 });
        }
        Ok(())
    });
    masses
}
