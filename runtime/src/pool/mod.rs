//! The thread pool, and the way into it.

mod builder;

use std::fmt;
use std::sync::LazyLock;

pub use builder::PoolBuilder;

use crate::cancel::{Limits, Scope, ScopeRef, Timer};
use crate::scheduler::{Registry, Worker};
use crate::sync::{Arc, Mutex, thread};
use crate::watch::Watch;
use crate::{Cancelled, Context, Options, Root};

/// Threads that run task trees. Dropping the pool joins them.
///
/// The thread that starts a run works on it too, and the others are woken only when there is
/// something to share. Any number of threads may start runs at once.
pub struct Pool {
    registry: Arc<Registry>,
    spawned: Vec<thread::JoinHandle<()>>,
    /// Workers for calling threads to borrow.
    guests: Mutex<Vec<Worker>>,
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
        static GLOBAL: LazyLock<Pool> = LazyLock::new(|| {
            let built = Pool::builder().build();
            built.unwrap_or_else(|_| Pool::builder().unstaffed(1))
        });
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
        let guest = Guest::new(self);
        let limits = Limits::new(options, &self.registry, &self.timer);
        let scope = Scope::new(None);
        let cx = Context::new(guest.worker(), &limits, ScopeRef::new(&scope), None);
        cx.verify()?;
        let value = if Watch::is_needed(options) {
            Watch::root(&cx, body)?
        } else {
            body(&cx)?
        };
        cx.check()?;
        Ok(value)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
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

/// A worker on loan to a calling thread. It goes back even if the run panics.
struct Guest<'a> {
    pool: &'a Pool,
    worker: Option<Worker>,
}

impl<'a> Guest<'a> {
    fn new(pool: &'a Pool) -> Self {
        let spare = pool.guests.lock().pop();
        let worker = spare.or_else(|| Some(Worker::new(&pool.registry)));
        Self { pool, worker }
    }

    fn worker(&self) -> &Worker {
        self.worker.as_ref().expect("only the drop takes it")
    }
}

impl Drop for Guest<'_> {
    fn drop(&mut self) {
        self.pool.guests.lock().extend(self.worker.take());
    }
}
