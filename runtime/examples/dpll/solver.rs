//! A small DPLL solver as a task tree: propagate, then fork on a literal.

use std::ops::ControlFlow;

use samara_runtime::{Cancelled, Context, Continuation, Step, Task};

/// A variable's number from 1, negated for its negation.
pub(crate) type Literal = i32;

/// The literals made true so far.
pub(crate) type Model = Vec<Literal>;

/// The clauses that are still open, without their false literals.
#[derive(Clone)]
pub(crate) struct Dpll {
    pub(crate) clauses: Vec<Vec<Literal>>,
    model: Model,
    /// To be assumed by the step, since making a child should be cheap.
    guess: Option<Literal>,
}

impl Dpll {
    /// Says that each pigeon has a hole to itself, which is hard to refute if they do not fit.
    pub(crate) fn pigeonhole(pigeons: i32, holes: i32) -> Self {
        let sits = |pigeon, hole| pigeon * holes + hole + 1;
        let mut clauses = Vec::new();
        for pigeon in 0..pigeons {
            clauses.push((0..holes).map(|hole| sits(pigeon, hole)).collect());
            for other in 0..pigeon {
                clauses
                    .extend((0..holes).map(|hole| vec![-sits(pigeon, hole), -sits(other, hole)]));
            }
        }
        Self {
            clauses,
            model: Vec::new(),
            guess: None,
        }
    }

    fn assume(&mut self, literal: Literal) {
        self.model.push(literal);
        self.clauses.retain(|clause| !clause.contains(&literal));
        for clause in &mut self.clauses {
            clause.retain(|&other| other != -literal);
        }
    }
}

impl Task for Dpll {
    type Output = Option<Model>;
    type Error = Cancelled;
    type Children = [Self; 2];
    type Continuation = FirstModel;

    fn step(mut self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        if let Some(literal) = self.guess {
            self.assume(literal);
        }
        loop {
            let shortest = self.clauses.iter().min_by_key(|clause| clause.len());
            match shortest.map(Vec::as_slice) {
                None => return Ok(Step::Done(Some(self.model))),
                Some([]) => return Ok(Step::Done(None)),
                Some(&[unit]) => self.assume(unit),
                Some(&[literal, ..]) => {
                    let branch = |from, guess| Self {
                        guess: Some(guess),
                        ..from
                    };
                    let branches = [branch(self.clone(), literal), branch(self, -literal)];
                    return Ok(Step::Fork(branches, FirstModel(None)));
                }
            }
        }
    }

    /// A crude guess is enough, as the default threshold learns its scale.
    fn work(&self) -> Option<u64> {
        Some((self.clauses.len() as u64).saturating_pow(3))
    }
}

pub(crate) struct FirstModel(Option<Model>);

impl Continuation<Dpll> for FirstModel {
    fn absorb(&mut self, result: Option<Model>) -> ControlFlow<()> {
        self.0 = result;
        ControlFlow::Continue(())
    }

    /// A model in one branch cancels the other.
    fn settles(&self, result: &Option<Model>) -> bool {
        result.is_some()
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Dpll>, Cancelled> {
        Ok(Step::Done(self.0))
    }
}
