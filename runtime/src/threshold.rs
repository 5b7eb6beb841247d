//! The policies that decide which tasks run serially.

use std::fmt;
use std::str::FromStr;

/// Which tasks run serially, with their whole subtree.
///
/// As text, a threshold is `auto`, `serial`, a number, `depth:N` or `chunks:N`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threshold {
    /// Those that should take some tens of microseconds. The pool learns the time for a unit of
    /// [estimated work](crate::Task::work) as it runs, for each type of task. So the pieces of a
    /// loop differ from run to run.
    #[default]
    Auto,
    /// Those whose estimated work is below this. `Work(0)` means none.
    Work(u64),
    /// Those with this many ancestors, counted through nested starts. It needs no estimates.
    Depth(u32),
    /// A loop is cut into this many pieces, even without an estimate. In another tree, those with
    /// at most this share of the root's estimate. Zero counts as one.
    Chunks(usize),
    /// All of them: the run stays on the calling thread.
    Serial,
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.pad("auto"),
            Self::Work(work) => f.pad(&work.to_string()),
            Self::Depth(depth) => f.pad(&format!("depth:{depth}")),
            Self::Chunks(chunks) => f.pad(&format!("chunks:{chunks}")),
            Self::Serial => f.pad("serial"),
        }
    }
}

impl FromStr for Threshold {
    type Err = ParseThresholdError;

    fn from_str(text: &str) -> Result<Self, ParseThresholdError> {
        let threshold = match text.split_once(':') {
            Some(("depth", depth)) => depth.parse().map(Self::Depth),
            Some(("chunks", chunks)) => chunks.parse().map(Self::Chunks),
            _ if text == "auto" => Ok(Self::Auto),
            _ if text == "serial" => Ok(Self::Serial),
            _ => text.parse().map(Self::Work),
        };
        threshold.map_err(|_| ParseThresholdError)
    }
}

/// The text is not a [`Threshold`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseThresholdError;

impl fmt::Display for ParseThresholdError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("expected auto, serial, a whole number, depth:N or chunks:N")
    }
}

impl std::error::Error for ParseThresholdError {}
