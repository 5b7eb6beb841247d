//! Where the threads of a pool find each other's offers, and sleep without losing a wake-up.
//!
//! Each worker has a slot with a lock of its own. Two bit sets say which slots have an open deque
//! and which a sleeper, so no fork or steal takes a pool-wide lock or visits an idle thread.
//!
//! ```text
//! a thread with an offer          a thread with nothing to do
//!   push the offer                  set its bit among the sleepers
//!   fence                           fence
//!   wake a sleeper, if any          look for offers once more; if none, park
//! ```
//!
//! One fence comes before the other, so either the sleeper is seen or the offer is. Any other
//! event (the end of a run, shutdown) unparks its thread whether it sleeps or not, and the thread
//! remembers that.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::{array, iter};

use super::deque::Offer;
use super::region::RegionId;
use super::run::{RunRef, Stolen};
use super::{Region, Remote, Simulation};
use crate::grain::Lessons;
use crate::sync::{Arc, AtomicBool, AtomicU64, Mutex, Stealer, fence};

const GROUP: usize = if cfg!(loom) { 8 } else { 64 };

pub(crate) struct Registry {
    pub(crate) threads: usize,
    pub(crate) lessons: Lessons,
    pub(crate) simulation: Option<Simulation>,
    /// The spawned threads have the first slots, and callers borrow the others.
    first: Group,
    closed: AtomicBool,
}

struct Group {
    busy: AtomicU64,
    asleep: AtomicU64,
    slots: [Padded; GROUP],
    next: OnceLock<Box<Group>>,
}

#[derive(Default)]
#[cfg_attr(not(loom), repr(align(128)))]
struct Padded(Mutex<State>);

#[derive(Default)]
struct State {
    /// Empty while the slot is free.
    owner: Option<Arc<Remote>>,
    /// The thieves' ends of the open deques, outermost first. Closing one takes this lock, so its
    /// run is alive.
    deques: Vec<(RunRef, Stealer<Offer>)>,
    /// So many of them are known to be empty. Only the last is ever pushed to.
    drained: usize,
    sleep: Sleep,
}

#[derive(Clone, Copy, Default)]
enum Sleep {
    #[default]
    Awake,
    /// With the region that the thread waits for, if any.
    Asleep(Option<RegionId>),
    /// For an offer in this slot.
    Woken(usize),
}

impl Group {
    fn new() -> Self {
        Self {
            busy: AtomicU64::new(0),
            asleep: AtomicU64::new(0),
            slots: array::from_fn(|_| Padded::default()),
            next: OnceLock::new(),
        }
    }
}

impl Registry {
    pub(crate) fn new(threads: usize, simulation: Option<Simulation>) -> Self {
        Self {
            threads,
            lessons: Lessons::new(),
            simulation,
            first: Group::new(),
            closed: AtomicBool::new(false),
        }
    }

    /// Whether schedules are being explored, so that every fork is shared and no clock is heeded.
    #[inline]
    pub(crate) fn is_exhaustive(&self) -> bool {
        cfg!(loom) || self.simulation.is_some()
    }

    /// The slot with this index, which is made if need be.
    pub(super) fn slot(&self, index: usize) -> Slot<'_> {
        let mut group = &self.first;
        for _ in 0..index / GROUP {
            group = group.next.get_or_init(|| Box::new(Group::new()));
        }
        Slot { group, index }
    }

    /// The slots whose bit is set, in each group from the position of `from` round.
    fn marked(
        &self,
        bits: impl Fn(&Group) -> &AtomicU64,
        from: usize,
    ) -> impl Iterator<Item = Slot<'_>> {
        let groups = iter::successors(Some(&self.first), |g| g.next.get().map(Box::as_ref));
        groups.enumerate().flat_map(move |(number, group)| {
            let turn = (from % GROUP) as u32;
            let mut left = bits(group).load(Relaxed).rotate_right(turn);
            iter::from_fn(move || {
                let bit = (left != 0).then(|| (left.trailing_zeros() + turn) % u64::BITS)?;
                left &= left - 1;
                let index = number * GROUP + bit as usize;
                Some(Slot { group, index })
            })
        })
    }

    /// The slots with an open deque.
    pub(super) fn victims(&self, from: usize) -> impl Iterator<Item = Slot<'_>> {
        self.marked(|group| &group.busy, from)
    }

    /// Wakes a thread that may take an offer from `region` in the slot `victim`, if there is one.
    pub(super) fn wake_one(&self, region: &Region, victim: usize) -> bool {
        fence(SeqCst);
        self.marked(|group| &group.asleep, 0).any(|slot| {
            let mut state = slot.state().lock();
            let fits = matches!(state.sleep, Sleep::Asleep(awaited) if suits(region, awaited));
            if fits {
                state.sleep = Sleep::Woken(victim);
                slot.group.asleep.fetch_and(!slot.bit(), Relaxed);
                state.owner.iter().for_each(|owner| owner.unpark());
            }
            fits
        })
    }

    /// Wakes a thread for each deque of `victim` that has offers.
    pub(super) fn advertise(&self, victim: usize) {
        // Two slots are never locked at once, so each run is kept alive as a thief would keep it.
        let slot = self.slot(victim);
        let state = slot.state().lock();
        let offering = state.deques[state.drained..].iter();
        let offering = offering.filter(|(_, stealer)| !stealer.is_empty());
        // SAFETY: the deque is open.
        let visits: Vec<_> = offering.map(|(run, _)| unsafe { run.visit() }).collect();
        drop(state);
        for visit in visits {
            self.wake_one(&visit.run().region, victim);
        }
    }

    /// The worker in each of the first slots.
    pub(super) fn spawned(&self) -> impl Iterator<Item = Arc<Remote>> {
        (0..self.threads - 1).filter_map(|index| self.slot(index).state().lock().owner.clone())
    }

    /// Tells the spawned threads to end. No run is in progress, as each borrows the pool.
    pub(crate) fn close(&self) {
        self.closed.store(true, Relaxed);
        self.spawned().for_each(|remote| remote.unpark());
        self.simulation.iter().for_each(Simulation::close);
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed.load(Relaxed)
    }
}

/// Whether a thread that waits for `awaited`, or for nothing, may work in `region`.
fn suits(region: &Region, awaited: Option<RegionId>) -> bool {
    awaited.is_none_or(|awaited| region.is_within(awaited))
}

#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    group: &'a Group,
    pub(super) index: usize,
}

impl<'a> Slot<'a> {
    fn state(self) -> &'a Mutex<State> {
        &self.group.slots[self.index % GROUP].0
    }

    fn bit(self) -> u64 {
        1 << (self.index % GROUP)
    }

    /// Gives the slot to a worker, or frees it.
    pub(super) fn assign(self, owner: Option<Arc<Remote>>) {
        *self.state().lock() = State {
            owner,
            ..State::default()
        };
    }

    /// # Safety
    ///
    /// The run must stay alive until the matching [`close`](Self::close).
    pub(super) unsafe fn open(self, run: RunRef, stealer: Stealer<Offer>) {
        let mut state = self.state().lock();
        if state.deques.is_empty() {
            self.group.busy.fetch_or(self.bit(), Relaxed);
        }
        state.deques.push((run, stealer));
    }

    pub(super) fn close(self) {
        let mut state = self.state().lock();
        state.deques.pop();
        state.drained = state.drained.min(state.deques.len().saturating_sub(1));
        if state.deques.is_empty() {
            self.group.busy.fetch_and(!self.bit(), Relaxed);
        }
    }

    /// Takes the oldest offer that suits a thread that waits for `awaited`.
    pub(super) fn steal(self, awaited: Option<RegionId>) -> Option<Stolen> {
        let mut state = self.state().lock();
        while state.drained + 1 < state.deques.len() && state.deques[state.drained].1.is_empty() {
            state.drained += 1;
        }
        let (visit, offer) = state.deques[state.drained..]
            .iter()
            .find_map(|(run, stealer)| {
                // SAFETY: the deque is open.
                if stealer.is_empty() || !suits(&unsafe { run.get() }.region, awaited) {
                    return None;
                }
                let mut attempts = iter::repeat_with(|| stealer.steal());
                let offer = attempts.find(|attempt| !attempt.is_retry())?.success()?;
                // SAFETY: the deque is open.
                Some((unsafe { run.visit() }, offer))
            })?;
        let owner = state.owner.as_ref().expect("a deque has an owner");
        let was_last = owner.on_offer.fetch_sub(1, Relaxed) == 1;
        owner.demand();
        Some(Stolen {
            visit,
            offer,
            was_last,
        })
    }

    /// The owner must look for offers once more before it parks.
    pub(super) fn fall_asleep(self, awaited: Option<RegionId>) {
        let mut state = self.state().lock();
        state.sleep = Sleep::Asleep(awaited);
        self.group.asleep.fetch_or(self.bit(), Relaxed);
        drop(state);
        fence(SeqCst);
    }

    /// Returns the slot whose offer the owner was woken for, if any.
    pub(super) fn wake_up(self) -> Option<usize> {
        let mut state = self.state().lock();
        if let Sleep::Woken(victim) = std::mem::take(&mut state.sleep) {
            return Some(victim);
        }
        self.group.asleep.fetch_and(!self.bit(), Relaxed);
        None
    }
}
