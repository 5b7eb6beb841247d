//! A block to eliminate, and the goals that its cases are.

use std::sync::Arc;

use parking_lot::MutexGuard;
use samara_runtime::Context;

use super::cases::{Case, Family, at_infinity, offset_range};
use super::nogoods::Nogoods;
use super::plan::settle;
use super::{Cooper, occurrences::Side};
use crate::formula::{Block, Formula, Linear, Var};
use crate::number::Int;
use crate::presburger::recipe::Recipe;
use crate::support::{Fallible, tuning};

/// What the variables outside a block are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outside {
    /// There are none, so the answer is true or false.
    Nothing,
    /// Some are still to be eliminated.
    Bound,
    /// They stay in the answer, which may therefore take quotients of them.
    Free,
}

pub(super) struct Goal<'a> {
    pub(super) cooper: &'a Cooper<'a>,
    pub(super) block: Block,
    pub(super) outside: Outside,
    /// Literals that hold wherever the answer matters.
    pub(super) assumed: Formula,
    /// The steps since the parent's block, which a model of this one must undo in reverse.
    pub(super) recipes: Vec<Recipe>,
    /// An offset of formula (1) and its count, to be eliminated after the block.
    pub(super) deferred: Option<(Var, Int)>,
}

impl<'a> Goal<'a> {
    pub(super) fn with_block(&self, block: Block) -> Goal<'a> {
        Goal {
            cooper: self.cooper,
            block,
            outside: self.outside,
            assumed: self.assumed.clone(),
            recipes: Vec::new(),
            deferred: None,
        }
    }

    /// Only if the answer depends on the body alone, and nobody needs the same work on each run.
    pub(super) fn nogoods(&self, cx: &Context<'_>) -> Option<MutexGuard<'a, Nogoods>> {
        let is_absolute = self.outside == Outside::Nothing && self.assumed == Formula::TRUE;
        (is_absolute && !cx.counts_work()).then(|| self.cooper.nogoods.lock())
    }

    /// The goals whose disjunction this one is, made as they are needed.
    pub(super) fn cases(self, families: Vec<Family>) -> impl Iterator<Item = Pending<'a>> + Send {
        let parent = Arc::new(self);
        families.into_iter().flat_map(move |family| {
            let symbolic = parent.outside != Outside::Nothing
                && parent.block.vars.len() > 1
                && family.count > Int::from(tuning::MAX_EAGER_CASES.get())
                && matches!(family.case, Case::Near { .. });
            let count = if symbolic {
                Int::ONE
            } else {
                family.count.clone()
            };
            let (parent, family) = (parent.clone(), Arc::new(family));
            let numbers = std::iter::successors(Some(Int::ZERO), |k| Some(k + Int::ONE));
            numbers
                .take_while(move |k| *k < count)
                .map(move |k| Pending {
                    parent: parent.clone(),
                    family: family.clone(),
                    number: (!symbolic).then_some(k),
                })
        })
    }
}

/// One case of a goal, before the substitution that its own task does.
pub(super) struct Pending<'a> {
    parent: Arc<Goal<'a>>,
    family: Arc<Family>,
    /// `None` stands for the whole family.
    number: Option<Int>,
}

impl<'a> Pending<'a> {
    pub(super) fn into_goal(self, cx: &Context<'_>) -> Fallible<Goal<'a>> {
        let mut goal = self.parent.with_block(self.parent.block.clone());
        let (block, recipes, count) = (&mut goal.block, &mut goal.recipes, &self.family.count);
        let k = self.number.clone().unwrap_or_default();
        match &self.family.case {
            Case::Near { var, point, step } => {
                let offset = self.number.map_or(Linear::from(*var), Linear::from);
                block.replace(
                    *var,
                    point.shifted(step, &offset),
                    point.scale.clone(),
                    recipes,
                    cx,
                )?;
                block.vars.remove(var);
                if !offset.is_constant() {
                    goal.deferred = Some((*var, count.clone()));
                    goal.assumed = Formula::and([goal.assumed, offset_range(*var, count)]);
                }
            }
            Case::Infinite { var, side } => infinite(block, *var, *side, k, count, recipes, cx)?,
            Case::Residue(var) => {
                let member = Linear::new([(*var, count.clone())], k);
                block.replace(*var, member, Int::ONE, recipes, cx)?;
            }
            Case::Level(form, first) => {
                block.body =
                    Formula::and([Formula::zero(form.minus(&(first + k))), block.body.clone()]);
            }
            Case::Truth(var) => {
                block.body = block
                    .body
                    .assign(&[(*var, k.is_one())].into_iter().collect());
                recipes.push(Recipe::assign(*var, k));
            }
            Case::Shadow(var, shadow) => settle(block, *var, shadow.clone(), recipes),
            Case::Body(body) => block.body = body.clone(),
        }
        Ok(goal)
    }
}

fn infinite(
    block: &mut Block,
    var: Var,
    side: Side,
    k: Int,
    period: &Int,
    recipes: &mut Vec<Recipe>,
    cx: &Context<'_>,
) -> Fallible<()> {
    let rest = at_infinity(&block.body, var, side);
    let formula = std::mem::replace(&mut block.body, rest);
    recipes.push(Recipe::Search {
        var,
        formula,
        period: period.clone(),
    });
    block.replace(var, k.into(), Int::ONE, recipes, cx)
}
