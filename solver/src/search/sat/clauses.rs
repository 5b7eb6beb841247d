//! The store of clauses, which forgets learned ones that are of little use.

use std::ops::{Index, Range};

use super::{Lit, Reason, Sat};
use crate::support::tuning;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ClauseId(u32);

/// The start and the end of a clause among all literals, until the store is compacted.
#[derive(Clone, Copy)]
pub(super) struct Extent(u32, u32);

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
    /// How many of `lits` belong to no clause.
    garbage: usize,
    /// While there is a checkpoint, covers the clauses since the first, in the order of their making.
    pub(super) journal: Option<Vec<ClauseId>>,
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
        if let Some(journal) = &mut self.journal {
            journal.push(id);
        }
        id
    }

    pub(super) fn extent(&self, id: ClauseId) -> Extent {
        let range = &self.headers[id.0 as usize].lits;
        Extent(range.start, range.end)
    }

    #[inline]
    pub(super) fn at(&mut self, Extent(start, end): Extent) -> &mut [Lit] {
        &mut self.lits[start as usize..end as usize]
    }

    fn remove(&mut self, id: ClauseId) {
        let header = &mut self.headers[id.0 as usize];
        self.garbage += std::mem::take(&mut header.lits).len();
        self.forgettable -=
            usize::from(std::mem::take(&mut header.glue) > tuning::PERMANENT_GLUE.get());
        self.vacant.push(id);
    }

    fn compact(&mut self) {
        let old = std::mem::take(&mut self.lits);
        for header in &mut self.headers {
            let start = self.lits.len() as u32;
            (self.lits)
                .extend_from_slice(&old[header.lits.start as usize..header.lits.end as usize]);
            header.lits = start..self.lits.len() as u32;
        }
        self.garbage = 0;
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

    /// Forgets the clauses from a place in the journal on, but for those that `stay`.
    pub(super) fn forget_since(&mut self, place: usize, stay: impl Fn(&[Lit]) -> bool) {
        let (store, mut watched) = (&mut self.clauses, Vec::new());
        let mut journal = store.journal.take().unwrap_or_default();
        for id in journal.split_off(place) {
            match &store[id] {
                [] => {}
                lits if stay(lits) => journal.push(id),
                lits => {
                    watched.extend(lits.iter().take(2).map(|lit| lit.index()));
                    store.remove(id);
                }
            }
        }
        store.journal = Some(journal);
        watched.sort_unstable();
        watched.dedup();
        for index in watched {
            if let Some(watches) = self.watches.get_mut(index) {
                watches.retain(|watch| !store[watch.clause].is_empty());
            }
        }
        if 2 * store.garbage > store.lits.len() + store.headers.len() + self.watches.len() {
            self.compact();
        }
    }

    /// Forgets half of the learned clauses, once there are too many.
    pub(super) fn purge(&mut self) {
        if self.clauses.forgettable < tuning::FIRST_PURGE.get() * (10 + self.clauses.purges) / 10 {
            return;
        }
        let ids = (0..self.clauses.headers.len() as u32).map(ClauseId);
        let mut idle: Vec<ClauseId> = ids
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
            store.remove(id);
        }
        store.purges += 1;
        store
            .headers
            .iter_mut()
            .for_each(|header| header.used = false);
        self.compact();
    }

    fn compact(&mut self) {
        self.clauses.compact();
        self.watches.iter_mut().for_each(Vec::clear);
        for id in (0..self.clauses.headers.len() as u32).map(ClauseId) {
            if let [first, second, ..] = self.clauses[id] {
                self.watch(id, first, second);
            }
        }
    }
}
