//! `join`: two closures, of which the second waits in a list on the stack.
//!
//! The list is private to its thread, so a join needs no allocation and no atomic write. When the
//! signal asks for work, each waiting closure becomes a run with one offer. The promoted ones are
//! always the oldest, and all are promoted before their thread opens any other deque. So deques
//! close in the reverse of the order in which they opened.

use std::cell::{Cell, UnsafeCell};
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::{iter, thread};

use super::deque::{Deque, Offer};
use super::run::{AbortOnUnwind, Help, Run, RunRef};
use super::{Signal, Worker};
use crate::{Cancelled, Context};

/// A link in the list. It is valid while the first half of its join runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Pending(Option<NonNull<Header>>);

// SAFETY: a worker changes threads only between runs, when its list is empty.
unsafe impl Send for Pending {}

struct Header {
    older: Pending,
    cx: NonNull<Context<'static>>,
    help: Help,
    promoted: Cell<Option<NonNull<Promoted>>>,
}

struct Promoted {
    run: Run<'static>,
    deque: Cell<Option<Deque<'static>>>,
}

/// The second half. Whoever takes its offer takes `body`, and a thief then writes `result`.
#[repr(C)] // A pointer to it is a pointer to its header.
struct Second<B, R> {
    header: Header,
    body: UnsafeCell<ManuallyDrop<B>>,
    result: UnsafeCell<MaybeUninit<thread::Result<R>>>,
}

impl<B: FnOnce(&Context<'_>) -> R + Send, R: Send> Second<B, R> {
    /// # Safety
    ///
    /// `run` must be the live run of a `Self`, and `offer` its offer.
    unsafe fn help(run: RunRef, worker: &Worker, offer: Offer) {
        // SAFETY: the owner waits for the run, and leaves both cells alone until then.
        unsafe {
            let (this, cx) = (offer.0.cast::<Self>().as_ref(), run.get().context(worker));
            let body = ManuallyDrop::take(&mut *this.body.get());
            (*this.result.get()).write(panic::catch_unwind(AssertUnwindSafe(|| body(&cx))));
        }
    }
}

/// Gives up the second half, when the first has failed or panicked.
struct Discard<'a, B, R>(&'a Second<B, R>, &'a Worker);

impl<B, R> Drop for Discard<'_, B, R> {
    #[inline]
    fn drop(&mut self) {
        let Self(second, worker) = *self;
        worker.pending.set(second.header.older);
        // SAFETY: the join ends here, and `reclaim` tells which of the cells is full.
        unsafe {
            match second.header.promoted.get() {
                Some(promoted) if !reclaim(promoted, worker, true) => {
                    (*second.result.get()).assume_init_drop();
                }
                _ => ManuallyDrop::drop(&mut *second.body.get()),
            }
        }
    }
}

impl Context<'_> {
    /// Calls `a`, and `b` too unless `a` fails.
    #[inline(always)]
    pub(crate) fn join_on_stack<A, R: Send, E: Send, B>(
        &self,
        a: impl FnOnce(&Context<'_>) -> Result<A, E>,
        b: B,
    ) -> Result<(A, R), E>
    where
        B: FnOnce(&Context<'_>) -> Result<R, E> + Send,
    {
        let (worker, older) = (self.worker, self.worker.pending.get());
        let second = Second::<B, Result<R, E>> {
            header: Header {
                older,
                cx: NonNull::from(self).cast(),
                help: Second::<B, Result<R, E>>::help,
                promoted: Cell::new(None),
            },
            body: UnsafeCell::new(ManuallyDrop::new(b)),
            result: UnsafeCell::new(MaybeUninit::uninit()),
        };
        let link = Pending(Some(NonNull::from(&second).cast()));
        worker.pending.set(link);
        let discard = Discard(&second, worker);
        if self.signal.is_raised(Signal::ANY) && !self.serial {
            answer_signal(worker);
        }
        let first = a(self)?;
        mem::forget(discard);
        worker.pending.set(older);
        // SAFETY: the join ends here, and `reclaim` tells which of the cells is full.
        let result = unsafe {
            match second.header.promoted.get() {
                Some(promoted) if !reclaim(promoted, worker, false) => {
                    let result = (*second.result.get()).assume_init_read();
                    result.unwrap_or_else(|payload| panic::resume_unwind(payload))?
                }
                _ => ManuallyDrop::take(&mut *second.body.get())(self)?,
            }
        };
        Ok((first, result))
    }
}

#[cold]
#[inline(never)]
fn answer_signal(worker: &Worker) {
    if worker.should_share() {
        promote(worker);
    }
}

/// Offers the second halves that wait on this thread's stack, oldest first.
pub(super) fn promote(worker: &Worker) {
    // SAFETY: a join is in the list only while it and its context are on the stack.
    let header = |link: NonNull<Header>| unsafe { link.as_ref() };
    let list = iter::successors(worker.pending.get().0, |&link| header(link).older.0);
    let private: Vec<_> = list
        .take_while(|&link| header(link).promoted.get().is_none())
        .collect();
    for link in private.into_iter().rev() {
        // SAFETY: as above. What is made of it below is dropped by `reclaim`, before the join ends.
        let cx = unsafe { header(link).cx.as_ref() };
        if cx.serial || cx.threads() == 1 {
            continue;
        }
        let pointer = NonNull::from(Box::leak(Box::new(Promoted {
            run: Run::new(cx, header(link).help),
            deque: Cell::new(None),
        })));
        header(link).promoted.set(Some(pointer));
        // SAFETY: only `reclaim` frees it.
        let promoted = unsafe { pointer.as_ref() };
        // SAFETY: the run stays in its box until `reclaim` has closed the deque. The module's
        // comment argues the order of deques.
        let deque = unsafe {
            promoted.run.scope.attach(cx.scope);
            Deque::open(cx.worker, RunRef(NonNull::from(&promoted.run)))
        };
        let guard = AbortOnUnwind;
        deque.push(Offer(link.cast()));
        mem::forget(guard);
        promoted.deque.set(Some(deque));
    }
}

/// Takes the offer back and says so, or else waits for its thief.
///
/// # Safety
///
/// It must be called once, by the join that `promoted` belongs to.
#[cold]
#[inline(never)]
unsafe fn reclaim(promoted: NonNull<Promoted>, worker: &Worker, unneeded: bool) -> bool {
    let guard = AbortOnUnwind;
    // SAFETY: it is freed only below.
    let Promoted { run, deque } = unsafe { promoted.as_ref() };
    let taken_back = deque.take().and_then(|deque| deque.pop()).is_some();
    if unneeded {
        run.scope.cancel(Cancelled::Unneeded);
    }
    run.wait(worker);
    run.scope.detach();
    // SAFETY: it came from `Box::leak`, its deque is closed, and every other thread has left.
    drop(unsafe { Box::from_raw(promoted.as_ptr()) });
    worker.charge();
    mem::forget(guard);
    taken_back
}
