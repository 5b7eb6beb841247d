//! Workloads with leaves of a chosen length. Each estimates one unit for a leaf, however long that
//! is, so the estimates give no hint of the time.

use std::hint::black_box;
use std::iter;
use std::ops::{ControlFlow, Range};

use samara_runtime::{Cancelled, Context, Continuation, Indices, Options, Step, Task};

use crate::compare;

pub(crate) fn race(threads: usize) {
    uniform("leaf-20ns", threads, 2_000_000, 20);
    uniform("leaf-1us", threads, 40_000, 1000);
    uniform("leaf-100us", threads, 400, 100_000);
    uniform("leaf-10ms", threads, 8, 10_000_000);
    // One leaf in 500 holds four fifths of the time, and those are all at the end.
    sum("skewed", threads, 200_000, |i| {
        if i < 199_600 { 50 } else { 100_000 }
    });

    let leaves = 500_000;
    compare(
        "lopsided-tree",
        threads,
        thresholds(leaves),
        |pool, threshold| {
            let options = Options::new().threshold(threshold);
            pool.run_with(&options, |cx| cx.start(Lopsided(0..leaves)))
        },
    );
}

/// From no serial fallback up to an eighth of the leaves or more.
fn thresholds(leaves: usize) -> impl Iterator<Item = u64> {
    iter::successors(Some(1), move |&work| {
        Some(work * 8).filter(|&next| next <= leaves as u64)
    })
}

/// A chain of dependent operations, about as many nanoseconds long.
#[inline(never)]
fn leaf(index: usize, nanos: u64) -> u64 {
    let round = |x: u64, _| (x ^ (x >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    // Short chains of neighbouring leaves overlap in the processor, which hides some rounds.
    (0..black_box(nanos) * 5 / 8 + 12).fold(index as u64, round) >> 32
}

fn uniform(name: &str, threads: usize, leaves: usize, nanos: u64) {
    sum(name, threads, leaves, |_| nanos);
}

fn sum(name: &str, threads: usize, leaves: usize, nanos: impl Fn(usize) -> u64 + Sync) {
    let piece = |piece: Range<usize>, _: &Context<'_>| Ok(piece.map(|i| leaf(i, nanos(i))).sum());
    compare(name, threads, thresholds(leaves), |pool, threshold| {
        pool.run_with(&Options::new().threshold(threshold), |cx| {
            cx.fold(Indices::new(0..leaves, 1), piece, |a: u64, b| a + b)
        })
    });
}

/// Splits one to nine, down to leaves of 100 ns.
struct Lopsided(Range<usize>);

struct Sum(u64);

impl Task for Lopsided {
    type Output = u64;
    type Error = Cancelled;
    type Children = [Self; 2];
    type Continuation = Sum;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        if self.0.len() == 1 || cx.is_serial() {
            return Ok(Step::Done(self.0.map(|i| leaf(i, 100)).sum()));
        }
        let cut = self.0.start + self.0.len().div_ceil(10);
        Ok(Step::Fork(
            [Self(self.0.start..cut), Self(cut..self.0.end)],
            Sum(0),
        ))
    }

    fn work(&self) -> Option<u64> {
        Some(self.0.len() as u64)
    }
}

impl Continuation<Lopsided> for Sum {
    fn absorb(&mut self, result: u64) -> ControlFlow<()> {
        self.0 += result;
        ControlFlow::Continue(())
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Lopsided>, Cancelled> {
        Ok(Step::Done(self.0))
    }
}
