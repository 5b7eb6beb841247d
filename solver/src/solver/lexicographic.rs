//! The facade's side of the first and the last point of a set.

use std::sync::Arc;

use samara_runtime::{Context, Pool};

use super::lattice_points::{Existentials, Union};
use super::{Solver, unsuitable};
use crate::formula::{Formula, Linear, Quotients, Var};
use crate::lattice::Overlap;
use crate::lattice::parametric::{Solution, first_point};
use crate::number::Int;
use crate::search::linear::{Oracle, Outcome};
use crate::search::minimize;
use crate::support::{Fallible, Solving, tuning};
use crate::{Direction, LexOptimum, Optimum, Problem, SolveError};

impl Solver {
    /// The first or the last integer point of a set in lexicographic order, for all values of its
    /// [parameters](Problem::parameters). The coordinates count in their [`order`](Self::order).
    ///
    /// ```
    /// use samara_solver::{Direction, Extreme, Format, Problem, Solver};
    ///
    /// let set = Problem::parse("[n] -> { [i] : 0 <= 3i <= n }", Format::Isl)?;
    /// let last = Solver::new().lexicographic(&set, Direction::Maximize)?;
    /// assert_eq!(last.to_string(), "[n] -> { [i] : i = floor(n/3) and n >= 0 }");
    /// assert_eq!(last.at(&[100.into()]), Some(Extreme::Point(vec![33.into()])));
    /// assert_eq!(last.infeasible().to_string(), "n < 0");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lexicographic(
        &self,
        problem: &Problem,
        direction: Direction,
    ) -> Result<LexOptimum, SolveError> {
        Pool::global().run(|cx| self.lexicographic_in(cx, problem, direction))
    }

    /// [`lexicographic`](Self::lexicographic), as part of a run.
    pub fn lexicographic_in(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        direction: Direction,
    ) -> Result<LexOptimum, SolveError> {
        let eliminator = self.pruning(&[])?;
        let (problem, mut parameters) = self.integer_set(cx, problem, Existentials::Keep)?;
        let coordinates = parameters.split_off(problem.symbols.parameters.len());
        let (quotients, solution) = if parameters.is_empty() && !coordinates.is_empty() {
            let solution = self.one_by_one(cx, &problem, &coordinates, direction)?;
            (Quotients::new(&problem.symbols), solution)
        } else {
            let vars = [&parameters[..], &coordinates].concat();
            let union = Union::of(problem.clone(), vars, Overlap::Allowed, cx)?;
            let signed = Vec::from_iter(coordinates.iter().map(|var| (*var, direction.sign())));
            let (pieces, quotients) = (&union.pieces, &union.quotients);
            let solve = || first_point(pieces, &parameters, &signed, quotients, eliminator, cx);
            let solution = cx.phase("parametric simplex", solve)?;
            (union.quotients, solution)
        };

        let (mut pieces, open): (Vec<_>, Vec<_>) =
            (solution.pieces.into_iter()).partition(|(_, point)| point.len() == coordinates.len());
        for term in pieces.iter_mut().flat_map(|(_, point)| point) {
            *term = std::mem::take(term).times(&direction.sign());
        }
        let mut unbounded = Formula::or(open.into_iter().map(|(condition, _)| condition));
        let mut infeasible = Formula::FALSE;
        if solution.has_gaps {
            let conditions = pieces.iter().map(|(condition, _)| condition.clone());
            infeasible = !Formula::or(conditions.chain([unbounded.clone()]));
        }
        if pieces.len() <= tuning::MAX_POLISHED_PIECES {
            cx.attempt(tuning::POLISHING_WORK, |cx| {
                drop_covered(&mut pieces, &quotients, cx)?;
                let conditions = pieces.iter_mut().map(|(condition, _)| condition);
                for condition in conditions.chain([&mut unbounded, &mut infeasible]) {
                    *condition = minimize(&quotients, condition, &Formula::TRUE, cx)?;
                }
                Ok(())
            })?;
        }
        Ok(LexOptimum {
            problem,
            quotients: Arc::new(quotients),
            coordinates,
            pieces,
            unbounded,
            infeasible,
        })
    }

    /// Without parameters, branch and bound is quicker than cuts.
    fn one_by_one(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        coordinates: &[Var],
        direction: Direction,
    ) -> Result<Solution, SolveError> {
        let (mut problem, mut point) = (problem.clone(), Vec::new());
        for var in coordinates {
            match self.extremum(cx, &problem, *var, direction, None)? {
                Optimum::Attained(value, _) => {
                    let pin = value.pin(*var, &problem.symbols);
                    problem.formula = Formula::and([problem.formula, pin]);
                    let value = value.to_rational().map(|it| it.floor() * direction.sign());
                    let value: Int = value.ok_or_else(|| unsuitable("the set is not linear"))?;
                    point.push(Linear::from(value));
                }
                Optimum::Infeasible => {
                    return Ok(Solution {
                        pieces: Vec::new(),
                        has_gaps: true,
                    });
                }
                _ => break,
            }
        }
        Ok(Solution {
            pieces: vec![(Formula::TRUE, point)],
            has_gaps: false,
        })
    }
}

/// Drops the pieces that the others cover, the last first.
fn drop_covered(
    pieces: &mut Vec<(Formula, Vec<Linear>)>,
    quotients: &Quotients,
    cx: &Context<'_>,
) -> Fallible<()> {
    let mut oracle = Oracle::new(None, &Formula::TRUE);
    for index in (0..pieces.len()).rev() {
        let alone = pieces.iter().enumerate();
        let alone = Vec::from_iter(alone.map(|(it, piece)| piece.0.clone().negate_if(it != index)));
        if let Outcome::Unsat(_) = oracle.assuming(quotients, &alone, cx)? {
            pieces.remove(index);
        }
    }
    Ok(())
}
