//! Races, against a plain loop over rounds and entrants.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use samara_runtime::{Budget, Cancelled, Context, Race, Turn};

use crate::budget::schedules;
use crate::support::{Flag, mix, pool, pools, wait_until};

struct Entrant {
    share: u32,
    work: u64,
    withdraws: bool,
}

/// The winner's round and number, and the work of all turns up to its own.
fn by_loop(entrants: &[Entrant], rounds: &[u64]) -> (Option<(usize, usize)>, u64) {
    let (mut is_out, mut total) = (vec![false; entrants.len()], 0);
    for (round, budget) in rounds.iter().enumerate() {
        for (index, entrant) in entrants.iter().enumerate() {
            let allowance = budget * u64::from(entrant.share) / 100;
            if !is_out[index] {
                total += entrant.work.min(allowance);
                is_out[index] = entrant.work <= allowance;
                if is_out[index] && !entrant.withdraws {
                    return (Some((round, index)), total);
                }
            }
        }
    }
    (None, total)
}

#[test]
fn the_winner_by_work_and_its_cost_do_not_depend_on_the_schedule() {
    for pool in schedules() {
        for seed in 0..200 {
            let entrant = |index| Entrant {
                share: 10 + (mix(seed, index) % 100) as u32,
                work: mix(seed, 10 + index) % (20 << (seed % 6)),
                withdraws: mix(seed, 20 + index).is_multiple_of(3),
            };
            let entrants: Vec<_> = (0..seed % 5).map(entrant).collect();
            let race = Race::new(Budget::Work(10), entrants.iter().map(|it| it.share));
            let race = race.growth(3).last(Budget::Work(200));
            let race = if seed % 7 == 0 {
                race.one_at_a_time()
            } else {
                race
            };
            let run = |cx: &Context<'_>| {
                let winner = race.run(cx, |turn, cx| {
                    let Entrant {
                        work, withdraws, ..
                    } = entrants[turn.entrant];
                    cx.each(0..work as usize)
                        .chunks(9)
                        .for_each(|part, cx| cx.spend(part.len() as u64))?;
                    Ok::<_, Cancelled>((!withdraws).then_some(turn.entrant))
                });
                winner.map(|winner| winner.map(|(turn, entrant)| (turn.round, entrant)))
            };
            let (winner, work) = by_loop(&entrants, &[10, 30, 90, 200]);
            assert_eq!(
                pool.run(|cx| cx.measure(run)),
                Ok((winner, work)),
                "seed {seed}"
            );
            for limit in [work / 2, work.saturating_sub(1), work] {
                let result = pool.run(|cx| cx.within(Budget::Work(limit), run));
                assert_eq!(result, Ok((limit == work).then_some(winner)), "seed {seed}");
            }
        }
    }
}

#[test]
fn entrants_with_a_thread_each_run_on() {
    let calls = AtomicU64::new(0);
    let race = Race::new(Budget::Work(1), [100, 100]);
    let winner = pool(3).run(|cx| {
        race.run(cx, |turn, cx| {
            calls.fetch_add(1, SeqCst);
            // The third thread sleeps once it has drawn every turn.
            wait_until(|| calls.load(SeqCst) >= 2);
            std::thread::sleep(Duration::from_millis(100));
            cx.spend([1 << 40, 1 << 30][turn.entrant]).map(Some)
        })
    });
    assert_eq!(
        winner.unwrap().map(|(turn, ())| (turn.round, turn.entrant)),
        Some((30, 1))
    );
    assert!(calls.into_inner() < 10);
}

#[test]
fn the_last_entrant_is_not_stopped() {
    let calls = AtomicU64::new(0);
    let entrant = |turn: Turn, cx: &Context<'_>| {
        calls.fetch_add(1, SeqCst);
        (turn.entrant == 1).then(|| cx.spend(1 << 40)).transpose()
    };
    let winner = pool(1).run(|cx| Race::new(Budget::Work(1), [100, 100]).run(cx, entrant));
    assert!(winner.unwrap().is_some());
    assert_eq!(calls.into_inner(), 2);
}

#[test]
fn by_time_an_endless_entrant_starves_no_other() {
    for pool in pools() {
        let (left, is_running) = (AtomicU64::new(2000), AtomicU64::new(0));
        let entrant = |turn: Turn, cx: &Context<'_>| match turn.entrant {
            0 => loop {
                cx.spend(100)?;
            },
            1 => cx.spend(u64::MAX).map(|()| Some("passes")),
            _ => {
                assert_eq!(is_running.fetch_add(1, SeqCst), 0);
                let mut steps = (0..left.load(SeqCst))
                    .map(|_| cx.spend(20_000).map(|()| left.fetch_sub(1, SeqCst)));
                let result = steps.try_for_each(|step| step.map(drop));
                is_running.fetch_sub(1, SeqCst);
                result.map(|()| Some("resumes"))
            }
        };
        let race = Race::new(Budget::Time(Duration::from_micros(5)), [100, 100, 100]);
        let winner = pool.run(|cx| race.run(cx, entrant)).unwrap();
        assert_eq!(winner.map(|(_, name)| name), Some("resumes"));
    }
}

#[test]
fn an_error_wins_and_cancels_an_entrant_that_only_polls() {
    let running = Flag::default();
    let entrant = |turn: Turn, cx: &Context<'_>| match turn.entrant {
        0 => {
            (
                running.set(),
                crate::support::until_cancelled::<Option<()>>(cx),
            )
                .1
        }
        _ => (running.wait(), Err(Cancelled::Token)).1,
    };
    let race = Race::new(Budget::Time(Duration::from_secs(1000)), [100, 100]);
    assert_eq!(
        pool(2).run(|cx| race.run(cx, entrant)),
        Err(Cancelled::Token)
    );
}
