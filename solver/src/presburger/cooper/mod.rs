//! Cooper's algorithm, as in "Cooper's algorithm with Maple" with its improvements.
//!
//! A universal quantifier is a negated existential one, which gives the rules of the paper's
//! section 6. For each block of existentials, [`plan`] picks a variable, [`cases`] writes its
//! formula (1), and [`task`] runs the disjuncts.

mod cases;
mod goal;
mod occurrences;
mod plan;
mod task;

use std::sync::atomic::{AtomicU64, Ordering};

use goal::{Goal, Outside};
use samara_runtime::{Cancelled, Context};
use task::{Answer, Node};

use crate::formula::{Block, Formula, Model, Quotients, Simplifier};
use crate::{Problem, Statistics};

pub(crate) struct Cooper {
    quotients: Quotients,
    goals: AtomicU64,
}

impl Cooper {
    fn new(problem: &Problem) -> Cooper {
        Cooper {
            quotients: Quotients::new(&problem.symbols),
            goals: AtomicU64::new(0),
        }
    }

    /// Values that satisfy the body of a block that has every variable, if there are any.
    pub(crate) fn decide(
        problem: &Problem,
        sentence: &Block,
        statistics: &Statistics,
        cx: &Context<'_>,
    ) -> Result<Option<Model>, Cancelled> {
        let cooper = Cooper::new(problem);
        let assumed = literals(&sentence.body);
        let answer = sentence
            .eliminate_inner(cx, |block, _, cx| {
                Ok(cooper.project(block, Outside::Bound, &assumed, cx)?.formula)
            })
            .and_then(|block| cooper.project(block, Outside::Nothing, &Formula::TRUE, cx));
        statistics.add("cases", cooper.goals.load(Ordering::Relaxed));
        answer.map(|answer| (answer.formula == Formula::TRUE).then_some(answer.model))
    }

    pub(crate) fn eliminate(
        problem: &Problem,
        statistics: &Statistics,
        cx: &Context<'_>,
    ) -> Result<Problem, Cancelled> {
        let cooper = Cooper::new(problem);
        let given = literals(&Formula::and([
            problem.assumption.clone(),
            problem.definitions(),
        ]));
        let top = Block::open([], &problem.formula);
        let assumed = Formula::and([given.clone(), literals(&top.body)]);
        let answer = top
            .eliminate_inner(cx, |block, direct, cx| {
                let is_free = |var| block.vars.contains(var) || !top.vars.contains(var);
                let free = direct && block.body.variables().iter().all(is_free);
                let outside = if free { Outside::Free } else { Outside::Bound };
                Ok(cooper.project(block, outside, &assumed, cx)?.formula)
            })
            .and_then(|block| cooper.project(block, Outside::Free, &given, cx));
        statistics.add("cases", cooper.goals.load(Ordering::Relaxed));
        let answer = cooper.quotients.finish(problem, &answer?.formula);
        let given = Formula::and([problem.assumption.clone(), answer.definitions()]);
        let polished = Simplifier::new(&|| cx.check().is_err())
            .assuming(&given)
            .polish(&answer.formula);
        cx.check().map(|()| answer.with_formula(polished))
    }

    fn project(
        &self,
        block: Block,
        outside: Outside,
        assumed: &Formula,
        cx: &Context<'_>,
    ) -> Result<Answer, Cancelled> {
        let closed = block.body.variables().is_subset(&block.vars);
        cx.start(Node::Goal(Goal {
            cooper: self,
            block,
            outside: if closed { Outside::Nothing } else { outside },
            assumed: if closed {
                Formula::TRUE
            } else {
                assumed.clone()
            },
            recipes: Vec::new(),
            deferred: None,
        }))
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
