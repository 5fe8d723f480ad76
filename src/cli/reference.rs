//! Generates `docs/reference.md` and its plots from the declarations, and keeps them current.
//! `UPDATE_DOCS=1 cargo test reference` writes them again.

use std::fmt::Write;

use super::laws::terms;
use crate::curve::SHAPES;
use crate::law::catalogue::{self, FAMILIES, Family};
use crate::law::conformance::example;
use crate::law::{Conditions, Declaration};
use crate::material::Material;
use crate::point::{Control, Driver, Substeps, Target, Via};
use crate::report::{Panel, Series, draw};

/// One panel of a plot: the examples of some laws, taken through these strains or stretches.
struct Test {
    laws: &'static [&'static str],
    corners: &'static [f64],
    finite_strain: bool,
    /// The component that is driven, and the stress on the sides.
    component: usize,
    confinement: f64,
}

const fn strained(laws: &'static [&'static str], corners: &'static [f64]) -> Test {
    Test { laws, corners, finite_strain: false, component: 0, confinement: 0.0 }
}

const fn stretched(laws: &'static [&'static str], corners: &'static [f64]) -> Test {
    Test { finite_strain: true, ..strained(laws, corners) }
}

const fn sheared(laws: &'static [&'static str], corners: &'static [f64]) -> Test {
    Test { component: 3, ..strained(laws, corners) }
}

fn panels(family: &Family) -> Vec<Panel> {
    let tests = match family.name {
        "Elasticity" => vec![
            stretched(&["hooke", "orthotropic"], &[0.8, 1.3]),
            strained(&["nonlinear-elastic", "hooke-bar", "curve-bar"], &[-0.15, 0.15]),
        ],
        "Hyperelasticity" => vec![
            stretched(&["yeoh", "arruda-boyce", "gent", "ogden", "compressible-ogden"], &[0.4, 5.0]),
            stretched(&["mullins"], &[1.5, 1.0, 2.0, 1.0, 2.5, 1.0]),
            stretched(&["favier", "orgeas"], &[0.93, 1.09]),
        ],
        "Viscosity" => {
            vec![sheared(&["maxwell", "newton"], &[0.02, -0.02, 0.02]), stretched(&["prony"], &[1.8, 0.7, 1.8, 1.0])]
        }
        "Hysteresis" => vec![
            sheared(&["hysteresis"], &[0.006, 0.001, 0.004, -0.006, 0.01]),
            strained(&["hysteresis-bar"], &[0.002, -0.001, 0.001, -0.002, 0.003]),
        ],
        "Plasticity and creep" => vec![strained(&["j2", "prandtl-reuss", "norton"], &[0.01, -0.01, 0.015])],
        "Soils" => vec![Test { confinement: 50.0, ..strained(&["ism-soil", "cam-clay"], &[-0.01, -0.25]) }],
        "Combinations" => vec![stretched(&["sum"], &[1.6, 1.2, 1.5, 0.8, 2.0]), strained(&["mixture"], &[0.03, -0.03])],
        "Wrappers" => {
            vec![strained(&["plane-strain", "plane-stress"], &[0.01, -0.01]), strained(&["wrinkling"], &[0.01, -0.01])]
        }
        _ => return properties(),
    };
    tests.iter().map(panel).collect()
}

fn series(laws: &[&str], points: impl Fn(&Material) -> Vec<(f64, f64)>) -> Vec<Series> {
    let one = |(colour, name): (usize, &&str)| {
        let points = points(&Material::new(example(catalogue::named(name).unwrap())));
        Series::line(name, colour, points.into_iter())
    };
    laws.iter().enumerate().map(one).collect()
}

fn panel(test: &Test) -> Panel {
    let k = test.component;
    let run = |material: &Material| {
        let is_free = |i: usize| k == 0 && (1..3).contains(&i) && material.definition.capabilities.space.has((i, i));
        let control = Control::new(test.finite_strain, std::array::from_fn(is_free));
        let mut target = control.rest();
        target.stress.0[1..3].fill(-test.confinement);
        let mut driver = Driver::new(material, Via::Direct, test.finite_strain, control.rest()).unwrap();
        let mut from = f64::from(test.finite_strain);
        let mut points = if test.confinement == 0.0 { vec![(from, 0.0)] } else { Vec::new() };
        for corner in test.corners {
            for i in 1..=60 {
                let x = from + (corner - from) * f64::from(i) / 60.0;
                target = Target { time: target.time + 0.05, ..target };
                control.set(&mut target.deformation, k, x);
                points.push((x, driver.advance(control, &target, Substeps::Fixed(1)).unwrap().reached.stress.0[k]));
            }
            from = *corner;
        }
        points
    };
    let x_label = match (k, test.finite_strain, test.confinement > 0.0) {
        (3, ..) => "shear strain e12",
        (_, true, _) => "stretch, with free sides",
        (.., true) => "axial strain, under a confinement of 50",
        _ => "strain, with free sides",
    };
    let y_label = if let [only] = test.laws { format!("Cauchy stress of {only}") } else { "Cauchy stress".into() };
    Panel::new(x_label, y_label, series(test.laws, run))
}

fn properties() -> Vec<Panel> {
    let sweep = |laws: &[&str], property: &str, x_label: &str, end: f64| {
        let points = |material: &Material| {
            let at = |x: f64| {
                let conditions = Conditions { temperatures: Some([x; 2]), slip_speed: x, ..Conditions::default() };
                (
                    x,
                    material
                        .definition
                        .law
                        .properties(&conditions)
                        .unwrap()
                        .named()
                        .find(|(name, _)| *name == property)
                        .unwrap()
                        .1,
                )
            };
            (0..=200).map(|i| at(end * f64::from(i) / 200.0)).collect()
        };
        Panel::new(x_label, property.replace('_', " "), series(laws, points))
    };
    vec![
        sweep(&["tait"], "specific_volume", "temperature, for tait", 200.0),
        sweep(&["hoffman", "hoffman-half-time"], "crystallisation_rate", "temperature", 200.0),
        sweep(&["coulomb"], "friction", "slip speed, for coulomb", 1.0),
    ]
}

fn slug(family: &Family) -> String {
    family.name.to_lowercase().replace(' ', "-")
}

fn entry(law: &Declaration) -> String {
    let mut text = format!(
        "### {}\n\n{}. Number {} in PROPS. Source: {}.\n\n```text\n{}\n```\n\n",
        law.name, law.summary, law.number, law.source, law.equations
    );
    text += "| Parameter | Meaning | Values |\n|---|---|---|\n";
    law.parameters.iter().for_each(|parameter| {
        writeln!(text, "| `{}` | {} | {} |", parameter.name, parameter.meaning, terms(parameter)).unwrap()
    });
    let state: Vec<String> = example(law)
        .law
        .state()
        .iter()
        .map(|variable| format!("`{}`{}", variable.name, if variable.is_tensor { " (6)" } else { "" }))
        .collect();
    let state = if state.is_empty() { "none".to_owned() } else { state.join(", ") };
    text + &format!("\n```toml\n{}\n```\n\nState of this example: {state}.\n\n", law.example_toml())
}

fn page() -> String {
    let mut text = String::from(
        "# Law reference\n\n<!-- Generated from the declarations by src/cli/reference.rs. Do not edit. -->\n\n\
         `hysteron laws LAW` prints the same, with the meaning of each state variable. [Laws](laws.md) has what\n\
         they share. Each plot drives the examples below it, whose constants are synthetic.\n\n| Family | Laws |\n|---|---|\n",
    );
    for family in FAMILIES {
        let links: Vec<String> = family.laws.iter().map(|law| format!("[{0}](#{0})", law.name)).collect();
        writeln!(text, "| {} | {} |", family.name, links.join(", ")).unwrap();
    }
    text += "\n";
    for family in FAMILIES {
        write!(text, "## {0}\n\n![{0}](images/{1}.svg)\n\n", family.name, slug(family)).unwrap();
        text.extend(family.laws.iter().map(|law| entry(law)));
    }
    text += "## Curves\n\nf1, f2 and so on are the curves listed under `of`.\n\n\
             | `curve` | Number in PROPS | Constants | Value at x |\n|---|---|---|---|\n";
    for shape in SHAPES {
        let constant = |(name, default): &(&str, Option<f64>)| {
            default.map_or(format!("`{name}`"), |default| format!("`{name}` ({default:?})"))
        };
        let constants: Vec<String> =
            shape.constants.iter().map(constant).chain(shape.list.map(|name| format!("`{name}`"))).collect();
        writeln!(text, "| `{}` | {} | {} | {} |", shape.name, shape.number, constants.join(", "), shape.formula)
            .unwrap();
    }
    text
}

#[test]
fn the_law_reference_is_current() {
    let plots = FAMILIES
        .iter()
        .map(|family| (format!("images/{}.svg", slug(family)), draw(family.name, &panels(family)).unwrap()));
    for (file, text) in plots.chain([("reference.md".to_owned(), page())]) {
        let path = format!("{}/docs/{file}", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        assert!(
            std::fs::read_to_string(&path).is_ok_and(|stored| stored == text),
            "docs/{file} is stale: run UPDATE_DOCS=1 cargo test reference"
        );
    }
}
