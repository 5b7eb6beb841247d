//! One process of a grid: messages, and the operations that all nodes do together.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::frame::{Channel, Content, Frame, Letter};
use super::mailbox::{Mailbox, Wanted};
use super::{Connection, GridError, Link};
use crate::{Cancelled, Context, Options, Pool, Profiler, Threshold};

/// This process's handle on its grid. It stays on the thread that launched.
///
/// Every node must call the *collective* operations, and in the same order.
pub struct Node {
    pub(super) mailbox: Arc<Mailbox>,
    link: Box<dyn Link>,
    pub(super) pool: Pool,
    pub(super) options: Options,
    /// What a sweep has put in the place of those in `options`.
    tuning: RefCell<Option<(Threshold, Option<Profiler>)>>,
    neighbours: usize,
    max_message: usize,
    bytes_sent: Cell<u64>,
    /// The rounds of the farm so far.
    pub(super) rounds: Cell<u64>,
}

impl Node {
    pub(super) fn new(to: Connection, pool: Pool, options: Options, max_message: usize) -> Self {
        Self {
            options: options.token(to.mailbox.end.clone()),
            tuning: RefCell::default(),
            mailbox: to.mailbox,
            link: to.link,
            neighbours: to.neighbours,
            pool,
            max_message,
            bytes_sent: Cell::new(0),
            rounds: Cell::new(0),
        }
    }

    /// This node's number, from 0: Maple's `MyNode`.
    pub fn index(&self) -> usize {
        self.mailbox.index
    }

    /// The number of nodes: Maple's `NumNodes`.
    pub fn count(&self) -> usize {
        self.mailbox.nodes
    }

    /// The number of nodes on this machine, this one included. They share its memory.
    pub fn local_count(&self) -> usize {
        self.neighbours
    }

    /// The bytes of all values that this node has sent to others.
    pub fn bytes_sent(&self) -> u64 {
        self.bytes_sent.get()
    }

    /// This node's pool.
    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    /// Calls `body` as a run on this node's pool. The end of node 0 cancels it.
    pub fn run<T, E: From<Cancelled>>(
        &self,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.pool.run_with(&self.run_options(), body)
    }

    pub(super) fn run_options(&self) -> Options {
        let mut options = self.options.clone();
        if let Some(tuning) = self.tuning.borrow().clone() {
            (options.threshold, options.profiler) = tuning;
        }
        options
    }

    /// Calls `body` while this node's runs have the threshold and the profiler of `options`.
    pub(crate) fn tuned<R>(&self, options: &Options, body: impl FnOnce() -> R) -> R {
        let before = (self.tuning).replace(Some((options.threshold, options.profiler.clone())));
        let result = body();
        self.tuning.replace(before);
        result
    }

    /// Sends a value, without waiting for it to be received. Messages from one node to another keep
    /// their order. One to a node that has ended is dropped.
    pub fn send<T: Serialize>(&self, to: usize, value: &T) -> Result<(), GridError> {
        self.post(Channel::User, to, value)
    }

    /// Waits for the next message from one node, which must have sent the same type.
    pub fn receive<T: DeserializeOwned>(&self, from: usize) -> Result<T, GridError> {
        self.collect(Channel::User, from)
    }

    /// Waits for the next message from any node, and tells which sent it. It fails once for each
    /// node that dies or fails.
    pub fn receive_any<T: DeserializeOwned>(&self) -> Result<(usize, T), GridError> {
        self.collect_any(Channel::User, false)
    }

    /// Collective: waits until all nodes have come here.
    pub fn barrier(&self) -> Result<(), GridError> {
        self.reduce((), |(), ()| ())
    }

    /// Collective: calls `value` on the node `from`, and returns the result on all.
    pub fn broadcast<T: Serialize + DeserializeOwned>(
        &self,
        from: usize,
        value: impl FnOnce() -> T,
    ) -> Result<T, GridError> {
        if from != self.index() {
            return self.collect(Channel::Collective, from);
        }
        let value = value();
        for to in self.others() {
            self.post(Channel::Collective, to, &value)?;
        }
        Ok(value)
    }

    /// Collective: combines the values of all nodes from left to right, and returns that on all.
    pub fn reduce<T: Serialize + DeserializeOwned>(
        &self,
        mut value: T,
        mut combine: impl FnMut(T, T) -> T,
    ) -> Result<T, GridError> {
        if self.index() == 0 {
            for from in self.others() {
                value = combine(value, self.collect(Channel::Collective, from)?);
            }
        } else {
            self.post(Channel::Collective, 0, &value)?;
        }
        self.broadcast(0, || value)
    }

    pub(super) fn others(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).filter(|&node| node != self.index())
    }

    pub(super) fn post<T: Serialize>(
        &self,
        channel: Channel,
        to: usize,
        value: &T,
    ) -> Result<(), GridError> {
        self.require(to)?;
        let letter = Letter::write(channel, value)?;
        let (size, limit) = (letter.bytes.len(), self.max_message);
        if size > limit {
            return Err(GridError::TooLarge { size, limit });
        }
        if to == self.index() {
            self.mailbox.deliver(to, Content::Letter(letter));
        } else {
            self.bytes_sent.set(self.bytes_sent.get() + size as u64);
            self.mailbox.count_sent(to);
            self.signal(to, Content::Letter(letter));
        }
        Ok(())
    }

    pub(super) fn signal(&self, to: usize, content: Content) {
        let from = self.index();
        self.link.send(Frame { from, to, content });
    }

    pub(super) fn collect<T: DeserializeOwned>(
        &self,
        channel: Channel,
        from: usize,
    ) -> Result<T, GridError> {
        self.require(from)?;
        let (from, busy) = (Some(from), false);
        Ok(self
            .wait(&Wanted {
                channel,
                from,
                busy,
            })?
            .1)
    }

    pub(super) fn collect_any<T: DeserializeOwned>(
        &self,
        channel: Channel,
        busy: bool,
    ) -> Result<(usize, T), GridError> {
        let from = None;
        self.wait(&Wanted {
            channel,
            from,
            busy,
        })
    }

    fn wait<T: DeserializeOwned>(&self, wanted: &Wanted) -> Result<(usize, T), GridError> {
        let (from, letter) = self.mailbox.take(wanted, &self.options, &*self.link)?;
        Ok((from, letter.read(from)?))
    }

    fn require(&self, node: usize) -> Result<(), GridError> {
        let exists = node < self.count();
        exists.then_some(()).ok_or(GridError::NoSuchNode(node))
    }

    /// Tells the others that this node's function has ended, and why if it has failed.
    pub(super) fn leave(&self, failure: Option<String>) {
        if failure.is_none() {
            return self.signal(0, Content::Finished(self.mailbox.traffic()));
        }
        for to in self.others() {
            self.signal(to, Content::Fault(failure.clone()));
        }
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("index", &self.index())
            .field("count", &self.count())
            .finish_non_exhaustive()
    }
}
