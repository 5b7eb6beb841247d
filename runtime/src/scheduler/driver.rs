//! The slow path: one thread's walk through the shared part of a tree.

use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;

use super::descent::{Descent, Frame, Halt};
use super::lane::{Lane, Ticket};
use super::node::{Fork, Node, Place};
use super::run::Tree;
use super::{Worker, inline};
use crate::cancel::{Scope, ScopeRef};
use crate::sync::Mutex;
use crate::{Context, Task};

/// What a driver does next, at its place.
enum Move<T: Task> {
    /// Deal with a descent that came back without a result.
    Recover(Halt<T>),
    /// Hand in the results, if any, and ask for more work.
    Report,
    /// Say that there will be no result.
    Abandon,
    /// Nothing is left on this thread's lane.
    Stop,
}

/// A driver owns one hold on the node of its `place` whenever user code can panic, so it can
/// always recover by abandoning that place. Its lane has tickets only for that node and its
/// ancestors, innermost on top.
pub(super) struct Driver<'a, T: Task> {
    tree: &'a Tree<'a, T>,
    lane: &'a Lane<'a>,
    descent: Descent<'a, T>,
    place: Place<T>,
    batch: Vec<T>,
    /// The results for `place` and the children after it.
    results: Vec<T::Output>,
}

impl<'a, T: Task> Driver<'a, T> {
    /// Shares the frames of a tree's first descent, and works until nothing is left on the lane.
    pub(super) fn begin(tree: &Tree<'_, T>, worker: &Worker, frames: Vec<Frame<T>>, next: T) {
        let lane = Lane::open(worker, tree.run());
        let mut driver = Driver::new(tree, worker, &lane);
        driver.descent.frames = frames;
        driver.drive(Move::Recover(Halt::Unwound(next)));
    }

    /// Works on a stolen ticket until nothing is left on the lane.
    ///
    /// # Safety
    ///
    /// The ticket must be for a `Node<T>` of this tree.
    pub(super) unsafe fn help(tree: &Tree<'_, T>, worker: &Worker, ticket: Ticket) {
        let lane = Lane::open(worker, tree.run());
        let mut driver = Driver::new(tree, worker, &lane);
        driver.descent.alone = false;
        let first = driver.redeem(Some(ticket));
        driver.drive(first);
    }

    fn new(tree: &'a Tree<'a, T>, worker: &'a Worker, lane: &'a Lane<'a>) -> Self {
        let mut cx = Context::new(worker, tree.limits, tree.scope(), Some(tree.run()));
        cx.grain = tree.grain;
        Self {
            tree,
            lane,
            descent: Descent::sharing(cx, Some(lane)),
            place: Place {
                node: None,
                index: 0,
            },
            batch: Vec::new(),
            results: Vec::new(),
        }
    }

    fn drive(&mut self, mut first: Move<T>) {
        while let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| self.walk(first))) {
            self.tree.panicked(payload, self.descent.cx.worker);
            first = Move::Abandon;
        }
    }

    fn walk(&mut self, mut next: Move<T>) {
        loop {
            next = match next {
                Move::Recover(Halt::Unwound(task)) => {
                    self.promote();
                    self.batch.push(task);
                    self.run_batch()
                }
                Move::Recover(Halt::Failed(error)) => {
                    // The error of a cancelled task is an echo of the cancellation.
                    if self.descent.cx.verify().is_ok() {
                        self.tree.failed(error, self.descent.cx.worker);
                    }
                    Move::Abandon
                }
                Move::Report => self.visit(false),
                Move::Abandon => {
                    self.descent.reset();
                    self.batch.clear();
                    self.results.clear();
                    self.visit(true)
                }
                Move::Stop => return,
            };
        }
    }

    /// Turns the unwound frames into nodes, outermost first, so thieves get the largest work.
    fn promote(&mut self) {
        tracing::trace!(frames = self.descent.frames.len(), "promote");
        while let Some(frame) = self.descent.frames.pop() {
            let mut fork = Fork::new(frame);
            let offer = fork.has_work(self.descent.cx.threads());
            fork.holds += usize::from(offer);
            let node = NonNull::from(Box::leak(Box::new(Node {
                parent: self.place,
                scope: Scope::new(Some(self.descent.cx.scope)),
                fork: Mutex::new(fork),
            })));
            self.move_to(Place {
                node: Some(node),
                index: 0,
            });
            if offer {
                self.descent.alone = false;
                self.lane.offer(Ticket(node.cast()));
            }
        }
    }

    fn run_batch(&mut self) -> Move<T> {
        self.descent.cx.signal.prompt();
        // Only a lone child may unwind: the others would have no place to wait.
        let alone = self.batch.len() == 1;
        for task in self.batch.drain(..) {
            let descended = self.descent.check().and_then(|()| {
                if alone {
                    self.descent.enter(task)
                } else {
                    let work = task.work().unwrap_or(0);
                    inline::run_piece(task, work, &self.descent.cx).map_err(Halt::Failed)
                }
            });
            match descended {
                Ok(result) => self.results.push(result),
                Err(halt) => return Move::Recover(halt),
            }
        }
        Move::Report
    }

    /// Hands in what there is for this place. Then draws more children there, or leaves.
    fn visit(&mut self, abandon: bool) -> Move<T> {
        let Some(pointer) = self.place.node else {
            self.tree.finished(self.results.pop());
            return self.redeem(self.lane.take());
        };
        // SAFETY: this driver's hold keeps the node alive until it is given up below.
        let node = unsafe { pointer.as_ref() };
        let cx = &self.descent.cx;
        let threshold = cx.grain.batch_threshold();

        let mut fork = node.fork.lock();
        if abandon || node.scope.reason().is_some() {
            fork.abandon();
        }
        let settled = fork.accept(self.place.index, self.results.drain(..));
        self.place.index = fork.draw(&mut self.batch, threshold, cx.threads());

        let ticket = Ticket(pointer.cast());
        let (wanted, offered) = (fork.has_work(cx.threads()), self.lane.is_on_top(ticket));
        if wanted && !offered {
            fork.holds += 1;
        } else if offered && !wanted && self.lane.take().is_some() {
            fork.holds -= 1;
        }
        if settled && fork.holds > 1 {
            node.scope.cancel(&cx.worker.registry);
        }
        if !self.batch.is_empty() {
            drop(fork);
            if wanted && !offered {
                self.lane.offer(ticket);
            }
            return self.run_batch();
        }

        fork.holds -= 1;
        let last = fork.holds == 0;
        drop(fork);
        if last {
            // SAFETY: the node came from `Box::leak`, and with no hold left nobody else reaches it.
            self.finish(*unsafe { Box::from_raw(pointer.as_ptr()) })
        } else {
            self.redeem(self.lane.take())
        }
    }

    /// Takes over a node's hold on its parent, and resumes its continuation there.
    fn finish(&mut self, node: Node<T>) -> Move<T> {
        self.move_to(node.parent);
        let Some(continuation) = node.fork.into_inner().finish() else {
            return Move::Abandon;
        };
        self.descent.cx.signal.prompt();
        let descended = self.descent.resume(continuation);
        descended.map_or_else(Move::Recover, |result| {
            self.results.push(result);
            Move::Report
        })
    }

    /// Takes over a ticket's hold.
    fn redeem(&mut self, ticket: Option<Ticket>) -> Move<T> {
        self.move_to(Place {
            node: ticket.as_ref().map(|ticket| ticket.0.cast()),
            index: 0,
        });
        ticket.map_or(Move::Stop, |_| Move::Report)
    }

    fn move_to(&mut self, place: Place<T>) {
        self.place = place;
        self.descent.cx.scope = match place.node {
            // SAFETY: the driver has a hold on each place that it moves to.
            Some(node) => ScopeRef::new(unsafe { &node.as_ref().scope }),
            None => self.tree.scope(),
        };
    }
}
