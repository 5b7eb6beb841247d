//! The figures by which section 3 of the paper judges a formula, before anything is eliminated.

use super::occurrences::Occurrences;
use crate::formula::{Block, Var};
use crate::number::Int;

/// One variable's round of elimination, as the input has it. Earlier rounds add bounds.
pub(crate) struct Round {
    pub(crate) var: Var,
    /// The paper's delta.
    pub(crate) lcm: Int,
    /// An equation or its negation counts on both sides.
    pub(crate) lower: usize,
    pub(crate) upper: usize,
    /// Work over span: (|L| + 4) / 3, where L is the side with fewer bounds.
    pub(crate) factor: f64,
    /// Formula (2), for the rounds up to this one.
    pub(crate) cumulative: f64,
}

/// The rounds for the integer variables of a block and all inside it, the innermost first.
pub(crate) fn outline(top: &Block) -> Vec<Round> {
    let inner = top.layers().into_iter().flatten().map(|(_, block)| block);
    let mut rounds = Vec::new();
    // The sums of formula (2), divided by the number of disjuncts so far, which would overflow.
    let (mut work, mut span) = (0.0, 0.0);
    for block in inner.chain([top.clone()]) {
        let all = Occurrences::of(&block).into_iter().rev();
        for (var, found) in all.filter(|(_, found)| !found.is_boolean()) {
            let equations = || found.equal.iter().chain(&found.unequal);
            let points = found.bounds.iter().flatten().chain(equations());
            let scale = points.fold(Int::ONE, |scale, point| scale.lcm(&point.scale));
            let [lower, upper] = [0, 1].map(|side| found.bounds[side].len() + equations().count());
            let bounds = lower.min(upper) as f64;
            work = (work + bounds + 4.0) / (bounds + 1.0);
            span = (span + 3.0) / (bounds + 1.0);
            rounds.push(Round {
                var,
                lcm: scale * &found.period,
                lower,
                upper,
                factor: (bounds + 4.0) / 3.0,
                cumulative: work / span,
            });
        }
    }
    rounds
}
