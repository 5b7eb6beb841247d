//! Large easy problems, at sizes that a step of quadratic cost in dense rows would not survive.

use samara_solver::{Problem, Session, Solver};
use samara_tests::{ints, reals};

use crate::{ask, replies};

const SIZE: usize = 3000;

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(part)).join(separator)
}

fn all(count: usize, conjunct: impl Fn(usize) -> String) -> String {
    joined(count, " and ", conjunct)
}

fn is_sat(problem: &Problem) -> bool {
    Solver::new().decide(problem).unwrap().is_sat()
}

#[test]
fn long_sums_and_chains_are_decided() {
    let (sum, units) = (
        joined(SIZE, " + ", |i| format!("x{i}")),
        all(SIZE, |i| format!("0 <= x{i} <= 1")),
    );
    assert!(is_sat(&reals(&format!("{units} and {sum} = {SIZE} - 1/2"))));
    assert!(!is_sat(&reals(&format!("{units} and {sum} > {SIZE}"))));
    let rising = all(SIZE, |i| format!("x{i} < x{}", i + 1));
    assert!(is_sat(&reals(&format!("{rising} and x{SIZE} < x0 + 1"))));
    assert!(!is_sat(&ints(&format!(
        "{rising} and x{SIZE} < x0 + {SIZE}"
    ))));
    let totals = joined(SIZE, " ", |i| format!("let t{} = t{i} + x{i} in", i + 1));
    assert!(!is_sat(&ints(&format!("{totals} t{SIZE} != t0 + {sum}"))));
    assert!(is_sat(&reals(&all(SIZE / 10, |i| format!("x{i}^2 > {i}")))));
}

#[test]
fn many_small_integer_programs_are_solved_in_one_go() {
    let coins = |least| {
        all(SIZE, |i| {
            format!("3a{i} + 5b{i} = {} and a{i}, b{i} >= 0", least + i)
        })
    };
    assert!(is_sat(&ints(&coins(8))) && !is_sat(&ints(&coins(7))));
}

#[test]
fn a_third_of_many_booleans_can_hold_with_no_two_adjacent() {
    let count = SIZE / 10;
    let declared = joined(count, "", |i| format!("(declare-const b{i} Bool)"));
    let apart = joined(count - 1, "", |i| {
        format!("(assert (not (and b{i} b{})))", i + 1)
    });
    let sum = joined(count, " ", |i| format!("(ite b{i} 1 0)"));
    for (wanted, expected) in [(count / 3, "sat"), (count / 2 + 1, "unsat")] {
        let script = format!("{declared}{apart}(assert (= {wanted} (+ {sum})))(check-sat)");
        assert_eq!(replies(&script), [expected]);
    }
}

#[test]
fn a_long_schedule_is_optimized() {
    let declared = joined(SIZE + 2, "", |i| format!("(declare-const x{i} Int)"));
    let gaps = |i| {
        format!(
            "(assert (and (<= (+ x{i} 2) x{}) (<= (+ x{i} 5) x{})))",
            i + 1,
            i + 2
        )
    };
    let gaps = joined(SIZE, "", gaps);
    let script =
        format!("{declared}{gaps}(assert (>= x0 0))(minimize x{SIZE})(check-sat)(eval x{SIZE})");
    assert_eq!(
        replies(&script),
        ["sat".to_owned(), (5 * SIZE / 2).to_string()]
    );
}

#[test]
fn a_wide_universal_block_is_decided() {
    let (count, name) = (SIZE / 10, |i| format!("y{i}"));
    let (names, sum) = (joined(count, ", ", name), joined(count, " + ", name));
    let units = all(count, |i| format!("0 <= y{i} <= 1"));
    let bounded = |relation| {
        reals(&format!(
            "c {relation} {count} and (forall {names}. {units} => {sum} <= c)"
        ))
    };
    assert!(is_sat(&bounded("<=")) && !is_sat(&bounded("<")));
}

#[test]
fn an_unrolled_program_is_run() {
    let steps = all(SIZE, |i| {
        format!("x{} = ite(x{i} > 10, x{i} - 3, x{i} + 2)", i + 1)
    });
    let last = (0..SIZE).fold(0, |x, _| if x > 10 { x - 3 } else { x + 2 });
    let decision = Solver::new()
        .decide(&ints(&format!("x0 = 0 and {steps}")))
        .unwrap();
    let value = decision.witness().unwrap().get(&format!("x{SIZE}"));
    assert_eq!(value.unwrap().to_string(), last.to_string());
}

#[test]
fn a_table_has_its_entries_and_no_others() {
    let table = joined(500, "", |i| format!("ite(k = {i}, {}, ", 3 * i));
    let lookup = format!("v = {table}0{}", ")".repeat(500));
    assert!(is_sat(&ints(&format!("{lookup} and v = 1200"))));
    assert!(!is_sat(&ints(&format!(
        "{lookup} and v = 1200 and k != 400"
    ))));
}

#[test]
fn words_wrap_around_and_are_the_sum_of_their_digits() {
    let add = |name: &str, i: usize, word: usize| {
        let sum = format!("{name}{i} + w{word}");
        format!(
            "let {name}{} = ite({sum} < 256, {sum}, {sum} - 256) in",
            i + 1
        )
    };
    let sums = joined(10, " ", |i| {
        format!("{} {}", add("a", i, i), add("b", i, 9 - i))
    });
    let words = all(10, |i| format!("0 <= w{i} < 256"));
    let differ = |by| {
        ints(&format!(
            "let a0 = 0 in let b0 = {by} in {sums} {words} and a10 != b10"
        ))
    };
    assert!(!is_sat(&differ(0)) && is_sat(&differ(1)));
    let digits = joined(20, " + ", |i| {
        format!("ite((n div {0}) mod 2 = 1, {0}, 0)", 1 << i)
    });
    assert!(!is_sat(&ints(&format!("0 <= n < 2^20 and n != {digits}"))));
    assert!(is_sat(&ints(&format!("0 <= n <= 2^20 and n != {digits}"))));
}

#[test]
fn chains_are_eliminated() {
    let eliminate = |problem: Problem| Solver::new().eliminate(&problem).unwrap().to_string();
    let bound = joined(SIZE, ", ", |i| format!("y{i}"));
    let chain = |relation: &str| {
        format!(
            "exists {bound}. a {relation} {} {relation} b",
            bound.replace(',', relation)
        )
    };
    assert_eq!(
        eliminate(ints(&chain("<"))),
        format!("a <= b - {}", SIZE + 1)
    );
    assert_eq!(eliminate(reals(&chain("<"))), "a < b");
    assert_eq!(eliminate(reals(&chain("="))), "a = b");
    let below = eliminate(reals(&format!(
        "exists y. y < 7 and {}",
        all(SIZE, |i| format!("x{i} < y"))
    )));
    assert_eq!(below, all(SIZE, |i| format!("x{i} < 7")));
}

#[test]
fn independent_parts_are_counted_and_projected() {
    let count = |text: String| Solver::new().count(&ints(&text)).unwrap().to_string();
    let cube = all(100, |i| format!("0 <= x{i} <= 1"));
    assert_eq!(count(cube.clone()), (1_u128 << 100).to_string());
    assert_eq!(count(format!("{cube} and y > 0")), "infinite");
    assert_eq!(count(format!("{cube} and y > 0 and x7 > 1")), "0");
    assert_eq!(
        count(format!(
            "0 <= x0 <= 9 and {}",
            all(SIZE, |i| format!("x{} = x{i} + 1", i + 1))
        )),
        "10"
    );
    assert_eq!(
        count(format!(
            "0 <= x < 900 and {}",
            all(300, |i| format!("x != {}", 3 * i))
        )),
        "600"
    );

    // One more row, which is redundant, joins the parts. One set always gets the same rows.
    let pairs = all(20, |i| {
        format!("0 <= x{i} <= y{i} <= {i} and z{i} = x{i} + 1")
    });
    let project = |text: &str| {
        Solver::new()
            .project(&reals(text).exists(["y3", "x5"]).unwrap())
            .unwrap()
            .to_string()
    };
    let sum = joined(20, " + ", |i| format!("x{i}"));
    assert_eq!(project(&pairs), project(&format!("{pairs} and {sum} >= 0")));
}

#[test]
fn a_long_session_reuses_names_and_finds_cores() {
    let mut session = Session::new(Solver::new());
    for round in 0..SIZE / 3 {
        let sort = ["Int", "Real"][round % 2];
        let commands = format!(
            "(push) (declare-const t {sort}) (assert (< {round} (ite (> t 0) t 0) {})) (check-sat) (pop)",
            round + 1
        );
        assert_eq!(ask(&mut session, &commands), [["unsat", "sat"][round % 2]]);
    }
    let declarations = joined(201, " ", |i| format!("(declare-const t{i} Int)"));
    let links = joined(200, " ", |i| {
        format!("(assert (! (< t{i} t{}) :named a{i}))", i + 1)
    });
    let script = format!(
        "{declarations} {links} (check-sat) (assert (< t73 t70)) (check-sat) (get-unsat-core)"
    );
    assert_eq!(replies(&script), ["sat", "unsat", "(a70 a71 a72)"]);
}
