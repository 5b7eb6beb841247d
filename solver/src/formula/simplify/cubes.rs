//! Shortening a disjunction of conjunctions ("cubes") by comparing them with each other.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::domain::Domain;
use crate::formula::{Atom, Form, Formula, Test};
use crate::number::Int;

/// Conjuncts in canonical order. `None` once it has been merged away.
type Cube = Option<Vec<Formula>>;

/// Disjuncts with the same disjunction, and whether any of them is new.
pub(super) fn reduce(mut disjuncts: Vec<Formula>, pairwise: usize) -> (Vec<Formula>, bool) {
    let mut seen = FxHashSet::default();
    disjuncts.retain(|disjunct| seen.insert(disjunct.clone()));
    let mut cubes: Vec<Cube> = disjuncts.iter().map(|d| Some(d.conjuncts())).collect();
    let mut changed = merge_neighbours(&mut cubes);
    if cubes.iter().flatten().count() <= pairwise {
        changed |= subsume(&mut cubes);
    }
    if let Some(factored) = factor(&cubes) {
        return (vec![factored], true);
    }
    let disjuncts = match changed {
        true => cubes.into_iter().flatten().map(Formula::and).collect(),
        false => (disjuncts.into_iter().zip(cubes))
            .filter_map(|(disjunct, cube)| cube.map(|_| disjunct))
            .collect(),
    };
    (disjuncts, changed)
}

/// A direction along which cubes that agree otherwise can be joined.
#[derive(PartialEq, Hash)]
enum Axis {
    /// The bounds on a form.
    Interval(Form),
    /// The remainder of a form by a modulus.
    Remainder(Form, Int),
    /// The sign of a subformula.
    Sign(Formula),
}

impl Axis {
    fn of(conjunct: &Formula) -> impl Iterator<Item = Axis> {
        let sign = || Some(Axis::Sign(conjunct.positive()));
        let axes = match (conjunct.as_linear(), conjunct.is_negated()) {
            (Some((form, Test::AtMost(_))), _) => [Some(Axis::Interval(form.clone())), None],
            (Some((form, Test::Equals(_))), false) => [Some(Axis::Interval(form.clone())), sign()],
            (Some((form, Test::In(class))), false) => [
                Some(Axis::Remainder(form.clone(), class.modulus.clone())),
                sign(),
            ],
            _ => [sign(), None],
        };
        axes.into_iter().flatten()
    }

    fn covers(&self, conjunct: &Formula) -> bool {
        Axis::of(conjunct).any(|axis| axis == *self)
    }
}

/// Joins cubes that differ along one axis only. Takes time linear in their total size.
fn merge_neighbours(cubes: &mut [Cube]) -> bool {
    // A key is a hash of an axis and of the conjuncts off it.
    let mut keys: Vec<(u64, usize, Axis)> = Vec::new();
    for (index, cube) in cubes.iter().enumerate() {
        let cube = cube.as_deref().unwrap_or_default();
        let total = (cube.iter().map(Formula::fingerprint)).fold(0, u64::wrapping_add);
        for conjunct in cube {
            for axis in Axis::of(conjunct) {
                let earlier = (keys.iter_mut().rev().take(4))
                    .find(|(_, cube, other)| *cube == index && *other == axis);
                match earlier {
                    Some((key, ..)) => *key = key.wrapping_sub(conjunct.fingerprint()),
                    None => {
                        let rest = total.wrapping_sub(conjunct.fingerprint());
                        let key = rest.wrapping_add(FxBuildHasher.hash_one(&axis));
                        keys.push((key, index, axis));
                    }
                }
            }
        }
    }
    keys.sort_unstable_by_key(|(key, index, _)| (*key, *index));

    let mut changed = false;
    for group in keys.chunk_by(|a, b| a.0 == b.0).filter(|g| g.len() > 1) {
        let axis = &group[0].2;
        let mut shared: Option<Vec<Formula>> = None;
        let mut members = Vec::new();
        for &(_, index, _) in group {
            let Some(cube) = &cubes[index] else { continue };
            let (along, rest): (Vec<_>, Vec<_>) =
                cube.iter().cloned().partition(|c| axis.covers(c));
            let repeated = members.last().is_some_and(|(last, _)| *last == index);
            if !repeated && *shared.get_or_insert_with(|| rest.clone()) == rest {
                members.push((index, along));
            }
        }
        let shared = shared.unwrap_or_default();
        let parts: Vec<&[Formula]> = members.iter().map(|(_, along)| &along[..]).collect();
        let Some(unions) = unite(axis, &parts, &shared) else {
            continue;
        };
        changed = true;
        let mut unions = unions.into_iter();
        for (index, _) in members {
            cubes[index] = unions.next().map(|mut cube| {
                cube.extend_from_slice(&shared);
                cube.sort_by(Formula::canonical_order);
                cube
            });
        }
    }
    changed
}

/// Fewer conjunctions along `axis` with the same union as `parts`, where `shared` holds.
fn unite(axis: &Axis, parts: &[&[Formula]], shared: &[Formula]) -> Option<Vec<Vec<Formula>>> {
    let cases = match axis {
        Axis::Interval(form) => return unite_intervals(form, parts, shared),
        Axis::Remainder(_, modulus) => modulus.clone(),
        Axis::Sign(_) => Int::from(2),
    };
    let distinct: FxHashSet<_> = parts.iter().filter(|part| part.len() == 1).collect();
    (Int::from(distinct.len()) == cases).then(|| vec![Vec::new()])
}

fn unite_intervals(
    form: &Form,
    parts: &[&[Formula]],
    shared: &[Formula],
) -> Option<Vec<Vec<Formula>>> {
    let class = shared
        .iter()
        .find_map(|conjunct| match conjunct.as_linear() {
            Some((other, Test::In(class))) if other == form && !conjunct.is_negated() => {
                Some(class)
            }
            _ => None,
        });
    let successor = |value: &Int| {
        let next = value + Int::ONE;
        class.map_or(next.clone(), |class| class.round_up(&next))
    };
    let mut intervals: Vec<_> = parts.iter().filter_map(|part| domain(part)).collect();
    intervals.sort_by(|a, b| a.lower.cmp(&b.lower));
    intervals.dedup_by(|next, union| {
        let touches = (next.lower.as_ref().zip(union.upper.as_ref()))
            .is_none_or(|(start, end)| *start <= successor(end));
        if touches {
            union.upper = (union.upper.take().zip(next.upper.take())).map(|(a, b)| a.max(b));
        }
        touches
    });
    let bounds = |interval: Domain| {
        let at_most = |bound| Formula::from(Atom::Linear(form.clone(), Test::AtMost(bound)));
        let lower = interval.lower.map(|lower| !at_most(lower - Int::ONE));
        lower
            .into_iter()
            .chain(interval.upper.map(at_most))
            .collect()
    };
    (intervals.len() < parts.len()).then(|| intervals.into_iter().map(bounds).collect())
}

/// The values that linear literals about one form allow, unless there is clearly none.
fn domain(literals: &[Formula]) -> Option<Domain> {
    let mut domain = Domain::ALL;
    for literal in literals {
        let (_, test) = literal.as_linear()?;
        domain.restrict(test, !literal.is_negated()).ok()?;
    }
    Some(domain)
}

fn implies(premise: &Formula, conclusion: &Formula) -> bool {
    premise == conclusion
        || matches!((premise.as_linear(), conclusion.as_linear()), (Some((a, _)), Some((b, _)))
            if a == b && domain(&[premise.clone(), !conclusion.clone()]).is_none())
}

/// Drops a cube that implies another, and a conjunct whose negation would make it do so.
/// Tells whether a conjunct was dropped.
fn subsume(cubes: &mut [Cube]) -> bool {
    let mut changed = false;
    for narrow in 0..cubes.len() {
        let Some(mut cube) = cubes[narrow].take() else {
            continue;
        };
        let redundant = cubes.iter().flatten().any(|wide| {
            let mut missing = (wide.iter()).filter(|c| !cube.iter().any(|own| implies(own, c)));
            match (missing.next(), missing.next()) {
                (None, _) => true,
                (Some(missing), None) => {
                    let opposite = !missing.clone();
                    let needed = |own: &Formula| wide.iter().any(|c| implies(own, c));
                    if let Some(spare) = cube.iter().position(|c| *c == opposite && !needed(c)) {
                        cube.remove(spare);
                        changed = true;
                    }
                    false
                }
                _ => false,
            }
        });
        cubes[narrow] = (!redundant).then_some(cube);
    }
    changed
}

/// Takes out the conjuncts that every cube has.
fn factor(cubes: &[Cube]) -> Option<Formula> {
    let mut live = cubes.iter().flatten().peekable();
    let first = live.next()?;
    live.peek()?;
    let mut common: FxHashSet<&Formula> = first.iter().collect();
    for cube in live {
        common = cube.iter().filter(|c| common.contains(c)).collect();
        if common.is_empty() {
            return None;
        }
    }
    let rest =
        |cube: &Vec<Formula>| Formula::and(cube.iter().filter(|c| !common.contains(c)).cloned());
    let choice = Formula::or(cubes.iter().flatten().map(rest));
    let common = first.iter().filter(|c| common.contains(c)).cloned();
    Some(Formula::and(common.chain([choice])))
}
