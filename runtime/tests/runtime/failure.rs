//! Errors and panics.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use samara_runtime::{Cancelled, Context, Job};

use crate::support::{Fib, Flag, leaf, pool, pools, until_cancelled};

#[derive(Debug, PartialEq)]
enum Fault {
    At(usize),
    Cancelled,
}

impl From<Cancelled> for Fault {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

#[test]
fn first_error_stops_the_tree() {
    let ran = AtomicUsize::new(0);
    let fail = |i, _: &Context<'_>| {
        ran.fetch_add(1, SeqCst);
        if i < 7 { Ok(i) } else { Err(Fault::At(i)) }
    };
    assert_eq!(
        pool(1).run(|cx| cx.try_map(0..100, fail)),
        Err(Fault::At(7))
    );
    assert_eq!(ran.into_inner(), 8);
}

#[test]
fn error_is_not_masked_by_the_cancellation_that_it_causes() {
    let running = Flag::default();
    let fail = |i, cx: &Context<'_>| {
        if i == 0 {
            running.set();
            until_cancelled::<()>(cx)?;
        }
        running.wait();
        Err::<(), _>(Fault::At(i))
    };
    assert_eq!(pool(2).run(|cx| cx.try_map(0..2, fail)), Err(Fault::At(1)));
}

#[test]
fn error_of_a_nested_start_can_be_handled() {
    let fail = |i, _: &Context<'_>| if i == 3 { Err(Fault::At(i)) } else { Ok(i) };
    for pool in pools() {
        let handle = |_, cx: &Context<'_>| Ok(cx.try_map(0..9, fail) == Err(Fault::At(3)));
        assert_eq!(pool.run(|cx| cx.all(0..50, handle)), Ok(true));
    }
}

#[test]
fn panic_on_another_thread_reaches_the_caller_with_its_payload() {
    let pool = pool(2);
    let explode = leaf::<()>(|_| panic::panic_any(Fault::At(42)));
    let tree = Job::gather((leaf(until_cancelled::<()>), explode));
    let payload = panic::catch_unwind(AssertUnwindSafe(|| pool.start(tree))).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&Fault::At(42)));

    // Only the thread that panicked can set the flag.
    let alive = Flag::default();
    let meet = |i: usize, _: &Context<'_>| {
        [Flag::wait, Flag::set][i](&alive);
        Ok(true)
    };
    assert_eq!(pool.run(|cx| cx.all(0..2, meet)), Ok(true));
}

#[test]
fn panic_passes_through_nested_starts() {
    for pool in pools() {
        let inner = |i, _: &Context<'_>| Ok(i != 77 || panic::resume_unwind(Box::new(i)));
        let run = || pool.run(|cx| cx.all(0..8, |_, cx| cx.all(0..100, inner)));
        let payload = panic::catch_unwind(AssertUnwindSafe(run)).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&77_usize));
        assert_eq!(pool.start(Fib(15)), Ok(610));
    }
}
