//! The methods for linear arithmetic, and the races by which `auto` picks among them.

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::{Budget, Context, Race, Turn};

use super::shadows::Shadows;
use crate::formula::{
    Atom, Block, Definition, Formula, Kind, Model, Quantifier, Quotients, Values, Var,
};
use crate::presburger::Cooper;
use crate::search::linear::Presolver;
use crate::search::{self, Teams};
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

/// Whether no real is quantified, or compared with a quantified integer. To Cooper's algorithm, the
/// atoms on reals are then just unknown truth values.
pub(super) fn quantifies_only_integers(problem: &Problem) -> bool {
    let bound: FxHashSet<Var> = problem.formula.binders().collect();
    problem.formula.kinds().all(|kind| match kind {
        Kind::Atom(Atom::Sign(term, _)) => !term.variables().any(|var| bound.contains(&var)),
        _ => true,
    })
}

/// The conjuncts of a sentence that share no variable with a real atom, and the others.
fn split_by_sort(sentence: &Block) -> [Block; 2] {
    let (closed, blocks) = sentence.separate();
    let closed = closed.into_iter().map(|body| Block {
        vars: Default::default(),
        body,
    });
    let has_reals = |block: &Block| {
        block
            .body
            .kinds()
            .any(|it| matches!(it, Kind::Atom(Atom::Sign(..))))
    };
    let (reals, integers): (Vec<_>, _) = blocks.into_iter().chain(closed).partition(has_reals);
    [integers, reals].map(|blocks| Block::all(&blocks))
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
    /// Whether projections of polyhedra may race the search.
    pub(super) projects: bool,
    pub(super) statistics: &'a Statistics,
}

impl LinearSolver<'_> {
    /// [`decide`](Self::decide), where Cooper's algorithm may help only with a part.
    pub(super) fn decide_beside_reals(
        &self,
        sentence: &Block,
        cx: &Context<'_>,
    ) -> Fallible<Option<Values>> {
        let [integers, reals] = split_by_sort(sentence);
        let parts = [(Method::Search, reals), (Method::Auto, integers)];
        let points = cx.until(&[0_usize, 1], Option::is_none, |&index, cx| {
            let (method, ref block) = parts[index];
            LinearSolver { method, ..*self }.decide(block, cx)
        })?;
        let points: Option<Vec<Values>> = points.into_iter().collect();
        Ok(points.map(|points| points.into_iter().flatten().collect()))
    }

    /// Values that satisfy the body of the problem's existential closure, if there are any.
    pub(super) fn decide(&self, sentence: &Block, cx: &Context<'_>) -> Fallible<Option<Values>> {
        let mut quotients = Quotients::new(&self.problem.symbols);
        let size = sentence
            .body
            .size()
            .saturating_add(sentence.vars.len() as u64);
        // The textbook methods show their own work.
        if !matches!(self.method, Method::Auto | Method::Search)
            || size < tuning::MIN_PRESOLVED_SIZE.get()
            || sentence.body.has_quantifier()
        {
            return self.race(&quotients, sentence, cx);
        }
        let mut presolver = Presolver::new(&mut quotients, [], cx);
        let body = cx.phase("presolving", || presolver.for_deciding(&sentence.body))?;
        let vars = sentence
            .vars
            .iter()
            .chain(&presolver.added)
            .copied()
            .collect();
        let Some(mut point) = self.race(presolver.quotients(), &Block { vars, body }, cx)? else {
            return Ok(None);
        };
        presolver.complete(&mut point)?;
        Ok(Some(point))
    }

    fn race(
        &self,
        quotients: &Quotients,
        sentence: &Block,
        cx: &Context<'_>,
    ) -> Fallible<Option<Values>> {
        let cooper = Cooper::new(quotients, self.statistics).omega(self.method == Method::Omega);
        let eager = |cx: &Context<'_>| {
            Ok(cx
                .phase("cooper", || cooper.decide(sentence, cx))?
                .map(rational))
        };
        if matches!(self.method, Method::Cooper | Method::Omega) {
            return eager(cx);
        }
        let (is_quantified, size) = (sentence.body.has_quantifier(), sentence.body.size());
        let is_auto = self.method == Method::Auto;
        let threads = if cx.is_serial() { 1 } else { cx.threads() };
        let shadows = (self.projects && !is_auto && is_quantified)
            .then(|| Shadows::of(&sentence.body, &self.problem.symbols))
            .flatten();
        let has_rival = is_auto && is_quantified || shadows.is_some();
        let width = threads - usize::from(has_rival);
        let projections = self.statistics.progress().counter("projections");
        let teams = Mutex::new(Teams::new(quotients, sentence, projections));
        let entrant = |turn: Turn, cx: &Context<'_>| match (turn.entrant, &shadows) {
            (0, _) => cx
                .phase("search", || teams.lock().solve(width, cx))
                .map(Some),
            (_, None) => eager(cx).map(Some),
            (_, Some(shadows)) => {
                let body = cx.phase("projection", || shadows.cast(self.statistics, cx))?;
                let vars = sentence.vars.clone();
                let plain = LinearSolver {
                    projects: false,
                    ..*self
                };
                plain.race(quotients, &Block { vars, body }, cx).map(Some)
            }
        };
        let first = Budget::Time(tuning::LINEAR_FIRST_TURN.get());
        let mut races = Vec::new();
        if has_rival {
            races.push(Race::new(first, [100, 100]));
        } else if is_auto
            && size < tuning::MAX_EAGER_ATOMS
            && sentence.body.variables().len() <= tuning::MAX_EAGER_VARIABLES
        {
            // Without quantifiers, elimination mostly wins early or not at all.
            let (last, share) = (tuning::LAST_EAGER_TURN, tuning::LATE_EAGER_SHARE);
            races.push(Race::new(first, [100, 100]).last(Budget::Time(last)));
            let late = Race::new(Budget::Time(last * 200 / share), [100, share]).one_at_a_time();
            races.extend((size < tuning::MAX_LATE_EAGER_ATOMS).then_some(late));
        }
        for race in races {
            if let Some((_, point)) = race.run(cx, entrant)? {
                return Ok(point);
            }
        }
        cx.phase("search", || teams.lock().solve(width, cx))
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
