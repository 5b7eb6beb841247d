//! The facade's side of optimizing a term.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::{Context, Pool};

use super::{Method, Solver, checked_witness, existential_closure, linear, unsuitable};
use crate::formula::{Block, Evaluator, Formula, Linear, Quotients, Role, Values, Var};
use crate::lattice::optimize::{News, minimize_formula};
use crate::number::Rational;
use crate::support::Halt;
use crate::{Direction, Incumbent, Objective, Optimum, Problem, SolveError, Value, Witness};

impl Solver {
    /// The best value of a term over the solutions of a problem. That may be linear in integers and
    /// reals, or polynomial in reals, with any connectives and quantifiers.
    ///
    /// ```
    /// use samara_solver::{Direction, Format, Objective, Optimum, Problem, Solver, Value};
    ///
    /// let coins = Problem::parse("a >= 0 and b >= 0 and 7a + 11b = 200", Format::Infix)?;
    /// let fewest = Objective::parse(&coins, Direction::Minimize, "a + b")?;
    /// let Optimum::Attained(count, purse) = Solver::new().optimize(&fewest)? else { panic!() };
    /// assert_eq!(count, Value::Int(20.into()));
    /// assert_eq!(purse.get("b"), Some(&Value::Int(15.into())));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn optimize(&self, objective: &Objective) -> Result<Optimum, SolveError> {
        Pool::global().run(|cx| self.optimize_in(cx, objective))
    }

    /// [`optimize`](Self::optimize), as part of a run.
    pub fn optimize_in(
        &self,
        cx: &Context<'_>,
        objective: &Objective,
    ) -> Result<Optimum, SolveError> {
        self.optimize_watched(cx, objective, &Incumbent::new())
    }

    /// [`optimize_in`](Self::optimize_in), which for a linear problem keeps `incumbent` up to date.
    /// If the run is cancelled, the best solution so far and the bound are there.
    pub fn optimize_watched(
        &self,
        cx: &Context<'_>,
        objective: &Objective,
        incumbent: &Incumbent,
    ) -> Result<Optimum, SolveError> {
        let Objective {
            problem,
            var,
            direction,
        } = objective;
        if let Some(name) = problem.parameters().next() {
            return Err(unsuitable(&format!(
                "the optimum depends on the parameter `{name}`: make the objective the first coordinate, and ask for the lexicographic optimum"
            )));
        } else if self.method != Method::Auto && linear::fragment(problem).is_some() {
            return Err(unsuitable(
                "only the method `auto` optimizes linear problems",
            ));
        }
        (*incumbent.best.lock(), *incumbent.bound.lock()) = (None, None);
        let mut optimum = self.extremum(cx, problem, *var, *direction, Some(incumbent))?;
        if let Optimum::Unbounded(it) | Optimum::Attained(_, it) | Optimum::Approached(_, it) =
            &mut optimum
        {
            hide_objective(it);
        }
        Ok(optimum)
    }

    /// The optimum of a free variable. Its witness starts with all the free variables.
    pub(super) fn extremum(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        var: Var,
        direction: Direction,
        incumbent: Option<&Incumbent>,
    ) -> Result<Optimum, SolveError> {
        let problem = &*self.specified(cx, problem)?;
        if let Some(optimum) = self.linear_extremum(cx, problem, var, direction, incumbent)? {
            return Ok(optimum);
        }
        let others = problem.symbols.free().map(|(other, _)| other);
        let range = problem.quantify(others.filter(|other| *other != var).collect());
        let range = self.eliminate_in(cx, &range)?;
        let optimum = match self.linear_extremum(cx, &range, var, direction, None)? {
            Some(optimum) => optimum,
            None => end_of(cx, &range, direction)?,
        };
        let solution = |condition: Formula| {
            let pinned = problem.with_formula(Formula::and([problem.formula.clone(), condition]));
            let witness = self.decide_in(cx, &pinned)?.witness;
            witness.ok_or(SolveError::from(Halt::Inconsistent))
        };
        Ok(match optimum {
            Optimum::Infeasible => Optimum::Infeasible,
            Optimum::Unbounded(_) => Optimum::Unbounded(solution(Formula::TRUE)?),
            Optimum::Approached(value, _) => Optimum::Approached(value, solution(Formula::TRUE)?),
            Optimum::Attained(value, _) => {
                let witness = solution(value.pin(var, &problem.symbols))?;
                Optimum::Attained(value, witness)
            }
        })
    }

    /// `None` if the problem is not linear, or too large for dense programs.
    fn linear_extremum(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        var: Var,
        direction: Direction,
        incumbent: Option<&Incumbent>,
    ) -> Result<Option<Optimum>, SolveError> {
        if linear::fragment(problem).is_none() {
            return Ok(None);
        }
        let quotients = Quotients::new(&problem.symbols);
        let sentence = existential_closure(problem);
        let body = self.without_quantifiers(cx, problem, &sentence, &quotients)?;
        let sign = direction.sign();
        let objective = Linear::from(var).times(&sign);
        let signed = |value: &Rational| Value::rational(&(Rational::from(sign.clone()) * value));
        let checked = |point: &Values| {
            let here = Evaluator::new(&quotients, point);
            if here.truth(&body) != Some(true) {
                return Err(Halt::Inconsistent.into());
            }
            let witness = checked_witness(problem, &sentence, point)?;
            Ok::<_, SolveError>((here.term(&objective), witness))
        };
        let (mut least, mut floor) = (None::<Rational>, None::<Rational>);
        let mut tell = |news| match (news, incumbent) {
            (News::Point(point), Some(incumbent)) => {
                if let Ok((value, mut witness)) = checked(&point)
                    && least.as_ref().is_none_or(|least| value < *least)
                {
                    hide_objective(&mut witness);
                    *incumbent.best.lock() = Some((signed(least.insert(value)), witness));
                }
            }
            (News::Bound(bound), Some(incumbent)) if floor.as_ref() < Some(&bound) => {
                *incumbent.bound.lock() = Some(signed(floor.insert(bound)));
            }
            _ => {}
        };
        let nodes = self.statistics.progress().counter("nodes");
        let search = || minimize_formula(&body, &objective, &quotients, &mut tell, &nodes, cx);
        let (point, infimum) = match cx.phase("branch and bound", search) {
            Err(Halt::TooLarge) => return Ok(None),
            Err(halt) => return Err(halt.into()),
            Ok(None) => return Ok(Some(Optimum::Infeasible)),
            Ok(Some(minimum)) => minimum,
        };
        let (value, witness) = checked(&point)?;
        Ok(Some(match infimum {
            None => Optimum::Unbounded(witness),
            Some(it) if it.is_open && value > it.value => {
                Optimum::Approached(signed(&it.value), witness)
            }
            Some(it) if !it.is_open && value == it.value => {
                Optimum::Attained(signed(&value), witness)
            }
            Some(_) => return Err(Halt::Inconsistent.into()),
        }))
    }

    /// The body of a block, with the quantifiers inside it eliminated.
    fn without_quantifiers(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        block: &Block,
        quotients: &Quotients,
    ) -> Result<Formula, SolveError> {
        let inner = block.inner();
        let answers = cx.try_map(0..inner.len(), |index, cx| {
            let mut part = problem.with_formula(inner[index].clone());
            let own: FxHashSet<Var> = part.formula.binders().collect();
            let symbols = Arc::make_mut(&mut part.symbols);
            for var in part.formula.variables() {
                if symbols[var].role == Role::Bound && !own.contains(&var) {
                    symbols.get_mut(var).role = Role::Free;
                }
            }
            self.eliminate_in(cx, &part)
        })?;
        let answers = answers.iter().map(|answer| quotients.adopt(answer));
        let answers: FxHashMap<Formula, Formula> = inner.iter().cloned().zip(answers).collect();
        Ok(block
            .body
            .rewrite(|part| match answers.get(&part.positive()) {
                Some(answer) => Some(answer.clone().negate_if(part.is_negated())),
                None => (!part.has_quantifier()).then(|| part.clone()),
            }))
    }
}

fn hide_objective(witness: &mut Witness) {
    witness.0.retain(|(name, _)| !name.is_empty());
}

/// One end of a set of reals in one free variable, without a witness.
fn end_of(cx: &Context<'_>, range: &Problem, direction: Direction) -> Result<Optimum, SolveError> {
    let mut cells = Solver::new().cells_in(cx, range)?.cells().to_vec();
    if direction == Direction::Maximize {
        cells.reverse();
    }
    let (end, witness) = (
        |place: usize| cells[place].sample()[0].clone(),
        Witness::default(),
    );
    Ok(match cells.iter().position(|it| it.truth() == Some(true)) {
        None => Optimum::Infeasible,
        Some(0) => Optimum::Unbounded(witness),
        Some(place) if cells[place].dimension() == 0 => Optimum::Attained(end(place), witness),
        Some(place) => Optimum::Approached(end(place - 1), witness),
    })
}
