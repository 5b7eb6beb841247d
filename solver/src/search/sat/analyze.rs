//! Learning from a conflict, and restarting.

use super::{Conflict, Lit, Reason, Sat};
use crate::support::tuning;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    None,
    /// In the clause, or implied by it.
    Seen,
    /// Not implied by the clause.
    Needed,
}

#[derive(Clone, Default)]
pub(super) struct Analysis {
    marks: Vec<Mark>,
    marked: Vec<usize>,
    since_restart: u64,
    /// How often the time between restarts is halved.
    pub(super) haste: u32,
    /// Knuth's pair for Luby's sequence, each less one.
    luby: (u64, u64),
}

impl Analysis {
    pub(super) fn add_variable(&mut self) {
        self.marks.push(Mark::None);
    }

    pub(super) fn truncate(&mut self, variables: usize) {
        self.marks.truncate(variables);
    }

    /// Tells whether the variable had no mark.
    #[inline]
    fn mark(&mut self, var: usize, mark: Mark) -> bool {
        let fresh = self.marks[var] == Mark::None;
        if fresh {
            self.marks[var] = mark;
            self.marked.push(var);
        }
        fresh
    }

    fn clear(&mut self) {
        self.marked
            .drain(..)
            .for_each(|var| self.marks[var] = Mark::None);
    }
}

impl Sat {
    /// The false literals that implied a variable's value, unless it was decided or assumed.
    #[inline]
    fn antecedents(&self, var: usize) -> Option<&[Lit]> {
        match self.reasons[var] {
            Reason::None => None,
            Reason::Clause(clause) => {
                debug_assert_eq!(self.clauses[clause][0].var(), var);
                Some(&self.clauses[clause][1..])
            }
            Reason::Theory(start, end) => Some(&self.explanations[start as usize..end as usize]),
        }
    }

    /// Learns a clause and jumps back to where it implies something. Fails, with the assumptions
    /// that are to blame, if the conflict depends on no decision.
    pub(crate) fn resolve(&mut self, conflict: Conflict) -> Result<(), Vec<Lit>> {
        debug_assert!(self.are_false(&conflict) && self.analysis.marked.is_empty());
        let top = conflict
            .iter()
            .map(|lit| self.levels[lit.var()] as usize)
            .max()
            .unwrap_or(0);
        if top <= self.base {
            self.contradictory |= top == 0;
            return Err(self.assumptions_behind(conflict));
        }
        self.backtrack(top);
        let mut learned = self.first_implication_point(conflict);
        let rest = learned.split_off(1);
        learned.extend(
            rest.into_iter()
                .filter(|lit| !self.is_implied(lit.var(), 0)),
        );
        self.work += 300 + 30 * self.analysis.marked.len() as u64;
        self.analysis.clear();
        self.order.decay();

        learned[1..].sort_by_key(|lit| !self.levels[lit.var()]);
        let glue = learned
            .chunk_by(|a, b| self.levels[a.var()] == self.levels[b.var()])
            .count();
        let level = learned
            .get(1)
            .map_or(0, |lit| self.levels[lit.var()] as usize);
        self.backtrack(level.max(self.base));
        debug_assert!(self.value(learned[0]).is_none() && self.are_false(&learned[1..]));
        self.export(&learned, glue as u32);
        self.attach(&learned, Some(glue as u32));
        self.analysis.since_restart += 1;
        Ok(())
    }

    /// Resolves until one literal of the present level is left, and puts that one first.
    fn first_implication_point(&mut self, mut clause: Vec<Lit>) -> Vec<Lit> {
        let (mut learned, mut open, mut place) = (vec![clause[0]], 0, self.trail.len());
        loop {
            for lit in clause.drain(..) {
                let level = self.levels[lit.var()] as usize;
                if level > 0 && self.analysis.mark(lit.var(), Mark::Seen) {
                    self.order.bump(lit.var());
                    match level == self.level() {
                        true => open += 1,
                        false => learned.push(lit),
                    }
                }
            }
            let is_seen = |lit: &Lit| self.analysis.marks[lit.var()] == Mark::Seen;
            place = self.trail[..place]
                .iter()
                .rposition(is_seen)
                .expect("a literal is open");
            let latest = self.trail[place];
            open -= 1;
            if open == 0 {
                learned[0] = !latest;
                return learned;
            }
            clause.extend_from_slice(
                self.antecedents(latest.var())
                    .expect("only the decision has none"),
            );
            if let Reason::Clause(used) = self.reasons[latest.var()] {
                self.clauses.note_use(used);
            }
        }
    }

    fn is_implied(&mut self, var: usize, depth: u32) -> bool {
        let Some(count) = self
            .antecedents(var)
            .map(<[Lit]>::len)
            .filter(|_| depth < tuning::MINIMIZATION_DEPTH.get())
        else {
            return false;
        };
        (0..count).all(|index| {
            let other = self.antecedents(var).map_or(var, |lits| lits[index].var());
            if self.levels[other] > 0 && self.analysis.marks[other] == Mark::None {
                let mark = if self.is_implied(other, depth + 1) {
                    Mark::Seen
                } else {
                    Mark::Needed
                };
                self.analysis.mark(other, mark);
            }
            self.analysis.marks[other] != Mark::Needed
        })
    }

    /// The assumptions that make some literals false.
    pub(crate) fn assumptions_behind(&mut self, mut pending: Vec<Lit>) -> Vec<Lit> {
        let mut assumptions = Vec::new();
        while let Some(lit) = pending.pop() {
            if self.levels[lit.var()] > 0 && self.analysis.mark(lit.var(), Mark::Seen) {
                match self.antecedents(lit.var()) {
                    Some(antecedents) => pending.extend_from_slice(antecedents),
                    None => assumptions.push(!lit),
                }
            }
        }
        self.analysis.clear();
        assumptions
    }

    /// Takes back all decisions if it is time to, and tells whether it did.
    pub(crate) fn restart(&mut self) -> bool {
        self.purge();
        let (u, v) = (self.analysis.luby.0 + 1, self.analysis.luby.1 + 1);
        if self.analysis.since_restart << self.analysis.haste < tuning::RESTART_UNIT.get() * v {
            return false;
        }
        self.analysis.luby = if u & u.wrapping_neg() == v {
            (u, 0)
        } else {
            (u - 1, 2 * v - 1)
        };
        self.analysis.since_restart = 0;
        self.backtrack(self.base);
        self.import();
        true
    }
}
