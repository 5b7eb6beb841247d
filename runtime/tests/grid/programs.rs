//! The grid programs under test. Each returns what node 0 has seen.

use std::io::{self, Write};
use std::time::Duration;
use std::{process, thread};

use rustix::process::{Signal, getpid, kill_process};
use samara_runtime::grid::{Fingerprint, Grid, GridError, Node};
use samara_runtime::{Budget, Cancelled, Context, Options, Race, Until};

type Seen = Result<String, GridError>;

pub(crate) struct Program {
    pub(crate) name: &'static str,
    pub(crate) nodes: usize,
    body: fn(&Node) -> Seen,
    /// What node 0 prints.
    pub(crate) expected: &'static str,
}

const fn on(
    nodes: usize,
    name: &'static str,
    body: fn(&Node) -> Seen,
    expected: &'static str,
) -> Program {
    Program {
        name,
        nodes,
        body,
        expected,
    }
}

const DEADLOCK: &str = "deadlock: every node waits for a message or has ended";

/// For either transport.
pub(crate) const COMMON: &[Program] = &[
    on(4, "ring", ring, "[0, 1, 2, 3] of 4"),
    on(
        3,
        "spread_trees",
        spread_trees,
        "[0, 1, 4, 9, 16] [49] Err(Token) Some(1)",
    ),
    on(
        2,
        "diverging_trees",
        diverging_trees,
        "the nodes are not computing the same",
    ),
    on(1, "ring_of_one", ring, "[0] of 1"),
    on(3, "order_is_kept", order_is_kept, "[0, 1000, 1000]"),
    on(2, "send_is_buffered", send_is_buffered, "8000000 8000004"),
    on(3, "collectives", collectives, "from 2, 012, apart"),
    on(3, "barrier", barrier, "[2, 1]"),
    on(
        3,
        "map_and_seq",
        map_and_seq,
        "[3, 3, 5] [4, 9, 16] [] true",
    ),
    on(
        1,
        "map_and_seq_alone",
        map_and_seq,
        "[3, 3, 5] [4, 9, 16] [] true",
    ),
    on(
        3,
        "first_hit_stops_the_others",
        first_hit,
        "[None, None, Some(2), None] [0, 1]",
    ),
    on(3, "node_0_ends_the_others", node_0_ends_the_others, "done"),
    on(3, "deadlock_in_a_cycle", cycle, DEADLOCK),
    on(1, "deadlock_alone", cycle, DEADLOCK),
    on(
        3,
        "deadlock_on_a_node_that_ended",
        await_the_ended,
        DEADLOCK,
    ),
    on(3, "slow_nodes_are_no_deadlock", slow_relay, "6"),
    on(
        2,
        "wrong_type",
        wrong_type,
        "node 1 sent a i32 where a u32 was expected; 2",
    ),
    on(
        2,
        "too_large",
        too_large,
        "a message of 10000004 bytes is over the limit of 10000000",
    ),
    on(
        2,
        "no_such_node",
        |node| node.receive(2),
        "there is no node 2",
    ),
    on(
        3,
        "panic",
        panic,
        "node 2 failed: it panicked: out of cheese",
    ),
    on(
        3,
        "panic_in_a_map",
        panic_in_map::<1>,
        "node 1 failed: it panicked: at 1",
    ),
    on(
        3,
        "panic_in_a_map_on_node_0",
        panic_in_map::<0>,
        "node 0 failed: it panicked: at 0",
    ),
    on(
        3,
        "map_after_a_failed_one",
        map_after_failure,
        "true [10, 11, 12]",
    ),
    on(2, "error", error, "node 1 failed: there is no node 7"),
    on(2, "deadline", deadline, "the deadline has passed"),
    on(
        2,
        "second_launch",
        second_launch,
        "a process can launch only one grid",
    ),
];

/// An MPI launcher ends the whole job when a rank dies.
pub(crate) const LOCAL: &[Program] = &[
    on(3, "death", death, "node 2 died"),
    on(
        3,
        "death_behind_another_node",
        death_behind,
        "node 1 failed: node 2 died",
    ),
    on(
        3,
        "work_of_the_dead_is_redone",
        redone,
        "[0, 1, 2, 3, 4, 5] [0, 1, 2]",
    ),
    on(
        3,
        "work_of_a_stopped_node_is_redone",
        stopped,
        "[0, 1, 2, 3, 4, 5]",
    ),
    on(3, "node_that_never_polls_is_ended", never_polls, "done"),
];

/// Started by tests of their own.
pub(crate) const SPECIAL: &[Program] =
    &[on(3, "linger", linger, ""), on(3, "squares", squares, "")];

/// These leave an MPI job open, which is then aborted with this status.
pub(crate) const ABORTED: i32 = 7;
pub(crate) const STUCK: &[Program] = &[
    on(
        3,
        "stopped",
        stopped,
        "node 1 failed: it has been silent for 2s",
    ),
    on(
        2,
        "deadline_beside_a_busy_rank",
        busy,
        "the deadline has passed",
    ),
];

pub(crate) fn run(name: &str) {
    let mut programs = COMMON.iter().chain(LOCAL).chain(SPECIAL).chain(STUCK);
    let program = programs.find(|program| program.name == name).unwrap();
    let limit = Duration::from_millis(if name.starts_with("deadline") {
        300
    } else {
        100_000
    });
    let grid = Grid::new()
        .nodes(program.nodes)
        .threads(2)
        .patience(Duration::from_secs(if name.contains("stopped") {
            2
        } else {
            100
        }))
        .max_message(10_000_000);
    match grid
        .options(Options::new().timeout(limit))
        .launch(program.body)
    {
        Ok(None) => {}
        Ok(Some(seen)) => println!("{seen}"),
        Err(error) => println!("{error}"),
    }
    samara_runtime::grid::abort(ABORTED);
}

fn next(node: &Node) -> usize {
    (node.index() + 1) % node.count()
}

fn ring(node: &Node) -> Seen {
    let mut path = Vec::new();
    if node.index() > 0 {
        path = node.receive(node.index() - 1)?;
    }
    path.push(node.index());
    node.send(next(node), &path)?;
    if node.index() == 0 {
        path = node.receive(node.count() - 1)?;
    }
    Ok(format!("{path:?} of {}", node.count()))
}

fn order_is_kept(node: &Node) -> Seen {
    let mut counts = [0_u32; 3];
    if node.index() > 0 {
        (0..1000_u32).try_for_each(|number| node.send(0, &number))?;
    } else {
        for _ in 0..2000 {
            let (from, number): (_, u32) = node.receive_any()?;
            assert_eq!(number, counts[from]);
            counts[from] += 1;
        }
    }
    Ok(format!("{counts:?}"))
}

fn send_is_buffered(node: &Node) -> Seen {
    node.send(next(node), &"x".repeat(8_000_000))?;
    let text: String = node.receive(next(node))?;
    Ok(format!("{} {}", text.len(), node.bytes_sent()))
}

fn collectives(node: &Node) -> Seen {
    node.send(next(node), &"apart".to_owned())?;
    let greeting = node.broadcast(2, || format!("from {}", node.index()))?;
    let digits = node.reduce(node.index().to_string(), |a, b| a + &b)?;
    let (_, apart): (_, String) = node.receive_any()?;
    let seen = format!("{greeting}, {digits}, {apart}");
    node.reduce(seen, |a, b| if a == b { a } else { b })
}

/// Node 1 is quick, but its message follows the barrier that slow node 2 holds up.
fn barrier(node: &Node) -> Seen {
    if node.index() == 2 {
        thread::sleep(Duration::from_millis(30));
        node.send(0, &())?;
    }
    node.barrier()?;
    let mut order = Vec::new();
    match node.index() {
        0 => order.extend([node.receive_any::<()>()?.0, node.receive_any::<()>()?.0]),
        1 => node.send(0, &())?,
        _ => {}
    }
    Ok(format!("{order:?}"))
}

fn map_and_seq(node: &Node) -> Seen {
    let words = ["ash", "elm", "maple"].map(String::from);
    let words = if node.index() == 0 { &words[..] } else { &[] };
    let lengths = node.map(words, |word, _| Ok(word.len()))?;
    let squares = node.seq(2..5, |n, cx| cx.fold(0..n, |_, _| Ok(n), |a, b| a + b))?;
    let none = node.seq(0..0, |n, _| Ok(n))?;
    let mut processes = node.seq(0..200, |_, _| Ok(process::id()))?;
    processes.sort();
    processes.dedup();
    Ok(format!(
        "{lengths:?} {squares:?} {none:?} {}",
        processes.len() == node.count()
    ))
}

fn until_cancelled<T>(cx: &Context<'_>) -> Result<T, Cancelled> {
    loop {
        cx.check()?;
        thread::sleep(Duration::from_millis(1));
    }
}

fn first_hit(node: &Node) -> Seen {
    let search = |n, cx: &Context<'_>| if n == 2 { Ok(n) } else { until_cancelled(cx) };
    let hits = node.seq_until(0..4, search, |_| true)?;
    Ok(format!("{hits:?} {:?}", node.seq(0..2, |n, _| Ok(n))?))
}

fn node_0_ends_the_others(node: &Node) -> Seen {
    match node.index() {
        0 => Ok("done".to_owned()),
        1 => node.receive(2),
        _ => Ok(node.run(until_cancelled)?),
    }
}

fn cycle(node: &Node) -> Seen {
    node.barrier()?;
    node.receive(next(node))
}

fn await_the_ended(node: &Node) -> Seen {
    match node.index() {
        2 => Ok(String::new()),
        _ => node.send(2, &()).and_then(|()| node.receive(next(node))),
    }
}

/// Nodes 1 and 2 take turns to keep the others waiting.
fn slow_relay(node: &Node) -> Seen {
    let mut count = 0;
    for turn in 0..6 {
        let (from, to) = (1 + turn % 2, 2 - turn % 2);
        if node.index() == from {
            thread::sleep(Duration::from_millis(30));
            node.send(to, &(count + 1))?;
        } else if node.index() == to {
            count = node.receive(from)?;
        }
    }
    node.broadcast(1, || count.to_string())
}

fn wrong_type(node: &Node) -> Seen {
    if node.index() == 1 {
        node.send(0, &1_i32)?;
        return node.send(0, &2_u32).map(|()| String::new());
    }
    let error = node.receive::<u32>(1).unwrap_err();
    Ok(format!("{error}; {}", node.receive::<u32>(1)?))
}

fn too_large(node: &Node) -> Seen {
    node.broadcast(0, || "x".repeat(10_000_000))
}

fn panic(node: &Node) -> Seen {
    assert!(node.index() != 2, "out of cheese");
    node.barrier().map(|()| String::new())
}

fn panic_in_map<const AT: usize>(node: &Node) -> Seen {
    let work = |n, cx: &Context<'_>| {
        if n == AT {
            panic!("at {n}")
        } else {
            until_cancelled::<()>(cx)
        }
    };
    node.seq(0..9, work).map(|_| String::new())
}

fn map_after_failure(node: &Node) -> Seen {
    let work = |n, cx: &Context<'_>| {
        if n == 1 {
            panic!()
        } else {
            until_cancelled::<usize>(cx)
        }
    };
    let failed = node.seq(0..3, work).is_err();
    Ok(format!("{failed} {:?}", node.seq(0..3, |n, _| Ok(10 + n))?))
}

fn error(node: &Node) -> Seen {
    node.receive(if node.index() == 0 { 1 } else { 7 })
}

fn deadline(node: &Node) -> Seen {
    let never = node.seq(0..2, |_, cx| until_cancelled::<()>(cx));
    never.map(|_| String::new())
}

fn second_launch(_: &Node) -> Seen {
    Grid::new().launch(ring).map(Option::unwrap_or_default)
}

fn die() {
    kill_process(getpid(), Signal::KILL).unwrap();
}

fn death(node: &Node) -> Seen {
    if node.index() == 2 {
        die();
    }
    node.barrier().map(|()| String::new())
}

fn death_behind(node: &Node) -> Seen {
    if node.index() == 2 {
        die();
    }
    node.receive(next(node))
}

fn redone(node: &Node) -> Seen {
    let doomed = node.index() == 1;
    let work = |n, _: &Context<'_>| Ok(doomed.then(die).map_or(n, |()| usize::MAX));
    Ok(format!(
        "{:?} {:?}",
        node.seq(0..6, work)?,
        node.seq(0..3, work)?
    ))
}

fn stopped(node: &Node) -> Seen {
    let stop = node.index() == 1;
    let work = |n, _: &Context<'_>| {
        if stop {
            kill_process(getpid(), Signal::STOP).unwrap();
            // Other threads stop a moment after the signal is sent.
            _ = sleep_for_ever();
        }
        Ok(n)
    };
    Ok(format!("{:?}", node.seq(0..6, work)?))
}

fn busy(node: &Node) -> Seen {
    match node.index() {
        0 => node.receive(1),
        _ => sleep_for_ever(),
    }
}

fn sleep_for_ever() -> Seen {
    loop {
        thread::park();
    }
}

fn never_polls(node: &Node) -> Seen {
    node.barrier()?;
    if node.index() == 0 {
        Ok("done".to_owned())
    } else {
        sleep_for_ever()
    }
}

fn print_processes(node: &Node) -> Result<(), GridError> {
    let processes = node.reduce(process::id().to_string(), |a, b| format!("{a} {b}"))?;
    if node.index() == 0 {
        writeln!(io::stdout(), "{processes}")?;
    }
    Ok(())
}

fn linger(node: &Node) -> Seen {
    print_processes(node)?;
    sleep_for_ever()
}

/// Waits for a line of input before it ends, so that its children's ids stay theirs until then.
fn squares(node: &Node) -> Seen {
    print_processes(node)?;
    let square = |n, _: &Context<'_>| {
        thread::sleep(Duration::from_micros(300));
        Ok(n * n)
    };
    let sum: usize = node.seq(0..100, square)?.iter().sum();
    if node.index() == 0 {
        io::stdin().read_line(&mut String::new())?;
    }
    Ok(sum.to_string())
}

fn spread_trees(node: &Node) -> Seen {
    node.together(|cx| {
        let square = |i: usize, _: &Context<'_>| {
            if i < 12 {
                Ok(i * i)
            } else {
                Err(Cancelled::Token)
            }
        };
        let all = cx.spread(Until::new(5, &square, &|_| false), &Fingerprint(1))?;
        let first = cx.spread(
            Until::new(12, &square, &|n| *n > 40).leftmost(),
            &Fingerprint(2),
        )?;
        let failed = cx.spread(Until::new(13, &square, &|_| false), &Fingerprint(3));
        let race = Race::new(Budget::Work(1), [100; 3]);
        let winner = race.spread(cx, |turn, cx| {
            cx.spend([90, 30, 20][turn.entrant]).map(Some)
        })?;
        let winner = winner.map(|(turn, ())| turn.entrant);
        Ok(format!("{all:?} {first:?} {failed:?} {winner:?}"))
    })
}

/// Node 0 says what the others find.
fn diverging_trees(node: &Node) -> Seen {
    let same = |i: usize, _: &Context<'_>| Ok::<_, Cancelled>(i);
    let result = node.together(|cx| {
        Ok::<_, GridError>(cx.spread(Until::new(4, &same, &|_| false), &Fingerprint(node.index()))?)
    });
    node.broadcast(1, || {
        result.map_or_else(|error| error.to_string(), |_| "agreed".to_owned())
    })
}
