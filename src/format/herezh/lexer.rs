//! A deck as tokens, with its comments dropped, its lines joined and its files included.

use std::path::Path;

use crate::format::InputError;
use crate::format::includes::{Files, Span};

const PUNCTUATION: [char; 10] = [':', ',', '\'', '"', '`', '´', '‘', '’', '“', '”'];

#[derive(Clone, Copy)]
pub(super) struct Token {
    span: Span,
    pub starts_line: bool,
    /// Whether `=` follows. The sign is not part of the text.
    pub is_key: bool,
}

pub(super) struct Deck {
    files: Files,
    pub tokens: Vec<Token>,
}

enum Piece {
    Word(Token),
    /// The name of a file.
    Include(Span),
}

impl Deck {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let mut deck = Self { files: Files::open(path)?, tokens: Vec::new() };
        deck.add_current_file()?;
        Ok(deck)
    }

    pub fn text(&self, token: Token) -> &str {
        self.files.text(token.span)
    }

    pub fn error(&self, token: Token, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        self.files.error(token.span, cause, cure)
    }

    /// The same words, cut at quotes, colons and commas. A comma before a digit stays, so that `1,5` is no number.
    pub fn unpunctuated(&self, tokens: &[Token]) -> Vec<Token> {
        let mut words = Vec::new();
        let mut starts_line = false;
        for token in tokens {
            let text = self.text(*token);
            let mut start = 0;
            starts_line |= token.starts_line;
            let is_cut = |(at, mark): &(usize, &str)| {
                *mark != "," || !text[at + 1..].starts_with(|next: char| next.is_ascii_digit())
            };
            for (end, mark) in text.match_indices(PUNCTUATION).filter(is_cut).chain([(text.len(), "")]) {
                if start < end {
                    words.push(Token {
                        span: self.files.within(token.span, &text[start..end]),
                        starts_line: std::mem::take(&mut starts_line),
                        is_key: token.is_key && end == text.len(),
                    });
                }
                start = end + mark.len();
            }
        }
        words
    }

    fn add_current_file(&mut self) -> Result<(), InputError> {
        for piece in split(&self.files) {
            match piece {
                Piece::Word(token) => self.tokens.push(token),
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

fn split(files: &Files) -> Vec<Piece> {
    let (text, span_of) = files.current();
    let token = |word: &str, starts_line: bool, is_key: bool| Token { span: span_of(word), starts_line, is_key };
    let mut pieces = Vec::new();
    let mut starts_line = true;
    for line in text.lines() {
        let line = line.split('#').next().unwrap_or(line).trim();
        if let Some(name) = line.strip_prefix('<') {
            pieces.push(Piece::Include(span_of(name.trim())));
            continue;
        }
        let mut rest = line.strip_suffix('\\').unwrap_or(line);
        while !rest.is_empty() {
            let (word, after) = rest.split_at(rest.find(|c: char| c.is_whitespace() || c == '=').unwrap_or(rest.len()));
            let after = after.trim_start();
            rest = after.strip_prefix('=').unwrap_or(after);
            // Dashes decorate section keywords. A lone one may be a sign gone astray, and stays.
            let bare = word.trim_end_matches('-');
            let word = if word.len() - bare.len() > 1 || (bare.is_empty() && rest.is_empty()) { bare } else { word };
            if !word.is_empty() {
                pieces.push(Piece::Word(token(word, std::mem::take(&mut starts_line), after.starts_with('='))));
            }
        }
        starts_line |= !line.ends_with('\\');
    }
    pieces
}
