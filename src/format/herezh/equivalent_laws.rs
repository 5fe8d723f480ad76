//! Laws that Herezh++ has under another name, or as a pair of materials.

use super::write::Unwritable;
use crate::format::draft::Draft;
use crate::law::{Definition, Value, catalogue};

fn define(law: &str, values: Vec<(&str, Value)>) -> Option<Definition> {
    let mut draft = Draft::new(catalogue::named(law)?, ());
    for (name, value) in values {
        draft.set(name, value, ());
    }
    draft.finish().ok()
}

/// The same law, as one that Herezh++ has, if it is not one already.
pub(super) fn equivalent(law: &Definition) -> Definition {
    let copied = |name: &'static str| (name, law.value(name).clone());
    let rubber = |name: &str, mut values: Vec<(&'static str, Value)>| {
        values.extend(["bulk", "volumetric", "bulk_terms"].map(copied));
        define(name, values)
    };
    let polynomial = |first_invariant: &[Value]| {
        let degree = |(i, term): (usize, &Value)| std::iter::once(term.clone()).chain(vec![Value::Number(0.0); i + 1]);
        rubber("polynomial", vec![("c", Value::List(first_invariant.iter().enumerate().flat_map(degree).collect()))])
    };
    let equivalent = match law.declaration.name {
        "neo-hooke" => rubber("mooney-rivlin", vec![copied("c10"), ("c01", Value::Number(0.0))]),
        "yeoh" => polynomial(&["c10", "c20", "c30"].map(|name| copied(name).1)),
        "reduced-polynomial" => polynomial(law.value("c").terms()),
        _ => None,
    };
    equivalent.unwrap_or_else(|| law.clone())
}

/// The mechanical law; and the thermo-physical law of its set, with whether it expands.
pub(super) fn unpaired(law: &Definition) -> Result<(Definition, Option<(Definition, bool)>), Unwritable> {
    let member = |name: &str| if let Value::Laws(laws) = law.value(name) { laws[0].clone() } else { law.clone() };
    match law.declaration.name {
        "thermo-mechanical" => Ok((member("of"), Some((member("thermal"), law.choice("expansion") == Some("on"))))),
        "thermal-expansion" => {
            let expansion = match (law.value("expansion"), law.value("reference_temperature")) {
                (Value::Number(constant), Value::Absent | Value::Number(_)) => Value::Number(*constant),
                (Value::Function(curve), Value::Absent) => Value::Curve(curve.clone()),
                _ => return Err("an expansion that is measured from a reference temperature".into()),
            };
            let values = vec![
                ("expansion", expansion),
                ("conductivity", Value::Number(0.0)),
                ("heat_capacity", Value::Number(0.0)),
            ];
            Ok((member("of"), Some((define("isotropic-thermal", values).ok_or("this expansion")?, true))))
        }
        _ => Ok((law.clone(), None)),
    }
}
