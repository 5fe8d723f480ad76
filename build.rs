//! Compiles the binding to PETSc, if that feature is on.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "petsc")]
    bind_petsc();
}

#[cfg(feature = "petsc")]
fn bind_petsc() {
    const SOURCE: &str = "src/fem/team/petsc.c";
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
