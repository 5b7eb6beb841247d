//! Satisfiability: the preprocessor's cases are searched depth first, and a solution of one is
//! carried back through the substitutions that led to it.

use samara_runtime::{Budget, Context, Race, Shared};

use super::incomplete::{
    farkas,
    linearize::{Refinement, linearize},
    numerical,
};
use super::input::prenex::{Prenex, free_variables};
use super::portfolio::{Engine, Route, Solved, Strategy};
use super::preprocess::{Case, Preparation, Preprocessor, components, open_block};
use super::{Approach, Assignment, Cad, Step};
use crate::formula::{Formula, Kind, Quantifier, Var};
use crate::support::{Fallible, Halt, Solving, tuning};

#[derive(Clone, Copy)]
enum Entrant {
    Complete(Strategy),
    Numerical,
    Linearization(Refinement),
}

impl Cad<'_> {
    /// Values that satisfy a formula, for its free variables and those of its leading existential
    /// quantifiers. A Boolean variable is true if its value is positive.
    pub(crate) fn decide(
        &self,
        formula: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Option<Assignment>> {
        let mut body = self.prepare(formula, cx)?;
        let mut vars: Vec<Var> = free_variables(&body).into_iter().collect();
        if vars.is_empty()
            && body.is_negated()
            && matches!(body.kind(), Kind::Quantified(Quantifier::Exists, ..))
        {
            let counterexample = self.decide(&!body, cx)?;
            return Ok(counterexample.is_none().then(Assignment::default));
        }
        open_block(&mut vars, &mut body);
        let strategies = self.strategies(false).into_iter();
        let mut entrants: Vec<_> = strategies
            .map(|strategy| (Entrant::Complete(strategy), strategy.share))
            .collect();
        if self.approach == Approach::Race && vars.len() >= tuning::MANY_VARIABLES.get() {
            let refinements = [
                Refinement::ConfineCommon,
                Refinement::ConfineRare,
                Refinement::Signs,
            ];
            let incomplete = refinements
                .map(Entrant::Linearization)
                .into_iter()
                .chain([Entrant::Numerical]);
            entrants.splice(2..2, incomplete.zip(tuning::INCOMPLETE_SHARES));
        } else if self.approach == Approach::Race {
            // Every entrant needs the atoms' factors, and each turn would start on them again.
            self.commons.atoms.simplify(&body, &Formula::TRUE, cx)?;
        }
        let dual = body
            .has_quantifier()
            .then(|| farkas::with_multipliers(&body))
            .flatten();
        let flattened = Shared::new();
        let flatten = |cx: &Context<'_>| {
            let flat = flattened.get(cx, |cx| match body.has_quantifier() {
                true => self.reduce(Preparation::Virtual, &body, &Formula::TRUE, cx),
                false => Ok(body.clone()),
            });
            Some(flat?)
                .filter(|flat| !flat.has_quantifier())
                .ok_or(Halt::Withdrawn)
        };
        let attempt = |entrant: &Entrant, round: usize, cx: &Context<'_>| match *entrant {
            Entrant::Complete(strategy) => {
                let search = Search {
                    cad: self,
                    preprocessor: self.preprocessor(strategy.preparation),
                    engine: strategy.engine,
                };
                let body = search.preprocessor.precondition(&body, cx)?;
                search.satisfy(&vars, &body, tuning::MAX_CASES.get(), false, cx)
            }
            Entrant::Numerical if round > tuning::DESCENT_ROUNDS => Err(Halt::Withdrawn),
            Entrant::Numerical => numerical::search(flatten(cx)?, round as u64, cx).map(Some),
            Entrant::Linearization(refinement) => match &dual {
                Some(dual) if refinement != Refinement::ConfineRare => {
                    let solution = linearize(dual, refinement, cx)?;
                    Ok(solution.map(|it| it.restricted(|var| vars.contains(&var))))
                }
                _ => linearize(flatten(cx)?, refinement, cx),
            },
        };
        let solution = match &entrants[..] {
            [(only, _)] => attempt(only, 0, cx)?,
            entrants => quickest(entrants, cx, attempt)?,
        };
        let checkable = body
            .conjuncts()
            .into_iter()
            .filter(|part| !part.has_quantifier());
        match solution {
            Some(solution)
                if !solution.satisfies(&Formula::and(checkable), &self.commons.atoms, cx)? =>
            {
                Err(Halt::Inconsistent)
            }
            solution => Ok(solution),
        }
    }

    /// [`decide`](Self::decide) by the engine alone, with no rewriting before it: a second opinion.
    pub(crate) fn decide_as_given(
        &self,
        formula: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Option<Assignment>> {
        let body = self.prepare(formula, cx)?;
        let vars = Vec::from_iter(free_variables(&body));
        if self.approach != Approach::Covering {
            return self.witness(&vars, &body, Engine::Cad.into(), cx);
        }
        let orders = [(0, 100), (1, 40), (2, 40), (3, 20)];
        quickest(&orders, cx, |&order, _, cx| {
            self.witness(&vars, &body, Engine::Covering { order }.into(), cx)
        })
    }

    /// Values of `vars` that satisfy `body`, from one decomposition or covering.
    pub(super) fn witness(
        &self,
        vars: &[Var],
        body: &Formula,
        route: Route,
        cx: &Context<'_>,
    ) -> Fallible<Option<Assignment>> {
        let sentence = Formula::quantified(Quantifier::Exists, vars.to_vec(), body.clone());
        let sentence = self.without_inner_counting(&sentence, route.engine, cx)?;
        let prenex = Prenex::new(&sentence, &Formula::TRUE);
        let Solved {
            prenex, finding, ..
        } = self.solve(&prenex, route, cx)?;
        let point = finding.witness.unwrap_or_default();
        Ok((finding.region.takes(true)).then(|| Assignment::new(&prenex.variables, point)))
    }
}

/// The result of the first entrant to finish. Each has its share of the time, and learns the round.
fn quickest<S: Sync>(
    entrants: &[(S, u32)],
    cx: &Context<'_>,
    attempt: impl Fn(&S, usize, &Context<'_>) -> Fallible<Option<Assignment>> + Sync,
) -> Fallible<Option<Assignment>> {
    let shares = entrants.iter().map(|(_, share)| *share);
    let race = Race::new(Budget::Time(tuning::REAL_FIRST_TURN), shares).growth(tuning::REAL_GROWTH);
    let winner = cx.race(&race, &|turn, cx| {
        attempt(&entrants[turn.entrant].0, turn.round, cx)
    })?;
    Ok(winner.ok_or(Halt::TooLarge)?.1)
}

struct Search<'a> {
    cad: &'a Cad<'a>,
    preprocessor: Preprocessor<'a>,
    engine: Engine,
}

impl Search<'_> {
    /// Values for `wanted`, which are all the free variables of `body`, that satisfy it.
    fn satisfy(
        &self,
        wanted: &[Var],
        body: &Formula,
        width: usize,
        mut reduced: bool,
        cx: &Context<'_>,
    ) -> Fallible<Option<Assignment>> {
        let (mut vars, mut body) = (wanted.to_vec(), body.clone());
        let (preprocessor, mut recoveries) = (&self.preprocessor, Vec::new());
        let separates = preprocessor.uses(Step::Separation);
        let found = loop {
            body = preprocessor.atoms.simplify(&body, &Formula::TRUE, cx)?;
            if let Some(value) = body.as_bool() {
                break value.then(Assignment::default);
            }
            open_block(&mut vars, &mut body);
            let occurring = free_variables(&body);
            vars.retain(|var| occurring.contains(var));
            let vars = &vars[..];
            if separates && body.is_or() {
                let mut disjuncts = body.disjuncts();
                disjuncts.sort_by_key(Formula::size);
                let width = width.div_ceil(disjuncts.len());
                let each =
                    |part: &Formula, cx: &Context<'_>| self.satisfy(vars, part, width, reduced, cx);
                break cx.until(&disjuncts, Option::is_some, each)?.pop().flatten();
            }
            let mut pieces = if separates {
                components(vars, &body)
            } else {
                Vec::new()
            };
            if pieces.len() > 1 {
                self.cad.tally.step(Step::Separation);
                pieces.sort_by_key(|piece| piece.0.len());
                let solutions = cx.until(&pieces, Option::is_none, |(vars, part), cx| {
                    self.satisfy(vars, part, width, reduced, cx)
                })?;
                break solutions
                    .into_iter()
                    .try_fold(Assignment::default(), |all, one| Some(all.with(one?)));
            }
            let cases = if vars.is_empty() {
                None
            } else {
                preprocessor.cases(vars, &body, &Formula::TRUE, width, cx)?
            };
            match cases {
                None if reduced || !body.has_quantifier() => {
                    break self.piece(vars, &body, cx)?;
                }
                None => (body, reduced) = (preprocessor.reduce(&body, &Formula::TRUE, cx)?, true),
                Some(mut cases) if cases.len() == 1 => {
                    body = preprocessor.formula_of(&cases[0], cx)?;
                    recoveries.extend(cases.remove(0).recovery);
                }
                Some(mut cases) => {
                    cases.sort_by_key(Case::cost);
                    let each = |case: &Case, cx: &Context<'_>| {
                        let body = preprocessor.formula_of(case, cx)?;
                        let found = self.satisfy(vars, &body, width / cases.len(), reduced, cx)?;
                        found
                            .map(|found| recover(found, case.recovery.iter(), cx))
                            .transpose()
                    };
                    break cx.until(&cases, Option::is_some, each)?.pop().flatten();
                }
            }
        };
        let found = found
            .map(|found| recover(found, recoveries.iter().rev(), cx))
            .transpose()?;
        Ok(found.map(|found| found.restricted(|var| wanted.contains(&var))))
    }

    fn piece(
        &self,
        vars: &[Var],
        body: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Option<Assignment>> {
        let route = Route {
            engine: self.engine,
            is_duplicate: !self.preprocessor.has_gone_further(),
        };
        if vars.is_empty() {
            let value = self.cad.pieces(body, &Formula::TRUE, route, cx)?;
            return Ok((value == Formula::TRUE).then(Assignment::default));
        }
        self.cad.witness(vars, body, route, cx)
    }
}

fn recover<'a>(
    found: Assignment,
    mut recoveries: impl Iterator<Item = &'a (Var, Formula)>,
    cx: &Context<'_>,
) -> Fallible<Assignment> {
    recoveries.try_fold(found, |found, (var, formula)| {
        found
            .solve_for(*var, formula, cx)?
            .ok_or(Halt::Inconsistent)
    })
}
