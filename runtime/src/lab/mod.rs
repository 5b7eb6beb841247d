//! Measuring, drawing and predicting runs. Nothing here takes part in scheduling.

mod clock;
mod export;
#[cfg(feature = "report")]
mod page;
mod predict;
mod profiler;
mod recording;
mod stats;
mod sweep;
mod timeline;

use clock::Absence;
pub(crate) use clock::Moment;
#[cfg(feature = "report")]
pub use page::{Figure, Page};
pub use predict::steal_cost;
pub(crate) use profiler::Mark;
pub use profiler::Profiler;
pub(crate) use recording::{Kind, Strand};
pub use recording::{Phase, Recording};
pub use stats::{Stats, WorkerStats};
pub use sweep::{Bottleneck, Finding, Prediction, Verdict};
pub use sweep::{Sweep, SweepError, SweepProgress, SweepReport, SweepRow};

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
