//! Simplification in context, after Dolzmann and Sturm's "deep simplifier".
//!
//! The literals of a conjunction are merged, and then assumed while its other operands are
//! simplified. A disjunction is the negation of a conjunction, so one routine serves both.
//! The result depends on the formula alone.

mod context;
mod cubes;
mod domain;

use std::ops::Not;

use context::Context;
use domain::Empty;

use super::{Formula, Kind, Test, VarMask, Visit};
use crate::support::tuning;

pub(crate) struct Simplifier<'a> {
    context: Context,
    /// The assumption is false, so that any answer is right.
    absurd: bool,
    /// Operands that may still be visited before second attempts are given up.
    fuel: u64,
    /// The most disjuncts that are compared pair by pair.
    pairwise: usize,
    cancelled: &'a dyn Fn() -> bool,
}

impl<'a> Simplifier<'a> {
    /// Once `cancelled` returns true, results are still equivalent but no longer simple.
    pub(crate) fn new(cancelled: &'a dyn Fn() -> bool) -> Simplifier<'a> {
        Simplifier {
            context: Context::default(),
            absurd: false,
            fuel: 0,
            pairwise: 48,
            cancelled,
        }
    }

    /// Results need only be equivalent where `assumption` holds.
    pub(crate) fn assuming(mut self, assumption: &Formula) -> Simplifier<'a> {
        let mut literals = assumption.conjuncts();
        literals.retain(is_literal);
        self.absurd |= self.context.assume_all(literals, self.cancelled).is_err();
        self
    }

    /// Spends more time, for a formula that a person will read.
    pub(crate) fn polish(&mut self, formula: &Formula) -> Formula {
        self.pairwise = 2000;
        let mut best = self.simplify(formula);
        loop {
            let next = self.simplify(&best);
            if next.size() >= best.size() {
                return best;
            }
            best = next;
        }
    }

    /// An equivalent formula. Quantified parts are left as they are.
    pub(crate) fn simplify(&mut self, formula: &Formula) -> Formula {
        if self.absurd {
            return Formula::FALSE;
        }
        let affordable = match formula.size() {
            size if size <= tuning::SMALL_TREE.get() => size,
            size if size / tuning::MAX_UNSHARING.get() <= edges(formula) => size,
            _ => 64,
        };
        let fits = |formula: &Formula| {
            formula.size() <= affordable && formula.depth() < tuning::CONTEXT_DEPTH.get()
        };
        if fits(formula) {
            return self.junction(formula, tuning::CONTEXT_DEPTH.get());
        }
        let (this, root) = (std::cell::RefCell::new(self), formula);
        formula.fold(
            |formula| match formula.kind() {
                Kind::And(_) if !fits(formula) => Visit::Below(match formula.is_or() {
                    true => formula.disjuncts(),
                    false => formula.conjuncts(),
                }),
                _ => Visit::Leaf(
                    this.borrow_mut()
                        .junction(formula, tuning::CONTEXT_DEPTH.get()),
                ),
            },
            |formula, operands| {
                let rebuilt = formula.with_operands(operands);
                // Going down again from every level would take quadratic time.
                let again = fits(&rebuilt) && (formula == root || rebuilt.size() <= 64);
                let depth = if again {
                    tuning::CONTEXT_DEPTH.get()
                } else {
                    0
                };
                this.borrow_mut().junction(&rebuilt, depth)
            },
        )
    }

    fn junction(&mut self, formula: &Formula, depth: u32) -> Formula {
        self.fuel = formula.size().min(1 << 24) * tuning::SIMPLIFIER_PASSES.get() + 100;
        let negate = formula.is_or();
        (self.conjunction(formula.clone().negate_if(negate), depth)).negate_if(negate)
    }

    /// Simplifies `formula` as a conjunction, and `depth` levels below it.
    fn conjunction(&mut self, mut formula: Formula, depth: u32) -> Formula {
        while formula.as_bool().is_none() && !(self.cancelled)() {
            self.context.open();
            let clauses = self.conjoin(formula.conjuncts(), depth);
            let mut operands = self.context.close(clauses.is_ok());
            let Ok(clauses) = clauses else {
                return Formula::FALSE;
            };
            let mut settled = !has_unused_value(&operands);
            if clauses.len() > 1 && depth > 0 && !(self.cancelled)() {
                let cubes = clauses.into_iter().map(Not::not).collect();
                let (cubes, changed) = cubes::reduce(cubes, self.pairwise);
                settled &= !changed;
                operands.extend(cubes.into_iter().map(Not::not));
            } else {
                operands.extend(clauses);
            }
            operands.sort_by(Formula::canonical_order);
            operands.dedup();
            formula = Formula::and(operands);
            if settled || self.fuel == 0 {
                break;
            }
        }
        formula
    }

    /// Assumes the literals, and returns what is left of the other conjuncts.
    fn conjoin(&mut self, conjuncts: Vec<Formula>, depth: u32) -> Result<Vec<Formula>, Empty> {
        self.fuel = self.fuel.saturating_sub(conjuncts.len() as u64);
        let (literals, mut clauses): (Vec<_>, Vec<_>) = conjuncts.into_iter().partition(is_literal);
        clauses.extend(self.context.assume_all(literals, self.cancelled)?);
        if depth == 0 {
            return Ok(clauses);
        }
        // The variables about which more is known than when a clause was last simplified.
        let mut stale: Option<VarMask> = None;
        loop {
            let mut learned = None;
            for clause in std::mem::take(&mut clauses) {
                if stale.is_some_and(|stale| !stale.intersects(clause.mask())) {
                    clauses.push(clause);
                    continue;
                }
                for part in (!self.conjunction(!clause, depth - 1)).conjuncts() {
                    if is_literal(&part) {
                        if !clauses.is_empty() {
                            learned = Some(learned.unwrap_or_default() | part.mask());
                        }
                        self.context.assume(&part)?;
                    } else {
                        clauses.push(part);
                    }
                }
            }
            if learned.is_none() || self.fuel == 0 {
                return Ok(clauses);
            }
            stale = learned;
        }
    }
}

/// Anything that the simplifier does not look into.
fn is_literal(formula: &Formula) -> bool {
    !matches!(formula.kind(), Kind::And(operands) if !operands.is_empty())
}

/// Whether one literal fixes a variable that another may still mention.
fn has_unused_value(literals: &[Formula]) -> bool {
    let (mut fixed, mut related) = (VarMask::default(), VarMask::default());
    for literal in literals {
        match literal.as_linear() {
            Some((form, _)) if form.len() > 1 => related = related | literal.mask(),
            Some((_, Test::Equals(_))) if !literal.is_negated() => fixed = fixed | literal.mask(),
            _ => {}
        }
    }
    fixed.intersects(related)
}

fn edges(formula: &Formula) -> u64 {
    let mut count = 0;
    formula.walk(|formula| {
        count += formula.operands().len() as u64;
        true
    });
    count
}
