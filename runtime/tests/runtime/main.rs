//! The runtime through its public interface. No test depends on how long anything takes: where
//! tasks must overlap they wait for each other, and a fault shows as a hang.

mod cancellation;
mod failure;
mod loops;
mod model;
mod nesting;
mod pool;
mod shape;
mod stress;
mod support;
