//! Loom models of the runtime's own source.
