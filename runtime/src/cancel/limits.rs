//! A run's tokens, deadline and memory limit, wired to its outermost scope for as long as it lasts.

use super::timer::Alarm;
use super::{Scope, Timer};
use crate::Options;

pub(crate) struct Limits<'a> {
    pub(crate) options: &'a Options,
    /// There is a deadline but no thread to watch it, so every poll has to read the clock.
    pub(crate) untimed: bool,
    has_alarm: bool,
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
            has_alarm: false,
            scope,
            timer,
        };
        for token in &options.tokens {
            // SAFETY: dropping `limits` unsubscribes, while the scope is still borrowed.
            unsafe { token.subscribe(scope.into()) };
        }
        // SAFETY: likewise.
        let is_set = |alarm| unsafe { timer.add(alarm, scope.into()) };
        limits.untimed = !options.deadline.map(Alarm::Deadline).is_none_or(is_set);
        let memory = options
            .memory
            .map(|(in_use, most)| Alarm::Memory(in_use, most));
        limits.has_alarm =
            memory.is_some_and(is_set) || options.deadline.is_some() && !limits.untimed;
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
        if self.has_alarm {
            self.timer.remove(self.scope.into());
        }
    }
}
