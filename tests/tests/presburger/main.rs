//! Presburger arithmetic against brute force and known answers.

mod deep;
mod known;
mod paper;
mod random;
mod tables;

use samara_solver::Method;

/// The methods that take any formula.
const METHODS: [Method; 4] = [Method::Cooper, Method::Omega, Method::Search, Method::Auto];

#[test]
fn with_shrunk_thresholds() {
    samara_tests::rerun_with_shrunk_thresholds(&["random::"]);
}
