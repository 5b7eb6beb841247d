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
    /// Replace a system of equations by a lexicographic Gröbner basis.
    Groebner,
    /// Eliminate a variable of one polynomial by counting its real roots.
    RootCounting,
    /// Drop a variable from the disequations of an open set.
    Disequations,
    /// Fix a variable if a translation or a scaling changes no sign.
    Symmetry,
    /// Drop the atoms of an answer that the others imply or refute.
    Pruning,
}

impl Step {
    pub(crate) const NAMES: [(Step, &str); 13] = [
        (Step::NormalForm, "normal-form"),
        (Step::Substitution, "substitution"),
        (Step::Skolemization, "skolemization"),
        (Step::Separation, "separation"),
        (Step::VirtualSubstitution, "virtual-substitution"),
        (Step::EquationalConstraints, "equational-constraints"),
        (Step::FullDimensional, "full-dimensional"),
        (Step::Simplification, "simplification"),
        (Step::Groebner, "groebner"),
        (Step::RootCounting, "root-counting"),
        (Step::Disequations, "disequations"),
        (Step::Symmetry, "symmetry"),
        (Step::Pruning, "pruning"),
    ];
}

/// A set of steps: by default, all.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Steps {
    omitted: u16,
}

impl Steps {
    pub(crate) const NONE: Steps = Steps { omitted: u16::MAX };

    pub(crate) fn without(self, step: Step) -> Steps {
        let omitted = self.omitted | 1 << step as u16;
        Steps { omitted }
    }

    pub(crate) fn contains(self, step: Step) -> bool {
        self.omitted >> step as u16 & 1 == 0
    }
}

#[derive(Default)]
pub(crate) struct Tally {
    steps: [AtomicU64; Step::NAMES.len()],
}

impl Tally {
    pub(crate) fn step(&self, step: Step) {
        self.add(step, 1);
    }

    pub(crate) fn add(&self, step: Step, count: u64) {
        self.steps[step as usize].fetch_add(count, Ordering::Relaxed);
    }

    pub(crate) fn count(&self, step: Step) -> u64 {
        self.steps[step as usize].load(Ordering::Relaxed)
    }

    /// The steps that were taken, by name, with their counts.
    pub(crate) fn taken(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let counts = Step::NAMES.map(|(step, name)| (name, self.count(step)));
        counts.into_iter().filter(|(_, count)| *count > 0)
    }

    pub(crate) fn report(&self, statistics: &Statistics) {
        self.taken()
            .for_each(|(name, count)| statistics.add(name, count));
    }
}
