//! Quantifier elimination: preprocess, solve the pieces, join their answers, and shorten.

use super::input::prenex::{Prenex, free_variables, with_parts};
use super::input::prepare::{boolean_variables, restore_booleans};
use super::input::simplify::Atoms;
use super::portfolio::{Preparation, Strategy};
use super::preprocess::components;
use super::siblings::{junction, race};
use super::solution::solution_formula;
use super::{Approach, Cad, Step};
use crate::algebra::{Halt, Meter, Metered};
use crate::formula::{Formula, Kind, Quantifier, Var, Visit};
use crate::support::tuning;

impl Cad<'_> {
    /// A formula without quantifiers that is equivalent wherever the assumption holds.
    pub(crate) fn eliminate(
        &self,
        formula: &Formula,
        assumption: &Formula,
        meter: Meter<'_>,
    ) -> Metered<Formula> {
        let booleans = boolean_variables(formula)
            .into_iter()
            .chain(boolean_variables(assumption))
            .collect();
        let (formula, assumption) = (
            self.prepare(formula, meter)?,
            self.prepare(assumption, meter)?,
        );
        // A truth value is the same whoever finds it, so the freer race for decisions may be run.
        if self.approach == Approach::Race && free_variables(&formula).is_empty() {
            return Ok(self.decide(&formula, meter)?.is_some().into());
        }
        let attempt = |strategy: &Strategy, meter: Meter<'_>| {
            let preprocessor = self.preprocessor(strategy.preparation);
            let reduced = meter.cx.phase("preprocessing", || {
                preprocessor.reduce(&formula, &assumption, meter)
            })?;
            let novel = preprocessor.has_ventured();
            let answer = self.pieces(&reduced, &assumption, strategy.covering, novel, meter)?;
            let minimal = is_one_piece(&reduced) && relevant(&assumption, &reduced) == assumption;
            Ok((answer, minimal))
        };
        let (mut answer, minimal) = match &self.strategies()[..] {
            [(only, _)] => attempt(only, meter)?,
            entrants => race(
                entrants,
                tuning::REAL_FIRST_ALLOWANCE.get()..=u64::MAX,
                meter,
                attempt,
            )?
            .ok_or(Halt::TooLarge)?,
        };
        if !minimal {
            answer = Atoms::default().simplify(&answer, &assumption, meter)?;
            if self.steps.contains(Step::Simplification) {
                answer = meter.cx.phase("shortening", || {
                    let floor = if formula.has_quantifier() {
                        tuning::MIN_REAL_SHORTENING_WORK
                    } else {
                        tuning::MAX_REAL_SHORTENING_WORK / 4
                    };
                    self.shorten(&answer, &formula, &assumption, floor, meter)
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
        covering: Option<usize>,
        novel: bool,
        meter: Meter<'_>,
    ) -> Metered<Formula> {
        if !formula.has_quantifier() {
            return Ok(formula.clone());
        }
        let together = !self.steps.contains(Step::Separation) && !has_counting_quantifier(formula);
        if together || is_one_piece(formula) {
            let formula = self.without_inner_counting(formula, covering, meter)?;
            return self.piece(&formula, &relevant(known, &formula), covering, novel, meter);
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
        junction(parts, formula.is_or(), size, meter, |part, meter| {
            self.pieces(part, &known, covering, novel, meter)
        })
    }

    fn piece(
        &self,
        formula: &Formula,
        assumption: &Formula,
        covering: Option<usize>,
        novel: bool,
        meter: Meter<'_>,
    ) -> Metered<Formula> {
        let solved = self.solve(&Prenex::new(formula, assumption), covering, novel, meter)?;
        let free = &solved.prenex.variables[..solved.prenex.free_count()];
        let (region, cells) = (&solved.finding.region, &self.tally.cells);
        meter.cx.phase("solution formula", || {
            solution_formula(region, free, &solved.factors, cells, meter)
        })
    }

    /// Eliminates the quantifiers that cannot be pulled out past a connective.
    pub(super) fn without_inner_counting(
        &self,
        formula: &Formula,
        covering: Option<usize>,
        meter: Meter<'_>,
    ) -> Metered<Formula> {
        if let Kind::Quantified(_, _, body) = formula.kind() {
            return Ok(with_parts(
                formula,
                vec![self.without_inner_counting(body, covering, meter)?],
            ));
        }
        formula.try_fold(
            |part| match part.kind() {
                _ if !part.has_quantifier() => Ok(Visit::Leaf(part.clone())),
                Kind::Quantified(Quantifier::Exists, _, body) => {
                    Ok(Visit::Below(vec![body.clone()]))
                }
                Kind::Quantified(..) => self
                    .pieces(part, &Formula::TRUE, covering, true, meter)
                    .map(Visit::Leaf),
                _ => Ok(Visit::Below(part.operands().collect())),
            },
            |part, operands| Ok(with_parts(part, operands)),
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
        meter: Meter<'_>,
    ) -> Metered<Formula> {
        let variables: Vec<Var> = answer.variables().into_iter().collect();
        let parts = components(&variables, &answer.clone().negate_if(answer.is_or()));
        if parts.len() > 1 && *assumption == Formula::TRUE {
            let shortened = meter.map(&parts, 1_000_000, |(_, part), meter| {
                self.shorten(part, part, assumption, floor, meter)
            })?;
            return Ok(Formula::and(shortened).negate_if(answer.is_or()));
        }
        if answer.as_bool().is_some() {
            return Ok(answer.clone());
        }
        let mut entrants = vec![
            ((answer.clone(), Some(0)), 100),
            ((answer.clone(), Some(1)), 20),
            ((answer.clone(), Some(4)), 20),
        ];
        if original.has_quantifier() && !has_counting_quantifier(original) && answer.size() > 8 {
            let reduced = self
                .preprocessor(Preparation::Timid)
                .reduce(original, assumption, meter)?;
            if is_one_piece(&reduced) {
                entrants.splice(
                    1..1,
                    [((reduced.clone(), None), 100), ((reduced, Some(0)), 60)],
                );
            }
        }
        let effort = answer.size().min(1000).pow(2) * 60_000 + floor;
        let budgets =
            2 * tuning::REAL_FIRST_ALLOWANCE.get()..=effort.min(tuning::MAX_REAL_SHORTENING_WORK);
        let shorter = race(&entrants, budgets, meter, |(formula, covering), meter| {
            self.piece(formula, assumption, *covering, true, meter)
        })?;
        self.tally.step(Step::Simplification);
        Ok(shorter
            .filter(|shorter| shorter.size() <= answer.size())
            .unwrap_or(answer.clone()))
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
