//! Builds what the command needs beside its own code: the library for job folders, and the binding to PETSc.

#[cfg(feature = "cli")]
mod job_library;

fn main() {
    println!("cargo::rerun-if-changed=build");
    #[cfg(feature = "cli")]
    {
        job_library::provide();
        widen_stack_on_windows();
    }
    #[cfg(feature = "petsc")]
    bind_petsc();
}

/// The main thread gets 1 or 2 MiB there. The limits on nesting are set for the 8 MiB of Linux.
#[cfg(feature = "cli")]
fn widen_stack_on_windows() {
    const SIZE: usize = 8 << 20;
    let target = std::env::var("TARGET").unwrap_or_default();
    if target.ends_with("windows-msvc") {
        println!("cargo::rustc-link-arg-bins=/STACK:{SIZE}");
    } else if target.contains("windows-gnu") {
        println!("cargo::rustc-link-arg-bins=-Wl,--stack,{SIZE}");
    }
}

#[cfg(feature = "petsc")]
fn bind_petsc() {
    const SOURCE: &str = "src/fem/mpi/petsc.c";
    println!("cargo::rerun-if-changed={SOURCE}");
    let probe = |name: &str, version: &str, links: bool| {
        pkg_config::Config::new().atleast_version(version).cargo_metadata(links).probe(name)
    };
    let petsc = match probe("PETSc", "3.17", false) {
        Ok(petsc) => petsc,
        Err(error) => {
            eprintln!("{error}");
            return println!("cargo::error=PETSc was not found; install `petsc-dev`, or set PKG_CONFIG_PATH");
        }
    };
    // A PETSc that was built with its own MPI names that itself.
    let mpi = ["mpi-c", "ompi", "mpich"].into_iter().find_map(|name| Some((name, probe(name, "0", false).ok()?)));
    let includes = mpi.iter().flat_map(|(_, mpi)| &mpi.include_paths);
    cc::Build::new().file(SOURCE).includes(&petsc.include_paths).includes(includes).compile("hysteron_petsc");
    // The linker wants the libraries after what uses them.
    ["PETSc"].into_iter().chain(mpi.map(|(name, _)| name)).for_each(|name| drop(probe(name, "0", true)));
}
