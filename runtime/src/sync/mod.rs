//! The synchronization primitives of the scheduler. Under `cfg(loom)` they are loom's, so that
//! the models run the scheduler's real source.

#[cfg(loom)]
mod model;

#[cfg(loom)]
pub(crate) use model::*;
#[cfg(not(loom))]
pub(crate) use {
    crossbeam_deque::{Stealer, Worker as Deque},
    parking_lot::{Condvar, Mutex, MutexGuard},
    std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize, fence},
    std::thread,
    std::time::Instant,
};

/// For a few instructions on data that is rarely contended. Unlocking it is a plain store.
#[cfg(not(loom))]
pub(crate) type SpinMutex<T> = spin::mutex::SpinMutex<T, spin::relax::Yield>;

/// Calls `body` with enough stack for a run.
#[cfg(not(loom))]
#[inline(always)]
pub(crate) fn with_stack<R>(body: impl FnOnce() -> R) -> R {
    body()
}

// No ordering in the runtime rests on a reference count, so loom need not explore them.
pub(crate) use std::sync::Arc;
