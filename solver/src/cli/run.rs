//! The flags that say how to run, and the limits that end a run.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use parking_lot::Mutex;
use samara_solver::runtime::grid::{Grid, Node};
use samara_solver::runtime::{CancelToken, Cancelled, Context, Options, Pool, Profiler, Threshold};
use samara_solver::{BigInt, Decision, Method, Projection, Session, Solver, Step};

use crate::failure::Failure;
use crate::input::Input;
use crate::profile::{self, Trace};
use crate::{grid, output};

/// How long tasks get to stop by themselves, before the process ends under them.
const GRACE: Duration = Duration::from_millis(50);

type Counts = Vec<(&'static str, BigInt)>;
type Help<'a> = &'a dyn Fn(&Node) -> Result<(), Failure>;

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
    /// Whether to run on one thread without tasks, as tasks, or on several processes
    #[arg(long, default_value = "task")]
    model: Model,
    /// The number of processes for `--model grid` [default: one for each core]
    #[arg(long, value_name = "N")]
    nodes: Option<NonZeroUsize>,
    /// The number of threads of each process [default: the cores, shared out]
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
    Grid,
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
        self.supervise(self.timeout, unknown, None, |pool, options, _| {
            (pool.run_with(&options, job), solver.statistics().counts())
        })
    }

    /// Decides the input within the limits, with the help of all nodes if there is a grid.
    pub(crate) fn decide(&self, input: &Input, unknown: &'static str) -> Result<Decision, Failure> {
        let solver = self.solver();
        if self.model != Model::Grid {
            let job = |cx: &Context<'_>| Ok(solver.decide_in(cx, &input.read()?.problem()?)?);
            return self.run(&solver, Some(unknown), job);
        }
        let job = |node: &Node| grid::decide(node, &solver, input);
        let help = |node: &Node| job(node).map(drop);
        let decision = self.supervise(self.timeout, Some(unknown), Some(&help), |_, _, node| {
            (node.map_or(Ok(None), job), solver.statistics().counts())
        });
        decision?.ok_or(Failure::Helped)
    }

    /// Gives `job` a session, each of whose questions has the time limit to itself.
    pub(crate) fn converse(
        &self,
        job: impl FnOnce(&mut Session<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.supervise(None, None, None, |pool, options, _| {
            let session = Session::new(self.solver()).on(pool, options);
            let mut session = self.timeout.into_iter().fold(session, Session::timeout);
            (job(&mut session), session.solver().statistics().counts())
        })
    }

    /// Sets up the pool and the limits, and reports on `job`, which returns its counts too. On a
    /// grid, the other nodes call `help`.
    fn supervise<T>(
        &self,
        timeout: Option<Duration>,
        unknown: Option<&'static str>,
        help: Option<Help<'_>>,
        job: impl FnOnce(&Pool, Options, Option<&Node>) -> (Result<T, Failure>, Counts),
    ) -> Result<T, Failure> {
        if self.nodes.is_some() && self.model != Model::Grid {
            return Err(Failure::Usage("--nodes needs --model grid".to_owned()));
        }
        let (start, token) = (Instant::now(), CancelToken::new());
        let mut options = Options::new()
            .threshold(self.threshold)
            .token(token.clone());
        let mut threads = self.threads.map_or(0, NonZeroUsize::get);
        if self.model == Model::Serial {
            (options, threads) = (options.threshold(Threshold::Serial), 1);
        }
        if let Some(timeout) = timeout {
            options = options.timeout(timeout);
        }
        let profiler = match self.trace {
            Some(_) => Profiler::with_recording(),
            None => Profiler::new(),
        };
        if self.stats || self.trace.is_some() {
            options = options.profiler(profiler.clone());
        }

        let lead = |pool: &Pool, node: Option<&Node>| {
            let trace = self.trace.as_deref().map(Trace::create).transpose()?;
            let finished = watch(timeout, token, unknown).map_err(Failure::no_thread)?;
            let (result, counts) = job(pool, options.clone(), node);
            *finished.lock() = true;
            if self.stats {
                profile::print_stats(pool, node, &counts, start, &profiler);
            }
            trace.map_or(Ok(()), |trace| trace.write(&profiler))?;
            result
        };
        let result = if self.model == Model::Grid {
            // Without help there is no use for local nodes, but an MPI launcher may have made some.
            let nodes = help.map_or(1, |_| self.nodes.map_or(0, NonZeroUsize::get));
            let settings = Grid::new().nodes(nodes).threads(threads);
            let assist = |node: &Node| help.map_or(Ok(()), |help| help(node));
            grid::launch(settings.options(options.clone()), assist, |node| {
                if help.is_none() {
                    _ = writeln!(
                        io::stderr(),
                        "warning: only `decide` uses more than one node"
                    );
                }
                lead(node.pool(), Some(node))
            })
        } else {
            let pool = Pool::builder().threads(threads).build();
            pool.map_err(Failure::no_thread)
                .and_then(|pool| lead(&pool, None))
        };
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
