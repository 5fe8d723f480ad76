//! Exported jobs under a stand-in for Abaqus's launcher, with the settings of each kind of site.

use crate::host::*;
use crate::support::*;

#[derive(Clone, Copy, PartialEq)]
enum Solver {
    Standard,
    Explicit,
}

/// A job folder beside the objects of a Fortran host, and the path p.csv of that host.
struct Launch {
    scratch: Scratch,
    folder: String,
    solver: Solver,
}

impl Launch {
    fn export(solver: Solver, folder: &str, options: &[&str]) -> Self {
        let launch = Self { scratch: Scratch::new(), folder: folder.into(), solver };
        let (target, host, stop) = match solver {
            Solver::Standard => ("abaqus", "abaqus_host", "xit"),
            Solver::Explicit => ("abaqus-explicit", "explicit_host", "xplb_exit"),
        };
        let export = ["export", &project("examples/rubber.toml"), "--to", target, "-o", folder];
        launch.scratch.run(&[&export, options].concat());
        let include = project("fortran/standalone");
        for (source, object) in [
            ("tests/hosts/cards.f90".to_owned(), "cards.o"),
            (format!("tests/hosts/{host}.f90"), "host.o"),
            (format!("fortran/{stop}.f"), "stop.o"),
        ] {
            succeed(&mut launch.scratch.command("gfortran", &["-I", &include, "-c", &project(&source), "-o", object]));
        }
        launch
    }

    fn read(&self, name: &str) -> String {
        self.scratch.read(&format!("{}/{name}", self.folder))
    }

    /// The files that README.txt gives as `user=`: that of its commands first, and that for free form last.
    fn user_files(&self) -> Vec<String> {
        let readme = self.read("README.txt");
        readme.split_whitespace().filter_map(|word| word.strip_prefix("user=")).map(String::from).collect()
    }

    /// Launches the job, and then runs `command` in its scratch folder, with ours in `$TOP`.
    fn run(&self, python: &str, site: &str, user_file: &str, command: &str) -> String {
        let [launcher, site] =
            ["launcher.py", &format!("sites/{site}.env")].map(|file| project(&format!("tests/hosts/{file}")));
        let mut launch = self.scratch.command(python, &[&launcher, &site, user_file, command]);
        succeed(launch.current_dir(self.scratch.path(&self.folder)).env("TOP", self.scratch.path("")))
    }

    /// The stresses of the first material of `cards` along `gradients`, one at each unit of time.
    fn stresses(&self, python: &str, site: &str, user_file: &str, cards: &str, gradients: &[Matrix]) -> Vec<Matrix> {
        let rows = (1..).zip(gradients).map(|(time, gradient)| match self.solver {
            Solver::Standard => [&[f64::from(time)], gradient.transpose().as_slice()].concat(),
            Solver::Explicit => {
                [&[f64::from(time)][..], &[0, 1, 2, 3, 5, 4].map(|k| components(&polar(gradient).1)[k])].concat()
            }
        });
        self.scratch.write("p.csv", csv("header", rows));
        self.scratch.write("cards.inp", cards);
        let host = r#"gfortran "$TOP"/cards.o "$TOP"/host.o "$TOP"/stop.o libuser.so -o host &&
            LD_LIBRARY_PATH=. LD_BIND_NOW=1 ./host "$TOP"/cards.inp "$TOP"/p.csv"#;
        let table = Table::parse(&self.run(python, site, user_file, host));
        let stress = |(row, gradient): (usize, &Matrix)| {
            let rotation = if self.solver == Solver::Explicit { polar(gradient).0 } else { Matrix::identity() };
            rotation * tensor(&STRESSES.map(|name| table.column(name)[row])) * rotation.transpose()
        };
        gradients.iter().enumerate().map(stress).collect()
    }

    #[track_caller]
    fn assert_gives_the_stresses_of_the_driver(&self, python: &str, site: &str, user_file: &str) {
        let gradients: Vec<Matrix> = (1..=20).map(|i| matrix(turning_gradient(0.25 * f64::from(i), 0.3))).collect();
        let rows = (1..).zip(&gradients).map(|(time, f)| [&[f64::from(time)], f.transpose().as_slice()].concat());
        let driven = drive(RUBBER, &csv("time,F11,F12,F13,F21,F22,F23,F31,F32,F33", rows), &[]);
        let got = self.stresses(python, site, user_file, &self.read("material.inp"), &gradients);
        let by_column: Vec<f64> = (0..6).flat_map(|k| got.iter().map(move |stress| components(stress)[k])).collect();
        assert_close(&by_column, &driven.columns(&STRESSES), 1e-10);
    }
}

fn every_site_runs_the_job(python: &str) {
    for solver in [Solver::Standard, Solver::Explicit] {
        for (folder, via) in [("job", "link"), ("my job", "link"), ("100%U (it's $HOME)", "link"), ("my job", "pipe")] {
            let launch = Launch::export(solver, folder, &["--via", via]);
            let cards = format!("{folder}/material.inp");
            let _server = (via == "pipe").then(|| launch.scratch.serve(&[&cards, "--dir", folder]));
            if via == "pipe" {
                let readme = launch.read("README.txt");
                let compile = readme.lines().find(|line| line.contains("hysteron_client.c")).unwrap();
                succeed(launch.scratch.command("sh", &["-c", compile]).current_dir(launch.scratch.path(folder)));
            }
            let files = launch.user_files();
            for site in ["stock", "strings", "strict"] {
                launch.assert_gives_the_stresses_of_the_driver(python, site, &files[0]);
            }
            launch.assert_gives_the_stresses_of_the_driver(python, "free", files.last().unwrap());
        }
    }
}

#[test]
#[ignore = "needs gfortran"]
fn every_site_runs_the_job_in_python_3() {
    every_site_runs_the_job("python3");
}

#[test]
#[ignore = "needs gfortran, and Python 2.7 in PYTHON2"]
fn every_site_runs_the_job_in_python_2() {
    every_site_runs_the_job(&std::env::var("PYTHON2").expect("PYTHON2 names Python 2.7"));
}

#[test]
#[ignore = "needs gfortran"]
fn the_line_that_the_readme_gives_mends_a_file_that_a_batch_script_has_overwritten() {
    let launch = Launch::export(Solver::Standard, "job", &[]);
    launch.scratch.write("job/abaqus_v6.env", "mp_host_list=[['node1', 8]]");
    let readme = launch.read("README.txt");
    let cure = readme.lines().find(|line| line.contains(">>")).unwrap();
    // A script that appends may do so at each run.
    for _ in 0..2 {
        succeed(launch.scratch.command("sh", &["-c", cure]).current_dir(launch.scratch.path("job")));
        launch.assert_gives_the_stresses_of_the_driver("python3", "stock", "umat.f");
    }
}

#[test]
fn a_users_environment_file_keeps_its_settings_and_gets_ours_once() {
    let scratch = Scratch::with(&[("m.toml", STEEL)]);
    let export = || scratch.run(&["export", "m.toml", "--to", "abaqus", "-o", "."]);
    export();
    let ours = scratch.read("abaqus_v6.env");
    let (before, after) = (&b"# caf\xe9\r\nscratch = '/fast'\r\n"[..], &b"link_sl = ['ld']"[..]);
    for earlier in ["", &ours, include_str!("../data/job-v1/abaqus_v6.env")] {
        scratch.write("abaqus_v6.env", [before, earlier.as_bytes(), after].concat());
        export();
        let expected = [before, after, b"\n", ours.as_bytes()].concat();
        assert_eq!(std::fs::read(scratch.path("abaqus_v6.env")).unwrap(), expected);
        export();
        let first = std::fs::read(scratch.path("abaqus_v6.env")).unwrap();
        export();
        assert_eq!(std::fs::read(scratch.path("abaqus_v6.env")).unwrap(), first);
        assert!(first.starts_with(&[before, after].concat()) && first.len() <= expected.len() + 1);
    }
}

/// PROPS start with 1 and their own count, as ours do.
const OWN_CARDS: &str = "*MATERIAL, NAME=UMAT\n*USER MATERIAL, CONSTANTS=4\n1., 4., 70.5, 0.\n*DEPVAR\n1\n";

#[test]
#[ignore = "needs gfortran"]
fn a_job_holds_the_users_own_routines_beside_our_materials() {
    for (solver, source, site) in [
        (Solver::Standard, "routines.f", "stock"),
        (Solver::Explicit, "routines.f", "strings"),
        (Solver::Standard, "free.f90", "free"),
    ] {
        let launch =
            Launch::export(solver, "job", &["--user", &project(&format!("tests/umats/own/{source}")), "--build"]);
        let user_file = &launch.user_files()[0];
        launch.assert_gives_the_stresses_of_the_driver("python3", site, user_file);

        let stretched = [Matrix::from_diagonal(&[1.1, 1.0, 1.0].into())];
        let user_stress = launch.stresses("python3", site, user_file, OWN_CARDS, &stretched)[0];
        assert_near(&components(&user_stress), &[7.05, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-12);
        let renamed = launch.read("material.inp").replace("NAME=rubber", "NAME=SEAL");
        let [ours, by_name] = [&renamed, &launch.read("material.inp").replace("NAME=rubber", "NAME=RUBBER")]
            .map(|cards| launch.stresses("python3", site, user_file, cards, &stretched));
        assert_eq!(ours, by_name);
        if source == "routines.f" {
            let program = "printf '      real*8 f\\n      call dload(f)\\n      print *, f\\n      end\\n' > load.f &&
                gfortran load.f \"$TOP\"/stop.o libuser.so -o load && LD_LIBRARY_PATH=. ./load";
            assert_eq!(launch.run("python3", site, user_file, program).trim().parse(), Ok(7.5));
        }
    }
}

#[test]
fn a_users_file_is_never_replaced_and_its_faults_are_named() {
    let user_source = "      subroutine umat\n      include 'lost.inc'\n      end\n";
    let scratch = Scratch::with(&[("m.toml", STEEL), ("umat.f", user_source), ("own.c", "")]);
    let export =
        |file: &'static str, folder: &'static str| ["export", "m.toml", "--to", "abaqus", "--user", file, "-o", folder];
    assert!(scratch.fail(2, &export("umat.f", ".")).contains("would replace its own input, umat.f"));
    assert_eq!(scratch.read("umat.f"), user_source);
    let log = String::from_utf8(scratch.hysteron(&export("umat.f", "job")).output().unwrap().stderr).unwrap();
    assert!(log.contains("warning: cannot find `lost.inc`") && log.contains("umat.f:2:16"), "{log}");
    assert!(scratch.fail(2, &export("job/umat.f", "again")).contains("already holds the UMAT of Hysteron"));
    assert!(scratch.fail(2, &export("own.c", "job")).contains("not a Fortran source file"));
}

#[test]
#[ignore = "needs nm"]
fn the_library_of_a_job_is_small_and_exports_only_its_entries() {
    // Alone in a folder, as `cargo install` leaves it.
    let scratch = Scratch::with(&[("m.toml", STEEL)]);
    std::fs::copy(env!("CARGO_BIN_EXE_hysteron"), scratch.path("hysteron")).unwrap();
    succeed(&mut scratch.command("sh", &["-c", "./hysteron export m.toml --to kratos --build -o job"]));
    assert!(scratch.path("job/libhysteron.a").metadata().unwrap().len() < 15_000_000);
    let symbols = |arguments: &[&str]| {
        let listed = succeed(&mut scratch.command("nm", &[&["--defined-only"], arguments].concat()));
        listed.lines().filter_map(|line| line.split(' ').nth(2)).map(String::from).collect::<Vec<_>>()
    };
    let (entries, header) = (symbols(&["-g", "job/libhysteron.a"]), scratch.read("job/hysteron.h"));
    assert!(entries.iter().all(|entry| header.contains(&format!("{entry}("))), "{entries:?}");
    assert!(["hysteron_umat", "hysteron_vumat"].iter().all(|entry| entries.contains(&entry.to_string())));
    assert_eq!(symbols(&["-D", "job/libumat.so"]), ["umat_"]);
}

#[test]
fn a_job_for_windows_has_its_suffix_and_refuses_what_needs_unix() {
    let scratch = Scratch::with(&[("m.toml", STEEL), ("hysteron.dll", "dll"), ("hysteron.dll.lib", "lib")]);
    let export = ["export", "m.toml", "--os", "windows", "-o", "job", "--to"];
    succeed(scratch.hysteron(&[&export[..], &["abaqus"]].concat()).env("HYSTERON_LIB_DIR", "."));
    assert!(scratch.read("job/README.txt").contains("user=umat.for ") && scratch.path("job/umat_free.for").exists());
    assert_eq!([scratch.read("job/hysteron.dll"), scratch.read("job/hysteron.dll.lib")], ["dll", "lib"]);
    for flags in ["abaqus --via pipe", "abaqus --build", "calculix", "kratos"] {
        assert!(scratch.fail(2, &[&export[..], &words(flags)].concat()).contains("needs Unix"));
    }
}
