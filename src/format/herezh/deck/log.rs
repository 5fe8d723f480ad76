//! What is wrong with a deck, gathered so that it can all be told at once.

use std::cell::{Cell, RefCell};

use crate::format::InputError;
use crate::format::deck::MAX_ERRORS;
use crate::format::herezh::lexer::{Deck, Token};

const MAX_WARNINGS: usize = 20;
/// An error costs a pass over its file, even one that repeats another.
const MAX_REPORTS: usize = 10 * MAX_ERRORS;
/// How many nodes and elements the lines of a deck may act on in all: so many, and so many more for each word.
const BASE_ALLOWANCE: usize = 4_000_000;
const ALLOWANCE_PER_WORD: usize = 20;

/// The outcome of reading. It fails with None when the cause has been reported already.
pub(super) type Read<T> = Result<T, Option<InputError>>;

pub(super) struct Log<'a> {
    pub deck: &'a Deck,
    errors: RefCell<Vec<InputError>>,
    warnings: RefCell<Vec<InputError>>,
    reports: Cell<usize>,
    /// What is left of the allowance, or None once it is spent.
    allowance: Cell<Option<usize>>,
    /// Some text was skipped, so what seems to be missing may have been there.
    has_skipped: Cell<bool>,
}

impl<'a> Log<'a> {
    pub fn new(deck: &'a Deck) -> Self {
        Self {
            deck,
            errors: RefCell::default(),
            warnings: RefCell::default(),
            reports: Cell::new(0),
            allowance: Cell::new(Some(BASE_ALLOWANCE + ALLOWANCE_PER_WORD * deck.tokens.len())),
            has_skipped: Cell::new(false),
        }
    }

    pub fn is_full(&self) -> bool {
        self.errors.borrow().len() >= MAX_ERRORS || self.reports.get() >= MAX_REPORTS
    }

    pub fn is_clean(&self) -> bool {
        self.errors.borrow().is_empty()
    }

    pub fn add(&self, error: InputError) {
        let text = error.to_string();
        if !self.is_full() && !self.errors.borrow().iter().any(|earlier| earlier.to_string() == text) {
            self.errors.borrow_mut().push(error);
        }
        self.reports.set(self.reports.get() + 1);
    }

    pub fn refuse(&self, place: Token, cause: impl Into<String>, cure: impl Into<String>) {
        if !self.is_full() {
            self.add(self.deck.error(place, cause, cure));
        }
    }

    /// Keeps the error of `read`, if it has one.
    pub fn attempt<T>(&self, read: impl FnOnce() -> Read<T>) -> Option<T> {
        if self.is_full() {
            return None;
        }
        read().map_err(|error| error.map(|error| self.add(error))).ok()
    }

    pub fn fail<T>(&self, place: Token, cause: impl Into<String>, cure: impl Into<String>) -> Read<T> {
        Err(Some(self.deck.error(place, cause, cure)))
    }

    /// Fails for something that the deck lacks, silently if it may be in text that was skipped.
    pub fn lack<T>(&self, error: impl FnOnce() -> InputError) -> Read<T> {
        Err((!self.has_skipped.get()).then(error))
    }

    pub fn note_skipped_text(&self) {
        self.has_skipped.set(true);
    }

    pub fn warn(&self, place: Token, cause: impl Into<String>, cure: impl Into<String>) {
        self.warn_with(|| self.deck.error(place, cause, cure));
    }

    pub fn warn_with(&self, warning: impl FnOnce() -> InputError) {
        if self.warnings.borrow().len() < MAX_WARNINGS {
            self.warnings.borrow_mut().push(warning());
        }
    }

    /// A short line can name a large set, so that a small deck could otherwise fill the memory.
    pub fn allows(&self, count: usize) -> bool {
        self.allowance.set(self.allowance.get().and_then(|left| left.checked_sub(count)));
        self.allowance.get().is_some()
    }

    pub fn spend(&self, place: Token, count: usize) -> Read<()> {
        self.allowance.get().ok_or(None)?;
        if self.allows(count) {
            return Ok(());
        }
        let cause = "by here the deck has gone over its nodes and elements too many times";
        self.fail(place, cause, "use fewer lines on large sets: a curve can stand for many windows of time")
    }

    /// The warnings, or the errors.
    pub fn finish(self) -> Result<Vec<InputError>, Vec<InputError>> {
        if self.is_clean() { Ok(self.warnings.into_inner()) } else { Err(self.errors.into_inner()) }
    }
}
