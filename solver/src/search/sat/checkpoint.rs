//! Going back to fewer variables and clauses, in time that follows what was added.

use super::{Lit, Reason, Sat};

#[derive(Clone)]
pub(crate) struct Checkpoint {
    variables: usize,
    trail: usize,
    propagated: usize,
    journal: usize,
    contradictory: bool,
    is_outermost: bool,
}

impl Sat {
    /// A point to [`restore`](Self::restore). Must be called just after a [`reset`](Self::reset).
    pub(crate) fn checkpoint(&mut self) -> Checkpoint {
        debug_assert!(self.level() == 0 && self.units.is_empty());
        Checkpoint {
            is_outermost: self.clauses.journal.is_none(),
            journal: self.clauses.journal.get_or_insert_default().len(),
            variables: self.levels.len(),
            trail: self.trail.len(),
            propagated: self.propagated,
            contradictory: self.contradictory,
        }
    }

    /// Forgets all since the latest checkpoint. If that `is_conservative`, which means that it has
    /// left the earlier variables the same models, then what was learned about those alone stays.
    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint, is_conservative: bool) {
        self.reset();
        let is_old = |lit: &Lit| lit.var() < checkpoint.variables;
        let mut facts = Vec::new();
        for lit in self.trail.drain(checkpoint.trail..) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (None, None);
            self.order.restore(lit.var());
            facts.extend(Some(lit).filter(|lit| is_conservative && is_old(lit)));
        }
        self.propagated = checkpoint.propagated;
        self.low_water = self.low_water.min(checkpoint.trail);
        self.contradictory &= is_conservative || checkpoint.contradictory;
        facts
            .into_iter()
            .for_each(|lit| self.assign(lit, Reason::None));

        self.watches.truncate(2 * checkpoint.variables);
        self.forget_since(checkpoint.journal, |lits| {
            is_conservative && lits.iter().all(is_old)
        });
        self.clauses.journal.take_if(|_| checkpoint.is_outermost);
        self.values.truncate(2 * checkpoint.variables);
        self.levels.truncate(checkpoint.variables);
        self.reasons.truncate(checkpoint.variables);
        self.phases.truncate(checkpoint.variables);
        self.order.truncate(checkpoint.variables);
        self.analysis.truncate(checkpoint.variables);
    }
}
