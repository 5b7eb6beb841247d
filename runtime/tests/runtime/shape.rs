//! Very deep and very wide trees, on default stacks.

use samara_runtime::{Cancelled, Context, Indices, Job, Options, Step, Task, Threshold};

use crate::support::{Census, Sum, pool, pools};

const DEPTH: u64 = 1_000_000;

enum Shape {
    Wide(u64),
    /// This many forks, one inside the other, around a leaf that fails if it has no value.
    Deep(u64, Option<u64>),
}

impl Task for Shape {
    type Output = u64;
    type Error = Cancelled;
    type Children = Box<dyn Iterator<Item = Self> + Send>;
    type Continuation = Sum;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        let children: Self::Children = match self {
            Self::Deep(0, value) => return value.map(Step::Done).ok_or(Cancelled::Token),
            Self::Deep(n, value) => {
                Box::new([Self::Deep(n - 1, value), Self::Deep(0, Some(1))].into_iter())
            }
            Self::Wide(n) => Box::new((1..=n).map(|i| Self::Deep(0, Some(i)))),
        };
        Ok(Step::Fork(children, Sum(0)))
    }
}

#[test]
fn million_nested_continuations() {
    for pool in [1, 2].map(pool) {
        assert_eq!(pool.start(Shape::Deep(DEPTH, Some(0))), Ok(DEPTH));
        assert_eq!(pool.start(Shape::Deep(DEPTH, None)), Err(Cancelled::Token));
    }
}

#[test]
fn million_nested_jobs() {
    fn count(n: u64) -> Job<'static, u64> {
        Job::new(move |_| match n {
            0 => Ok(Job::done(0)),
            _ => Ok(Job::fork(count(n - 1), |below, _| Ok(Job::done(below + 1)))),
        })
    }
    assert_eq!(pool(2).start(count(DEPTH)), Ok(DEPTH));
}

#[test]
fn million_continuations_in_a_row() {
    fn count(so_far: u64) -> Job<'static, u64> {
        match so_far {
            DEPTH => Job::done(so_far),
            _ => Job::fork(Job::done(1), move |one: u64, _| Ok(count(so_far + one))),
        }
    }
    for pool in [1, 2].map(pool) {
        assert_eq!(pool.start(count(0)), Ok(DEPTH));
    }
}

#[test]
fn ten_million_children() {
    for pool in [1, 2].map(pool) {
        assert_eq!(pool.start(Shape::Wide(10_000_000)), Ok(50_000_005_000_000));
    }
}

#[test]
fn million_jobs_nested_beforehand_run_or_drop() {
    let wrap = |inner, _| Job::fork(inner, |below: u64, _| Ok(Job::done(below + 1)));
    let chain = || -> Job<u64> { (0..DEPTH).fold(Job::done(0), wrap) };
    assert_eq!(pool(1).start(chain()), Ok(DEPTH));
    drop(chain());
}

#[test]
fn range_of_a_billion_keeps_few_results_alive() {
    let options = Options::new().threshold(Threshold::Work(20_000));
    for pool in pools() {
        let census = Census::default();
        let count = pool.run_with(&options, |cx| {
            let piece = |r: std::ops::Range<usize>, _: &Context<'_>| Ok((r.len(), census.track()));
            cx.fold(Indices::new(0..1_000_000_000, 1), piece, |a, b| {
                (a.0 + b.0, a.1)
            })
        });
        assert_eq!(count.unwrap().0, 1_000_000_000);
        assert!(census.peak() < 500, "{} results at once", census.peak());
    }
}
