//! Projections against the model-guided search, and integer points against brute force.

mod count;
mod loops;
mod projection;
