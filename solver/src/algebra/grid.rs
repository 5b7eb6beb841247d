//! Task trees on a grid.
//!
//! Every node runs the same computation on the same problem. Where that starts a task tree, all
//! step down to its first real fork. Node 0 hands out the children on demand, by their numbers, and
//! then tells everyone the results. So tasks are never sent, and all nodes go on alike.

use std::cell::{OnceCell, RefCell};

use parking_lot::Mutex;
use samara_runtime::grid::{GridError, Node};
use samara_runtime::{Cancelled, Context, Continuation, Step, Task};

use super::{Courier, Halt, Metered};

/// The work below which a tree is quicker to repeat on every node than to hand out.
const MIN_WORK: u64 = 1_000_000;
/// How far a chain of only children is followed in search of a fork.
const MAX_CHAIN: usize = 32;
/// The children that are drawn at a time for each node. A fork may have billions.
const BATCH: usize = 512;

/// This process's node, and what went wrong with the others.
pub(crate) struct Grid<'a> {
    node: &'a Node,
    fault: OnceCell<GridError>,
}

/// The results that a continuation has absorbed, and whether it wants no more.
type Absorbed<M> = Metered<(Vec<M>, bool)>;

impl<'a> Grid<'a> {
    pub(crate) fn new(node: &'a Node) -> Grid<'a> {
        let fault = OnceCell::new();
        Grid { node, fault }
    }

    /// The true cause of a cancellation, if it lies with the grid.
    pub(crate) fn into_fault(self) -> Option<GridError> {
        self.fault.into_inner()
    }

    /// Collective: the result of a task tree, on every node.
    pub(super) fn start<T: Task<Error = Halt>>(
        &self,
        task: T,
        courier: &impl Courier<T::Output>,
        cx: &Context<'_>,
    ) -> Metered<T::Output> {
        self.descend(task, courier, MAX_CHAIN, cx)
    }

    fn descend<T: Task<Error = Halt>>(
        &self,
        task: T,
        courier: &impl Courier<T::Output>,
        chain: usize,
        cx: &Context<'_>,
    ) -> Metered<T::Output> {
        if chain == 0 || task.work().is_some_and(|work| work < MIN_WORK) {
            return cx.start(task);
        }
        let mut step = task.step(cx)?;
        loop {
            let (mut children, mut continuation) = match step {
                Step::Done(output) => return Ok(output),
                Step::Fork(children, continuation) => (children.into_iter().fuse(), continuation),
            };
            let mut done = false;
            while !done {
                let batch = children.by_ref().take(BATCH * self.node.count());
                done = match <[T; 1]>::try_from(batch.collect::<Vec<T>>()) {
                    Ok([only]) => {
                        let output = self.descend(only, courier, chain - 1, cx)?;
                        _ = continuation.absorb(output);
                        true
                    }
                    Err(batch) if batch.is_empty() => true,
                    Err(batch) => match self.hand_out(batch, &mut continuation, courier) {
                        Ok(done) => done?,
                        Err(fault) => {
                            _ = self.fault.set(fault);
                            return Err(Cancelled::Unneeded.into());
                        }
                    },
                };
            }
            step = continuation.resume(cx)?;
        }
    }

    /// Runs the children on the nodes, and tells whether the continuation wants no more.
    fn hand_out<T: Task<Error = Halt>, C: Courier<T::Output>>(
        &self,
        children: Vec<T>,
        continuation: &mut T::Continuation,
        courier: &C,
    ) -> Result<Metered<bool>, GridError> {
        let children: Vec<_> = children.into_iter().map(Some).map(Mutex::new).collect();
        let question = (courier.question(), children.len());
        let run = |index: usize, cx: &Context<'_>| {
            let child = children[index].lock().take();
            match cx.start(child.expect("no node is given a child twice")) {
                Err(Halt::Cancelled(cancelled)) => Err(cancelled),
                result => Ok((question, index, result.map(|output| courier.pack(output)))),
            }
        };
        let inbox = RefCell::new(Inbox::<T, C> {
            continuation,
            courier,
            waiting: vec![None; children.len()],
            absorbed: Ok((Vec::new(), false)),
        });
        let settles = |(of, index, result): &(_, usize, Metered<C::Message>)| {
            let result = if *of == question {
                result.clone()
            } else {
                Err(Halt::Inconsistent)
            };
            inbox.borrow_mut().receive(*index, result)
        };
        self.node.seq_until(0..children.len(), run, settles)?;

        let Inbox {
            continuation,
            absorbed,
            ..
        } = inbox.into_inner();
        let (of, absorbed) = self.node.broadcast(0, || (question, absorbed))?;
        Ok(absorbed.and_then(|(messages, done)| {
            if of != question {
                return Err(Halt::Inconsistent);
            }
            if self.node.index() != 0 {
                for message in messages {
                    _ = continuation.absorb(courier.unpack(message)?);
                }
            }
            Ok(done)
        }))
    }
}

/// Feeds node 0's continuation as the scheduler would: in order, unless a result settles the fork.
struct Inbox<'a, T: Task, C: Courier<T::Output>> {
    continuation: &'a mut T::Continuation,
    courier: &'a C,
    waiting: Vec<Option<C::Message>>,
    absorbed: Absorbed<C::Message>,
}

impl<T: Task, C: Courier<T::Output>> Inbox<'_, T, C> {
    /// Whether the other children are needless.
    fn receive(&mut self, index: usize, result: Metered<C::Message>) -> bool {
        let mut absorb = |(mut messages, _): (Vec<_>, bool)| {
            let message = result.clone()?;
            let output = self.courier.unpack(message.clone())?;
            if self.continuation.settles(&output) {
                _ = self.continuation.absorb(output);
                messages.push(message);
                return Ok((messages, true));
            }
            self.waiting[index] = Some(message);
            while let Some(next) = self.waiting.get_mut(messages.len()).and_then(Option::take) {
                messages.push(next.clone());
                if (self.continuation.absorb(self.courier.unpack(next)?)).is_break() {
                    return Ok((messages, true));
                }
            }
            Ok((messages, false))
        };
        let before = std::mem::replace(&mut self.absorbed, Err(Halt::Inconsistent));
        self.absorbed = before.and_then(&mut absorb);
        !matches!(self.absorbed, Ok((_, false)))
    }
}
