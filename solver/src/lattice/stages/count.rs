//! Counting by dynamic programming: how many ways lead to each state, one stage after another.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap};
use samara_runtime::Context;

use super::{Scratch, Stage, Stages};
use crate::number::Int;
use crate::support::{Fallible, Halt, Solving, tuning};

type Table = FxHashMap<Box<[i64]>, Int>;
type Layer = Vec<(Box<[i64]>, Int)>;

/// A count that may be stopped, and goes on from its last whole stage.
pub(crate) struct Census {
    stages: Stages,
    done: usize,
    layer: Layer,
}

impl Census {
    pub(crate) fn new(stages: Stages) -> Census {
        Census {
            stages,
            done: 0,
            layer: vec![(Box::default(), Int::ONE)],
        }
    }

    /// The number of points. It is [too large](Halt::TooLarge) if the states are too many.
    pub(crate) fn resume(&mut self, cx: &Context<'_>) -> Fallible<Int> {
        for stage in &self.stages.stages[self.done..] {
            self.layer = stage.advance(&self.layer, cx)?;
            self.done += 1;
        }
        Ok((self.layer.iter()).fold(Int::ZERO, |sum, (_, ways)| sum + ways))
    }
}

impl Stage {
    /// Whether all values lead to one state.
    fn is_forgotten(&self) -> bool {
        self.gates.is_empty() && self.kept.iter().all(|at| self.slopes[*at] == 0)
    }

    /// Runs of states are tasks, each with a table of its own. Then each share of the tables is one.
    fn advance(&self, layer: &Layer, cx: &Context<'_>) -> Fallible<Layer> {
        let (mut runs, mut start, mut work, mut total) = (Vec::new(), 0, 0_u64, 0_u64);
        for (end, (state, _)) in (1..).zip(layer) {
            let steps = match self.is_forgotten() {
                true => 1,
                false => 1 + self.values(state).size_hint().0 as u64,
            };
            work = work.saturating_add(steps.saturating_mul(self.work()));
            if work >= tuning::CENSUS_RUN_WORK.get() || end == layer.len() {
                cx.poll()?;
                runs.push(&layer[start..end]);
                (start, total, work) = (end, total.saturating_add(work), 0);
            }
        }
        if total > tuning::MAX_STAGE_WORK {
            return Err(Halt::TooLarge);
        }
        let (shares, stored) = (runs.len().min(4 * cx.threads()), AtomicUsize::new(0));
        let parts = Vec::from_iter((0..shares).map(|_| Mutex::new(Vec::<Layer>::new())));
        cx.siblings(&runs, tuning::CENSUS_RUN_WORK.get(), |run, cx| {
            let mut own = vec![Layer::new(); shares];
            for entry in self.tabulate(run, &stored, cx)? {
                own[(FxBuildHasher.hash_one(&entry.0) >> 32) as usize % shares].push(entry);
            }
            (parts.iter().zip(own)).for_each(|(part, own)| part.lock().push(own));
            Ok(())
        })?;
        let merged = cx.siblings(&parts, total / (1 + shares as u64), |part, cx| {
            let mut table = Table::default();
            for entries in std::mem::take(&mut *part.lock()) {
                cx.charge(self.work() * entries.len() as u64)?;
                for (state, ways) in entries {
                    *table.entry(state).or_default() += &ways;
                }
            }
            Ok(table)
        })?;
        Ok(merged.into_iter().flatten().collect())
    }

    /// `stored` counts the words in the tables of all runs.
    fn tabulate(
        &self,
        run: &[(Box<[i64]>, Int)],
        stored: &AtomicUsize,
        cx: &Context<'_>,
    ) -> Fallible<Table> {
        const PERIOD: u64 = 256;
        let (mut table, mut room) = (Table::default(), Scratch::default());
        let (is_forgotten, mut steps, mut told) = (self.is_forgotten(), 0, 0);
        for (state, ways) in run {
            let values = self.values(state);
            let (ways, count) = match is_forgotten {
                true => (ways * Int::from(values.end() - values.start() + 1), 1),
                false => (ways.clone(), usize::MAX),
            };
            for value in values.take(count) {
                steps += 1;
                if steps % PERIOD == 0 {
                    cx.charge(PERIOD * self.work())?;
                    let words = (table.len() - told) * (8 + self.kept.len());
                    if stored.fetch_add(words, Relaxed) > tuning::MAX_CENSUS_WORDS {
                        return Err(Halt::TooLarge);
                    }
                    told = table.len();
                }
                let Some(next) = self.step(state, value, &mut room) else {
                    continue;
                };
                match table.get_mut(next) {
                    Some(sum) => *sum += &ways,
                    None => _ = table.insert(next.into(), ways.clone()),
                }
            }
        }
        Ok(table)
    }
}
