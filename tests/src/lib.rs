//! End-to-end, differential and property tests.
