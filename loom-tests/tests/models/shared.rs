//! Shared tasks, against a second caller, an input that finishes, and cancellation.

use std::sync::Arc;

use loom::thread;
use modelled::{CancelToken, Context, Graph, GraphError, Options, Shared};

use crate::support::{Gate, Plain, model, pool};

#[test]
fn shared_task_runs_once_for_two_callers() {
    model(|| {
        let state = Arc::new((Shared::<u32>::new(), Plain::default()));
        let get = move || {
            let step = |_: &Context<'_>| Ok((state.1.bump(), 7).1);
            assert_eq!(pool(1).run(|cx| state.0.get(cx, step)), Ok(&7));
            assert_eq!(state.1.get(), 1);
        };
        let other = thread::spawn(get.clone());
        get();
        other.join().unwrap();
    });
}

#[test]
fn node_waits_for_an_input_that_is_finishing() {
    model(|| {
        let (mut graph, runs) = (Graph::new(), <[Plain; 2]>::default());
        let first = graph.add(0, []);
        graph.add(1, [first]);
        let step = |&node: &usize, inputs: &[&u32], _: &Context<'_>| {
            runs[node].bump();
            Ok(runs[0].get() + inputs.len() as u32)
        };
        assert_eq!(pool(2).run(|cx| graph.run(cx, step)), Ok(vec![1, 2]));
    });
}

/// The other caller helps with the second half of the join, so it is known to wait for the step.
#[test]
fn cancelled_caller_does_not_rob_a_waiting_one() {
    model(|| {
        let (shared, running, stolen) = <(Shared<u32>, Gate, Gate)>::default();
        let token = CancelToken::new();
        let (pool, options) = (pool(2), Options::new().token(token.clone()));
        let step = |cx: &Context<'_>| {
            let helped = Gate::default();
            running.open();
            cx.join(|_| helped.pass(), |_| helped.open());
            token.cancel();
            Ok(cx.check().map(|()| 7)?)
        };
        let first = |_: &Context<'_>| {
            stolen.pass();
            pool.run_with(&options, |cx| shared.get(cx, step)).is_err()
        };
        let second = |cx: &Context<'_>| {
            stolen.open();
            running.pass();
            shared.get(cx, |_| Ok(0)).copied()
        };
        let both = pool.run(|cx| Ok::<_, modelled::Cancelled>(cx.join(first, second)));
        assert_eq!(both, Ok((true, Ok(7))));
    });
}

#[test]
fn blocked_caller_wakes_for_its_own_cancellation() {
    model(|| {
        let state = Arc::new((Shared::<u32>::new(), Gate::default(), Gate::default()));
        let (other, token) = (Arc::clone(&state), CancelToken::new());
        let options = Options::new().token(token.clone());
        let runner = thread::spawn(move || {
            let step = |_: &Context<'_>| {
                other.1.open();
                token.cancel();
                other.2.pass();
                Ok(7)
            };
            assert_eq!(pool(1).run(|cx| other.0.get(cx, step)), Ok(&7));
        });
        state.1.pass();
        assert!(
            pool(1)
                .run_with(&options, |cx| state.0.get(cx, |_| Ok(0)))
                .is_err()
        );
        state.2.open();
        runner.join().unwrap();
    });
}

#[test]
fn callers_that_wait_for_each_other_find_the_cycle() {
    model(|| {
        let tasks = Arc::new(<[Shared<u32>; 2]>::default());
        let ask = move |first: usize| {
            let [this, other] = [first, 1 - first].map(|at| &tasks[at]);
            let back = |cx: &Context<'_>| this.get(cx, |_| Ok(0)).copied();
            let result = pool(1).run(|cx| this.get(cx, |cx| other.get(cx, back).copied()));
            assert!(matches!(result, Err(GraphError::Cycle(_))));
        };
        let also = ask.clone();
        let other = thread::spawn(move || also(1));
        ask(0);
        other.join().unwrap();
    });
}
