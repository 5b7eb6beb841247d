//! What is wrong with an input, and where.

use std::fmt;
use std::ops::Range;

use super::MAX_DEPTH;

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
        let mut message = message.into();
        // It may quote a word of any length.
        let cuts = (
            message.char_indices().nth(100),
            message.char_indices().nth_back(100),
        );
        if let (Some((start, _)), Some((end, _))) = cuts
            && start + 3 < end
        {
            message.replace_range(start..end, "...");
        }
        Fault {
            span: self,
            message,
            kind: Kind::Refusal,
        }
    }

    pub(super) fn too_deep(self) -> Fault {
        self.fault(format!("nesting may be at most {MAX_DEPTH} deep"))
    }
}

/// A byte of the text, with its line and column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    offset: usize,
    line: usize,
    column: usize,
}

impl Place {
    pub(super) fn line_and_column(self) -> (usize, usize) {
        (self.line, self.column)
    }

    pub(crate) const START: Place = Place {
        offset: 0,
        line: 1,
        column: 1,
    };

    /// Another place. Going forwards reads only the text in between.
    pub(crate) fn moved_to(self, offset: usize, text: &str) -> Place {
        let from = if self.offset <= offset {
            self
        } else {
            Place::START
        };
        let between = text.get(from.offset..offset).unwrap_or_default();
        let lines = between.matches(['\n', '\r']).count() - between.matches("\r\n").count();
        let last = between.rsplit(['\n', '\r']).next().unwrap_or_default();
        Place {
            offset,
            line: from.line + lines,
            column: last.chars().count() + if lines == 0 { from.column } else { 1 },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Refusal,
    /// It would be read if the variables were real.
    NeedsReals,
    Undecidable,
}

/// An [`InputError`] whose line and column have not been counted yet.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) span: Span,
    pub(crate) message: String,
    kind: Kind,
}

impl Fault {
    /// Marks the input as well formed, but beyond what can be answered.
    pub(crate) fn undecidable(mut self) -> Fault {
        self.kind = Kind::Undecidable;
        self
    }

    pub(crate) fn is_undecidable(&self) -> bool {
        self.kind == Kind::Undecidable
    }

    /// Marks the input as one that real variables would mend.
    pub(super) fn needing_reals(mut self) -> Fault {
        self.kind = Kind::NeedsReals;
        self
    }

    pub(super) fn needs_reals(&self) -> bool {
        self.kind == Kind::NeedsReals
    }

    /// The same fault in a text that has so many more bytes before it.
    pub(super) fn shifted(mut self, bytes: usize) -> Fault {
        self.span = Span::new(self.span.start + bytes, self.span.end + bytes);
        self
    }

    pub(crate) fn locate(self, text: &str, known: Place) -> InputError {
        let place = known.moved_to(self.span.start, text);
        let position = Some(place.line_and_column());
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
    /// For input that was not text.
    pub(crate) fn new(message: impl Into<String>) -> InputError {
        Span::default().fault(message).unplaced()
    }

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

    /// Whether the input is well formed and its answer is `unknown`, as when an isl set divides by
    /// a term that may be zero.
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
