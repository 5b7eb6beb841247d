//! Interval arithmetic on the sums.

use samara_runtime::Context;

use super::{MAX_SUM, Sum};
use crate::formula::Test;
use crate::support::{Fallible, Solving, tuning};

/// A lower and an upper bound, either of which may be missing.
type Interval = [Option<i128>; 2];

fn intersect(interval: &mut Interval, [low, high]: Interval) {
    interval[0] = interval[0].max(low);
    interval[1] = interval[1].into_iter().chain(high).min();
}

fn scaled([low, high]: Interval, factor: i64) -> Interval {
    let ends = if factor > 0 { [low, high] } else { [high, low] };
    ends.map(|end| Some(end? * i128::from(factor)).filter(|it| it.abs() <= MAX_SUM.into()))
}

impl Sum {
    /// Notes a conjunct that [is a limit](super::is_limit). `None` if its constant is too long.
    pub(super) fn limit(&mut self, test: &Test, is_negated: bool) -> Option<()> {
        let constant = i128::from(test.constant().to_i64()?);
        let limits = match (test, is_negated) {
            (Test::AtMost(_), false) => [None, Some(constant)],
            (Test::AtMost(_), true) => [Some(constant + 1), None],
            _ => [Some(constant); 2],
        };
        intersect(&mut self.limits, limits);
        Some(())
    }

    pub(super) fn slope(&self, column: usize) -> i64 {
        let at = self.terms.binary_search_by_key(&column, |it| it.0);
        at.map_or(0, |at| self.terms[at].1)
    }

    /// What its terms up to a column may add up to, unless it has no limits.
    pub(super) fn window(&self, column: usize, ranges: &[[i64; 2]]) -> Option<[i64; 2]> {
        let mut window = self.limits;
        for &(other, c) in self.terms.iter().filter(|it| it.0 > column) {
            let [a, b] = ranges[other].map(|it| i128::from(it * c));
            window = [
                window[0].map(|it| it - a.max(b)),
                window[1].map(|it| it - a.min(b)),
            ];
        }
        let far = 2 * i128::from(MAX_SUM);
        let ends = [window[0].unwrap_or(-far), window[1].unwrap_or(far)];
        (window != [None; 2]).then(|| ends.map(|it| it.clamp(-far, far) as i64))
    }

    /// Bounds each variable by the limits and by the others.
    fn narrow(&self, ranges: &mut [Interval]) {
        let parts = Vec::from_iter(self.terms.iter().map(|&(at, c)| scaled(ranges[at], c)));
        let [low, high] = [0, 1].map(|end| {
            let missing = parts.iter().filter(|it| it[end].is_none()).count();
            (parts.iter().filter_map(|it| it[end]).sum::<i128>(), missing)
        });
        let others = |(total, missing): (i128, usize), own: Option<i128>| {
            (missing == usize::from(own.is_none())).then(|| total - own.unwrap_or(0))
        };
        for (&(at, c), own) in self.terms.iter().zip(&parts) {
            let gap = |limit: Option<i128>, others: Option<i128>| Some(limit? - others?);
            let mut ends = [
                gap(self.limits[0], others(high, own[1])),
                gap(self.limits[1], others(low, own[0])),
            ];
            if c < 0 {
                ends = [ends[1], ends[0]].map(|end| end.map(|it| -it));
            }
            let unit = i128::from(c).abs();
            let rounded = [
                ends[0].map(|it| -(-it).div_euclid(unit)),
                ends[1].map(|it| it.div_euclid(unit)),
            ];
            let is_short = |it: &i128| it.abs() <= MAX_SUM.into();
            intersect(&mut ranges[at], rounded.map(|end| end.filter(is_short)));
        }
    }
}

/// The first and the last value of each column, if the sums bound them all and stay short.
pub(super) fn propagate(
    sums: &[Sum],
    columns: usize,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<[i64; 2]>>> {
    let mut ranges = vec![[None; 2]; columns];
    for _ in 0..tuning::RANGE_PASSES {
        let before = ranges.clone();
        // A chain of bounds may run either way.
        for sum in sums.iter().chain(sums.iter().rev()) {
            cx.charge(100 * sum.terms.len() as u64)?;
            sum.narrow(&mut ranges);
        }
        if ranges
            .iter()
            .any(|it| matches!(it, [Some(low), Some(high)] if low > high))
        {
            ranges.fill([Some(1), Some(0)]);
            break;
        } else if ranges == before {
            break;
        }
    }
    let words = |[low, high]: Interval| Some([low? as i64, high? as i64]);
    let ranges: Option<Vec<_>> = ranges.into_iter().map(words).collect();
    Ok(ranges.filter(|ranges| {
        let reach = |&(at, c): &(usize, i64)| {
            let largest = ranges[at][0].abs().max(ranges[at][1].abs()).max(1);
            largest.saturating_mul(c.saturating_abs())
        };
        let size = |sum: &Sum| sum.terms.iter().map(reach).fold(0, i64::saturating_add);
        sums.iter().all(|sum| size(sum) <= MAX_SUM)
    }))
}
