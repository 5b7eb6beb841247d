//! Very deep and very wide trees, and what a pool takes from the machine. Memory and idle time
//! are read from Linux's `/proc`, each in a process of its own.

use std::process::Command;
use std::time::Duration;
use std::{env, fs, thread};

use rayon::prelude::*;
use samara_benches::{Race, report, selected};
use samara_runtime::{Cancelled, Context, Pool, Step, Task};

use crate::common::{Sum, scramble};
use crate::fib::{self, Fib};
use crate::pools::{Pools, rayon_pool, samara_pool};
use crate::programs;

const WIDTH: u64 = 10_000_000;
const DEPTH: u64 = 1_000_000;
const THREADS: usize = 2;

/// Names the probe that a child process is to run.
const PROBE: &str = "SAMARA_BENCH_PROBE";

enum Shape {
    /// A fork of `WIDTH` leaves with this estimate.
    Wide(Option<u64>),
    Leaf(u64, Option<u64>),
    /// This many forks, one inside the other.
    Deep(u64),
}

impl Task for Shape {
    type Output = u64;
    type Error = Cancelled;
    type Children = Box<dyn Iterator<Item = Self> + Send>;
    type Continuation = Sum;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        let children: Self::Children = match self {
            Self::Leaf(i, _) => return Ok(Step::Done(term(i))),
            Self::Deep(0) => return Ok(Step::Done(0)),
            Self::Wide(work) => Box::new((0..WIDTH).map(move |i| Self::Leaf(i, work))),
            Self::Deep(n) => Box::new([Self::Deep(n - 1), Self::Leaf(n, None)].into_iter()),
        };
        Ok(Step::Fork(children, Sum(0)))
    }

    fn work(&self) -> Option<u64> {
        match *self {
            Self::Leaf(_, work) => work,
            _ => None,
        }
    }
}

fn term(i: u64) -> u64 {
    scramble(i) & 0xFF
}

fn sum(pool: &Pool, shape: Shape) -> u64 {
    pool.start(shape).unwrap()
}

/// Rayon's way to draw from an iterator that cannot be split.
fn bridge() -> u64 {
    (0..WIDTH).par_bridge().map(term).sum()
}

pub(crate) fn race(pools: &Pools) {
    Race::new("wide-fork", pools.threads)
        .rounds(3)
        .entry("samara", || sum(&pools.samara, Shape::Wide(None)))
        .entry("samara-estimated", || {
            sum(&pools.samara, Shape::Wide(Some(2)))
        })
        .entry("rayon", || pools.rayon.install(bridge))
        .entry("serial", || (0..WIDTH).map(term).sum())
        .run();
    // The peers overflow their stacks.
    Race::new("deep-chain", pools.threads)
        .rounds(3)
        .entry("samara", || sum(&pools.samara, Shape::Deep(DEPTH)))
        .entry("serial", || (1..=DEPTH).map(term).sum())
        .run();
}

pub(crate) fn measure() {
    let lines: [(_, &[_]); 4] = [
        ("grid-bytes-a-node", &["graph", "memo"]),
        ("wide-fork-megabytes", &["samara", "rayon"]),
        ("deep-chain-megabytes", &["samara"]),
        ("idle-percent-of-a-core", &["samara", "rayon"]),
    ];
    for (name, labels) in lines {
        if cfg!(target_os = "linux") && selected(name) {
            let figure = |&label| (label, in_child(&format!("{name} {label}")));
            let figures: Vec<_> = labels.iter().map(figure).collect();
            report(name, THREADS, &figures);
        }
    }
}

fn in_child(probe: &str) -> f64 {
    let mut child = Command::new(env::current_exe().unwrap());
    let output = child.env(PROBE, probe).output().unwrap();
    let figure = String::from_utf8(output.stdout).unwrap();
    figure.trim().parse().unwrap()
}

/// Runs a probe and prints its figure, if this process was started for that.
pub(crate) fn serve_child() -> bool {
    let Ok(probe) = env::var(PROBE) else {
        return false;
    };
    let (samara, rayon) = (|| samara_pool(THREADS), || rayon_pool(THREADS));
    let figure = match probe.as_str() {
        // There are a million nodes.
        "grid-bytes-a-node graph" => peak_after(programs::with_graph(&samara())),
        "grid-bytes-a-node memo" => peak_after(programs::with_memo(&samara())),
        "wide-fork-megabytes samara" => peak_after(sum(&samara(), Shape::Wide(None))),
        "wide-fork-megabytes rayon" => peak_after(rayon().install(bridge)),
        "deep-chain-megabytes samara" => peak_after(sum(&samara(), Shape::Deep(DEPTH))),
        "idle-percent-of-a-core samara" => idle_after(samara(), |p| p.start(Fib(25)).unwrap()),
        "idle-percent-of-a-core rayon" => {
            idle_after(rayon(), |p| p.install(|| fib::with_rayon(25)))
        }
        _ => panic!("no probe is called {probe}"),
    };
    println!("{figure}");
    true
}

fn first_number(text: &str) -> f64 {
    text.split_whitespace().next().unwrap().parse().unwrap()
}

/// The peak resident size of the process.
fn peak_after(_result: u64) -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    first_number(status.split_once("VmHWM:").unwrap().1) * 1024.0 / 1e6
}

/// The processor time of the whole process in the second after a job.
fn idle_after<P>(pool: P, job: impl Fn(&P) -> u64) -> f64 {
    let nanoseconds = || -> f64 {
        let threads = fs::read_dir("/proc/self/task").unwrap().flatten();
        let stats = threads.map(|thread| fs::read_to_string(thread.path().join("schedstat")));
        stats.map(|stat| first_number(&stat.unwrap())).sum()
    };
    job(&pool);
    // The kernel accounts for a running thread late, so let the job's time be booked first.
    thread::sleep(Duration::from_millis(5));
    let before = nanoseconds();
    thread::sleep(Duration::from_secs(1));
    (nanoseconds() - before) / 1e7
}
