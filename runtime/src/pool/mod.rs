//! The thread pool, and the way into it.

#[cfg(any(feature = "tokio", loom))]
mod admission;
mod builder;
mod callers;

use std::fmt;

pub use builder::PoolBuilder;
use callers::Callers;

use crate::cancel::{Limits, Scope, Timer};
use crate::scheduler::{Registry, Simulation};
use crate::sync::{Arc, thread, with_stack};
use crate::watch::Watch;
use crate::{Cancelled, Context, Options, Root};

/// Threads that run task trees. Dropping the pool joins them.
///
/// The thread that starts a run works on it too, and the others are woken only when there is
/// something to share. Any number of threads may start runs at once.
pub struct Pool {
    registry: Arc<Registry>,
    spawned: Vec<thread::JoinHandle<()>>,
    callers: Callers,
    #[cfg(any(feature = "tokio", loom))]
    pub(crate) admission: admission::Admission,
    timer: Timer,
}

impl Pool {
    /// Configures a new pool.
    pub fn builder() -> PoolBuilder {
        PoolBuilder::default()
    }

    /// The default pool, built on first use with a thread for each core. Where threads cannot be
    /// spawned, it runs everything on the calling thread.
    pub fn global() -> &'static Self {
        fn build() -> Pool {
            let built = Pool::builder().build();
            built.unwrap_or_else(|_| Pool::builder().unstaffed(1))
        }
        #[cfg(not(loom))]
        static GLOBAL: std::sync::LazyLock<Pool> = std::sync::LazyLock::new(build);
        // Each execution of a model has its own, and drops it at the end.
        #[cfg(loom)]
        loom::lazy_static!(static ref GLOBAL: Pool = build(););
        &GLOBAL
    }

    /// The number of threads that work on a run, the caller included.
    pub fn threads(&self) -> usize {
        self.registry.threads
    }

    /// Runs a tree to its end with the default [`Options`]: Maple's `Task:-Start`.
    ///
    /// Inside a task this begins an independent run, where [`Context::start`] would inherit the
    /// threshold and cancellation.
    ///
    /// # Panics
    ///
    /// If a task panics, with its payload, once every other task of the tree has stopped. The pool
    /// stays usable.
    pub fn start<R: Root>(&self, root: R) -> Result<R::Output, R::Error> {
        self.run(|cx| cx.start(root))
    }

    /// Calls `body` on this thread, as the root of a run with the default [`Options`].
    ///
    /// ```
    /// let words = ["ash", "elm", "maple"];
    /// let pool = samara_runtime::Pool::global();
    /// assert_eq!(pool.run(|cx| cx.map(0..3, |i, _| Ok(words[i].len()))), Ok(vec![3, 3, 5]));
    /// ```
    pub fn run<T, E: From<Cancelled>>(
        &self,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.run_with(&Options::new(), body)
    }

    /// Calls `body` on this thread, as the root of a run.
    ///
    /// If any task of the run was told to stop by the token or the deadline, the result is an
    /// error, even if that task went on and returned a value.
    pub fn run_with<T, E: From<Cancelled>>(
        &self,
        options: &Options,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let simulation = self.registry.simulation.as_ref();
        let _turns = simulation.map(Simulation::begin_run);
        let worker = self.callers.lend(&self.registry);
        let scope = Scope::new();
        if simulation.is_some() {
            scope.make_vigilant();
        }
        let run = |limits: &Limits<'_>| {
            options.check()?;
            worker.prompt();
            let cx = Context::new(&worker, limits, &scope, None);
            let value = if Watch::is_needed(options) {
                Watch::root(&cx, body)?
            } else {
                body(&cx)?
            };
            cx.check()?;
            Ok(value)
        };
        with_stack(|| Limits::enforce(options, &scope, &self.timer, run))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if self.timer.is_forked() {
            // The threads are those of the parent process.
            return std::mem::forget(std::mem::take(&mut self.spawned));
        }
        self.registry.close();
        for thread in self.spawned.drain(..) {
            // Panics of tasks have gone to their callers, so there is none to pass on.
            _ = thread.join();
        }
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool")
            .field("threads", &self.threads())
            .finish_non_exhaustive()
    }
}
