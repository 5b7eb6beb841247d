//! Early returns, short circuits and tokens, racing each other and completion.

use std::array;
use std::ops::ControlFlow;

use loom::thread;
use modelled::{CancelToken, Cancelled, Context, Continuation, Job, Options, Step, Task};

use crate::support::{Gate, Plain, leaf, model, pool};

#[test]
fn one_of_two_early_returns_wins() {
    model(|| {
        let won = <[Plain; 2]>::default();
        let winner = pool(2).run(|cx| {
            cx.with_return(|early, cx| {
                let race = |i: usize, _: &Context<'_>| Ok(early.give(i).then(|| won[i].bump()));
                cx.map(0..2, race).map(|_| usize::MAX)
            })
        });
        let winner = winner.unwrap();
        assert_eq!((won[winner].get(), won[1 - winner].get()), (1, 0));
    });
}

pub(crate) fn until_cancelled(cx: &Context<'_>) -> Result<bool, Cancelled> {
    loop {
        cx.check()?;
        thread::yield_now();
    }
}

/// The second child runs for ever if it starts and then misses the cancellation.
#[test]
fn short_circuit_stops_a_running_sibling() {
    model(|| {
        let test = |i, cx: &Context<'_>| Ok(i == 0 || until_cancelled(cx)?);
        assert_eq!(pool(2).run(|cx| cx.any(0..2, test)), Ok(true));
    });
}

#[test]
fn token_stops_a_polling_task() {
    model(|| {
        let token = CancelToken::new();
        let options = Options::new().token(token.clone());
        let canceller = thread::spawn(move || token.cancel());
        let result = pool(1).run_with(&options, until_cancelled);
        assert_eq!(result, Err(Cancelled::Token));
        canceller.join().unwrap();
    });
}

#[test]
fn token_reaches_a_scope_that_is_being_nested() {
    model(|| {
        let token = CancelToken::new();
        let options = Options::new().token(token.clone());
        let canceller = thread::spawn(move || token.cancel());
        let nested = |cx: &Context<'_>| cx.with_return(|_, cx| until_cancelled(cx));
        assert_eq!(pool(1).run_with(&options, nested), Err(Cancelled::Token));
        canceller.join().unwrap();
    });
}

/// A task that is told to stop returns a wrong value here, which must never become the answer.
#[test]
fn cancellation_against_completion_gives_the_answer_or_an_error() {
    model(|| {
        let token = CancelToken::new();
        let options = Options::new().token(token.clone());
        let careless = leaf(|cx| Ok(cx.check().is_ok()));
        let cancel = leaf(|_| {
            token.cancel();
            Ok(true)
        });
        let tree = Job::gather((careless, cancel));
        let result = pool(2).run_with(&options, |cx| cx.start(tree));
        assert!(matches!(result, Ok((true, true)) | Err(Cancelled::Token)));
    });
}

/// The same with the token cancelled from outside, so that either end is possible.
#[test]
fn token_against_completion_gives_the_answer_or_an_error() {
    model(|| {
        let token = CancelToken::new();
        let options = Options::new().token(token.clone());
        let canceller = thread::spawn(move || token.cancel());
        let result = pool(1).run_with(&options, |cx| Ok(cx.check().is_ok()));
        assert!(matches!(result, Ok(true) | Err(Cancelled::Token)));
        canceller.join().unwrap();
    });
}

/// A fork of five, whose continuation stops after the third. The later ones never end by themselves.
enum Wide<'a> {
    Root(&'a [Gate; 2]),
    Child(usize, &'a [Gate; 2]),
}

struct StopAtHit;

impl Task for Wide<'_> {
    type Output = bool;
    type Error = Cancelled;
    type Children = [Self; 5];
    type Continuation = StopAtHit;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        // The gates keep the other thread away until the hit's batch is drawn, and the hit until
        // that thread has begun a later child.
        match self {
            Self::Root(gates) => {
                return Ok(Step::Fork(
                    array::from_fn(|i| Self::Child(i, gates)),
                    StopAtHit,
                ));
            }
            Self::Child(0, _) => {}
            Self::Child(1, [drawn, _]) => drawn.pass(),
            Self::Child(2, [drawn, begun]) => _ = (drawn.open(), begun.pass()),
            Self::Child(_, [_, begun]) => _ = (begun.open(), until_cancelled(cx)?),
        }
        Ok(Step::Done(matches!(self, Self::Child(2, _))))
    }
}

impl<'a> Continuation<Wide<'a>> for StopAtHit {
    fn absorb(&mut self, hit: bool) -> ControlFlow<()> {
        if hit {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Wide<'a>>, Cancelled> {
        Ok(Step::Done(true))
    }
}

#[test]
fn hit_in_a_batch_stops_its_neighbour() {
    model(|| assert_eq!(pool(2).start(Wide::Root(&Default::default())), Ok(true)));
}
