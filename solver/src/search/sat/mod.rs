//! Conflict-driven clause learning, as a set of steps that a theory's loop calls.
//!
//! Assumptions all share level 1, so that a theory can [`pin`](Sat::pin) one more at any time.

mod analyze;
mod checkpoint;
mod clauses;
mod order;
mod sharing;
#[cfg(test)]
mod tests;

use std::ops::Not;

pub(crate) use checkpoint::Checkpoint;
use clauses::{ClauseId, Clauses, Extent};
use order::Order;
use sharing::Peers;

use crate::support::tuning;

/// A Boolean variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    #[inline]
    pub(crate) fn var(self) -> usize {
        self.0 as usize / 2
    }

    /// Distinct for a literal and its negation.
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    #[inline]
    pub(crate) fn negate_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    pub(crate) fn of(var: usize) -> Lit {
        Lit(2 * var as u32)
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        self.negate_if(true)
    }
}

/// A clause whose literals are all false.
pub(crate) type Conflict = Vec<Lit>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    /// A decision or an assumption.
    None,
    Clause(ClauseId),
    /// A range of `explanations`.
    Theory(u32, u32),
}

#[derive(Clone, Copy)]
struct Watch {
    clause: ClauseId,
    /// Where its literals are, which spares a look at its header.
    extent: Extent,
    /// If this is true, the clause need not be looked at.
    blocker: Lit,
}

#[derive(Clone, Default)]
pub(crate) struct Sat {
    /// By literal.
    values: Vec<Option<bool>>,
    /// By the literal whose falsehood matters.
    watches: Vec<Vec<Watch>>,
    levels: Vec<u32>,
    reasons: Vec<Reason>,
    phases: Vec<bool>,
    clauses: Clauses,
    /// The false literals behind each implication by the theory.
    explanations: Vec<Lit>,
    order: Order,
    trail: Vec<Lit>,
    propagated: usize,
    /// The least length of the trail since this was last taken.
    low_water: usize,
    /// The lengths of the trail and of the explanations where each level starts.
    starts: Vec<(usize, usize)>,
    /// The level of the assumptions, or 0 while there are none.
    base: usize,
    pinned: Vec<Lit>,
    /// Learned above level 0, to be asserted there later.
    units: Vec<Lit>,
    contradictory: bool,
    analysis: analyze::Analysis,
    peers: Option<Peers>,
    /// Nanoseconds, roughly, since this was last taken.
    pub(crate) work: u64,
}

impl Sat {
    /// A new variable. It is only ever implied or assumed unless it is [`allowed`](Self::allow).
    pub(crate) fn add_variable(&mut self, phase: bool) -> Lit {
        self.values.extend([None; 2]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.levels.push(0);
        self.reasons.push(Reason::None);
        self.phases.push(phase);
        self.order.add_variable();
        self.analysis.add_variable();
        Lit::of(self.levels.len() - 1)
    }

    /// Lets the search decide on a variable.
    pub(crate) fn allow(&mut self, lit: Lit) {
        self.order.allow(lit.var());
    }

    #[inline]
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.values[lit.index()]
    }

    fn are_false(&self, lits: &[Lit]) -> bool {
        lits.iter().all(|lit| self.value(*lit) == Some(false))
    }

    pub(crate) fn level(&self) -> usize {
        self.starts.len()
    }

    pub(crate) fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// How much of the trail has stood since the last call.
    pub(crate) fn take_low_water(&mut self) -> usize {
        std::mem::replace(&mut self.low_water, usize::MAX)
    }

    /// Adds a clause, at any level. If it is false now, the caller must treat it as a conflict.
    pub(crate) fn add_clause(&mut self, mut lits: Vec<Lit>) {
        let settled =
            |lit: &Lit, truth| self.value(*lit) == Some(truth) && self.levels[lit.var()] == 0;
        lits.sort_unstable();
        lits.dedup();
        if lits.iter().any(|lit| settled(lit, true))
            || lits.windows(2).any(|pair| pair[0] == !pair[1])
        {
            return;
        }
        lits.retain(|lit| !settled(lit, false));
        lits.sort_by_key(|lit| (self.value(*lit) == Some(false)).then(|| !self.levels[lit.var()]));
        self.attach(&lits, None);
    }

    /// Stores a clause whose first two literals are the last to be false, and implies the first if
    /// it must. `glue` is that of a learned clause.
    fn attach(&mut self, lits: &[Lit], glue: Option<u32>) {
        let Some(&first) = lits.first() else {
            self.contradictory = true;
            return;
        };
        let clause = self.clauses.add(lits, glue);
        match lits.get(1) {
            Some(&second) => self.watch(clause, first, second),
            None => self.units.push(first),
        }
        if self.value(first).is_none()
            && lits
                .get(1)
                .is_none_or(|lit| self.value(*lit) == Some(false))
        {
            self.assign(first, Reason::Clause(clause));
        }
    }

    fn watch(&mut self, clause: ClauseId, first: Lit, second: Lit) {
        let extent = self.clauses.extent(clause);
        self.watches[first.index()].push(Watch {
            clause,
            extent,
            blocker: second,
        });
        self.watches[second.index()].push(Watch {
            clause,
            extent,
            blocker: first,
        });
    }

    #[inline]
    fn set(&mut self, lit: Lit, level: usize, reason: Reason) {
        debug_assert!(self.value(lit).is_none());
        (self.values[lit.index()], self.values[(!lit).index()]) = (Some(true), Some(false));
        (self.levels[lit.var()], self.reasons[lit.var()]) = (level as u32, reason);
    }

    #[inline]
    fn assign(&mut self, lit: Lit, reason: Reason) {
        self.set(lit, self.level(), reason);
        self.trail.push(lit);
    }

    /// Opens the level of the assumptions.
    pub(crate) fn begin_assumptions(&mut self) {
        debug_assert_eq!(self.level(), 0);
        self.starts
            .push((self.trail.len(), self.explanations.len()));
        self.base = 1;
    }

    /// Assumes a literal that has no value yet.
    pub(crate) fn assume(&mut self, lit: Lit) {
        debug_assert_eq!((self.level(), self.base), (1, 1));
        self.assign(lit, Reason::None);
    }

    /// Assumes a literal that is in no clause yet, as if that had been done at the start.
    pub(crate) fn pin(&mut self, lit: Lit) {
        debug_assert!(
            [lit, !lit]
                .iter()
                .all(|lit| self.watches[lit.index()].is_empty())
        );
        self.set(lit, self.base, Reason::None);
        self.pinned.push(lit);
    }

    /// Opens a level with a literal that has no value yet.
    pub(crate) fn decide(&mut self, lit: Lit) {
        self.starts
            .push((self.trail.len(), self.explanations.len()));
        self.assign(lit, Reason::None);
    }

    /// Sets a literal that has no value yet, because the others of a valid clause are false.
    pub(crate) fn imply(&mut self, lit: Lit, others: impl IntoIterator<Item = Lit>) {
        if self.level() == 0 {
            return self.assign(lit, Reason::None);
        }
        let start = self.explanations.len();
        self.explanations.extend(others);
        debug_assert!(self.are_false(&self.explanations[start..]));
        self.assign(
            lit,
            Reason::Theory(start as u32, self.explanations.len() as u32),
        );
    }

    /// Whether a true literal was [implied](Self::imply) above level 0.
    pub(crate) fn is_from_theory(&self, lit: Lit) -> bool {
        matches!(self.reasons[lit.var()], Reason::Theory(..))
    }

    /// The most active variable without a value, with the value that it last had.
    pub(crate) fn suggest(&mut self) -> Option<Lit> {
        self.work += 40;
        let var =
            std::iter::from_fn(|| self.order.pop()).find(|var| self.values[2 * var].is_none())?;
        Some(Lit::of(var).negate_if(!self.phases[var]))
    }

    /// Goes back to level 0, without assumptions.
    pub(crate) fn reset(&mut self) {
        self.backtrack(0);
        self.base = 0;
        for lit in std::mem::take(&mut self.pinned) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (None, None);
        }
        for unit in std::mem::take(&mut self.units) {
            match self.value(unit) {
                None => self.assign(unit, Reason::None),
                Some(truth) => self.contradictory |= !truth,
            }
        }
        self.import();
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&(length, explanations)) = self.starts.get(level) else {
            return;
        };
        for lit in self.trail.drain(length..) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (None, None);
            self.phases[lit.var()] = !lit.is_negated();
            self.order.restore(lit.var());
        }
        self.explanations.truncate(explanations);
        self.starts.truncate(level);
        self.propagated = self.propagated.min(length);
        self.low_water = self.low_water.min(length);
    }

    pub(crate) fn propagate(&mut self) -> Result<(), Conflict> {
        if self.contradictory {
            return Err(Vec::new());
        }
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            self.work += 20 + 6 * watches.len() as u64;
            let mut conflict = None;
            watches
                .retain_mut(|watch| conflict.is_some() || self.visit(watch, !lit, &mut conflict));
            self.watches[(!lit).index()] = watches;
            if let Some(clause) = conflict {
                return Err(self.clauses[clause].to_vec());
            }
        }
        // The check reads every clause, so it is made only now and then.
        let is_due = || tuning::is_shrunk() && self.trail.len().is_multiple_of(16);
        debug_assert!(!is_due() || self.watches_are_sound());
        Ok(())
    }

    /// Looks at a clause in which a watched literal has `fallen`. Tells whether the watch stays.
    #[inline]
    fn visit(&mut self, watch: &mut Watch, fallen: Lit, conflict: &mut Option<ClauseId>) -> bool {
        if self.value(watch.blocker) == Some(true) {
            return true;
        }
        let (lits, values) = (self.clauses.at(watch.extent), &self.values);
        // Without a branch, which would be taken at random.
        let first = Lit(lits[0].0 ^ lits[1].0 ^ fallen.0);
        (lits[0], lits[1]) = (first, fallen);
        watch.blocker = first;
        if values[first.index()] == Some(true) {
            return true;
        }
        if let Some(other) = lits[2..]
            .iter()
            .position(|lit| values[lit.index()] != Some(false))
        {
            lits.swap(1, 2 + other);
            self.watches[lits[1].index()].push(*watch);
            return false;
        }
        match self.value(first) {
            None => self.assign(first, Reason::Clause(watch.clause)),
            Some(_) => *conflict = Some(watch.clause),
        }
        true
    }
}
