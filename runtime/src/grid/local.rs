//! Nodes as child processes. Each has a private socket to node 0 as its standard input, and node 0
//! passes on what they send each other.

use std::io::{self, BufReader, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, parent_id};
use std::process::{self, Child, Command};
use std::sync::Arc;
use std::time::Duration;
use std::{env, thread};

use parking_lot::Mutex;
use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::unix::{OwnedReadHalf, OwnedWriteHalf};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;

use super::frame::{Content, Frame};
use super::{Connection, Link, Mailbox, PULSE};

/// Holds a child's index, the number of nodes, and its parent's process id.
const VARIABLE: &str = "SAMARA_GRID_NODE";

/// On a socket, a frame follows its length.
fn with_length(frame: &Frame) -> Vec<u8> {
    let bytes = frame.encode();
    [&(bytes.len() as u64).to_be_bytes(), &bytes[..]].concat()
}

/// Connects this process to its parent, if it was spawned as a node.
pub(super) fn join() -> io::Result<Option<Connection>> {
    let Ok(place) = env::var(VARIABLE) else {
        return Ok(None);
    };
    // The end of the socket only cancels, which a node that never polls would not notice.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    let numbers: Vec<_> = place.split(' ').map(str::parse::<usize>).collect();
    let (index, nodes) = match numbers[..] {
        [Ok(index), Ok(nodes), Ok(parent)] if index < nodes && parent == parent_id() as usize => {
            (index, nodes)
        }
        _ => return Err(io::Error::other("this node's parent is gone")),
    };

    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mailbox = Arc::new(Mailbox::new(index, nodes));
    let (mut incoming, receiver) = (BufReader::new(socket.try_clone()?), Arc::clone(&mailbox));
    thread::Builder::new().spawn(move || {
        while let Some(frame) = read(&mut incoming) {
            receiver.deliver(frame.from, frame.content);
        }
        receiver.deliver(0, Content::Goodbye);
    })?;
    Ok(Some(Connection {
        mailbox,
        link: Box::new(socket),
        neighbours: nodes,
        rivals: nodes,
    }))
}

fn read(socket: &mut impl Read) -> Option<Frame> {
    let (mut length, mut bytes) = ([0; 8], Vec::new());
    socket.read_exact(&mut length).ok()?;
    let mut frame = socket.take(u64::from_be_bytes(length));
    frame.read_to_end(&mut bytes).ok()?;
    Frame::decode(&bytes)
}

impl Link for UnixStream {
    fn send(&self, frame: Frame) {
        // Node 0 always reads, so this waits only for the copying.
        _ = { self }.write_all(&with_length(&frame));
    }
}

/// Makes this process node 0, and spawns the others.
pub(super) fn spawn(nodes: usize, patience: Duration) -> io::Result<Connection> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?;
    let mailbox = Arc::new(Mailbox::new(0, nodes));
    let (outboxes, queues): (Vec<_>, Vec<_>) = (1..nodes).map(|_| unbounded_channel()).unzip();
    let hub = Hub {
        router: Router {
            mailbox: Arc::clone(&mailbox),
            outboxes: outboxes.into(),
        },
        children: Arc::default(),
    };
    let (entered, mut listeners) = (runtime.enter(), JoinSet::new());
    for (index, queue) in (1..).zip(queues) {
        let (ours, theirs) = UnixStream::pair()?;
        let mut command = Command::new(env::current_exe()?);
        command
            .args(env::args_os().skip(1))
            .env(VARIABLE, format!("{index} {nodes} {}", process::id()))
            .stdin(OwnedFd::from(theirs))
            // Ctrl-C is for node 0, which would otherwise see the others die first.
            .process_group(0);
        hub.children.lock().push(command.spawn()?);
        ours.set_nonblocking(true)?;
        let (reader, writer) = tokio::net::UnixStream::from_std(ours)?.into_split();
        listeners.spawn(hub.router.clone().listen(index, reader));
        runtime.spawn(write(queue, writer));
    }
    drop(entered);
    // The thread ends with the last child.
    thread::Builder::new().spawn(move || runtime.block_on(listeners.join_all()))?;
    let children = Arc::clone(&hub.children);
    thread::Builder::new().spawn(move || end_stopped(&children, patience))?;
    Ok(Connection {
        mailbox,
        link: Box::new(hub),
        neighbours: nodes,
        rivals: nodes,
    })
}

/// Kills each child that stays stopped, so that its work goes to another. Ends with the hub.
fn end_stopped(children: &Mutex<Vec<Child>>, patience: Duration) {
    let mut stopped = vec![Duration::ZERO; children.lock().len()];
    let options = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    while !children.lock().is_empty() {
        thread::sleep(PULSE);
        for (child, time) in children.lock().iter_mut().zip(&mut stopped) {
            *time = match waitid(WaitId::Pid(Pid::from_child(child)), options) {
                Ok(Some(_)) => *time + PULSE,
                _ => Duration::ZERO,
            };
            if *time > patience {
                _ = child.kill();
            }
        }
    }
}

async fn write(mut queue: UnboundedReceiver<Frame>, mut socket: OwnedWriteHalf) {
    while let Some(frame) = queue.recv().await
        && socket.write_all(&with_length(&frame)).await.is_ok()
    {}
}

struct Hub {
    router: Router,
    children: Arc<Mutex<Vec<Child>>>,
}

impl Link for Hub {
    fn send(&self, frame: Frame) {
        self.router.route(frame);
    }
}

impl Drop for Hub {
    fn drop(&mut self) {
        // These fail only for a child that is already gone.
        let mut children = self.children.lock();
        children.iter_mut().for_each(|child| _ = child.kill());
        children.drain(..).for_each(|mut child| _ = child.wait());
    }
}

#[derive(Clone)]
struct Router {
    mailbox: Arc<Mailbox>,
    /// For the nodes from 1 on.
    outboxes: Arc<[UnboundedSender<Frame>]>,
}

impl Router {
    fn route(&self, frame: Frame) {
        match frame.to {
            0 => self.mailbox.deliver(frame.from, frame.content),
            to => _ = self.outboxes[to - 1].send(frame),
        }
    }

    /// Passes on a child's frames, and tells everybody if it ends without saying so.
    async fn listen(self, from: usize, socket: OwnedReadHalf) {
        let mut socket = tokio::io::BufReader::new(socket);
        let mut untold: Vec<_> = (0..self.mailbox.nodes).filter(|&to| to != from).collect();
        while let Ok(length) = socket.read_u64().await {
            let mut bytes = Vec::new();
            let read = (&mut socket).take(length).read_to_end(&mut bytes).await;
            let Some(frame) = read.ok().and_then(|_| Frame::decode(&bytes)) else {
                break;
            };
            match frame.content {
                Content::Finished(_) => untold.clear(),
                Content::Fault(_) => untold.retain(|&to| to != frame.to),
                _ => {}
            }
            self.route(frame);
        }
        for to in untold {
            let content = Content::Fault(None);
            self.route(Frame { from, to, content });
        }
    }
}
