//! Cooper's algorithm, as in "Cooper's algorithm with Maple" with its improvements.
//!
//! A universal quantifier is a negated existential one, which gives the rules of the paper's
//! section 6. For each block of existentials, [`plan`] picks a variable, [`cases`] writes its
//! formula (1), and [`task`] runs the disjuncts. The [`omega`] test is another source of cases.

mod cases;
mod goal;
mod nogoods;
mod occurrences;
mod omega;
mod outline;
mod plan;
mod task;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use goal::{Goal, Outside};
use nogoods::Nogoods;
pub(crate) use outline::outline;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use task::{Answer, Node};

use crate::Statistics;
use crate::algebra::{Courier, Halt, Meter, Metered};
use crate::formula::{Block, Definition, Formula, Model, Quotients, Var};

pub(crate) struct Cooper<'a> {
    quotients: &'a Quotients,
    omega: bool,
    limit: Option<u64>,
    cases: Arc<AtomicU64>,
    /// Inner blocks that an attempt to decide has finished, so that the next one need not.
    finished: Mutex<FxHashMap<(BTreeSet<Var>, Formula), Formula>>,
    nogoods: Mutex<Nogoods>,
}

impl<'a> Cooper<'a> {
    pub(crate) fn new(quotients: &'a Quotients, statistics: &Statistics) -> Cooper<'a> {
        Cooper {
            quotients,
            omega: false,
            limit: None,
            cases: statistics.counter("cases"),
            finished: Mutex::default(),
            nogoods: Mutex::default(),
        }
    }

    /// Whether to split by Pugh's shadows and splinters instead of by formula (1).
    pub(crate) fn omega(self, omega: bool) -> Cooper<'a> {
        Cooper { omega, ..self }
    }

    /// Gives up on a block whose cases, up to the first that settles it, take more work. Unlike a
    /// meter's budget, this does not count what other threads began in vain.
    pub(crate) fn limit(self, work: u64) -> Cooper<'a> {
        Cooper {
            limit: Some(work),
            ..self
        }
    }

    /// Values that satisfy the body of a block that has every variable, if there are any. One
    /// `Cooper` serves one sentence.
    pub(crate) fn decide(&self, sentence: &Block, meter: Meter<'_>) -> Metered<Option<Model>> {
        let assumed = literals(&sentence.body);
        let block = sentence.eliminate_inner(meter, |block, _, meter| {
            let key = (block.vars.clone(), block.body.clone());
            if let Some(formula) = self.finished.lock().get(&key) {
                return Ok(formula.clone());
            }
            let answer = self.project(block, Outside::Bound, &assumed, meter)?;
            self.finished.lock().insert(key, answer.formula.clone());
            Ok(answer.formula)
        })?;
        let answer = self.project(block, Outside::Nothing, &Formula::TRUE, meter)?;
        Ok((answer.formula == Formula::TRUE).then_some(answer.model))
    }

    /// A quantifier-free formula that agrees with `formula` wherever `assumption` holds.
    pub(crate) fn eliminate(
        &self,
        formula: &Formula,
        assumption: &Formula,
        meter: Meter<'_>,
    ) -> Metered<Formula> {
        let (given, top) = (literals(assumption), Block::open([], formula));
        let assumed = Formula::and([given.clone(), literals(&top.body)]);
        let block = top.eliminate_inner(meter, |block, direct, meter| {
            let is_free = |var| block.vars.contains(var) || !top.vars.contains(var);
            let free = direct && block.body.variables().iter().all(is_free);
            let outside = if free { Outside::Free } else { Outside::Bound };
            Ok(self.project(block, outside, &assumed, meter)?.formula)
        })?;
        Ok(self.project(block, Outside::Free, &given, meter)?.formula)
    }

    fn project(
        &self,
        block: Block,
        outside: Outside,
        assumed: &Formula,
        meter: Meter<'_>,
    ) -> Metered<Answer> {
        let closed = block.body.variables().is_subset(&block.vars);
        // An outer block may have opened the same quantifier. What it says of these variables is not about ours.
        let is_outer = |literal: &Formula| !closed && literal.variables().is_disjoint(&block.vars);
        let assumed = Formula::and(assumed.conjuncts().into_iter().filter(is_outer));
        let courier = WithQuotients(self.quotients, block.body.fingerprint());
        let goal = Goal {
            cooper: self,
            budget: meter.budget,
            block,
            outside: if closed { Outside::Nothing } else { outside },
            assumed,
            recipes: Vec::new(),
            deferred: None,
            work: 0,
        };
        let answer = meter.start(Node::Goal(goal), &courier)?;
        // On a grid they differ from node to node, and all must start the next block alike.
        *self.nogoods.lock() = Nogoods::default();
        if self.is_over_limit(answer.work) {
            Err(Halt::Exhausted)
        } else {
            Ok(answer)
        }
    }

    fn is_over_limit(&self, work: u64) -> bool {
        self.limit.is_some_and(|limit| work > limit)
    }
}

/// Sends an answer with the quotients that its node has made up.
struct WithQuotients<'a>(&'a Quotients, u64);

impl Courier<Answer> for WithQuotients<'_> {
    type Message = (FxHashMap<Var, Definition>, Answer);

    fn question(&self) -> u64 {
        self.1
    }

    fn pack(&self, answer: Answer) -> Self::Message {
        (self.0.export(&answer.formula), answer)
    }

    fn unpack(&self, (quotients, answer): Self::Message) -> Metered<Answer> {
        (self.0.import(quotients).then_some(answer)).ok_or(Halt::Inconsistent)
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
