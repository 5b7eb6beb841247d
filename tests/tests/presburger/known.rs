//! Problems whose answers number theory gives.

use samara_solver::{Method, Solver};
use samara_tests::ints;

use crate::METHODS;

fn assert_witness(text: &str, name: &str, value: &str) {
    for method in METHODS {
        let decision = Solver::new().method(method).decide(&ints(text)).unwrap();
        assert_eq!(
            decision.witness().unwrap().get(name).unwrap().to_string(),
            value,
            "{method:?}"
        );
    }
}

#[test]
fn the_frobenius_number_of_two_coins_is_sylvesters() {
    for (a, b) in [(2, 3), (7, 11)] {
        let payable = |sum| format!("(exists i, j. i >= 0 and j >= 0 and {a}i + {b}j = {sum})");
        let text = format!(
            "not {} and forall r. r > f => {}",
            payable("f"),
            payable("r")
        );
        assert_witness(&text, "f", &(a * b - a - b).to_string());
    }
}

#[test]
fn congruences_of_any_size_are_merged() {
    let text = "10^30 + 1 | x - 10^40 and 10^30 | 3x - 3*10^40 and 0 < x < 10^60";
    assert_witness(text, "x", &format!("1{}", "0".repeat(40)));
}

#[test]
fn large_coefficients_leave_a_quotient_in_the_answer() {
    for method in [Method::Cooper, Method::Search] {
        let problem = ints("exists k. a <= 4294967296k <= b");
        let answer = Solver::new().method(method).eliminate(&problem).unwrap();
        assert!(answer.to_string().len() < 100, "{answer}");
        let word = 1 << 32;
        for (a, b, expected) in [
            (1, word - 1, false),
            (1, word, true),
            (-word, -word, true),
            (1 - word, -1, false),
        ] {
            assert_eq!(answer.evaluate([("a", a), ("b", b)]), Ok(expected));
        }
    }
}

#[test]
fn unbounded_alternations() {
    for (text, expected) in [
        ("forall x. exists y. 2y = x or 2y = x + 1", true),
        ("forall x. exists y. 3y = x or 3y = x + 1", false),
        ("exists x. forall y. x <= y", false),
        ("forall x, y. x < y => exists z. x < z < y", false),
        (
            "forall x. exists y. forall z. z > y => z > x and z != 2x",
            true,
        ),
        ("forall p: bool. exists x. p <=> x mod 2 = 1", true),
    ] {
        for method in METHODS {
            assert_eq!(
                Solver::new()
                    .method(method)
                    .decide(&ints(text))
                    .unwrap()
                    .is_sat(),
                expected,
                "{text}"
            );
        }
    }
}

#[test]
fn one_quantifier_may_be_both_asserted_and_denied() {
    let text = "let q = (exists y. 0 < y < 9 and 3 | y + a and 2y <= b) in q and (not q or c = 1)";
    for method in METHODS {
        let answer = Solver::new().method(method).eliminate(&ints(text)).unwrap();
        for (a, b, c) in (0..42).map(|n| (n % 3, n / 3 % 7, n / 21)) {
            let expected = c == 1 && (1..9).any(|y| (y + a) % 3 == 0 && 2 * y <= b);
            let truth = answer.evaluate([("a", a), ("b", b), ("c", c)]);
            assert_eq!(truth, Ok(expected), "{method:?}");
        }
    }
}

#[test]
fn a_pop_takes_definitions_with_it() {
    let mut session = samara_solver::Session::new(Solver::new());
    session.feed(
        "(push) (declare-const x Int) (assert (> (div (ite (> x 0) x 5) 2) 0)) (pop) (check-sat)",
    );
    assert_eq!(session.next_reply().unwrap(), "sat");
    assert_eq!(session.problem().as_bool(), Some(true));
}

#[test]
fn orderings_that_leave_the_same_formula_are_refuted_once() {
    let names = Vec::from_iter((0..9).map(|index| format!("x{index}")));
    let above = |bound| format!("{} <= {bound}", names.join(&format!(" <= {bound} and ")));
    let (all, m, u) = (names.join(", "), above("m"), above("u"));
    for (relation, expected) in [("<=", true), ("<", false)] {
        let text = format!("forall {all}. exists m. {m} and forall u. {u} => m {relation} u");
        let solver = Solver::new().method(Method::Cooper);
        assert_eq!(solver.decide(&ints(&text)).unwrap().is_sat(), expected);
        let counts = solver.statistics().counts();
        let (_, cases) = counts.iter().find(|(name, _)| *name == "cases").unwrap();
        // Nine numbers have 362,880 orderings.
        assert!(*cases < 20_000.into(), "{cases}");
    }
}
