//! The examples of "Cooper's algorithm with Maple", and the places where its text is wrong.

use samara_solver::runtime::{Options, Pool, Threshold};
use samara_solver::{Method, Solver};
use samara_tests::{cooper_paper, ints};

fn count(solver: &Solver, name: &str) -> String {
    let counts = solver.statistics().counts();
    counts
        .iter()
        .find(|(other, _)| *other == name)
        .unwrap()
        .1
        .to_string()
}

#[test]
fn the_22_systems_have_their_known_answers() {
    for (number, text) in (1..).zip(cooper_paper::systems()) {
        let expected = !matches!(number, 7 | 9 | 12..=18);
        for method in [Method::Enumerate, Method::Cooper, Method::Auto] {
            let decision = Solver::new().method(method).decide(&ints(&text)).unwrap();
            assert_eq!(decision.is_sat(), expected, "s{number} by {method:?}");
        }
    }
}

#[test]
fn a_chain_of_equalities_counts_in_the_lcm_and_no_candidate_is_skipped() {
    let solver = Solver::new().method(Method::Enumerate);
    solver.decide(&ints(&cooper_paper::systems()[13])).unwrap();
    assert_eq!(count(&solver, "lcm"), "2467476");
    assert_eq!(count(&solver, "lower bounds"), "2");
    assert_eq!(count(&solver, "candidates tested"), "4934952");
}

#[test]
fn minus_infinity_needs_one_offset_for_all_divisibilities() {
    let solver = Solver::new().method(Method::Enumerate);
    assert!(
        !solver
            .decide(&ints("x < 5 & 2 | x & 4 | x + 1"))
            .unwrap()
            .is_sat()
    );
    assert!(
        solver
            .decide(&ints("x < 5 & 2 | x & 3 | x + 1"))
            .unwrap()
            .is_sat()
    );
}

#[test]
fn an_lcm_below_the_number_of_tasks_is_tested_once() {
    let (pool, solver) = (
        Pool::builder().threads(8).build().unwrap(),
        Solver::new().method(Method::Enumerate),
    );
    let options = Options::new().threshold(Threshold::Work(0));
    let decision = pool
        .run_with(&options, |cx| solver.decide_in(cx, &ints("3 < 3x < 6")))
        .unwrap();
    assert!(!decision.is_sat());
    assert_eq!(count(&solver, "candidates tested"), "3");
}

#[test]
fn the_rules_for_forall_hold_over_the_integers() {
    for (text, answer) in [
        ("forall x, y. 2x + 3y = b", "false"),
        ("forall x, y. 2x + 3y != b", "false"),
        // Rule (2) of section 6 overlooks this.
        ("forall x, y. 4x + 6y != b", "2 | b + 1"),
        ("forall x, y. 2x - 3y < b", "false"),
        ("forall x. 0*x < b", "b >= 1"),
        ("forall x. not 0*x < b", "b <= 0"),
    ] {
        assert_eq!(
            Solver::new()
                .method(Method::Cooper)
                .eliminate(&ints(text))
                .unwrap()
                .to_string(),
            answer
        );
    }
}
