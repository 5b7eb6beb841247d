//! Joins, recursive closures, loops over slices and searching jobs, against serial code.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use samara_runtime::{Cancelled, Context, Job, Next, Options, Profiler, Threshold};

use crate::support::{Census, Fib, Flag, leaf, mix, pool, pools, until_cancelled, wait_until};

fn fib(n: u64, cx: &Context<'_>) -> u64 {
    if n < 2 {
        return n;
    }
    let (a, b) = cx.join(|cx| fib(n - 1, cx), |cx| fib(n - 2, cx));
    a + b
}

fn settings() -> impl Iterator<Item = Options> {
    let thresholds = ["auto", "0", "serial", "depth:4", "chunks:3"];
    let plain = thresholds.map(|text| Options::new().threshold(text.parse().unwrap()));
    plain
        .into_iter()
        .chain([Options::new().profiler(Profiler::new())])
}

/// Hashes a random tree in which each node takes a random form. `trip` is called at each leaf.
fn any_form(
    seed: u64,
    depth: u32,
    trip: &(dyn Fn() + Sync),
    cx: &Context<'_>,
) -> Result<u64, Cancelled> {
    if depth == 0 {
        trip();
        return Ok(seed);
    }
    let half = |i: u64, cx: &Context<'_>| any_form(mix(seed, i), depth - 1, trip, cx);
    let (a, b) = match seed % 6 {
        0 => {
            let (a, b) = cx.join(|cx| half(0, cx), |cx| half(1, cx));
            (a?, b?)
        }
        1 => cx.try_join(|cx| half(0, cx), |cx| half(1, cx))?,
        2 => cx.start(Job::gather((
            leaf(|cx| half(0, cx)),
            leaf(|cx| half(1, cx)),
        )))?,
        3 => cx
            .each(&[0, 1])
            .map(|&i, cx| half(i, cx))
            .map(|v| (v[0], v[1]))?,
        4 => cx.with_return(|early, cx| {
            early.give(cx.try_join(|cx| half(0, cx), |cx| half(1, cx))?);
            until_cancelled(cx)
        })?,
        _ => {
            return cx.recurse(None, |i, cx| {
                Ok(match i {
                    Some(i) => Next::done(half(i, cx)?),
                    None => Next::fork([Some(0), Some(1)], |[a, b]| mix(a, b)),
                })
            });
        }
    };
    Ok(mix(a, b))
}

fn serial_form(seed: u64, depth: u32) -> u64 {
    let half = |i| serial_form(mix(seed, i), depth - 1);
    if depth == 0 {
        seed
    } else {
        mix(half(0), half(1))
    }
}

#[test]
fn forms_nest_in_any_order_and_survive_a_panic_anywhere() {
    for pool in pools() {
        for (seed, options) in (0..30).flat_map(|seed| settings().map(move |o| (seed, o))) {
            let hash = pool.run_with(&options, |cx| any_form(seed, 9, &|| (), cx));
            assert_eq!(hash, Ok(serial_form(seed, 9)));

            let countdown = AtomicUsize::new(mix(seed, 1) as usize % 512);
            let trip = || {
                if countdown.fetch_sub(1, SeqCst) == 0 {
                    panic::resume_unwind(Box::new(seed));
                }
            };
            let run = || pool.run_with(&options, |cx| any_form(seed, 9, &trip, cx));
            let payload = panic::catch_unwind(AssertUnwindSafe(run)).unwrap_err();
            assert_eq!(payload.downcast_ref(), Some(&seed));
        }
    }
}

#[test]
fn seed_repeats_its_schedule_and_others_differ() {
    let schedule = |pool: &samara_runtime::Pool| {
        let threads = std::sync::Mutex::new(Vec::new());
        let name = || std::thread::current().name().map(str::to_owned);
        let trip = || threads.lock().unwrap().push(name());
        assert_eq!(
            pool.run(|cx| any_form(5, 7, &trip, cx)),
            Ok(serial_form(5, 7))
        );
        threads.into_inner().unwrap()
    };
    let seeded = |seed| {
        samara_runtime::Pool::builder()
            .threads(6)
            .seed(seed)
            .build()
            .unwrap()
    };
    let mut seen = Vec::new();
    for seed in 0..8 {
        let (pool, expected) = (seeded(seed), schedule(&seeded(seed)));
        assert!(schedule(&pool) == expected && schedule(&pool) == expected);
        assert!(
            expected
                .iter()
                .collect::<std::collections::HashSet<_>>()
                .len()
                > 3
        );
        assert!(!seen.contains(&expected));
        seen.push(expected);
    }
}

#[test]
fn seeds_find_a_lost_update() {
    let total = |seed| {
        let pool = samara_runtime::Pool::builder()
            .threads(3)
            .seed(seed)
            .build()
            .unwrap();
        let total = AtomicUsize::new(0);
        let add = |_, cx: &Context<'_>| {
            let before = total.load(SeqCst);
            cx.check().map(|()| total.store(before + 1, SeqCst))
        };
        pool.run(|cx| cx.each(0..6).for_each(add)).unwrap();
        total.into_inner()
    };
    let totals: Vec<_> = (0..40).map(total).collect();
    assert!(totals.contains(&6) && totals.iter().any(|&total| total < 6));
}

#[test]
fn halves_of_a_join_run_side_by_side() {
    let flag = Flag::default();
    let both = pool(2).run(|cx| Ok::<_, Cancelled>(cx.join(|_| flag.wait(), |_| flag.set())));
    assert_eq!(both, Ok(((), ())));
}

#[test]
fn join_obeys_thresholds_and_the_profiler() {
    let tasks = |threshold| {
        let profiler = Profiler::new();
        let options = Options::new()
            .threshold(threshold)
            .profiler(profiler.clone());
        assert_eq!(
            pool(2).run_with(&options, |cx| Ok::<_, Cancelled>(fib(10, cx))),
            Ok(55)
        );
        profiler.stats().tasks
    };
    // A join is a fork and two leaves, and fib(10) has 88 of them.
    let thresholds = [Threshold::Auto, Threshold::Depth(1), Threshold::Serial];
    assert_eq!(thresholds.map(tasks), [3 * 88, 3, 0]);
}

#[test]
fn failure_of_the_first_half_cancels_the_second_and_wins() {
    for options in [Options::new(), Options::new().profiler(Profiler::new())] {
        let (running, census) = (Flag::default(), Census::default());
        let first = |_: &Context<'_>| {
            running.wait();
            Err::<(), _>(Cancelled::Token)
        };
        let second = |cx: &Context<'_>| {
            running.set();
            until_cancelled(cx).or_else(|_| Ok(census.track()))
        };
        let joined = pool(2).run_with(&options, |cx| cx.try_join(first, second));
        assert_eq!((joined.err(), census.live()), (Some(Cancelled::Token), 0));
    }
}

#[test]
fn both_halves_of_a_cancelled_join_run_and_see_it() {
    for options in settings() {
        let (options, mut seen) = (options.timeout(Duration::from_millis(50)), None);
        let result = pool(2).run_with(&options, |cx| {
            wait_until(|| cx.check().is_err());
            seen = Some(cx.join(|cx| cx.check(), |cx| cx.check()));
            Ok(())
        });
        let late = Err(Cancelled::Deadline);
        assert_eq!((result, seen.unwrap_or((late, late))), (late, (late, late)));
    }
}

#[test]
fn recursion_has_any_depth_and_any_width() {
    for pool in pools() {
        let deep = pool.run(|cx| {
            cx.recurse(300_000_u64, |n, _| {
                Ok(if n == 0 {
                    Next::done(0)
                } else {
                    Next::fork([n - 1], move |[sum]| sum + n)
                })
            })
        });
        assert_eq!(deep, Ok(300_000 * 300_001 / 2));
        let wide = pool.run(|cx| {
            cx.recurse(None, |i: Option<usize>, _| {
                Ok(match i {
                    Some(i) => Next::done(vec![i]),
                    None => Next::fork((0..50_000).map(Some).collect::<Vec<_>>(), |all| {
                        all.concat()
                    }),
                })
            })
        });
        assert_eq!(wide, Ok((0..50_000).collect()));
    }
}

#[test]
fn loops_over_slices_agree_with_iterators() {
    for (pool, options) in pools().iter().flat_map(|p| settings().map(move |o| (p, o))) {
        for length in [0, 1, 2, 65, 3000] {
            let source: Vec<_> = (0..length).map(|i| mix(i, 0) % 1000).collect();
            let mut target = vec![0; length as usize + 1];
            let results = pool.run_with(&options, |cx| {
                let pairs = cx.each(&mut target).zip(&source).enumerate();
                pairs.for_each(|(i, (to, from)), _| Ok(*to = from + i as u64))?;
                cx.each(&mut target)
                    .chunks(7)
                    .for_each(|chunk, _| Ok(chunk.reverse()))?;
                Ok::<_, Cancelled>((
                    cx.each(&source)
                        .chunks(5)
                        .map(|chunk, _| Ok(chunk.to_vec()))?,
                    cx.each(&source)
                        .work(1)
                        .find_first(|&n, _| Ok((n > 990).then_some(n)))?,
                    cx.each(&source)
                        .find_first(|&n, _| Ok((n < 9).then_some(n)))?,
                    cx.each(&source).any(|&n, _| Ok(n == 500))?,
                ))
            });
            let mut expected: Vec<_> = (0..).zip(&source).map(|(i, n)| n + i).chain([0]).collect();
            expected.chunks_mut(7).for_each(<[_]>::reverse);
            assert_eq!(target, expected);
            let first = |test: fn(&u64) -> bool| source.iter().copied().find(test);
            let chunks = source.chunks(5).map(<[_]>::to_vec).collect();
            let expected = (
                chunks,
                first(|&n| n > 990),
                first(|&n| n < 9),
                source.contains(&500),
            );
            assert_eq!(results, Ok(expected));
        }
    }
}

#[test]
fn plain_range_finds_its_grain_and_forgets_it() {
    let pool = pool(2);
    let pieces = |length, leaf: &(dyn Fn() + Sync)| {
        pool.run(|cx| cx.fold(0..length, |_, _| Ok((leaf(), 1).1), |a, b| a + b))
    };
    assert!(pieces(10_000_000, &|| ()).unwrap() < 1_000_000);
    let arrived = AtomicUsize::new(0);
    let meet = || {
        arrived.fetch_add(1, SeqCst);
        wait_until(|| arrived.load(SeqCst) == 2);
    };
    assert_eq!(pieces(2, &meet), Ok(2));
}

#[test]
fn map_that_is_cut_short_drops_each_result_once() {
    for pool in pools() {
        for stop in [0, 1, 17, 5000, 19_999] {
            let census = Census::default();
            let make = |i| (i != stop).then(|| census.track()).ok_or(Cancelled::Token);
            assert!(pool.run(|cx| cx.map(0..20_000, |i, _| make(i))).is_err());
            let unwind =
                |i, _: &Context<'_>| make(i).map_err(|e| panic::resume_unwind(Box::new(e)));
            let run = || pool.run(|cx| cx.map(0..20_000, unwind));
            assert!(panic::catch_unwind(AssertUnwindSafe(run)).is_err());
            assert_eq!(census.live(), 0);
        }
        assert_eq!(
            pool.run(|cx| cx.map(0..9999, |_, _| Ok(()))),
            Ok(vec![(); 9999])
        );
    }
}

#[test]
fn first_match_waits_for_earlier_items_and_ignores_later_errors() {
    let later = Flag::default();
    let test = |i: usize, _: &Context<'_>| {
        [Flag::wait, Flag::set][i](&later);
        [Ok(Some(i)), Err(Cancelled::Token)][i]
    };
    assert_eq!(
        pool(2).run(|cx| cx.each(0..2).find_first(test)),
        Ok(Some(0))
    );
}

#[test]
fn jobs_short_circuit() {
    for pool in pools() {
        let multiple = |n: u64| leaf(move |_| Ok(n.is_multiple_of(7919).then_some(n)));
        assert_eq!(
            pool.start(Job::find_first((1..).map(multiple))),
            Ok(Some(7919))
        );
        let any = pool.start(Job::find_any((1..).map(multiple))).unwrap();
        assert_eq!(any.unwrap() % 7919, 0);
        assert_eq!(pool.start(Job::find_any((1..7919).map(multiple))), Ok(None));
    }
    let careless = leaf(|cx| until_cancelled(cx).or(Ok(Some(0))));
    let quick = leaf(|cx| cx.start(Fib(10)).map(Some));
    assert_eq!(
        pool(2).start(Job::find_any([careless, quick])),
        Ok(Some(55))
    );
}
