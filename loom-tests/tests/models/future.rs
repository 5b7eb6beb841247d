//! The future of a run, against the thread that performs it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use loom::future::block_on;
use loom::thread;
use modelled::{Cancelled, Options, RunFuture};

use crate::cancellation::until_cancelled;
use crate::support::{model, pool};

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
