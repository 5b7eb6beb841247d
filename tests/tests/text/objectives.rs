//! z3's commands for optimization.

use samara_tests::seeds;

use crate::{numeral, replies};

const SQUARE: &str =
    "(declare-const x Int) (declare-const y Int) (assert (<= 0 x 5)) (assert (<= 0 y 5))";

#[test]
fn objectives_in_order_and_in_a_box_equal_brute_force() {
    for mut rng in seeds(60) {
        let mut form = || [0; 3].map(|_| rng.i64(-4..=4));
        let (hard, soft, last) = ([form(), form()], [form(), form(), form()], form());
        let text = |it: [i64; 3]| {
            let [a, b, c] = it.map(numeral);
            format!("(+ (* {a} x) (* {b} y) {c})")
        };
        let (weights, is_box) = ([0; 3].map(|_| rng.i64(1..5)), rng.bool());
        let mut script = format!(
            "(set-option :opt.priority {}) {SQUARE} (assert (or (> {} 0) (= {} 0)))",
            if is_box { "box" } else { "lex" },
            text(hard[0]),
            text(hard[1])
        );
        for (form, weight) in soft.iter().zip(weights) {
            script += &format!("(assert-soft (< {} 0) :weight {weight} :id g)", text(*form));
        }
        script += &format!(
            "(minimize {} :id h) (check-sat) (get-objectives)",
            text(last)
        );
        let costs = (0..36).filter_map(|number| {
            let at = |[a, b, c]: [i64; 3]| a * (number / 6) + b * (number % 6) + c;
            let broken = soft.iter().zip(weights).filter(|(form, _)| at(**form) >= 0);
            let penalty: i64 = broken.map(|(_, weight)| weight).sum();
            (at(hard[0]) > 0 || at(hard[1]) == 0).then(|| (penalty, at(last)))
        });
        let Some((g, mut h)) = costs.clone().min() else {
            assert_eq!(replies(&script)[0], "unsat", "{script}");
            continue;
        };
        if is_box {
            h = costs.map(|(_, h)| h).min().unwrap();
        }
        let expected = format!("(objectives (g {g}) (h {}) )", numeral(h));
        assert_eq!(replies(&script), ["sat", &expected], "{script}");
    }
}

#[test]
fn bounds_are_written_as_z3_writes_them_and_go_with_their_level() {
    let script = "(declare-const r Real) (assert (< r 2.5))
        (push) (maximize r) (check-sat) (get-objectives) (pop)
        (minimize r) (check-sat) (get-objectives)";
    let expected = [
        "sat",
        "(objectives (r (+ (/ 5.0 2.0) (* (- 1.0) epsilon))) )",
        "sat",
        "(objectives (r (* (- 1) oo)) )",
    ];
    assert_eq!(replies(script), expected);
}

/// Eliminating these reals without pruning makes millions of rows.
#[test]
fn integers_beside_many_reals_are_decided() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut script =
        String::from("(declare-const k Int) (declare-const half Real) (assert (= k (* 2 half)))");
    script.extend((0..6).map(|it| format!("(declare-const r{it} Real)")));
    for _ in 0..30 {
        let terms = (0..6).map(|it| format!(" (* {} r{it})", numeral(rng.i64(-9..=9))));
        script += &format!(
            "(assert (or (< k 0) (<= (+ half{}) 7.25)))",
            String::from_iter(terms)
        );
    }
    script += "(maximize half) (check-sat) (get-objectives)";
    assert_eq!(replies(&script), ["sat", "(objectives (half 7) )"]);
}

#[test]
fn checks_walk_the_pareto_front_once() {
    let script = format!(
        "(set-option :opt.priority pareto) {SQUARE} (assert (<= (+ x (* 2 y)) 4))
        (maximize x) (maximize y) {} (check-sat)",
        "(check-sat) (get-value (x y))".repeat(3)
    );
    let mut replies = replies(&script);
    assert_eq!(replies.pop().unwrap(), "unsat");
    replies.retain(|reply| reply != "sat");
    replies.sort();
    assert_eq!(replies, ["((x 0) (y 2))", "((x 2) (y 1))", "((x 4) (y 0))"]);
}
