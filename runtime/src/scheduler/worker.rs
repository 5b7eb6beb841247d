//! A thread of the pool, spawned or calling: when it shares, and how it finds work.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use std::{iter, mem};

use super::lane::{Lane, Outlet, Tickets};
use super::run::{AbortOnUnwind, Stolen};
use super::sleep::Parker;
use super::{Registry, RunRef, Signal};
use crate::sync::{Arc, Instant, Mutex, thread};

/// A worker earns the right to share one more fork than it must in this time.
const CREDIT_PERIOD: Duration = Duration::from_micros(20);
const MAX_CREDIT: u32 = 16;

/// How often an idle worker looks for a ticket before it sleeps.
const SEARCHES: u32 = if cfg!(loom) { 0 } else { 64 };

/// The part of a worker that other threads use.
#[derive(Default)]
pub(crate) struct Seat {
    pub(crate) signal: Signal,
    /// The open lanes, outermost first.
    pub(super) outlets: Mutex<Vec<Outlet>>,
    pub(super) parker: Parker,
    /// Only statistics, so loom need not see them.
    steals: AtomicU64,
    parks: AtomicU64,
}

pub(crate) struct Worker {
    pub(crate) registry: Arc<Registry>,
    pub(crate) seat: Arc<Seat>,
    /// The position of the seat in the registry.
    index: usize,
    pub(super) spare_tickets: RefCell<Vec<Tickets>>,
    pub(crate) untimed_pieces: Cell<u64>,
    credit: Cell<u32>,
    credited_at: Cell<Instant>,
}

impl Worker {
    pub(crate) fn new(registry: &Arc<Registry>) -> Self {
        let seat = Arc::<Seat>::default();
        let mut seats = registry.seats.write();
        seats.push(Arc::clone(&seat));
        Self {
            registry: Arc::clone(registry),
            seat,
            index: seats.len() - 1,
            spare_tickets: RefCell::default(),
            untimed_pieces: Cell::new(0),
            credit: Cell::new(MAX_CREDIT),
            credited_at: Cell::new(Instant::now()),
        }
    }

    /// Zero for a calling thread. The spawned ones have the first seats, and count from one.
    pub(crate) fn number(&self) -> usize {
        Some(self.index + 1)
            .filter(|&n| n < self.registry.threads)
            .unwrap_or(0)
    }

    /// The counts so far of this calling thread, and of each spawned one.
    pub(crate) fn steals_and_parks(&self) -> Vec<(u64, u64)> {
        let seats = self.registry.seats.read();
        let seats = iter::once(&self.seat).chain(&seats[..self.registry.threads - 1]);
        seats
            .map(|s| (s.steals.load(Relaxed), s.parks.load(Relaxed)))
            .collect()
    }

    /// The life of a spawned thread.
    pub(crate) fn serve(self) {
        let guard = AbortOnUnwind;
        self.help_until(None, || self.registry.is_closed());
        mem::forget(guard);
    }

    /// Answers a `SHARE` signal: whether to promote the frames on the stack.
    ///
    /// Frames left on the stack are out of reach during a long step. So a lane is always filled
    /// with as many tickets as it takes halvings to give every thread a part. Beyond that a worker
    /// shares as long as it has credit. Coarse tasks earn it faster than they spend it and are all
    /// shared; fine ones lose about a hundredth of their time.
    pub(super) fn should_share(&self, lane: Option<&Lane<'_>>) -> bool {
        self.seat.signal.clear(Signal::SHARE);
        let halvings = self.registry.threads.next_power_of_two().ilog2() as usize;
        lane.is_none_or(|lane| lane.len() < halvings) || self.spend_credit()
    }

    fn spend_credit(&self) -> bool {
        let now = Instant::now();
        let earned = (now - self.credited_at.get()).as_micros() / CREDIT_PERIOD.as_micros();
        if earned > 0 {
            let credit = (earned + u128::from(self.credit.get())).min(MAX_CREDIT.into());
            self.credit.set(credit as u32);
            self.credited_at.set(now);
        }
        let left = self.credit.get().checked_sub(1);
        left.inspect(|&left| self.credit.set(left)).is_some()
    }

    /// Works on stolen tickets of `awaited` and the runs inside it, or of any run, until `done`.
    /// Whoever makes `done` true must then unpark this thread.
    pub(super) fn help_until(&self, awaited: Option<RunRef>, done: impl Fn() -> bool) {
        let mut searches = 0;
        while !done() {
            let stolen = if searches != SEARCHES {
                searches += 1;
                self.steal(awaited)
            } else {
                searches = 0;
                self.sleep(awaited)
            };
            if let Some(stolen) = stolen {
                // Alarms were checked against where this thread was, not where it is going.
                self.seat.signal.raise(Signal::DOUBT);
                stolen.work(self);
                searches = 0;
            } else if searches > 0 {
                thread::yield_now();
            }
        }
    }

    fn steal(&self, awaited: Option<RunRef>) -> Option<Stolen> {
        let seats = self.registry.seats.read();
        // Each thief begins at its neighbour, which spreads them over the victims.
        let mut victims = (self.index + 1..seats.len()).chain(0..self.index);
        let (victim, stolen) = victims.find_map(|victim| {
            let outlets = seats[victim].outlets.lock();
            Some((victim, outlets.iter().find_map(|o| o.steal(awaited))?))
        })?;
        seats[victim].signal.raise(Signal::SHARE);
        drop(seats);
        self.seat.steals.fetch_add(1, Relaxed);
        tracing::trace!(thief = self.index, victim, "steal");
        Some(stolen)
    }

    fn sleep(&self, awaited: Option<RunRef>) -> Option<Stolen> {
        let sleepers = &self.registry.sleepers;
        sleepers.join(&self.seat, awaited);
        let stolen = self.steal(awaited);
        if stolen.is_none() {
            self.seat.parks.fetch_add(1, Relaxed);
            tracing::trace!(worker = self.index, "park");
            self.seat.parker.park();
        }
        if !sleepers.leave(&self.seat) {
            return stolen;
        }
        // This may not be the ticket that the wake-up was for, so pass the wake-up on.
        let stolen = stolen.or_else(|| self.steal(awaited))?;
        for seat in self.registry.seats.read().iter() {
            seat.outlets.lock().iter().for_each(|o| o.advertise(self));
        }
        Some(stolen)
    }
}
