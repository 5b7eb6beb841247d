//! What the tests have in common.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use samara_runtime::{Cancelled, Context, Continuation, Job, Pool, Step, Task};

pub(crate) fn pool(threads: usize) -> Pool {
    Pool::builder().threads(threads).build().unwrap()
}

/// Pools of one thread, two, and more than a small machine has cores.
pub(crate) fn pools() -> [Pool; 3] {
    [1, 2, 5].map(pool)
}

pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let x = (a ^ b.rotate_left(23) ^ 0xA5A5).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (x ^ (x >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 8
}

/// A job that makes one call.
pub(crate) fn leaf<'a, T: Send + 'a>(
    call: impl FnOnce(&Context<'_>) -> Result<T, Cancelled> + Send + 'a,
) -> Job<'a, T> {
    Job::new(|cx| call(cx).map(Job::done))
}

/// Turns what would be a hang into a failure.
pub(crate) fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "hung");
        thread::yield_now();
    }
}

pub(crate) fn until_cancelled<T>(cx: &Context<'_>) -> Result<T, Cancelled> {
    wait_until(|| cx.check().is_err());
    Err(cx.check().unwrap_err())
}

#[derive(Default)]
pub(crate) struct Flag(AtomicBool);

impl Flag {
    pub(crate) fn set(&self) {
        self.0.store(true, SeqCst);
    }

    pub(crate) fn is_set(&self) -> bool {
        self.0.load(SeqCst)
    }

    pub(crate) fn wait(&self) {
        wait_until(|| self.is_set());
    }
}

/// Counts the live [`Tracked`] values, and the most there have been.
#[derive(Debug, Default)]
pub(crate) struct Census {
    live: AtomicUsize,
    peak: AtomicUsize,
}

#[derive(Debug)]
pub(crate) struct Tracked<'a>(&'a Census);

impl Census {
    pub(crate) fn track(&self) -> Tracked<'_> {
        let live = self.live.fetch_add(1, SeqCst) + 1;
        self.peak.fetch_max(live, SeqCst);
        Tracked(self)
    }

    pub(crate) fn live(&self) -> usize {
        self.live.load(SeqCst)
    }

    pub(crate) fn peak(&self) -> usize {
        self.peak.load(SeqCst)
    }
}

impl Drop for Tracked<'_> {
    fn drop(&mut self) {
        assert_ne!(self.0.live.fetch_sub(1, SeqCst), 0, "dropped twice");
    }
}

/// Adds the children's results to a first term.
pub(crate) struct Sum(pub(crate) u64);

impl<T: Task<Output = u64>> Continuation<T> for Sum {
    fn absorb(&mut self, result: u64) -> ControlFlow<()> {
        self.0 += result;
        ControlFlow::Continue(())
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<T>, T::Error> {
        Ok(Step::Done(self.0))
    }
}

pub(crate) struct Fib(pub(crate) u64);

impl Task for Fib {
    type Output = u64;
    type Error = Cancelled;
    type Children = [Self; 2];
    type Continuation = Sum;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(match self.0 {
            n @ 0..2 => Step::Done(n),
            n => Step::Fork([Self(n - 1), Self(n - 2)], Sum(0)),
        })
    }
}
