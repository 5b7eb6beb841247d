//! The forms in which the algorithms take a formula.

pub(crate) mod indexed_root;
pub(crate) mod matrix;
pub(crate) mod prenex;
pub(crate) mod prepare;
pub(crate) mod signs;
pub(crate) mod simplify;
