//! A module for each verb: its flags, and how it prints its answer.

pub(crate) mod cells;
pub(crate) mod count;
pub(crate) mod decide;
pub(crate) mod decompose;
pub(crate) mod eliminate;
pub(crate) mod explain;
pub(crate) mod hull;
pub(crate) mod loops;
pub(crate) mod manual;
pub(crate) mod optimize;
pub(crate) mod points;
pub(crate) mod project;
pub(crate) mod smt;
pub(crate) mod sweep;
mod verify;
