//! The runtime through its public interface. No test depends on how long anything takes: where
//! tasks must overlap they wait for each other, and a fault shows as a hang.

mod budget;
mod cancellation;
mod failure;
mod forms;
mod future;
mod loops;
mod model;
mod nesting;
mod page;
mod policies;
mod pool;
mod profiling;
mod race;
mod shape;
mod shared;
mod sharing;
mod stress;
mod support;
mod sweep;
