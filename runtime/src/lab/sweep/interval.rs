//! Confidence intervals for a median. They come from ranks, since times have outliers and no
//! normal distribution.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) median: f64,
    pub(super) high: f64,
}

impl Interval {
    /// Holds the true median with a probability of about 95%, from five samples on. For fewer it
    /// is their range, made twice as wide.
    pub(super) fn of(samples: impl Iterator<Item = f64>) -> Option<Self> {
        let mut samples: Vec<_> = samples.collect();
        samples.sort_by(f64::total_cmp);
        let (count, last) = (samples.len() as f64, samples.len().checked_sub(1)?);
        let median = samples[last / 2].midpoint(samples[last.div_ceil(2)]);
        // The number of samples below the median is binomial.
        let outside = ((count - 1.96 * count.sqrt()) / 2.0) as usize;
        let widen = |end: f64| match last {
            ..4 => (2.0 * end - median).max(0.0),
            _ => end,
        };
        Some(Self {
            low: widen(samples[outside]),
            median,
            high: widen(samples[last - outside]),
        })
    }

    /// Half its width, as a share of the median.
    pub(super) fn noise(self) -> f64 {
        (self.high - self.low) / 2.0 / self.median.max(f64::MIN_POSITIVE)
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn ranks_cover_the_median_as_the_binomial_distribution_says() {
        for count in 5..=100_u32 {
            let outside = Interval::of((0..count).map(f64::from)).unwrap().low as u32;
            let choose = |k| (0..k).fold(1.0, |c, i| c * f64::from(count - i) / f64::from(i + 1));
            let missed = 2.0 * (0..=outside).map(choose).sum::<f64>() / f64::from(count).exp2();
            assert!((0.01..0.11).contains(&missed), "{missed} for {count}");
        }
    }
}
