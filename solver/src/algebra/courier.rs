//! How the results of tasks travel between the nodes of a grid.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Metered;

pub(crate) trait Message: Clone + Send + Serialize + DeserializeOwned {}

impl<T: Clone + Send + Serialize + DeserializeOwned> Message for T {}

#[cfg_attr(not(feature = "grid"), expect(dead_code))]
pub(crate) trait Courier<Output>: Sync {
    type Message: Message;

    /// A hash of what the tree computes, so that nodes cannot drift apart unnoticed.
    fn question(&self) -> u64;

    fn pack(&self, output: Output) -> Self::Message;

    fn unpack(&self, message: Self::Message) -> Metered<Output>;
}

/// The courier for results that mean the same on every node. It holds what the tree computes.
pub(crate) struct Question<Q>(pub(crate) Q);

impl<Q: Hash + Sync, T: Message> Courier<T> for Question<Q> {
    type Message = T;

    fn question(&self) -> u64 {
        FxBuildHasher.hash_one(&self.0)
    }

    fn pack(&self, output: T) -> T {
        output
    }

    fn unpack(&self, message: T) -> Metered<T> {
        Ok(message)
    }
}
