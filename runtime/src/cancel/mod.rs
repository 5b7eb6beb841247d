//! Cancellation.
//!
//! Whoever cancels records the fact (in a scope or a token; a deadline records itself) and then
//! sounds the pool's alarm, which raises `DOUBT` on every thread. A poll reads only that bit. A
//! thread in doubt walks up its scopes to learn whether it was meant.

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
#[non_exhaustive]
pub enum Cancelled {
    /// The run's [`CancelToken`] was cancelled.
    Token,
    /// The run's deadline passed.
    Deadline,
    /// A short circuit, early return, error or panic elsewhere made the result useless. Tasks see
    /// this and pass it on; it ends where that event took place.
    Unneeded,
}

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Token => "the run was cancelled",
            Self::Deadline => "the deadline has passed",
            Self::Unneeded => "the result is no longer needed",
        })
    }
}

impl std::error::Error for Cancelled {}
