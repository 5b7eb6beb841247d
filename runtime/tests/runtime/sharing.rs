//! No work is kept from an idle thread, and none is begun that serial code would not reach.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Barrier, mpsc};
use std::thread;

use samara_runtime::{Cancelled, Context, Continuation, Job, Next, Step, Task};

use crate::support::{Census, Fib, Flag, leaf, pool, pools, until_cancelled, wait_until};

/// A fork of `count` calls, whose continuation passes each result to `absorb`.
enum Wide<'a, T> {
    Root(
        Box<dyn Iterator<Item = usize> + Send + 'a>,
        &'a Calls<'a, T>,
    ),
    Child(usize, &'a Calls<'a, T>),
}

type Call<'a, T> = dyn Fn(usize, &Context<'_>) -> Result<T, Cancelled> + Sync + 'a;

struct Calls<'a, T> {
    child: &'a Call<'a, T>,
    absorb: &'a (dyn Fn(T) -> ControlFlow<()> + Sync),
}

impl<'a, T: Send> Task for Wide<'a, T> {
    type Output = Option<T>;
    type Error = Cancelled;
    type Children = Box<dyn Iterator<Item = Self> + Send + 'a>;
    type Continuation = &'a Calls<'a, T>;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(match self {
            Self::Child(i, calls) => Step::Done(Some((calls.child)(i, cx)?)),
            Self::Root(numbers, calls) => {
                Step::<Self>::Fork(Box::new(numbers.map(move |i| Self::Child(i, calls))), calls)
            }
        })
    }
}

impl<'a, T: Send> Continuation<Wide<'a, T>> for &'a Calls<'a, T> {
    fn absorb(&mut self, result: Option<T>) -> ControlFlow<()> {
        (self.absorb)(result.unwrap())
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Wide<'a, T>>, Cancelled> {
        Ok(Step::Done(None))
    }
}

fn wide<T: Send>(
    threads: usize,
    numbers: impl Iterator<Item = usize> + Send,
    child: impl Fn(usize, &Context<'_>) -> Result<T, Cancelled> + Sync,
    absorb: impl Fn(T) -> ControlFlow<()> + Sync,
) {
    let calls = Calls {
        child: &child,
        absorb: &absorb,
    };
    assert!(
        pool(threads)
            .start(Wide::Root(Box::new(numbers), &calls))
            .is_ok()
    );
}

#[test]
fn two_long_leaves_under_trivial_forks_run_side_by_side() {
    fn joins(depth: u32, both: &Barrier, cx: &Context<'_>) {
        match depth {
            0 => _ = cx.join(|_| both.wait(), |_| both.wait()),
            _ => _ = cx.join(|cx| joins(depth - 1, both, cx), |_| ()),
        }
    }
    for depth in [20, 200, 2000] {
        let arrived = AtomicUsize::new(0);
        let met = pool(2).run(|cx| {
            cx.recurse(depth, |n, _| {
                if n == -1 {
                    arrived.fetch_add(1, SeqCst);
                    wait_until(|| arrived.load(SeqCst) == 2);
                }
                Ok(match n {
                    ..0 => Next::done(()),
                    _ => Next::fork([n - 1, if n == 0 { -1 } else { -2 }], |_| ()),
                })
            })
        });
        assert_eq!(met, Ok(()));
    }
    let met = pool(2).run(|cx| Ok::<_, Cancelled>(joins(200, &Barrier::new(2), cx)));
    assert_eq!(met, Ok(()));
}

#[test]
fn slow_child_does_not_stop_a_fork_that_keeps_no_results() {
    let (count, done) = (500_000, &AtomicUsize::new(0));
    let child = |i| {
        leaf(move |_| match i {
            0 => Ok(wait_until(|| done.load(SeqCst) == count)),
            _ => Ok(_ = done.fetch_add(1, SeqCst)),
        })
    };
    assert_eq!(pool(2).start(Job::each((0..=count).map(child))), Ok(()));
}

#[test]
fn results_that_wait_for_a_slow_child_are_bounded() {
    let census = Census::default();
    let child = |i, cx: &Context<'_>| {
        if i == 0 {
            wait_until(|| census.live() > 30_000);
            cx.start(Fib(30))?;
        }
        Ok(census.track())
    };
    wide(2, 0..200_000, child, |_| ControlFlow::Continue(()));
    assert!(census.peak() < 40_000, "{} results waited", census.peak());
}

#[test]
fn children_may_come_from_a_sender_that_waits_for_each_reply() {
    for (threads, from_absorb) in [(1, true), (2, false), (2, true), (5, false), (5, true)] {
        let ((ask, asked), (reply, replies)) = (mpsc::channel(), mpsc::channel());
        let sender = thread::spawn(move || {
            (0..3000).all(|i| ask.send(i).is_ok() && replies.recv() == Ok(i))
        });
        let send_if = |now: bool, i| assert!(!now || reply.send(i).is_ok());
        let child = |i, _: &Context<'_>| Ok((send_if(!from_absorb, i), i).1);
        wide(threads, asked.into_iter(), child, |i| {
            ControlFlow::Continue(send_if(from_absorb, i))
        });
        assert!(sender.join().unwrap());
    }
}

#[test]
fn neighbours_in_a_batch_run_side_by_side() {
    for at in (5000..50_000).step_by(4999) {
        let (flag, next) = (Flag::default(), AtomicUsize::new(0));
        let child = |i: usize, _: &Context<'_>| {
            if i == at || i == at + 1 {
                [Flag::wait, Flag::set][i - at](&flag);
            }
            Ok(i)
        };
        let in_order = |i| ControlFlow::Continue(assert_eq!(next.fetch_add(1, SeqCst), i));
        wide(2, 0..60_000, child, in_order);
        assert_eq!(next.into_inner(), 60_000);
    }
}

#[test]
fn break_in_a_batch_stops_endless_later_children() {
    for (threads, last) in [2, 3].into_iter().cycle().zip((5000..50_000).step_by(2999)) {
        let child = |i, cx: &Context<'_>| {
            if i <= last {
                Ok(i)
            } else {
                until_cancelled(cx)
            }
        };
        let stop = |i| {
            if i == last {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        wide(threads, 0.., child, stop);
    }
}

#[test]
fn children_in_a_batch_may_fork() {
    for pool in pools() {
        let total = &AtomicUsize::new(0);
        let add = move |n| leaf(move |_| Ok(total.fetch_add(n, SeqCst)));
        let child = |i| Job::gather((add(i), vec![add(1), add(2)]));
        assert_eq!(pool.start(Job::each((0..100_000).map(child))), Ok(()));
        assert_eq!(total.load(SeqCst), 99_999 * 50_000 + 300_000);
    }
}

#[test]
fn polling_the_outer_context_leaves_an_early_return_in_force() {
    for pool in pools() {
        let given = pool.run(|outer| {
            outer.with_return(|early, inner| {
                early.give(1);
                assert_eq!((outer.check(), outer.start(Fib(15))), (Ok(()), Ok(610)));
                inner.map::<()>(0..9, |_, _| unreachable!())?;
                Ok::<_, Cancelled>(0)
            })
        });
        assert_eq!(given, Ok(1));
    }
}

/// If a cancellation took time in proportion to the depth, this would take many minutes.
#[test]
fn cancellation_at_each_of_many_levels() {
    let hits = pool(2).run(|cx| {
        cx.recurse(300_000, |n, cx| {
            let early = cx.with_return(|early, _| Ok::<_, Cancelled>(!early.give(true)))?;
            let hit = u32::from(early && cx.any(0..3, |i, _| Ok(i == 0))?);
            Ok(if n == 0 {
                Next::done(0)
            } else {
                Next::fork([n - 1], move |[sum]| sum + hit)
            })
        })
    });
    assert_eq!(hits, Ok(300_000));
}

#[test]
fn large_tasks_fit_a_small_stack() {
    let chain = |threads| {
        pool(threads).run(|cx| {
            cx.recurse([1000_u64; 1024], |big, _| {
                Ok(match black_box(big)[7] {
                    0 => Next::done(0_u64),
                    n => Next::fork([[n - 1; 1024], [0; 1024]], move |[a, b]| a + b + big[9]),
                })
            })
        })
    };
    let small = thread::Builder::new().stack_size(2 << 20);
    let sums = small.spawn(move || [1, 2].map(chain)).unwrap().join();
    assert_eq!(sums.unwrap(), [Ok(500_500); 2]);
}

#[test]
fn every_thread_of_a_large_pool_and_of_a_crowd_of_callers_takes_part() {
    let (large, all) = (pool(130), Barrier::new(130));
    assert_eq!(
        large.run(|cx| cx.each(0..130).for_each(|_, _| Ok(_ = all.wait()))),
        Ok(())
    );

    // The second crowd gets the slots that the first has freed.
    let (small, crowd) = (pool(2), Barrier::new(150));
    for _ in 0..2 {
        let call = || {
            let flag = Flag::default();
            let meet = |cx: &Context<'_>| cx.join(|_| flag.wait(), |_| flag.set());
            small
                .run(|cx| Ok::<_, Cancelled>((crowd.wait(), meet(cx))))
                .unwrap();
        };
        thread::scope(|scope| (0..150).for_each(|_| _ = scope.spawn(call)));
    }
}
