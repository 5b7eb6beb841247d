//! What can go wrong on a grid.

use std::{error, fmt, io};

use crate::Cancelled;

/// Why an operation on a grid failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum GridError {
    /// A node's process ended before its function did, or was ended since it stayed stopped.
    Died {
        /// Its index.
        node: usize,
    },
    /// A node's function panicked or returned an error, or under MPI the node fell silent.
    Failed {
        /// Its index.
        node: usize,
        /// The panic's message, or the error's.
        cause: String,
    },
    /// Every node that has not ended waits for a message, and none is on its way.
    Deadlock,
    /// Nodes that had to do the same in [`Node::together`](super::Node::together) did not.
    Diverged,
    /// The next message has another type than the one asked for. It has been dropped.
    WrongType {
        /// The sender.
        node: usize,
        /// The name of the type that it sent.
        sent: String,
        /// The name of the type asked for.
        expected: &'static str,
    },
    /// A message is over the [limit](super::Grid::max_message). It has not been sent.
    TooLarge {
        /// Its size in bytes.
        size: usize,
        /// The limit.
        limit: usize,
    },
    /// A value cannot be written as a message, or read back. The text says why.
    Encoding(String),
    /// The grid has no node with this index.
    NoSuchNode(usize),
    /// The token or the deadline has stopped this node, or node 0 has ended.
    Cancelled(Cancelled),
    /// This process has launched a grid before.
    Relaunched,
    /// A launcher started this program as one of several ranks, and it was built without the feature `mpi`.
    NoMpi,
    /// A process, thread or connection could not be set up.
    Io(io::Error),
}

impl From<Cancelled> for GridError {
    fn from(cancelled: Cancelled) -> Self {
        Self::Cancelled(cancelled)
    }
}

impl From<io::Error> for GridError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl fmt::Display for GridError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Died { node } => write!(f, "node {node} died"),
            Self::Failed { node, cause } => write!(f, "node {node} failed: {cause}"),
            Self::Deadlock => f.write_str("deadlock: every node waits for a message or has ended"),
            Self::Diverged => f.write_str("the nodes are not computing the same"),
            Self::WrongType {
                node,
                sent,
                expected,
            } => {
                write!(
                    f,
                    "node {node} sent a {sent} where a {expected} was expected"
                )
            }
            Self::TooLarge { size, limit } => {
                write!(f, "a message of {size} bytes is over the limit of {limit}")
            }
            Self::Encoding(cause) => write!(f, "cannot encode or decode a message: {cause}"),
            Self::NoSuchNode(node) => write!(f, "there is no node {node}"),
            Self::Cancelled(cancelled) => cancelled.fmt(f),
            Self::Relaunched => f.write_str("a process can launch only one grid"),
            Self::NoMpi => f.write_str("started by an MPI launcher or by Slurm as one of several ranks, but built without `mpi`"),
            Self::Io(error) => write!(f, "cannot set up the grid: {error}"),
        }
    }
}

impl error::Error for GridError {}
