//! Starts from many threads, and from inside tasks.

use std::cell::Cell;
use std::sync::Mutex;
use std::thread;

use samara_runtime::{CancelToken, Cancelled, Context, Options};

use crate::support::{Fib, Flag, pool, pools};

#[test]
fn many_threads_start_at_once() {
    for pool in &pools() {
        thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| (0..50).for_each(|_| assert_eq!(pool.start(Fib(16)), Ok(987))));
            }
        });
    }
}

#[test]
fn starts_nest() {
    fn leaves(depth: u32, cx: &Context<'_>) -> Result<usize, Cancelled> {
        match depth {
            0 => Ok(1),
            _ => cx.fold(0..3, |_, cx| leaves(depth - 1, cx), |a, b| a + b),
        }
    }
    for pool in pools() {
        assert_eq!(pool.run(|cx| leaves(8, cx)), Ok(6561));
    }
}

#[test]
fn task_starts_an_independent_run_on_its_own_pool_or_another() {
    let other = pool(2);
    for pool in pools() {
        let both = |_, _: &Context<'_>| Ok(pool.start(Fib(12))? + other.start(Fib(12))? == 288);
        assert_eq!(pool.run(|cx| cx.all(0..40, both)), Ok(true));
    }
}

#[test]
fn lock_held_across_a_nested_start_does_not_deadlock() {
    thread_local!(static HOLDING: Cell<bool> = const { Cell::new(false) });
    for pool in pools() {
        let total = Mutex::new(0);
        let add = |_, cx: &Context<'_>| {
            assert!(!HOLDING.replace(true), "picked up an unrelated task");
            let mut total = total.lock().unwrap();
            *total += cx.start(Fib(18))?;
            Ok(HOLDING.replace(false))
        };
        assert_eq!(pool.run(|cx| cx.all(0..300, add)), Ok(true));
        assert_eq!(total.into_inner().unwrap(), 300 * 2584);
    }
}

#[test]
fn short_job_overtakes_an_endless_one() {
    for pool in pools() {
        let (token, running) = (CancelToken::new(), Flag::default());
        let options = Options::new().token(token.clone());
        let endless = |_, _: &Context<'_>| {
            running.set();
            Ok(true)
        };
        thread::scope(|scope| {
            let long = scope.spawn(|| pool.run_with(&options, |cx| cx.all(0..usize::MAX, endless)));
            running.wait();
            assert_eq!(pool.start(Fib(20)), Ok(6765));
            token.cancel();
            assert_eq!(long.join().unwrap(), Err(Cancelled::Token));
        });
    }
}
