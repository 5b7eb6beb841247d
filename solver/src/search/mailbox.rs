//! What the members of a team tell each other.

use std::sync::Arc;

use parking_lot::Mutex;

/// Messages that wait for one member. A member that does not read loses the later ones.
const CAPACITY: usize = 10_000;

#[derive(Clone)]
pub(crate) struct Mailbox<T> {
    all: Arc<[Mutex<Vec<T>>]>,
    pub(crate) member: usize,
}

impl<T: Clone> Mailbox<T> {
    pub(crate) fn for_team(members: usize) -> impl Iterator<Item = Mailbox<T>> {
        let all: Arc<[_]> = (0..members).map(|_| Mutex::default()).collect();
        (0..members).map(move |member| Mailbox {
            all: Arc::clone(&all),
            member,
        })
    }

    pub(crate) fn tell_others(&self, message: &T) {
        for (member, messages) in self.all.iter().enumerate() {
            let mut messages = messages.lock();
            if member != self.member && messages.len() < CAPACITY {
                messages.push(message.clone());
            }
        }
    }

    pub(crate) fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.all[self.member].lock())
    }
}
