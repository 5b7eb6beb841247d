//! Copies of one solver that search differently and share their best clauses, as in ManySAT.
//!
//! A learned clause follows from the problem, so it holds in every copy. Variables that were made
//! after the copying mean something else in each, and clauses with those stay private.

use super::{Lit, Sat};
use crate::number::random::Random;
use crate::search::mailbox::Mailbox;
use crate::support::tuning;

#[derive(Clone)]
pub(crate) struct Peers {
    /// Clauses, with their glue.
    mailbox: Mailbox<(Vec<Lit>, u32)>,
    common_variables: usize,
}

impl Sat {
    /// A place in a new team for each of so many copies of this solver.
    pub(crate) fn team(&self, members: usize) -> impl Iterator<Item = Peers> + use<> {
        let common_variables = self.levels.len();
        Mailbox::for_team(members).map(move |mailbox| Peers {
            mailbox,
            common_variables,
        })
    }

    /// Member 0 goes on as it would alone. The others start in a random order and restart sooner.
    pub(crate) fn join(&mut self, peers: Peers) {
        let member = peers.mailbox.member;
        if member > 0 {
            let mut random = Random::new(member as u64);
            let bumps = 2 * self.levels.len();
            (0..bumps).for_each(|_| self.order.bump(random.below(bumps / 2)));
            self.analysis.haste = 2 * (member as u32 % 2);
        }
        self.peers = Some(peers);
    }

    pub(super) fn export(&self, clause: &[Lit], glue: u32) {
        if let Some(peers) = &self.peers
            && glue <= tuning::SHARED_GLUE
            && clause.iter().all(|lit| lit.var() < peers.common_variables)
        {
            peers.mailbox.tell_others(&(clause.to_vec(), glue));
        }
    }

    /// Takes in the others' clauses, if nothing is decided or assumed.
    pub(super) fn import(&mut self) {
        let Some(peers) = self.peers.as_ref().filter(|_| self.level() == 0) else {
            return;
        };
        for (mut clause, glue) in peers.mailbox.take() {
            if clause.iter().all(|lit| self.value(*lit) != Some(true)) {
                clause.retain(|lit| self.value(*lit).is_none());
                self.attach(&clause, Some(glue));
            }
        }
    }
}
