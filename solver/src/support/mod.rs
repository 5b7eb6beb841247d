//! What every layer uses, and knows no mathematics.

pub(crate) mod latency;
mod statistics;
pub(crate) mod tuning;

pub use statistics::Statistics;
