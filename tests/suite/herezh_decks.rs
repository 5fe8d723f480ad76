//! `hysteron solve` on Herezh++ decks, against closed forms.

mod conduction;
mod constraints;
mod contact;
mod dynamics;
mod elements;
mod errors;
mod files;
mod grid;
mod loads;
mod meshes;
mod modes;
mod pipes;
mod refusals;
mod relaxation;
mod restart;
mod sections;

use crate::support::*;

/// A unit cube, a unit square and a unit bar, each one element.
const CUBE: &str = "noeuds\n8 NOEUDS\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 0 0 1\n6 1 0 1\n7 1 1 1\n8 0 1 1
N_x0 1 4 5 8\nN_x1 2 3 6 7\nN_y0 1 2 5 6\nN_z0 1 2 3 4
elements\n1 ELEMENTS\n1 HEXAEDRE LINEAIRE 1 2 3 4 5 6 7 8\nF_x1 1 5\nF_top 1 4\nA_first 1 1\n";
const SQUARE: &str = "noeuds\n4 NOEUDS\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\nN_x0 1 4\nN_x1 2 3\nN_y0 1 2
elements\n1 ELEMENTS\n1 QUADRANGLE LINEAIRE 1 2 3 4\nA_x1 1 2\nA_top 1 3\nF_own 1 1\n";
const BAR: &str =
    "noeuds\n2 NOEUDS\n1 0 0 0\n2 1 0 0\nN_x0 1\nN_x1 2\nelements\n1 ELEMENTS\n1 POUT BIE1 1 2\nA_own 1 1\n";

const SYMMETRY: &str = "N_x0 UX\nN_y0 UY\nN_z0 UZ\n";
const RAMP: &str = "les_courbes_1D\nramp CPL1D DdlP 0. 0. 1. 1. FdlP\none CPL1D DdlP 0. 1. 1. 1. FdlP\n";

/// With one law for a single mesh, whose thickness is 2 and whose area is 3. `rest` has the other sections.
fn deck(dimension: usize, mesh: &str, law: &str, rest: &str) -> String {
    let control = if rest.contains("controle") { "" } else { "controle\nPRECISION 1e-11\n" };
    format!(
        "dimension {dimension}\nTYPE_DE_CALCUL\nnon_dynamique\n{mesh}\nchoix_materiaux\nE_tout m\nmateriaux\nm {law}
epaisseurs\nE_tout 2.\nsections\nE_tout 3.\n{rest}\n{control}resultats\nPOINTS_INTEGRATION E_tout\nAlmansi Cauchy_global
_fin_point_info_\n"
    )
}

/// The same deck, for another algorithm with its parameters.
fn under((name, parameters): (&str, &str), deck: &str) -> String {
    deck.replacen("non_dynamique", &format!("{name}\nPARA_TYPE_DE_CALCUL\n{parameters}"), 1)
}

struct Solved {
    scratch: Scratch,
    log: String,
}

#[track_caller]
fn solve(deck: &str) -> Solved {
    Solved::new(Scratch::with(&[("job.info", deck)]), &[])
}

impl Solved {
    #[track_caller]
    fn new(scratch: Scratch, options: &[&str]) -> Self {
        let output = scratch.hysteron(&[&["solve", "job.info", "-o", "."], options].concat()).output().unwrap();
        let log = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{log}\n{:.3000}", scratch.read("job.info"));
        Self { scratch, log }
    }

    /// The numbers of the line of a file that starts with `name`.
    #[track_caller]
    fn line(&self, file: &str, name: &str) -> Vec<f64> {
        let text = self.scratch.read(file);
        numbers(text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')).unwrap())
    }

    /// Its force, and then its moment.
    #[track_caller]
    fn reaction(&self, set: &str) -> Vec<f64> {
        self.line("job.reac", set)
    }

    #[track_caller]
    fn motion(&self, node: &str) -> Vec<f64> {
        let line = self.line("job.ddl", node);
        line[line.len() / 3..2 * (line.len() / 3)].into()
    }

    /// That of `.ddl` or `.res`. The name of a mesh is dropped from a number.
    fn table(&self, file: &str) -> Table {
        let text = self.scratch.read(file);
        let names = text.lines().rfind(|line| line.starts_with('#')).unwrap().split(' ').skip(1);
        let rows = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
        let rows =
            rows.map(|line| numbers(line.trim_start_matches(|letter: char| letter.is_alphabetic() || letter == '.')));
        Table { names: names.map(String::from).collect(), rows: rows.collect() }
    }

    /// A column is named by its line of the header and its own name, as in `noeud 8:UX`.
    fn maple(&self) -> Table {
        let (text, mut names) = (self.scratch.read("job.maple"), Vec::new());
        for line in text.lines().filter_map(|line| line.strip_prefix("# ")) {
            let mut pieces = line.split(" [");
            let title = pieces.next().unwrap();
            for (column, name) in pieces.map(|piece| piece.split_once(']').unwrap()) {
                names.push(if name == "temps" { name.into() } else { format!("{title}:{name}") });
                assert_eq!(column.parse(), Ok(names.len()));
            }
        }
        let rows: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).map(numbers).collect();
        assert!(rows.iter().all(|row| row.len() == names.len()));
        Table { names, rows }
    }
}

fn numbers(line: &str) -> Vec<f64> {
    line.split(' ').map(|word| word.parse().unwrap()).collect()
}

/// Almansi's strain for a stretch.
fn almansi(stretch: f64) -> f64 {
    0.5 * (1.0 - stretch.powi(-2))
}

fn sample(name: &str) -> Scratch {
    let read = |extension: &str| std::fs::read_to_string(project(&format!("tests/data/{name}.{extension}"))).unwrap();
    Scratch::with(&[("job.info", &read("info")), (&format!("{name}.her"), &read("her"))])
}

#[test]
fn the_hexahedron_in_tension_gives_its_stated_answers() {
    let solved = Solved::new(sample("hexa_tension"), &[]);
    assert_close(&solved.motion("8"), &[0.5, -0.05464191357, -0.02732095678], 1e-9);
    assert_close(&[solved.reaction("N_x0")[0], solved.reaction("N_x1")[0]], &[75976.17472, -75976.17472], 1e-9);
    let points = solved.table("job.res");
    assert_close(&points.column("Cauchy_global11"), &[9761.904762; 8], 1e-9);
    assert_close(
        &points.last(&["Green-Lagrange11", "Almansi11", "Almansi22"]),
        &[0.05125, 0.04648526077, -0.01394557823],
        1e-9,
    );
    assert_near(&solved.maple().column("noeud 8:UX"), &[0.125, 0.25, 0.375, 0.5], 1e-15);
}

#[test]
fn the_cantilever_under_pressure_gives_its_stated_answers() {
    let solved = Solved::new(sample("cantilever_pressure"), &[]);
    let nodes = solved.table("job.ddl");
    let tip: Vec<f64> = nodes.rows.iter().filter(|row| row[1] == 100.0).map(|row| row[6]).collect();
    assert_close(&tip, &[-0.06012; 13], 2e-4);
    let root = solved.reaction("N_root");
    assert_near(&[root[2] / -10.0, root[4] / 500.0], &[1.0; 2], 5e-4);
    assert!(solved.log.contains("with 8 points, a HEXAEDRE QUADRATIQUE has modes of no stiffness"));
}
