//! Early returns, short circuits and tokens, racing each other and completion.

use loom::thread;
use modelled::{CancelToken, Cancelled, Context, Job, Options};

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

/// The children after the hit never end by themselves, and the first may be in one batch with it.
#[test]
fn hit_in_a_batch_stops_its_neighbour() {
    model(|| {
        // These keep the other thread away while the batch is drawn, and the hit until it is back.
        let (drawn, back) = &<(Gate, Gate)>::default();
        let child = |i| {
            leaf(move |cx| {
                match i {
                    0 => {}
                    1 => drawn.pass(),
                    2 => _ = (drawn.open(), back.pass()),
                    _ => _ = (back.open(), until_cancelled(cx)?),
                }
                Ok((i == 2).then_some(i))
            })
        };
        assert_eq!(
            pool(2).start(Job::find_first((0..5).map(child))),
            Ok(Some(2))
        );
    });
}
