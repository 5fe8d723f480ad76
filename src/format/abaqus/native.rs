//! A rubber as the built-in cards of Abaqus, which need no user subroutine.

use crate::format::job::{card_name, field};
use crate::law::{Definition, Value};
use crate::material::Material;

const PER_LINE: usize = 8;

/// The cards of the Abaqus law that is exactly this one, if there is such a law.
pub(crate) fn native_cards(name: &str, material: &Material) -> Option<String> {
    Some(format!("*MATERIAL, NAME={}\n{}", card_name(name), rubber(&material.definition)?))
}

fn numbers(law: &Definition, names: &[&str]) -> Option<Vec<f64>> {
    let terms = names.iter().flat_map(|name| law.value(name).terms());
    terms.map(|term| if let Value::Number(number) = term { Some(*number) } else { None }).collect()
}

fn card(keyword: &str, constants: &[f64]) -> String {
    let lines =
        constants.chunks(PER_LINE).map(|line| line.iter().copied().map(field).collect::<Vec<_>>().join(", ") + "\n");
    format!("*{keyword}\n{}", lines.collect::<String>())
}

fn rubber(law: &Definition) -> Option<String> {
    let count = |name: &str| law.value(name).terms().len();
    // The model, its constants of shape, and its number of D.
    let (model, mut constants, order) = match law.declaration.name {
        "mullins" => {
            let Value::Laws(inner) = law.value("of") else { return None };
            return Some(rubber(&inner[0])? + &card("MULLINS EFFECT", &numbers(law, &["r", "m", "beta"])?));
        }
        "neo-hooke" => ("NEO HOOKE".into(), numbers(law, &["c10"])?, 1),
        "mooney-rivlin" => ("MOONEY-RIVLIN".into(), numbers(law, &["c10", "c01"])?, 1),
        "yeoh" => ("YEOH".into(), numbers(law, &["c10", "c20", "c30"])?, 3),
        "arruda-boyce" => ("ARRUDA-BOYCE".into(), numbers(law, &["mu", "locking_stretch"])?, 1),
        "reduced-polynomial" => (format!("REDUCED POLYNOMIAL, N={}", count("c")), numbers(law, &["c"])?, count("c")),
        "polynomial" => {
            let order = (1..=count("c")).find(|order| order * (order + 3) / 2 == count("c"))?;
            (format!("POLYNOMIAL, N={order}"), numbers(law, &["c"])?, order)
        }
        "ogden" => {
            let pairs = numbers(law, &["mu"])?.into_iter().zip(numbers(law, &["alpha"])?);
            (format!("OGDEN, N={}", count("mu")), pairs.flat_map(<[f64; 2]>::from).collect(), count("mu"))
        }
        _ => return None,
    };
    let volumetric = if model == "ARRUDA-BOYCE" { "arruda-boyce" } else { "quadratic" };
    let bulk = numbers(law, &["bulk"])?[0];
    let is_plain =
        law.choice("volumetric") == Some(volumetric) && matches!(law.value("bulk_terms"), Value::Absent) && bulk > 0.0;
    constants.extend((0..order).map(|term| if term == 0 { 2.0 / bulk } else { 0.0 }));
    (is_plain && order <= super::elastic::MAX_ORDER).then(|| card(&format!("HYPERELASTIC, {model}"), &constants))
}
