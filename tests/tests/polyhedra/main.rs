//! Projections against the model-guided search, and integer points against brute force.

mod loops;
mod projection;
