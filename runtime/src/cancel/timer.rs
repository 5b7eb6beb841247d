//! The thread that cancels each run at its deadline, so that polls need not read the clock.
//!
//! Loom has no clock, so this file does not go through the `sync` shim.

use std::process;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Instant;

use parking_lot::{Condvar, Mutex};

use super::{Cancelled, ScopeRef};

pub(crate) struct Timer {
    shared: Arc<Shared>,
    name: String,
    stack_size: Option<usize>,
    process: u32,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// One for each run in progress whose deadline is still to come.
    deadlines: Vec<(Instant, ScopeRef)>,
    /// When the thread will look again. It outlasts its run, so that a series of short runs with
    /// the same timeout does not wake the thread each time.
    next_look: Option<Instant>,
    /// Spawned by the first deadline.
    thread: Option<JoinHandle<()>>,
    closed: bool,
}

impl Timer {
    pub(crate) fn new(name: String, stack_size: Option<usize>) -> Self {
        Self {
            shared: Arc::default(),
            name,
            stack_size,
            process: process::id(),
        }
    }

    /// Whether this is a forked copy of the process, which has none of its threads, and may have
    /// copied any of their locks while it was held.
    pub(crate) fn is_forked(&self) -> bool {
        process::id() != self.process
    }

    /// Tells whether there is a thread that will cancel `scope` at `deadline`.
    ///
    /// # Safety
    ///
    /// If so, the scope must stay alive until it is removed.
    pub(super) unsafe fn add(&self, deadline: Instant, scope: ScopeRef) -> bool {
        if cfg!(loom) {
            // A model must repeat exactly, so its deadlines never come.
            return true;
        }
        if self.is_forked() {
            return false;
        }
        let mut state = self.shared.state.lock();
        if state.thread.is_none() {
            let mut builder = thread::Builder::new().name(self.name.clone());
            if let Some(bytes) = self.stack_size {
                builder = builder.stack_size(bytes);
            }
            let shared = Arc::clone(&self.shared);
            let Ok(thread) = builder.spawn(move || shared.watch()) else {
                return false;
            };
            state.thread = Some(thread);
        }
        state.deadlines.push((deadline, scope));
        if state.next_look.is_none_or(|look| deadline < look) {
            state.next_look = Some(deadline);
            self.shared.changed.notify_one();
        }
        true
    }

    pub(super) fn remove(&self, scope: ScopeRef) {
        let deadlines = &mut self.shared.state.lock().deadlines;
        if let Some(at) = deadlines.iter().rposition(|&(_, other)| other == scope) {
            deadlines.swap_remove(at);
        }
    }
}

impl Shared {
    fn watch(&self) {
        let mut state = self.state.lock();
        while !state.closed {
            let now = Instant::now();
            match state.next_look {
                None => self.changed.wait(&mut state),
                Some(look) if now < look => _ = self.changed.wait_until(&mut state, look),
                Some(_) => {
                    for (_, scope) in state.deadlines.extract_if(.., |(at, _)| *at <= now) {
                        // SAFETY: the scope is alive, and cannot be removed while the lock is held.
                        unsafe { scope.get() }.cancel(Cancelled::Deadline);
                    }
                    state.next_look = state.deadlines.iter().map(|&(at, _)| at).min();
                }
            }
        }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        if self.is_forked() {
            // The handle is that of a thread in the parent process.
            return std::mem::forget(Arc::clone(&self.shared));
        }
        let mut state = self.shared.state.lock();
        state.closed = true;
        let thread = state.thread.take();
        drop(state);
        self.shared.changed.notify_one();
        if let Some(thread) = thread {
            // It runs no user code, so there is no panic to pass on.
            _ = thread.join();
        }
    }
}
