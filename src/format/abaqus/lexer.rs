//! A deck as cards, with its comments dropped and its files included.

use std::path::Path;

use super::keywords::{NO_EFFECT, is_read};
use super::parameters::substitute;
use crate::format::InputError;
use crate::format::includes::{Files, Span};

pub(super) struct Card {
    /// The keyword in capitals and without blanks, as Abaqus compares it.
    pub keyword: String,
    pub span: Span,
    /// A name like the keyword, a value as written, and the span of the two.
    pub parameters: Vec<(String, String, Span)>,
    /// The fields of each data line.
    pub lines: Vec<Vec<Span>>,
}

impl Card {
    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(given, ..)| given == name).map(|(_, value, _)| &value[..])
    }

    /// The value of a parameter, in capitals and without blanks.
    pub fn word(&self, name: &str) -> Option<String> {
        self.parameter(name).map(squeeze)
    }
}

pub(super) fn squeeze(text: &str) -> String {
    text.split_whitespace().collect::<String>().to_uppercase()
}

pub(super) struct Deck {
    pub files: Files,
    pub cards: Vec<Card>,
    /// Otherwise only the cards of materials keep their data, and only *INCLUDE opens a file.
    is_whole: bool,
}

enum Piece {
    Card(Card),
    Data(Span),
    Include(Span),
}

impl Deck {
    pub fn read(path: &Path, is_whole: bool) -> Result<Self, InputError> {
        let mut deck = Self { files: Files::open(path)?, cards: Vec::new(), is_whole };
        deck.add_current_file()?;
        substitute(&mut deck.files, &mut deck.cards, is_whole)?;
        Ok(deck)
    }

    fn add_data(&mut self, line: Span) -> Result<(), InputError> {
        let Some(card) = self.cards.last_mut() else {
            let stray = || Err(self.files.error(line, "this line comes before any keyword", "start a comment with **"));
            return if self.is_whole { stray() } else { Ok(()) };
        };
        if ["PARAMETER", "HEADING"].contains(&&card.keyword[..]) {
            card.lines.push(vec![line]);
        } else if self.is_whole || is_read(&card.keyword) || NO_EFFECT.contains(&&card.keyword[..]) {
            card.lines.push(all_fields(self.files.text(line)).map(|field| self.files.within(line, field)).collect());
        }
        Ok(())
    }

    fn add_current_file(&mut self) -> Result<(), InputError> {
        for piece in split(&self.files, self.is_whole) {
            match piece {
                Piece::Card(card) => self.cards.push(card),
                Piece::Data(line) => self.add_data(line)?,
                Piece::Include(name) => {
                    self.files.enter(name)?;
                    self.add_current_file()?;
                    self.files.leave();
                }
            }
        }
        Ok(())
    }
}

/// Whether the line after a final comma holds more parameters, and not data that start with the name of a set.
fn continues(line: &str) -> bool {
    const BARE: &str = "GENERATE NLGEOM UNSYMM DIRECT RIKS FIXED INTERNAL UNSORTED GEOSTATIC POLYNOMIAL MOONEY-RIVLIN \
                        NEOHOOKE YEOH REDUCEDPOLYNOMIAL OGDEN ARRUDA-BOYCE PERTURBATION READ WRITE USER STABILIZE";
    line.starts_with(char::is_alphabetic)
        && (line.contains('=') || fields(line).all(|field| BARE.split(' ').any(|word| word == squeeze(field))))
}

/// Splits at the commas that are outside quotes.
fn all_fields(line: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let at_comma = move |c: char| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    };
    line.split(at_comma).map(str::trim)
}

/// The fields of a line that are not blank.
fn fields(line: &str) -> impl Iterator<Item = &str> {
    all_fields(line).filter(|field| !field.is_empty())
}

fn split(files: &Files, is_whole: bool) -> Vec<Piece> {
    let (text, span_of) = files.current();
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("**")).peekable();
    let mut pieces = Vec::new();
    while let Some(mut line) = lines.next() {
        if !line.starts_with('*') {
            pieces.push(Piece::Data(span_of(line)));
            continue;
        }
        let mut words: Vec<&str> = fields(line).collect();
        // A final comma continues the keyword line, but people also leave one before the data.
        while let Some(next) = lines.next_if(|next| line.ends_with(',') && continues(next)) {
            words.extend(fields(next));
            line = next;
        }
        let pair = |word| {
            let (name, value) = str::split_once(word, '=').unwrap_or((word, &word[word.len()..]));
            (squeeze(name), value.trim().trim_matches('"'), span_of(word))
        };
        let keyword = squeeze(&words[0][1..]);
        let parameters = words[1..].iter().copied().map(pair);
        // Decks in use spell that of *INCLUDE as FILE too. On any other card, INPUT names the file of its data.
        let input = parameters.clone().find(|(name, ..)| match &keyword[..] {
            "INCLUDE" => name == "INPUT" || name == "FILE",
            _ => name == "INPUT" && is_whole,
        });
        if keyword != "INCLUDE" || input.is_none() {
            let parameters = parameters.filter(|(name, ..)| input.is_none() || name != "INPUT");
            let parameters = parameters.map(|(name, value, span)| (name, value.to_owned(), span)).collect();
            pieces.push(Piece::Card(Card { keyword, span: span_of(words[0]), parameters, lines: Vec::new() }));
        }
        pieces.extend(input.map(|(_, file, _)| Piece::Include(span_of(file))));
    }
    pieces
}
