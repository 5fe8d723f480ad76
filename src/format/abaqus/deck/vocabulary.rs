//! Every keyword that the solver reads, with its parameters. Any other is an error.

use super::super::keywords::spelt_out;
use super::super::lexer::{Card, squeeze};
use super::Reader;
use crate::format::suggestion;

/// When a card is read. Within one turn, the order is that of the deck.
#[derive(Clone, Copy, PartialEq, PartialOrd, Ord, Eq)]
pub(super) enum Turn {
    /// Before any instance.
    Definition,
    Node,
    Element,
    Set,
    Surface,
    Section,
    Constraint,
    Initial,
    Step,
    /// It has no bearing on the answer, whatever its parameters.
    Ignored,
    /// It is read by other means.
    Frame,
}

use Turn::*;

/// A parameter is a name, or a name with its allowed values. One after `!` is CalculiX's own.
#[rustfmt::skip]
const KEYWORDS: &[(&str, Turn, &str)] = &[
    ("HEADING", Definition, ""),
    ("AMPLITUDE", Definition, "NAME, TIME=STEP TIME|TOTAL TIME, VALUE=RELATIVE|ABSOLUTE, SMOOTH, FIXED INTERVAL, \
                               BEGIN, DEFINITION=TABULAR|SMOOTH STEP|EQUALLY SPACED|PERIODIC"),
    ("PHYSICAL CONSTANTS", Definition, "ABSOLUTE ZERO, STEFAN BOLTZMANN, UNIVERSAL GAS CONSTANT, !NEWTON GRAVITY"),
    ("TIME POINTS", Definition, "NAME, GENERATE, !TIME=STEP TIME|TOTAL TIME"),
    ("ORIENTATION", Definition, "NAME, DEFINITION=COORDINATES, SYSTEM=RECTANGULAR|CYLINDRICAL|R|C"),
    ("SECTION CONTROLS", Definition, "NAME, HOURGLASS=ENHANCED|STIFFNESS"),
    ("SYSTEM", Node, ""),
    ("NODE", Node, "NSET, SYSTEM=R|C|S"),
    ("NGEN", Node, "NSET"),
    ("NFILL", Node, "NSET, BIAS"),
    ("ELEMENT", Element, "TYPE, ELSET"),
    ("ELGEN", Element, "ELSET"),
    ("NSET", Set, "NSET, GENERATE, INSTANCE, INTERNAL, UNSORTED, ELSET"),
    ("ELSET", Set, "ELSET, GENERATE, INSTANCE, INTERNAL, UNSORTED"),
    ("SURFACE", Surface, "NAME, TYPE=ELEMENT|NODE|SEGMENTS|CYLINDER|REVOLUTION, INTERNAL, TRIM"),
    ("TRANSFORM", Surface, "NSET, TYPE=R|C"),
    ("SOLID SECTION", Section, "ELSET, MATERIAL, ORIENTATION, CONTROLS, MESHLESS, !OFFSET=0|0.|0.0"),
    ("MEMBRANE SECTION", Section, "ELSET, MATERIAL, ORIENTATION, CONTROLS"),
    ("SHELL SECTION", Section, "ELSET, MATERIAL, ORIENTATION, CONTROLS, SECTION INTEGRATION=SIMPSON|GAUSS, \
                                OFFSET=0|0.|0.0"),
    ("BEAM SECTION", Section, "ELSET, MATERIAL, SECTION=RECT|CIRC|PIPE|BOX|I, TEMPERATURE, POISSON"),
    ("BEAM GENERAL SECTION", Section, "ELSET, SECTION=GENERAL|RECT|CIRC|PIPE|BOX|I, DENSITY, POISSON"),
    ("SHEAR CENTER", Section, ""),
    ("TRANSVERSE SHEAR STIFFNESS", Section, ""),
    ("BEAM ADDED INERTIA", Section, ""),
    ("CONNECTOR SECTION", Section, "ELSET"),
    ("ROTARY INERTIA", Section, "ELSET, ORIENTATION"),
    ("HOURGLASS STIFFNESS", Section, ""),
    ("MASS", Section, "ELSET, ALPHA, TYPE=ISOTROPIC"),
    ("SPRING", Section, "ELSET, NONLINEAR"),
    ("DASHPOT", Section, "ELSET, NONLINEAR"),
    ("EQUATION", Constraint, "!REMOVE, !REMOVE ALL"),
    ("MPC", Constraint, ""),
    ("TIE", Constraint, "NAME, POSITION TOLERANCE, ADJUST=YES|NO, TYPE=NODE TO SURFACE|SURFACE TO SURFACE, \
                         NO ROTATION, NO THICKNESS"),
    ("RIGID BODY", Constraint, "REF NODE, ELSET, PIN NSET, TIE NSET, POSITION=INPUT, ISOTHERMAL=NO, \
                                ANALYTICAL SURFACE, !NSET, !ROT NODE"),
    ("COUPLING", Constraint, "CONSTRAINT NAME, REF NODE, SURFACE, ORIENTATION"),
    ("KINEMATIC", Constraint, ""),
    ("KINEMATIC COUPLING", Constraint, "REF NODE, ORIENTATION"),
    ("INITIAL CONDITIONS", Initial, "TYPE, VARIABLE=1, GEOSTATIC, UNBALANCED STRESS=STEP"),
    ("STEP", Step, "NAME, NLGEOM=|YES|NO, INC, UNSYMM, AMPLITUDE=RAMP|STEP, EXTRAPOLATION, CONVERT SDI, SOLVER, \
                    PERTURBATION, !INCF"),
    ("STATIC", Step, "DIRECT=, RIKS, !SOLVER"),
    ("VISCO", Step, "CETOL, !DIRECT=, !SOLVER"),
    ("GEOSTATIC", Step, ""),
    ("DYNAMIC", Step, "DIRECT=, ALPHA, BETA, GAMMA, THETA, XI, INITIAL=YES|NO, HAFTOL, NOHAF, HALFINC SCALE FACTOR, \
                       APPLICATION=TRANSIENT FIDELITY|MODERATE DISSIPATION|QUASI-STATIC, INCREMENTATION, IMPACT, \
                       TIME INTEGRATOR=HHT-TF|HHT-MD|BWE, EXPLICIT=|2, DIRECT USER CONTROL, SCALE FACTOR, \
                       FIXED TIME INCREMENTATION, ELEMENT BY ELEMENT, IMPROVED DT METHOD, PHI, PSI, \
                       SCHEME=CENTRAL|TCHAMWA|CHUNG LEE|ZHAI|RUNGE KUTTA|BONELLI|ENERGY MOMENTUM, \
                       MASS=CONSISTENT|LUMPED, !SOLVER"),
    ("BULK VISCOSITY", Step, ""),
    ("FREQUENCY", Step, "EIGENSOLVER=LANCZOS|SUBSPACE|AMS, NORMALIZATION=DISPLACEMENT|MASS, SIM, ACOUSTIC COUPLING, \
                         MASS=CONSISTENT|LUMPED, !SOLVER, !STORAGE"),
    ("BUCKLE", Step, "EIGENSOLVER=LANCZOS|SUBSPACE, !SOLVER"),
    ("HEAT TRANSFER", Step, "STEADY STATE, DELTMX, END=PERIOD|SS, MXDEM, !DIRECT=, !SOLVER, !TIME RESET"),
    ("CONTROLS", Step, "PARAMETERS=FIELD|TIME INCREMENTATION|LINE SEARCH, FIELD, ANALYSIS, RESET"),
    ("BOUNDARY", Step, "OP=NEW|MOD, AMPLITUDE, FIXED, TYPE=DISPLACEMENT|VELOCITY|ACCELERATION, LOAD CASE=1|2, \
                        !TIME DELAY"),
    ("CLOAD", Step, "OP=NEW|MOD, AMPLITUDE, !TIME DELAY"),
    ("DLOAD", Step, "OP=NEW|MOD, AMPLITUDE, FOLLOWER=|YES|NO, CONSTANT RESULTANT=|YES|NO, !TIME DELAY"),
    ("DSLOAD", Step, "OP=NEW|MOD, AMPLITUDE, FOLLOWER=|YES|NO, CONSTANT RESULTANT=|YES|NO, !TIME DELAY"),
    ("TEMPERATURE", Step, "OP=NEW|MOD, AMPLITUDE, FILE, BSTEP, BINC, ESTEP, EINC, !TIME DELAY"),
    ("CFLUX", Step, "OP=NEW|MOD, AMPLITUDE, !TIME DELAY"),
    ("DFLUX", Step, "OP=NEW|MOD, AMPLITUDE, !TIME DELAY"),
    ("DSFLUX", Step, "OP=NEW|MOD, AMPLITUDE"),
    ("FILM", Step, "OP=NEW|MOD, AMPLITUDE, FILM AMPLITUDE"),
    ("SFILM", Step, "OP=NEW|MOD, AMPLITUDE, FILM AMPLITUDE"),
    ("RADIATE", Step, "OP=NEW|MOD, AMPLITUDE, !RADIATION AMPLITUDE"),
    ("SRADIATE", Step, "OP=NEW|MOD, AMPLITUDE"),
    ("NODE PRINT", Step, "NSET, FREQUENCY, TOTALS, GLOBAL, SUMMARY, !TIME POINTS"),
    ("EL PRINT", Step, "ELSET, FREQUENCY, TOTALS, GLOBAL, SUMMARY, POSITION, !TIME POINTS"),
    ("END STEP", Step, ""),
    ("RESTART", Step, "WRITE, FREQUENCY, OVERLAY, NUMBER INTERVAL, TIME MARKS"),
    ("CONTACT PAIR", Step, "INTERACTION, TYPE=NODE TO SURFACE|SURFACE TO SURFACE, ADJUST, SPLINE=, SMALL SLIDING, CPSET, \
                            MECHANICAL CONSTRAINT, SMOOTH, TRACKING, SUPPLEMENTARY CONSTRAINTS, OP=ADD"),
    ("CONTACT", Step, "OP=NEW|MOD"),
    ("CONTACT INCLUSIONS", Step, "ALL EXTERIOR"),
    ("CONTACT PROPERTY ASSIGNMENT", Step, ""),
    ("SURFACE INTERACTION", Step, "NAME"),
    ("SURFACE BEHAVIOR", Step, "PRESSURE-OVERCLOSURE=HARD|LINEAR|EXPONENTIAL|TABULAR, PENALTY, DIRECT, \
                                AUGMENTED LAGRANGE"),
    ("FRICTION", Step, "SLIP TOLERANCE, ELASTIC SLIP, SHEAR TRACTION SLOPE, ROUGH, LAGRANGE, ANISOTROPIC=, \
                        SLIP POTENTIAL, EXPONENTIAL DECAY"),
    ("CHANGE FRICTION", Step, "INTERACTION"),
    ("CHANGE SURFACE BEHAVIOR", Step, "!INTERACTION"),
    ("MODEL CHANGE", Step, "TYPE=CONTACT PAIR, ADD, REMOVE"),
    ("PART", Frame, "NAME"),
    ("ASSEMBLY", Frame, "NAME"),
    ("INSTANCE", Frame, "NAME, PART"),
    ("END PART", Frame, ""),
    ("END ASSEMBLY", Frame, ""),
    ("END INSTANCE", Frame, ""),
    ("PARAMETER", Frame, ""),
    ("MATERIAL", Frame, "NAME"),
];

/// Requests for output that we give in any case, or not at all.
const OUTPUT: &str = "PREPRINT, PRINT, NODE OUTPUT, ELEMENT OUTPUT, ENERGY OUTPUT, CONTACT OUTPUT, ENERGY FILE, \
                      ENERGY PRINT, FILE FORMAT, MONITOR, INTEGRATED OUTPUT, INCREMENTATION OUTPUT, SOLVER CONTROLS, \
                      CONTACT PRINT, CONTACT FILE";

fn is(spelling: &str, squeezed: &str) -> bool {
    spelling.bytes().filter(|byte| *byte != b' ').eq(squeezed.bytes())
}

impl Reader<'_> {
    /// None if it has a fault, which is noted.
    pub(super) fn turn_of(&mut self, card: &Card) -> Option<Turn> {
        if OUTPUT.split(',').any(|known| is(known, &card.keyword)) {
            return Some(Ignored);
        }
        if super::outputs::KEYWORDS.contains(&&card.keyword[..]) {
            return Some(Step);
        }
        let name = self.files.text(card.span);
        if card.keyword == "RESTART" && card.parameter("READ").is_some() {
            let cure = "add the new steps to the whole deck, and run that with --restart";
            self.refuse("READ", |files| files.error(card.span, "a deck must hold its whole model", cure));
            return None;
        }
        if self.is_calculix && card.keyword == "MEMBRANE" {
            self.warnings.push(self.files.error(
                card.span,
                "CalculiX has no such keyword, and passes over it",
                "so do we",
            ));
            return None;
        }
        if card.keyword == "INCLUDE" {
            self.refuse("INCLUDE", |files| files.error(card.span, "this card names no file", "add INPUT=..."));
            return None;
        }
        let Some((_, turn, known)) = KEYWORDS.iter().find(|(known, ..)| is(known, &card.keyword)) else {
            let near = suggestion(&name[1..], KEYWORDS.iter().map(|(known, ..)| *known).chain(spelt_out()));
            let cure =
                if near.starts_with("did") { near } else { "the manual lists the keywords that are read".into() };
            self.refuse(&card.keyword, |files| {
                files.error(card.span, format!("the keyword `{name}` is not supported"), cure)
            });
            return None;
        };
        let mut is_sound = true;
        for (parameter, value, span) in &card.parameters {
            let fits = |known: &&str| {
                let (own, values) = known.split_once('=').map_or((*known, None), |(own, values)| (own, Some(values)));
                is(own.trim().trim_start_matches('!'), parameter)
                    && values.is_none_or(|values| values.split('|').any(|own| is(own, &squeeze(value))))
            };
            let cure = match known.split(',').find(fits).map(|known| known.trim().starts_with('!')) {
                Some(true) if !self.is_calculix => "it is CalculiX's own: add --dialect calculix".into(),
                Some(_) => continue,
                None if known.is_empty() => "this keyword takes none".into(),
                None => {
                    format!("the supported ones are: {}", known.replace('!', "").replace("=|", "=").replace("=,", ","))
                }
            };
            let cause = format!("the parameter `{}` of `{name}` is not supported", self.files.text(*span));
            self.refuse(&cause.to_uppercase(), |files| files.error(*span, &cause, cure));
            is_sound = false;
        }
        // A step stays one, so that its cards are not taken for strays.
        let removes = card.keyword == "EQUATION" && !card.parameters.is_empty();
        (is_sound || *turn >= Step).then_some(if removes { Step } else { *turn })
    }
}
