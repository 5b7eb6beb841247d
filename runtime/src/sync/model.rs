//! Loom's primitives, with the interfaces of the real ones.
