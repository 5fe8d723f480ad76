//! The flags that name the tests of a fit, each a file with options of its own.

use std::ffi::OsString;
use std::path::Path;

use clap::Parser;

use crate::cli::data::DataOptions;
use crate::cli::positive;
use crate::commands::data::{Kind, TestConditions};
use crate::commands::fit::TestFile;
use crate::format::InputError;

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
struct FileSuffix {
    #[command(flatten)]
    data: DataOptions,
    #[arg(long, default_value_t = 1.0, value_parser = positive)]
    weight: f64,
    #[arg(long)]
    validate: bool,
}

impl FileOptions {
    pub fn files(&self, general: &TestConditions) -> Result<Vec<TestFile>, InputError> {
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
            lists.into_iter().flat_map(|(words, kind)| words.iter().map(move |word| test_file(word, kind, general)));
        files.collect()
    }
}

/// `word` is as in `slow.csv,rate=0.01,validate`. The longest part that names a file is the file.
fn test_file(word: &OsString, kind: Option<Kind>, general: &TestConditions) -> Result<TestFile, InputError> {
    let text = if Path::new(word).exists() { "" } else { word.to_str().unwrap_or_default() };
    let comma = text.rmatch_indices(',').map(|(at, _)| at).find(|at| Path::new(&text[..*at]).exists());
    let (path, options) = comma.map_or((word.into(), ""), |at| (text[..at].into(), &text[at + 1..]));
    let flags = options
        .split(',')
        .filter(|option| !option.is_empty())
        .map(|option| format!("--{}", option.trim().trim_start_matches('-')));
    let suffix = FileSuffix::try_parse_from(flags).map_err(|error| {
        let cause = error.to_string().lines().next().unwrap_or_default().replace("error: ", "").replace("--", "");
        InputError::new(
            format!("in `{text}`: {cause}"),
            "write a file's own options as in FILE,weight=2,rate=0.01,validate",
        )
    })?;
    let conditions = TestConditions::from(suffix.data);
    if let (None, Some(flag)) = (kind, conditions.flag_for_a_test()) {
        return Err(InputError::new(format!("{flag} does not apply to a path table"), "leave it out"));
    }
    Ok(TestFile { path, kind, conditions: conditions.or(general), weight: suffix.weight, is_held_out: suffix.validate })
}
