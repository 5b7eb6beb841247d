//! What a sweep times: a verb on an input that has been read.

use std::fmt::Display;
use std::hash::{DefaultHasher, Hash, Hasher};

use clap::{Args, ValueEnum};
use samara_solver::runtime::grid::Node;
use samara_solver::runtime::{Context, Options, Pool, Sweep};
use samara_solver::{Distribution, Domain, Format, Method, Problem, Session, Solver};

use crate::failure::Failure;
use crate::input::Source;
use crate::run::Algorithm;
use crate::verbs::project;

#[derive(Args)]
pub(super) struct Question {
    /// What to time [default: project with --drop, count with --parameters, eliminate if there are
    /// quantifiers and free variables, else decide]
    #[arg(long)]
    verb: Option<Verb>,
    /// For `project`: how many of the last variables to eliminate, or their names
    #[arg(long, value_name = "K|X,Y,...", value_delimiter = ',')]
    #[arg(required_if_eq("verb", "project"))]
    drop: Vec<String>,
    /// For `count` and `loops`: variables that are given
    #[arg(long, value_name = "N,M,...", value_delimiter = ',')]
    parameters: Vec<String>,
    #[command(flatten)]
    algorithm: Algorithm,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Verb {
    Decide,
    Eliminate,
    Project,
    Count,
    Cells,
    Loops,
    Points,
    Decompose,
    Smt,
}

pub(super) struct Workload<'a> {
    algorithm: &'a Algorithm,
    verb: Verb,
    pub(super) source: Source,
    /// A script has none.
    problem: Option<Problem>,
}

/// What all runs must agree on. It is printed only for that, and not on the clock.
struct Answer(Box<dyn Fn() -> String>);

impl Answer {
    fn of(answer: impl Display + 'static) -> Answer {
        Answer(Box::new(move || answer.to_string()))
    }
}

impl PartialEq for Answer {
    fn eq(&self, other: &Answer) -> bool {
        self.0() == other.0()
    }
}

impl Question {
    pub(super) fn workload(
        &self,
        mut source: Source,
        on_grid: bool,
    ) -> Result<Workload<'_>, Failure> {
        let verb = (self.verb)
            .or((!self.drop.is_empty()).then_some(Verb::Project))
            .or((!self.parameters.is_empty()).then_some(Verb::Count));
        let usage = |cause: &str| Err(Failure::Usage(cause.to_owned()));
        if !self.drop.is_empty() && verb != Some(Verb::Project) {
            return usage("--drop needs --verb project");
        }
        if !self.parameters.is_empty() && !matches!(verb, Some(Verb::Count | Verb::Loops)) {
            return usage("--parameters needs --verb count or loops");
        }
        let problem = match verb {
            None | Some(Verb::Decide | Verb::Eliminate) => Some(source.problem()?),
            Some(Verb::Project) => Some(project::quantify(&source.problem()?, &self.drop)?),
            Some(Verb::Cells) => {
                source.domain.get_or_insert(Domain::Real);
                Some(source.problem()?)
            }
            Some(_) if on_grid => {
                return usage("only `decide`, `eliminate`, `cells` and `project` run on a grid");
            }
            Some(Verb::Smt) => None,
            Some(_) => Some(source.clone().set(&self.parameters)?),
        };
        let is_open = |it: &Problem| it.has_quantifier() && it.free_variables().next().is_some();
        Ok(Workload {
            algorithm: &self.algorithm,
            verb: verb.unwrap_or(match problem.as_ref().is_some_and(is_open) {
                true => Verb::Eliminate,
                false => Verb::Decide,
            }),
            source,
            problem,
        })
    }
}

impl Workload<'_> {
    /// The verb, the method and the input, in a line.
    pub(super) fn subject(&self) -> String {
        let verb = self.verb.to_possible_value().expect("no verb is hidden");
        let method = self.algorithm.method.to_possible_value();
        let method = method.expect("no method is hidden");
        let input = match &self.source.name[..] {
            "-e" => Vec::from_iter(self.source.text.split_whitespace().take(40)).join(" "),
            name => name.to_owned(),
        };
        format!(
            "{} --method {}: {input:.200}",
            verb.get_name(),
            method.get_name()
        )
    }

    /// What else to time, if this is over too soon.
    pub(super) fn hint(&self) -> Option<&'static str> {
        let is_integer = self.problem.as_ref()?.domain() == Some(Domain::Int);
        match self.verb {
            Verb::Decide if self.source.format == Format::Ine => {
                Some("This timed `decide`. To time a projection, give --drop K.")
            }
            Verb::Decide if is_integer && self.algorithm.method == Method::Auto => {
                Some("To time Cooper's enumeration as a task tree, try --method enumerate.")
            }
            _ => None,
        }
    }

    /// On a grid, this is collective.
    pub(super) fn sweep(&self, sweep: &Sweep, node: Option<&Node>) -> Result<(), Failure> {
        // A new solver for each run, so that none gains from the one before.
        let alone = |pool: &Pool, options: &Options| match &self.problem {
            Some(problem) => pool.run_with(options, |cx| {
                self.solve(&self.algorithm.solver(), problem, cx)
            }),
            None => self.converse(pool, options),
        };
        match node.zip(self.problem.as_ref()) {
            None => _ = sweep.run(alone)?,
            Some((node, problem)) => {
                let together = |node: &Node| self.solve_on(&self.algorithm.solver(), problem, node);
                sweep.run_on(node, alone, together)?;
            }
        }
        Ok(())
    }

    fn is_matrix(&self, problem: &Problem) -> bool {
        self.verb == Verb::Project && problem.domain() != Some(Domain::Int)
    }

    fn solve(
        &self,
        solver: &Solver,
        problem: &Problem,
        cx: &Context<'_>,
    ) -> Result<Answer, Failure> {
        Ok(match self.verb {
            Verb::Decide | Verb::Smt => Answer::of(solver.decide_in(cx, problem)?.is_sat()),
            _ if self.is_matrix(problem) => Answer::of(solver.project_in(cx, problem)?),
            Verb::Eliminate | Verb::Project => Answer::of(solver.eliminate_in(cx, problem)?),
            Verb::Count => Answer::of(solver.count_in(cx, problem)?),
            Verb::Cells => Answer::of(solver.cells_in(cx, problem)?),
            Verb::Loops => Answer::of(solver.loops_in(cx, problem)?),
            Verb::Decompose => {
                let pieces = solver.decompose_in(cx, problem)?;
                Answer(Box::new(move || {
                    pieces.iter().map(Problem::to_string).collect()
                }))
            }
            Verb::Points => {
                let (mut points, mut hasher) =
                    (solver.points_in(cx, problem)?, DefaultHasher::new());
                while let Some(point) = points.next_in(cx)? {
                    point.hash(&mut hasher);
                }
                Answer::of(hasher.finish())
            }
        })
    }

    fn solve_on(
        &self,
        solver: &Solver,
        problem: &Problem,
        node: &Node,
    ) -> Result<Option<Answer>, Failure> {
        Ok(match self.verb {
            Verb::Decide => solver
                .decide_on(node, problem)?
                .map(|it| Answer::of(it.is_sat())),
            Verb::Cells => solver.cells_on(node, problem)?.map(Answer::of),
            _ if self.is_matrix(problem) => {
                (solver.project_on(node, problem, Distribution::Balanced)?).map(Answer::of)
            }
            _ => solver.eliminate_on(node, problem)?.map(Answer::of),
        })
    }

    /// Models may differ, so only the verdicts of a script count.
    fn converse(&self, pool: &Pool, options: &Options) -> Result<Answer, Failure> {
        let mut session = Session::new(self.algorithm.solver()).on(pool, options.clone());
        session.feed(&self.source.text);
        session.close();
        let replies = std::iter::from_fn(|| session.next_reply()).map(|reply| reply.to_string());
        let is_verdict = |reply: &String| matches!(&reply[..], "sat" | "unsat" | "unknown");
        let verdicts: Vec<_> = replies.filter(is_verdict).collect();
        // To a session, a limit is only a reason to reply `unknown`.
        pool.run_with(options, |_| Ok::<_, Failure>(()))?;
        match session.error_count() {
            0 => Ok(Answer::of(verdicts.join(" "))),
            count => Err(Failure::input(format!("{count} of the commands failed"))),
        }
    }
}
