//! Loom's primitives, with the interfaces of the real ones.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut, Sub};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize, fence};
pub(crate) use loom::thread;

/// The bytes of stack for each thread of a model. Loom's own 32 kB do not hold an unoptimized run.
const STACK: usize = 1 << 20;

pub(crate) fn with_stack<R>(body: impl FnOnce() -> R) -> R {
    stacker::grow(STACK, body)
}

#[derive(Default)]
pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

pub(crate) type SpinMutex<T> = Mutex<T>;

/// Empty only during a wait, since loom's condition variable takes the guard by value.
pub(crate) struct MutexGuard<'a, T>(Option<loom::sync::MutexGuard<'a, T>>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        MutexGuard(Some(self.0.lock().unwrap()))
    }

    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner().unwrap()
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().unwrap()
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().unwrap()
    }
}

#[derive(Default)]
pub(crate) struct Condvar(loom::sync::Condvar);

impl Condvar {
    pub(crate) fn wait<T>(&self, guard: &mut MutexGuard<'_, T>) {
        guard.0 = Some(self.0.wait(guard.0.take().unwrap()).unwrap());
    }

    pub(crate) fn notify_one(&self) {
        self.0.notify_one();
    }
}

/// Stands in for both ends of crossbeam's deque, whose atomics loom cannot see.
pub(crate) struct Deque<T>(Arc<Queue<T>>);

pub(crate) type Stealer<T> = Deque<T>;

struct Queue<T> {
    items: Mutex<VecDeque<T>>,
    /// Read without the lock, so that a thread may miss a push as it may with the real deque.
    length: AtomicUsize,
}

impl<T> Deque<T> {
    pub(crate) fn new_lifo() -> Self {
        Self(Arc::new(Queue {
            items: Mutex::default(),
            length: AtomicUsize::new(0),
        }))
    }

    pub(crate) fn stealer(&self) -> Stealer<T> {
        Self(Arc::clone(&self.0))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.length.load(Relaxed)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn push(&self, item: T) {
        self.change(|items| items.push_back(item));
    }

    pub(crate) fn pop(&self) -> Option<T> {
        self.change(VecDeque::pop_back)
    }

    pub(crate) fn steal(&self) -> Steal<T> {
        Steal(self.change(VecDeque::pop_front))
    }

    fn change<R>(&self, change: impl FnOnce(&mut VecDeque<T>) -> R) -> R {
        let mut items = self.0.items.lock();
        let result = change(&mut items);
        self.0.length.store(items.len(), Relaxed);
        result
    }
}

pub(crate) struct Steal<T>(Option<T>);

impl<T> Steal<T> {
    pub(crate) fn is_retry(&self) -> bool {
        false
    }

    pub(crate) fn success(self) -> Option<T> {
        self.0
    }
}

/// A clock that stands still, since a model must repeat exactly.
#[derive(Clone, Copy)]
pub(crate) struct Instant;

impl Instant {
    pub(crate) fn now() -> Self {
        Self
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, _: Self) -> Duration {
        Duration::ZERO
    }
}
