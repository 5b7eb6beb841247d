//! Formula (1) as a task tree: the cases are children, and the continuation joins their answers.

use std::iter;
use std::ops::ControlFlow;

use rustc_hash::FxHashSet;
use samara_runtime::{Context, Continuation, Step, Task};
use serde::{Deserialize, Serialize};

use super::cases::{Case, Family, offset_range};
use super::goal::{Goal, Outside, Pending};
use super::occurrences::{Occurrences, Point};
use super::{omega, plan};
use crate::formula::{Block, Formula, Model, Simplifier};
use crate::number::Int;
use crate::support::{Fallible, Halt, Solving, tuning};

#[derive(Clone, Serialize, Deserialize)]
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

/// How the answers of a goal's children make its own.
enum Connective {
    Or,
    And,
    /// The only child is the real shadow. Unless that is false, these cases decide.
    Guard(Vec<Family>),
}

pub(super) struct Join<'a> {
    goal: Goal<'a>,
    connective: Connective,
    parts: Vec<Formula>,
    seen: FxHashSet<Formula>,
    model: Model,
}

impl<'a> Task for Node<'a> {
    type Output = Answer;
    type Error = Halt;
    type Children = Box<dyn Iterator<Item = Node<'a>> + Send + 'a>;
    type Continuation = Join<'a>;

    fn step(self, cx: &Context<'_>) -> Fallible<Step<Self>> {
        match self {
            Node::Goal(goal) => goal.advance(cx),
            Node::Case(pending) => pending.into_goal(cx)?.advance(cx),
            Node::Split(goal, _)
                if goal
                    .nogoods(cx)
                    .is_some_and(|it| it.contains(&goal.block.body)) =>
            {
                Ok(goal.finish(Formula::FALSE, Model::default()))
            }
            Node::Split(goal, families) => {
                let cases = goal
                    .with_block(goal.block.clone())
                    .cases(families)
                    .map(Node::Case);
                Ok(goal.fork(Connective::Or, Vec::new(), cases))
            }
        }
    }

    fn work(&self) -> Option<u64> {
        let Node::Split(goal, families) = self else {
            return None;
        };
        let depth = goal.block.vars.len().try_into().ok()?;
        let leaves = Family::total(families)
            .to_u64()?
            .max(2)
            .checked_pow(depth)?;
        leaves
            .checked_mul(goal.block.body.size())?
            .checked_mul(tuning::WORK_PER_ATOM)
    }
}

impl<'a> Goal<'a> {
    /// Takes the steps that need no cases, and then forks.
    fn advance(mut self, cx: &Context<'_>) -> Fallible<Step<Node<'a>>> {
        self.cooper.cases.add(1);
        if self.deferred.is_some() {
            let inner = Goal {
                outside: Outside::Bound,
                ..self.with_block(self.block.clone())
            };
            return Ok(self.fork(Connective::And, Vec::new(), iter::once(Node::Goal(inner))));
        }
        let occurrences = loop {
            self.block.body = self.simplify(self.block.body.clone(), cx)?;
            if self.block.body.as_bool().is_some() {
                let answer = self.block.body.clone();
                return Ok(self.finish(answer, Model::default()));
            }
            if self.block.body.is_or() && self.block.body.mask().intersects(self.block.mask()) {
                let disjuncts = self.block.body.disjuncts().into_iter();
                return Ok(self.split(
                    disjuncts
                        .map(|disjunct| Case::Body(disjunct).times(1))
                        .collect(),
                ));
            }
            if self.block.solve_equalities(&mut self.recipes, cx)? {
                continue;
            }
            let (outside, mut blocks) = self.block.separate();
            if !outside.is_empty() || blocks.len() > 1 {
                return Ok(self.separated(outside, blocks));
            }
            self.block = blocks.swap_remove(0);
            if self.block.solve_congruence(&mut self.recipes, cx)? {
                continue;
            }
            let occurrences = Occurrences::of(&self.block);
            if !plan::eliminate_directly(&mut self.block, &occurrences, &mut self.recipes, cx)? {
                break occurrences;
            }
        };

        if self.cooper.omega
            && let Some((real_shadow, families)) = omega::split(&self.block, &occurrences, cx)?
        {
            if self.outside != Outside::Nothing {
                return Ok(self.split(families));
            }
            let shadow = self.with_block(Block {
                body: real_shadow,
                ..self.block.clone()
            });
            return Ok(self.fork(
                Connective::Guard(families),
                Vec::new(),
                iter::once(Node::Goal(shadow)),
            ));
        }
        let floor = |point: &Point| Point {
            term: self.cooper.quotients.floor(&point.term, &point.scale),
            scale: Int::ONE,
        };
        let floor = (self.outside == Outside::Free).then_some(&floor as _);
        let families = plan::cheapest_split(&self.block, &occurrences, floor);
        Ok(self.split(families))
    }

    fn split(self, families: Vec<Family>) -> Step<Node<'a>> {
        // As a child of its own, so that the threshold applies to all the cases together.
        let split = Node::Split(self.with_block(self.block.clone()), families);
        self.fork(Connective::And, Vec::new(), iter::once(split))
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
        self.fork(Connective::And, outside, children.into_iter())
    }

    fn fork(
        self,
        connective: Connective,
        parts: Vec<Formula>,
        children: impl Iterator<Item = Node<'a>> + Send + 'a,
    ) -> Step<Node<'a>> {
        let (seen, model) = Default::default();
        let children: <Node<'a> as Task>::Children = Box::new(children);
        Step::Fork(
            children,
            Join {
                goal: self,
                connective,
                parts,
                seen,
                model,
            },
        )
    }

    fn simplify(&self, formula: Formula, cx: &Context<'_>) -> Fallible<Formula> {
        let work =
            tuning::WORK_PER_ATOM * (4 + formula.size().min(1 << 20) + self.assumed.size() / 4);
        cx.charge(work)?;
        // It charges as it goes only so that a deadline is noticed.
        let stopped = std::cell::Cell::new(Ok(()));
        let stop = || {
            stopped.set(
                stopped
                    .get()
                    .and_then(|()| cx.charge(tuning::WORK_PER_ATOM)),
            );
            stopped.get().is_err()
        };
        let simple = Simplifier::new(&stop)
            .assuming(&self.assumed)
            .simplify(&formula);
        stopped.get().map(|()| simple)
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

impl Join<'_> {
    fn is_decided_by(&self, answer: &Answer) -> bool {
        answer.formula.as_bool() == Some(matches!(self.connective, Connective::Or))
    }
}

impl<'a> Continuation<Node<'a>> for Join<'a> {
    fn absorb(&mut self, answer: Answer) -> ControlFlow<()> {
        let done = self.is_decided_by(&answer);
        if answer.formula == Formula::TRUE {
            self.model.extend(answer.model);
        }
        if self.seen.insert(answer.formula.clone()) {
            self.parts.push(answer.formula);
        }
        if done {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn settles(&self, answer: &Answer) -> bool {
        self.is_decided_by(answer)
    }

    fn resume(self, cx: &Context<'_>) -> Fallible<Step<Node<'a>>> {
        let Join {
            mut goal,
            connective,
            parts,
            model,
            ..
        } = self;
        let several = parts.len() > 1;
        let mut joined = match connective {
            Connective::Or => {
                if let Some(mut nogoods) = goal.nogoods(cx).filter(|_| parts == [Formula::FALSE]) {
                    nogoods.insert(goal.block.body.clone());
                }
                Formula::or(parts)
            }
            Connective::Guard(families) if parts == [Formula::TRUE] => {
                return Ok(goal.split(families));
            }
            Connective::And | Connective::Guard(_) => Formula::and(parts),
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
            joined = goal.simplify(joined, cx)?;
        }
        Ok(goal.finish(joined, model))
    }
}
