//! What the size of a pool, and the depth of a tree, add to the cost of a fork or a cancellation.

use std::hint::black_box;
use std::sync::{Barrier, Mutex};

use samara_benches::{Race, report, selected};
use samara_runtime::{Cancelled, Context, Job, Pool};

use crate::fib::Fib;
use crate::pools::{Pools, samara_pool};

/// Fibonacci of 30 on one thread, while all the others of a pool are inside a task.
pub(crate) fn busy_pool() {
    let name = "fork-in-a-busy-pool";
    if !selected(name) {
        return;
    }
    let pools = [2, 128].map(samara_pool);
    let mut best = [f64::MAX; 2];
    for _ in 0..5 {
        for (pool, best) in pools.iter().zip(&mut best) {
            *best = best.min(beside_blocked_threads(pool));
        }
    }
    let figures = [
        ("of-2", best[0]),
        ("of-128", best[1]),
        ("ratio", best[1] / best[0]),
    ];
    report(name, 1, &figures);
}

fn beside_blocked_threads(pool: &Pool) -> f64 {
    let (all, seconds) = (Barrier::new(pool.threads()), Mutex::new(0.0));
    let occupy = |index, cx: &Context<'_>| {
        all.wait();
        if index == 0 {
            let race = Race::new("", 1).entry("", || cx.start(Fib(black_box(30))));
            *seconds.lock().unwrap() = race.rounds(3).measure()[0].1;
        }
        all.wait();
        Ok(())
    };
    pool.run(|cx| cx.each(0..pool.threads()).for_each(occupy))
        .unwrap();
    seconds.into_inner().unwrap()
}

/// A chain of 20,000 forks, with a cancellation at each.
pub(crate) fn deep_cancellations(pools: &Pools) {
    type Stop = fn(&Context<'_>) -> Result<bool, Cancelled>;
    fn chain(depth: u32, stop: Stop) -> Job<'static, u32> {
        Job::new(move |cx| {
            let stopped = u32::from(stop(cx)?);
            Ok(match depth {
                0 => Job::done(stopped),
                _ => Job::fork(chain(depth - 1, stop), move |n, _| {
                    Ok(Job::done(n + stopped))
                }),
            })
        })
    }
    let early: Stop = |cx| cx.with_return(|early, _| Ok(!early.give(true)));
    let any: Stop = |cx| cx.any(0..4, |i, _| Ok(i == 0));
    Race::new("deep-cancellations", pools.threads)
        .entry("early-return", || pools.samara.start(chain(20_000, early)))
        .entry("any", || pools.samara.start(chain(20_000, any)))
        .run();
}
