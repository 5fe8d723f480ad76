//! What the element sets of a deck make of its materials: a mechanical law is paired with the
//! thermo-physical law of its set, and expands if `dilatation_thermique` says so.

use std::collections::{HashMap, HashSet};

use super::lexer::Token;
use super::stream::Stream;
use crate::format::draft::Draft;
use crate::format::{InputError, number, suggestion};
use crate::law::{Category, Definition, Value, catalogue};

const EVERY_ELEMENT: &str = "E_tout";

#[derive(Clone)]
pub(super) struct Declared {
    pub name: String,
    pub place: Token,
    pub definition: Definition,
    /// Whether it asks for a crystallinity from the nodes, and from its thermo-physical law.
    pub crystallinity_sources: [bool; 2],
}

impl Declared {
    /// Whether a thermo-physical law changes its answer even with no expansion.
    pub fn reads_thermal_law(&self) -> bool {
        self.definition.capabilities.needs_compressibility || self.crystallinity_sources[1]
    }

    pub fn paired(&self, thermal: &Definition, expands: bool, stream: &Stream<'_>) -> Result<Definition, InputError> {
        let place = self.place;
        if self.crystallinity_sources[0] && !matches!(thermal.value("crystallisation"), Value::Absent) {
            let cause =
                "this material takes its crystallinity from the nodes, and its thermo-physical law computes another";
            return Err(stream.error(place, cause, "keep one of the two sources"));
        }
        let mut draft = Draft::new(catalogue::named("thermo-mechanical").expect("a law of the catalogue"), place);
        draft.set("of", Value::law(self.definition.clone()), place);
        draft.set("thermal", Value::law(thermal.clone()), place);
        draft.choose("expansion", if expands { "on" } else { "off" }, place);
        draft.finish().map_err(|(token, invalid)| stream.error(token, invalid.cause, invalid.cure))
    }
}

/// A mesh, or "", and a set.
type Set<'a> = (&'a str, &'a str);

pub(super) struct Sets<'a> {
    stream: Stream<'a>,
    /// Each line of `choix_materiaux`, as a set and the position of its material.
    choices: Vec<(Set<'a>, usize)>,
    thermal: HashMap<Set<'a>, usize>,
    expanding: HashMap<Set<'a>, Token>,
}

/// The lines `[nom_mail= mesh] set value` of a section.
fn lines<'a>(stream: Stream<'a>) -> impl Iterator<Item = Result<(Set<'a>, Token), InputError>> {
    stream.lines().map(move |line| match *line {
        [set, value] => Ok((("", stream.text(set)), value)),
        [key, mesh, set, value] if key.is_key => Ok(((stream.text(mesh), stream.text(set)), value)),
        _ => Err(stream.error(line[0], "expected an element set and one value on this line", "write `E_set value`")),
    })
}

impl<'a> Sets<'a> {
    pub fn read(choices: Stream<'a>, expansion: Stream<'a>, materials: &[Declared]) -> Result<Self, InputError> {
        let positions: HashMap<&str, usize> =
            materials.iter().enumerate().map(|(i, material)| (&material.name[..], i)).collect();
        let mut sets =
            Self { stream: choices, choices: Vec::new(), thermal: HashMap::new(), expanding: HashMap::new() };
        for line in lines(choices) {
            let (set, token) = line?;
            let name = choices.text(token);
            let unknown = || {
                choices.error(
                    token,
                    format!("no material is named `{name}`"),
                    suggestion(name, materials.iter().map(|known| &known.name[..])),
                )
            };
            let position = *positions.get(name).ok_or_else(unknown)?;
            match materials[position].definition.capabilities.category {
                Category::Mechanical => sets.choices.push((set, position)),
                Category::Thermal if sets.thermal.insert(set, position).is_some_and(|other| other != position) => {
                    return Err(choices.error(
                        token,
                        "this set already has a thermo-physical law",
                        "keep one of the two",
                    ));
                }
                _ => {}
            }
        }
        for line in lines(expansion) {
            let (set, token) = line?;
            if number::parse(expansion.text(token))
                .ok_or_else(|| expansion.error(token, "expected 0 or 1", "1 turns expansion on"))?
                != 0.0
            {
                sets.expanding.insert(set, token);
            }
        }
        sets.infer_lone_pair(materials);
        sets.check_expansion()?;
        Ok(sets)
    }

    /// A bare block with one law of each kind needs no `choix_materiaux`.
    fn infer_lone_pair(&mut self, materials: &[Declared]) {
        let of = |category: Category| {
            (0..materials.len())
                .filter(|i| materials[*i].definition.capabilities.category == category)
                .collect::<Vec<_>>()
        };
        if let (true, [mechanical], [thermal]) = (
            self.choices.is_empty() && self.thermal.is_empty(),
            &of(Category::Mechanical)[..],
            &of(Category::Thermal)[..],
        ) {
            let set = self.expanding.keys().min().copied().unwrap_or(("", EVERY_ELEMENT));
            self.choices.push((set, *mechanical));
            self.thermal.insert(set, *thermal);
        }
    }

    /// Sets are matched by name, since the mesh is not read. Expansion on any other must not be lost.
    fn check_expansion(&self) -> Result<(), InputError> {
        let used: HashSet<Set<'_>> = self.choices.iter().map(|(set, _)| *set).collect();
        let unmatched =
            self.expanding.iter().filter(|(set, _)| !used.contains(set) && (set.1 != EVERY_ELEMENT || used.is_empty()));
        let Some((set, token)) = unmatched.min_by_key(|(set, _)| **set) else { return Ok(()) };
        let cause = format!("thermal expansion is on for `{}`, which has no pair of laws of its own", set.1);
        Err(self.stream.error(
            *token,
            cause,
            "under `choix_materiaux`, give that set a mechanical and a thermo-physical law",
        ))
    }

    /// The mechanical material of every set, if there is just one.
    pub fn assigned(&self) -> Option<usize> {
        let (_, first) = self.choices.first()?;
        self.choices.iter().all(|(_, other)| other == first).then_some(*first)
    }

    /// Each material, with its thermo-physical law around it if that changes its answer.
    pub fn pair(&self, materials: &[Declared]) -> Result<Vec<Definition>, InputError> {
        let mut paired: Vec<Option<(Option<usize>, bool)>> = vec![None; materials.len()];
        for (set, position) in &self.choices {
            let material = &materials[*position];
            let everywhere = (set.0, EVERY_ELEMENT);
            let expansion = self.expanding.get(set).or(self.expanding.get(&everywhere));
            let thermal = self.thermal.get(set).or(self.thermal.get(&everywhere)).copied();
            if let (Some(token), None) = (expansion, thermal) {
                let cause = format!("thermal expansion is on for `{}`, which has no thermo-physical law", set.1);
                return Err(self.stream.error(*token, cause, "give it one under `choix_materiaux`, or set this to 0"));
            }
            let matters = expansion.is_some() || material.reads_thermal_law();
            let pairing = (if matters { thermal } else { None }, expansion.is_some());
            if paired[*position].replace(pairing).is_some_and(|other| other != pairing) {
                let cause = format!("`{}` has a different thermal behaviour on different sets", material.name);
                return Err(self.stream.error(
                    material.place,
                    cause,
                    "declare it once for each, under different names",
                ));
            }
        }
        let wrapped = |(material, pairing): (&Declared, Option<(Option<usize>, bool)>)| match pairing {
            Some((Some(thermal), expands)) => material.paired(&materials[thermal].definition, expands, &self.stream),
            _ => Ok(material.definition.clone()),
        };
        materials.iter().zip(paired).map(wrapped).collect()
    }
}
