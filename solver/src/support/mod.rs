//! What every layer uses, and knows no mathematics.

pub(crate) mod latency;
pub(crate) mod tuning;
