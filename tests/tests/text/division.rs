//! Fractions and roots, against evaluation in machine integers.

use fastrand::Rng;
use samara_solver::{Format, Problem, SolveError, Solver};
use samara_tests::{reals, seeds};

use crate::{numeral, replies};

/// A numerator and a positive denominator.
type Ratio = (i128, i128);
/// A term's text, and its value at each point, if it has one there.
type Term = (String, Vec<Option<Ratio>>);

fn points() -> impl Iterator<Item = [i128; 2]> {
    (-2..=2).flat_map(|x| (-1..=1).map(move |y| [x, y]))
}

fn term(rng: &mut Rng, depth: u32) -> Term {
    if depth == 0 {
        let (choice, constant) = (rng.usize(..3), rng.i128(0..3));
        let text = ["x", "y", &constant.to_string()][choice].to_owned();
        return (
            text,
            points()
                .map(|[x, y]| Some(([x, y, constant][choice], 1)))
                .collect(),
        );
    }
    let shorter = rng.u32(..depth);
    let ((a, left), (b, right), operator) =
        (term(rng, depth - 1), term(rng, shorter), rng.usize(..6));
    let values = left.into_iter().zip(right).map(|pair| {
        let ((p, q), (r, s)) = (pair.0?, pair.1?);
        match operator {
            0 => Some((p * s - r * q, q * s)),
            1 => Some((p * r, q * s)),
            2 => Some(if p * s < r * q { (p, q) } else { (r, s) }),
            3 => (p != 0).then_some((r * q * q, s * p * p)),
            _ => (r != 0).then_some((p * s * r.signum(), q * r.abs())),
        }
    });
    let text = match operator {
        0 => format!("({a} - {b})"),
        1 => format!("({a} * {b})"),
        2 => format!("min({a}, {b})"),
        3 => format!("({b} * {a}^-2)"),
        _ => format!("({a} / {b})"),
    };
    (text, values.collect())
}

#[test]
fn a_comparison_of_fractions_holds_where_it_is_defined_and_true() {
    for mut rng in seeds(60) {
        let ((a, left), (b, right), relation) =
            (term(&mut rng, 3), term(&mut rng, 1), rng.usize(..4));
        let text = format!("{a} {} {b}", ["<", "<=", "=", "!="][relation]);
        let problem = reals(&text);
        for (([x, y], left), right) in points().zip(left).zip(right) {
            let holds = left.zip(right).is_some_and(|((p, q), (r, s))| {
                [
                    p * s < r * q,
                    p * s <= r * q,
                    p * s == r * q,
                    p * s != r * q,
                ][relation]
            });
            assert_eq!(
                problem.evaluate([("x", x as i64), ("y", y as i64)]),
                Ok(holds),
                "{text} at {x}, {y}"
            );
        }
    }
}

#[test]
fn fractions_and_roots_have_their_textbook_solutions() {
    assert!(!reals("1/x + y/(x - 1) > 2").has_quantifier());
    for (text, solution) in [
        ("1/x > 2", "0 < x < 1/2"),
        ("not 1/x <= 2", "0 <= x < 1/2"),
        ("x/x = 1 or 1/x - 1/x = 0", "x != 0"),
        ("ite(x = 0, 1, 1/x) > 0", "x >= 0"),
        ("√x < 2", "0 <= x < 4"),
        ("not sqrt(x) >= 2", "x < 4"),
        ("x^(1/3) < -2", "x < -8"),
        ("x^(-3/2) >= 8", "0 < x <= 1/4"),
        ("forall y > 0. sqrt(y) + 1/sqrt(y) >= x", "x <= 2"),
        ("x = sqrt(9/4) + (-8)^(1/3)", "x = -1/2"),
    ] {
        let difference = reals(&format!("({text}) xor ({solution})"));
        assert!(
            !Solver::new().decide(&difference).unwrap().is_sat(),
            "{text}"
        );
    }
}

/// With two dividends in `-1..=1` and values there too, every function can be tried.
#[test]
fn integer_division_by_zero_is_some_function() {
    for mut rng in seeds(60) {
        let atoms: Vec<_> = (0..rng.usize(2..5))
            .map(|_| {
                (
                    rng.usize(..2),
                    rng.usize(..2),
                    rng.i64(-2..3),
                    rng.i64(-1..2),
                    rng.bool(),
                )
            })
            .collect();
        let mut script = "(declare-const x Int) (declare-const y Int) (declare-const p Bool) (assert (<= -1 x y 1))".to_owned();
        for (function, var, divisor, value, is_equal) in &atoms {
            let term = format!(
                "({} {} (ite p 0 {}))",
                ["div", "mod"][*function],
                ["x", "y"][*var],
                numeral(*divisor)
            );
            script += &format!(
                "(assert (<= -1 {term} 1)) (assert (= {is_equal} (= {term} {})))",
                numeral(*value)
            );
        }
        let holds = |code: u32| {
            let digit = |place: i64| i64::from(code / 2 / 3_u32.pow(place as u32) % 3) - 1;
            let (p, vars) = (code % 2 == 1, [digit(0), digit(1)]);
            vars[0] <= vars[1]
                && atoms
                    .iter()
                    .all(|&(function, var, divisor, value, is_equal)| {
                        let result = match if p { 0 } else { divisor } {
                            0 => digit(3 + 3 * function as i64 + vars[var]),
                            divisor => {
                                [vars[var].div_euclid(divisor), vars[var].rem_euclid(divisor)]
                                    [function]
                            }
                        };
                        result.abs() <= 1 && (result == value) == is_equal
                    })
        };
        let expected = if (0..2 * 3_u32.pow(8)).any(holds) {
            "sat"
        } else {
            "unsat"
        };
        assert_eq!(
            replies(&format!("{script} (check-sat)")),
            [expected],
            "{script}"
        );
    }
}

#[test]
fn real_division_by_zero_is_one_function_in_checks_models_and_cores() {
    for (commands, expected) in [
        (
            "(assert (= x y)) (assert (distinct (/ x 0) (/ y 0))) (check-sat)",
            &["unsat"][..],
        ),
        (
            "(assert (= y 0)) (assert (distinct (/ x y) (/ x 0))) (check-sat)",
            &["unsat"],
        ),
        (
            "(assert (forall ((z Real)) (= (/ z 0) 5))) (check-sat) (eval (/ 9 0))",
            &["sat", "5.0"],
        ),
        (
            "(assert (exists ((z Real)) (distinct (/ z 0) (/ 1 0)))) (check-sat)",
            &["sat"],
        ),
        (
            "(assert (forall ((z Real)) (= (/ z 0) z))) (check-sat)",
            &["unknown"],
        ),
        (
            "(assert (forall ((z Real)) (> (/ x z) 0))) (check-sat)",
            &["unsat"],
        ),
        (
            "(assert (= (* x x) 2)) (assert (= (/ x 0) 3)) (assert (= (/ 1 0) 4)) (check-sat) (get-value ((/ x 0) (/ (* x x) 2 0)))",
            &["sat", "(((/ x 0) 3.0) ((/ (* x x) 2 0) 4.0))"],
        ),
        (
            "(define-fun f ((a Real)) Real (/ 1 a)) (assert (! (> y 0) :named a)) (assert (! (> x 0) :named b)) \
             (check-sat-assuming ((< (f x) 0))) (get-unsat-core)",
            &["unsat", "(b (< (f x) 0))"],
        ),
        (
            "(get-qe (exists ((z Real)) (and (> z 0) (= (/ 1 z) x))))",
            &["(> x 0)"],
        ),
        (
            "(get-qe (exists ((z Real)) (< 0 z (/ x 0))))",
            &["(> (/ x 0.0) 0)"],
        ),
    ] {
        assert_eq!(
            replies(&format!(
                "(declare-const x Real) (declare-const y Real) {commands}"
            )),
            expected,
            "{commands}"
        );
    }
}

#[test]
fn a_count_is_given_only_if_division_by_zero_does_not_matter() {
    let count = |low: i64| {
        let script = format!("(declare-const x Int) (assert (and (<= {low} x 9) (> (/ 12 x) 3)))");
        Solver::new()
            .count(&Problem::parse(&script, Format::SmtLib).unwrap())
            .map(|count| count.to_string())
    };
    assert_eq!(count(1).unwrap(), "3");
    assert!(
        matches!(count(0), Err(SolveError::Unknown(reason)) if reason.contains("division by zero"))
    );
}
