//! `samara sweep`.

mod publish;
mod tables;
mod workload;

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::Args;
use samara_solver::Statistics;
use samara_solver::runtime::grid::{Grid, Node};
use samara_solver::runtime::{self, CancelToken, Options, SweepError, SweepProgress, Threshold};

use crate::failure::Failure;
use crate::grid;
use crate::input::Input;
use crate::run::{self, Model};
use crate::watch::{self, Limits};
use publish::Destinations;
use workload::Question;

/// Time a problem at several thresholds and thread counts, or predict it on more cores
#[derive(Args)]
#[command(after_help = "Example: samara sweep problem.smt2 --threads 1,2,4 --report sweep.html")]
pub(crate) struct Sweep {
    #[command(flatten)]
    question: Question,
    /// The thresholds [default: a range that fits the problem, serial, auto]
    #[arg(long, alias = "threshold", value_name = "LIST", value_delimiter = ',')]
    thresholds: Vec<Threshold>,
    /// The thread counts [default: 1, 2, 4 and so on up to all cores]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = run::workers)]
    threads: Vec<NonZeroUsize>,
    /// Whether to time only a serial run, tasks too, or several processes as well
    #[arg(long, default_value = "task")]
    model: Model,
    /// The number of processes for `--model grid` [default: one for each core]
    #[arg(long, value_name = "N", value_parser = run::workers)]
    nodes: Option<NonZeroUsize>,
    /// How often each setting is timed [default: until the intervals are tight]
    #[arg(long, value_name = "N")]
    repeats: Option<NonZeroUsize>,
    /// Begin no round after this time, once there have been three [default: 20]
    #[arg(long, value_name = "SECONDS", value_parser = watch::seconds, conflicts_with = "repeats")]
    budget: Option<Duration>,
    /// Record on one thread, and predict up to 1024, at one threshold [default: auto]
    #[arg(long)]
    predict: bool,
    #[command(flatten)]
    destinations: Destinations,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: Limits,
}

impl Sweep {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let misuse = match self.model {
            _ if self.predict && self.thresholds.len() > 1 => "--predict takes one threshold",
            Model::Serial | Model::Grid if self.predict => "--predict needs --model task",
            Model::Serial | Model::Task if self.nodes.is_some() => "--nodes needs --model grid",
            Model::Serial if !self.thresholds.is_empty() || !self.threads.is_empty() => {
                "--model serial has no thresholds or threads"
            }
            _ => return self.launch(),
        };
        Err(Failure::Usage(misuse.to_owned()))
    }

    fn launch(&self) -> Result<(), Failure> {
        let token = CancelToken::new();
        let limits = Options::new().token(token.clone());
        let limits = limits.timeout(self.limits.timeout.unwrap_or(Duration::MAX));
        let sweep = self.settings().options(limits.clone());
        if self.model != Model::Grid {
            return self.lead(sweep, token, None);
        }
        let nodes = self.nodes.map_or(0, NonZeroUsize::get);
        let help = |node: &Node| {
            (self.limits.on(node).guard_memory()).map_err(Failure::no_thread)?;
            let workload = self
                .question
                .workload(grid::source(node, &self.input)?, true)?;
            workload.sweep(&sweep, Some(node))
        };
        let lead = |node: &Node| self.lead(sweep.clone(), token, Some(node));
        grid::launch(Grid::new().nodes(nodes).options(limits), help, lead)
    }

    fn settings(&self) -> runtime::Sweep {
        let mut sweep = runtime::Sweep::new();
        if let Some(repeats) = self.repeats {
            sweep = sweep.repeats(repeats.get());
        }
        if let Some(budget) = self.budget {
            sweep = sweep.budget(budget);
        }
        if self.model == Model::Serial {
            return sweep.threads([1]).thresholds([Threshold::Serial]);
        }
        if !self.threads.is_empty() {
            let mut threads: Vec<_> = self.threads.iter().map(|threads| threads.get()).collect();
            if self.predict && !threads.contains(&1) {
                threads.insert(0, 1);
            }
            sweep = sweep.threads(threads);
        }
        match (self.predict, &self.thresholds[..]) {
            (true, []) => sweep.thresholds([Threshold::Auto]),
            (false, []) => sweep,
            (_, thresholds) => sweep.thresholds(thresholds.iter().copied()),
        }
    }

    /// Measures, and publishes the rows, also if a limit or Ctrl-C has cut them short.
    fn lead(
        &self,
        sweep: runtime::Sweep,
        token: CancelToken,
        node: Option<&Node>,
    ) -> Result<(), Failure> {
        self.destinations.check()?;
        let watch = node
            .map_or(self.limits, |node| self.limits.on(node))
            .watch(token, None, Statistics::default())
            .map_err(Failure::no_thread)?;
        let source = node.map_or_else(|| self.input.read(), |n| grid::source(n, &self.input))?;
        let workload = self.question.workload(source, node.is_some())?;

        let progress = SweepProgress::new();
        let shown = self.predict.then(|| self.threads.clone());
        let publication = self.destinations.publication(&workload, shown);
        let rows = progress.clone();
        watch.show(progress.clone());
        watch.finally(move || publication.publish(&rows.report()));
        let swept = workload.sweep(&sweep.progress(progress), node);
        if matches!(swept, Err(Failure::Input(_) | Failure::Usage(_))) {
            return swept;
        }
        swept.and(watch.finish())
    }
}

impl From<SweepError<Failure>> for Failure {
    fn from(error: SweepError<Failure>) -> Failure {
        match error {
            SweepError::Workload(failure) => failure,
            SweepError::Spawn(error) => Failure::no_thread(error),
            SweepError::Disagreement { threshold, threads } => Failure::Limit(format!(
                "no answer: threshold {threshold} on {threads} threads gave another result, \
                 which is a bug"
            )),
            _ => Failure::Limit("no answer: the sweep failed".to_owned()),
        }
    }
}
