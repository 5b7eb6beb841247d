//! The facade's side of polynomial arithmetic over the reals.

use rustc_hash::FxHashMap;
use samara_runtime::{Context, Pool};

use super::{Method, SolveError, Solver, unsuitable, witness_variables};
use crate::algebra::Algebraic;
use crate::formula::{Block, Formula, Kind, Quantifier, Sort, Var};
use crate::real::{Approach, Cad, Commons, Steps, Tally};
use crate::support::tuning;
use crate::support::{Fallible, Solving};
use crate::{Decision, Decomposition, Problem, Projection, Step, Value, Witness};

#[derive(Clone, Debug, Default)]
pub(super) struct RealOptions {
    projection: Projection,
    pub(super) order: Vec<String>,
    steps: Steps,
    /// Decide with no rewriting at all.
    as_given: bool,
}

/// The parts of a formula that share no variable, if they are so many that each is better given a
/// race of its own.
fn many_parts(problem: &Problem, formula: &Formula) -> Option<Vec<Block>> {
    let block = Block::open(problem.symbols.free().map(|(var, _)| var), formula);
    if block.vars.len() < tuning::MANY_REAL_PARTS.get() || block.body.has_quantifier() {
        return None;
    }
    let (closed, parts) = block.separate();
    (closed.is_empty() && parts.len() >= tuning::MANY_REAL_PARTS.get()).then_some(parts)
}

impl Solver {
    /// Sets the projection operator of [`Method::Cad`] and [`cells`](Self::cells).
    pub fn projection(mut self, projection: Projection) -> Solver {
        self.real.projection = projection;
        self
    }

    /// Orders the real variables within each quantifier block, in place of a heuristic. The last
    /// is projected first, and variables that are not named come after those that are. It also orders
    /// [loops](Self::loops) and the coordinates of [points](Self::points), the outermost first.
    pub fn order<S: Into<String>>(mut self, names: impl IntoIterator<Item = S>) -> Solver {
        self.real.order = names.into_iter().map(Into::into).collect();
        self
    }

    /// Switches off a step of real quantifier elimination, to measure what it gains.
    pub fn without(mut self, step: Step) -> Solver {
        self.real.steps = self.real.steps.without(step);
        self
    }

    /// Leaves real polynomials to the engine alone, with none of its shortcuts.
    pub(super) fn without_rewriting(mut self) -> Solver {
        (self.real.steps, self.real.as_given) = (Steps::NONE, true);
        self
    }

    /// A cylindrical algebraic decomposition of the free variables' space, on each cell of which
    /// the problem has one truth value. For a sentence, that of its first quantifier's variables.
    ///
    /// ```
    /// use samara_solver::{Domain, Format, Problem, Solver};
    ///
    /// let disc = Problem::parse_over("x^2 + y^2 < 1", Format::Infix, Domain::Real)?;
    /// assert_eq!(Solver::new().cells(&disc)?.cells().len(), 13);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cells(&self, problem: &Problem) -> Result<Decomposition, SolveError> {
        Pool::global().run(|cx| self.cells_in(cx, problem))
    }

    /// [`cells`](Self::cells), as part of a run.
    pub fn cells_in(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Decomposition, SolveError> {
        if !matches!(self.method, Method::Auto | Method::Cad) {
            return Err(unsuitable("only the method `cad` lists cells"));
        }
        let problem = &*self.specified(cx, problem)?;
        let mut free: Vec<Var> = problem.symbols.free().map(|(var, _)| var).collect();
        let mut formula = problem.formula.clone();
        let (is_sentence, negated) = (free.is_empty(), formula.is_negated());
        while let Kind::Quantified(Quantifier::Exists, vars, body) = formula.kind()
            && is_sentence
            && formula.is_negated() == negated
        {
            free.extend(vars);
            formula = body.clone().negate_if(negated);
        }
        if free
            .iter()
            .any(|&var| problem.symbols[var].sort != Sort::Real)
        {
            return Err(unsuitable("only the space of real variables has cells"));
        }
        let listing = self.run_real(cx, problem, |cad, cx| {
            cad.cells(&formula, &problem.assumption, &free, cx)
        })?;
        Ok(Decomposition::new(listing, &problem.symbols))
    }

    pub(super) fn decide_real(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Decision, SolveError> {
        let formula = Formula::and([problem.assumption.clone(), problem.formula.clone()]);
        self.run_real(cx, problem, |cad, cx| {
            let (mut parts, mut owners) = (vec![formula.clone()], FxHashMap::default());
            if self.method == Method::Auto
                && self.real.steps.contains(Step::Separation)
                && let Some(blocks) = many_parts(problem, &formula)
            {
                parts.clear();
                for (index, block) in blocks.into_iter().enumerate() {
                    owners.extend(block.vars.into_iter().map(|var| (var, index)));
                    parts.push(block.body);
                }
            }
            let decide = |part: &Formula, cx: &Context<'_>| match self.real.as_given {
                true => cad.decide_as_given(part, cx),
                false => cad.decide(part, cx),
            };
            let solutions = match &parts[..] {
                [whole] => vec![decide(whole, cx)?],
                parts => cx.until(parts, Option::is_none, decide)?,
            };
            let Some(assignments) = solutions.into_iter().collect::<Option<Vec<_>>>() else {
                return Ok(Decision::new(None));
            };
            let values = cx.siblings(&witness_variables(problem), 2000, |&var, cx| {
                let assignment = &assignments[owners.get(&var).copied().unwrap_or(0)];
                let (symbol, value) = (&problem.symbols[var], assignment.value(var, cx)?);
                let value = match symbol.sort {
                    Sort::Bool => {
                        Value::Bool(matches!(value, Algebraic::Rational(x) if x.signum() > 0))
                    }
                    Sort::Int | Sort::Real => Value::algebraic(value),
                };
                Ok((symbol.name.clone(), value))
            })?;
            let witness = Some(Witness(values));
            Ok(Decision::new(witness))
        })
    }

    pub(super) fn eliminate_real(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Problem, SolveError> {
        let answer = self.run_real(cx, problem, |cad, cx| {
            cad.eliminate(&problem.formula, &problem.assumption, cx)
        })?;
        Ok(problem.with_formula(answer))
    }

    pub(super) fn run_real<T>(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        run: impl FnOnce(&Cad<'_>, &Context<'_>) -> Fallible<T>,
    ) -> Result<T, SolveError> {
        let mut variables = [&problem.formula, &problem.assumption]
            .into_iter()
            .flat_map(Formula::variables);
        if variables.any(|var| problem.symbols[var].sort == Sort::Int) {
            return Err(match matches!(self.method, Method::Auto | Method::Search) {
                true => SolveError::Unknown(
                    "no method takes integer variables beside real polynomials".to_owned(),
                ),
                false => unsuitable(
                    "this method takes real variables only; for infix text, choose the domain `real`",
                ),
            });
        }
        let mut order = Vec::new();
        for name in &self.real.order {
            let named = problem
                .symbols
                .iter()
                .filter(|(_, symbol)| symbol.name == *name);
            let before = order.len();
            order.extend(named.map(|(var, _)| var));
            if order.len() == before {
                return Err(SolveError::Unsuitable(format!(
                    "the order names `{name}`, which is not a variable"
                )));
            }
        }
        let cad = Cad {
            approach: match self.method {
                Method::Cad => Approach::Decomposition,
                Method::VirtualSubstitution => Approach::VirtualSubstitution,
                Method::Search => Approach::Covering,
                _ => Approach::Race,
            },
            projection: self.real.projection,
            order: &order,
            steps: self.real.steps,
            commons: &Commons::new(self.statistics.progress().counter("cells")),
            tally: Tally::default(),
        };
        let result = run(&cad, cx);
        cad.tally.report(&self.statistics);
        Ok(result?)
    }
}
