//! Nodes as the ranks of an MPI job. One thread sends and another receives, so that a node's own
//! thread never waits in MPI. A third tells node 0 that the rank is running, or there listens.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{fs, io, mem};

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, MatchedReceiveVec, Source};
use parking_lot::Mutex;

use super::frame::{Content, Frame};
use super::launcher::Launched;
use super::{Connection, Link, Mailbox, PULSE};
use crate::Options;

/// A blocking receive would spin on a core that the node needs. So the receiver polls, and sleeps
/// for a share of the time since the last frame, up to this long.
const MAX_SLEEP: Duration = Duration::from_millis(1);
/// How long the other ranks get to end, once a limit has ended the run.
const GRACE: Duration = Duration::from_millis(500);

/// Between MPI's initialization and its finalization.
static IS_OPEN: AtomicBool = AtomicBool::new(false);

/// What a rank's threads share.
struct Job {
    /// A duplicate of the world, so that no message of the program's own is taken for a frame.
    world: World,
    mailbox: Arc<Mailbox>,
    /// On node 0: how long each rank has been silent, until it says goodbye.
    silences: Mutex<Vec<Option<Duration>>>,
    has_lost_rank: AtomicBool,
}

struct World(SimpleCommunicator);

// SAFETY: a communicator is a handle, which `Threading::Multiple` lets any thread use.
unsafe impl Send for World {}
// SAFETY: as above, also at the same time.
unsafe impl Sync for World {}

pub(super) fn abort(status: i32) {
    if IS_OPEN.swap(false, SeqCst) {
        SimpleCommunicator::world().abort(status);
    }
}

/// `None` if the launcher's variables turn out to be stale.
pub(super) fn join(
    launched: Launched,
    patience: Duration,
    limits: &Options,
) -> io::Result<Option<Connection>> {
    let Some((universe, Threading::Multiple)) = mpi::initialize_with_threading(Threading::Multiple)
    else {
        return Err(io::Error::other(
            "MPI is in use already, or does not support threads",
        ));
    };
    let (index, nodes) = (
        universe.world().rank() as usize,
        universe.world().size() as usize,
    );
    match launched {
        Launched::First if nodes == 1 => return Ok(None),
        _ if nodes == 1 && std::env::var_os("OMPI_COMM_WORLD_RANK").is_none() => {
            return Err(io::Error::other(
                "this is one of several tasks, but MPI sees no other: start them with `srun --mpi=pmix`",
            ));
        }
        _ => IS_OPEN.store(true, SeqCst),
    }
    let world = universe.world().duplicate();
    let (neighbours, rivals) = neighbours(&world);
    let mailbox = Arc::new(Mailbox::new(index, nodes));
    let job = Arc::new(Job {
        world: World(world),
        mailbox: Arc::clone(&mailbox),
        silences: Mutex::new(
            (0..nodes)
                .map(|node| (node > 0).then_some(Duration::ZERO))
                .collect(),
        ),
        has_lost_rank: AtomicBool::new(false),
    });
    let ((outbox, queue), (pulsing, ended)) = (mpsc::channel(), mpsc::channel());
    let [sender, receiver, pulser] = [(); 3].map(|()| Arc::clone(&job));
    let threads = vec![
        thread::Builder::new().spawn(move || queue.iter().for_each(|frame| sender.send(&frame)))?,
        thread::Builder::new().spawn(move || receiver.receive())?,
    ];
    let pulse = thread::Builder::new().spawn(move || pulser.pulse(&ended, patience))?;
    let limits = limits.clone();
    let parts = Parts {
        job,
        outbox,
        threads,
        pulsing,
        pulse,
        limits,
        universe,
    };
    let link = Box::new(Rank(Some(parts)));
    Ok(Some(Connection {
        mailbox,
        link,
        neighbours,
        rivals,
    }))
}

/// How many ranks are on this machine, and how many of them may use the same cores as this one. A
/// launcher that binds ranks has shared out the cores already.
fn neighbours(world: &SimpleCommunicator) -> (usize, usize) {
    let (status, mut hasher) = (
        fs::read_to_string("/proc/self/status").unwrap_or_default(),
        DefaultHasher::new(),
    );
    (status
        .lines()
        .find(|line| line.starts_with("Cpus_allowed:")))
    .hash(&mut hasher);
    let (machine, cores) = (world.split_shared(0), hasher.finish());
    let mut all = vec![0_u64; machine.size() as usize];
    machine.all_gather_into(&cores, &mut all[..]);
    (
        all.len(),
        all.iter().filter(|other| **other == cores).count(),
    )
}

impl Job {
    fn send(&self, frame: &Frame) {
        (self.world.0.process_at_rank(frame.to as i32)).send(&frame.encode()[..]);
    }

    /// Goes on until every other rank has said goodbye, so that no send is left unmatched.
    fn receive(&self) {
        let (mut open, mut latest) = (self.mailbox.nodes - 1, Instant::now());
        while open > 0 {
            let Some(message) = self.world.0.any_process().immediate_matched_probe() else {
                thread::sleep(MAX_SLEEP.min(latest.elapsed() / 8));
                continue;
            };
            let (bytes, status) = message.matched_receive_vec::<u8>();
            let garbled = || Content::Fault(Some("it runs another program".to_owned()));
            let content = Frame::decode(&bytes).map_or_else(garbled, |frame| frame.content);
            let (from, is_last) = (
                status.source_rank() as usize,
                matches!(content, Content::Goodbye),
            );
            open -= usize::from(is_last);
            self.silences.lock()[from] = (!is_last).then_some(Duration::ZERO);
            if !matches!(content, Content::Pulse) {
                self.mailbox.deliver(from, content);
                latest = Instant::now();
            }
        }
    }

    fn pulse(&self, ended: &mpsc::Receiver<()>, patience: Duration) {
        let from = self.mailbox.index;
        while ended.recv_timeout(PULSE) == Err(mpsc::RecvTimeoutError::Timeout) {
            if from != 0 {
                self.send(&Frame {
                    from,
                    to: 0,
                    content: Content::Pulse,
                });
                continue;
            }
            for (node, silence) in self.silences.lock().iter_mut().enumerate() {
                *silence = silence.map(|time| time + PULSE);
                if silence
                    .take_if(|time| *time > patience.max(4 * PULSE))
                    .is_some()
                {
                    self.has_lost_rank.store(true, SeqCst);
                    let cause = format!("it has been silent for {patience:?}");
                    self.mailbox.deliver(node, Content::Fault(Some(cause)));
                }
            }
        }
    }
}

/// Empty only while it is dropped.
struct Rank(Option<Parts>);

struct Parts {
    job: Arc<Job>,
    outbox: mpsc::Sender<Frame>,
    /// The sender and the receiver.
    threads: Vec<JoinHandle<()>>,
    /// Dropping it ends the pulse.
    pulsing: mpsc::Sender<()>,
    pulse: JoinHandle<()>,
    limits: Options,
    /// Dropping it finalizes MPI, which waits for all ranks.
    universe: Universe,
}

impl Link for Rank {
    fn send(&self, frame: Frame) {
        if let Some(parts) = &self.0 {
            _ = parts.outbox.send(frame);
        }
    }
}

impl Drop for Rank {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(Parts::end);
    }
}

impl Parts {
    fn end(self) {
        let Parts {
            job,
            outbox,
            threads,
            pulsing,
            pulse,
            limits,
            universe,
        } = self;
        let (from, mut pulse) = (job.mailbox.index, Some((pulsing, pulse)));
        // They run no user code, so there is no panic to pass on.
        let stop = |(pulsing, pulse): (mpsc::Sender<()>, JoinHandle<()>)| {
            drop(pulsing);
            _ = pulse.join();
        };
        // Node 0 says goodbye first. Until then it must know whether finalizing would hang.
        if from != 0 {
            while !job.mailbox.end.is_cancelled() {
                thread::sleep(MAX_SLEEP);
            }
            pulse.take().into_iter().for_each(stop);
        }
        for to in (0..job.mailbox.nodes).filter(|&to| to != from) {
            _ = outbox.send(Frame {
                from,
                to,
                content: Content::Goodbye,
            });
        }
        drop(outbox);
        let mut stopped = None;
        while from == 0 && !threads.iter().all(JoinHandle::is_finished) {
            let is_late = limits.check().is_err()
                && stopped.get_or_insert_with(Instant::now).elapsed() > GRACE;
            if is_late || job.has_lost_rank.load(SeqCst) {
                // The job stays open, for `abort` to end.
                return mem::forget((universe, job));
            }
            thread::sleep(MAX_SLEEP);
        }
        pulse.into_iter().for_each(stop);
        threads.into_iter().for_each(|thread| _ = thread.join());
        // The communicator must go before MPI does.
        drop(job);
        IS_OPEN.store(false, SeqCst);
        drop(universe);
    }
}
