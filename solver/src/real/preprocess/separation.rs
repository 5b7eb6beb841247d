//! Separation into independent problems, and its undoing where it would not pay.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::formula::{self, Formula, Kind, Quantifier, Var};
use crate::real::input::prenex::free_variables;

/// Groups the conjuncts of `body` so that no two groups share one of `vars`, and gives each group
/// its own of them. The conjuncts with none form one group.
pub(crate) fn components(vars: &[Var], body: &Formula) -> Vec<(Vec<Var>, Formula)> {
    let places: FxHashMap<Var, usize> = vars.iter().copied().zip(0..).collect();
    let own = |conjunct: &Formula| {
        let mut own = Vec::from_iter(free_variables(conjunct));
        own.retain(|var| places.contains_key(var));
        (own, conjunct.clone())
    };
    let (mut inside, mut outside) = ((Vec::new(), Vec::new()), Vec::new());
    for (own, conjunct) in body.conjuncts().iter().map(own) {
        match own.is_empty() {
            true => outside.push(conjunct),
            false => inside.extend([(own, conjunct)]),
        }
    }
    let (mentions, conjuncts) = inside;
    let piece = |members: Vec<usize>| {
        let mut own: Vec<Var> = members
            .iter()
            .flat_map(|at| &mentions[*at])
            .copied()
            .collect();
        own.sort_unstable_by_key(|var| places[var]);
        own.dedup();
        (
            own,
            Formula::and(members.iter().map(|at| conjuncts[*at].clone())),
        )
    };
    let outside = (!outside.is_empty()).then(|| (Vec::new(), Formula::and(outside)));
    let pieces = formula::components(&mentions).into_iter().map(piece);
    outside.into_iter().chain(pieces).collect()
}

/// Puts disjuncts with the same free and bound variables back under one quantifier. Apart they
/// are no smaller, and their answers would have to be decomposed again to be joined.
pub(crate) fn regroup(disjunction: &Formula) -> Formula {
    let mut groups: BTreeMap<_, Vec<Formula>> = BTreeMap::new();
    let mut others = Vec::new();
    for disjunct in disjunction.disjuncts() {
        match disjunct.kind() {
            Kind::Quantified(Quantifier::Exists, vars, body)
                if !disjunct.is_negated() && !body.has_quantifier() =>
            {
                let free = free_variables(&disjunct);
                match free.is_empty() {
                    true => others.push(disjunct),
                    false => groups
                        .entry((vars.clone(), free))
                        .or_default()
                        .push(body.clone()),
                }
            }
            _ => others.push(disjunct),
        }
    }
    let joined = groups.into_iter().map(|((vars, _), bodies)| {
        Formula::quantified(Quantifier::Exists, vars, Formula::or(bodies))
    });
    Formula::or(others.into_iter().chain(joined))
}
