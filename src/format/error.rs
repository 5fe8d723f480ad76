//! A fault in a user's file: the place, the cause and the cure.

use std::fmt;

pub(super) const RUN_ON_UNIX: &str = "run this on Linux, or on Windows under WSL";
/// How like a word a name must be to be suggested for it, from 0 to 1.
const MIN_LIKENESS: f64 = 0.6;
/// The most names that a message lists.
const MAX_LISTED: usize = 24;

/// A fault in a file. Its message gives the cause, the file and line, and the cure.
#[derive(Clone, Debug)]
pub struct InputError {
    cause: String,
    cure: String,
    place: Option<Box<Place>>,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// The file refers to something that is not defined, perhaps only because its definition was refused.
    UndefinedReference,
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Place {
    pub file: String,
    /// The line and the column count from 1.
    pub line: usize,
    pub column: usize,
    /// The line, as the text before the fault, the fault and the text after it.
    pub excerpt: [String; 3],
}

impl InputError {
    pub(crate) fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { cause: cause.into(), cure: cure.into(), place: None, kind: Kind::Other }
    }

    pub(super) fn into_undefined_reference(self) -> Self {
        Self { kind: Kind::UndefinedReference, ..self }
    }

    pub(super) fn is_undefined_reference(&self) -> bool {
        self.kind == Kind::UndefinedReference
    }

    /// For a feature that uses named pipes or child processes, on a system that has neither.
    pub(crate) fn needs_unix(feature: &str) -> Self {
        Self::new(format!("{feature} needs Unix"), RUN_ON_UNIX)
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    pub(super) fn line(&self) -> Option<(String, usize)> {
        self.place.as_ref().map(|place| (place.file.clone(), place.line))
    }

    pub(super) fn at(self, place: Place) -> Self {
        Self { place: Some(Box::new(place)), ..self }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", printable(&self.cause))?;
        let cure = printable(&self.cure);
        let Some(place) = &self.place else { return write!(out, "   = {cure}") };
        let [before, fault, after] = place.excerpt.each_ref().map(|text| printable(text));
        writeln!(out, "  --> {}:{}:{}", printable(&place.file), place.line, place.column)?;
        writeln!(out, "   | {before}{fault}{after}")?;
        write!(out, "   | {}{} {cure}", " ".repeat(before.chars().count()), "^".repeat(fault.chars().count().max(1)))
    }
}

impl std::error::Error for InputError {}

/// A file's text must not steer the terminal, or flood it.
fn printable(text: &str) -> String {
    text.chars().take(600).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// "did you mean …?" if one of `known` is close to `word`.
pub(super) fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let word = word.chars().take(64).collect::<String>().to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        let contained = word.len().min(name.len()) >= 4 && (name.contains(&word) || word.contains(&name));
        strsim::normalized_damerau_levenshtein(&word, &name) + if contained { MIN_LIKENESS } else { 0.0 }
    };
    let best = known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
    (likeness(best) >= MIN_LIKENESS).then(|| format!("did you mean `{best}`?"))
}

/// "did you mean …?" if one of `known` is close to `word`, and otherwise the whole list.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match did_you_mean(word, known.iter().copied()) {
        Some(question) => question,
        None if known.len() > MAX_LISTED => format!("the names are {} and others", known[..MAX_LISTED].join(", ")),
        None => format!("use one of: {}", known.join(", ")),
    }
}
