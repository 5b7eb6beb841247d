//! Configuring and spawning a pool.

use std::io;
use std::num::NonZero;

use super::{Callers, Pool};
use crate::cancel::Timer;
use crate::scheduler::{Registry, Simulation, Worker};
use crate::sync::{Arc, thread, with_stack};

/// Builds a [`Pool`].
///
/// ```
/// let pool = samara_runtime::Pool::builder().threads(4).name("solver").build()?;
/// assert_eq!(pool.threads(), 4);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PoolBuilder {
    threads: usize,
    stack_size: Option<usize>,
    name: Option<String>,
    seed: Option<u64>,
}

impl PoolBuilder {
    /// Sets how many threads work on a run. The caller is one of them, so the pool spawns one
    /// fewer. Zero, the default, means one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Sets the stack size of the spawned threads. Tasks also run on the caller's own stack.
    pub fn stack_size(mut self, bytes: usize) -> Self {
        self.stack_size = Some(bytes);
        self
    }

    /// Names the spawned threads `prefix-1`, `prefix-2` and so on. The default is `samara`.
    pub fn name(mut self, prefix: impl Into<String>) -> Self {
        self.name = Some(prefix.into());
        self
    }

    /// Makes a pool for tests, whose threads run one at a time and take turns as `seed` decides.
    /// The same run with the same seed and number of threads has the same schedule.
    ///
    /// Turns change between tasks and at [polls](crate::Context::check). So a task must not block
    /// on another, nor hold a lock that another needs across a poll or a nested start. Every fork
    /// can be stolen, and [`Threshold::Auto`](crate::Threshold::Auto) runs nothing serially.
    ///
    /// ```
    /// use std::sync::Mutex;
    /// use samara_runtime::Pool;
    ///
    /// let order = |seed| {
    ///     let pool = Pool::builder().threads(8).seed(seed).build().unwrap();
    ///     let order = Mutex::new(Vec::new());
    ///     pool.run(|cx| cx.map(0..20, |i, _| Ok(order.lock().unwrap().push(i)))).unwrap();
    ///     order.into_inner().unwrap()
    /// };
    /// assert_eq!(order(1), order(1));
    /// assert_ne!(order(1), order(2));
    /// ```
    pub fn seed(mut self, seed: u64) -> Self {
        // Loom chooses the schedules itself.
        self.seed = Some(seed).filter(|_| !cfg!(loom));
        self
    }

    /// Spawns the threads.
    ///
    /// # Errors
    ///
    /// If the name holds a NUL, or a thread cannot be spawned. No thread is left behind.
    pub fn build(self) -> io::Result<Pool> {
        with_stack(|| self.spawn())
    }

    fn spawn(&self) -> io::Result<Pool> {
        if self.prefix().contains('\0') {
            let cause = "a thread name cannot contain NUL";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        let threads = match self.threads {
            0 if cfg!(loom) => 2,
            0 => std::thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads,
        };
        let mut pool = self.unstaffed(threads);
        for index in 1..threads {
            let mut builder = thread::Builder::new().name(format!("{}-{index}", self.prefix()));
            if let Some(bytes) = self.stack_size {
                builder = builder.stack_size(bytes);
            }
            let worker = Worker::new(&pool.registry, index - 1);
            let spawned = builder.spawn(move || with_stack(|| worker.serve()))?;
            #[cfg(not(loom))]
            if let Some(simulation) = &pool.registry.simulation {
                simulation.enrol(spawned.thread());
            }
            pool.spawned.push(spawned);
        }
        Ok(pool)
    }

    /// The pool before any thread is spawned.
    pub(super) fn unstaffed(&self, threads: usize) -> Pool {
        Pool {
            registry: Arc::new(Registry::new(threads, self.seed.map(Simulation::new))),
            spawned: Vec::new(),
            callers: Callers::new(threads),
            #[cfg(any(feature = "tokio", loom))]
            admission: Default::default(),
            timer: Timer::new(format!("{}-timer", self.prefix()), self.stack_size),
        }
    }

    fn prefix(&self) -> &str {
        self.name.as_deref().unwrap_or("samara")
    }
}
