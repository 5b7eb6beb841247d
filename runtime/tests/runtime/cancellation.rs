//! Tokens, deadlines and short circuits.

use std::ops::ControlFlow;
use std::thread;
use std::time::{Duration, Instant};

use samara_runtime::{
    CancelToken, Cancelled, Context, Continuation, Indices, Job, Options, Step, Task, Threshold,
};

use crate::support::{Fib, Flag, leaf, pool, pools, until_cancelled};

#[test]
fn token_stops_long_leaves() {
    for pool in pools() {
        let (token, running) = (CancelToken::new(), Flag::default());
        let options = Options::new().token(token.clone());
        let poll = |_, cx: &Context<'_>| {
            running.set();
            until_cancelled::<()>(cx)
        };
        thread::scope(|scope| {
            let run = scope.spawn(|| pool.run_with(&options, |cx| cx.map(0..8, poll)));
            running.wait();
            token.cancel();
            assert_eq!(run.join().unwrap(), Err(Cancelled::Token));
        });
        assert_eq!(pool.start(Fib(15)), Ok(610));
    }
}

#[test]
fn deadline_stops_trees_that_never_poll() {
    fn endless() -> Job<'static, ()> {
        Job::fork(Vec::<Job<()>>::new(), |_, _| Ok(endless()))
    }
    for pool in pools() {
        for threshold in [Threshold::default(), Threshold::Serial] {
            let options = || Options::new().threshold(threshold);
            let soon = || options().timeout(Duration::from_millis(5));
            let fib = pool.run_with(&soon(), |cx| cx.start(Fib(90)));
            let chain = pool.run_with(&soon(), |cx| cx.start(endless()));
            let all = Indices::new(0..usize::MAX, 1);
            let search = pool.run_with(&soon(), |cx| cx.any(all, |_, _| Ok(false)));
            assert_eq!(
                [fib.err(), chain.err(), search.err()],
                [Some(Cancelled::Deadline); 3]
            );
        }
    }
}

#[test]
fn limit_already_reached_runs_nothing() {
    let token = CancelToken::new();
    token.cancel();
    let run = |options| pool(2).run_with::<(), _>(&options, |_| unreachable!());
    assert_eq!(run(Options::new().token(token)), Err(Cancelled::Token));
    let past = Options::new().deadline(Instant::now());
    assert_eq!(run(past), Err(Cancelled::Deadline));
}

#[test]
fn timeout_beyond_the_clock_is_none() {
    let options = Options::new().timeout(Duration::MAX);
    assert_eq!(pool(2).run_with(&options, |cx| cx.start(Fib(10))), Ok(55));
}

#[test]
fn value_of_a_task_that_was_told_to_stop_is_not_an_answer() {
    for pool in pools() {
        let options = Options::new().timeout(Duration::from_millis(2));
        let careless = |_, cx: &Context<'_>| Ok(until_cancelled(cx).unwrap_or(true));
        let result = pool.run_with(&options, |cx| cx.any(0..4, careless));
        assert_eq!(result, Err(Cancelled::Deadline));
    }
}

#[test]
fn cancelling_one_run_spares_another() {
    let (pool, running, cancelled) = (pool(3), Flag::default(), Flag::default());
    let survive = |cx: &Context<'_>| {
        running.set();
        cancelled.wait();
        cx.start(Fib(20))
    };
    thread::scope(|scope| {
        let survivor = scope.spawn(|| pool.run(survive));
        running.wait();
        let options = Options::new().timeout(Duration::from_millis(2));
        let doomed = pool.run_with(&options, |cx| cx.start(Fib(90)));
        cancelled.set();
        assert_eq!(doomed, Err(Cancelled::Deadline));
        assert_eq!(survivor.join().unwrap(), Ok(6765));
    });
}

#[test]
fn true_disjunct_cancels_an_earlier_sibling_but_not_the_run() {
    let disjunction = leaf(|cx| cx.any(0..2, |i, cx| Ok(i == 1 || until_cancelled(cx)?)));
    let tree = Job::fork(disjunction, |hit, cx| {
        Ok(Job::done((hit, cx.start(Fib(20))?)))
    });
    assert_eq!(pool(2).start(tree), Ok((true, 6765)));
}

/// Adds the squares 0, 1, 4 and so on until the total passes a bound.
enum Squares {
    Until(u64),
    Term(u64),
}

struct Total {
    sum: u64,
    bound: u64,
}

impl Task for Squares {
    type Output = u64;
    type Error = Cancelled;
    type Children = Box<dyn Iterator<Item = Self> + Send>;
    type Continuation = Total;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(match self {
            Self::Term(i) => Step::Done(i * i),
            Self::Until(bound) => {
                let terms: Self::Children = Box::new((0..).map(Self::Term));
                Step::Fork(terms, Total { sum: 0, bound })
            }
        })
    }
}

impl Continuation<Squares> for Total {
    fn absorb(&mut self, square: u64) -> ControlFlow<()> {
        self.sum += square;
        if self.sum > self.bound {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Squares>, Cancelled> {
        Ok(Step::Done(self.sum))
    }
}

#[test]
fn break_ends_an_endless_fork_at_the_same_child_on_any_pool() {
    let n = 20_000;
    let sum = n * (n + 1) * (2 * n + 1) / 6;
    for pool in pools() {
        assert_eq!(pool.start(Squares::Until(sum - 1)), Ok(sum));
    }
}
