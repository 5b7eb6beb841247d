//! Measuring, drawing and predicting runs. Nothing here takes part in scheduling.

mod export;
mod predict;
mod profiler;
mod recording;
mod stats;
mod sweep;

pub use predict::steal_cost;
pub(crate) use profiler::Mark;
pub use profiler::Profiler;
pub(crate) use recording::{Kind, Strand};
pub use recording::{Phase, Recording};
pub use stats::{Stats, WorkerStats};
pub use sweep::{Sweep, SweepError, SweepReport, SweepRow};
