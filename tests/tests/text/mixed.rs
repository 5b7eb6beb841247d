//! Integers beside real polynomials, against the same problem with its integers written out.

use samara_solver::{SolveError, Solver};
use samara_tests::{agree, reals, seeds};

fn is_sat(text: &str) -> bool {
    Solver::new()
        .decide(&reals(text))
        .unwrap_or_else(|error| panic!("{text}: {error}"))
        .is_sat()
}

#[test]
fn bounded_integers_are_as_good_as_their_cases() {
    for mut rng in seeds(60) {
        let mut atom = || {
            let [a, b, c] = [(); 3].map(|()| rng.i32(-3..4));
            let left = ["r^2", "r*n", "2r^2 - n", "r^3", "3r", "n mod 3"][rng.usize(..6)];
            format!(
                "{left} {} {a}*r + {b}*n + {c}/2",
                ["<", "=", ">=", "!="][rng.usize(..4)]
            )
        };
        let body = format!("{} and ({} or {})", atom(), atom(), atom());
        let cases = Vec::from_iter((-3..=4).map(|n| format!("(let n = {n} in {body})")));
        let (any, all) = (cases.join(" or "), cases.join(" and "));
        assert_eq!(
            is_sat(&format!("n in Z and -3 <= n <= 4 and {body}")),
            is_sat(&any),
            "{body}"
        );
        let universal = format!("forall n in Z. -3 <= n <= 4 -> {body}");
        assert_eq!(is_sat(&universal), is_sat(&all), "{body}");
        let answer = Solver::new()
            .eliminate(&reals(&format!("exists n in Z. -3 <= n <= 4 and {body}")))
            .unwrap();
        assert!(!is_sat(&format!("({answer}) xor ({any})")), "{body}");
    }
}

#[test]
fn unbounded_integers_get_a_right_answer_or_none() {
    for (text, expected) in [
        ("n, m in Z and 2n = 2m + 1 and r^2 = n", false),
        ("n in Z and r^2 = 2 and 1000r < n < 1000r + 1", true),
        (
            "r^2 = 2 and forall n in Z. exists m in Z. n = 2m or n = 2m + 1",
            true,
        ),
        ("r^2 = 2 and exists n in Z. r = n", false),
        ("r > 1 and forall n in Z. n*r < 1/2 + r", false),
        ("forall n in Z. r^2*n != 1 or r = 0", true),
    ] {
        assert_eq!(is_sat(text), expected, "{text}");
    }
    let irrational = reals("n, m in N and m > 0 and r^2 = 2 and r*m = n");
    assert!(matches!(
        Solver::new().decide(&irrational),
        Err(SolveError::Unknown(_))
    ));
}

#[test]
fn elimination_takes_parts_apart_and_splits_on_a_bounded_factor() {
    let answer = Solver::new()
        .eliminate(&reals(
            "n in Z and exists k in Z. exists s. n = 2k and s^2 = r",
        ))
        .unwrap();
    assert!(
        agree(&answer, &reals("n in Z and 2 | n and r >= 0")),
        "{answer}"
    );
    let divisors = Solver::new()
        .count(&samara_tests::ints(
            "1 <= d <= 40 and exists r in R. r*d = 36 and r in Z",
        ))
        .unwrap();
    assert_eq!(divisors.to_string(), "9");
}

#[test]
fn a_quantifier_with_both_signs_keeps_its_variable_in_every_case() {
    let problem = reals("exists k in Z. 0 <= k <= 1 and ((exists s. s^2 = r - k) xor k*r < 3)");
    let answer = Solver::new().eliminate(&problem).unwrap();
    assert!(agree(&answer, &reals("r < 1 or r >= 3")), "{answer}");
}
