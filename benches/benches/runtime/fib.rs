//! Recursive Fibonacci with no cut-off: the cost of a binary fork.

use std::hint::black_box;

use samara_runtime::{Cancelled, Context, Job, Next, Step, Task};

use crate::common::Sum;
use crate::pools::Pools;
use crate::programs::Program;

pub(crate) fn race(pools: &Pools) -> Vec<f64> {
    let n = || black_box(35);
    pools.race(
        "fib",
        |pool| pool.start(Fib(n())).unwrap(),
        || with_rayon(n()),
        |scope| with_chili(scope, n()),
        || serial(n()),
    )
}

/// Each way to write it, as time over that of rayon's `join`.
pub(crate) fn race_closures(pools: &Pools) {
    let n = || black_box(30);
    Program::new("closures", pools, || with_rayon(n()))
        .form("join", |cx| Ok(with_join(n(), cx)))
        .form("try-join", |cx| with_try_join(n(), cx))
        .form("recurse", |cx| {
            cx.recurse(n(), |n, _| {
                Ok(match n {
                    0 | 1 => Next::done(n),
                    _ => Next::fork([n - 1, n - 2], |[a, b]| a + b),
                })
            })
        })
        .form("job", |cx| cx.start(job(n())))
        .form("typed", |cx| cx.start(Fib(n())))
        .run();
}

fn with_join(n: u64, cx: &Context<'_>) -> u64 {
    if n < 2 {
        return n;
    }
    let (a, b) = cx.join(|cx| with_join(n - 1, cx), |cx| with_join(n - 2, cx));
    a + b
}

fn with_try_join(n: u64, cx: &Context<'_>) -> Result<u64, Cancelled> {
    if n < 2 {
        return Ok(n);
    }
    let (a, b) = cx.try_join(|cx| with_try_join(n - 1, cx), |cx| with_try_join(n - 2, cx))?;
    Ok(a + b)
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

fn job(n: u64) -> Job<'static, u64> {
    if n < 2 {
        return Job::done(n);
    }
    Job::new(move |_| {
        let children = (job(n - 1), job(n - 2));
        Ok(Job::fork(children, |(a, b), _| Ok(Job::done(a + b))))
    })
}

pub(crate) fn with_rayon(n: u64) -> u64 {
    if n < 2 {
        return n;
    }
    let (a, b) = rayon::join(|| with_rayon(n - 1), || with_rayon(n - 2));
    a + b
}

pub(crate) fn with_chili(scope: &mut chili::Scope<'_>, n: u64) -> u64 {
    if n < 2 {
        return n;
    }
    let (a, b) = scope.join(|s| with_chili(s, n - 1), |s| with_chili(s, n - 2));
    a + b
}

pub(crate) fn serial(n: u64) -> u64 {
    if n < 2 {
        return n;
    }
    serial(n - 1) + serial(n - 2)
}
