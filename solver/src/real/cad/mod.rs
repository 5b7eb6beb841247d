//! Cylindrical algebraic decomposition.

pub(crate) mod basis;
pub(crate) mod cells;
pub(crate) mod construction;
pub(crate) mod order;
pub(crate) mod outline;
pub(crate) mod partial;
pub(crate) mod projection;
pub(crate) mod stack;
