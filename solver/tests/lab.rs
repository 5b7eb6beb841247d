//! The commands and flags that measure a run.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;

/// Unsatisfiable, with an lcm of 5,460.
const SYSTEM: &str = "3x + 5 = 60 & 13x < 18 & 35x > 23 & 20x >= 21";

fn samara(words: &str, input: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_samara"));
    command.current_dir(env!("CARGO_TARGET_TMPDIR"));
    command.args(words.split(' ')).args(["-e", input]);
    command.output().unwrap()
}

fn answer(words: &str, input: &str) -> String {
    let output = samara(words, input);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn written(name: &str) -> String {
    let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    let text = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    text
}

#[test]
fn every_policy_gives_the_same_answer() {
    let problem = "exists y, z. x < 3y + 2z < w and 5 | y + z and 0 <= z <= 9";
    let expected = answer("eliminate --model serial", problem);
    for threshold in ["auto", "0", "50000", "depth:2", "chunks:3", "serial"] {
        let words = format!("eliminate --threads 3 --threshold {threshold}");
        assert_eq!(answer(&words, problem), expected);
    }
    let wrong = samara("eliminate --threshold often", problem);
    assert_eq!(wrong.status.code(), Some(2));
}

#[test]
fn statistics_have_a_row_for_each_worker() {
    let output = samara("decide --method enumerate --threads 3 --stats", SYSTEM);
    assert_eq!(output.stdout, b"unsat\n");
    let text = String::from_utf8(output.stderr).unwrap();
    let table = text.lines().skip_while(|line| !line.starts_with("worker"));
    let firsts: Vec<_> = table
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert_eq!(firsts[..5], ["worker", "0", "1", "2", "step"]);
}

#[test]
fn traces_are_written() {
    let words = "decide --method enumerate --threshold depth:2 --trace";
    assert_eq!(answer(&format!("{words} run.json"), SYSTEM), "unsat\n");
    let events: Vec<Value> = serde_json::from_str(&written("run.json")).unwrap();
    assert_eq!(events.iter().filter(|e| e["cat"] == "serial").count(), 4);

    answer(&format!("{words} run.dot"), SYSTEM);
    assert!(written("run.dot").starts_with("digraph"));

    let nowhere = samara(&format!("{words} no/such/folder"), SYSTEM);
    assert_eq!((nowhere.status.code(), nowhere.stdout), (Some(1), vec![]));
}

#[test]
fn sweep_in_each_form() {
    let words = "sweep --method enumerate --thresholds depth:1,serial --threads 1,2 --repeats 2";
    let table = answer(&format!("{words} --svg sweep.svg"), SYSTEM);
    assert!(table.starts_with("decide --method enumerate: 3x + 5 = 60"));
    assert!(table.contains(" to tell") && table.ends_with("recommended threshold: none\n"));
    assert!(written("sweep.svg").contains("2 threads"));

    let csv = answer(&format!("{words} --output csv"), SYSTEM);
    let rows = csv.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let cells: Vec<_> = rows.map(|row| [row[0], row[1], row[5]].join(" ")).collect();
    let expected = ["1 depth:1 3", "1 serial 0", "2 depth:1 3", "2 serial 0"];
    assert_eq!(cells[0], "threads threshold tasks");
    assert_eq!(cells[1..], expected);

    let json = answer(&format!("{words} --output json"), SYSTEM);
    let json: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["rows"][2]["tasks"], 3);
    assert!(json["recommended"].is_null() && json["finding"].is_string());
}

#[test]
fn sweep_times_every_verb_and_a_grid() {
    let (set, disc) = ("0 <= x <= y <= 9", "x^2 + y^2 < 1");
    for (flags, input, verb, machines) in [
        ("--drop y --over real", set, "project", 1),
        ("--parameters y", "0 <= x <= y", "count", 1),
        ("--verb loops", set, "loops", 1),
        ("--verb points", set, "points", 1),
        ("--verb decompose", set, "decompose", 1),
        (
            "--verb smt",
            "(declare-const x Int) (assert (> x 0)) (check-sat)",
            "smt",
            1,
        ),
        ("--verb cells --model grid --nodes 2", disc, "cells", 2),
        (
            "--drop 1 --over real --model grid --nodes 2",
            set,
            "project",
            2,
        ),
        (
            "--method enumerate --model grid --nodes 2",
            SYSTEM,
            "decide",
            2,
        ),
    ] {
        let words = "sweep --threads 1 --thresholds 0,auto --repeats 1 --report verbs.html";
        let table = answer(&format!("{words} {flags}"), input);
        assert!(table.starts_with(verb), "{table}");
        let rows = table.lines().filter(|line| line.ends_with("   1"));
        assert_eq!(rows.count(), 2 * machines, "{table}");
        let page = written("verbs.html");
        assert!(
            page.contains(flags)
                && page.contains(
                    &input
                        .replace('&', "&amp;")
                        .replace('<', "&lt;")
                        .replace('>', "&gt;")
                )
        );
    }
    for flags in [
        "--verb project",
        "--verb count --drop 1",
        "--nodes 2",
        "--verb count --model grid",
    ] {
        assert_eq!(
            samara(&format!("sweep {flags}"), set).status.code(),
            Some(2),
            "{flags}"
        );
    }
}

#[test]
fn cells_are_drawn_with_x_across_whatever_the_order() {
    for order in ["x,y", "y,x"] {
        answer(
            &format!("cells --order {order} --svg oval.svg"),
            "x^2 + 10000*y^2 < 10000",
        );
        let picture = written("oval.svg");
        assert!(picture.contains(r#"middle">-100<"#) && picture.contains(r#"end">-1.0<"#));
        assert!(picture.contains(r#"rotate(-90)" text-anchor="middle">y<"#));
    }
}

/// The trace is long enough to outlast the grace that tasks get.
#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_trace() {
    let folder = format!("{}/interrupted", env!("CARGO_TARGET_TMPDIR"));
    _ = fs::remove_dir_all(&folder);
    fs::create_dir(&folder).unwrap();
    let endless = "100003x > 8100244 & 100019x <= 8201557 & 100043x >= -89";
    let mut child = Command::new(env!("CARGO_BIN_EXE_samara"))
        .args("decide --method enumerate --threshold 1000 --timeout 60 --trace".split(' '))
        .args([&format!("{folder}/run.json"), "-e", endless])
        .spawn()
        .unwrap();
    std::thread::sleep(std::time::Duration::from_secs(1));
    Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    let trace = written("interrupted/run.json");
    assert!(trace.contains(r#""cat":"serial""#) && trace.ends_with("}]\n"));
}

#[test]
fn prediction_is_bounded_by_the_number_of_leaves() {
    let words = "sweep --predict --method enumerate --threshold depth:2 --threads 3 --output json";
    let json: Value = serde_json::from_str(&answer(words, SYSTEM)).unwrap();
    let rows = json["rows"].as_array().unwrap();
    let measured = rows.iter().filter(|row| !row["measured"].is_null());
    assert_eq!(measured.map(|row| &row["threads"]).collect::<Vec<_>>(), [3]);
    let last = rows.last().unwrap();
    assert_eq!(last["threads"], 1024);
    assert!((1.0..=4.0).contains(&last["predicted_speed_up"].as_f64().unwrap()));
}

#[test]
fn sweep_stops_at_its_timeout() {
    assert_eq!(samara("sweep --timeout 0", SYSTEM).status.code(), Some(3));

    let words =
        "sweep --timeout 2 --repeats 1000000000 --thresholds serial --threads 1 --output csv";
    let output = samara(&format!("{words} --svg stopped.svg"), SYSTEM);
    let table = String::from_utf8(output.stdout).unwrap();
    assert_eq!((output.status.code(), table.lines().count()), (Some(3), 2));
    assert!(written("stopped.svg").contains("serial"));
}

/// The rows of the table that `explain` ends with.
fn explained(words: &str, input: &str) -> Vec<String> {
    let text = answer(words, input);
    let rows = text
        .lines()
        .skip_while(|line| !line.contains(" variable  "))
        .skip(1)
        .take_while(|line| !line.is_empty());
    rows.map(|row| row.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn explain_has_the_figures_of_the_cooper_paper() {
    assert_eq!(explained("explain", SYSTEM), ["x 5460 3 2 2.00 2.00"]);
    // Formula (2) for one bound and then three: (5 + 7 * 2) / (3 + 3 * 2).
    let nested = "forall y. y <= a or y <= b or y <= c or y >= d or y >= e or y >= f \
                  or exists x. p < 4x and 6x < q and 5 | x + y";
    let rounds = ["x 60 1 1 1.67 1.67", "y 5 3 3 2.33 2.11"];
    assert_eq!(explained("explain", nested), rounds);
}

#[test]
fn explain_has_the_levels_of_a_projection() {
    // The circle and the line meet where 2x^2 = 1, and the circle turns at x = 1 and x = -1.
    let levels = explained("explain --over real", "exists y. x^2 + y^2 < 1 and y > x");
    assert_eq!(levels, ["y exists 2 2 3", "x free 3 2 4"]);
}
