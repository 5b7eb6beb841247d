//! Sets of polynomials whose invariance keeps a truth value.

use std::collections::BTreeMap;

use samara_runtime::Context;

use super::{Covering, Trail};
use crate::real::cad::operation::Factor;
use crate::real::input::matrix::{Gate, Place, Valuation};
use crate::support::{Fallible, Solving};

/// What of a polynomial must stay the same.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Invariant {
    Sign,
    /// Lazard's valuation, which implies the sign.
    Valuation,
}

#[derive(Clone)]
pub(super) struct Reason {
    pub(super) factors: BTreeMap<Factor, Invariant>,
    /// The truth value holds on a closed set around the cell, and so on the cell's boundary.
    pub(super) closed: bool,
}

impl Reason {
    pub(super) fn empty() -> Reason {
        Reason {
            factors: BTreeMap::new(),
            closed: true,
        }
    }

    pub(super) fn require(&mut self, factor: &Factor, invariant: Invariant) {
        match self.factors.get_mut(factor) {
            Some(known) => *known = invariant.max(*known),
            None => drop(self.factors.insert(factor.clone(), invariant)),
        }
    }

    pub(super) fn join(&mut self, other: &Reason) {
        other
            .factors
            .iter()
            .for_each(|(factor, &invariant)| self.require(factor, invariant));
        self.closed &= other.closed;
    }

    pub(super) fn at(&self, level: usize) -> impl Iterator<Item = (&Factor, Invariant)> {
        let here = self
            .factors
            .iter()
            .filter(move |(factor, _)| factor.level() == level);
        here.map(|(factor, &invariant)| (factor, invariant))
    }
}

impl Covering<'_> {
    /// The factors of a few simple atoms that force a gate's value.
    pub(super) fn implicant(
        &self,
        root: Option<usize>,
        valuation: &Valuation,
        trail: &Trail<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Reason> {
        let (mut reason, gates) = (Reason::empty(), &self.matrix.gates);
        let Some(root) = root
            .filter(|&root| !matches!(&gates[root], Gate::Junction(none, _) if none.is_empty()))
        else {
            return Ok(reason);
        };
        cx.charge(500 + 10 * root as u64)?;
        let mut signs = vec![&[][..]; trail.level + 1];
        std::iter::successors(Some(trail), |trail| trail.below)
            .for_each(|trail| signs[trail.level] = trail.signs);
        // One factor that is zero decides an atom by itself.
        let deciding = |places: &'_ [(Place, bool)]| {
            let is_zero = |&((level, at), _): &(Place, bool)| {
                signs.get(level).is_some_and(|signs| signs[at] == 0)
            };
            places
                .iter()
                .position(is_zero)
                .map_or(0..places.len(), |zero| zero..zero + 1)
        };
        // A cost is the highest level that is involved, and then a sum of sizes.
        let mut costs = vec![(0, 0u64); root + 1];
        let sum = |a: (usize, u64), b: (usize, u64)| (a.0.max(b.0), a.1.saturating_add(b.1));
        let cheapest = |operands: &[usize], value, costs: &[(usize, u64)]| {
            let forcing = operands
                .iter()
                .filter(|&&operand| valuation.gates[operand] == Some(value));
            *forcing
                .min_by_key(|&&operand| costs[operand])
                .expect("a decisive operand")
        };
        for index in 0..=root {
            let Some(value) = valuation.gates[index] else {
                continue;
            };
            costs[index] = match &gates[index] {
                Gate::Atom(places, allowed) => {
                    let size = |&((level, at), _): &(Place, bool)| {
                        let (_, degree, weight, _) = self.factors[level][at].key;
                        (level, degree as u64 * weight)
                    };
                    let open = u64::from(allowed.contains(0) != value);
                    places[deciding(places)]
                        .iter()
                        .map(size)
                        .fold((0, open), sum)
                }
                Gate::Junction(operands, decisive) if *decisive == value => {
                    costs[cheapest(operands, value, &costs)]
                }
                Gate::Junction(operands, _) => operands
                    .iter()
                    .map(|&operand| costs[operand])
                    .fold((0, 0), sum),
            };
        }
        let (mut pending, mut seen) = (vec![root], vec![false; root + 1]);
        while let Some(index) = pending.pop() {
            let value = valuation.gates[index].expect("a decided gate");
            match &gates[index] {
                _ if std::mem::replace(&mut seen[index], true) => {}
                Gate::Atom(places, allowed) => {
                    reason.closed &= allowed.contains(0) == value;
                    for &((level, at), _) in &places[deciding(places)] {
                        reason.require(&self.factors[level][at], Invariant::Sign);
                    }
                }
                Gate::Junction(operands, decisive) if *decisive == value => {
                    pending.push(cheapest(operands, value, &costs))
                }
                Gate::Junction(operands, _) => pending.extend(operands),
            }
        }
        Ok(reason)
    }
}
