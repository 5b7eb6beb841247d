//! Projections against the model-guided search, and integer points against brute force.

mod count;
mod loops;
mod projection;

#[test]
fn with_shrunk_thresholds() {
    samara_tests::rerun_with_shrunk_thresholds(&["count::", "projection::"]);
}
