//! Blocks of existential quantifiers, and separating them into independent parts.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Formula, Kind, Quantifier, Var, VarMask, Visit};

/// `exists vars. body`.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) vars: BTreeSet<Var>,
    pub(crate) body: Formula,
}

impl Block {
    /// Takes in the existential quantifiers that stand under no negation and no other quantifier.
    /// Each variable must have one binder, as in a problem that has just been read.
    pub(crate) fn open(vars: impl IntoIterator<Item = Var>, body: &Formula) -> Block {
        let mut vars: BTreeSet<Var> = vars.into_iter().collect();
        let body = body.fold(
            |formula| match formula.kind() {
                Kind::And(_) if formula.has_quantifier() => {
                    Visit::Below(formula.operands().collect())
                }
                Kind::Quantified(Quantifier::Exists, bound, body) if !formula.is_negated() => {
                    vars.extend(bound);
                    Visit::Below(vec![body.clone()])
                }
                _ => Visit::Leaf(formula.clone()),
            },
            Formula::with_operands,
        );
        Block { vars, body }
    }

    /// The conjunction of blocks that share no variable.
    pub(crate) fn all(blocks: &[Block]) -> Block {
        Block {
            vars: blocks.iter().flat_map(|it| &it.vars).copied().collect(),
            body: Formula::and(blocks.iter().map(|it| it.body.clone())),
        }
    }

    /// The quantified parts of the body that are inside no other, without their negations.
    pub(crate) fn inner(&self) -> Vec<Formula> {
        let mut inner = Vec::new();
        self.body.walk(|formula| {
            let quantified = matches!(formula.kind(), Kind::Quantified(..));
            inner.extend(quantified.then(|| formula.positive()));
            formula.has_quantifier() && !quantified
        });
        inner
    }

    pub(crate) fn mask(&self) -> VarMask {
        self.vars.iter().copied().collect()
    }

    /// Miniscoping: the conjuncts that mention no variable of the block, and the others in blocks
    /// that share none.
    pub(crate) fn separate(&self) -> (Vec<Formula>, Vec<Block>) {
        let (mask, conjuncts) = (self.mask(), self.body.conjuncts());
        let own = |conjunct: &Formula| match conjunct.mask().intersects(mask) {
            true => (conjunct
                .variables()
                .into_iter()
                .filter(|var| self.vars.contains(var)))
            .collect(),
            false => Vec::new(),
        };
        let mentions: Vec<Vec<Var>> = conjuncts.iter().map(own).collect();
        let (mut outside, mut blocks) = (Vec::new(), Vec::new());
        for members in components(&mentions) {
            let vars: BTreeSet<Var> = members
                .iter()
                .flat_map(|i| &mentions[*i])
                .copied()
                .collect();
            let body = Formula::and(members.into_iter().map(|index| conjuncts[index].clone()));
            match vars.is_empty() {
                true => outside.push(body),
                false => blocks.push(Block { vars, body }),
            }
        }
        (outside, blocks)
    }
}

/// Groups the indices of some sets of variables, so that no two groups share a variable.
pub(crate) fn components(sets: &[Vec<Var>]) -> Vec<Vec<usize>> {
    let mut users: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
    for (index, vars) in sets.iter().enumerate() {
        vars.iter()
            .for_each(|var| users.entry(*var).or_default().push(index));
    }
    let (mut groups, mut placed) = (Vec::new(), FxHashSet::default());
    for first in 0..sets.len() {
        if placed.insert(first) {
            let (mut members, mut next) = (vec![first], 0);
            while let Some(&member) = members.get(next) {
                let neighbours = sets[member]
                    .iter()
                    .filter_map(|var| users.remove(var))
                    .flatten();
                members.extend(neighbours.filter(|user| placed.insert(*user)));
                next += 1;
            }
            members.sort_unstable();
            groups.push(members);
        }
    }
    groups
}
