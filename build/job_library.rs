//! Puts the library that `hysteron export` gives to a job into `OUT_DIR`, where the command embeds it.
//!
//! `cargo install` installs only the command, so the command must carry the library. That is this package again,
//! built by a second cargo with `--no-default-features`: the laws and the bridges, without the solver.
//! `HYSTERON_JOB_LIBRARIES` may name a folder of files that are already built, such as those for another system.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const ARCHIVE: &str = "libhysteron.a";
const WINDOWS_FILES: [&str; 2] = ["hysteron.dll", "hysteron.dll.lib"];
const SOURCES: [&str; 8] =
    ["Cargo.toml", "c/hysteron.h", "src/lib.rs", "src/tensor", "src/curve", "src/law", "src/material", "src/bridge"];

pub fn provide() {
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
    }
    println!("cargo::rerun-if-env-changed=HYSTERON_JOB_LIBRARIES");
    let out_dir = PathBuf::from(variable("OUT_DIR"));
    let prebuilt = env::var_os("HYSTERON_JOB_LIBRARIES").map(PathBuf::from);
    let mut missing = Vec::new();
    for name in [ARCHIVE, WINDOWS_FILES[0], WINDOWS_FILES[1]] {
        let mut contents = Vec::new();
        if let Some(folder) = &prebuilt {
            println!("cargo::rerun-if-changed={}", folder.display());
            contents = fs::read(folder.join(name)).unwrap_or_default();
        }
        if contents.is_empty() {
            missing.push(name);
        }
        fs::write(out_dir.join(name), contents).expect("OUT_DIR is writable");
    }

    let is_windows = variable("CARGO_CFG_TARGET_OS") == "windows";
    let needed: &[&str] = if is_windows { &WINDOWS_FILES } else { &[ARCHIVE] };
    if env::var_os("DOCS_RS").is_some() || !needed.iter().any(|name| missing.contains(name)) {
        return;
    }
    // A program that only calls the Rust API must still build, so a failure here is a warning. `export` repeats it.
    if let Err(cause) = build(&out_dir, needed, is_windows) {
        println!("cargo::warning=`hysteron export` will have no library for its jobs:");
        for line in cause.lines() {
            println!("cargo::warning={line}");
        }
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

fn build(out_dir: &Path, names: &[&str], is_windows: bool) -> Result<(), String> {
    let (target, profile) = (variable("TARGET"), variable("PROFILE"));
    // One folder serves every OUT_DIR of a profile, so that clippy and other features do not build it again.
    let target_dir = out_dir.ancestors().nth(3).unwrap_or(out_dir).join("job-library");
    let cargo = |is_offline: bool| {
        let mut command = Command::new(variable("CARGO"));
        command.args(["rustc", "--lib", "--locked", "--no-default-features", "--target", &target]);
        command.args(["--crate-type", if is_windows { "cdylib" } else { "staticlib" }]);
        command.args((profile == "release").then_some("--release")).args(is_offline.then_some("--offline"));
        // The outer cargo holds the lock of its own folders.
        command.env("CARGO_TARGET_DIR", &target_dir).env("CARGO_BUILD_BUILD_DIR", &target_dir);
        command.env_remove("RUSTC_WORKSPACE_WRAPPER");
        for (name, _) in env::vars_os() {
            if name.to_str().is_some_and(|name| name.starts_with("CARGO_FEATURE_") || name.starts_with("CARGO_CFG_")) {
                command.env_remove(name);
            }
        }
        command
    };
    // The outer cargo has usually downloaded everything, unless it resolved other versions than our lock file's.
    run(&mut cargo(true)).or_else(|_| run(&mut cargo(false)))?;

    let built = target_dir.join(&target).join(&profile);
    if variable("CARGO_CFG_TARGET_OS") == "linux" {
        match prelink(&built.join(ARCHIVE), out_dir) {
            Ok(()) => return Ok(()),
            Err(cause) => println!("cargo::warning=the library for jobs keeps all of Rust's symbols: {}", cause.trim()),
        }
    }
    for name in names {
        fs::copy(built.join(name), out_dir.join(name))
            .map_err(|error| format!("{name} was not built ({error}); on Windows, use the MSVC toolchain"))?;
    }
    Ok(())
}

/// Links `archive` into one object that has only what the entries reach, and only them as global symbols. It is then
/// a tenth of the size, and cannot clash with another Rust library or replace a function of the host's libm.
fn prelink(archive: &Path, out_dir: &Path) -> Result<(), String> {
    let header = fs::read_to_string("c/hysteron.h").map_err(|error| error.to_string())?;
    let before_parentheses = header.split('(').filter_map(|text| text.rsplit([' ', '*', '\n']).next());
    let entries: Vec<&str> = before_parentheses.filter(|word| word.starts_with("hysteron_")).collect();
    let tool = |name: &str| Command::new(env::var_os(name.to_uppercase()).unwrap_or(name.into()));
    let object = out_dir.join("hysteron.o");

    let mut linker = tool("ld");
    linker.args(["--relocatable", "--gc-sections", "--force-group-allocation", "--strip-debug"]);
    let mut objcopy = tool("objcopy");
    // The linker leaves the undefined symbols of the code that it dropped, and the weak ones among them become strong.
    objcopy.args(["--remove-section=.llvm*", "--strip-unneeded"]);
    for entry in entries {
        linker.arg(format!("--undefined={entry}"));
        objcopy.arg(format!("--keep-global-symbol={entry}"));
    }
    run(linker.arg("-o").arg(&object).arg(archive))?;
    run(objcopy.arg(&object))?;
    fs::remove_file(out_dir.join(ARCHIVE)).map_err(|error| error.to_string())?;
    run(tool("ar").arg("crsD").arg(out_dir.join(ARCHIVE)).arg(&object))
}

fn run(command: &mut Command) -> Result<(), String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| format!("cannot run {program}: {error}"))?;
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into_owned()) }
}
