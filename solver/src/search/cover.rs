//! Elimination by Monniaux's lazy model enumeration: project at one model after another, until the
//! projections cover them all.

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::{Game, Theory};
use crate::formula::{Block, Formula, Kind};
use crate::support::{Fallible, Solving};

/// A quantifier-free formula that agrees with `formula` wherever `assumption` holds.
pub(crate) fn eliminate<T: Theory>(
    theory: &T,
    formula: &Formula,
    assumption: &Formula,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    let outermost = Block {
        vars: Default::default(),
        body: formula.clone(),
    }
    .inner();
    let covers = cx.siblings(&outermost, u64::MAX, |quantified, cx| {
        let block = Block::open([], quantified);
        let mut game = Game::new(theory, block.clone());
        game.confine(assumption);
        let mut cubes = Vec::new();
        while let Some(implicant) = game.play(cx)? {
            let cube = Formula::and(theory.project(&block.vars, &implicant, &game.point, cx)?);
            game.confine(&!cube.clone());
            cubes.push(cube);
        }
        Ok(Formula::or(cubes))
    })?;
    let covers: FxHashMap<Formula, Formula> = outermost.into_iter().zip(covers).collect();
    Ok(formula.rewrite(|part| match part.kind() {
        Kind::Quantified(..) => Some(
            covers[&part.positive()]
                .clone()
                .negate_if(part.is_negated()),
        ),
        _ => None,
    }))
}
