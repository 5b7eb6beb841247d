//! Cooper's algorithm, as in "Cooper's algorithm with Maple" with its improvements.
//!
//! A universal quantifier is a negated existential one, which gives the rules of the paper's
//! section 6. For each block of existentials, [`plan`] picks a variable, [`cases`] writes its
//! formula (1), and [`task`] runs the disjuncts. The [`omega`] test is another source of cases.

mod cases;
#[cfg(feature = "grid")]
mod codec;
mod goal;
mod nogoods;
mod occurrences;
mod omega;
mod outline;
mod plan;
mod task;

use std::collections::BTreeSet;

use goal::{Goal, Outside};
use nogoods::Nogoods;
pub(crate) use outline::outline;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use samara_runtime::{Context, Counter};
use task::{Answer, Node};

use crate::Statistics;
use crate::formula::{Block, Formula, Model, Quotients, Var};
use crate::support::Fallible;

pub(crate) struct Cooper<'a> {
    quotients: &'a Quotients,
    omega: bool,
    cases: Counter,
    /// Inner blocks that an attempt to decide has finished, so that the next one need not.
    finished: Mutex<FxHashMap<(BTreeSet<Var>, Formula), Formula>>,
    nogoods: Mutex<Nogoods>,
}

impl<'a> Cooper<'a> {
    pub(crate) fn new(quotients: &'a Quotients, statistics: &Statistics) -> Cooper<'a> {
        Cooper {
            quotients,
            omega: false,
            cases: statistics.progress().counter("cases"),
            finished: Mutex::default(),
            nogoods: Mutex::default(),
        }
    }

    /// Whether to split by Pugh's shadows and splinters instead of by formula (1).
    pub(crate) fn omega(self, omega: bool) -> Cooper<'a> {
        Cooper { omega, ..self }
    }

    /// Values that satisfy the body of a block that has every variable, if there are any. One
    /// `Cooper` serves one sentence.
    pub(crate) fn decide(&self, sentence: &Block, cx: &Context<'_>) -> Fallible<Option<Model>> {
        let assumed = literals(&sentence.body);
        let block = sentence.eliminate_inner(cx, |block, _, cx| {
            let key = (block.vars.clone(), block.body.clone());
            if let Some(formula) = self.finished.lock().get(&key) {
                return Ok(formula.clone());
            }
            let answer = self.project(block, Outside::Bound, &assumed, cx)?;
            self.finished.lock().insert(key, answer.formula.clone());
            Ok(answer.formula)
        })?;
        let answer = self.project(block, Outside::Nothing, &Formula::TRUE, cx)?;
        Ok((answer.formula == Formula::TRUE).then_some(answer.model))
    }

    /// A quantifier-free formula that agrees with `formula` wherever `assumption` holds.
    pub(crate) fn eliminate(
        &self,
        formula: &Formula,
        assumption: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let (given, top) = (literals(assumption), Block::open([], formula));
        let assumed = Formula::and([given.clone(), literals(&top.body)]);
        let block = top.eliminate_inner(cx, |block, direct, cx| {
            let is_free = |var| block.vars.contains(var) || !top.vars.contains(var);
            let free = direct && block.body.variables().iter().all(is_free);
            let outside = if free { Outside::Free } else { Outside::Bound };
            Ok(self.project(block, outside, &assumed, cx)?.formula)
        })?;
        Ok(self.project(block, Outside::Free, &given, cx)?.formula)
    }

    fn project(
        &self,
        block: Block,
        outside: Outside,
        assumed: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Answer> {
        let closed = block.body.variables().is_subset(&block.vars);
        // An outer block may have opened the same quantifier. What it says of these variables is not about ours.
        let is_outer = |literal: &Formula| !closed && literal.variables().is_disjoint(&block.vars);
        let assumed = Formula::and(assumed.conjuncts().into_iter().filter(is_outer));
        #[cfg(feature = "grid")]
        let codec = codec::WithQuotients(self.quotients, block.body.fingerprint());
        let goal = Goal {
            cooper: self,
            block,
            outside: if closed { Outside::Nothing } else { outside },
            assumed,
            recipes: Vec::new(),
            deferred: None,
        };
        #[cfg(feature = "grid")]
        let answer = cx.spread(Node::Goal(goal), &codec)?;
        #[cfg(not(feature = "grid"))]
        let answer = cx.start(Node::Goal(goal))?;
        // On a grid they differ from node to node, and all must start the next block alike.
        *self.nogoods.lock() = Nogoods::default();
        Ok(answer)
    }
}

/// The conjuncts that are literals.
fn literals(formula: &Formula) -> Formula {
    Formula::and(
        formula
            .conjuncts()
            .into_iter()
            .filter(|conjunct| conjunct.atom().is_some()),
    )
}
