//! Tasks and continuations run once, and their writes are seen.

use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use modelled::{Cancelled, Context, Continuation, Job, Next, Step, Task};

use crate::support::{Gate, Plain, leaf, model, pool};

#[test]
fn each_task_runs_once() {
    model(|| {
        let runs = <[Plain; 3]>::default();
        let visit = |i: usize, _: &Context<'_>| {
            runs[i].bump();
            Ok(i)
        };
        let pool = pool(2);
        assert_eq!(pool.run(|cx| cx.map(0..3, visit)), Ok(vec![0, 1, 2]));
        assert_eq!(runs.each_ref().map(Plain::get), [1, 1, 1]);
    });
}

/// A flat fork. Its results travel by value, so only the scheduler orders the writes.
enum Flat<'a> {
    Root(&'a [Plain], &'a Plain),
    Leaf(usize, &'a Plain),
}

struct Collect<'a> {
    absorbed: usize,
    cells: &'a [Plain],
    resumed: &'a Plain,
}

impl<'a> Task for Flat<'a> {
    type Output = usize;
    type Error = Cancelled;
    type Children = Vec<Self>;
    type Continuation = Collect<'a>;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(match self {
            Self::Leaf(index, cell) => {
                cell.bump();
                Step::Done(index)
            }
            Self::Root(cells, resumed) => {
                let leaves = cells.iter().enumerate().map(|(i, c)| Self::Leaf(i, c));
                let collect = Collect {
                    absorbed: 0,
                    cells,
                    resumed,
                };
                Step::Fork(leaves.collect(), collect)
            }
        })
    }
}

impl<'a> Continuation<Flat<'a>> for Collect<'a> {
    fn absorb(&mut self, index: usize) -> ControlFlow<()> {
        assert_eq!(index, self.absorbed);
        self.absorbed += 1;
        ControlFlow::Continue(())
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Flat<'a>>, Cancelled> {
        assert!(self.cells.iter().all(|cell| cell.get() == 1));
        self.resumed.bump();
        Ok(Step::Done(self.absorbed))
    }
}

#[test]
fn continuation_runs_once_and_sees_its_children() {
    model(|| {
        let (cells, resumed) = <([Plain; 3], Plain)>::default();
        let pool = pool(2);
        assert_eq!(pool.start(Flat::Root(&cells, &resumed)), Ok(3));
        assert_eq!(resumed.get(), 1);
    });
}

#[test]
fn nested_start_borrows_from_its_task() {
    model(|| {
        let nested = |cx: &Context<'_>| {
            let (cells, resumed) = <([Plain; 2], Plain)>::default();
            cx.start(Flat::Root(&cells, &resumed))?;
            Ok(resumed.get())
        };
        let both = Job::gather((Job::done(0), leaf(nested)));
        assert_eq!(pool(2).start(both), Ok((0, 1)));
    });
}

#[test]
fn panic_reaches_the_caller_and_drops_every_value() {
    model(|| {
        let (pool, value) = (pool(2), Arc::new(()));
        let step = |n: u8, _: &Context<'_>| match n {
            0 => Ok(Next::fork([1, 2], |[held, _]| held)),
            1 => Ok(Next::done(Arc::clone(&value))),
            _ => panic::resume_unwind(Box::new(7_u8)),
        };
        let run = || pool.run(|cx| cx.recurse(0, step));
        let payload = panic::catch_unwind(AssertUnwindSafe(run)).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&7_u8));
        assert_eq!(Arc::strong_count(&value), 1);
        assert_eq!(pool.start(Job::<_>::done(1)), Ok(1));
    });
}

/// In a model a batch has two children, from the third on. Here the iterator blocks until the first
/// of such a batch has run.
fn draw_from_a_blocking_iterator(cx: &Context<'_>) -> Result<(), Cancelled> {
    let (runs, gate) = &<([Plain; 4], Gate)>::default();
    let child = |i: usize| {
        if i == 3 {
            gate.pass();
        }
        leaf(move |_| {
            runs[i].bump();
            Ok((i == 2).then(|| gate.open()))
        })
    };
    cx.start(Job::each((0..4).map(child)))?;
    Ok(assert_eq!(runs.each_ref().map(Plain::get), [1; 4]))
}

#[test]
fn batch_is_stolen_while_it_is_drawn() {
    model(|| assert_eq!(pool(2).run(draw_from_a_blocking_iterator), Ok(())));
}

/// The other thread is held up in the second half of a join.
#[test]
fn lone_thread_draws_one_child_at_a_time() {
    model(|| {
        let over = Gate::default();
        let draw = |cx: &Context<'_>| draw_from_a_blocking_iterator(cx).map(|()| over.open());
        assert!(
            pool(2)
                .run(|cx| cx.try_join(draw, |_| Ok(over.pass())))
                .is_ok()
        );
    });
}
