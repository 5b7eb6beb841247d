//! No pass over a formula may overflow the stack of a test thread.

use samara_solver::{Expr, Format, Method, Problem, Solver};

const DEPTH: usize = 100_000;

fn survives(problem: &Problem, expected: bool) {
    for format in [Format::Infix, Format::SmtLib] {
        assert!(!problem.to_text(format).is_empty());
    }
    for method in [Method::Cooper, Method::Search] {
        assert_eq!(
            Solver::new()
                .method(method)
                .decide(problem)
                .unwrap()
                .is_sat(),
            expected
        );
    }
}

fn nested(open: impl Fn(usize) -> String, core: &str, close: &str) -> String {
    (0..DEPTH)
        .map(open)
        .chain([core.to_owned(), close.repeat(DEPTH)])
        .collect()
}

#[test]
fn connectives_and_brackets() {
    let open = |level: usize| format!("x != {} {} (", level % 7, ["and", "or"][level % 2]);
    survives(
        &samara_tests::ints(&format!("x = 1 and ({})", nested(open, "x > 5", ")"))),
        true,
    );
}

#[test]
fn lets_and_sums() {
    let term = nested(|_| "(let ((x (+ x 1))) ".to_owned(), "(= x 0)", ")");
    let problem = Problem::parse(
        &format!("(declare-const x Int) (assert {term})"),
        Format::SmtLib,
    )
    .unwrap();
    assert_eq!(problem.to_string(), "x = -100000");
}

#[test]
fn a_table_of_choices() {
    let term = nested(
        |level| format!("(ite (= x {level}) {} ", level % 5),
        "7",
        ")",
    );
    let script = format!("(declare-const x Int) (assert (and (= x 99) (= {term} 4)))");
    survives(&Problem::parse(&script, Format::SmtLib).unwrap(), true);
}

#[test]
fn quotients() {
    let term = "(x + ".repeat(5000) + "1" + &") div 3".repeat(5000);
    survives(&samara_tests::ints(&format!("x = 0 and {term} = 0")), true);
}

#[test]
fn alternating_quantifiers() {
    let open = |level: usize| match level % 2 {
        0 => format!("exists x{}. x{0} = x{level} and (", level + 1),
        _ => format!("forall x{}. x{0} = x{level} => (", level + 1),
    };
    let problem = samara_tests::ints(&nested(open, &format!("x{DEPTH} > 3"), ")"));
    assert!(!problem.to_text(Format::SmtLib).is_empty());
    assert!(
        Solver::new()
            .method(Method::Cooper)
            .decide(&problem)
            .unwrap()
            .is_sat()
    );
}

#[test]
fn built_expressions() {
    let x = Expr::int("x");
    let formula = (0..DEPTH).fold(x.equals(3), |formula, _| !(formula | false));
    survives(&Problem::build(&formula).unwrap(), true);
}
