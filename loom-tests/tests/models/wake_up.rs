//! No thread sleeps through work, the end of its run, or shutdown.

use modelled::{Context, Pool};

use crate::support::{Gate, bounded_model, model, pool};

/// Runs leaves that all wait for the last, so each needs a thread of its own.
fn rendezvous(pool: &Pool, leaves: usize) {
    let gate = Gate::default();
    let meet = |i: usize, _: &Context<'_>| {
        if i + 1 == leaves {
            gate.open();
        } else {
            gate.pass();
        }
        Ok(true)
    };
    assert_eq!(pool.run(|cx| cx.all(0..leaves, meet)), Ok(true));
}

#[test]
fn offered_work_wakes_a_sleeper() {
    model(|| rendezvous(&pool(2), 2));
}

#[test]
fn each_offer_wakes_another_sleeper() {
    bounded_model(1, || rendezvous(&pool(3), 3));
}

#[test]
fn waiting_caller_is_woken_for_nested_work() {
    model(|| {
        let (stolen, inner) = <(Gate, Gate)>::default();
        let meet = |i: usize, _: &Context<'_>| {
            [Gate::pass, Gate::open][i](&inner);
            Ok(true)
        };
        let outer = |i: usize, cx: &Context<'_>| {
            [Gate::pass, Gate::open][i](&stolen);
            Ok(i == 0 || cx.all(0..2, meet)?)
        };
        assert_eq!(pool(2).run(|cx| cx.all(0..2, outer)), Ok(true));
    });
}

/// Loom fails a model that ends with a thread still blocked.
#[test]
fn shutdown_ends_every_thread() {
    model(|| drop(pool(3)));
}
