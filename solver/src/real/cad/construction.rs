//! Pipelined construction: section 3.2 of the parallel CAD paper.
//!
//! Each cell's stack is a task that starts as soon as its parent's stack exists, with no barrier
//! between levels. Results travel up through the continuations, and a stack is dropped with its
//! last child, so memory follows the live part of the tree.

use std::ops::ControlFlow;
use std::sync::Arc;

use samara_runtime::{Context, Continuation, Step, Task};

use super::basis::Basis;
use super::stack::Stack;
use crate::algebra::Point;
use crate::real::Commons;
use crate::support::{Fallible, Halt, Message, Solving};

/// What is carried down the tree of cells, and what comes back up.
pub(crate) trait Survey: Sync {
    type State: Send;
    type Output: Send;

    /// The stack over a cell, and what is known in each of its cells.
    fn stack(
        &self,
        base: Point,
        state: &Self::State,
        cx: &Context<'_>,
    ) -> Fallible<(Stack, Vec<Cell<Self>>)>;

    /// Whether this cell's output makes the rest of its stack needless.
    fn settles(&self, _level: usize, _cell: usize, _output: &Self::Output) -> bool {
        false
    }

    /// The output for a stack, from those of all its cells in order, or of one that settles it.
    fn combine(
        &self,
        stack: &Stack,
        outputs: Vec<(usize, Self::Output)>,
        cx: &Context<'_>,
    ) -> Fallible<Self::Output>;
}

pub(crate) enum Cell<S: Survey + ?Sized> {
    /// Nothing is built over this cell.
    Closed(S::Output),
    Open(S::State),
}

/// Builds the decomposition over `root`, and adds the number of its cells to `cells`.
pub(crate) fn construct<S: Survey>(
    survey: &S,
    basis: &Basis,
    root: Cell<S>,
    commons: &Commons,
    cx: &Context<'_>,
) -> Fallible<S::Output> {
    lift(survey, basis, root, commons, cx, |task| cx.start(task))
}

/// The same, with the stacks handed out to the nodes if there is a grid. The survey must pass on
/// all that it learns through its outputs.
pub(crate) fn construct_anywhere<S: Survey<Output: Message>>(
    survey: &S,
    basis: &Basis,
    root: Cell<S>,
    commons: &Commons,
    cx: &Context<'_>,
) -> Fallible<S::Output> {
    lift(survey, basis, root, commons, cx, |task| {
        cx.start_anywhere(task, &basis.levels)
    })
}

fn lift<S: Survey>(
    survey: &S,
    basis: &Basis,
    root: Cell<S>,
    commons: &Commons,
    cx: &Context<'_>,
    start: impl FnOnce(Lift<'_, S>) -> Fallible<(usize, S::Output)>,
) -> Fallible<S::Output> {
    let state = match root {
        Cell::Closed(output) => return Ok(output),
        Cell::Open(state) => state,
    };
    let mut work = vec![0u64; basis.levels.len() + 1];
    for (level, polys) in basis.levels.iter().enumerate().rev() {
        let (degrees, weight) = polys
            .iter()
            .fold((0, 0), |(d, w), f| (d + f.degree() as u64, w + f.weight()));
        work[level] = work[level + 1]
            .saturating_mul(degrees + 1)
            .saturating_add(2000 + 200 * weight);
    }
    let plan = &Plan {
        survey,
        basis,
        work,
        commons,
    };
    let over = None;
    let lift = || start(Lift { plan, over, state });
    Ok(cx.phase("lifting", lift)?.1)
}

struct Plan<'a, S> {
    survey: &'a S,
    basis: &'a Basis,
    /// A guess at the work for a stack of each level with everything over it.
    work: Vec<u64>,
    commons: &'a Commons,
}

/// Builds the stack over one cell.
struct Lift<'a, S: Survey> {
    plan: &'a Plan<'a, S>,
    over: Option<(Arc<Stack>, usize)>,
    state: S::State,
}

/// Gathers the outputs of a stack's cells.
struct Gather<'a, S: Survey> {
    plan: &'a Plan<'a, S>,
    stack: Arc<Stack>,
    /// The place of the base cell in its own stack.
    place: usize,
    outputs: Vec<(usize, S::Output)>,
}

impl<'a, S: Survey> Task for Lift<'a, S> {
    type Output = (usize, S::Output);
    type Error = Halt;
    type Children = Vec<Self>;
    type Continuation = Gather<'a, S>;

    fn step(self, cx: &Context<'_>) -> Fallible<Step<Self>> {
        let plan = self.plan;
        let (base, place) = match self.over {
            Some((stack, cell)) => (
                stack.sample(cell, &plan.basis.levels[stack.base.len()], cx)?,
                cell,
            ),
            None => (Point::default(), 0),
        };
        let (stack, cells) = plan.survey.stack(base, &self.state, cx)?;
        plan.commons.cells.add(stack.len() as u64);
        let (stack, outputs) = (Arc::new(stack), Vec::with_capacity(cells.len()));
        let mut gather = Gather {
            plan,
            stack,
            place,
            outputs,
        };
        let mut children = Vec::new();
        for (index, cell) in cells.into_iter().enumerate() {
            match cell {
                Cell::Closed(output) => {
                    if gather.absorb((index, output)).is_break() {
                        return gather.resume(cx);
                    }
                }
                Cell::Open(state) => {
                    let over = Some((Arc::clone(&gather.stack), index));
                    children.push(Lift { plan, over, state });
                }
            }
        }
        // Sectors have rational samples, so they are the cheaper way to settle a quantifier.
        children.sort_by_key(|child| child.over.as_ref().map(|(_, cell)| cell % 2));
        match children.is_empty() {
            true => gather.resume(cx),
            false => Ok(Step::Fork(children, gather)),
        }
    }

    fn work(&self) -> Option<u64> {
        let (stack, cell) = self.over.as_ref()?;
        let algebraic = if cell % 2 == 1 { 10 } else { 1 };
        Some(self.plan.work[stack.base.len() + 1].saturating_mul(algebraic))
    }
}

impl<'a, S: Survey> Continuation<Lift<'a, S>> for Gather<'a, S> {
    fn absorb(&mut self, result: (usize, S::Output)) -> ControlFlow<()> {
        if self.settles(&result) {
            self.outputs = vec![result];
            return ControlFlow::Break(());
        }
        self.outputs.push(result);
        ControlFlow::Continue(())
    }

    fn settles(&self, (cell, output): &(usize, S::Output)) -> bool {
        self.plan
            .survey
            .settles(self.stack.base.len(), *cell, output)
    }

    fn resume(mut self, cx: &Context<'_>) -> Fallible<Step<Lift<'a, S>>> {
        self.outputs.sort_unstable_by_key(|(cell, _)| *cell);
        let output = self.plan.survey.combine(&self.stack, self.outputs, cx)?;
        Ok(Step::Done((self.place, output)))
    }
}
