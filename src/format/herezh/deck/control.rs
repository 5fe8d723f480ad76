//! `controle` and the `para_*` blocks: how each stage is solved.

use super::analysis::{Algorithm, Analysis};
use super::contact::Controls;
use super::critical::Share;
use super::inertia::Inertia;
use super::log::{Log, Read};
use super::outline::{Outline, Sections};
use super::pacing::Pacing;
use crate::fem::model::{AnalysisStep, Convergence, Heat, OutputFrequency, Procedure};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::format::output::herezh::Cadence;
use crate::format::suggestion;

/// Unless the deck gives ITERATIONS. They would be far too few for a relaxation, which is then left to the solver.
const ITERATIONS: usize = 100;

/// The keys of each block. Those that `Settings::set` does not name tune methods that we do not use, or say what
/// to print, and leave the converged answer alone.
const BLOCKS: [(&str, &str); 8] = [
    (
        "controle",
        "DELTAt DELTAtMAXI DELTAtMINI TEMPSFIN PRECTEMPS MAXINCRE ITERATIONS PRECISION NORME SAUVEGARDE RESTART \
         MULTIPLICATEUR LINE_SEARCH VARIATION_CHARGE_EXTERNE_SUR_RAIDEUR VARIATION_JACOBIEN_SUR_RAIDEUR \
         VARIATION_VITESSE_DEFORMATION_SUR_RAIDEUR FORCE_DELTAT_DU_.INFO FORCE_DELTAT_DU_INFO",
    ),
    (
        "para_pilotage_equi_global",
        "TYPE_DE_PILOTAGE FACTEUR_DIMINUTION FACTEUR_AUGMENTATION NB_BONNE_CONVERGENCE NB_ITER_POUR_BONNE_CONVERGENCE \
         NB_ITER_POUR_MAUVAISE_CONVERGENCE FACT_DIM_EN_MAUVAISE_CONVERGENCE INIT_INCRE_AVEC_PAS_PREC \
         SUR_SOUS_RELAXATION NORME_MAXI_INCREMENT INIT_COMP_TANGENT_SIMPLE MAXI_VARIATION_DDL_POUR_CONVERGENCE \
         MINI_VARIATION_DDL_POUR_CONVERGENCE NB_CYCLE_CONTROLE_RESIDU PLAGE_CONTROLE_RESIDU VAR_MAXI_JACOBIEN \
         CAS_JACOBIEN_NEGATIF",
    ),
    (
        "para_dedies_dynamique",
        "TYPE_CALCUL_MATRICE_MASSE LIMITATION_TEMPS_MAXI_STABLE LIMITATION_TEMPS_STABLE \
         AMORTISSEMENT_VISCOSITE_ARTIFICIELLE VISCOSITE_ARTIFICIELLE COEFFICIENT_DE_RAYLEIGH_POUR_LA_MASSE \
         COEFFICIENT_DE_RAYLEIGH_POUR_LA_RAIDEUR BULK_VISCOSITY COEFF_TRACE COEFF_CARRE_TRACE",
    ),
    ("para_energie", "NB_INCR_CAL_ENERG AFFICHE_INCR_ENERGIE"),
    (
        "para_syteme_lineaire",
        "TYPE_MATRICE SYMETRIE_MATRICE TYPE_RESOLUTION TYPE_PRECONDITIONNEMENT NB_ITER_NONDIRECTE TOLERANCE \
         NB_VECT_RESTART",
    ),
    (
        "para_affichage",
        "FREQUENCE_AFFICHAGE_INCREMENT FREQUENCE_AFFICHAGE_ITERATION FREQUENCE_SORTIE_FIL_DU_CALCUL \
         NB_CHIFFRE_POUR_DOUBLE_CALCUL NB_CHIFFRE_POUR_DOUBLE_GRAPHIQUE",
    ),
    (
        "para_calculs_geometriques",
        "POINT_INTERNE_DELTA_THETA_MAXI POINT_INTERNE_PREC_THETA_INTERNE POINT_INTERNE_NB_BOUCLE_SUR_DELTA_THETA \
         POINT_INTERNE_NB_EXTERNE CAL_VOL_TOTAL_ENTRE_SURFACE_ET_PLANS_REF TYPE_CALNUM_INVERSION_METRIQUE",
    ),
    (
        "para_contact",
        "CONTACT_TYPE PENALISATION_PENETRATION TYPE_PENALISATION_PENETRATION PENETRATION_BORNE_REGULARISATION \
         PENALISATION_TANGENTIELLE TYPE_DE_DECOLLEMENT NB_DECOLLEMENT_MAXI FORCE_CONTACT_NOEUD_MAXI \
         DISTANCE_MAXI_AU_PT_PROJETE FACT_POUR_RAYON_ACCOSTAGE PRECISION_BOITE_PRELOCALISATION \
         MINI_EXTRA_BOITE_PRELOCALISATION PRECISION_POINT_INTERNE_DEBUT PENETRATION_CONTACT_MAXI",
    ),
];

const NORMS: [&str; 7] = [
    "Residu",
    "Residu/Reaction",
    "Residu/PVExterne",
    "Residu/PVInterne",
    "Residu/maxPVI",
    "min(Res,Res/Reaction)",
    "Bilan_puissance/Max(puiss)",
];

/// They are taken as `Residu/Reaction`. The manual's type leaves the mark before `et_Fext` in doubt.
const KINETIC_NORMS: [&str; 5] = [
    "E_cinetique/E_statique_ET_ResSurReact",
    "E_cinetique/E_statique_ET_Res/Reac_et_Fext",
    "E_cinetique/E_statique_ET_Res/Reac.et_Fext",
    "E_cin/E_stat_ET_min(Res,Res/Reac_et_Fext)",
    "E_cin/E_stat_ET_min(Res,Res/Reac.et_Fext)",
];

/// Those of one stage. The next stage starts from them.
#[derive(Clone)]
pub(super) struct Settings {
    pub end: f64,
    pub multiplier: f64,
    /// When `.maple` gets a row.
    pub cadence: Option<Cadence>,
    /// The increment to go on from.
    pub restart: Option<(usize, Token)>,
    pub inertia: Inertia,
    pub contact: Controls,
    /// `SAUVEGARDE`, if the deck gives it.
    saving: Option<OutputFrequency>,
    pacing: Pacing,
    convergence: Convergence,
    smallest_place: Option<Token>,
}

/// One for each stage, whose ends rise.
pub(super) fn read<'a>(outline: &'a Outline<'a>, analysis: &Analysis, log: &Log<'_>) -> Vec<Settings> {
    let (mut stages, mut settings) = (Vec::<Settings>::new(), Settings::usual(analysis));
    for (opening, sections) in &outline.stages {
        settings.update(sections, analysis, log);
        if let Some((_, place)) = settings.restart.filter(|_| opening.is_some()) {
            log.refuse(place, "a run cannot restart midway", "move RESTART to the first `controle`");
        }
        let is_later = stages.last().is_none_or(|last| settings.end > last.end);
        match opening {
            Some(pause) if pause.name == "_pause_point_info_" => {
                log.warn(pause.place(), "the run does not pause", "remove this keyword");
            }
            Some(opening) if !is_later => {
                log.warn(opening.place(), "this adds no time to the run", "give a later TEMPSFIN after it");
            }
            _ => {}
        }
        stages.extend(is_later.then(|| settings.clone()));
        settings.restart = None;
    }
    stages
}

impl Settings {
    fn usual(analysis: &Analysis) -> Self {
        let iterations = (analysis.algorithm != Algorithm::Relaxation).then_some(ITERATIONS);
        Self {
            end: 1.0,
            multiplier: 1.0,
            cadence: None,
            restart: None,
            inertia: Inertia::default(),
            contact: Controls::default(),
            saving: None,
            pacing: Pacing::default(),
            convergence: Convergence {
                tolerance: 1e-3,
                max_iterations: iterations,
                ..AnalysisStep::new([0.0, 1.0], true).convergence
            },
            smallest_place: None,
        }
    }

    fn update<'a>(&mut self, sections: &'a Sections<'a>, analysis: &Analysis, log: &Log<'_>) {
        for (block, keys) in BLOCKS {
            let keys: Vec<&str> = keys.split(' ').collect();
            sections.each_line(block, log, |line| {
                while line.peek().is_some() {
                    let (key, place) = line.choice(&format!("a key of `{block}`"), &keys)?;
                    match block {
                        "para_dedies_dynamique" => self.inertia.set(key, place, line, log)?,
                        "para_contact" => self.contact.set(key, place, line, log)?,
                        _ => self.set((key, place), line, analysis, log)?,
                    }
                }
                Ok(())
            });
        }
        self.inertia.review(analysis, log);
        let (increments, shares) = (&self.pacing.increments, self.pacing.shares);
        let is_crossed = increments.minimum > increments.maximum && shares[1].is_none();
        if let Some(place) = self.smallest_place.take().filter(|_| is_crossed) {
            log.refuse(
                place,
                "DELTAtMINI is larger than DELTAtMAXI",
                "lower it, or raise the other, which is 1 by default",
            );
        }
    }

    fn set(
        &mut self,
        (key, place): (&str, Token),
        line: &mut Stream<'_>,
        analysis: &Analysis,
        log: &Log<'_>,
    ) -> Read<()> {
        let Self { pacing: Pacing { increments, shares, efforts, is_fixed }, convergence, .. } = self;
        let count = |line: &mut Stream<'_>| line.positive(key).map(|count| count.ceil() as usize);
        let factor = |line: &mut Stream<'_>| match line.number(key)? {
            (factor, _) if factor >= 1.0 => Ok(factor),
            (_, token) => {
                log.fail(token, format!("{key} must be 1 or more"), "the increment is multiplied or divided by it")
            }
        };
        let mut size = |line: &mut Stream<'_>, which: usize| {
            shares[which] = Share::comes_next(line).then(|| Share::read(line)).transpose()?;
            match shares[which] {
                Some(_) if analysis.is_dynamic() => Ok(f64::MAX),
                Some(_) => analysis.reject(log, place, "a critical time step needs dynamics", "give a time"),
                None if key == "DELTAtMINI" => Ok(line.number(key)?.0),
                None => Ok(line.positive(key)?),
            }
        };
        match key {
            "DELTAt" => increments.initial = size(line, 0)?,
            "DELTAtMINI" => (increments.minimum, self.smallest_place) = (size(line, 1)?, Some(place)),
            "DELTAtMAXI" => increments.maximum = size(line, 2)?,
            "TEMPSFIN" => self.end = line.positive(key)?,
            "MAXINCRE" => increments.max_count = count(line)?,
            "ITERATIONS" => convergence.max_iterations = Some(count(line)?),
            "PRECISION" => convergence.tolerance = line.positive(key)?,
            "NORME" => convergence.is_absolute = norm(line, analysis, log)? == "Residu",
            "MULTIPLICATEUR" => self.multiplier = line.number(key)?.0,
            "LINE_SEARCH" => convergence.always_line_search = flag(line),
            "TYPE_DE_PILOTAGE" => {
                let known = ["PILOTAGE_BASIQUE", "AUCUN_PILOTAGE", "PILOT_GRADIENT"];
                *is_fixed = line.choice("a kind of control", &known)?.0 == "AUCUN_PILOTAGE";
            }
            "FACTEUR_DIMINUTION" => increments.cutback_factor = factor(line)?.recip(),
            "FACTEUR_AUGMENTATION" => increments.growth_factor = factor(line)?,
            "FACT_DIM_EN_MAUVAISE_CONVERGENCE" => increments.reduction_factor = factor(line)?.recip(),
            "NB_BONNE_CONVERGENCE" => increments.easy_increments = count(line)?,
            "NB_ITER_POUR_BONNE_CONVERGENCE" => efforts[0] = Some(line.whole(key)?.0),
            "NB_ITER_POUR_MAUVAISE_CONVERGENCE" => efforts[1] = Some(line.whole(key)?.0),
            "INIT_INCRE_AVEC_PAS_PREC" => convergence.extrapolates = line.number(key)?.0 != 0.0,
            "NORME_MAXI_INCREMENT" => {
                let length = line.number(key)?.0.abs();
                convergence.max_correction = if length > 0.0 { length } else { f64::INFINITY };
            }
            "FREQUENCE_SORTIE_FIL_DU_CALCUL" => self.cadence = cadence(line)?,
            "SAUVEGARDE" => self.saving = Some(saving(line)?),
            "RESTART" => self.restart = Some((line.whole(key)?.0, place)).filter(|(count, _)| *count > 0),
            "FORCE_DELTAT_DU_.INFO" | "FORCE_DELTAT_DU_INFO" => increments.restarts_afresh = flag(line),
            _ => drop(line.word(&format!("the value of {key}"))?),
        }
        Ok(())
    }

    /// With no load. For the `landings`, see [`Pacing::increments`].
    pub fn stage(
        &self,
        span: [f64; 2],
        landings: (&[f64], bool),
        mut procedure: Procedure,
        analysis: &Analysis,
    ) -> AnalysisStep {
        let mut stage = AnalysisStep { convergence: self.convergence, ..AnalysisStep::new(span, true) };
        stage.increments = self.pacing.increments(span, landings, self.convergence.max_iterations);
        match &mut procedure {
            Procedure::Dynamic(dynamics) => {
                self.inertia.apply(dynamics);
                dynamics.starts_balanced |= span[0] > 0.0;
                if !landings.1 {
                    self.pacing.adapt(&mut stage.increments, dynamics, analysis);
                }
            }
            Procedure::Heat(Heat { capacity: Some(capacity), .. }) => {
                *capacity = self.inertia.mass.unwrap_or(*capacity)
            }
            _ => {}
        }
        let shows_what_is_saved = matches!(procedure, Procedure::Dynamic(_) | Procedure::Heat(_));
        stage.set_procedure(procedure);
        let outputs = &mut stage.outputs;
        (outputs.checkpoints, outputs.keeps_checkpoints) = (self.saving.unwrap_or(outputs.fields), true);
        if shows_what_is_saved {
            outputs.fields = outputs.checkpoints;
        }
        stage
    }
}

/// A key that is on unless 0 follows it.
fn flag(line: &mut Stream<'_>) -> bool {
    line.take_any(&["0", "1"]).is_none_or(|flag| line.text(flag) == "1")
}

fn saving(line: &mut Stream<'_>) -> Read<OutputFrequency> {
    Ok(match cadence(line)? {
        None => OutputFrequency::Never,
        Some(Cadence::Every(count)) => OutputFrequency::Every(count),
        Some(Cadence::Interval(interval)) => OutputFrequency::Interval(interval),
        Some(Cadence::Logged | Cadence::Listed { .. }) => OutputFrequency::Every(usize::MAX),
    })
}

/// Without its suffixes, which only tell sooner that an increment diverges.
fn norm<'a>(line: &mut Stream<'a>, analysis: &Analysis, log: &Log<'_>) -> Read<&'a str> {
    let (mut name, place) = line.word("a norm")?;
    let suffixes = ["_et_miniVarDdl", "_et_maxiVarDdl", "_et_VarRes"];
    while let Some(bare) = suffixes.iter().find_map(|suffix| name.strip_suffix(suffix)) {
        name = bare;
    }
    match name {
        _ if NORMS.contains(&name) => Ok(name),
        _ if KINETIC_NORMS.contains(&name) => match analysis.algorithm {
            Algorithm::Dynamic(_) | Algorithm::Relaxation => Ok(name),
            _ => analysis.reject(log, place, "this norm is for dynamics", "use Residu/Reaction"),
        },
        _ => {
            log.fail(place, format!("unknown norm `{name}`"), suggestion(name, NORMS.into_iter().chain(KINETIC_NORMS)))
        }
    }
}

/// None for never.
fn cadence(line: &mut Stream<'_>) -> Read<Option<Cadence>> {
    Ok(if line.take("DERNIER_CALCUL").is_some() {
        Some(Cadence::Listed { increments: Default::default(), has_last: true })
    } else if line.take("INTER_TEMPS").is_some() {
        Some(Cadence::Interval(line.positive("an interval of time")?))
    } else {
        Some(line.not_negative("a number of increments")?.ceil() as usize)
            .filter(|count| *count > 0)
            .map(Cadence::Every)
    })
}
