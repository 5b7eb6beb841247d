//! The seeded scheduler: the pool's real threads take turns, in an order drawn from a seed.
//!
//! Only the thread whose turn it is runs. It may pass the turn on at each poll, and does so after
//! each vain search for work. Nothing heeds the clock, so the schedule depends on the seed alone.

use std::thread::{self, Thread};

use parking_lot::{Condvar, Mutex, MutexGuard};

/// The turn passes at one poll in so many, on average.
const POLLS_A_TURN: u64 = 3;

pub(crate) struct Simulation {
    seed: u64,
    state: Mutex<State>,
    vacated: Condvar,
}

#[derive(Default)]
struct State {
    /// The spawned threads, and last the caller of the run in progress.
    threads: Vec<Thread>,
    /// Empty between runs.
    turn: Option<Thread>,
    random: u64,
    closed: bool,
}

impl State {
    /// SplitMix64. It is spelled out so that a seed keeps its schedule when dependencies change.
    fn draw(&mut self) -> u64 {
        self.random = self.random.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let x = (self.random ^ (self.random >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        x ^ (x >> 31)
    }

    fn is_my_turn(&self) -> bool {
        self.turn.as_ref().map(Thread::id) == Some(thread::current().id())
    }
}

impl Simulation {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            seed,
            state: Mutex::default(),
            vacated: Condvar::new(),
        }
    }

    /// Adds a spawned thread, which must begin with [`await_turn`](Self::await_turn).
    #[cfg(not(loom))]
    pub(crate) fn enrol(&self, thread: &Thread) {
        self.state.lock().threads.push(thread.clone());
    }

    /// Waits for the run in progress to end, and begins the schedule anew for this caller's. A run
    /// begun by a task is just part of that task's turns.
    pub(crate) fn begin_run(&self) -> Option<impl Drop> {
        struct End<'a>(&'a Simulation);

        impl Drop for End<'_> {
            fn drop(&mut self) {
                let mut state = self.0.state.lock();
                state.threads.pop();
                state.turn = None;
                self.0.vacated.notify_one();
            }
        }

        let mut state = self.state.lock();
        if state.is_my_turn() {
            return None;
        }
        self.vacated.wait_while(&mut state, |s| s.turn.is_some());
        state.threads.push(thread::current());
        state.turn = Some(thread::current());
        state.random = self.seed;
        Some(End(self))
    }

    pub(super) fn await_turn(&self) {
        let mut state = self.state.lock();
        while !state.closed && !state.is_my_turn() {
            MutexGuard::unlocked(&mut state, thread::park);
        }
    }

    pub(crate) fn perhaps_switch(&self) {
        if self.state.lock().draw().is_multiple_of(POLLS_A_TURN) {
            self.switch();
        }
    }

    /// Gives the turn to a random thread, and waits for it to come back.
    pub(super) fn switch(&self) {
        let mut state = self.state.lock();
        if state.closed {
            return;
        }
        let threads = state.threads.len() as u64;
        let next = (state.draw() % threads) as usize;
        state.threads[next].unpark();
        state.turn = Some(state.threads[next].clone());
        drop(state);
        self.await_turn();
    }

    /// The slot at which to begin a search.
    pub(super) fn first_victim(&self) -> usize {
        let mut state = self.state.lock();
        (state.draw() % state.threads.len().max(1) as u64) as usize
    }

    pub(super) fn close(&self) {
        let mut state = self.state.lock();
        state.closed = true;
        state.threads.iter().for_each(Thread::unpark);
    }
}
