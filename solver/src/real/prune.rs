//! The last pass over an answer that was too large to decompose, after Dillig, Dillig and Aiken.
//!
//! A part of a formula matters only where the conjuncts beside it hold and the disjuncts beside it
//! fail. If it has one truth value there, it gives way to that value. Each such question asks a
//! covering for a single point, which is far cheaper than the whole set. An undecided one keeps its
//! part.

use samara_runtime::Context;

use super::portfolio::Engine;
use super::{Cad, Step};
use crate::formula::Formula;
use crate::support::{Fallible, Solving, tuning};

impl Cad<'_> {
    /// A formula that is equivalent wherever `known` holds, and no longer, for about so much `work`.
    pub(super) fn prune(
        &self,
        formula: &Formula,
        known: &Formula,
        work: u64,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        if !self.steps.contains(Step::Pruning) || formula.depth() > tuning::SHORTENING_DEPTH {
            return Ok(formula.clone());
        }
        let mut pruner = Pruner {
            cad: self,
            left: work,
            each: work / tuning::UNDECIDED_PRUNINGS,
            cx,
        };
        let pruned = pruner.within(formula, known)?;
        Ok(match pruned == *formula {
            true => pruned,
            false => self.commons.atoms.simplify(&pruned, known, cx)?,
        })
    }
}

struct Pruner<'a> {
    cad: &'a Cad<'a>,
    /// Work for all further questions, and for one.
    left: u64,
    each: u64,
    cx: &'a Context<'a>,
}

impl Pruner<'_> {
    fn within(&mut self, formula: &Formula, context: &Formula) -> Fallible<Formula> {
        if self.left == 0 || formula.as_bool().is_some() {
            return Ok(formula.clone());
        }
        if formula.atom().is_some() {
            for value in [true, false] {
                if self.refutes(&Formula::and([
                    context.clone(),
                    formula.clone().negate_if(value),
                ]))? {
                    self.cad.tally.step(Step::Pruning);
                    return Ok(value.into());
                }
            }
            return Ok(formula.clone());
        }
        let mut parts = formula.positive().conjuncts();
        parts.sort_by_key(Formula::size);
        // The largest go first, while the small ones are still there to imply them.
        for at in (0..parts.len()).rev() {
            if self.left == 0 {
                break;
            }
            let part = std::mem::replace(&mut parts[at], Formula::TRUE);
            let context = Formula::and(parts.iter().chain([context]).cloned());
            let is_implied = part.atom().is_none()
                && self.refutes(&Formula::and([context.clone(), !part.clone()]))?;
            if !is_implied {
                parts[at] = self.within(&part, &context)?;
            }
        }
        Ok(Formula::and(parts).negate_if(formula.is_negated()))
    }

    fn refutes(&mut self, formula: &Formula) -> Fallible<bool> {
        let (vars, route) = (
            Vec::from_iter(formula.variables()),
            Engine::Covering { order: 0 }.into(),
        );
        let (point, work) = self.cx.measure(|cx| {
            cx.attempt(self.each.min(self.left), |cx| {
                self.cad.witness(&vars, formula, route, cx)
            })
        })?;
        self.left = self.left.saturating_sub(work.max(1));
        Ok(matches!(point, Some(None)))
    }
}
