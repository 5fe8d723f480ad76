//! The texts of a job folder: all that a solver needs to run some materials.

mod cards;
mod environment;
mod kratos;
mod one_element;
mod readme;
mod shim;
mod user_file;

use std::collections::HashMap;

use super::Named;
use crate::material::HostOptions;
pub(super) use cards::field;
pub(crate) use cards::{card_name, user_material};
pub(crate) use user_file::UserFile;

pub(crate) const ARCHIVE: &str = "libhysteron.a";
pub(crate) const DLL: &str = "hysteron.dll";
pub(crate) const IMPORT_LIBRARY: &str = "hysteron.dll.lib";
pub(crate) const ENVIRONMENT_FILE: &str = "abaqus_v6.env";
pub(crate) const SHARED_LIBRARY: &str = "libumat.so";
/// CalculiX puts a name in capitals before it looks for the library.
pub(crate) const CALCULIX_LIBRARY: &str = "libUMAT.so";
const CLIENT: &str = "hysteron_client.c";

/// Only the shim's symbols are exported, so that two releases can live in one process.
const LINK_FLAGS: &str = "-Wl,--gc-sections,--exclude-libs,ALL,--strip-debug -lpthread -ldl -lm";
/// A user's routines are compiled about as leniently as by Intel's compiler, which most were written for.
const USER_FLAGS: &str = "-std=legacy -w -frecursive -fcray-pointer -ffixed-line-length-132 -ffree-line-length-none";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Solver {
    Standard,
    Explicit,
    Calculix,
    Kratos,
}

/// The operating system on which a job runs.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Os {
    Linux,
    Windows,
}

impl Os {
    pub const HOST: Self = if cfg!(windows) { Self::Windows } else { Self::Linux };

    /// Abaqus links without start-up code on Windows, which a DLL does not mind and a static library may.
    pub fn library_files(self) -> &'static [&'static str] {
        match self {
            Self::Linux => &[ARCHIVE],
            Self::Windows => &[DLL, IMPORT_LIBRARY],
        }
    }
}

pub(crate) struct Job {
    pub solver: Solver,
    pub os: Os,
    pub materials: Named,
    pub host_options: HostOptions,
    /// The shim calls a server, and not the library.
    pub is_piped: bool,
    pub is_single_precision: bool,
    /// The host passes KSTEP, and not the array JSTEP.
    pub has_scalar_kstep: bool,
    pub density: Option<f64>,
    /// By material, cards to pass on as they are.
    pub other_cards: HashMap<String, Vec<String>>,
    /// The user's own subroutines, which share the job.
    pub user_file: Option<UserFile>,
}

/// How `libumat.so` is linked.
pub(crate) struct Recipe {
    /// The variable that names the compiler, and its default.
    pub compiler: [&'static str; 2],
    /// The arguments of each run of the compiler.
    pub commands: Vec<String>,
}

/// Each file's name and contents.
pub(crate) type Files = Vec<(&'static str, Vec<u8>)>;

macro_rules! copy {
    ($folder:literal, $name:literal) => {
        ($name, include_bytes!(concat!("../../../", $folder, "/", $name)).to_vec())
    };
}

impl Job {
    pub fn new(solver: Solver, materials: Named) -> Self {
        Self {
            solver,
            os: Os::HOST,
            materials,
            host_options: HostOptions::default(),
            is_piped: false,
            is_single_precision: false,
            has_scalar_kstep: false,
            density: None,
            other_cards: HashMap::new(),
            user_file: None,
        }
    }

    pub fn is_for_abaqus(&self) -> bool {
        matches!(self.solver, Solver::Standard | Solver::Explicit)
    }

    pub fn recipe(&self) -> Recipe {
        let library = if self.is_piped { CLIENT } else { ARCHIVE };
        let link = |sources: &str| format!("-O2 -fPIC -shared -o {SHARED_LIBRARY} {sources} {library} {LINK_FLAGS}");
        let shim = self.shim_name();
        let commands = match (self.solver, &self.user_file) {
            // A user's file may hold routines that need more of Abaqus than we stand in for, and that no host calls.
            (_, Some(user_file)) => vec![
                "-O2 -fPIC -c standalone/stand_ins.f90".to_owned(),
                link(&format!("{USER_FLAGS} {} -Istandalone {shim} stand_ins.o", user_file.gfortran_flags())),
            ],
            (Solver::Standard, None) => vec![link(&format!("-Wl,-z,defs {shim} xit.f"))],
            (Solver::Explicit, None) => vec![link(&format!("-Wl,-z,defs -Istandalone {shim} xplb_exit.f"))],
            (Solver::Calculix, None) => vec![link("-Wl,-z,defs umat_calculix.c")],
            (Solver::Kratos, None) => vec![link("-Wl,-z,defs umat_kratos.c")],
        };
        Recipe { compiler: if self.is_for_abaqus() { ["FC", "gfortran"] } else { ["CC", "cc"] }, commands }
    }

    /// Each file but the library, and what the user should be warned of. `environment` is the folder's `abaqus_v6.env`.
    pub fn files(&self, environment: &[u8]) -> (Files, Vec<String>) {
        let mut files = vec![("material.inp", self.cards().into()), copy!("c", "hysteron.h")];
        if self.os == Os::Linux {
            files.push(("build.sh", self.build_script().into()));
        }
        match self.solver {
            Solver::Standard | Solver::Explicit => {
                let settings = environment::settings(self.is_piped);
                files.push((ENVIRONMENT_FILE, environment::merge(environment, &settings)));
                files.push(("hysteron.env", settings.into()));
                files.extend(self.shims());
                files.extend(self.stand_ins());
            }
            Solver::Calculix => files.push(copy!("c", "umat_calculix.c")),
            Solver::Kratos => {
                let (name, material) = &self.materials[0];
                files.push(copy!("c", "umat_kratos.c"));
                files.push(("materials.json", kratos::write(name, material, self.state(material).len()).into()));
            }
        }
        if self.is_piped {
            files.extend([copy!("c", "hysteron_client.c"), copy!("c", "hysteron_client.h")]);
        }
        let (trial, warnings) = if self.solver == Solver::Kratos { Default::default() } else { self.one_element() };
        files.push(("README.txt", self.readme(!trial.is_empty()).into()));
        files.extend(trial);
        (files, warnings)
    }

    /// What Abaqus would provide, for the other hosts.
    fn stand_ins(&self) -> Files {
        let mut files = Vec::new();
        if self.solver == Solver::Explicit || self.user_file.is_some() {
            let kind = if self.is_single_precision { "real*4" } else { "real*8" };
            let parameters = include_str!("../../../fortran/standalone/vaba_param.inc").replace("real*8", kind);
            files.push(("standalone/vaba_param.inc", parameters.into()));
        }
        if self.user_file.is_some() {
            files.push(copy!("fortran", "standalone/aba_param.inc"));
            files.push(("standalone/stand_ins.f90", copy!("fortran", "stand_ins.f90").1));
            files.push(("standalone/SMAAspUserSubroutines.hdr", copy!("fortran", "SMAAspUserSubroutines.hdr").1));
        } else if self.solver == Solver::Explicit {
            files.push(copy!("fortran", "xplb_exit.f"));
        } else {
            files.push(copy!("fortran", "xit.f"));
        }
        files
    }

    fn build_script(&self) -> String {
        let Recipe { compiler: [variable, default], commands } = self.recipe();
        let mut script = format!(
            "#!/bin/sh\n# Links {SHARED_LIBRARY}, for a host that loads one.\nset -e\ncd \"$(dirname \"$0\")\"\n"
        );
        for arguments in commands {
            script += &format!("${{{variable}:-{default}}} {arguments}\n");
        }
        if self.solver == Solver::Calculix {
            script += &format!("cp {SHARED_LIBRARY} {CALCULIX_LIBRARY}\n");
        }
        script
    }
}
