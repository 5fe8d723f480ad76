//! What `--law yeoh+prony:3` stands for: a material in TOML, with its parameters left free.

use super::number::Exact;
use super::{InputError, suggestion};
use crate::law::{Category, Declaration, Definition, Kind, Presence, Value, catalogue};
use crate::material::Material;
use crate::point::fit::Test;

const MAX_TERMS: usize = 20;
const MAX_LAWS: usize = 12;
/// What `rubbers` stands for.
pub(crate) const RUBBERS: [&str; 8] =
    ["neo-hooke", "mooney-rivlin", "yeoh", "arruda-boyce", "gent", "polynomial:2", "ogden:2", "ogden:3"];
/// Refinements that the examples show, and that usual tests cannot find.
const LEFT_OUT: [&str; 6] =
    ["bulk_terms", "bulk_ratio", "bulk_viscosity", "stiffening_scale", "stiffening_exponent", "tensile_limit"];

/// What the tests can tell.
#[derive(Clone, Copy)]
pub(crate) struct Evidence {
    has_volume: bool,
    has_reversal: bool,
    /// The largest pressure that a soil starts under.
    confinement: f64,
}

impl Evidence {
    pub const ALL: Self = Self { has_volume: true, has_reversal: true, confinement: 0.0 };

    pub fn of(tests: &[Test]) -> Self {
        let fitted = || tests.iter().filter(|test| !test.is_held_out);
        Self {
            has_volume: fitted().any(Test::shows_volume),
            has_reversal: fitted().any(Test::has_reversal),
            confinement: tests.iter().filter_map(|test| Some(test.rig?.confinement)).fold(0.0, f64::max),
        }
    }
}

/// Laws joined by + are added, except that a wrapper goes around all that comes before it.
pub(crate) fn toml(recipe: &str, terms: Option<usize>, evidence: Evidence) -> Result<String, InputError> {
    let mut parts: Vec<Entries> = Vec::new();
    for (position, word) in recipe.split('+').map(str::trim).enumerate() {
        let (name, count) =
            word.split_once(':').map_or((word, terms), |(name, count)| (name, Some(count.parse().unwrap_or(0))));
        if count.is_some_and(|count| !(1..=MAX_TERMS).contains(&count)) || position == MAX_LAWS {
            return Err(InputError::new(
                format!("`{recipe}` has a wrong number of terms or of laws"),
                format!("give 1 to {MAX_TERMS} terms, and {MAX_LAWS} laws at most"),
            ));
        }
        let name = name.to_lowercase();
        let unknown = || {
            InputError::new(format!("unknown law `{name}`"), suggestion(&name, catalogue::laws().map(|law| law.name)))
        };
        let law = example(catalogue::named(&name).ok_or_else(unknown)?)?;
        let inner = (law.declaration.parameters[0].name == "of" && !parts.is_empty())
            .then(|| inline(&sum(std::mem::take(&mut parts))));
        let writer = Writer { count, evidence, is_added: !parts.is_empty() };
        parts.push(writer.law(&law, inner)?);
    }
    Ok(sum(parts).join("\n") + "\n")
}

/// The `key = value` of one law.
type Entries = Vec<String>;

fn inline(entries: &Entries) -> String {
    format!("{{ {} }}", entries.join(", "))
}

fn sum(mut parts: Vec<Entries>) -> Entries {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    vec!["law = \"sum\"".into(), format!("parts = [{}]", parts.iter().map(inline).collect::<Vec<_>>().join(", "))]
}

fn example(law: &Declaration) -> Result<Definition, InputError> {
    let definition = Material::from_toml(&law.example_toml())?.definition;
    match definition.capabilities.category {
        Category::Mechanical => Ok(definition),
        _ => Err(InputError::new(format!("`{}` gives no stress", law.name), "choose a mechanical law")),
    }
}

struct Writer {
    count: Option<usize>,
    evidence: Evidence,
    /// The first law of a sum answers for the volume.
    is_added: bool,
}

impl Writer {
    fn law(&self, law: &Definition, mut inner: Option<String>) -> Result<Entries, InputError> {
        let (name, finds_volume) = (law.declaration.name, self.evidence.has_volume && !self.is_added);
        let is_deviatoric = self.is_added && law.choice("part").is_some();
        let mut entries = vec![format!("law = \"{name}\"")];
        for (parameter, value) in law.declaration.parameters.iter().zip(&law.values) {
            let key = parameter.name;
            let is_required = parameter.presence == Presence::Required;
            let text = match (parameter.kind, value) {
                _ if LEFT_OUT.contains(&key) || (key.starts_with("back_") && !self.evidence.has_reversal) => continue,
                // The default cone cannot pass q/p = 1.5, which a dense sand does. With this one, q/p is tan(phi).
                _ if key == "cone_factor" => Exact((2.0_f64 / 3.0).sqrt()).to_string(),
                (_, Value::Absent) | (Kind::Count(_), _) => continue,
                (Kind::Choice(_), _) if key == "part" && is_deviatoric => "\"deviatoric\"".into(),
                (Kind::Choice(_), _) => format!("\"{}\"", law.choice(key).unwrap_or_default()),
                (Kind::Function(_), _) if !is_required => continue,
                (Kind::Law(Category::Mechanical), Value::Laws(laws)) => {
                    inner.take().map_or_else(|| self.law(&laws[0], None).map(|law| inline(&law)), Ok)?
                }
                (Kind::Number(..), Value::Number(number)) => match key {
                    "bulk" if is_required && !finds_volume => "0".into(),
                    "poisson" if is_deviatoric && name == "maxwell" => "0.5".into(),
                    "poisson" if !finds_volume => "0.3".into(),
                    "preconsolidation" => format!("{{ min = {} }}", Exact(self.evidence.confinement)),
                    // With either sign, the search loses the plateau.
                    "mu2" | "mu3" | "plateau_end" if name == "orgeas" => "{ min = 0 }".into(),
                    _ if key == "void_ratio" || parameter.presence == Presence::Default(*number) => {
                        Exact(*number).to_string()
                    }
                    _ => "\"free\"".into(),
                },
                (Kind::List(..), Value::List(terms)) => {
                    let count = match (name, self.count) {
                        ("polynomial", Some(order)) => order * (order + 3) / 2,
                        ("anisotropic", _) | (_, None) => terms.len(),
                        (_, Some(count)) => count,
                    };
                    // Positive moduli make an Ogden series stable.
                    let term = if key == "mu" || key == "voce_stress" { "{ min = 0 }" } else { "\"free\"" };
                    format!("[{}]", vec![term; count].join(", "))
                }
                _ => {
                    let cause = format!("`{name}` needs `{key}`, which is not a number");
                    return Err(InputError::new(
                        cause,
                        "write it in a material file, and mark there what is free; or join laws with +",
                    ));
                }
            };
            entries.push(format!("{key} = {text}"));
        }
        Ok(entries)
    }
}
