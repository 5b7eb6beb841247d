//! The flags that say how to run, and the limits that end a run.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use parking_lot::Mutex;
use samara_solver::runtime::{CancelToken, Cancelled, Context, Options, Pool, Profiler, Threshold};
use samara_solver::{BigInt, Method, Projection, Session, Solver, Step};

use crate::failure::Failure;
use crate::output;
use crate::profile::Trace;

/// How long tasks get to stop by themselves, before the process ends under them.
const GRACE: Duration = Duration::from_millis(50);

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub(crate) struct Run {
    /// The algorithm
    #[arg(long, default_value = "auto")]
    method: Method,
    /// The projection operator of CAD
    #[arg(long, default_value = "lazard")]
    projection: Projection,
    /// The order of loops and coordinates, or of real variables within a quantifier block for CAD
    #[arg(long, value_name = "X,Y,...", value_delimiter = ',')]
    order: Vec<String>,
    /// Steps of real quantifier elimination to switch off
    #[arg(long, value_name = "STEP,...", value_delimiter = ',')]
    without: Vec<Step>,
    /// Whether to run as tasks, or on one thread without them
    #[arg(long, default_value = "task")]
    model: Model,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Which tasks run serially: auto, N (less work, in about nanoseconds), depth:N, chunks:N
    #[arg(long, value_name = "N|auto", default_value = "auto")]
    threshold: Threshold,
    /// Give up after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Print counts and times to standard error
    #[arg(long)]
    stats: bool,
    /// Write a timeline for ui.perfetto.dev, or the task graph if FILE ends in `.dot`
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Model {
    Serial,
    Task,
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds")
}

impl Run {
    pub(crate) fn solver(&self) -> Solver {
        let solver = Solver::new()
            .method(self.method)
            .projection(self.projection)
            .order(&self.order);
        self.without.iter().copied().fold(solver, Solver::without)
    }

    /// Runs `job` within the limits. If a limit stops it, prints `unknown` first.
    pub(crate) fn run<T>(
        &self,
        solver: &Solver,
        unknown: Option<&'static str>,
        job: impl FnOnce(&Context<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.supervise(self.timeout, unknown, |pool, options| {
            (pool.run_with(&options, job), solver.statistics().counts())
        })
    }

    /// Gives `job` a session, each of whose questions has the time limit to itself.
    pub(crate) fn converse(
        &self,
        job: impl FnOnce(&mut Session<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.supervise(None, None, |pool, options| {
            let session = Session::new(self.solver()).on(pool, options);
            let mut session = self.timeout.into_iter().fold(session, Session::timeout);
            (job(&mut session), session.solver().statistics().counts())
        })
    }

    /// Sets up the pool and the limits, and reports on `job`, which returns its counts too.
    fn supervise<T>(
        &self,
        timeout: Option<Duration>,
        unknown: Option<&'static str>,
        job: impl FnOnce(&Pool, Options) -> (Result<T, Failure>, Vec<(&'static str, BigInt)>),
    ) -> Result<T, Failure> {
        let (start, token) = (Instant::now(), CancelToken::new());
        let mut options = Options::new()
            .threshold(self.threshold)
            .token(token.clone());
        let mut pool = Pool::builder().threads(self.threads.map_or(0, NonZeroUsize::get));
        if self.model == Model::Serial {
            (options, pool) = (options.threshold(Threshold::Serial), pool.threads(1));
        }
        if let Some(timeout) = timeout {
            options = options.timeout(timeout);
        }
        let trace = self.trace.as_deref().map(Trace::create).transpose()?;
        let profiler = trace
            .as_ref()
            .map_or_else(Profiler::new, |_| Profiler::with_recording());
        if self.stats || trace.is_some() {
            options = options.profiler(profiler.clone());
        }
        let finished = watch(timeout, token, unknown).map_err(Failure::no_thread)?;
        let pool = pool.build().map_err(Failure::no_thread)?;
        let (result, counts) = job(&pool, options);
        *finished.lock() = true;

        if self.stats {
            let mut report = format!("threads: {}\n", pool.threads());
            for (name, count) in counts {
                report += &format!("{name}: {count}\n");
            }
            _ = writeln!(
                io::stderr(),
                "{report}seconds: {:.6}\n{}",
                start.elapsed().as_secs_f64(),
                profiler.stats()
            );
        }
        if let Some(trace) = trace {
            trace.write(&profiler)?;
        }
        if let (Err(Failure::Limit(_)), Some(unknown)) = (&result, unknown) {
            output::print(unknown)?;
        }
        result
    }
}

/// Cancels the run on Ctrl-C. Ends the process if the run outlasts that or its deadline, as one
/// that waits for input does. Setting the returned flag calls this off.
pub(crate) fn watch(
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
