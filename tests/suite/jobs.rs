//! Exported folders, linked and run by C and Fortran hosts.

use std::process::Command;

use crate::host::*;
use crate::support::*;

/// Exports into an empty folder, links by its own script, and starts a server if it needs one.
fn job(toml: &str, options: &[&str]) -> (Scratch, Option<Server>) {
    let (source, folder) = (Scratch::with(&[("m.toml", toml)]), Scratch::new());
    source.run(&[&["export", "m.toml", "-o", folder.path("").to_str().unwrap()], options].concat());
    succeed(&mut folder.command("sh", &["build.sh"]));
    let server = options.contains(&"pipe").then(|| folder.serve(&["material.inp"]));
    (folder, server)
}

/// A Fortran host, linked from `sources` and ready to run along p.csv.
fn fortran_host(folder: &Scratch, host: &str, sources: &[&str]) -> Command {
    let [cards, host] = ["cards", host].map(|name| project(&format!("tests/hosts/{name}.f90")));
    succeed(&mut folder.command("gfortran", &[&["-g", "-Istandalone", "-o", "host", &cards, &host], sources].concat()));
    folder.command(folder.path("host"), &["material.inp", "p.csv"])
}

fn c_host(folder: &Scratch, arguments: &[&str]) {
    let flags =
        ["-g", "-Wall", "-Wextra", "-Werror", "-Wno-missing-field-initializers", "-I", &project("c"), "-o", "host"];
    succeed(&mut folder.command("cc", &[&flags[..], arguments, &["-lpthread", "-ldl", "-lm"]].concat()));
}

/// Any error or leak that Valgrind finds fails the run.
fn under_valgrind(folder: &Scratch, arguments: &[&str]) -> String {
    let flags = ["-q", "--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=definite", "./host"];
    succeed(&mut folder.command("valgrind", &[&flags[..], arguments].concat()))
}

const GRADIENT: [&str; 9] = ["F11", "F12", "F13", "F21", "F22", "F23", "F31", "F32", "F33"];

/// The time, F and the stress in each row of the table that comes with the one-element deck.
fn expected(folder: &Scratch) -> Vec<(f64, Matrix, Matrix)> {
    let table = Table::parse(&folder.read("one_element.csv"));
    let at = |row: usize, names: &[&str]| names.iter().map(|name| table.column(name)[row]).collect::<Vec<_>>();
    (0..10)
        .map(|row| (at(row, &["time"])[0], Matrix::from_row_slice(&at(row, &GRADIENT)), tensor(&at(row, &STRESSES))))
        .collect()
}

#[test]
#[ignore = "needs gfortran"]
fn each_export_links_alone_and_gives_its_expected_answer() {
    let rubber =
        "law = 'mullins'\nr = 2\nm = 0.1\nbeta = 0.1\nof = { law = 'mooney-rivlin', c10 = 0.4, c01 = 0.1, bulk = 50 }";
    for via in ["link", "pipe"] {
        for (target, host, toml, tolerance) in [
            (&["abaqus"][..], "abaqus_host", RUBBER, 1e-11),
            (&["abaqus-explicit"], "explicit_host", rubber, 1e-11),
            // The last digit of a stretch, times the bulk modulus, is 3e-4 of this stress.
            (&["abaqus-explicit", "--single"], "explicit_host", rubber, 1e-3),
            (&["calculix"], "strain_host", RUBBER, 1e-10),
        ] {
            let (folder, _server) = job(toml, &[&["--via", via, "--to"], target].concat());
            assert_eq!(folder.path("libhysteron.a").exists(), via == "link");
            let (mut rows, mut stresses) = (Vec::new(), Vec::new());
            for (time, gradient, stress) in expected(&folder) {
                let (rotation, stretch) = polar(&gradient);
                let (row, turn) = match host {
                    "abaqus_host" => (gradient.transpose().as_slice().to_vec(), Matrix::identity()),
                    "explicit_host" => ([0, 1, 2, 3, 5, 4].map(|k| components(&stretch)[k]).to_vec(), rotation),
                    _ => (engineering(&logarithm(&stretch)).to_vec(), rotation),
                };
                rows.push([&[time][..], &row].concat());
                stresses.push(components(&(turn.transpose() * stress * turn)));
            }
            folder.write("p.csv", csv("header", rows.into_iter()));
            let mut host = fortran_host(&folder, host, &["./libumat.so"]);
            let got = Table::parse(&succeed(host.env("LD_BIND_NOW", "1"))).columns(&STRESSES);
            assert_close(
                &got,
                &(0..6).flat_map(|k| stresses.iter().map(move |stress| stress[k])).collect::<Vec<_>>(),
                tolerance,
            );
            under_valgrind(&folder, &["material.inp", "p.csv"]);
        }
    }
}

#[test]
#[ignore = "needs gfortran"]
fn the_linked_umat_both_protocols_and_the_driver_agree() {
    let outputs = [&STRESSES[..], &["elastic_energy", "plastic_work", "viscous_work"]].concat();
    let [legacy_shim, legacy, client] =
        ["fortran/umat_pipe.f", "c/hysteron_pipe.c", "c/hysteron_client.c"].map(project);
    for (toml, amplitude) in [(RUBBER, 0.3), (SAND, 0.01), (STEEL, 0.1)] {
        let (folder, _) = job(toml, &["--to", "abaqus"]);
        folder.write("p.csv", turning_path(amplitude));
        let (expected, _server) =
            (drive(toml, &turning_path(amplitude), &[]).columns(&outputs), folder.serve(&["material.inp"]));
        for sources in [["umat.f", "libhysteron.a"], [&legacy_shim, &legacy], ["umat.f", &client]] {
            let mut host = fortran_host(&folder, "abaqus_host", &[&sources[..], &["xit.f"]].concat());
            assert_close(&Table::parse(&succeed(&mut host)).columns(&outputs), &expected, 1e-14);
        }
    }
}

#[test]
#[ignore = "needs gfortran"]
fn wrong_cards_stop_a_fortran_host_with_one_message() {
    let (folder, _) = job(RUBBER, &["--to", "abaqus"]);
    folder.write("p.csv", turning_path(0.3));
    let (mut host, cards) = (fortran_host(&folder, "abaqus_host", &["./libumat.so"]), folder.read("material.inp"));
    for (right, wrong, cure) in
        [("CONSTANTS=63", "CONSTANTS=40", "set CONSTANTS=63"), ("*DEPVAR\n137", "*DEPVAR\n12", "set *DEPVAR to 137")]
    {
        folder.write("material.inp", cards.replace(right, wrong));
        let output = host.output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && message.contains(cure) && message.matches("hysteron:").count() == 1,
            "{message}"
        );
    }
}

#[test]
#[ignore = "needs gfortran"]
fn a_failed_call_is_saved_and_fails_again_in_the_driver() {
    let (folder, _) = job(RUBBER, &["--to", "abaqus"]);
    folder.write("p.csv", turning_path(0.3));
    let output =
        fortran_host(&folder, "abaqus_host", &["./libumat.so"]).env("HYSTERON_CASES", "cases").output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    let first = log.split_once("`hysteron drive ").unwrap().1.split_once('`').unwrap().0;
    assert_eq!(folder.path("cases").read_dir().unwrap().count(), 20);
    assert!(folder.fail(1, &["drive", first]).contains("det F = -0.5"));

    // With its F mended, the fifth gives the stress of the path, which it can only do from the saved state.
    let case = folder.read(&first.replace("-1.case", "-5.case"));
    let end = format!("{:?}", turning_gradient(1.25, 0.3).as_flattened());
    folder.write(
        "mended.case",
        format!("{}F1 = {end}\n", case.split_once("F1 = ").unwrap().0.replace("duration = 1.0", "duration = 0.25")),
    );
    let expected = drive(RUBBER, &turning_path(0.3), &[]);
    assert_close(
        &Table::parse(&folder.run(&["drive", "mended.case"])).last(&STRESSES),
        &STRESSES.map(|name| expected.column(name)[4]),
        1e-14,
    );
}

fn twenty_materials() -> String {
    let laws = examples().iter().filter(|(law, toml)| {
        !(law.ends_with("-bar")
            || law.contains("plane")
            || toml.contains("of = ")
            || toml.contains("temperature")
            || law == "maxwell-melt")
    });
    laws.rev().take(20).map(|(law, toml)| format!("[{}]{toml}\n", &law[..law.len().min(20)])).collect()
}

#[test]
fn eight_threads_get_the_same_bits_as_one_by_every_route() {
    let folder = Scratch::with(&[("m.toml", &twenty_materials())]);
    folder.run(&["export", "m.toml", "--to", "abaqus", "-o", "."]);
    let [host, client, legacy] =
        ["tests/hosts/threads_host.c", "c/hysteron_client.c", "c/hysteron_pipe.c"].map(project);
    let (server, mut alone) = (folder.serve(&["material.inp"]), None);
    for sources in [&["libhysteron.a"][..], &[&client], &["-DLEGACY", &legacy]] {
        c_host(&folder, &[&[&host[..]], sources].concat());
        let run = |threads: &str| succeed(&mut folder.command(folder.path("host"), &["material.inp", threads]));
        let alone = alone.get_or_insert_with(|| run("1"));
        assert!(alone.starts_with("20 materials"));
        assert_eq!(run("8"), alone.repeat(8), "{sources:?}");
    }
    assert_eq!(server.stop(), "");
}

#[test]
#[ignore = "needs Valgrind"]
fn valgrind_is_clean_on_the_c_hosts() {
    let folder = Scratch::with(&[("m.toml", RUBBER)]);
    folder.run(&["export", "m.toml", "--to", "abaqus", "-o", "."]);
    let [host, client, legacy] =
        ["tests/hosts/threads_host.c", "c/hysteron_client.c", "c/hysteron_pipe.c"].map(project);
    let _server = folder.serve(&["material.inp"]);
    // The example reads TOML, which the library of a job cannot.
    let whole_library = std::path::Path::new(env!("CARGO_BIN_EXE_hysteron")).with_file_name("deps/libhysteron.a");
    for sources in [
        &[&host[..], "libhysteron.a"][..],
        &[&host, &client],
        &[&host, "-DLEGACY", &legacy],
        &[&project("examples/shear.c"), whole_library.to_str().unwrap()],
    ] {
        c_host(&folder, sources);
        under_valgrind(&folder, &["material.inp", "3"]);
    }
}

fn legacy_host() -> Scratch {
    let folder = Scratch::new();
    c_host(&folder, &[&project("tests/hosts/pipe_host.c"), &project("c/hysteron_pipe.c")]);
    folder
}

#[test]
fn c_clients_give_up_on_an_absent_server_and_are_served_by_a_present_one() {
    let batch = Scratch::new();
    c_host(&batch, &[&project("tests/hosts/batch_host.c"), &project("c/hysteron_client.c")]);
    for folder in [legacy_host(), batch] {
        let gives_up = || {
            let output = folder.command(folder.path("host"), &[]).env("HYSTERON_PIPE_TIMEOUT", "0.1").output().unwrap();
            assert!(
                !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("start `hysteron serve`")
            );
        };
        gives_up();
        // A server that is killed leaves its pipes behind.
        drop(folder.serve(&[&project("tests/data/umat_server.info")]));
        gives_up();
        let server = folder.serve(&[&project("tests/data/umat_server.info")]);
        succeed(&mut folder.command(folder.path("host"), &[]));
        server.signal("STOP");
        gives_up();
        server.signal("CONT");
        succeed(&mut folder.command(folder.path("host"), &[]));
    }
}

#[test]
#[ignore = "takes a minute"]
fn a_million_legacy_messages_each_get_their_reply() {
    let folder = legacy_host();
    let server = folder.serve(&[&project("tests/data/umat_server.info")]);
    succeed(&mut folder.command(folder.path("host"), &["1000000"]));
    assert_eq!(server.stop(), "");
}

#[test]
#[ignore = "needs gfortran, make and pkg-config"]
fn an_installation_serves_export_and_the_examples() {
    let (folder, program) = (Scratch::with(&[("m.toml", STEEL)]), std::path::Path::new(env!("CARGO_BIN_EXE_hysteron")));
    let built = [
        program.to_owned(),
        program.with_file_name("deps/libhysteron.a"),
        program.with_file_name("deps/libhysteron.so"),
    ];
    built.iter().for_each(|file| {
        std::os::unix::fs::symlink(file, folder.path(file.file_name().unwrap().to_str().unwrap())).unwrap()
    });
    let [build, prefix] = ["", "opt"].map(|name| folder.path(name).display().to_string());
    let make = |goal: &str| {
        succeed(&mut folder.command(
            "make",
            &["-C", &project(""), goal, "CARGO=true", &format!("BUILD={build}"), &format!("PREFIX={prefix}")],
        ))
    };
    make("install");

    succeed(
        &mut folder
            .command(folder.path("opt/bin/hysteron"), &["export", "m.toml", "--to", "abaqus", "--build", "-o", "job"]),
    );
    let script = "cc \"$0/shear.c\" $(pkg-config --cflags --libs hysteron) -lm -o c && ./c &&
        gfortran \"$(pkg-config --variable=shimdir hysteron)/fortran/hysteron.f90\" \"$0/shear.f90\" \
         $(pkg-config --libs hysteron) -o host";
    succeed(
        folder
            .command("sh", &["-c", script, &project("examples")])
            .env("PKG_CONFIG_PATH", folder.path("opt/lib/pkgconfig")),
    );
    under_valgrind(&folder, &[]);
    make("uninstall");
    assert_eq!(succeed(&mut folder.command("find", &["opt", "-type", "f"])), "");
}
