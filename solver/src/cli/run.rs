//! The flags that say how to run.

use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use samara_solver::runtime::grid::{Grid, Node};
use samara_solver::runtime::{CancelToken, Context, Options, Pool, Profiler, Threshold};
use samara_solver::{Method, Projection, Session, SolveError, Solver, Statistics, Step};

use crate::failure::Failure;
use crate::input::{Input, Source};
use crate::profile::{self, Trace};
use crate::watch::Limits;
use crate::{grid, output, progress};

type Help<'a> = &'a dyn Fn(&Node) -> Result<(), Failure>;

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub(crate) struct Run {
    #[command(flatten)]
    algorithm: Algorithm,
    /// Whether to run on one thread without tasks, as tasks, or on several processes
    #[arg(long, default_value = "task")]
    model: Model,
    /// The number of processes for `--model grid` [default: one for each core]
    #[arg(long, value_name = "N", value_parser = workers)]
    nodes: Option<NonZeroUsize>,
    /// The number of threads of each process [default: the cores, shared out]
    #[arg(long, value_name = "N", value_parser = workers)]
    threads: Option<NonZeroUsize>,
    /// Which tasks run serially: auto, N (less work, in about nanoseconds), depth:N, chunks:N
    #[arg(long, value_name = "N|auto", default_value = "auto")]
    threshold: Threshold,
    /// Print counts and times to standard error
    #[arg(long)]
    stats: bool,
    /// Write a timeline for ui.perfetto.dev, or the task graph if FILE ends in `.dot`
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Args)]
pub(crate) struct Algorithm {
    /// The algorithm
    #[arg(long, default_value = "auto")]
    pub(crate) method: Method,
    /// The projection operator of CAD
    #[arg(long, default_value = "lazard")]
    projection: Projection,
    /// The order of loops and coordinates, or of real variables within a quantifier block for CAD
    #[arg(long, value_name = "X,Y,...", value_delimiter = ',')]
    order: Vec<String>,
    /// Steps of real quantifier elimination to switch off
    #[arg(long, value_name = "STEP,...", value_delimiter = ',')]
    without: Vec<Step>,
}

impl Algorithm {
    pub(crate) fn solver(&self) -> Solver {
        let solver = Solver::new()
            .method(self.method)
            .projection(self.projection)
            .order(&self.order);
        self.without.iter().copied().fold(solver, Solver::without)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Model {
    Serial,
    Task,
    Grid,
}

/// Every idle worker looks at every other, so far more would starve the run and its deadline.
const MAX_WORKERS: usize = 1024;

/// Reads a number of threads or of processes.
pub(crate) fn workers(text: &str) -> Result<NonZeroUsize, String> {
    let count = text
        .parse()
        .ok()
        .filter(|count: &NonZeroUsize| count.get() <= MAX_WORKERS);
    count.ok_or_else(|| format!("expected a number from 1 to {MAX_WORKERS}"))
}

impl Run {
    pub(crate) fn solver(&self) -> Solver {
        self.algorithm.solver()
    }

    /// Runs `job` within the limits. If a limit stops it, prints `unknown` first.
    pub(crate) fn run<T>(
        &self,
        solver: &Solver,
        unknown: Option<&'static str>,
        job: impl FnOnce(&Context<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.supervise(
            self.limits,
            unknown,
            None,
            solver.statistics(),
            |pool, options, _| pool.run_with(&options, job),
        )
    }

    pub(crate) fn is_grid(&self) -> bool {
        self.model == Model::Grid
    }

    /// Like [`run`](Self::run), on the input. On a grid every node calls `together` instead of
    /// `alone`, and what node 0 gets is returned.
    pub(crate) fn solve<T>(
        &self,
        solver: &Solver,
        input: &Input,
        unknown: Option<&'static str>,
        alone: impl Fn(&Context<'_>, Source) -> Result<T, Failure>,
        together: impl Fn(&Node, Source) -> Result<Option<T>, Failure>,
    ) -> Result<T, Failure> {
        let job = |node: &Node| together(node, grid::source(node, input)?);
        let help = |node: &Node| {
            self.limits
                .on(node)
                .guard_memory()
                .map_err(Failure::no_thread)?;
            job(node).map(drop)
        };
        let lead = |pool: &Pool, options, node: Option<&Node>| match node {
            Some(node) => job(node)?.ok_or(Failure::Helped),
            None => pool.run_with(&options, |cx| alone(cx, input.read()?)),
        };
        self.supervise(self.limits, unknown, Some(&help), solver.statistics(), lead)
    }

    pub(crate) fn timeout(&self) -> Option<Duration> {
        self.limits.timeout
    }

    /// Runs a `job` that follows the answer. A limit cancels it, and does not end the process.
    pub(crate) fn follow_up<T>(
        &self,
        time: Duration,
        job: impl FnOnce(&Context<'_>) -> Result<T, SolveError>,
    ) -> Result<Result<T, SolveError>, Failure> {
        let options = Options::new()
            .timeout(time)
            .memory_limit(self.limits.most_memory());
        let threads = match self.model {
            Model::Serial => 1,
            _ => self.threads.map_or(0, NonZeroUsize::get),
        };
        let pool = Pool::builder()
            .threads(threads)
            .build()
            .map_err(Failure::no_thread)?;
        Ok(pool.run_with(&options, job))
    }

    /// Gives `job` a session, each of whose questions has the time limit to itself. After `total`,
    /// the program prints `timeout` and ends.
    pub(crate) fn converse(
        &self,
        total: Option<Duration>,
        job: impl FnOnce(&mut Session<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (solver, memory) = (self.solver(), self.limits.most_memory());
        let mut limits = self.limits.with_timeout(total);
        // A question that is over the limit gets `unknown`. Only one that does not stop ends the session.
        limits.memory = Some(memory.saturating_add(memory / 5).saturating_add(64 << 20));
        progress::make_way(io::stdout().is_terminal() || io::stdin().is_terminal());
        self.supervise(
            limits,
            total.map(|_| "timeout"),
            None,
            &solver.statistics().clone(),
            |pool, options, _| {
                let session = Session::new(solver).on(pool, options.memory_limit(memory));
                job(&mut self
                    .limits
                    .timeout
                    .into_iter()
                    .fold(session, Session::timeout))
            },
        )
    }

    /// Sets up the pool and the limits, and reports on `job`. On a
    /// grid, the other nodes call `help`.
    fn supervise<T>(
        &self,
        limits: Limits,
        unknown: Option<&'static str>,
        help: Option<Help<'_>>,
        statistics: &Statistics,
        job: impl FnOnce(&Pool, Options, Option<&Node>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if self.nodes.is_some() && self.model != Model::Grid {
            return Err(Failure::Usage("--nodes needs --model grid".to_owned()));
        }
        let (start, token) = (Instant::now(), CancelToken::new());
        let mut options = Options::new()
            .threshold(self.threshold)
            .progress(statistics.progress().clone())
            .token(token.clone());
        let mut threads = self.threads.map_or(0, NonZeroUsize::get);
        if self.model == Model::Serial {
            (options, threads) = (options.threshold(Threshold::Serial), 1);
        }
        if let Some(timeout) = limits.timeout {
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
            let watch = node
                .map_or(limits, |node| limits.on(node))
                .watch(token, unknown, statistics.clone())
                .map_err(Failure::no_thread)?;
            if let Some(trace) = trace {
                let profiler = profiler.clone();
                watch.finally(move || trace.write(&profiler));
            }
            let result = job(pool, options.clone(), node);
            let traced = watch.finish();
            if self.stats {
                profile::print_stats(pool, node, &statistics.counts(), start, &profiler);
            }
            traced.and(result)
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
                        "warning: only `decide`, `eliminate`, `cells` and `project` use more than one node"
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
