//! What passes between nodes. They run the same program, so the format needs no version.

use std::any::type_name;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::GridError;

#[derive(Serialize, Deserialize)]
pub(super) struct Frame {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) content: Content,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Content {
    Letter(Letter),
    /// To node 0: the sender will send nothing more unless something reaches it.
    Waiting(Traffic),
    /// To node 0: the sender's function has returned.
    Finished(Traffic),
    /// To all: the sender has failed for this cause, or with none has died.
    Fault(Option<String>),
    /// From node 0: the work of this round of the farm is no longer needed.
    Interrupt(u64),
    /// To node 0, under MPI: the sender is still running.
    Pulse,
    /// The last frame from the sender, under MPI. From node 0 it ends the grid.
    Goodbye,
}

impl Frame {
    pub(super) fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("a frame has only numbers, text and bytes")
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes).ok()
    }
}

/// Keeps the runtime's own messages from being taken for the user's.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Channel {
    User,
    Collective,
    /// By round, so that an answer to one that has failed is not taken in the next.
    Farm(u64),
}

/// A typed message.
#[derive(Serialize, Deserialize)]
pub(super) struct Letter {
    pub(super) channel: Channel,
    type_name: String,
    #[serde(with = "serde_bytes")]
    pub(super) bytes: Vec<u8>,
}

impl Letter {
    pub(super) fn write<T: Serialize>(channel: Channel, value: &T) -> Result<Self, GridError> {
        Ok(Self {
            channel,
            type_name: type_name::<T>().to_owned(),
            bytes: postcard::to_stdvec(value).map_err(encoding)?,
        })
    }

    pub(super) fn read<T: DeserializeOwned>(self, node: usize) -> Result<T, GridError> {
        let (sent, expected) = (self.type_name, type_name::<T>());
        if sent != expected {
            return Err(GridError::WrongType {
                node,
                sent,
                expected,
            });
        }
        postcard::from_bytes(&self.bytes).map_err(encoding)
    }
}

fn encoding(error: postcard::Error) -> GridError {
    GridError::Encoding(error.to_string())
}

/// All that one node has sent and been sent.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Traffic {
    /// Letters, by receiver.
    pub(super) sent: Vec<u64>,
    /// Letters, by sender.
    pub(super) arrived: Vec<u64>,
    pub(super) faults: usize,
}
