//! Presburger arithmetic: linear constraints on integers, under any quantifiers.

mod cooper;
mod enumerate;
mod equalities;
mod nesting;
mod recipe;

pub(crate) use cooper::{Cooper, outline};
pub(crate) use enumerate::Enumeration;
