//! The tests of a fit, each a file with options of its own.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Parser;

use crate::cli::data::{DataOptions, Kind, tell};
use crate::cli::{positive, warn};
use crate::format::InputError;
use crate::format::path_table::{self, Given};
use crate::format::table::Unit;
use crate::format::test_file::Reading;
use crate::material::Material;

#[derive(clap::Args)]
#[command(next_help_heading = "The tests; each flag may be repeated")]
pub(super) struct FileOptions {
    /// Stretch or strain, and stress
    #[arg(long, value_name = "FILE")]
    uniaxial: Vec<OsString>,
    /// The same
    #[arg(long, value_name = "FILE")]
    equibiaxial: Vec<OsString>,
    /// The same, for planar tension
    #[arg(long, value_name = "FILE", alias = "planar")]
    pure_shear: Vec<OsString>,
    /// The same along axes 1 and 2
    #[arg(long, value_name = "FILE")]
    biaxial: Vec<OsString>,
    /// Engineering shear strain, and shear stress
    #[arg(long, value_name = "FILE")]
    simple_shear: Vec<OsString>,
    /// Volumetric strain, and pressure or mean stress
    #[arg(long, value_name = "FILE")]
    volumetric: Vec<OsString>,
    /// Axial and shear strain and stress
    #[arg(long, value_name = "FILE")]
    tension_torsion: Vec<OsString>,
    /// Time, uniaxial stress and strain; the stress drives
    #[arg(long, value_name = "FILE")]
    creep: Vec<OsString>,
    /// Time, uniaxial strain and stress
    #[arg(long, value_name = "FILE")]
    relaxation: Vec<OsString>,
    /// Axial strain, q, p, and volumetric strain if known
    #[arg(long, value_name = "FILE", aliases = ["triaxial", "drained-triaxial"])]
    drained: Vec<OsString>,
    /// Axial strain, q, and p or pore pressure
    #[arg(long, value_name = "FILE", alias = "undrained-triaxial")]
    undrained: Vec<OsString>,
    /// Axial strain and stress
    #[arg(long, value_name = "FILE")]
    oedometer: Vec<OsString>,
    /// A path table of `drive`, with measured stresses
    #[arg(long, value_name = "FILE")]
    table: Vec<OsString>,
    #[arg(long, hide = true)]
    shear: Vec<OsString>,
}

/// What may follow the name of a file.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Own {
    #[command(flatten)]
    data: DataOptions,
    #[arg(long, default_value_t = 1.0, value_parser = positive)]
    weight: f64,
    #[arg(long)]
    validate: bool,
}

pub(super) struct File {
    pub path: PathBuf,
    /// None for a path table.
    pub kind: Option<Kind>,
    own: Own,
}

impl FileOptions {
    pub fn files(&self, general: &DataOptions) -> Result<Vec<File>, InputError> {
        use Kind::*;
        let lists = [
            (&self.shear, Some(Shear)),
            (&self.uniaxial, Some(Uniaxial)),
            (&self.equibiaxial, Some(Equibiaxial)),
            (&self.pure_shear, Some(PureShear)),
            (&self.biaxial, Some(Biaxial)),
            (&self.simple_shear, Some(SimpleShear)),
            (&self.volumetric, Some(Volumetric)),
            (&self.tension_torsion, Some(TensionTorsion)),
            (&self.creep, Some(Creep)),
            (&self.relaxation, Some(Relaxation)),
            (&self.drained, Some(Drained)),
            (&self.undrained, Some(Undrained)),
            (&self.oedometer, Some(Oedometer)),
            (&self.table, None),
        ];
        let files =
            lists.into_iter().flat_map(|(words, kind)| words.iter().map(move |word| File::new(word, kind, general)));
        let files = files.collect::<Result<Vec<_>, _>>()?;
        if files.iter().all(|file| file.own.validate) {
            return Err(InputError::new(
                "there is no test to fit",
                "give one, as with --uniaxial FILE; --help lists the others",
            ));
        }
        Ok(files)
    }
}

impl File {
    /// `word` is as in `slow.csv,rate=0.01,validate`. The longest part that names a file is the file.
    fn new(word: &OsString, kind: Option<Kind>, general: &DataOptions) -> Result<Self, InputError> {
        let text = word.to_str().filter(|_| !Path::new(word).exists()).unwrap_or_default();
        let comma = text.rmatch_indices(',').map(|(at, _)| at).find(|at| Path::new(&text[..*at]).exists());
        let (path, options) = comma.map_or((word.into(), ""), |at| (text[..at].into(), &text[at + 1..]));
        let flags = options
            .split(',')
            .filter(|option| !option.is_empty())
            .map(|option| format!("--{}", option.trim().trim_start_matches('-')));
        let own = Own::try_parse_from(flags).map_err(|error| {
            let cause = error.to_string().lines().next().unwrap_or_default().replace("error: ", "").replace("--", "");
            InputError::new(
                format!("in `{text}`: {cause}"),
                "write a file's own options as in FILE,weight=2,rate=0.01,validate",
            )
        })?;
        if let (None, Some(flag)) = (kind, own.data.flag_for_a_test()) {
            return Err(InputError::new(format!("{flag} does not apply to a path table"), "leave it out"));
        }
        Ok(Self { path, kind, own: Own { data: own.data.or(general), ..own } })
    }

    /// `material` gives one that is like those to be fitted.
    pub fn read(
        &self,
        unit: &mut Option<Unit>,
        material: &dyn Fn() -> Result<Material, InputError>,
    ) -> Result<Reading, InputError> {
        let mut reading = match self.kind {
            Some(kind) => self.own.data.read(kind, &self.path, unit)?,
            None => self.read_table(&material()?, unit)?,
        };
        (reading.test.weight, reading.test.is_held_out) = (self.own.weight, self.own.validate);
        if reading.test.channels.iter().all(|channel| channel.peak() == 0.0) {
            return Err(InputError::new(
                format!("{} measures nothing but zeros", self.path.display()),
                "check its columns; a path table needs a strain and a stress for one component",
            ));
        }
        Ok(reading)
    }

    fn read_table(&self, material: &Material, unit: &mut Option<Unit>) -> Result<Reading, InputError> {
        let data = &self.own.data;
        let given = Given {
            finite_strain: data.finite_strain,
            temperature: data.temperature,
            sheet: data.sheet.as_deref(),
            stress_unit: *unit,
        };
        let table = path_table::read(&self.path, material, given)?;
        *unit = table.stress_unit;
        table.warnings.iter().for_each(warn);
        let (path, names) = (&table.test.path, table.test.channels.iter().map(|channel| &channel.label[..]));
        let account = vec![
            format!(
                "path table, {} rows, in {} strain",
                path.targets.len(),
                if path.control.finite_strain { "finite" } else { "small" }
            ),
            format!("measured: {}", names.collect::<Vec<_>>().join(", ")),
        ];
        let reading = Reading { test: table.test, has_time: table.has_time, account, doubts: Vec::new() };
        tell(&reading);
        Ok(reading)
    }
}
