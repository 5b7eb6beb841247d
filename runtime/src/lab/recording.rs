//! The graph of a profiled run.

use std::collections::BTreeMap;
use std::time::Duration;

/// The steps of profiled runs, with their times and the order among them.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// Each comes after all that it waits for.
    pub(super) strands: Vec<Strand>,
    pub(super) truncated: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Strand {
    pub(crate) kind: Kind,
    pub(crate) phase: &'static str,
    pub(crate) worker: usize,
    /// The strands that it waits for. A continuation lists its fork first.
    pub(crate) after: Vec<u32>,
    pub(crate) start: Duration,
    pub(crate) length: Duration,
    /// The time that a continuation spent earlier on its children's results.
    pub(crate) absorbing: Duration,
}

impl Strand {
    pub(crate) fn work(&self) -> Duration {
        self.length + self.absorbing
    }
}

/// What a strand is the beginning of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Root,
    Task,
    Serial,
    Continuation,
    /// Nothing: its step goes on, after a nested start or a shared task, or in another phase.
    Sequel,
}

/// The share of one [phase](crate::Context::phase) in a [`Recording`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Phase {
    /// Empty for the time outside any phase.
    pub name: &'static str,
    /// Its time on all threads, without the phases inside it.
    pub work: Duration,
    /// Its time on the longest chain of steps. More threads do not shorten this.
    pub span: Duration,
}

impl Recording {
    /// Whether every step had room. If not, this is the beginning of the run.
    pub fn is_complete(&self) -> bool {
        !self.truncated
    }

    /// Work and span by phase, with the longest serial stretch first.
    pub fn phases(&self) -> Vec<Phase> {
        let mut phases = BTreeMap::<_, (Duration, Duration)>::new();
        let mut ends = Vec::with_capacity(self.strands.len());
        let latest = |ends: &[Duration], strand: &Strand| {
            let before = strand.after.iter().map(|&at| at as usize);
            before.max_by_key(|&at| ends[at])
        };
        for strand in &self.strands {
            let ready = latest(&ends, strand).map_or(Duration::ZERO, |at| ends[at]);
            ends.push(ready + strand.work());
            phases.entry(strand.phase).or_default().0 += strand.work();
        }
        let mut on_path = (0..ends.len()).max_by_key(|&at| ends[at]);
        while let Some(strand) = on_path.map(|at| &self.strands[at]) {
            phases.entry(strand.phase).or_default().1 += strand.work();
            on_path = latest(&ends, strand);
        }
        let phase = |(name, (work, span))| Phase { name, work, span };
        let mut phases: Vec<_> = phases.into_iter().map(phase).collect();
        phases.sort_by_key(|phase| std::cmp::Reverse(phase.span));
        phases
    }
}
