//! Work that node 0 hands out on demand, to the others and to a thread of its own.
//!
//! In a *round*, node 0 sends each idle node an input, and the node answers with the output, or
//! with none if it was interrupted. Sending no input ends the round.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;
use std::thread;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::frame::{Channel, Content, Letter};
use super::{GridError, Node, describe};
use crate::{CancelToken, Cancelled, Context};

/// Keeps a panic of the dispatcher from waiting for the end of node 0's own input.
struct InterruptOnDrop<'a>(&'a CancelToken);

impl Drop for InterruptOnDrop<'_> {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Node {
    /// Collective: the results of `f` on node 0's inputs, in order: Maple's `Grid:-Map`. The other
    /// nodes' inputs are ignored, and they get no results.
    ///
    /// Each node takes an input whenever it is idle, and calls `f` as a run on its pool. If a node
    /// dies, its input goes to another.
    pub fn map<I, O>(
        &self,
        inputs: &[I],
        f: impl Fn(I, &Context<'_>) -> Result<O, Cancelled> + Sync,
    ) -> Result<Vec<O>, GridError>
    where
        I: Clone + Send + Serialize + DeserializeOwned,
        O: Serialize + DeserializeOwned,
    {
        let outputs = self.farm(inputs.len(), |at| inputs[at].clone(), f, |_| false)?;
        Ok(outputs.into_iter().flatten().collect())
    }

    /// Collective: [`map`](Self::map) over node 0's range: Maple's `Grid:-Seq`.
    pub fn seq<O: Serialize + DeserializeOwned>(
        &self,
        range: Range<usize>,
        f: impl Fn(usize, &Context<'_>) -> Result<O, Cancelled> + Sync,
    ) -> Result<Vec<O>, GridError> {
        let outputs = self.seq_until(range, f, |_| false)?;
        Ok(outputs.into_iter().flatten().collect())
    }

    /// Collective: [`seq`](Self::seq), until any result `settles` the matter. That cancels the calls
    /// in progress on all nodes. An index whose call did not come to its end has no result.
    pub fn seq_until<O: Serialize + DeserializeOwned>(
        &self,
        range: Range<usize>,
        f: impl Fn(usize, &Context<'_>) -> Result<O, Cancelled> + Sync,
        settles: impl Fn(&O) -> bool,
    ) -> Result<Vec<Option<O>>, GridError> {
        self.farm(range.len(), |at| range.start + at, f, settles)
    }

    fn farm<I, O>(
        &self,
        count: usize,
        input: impl Fn(usize) -> I,
        f: impl Fn(I, &Context<'_>) -> Result<O, Cancelled> + Sync,
        settles: impl Fn(&O) -> bool,
    ) -> Result<Vec<Option<O>>, GridError>
    where
        I: Send + Serialize + DeserializeOwned,
        O: Serialize + DeserializeOwned,
    {
        self.rounds.set(self.rounds.get() + 1);
        let channel = Channel::Farm(self.rounds.get());
        let interrupt = self.mailbox.token(self.rounds.get());
        let (pool, options) = (&self.pool, self.run_options().token(interrupt.clone()));
        let work = |input| match pool.run_with(&options, |cx| f(input, cx)) {
            Err(_) if interrupt.is_cancelled() => Ok(None),
            result => result.map(Some),
        };
        if self.index() != 0 {
            while let Some(input) = self.collect(channel, 0)? {
                self.post(channel, 0, &work(input)?)?;
            }
            return Ok(Vec::new());
        }

        let mailbox = &*self.mailbox;
        let (own, inputs) = mpsc::channel();
        let serve = move || {
            inputs.into_iter().try_for_each(|input| {
                let answer = || Letter::write(channel, &work(input)?);
                let answer = panic::catch_unwind(AssertUnwindSafe(answer));
                let answer = answer.unwrap_or_else(|payload| {
                    let (node, cause) = (0, describe(&*payload));
                    Err(GridError::Failed { node, cause })
                });
                // A failure has no output either, which makes the dispatcher give up.
                let (letter, outcome) = match answer {
                    Ok(letter) => (letter, Ok(())),
                    Err(error) => (Letter::write(channel, &None::<O>)?, Err(error)),
                };
                mailbox.deliver(0, Content::Letter(letter));
                outcome
            })
        };
        thread::scope(|scope| {
            let server = thread::Builder::new().spawn_scoped(scope, serve)?;
            let assign = move |node, at| match node {
                0 => Ok(_ = own.send(input(at))),
                _ => self.post(channel, node, &Some(input(at))),
            };
            let _interrupt = InterruptOnDrop(&interrupt);
            let outputs = self.dispatch(count, assign, settles);
            if outputs.is_err() {
                self.interrupt_all();
            }
            for node in self.others() {
                self.post(channel, node, &None::<I>)?;
            }
            server.join().unwrap_or_else(|p| panic::resume_unwind(p))?;
            outputs
        })
    }

    fn dispatch<O: DeserializeOwned>(
        &self,
        count: usize,
        assign: impl Fn(usize, usize) -> Result<(), GridError>,
        settles: impl Fn(&O) -> bool,
    ) -> Result<Vec<Option<O>>, GridError> {
        let mut outputs: Vec<_> = (0..count).map(|_| None).collect();
        let mut to_do: Vec<_> = (0..count).rev().collect();
        let mut at_work = vec![None; self.count()];
        let alive = |node: &usize| !self.mailbox.knows_lost(*node);
        let mut idle: Vec<_> = (0..self.count()).rev().filter(alive).collect();
        let (channel, mut settled) = (Channel::Farm(self.rounds.get()), false);
        loop {
            while !settled && let (Some(&node), Some(&at)) = (idle.last(), to_do.last()) {
                assign(node, at)?;
                at_work[node] = to_do.pop();
                idle.pop();
            }
            if at_work.iter().all(Option::is_none) {
                return Ok(outputs);
            }
            match self.collect_any::<Option<O>>(channel, at_work[0].is_some()) {
                Ok((_, None)) if !settled => {
                    self.options.check()?;
                    return Err(Cancelled::Unneeded.into());
                }
                Ok((node, output)) => {
                    if !settled && output.as_ref().is_some_and(&settles) {
                        settled = true;
                        self.interrupt_all();
                    }
                    outputs[at_work[node].take().expect("it was at work")] = output;
                    idle.push(node);
                }
                Err(GridError::Died { node }) => {
                    to_do.extend(at_work[node].take());
                    idle.retain(|&other| other != node);
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn interrupt_all(&self) {
        let round = self.rounds.get();
        self.mailbox.token(round).cancel();
        for node in self.others() {
            self.signal(node, Content::Interrupt(round));
        }
    }
}
