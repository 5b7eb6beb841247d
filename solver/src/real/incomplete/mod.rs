//! Methods that may decide a formula quickly, or not at all.

pub(crate) mod farkas;
pub(crate) mod linearize;
pub(crate) mod numerical;
