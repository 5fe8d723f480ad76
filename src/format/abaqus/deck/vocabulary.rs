//! Every keyword that the solver reads, with its handler and its parameters. Any other keyword is an error.
//! `docs/adding-a-keyword.md` shows how to add one.

use super::super::keywords::spelt_out;
use super::super::lexer::{Card, squeeze};
use super::Reader;
use super::data::{Data, Outcome};
use super::steps::StepState;
use crate::format::error::did_you_mean;

/// The passes over the model data, in their order. Within a pass, the cards are read in the order of the deck.
#[derive(Clone, Copy, PartialEq, PartialOrd, Ord, Eq)]
pub(super) enum Pass {
    /// Before any instance.
    Definition,
    Node,
    Element,
    Set,
    Surface,
    Section,
    Constraint,
    Initial,
}

pub(super) type ReadCard<'a> = fn(&mut Reader<'a>, Data<'a>) -> Outcome;
type ReadStepCard<'a> = fn(&mut Reader<'a>, Data<'a>, &mut StepState) -> Outcome;
/// Takes the `*STEP` card, and then the card of the procedure.
pub(super) type ReadProcedure<'a> = fn(&mut Reader<'a>, Data<'a>, Data<'a>, &mut StepState) -> Outcome;

/// Where a keyword may stand, and the function that reads it.
#[derive(Clone, Copy)]
pub(super) enum Handler<'a> {
    /// Model data.
    Model(Pass, ReadCard<'a>),
    /// The procedure of a step, which is read before its other cards.
    Procedure(ReadProcedure<'a>),
    /// History data, within a step.
    Step(ReadStepCard<'a>),
    /// An output request, within a step or outside.
    Output(ReadStepCard<'a>),
    /// A contact definition, before the first step or within a step.
    Contact(ReadCard<'a>),
    /// `*STEP` and `*END STEP`.
    StepDelimiter,
    /// Read by the lexer, with the materials, or when the deck is split into instances.
    ReadElsewhere,
    /// The keyword has no bearing on the answer, whatever its parameters.
    Ignored,
}

impl Handler<'_> {
    pub fn is_read_with_steps(self) -> bool {
        !matches!(self, Self::Model(..) | Self::ReadElsewhere | Self::Ignored)
    }
}

use Handler::{Contact, Model, Output, Procedure, ReadElsewhere, Step, StepDelimiter};
use Pass::*;

impl<'a> Reader<'a> {
    /// Each row is a keyword, its handler and its parameters. A parameter is a name, or a name with its allowed
    /// values. Only CalculiX has a parameter that follows `!`.
    #[rustfmt::skip]
    const KEYWORDS: &'a [(&'static str, Handler<'a>, &'static str)] = &[
        ("HEADING", Model(Definition, Self::heading), ""),
        ("AMPLITUDE", Model(Definition, Self::amplitude),
            "NAME, TIME=STEP TIME|TOTAL TIME, VALUE=RELATIVE|ABSOLUTE, SMOOTH, FIXED INTERVAL, BEGIN, \
             DEFINITION=TABULAR|SMOOTH STEP|EQUALLY SPACED|PERIODIC"),
        ("PHYSICAL CONSTANTS", Model(Definition, Self::physical_constants),
            "ABSOLUTE ZERO, STEFAN BOLTZMANN, UNIVERSAL GAS CONSTANT, !NEWTON GRAVITY"),
        ("TIME POINTS", Model(Definition, Self::time_points), "NAME, GENERATE, !TIME=STEP TIME|TOTAL TIME"),
        ("ORIENTATION", Model(Definition, Self::orientation),
            "NAME, DEFINITION=COORDINATES, SYSTEM=RECTANGULAR|CYLINDRICAL|R|C"),
        ("SECTION CONTROLS", Model(Definition, Self::section_controls), "NAME, HOURGLASS=ENHANCED|STIFFNESS"),
        ("SYSTEM", Model(Node, Self::system), ""),
        ("NODE", Model(Node, Self::nodes), "NSET, SYSTEM=R|C|S"),
        ("NGEN", Model(Node, Self::line_of_nodes), "NSET"),
        ("NFILL", Model(Node, Self::fill_of_nodes), "NSET, BIAS"),
        ("ELEMENT", Model(Element, Self::elements), "TYPE, ELSET"),
        ("ELGEN", Model(Element, Self::block_of_elements), "ELSET"),
        ("NSET", Model(Set, Self::node_set), "NSET, GENERATE, INSTANCE, INTERNAL, UNSORTED, ELSET"),
        ("ELSET", Model(Set, Self::element_set), "ELSET, GENERATE, INSTANCE, INTERNAL, UNSORTED"),
        ("SURFACE", Model(Surface, Self::surface),
            "NAME, TYPE=ELEMENT|NODE|SEGMENTS|CYLINDER|REVOLUTION, INTERNAL, TRIM"),
        ("TRANSFORM", Model(Surface, Self::transform), "NSET, TYPE=R|C"),
        ("SOLID SECTION", Model(Section, Self::solid_section),
            "ELSET, MATERIAL, ORIENTATION, CONTROLS, MESHLESS, !OFFSET=0|0.|0.0"),
        ("MEMBRANE SECTION", Model(Section, Self::shell_section), "ELSET, MATERIAL, ORIENTATION, CONTROLS"),
        ("SHELL SECTION", Model(Section, Self::shell_section),
            "ELSET, MATERIAL, ORIENTATION, CONTROLS, SECTION INTEGRATION=SIMPSON|GAUSS, OFFSET=0|0.|0.0"),
        ("BEAM SECTION", Model(Section, Self::beam_section),
            "ELSET, MATERIAL, SECTION=RECT|CIRC|PIPE|BOX|I, TEMPERATURE, POISSON"),
        ("BEAM GENERAL SECTION", Model(Section, Self::beam_section),
            "ELSET, SECTION=GENERAL|RECT|CIRC|PIPE|BOX|I, DENSITY, POISSON"),
        ("SHEAR CENTER", Model(Section, Self::beam_detail), ""),
        ("TRANSVERSE SHEAR STIFFNESS", Model(Section, Self::transverse_shear), ""),
        ("BEAM ADDED INERTIA", Model(Section, Self::beam_detail), ""),
        ("CONNECTOR SECTION", Model(Section, Self::connector_section), "ELSET"),
        ("ROTARY INERTIA", Model(Section, Self::rotary_inertia), "ELSET, ORIENTATION"),
        ("HOURGLASS STIFFNESS", Model(Section, Self::hourglass_stiffness), ""),
        ("MASS", Model(Section, Self::discrete_section), "ELSET, ALPHA, TYPE=ISOTROPIC"),
        ("SPRING", Model(Section, Self::discrete_section), "ELSET, NONLINEAR"),
        ("DASHPOT", Model(Section, Self::discrete_section), "ELSET, NONLINEAR"),
        ("EQUATION", Model(Constraint, Self::equations), "!REMOVE, !REMOVE ALL"),
        ("MPC", Model(Constraint, Self::multi_point), ""),
        ("TIE", Model(Constraint, Self::ties),
            "NAME, POSITION TOLERANCE, ADJUST=YES|NO, TYPE=NODE TO SURFACE|SURFACE TO SURFACE, NO ROTATION, \
             NO THICKNESS"),
        ("RIGID BODY", Model(Constraint, Self::rigid_body),
            "REF NODE, ELSET, PIN NSET, TIE NSET, POSITION=INPUT, ISOTHERMAL=NO, ANALYTICAL SURFACE, !NSET, \
             !ROT NODE"),
        ("COUPLING", Model(Constraint, Self::coupling), "CONSTRAINT NAME, REF NODE, SURFACE, ORIENTATION"),
        ("KINEMATIC", Model(Constraint, Self::kinematic), ""),
        ("KINEMATIC COUPLING", Model(Constraint, Self::kinematic_coupling), "REF NODE, ORIENTATION"),
        ("INITIAL CONDITIONS", Model(Initial, Self::initial_conditions),
            "TYPE, VARIABLE=1, GEOSTATIC, UNBALANCED STRESS=STEP"),
        ("STEP", StepDelimiter,
            "NAME, NLGEOM=|YES|NO, INC, UNSYMM, AMPLITUDE=RAMP|STEP, EXTRAPOLATION, CONVERT SDI, SOLVER, \
             PERTURBATION, !INCF"),
        ("STATIC", Procedure(Self::general_step), "DIRECT=, RIKS, !SOLVER"),
        ("VISCO", Procedure(Self::general_step), "CETOL, !DIRECT=, !SOLVER"),
        ("GEOSTATIC", Procedure(Self::general_step), ""),
        ("DYNAMIC", Procedure(Self::general_step),
            "DIRECT=, ALPHA, BETA, GAMMA, THETA, XI, INITIAL=YES|NO, HAFTOL, NOHAF, HALFINC SCALE FACTOR, \
             APPLICATION=TRANSIENT FIDELITY|MODERATE DISSIPATION|QUASI-STATIC, INCREMENTATION, IMPACT, \
             TIME INTEGRATOR=HHT-TF|HHT-MD|BWE, EXPLICIT=|2, DIRECT USER CONTROL, SCALE FACTOR, \
             FIXED TIME INCREMENTATION, ELEMENT BY ELEMENT, IMPROVED DT METHOD, PHI, PSI, \
             SCHEME=CENTRAL|TCHAMWA|CHUNG LEE|ZHAI|RUNGE KUTTA|BONELLI|ENERGY MOMENTUM, MASS=CONSISTENT|LUMPED, \
             !SOLVER"),
        ("BULK VISCOSITY", Step(Self::bulk_viscosity), ""),
        ("FREQUENCY", Procedure(Self::eigenproblem),
            "EIGENSOLVER=LANCZOS|SUBSPACE|AMS, NORMALIZATION=DISPLACEMENT|MASS, SIM, ACOUSTIC COUPLING, \
             MASS=CONSISTENT|LUMPED, !SOLVER, !STORAGE"),
        ("BUCKLE", Procedure(Self::eigenproblem), "EIGENSOLVER=LANCZOS|SUBSPACE, !SOLVER"),
        ("HEAT TRANSFER", Procedure(Self::general_step),
            "STEADY STATE, DELTMX, END=PERIOD|SS, MXDEM, !DIRECT=, !SOLVER, !TIME RESET"),
        ("CONTROLS", Step(Self::solution_controls),
            "PARAMETERS=FIELD|TIME INCREMENTATION|LINE SEARCH, FIELD, ANALYSIS, RESET"),
        ("BOUNDARY", Step(Self::boundary),
            "OP=NEW|MOD, AMPLITUDE, FIXED, TYPE=DISPLACEMENT|VELOCITY|ACCELERATION, LOAD CASE=1|2, !TIME DELAY"),
        ("CLOAD", Step(Self::concentrated_loads), "OP=NEW|MOD, AMPLITUDE, !TIME DELAY"),
        ("DLOAD", Step(Self::distributed_loads),
            "OP=NEW|MOD, AMPLITUDE, FOLLOWER=|YES|NO, CONSTANT RESULTANT=|YES|NO, !TIME DELAY"),
        ("DSLOAD", Step(Self::distributed_loads),
            "OP=NEW|MOD, AMPLITUDE, FOLLOWER=|YES|NO, CONSTANT RESULTANT=|YES|NO, !TIME DELAY"),
        ("TEMPERATURE", Step(Self::temperatures), "OP=NEW|MOD, AMPLITUDE, FILE, BSTEP, BINC, ESTEP, EINC, !TIME DELAY"),
        ("CFLUX", Step(Self::concentrated_loads), "OP=NEW|MOD, AMPLITUDE, !TIME DELAY"),
        ("DFLUX", Step(Self::thermal_loads), "OP=NEW|MOD, AMPLITUDE, !TIME DELAY"),
        ("DSFLUX", Step(Self::thermal_loads), "OP=NEW|MOD, AMPLITUDE"),
        ("FILM", Step(Self::thermal_loads), "OP=NEW|MOD, AMPLITUDE, FILM AMPLITUDE"),
        ("SFILM", Step(Self::thermal_loads), "OP=NEW|MOD, AMPLITUDE, FILM AMPLITUDE"),
        ("RADIATE", Step(Self::thermal_loads), "OP=NEW|MOD, AMPLITUDE, !RADIATION AMPLITUDE"),
        ("SRADIATE", Step(Self::thermal_loads), "OP=NEW|MOD, AMPLITUDE"),
        ("NODE PRINT", Step(Self::print_request), "NSET, FREQUENCY, TOTALS, GLOBAL, SUMMARY, !TIME POINTS"),
        ("EL PRINT", Step(Self::print_request), "ELSET, FREQUENCY, TOTALS, GLOBAL, SUMMARY, POSITION, !TIME POINTS"),
        ("END STEP", StepDelimiter, ""),
        ("RESTART", Output(Self::output_frequency), "WRITE, FREQUENCY, OVERLAY, NUMBER INTERVAL, TIME MARKS"),
        ("CONTACT PAIR", Contact(Self::contact_pairs),
            "INTERACTION, TYPE=NODE TO SURFACE|SURFACE TO SURFACE, ADJUST, SPLINE=, SMALL SLIDING, CPSET, \
             MECHANICAL CONSTRAINT, SMOOTH, TRACKING, SUPPLEMENTARY CONSTRAINTS, OP=ADD"),
        ("CONTACT", Contact(Self::general_contact), "OP=NEW|MOD"),
        ("CONTACT INCLUSIONS", Contact(Self::contact_inclusions), "ALL EXTERIOR"),
        ("CONTACT PROPERTY ASSIGNMENT", Contact(Self::contact_property_assignment), ""),
        ("SURFACE INTERACTION", Contact(Self::surface_interaction), "NAME"),
        ("SURFACE BEHAVIOR", Contact(Self::surface_behavior),
            "PRESSURE-OVERCLOSURE=HARD|LINEAR|EXPONENTIAL|TABULAR, PENALTY, DIRECT, AUGMENTED LAGRANGE"),
        ("FRICTION", Contact(Self::friction),
            "SLIP TOLERANCE, ELASTIC SLIP, SHEAR TRACTION SLOPE, ROUGH, LAGRANGE, ANISOTROPIC=, SLIP POTENTIAL, \
             EXPONENTIAL DECAY"),
        ("CHANGE FRICTION", Contact(Self::change_interaction), "INTERACTION"),
        ("CHANGE SURFACE BEHAVIOR", Contact(Self::change_interaction), "!INTERACTION"),
        ("MODEL CHANGE", Contact(Self::model_change), "TYPE=CONTACT PAIR, ADD, REMOVE"),
        ("PART", ReadElsewhere, "NAME"),
        ("ASSEMBLY", ReadElsewhere, "NAME"),
        ("INSTANCE", ReadElsewhere, "NAME, PART"),
        ("END PART", ReadElsewhere, ""),
        ("END ASSEMBLY", ReadElsewhere, ""),
        ("END INSTANCE", ReadElsewhere, ""),
        ("PARAMETER", ReadElsewhere, ""),
        ("MATERIAL", ReadElsewhere, "NAME"),
    ];

    /// The handler of a card. None if the card cannot be read, in which case the reason is noted.
    pub(super) fn handler_of(&mut self, card: &Card) -> Option<Handler<'a>> {
        if IGNORED.split(',').any(|keyword| is_spelling_of(keyword, &card.keyword)) {
            return Some(Handler::Ignored);
        }
        if FREQUENCY_ONLY.contains(&&card.keyword[..]) {
            return Some(Output(Self::output_frequency));
        }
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
        let row = Self::KEYWORDS.iter().find(|(keyword, ..)| is_spelling_of(keyword, &card.keyword));
        let Some(&(_, handler, parameters)) = row else {
            let name = self.files.text(card.span);
            let keywords = Self::KEYWORDS.iter().map(|(keyword, ..)| *keyword).chain(spelt_out());
            let cure = did_you_mean(&name[1..], keywords)
                .unwrap_or_else(|| "the manual lists the keywords that are read".into());
            self.refuse(&card.keyword, |files| {
                files.error(card.span, format!("the keyword `{name}` is not supported"), cure)
            });
            return None;
        };
        // Only model data is dropped for a bad parameter: a step stays one, or its cards would be taken for strays.
        if !self.check_parameters(card, parameters) && matches!(handler, Model(..)) {
            return None;
        }
        let removes_equations = card.keyword == "EQUATION" && !card.parameters.is_empty();
        Some(if removes_equations { Step(Self::remove_equations) } else { handler })
    }

    /// Notes an error for each parameter of `card` that is not `supported`. Returns whether all of them are.
    fn check_parameters(&mut self, card: &Card, supported: &str) -> bool {
        let keyword = self.files.text(card.span);
        let mut is_valid = true;
        for (parameter, value, span) in &card.parameters {
            let cure = match supported.split(',').map(str::trim).find(|entry| allows(entry, parameter, value)) {
                Some(entry) if entry.starts_with('!') && !self.is_calculix => {
                    "it is CalculiX's own: add --dialect calculix".into()
                }
                Some(_) => continue,
                None if supported.is_empty() => "this keyword takes none".into(),
                None => {
                    let list = supported.replace('!', "").replace("=|", "=").replace("=,", ",");
                    format!("the supported ones are: {list}")
                }
            };
            let cause = format!("the parameter `{}` of `{keyword}` is not supported", self.files.text(*span));
            self.refuse(&cause.to_uppercase(), |files| files.error(*span, &cause, cure));
            is_valid = false;
        }
        is_valid
    }
}

/// Output requests of which only the frequency is read.
const FREQUENCY_ONLY: [&str; 3] = ["OUTPUT", "NODEFILE", "ELFILE"];

/// Requests for output that we give in any case, or not at all.
const IGNORED: &str = "PREPRINT, PRINT, NODE OUTPUT, ELEMENT OUTPUT, ENERGY OUTPUT, CONTACT OUTPUT, ENERGY FILE, \
                       ENERGY PRINT, FILE FORMAT, MONITOR, INTEGRATED OUTPUT, INCREMENTATION OUTPUT, SOLVER CONTROLS, \
                       CONTACT PRINT, CONTACT FILE";

fn is_spelling_of(spelling: &str, squeezed: &str) -> bool {
    spelling.bytes().filter(|byte| *byte != b' ').eq(squeezed.bytes())
}

/// Whether an `entry` in a list of parameters, such as `OP=NEW|MOD`, allows this parameter with this value.
fn allows(entry: &str, parameter: &str, value: &str) -> bool {
    let entry = entry.trim_start_matches('!');
    let Some((name, values)) = entry.split_once('=') else { return is_spelling_of(entry, parameter) };
    is_spelling_of(name, parameter) && values.split('|').any(|allowed| is_spelling_of(allowed, &squeeze(value)))
}
