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

#[derive(Clone, Debug, Default)]
pub(crate) struct Strand {
    pub(crate) kind: Kind,
    pub(crate) phase: &'static str,
    pub(crate) worker: usize,
    /// The worker that was robbed, if this is the first strand after a steal.
    pub(crate) victim: Option<usize>,
    /// Those of its task.
    pub(crate) depth: u32,
    pub(crate) estimate: Option<u64>,
    /// The strands that it waits for. A continuation lists its fork first.
    pub(crate) after: Vec<u32>,
    pub(crate) start: Duration,
    pub(crate) length: Duration,
    /// Its length without preemptions. A continuation adds its earlier time on children's results.
    pub(crate) work: Duration,
}

/// What a strand is the beginning of.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Kind {
    #[default]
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
        for strand in &self.strands {
            phases.entry(strand.phase).or_default().0 += strand.work;
        }
        let ends = self.earliest_ends();
        let mut on_path = (0..ends.len()).max_by_key(|&at| ends[at]);
        while let Some(strand) = on_path.map(|at| &self.strands[at]) {
            phases.entry(strand.phase).or_default().1 += strand.work;
            let before = strand.after.iter().map(|&at| at as usize);
            on_path = before.max_by_key(|&at| ends[at]);
        }
        let phase = |(name, (work, span))| Phase { name, work, span };
        let mut phases: Vec<_> = phases.into_iter().map(phase).collect();
        phases.sort_by_key(|phase| std::cmp::Reverse(phase.span));
        phases
    }

    /// When each strand would end with a worker for each.
    fn earliest_ends(&self) -> Vec<Duration> {
        let mut ends = Vec::<Duration>::with_capacity(self.strands.len());
        for strand in &self.strands {
            let ready = strand.after.iter().map(|&at| ends[at as usize]).max();
            ends.push(ready.unwrap_or_default() + strand.work);
        }
        ends
    }

    /// The time for which so many workers lack a strand, summed over them, even if every strand
    /// begins as early as it can.
    pub(super) fn starvation(&self, workers: usize) -> Duration {
        let strands = self.strands.iter().zip(self.earliest_ends());
        let changes = strands.flat_map(|(strand, end)| [(end - strand.work, -1), (end, 1)]);
        let mut changes: Vec<(Duration, i64)> = changes.collect();
        changes.sort_unstable();
        let (mut idle, mut before, mut starved) = (workers as i64, Duration::ZERO, Duration::ZERO);
        for (now, change) in changes {
            starved += (now - before) * idle.max(0) as u32;
            (idle, before) = (idle + change, now);
        }
        starved
    }
}
