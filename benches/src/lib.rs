//! The timing harness of the side-by-side benchmarks.
//!
//! ```
//! use samara_benches::Race;
//!
//! // Prints a line like `sum threads=1 loop=0.0000012 formula=0.000000021`.
//! Race::new("sum", 1)
//!     .rounds(2)
//!     .entry("loop", || (1..=1000_u64).sum())
//!     .entry("formula", || 1000 * 1001 / 2)
//!     .run();
//! ```
//!
//! Arguments select lines by name: `cargo bench --bench runtime -- fib uts`.

use std::fmt::Debug;
use std::hint::black_box;
use std::time::Instant;

/// Whether the command line asks for the workload `name`: it names none, or part of this one.
pub fn selected(name: &str) -> bool {
    let filters = || std::env::args().skip(1).filter(|arg| !arg.starts_with('-'));
    filters().next().is_none() || filters().any(|filter| name.contains(&filter))
}

/// Prints a line of results, each with three significant digits.
pub fn report(name: &str, threads: usize, figures: &[(&str, f64)]) {
    let figure = |&(label, value): &(&str, f64)| {
        let magnitude = if value > 0.0 { value.log10() } else { 2.0 };
        let decimals = (2.0 - magnitude.floor()).max(0.0) as usize;
        format!(" {label}={value:.decimals$}")
    };
    let figures: String = figures.iter().map(figure).collect();
    println!("{name} threads={threads}{figures}");
}

type Entry<'a, T> = (&'a str, Box<dyn FnMut() -> T + 'a>);

/// Several ways to compute the same `T`, timed against each other.
#[must_use]
pub struct Race<'a, T> {
    name: &'a str,
    threads: usize,
    rounds: usize,
    calls: u32,
    entries: Vec<Entry<'a, T>>,
}

impl<'a, T: PartialEq + Debug> Race<'a, T> {
    /// A race with no entries yet. `threads` is only printed.
    pub fn new(name: &'a str, threads: usize) -> Self {
        Self {
            name,
            threads,
            rounds: 7,
            calls: 1,
            entries: Vec::new(),
        }
    }

    /// Sets how many times each entry is timed. The default is 7.
    pub fn rounds(mut self, rounds: usize) -> Self {
        self.rounds = rounds.max(1);
        self
    }

    /// Times this many calls at once, for work that is too short for the clock. The figure is
    /// still for one call.
    pub fn calls(mut self, calls: u32) -> Self {
        self.calls = calls.max(1);
        self
    }

    /// Adds a contestant.
    pub fn entry(mut self, label: &'a str, compute: impl FnMut() -> T + 'a) -> Self {
        self.entries.push((label, Box::new(compute)));
        self
    }

    /// Times the entries in turn, round after round, so that a disturbance hits them alike. Prints
    /// and returns the best seconds of each, or returns none if the race is not [`selected`].
    ///
    /// # Panics
    ///
    /// If two entries disagree.
    pub fn run(self) -> Vec<f64> {
        let (name, threads) = (self.name, self.threads);
        if !selected(name) {
            return Vec::new();
        }
        let best = self.measure();
        report(name, threads, &best);
        best.into_iter().map(|(_, seconds)| seconds).collect()
    }

    /// The label and best seconds of each entry, as [`run`](Self::run) would print them.
    pub fn measure(mut self) -> Vec<(&'a str, f64)> {
        let mut best: Vec<_> = self.entries.iter().map(|e| (e.0, f64::MAX)).collect();
        let mut expected = None;
        for _ in 0..self.rounds {
            for ((label, compute), (_, best)) in self.entries.iter_mut().zip(&mut best) {
                let start = Instant::now();
                for _ in 1..self.calls {
                    black_box(compute());
                }
                let result = black_box(compute());
                *best = best.min(start.elapsed().as_secs_f64() / f64::from(self.calls));
                match &expected {
                    Some(expected) => assert_eq!(&result, expected, "{} by {label}", self.name),
                    None => expected = Some(result),
                }
            }
        }
        best
    }
}
