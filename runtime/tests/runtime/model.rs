//! Maple's model: children, continuations and early return.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use samara_runtime::{Cancelled, Job, Pool};

use crate::support::{Fib, Flag, leaf, pool, pools, wait_until};

#[test]
fn typed_task() {
    for pool in pools() {
        assert_eq!(pool.start(Fib(25)), Ok(75_025));
    }
    assert_eq!(Pool::global().start(Fib(25)), Ok(75_025));
}

#[test]
fn results_keep_their_order_when_the_first_child_ends_last() {
    let last_ran = Flag::default();
    let child = |i| {
        let last_ran = &last_ran;
        leaf(move |_| {
            match i {
                0 => last_ran.wait(),
                99 => last_ran.set(),
                _ => {}
            }
            Ok(i)
        })
    };
    let all = Job::gather((0..100).map(child).collect::<Vec<_>>());
    assert_eq!(pool(2).start(all), Ok((0..100).collect()));
}

#[test]
fn children_of_mixed_types_borrow_from_the_caller() {
    for pool in pools() {
        let (text, mut log) = (String::from("maple"), Vec::new());
        let write = leaf(|_| {
            log.push(1);
            Ok(())
        });
        let letters = vec![Job::done('a'), Job::done('b')];
        let mixed = Job::gather((leaf(|_| Ok(&text[..3])), letters, write));
        assert_eq!(pool.start(mixed), Ok(("map", vec!['a', 'b'], ())));
        assert_eq!(log, [1]);
    }
}

#[test]
fn continuation_continues_again() {
    fn double(value: u64, times: u32) -> Job<'static, u64> {
        if times == 0 {
            return Job::done(value);
        }
        let copies = (Job::done(value), Job::done(value));
        Job::fork(copies, move |(a, b), _| Ok(double(a + b, times - 1)))
    }
    for pool in pools() {
        assert_eq!(pool.start(double(3, 40)), Ok(3 << 40));
    }
}

#[test]
fn fork_without_children_resumes() {
    for pool in pools() {
        let none = Job::gather(Vec::<Job<u8>>::new());
        assert_eq!(pool.start(none), Ok(vec![]));
    }
}

#[test]
fn each_runs_every_job() {
    for pool in pools() {
        let total = &AtomicUsize::new(0);
        let jobs = (1..=1000).map(|i| leaf(move |_| Ok(total.fetch_add(i, SeqCst))));
        assert_eq!(pool.start(Job::each(jobs)), Ok(()));
        assert_eq!(total.load(SeqCst), 500_500);
    }
}

#[test]
fn first_early_return_wins_and_running_tasks_finish() {
    let (running, winners) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let winner = AtomicUsize::new(usize::MAX);
    let result = pool(4).run(|cx| {
        cx.with_return(|early, cx| {
            cx.map(0..4, |i, _| {
                running.fetch_add(1, SeqCst);
                wait_until(|| running.load(SeqCst) >= 4);
                if early.give(i) {
                    winners.fetch_add(1, SeqCst);
                    winner.store(i, SeqCst);
                }
                Ok(running.fetch_add(1, SeqCst))
            })
            .map(|_| usize::MAX)
        })
    });
    assert_eq!(result, Ok(winner.into_inner()));
    assert_eq!((winners.into_inner(), running.into_inner()), (1, 8));
}

#[test]
fn no_task_starts_after_an_early_return() {
    let started = &AtomicUsize::new(0);
    let result = pool(1).run(|cx| {
        cx.with_return(|early, cx| {
            let job = |i| leaf(move |_| Ok(started.fetch_add(1, SeqCst) == 9 && early.give(i)));
            cx.start(Job::each((0..).map(job))).map(|()| -1)
        })
    });
    assert_eq!((result, started.load(SeqCst)), (Ok(9), 10));
}

#[test]
fn early_return_ends_only_its_own_block() {
    for pool in pools() {
        let roots = pool.run(|cx| {
            cx.map(0..50, |n, cx| {
                cx.with_return(|early, cx| {
                    cx.map(0..100, |i, _| Ok(i * i == n && early.give(Some(i))))?;
                    Ok::<_, Cancelled>(None)
                })
            })
        });
        let found: Vec<_> = roots.unwrap().into_iter().flatten().collect();
        assert_eq!(found, [0, 1, 2, 3, 4, 5, 6, 7]);
    }
}
