//! Writes the folder that a solver needs to run a material.

mod link;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::materials::{MaterialSource, check_for_host};
use super::output::Folder;
use super::{CommandError, Log};
use crate::format::job::{
    CALCULIX_LIBRARY, ENVIRONMENT_FILE, Files, Job, Os, SHARED_LIBRARY, Solver, UserFile, card_name,
};
use crate::format::{InputError, herezh, toml};
use crate::material::{HostOptions, Hybrid, Material};
use link::LinkError;

type Error = CommandError<LinkError>;

/// What to export, for which solver, and to which folder.
pub(crate) struct Options {
    pub material: MaterialSource,
    pub to: Target,
    pub via: Via,
    /// Whether to link the shared library too.
    pub build: bool,
    pub os: Option<Os>,
    /// The user's Fortran file for `abaqus user=`.
    pub user: Option<PathBuf>,
    pub output: PathBuf,
    pub host: HostSettings,
}

/// The settings of the model that the solver does not pass to a UMAT or VUMAT.
pub(crate) struct HostSettings {
    pub orientation: bool,
    pub hybrid: Option<Hybrid>,
    pub heat_fraction: Option<f64>,
    pub scalar_kstep: bool,
    pub plane_stress: bool,
    pub single: bool,
    pub small_strain: bool,
    pub initial_temperature: Option<f64>,
    pub density: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Target {
    /// Abaqus/Standard
    Abaqus,
    /// Abaqus/Explicit
    AbaqusExplicit,
    /// CalculiX
    Calculix,
    /// Kratos GeoMechanics
    Kratos,
    /// The sections of a Herezh++ deck, as material.info
    Herezh,
    /// Hysteron's own format, as material.toml
    Toml,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Via {
    /// The library is linked into the solver
    Link,
    /// A small C client calls `hysteron serve`
    Pipe,
}

/// Returns the files that were written.
pub(crate) fn run(options: &Options, log: Log<'_>) -> Result<Vec<PathBuf>, Error> {
    refuse_idle_flags(options)?;
    let solver = match options.to {
        Target::Abaqus => Solver::Standard,
        Target::AbaqusExplicit => Solver::Explicit,
        Target::Calculix => Solver::Calculix,
        Target::Kratos => Solver::Kratos,
        Target::Herezh | Target::Toml => return publish(options, material_file(options, log)?, None, log),
    };
    refuse_what_needs_unix(options, solver)?;
    let job = job(options, solver, log)?;
    let environment = if job.is_for_abaqus() { read_environment_file(&options.output)? } else { Vec::new() };
    let (files, warnings) = job.files(&environment);
    log.warn_of_each(&warnings);
    publish(options, files, Some(&job), log)
}

/// The folder's `abaqus_v6.env`, whose settings the export keeps. Empty if there is none.
fn read_environment_file(folder: &Path) -> Result<Vec<u8>, InputError> {
    let path = folder.join(ENVIRONMENT_FILE);
    let refusal = |cause: &dyn std::fmt::Display, cure: &str| {
        InputError::new(format!("cannot keep the settings of {}: {cause}", path.display()), cure)
    };
    if !path.is_file() {
        return Ok(Vec::new());
    }
    match fs::read(&path) {
        Ok(bytes) if bytes.contains(&0) => Err(refusal(&"it is not plain text", "save it as ASCII or UTF-8")),
        Ok(bytes) => Ok(bytes),
        Err(error) => Err(refusal(&error, "make it readable, or choose another folder with -o")),
    }
}

fn refuse_what_needs_unix(options: &Options, solver: Solver) -> Result<(), InputError> {
    let (cause, cure) = match options.os.unwrap_or(Os::HOST) {
        Os::Linux if options.build && Os::HOST != Os::Linux => {
            ("--build needs Unix", "leave it out, and run `sh build.sh` on the Linux machine")
        }
        Os::Linux => return Ok(()),
        Os::Windows if options.build => ("--build needs Unix, and this job is for Windows", "link hysteron.dll.lib"),
        Os::Windows if options.via == Via::Pipe => {
            ("--via pipe needs Unix, and this job is for Windows", "use --via link")
        }
        Os::Windows if solver == Solver::Calculix => ("--to calculix needs Unix", "export with --os linux"),
        Os::Windows if solver == Solver::Kratos => ("--to kratos needs Unix", "export with --os linux"),
        Os::Windows => return Ok(()),
    };
    Err(InputError::new(cause, cure))
}

/// A flag that did nothing would leave the user believing that it had.
fn refuse_idle_flags(options: &Options) -> Result<(), InputError> {
    use Target::{Abaqus, AbaqusExplicit, Calculix, Kratos};
    let host = &options.host;
    let flags: [(bool, &str, &[Target]); 14] = [
        (options.os.is_some(), "--os", &[Abaqus, AbaqusExplicit, Calculix, Kratos]),
        (options.user.is_some(), "--user", &[Abaqus, AbaqusExplicit]),
        (host.scalar_kstep, "--scalar-kstep", &[Abaqus]),
        (options.build, "--build", &[Abaqus, AbaqusExplicit, Calculix, Kratos]),
        (options.via == Via::Pipe, "--via pipe", &[Abaqus, AbaqusExplicit, Calculix, Kratos]),
        (host.orientation, "--orientation", &[Abaqus]),
        (host.hybrid.is_some(), "--hybrid", &[Abaqus]),
        (host.hybrid == Some(Hybrid::Total) && options.via == Via::Pipe, "--hybrid total through the pipes", &[]),
        (host.heat_fraction.is_some(), "--heat-fraction", &[Abaqus]),
        (host.plane_stress, "--plane-stress", &[AbaqusExplicit]),
        (host.single, "--single", &[AbaqusExplicit]),
        (host.small_strain, "--small-strain", &[AbaqusExplicit, Calculix]),
        (host.initial_temperature.is_some(), "--initial-temperature", &[Calculix]),
        (host.density.is_some(), "--density", &[Abaqus, AbaqusExplicit, Calculix]),
    ];
    match flags.iter().find(|(is_given, _, targets)| *is_given && !targets.contains(&options.to)) {
        Some((_, flag, _)) => Err(InputError::new(
            format!("{flag} does not apply to this target"),
            "leave it out; --help says where each flag applies",
        )),
        None => Ok(()),
    }
}

fn material_file(options: &Options, log: Log<'_>) -> Result<Files, InputError> {
    let (name, material) = options.material.pick(log)?;
    if options.to == Target::Toml {
        return Ok(vec![("material.toml", toml::write(&name, &material).into())]);
    }
    warn_if_renamed(&name, log);
    let text = herezh::write(&card_name(&name), &material).map_err(|what| {
        InputError::new(
            format!("the syntax of Herezh++ cannot express {what}"),
            "give Herezh++ this material with `hysteron serve`",
        )
    })?;
    Ok(vec![("material.info", text.into())])
}

fn warn_if_renamed(name: &str, log: Log<'_>) {
    if card_name(name) != name {
        log.warn(format_args!("the material `{}` is called {} in the export", name.escape_debug(), card_name(name)));
    }
}

fn job(
    Options { material, host, via, os, user, .. }: &Options,
    solver: Solver,
    log: Log<'_>,
) -> Result<Job, InputError> {
    let is_incompressible = host.hybrid == Some(Hybrid::Incompressible);
    let mut library = material.library_allowing(is_incompressible, log)?;
    let mut other_cards = std::mem::take(&mut library.other_cards);
    let materials = match &material.name {
        None if solver != Solver::Kratos => library.mechanical()?.0,
        name => vec![library.pick(name.as_deref())?],
    };
    let is_card = |card: &String, keyword: &str| card.replace(' ', "").to_uppercase().starts_with(keyword);
    for (name, _) in &materials {
        let cards = other_cards.entry(name.clone()).or_default();
        if cards.extract_if(.., |card| is_card(card, "*INELASTICHEAT")).count() > 0 && host.heat_fraction.is_none() {
            log.warn(format_args!(
                "the *INELASTIC HEAT FRACTION of `{name}` is left out; for Abaqus/Standard, \
                 give it with --heat-fraction"
            ));
        }
        cards.retain(|card| host.density.is_none() || !is_card(card, "*DENSITY"));
        if solver == Solver::Explicit && host.density.is_none() && !cards.iter().any(|card| is_card(card, "*DENSITY")) {
            log.warn(format_args!(
                "Abaqus/Explicit needs a *DENSITY for `{name}`; give it with --density, or add the card"
            ));
        }
    }
    let host_options = HostOptions {
        is_oriented: host.orientation,
        hybrid: host.hybrid.unwrap_or_default(),
        heat_fraction: host.heat_fraction.unwrap_or_default(),
        is_plane_stress: host.plane_stress,
        is_small_strain: host.small_strain,
        initial_temperature: host.initial_temperature,
        ..HostOptions::default()
    };
    let mut job = Job {
        os: os.unwrap_or(Os::HOST),
        host_options,
        is_piped: *via == Via::Pipe,
        is_single_precision: host.single,
        has_scalar_kstep: host.scalar_kstep,
        density: host.density,
        other_cards,
        ..Job::new(solver, materials)
    };
    if let Some(path) = user {
        let user_file = UserFile::read(path, job.routine())?;
        log.warn_of_each(&user_file.warnings);
        job.user_file = Some(user_file);
    }

    let mut seen = HashMap::new();
    for (name, material) in &job.materials {
        check_for_host(name, material, is_incompressible, log)?;
        check_for_solver(&job, material).map_err(|(cause, cure)| InputError::new(format!("`{name}` {cause}"), cure))?;
        if host.single
            && let Err(loss) = material.check_single_precision()
        {
            return Err(InputError::new(
                format!("`{name}` cannot run in single precision: {loss}"),
                "export without --single and run with double=both, or choose units that bring the constants nearer to 1",
            ));
        }
        warn_if_renamed(name, log);
        if let Some(namesake) = seen.insert(job.card_name(name).to_uppercase(), name) {
            return Err(InputError::new(
                format!("`{namesake}` and `{name}` would have the same name in a deck"),
                "rename one of them",
            ));
        }
    }
    Ok(job)
}

fn check_for_solver(job: &Job, material: &Material) -> Result<(), (&'static str, &'static str)> {
    let capabilities = material.definition.capabilities;
    match job.solver {
        _ if capabilities.external => Err((
            "holds outside code, which PROPS cannot carry",
            "keep your own UMAT in the job with --user, or use `hysteron serve`",
        )),
        Solver::Kratos if capabilities.needs_temperature || capabilities.needs_crystallinity => Err((
            "depends on temperature or crystallinity, and Kratos passes neither to a UMAT",
            "make its parameters constant",
        )),
        Solver::Calculix if capabilities.needs_crystallinity => {
            Err(("needs a crystallinity, and CalculiX passes no field", "compute it with a thermo-physical law"))
        }
        Solver::Calculix if capabilities.needs_start_temperature && job.host_options.initial_temperature.is_none() => {
            Err((
                "expands, and CalculiX does not tell a UMAT the initial temperature",
                "give it with --initial-temperature",
            ))
        }
        _ => Ok(()),
    }
}

fn publish(options: &Options, files: Files, job: Option<&Job>, log: Log<'_>) -> Result<Vec<PathBuf>, Error> {
    let mut names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
    let mut inputs: Vec<&Path> = options.material.files().collect();
    if let Some(user_file) = job.and_then(|job| job.user_file.as_ref()) {
        inputs.extend(user_file.paths.iter().map(PathBuf::as_path));
    }
    let folder = Folder::create(&options.output, names.iter().copied(), &inputs)?;
    files.iter().try_for_each(|(name, text)| folder.write(name, text))?;
    if let Some(job) = job {
        names.extend(add_libraries(options, job, folder.stage(), log)?);
    }
    names.sort_unstable();
    folder.finish(names.iter().copied())?;
    Ok(names.iter().map(|name| options.output.join(name)).collect())
}

/// Puts the libraries of the job in `stage`, and returns their names.
fn add_libraries(options: &Options, job: &Job, stage: &Path, log: Log<'_>) -> Result<Vec<&'static str>, Error> {
    let mut names = Vec::new();
    match if job.is_piped { Ok(Vec::new()) } else { link::job_library(job.os) } {
        Ok(files) => {
            for (name, contents) in files {
                fs::write(stage.join(name), contents)?;
                names.push(name);
            }
        }
        Err(missing) if options.build => return Err(Error::Failed(missing)),
        Err(missing) => log.warn(missing),
    }
    if options.build {
        link::build(stage, &job.recipe()).map_err(Error::Failed)?;
        names.push(SHARED_LIBRARY);
        if job.solver == Solver::Calculix {
            fs::copy(stage.join(SHARED_LIBRARY), stage.join(CALCULIX_LIBRARY))?;
            names.push(CALCULIX_LIBRARY);
        }
    } else if options.output.join(SHARED_LIBRARY).exists() {
        log.warn(format_args!(
            "the {SHARED_LIBRARY} in that folder is from an earlier export, perhaps for another solver; \
             --build replaces it"
        ));
    }
    Ok(names)
}
