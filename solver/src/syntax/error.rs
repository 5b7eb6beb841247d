//! What is wrong with an input, and where.

use std::fmt;
use std::ops::Range;

/// A range of bytes in the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Span {
        Span { start, end }
    }

    /// The least span that covers both.
    pub(crate) fn to(self, other: Span) -> Span {
        Span::new(self.start.min(other.start), self.end.max(other.end))
    }

    pub(crate) fn fault(self, message: impl Into<String>) -> Fault {
        Fault {
            span: self,
            message: message.into(),
            undecidable: false,
        }
    }
}

/// An [`InputError`] whose line and column have not been counted yet.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) span: Span,
    pub(crate) message: String,
    undecidable: bool,
}

impl Fault {
    /// Marks the input as well formed, but beyond what can be answered.
    pub(crate) fn undecidable(mut self) -> Fault {
        self.undecidable = true;
        self
    }

    pub(crate) fn is_undecidable(&self) -> bool {
        self.undecidable
    }

    pub(crate) fn locate(self, text: &str) -> InputError {
        let before = text.get(..self.span.start).unwrap_or(text);
        let lines = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        let position = Some((lines + 1, line.chars().count() + 1));
        InputError {
            fault: self,
            position,
        }
    }

    /// For input that was not text.
    pub(crate) fn unplaced(self) -> InputError {
        InputError {
            fault: self,
            position: None,
        }
    }
}

/// Why a text or an [`Expr`](crate::Expr) is not a problem that can be solved.
#[derive(Clone, Debug)]
pub struct InputError {
    fault: Fault,
    position: Option<(usize, usize)>,
}

impl InputError {
    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.fault.message
    }

    /// Where in the text, counting lines and characters from 1.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        self.position
    }

    /// The bytes of the offending text.
    pub fn span(&self) -> Option<Range<usize>> {
        (self.position).map(|_| self.fault.span.start..self.fault.span.end)
    }

    /// Whether the input is well formed and its answer is `unknown`, as when it divides by a term
    /// that may be zero.
    pub fn is_undecidable(&self) -> bool {
        self.fault.is_undecidable()
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((line, column)) = self.position {
            write!(f, "line {line}, column {column}: ")?;
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for InputError {}
