//! Pugh's Omega test, for a variable that occurs only in inequalities that are conjuncts.
//!
//! The real shadow is where a real value fits between the bounds, and the dark shadow where an
//! integer must. Any other solution lies on one of a few planes close to a bound: the splinters.

use std::collections::BTreeMap;

use samara_runtime::Context;

use super::cases::{Case, Family};
use super::occurrences::{Occurrences, Side};
use crate::formula::{Block, Formula, Var};
use crate::number::Int;
use crate::support::{Fallible, Solving};

impl Occurrences {
    /// For each pair of opposite bounds, its real shadow and its dark one.
    fn shadows(&self, cx: &Context<'_>) -> impl Iterator<Item = Fallible<(Formula, Formula)>> {
        let [lowers, uppers] = &self.bounds;
        let pairs = lowers
            .iter()
            .flat_map(move |lower| uppers.iter().map(move |upper| (lower, upper)));
        pairs.map(move |(lower, upper)| {
            cx.poll()?;
            let excess =
                (lower.term.clone().times(&upper.scale)).plus_multiple(&-&lower.scale, &upper.term);
            let margin = (&lower.scale - Int::ONE) * (&upper.scale - Int::ONE);
            let real = Formula::nonpositive(excess.clone());
            let dark = match margin.is_zero() {
                true => real.clone(),
                false => Formula::nonpositive(excess.plus(&margin)),
            };
            Ok((real, dark))
        })
    }

    /// The real shadow, if it is the dark one too.
    pub(super) fn exact_shadow(&self, cx: &Context<'_>) -> Fallible<Option<Formula>> {
        let exact =
            (self.shadows(cx)).map(|pair| pair.map(|(real, dark)| (real == dark).then_some(real)));
        Ok(exact
            .collect::<Fallible<Option<Vec<_>>>>()?
            .map(Formula::and))
    }

    fn splinters(&self, var: Var, side: Side) -> Vec<Family> {
        let opposite = self.bounds[1 - side as usize]
            .iter()
            .map(|point| &point.scale)
            .max()
            .unwrap_or(&Int::ONE);
        let families = self.bounds[side as usize].iter().map(|point| {
            let count =
                (&point.scale * opposite - &point.scale - opposite).div_floor(opposite) + Int::ONE;
            Case::Near {
                var,
                point: point.clone(),
                step: side.sign(),
            }
            .times(count)
        });
        families.collect()
    }
}

/// The conjuncts that do not mention a convex variable, and `shadow`.
pub(super) fn with_shadow(body: &Formula, var: Var, shadow: Formula) -> Formula {
    let rest = body.rewrite_literals(var, |literal| {
        literal
            .as_linear()?
            .0
            .coefficient(var)
            .map(|_| Formula::TRUE)
    });
    Formula::and([rest, shadow])
}

/// The body with the real shadow of the variable with the fewest splinters, and the cases that
/// decide it exactly. `None` if no variable is convex.
pub(super) fn split(
    block: &Block,
    occurrences: &BTreeMap<Var, Occurrences>,
    cx: &Context<'_>,
) -> Fallible<Option<(Formula, Vec<Family>)>> {
    let convex = occurrences.iter().filter(|(_, found)| found.convex);
    let options = convex
        .flat_map(|(var, found)| Side::BOTH.map(|side| (*var, found, found.splinters(*var, side))));
    let fewest = options.min_by_key(|(_, _, splinters)| Family::total(splinters));
    let Some((var, found, mut families)) = fewest else {
        return Ok(None);
    };
    let (real, dark): (Vec<_>, Vec<_>) = found.shadows(cx).collect::<Fallible<_>>()?;
    let [real, dark] =
        [real, dark].map(|shadow| with_shadow(&block.body, var, Formula::and(shadow)));
    families.insert(0, Case::Shadow(var, dark).times(1));
    Ok(Some((real, families)))
}
