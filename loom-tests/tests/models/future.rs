//! The future of a run, against the thread that performs it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use loom::future::block_on;
use loom::thread;
use modelled::{Cancelled, Context, Options, RunFuture, spawn};

use crate::cancellation::until_cancelled;
use crate::support::{Plain, bounded_model, model, pool};

#[test]
fn completion_wakes_the_future() {
    model(|| {
        let (future, run) = RunFuture::new(Box::new(pool(1)), Options::new(), |_| Ok(7));
        let runner = thread::spawn(run);
        assert_eq!(block_on(future), Ok::<_, Cancelled>(7));
        runner.join().unwrap();
    });
}

#[test]
fn drop_against_completion_frees_the_result() {
    model(|| {
        let value = Arc::new(());
        let result = Ok::<_, Cancelled>(Arc::clone(&value));
        let (future, run) = RunFuture::new(Box::new(pool(1)), Options::new(), |_| result);
        let runner = thread::spawn(run);
        drop(future);
        runner.join().unwrap();
        assert_eq!(Arc::strong_count(&value), 1);
    });
}

/// A task that misses the drop polls until loom panics, and the future swallows that panic.
#[test]
fn drop_stops_the_run() {
    model(|| {
        let polling = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&polling);
        let (future, run) = RunFuture::new(Box::new(pool(1)), Options::new(), move |cx| {
            flag.store(true, Relaxed);
            let stopped = until_cancelled(cx);
            flag.store(false, Relaxed);
            stopped
        });
        let runner = thread::spawn(run);
        drop(future);
        runner.join().unwrap();
        assert!(!polling.load(Relaxed));
    });
}

/// Only the order of admission keeps the two from racing on the counter.
#[test]
fn spawned_runs_take_turns_on_a_pool_of_one() {
    bounded_model(1, || {
        let (pool, runs) = (Arc::new(pool(1)), Arc::new(Plain::default()));
        let futures = [(); 2].map(|()| {
            let runs = Arc::clone(&runs);
            let count = move |_: &Context<'_>| Ok::<_, Cancelled>(runs.bump());
            spawn(Arc::clone(&pool), Options::new(), count)
        });
        assert_eq!(futures.map(block_on), [Ok(()); 2]);
        assert_eq!(runs.get(), 2);
    });
}
