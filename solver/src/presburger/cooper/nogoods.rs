//! Bodies that are known to have no solution.
//!
//! Different cases often simplify to one formula, and a method that lost its turn starts again.

use rustc_hash::FxHashSet;

use crate::formula::Formula;
use crate::support::tuning;

#[derive(Default)]
pub(super) struct Nogoods {
    bodies: FxHashSet<Formula>,
    atoms: u64,
}

impl Nogoods {
    pub(super) fn contains(&self, body: &Formula) -> bool {
        self.bodies.contains(body)
    }

    pub(super) fn insert(&mut self, body: Formula) {
        if self.atoms > tuning::MAX_NOGOOD_ATOMS.get() {
            *self = Nogoods::default();
        }
        self.atoms = self.atoms.saturating_add(body.size());
        self.bodies.insert(body);
    }
}
