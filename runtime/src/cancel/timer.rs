//! The thread that sounds a pool's alarm at each deadline, so that polls need not read the clock.
//!
//! Loom has no clock, so this file does not go through the `sync` shim.

use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Instant;

use parking_lot::{Condvar, Mutex};

use crate::scheduler::Registry;

pub(crate) struct Timer {
    shared: Arc<Shared>,
    name: String,
    stack_size: Option<usize>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// One for each run in progress whose alarm is still to come.
    deadlines: Vec<Instant>,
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
        }
    }

    pub(super) fn add(&self, deadline: Instant, registry: &Arc<Registry>) -> io::Result<()> {
        let mut state = self.shared.state.lock();
        if state.thread.is_none() {
            let mut builder = thread::Builder::new().name(self.name.clone());
            if let Some(bytes) = self.stack_size {
                builder = builder.stack_size(bytes);
            }
            let (shared, registry) = (Arc::clone(&self.shared), Arc::clone(registry));
            state.thread = Some(builder.spawn(move || shared.watch(&registry))?);
        }
        state.deadlines.push(deadline);
        if state.next_look.is_none_or(|look| deadline < look) {
            state.next_look = Some(deadline);
            self.shared.changed.notify_one();
        }
        Ok(())
    }

    pub(super) fn remove(&self, deadline: Instant) {
        let deadlines = &mut self.shared.state.lock().deadlines;
        if let Some(at) = deadlines.iter().rposition(|&d| d == deadline) {
            deadlines.swap_remove(at);
        }
    }
}

impl Shared {
    fn watch(&self, registry: &Registry) {
        let mut state = self.state.lock();
        while !state.closed {
            let now = Instant::now();
            match state.next_look {
                None => self.changed.wait(&mut state),
                Some(look) if now < look => _ = self.changed.wait_until(&mut state, look),
                Some(_) => {
                    if state.deadlines.extract_if(.., |d| *d <= now).count() > 0 {
                        registry.alarm();
                    }
                    state.next_look = state.deadlines.iter().copied().min();
                }
            }
        }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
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
