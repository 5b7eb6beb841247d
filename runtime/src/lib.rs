//! A work-stealing runtime for Maple's Task model.
