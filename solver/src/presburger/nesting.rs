//! Eliminating nested quantifiers from the inside out.

use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::Context;

use crate::formula::{Block, Formula, Kind, Visit};
use crate::support::{Fallible, Solving};

impl Block {
    /// The same block with each quantifier of its body replaced by what `project` makes of it.
    /// Blocks of which neither is inside the other run in parallel.
    ///
    /// `project` gets a block with no inner quantifier, and whether it stands directly in this one.
    pub(crate) fn eliminate_inner(
        &self,
        cx: &Context<'_>,
        project: impl Fn(Block, bool, &Context<'_>) -> Fallible<Formula> + Sync,
    ) -> Fallible<Block> {
        let layers = self.layers();
        let blocks = layers.iter().flatten();
        let nested: FxHashSet<Formula> = blocks.flat_map(|(_, block)| block.inner()).collect();
        let mut answers = FxHashMap::default();
        for layer in layers {
            let results = cx.siblings(&layer, u64::MAX, |(node, block), cx| {
                project(block.with_answers(&answers), !nested.contains(node), cx)
            })?;
            answers.extend(layer.into_iter().map(|(node, _)| node).zip(results));
        }
        Ok(self.with_answers(&answers))
    }

    /// The inner blocks with their quantified formulas, by the height of what is nested in them.
    pub(super) fn layers(&self) -> Vec<Vec<(Formula, Block)>> {
        let opened = std::cell::RefCell::new(FxHashMap::default());
        let mut layers = Vec::new();
        Formula::and(self.inner()).fold(
            |formula| match formula.kind() {
                Kind::Quantified(_, vars, body) => {
                    let block = Block::open(vars.iter().copied(), body);
                    let inner = block.inner();
                    opened.borrow_mut().insert(formula.clone(), block);
                    Visit::Below(inner)
                }
                _ => Visit::Below(formula.operands().collect()),
            },
            |formula, heights| {
                let height: usize = heights.into_iter().max().unwrap_or(0);
                if let Some(block) = opened.borrow_mut().remove(formula) {
                    layers.resize(layers.len().max(height + 1), Vec::new());
                    layers[height].push((formula.clone(), block));
                }
                height + 1
            },
        );
        layers
    }

    fn with_answers(&self, answers: &FxHashMap<Formula, Formula>) -> Block {
        let body = self.body.rewrite(|formula| match formula.kind() {
            _ if !formula.has_quantifier() => Some(formula.clone()),
            Kind::Quantified(..) => Some(
                answers[&formula.positive()]
                    .clone()
                    .negate_if(formula.is_negated()),
            ),
            _ => None,
        });
        Block {
            vars: self.vars.clone(),
            body,
        }
    }
}
