//! A thread of the pool, spawned or calling: when it shares, and how it finds work.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use std::{iter, mem};

use super::deque::Buffer;
use super::join::Pending;
use super::region::RegionId;
use super::registry::Slot;
use super::run::{AbortOnUnwind, Stolen};
use super::{Registry, Signal};
use crate::sync::{Arc, Condvar, Instant, Mutex, thread};

/// A worker earns the right to promote one more fork than it must in this time.
const CREDIT_PERIOD: Duration = Duration::from_micros(25);
const MAX_CREDIT: i64 = 16;
const MAX_DEBT: i64 = 64;

/// Demand for work cancels a debt at most once in this time.
const PARDON_PERIOD: Duration = Duration::from_micros(500);

/// Stolen work that is over sooner cost its owner more than it saved. If it was the owner's only
/// offer, the thief stays away, each time for twice as long, up to a limit.
const WORTHWHILE: Duration = Duration::from_micros(4);
const MAX_BACKOFF: Duration = Duration::from_micros(64);

/// How often an idle worker looks for an offer before it sleeps.
const SEARCHES: u32 = if cfg!(loom) { 0 } else { 64 };

/// How many unique numbers a worker reserves at once.
const NUMBERS: u64 = 1 << 16;

/// The part of a worker that other threads use.
#[derive(Default)]
pub(crate) struct Remote {
    pub(crate) signal: Signal,
    unparked: Mutex<bool>,
    changed: Condvar,
    /// The offers in all its deques. Like the two counts below it orders nothing, so loom need
    /// not see it.
    pub(super) on_offer: AtomicUsize,
    steals: AtomicU64,
    parks: AtomicU64,
}

impl Remote {
    /// An unpark that comes early ends the next park at once.
    pub(crate) fn unpark(&self) {
        *self.unparked.lock() = true;
        self.changed.notify_one();
    }

    /// Asks the worker to share at its next fork.
    pub(crate) fn demand(&self) {
        self.signal.raise(Signal::DEMAND);
    }

    fn park(&self) {
        let mut unparked = self.unparked.lock();
        while !*unparked {
            self.changed.wait(&mut unparked);
        }
        *unparked = false;
    }
}

pub(crate) struct Worker {
    pub(crate) registry: Arc<Registry>,
    pub(crate) remote: Arc<Remote>,
    /// Its slot in the registry.
    pub(crate) index: usize,
    pub(crate) untimed_pieces: Cell<u64>,
    /// The number of the worker that it has just robbed, until a profiler takes note.
    pub(crate) victim: Cell<Option<usize>>,
    pub(super) spare_buffers: RefCell<Vec<Buffer>>,
    /// The innermost join whose first half is running.
    pub(super) pending: Cell<Pending>,
    /// The offers that were out when it last stole. They are no use to threads that wait for the
    /// stolen work.
    outer_offers: Cell<usize>,
    credit: Cell<i64>,
    credited_at: Cell<Instant>,
    pardoned_at: Cell<Option<Instant>>,
    next_number: Cell<u64>,
}

impl Worker {
    /// A worker in a free slot.
    pub(crate) fn new(registry: &Arc<Registry>, index: usize) -> Self {
        let remote = Arc::<Remote>::default();
        registry.slot(index).assign(Some(Arc::clone(&remote)));
        Self {
            registry: Arc::clone(registry),
            remote,
            index,
            untimed_pieces: Cell::new(0),
            victim: Cell::new(None),
            spare_buffers: RefCell::default(),
            pending: Cell::default(),
            outer_offers: Cell::new(0),
            credit: Cell::new(MAX_CREDIT),
            credited_at: Cell::new(Instant::now()),
            pardoned_at: Cell::new(None),
            next_number: Cell::new(0),
        }
    }

    /// Frees its slot, and returns the index.
    pub(crate) fn retire(self) -> usize {
        self.slot().assign(None);
        self.index
    }

    pub(super) fn slot(&self) -> Slot<'_> {
        self.registry.slot(self.index)
    }

    /// Zero for a calling thread. The spawned ones count from one.
    pub(crate) fn number(&self) -> usize {
        self.number_in(self.index)
    }

    fn number_in(&self, slot: usize) -> usize {
        (slot + 1).min(self.registry.threads) % self.registry.threads
    }

    /// A number that no other call gives, on any worker.
    #[inline]
    pub(crate) fn unique_number(&self) -> u64 {
        static RESERVED: AtomicU64 = AtomicU64::new(0);
        let mut number = self.next_number.get();
        if number.is_multiple_of(NUMBERS) {
            number = RESERVED.fetch_add(NUMBERS, Relaxed);
        }
        self.next_number.set(number + 1);
        number
    }

    /// The counts so far of this calling thread, and of each spawned one.
    pub(crate) fn steals_and_parks(&self) -> Vec<(u64, u64)> {
        let remotes = iter::once(Arc::clone(&self.remote)).chain(self.registry.spawned());
        remotes
            .map(|r| (r.steals.load(Relaxed), r.parks.load(Relaxed)))
            .collect()
    }

    /// The life of a spawned thread.
    pub(crate) fn serve(self) {
        let guard = AbortOnUnwind;
        if let Some(simulation) = &self.registry.simulation {
            simulation.await_turn();
        }
        self.help_until(None, || self.registry.is_closed());
        mem::forget(guard);
    }

    /// Makes this worker think about sharing at its next fork.
    #[inline]
    pub(crate) fn prompt(&self) {
        if self.registry.threads > 1 {
            self.remote.signal.raise(Signal::PROMPT);
        }
    }

    /// Answers the signal: whether to promote the forks on the stack. If so, the signal stays up.
    ///
    /// Forks on the stack are out of reach during a long step. So a worker always has one offer
    /// out, and beyond that it promotes as long as it has credit. A fork is paid for when it ends,
    /// so a path down to a leaf is promoted whole. Coarse tasks earn credit faster than they spend
    /// it; fine ones lose about a hundredth of their time. Demand for work is met, and cancels a debt.
    pub(super) fn should_share(&self) -> bool {
        let signal = &self.remote.signal;
        if self.registry.is_exhaustive() {
            return true;
        }
        signal.raise(Signal::PROMPT);
        if signal.is_raised(Signal::DEMAND) {
            signal.clear(Signal::DEMAND);
            self.pardon();
            return true;
        }
        let share = self.credit.get() > 0
            || self.remote.on_offer.load(Relaxed) <= self.outer_offers.get()
            || self.earn_credit() > 0;
        if !share {
            signal.clear(Signal::PROMPT);
        }
        share
    }

    fn pardon(&self) {
        let now = Instant::now();
        let is_due = self
            .pardoned_at
            .get()
            .is_none_or(|at| now - at > PARDON_PERIOD);
        if self.credit.get() <= 0 && is_due {
            self.credit.set(1);
            self.pardoned_at.set(Some(now));
        }
    }

    fn earn_credit(&self) -> i64 {
        let now = Instant::now();
        let earned = (now - self.credited_at.get()).div_duration_f32(CREDIT_PERIOD) as i64;
        if earned > 0 {
            self.credit
                .set((self.credit.get() + earned).min(MAX_CREDIT));
            self.credited_at.set(now);
        }
        self.credit.get()
    }

    /// Pays for a promoted fork that has ended.
    pub(super) fn charge(&self) {
        self.credit.set((self.credit.get() - 1).max(-MAX_DEBT));
        self.prompt();
    }

    /// Works on stolen offers from inside `awaited`, or on any, until `done`. Whoever makes `done`
    /// true must then unpark this thread.
    pub(super) fn help_until(&self, awaited: Option<RegionId>, done: impl Fn() -> bool) {
        let (mut searches, mut backoff) = (0, Duration::ZERO);
        while !done() {
            let stolen = if let Some(simulation) = &self.registry.simulation {
                let stolen = self.steal(awaited, simulation.first_victim());
                if stolen.is_none() {
                    simulation.switch();
                }
                stolen
            } else if searches != SEARCHES {
                searches += 1;
                self.steal(awaited, self.index + 1)
            } else {
                searches = 0;
                self.sleep(awaited)
            };
            if let Some(stolen) = stolen {
                let offers = self.remote.on_offer.load(Relaxed);
                let outer = self.outer_offers.replace(offers);
                self.remote.demand();
                let began = (stolen.was_last && !self.registry.is_exhaustive()).then(Instant::now);
                stolen.work(self);
                self.victim.set(None);
                self.outer_offers.set(outer);
                searches = 0;
                let Some(began) = began.filter(|&began| Instant::now() - began < WORTHWHILE) else {
                    backoff = Duration::ZERO;
                    continue;
                };
                backoff = (2 * backoff).clamp(WORTHWHILE, MAX_BACKOFF);
                while Instant::now() - began < backoff && !done() {
                    thread::yield_now();
                }
            } else if searches > 0 {
                thread::yield_now();
            }
        }
    }

    fn steal(&self, awaited: Option<RegionId>, first_victim: usize) -> Option<Stolen> {
        let victims = self.registry.victims(first_victim);
        let (victim, stolen) = victims
            .filter(|victim| victim.index != self.index)
            .find_map(|victim| Some((victim.index, victim.steal(awaited)?)))?;
        self.remote.steals.fetch_add(1, Relaxed);
        self.victim.set(Some(self.number_in(victim)));
        tracing::trace!(thief = self.index, victim, "steal");
        Some(stolen)
    }

    fn sleep(&self, awaited: Option<RegionId>) -> Option<Stolen> {
        self.slot().fall_asleep(awaited);
        let stolen = self.steal(awaited, self.index + 1);
        if stolen.is_none() {
            self.remote.parks.fetch_add(1, Relaxed);
            tracing::trace!(worker = self.index, "park");
            self.remote.park();
        }
        let Some(victim) = self.slot().wake_up() else {
            return stolen;
        };
        // This may not be the offer that the wake-up was for, so pass the wake-up on.
        let stolen = stolen.or_else(|| self.steal(awaited, victim))?;
        self.registry.advertise(victim);
        Some(stolen)
    }
}
