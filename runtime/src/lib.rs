//! Maple's Task model on a work-stealing thread pool.
//!
//! A task returns a value, or replaces itself with child tasks and a continuation that combines
//! their results. No task waits on a stack, so a tree may be millions of levels deep or wide.
//!
//! ```
//! use samara_runtime::{Next, Pool};
//!
//! let fib = Pool::global().run(|cx| {
//!     cx.recurse(20_u64, |n, _| Ok(match n {
//!         0 | 1 => Next::done(n),
//!         _ => Next::fork([n - 1, n - 2], |[a, b]| a + b),
//!     }))
//! });
//! assert_eq!(fib, Ok(6765));
//! ```
//!
//! | to | use |
//! |---|---|
//! | divide and conquer with one closure | [`Context::recurse`] |
//! | run two closures and go on in place | [`Context::join`] |
//! | loop over a range or a slice | [`Context::each`], [`fold`](Context::fold), [`map`](Context::map), [`any`](Context::any) |
//! | write a tree as closures, with children of mixed types | [`Job`] |
//! | give estimates, draw children lazily, fold results as they come | [`Task`] and [`Continuation`] |
//! | use one result in several places | [`Shared`], [`Memo`], [`Graph`] |
//! | run any of these | [`Pool::start`], [`Pool::run`]; from inside a task, [`Context::start`] |
//! | run small tasks serially | [`Task::work`] and [`Threshold`] |
//! | stop early | [`Options`], [`Context::check`], [`Context::with_return`], [`Continuation::settles`] |
//! | try a method for a while, or several against each other | [`Context::within`], [`Race`], [`Until`] |
//! | show what a run is doing | [`Progress`] |
//! | measure, trace or predict a run | [`Profiler`], [`Context::phase`], [`Recording`], [`Sweep`] |
//! | draw a sweep | `SweepReport::page`, with the feature `report` |
//! | look for races | `--cfg loom`, and [`PoolBuilder::seed`] |
//! | await a run | `spawn`, with the feature `tokio`; [`RunFuture::new`] on any executor |
//! | use several processes or machines | `grid`, with the feature `grid` or `mpi` |

mod budget;
mod cancel;
mod context;
mod future;
mod grain;
#[cfg(feature = "grid")]
pub mod grid;
mod job;
mod join;
mod lab;
mod loops;
mod options;
mod pool;
mod progress;
mod race;
mod recurse;
mod scheduler;
mod shared;
mod sync;
mod task;
mod threshold;
mod watch;

pub use budget::Budget;
pub use cancel::{CancelToken, Cancelled, Return};
pub use context::Context;
pub use future::RunFuture;
#[cfg(any(feature = "tokio", loom))]
pub use future::spawn;
pub use job::{Job, Jobs};
pub use lab::{Bottleneck, Finding, Prediction, Verdict};
#[cfg(feature = "report")]
pub use lab::{Figure, Page};
pub use lab::{Phase, Profiler, Recording, Stats, WorkerStats, steal_cost};
pub use lab::{Sweep, SweepError, SweepProgress, SweepReport, SweepRow};
pub use loops::{Chunks, Indices, IntoItems, Items, Loop, Zip};
pub use options::Options;
pub use pool::{Pool, PoolBuilder};
pub use progress::{Counter, Progress};
pub use race::{Race, Turn, Until};
pub use recurse::{Next, Subproblems};
pub use shared::{Cycle, Graph, GraphError, Memo, NodeId, Shared};
pub use task::{Continuation, Root, Step, Task};
pub use threshold::{ParseThresholdError, Threshold};

/// Runs the examples in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/runtime.md")]
#[doc = include_str!("../../docs/races.md")]
#[doc = include_str!("../../docs/granularity.md")]
#[doc = include_str!("../../docs/from-maple-or-rayon.md")]
#[doc = include_str!("../../docs/grid.md")]
#[doc = include_str!("../../docs/loom.md")]
struct Manual;
