//! Quantifier elimination: preprocess, solve the pieces, join their answers, and shorten.

use samara_runtime::{Budget, Context, Race};

use super::input::prenex::{Prenex, free_variables};
use super::input::prepare::{boolean_variables, restore_booleans};
use super::portfolio::{Engine, Route, Strategy};
use super::preprocess::{Preparation, components, junction};
use super::solution::solution_formula;
use super::{Approach, Cad, Step};
use crate::formula::{Formula, Kind, Quantifier, Var, Visit};
use crate::support::{Cache, Fallible, Halt, Solving, tuning};

impl Cad<'_> {
    /// A formula without quantifiers that is equivalent wherever the assumption holds.
    pub(crate) fn eliminate(
        &self,
        formula: &Formula,
        assumption: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let booleans = boolean_variables(formula)
            .into_iter()
            .chain(boolean_variables(assumption))
            .collect();
        let (formula, assumption) = (self.prepare(formula, cx)?, self.prepare(assumption, cx)?);
        // A truth value is the same whoever finds it, so the freer race for decisions may be run.
        if self.approach == Approach::Race && free_variables(&formula).is_empty() {
            return Ok(self.decide(&formula, cx)?.is_some().into());
        }
        // Every entrant would begin with this, and each turn would start on it again.
        let simplify = |cx: &Context<'_>| self.commons.atoms.simplify(&formula, &assumption, cx);
        let (simplified, _) = cx.measure(simplify)?;
        let (strategies, reductions) = (self.strategies(true), Cache::default());
        let reduce = |preparation, cx: &Context<'_>| {
            let reduced = reductions.get(preparation, cx, |&preparation, cx| {
                cx.phase("preprocessing", || {
                    self.reduce(preparation, &simplified, &assumption, cx)
                })
            });
            reduced.cloned()
        };
        let attempt = |index: usize, cx: &Context<'_>| {
            let Strategy {
                preparation,
                engine,
                ..
            } = strategies[index];
            if preparation == Preparation::Algebraic {
                cx.charge(tuning::ALGEBRAIC_HANDICAP.get())?;
            }
            let reduced = reduce(preparation, cx)?;
            let mut route = Route::from(engine);
            for rival in strategies[..index].iter().filter(|it| it.engine == engine) {
                let theirs =
                    cx.attempt(tuning::COMPARISON_WORK, |cx| reduce(rival.preparation, cx))?;
                route.is_duplicate |= theirs.as_ref() == Some(&reduced);
            }
            let answer = self.pieces(&reduced, &assumption, route, cx)?;
            let minimal = is_one_piece(&reduced) && relevant(&assumption, &reduced) == assumption;
            Ok((answer, minimal))
        };
        let (mut answer, minimal) = if strategies.len() == 1 {
            attempt(0, cx)?
        } else {
            let first = Budget::Work(tuning::REAL_FIRST_ALLOWANCE.get());
            let race =
                Race::new(first, strategies.iter().map(|it| it.share)).growth(tuning::REAL_GROWTH);
            let winner = cx.race(&race, &|turn, cx| attempt(turn.entrant, cx))?;
            winner.ok_or(Halt::TooLarge)?.1
        };
        if !minimal {
            answer = self.commons.atoms.simplify(&answer, &assumption, cx)?;
            if self.steps.contains(Step::Simplification) {
                answer = cx.phase("shortening", || {
                    let floor = if formula.has_quantifier() {
                        tuning::MIN_REAL_SHORTENING_WORK
                    } else {
                        tuning::MAX_REAL_SHORTENING_WORK / 4
                    };
                    self.shorten(&answer, &formula, &assumption, floor, cx)
                })?;
            }
        }
        debug_assert!(!answer.has_quantifier());
        Ok(restore_booleans(&answer, &booleans))
    }

    /// Solves the quantified pieces as sibling tasks, and joins them by their own connectives.
    pub(super) fn pieces(
        &self,
        formula: &Formula,
        known: &Formula,
        route: Route,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        if !formula.has_quantifier() {
            return Ok(formula.clone());
        }
        let together = !self.steps.contains(Step::Separation) && !has_counting_quantifier(formula);
        if together || is_one_piece(formula) {
            let formula = self.without_inner_counting(formula, route.engine, cx)?;
            return self.piece(&formula, &relevant(known, &formula), route, cx);
        }
        // With nested conjunctions opened, no part is solved under a literal of its own.
        let (parts, known) = match formula.is_or() {
            true => (formula.disjuncts(), known.clone()),
            false => {
                let parts = formula.conjuncts();
                let literals = parts.iter().filter(|part| part.atom().is_some());
                let known = Formula::and(literals.chain([known]).cloned());
                (parts, known)
            }
        };
        let size = |part: &Formula| {
            if part.has_quantifier() {
                free_variables(part).len() as u64
            } else {
                0
            }
        };
        junction(parts, formula.is_or(), size, cx, |part, cx| {
            self.pieces(part, &known, route, cx)
        })
    }

    fn piece(
        &self,
        formula: &Formula,
        assumption: &Formula,
        route: Route,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let solve = |cx: &Context<'_>| {
            let solved = self.solve(&Prenex::new(formula, assumption), route, cx)?;
            let free = &solved.prenex.variables[..solved.prenex.free_count()];
            cx.phase("solution formula", || {
                solution_formula(
                    &solved.finding.region,
                    free,
                    &solved.factors,
                    self.commons,
                    cx,
                )
            })
        };
        // Only a race comes back to a piece, and a shared task would keep it from a grid's nodes.
        if self.approach != Approach::Race {
            return solve(cx);
        }
        let key = (formula.clone(), assumption.clone(), route);
        self.commons.pieces.get(key, cx, |_, cx| solve(cx)).cloned()
    }

    /// Eliminates the quantifiers that cannot be pulled out past a connective.
    pub(super) fn without_inner_counting(
        &self,
        formula: &Formula,
        engine: Engine,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        if let Kind::Quantified(_, _, body) = formula.kind() {
            return Ok(formula.with_parts(vec![self.without_inner_counting(body, engine, cx)?]));
        }
        formula.try_fold(
            |part| match part.kind() {
                _ if !part.has_quantifier() => Ok(Visit::Leaf(part.clone())),
                Kind::Quantified(Quantifier::Exists, _, body) => {
                    Ok(Visit::Below(vec![body.clone()]))
                }
                Kind::Quantified(..) => self
                    .pieces(part, &Formula::TRUE, engine.into(), cx)
                    .map(Visit::Leaf),
                _ => Ok(Visit::Below(part.operands().collect())),
            },
            |part, operands| Ok(part.with_parts(operands)),
        )
    }

    /// Simplification by CAD, with an effort that grows with what there is to gain. Decomposing
    /// the `original` may be quicker than decomposing a long answer. The `floor` of the effort is
    /// high where shortening is all that was asked for.
    fn shorten(
        &self,
        answer: &Formula,
        original: &Formula,
        assumption: &Formula,
        floor: u64,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let variables: Vec<Var> = answer.variables().into_iter().collect();
        let parts = components(&variables, &answer.clone().negate_if(answer.is_or()));
        if parts.len() > 1 && *assumption == Formula::TRUE {
            let shortened = cx.siblings(&parts, 1_000_000, |(_, part), cx| {
                self.shorten(part, part, assumption, floor, cx)
            })?;
            return Ok(Formula::and(shortened).negate_if(answer.is_or()));
        }
        if answer.as_bool().is_some() {
            return Ok(answer.clone());
        }
        let covering = |order| Engine::Covering { order };
        let mut entrants = Vec::from(
            [(0, 100), (1, 20), (4, 20)]
                .map(|(order, share)| (answer.clone(), covering(order), share)),
        );
        if original.has_quantifier() && !has_counting_quantifier(original) && answer.size() > 8 {
            let reduced = self.reduce(Preparation::Conservative, original, assumption, cx)?;
            if is_one_piece(&reduced) {
                // The problem has fewer and simpler polynomials than a long answer to it.
                let rivals = [
                    (reduced.clone(), covering(0), 100),
                    (reduced, Engine::Cad, 50),
                ];
                entrants.splice(0..0, rivals);
            }
        }
        let effort = answer.size().min(1000).pow(2) * 60_000 + floor;
        let (first, growth) = tuning::FIRST_SHORTENING_ROUND;
        let race = Race::new(Budget::Work(first), entrants.iter().map(|it| it.2))
            .growth(growth)
            .last(Budget::Work(effort.min(tuning::MAX_REAL_SHORTENING_WORK)));
        let shorter = cx.race(&race, &|turn, cx| {
            let (formula, engine, _) = &entrants[turn.entrant];
            self.piece(formula, assumption, Route::from(*engine), cx)
        })?;
        self.tally.step(Step::Simplification);
        match shorter.filter(|(_, shorter)| shorter.size() <= answer.size()) {
            Some((_, shorter)) => Ok(shorter),
            None => self.prune(
                answer,
                assumption,
                effort.min(tuning::REAL_PRUNING_WORK),
                cx,
            ),
        }
    }
}

/// The conjuncts of what is known that speak of a formula's free variables alone.
fn relevant(known: &Formula, formula: &Formula) -> Formula {
    let free = free_variables(formula);
    match known.variables().is_subset(&free) {
        true => known.clone(),
        false => Formula::and(
            known
                .conjuncts()
                .into_iter()
                .filter(|part| part.variables().is_subset(&free)),
        ),
    }
}

/// Whether one decomposition answers a formula no worse than its parts' would.
fn is_one_piece(formula: &Formula) -> bool {
    let mut pieces = Vec::new();
    formula.walk(|part| {
        let is_piece = matches!(part.kind(), Kind::Quantified(..));
        pieces.extend(is_piece.then(|| part.clone()));
        part.has_quantifier() && !is_piece
    });
    match &pieces[..] {
        [piece] if piece == formula => true,
        [piece] => {
            matches!(piece.kind(), Kind::Quantified(Quantifier::Exists, ..))
                && formula.size().saturating_sub(piece.size()) <= tuning::MAX_BYSTANDERS.get()
                && free_variables(piece) == free_variables(formula)
        }
        _ => false,
    }
}

/// Whether there is a quantifier other than "exists" and "for all".
pub(super) fn has_counting_quantifier(formula: &Formula) -> bool {
    let mut found = false;
    formula.walk(|part| {
        found |= matches!(part.kind(), Kind::Quantified(quantifier, ..) if *quantifier != Quantifier::Exists);
        part.has_quantifier()
    });
    found
}
