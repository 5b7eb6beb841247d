//! The facade's side of counting and decomposing integer points.

use std::sync::Arc;

use parking_lot::Mutex;
use samara_runtime::{Budget, Context, Pool, Race};

use super::lattice_points::{Existentials, Union};
use super::{Method, SolveError, Solver};
use crate::formula::{Comparison, Formula, Linear, Quantifier, Quotients, Role, Sort, Symbol, Var};
use crate::lattice::count::{Counter, Piecewise, Tally};
use crate::lattice::stages::{Census, Stages, has_many_cases, has_many_dimensions};
use crate::lattice::{ConvexPart, Overlap, Triangular, decompose, tighten};
use crate::number::{Int, Rational};
use crate::polyhedra::Row;
use crate::support::{Halt, Solving, tuning};
use crate::{Cardinality, Count, Problem};

impl Solver {
    /// The number of integer points of a set, for all values of its [parameters](Problem::parameters).
    ///
    /// ```
    /// use samara_solver::{Cardinality, Format, Problem, Solver};
    ///
    /// let triangle = Problem::parse("[n] -> { [i, j] : 0 <= j < i < n }", Format::Isl)?;
    /// let count = Solver::new().count(&triangle)?;
    /// assert_eq!(count.to_string(), "[n] -> { 1/2 * (n^2 - n) : n >= 2 }");
    /// assert_eq!(count.at(&[100.into()]), Some(Cardinality::Finite(4950.into())));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn count(&self, problem: &Problem) -> Result<Count, SolveError> {
        Pool::global().run(|cx| self.count_in(cx, problem))
    }

    /// [`count`](Self::count), as part of a run.
    pub fn count_in(&self, cx: &Context<'_>, problem: &Problem) -> Result<Count, SolveError> {
        self.pruning(&[Method::Barvinok])?;
        match self.count_apart(cx, problem)? {
            None => self.count_whole(cx, problem),
            Some(count) => Ok(constant(problem, count)),
        }
    }

    /// Races dynamic programming against the polyhedra, where those may be slow.
    pub(super) fn count_whole(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Count, SolveError> {
        let (set, vars) = self.integer_set(cx, problem, Existentials::Eliminate)?;
        let by_polyhedra = |cx: &Context<'_>| {
            self.count_union(cx, Union::of(set.clone(), vars.clone(), Overlap::None, cx)?)
        };
        let mut stages = None;
        if self.method == Method::Auto
            && set.symbols.parameters.is_empty()
            && (has_many_cases(&set.formula) || has_many_dimensions(&set.formula, vars.len()))
        {
            stages = Stages::new(&set.formula, &vars, &Quotients::new(&set.symbols), cx)?;
        }
        let Some(census) = stages.map(|it| Mutex::new(Census::new(it))) else {
            return by_polyhedra(cx);
        };
        let by_census =
            |cx: &Context<'_>| match cx.phase("dynamic programming", || census.lock().resume(cx)) {
                Err(Halt::TooLarge) => Ok(None),
                count => Ok(Some(constant(
                    &set,
                    Cardinality::Finite(count?.to_bigint()),
                ))),
            };
        // Most counts end within one turn with all the threads. After that the polyhedra go first.
        let (first, growth) = (tuning::CENSUS_FIRST_TURN.get(), tuning::CENSUS_GROWTH);
        let opening = Race::new(Budget::Time(first), [tuning::CENSUS_OPENING_SHARE, 100]);
        let races = [
            opening.one_at_a_time().last(Budget::Time(first)),
            Race::new(Budget::Time(first * growth), [100, 100]).growth(growth),
        ];
        for (census_place, race) in races.into_iter().enumerate() {
            let winner = race.run(cx, |turn, cx| match turn.entrant == census_place {
                true => by_census(cx),
                false => by_polyhedra(cx).map(Some),
            })?;
            if let Some((_, count)) = winner {
                return Ok(count);
            }
        }
        Err(Halt::TooLarge.into())
    }

    fn count_union(&self, cx: &Context<'_>, union: Union) -> Result<Count, SolveError> {
        let eliminator = self.pruning(&[Method::Barvinok])?;
        let Union {
            vars,
            pieces,
            mut problem,
            quotients,
        } = union;
        let (parameters, coordinates) = vars.split_at(problem.symbols.parameters.len());
        let counter = Counter {
            parameters,
            quotients: &quotients,
            eliminator,
            scan: self.method == Method::Auto,
        };
        let tallies = cx.siblings(&pieces, u64::MAX, |piece, cx| {
            let outer = piece
                .columns
                .iter()
                .take_while(|var| !coordinates.contains(var))
                .count();
            counter.count(piece, outer, cx)
        })?;

        let (mut functions, mut unbounded) = (Vec::new(), Vec::new());
        for (tally, piece) in tallies.into_iter().zip(pieces) {
            match tally {
                Tally::Finite(own) => functions.extend(own),
                Tally::Unbounded => unbounded.push(piece.formula),
            }
        }
        let mut infinite = Formula::FALSE;
        if !unbounded.is_empty() {
            let set = match functions.is_empty() {
                true => problem.clone(),
                false => problem.with_formula(Formula::or(unbounded)),
            };
            let inhabited = set.quantify(coordinates.iter().copied().collect());
            let search = Solver::new().method(Method::Search);
            let eliminate = |cx: &Context<'_>| search.eliminate_in(cx, &inhabited);
            let answer = match parameters {
                [] => Some(Solver::new().eliminate_in(cx, &inhabited)?),
                _ => cx.within(Budget::Work(tuning::INFINITY_WORK), eliminate)?,
            };
            match answer {
                None => (infinite, problem) = (inhabited.formula.clone(), inhabited),
                Some(answer) => {
                    infinite = quotients.adopt(&answer);
                    for (condition, _) in functions.iter_mut().flatten() {
                        *condition = Formula::and([condition.clone(), !infinite.clone()]);
                    }
                }
            }
        }
        let mut finite = Piecewise::sum(functions, counter, cx)?;
        finite
            .pieces
            .retain(|(condition, _)| *condition != Formula::FALSE);
        Ok(Count {
            problem,
            quotients: Arc::new(quotients),
            infinite,
            finite: Arc::new(finite),
        })
    }

    /// Disjoint, non-empty sets whose union is the integer points of a set. Each gives the free
    /// variables in terms of some integers, and bounds each of those in terms of the ones before it,
    /// such that any values within the earlier bounds leave it a value.
    ///
    /// ```
    /// use samara_solver::{Format, Problem, Solver};
    ///
    /// let line = Problem::parse("3x + 5y = 1 and 0 <= x <= 20", Format::Infix)?;
    /// let pieces = Solver::new().decompose(&line)?;
    /// assert_eq!(pieces[0].to_string(), "exists t1. x + 5*t1 = 7 and y = 3*t1 - 4 and t1 >= -2 and t1 <= 1");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decompose(&self, problem: &Problem) -> Result<Vec<Problem>, SolveError> {
        Pool::global().run(|cx| self.decompose_in(cx, problem))
    }

    /// [`decompose`](Self::decompose), as part of a run.
    pub fn decompose_in(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Vec<Problem>, SolveError> {
        let (eliminator, union) = (self.pruning(&[Method::Omega])?, self.union(cx, problem)?);
        let parts = cx.siblings(&union.pieces, u64::MAX, |piece, cx| {
            let parts = decompose(piece.system.clone(), eliminator, cx)?;
            Ok(parts
                .into_iter()
                .map(|part| describe(part, piece, &union))
                .collect::<Vec<_>>())
        })?;
        Ok(parts.concat())
    }
}

/// A count that depends on no parameter.
fn constant(problem: &Problem, count: Cardinality) -> Count {
    let (is_infinite, count) = match count {
        Cardinality::Infinite => (true, Int::ZERO),
        Cardinality::Finite(count) => (false, count.into()),
    };
    let pieces = vec![(Formula::TRUE, Rational::from(count).into())];
    Count {
        problem: problem.clone(),
        quotients: Arc::new(Quotients::new(&problem.symbols)),
        infinite: is_infinite.into(),
        finite: Arc::new(Piecewise { pieces }),
    }
}

/// A step that is a free variable itself keeps that name. The others are quantified.
fn describe(part: Triangular, piece: &ConvexPart, union: &Union) -> Problem {
    let mut problem = union.problem.clone();
    let map: Vec<(Var, &Row)> = piece
        .columns
        .iter()
        .copied()
        .zip(&part.map)
        .filter(|(var, _)| union.vars.contains(var))
        .collect();
    let (mut steps, mut bound) = (Vec::new(), Vec::new());
    for (column, _) in &part.levels {
        let is_step = |row: &Row| {
            row.iter().enumerate().all(|(other, entry)| {
                if other == *column {
                    entry.is_one()
                } else {
                    entry.is_zero()
                }
            })
        };
        let var = map
            .iter()
            .find(|(_, row)| is_step(row))
            .map(|(var, _)| *var)
            .unwrap_or_else(|| {
                let symbol = Symbol {
                    name: format!("t{}", bound.len() + 1),
                    sort: Sort::Int,
                    role: Role::Bound,
                };
                bound.push(Arc::make_mut(&mut problem.symbols).push(symbol));
                bound[bound.len() - 1]
            });
        steps.push((*column, var));
    }
    let term = |row: &Row| {
        Linear::new(
            steps
                .iter()
                .map(|(column, var)| (*var, row[*column].clone())),
            row[0].clone(),
        )
    };
    let equations = map.iter().map(|(var, row)| {
        Formula::compare_int(
            (-term(row)).plus_multiple(&1.into(), &(*var).into()),
            Comparison::Equal,
        )
    });
    let bounds = part.levels.iter().flat_map(|(column, rows)| {
        let mut rows = rows.clone();
        rows.iter_mut().for_each(tighten);
        rows.sort_by_key(|row| row[*column].is_negative());
        rows.into_iter()
            .map(|row| Formula::compare_int(term(&row), Comparison::AtLeast))
    });
    problem.formula = Formula::quantified(
        Quantifier::Exists,
        bound,
        Formula::and(equations.chain(bounds)),
    );
    problem
}
