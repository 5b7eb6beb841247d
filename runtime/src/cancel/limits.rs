//! A run's tokens and deadline, wired to its outermost scope for as long as it lasts.

use super::{Scope, Timer};
use crate::Options;

pub(crate) struct Limits<'a> {
    pub(crate) options: &'a Options,
    /// There is a deadline but no thread to watch it, so every poll has to read the clock.
    pub(crate) untimed: bool,
    scope: &'a Scope,
    timer: &'a Timer,
}

impl<'a> Limits<'a> {
    /// Calls `body` while the limits in `options` cancel `scope`.
    pub(crate) fn enforce<R>(
        options: &'a Options,
        scope: &'a Scope,
        timer: &'a Timer,
        body: impl FnOnce(&Self) -> R,
    ) -> R {
        let mut limits = Self {
            options,
            untimed: true,
            scope,
            timer,
        };
        for token in &options.tokens {
            // SAFETY: dropping `limits` unsubscribes, while the scope is still borrowed.
            unsafe { token.subscribe(scope.into()) };
        }
        // SAFETY: likewise.
        let is_timed = |deadline| unsafe { timer.add(deadline, scope.into()) };
        limits.untimed = !options.deadline.is_none_or(is_timed);
        if limits.untimed {
            scope.make_vigilant();
        }
        body(&limits)
    }
}

impl Drop for Limits<'_> {
    fn drop(&mut self) {
        for token in &self.options.tokens {
            token.unsubscribe(self.scope.into());
        }
        if self.options.deadline.is_some() && !self.untimed {
            self.timer.remove(self.scope.into());
        }
    }
}
