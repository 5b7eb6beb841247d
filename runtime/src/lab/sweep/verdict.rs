//! What the rows of a sweep show, and what they do not.
//!
//! Each threshold is compared with the best one round by round, since the speed of a machine drifts.
//! It counts as worse only if the whole interval of that ratio lies above a margin.

use std::fmt;
use std::time::Duration;

use super::interval::Interval;
use super::{FEWEST_ROUNDS, SweepReport, SweepRow};
use crate::Threshold;

/// A smaller ratio to the best time is not worth a recommendation.
const MARGIN: f64 = 1.05;

/// Waking a thread takes tens of microseconds, so a shorter run says little about its tasks.
const SHORTEST: Duration = Duration::from_millis(1);

/// Half the width of an interval that is tight, and of one that is too wide to trust.
const TIGHT: f64 = 0.03;
const NOISY: f64 = 0.15;

/// A smaller share of the threads' time is no loss worth naming.
const NEGLIGIBLE: f64 = 0.1;

/// What a sweep shows on its grid, or else on its most threads. It displays as a few sentences.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether there is anything to recommend.
    pub finding: Finding,
    /// The thresholds that are not clearly over 5% slower than the best, in the order of the rows.
    pub good: Vec<Threshold>,
    /// `Auto` if that is good, and otherwise the fastest. There is one only for [`Finding::Range`].
    pub recommended: Option<Threshold>,
    /// The largest loss at that threshold, or at the fastest, if threads lose over a tenth in all.
    pub bottleneck: Option<Bottleneck>,
    sentences: Vec<String>,
}

/// The kind of a [`Verdict`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// Some thresholds are clearly better than others.
    Range,
    /// They are all alike, except perhaps `Serial`.
    NoEffect,
    /// The workload takes under a millisecond.
    TooShort,
    /// The times vary too much, or are too few.
    TooNoisy,
}

/// Where the threads' time goes, other than into the work of a serial run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bottleneck {
    /// Threads are idle because too few tasks are ready.
    Span,
    /// Threads are idle because the pieces do not share out evenly.
    Imbalance,
    /// Making and scheduling tasks costs time, even on one thread.
    Overhead,
    /// The steps take longer on several threads, or there are more of them.
    Inflation,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Range => "range",
            Self::NoEffect => "no effect",
            Self::TooShort => "too short",
            Self::TooNoisy => "too noisy",
        })
    }
}

impl fmt::Display for Bottleneck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Span => "span",
            Self::Imbalance => "imbalance",
            Self::Overhead => "overhead",
            Self::Inflation => "work inflation",
        })
    }
}

impl Bottleneck {
    fn explanation(self) -> &'static str {
        match self {
            Self::Span => "too few tasks are ready at once. Split the longest phase",
            Self::Imbalance => "a few large pieces share out unevenly. Split further",
            Self::Overhead => "the tasks cost time even on one thread. Make them larger",
            Self::Inflation => "threads compete for cores, caches or locks, or a search does more",
        }
    }
}

impl SweepReport {
    /// Which thresholds are as good as the best within the noise, and what limits the speed-up.
    pub fn verdict(&self) -> Verdict {
        let ratios = self.ratios();
        let good = ratios.iter().filter(|(_, ratio)| ratio.low <= MARGIN);
        let good: Vec<_> = good.map(|(row, _)| row.threshold).collect();
        let worse = |row: &SweepRow| !good.contains(&row.threshold);
        let runs = self.widest().map(|row| row.times.len()).min().unwrap_or(0);
        let noises = self.widest().filter_map(SweepRow::spread);
        let noise = Interval::of(noises.map(Interval::noise)).map_or(0.0, |noise| noise.median);

        let finding = match () {
            () if self.is_too_short() => Finding::TooShort,
            () if runs < FEWEST_ROUNDS => Finding::TooNoisy,
            () if self.parallel_rows().any(worse) => Finding::Range,
            () if noise > NOISY => Finding::TooNoisy,
            () => Finding::NoEffect,
        };
        let chosen = self.chosen();
        let mut verdict = Verdict {
            finding,
            recommended: chosen
                .filter(|_| finding == Finding::Range)
                .map(|row| row.threshold),
            good,
            bottleneck: None,
            sentences: Vec::new(),
        };
        let Some(chosen) = chosen else {
            verdict.sentences.push("Nothing was measured.".to_owned());
            return verdict;
        };
        let (place, noise_percent) = (chosen.place(), 100.0 * noise);
        let quieter = "Try more repeats, a larger input or an idle machine.";
        verdict.sentences.push(match finding {
            Finding::TooShort => format!(
                "The run is too short to tell: it takes {:.1?}, and a steal {:.1?}. \
                 Try an input of 10 ms or more.",
                self.serial_time(),
                self.steal_cost,
            ),
            Finding::TooNoisy if runs < FEWEST_ROUNDS => {
                format!("There are too few runs to tell: {runs} of each setting. Try five or more.")
            }
            Finding::TooNoisy => format!(
                "The times are too noisy to tell: the medians are known to {noise_percent:.0}%. \
                 {quieter}"
            ),
            Finding::NoEffect if self.parallel_rows().count() < 2 => {
                "There is no second threshold to compare with.".to_owned()
            }
            Finding::NoEffect => format!(
                "On {place} the threshold has no effect: none is clearly 5% slower than another."
            ),
            Finding::Range => format!(
                "On {place}, as good as the best within the noise: {}.",
                self.in_ranges(&verdict.good),
            ),
        });
        if finding == Finding::Range && noise > NOISY {
            verdict.sentences.push(format!(
                "The medians are known only to {noise_percent:.0}%, so that range may be too wide. \
                 {quieter}"
            ));
        }
        if matches!(finding, Finding::Range | Finding::NoEffect) {
            self.explain_speed_up(chosen, &mut verdict);
        }
        if self.rows.iter().any(|row| row.times.is_empty()) {
            let caveat = "Rows with no runs show the time of the profiled run, which is longer.";
            verdict.sentences.push(caveat.to_owned());
        }
        let roomy = chosen.threads * chosen.nodes <= crate::lab::cores();
        if !roomy && chosen.nodes == 1 {
            let caveat = "There are more threads than cores.";
            verdict.sentences.push(caveat.to_owned());
        } else if let Some(warning) = chosen.stats.warning() {
            verdict
                .sentences
                .push(format!("In the profile, {warning}."));
        }
        verdict
    }

    /// Whether more rounds would add little.
    pub(super) fn is_settled(&self) -> bool {
        let is_clear = |(_, r): &(_, Interval)| r.low > MARGIN || r.noise() <= TIGHT;
        self.is_too_short() || self.ratios().iter().all(is_clear)
    }

    /// The widest row that the verdict is about, and whose profile is drawn.
    pub(in crate::lab) fn chosen(&self) -> Option<&SweepRow> {
        let is_good_auto = |(row, ratio): &(&SweepRow, Interval)| {
            row.threshold == Threshold::Auto && ratio.low <= MARGIN
        };
        let auto = self.ratios().into_iter().find(is_good_auto);
        auto.map(|(row, _)| row).or_else(|| self.fastest())
    }

    fn fastest(&self) -> Option<&SweepRow> {
        self.widest().min_by_key(|row| row.median)
    }

    fn parallel_rows(&self) -> impl Iterator<Item = &SweepRow> {
        (self.widest()).filter(|row| row.threshold != Threshold::Serial)
    }

    /// That of `Serial`, or else the least on the fewest threads.
    fn serial_time(&self) -> Duration {
        let least = || {
            self.rows
                .iter()
                .min_by_key(|row| (row.machine(), row.median))
        };
        let row = self.narrowest(Threshold::Serial).or_else(least);
        row.map_or(Duration::ZERO, |row| row.median)
    }

    fn is_too_short(&self) -> bool {
        !self.rows.is_empty() && self.serial_time() < SHORTEST
    }

    /// Each of the widest rows that has been timed, with its time over that of the fastest.
    fn ratios(&self) -> Vec<(&SweepRow, Interval)> {
        let best = self.fastest().map_or(&[][..], |row| &row.times);
        let ratio = |(time, best): (&Duration, &Duration)| {
            time.div_duration_f64(Duration::from_nanos(1).max(*best))
        };
        let rows = self.widest();
        rows.filter_map(|row| Some((row, Interval::of(row.times.iter().zip(best).map(ratio))?)))
            .collect()
    }

    /// Names neighbouring rows of one kind by their ends.
    fn in_ranges(&self, good: &[Threshold]) -> String {
        let all: Vec<_> = self.widest().map(|row| row.threshold).collect();
        let alike = |a: &Threshold, b: &Threshold| {
            std::mem::discriminant(a) == std::mem::discriminant(b)
                && good.contains(a) == good.contains(b)
        };
        let ranges = all.chunk_by(alike).filter(|run| good.contains(&run[0]));
        let name = |run: &[Threshold]| match run {
            [first, .., last] => format!("{first} to {last}"),
            _ => run[0].to_string(),
        };
        ranges.map(name).collect::<Vec<_>>().join(", ")
    }

    fn explain_speed_up(&self, row: &SweepRow, verdict: &mut Verdict) {
        let (serial, time) = (self.serial_time().as_secs_f64(), row.median.as_secs_f64());
        let narrow = self.narrowest(row.threshold).unwrap_or(row);
        if row.machine() == (1, 1) || narrow.machine() != (1, 1) {
            return;
        }
        let speed_up = serial / time;
        verdict.sentences.push(format!(
            "At {} the speed-up over a serial run is {speed_up:.2}.",
            row.threshold
        ));
        // The profile of a grid is of one node, and does not tell where the others' time goes.
        if row.nodes > 1 {
            return;
        }
        let (available, alone) = (time * row.threads as f64, narrow.median.as_secs_f64());
        let (idle, starved) = (row.digest.as_ref()).map_or((0.0, 0.0), |d| (d.idle, d.starved));
        let losses = [
            (Bottleneck::Span, starved),
            (Bottleneck::Imbalance, idle - starved),
            (Bottleneck::Overhead, (alone - serial) / available),
            (Bottleneck::Inflation, 1.0 - idle - alone / available),
        ];
        let largest = losses.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let largest = largest.filter(|_| 1.0 - serial / available > NEGLIGIBLE);
        verdict.bottleneck = largest.map(|loss| loss.0);
        verdict.sentences.push(match largest {
            None => "The threads lose under a tenth of their time.".to_owned(),
            Some((bottleneck, share)) => format!(
                "The largest loss, {:.0}% of the threads' time, is {bottleneck}: {}.",
                100.0 * share,
                bottleneck.explanation(),
            ),
        });
    }
}

/// A sentence on each line.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentences.join("\n"))
    }
}
