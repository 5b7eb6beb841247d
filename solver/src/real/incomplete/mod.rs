//! Methods that may decide a formula without quantifiers quickly, or not at all.

pub(crate) mod linearize;
pub(crate) mod numerical;
