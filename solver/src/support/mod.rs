//! What every layer needs: reasons to stop, counts, tuning figures, and short ways into the runtime.

mod cache;
mod halt;
pub(crate) mod latency;
mod solving;
mod statistics;
pub(crate) mod tuning;

pub(crate) use cache::Cache;
pub(crate) use halt::{Fallible, Halt};
#[cfg(test)]
pub(crate) use solving::on_pool;
pub(crate) use solving::{Message, Solving};
pub use statistics::Statistics;
