//! Formula (1) as a task tree: the cases are children, and the continuation joins their answers.

use std::iter;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;
use samara_runtime::{Cancelled, Context, Continuation, Step, Task};

use super::cases::{Case, Family, offset_range};
use super::goal::{Goal, Outside, Pending};
use super::occurrences::{Occurrences, Point};
use super::plan;
use crate::formula::{Block, Formula, Model, Simplifier};
use crate::number::Int;

/// Nanoseconds, roughly, to substitute in one atom and simplify it.
const WORK_PER_ATOM: u64 = 600;

pub(super) struct Answer {
    pub(super) formula: Formula,
    /// With nothing outside the block and a true answer, values that satisfy the body.
    pub(super) model: Model,
}

pub(super) enum Node<'a> {
    Goal(Goal<'a>),
    Case(Pending<'a>),
    /// A goal whose cases are known, so that its work can be estimated.
    Split(Goal<'a>, Vec<Family>),
}

pub(super) struct Join<'a> {
    goal: Goal<'a>,
    conjunction: bool,
    parts: Vec<Formula>,
    seen: FxHashSet<Formula>,
    model: Model,
}

impl<'a> Task for Node<'a> {
    type Output = Answer;
    type Error = Cancelled;
    type Children = Box<dyn Iterator<Item = Node<'a>> + Send + 'a>;
    type Continuation = Join<'a>;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        match self {
            Node::Goal(goal) => goal.advance(cx),
            Node::Case(pending) => pending.into_goal().advance(cx),
            Node::Split(goal, families) => {
                let cases = goal
                    .with_block(goal.block.clone())
                    .cases(families)
                    .map(Node::Case);
                Ok(goal.fork(false, Vec::new(), cases))
            }
        }
    }

    fn work(&self) -> Option<u64> {
        let Node::Split(goal, families) = self else {
            return None;
        };
        let count = families
            .iter()
            .fold(Int::ZERO, |sum, family| sum + &family.count);
        let leaves = count
            .to_u64()?
            .max(2)
            .checked_pow(goal.block.vars.len().try_into().ok()?)?;
        leaves
            .checked_mul(goal.block.body.size())?
            .checked_mul(WORK_PER_ATOM)
    }
}

impl<'a> Goal<'a> {
    /// Takes the steps that need no cases, and then forks.
    fn advance(mut self, cx: &Context<'_>) -> Result<Step<Node<'a>>, Cancelled> {
        self.cooper.goals.fetch_add(1, Ordering::Relaxed);
        if self.deferred.is_some() {
            let inner = Goal {
                outside: Outside::Bound,
                ..self.with_block(self.block.clone())
            };
            return Ok(self.fork(true, Vec::new(), iter::once(Node::Goal(inner))));
        }
        let families = loop {
            self.block.body = self.simplify(&self.block.body, cx)?;
            if self.block.body.as_bool().is_some() {
                let answer = self.block.body.clone();
                return Ok(self.finish(answer, Model::default()));
            }
            if self.block.body.is_or() {
                let disjuncts = self.block.body.disjuncts().into_iter();
                break disjuncts
                    .map(|disjunct| Case::Body(disjunct).times(1))
                    .collect();
            }
            if self.block.solve_equalities(&mut self.recipes) {
                continue;
            }
            let (outside, mut blocks) = self.block.separate();
            if !outside.is_empty() || blocks.len() > 1 {
                return Ok(self.separated(outside, blocks));
            }
            self.block = blocks.swap_remove(0);
            if self.block.solve_congruence(&mut self.recipes) {
                continue;
            }
            let occurrences = Occurrences::of(&self.block);
            if !plan::eliminate_directly(&mut self.block, &occurrences, &mut self.recipes) {
                let floor = |point: &Point| Point {
                    term: self.cooper.quotients.floor(&point.term, &point.scale),
                    scale: Int::ONE,
                };
                let floor = (self.outside == Outside::Free).then_some(&floor as _);
                break plan::cheapest_split(&self.block, &occurrences, floor);
            }
        };
        // As a child of its own, so that the threshold applies to all the cases together.
        let split = Node::Split(self.with_block(self.block.clone()), families);
        Ok(self.fork(true, Vec::new(), iter::once(split)))
    }

    fn separated(self, outside: Vec<Formula>, blocks: Vec<Block>) -> Step<Node<'a>> {
        let literals = outside
            .iter()
            .filter(|conjunct| conjunct.atom().is_some())
            .cloned();
        let assumed = Formula::and(literals.chain(self.assumed.conjuncts()));
        let goal = |block| Goal {
            assumed: assumed.clone(),
            ..self.with_block(block)
        };
        let children: Vec<_> = blocks.into_iter().map(goal).map(Node::Goal).collect();
        self.fork(true, outside, children.into_iter())
    }

    fn fork(
        self,
        conjunction: bool,
        parts: Vec<Formula>,
        children: impl Iterator<Item = Node<'a>> + Send + 'a,
    ) -> Step<Node<'a>> {
        let (seen, model) = Default::default();
        let children: <Node<'a> as Task>::Children = Box::new(children);
        Step::Fork(
            children,
            Join {
                goal: self,
                conjunction,
                parts,
                seen,
                model,
            },
        )
    }

    fn simplify(&self, formula: &Formula, cx: &Context<'_>) -> Result<Formula, Cancelled> {
        let simple = Simplifier::new(&|| cx.check().is_err())
            .assuming(&self.assumed)
            .simplify(formula);
        cx.check().map(|()| simple)
    }

    fn finish(self, formula: Formula, mut model: Model) -> Step<Node<'a>> {
        if self.outside == Outside::Nothing && formula == Formula::TRUE {
            self.recipes
                .iter()
                .rev()
                .for_each(|recipe| recipe.apply(&mut model));
        }
        Step::Done(Answer { formula, model })
    }
}

impl<'a> Continuation<Node<'a>> for Join<'a> {
    fn absorb(&mut self, answer: Answer) -> ControlFlow<()> {
        if answer.formula == Formula::TRUE {
            self.model.extend(answer.model);
        }
        if self.seen.insert(answer.formula.clone()) {
            self.parts.push(answer.formula);
        }
        ControlFlow::Continue(())
    }

    fn settles(&self, answer: &Answer) -> bool {
        answer.formula.as_bool() == Some(!self.conjunction)
    }

    fn resume(self, cx: &Context<'_>) -> Result<Step<Node<'a>>, Cancelled> {
        let Join {
            mut goal,
            conjunction,
            parts,
            model,
            ..
        } = self;
        let several = parts.len() > 1;
        let mut joined = if conjunction {
            Formula::and(parts)
        } else {
            Formula::or(parts)
        };
        if let Some((offset, count)) = goal.deferred.take() {
            let unconcerned = |literal: &Formula| !literal.variables().contains(&offset);
            goal.assumed = Formula::and(goal.assumed.conjuncts().into_iter().filter(unconcerned));
            let body = Formula::and([offset_range(offset, &count), joined]);
            goal.block = Block {
                vars: [offset].into(),
                body,
            };
            return goal.advance(cx);
        }
        if several {
            joined = goal.simplify(&joined, cx)?;
        }
        Ok(goal.finish(joined, model))
    }
}
