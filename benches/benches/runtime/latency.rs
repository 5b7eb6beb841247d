//! How soon work begins.

use std::hint::black_box;
use std::thread;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use samara_benches::{Race, report, selected};
use samara_runtime::{CancelToken, Context, Indices, Options, Pool};

use crate::fib::{self, Fib};
use crate::pools::{Pools, rayon_pool, samara_pool};

pub(crate) fn race(pools: &Pools) {
    tiny_start(pools);
    Race::new("pool-lifetime", pools.threads)
        .calls(100)
        .entry("samara", || drop(samara_pool(pools.threads)))
        .entry("rayon", || drop(rayon_pool(pools.threads)))
        .run();
    if pools.threads > 1 {
        two_leaves(pools);
        short_during_long(pools);
    }
}

fn spin(time: Duration) {
    let start = Instant::now();
    while start.elapsed() < time {}
}

fn spin_leaves(pool: &Pool, leaves: usize, time: Duration) {
    let leaf = |_, _: &Context<'_>| {
        spin(time);
        Ok(())
    };
    pool.run(|cx| cx.map(0..leaves, leaf)).unwrap();
}

/// A sum of 16 terms, started from outside the pool; then a tree that gives no estimate.
fn tiny_start(pools: &Pools) {
    let sum = |range: std::ops::Range<usize>| range.map(black_box).sum::<usize>();
    let samara = |options: &Options| {
        pools.samara.run_with(options, |cx| {
            cx.fold(Indices::new(0..16, 1), |r, _| Ok(sum(r)), |a, b| a + b)
        })
    };
    let limited = Options::new().token(CancelToken::new());
    let limited = limited.timeout(Duration::from_secs(3600));
    Race::new("tiny-start", pools.threads)
        .calls(2000)
        .entry("samara", || samara(&Options::new()).unwrap())
        .entry("samara-with-limits", || samara(&limited).unwrap())
        .entry("rayon", || pools.rayon.install(|| sum(0..16)))
        .entry("serial", || sum(0..16))
        .run();

    let n = || black_box(6);
    Race::new("tiny-tree", pools.threads)
        .calls(2000)
        .entry("samara", || pools.samara.start(Fib(n())).unwrap())
        .entry("rayon", || pools.rayon.install(|| fib::with_rayon(n())))
        .entry("chili", || fib::with_chili(&mut pools.chili.scope(), n()))
        .entry("serial", || fib::serial(n()))
        .run();
}

/// Two leaves of 50 ms each.
fn two_leaves(pools: &Pools) {
    let time = Duration::from_millis(50);
    let leaf = || spin(time);
    pools.race(
        "two-leaves",
        |pool| spin_leaves(pool, 2, time),
        || _ = rayon::join(leaf, leaf),
        |scope| _ = scope.join(|_| leaf(), |_| leaf()),
        || (0..2).for_each(|_| leaf()),
    );
}

/// The median time of a job of microseconds, started 20 ms into one of 200 ms.
fn short_during_long(pools: &Pools) {
    if !selected("short-during-long") {
        return;
    }
    let leaves = 20_000 * pools.threads;
    let time = Duration::from_micros(10);
    let leaf = |_| spin(time);
    let samara = overtake(
        || spin_leaves(&pools.samara, leaves, time),
        || pools.samara.start(Fib(15)).unwrap(),
    );
    let long = || (0..leaves).into_par_iter().with_max_len(1).for_each(leaf);
    let rayon = overtake(
        || pools.rayon.install(long),
        || pools.rayon.install(|| fib::with_rayon(15)),
    );
    let figures = [("samara", samara), ("rayon", rayon)];
    report("short-during-long", pools.threads, &figures);
}

fn overtake(long: impl Fn() + Sync, short: impl Fn() -> u64) -> f64 {
    let once = || {
        thread::scope(|scope| {
            scope.spawn(&long);
            thread::sleep(Duration::from_millis(20));
            let start = Instant::now();
            black_box(short());
            start.elapsed()
        })
    };
    let mut times = [(); 5].map(|()| once());
    times.sort();
    times[2].as_secs_f64()
}
