//! Where a node's frames arrive, and where it waits for them.
//!
//! Node 0 finds deadlocks by counting. A node that has waited a while reports its [`Traffic`].
//! Suppose that all have reported, and that each had got every letter which the others had sent
//! it. Then none can wake: the first to do so would need a letter from one that woke earlier.

use std::collections::VecDeque;
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::frame::{Channel, Content, Frame, Letter, Traffic};
use super::{GridError, Link};
use crate::{CancelToken, Cancelled, Options};

/// How often a waiting node looks at its limits, and how long it waits before saying so.
const TICK: Duration = Duration::from_millis(10);

pub(super) struct Mailbox {
    pub(super) index: usize,
    pub(super) nodes: usize,
    /// Cancelled when node 0 has ended.
    pub(super) end: CancelToken,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    letters: VecDeque<(usize, Letter)>,
    traffic: Traffic,
    /// On node 0, the latest report from each other node, and whether that is its last.
    reports: Vec<Option<(Traffic, bool)>>,
    faults: Vec<Fault>,
    /// The latest round of the farm to be begun or interrupted, and its token.
    round: (u64, CancelToken),
}

struct Fault {
    node: usize,
    cause: Option<String>,
    told: bool,
}

impl Fault {
    fn tell(&mut self) -> GridError {
        self.told = true;
        let node = self.node;
        match self.cause.clone() {
            Some(cause) => GridError::Failed { node, cause },
            None => GridError::Died { node },
        }
    }
}

/// What a node waits for.
pub(super) struct Wanted {
    pub(super) channel: Channel,
    pub(super) from: Option<usize>,
    /// Another thread of this node may yet deliver it.
    pub(super) busy: bool,
}

impl Mailbox {
    pub(super) fn new(index: usize, nodes: usize) -> Self {
        let state = State {
            letters: VecDeque::new(),
            traffic: Traffic {
                sent: vec![0; nodes],
                arrived: vec![0; nodes],
                faults: 0,
            },
            reports: vec![None; nodes],
            faults: Vec::new(),
            round: Default::default(),
        };
        Self {
            index,
            nodes,
            end: CancelToken::new(),
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    pub(super) fn deliver(&self, from: usize, content: Content) {
        let mut state = self.state.lock();
        match content {
            Content::Letter(letter) => {
                state.traffic.arrived[from] += 1;
                state.letters.push_back((from, letter));
            }
            Content::Waiting(traffic) => state.reports[from] = Some((traffic, false)),
            Content::Finished(traffic) => state.reports[from] = Some((traffic, true)),
            Content::Fault(cause) => {
                state.traffic.faults += 1;
                let (node, told) = (from, false);
                state.faults.push(Fault { node, cause, told });
            }
            Content::Interrupt(round) => state.token(round).cancel(),
            Content::Goodbye if from == 0 => self.end.cancel(),
            Content::Goodbye | Content::Pulse => {}
        }
        self.changed.notify_one();
    }

    pub(super) fn count_sent(&self, to: usize) {
        self.state.lock().traffic.sent[to] += 1;
    }

    pub(super) fn traffic(&self) -> Traffic {
        self.state.lock().traffic.clone()
    }

    /// The token that interrupts this round of the farm.
    pub(super) fn token(&self, round: u64) -> CancelToken {
        self.state.lock().token(round)
    }

    /// Whether this node has been told that the other is lost.
    pub(super) fn knows_lost(&self, node: usize) -> bool {
        let faults = &self.state.lock().faults;
        faults.iter().any(|fault| fault.node == node && fault.told)
    }

    /// Fails if there is a fault that nobody has been told of.
    pub(super) fn check_faults(&self) -> Result<(), GridError> {
        self.state.lock().check_faults(None)
    }

    /// Waits for a letter, and tells who sent it.
    pub(super) fn take(
        &self,
        wanted: &Wanted,
        limits: &Options,
        link: &dyn Link,
    ) -> Result<(usize, Letter), GridError> {
        let fits = |(from, letter): &(usize, Letter)| {
            letter.channel == wanted.channel && wanted.from.is_none_or(|node| node == *from)
        };
        let mut state = self.state.lock();
        let (mut waited, mut reported) = (false, None);
        loop {
            if self.end.is_cancelled() {
                return Err(Cancelled::Unneeded.into());
            }
            limits.check()?;
            let found = state.letters.iter().position(fits);
            if let Some(letter) = found.and_then(|at| state.letters.remove(at)) {
                return Ok(letter);
            }
            state.check_faults(wanted.from)?;
            if self.index == 0 && !wanted.busy && state.is_deadlocked() {
                return Err(GridError::Deadlock);
            }
            if self.index != 0 && waited && reported.as_ref() != Some(&state.traffic) {
                let content = Content::Waiting(reported.insert(state.traffic.clone()).clone());
                let (from, to) = (self.index, 0);
                MutexGuard::unlocked(&mut state, || link.send(Frame { from, to, content }));
            } else {
                waited = self.changed.wait_for(&mut state, TICK).timed_out();
            }
        }
    }
}

impl State {
    /// An interrupt may come before its round begins.
    fn token(&mut self, round: u64) -> CancelToken {
        if round > self.round.0 {
            self.round = (round, CancelToken::new());
        }
        self.round.1.clone()
    }

    /// Fails if `from` is lost. With no sender in mind, fails once for each lost node.
    fn check_faults(&mut self, from: Option<usize>) -> Result<(), GridError> {
        let matters = |fault: &&mut Fault| from.map_or(!fault.told, |node| node == fault.node);
        let fault = self.faults.iter_mut().find(matters);
        fault.map_or(Ok(()), |fault| Err(fault.tell()))
    }

    /// A lost node is left out. Its letters come before the news of its loss, which all must have.
    fn is_deadlocked(&self) -> bool {
        let mut nodes = vec![(0, &self.traffic, false)];
        for (node, report) in self.reports.iter().enumerate().skip(1) {
            match report {
                _ if self.faults.iter().any(|fault| fault.node == node) => {}
                Some((traffic, finished)) => nodes.push((node, traffic, *finished)),
                None => return false,
            }
        }
        let mut waiting = nodes.iter().filter(|(_, _, finished)| !finished);
        waiting.all(|&(to, got, _)| {
            let mut others = nodes.iter().filter(|(from, ..)| *from != to);
            got.faults == self.traffic.faults
                && others.all(|&(from, gave, _)| gave.sent[to] == got.arrived[from])
        })
    }
}
