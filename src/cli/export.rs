//! `hysteron export`

use std::collections::HashMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::materials::{MaterialOptions, check_for_host};
use super::output::Folder;
use super::{Error, link, warn, within};
use crate::format::job::{
    CALCULIX_LIBRARY, ENVIRONMENT_FILE, Files, Job, Os, SHARED_LIBRARY, Solver, UserFile, card_name,
};
use crate::format::{InputError, herezh, toml};
use crate::material::{HostOptions, Hybrid, Material};

#[derive(clap::Args)]
#[command(after_help = "Without --name, a job for Abaqus or CalculiX gets every material of the file.")]
pub(super) struct Options {
    #[command(flatten)]
    material: MaterialOptions,
    /// The solver that will run the material, or a syntax to write it in
    #[arg(long, value_enum)]
    to: Target,
    /// How the solver reaches the laws
    #[arg(long, value_enum, default_value = "link")]
    via: Via,
    /// Also link libumat.so, which exports `umat_` or `vumat_`. FC and CC choose the compilers
    #[arg(long)]
    build: bool,
    /// The system on which the job will run [default: this one]
    #[arg(long, value_enum)]
    os: Option<Os>,
    /// Your own Fortran file for `abaqus user=`. The job keeps its UMAT or VUMAT and its other routines beside ours
    #[arg(long, value_name = "FILE")]
    user: Option<PathBuf>,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    host: HostFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "What the solver's calls do not reveal")]
struct HostFlags {
    /// The sections have an *ORIENTATION (abaqus)
    #[arg(long)]
    orientation: bool,
    /// The formulation of hybrid elements (abaqus)
    #[arg(long, value_enum, value_name = "FORMULATION")]
    hybrid: Option<Hybrid>,
    /// The share of the dissipation that becomes heat in a coupled analysis (abaqus)
    #[arg(long, value_name = "SHARE", value_parser = |text: &str| within(text, 0.0, 1.0))]
    heat_fraction: Option<f64>,
    /// The host passes a scalar KSTEP for JSTEP, as do Abaqus 6.11, MOOSE and IncrementalDriver (abaqus)
    #[arg(long)]
    scalar_kstep: bool,
    /// The elements are shells, membranes or in plane stress (abaqus-explicit)
    #[arg(long)]
    plane_stress: bool,
    /// The job runs in single precision (abaqus-explicit)
    #[arg(long)]
    single: bool,
    /// The steps have no NLGEOM (abaqus-explicit, calculix)
    #[arg(long)]
    small_strain: bool,
    /// The temperature at which a material that expands starts (calculix)
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = |text: &str| within(text, -1e9, 1e9))]
    initial_temperature: Option<f64>,
    /// Add a *DENSITY card (abaqus, abaqus-explicit, calculix)
    #[arg(long, value_parser = |text: &str| within(text, 1e-30, 1e30))]
    density: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Target {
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
enum Via {
    /// The library is linked into the solver
    Link,
    /// A small C client calls `hysteron serve`
    Pipe,
}

pub(super) fn run(options: &Options) -> Result<(), Error> {
    refuse_idle_flags(options)?;
    let solver = match options.to {
        Target::Abaqus => Solver::Standard,
        Target::AbaqusExplicit => Solver::Explicit,
        Target::Calculix => Solver::Calculix,
        Target::Kratos => Solver::Kratos,
        Target::Herezh | Target::Toml => return publish(options, material_file(options)?, None),
    };
    refuse_what_needs_unix(options, solver)?;
    let job = job(options, solver)?;
    let environment = if job.is_for_abaqus() { read_environment_file(&options.output)? } else { Vec::new() };
    let (files, warnings) = job.files(&environment);
    warnings.iter().for_each(warn);
    publish(options, files, Some(&job))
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

fn material_file(options: &Options) -> Result<Files, InputError> {
    let (name, material) = options.material.pick()?;
    if options.to == Target::Toml {
        return Ok(vec![("material.toml", toml::write(&name, &material).into())]);
    }
    warn_if_renamed(&name);
    let text = herezh::write(&card_name(&name), &material).map_err(|what| {
        InputError::new(
            format!("the syntax of Herezh++ cannot express {what}"),
            "give Herezh++ this material with `hysteron serve`",
        )
    })?;
    Ok(vec![("material.info", text.into())])
}

fn warn_if_renamed(name: &str) {
    if card_name(name) != name {
        warn(format_args!("the material `{}` is called {} in the export", name.escape_debug(), card_name(name)));
    }
}

fn job(Options { material, host, via, os, user, .. }: &Options, solver: Solver) -> Result<Job, InputError> {
    let is_incompressible = host.hybrid == Some(Hybrid::Incompressible);
    let mut library = material.library_allowing(is_incompressible)?;
    let mut other_cards = std::mem::take(&mut library.other_cards);
    let materials = match &material.name {
        None if solver != Solver::Kratos => library.mechanical()?.0,
        name => vec![library.pick(name.as_deref())?],
    };
    let is_card = |card: &String, keyword: &str| card.replace(' ', "").to_uppercase().starts_with(keyword);
    for (name, _) in &materials {
        let cards = other_cards.entry(name.clone()).or_default();
        if cards.extract_if(.., |card| is_card(card, "*INELASTICHEAT")).count() > 0 && host.heat_fraction.is_none() {
            warn(format_args!(
                "the *INELASTIC HEAT FRACTION of `{name}` is left out; for Abaqus/Standard, \
                 give it with --heat-fraction"
            ));
        }
        cards.retain(|card| host.density.is_none() || !is_card(card, "*DENSITY"));
        if solver == Solver::Explicit && host.density.is_none() && !cards.iter().any(|card| is_card(card, "*DENSITY")) {
            warn(format_args!(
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
        user_file.warnings.iter().for_each(warn);
        job.user_file = Some(user_file);
    }

    let mut seen = HashMap::new();
    for (name, material) in &job.materials {
        check_for_host(name, material, is_incompressible)?;
        check_for_solver(&job, material).map_err(|(cause, cure)| InputError::new(format!("`{name}` {cause}"), cure))?;
        if host.single
            && let Err(loss) = material.check_single_precision()
        {
            return Err(InputError::new(
                format!("`{name}` cannot run in single precision: {loss}"),
                "export without --single and run with double=both, or choose units that bring the constants nearer to 1",
            ));
        }
        warn_if_renamed(name);
        if let Some(twin) = seen.insert(job.card_name(name).to_uppercase(), name) {
            return Err(InputError::new(
                format!("`{twin}` and `{name}` would have the same name in a deck"),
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

fn publish(options: &Options, files: Files, job: Option<&Job>) -> Result<(), Error> {
    let mut names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
    let mut inputs: Vec<&Path> = options.material.files().collect();
    if let Some(user_file) = job.and_then(|job| job.user_file.as_ref()) {
        inputs.extend(user_file.paths.iter().map(PathBuf::as_path));
    }
    let folder = Folder::create(&options.output, names.iter().copied(), &inputs)?;
    files.iter().try_for_each(|(name, text)| folder.write(name, text))?;
    if let Some(job) = job {
        names.extend(add_libraries(options, job, folder.stage())?);
    }
    names.sort_unstable();
    folder.finish(names.iter().copied())?;
    Ok(names.iter().try_for_each(|name| writeln!(io::stdout(), "{}", options.output.join(name).display()))?)
}

/// Returns their names.
fn add_libraries(options: &Options, job: &Job, stage: &Path) -> Result<Vec<&'static str>, Error> {
    let mut names = Vec::new();
    match if job.is_piped { Ok(Vec::new()) } else { link::job_library(job.os) } {
        Ok(files) => {
            for (name, contents) in files {
                fs::write(stage.join(name), contents)?;
                names.push(name);
            }
        }
        Err(missing) if options.build => return Err(Error::Failed(missing)),
        Err(missing) => warn(missing),
    }
    if options.build {
        link::build(stage, &job.recipe())?;
        names.push(SHARED_LIBRARY);
        if job.solver == Solver::Calculix {
            fs::copy(stage.join(SHARED_LIBRARY), stage.join(CALCULIX_LIBRARY))?;
            names.push(CALCULIX_LIBRARY);
        }
    } else if options.output.join(SHARED_LIBRARY).exists() {
        warn(format_args!(
            "the {SHARED_LIBRARY} in that folder is from an earlier export, perhaps for another solver; \
             --build replaces it"
        ));
    }
    Ok(names)
}
