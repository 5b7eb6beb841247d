//! Cancellation.
//!
//! Every task runs in a `scope`, and a poll reads one byte of it. Whatever stops tasks (a token, the
//! timer, an early return, a short circuit, an error or a panic) cancels a scope.

mod early_return;
mod limits;
mod scope;
mod timer;
mod token;

use std::fmt;

pub use early_return::Return;
pub(crate) use limits::Limits;
pub(crate) use scope::{Scope, ScopeRef};
pub(crate) use timer::Timer;
pub use token::CancelToken;

/// Why a task was told to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "grid", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Cancelled {
    /// The run's [`CancelToken`] was cancelled.
    Token,
    /// The run's deadline passed.
    Deadline,
    /// A short circuit, early return, error or panic elsewhere made the result useless. Tasks see
    /// this and pass it on; it ends where that event took place.
    Unneeded,
    /// A [`Budget`](crate::Budget) ran out. Tasks see this and pass it on; it ends where that budget
    /// was set.
    Budget,
    /// The process is over the run's memory limit.
    Memory,
}

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Token => "the run was cancelled",
            Self::Deadline => "the deadline has passed",
            Self::Budget => "a budget has run out",
            Self::Memory => "the memory limit was reached",
            Self::Unneeded => "the result is no longer needed",
        })
    }
}

impl std::error::Error for Cancelled {}
