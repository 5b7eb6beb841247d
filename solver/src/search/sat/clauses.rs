//! The store of clauses, which forgets learned ones that are of little use.

use std::ops::{Index, IndexMut, Range};

use super::{Lit, Reason, Sat};
use crate::support::tuning;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ClauseId(u32);

#[derive(Clone)]
struct Header {
    lits: Range<u32>,
    /// 0 for a clause that was given.
    glue: u32,
    used: bool,
}

#[derive(Clone, Default)]
pub(super) struct Clauses {
    lits: Vec<Lit>,
    headers: Vec<Header>,
    vacant: Vec<ClauseId>,
    /// How many may be forgotten, and how often that has happened.
    forgettable: usize,
    purges: usize,
}

impl Clauses {
    pub(super) fn add(&mut self, lits: &[Lit], glue: Option<u32>) -> ClauseId {
        let (start, glue) = (self.lits.len() as u32, glue.unwrap_or(0));
        self.lits.extend_from_slice(lits);
        self.forgettable += usize::from(glue > tuning::PERMANENT_GLUE.get());
        let header = Header {
            lits: start..self.lits.len() as u32,
            glue,
            used: true,
        };
        let id = self
            .vacant
            .pop()
            .unwrap_or(ClauseId(self.headers.len() as u32));
        match self.headers.get_mut(id.0 as usize) {
            Some(vacant) => *vacant = header,
            None => self.headers.push(header),
        }
        id
    }

    pub(super) fn note_use(&mut self, id: ClauseId) {
        self.headers[id.0 as usize].used = true;
    }
}

impl Index<ClauseId> for Clauses {
    type Output = [Lit];

    #[inline]
    fn index(&self, id: ClauseId) -> &[Lit] {
        let range = &self.headers[id.0 as usize].lits;
        &self.lits[range.start as usize..range.end as usize]
    }
}

impl IndexMut<ClauseId> for Clauses {
    #[inline]
    fn index_mut(&mut self, id: ClauseId) -> &mut [Lit] {
        let range = &self.headers[id.0 as usize].lits;
        &mut self.lits[range.start as usize..range.end as usize]
    }
}

impl Sat {
    /// After propagation: the first two literals of each clause watch it, and no clause is false.
    pub(super) fn watches_are_sound(&self) -> bool {
        let mut ids = (0..self.clauses.headers.len() as u32).map(ClauseId);
        ids.all(|id| {
            let lits = &self.clauses[id];
            let watches = |lit: &Lit| self.watches[lit.index()].iter().any(|it| it.clause == id);
            lits.len() < 2 || lits[..2].iter().all(watches) && !self.are_false(lits)
        })
    }

    /// Forgets half of the learned clauses, once there are too many.
    pub(super) fn purge(&mut self) {
        if self.clauses.forgettable < tuning::FIRST_PURGE.get() * (10 + self.clauses.purges) / 10 {
            return;
        }
        let ids = (0..self.clauses.headers.len() as u32).map(ClauseId);
        let mut idle: Vec<ClauseId> = ids
            .clone()
            .filter(|id| self.clauses.headers[id.0 as usize].glue > tuning::PERMANENT_GLUE.get())
            .filter(|id| {
                let first = self.clauses[*id][0];
                self.value(first).is_none() || self.reasons[first.var()] != Reason::Clause(*id)
            })
            .collect();
        let store = &mut self.clauses;
        idle.sort_by_key(|id| {
            (
                !store.headers[id.0 as usize].used,
                store.headers[id.0 as usize].glue,
            )
        });
        for id in idle.split_off(idle.len() / 2) {
            store.headers[id.0 as usize] = Header {
                lits: 0..0,
                glue: 0,
                used: false,
            };
            store.vacant.push(id);
            store.forgettable -= 1;
        }
        store.purges += 1;
        let old = std::mem::take(&mut store.lits);
        for header in &mut store.headers {
            let start = store.lits.len() as u32;
            store
                .lits
                .extend_from_slice(&old[header.lits.start as usize..header.lits.end as usize]);
            (header.lits, header.used) = (start..store.lits.len() as u32, false);
        }
        self.watches.iter_mut().for_each(Vec::clear);
        for id in ids {
            if let [first, second, ..] = self.clauses[id] {
                self.watch(id, first, second);
            }
        }
    }
}
