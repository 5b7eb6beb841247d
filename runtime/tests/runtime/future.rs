//! Runs as futures on tokio. The tests use the current-thread executor unless they say otherwise.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use samara_runtime::{CancelToken, Cancelled, Options, Pool, RunFuture, spawn};
use tokio::task::yield_now;

use crate::support::{Census, Fib, Flag, pool, until_cancelled, wait_until};

#[tokio::test]
async fn executor_goes_on_during_a_run() {
    for threads in [1, 2] {
        let flag = Arc::new(Flag::default());
        let awaited = Arc::clone(&flag);
        let run = spawn(Arc::new(pool(threads)), Options::new(), move |cx| {
            awaited.wait();
            cx.start(Fib(20))
        });
        let release = async {
            yield_now().await;
            flag.set();
        };
        assert_eq!(tokio::join!(run, release).0, Ok(6765));
    }
}

#[tokio::test]
async fn timeout_cancels_the_tree_but_not_the_callers_token() {
    let (flags, token) = (Arc::<[Flag; 2]>::default(), CancelToken::new());
    let (shared, options) = (Arc::clone(&flags), Options::new().token(token.clone()));
    let run = spawn(Arc::new(pool(2)), options, move |cx| {
        shared[0].set();
        let result = cx.map(0..4, |_, cx| until_cancelled::<()>(cx));
        shared[1].set();
        result
    });
    flags[0].wait();
    assert!(
        tokio::time::timeout(Duration::from_millis(2), run)
            .await
            .is_err()
    );
    flags[1].wait();
    assert!(!token.is_cancelled());
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn select_takes_the_run_that_ends() {
    let fib = |n| spawn(Pool::global(), Options::new(), move |cx| cx.start(Fib(n)));
    let race = async move {
        tokio::select! {
            endless = fib(90) => endless,
            quick = fib(20) => quick,
        }
    };
    assert_eq!(tokio::spawn(race).await.unwrap(), Ok(6765));
}

#[tokio::test]
async fn panic_reaches_the_awaiting_task() {
    let run = spawn::<(), Cancelled>(Pool::global(), Options::new(), |_| {
        std::panic::resume_unwind(Box::new(7_u8))
    });
    let payload = tokio::spawn(run).await.unwrap_err().into_panic();
    assert_eq!(payload.downcast_ref(), Some(&7_u8));
}

#[tokio::test]
async fn run_that_never_begins_is_cancelled() {
    let (future, run) = RunFuture::new(Pool::global(), Options::new(), |cx| cx.start(Fib(1)));
    drop(run);
    assert_eq!(future.await, Err(Cancelled::Token));
}

#[tokio::test]
async fn no_more_runs_compute_than_the_pool_has_threads() {
    let (pool, state) = (
        Arc::new(pool(2)),
        Arc::<(Census, AtomicUsize, Flag)>::default(),
    );
    let run = |options| {
        let state = Arc::clone(&state);
        spawn(Arc::clone(&pool), options, move |cx| {
            let _computing = state.0.track();
            state.1.fetch_add(1, SeqCst);
            state.2.wait();
            cx.start(Fib(15))
        })
    };
    let runs: Vec<_> = (0..40).map(|_| run(Options::new())).collect();
    wait_until(|| state.1.load(SeqCst) >= 2);
    let late = run(Options::new().timeout(Duration::from_millis(50)));
    assert_eq!(late.await, Err(Cancelled::Deadline));
    state.2.set();
    for run in runs {
        assert_eq!(run.await, Ok(610));
    }
    assert_eq!((state.0.peak(), state.1.load(SeqCst)), (2, 40));
}
