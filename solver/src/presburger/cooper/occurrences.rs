//! How a variable occurs in a formula: what formula (1) is made from.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::formula::{Atom, Block, Formula, Linear, Test, Var};
use crate::number::Int;

/// Formula (1) approaches from below. Its dual form approaches from above.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Below,
    Above,
}

impl Side {
    pub(super) const BOTH: [Side; 2] = [Side::Below, Side::Above];

    /// The direction away from a bound on this side.
    pub(super) fn sign(self) -> Int {
        Int::from(if self == Side::Below { 1 } else { -1 })
    }
}

/// The value `term / scale`, with a positive scale.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub(super) term: Linear,
    pub(super) scale: Int,
}

#[derive(Debug)]
pub(super) struct Occurrences {
    /// Inclusive bounds, by side.
    pub(super) bounds: [Vec<Point>; 2],
    /// Whether a conjunct is such a bound, so that infinity on that side is no solution.
    pub(super) bounded: [bool; 2],
    pub(super) equal: Vec<Point>,
    pub(super) unequal: Vec<Point>,
    /// The paper's delta: every divisibility repeats after this many steps.
    pub(super) period: Int,
    /// Some divisibility mentions another variable too.
    pub(super) coupled: bool,
    /// Every occurrence is an inequality that is a conjunct.
    pub(super) convex: bool,
    /// For a Boolean variable, whether it occurs plain and whether it occurs negated.
    pub(super) polarities: [bool; 2],
    pub(super) count: usize,
}

impl Occurrences {
    pub(super) fn of(block: &Block) -> BTreeMap<Var, Occurrences> {
        let (mut all, mask) = (BTreeMap::new(), block.mask());
        let (literals, clauses): (Vec<_>, Vec<_>) =
            (block.body.conjuncts().into_iter()).partition(|conjunct| conjunct.atom().is_some());
        let mut note = |literal: &Formula, conjunct: bool| {
            let vars = literal.atom().into_iter().flat_map(Atom::variables);
            for var in vars.filter(|var| block.vars.contains(var)) {
                all.entry(var)
                    .or_insert_with(Occurrences::new)
                    .note(var, literal, conjunct);
            }
        };
        literals.iter().for_each(|literal| note(literal, true));
        Formula::and(clauses).walk(|formula| {
            note(formula, false);
            formula.mask().intersects(mask)
        });
        for occurrences in all.values_mut() {
            for points in &mut occurrences.bounds {
                let mut seen = FxHashSet::default();
                points.retain(|point| seen.insert(point.clone()));
            }
        }
        all
    }

    fn new() -> Occurrences {
        Occurrences {
            bounds: Default::default(),
            bounded: [false; 2],
            equal: Vec::new(),
            unequal: Vec::new(),
            period: Int::ONE,
            coupled: false,
            convex: true,
            polarities: [false; 2],
            count: 0,
        }
    }

    fn note(&mut self, var: Var, literal: &Formula, conjunct: bool) {
        let negated = literal.is_negated();
        self.count += 1;
        self.convex &= conjunct && matches!(literal.as_linear(), Some((_, Test::AtMost(_))));
        let Some((form, test)) = literal.as_linear() else {
            self.polarities[usize::from(negated)] = true;
            return;
        };
        let mut rest = form.minus(test.constant());
        let coefficient = rest.take(var);
        let point = |rest: Linear| Point {
            term: rest.times(&(-coefficient.signum()).into()),
            scale: coefficient.abs(),
        };
        match test {
            Test::In(class) => {
                self.period = self
                    .period
                    .lcm(&class.modulus.div_exact(&class.modulus.gcd(&coefficient)));
                self.coupled |= form.len() > 1;
            }
            Test::Equals(_) if negated => self.unequal.push(point(rest)),
            Test::Equals(_) => self.equal.push(point(rest)),
            Test::AtMost(_) => {
                let side = if coefficient.is_positive() == negated {
                    Side::Below
                } else {
                    Side::Above
                };
                self.bounds[side as usize].push(point(rest.plus(&-Int::from(i64::from(negated)))));
                self.bounded[side as usize] |= conjunct;
            }
        }
    }

    pub(super) fn is_boolean(&self) -> bool {
        self.polarities.contains(&true)
    }
}
