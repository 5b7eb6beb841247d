//! The methods for linear arithmetic, and the races by which `auto` picks among them.

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use samara_runtime::{Budget, Context, Race, Turn};

use crate::formula::{
    Atom, Block, Definition, Formula, Kind, Model, Quantifier, Quotients, Values, Var,
};
use crate::presburger::Cooper;
use crate::search::{self, Cubes};
use crate::support::{Fallible, Halt, Solving, tuning};
use crate::{Method, Problem, Statistics};

/// Which variables a linear problem has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fragment {
    Integers,
    /// Perhaps integers too.
    Reals,
}

/// `None` if the problem is not linear, or has quantifiers other than "exists" and "for all".
pub(super) fn fragment(problem: &Problem) -> Option<Fragment> {
    let parts = [
        &problem.formula,
        &problem.assumption,
        &problem.definitions(),
    ];
    let mut kinds = parts.into_iter().flat_map(Formula::kinds);
    kinds.try_fold(Fragment::Integers, |fragment, kind| match kind {
        Kind::Atom(Atom::Sign(term, _)) if term.degree() == 1 => Some(Fragment::Reals),
        Kind::Atom(Atom::Bool(_) | Atom::Linear(..))
        | Kind::And(_)
        | Kind::Quantified(Quantifier::Exists, ..) => Some(fragment),
        Kind::Atom(_) | Kind::Quantified(..) => None,
    })
}

pub(super) fn rational(model: Model) -> Values {
    model
        .into_values()
        .map(|(var, value)| (var, value.into()))
        .collect()
}

pub(super) struct LinearSolver<'a> {
    pub(super) problem: &'a Problem,
    /// `Auto` only where Cooper's algorithm applies too.
    pub(super) method: Method,
    pub(super) statistics: &'a Statistics,
}

impl LinearSolver<'_> {
    /// Values that satisfy the body of the problem's existential closure, if there are any.
    pub(super) fn decide(&self, sentence: &Block, cx: &Context<'_>) -> Fallible<Option<Values>> {
        let quotients = Quotients::new(&self.problem.symbols);
        let cooper = Cooper::new(&quotients, self.statistics).omega(self.method == Method::Omega);
        let eager = |cx: &Context<'_>| {
            Ok(cx
                .phase("cooper", || cooper.decide(sentence, cx))?
                .map(rational))
        };
        if matches!(self.method, Method::Cooper | Method::Omega) {
            return eager(cx);
        }
        let is_quantified = sentence.body.has_quantifier();
        let has_rival = self.method == Method::Auto
            && (is_quantified || sentence.body.size() < tuning::MAX_EAGER_ATOMS);
        let threads = if cx.is_serial() { 1 } else { cx.threads() };
        let width = threads - usize::from(has_rival && is_quantified);
        let projections = self.statistics.progress().counter("projections");
        let cubes = Mutex::new(Cubes::new(&quotients, sentence, projections));
        let shares = [100, 100].into_iter().take(1 + usize::from(has_rival));
        let race = Race::new(Budget::Time(tuning::LINEAR_FIRST_TURN.get()), shares);
        let winner = race.run(cx, |turn, cx| match turn.entrant {
            0 => cx
                .phase("search", || cubes.lock().solve(width, cx))
                .map(Some),
            _ if is_quantified => eager(cx).map(Some),
            // Without quantifiers, elimination wins early or not at all.
            _ => cx.within(Budget::Time(tuning::EAGER_TIME), eager),
        })?;
        Ok(winner.ok_or(Halt::TooLarge)?.1)
    }

    pub(super) fn eliminate(&self, cx: &Context<'_>) -> Fallible<Problem> {
        if self.method != Method::Auto {
            return self.shorten(&self.eliminate_by(self.method, cx)?, cx);
        }
        // The winner is the one that needs less counted work, so it is the same on any machine.
        let race = Race::new(
            Budget::Work(tuning::LINEAR_FIRST_ALLOWANCE.get()),
            [100, 100],
        );
        let attempt = |turn: Turn, cx: &Context<'_>| {
            self.eliminate_by([Method::Search, Method::Cooper][turn.entrant], cx)
        };
        let winner = cx.race(&race.growth(tuning::LINEAR_GROWTH), &attempt)?;
        let (turn, raw) = winner.ok_or(Halt::TooLarge)?;
        let answer = self.shorten(&raw, cx)?;
        // An answer that is longer than the question is worth a second opinion.
        if turn.entrant == 0
            && answer.formula.size() > self.problem.formula.size()
            && let Some(raw) = cx.within(turn.budget, |cx| self.eliminate_by(Method::Cooper, cx))?
        {
            let other = self.shorten(&raw, cx)?;
            return Ok(std::cmp::min_by_key(answer, other, |it| it.formula.size()));
        }
        Ok(answer)
    }

    fn eliminate_by(&self, method: Method, cx: &Context<'_>) -> Fallible<RawAnswer> {
        let Problem {
            symbols,
            formula,
            assumption,
        } = self.problem;
        let quotients = Quotients::new(symbols);
        let answer = if method == Method::Search {
            cx.phase("search", || {
                search::eliminate(&quotients, formula, assumption, cx)
            })?
        } else {
            let cooper = Cooper::new(&quotients, self.statistics).omega(method == Method::Omega);
            let given = Formula::and([assumption.clone(), self.problem.definitions()]);
            cx.phase("cooper", || cooper.eliminate(formula, &given, cx))?
        };
        Ok((quotients.export(&answer), answer))
    }

    fn shorten(&self, (definitions, answer): &RawAnswer, cx: &Context<'_>) -> Fallible<Problem> {
        let quotients = Quotients::new(&self.problem.symbols);
        if !quotients.import(definitions.clone()) {
            return Err(Halt::Inconsistent);
        }
        let minimize = || search::minimize(&quotients, answer, &self.problem.assumption, cx);
        Ok(quotients.finish(self.problem, &cx.phase("shortening", minimize)?))
    }
}

/// A formula, with the quotients that were made up for it.
type RawAnswer = (FxHashMap<Var, Definition>, Formula);
