//! The methods for linear arithmetic, and the races by which `auto` picks among them.

use samara_runtime::Context;

use crate::algebra::{Halt, Meter, Metered, Siblings, Winner};
use crate::formula::{Atom, Block, Formula, Kind, Model, Quantifier, Quotients, Values};
use crate::presburger::Cooper;
use crate::search::{self, Cubes, Progress};
use crate::support::tuning;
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

pub(super) struct Linear<'a> {
    pub(super) problem: &'a Problem,
    /// `Auto` only where Cooper's algorithm applies too.
    pub(super) method: Method,
    pub(super) statistics: &'a Statistics,
}

impl Linear<'_> {
    /// Values that satisfy the body of the problem's existential closure, if there are any.
    pub(super) fn decide(&self, sentence: &Block, meter: Meter<'_>) -> Metered<Option<Values>> {
        let quotients = Quotients::new(&self.problem.symbols);
        let cooper = Cooper::new(&quotients, self.statistics).omega(self.method == Method::Omega);
        let eager = |meter: Meter<'_>| {
            Ok(meter
                .cx
                .phase("cooper", || cooper.decide(sentence, meter))?
                .map(rational))
        };
        match self.method {
            Method::Cooper | Method::Omega => eager(meter),
            _ => self.race(
                Cubes::new(&quotients, sentence),
                (self.method == Method::Auto).then_some(&eager),
                sentence,
                meter.cx,
            ),
        }
    }

    /// Gives the pieces of the search and the eager method turns of equal time, as sibling tasks. On
    /// one thread they alternate, so none starves. The search keeps what it has learned.
    fn race(
        &self,
        mut cubes: Cubes<'_, Quotients>,
        eager: Option<&(impl Fn(Meter<'_>) -> Metered<Option<Values>> + Sync)>,
        sentence: &Block,
        cx: &Context<'_>,
    ) -> Metered<Option<Values>> {
        let mut slice = tuning::LINEAR_FIRST_TURN.get();
        loop {
            // Without quantifiers, elimination wins early or not at all.
            let is_early = slice < tuning::SPLITTING_TURN.get()
                && sentence.body.size() < tuning::MAX_EAGER_ATOMS;
            let eager = eager.filter(|_| sentence.body.has_quantifier() || is_early);
            let threads = if cx.is_serial() || slice < tuning::SPLITTING_TURN.get() {
                0
            } else {
                cx.threads()
            };
            match cubes.review(threads.saturating_sub(eager.iter().count())) {
                Progress::Sat(point) => break Ok(Some(point)),
                Progress::Unsat => break Ok(None),
                Progress::Open => {}
            }
            let pieces = cubes.piece_count();
            // A piece that ends the round leaves its answer for the next review.
            let turn = |index, cx: &Context<'_>| match eager.filter(|_| index == pieces) {
                None => Ok(cx
                    .phase("search", || cubes.advance(index, slice, cx))?
                    .then_some(None)),
                Some(eager) => Ok(Meter::for_time(cx, slice, eager)?.map(Some)),
            };
            let round = Meter::first(cx, pieces + eager.iter().count(), turn);
            self.statistics.add("projections", cubes.take_projections());
            if let Some(answer) = round.map(Option::flatten).transpose() {
                break answer;
            }
            slice = slice.saturating_mul(2);
        }
    }

    pub(super) fn eliminate(&self, meter: Meter<'_>) -> Metered<Problem> {
        if self.method != Method::Auto {
            return self.eliminate_by(self.method, None, meter);
        }
        // The winner is the one that needs less counted work, so it is the same on any machine.
        let mut allowance = tuning::LINEAR_FIRST_ALLOWANCE.get();
        loop {
            let attempt = |index: usize, cx: &Context<'_>| {
                let method = [Method::Search, Method::Cooper][index];
                match self.eliminate_by(method, Some(allowance), Meter::unlimited(cx)) {
                    Err(Halt::Exhausted) => Ok(None),
                    answer => answer.map(|it| Some((it.symbols, it.formula))),
                }
            };
            let attempts = Siblings::<Option<(_, Formula)>> {
                count: 2,
                winner: Winner::Leftmost,
                // An answer that is longer than the question is worth a second opinion.
                decisive: &|answer| matches!(answer, Some((_, it)) if it.size() <= self.problem.formula.size()),
                run: &attempt,
            };
            let answers = attempts.results(&self.problem.formula, meter)?;
            let shortest = answers.into_iter().flatten().min_by_key(|it| it.1.size());
            if let Some((symbols, formula)) = shortest {
                return Ok(Problem {
                    symbols,
                    formula,
                    assumption: Formula::TRUE,
                });
            }
            allowance = allowance.saturating_mul(4);
        }
    }

    fn eliminate_by(
        &self,
        method: Method,
        allowance: Option<u64>,
        meter: Meter<'_>,
    ) -> Metered<Problem> {
        let Problem {
            symbols,
            formula,
            assumption,
        } = self.problem;
        let quotients = Quotients::new(symbols);
        let answer = if method == Method::Search {
            let search = |meter: Meter<'_>| {
                meter.cx.phase("search", || {
                    search::eliminate(&quotients, formula, assumption, meter)
                })
            };
            meter
                .within(allowance.unwrap_or(u64::MAX), search)?
                .ok_or(Halt::Exhausted)?
        } else {
            let mut cooper =
                Cooper::new(&quotients, self.statistics).omega(method == Method::Omega);
            if let Some(allowance) = allowance {
                cooper = cooper.limit(allowance);
            }
            let given = Formula::and([assumption.clone(), self.problem.definitions()]);
            let answer = meter
                .cx
                .phase("cooper", || cooper.eliminate(formula, &given, meter));
            answer?
        };
        Ok(quotients.finish(
            self.problem,
            &meter.cx.phase("shortening", || {
                search::minimize(&quotients, &answer, assumption, meter)
            })?,
        ))
    }
}
