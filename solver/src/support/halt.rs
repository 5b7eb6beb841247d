//! Why a computation gave no result.

use samara_runtime::{Cancelled, Cycle};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "grid", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Halt {
    /// A degree, a number of variables or the length of a loop is beyond what can be held.
    TooLarge,
    /// An entrant of a race has nothing to add, whatever its budget.
    Withdrawn,
    /// A result failed its own check.
    Inconsistent,
    Cancelled(Cancelled),
}

pub(crate) type Fallible<T> = Result<T, Halt>;

impl From<Cancelled> for Halt {
    fn from(reason: Cancelled) -> Halt {
        Halt::Cancelled(reason)
    }
}

impl From<Cycle> for Halt {
    fn from(_: Cycle) -> Halt {
        Halt::Inconsistent
    }
}
