//! Input that has a meaning, but probably not the one that its author had in mind.

use std::fmt;
use std::ops::Range;

use super::{Fault, Place, Span};

/// More would only repeat one habit.
const MAX_WARNINGS: usize = 20;

/// A place where a text probably does not say what was meant. See
/// [`Problem::parse_with_warnings`](crate::Problem::parse_with_warnings).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    message: String,
    span: Span,
    position: (usize, usize),
}

impl Warning {
    /// How the text was read and how to say the other thing, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where in the text, counting lines and characters from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        self.position
    }

    /// The bytes of the doubtful text.
    pub fn span(&self) -> Range<usize> {
        self.span.start..self.span.end
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.position;
        write!(f, "line {line}, column {column}: {}", self.message)
    }
}

/// Warnings whose lines and columns have not been counted yet.
#[derive(Default)]
pub(crate) struct Warnings(Vec<Fault>);

impl Warnings {
    pub(super) fn add(&mut self, span: Span, message: impl Into<String>) {
        if !self.is_full() {
            self.0.push(span.fault(message));
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.len() == MAX_WARNINGS
    }

    /// Takes over the warnings of a part of the text that starts after so many bytes.
    pub(super) fn extend(&mut self, part: Warnings, bytes: usize) {
        let shifted = part.0.into_iter().map(|warning| warning.shifted(bytes));
        self.0.extend(shifted.take(MAX_WARNINGS - self.0.len()));
    }

    /// In the order of the text.
    pub(super) fn locate(mut self, text: &str) -> Vec<Warning> {
        self.0.sort_by_key(|warning| warning.span.start);
        let mut place = Place::START;
        let located = self.0.into_iter().map(|Fault { span, message, .. }| {
            place = place.moved_to(span.start, text);
            let position = place.line_and_column();
            Warning {
                message,
                span,
                position,
            }
        });
        located.collect()
    }
}
