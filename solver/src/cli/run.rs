//! The flags that say how to run, and the limits that end a run.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use parking_lot::Mutex;
use samara_solver::runtime::{CancelToken, Cancelled, Context, Options, Pool, Threshold};
use samara_solver::{Method, Solver};

use crate::failure::Failure;
use crate::output;

/// How long tasks get to stop by themselves, before the process ends under them.
const GRACE: Duration = Duration::from_millis(50);

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub(crate) struct Run {
    /// The algorithm
    #[arg(long, default_value = "auto")]
    method: Method,
    /// Whether to run as tasks, or on one thread without them
    #[arg(long, default_value = "task")]
    model: Model,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The work, in about nanoseconds, below which a task runs serially
    #[arg(long, value_name = "N|auto", default_value = "auto", value_parser = threshold)]
    threshold: Threshold,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Print counts and times to standard error
    #[arg(long)]
    stats: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Model {
    Serial,
    Task,
}

fn threshold(text: &str) -> Result<Threshold, &'static str> {
    match text {
        "auto" => Ok(Threshold::default()),
        _ => text
            .parse()
            .map(Threshold::Work)
            .map_err(|_| "expected a whole number or `auto`"),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds")
}

impl Run {
    pub(crate) fn solver(&self) -> Solver {
        Solver::new().method(self.method)
    }

    /// Runs `job` within the limits. If a limit stops it, prints `unknown` first.
    pub(crate) fn run<T>(
        &self,
        solver: &Solver,
        unknown: Option<&'static str>,
        job: impl FnOnce(&Context<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (start, token) = (Instant::now(), CancelToken::new());
        let mut options = Options::new()
            .threshold(self.threshold)
            .token(token.clone());
        let mut pool = Pool::builder().threads(self.threads.map_or(0, NonZeroUsize::get));
        if self.model == Model::Serial {
            (options, pool) = (options.threshold(Threshold::Serial), pool.threads(1));
        }
        if let Some(timeout) = self.timeout {
            options = options.timeout(timeout);
        }
        let no_threads =
            |error| Failure::Limit(format!("no answer: cannot start a thread: {error}"));
        let finished = watch(self.timeout, token, unknown).map_err(no_threads)?;
        let pool = pool.build().map_err(no_threads)?;
        let result = pool.run_with(&options, job);
        *finished.lock() = true;

        if self.stats {
            let mut report = format!("threads: {}\n", pool.threads());
            for (name, count) in solver.statistics().counts() {
                report += &format!("{name}: {count}\n");
            }
            _ = writeln!(
                io::stderr(),
                "{report}seconds: {:.6}",
                start.elapsed().as_secs_f64()
            );
        }
        if let (Err(Failure::Limit(_)), Some(unknown)) = (&result, unknown) {
            output::print(unknown)?;
        }
        result
    }
}

/// Cancels the run on Ctrl-C. Ends the process if the run outlasts that or its deadline, as one
/// that waits for input does. Setting the returned flag calls this off.
fn watch(
    timeout: Option<Duration>,
    token: CancelToken,
    unknown: Option<&'static str>,
) -> io::Result<Arc<Mutex<bool>>> {
    let finished = Arc::new(Mutex::new(false));
    let (interrupt, interrupted) = mpsc::channel();
    let handler = move || {
        token.cancel();
        _ = interrupt.send(());
    };
    ctrlc::set_handler(handler).map_err(io::Error::other)?;
    let flag = Arc::clone(&finished);
    std::thread::Builder::new().spawn(move || {
        let failure = match interrupted.recv_timeout(timeout.unwrap_or(Duration::MAX)) {
            Ok(()) => Failure::Interrupted,
            Err(_) => Cancelled::Deadline.into(),
        };
        std::thread::sleep(GRACE);
        let finished = flag.lock();
        match (&failure, unknown) {
            (Failure::Limit(_), _) if *finished => return,
            (Failure::Limit(_), Some(unknown)) => _ = output::print(unknown),
            _ => {}
        }
        std::process::exit(failure.report().into());
    })?;
    Ok(finished)
}
