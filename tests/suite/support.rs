//! Runs the command in a scratch folder, and reads what it writes.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStderr, Command, Output, Stdio};

use hysteron::Material;

pub const IDENTITY: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
pub const STRESSES: [&str; 6] = ["s11", "s22", "s33", "s12", "s13", "s23"];

pub const STEEL: &str = "law = 'hooke'\nyoung = 200000\npoisson = 0.25\n";
pub const SAND: &str = include_str!("../../examples/sand.toml");
pub const RUBBER: &str = include_str!("../../examples/rubber.toml");

pub const ORTHOTROPIC: &str =
    "law = 'orthotropic'\nyoung_1 = 9\nyoung_2 = 8\nyoung_3 = 7\npoisson_12 = 0\npoisson_13 = 0
poisson_23 = 0\nshear_12 = 2\nshear_13 = 3\nshear_23 = 5\n";

/// The name and the example of every law of the catalogue that gives a stress.
pub fn examples() -> &'static [(String, String)] {
    static EXAMPLES: std::sync::OnceLock<Vec<(String, String)>> = std::sync::OnceLock::new();
    EXAMPLES.get_or_init(|| {
        let scratch = Scratch::new();
        let listed = scratch.run(&["laws"]);
        let lines = listed.lines().take_while(|line| !line.starts_with("Physical"));
        let example = |name: &str| {
            let page = scratch.run(&["laws", name]);
            let text = page.split_once("[example]").unwrap().1.split_once("\nState").unwrap().0;
            (name.to_owned(), text.to_owned())
        };
        let examples: Vec<_> =
            lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).map(example).collect();
        assert!(examples.len() >= 47);
        examples
    })
}

pub fn material(toml: &str) -> Material {
    Material::from_toml(toml).unwrap()
}

/// A file of this project.
pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

#[track_caller]
pub fn assert_near(got: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(got.len(), expected.len());
    for (i, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!(
            (got - expected).abs() <= tolerance,
            "entry {i}: {got} differs from {expected} by {:e}",
            got - expected
        );
    }
}

pub fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| peak.max(value.abs()))
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self::new();
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<Path>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program.as_ref());
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn hysteron(&self, arguments: &[&str]) -> Command {
        self.command(env!("CARGO_BIN_EXE_hysteron"), arguments)
    }

    /// The standard output of a run that must succeed.
    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> String {
        succeed(&mut self.hysteron(arguments))
    }

    /// The one message of a run that must end with `status`.
    #[track_caller]
    pub fn fail(&self, status: i32, arguments: &[&str]) -> String {
        let output = self.hysteron(arguments).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), message.matches("error: ").count()), (Some(status), 1), "{message}");
        message
    }

    /// Returns once the server is listening.
    pub fn serve(&self, arguments: &[&str]) -> Server {
        let mut child = self.hysteron(&[&["serve"], arguments].concat()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut log, mut line) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        while line.is_empty() || line.starts_with("warning") {
            line.clear();
            assert_ne!(log.read_line(&mut line).unwrap(), 0);
        }
        let server = Server { child, log };
        assert!(line.starts_with("serving"), "{line}");
        server
    }
}

#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let stdout = String::from_utf8(stdout).unwrap();
    assert!(status.success(), "{command:?} failed: {stdout}{}", String::from_utf8_lossy(&stderr));
    stdout
}

#[track_caller]
pub fn drive(toml: &str, path: &str, options: &[&str]) -> Table {
    let scratch = Scratch::with(&[("m.toml", toml), ("p.csv", path)]);
    Table::parse(&scratch.run(&[&["drive", "m.toml", "p.csv"], options].concat()))
}

pub struct Server {
    child: Child,
    log: BufReader<ChildStderr>,
}

impl Server {
    /// Ends it as a user would, and returns its warnings.
    pub fn stop(self) -> String {
        self.stop_with("TERM")
    }

    pub fn signal(&self, signal: &str) {
        succeed(Command::new("sh").args(["-c", &format!("kill -{signal} {}", self.child.id())]));
    }

    pub fn stop_with(mut self, signal: &str) -> String {
        self.signal(signal);
        assert!(self.child.wait().unwrap().success());
        let mut log = String::new();
        self.log.read_to_string(&mut log).unwrap();
        log
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[derive(Debug, PartialEq)]
pub struct Table {
    pub names: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl Table {
    pub fn parse(text: &str) -> Self {
        let mut lines = text.lines().filter(|line| !line.starts_with('#'));
        let names = lines.next().unwrap().split(',').map(String::from).collect();
        Self {
            names,
            rows: lines.map(|line| line.split(',').map(|cell| cell.trim().parse().unwrap()).collect()).collect(),
        }
    }

    pub fn column(&self, name: &str) -> Vec<f64> {
        let position =
            self.names.iter().position(|column| column == name).unwrap_or_else(|| panic!("no column {name}"));
        self.rows.iter().map(|row| row[position]).collect()
    }

    pub fn columns(&self, names: &[&str]) -> Vec<f64> {
        names.iter().flat_map(|name| self.column(name)).collect()
    }

    pub fn last(&self, names: &[&str]) -> Vec<f64> {
        names.iter().map(|name| *self.column(name).last().unwrap()).collect()
    }

    /// Some of the columns, as CSV.
    pub fn select(&self, names: &[&str]) -> String {
        let columns: Vec<Vec<f64>> = names.iter().map(|name| self.column(name)).collect();
        csv(&names.join(","), (0..self.rows.len()).map(|row| columns.iter().map(|column| column[row]).collect()))
    }
}

pub fn csv(header: &str, rows: impl Iterator<Item = Vec<f64>>) -> String {
    let line = |row: Vec<f64>| row.iter().map(|value| format!("{value:e}")).collect::<Vec<_>>().join(",") + "\n";
    format!("{header}\n{}", rows.map(line).collect::<String>())
}

/// Decaying cycles of stretch and shear, under a large rotation.
pub fn turning_gradient(time: f64, amplitude: f64) -> [[f64; 3]; 3] {
    let wave = |speed: f64| amplitude * (speed * time).sin() / (1.0 + 0.15 * time);
    let distortion = nalgebra::Matrix3::new(
        1.0 + wave(1.0),
        wave(1.3),
        0.0,
        0.0,
        1.0 - 0.5 * wave(1.0),
        0.4 * wave(0.6),
        0.3 * wave(2.0),
        0.0,
        1.0,
    );
    let volume = 1.0 + 0.002 * wave(0.8);
    let rotation = nalgebra::Rotation3::new(nalgebra::Vector3::new(0.2, -0.1, 0.3) * time);
    (rotation * distortion * (volume / distortion.determinant()).cbrt()).transpose().into()
}

pub fn turning_path(amplitude: f64) -> String {
    let row =
        |i: i32| [&[0.25 * f64::from(i)], turning_gradient(0.25 * f64::from(i), amplitude).as_flattened()].concat();
    csv("time,F11,F12,F13,F21,F22,F23,F31,F32,F33", (1..=60).map(row))
}

/// Drives the material `m` of a file in another syntax.
#[track_caller]
pub fn drive_file(name: &str, text: &str, path: &str, options: &[&str]) -> Table {
    let scratch = Scratch::with(&[(name, text), ("p.csv", path)]);
    Table::parse(&scratch.run(&[&["drive", name, "p.csv"], options].concat()))
}

/// Drives one law of Herezh++, which more materials and sections may follow.
#[track_caller]
pub fn drive_herezh(law: &str, path: &str, options: &[&str]) -> Table {
    drive_file("m.info", &format!("materiaux\nm {law}\n"), path, options)
}

/// Within a share of the largest expected value.
#[track_caller]
pub fn assert_close(got: &[f64], expected: &[f64], share: f64) {
    assert_near(got, expected, share * peak(expected));
}

/// A stretch along axis 1 at constant volume.
pub fn isochoric(stretches: &[f64]) -> String {
    csv("F11,F22,F33", stretches.iter().map(|stretch| vec![*stretch, stretch.powf(-0.5), stretch.powf(-0.5)]))
}

/// s11 - s22 in each row.
pub fn tension(table: &Table) -> Vec<f64> {
    table.column("s11").iter().zip(table.column("s22")).map(|(axial, lateral)| axial - lateral).collect()
}

/// The words of a command line.
pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// A `fit.json`.
pub struct Fitted(pub serde_json::Value);

impl Fitted {
    pub fn read(scratch: &Scratch, folder: &str) -> Self {
        Self(serde_json::from_str(&scratch.read(&format!("{folder}/fit.json"))).unwrap())
    }

    pub fn number(&self, pointer: &str) -> f64 {
        self.0
            .pointer(pointer)
            .and_then(|value| value.as_f64())
            .unwrap_or_else(|| panic!("no {pointer} in {:#}", self.0))
    }

    pub fn parameter(&self, name: &str) -> &serde_json::Value {
        self.0["parameters"].as_array().unwrap().iter().find(|parameter| parameter["name"] == name).unwrap()
    }

    pub fn values(&self) -> Vec<f64> {
        self.0["parameters"].as_array().unwrap().iter().map(|parameter| parameter["value"].as_f64().unwrap()).collect()
    }

    #[track_caller]
    pub fn assert_within_three_errors(&self, name: &str, truth: f64) {
        let [value, error] = ["value", "standard_error"].map(|key| self.parameter(name)[key].as_f64().unwrap());
        assert!(
            (value - truth).abs() < 3.0 * error && error < 0.2 * truth.abs(),
            "{name}: {value} ± {error}, and not {truth}"
        );
    }
}

impl Scratch {
    /// Runs `fit` into the folder `out`.
    #[track_caller]
    pub fn fit(&self, line: &str) -> Fitted {
        self.run(&words(&format!("fit {line} -o out")));
        Fitted::read(self, "out")
    }
}
