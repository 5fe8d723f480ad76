//! `controle` and the `para_*` blocks: how each step is solved.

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

/// The default of ITERATIONS. It would be far too few for a relaxation, which is then left to the solver.
const ITERATIONS: usize = 100;

/// Reads the value of a key, and stores it in the settings.
pub(super) type Setter = fn(&mut Settings, &mut Entry<'_, '_>) -> Read<()>;

/// The keys of each block, with their setters.
#[rustfmt::skip]
const BLOCKS: [(&str, &[(&str, Setter)]); 8] = [
    ("controle", &[
        ("DELTAt", initial_increment),
        ("DELTAtMAXI", maximum_increment),
        ("DELTAtMINI", minimum_increment),
        ("TEMPSFIN", |to, entry| entry.positive().map(|time| to.end = time)),
        ("PRECTEMPS", skip),
        ("MAXINCRE", |to, entry| entry.count().map(|count| to.pacing.increments.max_count = count)),
        ("ITERATIONS", |to, entry| entry.count().map(|count| to.convergence.max_iterations = Some(count))),
        ("PRECISION", |to, entry| entry.positive().map(|value| to.convergence.tolerance = value)),
        ("NORME", convergence_norm),
        ("SAUVEGARDE", |to, entry| saving(entry.line).map(|frequency| to.saving = Some(frequency))),
        ("RESTART", restart),
        ("MULTIPLICATEUR", |to, entry| entry.number().map(|value| to.multiplier = value)),
        ("LINE_SEARCH", line_search),
        ("VARIATION_CHARGE_EXTERNE_SUR_RAIDEUR", skip),
        ("VARIATION_JACOBIEN_SUR_RAIDEUR", skip),
        ("VARIATION_VITESSE_DEFORMATION_SUR_RAIDEUR", skip),
        ("FORCE_DELTAT_DU_.INFO", restart_afresh),
        ("FORCE_DELTAT_DU_INFO", restart_afresh),
    ]),
    ("para_pilotage_equi_global", &[
        ("TYPE_DE_PILOTAGE", control_type),
        ("FACTEUR_DIMINUTION", |to, entry| entry.factor().map(|by| to.pacing.increments.cutback_factor = by.recip())),
        ("FACTEUR_AUGMENTATION", |to, entry| entry.factor().map(|by| to.pacing.increments.growth_factor = by)),
        ("NB_BONNE_CONVERGENCE", |to, entry| entry.count().map(|count| to.pacing.increments.easy_increments = count)),
        ("NB_ITER_POUR_BONNE_CONVERGENCE", |to, entry| entry.whole().map(|count| to.pacing.efforts[0] = Some(count))),
        ("NB_ITER_POUR_MAUVAISE_CONVERGENCE",
            |to, entry| entry.whole().map(|count| to.pacing.efforts[1] = Some(count))),
        ("FACT_DIM_EN_MAUVAISE_CONVERGENCE",
            |to, entry| entry.factor().map(|by| to.pacing.increments.reduction_factor = by.recip())),
        ("INIT_INCRE_AVEC_PAS_PREC",
            |to, entry| entry.number().map(|value| to.convergence.extrapolates = value != 0.0)),
        ("SUR_SOUS_RELAXATION", skip),
        ("NORME_MAXI_INCREMENT", maximum_correction),
        ("INIT_COMP_TANGENT_SIMPLE", skip),
        ("MAXI_VARIATION_DDL_POUR_CONVERGENCE", skip),
        ("MINI_VARIATION_DDL_POUR_CONVERGENCE", skip),
        ("NB_CYCLE_CONTROLE_RESIDU", skip),
        ("PLAGE_CONTROLE_RESIDU", skip),
        ("VAR_MAXI_JACOBIEN", skip),
        ("CAS_JACOBIEN_NEGATIF", skip),
    ]),
    ("para_dedies_dynamique", super::inertia::KEYS),
    ("para_energie", &[
        ("NB_INCR_CAL_ENERG", skip),
        ("AFFICHE_INCR_ENERGIE", skip),
    ]),
    ("para_syteme_lineaire", &[
        ("TYPE_MATRICE", skip),
        ("SYMETRIE_MATRICE", skip),
        ("TYPE_RESOLUTION", skip),
        ("TYPE_PRECONDITIONNEMENT", skip),
        ("NB_ITER_NONDIRECTE", skip),
        ("TOLERANCE", skip),
        ("NB_VECT_RESTART", skip),
    ]),
    ("para_affichage", &[
        ("FREQUENCE_AFFICHAGE_INCREMENT", skip),
        ("FREQUENCE_AFFICHAGE_ITERATION", skip),
        ("FREQUENCE_SORTIE_FIL_DU_CALCUL", |to, entry| cadence(entry.line).map(|cadence| to.cadence = cadence)),
        ("NB_CHIFFRE_POUR_DOUBLE_CALCUL", skip),
        ("NB_CHIFFRE_POUR_DOUBLE_GRAPHIQUE", skip),
    ]),
    ("para_calculs_geometriques", &[
        ("POINT_INTERNE_DELTA_THETA_MAXI", skip),
        ("POINT_INTERNE_PREC_THETA_INTERNE", skip),
        ("POINT_INTERNE_NB_BOUCLE_SUR_DELTA_THETA", skip),
        ("POINT_INTERNE_NB_EXTERNE", skip),
        ("CAL_VOL_TOTAL_ENTRE_SURFACE_ET_PLANS_REF", skip),
        ("TYPE_CALNUM_INVERSION_METRIQUE", skip),
    ]),
    ("para_contact", super::contact::KEYS),
];

/// The indices of the sizes of increments in [`Pacing::shares`].
const INITIAL: usize = 0;
const MINIMUM: usize = 1;
const MAXIMUM: usize = 2;

const NORMS: [&str; 7] = [
    "Residu",
    "Residu/Reaction",
    "Residu/PVExterne",
    "Residu/PVInterne",
    "Residu/maxPVI",
    "min(Res,Res/Reaction)",
    "Bilan_puissance/Max(puiss)",
];

/// These norms are taken as `Residu/Reaction`. The manual's type leaves the mark before `et_Fext` in doubt.
const KINETIC_NORMS: [&str; 5] = [
    "E_cinetique/E_statique_ET_ResSurReact",
    "E_cinetique/E_statique_ET_Res/Reac_et_Fext",
    "E_cinetique/E_statique_ET_Res/Reac.et_Fext",
    "E_cin/E_stat_ET_min(Res,Res/Reac_et_Fext)",
    "E_cin/E_stat_ET_min(Res,Res/Reac.et_Fext)",
];

/// The controls of one step. The next step starts from them.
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

/// Reads the settings of each step. Their end times rise.
pub(super) fn read<'a>(outline: &'a Outline<'a>, analysis: &Analysis, log: &Log<'_>) -> Vec<Settings> {
    let mut steps = Vec::<Settings>::new();
    let mut settings = Settings::usual(analysis);
    for (opening, sections) in &outline.steps {
        settings.update(sections, analysis, log);
        if let Some((_, place)) = settings.restart
            && opening.is_some()
        {
            log.refuse(place, "a run cannot restart midway", "move RESTART to the first `controle`");
        }
        let is_later = steps.last().is_none_or(|last| settings.end > last.end);
        match opening {
            Some(pause) if pause.name == "_pause_point_info_" => {
                log.warn(pause.place(), "the run does not pause", "remove this keyword");
            }
            Some(opening) if !is_later => {
                log.warn(opening.place(), "this adds no time to the run", "give a later TEMPSFIN after it");
            }
            _ => {}
        }
        if is_later {
            steps.push(settings.clone());
        }
        settings.restart = None;
    }
    steps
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
            let names: Vec<&str> = keys.iter().map(|(name, _)| *name).collect();
            sections.each_line(block, log, |line| {
                while line.peek().is_some() {
                    let (key, place) = line.choice(&format!("a key of `{block}`"), &names)?;
                    let (_, set) = keys.iter().find(|(name, _)| *name == key).expect("one of the choices");
                    set(self, &mut Entry { key, place, line, analysis, log })?;
                }
                Ok(())
            });
        }
        self.inertia.review(analysis, log);
        let (increments, shares) = (&self.pacing.increments, self.pacing.shares);
        let is_crossed = increments.minimum > increments.maximum && shares[MINIMUM].is_none();
        if let Some(place) = self.smallest_place.take()
            && is_crossed
        {
            log.refuse(
                place,
                "DELTAtMINI is larger than DELTAtMAXI",
                "lower it, or raise the other, which is 1 by default",
            );
        }
    }

    /// Reads the size of an increment. `which` is its index in [`Pacing::shares`].
    fn increment_size(&mut self, entry: &mut Entry<'_, '_>, which: usize) -> Read<f64> {
        if !Share::comes_next(entry.line) {
            self.pacing.shares[which] = None;
            return if which == MINIMUM { entry.number() } else { entry.positive() };
        }
        self.pacing.shares[which] = Some(Share::read(entry.line)?);
        if !entry.analysis.is_dynamic() {
            return entry.analysis.reject(entry.log, entry.place, "a critical time step needs dynamics", "give a time");
        }
        Ok(f64::MAX)
    }

    /// A step with no load. For the `time_points`, see [`Pacing::increments`].
    pub fn step(
        &self,
        span: [f64; 2],
        time_points: (&[f64], bool),
        mut procedure: Procedure,
        analysis: &Analysis,
    ) -> AnalysisStep {
        let mut step = AnalysisStep { convergence: self.convergence, ..AnalysisStep::new(span, true) };
        step.increments = self.pacing.increments(span, time_points, self.convergence.max_iterations);
        match &mut procedure {
            Procedure::Dynamic(dynamics) => {
                self.inertia.apply(dynamics);
                dynamics.starts_balanced |= span[0] > 0.0;
                if !time_points.1 {
                    self.pacing.adapt(&mut step.increments, dynamics, analysis);
                }
            }
            Procedure::Heat(Heat { capacity: Some(capacity), .. }) => {
                *capacity = self.inertia.mass.unwrap_or(*capacity)
            }
            _ => {}
        }
        let shows_what_is_saved = matches!(procedure, Procedure::Dynamic(_) | Procedure::Heat(_));
        step.set_procedure(procedure);
        let outputs = &mut step.outputs;
        outputs.checkpoints = self.saving.unwrap_or(outputs.fields);
        outputs.keeps_checkpoints = true;
        if shows_what_is_saved {
            outputs.fields = outputs.checkpoints;
        }
        step
    }
}

/// A key of a block, with the rest of its line.
pub(super) struct Entry<'e, 'a> {
    pub key: &'e str,
    pub place: Token,
    pub line: &'e mut Stream<'a>,
    pub log: &'e Log<'e>,
    analysis: &'e Analysis,
}

impl Entry<'_, '_> {
    pub fn number(&mut self) -> Read<f64> {
        Ok(self.line.number(self.key)?.0)
    }

    pub fn positive(&mut self) -> Read<f64> {
        Ok(self.line.positive(self.key)?)
    }

    pub fn not_negative(&mut self) -> Read<f64> {
        Ok(self.line.not_negative(self.key)?)
    }

    pub fn whole(&mut self) -> Read<usize> {
        Ok(self.line.whole(self.key)?.0)
    }

    /// A whole number from 0 to `last`.
    pub fn case(&mut self, last: usize) -> Read<usize> {
        let value = self.not_negative()?;
        if value.fract() != 0.0 || value as usize > last {
            let cause = format!("{} must be a whole number from 0 to {last}", self.key);
            return self.log.fail(self.place, cause, "correct it");
        }
        Ok(value as usize)
    }

    /// A positive number, rounded up.
    fn count(&mut self) -> Read<usize> {
        Ok(self.positive()?.ceil() as usize)
    }

    /// A factor on the size of an increment.
    fn factor(&mut self) -> Read<f64> {
        let (factor, token) = self.line.number(self.key)?;
        if factor >= 1.0 {
            return Ok(factor);
        }
        self.log.fail(token, format!("{} must be 1 or more", self.key), "the increment is multiplied or divided by it")
    }
}

/// The setter of a key that tunes a method that we do not use, or says what to print. The converged answer is the same.
pub(super) fn skip(_: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    entry.line.word(&format!("the value of {}", entry.key))?;
    Ok(())
}

fn initial_increment(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    settings.pacing.increments.initial = settings.increment_size(entry, INITIAL)?;
    Ok(())
}

fn minimum_increment(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    settings.pacing.increments.minimum = settings.increment_size(entry, MINIMUM)?;
    settings.smallest_place = Some(entry.place);
    Ok(())
}

fn maximum_increment(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    settings.pacing.increments.maximum = settings.increment_size(entry, MAXIMUM)?;
    Ok(())
}

fn convergence_norm(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    settings.convergence.is_absolute = norm(entry.line, entry.analysis, entry.log)? == "Residu";
    Ok(())
}

fn line_search(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    settings.convergence.always_line_search = flag(entry.line);
    Ok(())
}

fn control_type(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    let known = ["PILOTAGE_BASIQUE", "AUCUN_PILOTAGE", "PILOT_GRADIENT"];
    settings.pacing.is_fixed = entry.line.choice("a kind of control", &known)?.0 == "AUCUN_PILOTAGE";
    Ok(())
}

fn maximum_correction(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    let length = entry.number()?.abs();
    settings.convergence.max_correction = if length > 0.0 { length } else { f64::INFINITY };
    Ok(())
}

fn restart(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    let increment = entry.whole()?;
    settings.restart = (increment > 0).then_some((increment, entry.place));
    Ok(())
}

fn restart_afresh(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    settings.pacing.increments.restarts_afresh = flag(entry.line);
    Ok(())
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

/// Reads the name of a norm without its suffixes, which only tell sooner that an increment diverges.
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

/// Reads how often something is written. None for never.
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
