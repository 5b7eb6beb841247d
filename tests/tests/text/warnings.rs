//! Text that keeps its meaning, but probably had another.

use samara_solver::{Format, Problem, Warning};

fn read(text: &str) -> (Problem, Vec<Warning>) {
    Problem::parse_with_warnings(text, Format::detect(text), None)
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn a_warning_names_the_place_and_the_cure_and_the_meaning_stays() {
    for (text, doubtful, cure, meaning) in [
        ("t < 0xAB", "0xAB", "in decimal", "t < 0"),
        ("t < 0b101", "0b101", "in decimal", "t < 0"),
        ("t < 2_500", "2_500", "underscores", "t < 2*_500"),
        ("t = 3G + 2", "G", "backticks", "t = 3 and true"),
        ("L > 0 and t L 2", "L", "backticks", "`L` >= 1 and t <= 2"),
        ("5t = 2 mod 9", "2 mod 9", "(mod n)", "5*t = 2"),
        ("exists t. bt > 1", "t", "b*t", "bt >= 2"),
        ("exists y. y > ay", "ay", "a*y", "exists y. y > ay"),
        ("0.2 < t", "0.2", "--over real", "5*t >= 2"),
        ("t > 1/2", "1/2", "--over real", "2*t >= 2"),
        (
            "exists u in R. u > t",
            "R",
            "--over real",
            "exists u: real. u > t",
        ),
        ("Over the plane\nt > 0", "Over the plane", "`#`", "t >= 1"),
        ("Bounds\n-t < 0", "Bounds", "`#`", "Bounds < t"),
        ("t < pi", "pi", "3.14", "t < pi"),
        ("t < inf", "inf", "leave out", "t < inf"),
        ("∀u (u > t) → p", "→", "parenthes", "forall u. u <= t or p"),
        (
            "exists u. t = u\nu > 0",
            "u",
            "parentheses",
            "(exists u1. u1 = t) and u >= 1",
        ),
        ("0 <= t\n   - u <= 9", "-", "`;`", "t >= u and t <= u + 9"),
        (
            "t <= u\n- t <= 9",
            "-",
            "constraint of its own",
            "t <= u and t >= -9",
        ),
        ("t > 1 u > 2", "u", "`and`", "t > u and u >= 3"),
        ("a < b, c < d", ",", "write them out", "a < b and c < d"),
        ("a != b != c", "!=", "distinct", "a != b and b != c"),
        ("t^1/2 = 3", "/", "sqrt", "t = 6"),
        ("t > 0 -- positive", "--", "`#`", "t > positive"),
        ("t/0 > 1", "0", "zero", "false"),
        ("x or y > 0", "x", "x, y > 0", "x or y >= 1"),
        (
            "begin\n2 2 integer\n1\n1 2 -1\nend",
            "1",
            "line of its own",
            "x1 >= -1 and x1 <= 2",
        ),
        (
            "linearty 1 1\nbegin\n1 2 integer\n1 1\nend",
            "linearty",
            "`linearity`",
            "x1 >= -1",
        ),
        (
            "begin\n1 2 integer\n1 1\nend\n3 -1",
            "3 -1",
            "before `end`",
            "x1 >= -1",
        ),
        (
            "V-represenation\nbegin\n1 2 integer\n1 1\nend",
            "V-represenation",
            "vertices",
            "x1 >= -1",
        ),
        (
            "begin\n1 2 integer\n1 1\nend\nnon-negative",
            "non-negative",
            "`nonnegative`",
            "x1 >= -1",
        ),
        (
            "H-representation linearity 1 1\nbegin\n1 2 integer\n1 1\nend",
            "linearity",
            "start of a line",
            "x1 >= -1",
        ),
        ("{ [i] : i > 0, i < 5 }", "0, i", "`and`", "false"),
        (
            "{ [i, j] : i <= 4\n -j <= 0 }",
            "4\n -j",
            "`and`",
            "i <= 4 - j <= 0",
        ),
        (
            "[]\n(s, t)\n2\n[ s > t\n -t > 0 ].",
            "t\n -t",
            "`/\\`",
            "false",
        ),
        ("x & 1 = 0", "x", "true or false", "false"),
    ] {
        let (problem, warnings) = read(text);
        let [warning] = &warnings[..] else {
            panic!("{text}: {warnings:?}");
        };
        assert!(warning.message().contains(cure), "{text}: {warning}");
        assert_eq!(&text[warning.span()], doubtful, "{text}");
        let domain = problem.domain().unwrap_or(samara_solver::Domain::Int);
        let meaning = Problem::parse_over(meaning, Format::Infix, domain).unwrap();
        assert!(
            samara_tests::agree(&problem, &meaning),
            "{text} was read as {problem}"
        );
    }
}

#[test]
fn plain_text_gets_no_warning() {
    for text in [
        "0x + 2y = 4 and 5*x G x - 34 & x L -8",
        "r = x mod 7 and x mod 2 = y mod 2 and 2x = (y mod 3)",
        "# Title\n0 < 2 x < 9 and 1/2 x > y",
        "exists x. (x > 0 or x < -3) and x < dx",
        "∃x (x > 0 ∧ x < `pi`)",
        "x in R and 0.1 < x",
        "[n] -> { [i, j] : 0 <= i, j < n and i + j\n - n < 4 }",
        "begin\n2 2 integer\n1 1 2 -1\nend",
    ] {
        assert_eq!(read(text).1, [], "{text}");
    }
}

#[test]
fn warnings_come_in_the_order_of_the_text_and_are_few() {
    let (_, warnings) = read(&format!(
        "A title\nexists unused.\n{}",
        "  t < 1_0\n".repeat(5)
    ));
    let places: Vec<_> = warnings.iter().map(Warning::line_and_column).collect();
    assert_eq!(places[..3], [(1, 1), (2, 8), (3, 7)]);
    assert_eq!(read(&"t < 1_0\n".repeat(999)).1.len(), 20);
}
