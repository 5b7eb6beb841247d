//! The tree of things that can be cancelled: runs, promoted forks and early-return blocks.
//!
//! Cancelling marks a scope and then all scopes inside it, so a poll reads only its own. Marks go
//! from the outside in: whoever receives the result of a task that was told to stop finds its own
//! scope marked too, and never takes that result for an answer.
//!
//! A scope is linked to its parent from [`Scope::attach`] until it is dropped or detached. Both take
//! the parent's lock, so holding a scope's lock keeps its children alive.

use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::Cancelled;
use crate::scheduler::Remote;
use crate::sync::{Arc, AtomicU8, Mutex};

const LIVE: u8 = 0;
/// Not cancelled, but every poll has to take the slow path.
const VIGILANT: u8 = 1;
const TOKEN: u8 = 2;
const DEADLINE: u8 = 3;
const MEMORY: u8 = 4;
const UNNEEDED: u8 = 5;

#[repr(C)] // The state comes first, away from whatever follows the scope.
pub(crate) struct Scope {
    state: AtomicU8,
    parent: Cell<Option<ScopeRef>>,
    /// The neighbours among the parent's children, under the parent's lock.
    previous: Cell<Option<ScopeRef>>,
    next: Cell<Option<ScopeRef>>,
    inner: Mutex<Inner>,
}

// SAFETY: `parent` is used only by the scope's one owner, and the other cells under a lock.
unsafe impl Sync for Scope {}

#[derive(Default)]
struct Inner {
    first_child: Option<ScopeRef>,
    /// A thread to unpark on cancellation.
    sleeper: Option<Arc<Remote>>,
    /// While there are any shields, a cancellation is `deferred`.
    shields: u32,
    deferred: Option<Cancelled>,
}

impl Scope {
    pub(crate) fn new() -> Self {
        Self {
            state: AtomicU8::new(LIVE),
            parent: Cell::new(None),
            previous: Cell::new(None),
            next: Cell::new(None),
            inner: Mutex::default(),
        }
    }

    /// Sends all polls in this new root scope to the slow path, unless it is cancelled already.
    pub(crate) fn make_vigilant(&self) {
        let _inner = self.inner.lock();
        if !self.is_flagged() {
            self.state.store(VIGILANT, Release);
        }
    }

    /// Puts this new scope inside `parent`.
    ///
    /// # Safety
    ///
    /// Until it is detached or dropped, this scope must not move and `parent` must stay alive.
    pub(crate) unsafe fn attach(&self, parent: &Self) {
        let mut inner = parent.inner.lock();
        self.state.store(parent.state.load(Acquire), Release);
        self.parent.set(Some(parent.into()));
        self.next.set(inner.first_child.replace(self.into()));
        if let Some(next) = self.next.get() {
            // SAFETY: the parent's lock keeps its children alive.
            unsafe { next.get() }.previous.set(Some(self.into()));
        }
    }

    pub(crate) fn detach(&self) {
        let Some(parent) = self.parent.take() else {
            return;
        };
        // SAFETY: the promise made to `attach`.
        let mut inner = unsafe { parent.get() }.inner.lock();
        let (previous, next) = (self.previous.get(), self.next.get());
        match previous {
            // SAFETY: the parent's lock keeps its children alive.
            Some(previous) => unsafe { previous.get() }.next.set(next),
            None => inner.first_child = next,
        }
        if let Some(next) = next {
            // SAFETY: as above.
            unsafe { next.get() }.previous.set(previous);
        }
    }

    /// Calls `body` with a new scope inside this one.
    pub(crate) fn nest<R>(&self, body: impl FnOnce(&Self) -> R) -> R {
        let inner = Self::new();
        // SAFETY: it is dropped in place, while `self` is borrowed.
        unsafe { inner.attach(self) };
        body(&inner)
    }

    /// Whether a poll has to look closer.
    #[inline]
    pub(crate) fn is_flagged(&self) -> bool {
        self.state.load(Acquire) != LIVE
    }

    pub(crate) fn reason(&self) -> Option<Cancelled> {
        match self.state.load(Acquire) {
            LIVE | VIGILANT => None,
            TOKEN => Some(Cancelled::Token),
            DEADLINE => Some(Cancelled::Deadline),
            MEMORY => Some(Cancelled::Memory),
            _ => Some(Cancelled::Unneeded),
        }
    }

    /// Tells every task inside to stop. A scope is marked only once, so this takes constant
    /// amortized time, and touches no thread that is not concerned.
    pub(crate) fn cancel(&self, reason: Cancelled) {
        let state = match reason {
            Cancelled::Token => TOKEN,
            Cancelled::Deadline => DEADLINE,
            Cancelled::Memory => MEMORY,
            Cancelled::Unneeded | Cancelled::Budget => UNNEEDED,
        };
        // Depth first. `path` has the locks of the scopes above, each with its next child.
        let mut path = Vec::new();
        let mut next = Some(ScopeRef::from(self));
        loop {
            let Some(scope) = next else {
                let Some((_, sibling)) = path.pop() else {
                    return;
                };
                next = sibling;
                continue;
            };
            // SAFETY: it is `self`, or its parent's lock is held.
            let scope = unsafe { scope.get() };
            next = path.last().and_then(|_| scope.next.get());
            let mut inner = scope.inner.lock();
            if inner.shields > 0 {
                inner.deferred.get_or_insert(reason);
            } else if scope.reason().is_none() {
                scope.state.store(state, Release);
                if let Some(sleeper) = &inner.sleeper {
                    sleeper.unpark();
                }
                if let Some(child) = inner.first_child {
                    path.push((inner, next.replace(child)));
                }
            }
        }
    }

    /// Has cancellation unpark a thread. It must poll after this and before it sleeps.
    pub(crate) fn wake_on_cancel(&self, sleeper: &Arc<Remote>) {
        self.inner.lock().sleeper = Some(Arc::clone(sleeper));
    }

    /// Holds cancellation off, until a matching [`unshield`](Self::unshield).
    pub(crate) fn shield(&self) {
        self.inner.lock().shields += 1;
    }

    pub(crate) fn unshield(&self) {
        let mut inner = self.inner.lock();
        inner.shields -= 1;
        let deferred = inner.deferred.filter(|_| inner.shields == 0);
        drop(inner);
        if let Some(reason) = deferred {
            self.cancel(reason);
        }
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        self.detach();
    }
}

/// A scope with its lifetime erased.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ScopeRef(NonNull<Scope>);

// SAFETY: it stands for a `&Scope`, which is `Sync`.
unsafe impl Send for ScopeRef {}
// SAFETY: as above.
unsafe impl Sync for ScopeRef {}

impl From<&Scope> for ScopeRef {
    fn from(scope: &Scope) -> Self {
        Self(scope.into())
    }
}

impl ScopeRef {
    /// # Safety
    ///
    /// The scope must be alive for `'a`.
    #[inline]
    pub(crate) unsafe fn get<'a>(self) -> &'a Scope {
        // SAFETY: the caller's promise.
        unsafe { self.0.as_ref() }
    }
}
