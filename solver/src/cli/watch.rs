//! The thread that ends a run from outside: on Ctrl-C, at its deadline, or over its memory.
//!
//! Tasks poll for the first two themselves. This is for whatever does not, such as a wait for input
//! or one long multiplication.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use clap::Args;
use parking_lot::Mutex;
use samara_solver::Statistics;
use samara_solver::runtime::grid::Node;
use samara_solver::runtime::{CancelToken, Cancelled};

use crate::failure::Failure;
use crate::progress::Progress;
use crate::{grid, memory, output};

/// How long tasks get to stop by themselves, before the process ends under them.
const GRACE: Duration = Duration::from_millis(50);
/// How often memory is measured.
const TICK: Duration = Duration::from_millis(10);

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub(crate) struct Limits {
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    /// Give up above this much memory, such as 500M or 4G [default: 80% of what is available]
    #[arg(long, value_name = "SIZE", value_parser = memory::size)]
    pub(crate) memory: Option<u64>,
    /// The processes that share the default of that.
    #[arg(skip = 1_usize)]
    sharers: usize,
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds")
}

/// Dropping this says that the work is done, so that no deadline cuts the answer short.
pub(crate) struct Watchdog(Arc<Mutex<Option<Working>>>);

type Epilogue = Box<dyn FnOnce() -> Result<(), Failure> + Send>;

struct Working {
    progress: Progress,
    epilogue: Option<Epilogue>,
}

impl Working {
    fn end(self) -> Result<(), Failure> {
        drop(self.progress);
        self.epilogue.map_or(Ok(()), |epilogue| epilogue())
    }
}

impl Watchdog {
    /// Puts `status` in the progress line, in the place of the phase.
    pub(crate) fn show(&self, status: impl Display + Send + 'static) {
        if let Some(working) = &mut *self.0.lock() {
            working.progress.status = Some(Box::new(status));
        }
    }

    /// Has what was measured saved by [`finish`](Self::finish), or before the process is ended.
    pub(crate) fn finally(&self, save: impl FnOnce() -> Result<(), Failure> + Send + 'static) {
        if let Some(working) = &mut *self.0.lock() {
            working.epilogue = Some(Box::new(save));
        }
    }

    /// The lock is held meanwhile, so that the process does not end in the middle of a file.
    pub(crate) fn finish(self) -> Result<(), Failure> {
        let mut working = self.0.lock();
        working.take().map_or(Ok(()), Working::end)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.lock().take();
    }
}

impl Limits {
    pub(crate) fn with_timeout(self, timeout: Option<Duration>) -> Limits {
        Limits { timeout, ..self }
    }

    /// The limits of a node of a grid.
    pub(crate) fn on(self, node: &Node) -> Limits {
        Limits {
            sharers: node.local_count(),
            ..self
        }
    }

    pub(crate) fn most_memory(self) -> u64 {
        self.memory
            .unwrap_or_else(|| memory::default_limit(self.sharers))
    }

    /// Ends a node that only helps, if it is over its memory. A local one's work goes to another.
    pub(crate) fn guard_memory(self) -> io::Result<()> {
        let guard = move || {
            let limit = self.most_memory();
            while memory::in_use() <= limit {
                std::thread::sleep(TICK);
            }
            _ = writeln!(io::stderr(), "warning: a node has reached its memory limit");
            grid::exit(3);
        };
        std::thread::Builder::new().spawn(guard).map(drop)
    }

    /// Starts to watch. If a limit ends the process, it prints `unknown` first.
    pub(crate) fn watch(
        self,
        token: CancelToken,
        unknown: Option<&'static str>,
        statistics: Statistics,
    ) -> io::Result<Watchdog> {
        let (interrupt, interrupted) = mpsc::channel();
        let handler = move || {
            // Whoever presses it twice does not want to wait for files.
            if token.is_cancelled() {
                grid::exit(Failure::Interrupted.report());
            }
            token.cancel();
            _ = interrupt.send(());
        };
        ctrlc::set_handler(handler).map_err(io::Error::other)?;
        memory::print_on_failure(unknown);
        let (start, working) = (
            Instant::now(),
            Arc::new(Mutex::new(Some(Working {
                progress: Progress::new(statistics),
                epilogue: None,
            }))),
        );
        let watch = Watchdog(Arc::clone(&working));
        std::thread::Builder::new().spawn(move || {
            let mut limit = None;
            let failure = loop {
                if interrupted.recv_timeout(TICK).is_ok() {
                    std::thread::sleep(GRACE);
                    break Failure::Interrupted;
                }
                if memory::in_use() > *limit.get_or_insert_with(|| self.most_memory()) {
                    break Failure::Limit(memory::EXCEEDED.to_owned());
                }
                let Some(Working { progress, .. }) = &mut *working.lock() else {
                    continue;
                };
                if self
                    .timeout
                    .is_some_and(|timeout| start.elapsed() > timeout.saturating_add(GRACE))
                {
                    break Cancelled::Deadline.into();
                }
                progress.show(start.elapsed());
            };
            // The lock stays, so that the run cannot print an answer as well.
            let mut working = working.lock();
            let saved = working.take().map(Working::end);
            if let Some(Err(failure)) = &saved {
                failure.report();
            }
            match (saved, &failure) {
                (None, Failure::Limit(_)) => return,
                (_, Failure::Limit(_)) => _ = unknown.map(output::print),
                _ => {}
            }
            grid::exit(failure.report());
        })?;
        Ok(watch)
    }
}
