//! Maple's Task model on a work-stealing thread pool.
//!
//! A task returns a value, or replaces itself with child tasks and a continuation that combines
//! their results. No task waits on a stack, so a tree may be millions of levels deep or wide.
//!
//! ```
//! use samara_runtime::{Job, Pool};
//!
//! fn fib(n: u64) -> Job<'static, u64> {
//!     if n < 2 {
//!         return Job::done(n);
//!     }
//!     Job::new(move |_| Ok(Job::fork((fib(n - 1), fib(n - 2)), |(a, b), _| Ok(Job::done(a + b)))))
//! }
//!
//! assert_eq!(Pool::global().start(fib(20)), Ok(6765));
//! ```
//!
//! | to | use |
//! |---|---|
//! | write a tree that costs nanoseconds a task | [`Task`] and [`Continuation`] |
//! | write it as closures, with children of mixed types | [`Job`] |
//! | loop over a range | [`Context::fold`], [`map`](Context::map), [`any`](Context::any), [`all`](Context::all) |
//! | run any of these | [`Pool::start`], [`Pool::run`]; from inside a task, [`Context::start`] |
//! | run small tasks serially | [`Task::work`] and [`Threshold`] |
//! | stop early | [`Options`], [`Context::check`], [`Context::with_return`], [`Continuation::settles`] |

mod cancel;
mod context;
mod job;
mod options;
mod pool;
mod range;
mod scheduler;
mod sync;
mod task;

pub use cancel::{CancelToken, Cancelled, Return};
pub use context::Context;
pub use job::{Job, Jobs};
pub use options::{Options, Threshold};
pub use pool::{Pool, PoolBuilder};
pub use range::Indices;
pub use task::{Continuation, Root, Step, Task};
