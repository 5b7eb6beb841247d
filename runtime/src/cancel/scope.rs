//! The tree of things that can be cancelled: runs, shared forks and early-return blocks.

use std::iter;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;

use super::{Cancelled, Limits};
use crate::scheduler::Registry;
use crate::sync::{AtomicU8, AtomicU64};

/// Cancelling a scope cancels all scopes inside it. A scope never outlives its parent.
///
/// The fields are relaxed: the alarm publishes them.
pub(crate) struct Scope {
    parent: Option<ScopeRef>,
    /// Zero, or one more than a [`Cancelled`].
    reason: AtomicU8,
    /// The last epoch in which nothing from here up was cancelled. It keeps walks short in deep
    /// trees.
    clean_at: AtomicU64,
}

impl Scope {
    pub(crate) fn new(parent: Option<ScopeRef>) -> Self {
        Self {
            parent,
            reason: AtomicU8::new(0),
            clean_at: AtomicU64::new(0),
        }
    }

    /// Tells every task inside that its result is not needed.
    pub(crate) fn cancel(&self, registry: &Registry) {
        self.mark(Cancelled::Unneeded);
        registry.alarm();
    }

    /// Set if this scope was cancelled, or any task inside it has been told to stop.
    pub(crate) fn reason(&self) -> Option<Cancelled> {
        match self.reason.load(Relaxed) {
            0 => None,
            1 => Some(Cancelled::Token),
            2 => Some(Cancelled::Deadline),
            _ => Some(Cancelled::Unneeded),
        }
    }

    fn mark(&self, reason: Cancelled) {
        self.reason.store(reason as u8 + 1, Relaxed);
    }
}

/// A scope with its lifetime erased.
#[derive(Clone, Copy)]
pub(crate) struct ScopeRef(NonNull<Scope>);

// SAFETY: it stands for a `&Scope`, and a scope holds only atomics and such references.
unsafe impl Send for ScopeRef {}
// SAFETY: as above.
unsafe impl Sync for ScopeRef {}

impl ScopeRef {
    pub(crate) fn new(scope: &Scope) -> Self {
        Self(scope.into())
    }

    /// Finds out whether anything from here up is cancelled, and notes the answer along the way.
    ///
    /// So whoever receives the result of a task that was told to stop finds its own scope marked,
    /// even if the alarm has not reached it yet, and never takes that result for an answer.
    ///
    /// # Safety
    ///
    /// The scope must be alive.
    pub(crate) unsafe fn verdict(self, epoch: u64, limits: &Limits<'_>) -> Result<(), Cancelled> {
        // SAFETY: the caller vouches for this scope, and its ancestors outlive it.
        let get = |scope: Self| unsafe { scope.0.as_ref() };
        let path = || iter::successors(Some(get(self)), |scope| scope.parent.map(get));

        let mut unknown = 0;
        let known = path().find_map(|scope| {
            if let Some(reason) = scope.reason() {
                return Some(Err(reason));
            }
            if scope.clean_at.load(Relaxed) == epoch && !limits.untimed {
                return Some(Ok(()));
            }
            unknown += 1;
            None
        });
        let verdict = known.unwrap_or_else(|| limits.options.check());
        for scope in path().take(unknown) {
            match verdict {
                Ok(()) => scope.clean_at.store(epoch, Relaxed),
                Err(reason) => scope.mark(reason),
            }
        }
        verdict
    }
}
