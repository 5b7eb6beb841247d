//! The optional steps, and counts of how often they are taken.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::Statistics;

/// A step that gives real quantifier elimination less to do. Answers are right without any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Step {
    /// Split a clause, toward the normal form that separates better.
    NormalForm,
    /// Reduce polynomials by equations of degree at most 4.
    Substitution,
    /// Replace a variable that an equation defines by its definition.
    Skolemization,
    /// Solve independent pieces apart.
    Separation,
    /// Eliminate variables of degree 1 and 2 by test points.
    VirtualSubstitution,
    /// Project only the pairs that matter on an equation's surface.
    EquationalConstraints,
    /// Skip sections where all inequalities are strict.
    FullDimensional,
    /// Shorten the answer by decomposing it again.
    Simplification,
}

impl Step {
    pub(crate) const NAMES: [(Step, &str); 8] = [
        (Step::NormalForm, "normal-form"),
        (Step::Substitution, "substitution"),
        (Step::Skolemization, "skolemization"),
        (Step::Separation, "separation"),
        (Step::VirtualSubstitution, "virtual-substitution"),
        (Step::EquationalConstraints, "equational-constraints"),
        (Step::FullDimensional, "full-dimensional"),
        (Step::Simplification, "simplification"),
    ];
}

/// A set of steps: by default, all.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Steps {
    omitted: u8,
}

impl Steps {
    pub(crate) const NONE: Steps = Steps { omitted: u8::MAX };

    pub(crate) fn without(self, step: Step) -> Steps {
        let omitted = self.omitted | 1 << step as u8;
        Steps { omitted }
    }

    pub(crate) fn contains(self, step: Step) -> bool {
        self.omitted >> step as u8 & 1 == 0
    }
}

#[derive(Default)]
pub(crate) struct Tally {
    steps: [AtomicU64; Step::NAMES.len()],
}

impl Tally {
    pub(crate) fn step(&self, step: Step) {
        self.steps[step as usize].fetch_add(1, Ordering::Relaxed);
    }

    /// The steps that were taken, by name, with their counts.
    pub(crate) fn taken(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let counts = Step::NAMES
            .map(|(step, name)| (name, self.steps[step as usize].load(Ordering::Relaxed)));
        counts.into_iter().filter(|(_, count)| *count > 0)
    }

    pub(crate) fn report(&self, statistics: &Statistics) {
        self.taken()
            .for_each(|(name, count)| statistics.add(name, count));
    }
}
