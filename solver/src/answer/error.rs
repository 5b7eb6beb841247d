//! Why there is no answer.

use std::fmt;

use samara_runtime::Cancelled;
#[cfg(feature = "grid")]
use samara_runtime::grid::GridError;

use crate::support::Halt;

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolveError {
    /// The run's token or deadline stopped it.
    Cancelled(Cancelled),
    /// The chosen method does not take this kind of problem. The text says why.
    Unsuitable(String),
    /// The answer is not known. The text says why.
    Unknown(String),
}

impl From<Cancelled> for SolveError {
    fn from(cancelled: Cancelled) -> SolveError {
        SolveError::Cancelled(cancelled)
    }
}

impl fmt::Display for SolveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SolveError::Cancelled(cancelled) => cancelled.fmt(f),
            SolveError::Unsuitable(reason) | SolveError::Unknown(reason) => f.write_str(reason),
        }
    }
}

impl std::error::Error for SolveError {}

impl From<Halt> for SolveError {
    fn from(halt: Halt) -> SolveError {
        let reason = match halt {
            Halt::Cancelled(cancelled) => return cancelled.into(),
            Halt::TooLarge | Halt::Withdrawn => {
                "the problem has too high a degree, too many variables or too deep quantifiers"
            }
            Halt::Inconsistent => "a result failed its check, which is a bug",
        };
        SolveError::Unknown(reason.to_owned())
    }
}

#[cfg(feature = "grid")]
impl From<GridError> for SolveError {
    fn from(error: GridError) -> SolveError {
        match error {
            GridError::Cancelled(cancelled) => cancelled.into(),
            error => SolveError::Unknown(error.to_string()),
        }
    }
}
