//! `--model grid`, on local processes and, with the feature `mpi`, under Open MPI.

#![cfg(unix)]

use std::io::Write;
use std::process::{Command, Output, Stdio};

const SAMARA: &str = env!("CARGO_BIN_EXE_samara");

/// Open MPI on one machine, as any user and with no network.
const MPIRUN: &str = "--allow-run-as-root --host localhost:4 --bind-to none --mca plm isolated \
    --mca pml ob1 --mca btl self,vader --mca osc sm --mca oob_tcp_if_include lo";

/// Gives the input on standard input, which only node 0 can read.
fn run(mut command: Command, words: &str, input: &str) -> Output {
    command.args(words.split(' ')).arg("-");
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A command that fails early may not wait for its input.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

/// The task model, which has no distribution.
fn alone(words: &str, input: &str) -> Output {
    run(
        Command::new(SAMARA),
        words.split(" --distribution").next().unwrap(),
        input,
    )
}

fn local(words: &str, nodes: usize, input: &str) -> Output {
    let words = format!("{words} --model grid --nodes {nodes}");
    run(Command::new(SAMARA), &words, input)
}

fn mpi(words: &str, nodes: usize, input: &str) -> Output {
    let mut command = Command::new("mpirun");
    command.args(MPIRUN.split_whitespace());
    command.args(["-np", &nodes.to_string(), SAMARA]);
    run(command, &format!("{words} --model grid"), input)
}

const MATRIX: &str = "begin\n9 5 integer\n9 1 2 -3 1 \n7 -2 1 2 -1\n8 3 -1 0 2\n5 0 -4 1 -3\n6 -1 -1 -2 0\n\
    4 2 2 2 2\n9 1 0 -1 -1\n3 -3 1 0 0\n99999999999999999999 1 1 5 -4\nend";

const QUARTIC: &str = "forall x. x^4 + p*x^2 + q*x + r >= 0";
/// Only the point where a hyperbola touches the disc.
const TANGENT: &str = "x^2 + y^2 <= 6 and x*y >= 3 and x^3 + y^3 > 0";

/// Each has at most one witness, so the whole output must be the task model's.
const CASES: &[(&str, &str)] = &[
    ("decide --method enumerate", "x = 34"),
    (
        "decide --method enumerate",
        "x > 0 & x < 1001 & 7 | x & 11 | x & 13 | x + 1",
    ),
    (
        "decide --method enumerate",
        "x > 0 & x < 1002 & 7 | x & 11 | x & 13 | x",
    ),
    ("decide --method enumerate", "3x = 55 & 13x < 18 & 35x > 23"),
    (
        "decide",
        "2x = 6 and 3y = -6 and p and forall z. exists w. w > z",
    ),
    ("decide", "2x = 6 and 3y = -7 and p"),
    ("decide", "x = 1 and forall z. z > 0"),
    (
        "decide",
        "x > 5 and (2x = 3 or 2x = 4 or 2x = 14 or 2x = 15)",
    ),
    ("decide", "x > 8 and (2x = 3 or 2x = 4 or 2x = 14)"),
    (
        "decide",
        "exists x, y, z. x + y = 3 and x - y = 1 and 5z = 10",
    ),
    ("decide", "x = 1 and exists x. x = 2"),
    ("decide --over real", "x^2 = 2 and x > 0 and 3y = 1"),
    ("decide --over real --method cad", "x^2 < 0 or x^3 = 5"),
    ("decide --over real", "x < 1 and x > 2 and y = 0"),
    ("eliminate", "exists y. x < y < z"),
    (
        "eliminate --method cooper",
        "exists x, y. 19x > a and 23x < b + 2y and 3y < c and 2y > a",
    ),
    (
        "decide --method cooper",
        "exists x, y. 7x + 11y = 59 and x >= 0 and y >= 0",
    ),
    ("eliminate --over real", QUARTIC),
    ("eliminate --over real --method cad", QUARTIC),
    (
        "eliminate --over real --method virtual-substitution",
        "exists x. a*x^2 + b*x + 1 < 0 and x > 1",
    ),
    (
        "eliminate --over real --method cad",
        "(exists x. x^4 + a*x + 1 < 0) or (exists y. y^4 + b*y^3 + 2 < 0)",
    ),
    ("decide --over real", TANGENT),
    ("decide --over real --method cad", TANGENT),
    ("cells", "x^2 + y^2 < 4 and y^2 >= x^3 - 2x + 1/2"),
    ("project --drop 1", "x = 2y"),
    ("project --drop 2 --distribution balanced", MATRIX),
    ("project --drop 2 --distribution rows", MATRIX),
    ("project --drop 2 --redundancy none", MATRIX),
    (
        "project --drop 2 --redundancy none --distribution balanced",
        MATRIX,
    ),
    (
        "project --drop 2 --redundancy none --distribution rows",
        MATRIX,
    ),
    (
        "project --drop 2 --redundancy none --distribution columns",
        MATRIX,
    ),
];

#[test]
fn local_nodes_give_the_task_models_output() {
    for (words, input) in CASES.iter().copied() {
        let expected = alone(words, input);
        assert!(expected.status.success(), "{expected:?}");
        for nodes in [1, 2, 5] {
            let output = local(words, nodes, input);
            assert_eq!(output.stdout, expected.stdout, "{input} on {nodes}");
            assert!(output.status.success(), "{output:?}");
        }
    }
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs the feature `mpi`")]
fn mpi_ranks_give_the_task_models_output() {
    for (words, input) in CASES.iter().copied() {
        let (output, expected) = (mpi(words, 3, input), alone(words, input));
        assert_eq!(output.stdout, expected.stdout, "{input}");
        assert!(output.status.success(), "{output:?}");
    }
}

#[test]
fn other_nodes_build_some_of_the_stacks() {
    let cells = |output: Output| {
        let statistics = String::from_utf8(output.stderr).unwrap();
        let count = statistics
            .lines()
            .find_map(|line| line.strip_prefix("cells: "));
        count.unwrap().parse::<u64>().unwrap()
    };
    let (words, input) = ("cells --stats", "x^2 + y^2 + z^2 < 4 and x*y*z > 1");
    assert!(cells(local(words, 3, input)) < cells(alone(words, input)));
}

#[test]
fn more_pieces_than_are_handed_out_singly() {
    let equations: Vec<_> = (0..100).map(|i| format!("x{i} = {i}")).collect();
    let output = local("decide", 2, &equations.join(" and "));
    let expected = format!("sat\n{}\n", equations.join("\n"));
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected);
}

/// The candidates before the witness would take hours, and it is the first of node 1's.
#[test]
fn a_witness_stops_the_other_nodes() {
    let input = "x > 0 & 3200000000000000 | x - 100000000000001";
    let output = local("decide --method enumerate --timeout 100", 2, input);
    assert_eq!(output.stdout, b"sat\nx = 100000000000001\n");
}

#[test]
fn failures_keep_their_exit_status() {
    let endless = "x > 0 & x < 5 & 2000000000000002 | x";
    let late = local("decide --method enumerate --timeout 0.1", 3, endless);
    assert_eq!(
        (late.status.code(), &late.stdout[..]),
        (Some(3), &b"unknown\n"[..])
    );
    assert_eq!(local("decide", 3, "x >").status.code(), Some(1));
    assert_eq!(
        local("decide --method enumerate", 3, "x > y").status.code(),
        Some(2)
    );
    let stray = run(Command::new(SAMARA), "decide --nodes 2", "x > 0");
    assert_eq!(stray.status.code(), Some(2));
}

#[test]
fn a_launchers_variables_forbid_local_nodes_only_beside_other_ranks() {
    let started = |name: &str, rank: &str| {
        let mut command = Command::new(SAMARA);
        command.env(name, rank);
        run(command, "decide --model grid --nodes 2", "2x = 6")
    };
    assert_eq!(started("PMI_RANK", "0").stdout, b"sat\nx = 3\n");
    assert_eq!(started("SLURM_PROCID", "0").stdout, b"sat\nx = 3\n");
    let second = started("SLURM_PROCID", "1");
    assert!(
        !second.status.success() && !second.stdout.starts_with(b"sat"),
        "{second:?}"
    );
}

#[test]
fn only_node_0_gives_a_warning() {
    let output = local("decide", 3, "pi > 4");
    assert_eq!(
        String::from_utf8_lossy(&output.stderr)
            .matches("warning")
            .count(),
        1
    );
}
