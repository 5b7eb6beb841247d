//! Sibling tasks of which one may make the others needless.

use std::hash::Hash;
use std::ops::ControlFlow;

use samara_runtime::{Context, Continuation, Step, Task};

use super::{Halt, Message, Meter, Metered, Question};

/// Which of several decisive results wins.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Winner {
    /// The first in the list, which is the same in every run.
    Leftmost,
    Quickest,
}

pub(crate) struct Siblings<'a, T> {
    pub(crate) count: usize,
    pub(crate) winner: Winner,
    pub(crate) decisive: &'a (dyn Fn(&T) -> bool + Sync),
    pub(crate) run: &'a (dyn Fn(usize, &Context<'_>) -> Metered<T> + Sync),
}

impl<T: Message> Siblings<'_, T> {
    /// The results in order, or only a decisive one. See [`Question`].
    pub(crate) fn results(&self, question: impl Hash + Sync, meter: Meter<'_>) -> Metered<Vec<T>> {
        meter.start(Member(self, None), &Question(question))
    }
}

/// A sibling, or with no index their parent.
struct Member<'a, T>(&'a Siblings<'a, T>, Option<usize>);

struct Results<'a, T>(&'a Siblings<'a, T>, Vec<T>);

impl<'a, T: Send> Task for Member<'a, T> {
    type Output = Vec<T>;
    type Error = Halt;
    type Children = Vec<Self>;
    type Continuation = Results<'a, T>;

    fn step(self, cx: &Context<'_>) -> Metered<Step<Self>> {
        let Member(siblings, index) = self;
        Ok(match index {
            Some(index) => Step::Done(vec![(siblings.run)(index, cx)?]),
            None => {
                let children = (0..siblings.count).map(|index| Member(siblings, Some(index)));
                Step::Fork(children.collect(), Results(siblings, Vec::new()))
            }
        })
    }
}

impl<'a, T: Send> Continuation<Member<'a, T>> for Results<'a, T> {
    fn absorb(&mut self, result: Vec<T>) -> ControlFlow<()> {
        if result.iter().any(self.0.decisive) {
            self.1 = result;
            return ControlFlow::Break(());
        }
        self.1.extend(result);
        ControlFlow::Continue(())
    }

    fn settles(&self, result: &Vec<T>) -> bool {
        self.0.winner == Winner::Quickest && result.iter().any(self.0.decisive)
    }

    fn resume(self, _: &Context<'_>) -> Metered<Step<Member<'a, T>>> {
        Ok(Step::Done(self.1))
    }
}
