//! The facade's side of loop nests and integer points.

use samara_runtime::{Context, Pool};

use super::linear::Fragment;
use super::weights::without_weights;
use super::{Method, SolveError, Solver, checked_witness, unsuitable};
use crate::answer::Source;
use crate::formula::{Block, Formula, Quotients, Sort, Var};
use crate::lattice::loops::generate;
use crate::lattice::stages::{Stages, Walk, has_many_cases};
use crate::lattice::{ConvexPart, Nest, Overlap, Scan, convex_pieces};
use crate::polyhedra::Eliminator;
use crate::support::{Fallible, Solving, tuning};
use crate::{Decision, LoopNest, Points, Problem, Redundancy};

/// A set without quantifiers, as a union.
pub(super) struct Union {
    /// The parameters, and then the coordinates.
    pub(super) vars: Vec<Var>,
    pub(super) pieces: Vec<ConvexPart>,
    pub(super) problem: Problem,
    pub(super) quotients: Quotients,
}

/// What becomes of the integers that a set's leading `exists` binds.
#[derive(PartialEq, Eq)]
pub(super) enum Existentials {
    Eliminate,
    /// They may stay, as further columns.
    Keep,
}

impl Union {
    /// Of a set whose only quantifiers are leading existential ones.
    pub(super) fn of(
        problem: Problem,
        vars: Vec<Var>,
        overlap: Overlap,
        cx: &Context<'_>,
    ) -> Fallible<Union> {
        let Block { vars: bound, body } = Block::open([], &problem.formula);
        let columns = Vec::from_iter(vars.iter().copied().chain(bound));
        let quotients = Quotients::new(&problem.symbols);
        Ok(Union {
            pieces: convex_pieces(&body, &columns, &quotients, overlap, cx)?,
            vars,
            problem,
            quotients,
        })
    }

    /// The loops over a piece, its quotients included, and its columns in their order.
    fn nest(
        &self,
        piece: &ConvexPart,
        eliminator: Eliminator<'_>,
        cx: &Context<'_>,
    ) -> Fallible<(Nest, Vec<Var>)> {
        let parameters = &self.problem.symbols.parameters;
        // A quotient of parameters is computed by an outer loop.
        let mut order: Vec<usize> = (0..piece.columns.len()).collect();
        order.sort_by_key(|place| !parameters.contains(&piece.columns[*place]));
        let mut system = piece.system.clone();
        for (row, _) in &mut system.rows {
            let columns = [0].into_iter().chain(order.iter().map(|place| place + 1));
            *row = columns.map(|column| row[column].clone()).collect();
        }
        let nest = Nest::new(system, 1 + parameters.len(), eliminator, cx)?;
        Ok((nest, order.iter().map(|it| piece.columns[*it]).collect()))
    }
}

impl Solver {
    /// Loops over the integer points of a set, for any values of its
    /// [parameters](Problem::parameters). It may be a union, and have divisibilities and quotients.
    ///
    /// ```
    /// use samara_solver::{Format, Problem, Solver};
    ///
    /// let set = Problem::parse("[n] -> { [i, j] : 0 <= 2j <= i < n }", Format::Isl)?;
    /// let nest = Solver::new().order(["j", "i"]).loops(&set)?.to_string();
    /// assert!(nest.contains("for j from 0 to floor((n - 1)/2)\n    for i from 2*j to n - 1"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn loops(&self, problem: &Problem) -> Result<LoopNest, SolveError> {
        Pool::global().run(|cx| self.loops_in(cx, problem))
    }

    /// [`loops`](Self::loops), as part of a run.
    pub fn loops_in(&self, cx: &Context<'_>, problem: &Problem) -> Result<LoopNest, SolveError> {
        let (problem, vars) = self.integer_set(cx, problem, Existentials::Eliminate)?;
        let union = Union::of(problem, vars, Overlap::Allowed, cx)?;
        let eliminator = self.pruning(&[Method::FourierMotzkin])?;
        let nests = cx.siblings(&union.pieces, 200_000, |it, cx| {
            union.nest(it, eliminator, cx)
        })?;
        let (symbols, quotients) = (&union.problem.symbols, &union.quotients);
        let code = generate(
            &nests,
            &union.vars[symbols.parameters.len()..],
            quotients,
            cx,
        )?;
        Ok(LoopNest::new(symbols, union.vars, code, quotients))
    }

    /// The integer points of a finite set without parameters.
    ///
    /// ```
    /// use samara_solver::{Format, Problem, Solver};
    ///
    /// let set = Problem::parse("0 <= x < y <= 3 and x + y != 3", Format::Infix)?;
    /// assert_eq!(Solver::new().points(&set)?.count(), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn points(&self, problem: &Problem) -> Result<Points, SolveError> {
        Pool::global().run(|cx| self.points_in(cx, problem))
    }

    /// [`points`](Self::points), as part of a run.
    pub fn points_in(&self, cx: &Context<'_>, problem: &Problem) -> Result<Points, SolveError> {
        if let Some(name) = problem.parameters().next() {
            return Err(unsuitable(&format!(
                "the points depend on the parameter `{name}`"
            )));
        }
        let (set, vars) = self.integer_set(cx, problem, Existentials::Eliminate)?;
        let eliminator = self.pruning(&[Method::FourierMotzkin])?;
        let names = Vec::from_iter(vars.iter().map(|var| problem.symbols[*var].name.clone()));
        let places = |columns: &[Var]| {
            Vec::from_iter((0..columns.len()).filter(|it| vars.contains(&columns[*it])))
        };
        let cut = |cx: &Context<'_>| Union::of(set.clone(), vars.clone(), Overlap::None, cx);
        let mut union = None;
        if self.method == Method::Auto && has_many_cases(&set.formula) {
            union = cx.attempt(tuning::WORK_BEFORE_BACKTRACKING.get(), cut)?;
            let quotients = Quotients::new(&set.symbols);
            if union.is_none()
                && let Some(stages) = Stages::new(&set.formula, &vars, &quotients, cx)?
            {
                let places = places(&stages.columns);
                return Ok(Points::new(
                    names,
                    vec![(Source::Walk(Walk::new(stages)), places)],
                ));
            }
        }
        let union = union.map_or_else(|| cut(cx), Ok)?;
        let scans = cx.try_map(0..union.pieces.len(), |index, cx| {
            let piece = &union.pieces[index];
            let (nest, columns) = union.nest(piece, eliminator, cx)?;
            let Some(place) = nest.unbounded() else {
                return Ok(Some((Source::Scan(Scan::new(nest)), places(&columns))));
            };
            let part = union.problem.with_formula(piece.formula.clone());
            match Solver::new().decide_in(cx, &part)?.is_sat() {
                false => Ok(None),
                true => Err(unsuitable(&format!(
                    "`{}` is unbounded, so there are infinitely many points",
                    part.symbols[columns[place]].name
                ))),
            }
        })?;
        Ok(Points::new(names, scans.into_iter().flatten().collect()))
    }

    /// Keßler's test for an integer solution: run the loops until one is found. If they are
    /// unbounded they might never end, so the search decides.
    pub(super) fn decide_by_loops(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        sentence: &Block,
    ) -> Result<Decision, SolveError> {
        let (vars, quotients) = (
            sentence.vars.iter().copied().collect::<Vec<_>>(),
            Quotients::new(&problem.symbols),
        );
        let integral = vars
            .iter()
            .all(|var| problem.symbols[*var].sort == Sort::Int)
            && !sentence.body.has_quantifier();
        let integral = integral && super::linear::fragment(problem) == Some(Fragment::Integers);
        let pieces = integral
            .then(|| convex_pieces(&sentence.body, &vars, &quotients, Overlap::None, cx))
            .transpose()?;
        let Some([piece]) = pieces.as_deref() else {
            return Err(unsuitable(
                "`fourier-motzkin` takes a conjunction of linear constraints, on reals or on integers",
            ));
        };
        let nest = Nest::new(
            piece.system.clone(),
            1,
            self.pruning(&[Method::FourierMotzkin])?,
            cx,
        )?;
        if nest.unbounded().is_some() {
            return Solver::new().method(Method::Search).decide_in(cx, problem);
        }
        let mut scan = Scan::new(nest);
        let witness = scan.advance(|| cx.check())?.map(|values| {
            let point = piece
                .columns
                .iter()
                .zip(values)
                .map(|(var, value)| (*var, value.clone().into()));
            checked_witness(problem, sentence, &point.collect())
        });
        Ok(Decision::new(witness.transpose()?))
    }

    /// A eliminator for loops, if the method is `auto` or one of these.
    pub(super) fn pruning(&self, methods: &[Method]) -> Result<Eliminator<'_>, SolveError> {
        if self.method != Method::Auto && !methods.contains(&self.method) {
            return Err(unsuitable(
                "this method does not do that with integer points",
            ));
        }
        Ok(Eliminator {
            redundancy: Redundancy::Full,
            race: false,
            statistics: &self.statistics,
        })
    }

    pub(super) fn union(&self, cx: &Context<'_>, problem: &Problem) -> Result<Union, SolveError> {
        let (problem, vars) = self.integer_set(cx, problem, Existentials::Eliminate)?;
        Ok(Union::of(problem, vars, Overlap::None, cx)?)
    }

    /// A problem as a linear set of integer points, with its parameters and then its coordinates.
    pub(super) fn integer_set(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        existentials: Existentials,
    ) -> Result<(Problem, Vec<Var>), SolveError> {
        let problem = &*self.specified(cx, problem)?;
        let problem = &*without_weights(problem, cx)?;
        if let Some((_, symbol)) = problem
            .symbols
            .free()
            .find(|(_, symbol)| symbol.sort != Sort::Int)
        {
            return Err(unsuitable(&format!(
                "`{}` is not an integer variable",
                symbol.name
            )));
        }
        let ordered = problem
            .named(&self.real.order)
            .map_err(|error| unsuitable(&format!("in the order, {error}")))?;
        let mut vars: Vec<Var> = problem.symbols.free().map(|(var, _)| var).collect();
        vars.sort_by_key(|var| {
            (
                !problem.symbols.parameters.contains(var),
                ordered
                    .iter()
                    .position(|other| other == var)
                    .unwrap_or(usize::MAX),
            )
        });
        let mut problem = problem.with_formula(Formula::and([
            problem.assumption.clone(),
            problem.formula.clone(),
        ]));
        let may_stay = || {
            let Block { vars, body } = Block::open([], &problem.formula);
            !body.has_quantifier() && vars.iter().all(|it| problem.symbols[*it].sort == Sort::Int)
        };
        if problem.formula.has_quantifier() && !(existentials == Existentials::Keep && may_stay()) {
            problem = Solver::new().eliminate_in(cx, &problem)?;
        }
        if super::linear::fragment(&problem) != Some(Fragment::Integers) {
            return Err(unsuitable("the set is not linear in integers"));
        }
        Ok((problem, vars))
    }
}
