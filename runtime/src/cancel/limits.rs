//! A run's tokens and deadline, wired to the pool's alarm for as long as it lasts.

use super::Timer;
use crate::Options;
use crate::scheduler::Registry;
use crate::sync::Arc;

pub(crate) struct Limits<'a> {
    pub(crate) options: &'a Options,
    /// There is a deadline but no thread to watch it, so every poll has to read the clock.
    pub(crate) untimed: bool,
    registry: &'a Arc<Registry>,
    timer: &'a Timer,
}

impl<'a> Limits<'a> {
    pub(crate) fn new(options: &'a Options, registry: &'a Arc<Registry>, timer: &'a Timer) -> Self {
        for token in &options.tokens {
            token.subscribe(registry);
        }
        let untimed = options
            .deadline
            .is_some_and(|deadline| timer.add(deadline, registry).is_err());
        Self {
            options,
            untimed,
            registry,
            timer,
        }
    }
}

impl Drop for Limits<'_> {
    fn drop(&mut self) {
        for token in &self.options.tokens {
            token.unsubscribe(self.registry);
        }
        if let Some(deadline) = self.options.deadline.filter(|_| !self.untimed) {
            self.timer.remove(deadline);
        }
    }
}
