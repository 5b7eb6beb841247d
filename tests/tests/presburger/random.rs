use samara_solver::{Method, Solver, Value};
use samara_tests::presburger::{FREE, Formula, point};
use samara_tests::{in_every_setting, ints, reals, seeds};

use crate::METHODS;

fn integer(value: Option<&Value>) -> i64 {
    match value {
        None => 0,
        Some(Value::Int(integer)) => integer.try_into().unwrap(),
        Some(other) => panic!("{other} is no integer"),
    }
}

#[test]
fn decisions_agree_with_brute_force() {
    let mut satisfiable = [0, 0];
    for mut rng in seeds(300) {
        let [a, b, c] = [3, 2, 1].map(|depth| Formula::random(&mut rng, FREE, depth));
        let holds = |x, y, p| {
            [&a, &b, &c]
                .iter()
                .all(|part| part.holds(&mut vec![x, y], p))
        };
        let text = format!("-6 <= x0 <= 6 and -9 <= x1 <= 9 and ({a}) and ({b}) and ({c})");
        let expected = (-6..=6).any(|x| (-9..=9).any(|y| holds(x, y, false) || holds(x, y, true)));
        satisfiable[usize::from(expected)] += 1;
        let problem = ints(&text);
        for method in METHODS {
            for decision in
                in_every_setting(|cx| Solver::new().method(method).decide_in(cx, &problem))
            {
                assert_eq!(decision.is_sat(), expected, "{method:?}: {text}");
                if let Some(witness) = decision.witness() {
                    let p = witness.get("p") == Some(&Value::Bool(true));
                    let (x, y) = (integer(witness.get("x0")), integer(witness.get("x1")));
                    assert!(holds(x, y, p), "{method:?}: {text}");
                }
            }
        }
    }
    assert!(
        satisfiable.iter().all(|count| *count > 20),
        "{satisfiable:?}"
    );
}

#[test]
fn unbounded_witnesses_are_right_and_none_is_missed() {
    for mut rng in seeds(300) {
        let parts = [2, 1, 0, 0].map(|depth| Formula::random(&mut rng, FREE, depth));
        let holds = |x, y, p| parts.iter().all(|part| part.holds(&mut vec![x, y], p));
        let text = parts
            .each_ref()
            .map(|part| format!("({part})"))
            .join(" and ");
        for method in METHODS {
            match Solver::new()
                .method(method)
                .decide(&ints(&text))
                .unwrap()
                .witness()
            {
                Some(witness) => {
                    let p = witness.get("p") == Some(&Value::Bool(true));
                    assert!(
                        holds(integer(witness.get("x0")), integer(witness.get("x1")), p),
                        "{text}"
                    );
                }
                None => assert!(
                    !(-20..20).any(|x| (-20..20).any(|y| holds(x, y, x % 2 == 0))),
                    "{text}"
                ),
            }
        }
    }
}

#[test]
fn eliminations_agree_with_brute_force_and_do_not_depend_on_threads() {
    for mut rng in seeds(60) {
        let formula = Formula::random(&mut rng, FREE, 3);
        let problem = ints(&formula.to_string());
        for method in METHODS {
            let solver = Solver::new().method(method);
            let answers = in_every_setting(|cx| solver.eliminate_in(cx, &problem));
            let answer = &answers[0];
            assert!(
                answers
                    .iter()
                    .all(|other| other.to_string() == answer.to_string()),
                "{method:?}: {formula}"
            );
            assert!(!answer.has_quantifier());
            for _ in 0..12 {
                let (x, y, p) = (rng.i64(-12..12), rng.i64(-12..12), rng.bool());
                let expected = formula.holds(&mut vec![x, y], p);
                assert_eq!(
                    answer.evaluate(point(x, y, p)),
                    Ok(expected),
                    "{method:?}: {formula} at {x}, {y}, {p}"
                );
            }
        }
    }
}

#[test]
fn enumeration_agrees_with_brute_force() {
    for mut rng in seeds(300) {
        let atoms = (0..rng.usize(1..5)).map(|_| {
            (
                rng.i64(1..5),
                rng.i64(-30..30),
                rng.usize(..7),
                rng.i64(2..6),
            )
        });
        let atoms: Vec<_> = atoms.collect();
        let holds = |x: i64| {
            atoms.iter().all(|&(a, b, kind, m)| {
                let t = a * x + b;
                [t < 0, t <= 0, t == 0, t != 0, t > 0, t % m == 0, t % m != 0][kind]
            })
        };
        let texts = atoms.iter().map(|&(a, b, kind, m)| match kind {
            5 => format!("{m} | {a}*x + {b}"),
            6 => format!("not {m} | {a}*x + {b}"),
            _ => format!("{a}*x + {b} {} 0", ["<", "L", "=", "!=", ">"][kind]),
        });
        let text = texts.collect::<Vec<_>>().join(" & ");
        let solver = Solver::new().method(Method::Enumerate).vectors(rng.bool());
        for decision in in_every_setting(|cx| solver.decide_in(cx, &ints(&text))) {
            assert_eq!(decision.is_sat(), (-400..400).any(holds), "{text}");
            assert!(
                decision
                    .witness()
                    .is_none_or(|witness| holds(integer(witness.get("x")))),
                "{text}"
            );
        }
    }
}

/// The floors of real variables range over the integers, so the same brute force applies.
#[test]
fn mixed_formulas_agree_with_brute_force() {
    for mut rng in seeds(60) {
        let formula = Formula::random(&mut rng, FREE, 3);
        let text = (0..FREE + 2).fold(formula.to_string(), |text, var| {
            let text = text.replace(&format!("*x{var}"), &format!("*floor(x{var})"));
            text.replace(&format!("<= x{var}"), &format!("<= floor(x{var})"))
        });
        let text = format!("floor(x0) <= x0 and ({text})");
        let answer = Solver::new().eliminate(&reals(&text)).unwrap();
        for _ in 0..4 {
            let (x, y, p) = (rng.i64(-12..12), rng.i64(-12..12), rng.bool());
            let expected = formula.holds(&mut vec![x, y], p);
            let mut point = point(x, y, p);
            point[0].1 = Value::ratio(3 * x + 1, 3).unwrap();
            assert_eq!(
                answer.evaluate(point),
                Ok(expected),
                "{text} at {x}, {y}, {p}"
            );
            let pinned = format!("{x} < x0 < {x} + 1 and x1 = {y} and (p <=> {p}) and {text}");
            assert_eq!(
                Solver::new().decide(&reals(&pinned)).unwrap().is_sat(),
                expected,
                "{pinned}"
            );
        }
    }
}
