//! Loops with cheap bodies, and a stream of small children.

use std::hint::black_box;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use samara_runtime::{Cancelled, Context, Indices, Job, Step, Task};

use super::Program;
use crate::common::{Sum, scramble};
use crate::pools::Pools;

const MILLION: usize = 1_000_000;

pub(super) fn cheap_map(pools: &Pools) -> Option<f64> {
    let (all, f) = (|| black_box(0..MILLION), |i| i as u64 * 3 + 1);
    let sample = |values: Vec<u64>| black_box(values)[MILLION / 3];
    let rayon = || sample(all().into_par_iter().map(f).collect());
    Program::new("program-cheap-map", pools, rayon)
        .form("plain", |cx| cx.map(all(), |i, _| Ok(f(i))).map(sample))
        .form("estimated", |cx| {
            let indices = Indices::new(all(), 1);
            cx.map(indices, |i, _| Ok(f(i))).map(sample)
        })
        .run()
}

const LOOPS: usize = 10_000;

/// From 10 to 500 terms.
fn terms(round: usize) -> Range<usize> {
    round..round + 10 + scramble(round as u64) as usize % 491
}

fn term(i: usize) -> u64 {
    scramble(i as u64) & 0xFF
}

fn small_with_rayon(round: usize) -> u64 {
    terms(round).into_par_iter().map(term).sum()
}

fn small(round: usize, cx: &Context<'_>) -> Result<u64, Cancelled> {
    cx.fold(terms(round), |r, _| Ok(r.map(term).sum()), |a, b| a + b)
}

fn small_with_estimate(round: usize, cx: &Context<'_>) -> Result<u64, Cancelled> {
    let terms = Indices::new(terms(round), 2);
    cx.fold(terms, |r, _| Ok(r.map(term).sum()), |a, b| a + b)
}

/// One task runs them one after another.
pub(super) fn small_loops(pools: &Pools) -> Option<f64> {
    let rayon = || (0..LOOPS).map(small_with_rayon).sum::<u64>();
    Program::new("program-small-loops", pools, rayon)
        .form("plain", |cx| (0..LOOPS).map(|round| small(round, cx)).sum())
        .form("estimated", |cx| {
            (0..LOOPS).map(|round| small_with_estimate(round, cx)).sum()
        })
        .run()
}

/// They are the body of a parallel loop.
pub(super) fn nested_loops(pools: &Pools) -> Option<f64> {
    let rayon = || {
        (0..LOOPS)
            .into_par_iter()
            .map(small_with_rayon)
            .sum::<u64>()
    };
    Program::new("program-nested-loops", pools, rayon)
        .form("plain", |cx| {
            let piece = |r: Range<usize>, cx: &Context<'_>| r.map(|round| small(round, cx)).sum();
            cx.fold(0..LOOPS, piece, |a, b| a + b)
        })
        .form("estimated", |cx| {
            let piece = |r: Range<usize>, cx: &Context<'_>| {
                r.map(|round| small_with_estimate(round, cx)).sum()
            };
            cx.fold(Indices::new(0..LOOPS, 500), piece, |a, b| a + b)
        })
        .run()
}

pub(super) fn update(pools: &Pools) -> Option<f64> {
    let numbers = Mutex::new(vec![0_u64; 2 * MILLION]);
    let change = |n: &mut u64| *n = scramble(*n);
    let updated = |update: &dyn Fn(&mut [u64])| {
        let mut numbers = numbers.lock().unwrap();
        update(&mut numbers);
        // Every number has been changed as often as the first.
        assert!(numbers.iter().step_by(4099).all(|&n| n == numbers[0]));
    };
    let rayon = || updated(&|numbers| numbers.par_iter_mut().for_each(change));
    Program::new("program-update-in-place", pools, rayon)
        .form("plain", |cx| {
            updated(&|numbers| cx.each(numbers).for_each(|n, _| Ok(change(n))).unwrap());
            Ok(())
        })
        .form("job-chunks", |cx| {
            updated(&|numbers| {
                let jobs = numbers.chunks_mut(64).map(|chunk| -> Job<'_, ()> {
                    Job::new(move |_| Ok(Job::done(chunk.iter_mut().for_each(change))))
                });
                cx.start(Job::each(jobs)).unwrap();
            });
            Ok(())
        })
        .run()
}

/// About 40 ns of work.
fn small_child(seed: u64) -> u64 {
    (0..10).fold(seed, |x, _| scramble(x)) & 0xFF
}

/// An iterator that cannot be split and does not know its length.
fn seeds() -> impl Iterator<Item = u64> + Send {
    std::iter::successors(Some(0), |&i| (i < MILLION as u64).then_some(i + 1))
}

enum Stream {
    Root,
    Child(u64),
}

impl Task for Stream {
    type Output = u64;
    type Error = Cancelled;
    type Children = Box<dyn Iterator<Item = Self> + Send>;
    type Continuation = Sum;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(match self {
            Self::Root => Step::<Self>::Fork(Box::new(seeds().map(Self::Child)), Sum(0)),
            Self::Child(seed) => Step::Done(small_child(seed)),
        })
    }
}

pub(super) fn stream(pools: &Pools) -> Option<f64> {
    let rayon = || seeds().par_bridge().map(small_child).sum();
    let ratio = Program::new("program-stream", pools, rayon)
        .form("typed", |cx| cx.start(Stream::Root))
        .run();
    let count = |hits: &AtomicU64, seed| {
        if small_child(seed) == 0 {
            hits.fetch_add(1, Relaxed);
        }
    };
    let rayon = || {
        let hits = AtomicU64::new(0);
        seeds().par_bridge().for_each(|seed| count(&hits, seed));
        hits.into_inner()
    };
    Program::new("program-stream-for-each", pools, rayon)
        .form("job", |cx| {
            let hits = &AtomicU64::new(0);
            let job = |seed| -> Job<'_, ()> { Job::new(move |_| Ok(Job::done(count(hits, seed)))) };
            cx.start(Job::each(seeds().map(job)))?;
            Ok(hits.load(Relaxed))
        })
        .run();
    ratio
}

/// The same typed fork on one thread and on two, side by side.
pub(crate) fn race_wide_fork() {
    let pools = [1, 2].map(crate::pools::samara_pool);
    let seconds = samara_benches::Race::new("wide-fork-of-40-ns", 2)
        .rounds(15)
        .entry("one-thread", || pools[0].start(Stream::Root).unwrap())
        .entry("two-threads", || pools[1].start(Stream::Root).unwrap())
        .run();
    if let [one, two] = seconds[..] {
        samara_benches::report("wide-fork-of-40-ns", 2, &[("speed-up", one / two)]);
    }
}
