//! Maple's Grid model: one function on several processes, which exchange messages.
//!
//! ```no_run
//! use samara_runtime::grid::{Grid, GridError};
//!
//! fn main() -> Result<(), GridError> {
//!     let total = Grid::new().nodes(4).launch(|node| node.reduce(node.index(), |a, b| a + b))?;
//!     if let Some(total) = total {
//!         assert_eq!(total, 6);
//!     }
//!     Ok(())
//! }
//! ```

mod error;
mod farm;
#[cfg_attr(not(unix), allow(dead_code))] // There may be no transport.
mod frame;
mod launcher;
#[cfg(unix)]
mod local;
#[cfg_attr(not(unix), allow(dead_code))]
mod mailbox;
#[cfg(feature = "mpi")]
mod mpi;
mod node;
mod tree;

use std::any::Any;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

pub use error::GridError;
use frame::Frame;
use launcher::Launched;
use mailbox::Mailbox;
pub use node::Node;
pub(crate) use tree::Together;
pub use tree::{Codec, Fingerprint};

use crate::{Options, Pool};

/// MPI counts bytes in 31 bits.
const MAX_MESSAGE: usize = 1 << 30;

/// How often node 0 looks for stopped nodes. It counts these looks and not the clock, so that a job
/// which is suspended as a whole loses none.
#[cfg(any(unix, feature = "mpi"))]
const PULSE: Duration = Duration::from_millis(100);

/// A node's end of a transport, which hands what arrives to the node's mailbox. Frames from one
/// node to another keep their order. Dropping it on node 0 ends the grid.
trait Link {
    /// Does not wait for the receiver. If that is gone, the mailbox is told so in due course.
    fn send(&self, frame: Frame);
}

struct Connection {
    mailbox: Arc<Mailbox>,
    link: Box<dyn Link>,
    /// The nodes on this machine, this one included.
    neighbours: usize,
    /// Those of them that may run on the same cores as this one.
    rivals: usize,
}

/// The settings of a grid.
#[derive(Clone, Debug)]
#[must_use]
pub struct Grid {
    nodes: usize,
    threads: usize,
    max_message: usize,
    patience: Option<Duration>,
    options: Options,
}

impl Default for Grid {
    fn default() -> Self {
        Self {
            nodes: 0,
            threads: 0,
            max_message: 64 << 20,
            patience: None,
            options: Options::new(),
        }
    }
}

impl Grid {
    /// A node for each core, and messages of up to 64 MiB.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of processes, this one included. Zero, the default, means one for each
    /// core. Under MPI the launcher decides instead.
    pub fn nodes(mut self, nodes: usize) -> Self {
        self.nodes = nodes;
        self
    }

    /// Sets the threads of each node's pool. Zero, the default, shares out the cores.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Sets the most bytes that a message may have, up to 1 GiB.
    pub fn max_message(mut self, bytes: usize) -> Self {
        self.max_message = bytes.min(MAX_MESSAGE);
        self
    }

    /// Sets how long a node's process may be stopped before it counts as lost. By default that is
    /// 5 seconds for a local node, and 30 under MPI, where only its silence tells.
    pub fn patience(mut self, patience: Duration) -> Self {
        self.patience = Some(patience);
        self
    }

    /// Sets the options of each node's runs. Their tokens also end a wait for a message, and on
    /// node 0 so does their deadline.
    pub fn options(mut self, options: Options) -> Self {
        self.options = options;
        self
    }

    /// Calls `body` on every node. When it returns on node 0, ends the others and returns its value:
    /// Maple's `Grid:-Launch`.
    ///
    /// The other nodes are copies of this program with the same arguments, started here or by an
    /// MPI launcher. So each runs `main` up to this call, where it gets `None` and should end.
    /// Reading input and printing belong inside `body` on node 0, or after the call.
    ///
    /// # Errors
    ///
    /// On node 0: if `body` fails there, or if another node has died or failed and `body` was never
    /// told. Anywhere: if the grid cannot be set up, or this process has launched one before.
    pub fn launch<T, E: From<GridError> + Display>(
        self,
        body: impl FnOnce(&Node) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        static LAUNCHED: AtomicBool = AtomicBool::new(false);
        if LAUNCHED.swap(true, Relaxed) {
            return Err(GridError::Relaunched.into());
        }
        let node = self.into_node()?;
        if node.index() == 0 {
            let value = body(&node)?;
            node.mailbox.check_faults()?;
            return Ok(Some(value));
        }
        node.leave(
            match panic::catch_unwind(AssertUnwindSafe(|| body(&node))) {
                Ok(result) => result.err().map(|error| error.to_string()),
                Err(payload) => Some(describe(&*payload)),
            },
        );
        Ok(None)
    }

    fn into_node(mut self) -> Result<Node, GridError> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let connection = self.connect(cores)?;
        if connection.mailbox.index != 0 {
            // Node 0 keeps the time, or it might hear of a deadline as another node's failure.
            self.options.deadline = None;
        }
        let threads = match self.threads {
            0 => (cores / connection.rivals).max(1),
            threads => threads,
        };
        let pool = Pool::builder().threads(threads).build()?;
        Ok(Node::new(connection, pool, self.options, self.max_message))
    }

    fn connect(&self, cores: usize) -> Result<Connection, GridError> {
        #[cfg(unix)]
        if let Some(connection) = local::join()? {
            return Ok(connection);
        }
        match launcher::launched(|name| std::env::var(name).ok()) {
            #[cfg(feature = "mpi")]
            launched @ (Launched::First | Launched::InJob) => {
                let patience = self.patience.unwrap_or(Duration::from_secs(30));
                if let Some(connection) = mpi::join(launched, patience, &self.options)? {
                    return Ok(connection);
                }
            }
            #[cfg(not(feature = "mpi"))]
            Launched::InJob => return Err(GridError::NoMpi),
            _ => {}
        }
        match if self.nodes == 0 { cores } else { self.nodes } {
            #[cfg(unix)]
            nodes => Ok(local::spawn(
                nodes,
                self.patience.unwrap_or(Duration::from_secs(5)),
            )?),
            #[cfg(not(unix))]
            _ => Err(GridError::Io(std::io::ErrorKind::Unsupported.into())),
        }
    }
}

/// Ends all ranks of this process's MPI job with an exit status, through `MPI_Abort`. If there is no
/// such job, or it has ended in order, this does nothing.
///
/// A program should call it before it exits in the middle of [`Grid::launch`], and once it has
/// printed the outcome: `launch` leaves a job open rather than wait for a rank that is stopped, or
/// that is still busy half a second after node 0's token or deadline has ended the run.
pub fn abort(status: i32) {
    #[cfg(feature = "mpi")]
    mpi::abort(status);
    _ = status;
}

fn describe(panic: &(dyn Any + Send)) -> String {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    match owned.or(panic.downcast_ref::<&str>().copied()) {
        Some(message) => format!("it panicked: {message}"),
        None => "it panicked".to_owned(),
    }
}
