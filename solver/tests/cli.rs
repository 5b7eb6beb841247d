//! The command's contract: what it prints, and its exit status.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::json;

const SAMARA: &str = env!("CARGO_BIN_EXE_samara");
/// Its lcm is beyond any enumeration.
const ENDLESS: &str = "1000003*x > 1 & 1000033*x < 2 & 1000037*x > 1";

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(SAMARA);
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// The exit status, standard output and standard error.
fn run(arguments: &[&str], input: &[u8]) -> (i32, String, String) {
    let mut child = command(arguments).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}

#[test]
fn each_outcome_has_its_exit_status() {
    for (arguments, status, out, err) in [
        (
            &["decide", "--threads", "1", "-e", "x = 1"][..],
            0,
            "sat\nx = 1\n",
            "",
        ),
        (&["decide", "-e", "x >"], 1, "", "-e:1:4"),
        (
            &["decide", "no-such-file"],
            1,
            "",
            "cannot read no-such-file",
        ),
        (&["decide", "-"], 1, "", "the input is empty"),
        (&["smt"], 1, "", "the input is empty"),
        (&["decide", "x > 0"], 1, "", "put -e before"),
        (
            &["decide", "-e", "x = 1", "--threads", "100000"],
            2,
            "",
            "from 1 to 1024",
        ),
        (
            &["cells", "-e", "x < y", "--method", "omega"],
            2,
            "",
            "only the method `cad`",
        ),
        (
            &[
                "eliminate",
                "-e",
                "[] (x) 1 [x > 0]. assume [0 > 1]",
                "--over",
                "int",
                "--method",
                "cad",
            ],
            2,
            "",
            "real",
        ),
        (&["decide"], 2, "", "INPUT"),
        (
            &["count", "-e", "x = 1", "--order", "x"],
            2,
            "",
            "no use for --order",
        ),
        (
            &["project", "-e", "x = 1", "--drop", "y"],
            2,
            "",
            "`y` is not a free variable",
        ),
        (
            &[
                "decide",
                "-e",
                ENDLESS,
                "--method",
                "enumerate",
                "--memory",
                "1K",
            ],
            3,
            "unknown\n",
            "memory limit",
        ),
        (
            &["decide", "-e", "x = 1", "--memory", "lots"],
            2,
            "",
            "a size",
        ),
        (
            &["cells", "-e", "x < y", "--svg", "no-such-folder/a.svg"],
            1,
            "",
            "cannot write",
        ),
        (
            &["decide", "-e", "x = 1", "--threads", "0"],
            2,
            "",
            "--threads",
        ),
        (
            &["decide", "-e", "x < y", "--method", "enumerate"],
            2,
            "",
            "one integer variable",
        ),
        (
            &["decide", "-e", "{ [x] : 1/x > 0 }"],
            3,
            "unknown\n",
            "may be zero",
        ),
        (
            &[
                "decide",
                "-e",
                ENDLESS,
                "--method",
                "enumerate",
                "--timeout",
                "0.05",
            ],
            3,
            "unknown\n",
            "time limit",
        ),
    ] {
        let outcome = run(arguments, b"");
        assert_eq!(
            (outcome.0, outcome.1.as_str()),
            (status, out),
            "{arguments:?}"
        );
        assert!(outcome.2.contains(err), "{arguments:?}: {}", outcome.2);
    }
}

#[test]
fn the_content_tells_the_format_and_the_answer_keeps_it() {
    let script = b"; a comment\n(declare-const x Int)(assert (exists ((y Int)) (< 0 y x)))";
    assert_eq!(run(&["eliminate", "-"], script).1, "(>= x 2)\n");
    assert_eq!(
        run(&["eliminate", "-", "--output", "text"], script).1,
        "x >= 2\n"
    );
}

#[test]
fn files_as_editors_save_them_give_the_clean_answer() {
    let text = "# café\r\nEXISTS y.\u{a0}x′\t= 2y − 1²";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<u8>>()
    };
    let legacy = b"# caf\xe9\rexists y. x\x92 = 2y \x96 1\xb2\r\r".to_vec();
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        legacy,
    ] {
        assert_eq!(run(&["eliminate", "-"], &bytes).1, "2 | x' + 1\n");
    }
}

#[test]
fn smt_reads_utf16_from_a_pipe() {
    let script = format!(
        "\u{feff}A title\r\n{}(check-sat)",
        "(assert true)".repeat(9000)
    );
    let bytes: Vec<u8> = script.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(
        run(&["smt"], &bytes),
        (0, "sat\n".to_owned(), String::new())
    );
}

#[test]
fn smt_does_not_say_sat_without_an_assertion_that_it_refused() {
    for (script, last) in [
        ("(assert (= (* x x) 2)) (check-sat)", "unknown"),
        (
            "(assert (= (* x x) 2)) (assert (< x x)) (check-sat)",
            "unsat",
        ),
        ("(push) (assert (= (* x x) 2)) (pop) (check-sat)", "sat"),
        (
            "(declare-const b String) (assert (distinct b b)) (check-sat)",
            "unknown",
        ),
        ("(assert (> undeclared 0)) (check-sat)", "unknown"),
    ] {
        let script = format!("(declare-const x Int) {script}");
        let (status, replies, _) = run(&["smt"], script.as_bytes());
        assert_eq!(
            (status, replies.lines().last()),
            (1, Some(last)),
            "{script}"
        );
    }
}

#[test]
fn warnings_go_to_standard_error_and_into_json() {
    let (status, out, err) = run(&["decide", "-e", "x = 1\n0.1 < x", "--output", "json"], b"");
    assert!(
        status == 0 && err.starts_with("warning: ") && err.contains("-e:2:1"),
        "{err}"
    );
    let answer: serde_json::Value = serde_json::from_str(&out).unwrap();
    let warning = &answer["warnings"][0];
    assert_eq!(
        (&answer["result"], &warning["line"], &warning["column"]),
        (&"sat".into(), &2.into(), &1.into())
    );
    assert!(warning["message"].as_str().unwrap().contains("--over real"));
    assert_eq!(
        run(&["count", "-e", "0.5 < x < 3"], b""),
        (0, "2\n".to_owned(), String::new())
    );
}

#[test]
fn the_command_lines_of_z3_and_cvc5_need_no_verb() {
    let script = b"(declare-const x Int) (assert (= x 2)) (check-sat) (echo \"done\")";
    for (line, expected) in [
        ("-in -smt2", "sat\ndone\n"),
        (
            "-smt2 -in -T:100 -t:100000 -memory:4000 smt.mbqi=false -v:0",
            "sat\ndone\n",
        ),
        ("-in -model", "sat\n(\n  (define-fun x () Int 2)\n)\ndone\n"),
        (
            "-in smtlib2_compliant=true",
            "success\nsuccess\nsat\n\"done\"\n",
        ),
        (
            "--lang smt2 --incremental --no-interactive --tlimit-per 100000",
            "sat\n\"done\"\n",
        ),
        ("--lang=smt2.6 --threads 1 -", "sat\n\"done\"\n"),
    ] {
        let arguments: Vec<&str> = line.split(' ').collect();
        assert_eq!(
            run(&arguments, script),
            (0, expected.to_owned(), String::new()),
            "{line}"
        );
    }
    assert!(run(&["-version"], b"").1.starts_with("samara version "));
    for line in [
        &["-in", "-dimacs"][..],
        &["--lang", "sygus"],
        &["decid", "a.smt2"],
        &["-T:soon"],
    ] {
        assert_eq!(run(line, b"").0, 2, "{line:?}");
    }

    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let [file, log] = ["script.smt2", "replies"]
        .map(|name| folder.join(format!("{}-{name}", std::process::id())));
    let script = format!(
        "(check-sat) (set-option :regular-output-channel {log:?}) (assert false) (check-sat)"
    );
    std::fs::write(&file, script).unwrap();
    assert_eq!(run(&[file.to_str().unwrap()], b"").1, "sat\n");
    assert_eq!(std::fs::read_to_string(&log).unwrap(), "unsat\n");
    [file, log]
        .iter()
        .for_each(|path| std::fs::remove_file(path).unwrap());
}

#[test]
fn an_error_in_a_long_line_shows_its_place_and_little_else() {
    let (status, _, message) = run(&["decide", "-"], (" ".repeat(99_999) + "$").as_bytes());
    assert!(
        status == 1 && message.contains("<stdin>:1:100000") && message.len() < 999,
        "{message}"
    );
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_svg() {
    let (_, picture, _) = run(
        &["cells", "-e", "`<&]]>\x01` < y", "--svg", "/dev/stdout"],
        b"",
    );
    assert!(
        picture.contains(">&lt;&amp;]]&gt;\u{fffd} from"),
        "{picture}"
    );
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let mut child = command(&["points", "-e", "0 <= x <= 10^30"])
        .spawn()
        .unwrap();
    assert_eq!(
        BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap(),
        "0"
    );
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &[][..])
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for arguments in [&["decide", "-e", "x = 1"][..], &["--help"]] {
        let full = std::fs::File::create("/dev/full").unwrap();
        let output = command(arguments).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
    }
}

#[test]
fn every_verb_has_an_example_and_a_man_page() {
    let help = run(&["--help"], b"").1;
    let lines = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.starts_with("  help"));
    for verb in lines.map(|line| line.split_whitespace().next().unwrap()) {
        assert!(
            run(&[verb, "--help"], b"")
                .1
                .contains(&format!("Example: samara {verb}")),
            "{verb}"
        );
        assert!(run(&["man", verb], b"").1.contains(".TH"), "{verb}");
    }
    assert!(run(&["completions", "bash"], b"").1.contains("--threshold"));
}

#[test]
fn the_time_limit_holds_while_input_is_awaited() {
    let trace = format!("{}/never.json", env!("CARGO_TARGET_TMPDIR"));
    let mut child = command(&["decide", "-", "--timeout", "0.05", "--trace", &trace])
        .spawn()
        .unwrap();
    let _open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert!(!Path::new(&trace).exists());
}

#[test]
fn smt_replies_to_each_command_as_it_arrives_and_goes_on_after_errors() {
    let mut child = command(&["smt"]).spawn().unwrap();
    let (mut input, mut replies) = (
        child.stdin.take().unwrap(),
        BufReader::new(child.stdout.take().unwrap()).lines(),
    );
    for (command, reply) in [
        ("(set-option :print-success true)", "success"),
        ("(declare-fun x () Real)", "success"),
        (
            "(get-model)",
            "(error \"line 1, column 56: the last check did not answer `sat`\")",
        ),
        (
            "\n(get-qe (> y 0))",
            "(error \"line 2, column 12: `y` is not declared\")",
        ),
        ("(assert (= (* 2 x) (- 1)))", "success"),
        ("(push 1)", "success"),
        ("(assert (is_int x))", "success"),
        ("(check-sat)", "unsat"),
        ("(pop 1)", "success"),
        ("(check-sat)", "sat"),
        ("(get-value (x))", "((x (/ (- 1.0) 2.0)))"),
        ("(get-value ((to_int x)))", "(((to_int x) (- 1)))"),
        ("(check-sat-assuming ((< x 0) (> x 0)))", "unsat"),
        ("(get-unsat-assumptions)", "((> x 0))"),
        ("(get-qe (exists ((z Real)) (< 0 z x)))", "(> x 0)"),
        ("(assert (> (/ 1 x) 0))", "success"),
        ("(check-sat)", "unsat"),
        ("(get-info :name)", "(:name \"samara\")"),
        ("(echo \"a \"\"b\"\"\")", "\"a \"\"b\"\"\""),
        ("(reset)", "success"),
        ("(check-sat)", "sat"),
    ] {
        input.write_all(command.as_bytes()).unwrap();
        assert_eq!(replies.next().unwrap().unwrap(), reply, "{command}");
    }
    input.write_all(b"(exit)").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_the_run() {
    let mut child = command(&["smt", "--method", "enumerate"]).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let script = "(declare-const x Int) (assert (< (* 10000019 x) 1 (* 100000007 x))) (echo \"\") (check-sat)";
    input.write_all(script.as_bytes()).unwrap();
    let mut replies = BufReader::new(child.stdout.take().unwrap());
    replies.read_line(&mut String::new()).unwrap();
    Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

/// Whether the lines are those expected, where `...` stands for any number of them.
#[cfg(unix)]
fn matches(expected: &[&str], lines: &[&str]) -> bool {
    match expected.split_first() {
        None => lines.is_empty(),
        Some((&"...", rest)) => (0..=lines.len()).any(|skipped| matches(rest, &lines[skipped..])),
        Some((first, rest)) => lines.first() == Some(first) && matches(rest, &lines[1..]),
    }
}

#[cfg(unix)]
#[test]
fn the_manuals_console_examples_print_what_they_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let pages = std::fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let (mut count, mut failures) = (0, String::new());
    for page in pages.chain([root.join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let blocks = text
            .split("```console")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let lines: Vec<&str> = example.lines().collect();
            let script = format!("samara() {{ '{SAMARA}' \"$@\"; }}; {}", lines[0]);
            let output = Command::new("sh")
                .args(["-c", &script])
                .current_dir(root)
                .output()
                .unwrap();
            let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            if !matches(&lines[1..], &printed.lines().collect::<Vec<_>>()) {
                failures += &format!("{}: $ {}\n{printed}\n", page.display(), lines[0]);
            }
            count += 1;
        }
    }
    assert!(count > 10 && failures.is_empty(), "{failures}");
}

#[test]
fn verify_says_whether_it_proved_the_answer() {
    let verify = |text, more: &[&str]| {
        run(
            &[
                &["eliminate", "--verify", "--over", "real", "-e", text],
                more,
            ]
            .concat(),
            b"",
        )
    };
    let (status, out, err) = verify("exists x. x^2 + b*x + c = 0", &[]);
    assert_eq!((status, out.as_str()), (0, "b^2 - 4*c >= 0\n"));
    assert!(err.starts_with("verified: "), "{err}");

    // The equation gives `x` away, but not to a method that rewrites nothing.
    let easy = "exists x. x = a + b + c + d and x^9 + a^7*b*x^5 + c^8*x^2*d < b^6*d^3*x + a*c^5";
    let flags = [
        "--timeout",
        "2",
        "--method",
        "search",
        "--without",
        "simplification",
    ];
    let (status, out, err) = verify(easy, &flags);
    assert!(
        status == 0 && !out.is_empty() && err.contains("ran out of time"),
        "{err}"
    );
}

#[test]
fn json_has_each_answer_as_data() {
    let ask = |verb: &str, text| -> serde_json::Value {
        let (_, out, err) = run(&[verb, "--output", "json", "-e", text], b"");
        serde_json::from_str(&out).expect(&err)
    };
    let power = |coefficient, powers| json!({ "coefficient": coefficient, "powers": powers });
    let x = power("1", json!([["x", 1]]));

    let answer = ask("eliminate", "(x div 100) div 7 > y or not 3 | x");
    assert_eq!(answer["quotients"][0]["dividend"], json!([x]));
    assert_eq!(
        answer["quotients"][1]["dividend"][0]["powers"],
        json!([[0, 1]])
    );
    let nodes = answer["nodes"].as_array().unwrap();
    let (root, negation) = (
        &nodes[3],
        nodes.iter().find(|it| it["op"] == "not").unwrap(),
    );
    assert_eq!((nodes.len(), &root["op"]), (4, &json!("or")));
    assert_eq!(
        nodes[negation["operands"][0].as_u64().unwrap() as usize]["modulus"],
        "3"
    );

    let count = ask("count", "[x] -> { [i] : 0 <= i < x }");
    assert_eq!(count["pieces"][0]["polynomial"], json!([x]));
    assert_eq!(count["infinite"], json!([{ "op": "false" }]));
    let nest = ask("loops", "[x] -> { [i] : 0 <= i <= x }");
    assert_eq!(nest["instructions"][1]["upper"], json!([[x]]));
    let cells = ask("cells", "x > 0");
    assert_eq!(
        (&cells["polynomials"], &cells["cells"][0]["signs"]),
        (&json!([[x]]), &json!("-"))
    );
    let refutation = ask("decide", "x in R and x > 0 and x < -1");
    let lines = refutation["certificate"].as_array().unwrap();
    assert!(
        lines
            .iter()
            .any(|it| it["op"] == ">" && it["polynomial"] == json!([x]))
    );
    assert_eq!(ask("decompose", "x = 0")["nodes"][0][0]["op"], "=");
}
