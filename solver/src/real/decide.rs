//! Satisfiability: the preprocessor's cases are searched depth first, and a solution of one is
//! carried back through the substitutions that led to it.

use super::incomplete::{linearize::linearize, numerical};
use std::sync::OnceLock;

use super::input::prenex::{Prenex, free_variables};
use super::portfolio::{Preparation, Solved, Strategy};
use super::preprocess::{Case, Preprocessor, components, open_block};
use super::siblings::{race_against_time, until};
use super::{Approach, Assignment, Cad, Step};
use crate::algebra::{Halt, Meter, Metered};
use crate::formula::{Formula, Kind, Quantifier, Var};
use crate::support::tuning;

#[derive(Clone, Copy)]
enum Entrant {
    Complete(Strategy),
    Descent,
    /// With whether it confines the variables in the fewest products first.
    Linearization(bool),
}

impl Cad<'_> {
    /// Values that satisfy a formula, for its free variables and those of its leading existential
    /// quantifiers. A Boolean variable is true if its value is positive.
    pub(crate) fn decide(
        &self,
        formula: &Formula,
        meter: Meter<'_>,
    ) -> Metered<Option<Assignment>> {
        let mut body = self.prepare(formula, meter)?;
        let mut vars: Vec<Var> = free_variables(&body).into_iter().collect();
        if vars.is_empty()
            && body.is_negated()
            && matches!(body.kind(), Kind::Quantified(Quantifier::Exists, ..))
        {
            let counterexample = self.decide(&!body, meter)?;
            return Ok(counterexample.is_none().then(Assignment::default));
        }
        open_block(&mut vars, &mut body);
        let strategies = self.strategies().into_iter();
        let mut entrants: Vec<_> = strategies
            .map(|(strategy, share)| (Entrant::Complete(strategy), share))
            .collect();
        if self.approach == Approach::Race && vars.len() >= tuning::MANY_VARIABLES.get() {
            let linear = [false, true].map(|rare_first| (Entrant::Linearization(rare_first), 100));
            entrants.splice(2..2, linear.into_iter().chain([(Entrant::Descent, 40)]));
        }
        let flattened = OnceLock::new();
        let flatten = |meter: Meter<'_>| {
            if flattened.get().is_none() {
                let preprocessor = self.preprocessor(Preparation::Virtual);
                _ = flattened.set(match body.has_quantifier() {
                    true => preprocessor.reduce(&body, &Formula::TRUE, meter)?,
                    false => body.clone(),
                });
            }
            flattened
                .get()
                .filter(|flat| !flat.has_quantifier())
                .ok_or(Halt::Withdrawn)
        };
        let attempt = |entrant: &Entrant, round: usize, meter: Meter<'_>| match *entrant {
            Entrant::Complete(strategy) => {
                let search = Search {
                    cad: self,
                    preprocessor: self.preprocessor(strategy.preparation),
                    covering: strategy.covering,
                };
                search.satisfy(&vars, &body, tuning::MAX_CASES.get(), false, meter)
            }
            Entrant::Descent if round > tuning::DESCENT_ROUNDS => Err(Halt::Withdrawn),
            Entrant::Descent => numerical::search(flatten(meter)?, round as u64, meter).map(Some),
            Entrant::Linearization(rare_first) => linearize(flatten(meter)?, rare_first, meter),
        };
        let solution = match &entrants[..] {
            [(only, _)] => attempt(only, 0, meter)?,
            entrants => race_against_time(entrants, meter, attempt)?.ok_or(Halt::TooLarge)?,
        };
        let checkable = body
            .conjuncts()
            .into_iter()
            .filter(|part| !part.has_quantifier());
        match solution {
            Some(solution) if !solution.satisfies(&Formula::and(checkable), meter)? => {
                Err(Halt::Inconsistent)
            }
            solution => Ok(solution),
        }
    }

    /// [`decide`](Self::decide) by the engine alone, with no rewriting before it: a second opinion.
    pub(crate) fn decide_as_given(
        &self,
        formula: &Formula,
        meter: Meter<'_>,
    ) -> Metered<Option<Assignment>> {
        let body = self.prepare(formula, meter)?;
        let vars = Vec::from_iter(free_variables(&body));
        if self.approach != Approach::Covering {
            return self.witness(&vars, &body, None, true, meter);
        }
        let orders = [(0, 100), (1, 40), (2, 40), (3, 20)];
        race_against_time(&orders, meter, |&order, _, meter| {
            self.witness(&vars, &body, Some(order), true, meter)
        })?
        .ok_or(Halt::TooLarge)
    }

    /// Values of `vars` that satisfy `body`, from one decomposition or covering.
    pub(super) fn witness(
        &self,
        vars: &[Var],
        body: &Formula,
        covering: Option<usize>,
        novel: bool,
        meter: Meter<'_>,
    ) -> Metered<Option<Assignment>> {
        let sentence = Formula::quantified(Quantifier::Exists, vars.to_vec(), body.clone());
        let sentence = self.without_inner_counting(&sentence, covering, meter)?;
        let prenex = Prenex::new(&sentence, &Formula::TRUE);
        let Solved {
            prenex, finding, ..
        } = self.solve(&prenex, covering, novel, meter)?;
        let point = finding.witness.unwrap_or_default();
        Ok((finding.region.takes(true)).then(|| Assignment::new(&prenex.variables, point)))
    }
}

struct Search<'a> {
    cad: &'a Cad<'a>,
    preprocessor: Preprocessor<'a>,
    covering: Option<usize>,
}

impl Search<'_> {
    /// Values for `wanted`, which are all the free variables of `body`, that satisfy it.
    fn satisfy(
        &self,
        wanted: &[Var],
        body: &Formula,
        width: usize,
        mut reduced: bool,
        meter: Meter<'_>,
    ) -> Metered<Option<Assignment>> {
        let (mut vars, mut body) = (wanted.to_vec(), body.clone());
        let (preprocessor, mut recoveries) = (&self.preprocessor, Vec::new());
        let separates = preprocessor.uses(Step::Separation);
        let found = loop {
            body = preprocessor.atoms.simplify(&body, &Formula::TRUE, meter)?;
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
                let each = |part: &Formula, meter: Meter<'_>| {
                    self.satisfy(vars, part, width, reduced, meter)
                };
                break until(&disjuncts, Option::is_some, meter, each)?
                    .pop()
                    .flatten();
            }
            let mut pieces = if separates {
                components(vars, &body)
            } else {
                Vec::new()
            };
            if pieces.len() > 1 {
                self.cad.tally.step(Step::Separation);
                pieces.sort_by_key(|piece| piece.0.len());
                let solutions = until(&pieces, Option::is_none, meter, |(vars, part), meter| {
                    self.satisfy(vars, part, width, reduced, meter)
                })?;
                break solutions
                    .into_iter()
                    .try_fold(Assignment::default(), |all, one| Some(all.with(one?)));
            }
            let cases = if vars.is_empty() {
                None
            } else {
                preprocessor.cases(vars, &body, &Formula::TRUE, width, meter)?
            };
            match cases {
                None if reduced || !body.has_quantifier() => {
                    break self.piece(vars, &body, meter)?;
                }
                None => {
                    (body, reduced) = (preprocessor.reduce(&body, &Formula::TRUE, meter)?, true)
                }
                Some(mut cases) if cases.len() == 1 => {
                    body = preprocessor.formula_of(&cases[0], meter)?;
                    recoveries.extend(cases.remove(0).recovery);
                }
                Some(mut cases) => {
                    cases.sort_by_key(Case::cost);
                    let each = |case: &Case, meter: Meter<'_>| {
                        let body = preprocessor.formula_of(case, meter)?;
                        let found =
                            self.satisfy(vars, &body, width / cases.len(), reduced, meter)?;
                        found
                            .map(|found| recover(found, case.recovery.iter(), meter))
                            .transpose()
                    };
                    break until(&cases, Option::is_some, meter, each)?.pop().flatten();
                }
            }
        };
        let found = found
            .map(|found| recover(found, recoveries.iter().rev(), meter))
            .transpose()?;
        Ok(found.map(|found| found.restricted(|var| wanted.contains(&var))))
    }

    fn piece(&self, vars: &[Var], body: &Formula, meter: Meter<'_>) -> Metered<Option<Assignment>> {
        let novel = self.preprocessor.has_ventured();
        if vars.is_empty() {
            let value = self
                .cad
                .pieces(body, &Formula::TRUE, self.covering, novel, meter)?;
            return Ok((value == Formula::TRUE).then(Assignment::default));
        }
        self.cad.witness(vars, body, self.covering, novel, meter)
    }
}

fn recover<'a>(
    found: Assignment,
    mut recoveries: impl Iterator<Item = &'a (Var, Formula)>,
    meter: Meter<'_>,
) -> Metered<Assignment> {
    // A solution is in hand, and no budget should take it away.
    let meter = Meter::unlimited(meter.cx);
    recoveries.try_fold(found, |found, (var, formula)| {
        found
            .solve_for(*var, formula, meter)?
            .ok_or(Halt::Inconsistent)
    })
}
