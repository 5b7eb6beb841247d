//! Evaluating shared tasks that need each other, as an ordinary task tree.
//!
//! A visit to a task runs it if its inputs are done, and forks into the tasks that waited for it.
//! Otherwise it leaves the task waiting and forks into the inputs. No visit ever blocks. When the
//! tree has ended, the caller follows the waits down from the task that it wants, to work that is
//! left over, to another caller's running step, or round a cycle.

use std::collections::HashMap;
use std::ops::{ControlFlow, Range};

use smallvec::SmallVec;

use super::Cycle;
use super::entry::{Entry, Id, NONE, Record, Status, Wait};
use crate::scheduler::Name;
use crate::sync::thread;
use crate::{Cancelled, Context, Continuation, Step, Task};

/// Shared tasks by number.
pub(super) trait Table: Sync {
    type Value: Send + Sync;
    type Error: From<Cancelled> + From<Cycle> + Clone + Send;

    fn entry(&self, id: Id) -> &Entry<Self::Value, Self::Error>;
    fn name(&self, id: Id) -> String;

    /// Runs a step if its task is idle, and calls `released` on each task that waited for it.
    #[inline]
    fn run(
        &self,
        id: Id,
        is_private: bool,
        cx: &Context<'_>,
        step: impl FnOnce(&Context<'_>) -> Result<Self::Value, Self::Error>,
        mut released: impl FnMut(Id, Wait),
    ) -> Result<(), Self::Error> {
        let name: &Name<'_> = &|| self.name(id);
        let mut waiter = self
            .entry(id)
            .run((!is_private).then_some(name), cx, step)?;
        while waiter != NONE {
            let (wait, next) = self.entry(waiter).release();
            released(waiter, wait);
            waiter = next;
        }
        if cx.counts_work() {
            Record::depend_on(self.entry(id).record().into_iter(), cx)?;
        }
        Ok(())
    }

    /// The result of a task. `advance` is to make progress on an idle task that it needs.
    #[inline]
    fn result(
        &self,
        id: Id,
        cx: &Context<'_>,
        advance: impl FnMut(Id) -> Result<(), Self::Error>,
    ) -> Result<&Self::Value, Self::Error> {
        let entry = self.entry(id);
        let pursued = match entry.value() {
            None => self.pursue(id, cx, advance),
            Some(_) => Ok(()),
        };
        if cx.watch.is_some() {
            Record::depend_on(entry.record().into_iter(), cx)?;
        }
        pursued?;
        Ok(entry.value().expect("the task is done"))
    }

    fn pursue(
        &self,
        mut id: Id,
        cx: &Context<'_>,
        mut advance: impl FnMut(Id) -> Result<(), Self::Error>,
    ) -> Result<(), Self::Error> {
        // The tasks that wait for `id`, each for the next, and their positions.
        let (mut path, mut positions) = (Vec::new(), HashMap::new());
        loop {
            cx.check()?;
            match self.entry(id).status()? {
                Status::Idle => advance(id)?,
                Status::Running => self.entry(id).block(cx)?,
                // The thread that finished the input is about to release this task.
                Status::Waiting(input) if self.entry(input).value().is_some() => {
                    thread::yield_now()
                }
                Status::Waiting(input) => {
                    positions.insert(id, path.len());
                    path.push(id);
                    if let Some(&at) = positions.get(&input) {
                        let tasks = path[at..].iter().map(|&id| self.name(id)).collect();
                        return Err(Cycle { tasks }.into());
                    }
                    id = input;
                }
                Status::Done => {
                    let Some(waiter) = path.pop() else {
                        return Ok(());
                    };
                    positions.remove(&waiter);
                    id = waiter;
                }
            }
        }
    }
}

/// One caller's work on a table.
pub(super) struct Evaluation<'a, T, N, F> {
    pub(super) table: &'a T,
    /// The inputs of a task.
    pub(super) needs: N,
    /// Its step, from their results.
    pub(super) step: F,
    /// A caller goes on only with the tasks that it left waiting itself. Another's may need a step
    /// that is further up its own stack.
    pub(super) number: u64,
    /// No other caller has the table, and this one visits every task.
    pub(super) is_private: bool,
}

impl<'a, T: Table, N, F> Evaluation<'a, T, N, F>
where
    N: Fn(Id) -> &'a [Id] + Sync,
    F: Fn(Id, &[&T::Value], &Context<'_>) -> Result<T::Value, T::Error> + Sync,
{
    /// Visits these tasks, and all that this leads to.
    pub(super) fn visit_all(&self, ids: Range<Id>, cx: &Context<'_>) -> Result<(), T::Error> {
        cx.start(Visit(self, Target::All(ids)))
    }

    /// Adds the tasks to visit next, each with the position of its first input that may be missing.
    #[inline]
    fn visit(
        &self,
        id: Id,
        from: u32,
        next: &mut Targets,
        cx: &Context<'_>,
    ) -> Result<(), T::Error> {
        let (table, evaluation, needs) = (self.table, self.number, (self.needs)(id));
        let is_missing = |&input: &Id| table.entry(input).value().is_none();
        for (position, &input) in (from..).zip(&needs[from as usize..]) {
            if !is_missing(&input) {
                continue;
            }
            let wait = Wait {
                input,
                position,
                evaluation,
            };
            match table.entry(id).watch(id, wait, table.entry(input)) {
                Some(false) => continue,
                Some(true) if from == 0 && !self.is_private => {
                    next.extend(needs.iter().copied().filter(is_missing).map(|id| (id, 0)));
                }
                _ => {}
            }
            return Ok(());
        }
        let step = |cx: &Context<'_>| {
            let entries = needs.iter().map(|&input| table.entry(input));
            if cx.watch.is_some() {
                Record::depend_on(entries.clone().filter_map(Entry::record), cx)?;
            }
            let mut inputs = SmallVec::<[_; 8]>::new();
            entries.for_each(|entry| inputs.push(entry.value().expect("every input is done")));
            (self.step)(id, &inputs, cx)
        };
        table.run(id, self.is_private, cx, step, |waiter, wait| {
            if wait.evaluation == evaluation {
                next.push((waiter, wait.position + 1));
            }
        })
    }
}

type Targets = SmallVec<[(Id, u32); 2]>;

enum Target {
    All(Range<Id>),
    One(Id, u32),
}

struct Visit<'a, V>(&'a V, Target);

struct Visits<'a, V>(&'a V, Range<Id>, smallvec::IntoIter<[(Id, u32); 2]>);

impl<'a, V> Iterator for Visits<'a, V> {
    type Item = Visit<'a, V>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (id, from) = self.1.next().map(|id| (id, 0)).or_else(|| self.2.next())?;
        Some(Visit(self.0, Target::One(id, from)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = self.1.len() + self.2.len();
        (count, Some(count))
    }
}

impl<'a, 'b, T: Table, N, F> Task for Visit<'b, Evaluation<'a, T, N, F>>
where
    N: Fn(Id) -> &'a [Id] + Sync,
    F: Fn(Id, &[&T::Value], &Context<'_>) -> Result<T::Value, T::Error> + Sync,
{
    type Output = ();
    type Error = T::Error;
    type Children = Visits<'b, Evaluation<'a, T, N, F>>;
    type Continuation = Finish;

    #[inline]
    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, T::Error> {
        let (Self(evaluation, target), mut next) = (self, Targets::new());
        let fork =
            |ids, next: Targets| Step::Fork(Visits(evaluation, ids, next.into_iter()), Finish);
        let (mut id, mut from) = match target {
            Target::All(ids) => return Ok(fork(ids, next)),
            Target::One(id, from) => (id, from),
        };
        loop {
            evaluation.visit(id, from, &mut next, cx)?;
            match next[..] {
                [] => return Ok(Step::Done(())),
                // A chain needs no forks.
                [only] => (id, from) = only,
                _ => return Ok(fork(0..0, next)),
            }
            next.clear();
            cx.check()?;
        }
    }
}

struct Finish;

impl<T: Task<Output = ()>> Continuation<T> for Finish {
    fn absorb(&mut self, (): ()) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<T>, T::Error> {
        Ok(Step::Done(()))
    }
}
