//! How much work passes between two polls for cancellation.
//!
//! In unit tests, the primitives that all algorithms rest on report their work here, whether or not
//! a budget is charged for it. So a test sees a loop that forgot to poll, without a clock. In other
//! builds nothing is counted.

/// Reports work of a primitive, in roughly nanoseconds.
#[inline(always)]
#[cfg_attr(not(test), expect(unused_variables))]
pub(crate) fn tick(work: impl FnOnce() -> u64) {
    #[cfg(test)]
    watch::tick(work);
}

/// Work that is announced to a budget. Not all of it is done by primitives that report.
#[inline(always)]
#[cfg_attr(not(test), expect(unused_variables))]
pub(crate) fn charged(work: u64) {
    #[cfg(test)]
    watch::use_up(work.min(1_000_000));
}

#[inline(always)]
pub(crate) fn polled() {
    #[cfg(test)]
    watch::SINCE_POLL.set(0);
}

#[cfg(test)]
pub(crate) mod watch {
    use std::cell::{Cell, RefCell};

    use samara_runtime::{CancelToken, Cancelled, Context, Options, Pool, Threshold};

    /// The work that may pass without a poll.
    const MAX_GAP: u64 = 50_000_000;

    thread_local! {
        pub(super) static SINCE_POLL: Cell<u64> = const { Cell::new(0) };
        /// The work that is left before the run is cancelled, while one is watched.
        static LEFT: Cell<Option<u64>> = const { Cell::new(None) };
        static TOKEN: RefCell<CancelToken> = RefCell::new(CancelToken::new());
    }

    #[inline(always)]
    pub(super) fn tick(work: impl FnOnce() -> u64) {
        if LEFT.get().is_some() {
            count(work());
        }
    }

    fn count(work: u64) {
        SINCE_POLL.set(SINCE_POLL.get() + work);
        use_up(work);
        if SINCE_POLL.get() > MAX_GAP {
            LEFT.set(None);
            panic!("too much work without a poll: the backtrace shows the loop");
        }
    }

    pub(super) fn use_up(work: u64) {
        LEFT.set(LEFT.get().map(|left| left.saturating_sub(work)));
        if LEFT.get() == Some(0) {
            TOKEN.with_borrow(CancelToken::cancel);
        }
    }

    /// Runs `job` on this thread alone, and cancels it after so much work.
    ///
    /// # Panics
    /// If it goes too long without a poll.
    pub(crate) fn watched<T>(work: u64, job: impl FnOnce(&Context<'_>) -> T) -> T {
        let token = CancelToken::new();
        TOKEN.set(token.clone());
        let options = Options::new().threshold(Threshold::Serial).token(token);
        let mut result = None;
        _ = Pool::global().run_with(&options, |cx| {
            SINCE_POLL.set(0);
            LEFT.set(Some(work));
            result = Some(job(cx));
            LEFT.set(None);
            Ok::<(), Cancelled>(())
        });
        result.expect("the job has run")
    }
}
