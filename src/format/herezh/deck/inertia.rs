//! The masses and their damping: `para_dedies_dynamique` and `masse_addi`.

use super::Context;
use super::analysis::{Algorithm, Analysis, Stepping};
use super::log::{Log, Read};
use super::outline::Sections;
use crate::fem::model::{BulkViscosity, Dynamics, MassMatrix, PointMass};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;

const MASSES: [(&str, MassMatrix); 3] = [
    ("MASSE_DIAG_COEF_EGAUX", MassMatrix::Equal),
    ("MASSE_DIAG_COEF_VAR", MassMatrix::Lumped),
    ("MASSE_CONSISTANTE", MassMatrix::Consistent),
];

/// What one stage says.
#[derive(Clone)]
pub(super) struct Inertia {
    /// None leaves it to the analysis.
    pub mass: Option<MassMatrix>,
    limits_step: bool,
    is_damped: bool,
    viscosity: f64,
    /// On the mass and on the stiffness, with the place of the last that is not the default.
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

impl Inertia {
    pub fn set(&mut self, key: &str, place: Token, line: &mut Stream<'_>, log: &Log<'_>) -> Read<()> {
        if key == "TYPE_CALCUL_MATRICE_MASSE" {
            let name = line.choice("a kind of mass", &MASSES.map(|(name, _)| name))?.0;
            self.mass = MASSES.iter().find(|(own, _)| *own == name).map(|(_, mass)| *mass);
            return Ok(());
        }
        let value = line.not_negative(key)?;
        let case = |last: usize| match value as usize {
            case if value.fract() == 0.0 && case <= last => Ok(case),
            _ => log.fail(place, format!("{key} must be a whole number from 0 to {last}"), "correct it"),
        };
        match key {
            "AMORTISSEMENT_VISCOSITE_ARTIFICIELLE" => self.is_damped = case(1)? == 1,
            "VISCOSITE_ARTIFICIELLE" => self.viscosity = value,
            "COEFFICIENT_DE_RAYLEIGH_POUR_LA_MASSE" | "COEFFICIENT_DE_RAYLEIGH_POUR_LA_RAIDEUR" => {
                let term = usize::from(key.ends_with("RAIDEUR"));
                self.rayleigh[term] = value;
                self.rayleigh_place =
                    (value != Self::default().rayleigh[term]).then_some(place).or(self.rayleigh_place);
            }
            "BULK_VISCOSITY" => self.bulk_mode = case(2)?,
            "COEFF_TRACE" => self.bulk[0] = value,
            "COEFF_CARRE_TRACE" => self.bulk[1] = value,
            _ => self.limits_step = case(1)? == 1,
        }
        Ok(())
    }

    /// Once the block of a stage has been read.
    pub fn review(&mut self, analysis: &Analysis, log: &Log<'_>) {
        let is_explicit = analysis.is_dynamic() && analysis.algorithm != Algorithm::Dynamic(Stepping::Implicit);
        if let Some(place) = self.rayleigh_place.take_if(|_| is_explicit && self.is_damped) {
            let cause = "this is ignored: an explicit scheme is damped by VISCOSITE_ARTIFICIELLE times the mass";
            log.warn(place, cause, "remove it, or use `dynamique_implicit`");
        }
    }

    pub fn apply(&self, dynamics: &mut Dynamics) {
        let rayleigh = if dynamics.scheme.is_explicit() { Self::default().rayleigh } else { self.rayleigh };
        let ([linear, quadratic], in_expansion) = (self.bulk, [self.bulk_mode == 2; 2]);
        dynamics.mass = self.mass.unwrap_or(dynamics.mass);
        dynamics.damping = rayleigh.map(|factor| if self.is_damped { self.viscosity * factor } else { 0.0 });
        dynamics.bulk_viscosity = (self.bulk_mode > 0).then_some(BulkViscosity { linear, quadratic, in_expansion });
        dynamics.stable_share = dynamics.stable_share.filter(|_| self.limits_step);
    }
}

/// Each node of a set gets the whole mass. It has no weight, so that it plays no part in statics.
pub(super) fn point_masses<'a>(sections: &'a Sections<'a>, context: &Context<'a>) -> Vec<PointMass> {
    let (Context { log, regions, analysis, .. }, mut masses) = (context, Vec::new());
    sections.each_line("masse_addi", log, |line| {
        let (set, mass) = (regions.set(line, "N", None, log)?, line.not_negative("a mass")?);
        for (node, _) in set.distinct().filter(|(node, _)| analysis.has_inertia() || regions.has(*node, 0)) {
            regions.require(node, 0, set.place, log)?;
            masses.push(PointMass { node, mass, damping: 0.0 });
        }
        Ok(())
    });
    masses
}
