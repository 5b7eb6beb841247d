//! Loom models of the scheduler. `docs/loom.md` lists the faults that each is known to catch.

mod cancellation;
mod completion;
mod future;
mod join;
mod race;
mod shared;
mod support;
mod wake_up;
