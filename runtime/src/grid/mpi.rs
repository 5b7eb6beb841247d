//! Nodes as the ranks of an MPI job. One thread sends and another receives, so that a node's own
//! thread never waits in MPI.

use std::io;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

use super::frame::{Content, Frame};
use super::{Connection, Link, Mailbox};

/// A blocking receive would spin on a core that the node needs. So the receiver polls, and sleeps
/// for a share of the time since the last frame, up to this long.
const MAX_SLEEP: Duration = Duration::from_millis(1);

pub(super) fn join() -> io::Result<Connection> {
    let Some((universe, Threading::Multiple)) = mpi::initialize_with_threading(Threading::Multiple)
    else {
        return Err(io::Error::other(
            "MPI is in use already, or does not support threads",
        ));
    };
    let world = universe.world();
    let mailbox = Arc::new(Mailbox::new(world.rank() as usize, world.size() as usize));
    let neighbours = world.split_shared(0).size() as usize;

    let (outbox, queue) = mpsc::channel();
    let receiver = Arc::clone(&mailbox);
    let threads = vec![
        thread::Builder::new().spawn(move || send(&queue))?,
        thread::Builder::new().spawn(move || receive(&receiver))?,
    ];
    let link = Box::new(Rank {
        mailbox: Arc::clone(&mailbox),
        outbox,
        threads,
        _universe: universe,
    });
    Ok(Connection {
        mailbox,
        link,
        neighbours,
    })
}

fn send(queue: &mpsc::Receiver<Option<Frame>>) {
    let world = SimpleCommunicator::world();
    while let Ok(Some(frame)) = queue.recv() {
        world
            .process_at_rank(frame.to as i32)
            .send(&frame.encode()[..]);
    }
}

/// Goes on until every other rank has said goodbye, so that no send is left unmatched.
fn receive(mailbox: &Mailbox) {
    let world = SimpleCommunicator::world();
    let (mut open, mut latest) = (mailbox.nodes - 1, Instant::now());
    while open > 0 {
        let Some(message) = world.any_process().immediate_matched_probe() else {
            thread::sleep(MAX_SLEEP.min(latest.elapsed() / 8));
            continue;
        };
        let (bytes, status) = message.matched_receive_vec::<u8>();
        let garbled = || Content::Fault(Some("it runs another program".to_owned()));
        let content = Frame::decode(&bytes).map_or_else(garbled, |frame| frame.content);
        open -= usize::from(matches!(content, Content::Goodbye));
        mailbox.deliver(status.source_rank() as usize, content);
        latest = Instant::now();
    }
}

struct Rank {
    mailbox: Arc<Mailbox>,
    /// `None` ends the sending thread.
    outbox: mpsc::Sender<Option<Frame>>,
    threads: Vec<JoinHandle<()>>,
    /// Finalizes MPI, after the threads have been joined.
    _universe: Universe,
}

impl Link for Rank {
    fn send(&self, frame: Frame) {
        _ = self.outbox.send(Some(frame));
    }
}

impl Drop for Rank {
    fn drop(&mut self) {
        let from = self.mailbox.index;
        for to in (0..self.mailbox.nodes).filter(|&to| to != from) {
            let content = Content::Goodbye;
            self.send(Frame { from, to, content });
        }
        _ = self.outbox.send(None);
        // They run no user code, so there is no panic to pass on.
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
