//! The thread that cancels each run at its deadline, or over its memory, so that polls need not look.
//!
//! Loom has no clock, so this file does not go through the `sync` shim.

use std::process;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::{Cancelled, ScopeRef};

/// How often the memory in use is read.
const MEMORY_PERIOD: Duration = Duration::from_millis(10);

/// A reason to cancel a run.
#[derive(Clone, Copy)]
pub(super) enum Alarm {
    Deadline(Instant),
    /// A function that gives the bytes in use, and their limit.
    Memory(fn() -> u64, u64),
}

impl Alarm {
    fn next_look(self) -> Instant {
        match self {
            Self::Deadline(at) => at,
            Self::Memory(..) => Instant::now() + MEMORY_PERIOD,
        }
    }

    fn reason(self) -> Option<Cancelled> {
        match self {
            Self::Deadline(at) => (at <= Instant::now()).then_some(Cancelled::Deadline),
            Self::Memory(in_use, limit) => (in_use() > limit).then_some(Cancelled::Memory),
        }
    }
}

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
    /// Those of the runs in progress that have yet to go off.
    alarms: Vec<(Alarm, ScopeRef)>,
    /// When the thread will look again. It outlasts its run, so that a series of short runs with
    /// the same timeout does not wake the thread each time.
    next_look: Option<Instant>,
    /// Spawned by the first alarm.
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

    /// Tells whether there is a thread that will cancel `scope` when the alarm goes off.
    ///
    /// # Safety
    ///
    /// If so, the scope must stay alive until it is removed.
    pub(super) unsafe fn add(&self, alarm: Alarm, scope: ScopeRef) -> bool {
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
        state.alarms.push((alarm, scope));
        let due = alarm.next_look();
        if state.next_look.is_none_or(|look| due < look) {
            state.next_look = Some(due);
            self.shared.changed.notify_one();
        }
        true
    }

    pub(super) fn remove(&self, scope: ScopeRef) {
        self.shared
            .state
            .lock()
            .alarms
            .retain(|&(_, other)| other != scope);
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
                    state.alarms.retain(|(alarm, scope)| {
                        // SAFETY: the scope is alive, and cannot be removed while the lock is held.
                        let cancel = |reason| unsafe { scope.get() }.cancel(reason);
                        alarm.reason().map(cancel).is_none()
                    });
                    state.next_look = state.alarms.iter().map(|it| it.0.next_look()).min();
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
