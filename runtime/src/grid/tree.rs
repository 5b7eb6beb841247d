//! Task trees on a grid.
//!
//! Every node runs the same computation on the same problem. Where that spreads a task tree, all
//! step down to its first real fork. Node 0 hands out the children on demand, by their numbers, and
//! then tells everyone the results. So tasks are never sent, and all nodes go on alike.

use std::cell::{OnceCell, RefCell};
use std::hash::{BuildHasher, Hash};

use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{GridError, Node};
use crate::{Cancelled, Context, Continuation, Race, Step, Task, Turn, Until};

/// The work below which a tree is quicker to repeat on every node than to hand out.
const MIN_WORK: u64 = 1_000_000;
/// How far a chain of only children is followed in search of a fork.
const MAX_CHAIN: usize = 32;
/// The children that are drawn at a time for each node. A fork may have billions.
const BATCH: usize = 512;

/// How the results of a tree's tasks travel between nodes. See [`Context::spread`].
pub trait Codec<Output>: Sync {
    /// A result in a form that means the same on every node.
    type Message: Clone + Send + Serialize + DeserializeOwned;

    /// A hash of what the tree computes, so that nodes cannot drift apart unnoticed.
    fn fingerprint(&self) -> u64;

    /// Makes a message of a result.
    fn pack(&self, output: Output) -> Self::Message;

    /// The result, unless the message does not fit what this node knows.
    fn unpack(&self, message: Self::Message) -> Option<Output>;
}

/// The [`Codec`] for results that can be sent as they are. It holds what the tree computes.
#[derive(Clone, Copy, Debug)]
pub struct Fingerprint<Q>(pub Q);

impl<Q: Hash + Sync, T: Clone + Send + Serialize + DeserializeOwned> Codec<T> for Fingerprint<Q> {
    type Message = T;

    fn fingerprint(&self) -> u64 {
        FxBuildHasher.hash_one(&self.0)
    }

    fn pack(&self, output: T) -> T {
        output
    }

    fn unpack(&self, message: T) -> Option<T> {
        Some(message)
    }
}

/// This process's node, and what went wrong with the others.
pub(crate) struct Together<'a> {
    node: &'a Node,
    fault: OnceCell<GridError>,
}

impl Node {
    /// Collective: calls `body` on every node, where it may [spread](Context::spread) task trees
    /// over all of them. Outside those, it must do the same on each.
    ///
    /// ```no_run
    /// use samara_runtime::grid::{self, Fingerprint, GridError};
    /// # use samara_runtime::{Cancelled, Task};
    /// # fn example<T>(node: &grid::Node, search: T) -> Result<(), GridError>
    /// # where T: Task<Output = u64, Error = Cancelled> {
    /// let count = node.together(|cx| Ok::<_, GridError>(cx.spread(search, &Fingerprint("queens"))?))?;
    /// # Ok(()) }
    /// ```
    pub fn together<T, E: From<Cancelled> + From<GridError>>(
        &self,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let (node, fault) = (self, OnceCell::new());
        let all = Together { node, fault };
        let together = Some(&all);
        // A watched run gives each task a context of its own, which is not part of the collective.
        let result = self.run(|cx| cx.watched(|cx| body(&Context { together, ..*cx })));
        all.fault
            .into_inner()
            .map_or(result, |fault| Err(fault.into()))
    }
}

impl Context<'_> {
    /// [Starts](Self::start) a tree. In the body of [`Node::together`], outside any task or budget,
    /// this is collective: the nodes share the children of its first fork, and all get the result.
    pub fn spread<T>(&self, task: T, codec: &impl Codec<T::Output>) -> Result<T::Output, T::Error>
    where
        T: Task<Error: Clone + Serialize + DeserializeOwned>,
    {
        match self.together {
            Some(all) => all.descend(task, codec, MAX_CHAIN, &self.in_task(None)),
            None => self.start(task),
        }
    }
}

impl Race {
    /// [`run`](Self::run), where the nodes share the turns of each round as in
    /// [`Context::spread`]. An entrant may be on another node each time, so none runs on.
    pub fn spread<T, E>(
        &self,
        cx: &Context<'_>,
        entrant: impl Fn(Turn, &Context<'_>) -> Result<Option<T>, E> + Sync,
    ) -> Result<Option<(Turn, T)>, E>
    where
        T: Clone + Send + Serialize + DeserializeOwned,
        E: From<Cancelled> + Clone + Send + Serialize + DeserializeOwned,
    {
        if cx.together.is_none() {
            return self.run(cx, entrant);
        }
        let (rounds, mut left) = (self.rounds(), Vec::from_iter(0..self.entrants()));
        for round in 0..rounds.len() {
            let take_turn = |index: usize, cx: &Context<'_>| {
                let turn = self.turn(&rounds, round, left[index]);
                let result = cx.within(turn.budget, |cx| entrant(turn, cx))?;
                Ok::<_, E>((turn.entrant, result))
            };
            let turns = Until::new(left.len(), &take_turn, &|it| matches!(it.1, Some(Some(_))));
            let turns = if self.is_timed() {
                turns
            } else {
                turns.leftmost()
            };
            let results = cx.spread(turns, &Fingerprint(round))?;
            left.clear();
            for (index, result) in results {
                match result {
                    Some(Some(value)) => {
                        return Ok(Some((self.turn(&rounds, round, index), value)));
                    }
                    Some(None) => {}
                    None => left.push(index),
                }
            }
        }
        Ok(None)
    }
}

/// Why a fork has no result.
#[derive(Clone, Serialize, serde::Deserialize)]
enum Failure<E> {
    Task(E),
    Diverged,
}

/// The results that a continuation has absorbed, and whether it wants no more.
type Absorbed<M, E> = Result<(Vec<M>, bool), Failure<E>>;

impl Together<'_> {
    fn descend<T: Task<Error: Clone + Serialize + DeserializeOwned>>(
        &self,
        task: T,
        codec: &impl Codec<T::Output>,
        chain: usize,
        cx: &Context<'_>,
    ) -> Result<T::Output, T::Error> {
        if chain == 0 || task.work().is_some_and(|work| work < MIN_WORK) {
            return cx.start(task);
        }
        let mut step = task.step(cx)?;
        loop {
            let (mut children, mut continuation) = match step {
                Step::Done(output) => return Ok(output),
                Step::Fork(children, continuation) => (children.into_iter().fuse(), continuation),
            };
            let mut done = false;
            while !done {
                let batch = children.by_ref().take(BATCH * self.node.count());
                done = match <[T; 1]>::try_from(batch.collect::<Vec<T>>()) {
                    Ok([only]) => {
                        let output = self.descend(only, codec, chain - 1, cx)?;
                        _ = continuation.absorb(output);
                        true
                    }
                    Err(batch) if batch.is_empty() => true,
                    Err(batch) => match self.hand_out(batch, &mut continuation, codec) {
                        Ok(done) => done?,
                        Err(fault) => {
                            _ = self.fault.set(fault);
                            return Err(Cancelled::Unneeded.into());
                        }
                    },
                };
            }
            step = continuation.resume(cx)?;
        }
    }

    /// Runs the children on the nodes, and tells whether the continuation wants no more.
    fn hand_out<T: Task<Error: Clone + Serialize + DeserializeOwned>, C: Codec<T::Output>>(
        &self,
        children: Vec<T>,
        continuation: &mut T::Continuation,
        codec: &C,
    ) -> Result<Result<bool, T::Error>, GridError> {
        let children: Vec<_> = children.into_iter().map(Some).map(Mutex::new).collect();
        let fingerprint = (codec.fingerprint(), children.len());
        let run = |index: usize, cx: &Context<'_>| {
            let child = children[index].lock().take();
            let result = cx.start(child.expect("no node is given a child twice"));
            cx.check()?;
            let message = result.map(|output| codec.pack(output));
            Ok((fingerprint, index, message.map_err(Failure::Task)))
        };
        let inbox = RefCell::new(Inbox::<T, C> {
            continuation,
            codec,
            waiting: vec![None; children.len()],
            absorbed: Ok((Vec::new(), false)),
        });
        let settles = |(of, index, result): &(_, usize, Result<C::Message, Failure<T::Error>>)| {
            let result = if *of == fingerprint {
                result.clone()
            } else {
                Err(Failure::Diverged)
            };
            inbox.borrow_mut().receive(*index, result)
        };
        self.node.seq_until(0..children.len(), run, settles)?;

        let Inbox {
            continuation,
            absorbed,
            ..
        } = inbox.into_inner();
        let (of, absorbed) = self.node.broadcast(0, || (fingerprint, absorbed))?;
        let (messages, done) = match absorbed {
            Ok(absorbed) if of == fingerprint => absorbed,
            Err(Failure::Task(error)) => return Ok(Err(error)),
            _ => return Err(GridError::Diverged),
        };
        if self.node.index() != 0 {
            for message in messages {
                _ = continuation.absorb(codec.unpack(message).ok_or(GridError::Diverged)?);
            }
        }
        Ok(Ok(done))
    }
}

/// Feeds node 0's continuation as the scheduler would: in order, unless a result settles the fork.
struct Inbox<'a, T: Task, C: Codec<T::Output>> {
    continuation: &'a mut T::Continuation,
    codec: &'a C,
    waiting: Vec<Option<C::Message>>,
    absorbed: Absorbed<C::Message, T::Error>,
}

impl<T: Task<Error: Clone>, C: Codec<T::Output>> Inbox<'_, T, C> {
    /// Whether the other children are needless.
    fn receive(&mut self, index: usize, result: Result<C::Message, Failure<T::Error>>) -> bool {
        let mut absorb = |(mut messages, _): (Vec<_>, bool)| {
            let message = result.clone()?;
            let output = self
                .codec
                .unpack(message.clone())
                .ok_or(Failure::Diverged)?;
            if self.continuation.settles(&output) {
                _ = self.continuation.absorb(output);
                messages.push(message);
                return Ok((messages, true));
            }
            self.waiting[index] = Some(message);
            while let Some(next) = self.waiting.get_mut(messages.len()).and_then(Option::take) {
                messages.push(next.clone());
                if (self
                    .continuation
                    .absorb(self.codec.unpack(next).ok_or(Failure::Diverged)?))
                .is_break()
                {
                    return Ok((messages, true));
                }
            }
            Ok((messages, false))
        };
        let before = std::mem::replace(&mut self.absorbed, Err(Failure::Diverged));
        self.absorbed = before.and_then(&mut absorb);
        !matches!(self.absorbed, Ok((_, false)))
    }
}
