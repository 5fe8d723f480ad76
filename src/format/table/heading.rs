//! The heading of a column, as its words and its unit.

use super::Unit;

#[derive(Default)]
pub(in crate::format) struct Heading {
    /// The words of the heading, in lower case and without the unit.
    pub words: Vec<String>,
    pub unit: Option<Unit>,
    /// What stands in brackets and is no unit that we know.
    pub aside: Option<String>,
}

const OPENINGS: [char; 3] = ['(', '[', '{'];
const CLOSINGS: [char; 3] = [')', ']', '}'];

pub(super) fn unbracketed(text: &str) -> &str {
    text.trim().trim_start_matches(OPENINGS).trim_end_matches(CLOSINGS).trim()
}

impl Heading {
    /// Such as `Nominal stress (MPa)`, `q_kPa`, `TrueStrain%` or `force / N`.
    pub fn new(text: &str) -> Self {
        let (mut heading, mut name) = (Self::default(), String::new());
        let mut rest = text.char_indices().nth(200).map_or(text, |(at, _)| &text[..at]);
        while let Some((before, after)) = rest.split_once(OPENINGS) {
            let (inside, after) = after.split_once(CLOSINGS).unwrap_or((after, ""));
            match Unit::named(inside) {
                None if !inside.trim().is_empty() => heading.aside = Some(inside.trim().to_lowercase()),
                unit => heading.unit = unit.or(heading.unit),
            }
            (name, rest) = (name + before + " ", after);
        }
        name = (name + rest).replace('%', " %");

        // The longest ending that is a unit. A last 1 counts an axis.
        let name = name.trim_matches(|c: char| c.is_whitespace() || c == '_');
        let mut endings =
            name.match_indices([' ', '_', '/', ',', '-']).map(|(at, _)| (&name[..at], name[at + 1..].trim()));
        let unit_of = |ending: &str| if ending == "1" { None } else { Unit::named(&ending.replace('_', "/")) };
        let found = match heading.unit {
            Some(_) => None,
            None => endings.find_map(|(name, ending)| Some((name, unit_of(ending)?))),
        };
        heading.unit = heading.unit.or(found.map(|(_, unit)| unit));
        heading.words = words(found.map_or(name, |(name, _)| name));
        if heading.words.last().is_some_and(|last| last == "in") {
            heading.words.pop();
        }
        heading
    }

    pub fn name(&self) -> String {
        self.words.join("_")
    }
}

pub(in crate::format) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in name.chars() {
        spaced.extend((last.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}
