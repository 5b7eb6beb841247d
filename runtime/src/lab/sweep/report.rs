//! The rows that a sweep has measured.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use super::digest::Digest;
use super::interval::Interval;
use crate::lab::profiler::Estimates;
use crate::{Phase, Stats, Threshold};

/// The outcome of a [`Sweep`](super::Sweep). It displays as a table and a [verdict](Self::verdict).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepReport {
    /// By thread count and then by threshold, in the order given.
    pub rows: Vec<SweepRow>,
    /// What [`steal_cost`](crate::steal_cost) measured.
    pub steal_cost: Duration,
}

/// One setting of a [`Sweep`](super::Sweep).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepRow {
    /// The threshold.
    pub threshold: Threshold,
    /// The number of threads, in each node.
    pub threads: usize,
    /// The median time.
    pub median: Duration,
    /// The shortest time.
    pub min: Duration,
    /// The longest time.
    pub max: Duration,
    /// From a profiled run that was not timed.
    pub stats: Stats,
    /// The number of processes: one, except on a grid.
    pub nodes: usize,
    /// The time of each round. While there is none, the profiled run stands in for the median.
    pub times: Vec<Duration>,
    /// Whether the profiled run came to its end. If not, `stats` are of its beginning.
    pub is_profiled: bool,
    pub(super) sorted: Vec<Duration>,
    pub(super) estimates: Estimates,
    pub(in crate::lab) digest: Option<Arc<Digest>>,
}

/// What a replay of a recorded run expects on some number of threads.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The number of threads.
    pub threads: usize,
    /// The time on them.
    pub time: Duration,
    /// The time on one thread, divided by that.
    pub speed_up: f64,
}

impl SweepRow {
    /// A confidence interval of about 95% for the median.
    pub fn interval(&self) -> RangeInclusive<Duration> {
        let Some(Interval { low, high, .. }) = self.spread() else {
            return self.min..=self.max;
        };
        Duration::from_secs_f64(low)..=Duration::from_secs_f64(high)
    }

    /// Work and span by phase in the profiled run. There are none if it had too many steps to record.
    pub fn phases(&self) -> &[Phase] {
        self.digest.as_ref().map_or(&[], |digest| &digest.phases)
    }

    /// The time on 1, 2, 4 and so on up to 1,024 threads, and on each count of the sweep. Only the
    /// rows with the fewest threads have predictions, and only if they have [phases](Self::phases).
    ///
    /// These are [`Recording::predict`](crate::Recording::predict), scaled to this row's median,
    /// which leaves out the cost of profiling.
    pub fn predictions(&self) -> Vec<Prediction> {
        let replays = self.digest.as_ref().map_or(&[][..], |d| &d.predicted);
        let replay = |threads| {
            let found = replays.iter().find(|replay| replay.0 == threads);
            found.map_or(0, |replay| replay.1.as_nanos()).max(1) as f64
        };
        let predict = |&(threads, _): &(usize, _)| Prediction {
            threads,
            time: self.median.mul_f64(replay(threads) / replay(self.threads)),
            speed_up: replay(1) / replay(threads),
        };
        replays.iter().map(predict).collect()
    }

    pub(super) fn spread(&self) -> Option<Interval> {
        Interval::of(self.times.iter().map(Duration::as_secs_f64))
    }

    pub(super) fn add_time(&mut self, time: Duration) {
        self.times.push(time);
        let at = self.sorted.partition_point(|&other| other < time);
        self.sorted.insert(at, time);
        let (times, last) = (&self.sorted, self.sorted.len() - 1);
        self.median = (times[last / 2] + times[last.div_ceil(2)]) / 2;
        (self.min, self.max) = (times[0], times[last]);
    }

    /// Orders pools by their threads, and a grid after all of them.
    pub(in crate::lab) fn machine(&self) -> (usize, usize) {
        (self.nodes, self.threads)
    }

    /// Its machine, in words.
    pub(in crate::lab) fn place(&self) -> String {
        match self.machine() {
            (1, 1) => "1 thread".to_owned(),
            (1, threads) => format!("{threads} threads"),
            (nodes, 1) => format!("{nodes} nodes"),
            (nodes, threads) => format!("{nodes} nodes of {threads} threads"),
        }
    }
}

impl SweepReport {
    /// The row with the least median on the most threads. `Auto` gets a lead of 5%, since it also
    /// suits other inputs. There is none if the sweep had no settings.
    ///
    /// This does not ask whether the difference is more than noise. [`verdict`](Self::verdict) does.
    pub fn recommended(&self) -> Option<&SweepRow> {
        self.widest().min_by_key(|row| match row.threshold {
            Threshold::Auto => row.median * 100,
            _ => row.median * 105,
        })
    }

    /// The rows on the grid, or else on the most threads.
    pub(in crate::lab) fn widest(&self) -> impl Iterator<Item = &SweepRow> + Clone {
        let widest = self.rows.iter().map(SweepRow::machine).max();
        (self.rows.iter()).filter(move |row| Some(row.machine()) == widest)
    }

    /// The row of this threshold on the fewest threads.
    pub(in crate::lab) fn narrowest(&self, threshold: Threshold) -> Option<&SweepRow> {
        let rows = self.rows.iter().filter(|row| row.threshold == threshold);
        rows.min_by_key(|row| row.machine())
    }

    /// The column titles, and the cells of each row.
    pub(in crate::lab) fn table(&self) -> impl Iterator<Item = [String; 10]> {
        let titles = [
            "threads",
            "threshold",
            "median",
            "min",
            "max",
            "tasks",
            "steals",
            "work",
            "span",
            "runs",
        ];
        let cells = |row: &SweepRow| {
            let (stats, time) = (&row.stats, |time: Duration| format!("{time:.1?}"));
            let known = |text| if row.is_profiled { text } else { "-".into() };
            [
                match row.nodes {
                    1 => row.threads.to_string(),
                    nodes => format!("{nodes}x{}", row.threads),
                },
                row.threshold.to_string(),
                time(row.median),
                time(row.min),
                time(row.max),
                format!("{}{}", if row.is_profiled { "" } else { ">" }, stats.tasks),
                known(stats.steals.to_string()),
                known(time(stats.work)),
                known(time(stats.span)),
                row.times.len().to_string(),
            ]
        };
        std::iter::once(titles.map(str::to_owned)).chain(self.rows.iter().map(cells))
    }
}

impl fmt::Display for SweepReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for cells in self.table() {
            let pad = |(cell, width): (&String, usize)| format!("{cell:>width$}");
            let cells = cells.iter().zip([7, 10, 9, 9, 9, 9, 7, 9, 9, 4]).map(pad);
            writeln!(f, "{}", cells.collect::<Vec<_>>().join(" "))?;
        }
        let verdict = self.verdict();
        match verdict.recommended {
            Some(threshold) => write!(f, "{verdict}\nrecommended threshold: {threshold}"),
            None => write!(f, "{verdict}\nrecommended threshold: none"),
        }
    }
}
