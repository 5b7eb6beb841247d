//! One suite for both transports. A test starts this binary again, as one of the `programs`.
//!
//! The nodes inherit the program's standard output, so reading that to its end also shows that no
//! process is left.

use std::env;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::thread;
use std::time::Duration;

use crate::programs::{self, ABORTED, COMMON, LOCAL, Program, STUCK};
use libtest_mimic::{Arguments, Trial};
use rustix::process::{Pid, Signal, kill_process};

const PROGRAM: &str = "--program";

/// Open MPI on one machine, as any user and with no network.
const MPIRUN: &str = "--allow-run-as-root --host localhost:4 --bind-to none --mca plm isolated \
    --mca pml ob1 --mca btl self,vader --mca osc sm --mca oob_tcp_if_include lo";

pub(crate) fn main() {
    if let [_, flag, name] = &env::args().collect::<Vec<_>>()[..]
        && flag == PROGRAM
    {
        return programs::run(name);
    }
    let mut trials = vec![
        trial(
            "local::no_child_outlives_its_parent",
            no_child_outlives_its_parent,
        ),
        trial(
            "local::nodes_killed_at_any_moment",
            nodes_killed_at_any_moment,
        ),
    ];
    for program in COMMON.iter().chain(LOCAL) {
        let name = format!("local::{}", program.name);
        trials.push(trial(&name, || expect(local(program.name), program)));
    }
    if cfg!(feature = "mpi") {
        trials.push(trial("mpi::death", mpi_death));
        for program in STUCK {
            trials.push(trial(&format!("mpi::{}", program.name), || {
                mpi_abort(program)
            }));
        }
        for program in COMMON {
            let name = format!("mpi::{}", program.name);
            trials.push(trial(&name, || {
                expect(mpi(program.name, program.nodes), program)
            }));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn trial(name: &str, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

fn local(name: &str) -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args([PROGRAM, name]);
    command
}

fn mpi(name: &str, nodes: usize) -> Command {
    let mut command = Command::new("mpirun");
    command
        .args(MPIRUN.split_whitespace())
        .args(["-np", &nodes.to_string()]);
    command
        .arg(env::current_exe().unwrap())
        .args([PROGRAM, name]);
    command
}

fn expect(mut command: Command, program: &Program) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(
        String::from_utf8_lossy(&output.stdout).trim(),
        program.expected
    );
}

fn mpi_abort(program: &Program) {
    let output = mpi(program.name, program.nodes).output().unwrap();
    assert_eq!(output.status.code(), Some(ABORTED), "{output:?}");
    assert_eq!(
        String::from_utf8_lossy(&output.stdout).trim(),
        program.expected
    );
}

fn mpi_death() {
    let output = mpi("death", 3).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        !output.status.success() && message.contains("rank 2"),
        "{output:?}"
    );
}

/// A program that has printed the process ids of its nodes.
struct Running {
    parent: Child,
    nodes: Vec<Pid>,
    output: BufReader<ChildStdout>,
}

impl Running {
    fn start(name: &str) -> Self {
        let mut command = local(name);
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut parent = piped.spawn().unwrap();
        let (mut output, mut line) = (BufReader::new(parent.stdout.take().unwrap()), String::new());
        output.read_line(&mut line).unwrap();
        let pid = |id: &str| Pid::from_raw(id.parse().unwrap()).unwrap();
        let nodes = line.split_whitespace().map(pid).collect();
        Self {
            parent,
            nodes,
            output,
        }
    }

    fn finish(mut self) -> String {
        self.parent.wait().unwrap();
        let mut rest = String::new();
        self.output.read_to_string(&mut rest).unwrap();
        rest.trim().to_owned()
    }
}

fn no_child_outlives_its_parent() {
    for signal in [Signal::TERM, Signal::KILL] {
        let running = Running::start("linger");
        assert_eq!(running.nodes.len(), 3);
        kill_process(running.nodes[0], signal).unwrap();
        assert_eq!(running.finish(), "");
    }
}

fn nodes_killed_at_any_moment() {
    for run in 0..100 {
        let (running, victim) = (Running::start("squares"), 1 + run as usize % 2);
        thread::sleep(Duration::from_micros(run * 7919 % 20_000));
        kill_process(running.nodes[victim], Signal::KILL).unwrap();
        let outcome = running.finish();
        assert!(
            outcome == "328350" || outcome == format!("node {victim} died"),
            "{outcome}"
        );
    }
}
