//! The slow path: one thread's walk through the promoted part of a tree.

use std::any::Any;
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::time::Duration;

use super::batch::Batch;
use super::deque::{Deque, Offer};
use super::descent::{Children, Descended, Descent, Frame, Halt};
use super::fork::{Assignment, Fork, MAX_BATCH};
use super::run::{AbortOnUnwind, Run, RunRef};
use super::{Worker, join};
use crate::cancel::Scope;
use crate::sync::{Arc, Instant, Mutex, MutexGuard, thread};
use crate::{Cancelled, Context, Task};

/// How long a batch should take: a hundred times the cost of a visit to a contended fork.
const BATCH_TIME: Duration = Duration::from_micros(50);

/// A fork with fewer children behind it is not worth timing.
const WIDE: u64 = 16;

/// Finishes a tree with the pool's help, from the frames and the next task of its first descent.
#[inline(never)]
pub(super) fn share<T: Task>(
    frames: Vec<Frame<T>>,
    next: T,
    cx: &Context<'_>,
) -> Result<T::Output, T::Error> {
    let tree = Tree::<T> {
        run: Run::new(cx, help::<T>),
        outcome: Mutex::new(Outcome {
            value: None,
            error: None,
            panics: Vec::new(),
        }),
    };
    // SAFETY: the run is dropped in place, while the scope of `cx` is borrowed.
    unsafe { tree.run.scope.attach(cx.scope) };

    let guard = AbortOnUnwind;
    join::promote(cx.worker);
    tree.drive(cx.worker, |driver| {
        driver.descent.frames = frames;
        Move::Recover(Halt::Unwound(next))
    });
    tree.run.wait(cx.worker);
    mem::forget(guard);
    cx.worker.prompt();

    let outcome = tree.outcome.into_inner();
    if let Some(payload) = outcome.panics.into_iter().next() {
        panic::resume_unwind(payload);
    }
    cx.check()?;
    match outcome.error {
        Some(error) => Err(error),
        None => Ok(outcome.value.expect("an undisturbed tree has a value")),
    }
}

/// # Safety
///
/// `run` must be a live `Tree<T>`, and `offer` one of its own.
unsafe fn help<T: Task>(run: RunRef, worker: &Worker, offer: Offer) {
    // SAFETY: the caller's promise. What other threads reach through a tree is `Send`, by the
    // bounds of `Task`, and behind a lock.
    let tree = unsafe { run.0.cast::<Tree<'_, T>>().as_ref() };
    tree.drive(worker, |driver| {
        driver.descent.alone = false;
        driver.take_up(Some(offer))
    });
}

/// A run with its types. It lives on the stack of its caller, who waits for it.
#[repr(C)] // A pointer to the tree is a pointer to its run.
struct Tree<'a, T: Task> {
    run: Run<'a>,
    outcome: Mutex<Outcome<T>>,
}

struct Outcome<T: Task> {
    value: Option<T::Output>,
    error: Option<T::Error>,
    /// All are kept for the caller to drop, as dropping a payload may panic again.
    panics: Vec<Box<dyn Any + Send>>,
}

impl<T: Task> Tree<'_, T> {
    /// Works on the tree until nothing is left on this thread's deque.
    fn drive(&self, worker: &Worker, begin: impl FnOnce(&mut Driver<'_, T>) -> Move<T>) {
        let mut driver = Driver {
            tree: self,
            // SAFETY: the tree is borrowed, and deques that tasks open are closed when they return.
            deque: unsafe { Deque::open(worker, RunRef(NonNull::from(self).cast())) },
            descent: Descent::sharing(self.run.context(worker)),
            place: Place {
                node: None,
                index: 0,
            },
            result: None,
            batch: None,
            batch_size: if cfg!(loom) { 2 } else { 1 },
        };
        let mut first = begin(&mut driver);
        while let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| driver.walk(first))) {
            self.outcome.lock().panics.push(payload);
            self.run.scope.cancel(Cancelled::Unneeded);
            first = Move::Abandon;
        }
    }
}

/// A promoted fork. Whoever gives up its last reference frees it.
#[repr(C)] // Every poll reads the scope, so it must not share a cache line with the lock.
struct Node<T: Task> {
    scope: Scope,
    parent: Place<T>,
    fork: Mutex<Fork<T>>,
}

/// Where a result belongs: a child of a node, or with no node the root of the tree.
struct Place<T: Task> {
    node: Option<NonNull<Node<T>>>,
    index: u64,
}

/// What a driver does next, at its place.
enum Move<T: Task> {
    /// Deal with a descent that came back without a result.
    Recover(Halt<T>),
    /// Hand in the results, if any, and ask for more work.
    Report,
    /// Say that there will be no result.
    Abandon,
    /// Nothing is left on this thread's deque.
    Stop,
}

/// A driver owns one reference to the node of its `place` whenever user code can panic, so it can
/// always recover by abandoning that place. Its deque has offers only for that node and its
/// ancestors, innermost on top.
struct Driver<'a, T: Task> {
    tree: &'a Tree<'a, T>,
    deque: Deque<'a>,
    descent: Descent<'a, T>,
    place: Place<T>,
    /// The result for `place`.
    result: Option<T::Output>,
    /// The batch that `place` is part of.
    batch: Option<Arc<Batch<T>>>,
    /// How many children have lately fitted into `BATCH_TIME`.
    batch_size: usize,
}

impl<'a, T: Task> Driver<'a, T> {
    fn walk(&mut self, mut next: Move<T>) {
        loop {
            next = match next {
                Move::Recover(Halt::Unwound(task)) => {
                    self.promote();
                    self.run(task)
                }
                Move::Recover(Halt::Failed(error)) => {
                    // The error of a cancelled task is an echo of the cancellation.
                    if self.descent.check().is_ok() {
                        self.tree.outcome.lock().error.get_or_insert(error);
                        self.tree.run.scope.cancel(Cancelled::Unneeded);
                    }
                    Move::Abandon
                }
                Move::Report => self.visit(false),
                Move::Abandon => {
                    self.descent.reset();
                    self.result = None;
                    self.visit(true)
                }
                Move::Stop => return,
            };
        }
    }

    /// The node of this place. The result must not be used once the reference is given up.
    fn node(&self) -> Option<&'a Node<T>> {
        // SAFETY: this driver's reference keeps the node alive.
        self.place.node.map(|node| unsafe { node.as_ref() })
    }

    fn move_to(&mut self, place: Place<T>) {
        self.place = place;
        self.descent.cx.scope = self.node().map_or(&self.tree.run.scope, |node| &node.scope);
    }

    /// Turns the unwound frames into nodes, outermost first, so thieves get the largest work.
    fn promote(&mut self) {
        tracing::trace!(frames = self.descent.frames.len(), "promote");
        if let Some(node) = self.node().filter(|_| self.batch.is_some()) {
            // Whoever finishes the child may be another thread, so the batch ends here.
            let mut fork = node.fork.lock();
            self.hand_in(&mut fork);
            self.unlock(fork);
        }
        while let Some(frame) = self.descent.frames.pop() {
            let mut fork = Fork::new(frame);
            let offer = fork.has_work();
            fork.offers = offer.into();
            fork.references += fork.offers;
            let node = NonNull::from(Box::leak(Box::new(Node {
                parent: Place { ..self.place },
                scope: Scope::new(),
                fork: Mutex::new(fork),
            })));
            // SAFETY: `finish` detaches it before the node moves or gives up its parent.
            unsafe { node.as_ref().scope.attach(self.descent.cx.scope) };
            self.move_to(Place {
                node: Some(node),
                index: 0,
            });
            if offer {
                self.descent.alone = false;
                self.deque.push(Offer(node.cast()));
            }
        }
    }

    /// Runs the child at this place.
    fn run(&mut self, task: T) -> Move<T> {
        self.descent.cx.worker.prompt();
        let descended = self.descent.check().and_then(|()| self.descent.enter(task));
        self.conclude(descended)
    }

    fn conclude(&mut self, descended: Descended<T>) -> Move<T> {
        descended.map_or_else(Move::Recover, |result| {
            self.result = Some(result);
            Move::Report
        })
    }

    /// Hands in what there is for this place. Then takes more children there, or leaves.
    fn visit(&mut self, abandon: bool) -> Move<T> {
        let Some(node) = self.node() else {
            self.tree.outcome.lock().value = self.result.take();
            return self.take_up(self.deque.pop());
        };
        let abandon = abandon || self.descent.check().is_err();
        let wanted = self.batch_size;
        let mut fork = node.fork.lock();
        if abandon {
            fork.abandon();
        }
        self.hand_in(&mut fork);
        if fork.is_filling() && !self.descent.cx.worker.registry.is_exhaustive() {
            // Unless the iterator blocks it is soon back, and a batch of one's own is better than
            // half of another's.
            let began = Instant::now();
            while fork.is_filling() && Instant::now() - began < BATCH_TIME / 2 {
                drop(fork);
                thread::yield_now();
                fork = node.fork.lock();
            }
        }
        let Some((first, assignment)) = fork.assign(wanted, self.descent.cx.threads()) else {
            if fork.is_settled() && fork.references > 1 {
                node.scope.cancel(Cancelled::Unneeded);
            }
            self.withdraw(&mut fork);
            fork.references -= 1;
            let last = fork.references == 0;
            drop(fork);
            return if last {
                self.finish()
            } else {
                self.take_up(self.deque.pop())
            };
        };
        self.unlock(fork);
        self.place.index = first;
        let timed = first >= WIDE && !self.descent.cx.worker.registry.is_exhaustive();
        let began = timed.then(Instant::now);
        let next = match assignment {
            Assignment::Draw(children) => self.draw(node, children),
            Assignment::Fill(children, batch, count) => self.fill(node, children, batch, count),
            Assignment::Run(batch) => self.run_batch(node, batch),
        };
        if let Some(began) = began {
            let ran = (self.place.index - first + 1) as f32;
            let fits = ran * BATCH_TIME.div_duration_f32(Instant::now() - began);
            self.batch_size = (fits as usize).clamp(1, MAX_BATCH.min(2 * wanted));
        }
        next
    }

    /// Ends the batch, and hands in the results.
    fn hand_in(&mut self, fork: &mut Fork<T>) {
        if let Some(batch) = self.batch.take() {
            fork.recall(&batch);
        }
        if let Some(result) = self.result.take() {
            fork.accept(self.place.index, result);
        }
        fork.catch_up();
    }

    fn offer(&self) -> Offer {
        Offer(self.place.node.expect("a fork has a node").cast())
    }

    /// Unlocks the fork of this place, and offers it if there is work for another thread.
    fn unlock(&self, mut fork: MutexGuard<'_, Fork<T>>) {
        if fork.is_settled() {
            self.descent.cx.scope.cancel(Cancelled::Unneeded);
        }
        if fork.has_work() && !self.deque.is_on_top(self.offer()) {
            fork.references += 1;
            fork.offers += 1;
            drop(fork);
            self.deque.push(self.offer());
        }
    }

    /// Takes back this thread's offer for the fork, if it has one and the fork has no work for it.
    fn withdraw(&self, fork: &mut Fork<T>) {
        if !fork.has_work() && self.deque.is_on_top(self.offer()) && self.deque.pop().is_some() {
            fork.references -= 1;
            fork.offers -= 1;
        }
    }

    fn end_draw(&self, node: &Node<T>, children: Option<Children<T>>, count: u64) {
        let mut fork = node.fork.lock();
        fork.end_draw(children, count);
        self.withdraw(&mut fork);
        self.unlock(fork);
    }

    fn draw(&mut self, node: &Node<T>, mut children: Children<T>) -> Move<T> {
        let child = children.next();
        let children = child.is_some().then_some(children);
        self.end_draw(node, children, child.is_some().into());
        child.map_or(Move::Report, |child| self.run(child))
    }

    fn fill(
        &mut self,
        node: &Node<T>,
        mut children: Children<T>,
        batch: Arc<Batch<T>>,
        count: usize,
    ) -> Move<T> {
        let (mut drawn, mut refused, mut ended) = (0, None, false);
        while drawn < count as u64 && refused.is_none() && !ended {
            match children.next() {
                Some(child) => (drawn, refused) = (drawn + 1, batch.push(child).err()),
                None => ended = true,
            }
        }
        self.end_draw(node, (!ended).then_some(children), drawn);
        match refused {
            Some(child) => {
                self.place.index += drawn - 1;
                self.run(child)
            }
            None => self.run_batch(node, batch),
        }
    }

    fn run_batch(&mut self, node: &Node<T>, batch: Arc<Batch<T>>) -> Move<T> {
        self.batch = Some(Arc::clone(&batch));
        self.descent.cx.worker.prompt();
        while let Some((index, child)) = batch.advance(&mut self.result) {
            // A result that is due may short-circuit the fork, so the next child has to wait.
            if let Some(result) = self.result.take() {
                let mut fork = node.fork.lock();
                fork.accept(self.place.index, result);
                if !fork.is_open() {
                    break;
                }
            }
            self.place.index = index;
            let descended = self
                .descent
                .check()
                .and_then(|()| self.descent.enter(child));
            // Others take results from the batch, and must not get one from a cancelled task.
            match descended.and_then(|result| self.descent.check().map(|()| result)) {
                Ok(result) => self.result = Some(result),
                Err(halt) => return Move::Recover(halt),
            }
        }
        Move::Report
    }

    /// Takes over the reference that a node with none left has to its parent, and resumes its
    /// continuation there.
    fn finish(&mut self) -> Move<T> {
        self.descent.cx.scope.detach();
        let pointer = self.place.node.expect("a fork has a node");
        // SAFETY: the node came from `Box::leak`, and with no reference left nobody reaches it.
        let node = *unsafe { Box::from_raw(pointer.as_ptr()) };
        self.move_to(node.parent);
        self.descent.cx.worker.charge();
        let Some(continuation) = node.fork.into_inner().finish() else {
            return Move::Abandon;
        };
        let descended = self.descent.resume(continuation);
        self.conclude(descended)
    }

    /// Takes over an offer's reference.
    fn take_up(&mut self, offer: Option<Offer>) -> Move<T> {
        self.move_to(Place {
            node: offer.map(|offer| offer.0.cast()),
            index: 0,
        });
        let Some(node) = self.node() else {
            return Move::Stop;
        };
        node.fork.lock().offers -= 1;
        Move::Report
    }
}
