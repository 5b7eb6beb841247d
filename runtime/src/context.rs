//! What a running task knows of its run.

use crate::budget::Account;
use std::fmt;

use crate::cancel::{Limits, Scope};
use crate::grain::Grain;
use crate::scheduler::{Region, Signal, Worker};
use crate::task::Seal;
use crate::watch::Watch;
use crate::{Cancelled, Root, Task, Threshold};

/// A running task's handle on its run: it polls for cancellation and starts nested work.
///
/// A context belongs to one thread and one step. Each child gets its own:
///
/// ```compile_fail,E0277
/// samara_runtime::Pool::global().run(|outer| outer.map(0..2, |_, _| outer.check()));
/// ```
pub struct Context<'a> {
    pub(crate) worker: &'a Worker,
    /// The worker's signal, one load closer.
    pub(crate) signal: &'a Signal,
    pub(crate) limits: &'a Limits<'a>,
    /// The innermost scope around the running task.
    pub(crate) scope: &'a Scope,
    /// The innermost region around it.
    pub(crate) region: Option<&'a Region>,
    pub(crate) serial: bool,
    pub(crate) grain: Grain<'a>,
    /// The step in progress, in a watched run.
    pub(crate) watch: Option<&'a Watch>,
    /// Under a budget, which makes a run a watched one.
    pub(crate) account: Option<&'a Account>,
    /// While every node of a grid runs the same code, which does too.
    #[cfg(feature = "grid")]
    pub(crate) together: Option<&'a crate::grid::Together<'a>>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        worker: &'a Worker,
        limits: &'a Limits<'a>,
        scope: &'a Scope,
        region: Option<&'a Region>,
    ) -> Self {
        Self {
            worker,
            signal: &worker.remote.signal,
            limits,
            scope,
            region,
            serial: limits.options.threshold == Threshold::Serial,
            grain: Grain::outermost(limits.options.threshold),
            watch: None,
            account: None,
            #[cfg(feature = "grid")]
            together: None,
        }
    }

    /// The context for work that is charged to `account`, and that other nodes may not be doing.
    pub(crate) fn in_task<'b>(&'b self, account: Option<&'b Account>) -> Context<'b> {
        Context {
            account,
            #[cfg(feature = "grid")]
            together: None,
            ..*self
        }
    }

    /// Fails if this task's result is no longer wanted: because of the run's token or deadline, an
    /// early return, an error or panic elsewhere, or an ancestor's short circuit.
    ///
    /// It costs one load and one branch. The runtime polls between tasks; a long step should poll
    /// too, and pass the error on with `?`.
    #[inline]
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.scope.is_flagged() {
            self.check_closely()
        } else {
            Ok(())
        }
    }

    /// Runs a tree to its end, with this task's pool, threshold and cancellation.
    ///
    /// The tree may borrow from the caller. While it waits, this thread works only on that tree
    /// and on trees started inside it, so the caller may hold a lock.
    ///
    /// ```
    /// use samara_runtime::{Job, Pool};
    ///
    /// let length = Pool::global().run(|cx| {
    ///     let text = String::from("samara");
    ///     let job: Job<usize> = Job::new(|_| Ok(Job::done(text.len())));
    ///     cx.start(job)
    /// });
    /// assert_eq!(length, Ok(6));
    /// ```
    ///
    /// # Panics
    ///
    /// If a task panics, with its payload, once every other task of the tree has stopped.
    #[inline]
    pub fn start<R: Root>(&self, root: R) -> Result<R::Output, R::Error> {
        root.start(self, Seal)
    }

    /// Whether this task or an ancestor is below the threshold, so that forking gains nothing.
    /// Under [`Threshold::Auto`] the answer depends on timing, and otherwise only on the tree.
    #[inline]
    pub fn is_serial(&self) -> bool {
        self.serial
    }

    /// The work below which a task of this tree now runs serially: `u64::MAX` for [`Threshold::Serial`].
    #[inline]
    pub fn threshold(&self) -> u64 {
        self.grain.threshold()
    }

    /// The number of threads that may work on this run.
    pub fn threads(&self) -> usize {
        self.worker.registry.threads
    }

    /// The estimate of `task`, unless it is already part of a serial subtree.
    #[inline]
    pub(crate) fn weigh(&self, task: &impl Task) -> Option<u64> {
        if self.serial { None } else { task.work() }
    }

    #[cold]
    fn check_closely(&self) -> Result<(), Cancelled> {
        if let Some(simulation) = &self.worker.registry.simulation {
            simulation.perhaps_switch();
        }
        match self.scope.reason() {
            Some(reason) => Err(reason),
            None if self.limits.untimed => self.limits.options.check(),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context")
            .field("options", self.limits.options)
            .field("serial", &self.serial)
            .finish_non_exhaustive()
    }
}
