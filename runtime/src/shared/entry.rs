//! A shared task: one result, computed at most once.
//!
//! ```text
//!            an input is missing                    the step ends
//! Waiting <--------------------- Idle --> Running -----------------> Done, Failed or Panicked
//!    \---------------------------> ^ <-------/
//!       that input is done             the step is cancelled
//! ```
//!
//! An idle task belongs to nobody, so work that a cancelled caller drops needs no cleaning up: the
//! next caller finds it. A waiting task watches one missing input at a time, and is linked into that
//! input's list of waiters. Only a running one occupies a thread.

use crate::budget::{Account, Receipt};
use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{Cycle, deadlock};
use crate::cancel::Scope;
use crate::lab::Mark;
use crate::scheduler::{Name, Region, RegionId, Remote};
use crate::sync::{Arc, Mutex};
use crate::{Cancelled, Context};

/// The position of a task in its table.
pub(super) type Id = u32;

/// The end of a list of waiters.
pub(super) const NONE: Id = Id::MAX;

pub(super) struct Entry<V, E> {
    /// Set under the lock, and read without it.
    value: OnceLock<V>,
    phase: Mutex<Phase<E>>,
    /// The first task that waits for this one, under this one's lock.
    first_waiter: AtomicU32,
    /// The next that waits for the same input as this one, under that input's lock.
    next_waiter: AtomicU32,
}

enum Phase<E> {
    /// With the work that its step is known to need, from an attempt that ran out of budget.
    Idle(u64),
    Waiting(Wait),
    Running(RunningRef),
    Done(Option<Box<Record>>),
    Failed(Box<(E, Option<Box<Record>>)>),
    Panicked(Box<str>),
}

/// What a watched run keeps of a step: when it ended, and what it cost.
#[derive(Clone)]
pub(super) struct Record(Option<Mark>, Option<Receipt>);

impl Record {
    /// Calls a step. If it was cancelled or cut short, what it gives, value or error, is no result.
    #[inline]
    fn of<R>(
        cx: &Context<'_>,
        least: &mut u64,
        step: impl FnOnce(&Context<'_>) -> R,
    ) -> Result<(R, Option<Box<Self>>), Cancelled> {
        cx.account.map_or(Ok(()), |caller| caller.afford(*least))?;
        let account = cx.account.map(|caller| Account::new(caller.position()));
        let result = step(&cx.in_task(account.as_ref()));
        cx.check()?;
        let receipt = match (account, cx.account) {
            (Some(account), Some(caller)) => account.into_receipt(caller, least)?,
            _ => None,
        };
        let record = match (cx.follow([]), receipt) {
            (None, None) => None,
            (mark, receipt) => Some(Box::new(Self(mark, receipt))),
        };
        Ok((result, record))
    }

    /// Notes that the rest of the caller's step uses these results.
    pub(super) fn depend_on(
        records: impl Iterator<Item = Self> + Clone,
        cx: &Context<'_>,
    ) -> Result<(), Cancelled> {
        cx.follow(records.clone().filter_map(|record| record.0));
        match cx.account.filter(|account| account.counts()) {
            Some(account) => records
                .filter_map(|it| it.1)
                .try_for_each(|it| account.pay(&it)),
            None => Ok(()),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub(super) input: Id,
    /// The position of that input among the task's.
    pub(super) position: u32,
    /// The evaluation that goes on with the task once the input is done.
    pub(super) evaluation: u64,
}

/// What a caller that needs the result finds.
pub(super) enum Status {
    Idle,
    Waiting(Id),
    Running,
    Done,
}

/// A step in progress, on the stack of its thread.
struct Running<'a> {
    region: RegionId,
    /// Each blocked caller has a shield on it.
    scope: &'a Scope,
    runner: &'a Remote,
    blocked: Mutex<Vec<Arc<Remote>>>,
}

/// Valid while its entry's phase holds it. Absent if no caller can ever block on the step.
struct RunningRef(Option<NonNull<Running<'static>>>);

// SAFETY: it stands for a `&Running`, which is `Sync`.
unsafe impl Send for RunningRef {}

impl<E> Phase<E> {
    fn running(&self) -> Option<&Running<'_>> {
        match self {
            // SAFETY: `Entry::run` changes the phase before the record goes.
            Self::Running(RunningRef(record)) => record.map(|record| unsafe { record.as_ref() }),
            _ => None,
        }
    }
}

impl<V, E> Default for Entry<V, E> {
    fn default() -> Self {
        Self {
            value: OnceLock::new(),
            phase: Mutex::new(Phase::Idle(0)),
            first_waiter: AtomicU32::new(NONE),
            next_waiter: AtomicU32::new(NONE),
        }
    }
}

impl<V, E> Entry<V, E> {
    #[inline]
    pub(super) fn value(&self) -> Option<&V> {
        // Loom cannot see the ordering that the cell gives.
        #[cfg(loom)]
        let _phase = self.phase.lock();
        self.value.get()
    }

    pub(super) fn into_value(self) -> Option<V> {
        self.value.into_inner()
    }

    pub(super) fn record(&self) -> Option<Record> {
        match &*self.phase.lock() {
            Phase::Done(record) => record.as_deref().cloned(),
            Phase::Failed(failure) => failure.1.as_deref().cloned(),
            _ => None,
        }
    }

    /// Makes this task, if it is idle, wait for `input`. Says whether it now does.
    ///
    /// It is idle again if the input turns out to be done.
    pub(super) fn watch(&self, id: Id, wait: Wait, input: &Self) -> Option<bool> {
        match &mut *self.phase.lock() {
            phase @ Phase::Idle(_) => *phase = Phase::Waiting(wait),
            _ => return None,
        }
        // In a cycle, holding both locks could deadlock.
        let phase = input.phase.lock();
        let is_done = matches!(*phase, Phase::Done(_));
        if !is_done {
            self.next_waiter
                .store(input.first_waiter.load(Relaxed), Relaxed);
            input.first_waiter.store(id, Relaxed);
        }
        drop(phase);
        if is_done {
            *self.phase.lock() = Phase::Idle(0);
        }
        Some(!is_done)
    }

    /// Makes a waiter of a task that is done idle. Returns what it waited for, and the next waiter.
    pub(super) fn release(&self) -> (Wait, Id) {
        let mut phase = self.phase.lock();
        let Phase::Waiting(wait) = std::mem::replace(&mut *phase, Phase::Idle(0)) else {
            unreachable!("a waiter is waiting");
        };
        (wait, self.next_waiter.load(Relaxed))
    }
}

impl<V, E: From<Cancelled> + From<Cycle> + Clone> Entry<V, E> {
    /// Passes on the task's error or panic, if it has one.
    pub(super) fn status(&self) -> Result<Status, E> {
        let phase = self.phase.lock();
        Ok(match &*phase {
            Phase::Idle(_) => Status::Idle,
            Phase::Waiting(wait) => Status::Waiting(wait.input),
            Phase::Running(_) => Status::Running,
            Phase::Done(_) => Status::Done,
            Phase::Failed(failure) => return Err(failure.0.clone()),
            Phase::Panicked(message) => {
                let payload = Box::new(format!("a shared task panicked: {message}"));
                drop(phase);
                panic::resume_unwind(payload)
            }
        })
    }

    /// Runs the step if the task is idle. Returns the first of the waiters to release.
    ///
    /// With a `name`, other callers may [block](Self::block) on the step.
    #[inline]
    pub(super) fn run(
        &self,
        name: Option<&Name<'_>>,
        cx: &Context<'_>,
        step: impl FnOnce(&Context<'_>) -> Result<V, E>,
    ) -> Result<Id, E> {
        let Some(name) = &name else {
            return self.run_as(None, cx, step);
        };
        // SAFETY: it is dropped here, while `cx` and the name are borrowed.
        let region = unsafe { Region::inside(cx).named(name) };
        cx.scope.nest(|scope| {
            let running = Running {
                region: region.id(),
                scope,
                runner: &cx.worker.remote,
                blocked: Mutex::default(),
            };
            let region = Some(&region);
            let inner = Context {
                scope,
                region,
                ..*cx
            };
            self.run_as(Some(&running), &inner, step)
        })
    }

    #[inline]
    fn run_as(
        &self,
        running: Option<&Running<'_>>,
        cx: &Context<'_>,
        step: impl FnOnce(&Context<'_>) -> Result<V, E>,
    ) -> Result<Id, E> {
        let record = RunningRef(running.map(|running| NonNull::from(running).cast()));
        let mut phase = self.phase.lock();
        let Phase::Idle(mut least) = *phase else {
            return Ok(NONE);
        };
        *phase = Phase::Running(record);
        drop(phase);
        // All user code runs in here, so the phase is sure to change below.
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            match Record::of(cx, &mut least, step) {
                Err(why) => (Phase::Idle(least), Err(why.into())),
                Ok((Err(error), record)) => {
                    (Phase::Failed(Box::new((error.clone(), record))), Err(error))
                }
                Ok((Ok(value), record)) => (Phase::Done(record), Ok(value)),
            }
        }));
        let (next, result) = match outcome {
            Ok((next, result)) => (next, Ok(result)),
            Err(payload) => (Phase::Panicked(message(&*payload).into()), Err(payload)),
        };
        let mut phase = self.phase.lock();
        *phase = next;
        let waiters = result.map(|result| {
            _ = self.value.set(result?);
            Ok(self.first_waiter.load(Relaxed))
        });
        drop(phase);
        if let Some(running) = running {
            running.blocked.lock().iter().for_each(|b| b.unpark());
        }
        waiters.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    /// Waits for the step in progress to end, if there is one, and helps with the work inside it.
    /// Meanwhile the step is not cancelled along with the caller that began it.
    pub(super) fn block(&self, cx: &Context<'_>) -> Result<(), E> {
        let phase = self.phase.lock();
        let Some(running) = phase.running() else {
            return Ok(());
        };
        running.scope.shield();
        running.blocked.lock().push(Arc::clone(&cx.worker.remote));
        running.runner.demand();
        let region = running.region;
        drop(phase);

        let is_ours = |running: &&Running<'_>| running.region == region;
        let has_ended = || self.phase.lock().running().filter(is_ours).is_none();
        let waited = deadlock::unless_cyclic(cx, region, || cx.wait_until(region, has_ended));
        if let Some(running) = self.phase.lock().running().filter(is_ours) {
            running.scope.unshield();
        }
        Ok(waited??)
    }
}

fn message(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("no message")
}
