//! Separation into independent problems, and its undoing where it would not pay.

use std::collections::{BTreeMap, BTreeSet};

use crate::cad::prenex::free_variables;
use crate::formula::{Formula, Kind, Quantifier, Var};

/// Groups the conjuncts of `body` so that no two groups share one of `vars`, and gives each group
/// its own of them. The conjuncts with none form one group.
pub(crate) fn components(vars: &[Var], body: &Formula) -> Vec<(Vec<Var>, Formula)> {
    let bound: BTreeSet<Var> = vars.iter().copied().collect();
    let mut groups: Vec<(BTreeSet<Var>, Vec<Formula>)> = Vec::new();
    for conjunct in body.conjuncts() {
        let own: BTreeSet<Var> = free_variables(&conjunct)
            .intersection(&bound)
            .copied()
            .collect();
        let joins = |other: &BTreeSet<Var>| !own.is_disjoint(other) || own == *other;
        let joined: Vec<_> = groups.extract_if(.., |group| joins(&group.0)).collect();
        let mut group = (joined.into_iter())
            .reduce(|mut group, other| {
                group.0.extend(other.0);
                group.1.extend(other.1);
                group
            })
            .unwrap_or_default();
        group.0.extend(own);
        group.1.push(conjunct);
        groups.push(group);
    }
    let piece = |(own, parts): (BTreeSet<Var>, _)| {
        (
            vars.iter()
                .filter(|var| own.contains(var))
                .copied()
                .collect(),
            Formula::and(parts),
        )
    };
    groups.into_iter().map(piece).collect()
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
