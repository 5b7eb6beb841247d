//! The replies of a session agree with the commands that are in force.

use std::time::{Duration, Instant};

use fastrand::Rng;
use samara_solver::{Session, Solver};
use samara_tests::seeds;

use crate::{ask, numeral, replies};

const NAMES: [&str; 3] = ["u", "v", "w"];

/// A linear term in the variables, divided by a constant and rounded down.
#[derive(Clone)]
struct Term {
    factors: Vec<(usize, i64)>,
    constant: i64,
    divisor: i64,
}

impl Term {
    fn new(rng: &mut Rng, usable: &[usize]) -> Term {
        Term {
            factors: usable.iter().map(|var| (*var, rng.i64(-2..3))).collect(),
            constant: rng.i64(-3..4),
            divisor: rng.i64(1..3),
        }
    }

    fn text(&self) -> String {
        let products = self
            .factors
            .iter()
            .map(|(var, factor)| format!(" (* {} {})", numeral(*factor), NAMES[*var]));
        format!(
            "(div (+ {}{}) {})",
            numeral(self.constant),
            products.collect::<String>(),
            self.divisor
        )
    }

    fn value(&self, point: [i64; 3]) -> i64 {
        let sum: i64 = self
            .factors
            .iter()
            .map(|(var, factor)| factor * point[*var])
            .sum();
        (sum + self.constant).div_euclid(self.divisor)
    }
}

/// One level of the stack. Each assertion says that a term is zero and that variables are small.
#[derive(Default)]
struct Level {
    declared: Vec<usize>,
    zeros: Vec<Term>,
}

fn integer(reply: &str) -> i64 {
    reply
        .replace(['(', ')', ' '], "")
        .parse()
        .unwrap_or_else(|_| panic!("{reply}"))
}

#[test]
fn models_and_values_follow_any_sequence_of_commands() {
    for mut rng in seeds(150) {
        let (mut session, mut log, is_global) =
            (Session::new(Solver::new()), String::new(), rng.bool());
        let mut say = |command: String| {
            log += &command;
            let replies = ask(&mut session, &command);
            assert_eq!(session.error_count(), 0, "{log}: {replies:?}");
            (replies, log.clone())
        };
        say(format!("(set-option :global-declarations {is_global})"));
        let mut levels = vec![Level::default()];
        for step in 0..25 {
            let usable: Vec<usize> = levels
                .iter()
                .flat_map(|level| level.declared.clone())
                .collect();
            let (var, top, term) = (
                rng.usize(..3),
                levels.len() - 1,
                Term::new(&mut rng, &usable),
            );
            match rng.u8(..10) {
                0..3 if !usable.contains(&var) => {
                    say(format!("(declare-const {} Int)", NAMES[var]));
                    levels[if is_global { 0 } else { top }].declared.push(var);
                }
                0..4 => {
                    let bounds = usable
                        .iter()
                        .map(|var| format!("(<= (- 2) {} 2)", NAMES[*var]));
                    let bounds = bounds.collect::<String>();
                    say(format!(
                        "(assert (exists ((z Int)) (and {bounds} (= z {} 0))))",
                        term.text()
                    ));
                    levels[top].zeros.push(term);
                }
                4 => {
                    say("(push 1)".to_owned());
                    levels.push(Level::default());
                }
                5 if top > 0 => {
                    say("(pop 1)".to_owned());
                    levels.pop();
                }
                6 => {
                    say("(reset-assertions)".to_owned());
                    levels.truncate(1);
                    levels[0].zeros.clear();
                }
                _ => {
                    let holds = |point| {
                        levels
                            .iter()
                            .flat_map(|level| &level.zeros)
                            .all(|zero| zero.value(point) == 0)
                    };
                    let is_sat =
                        (0..125).any(|code| holds([code % 5 - 2, code / 5 % 5 - 2, code / 25 - 2]));
                    let (verdict, log) = say("(check-sat)".to_owned());
                    assert_eq!(verdict, [if is_sat { "sat" } else { "unsat" }], "{log}");
                    if is_sat {
                        let value = say(format!(
                            "(define-fun d{step} () Int {}) (eval d{step})",
                            term.text()
                        ))
                        .0;
                        let (model, mut point) =
                            (say("(get-model)".to_owned()).0.remove(0), [0; 3]);
                        for var in usable {
                            point[var] = integer(&say(format!("(eval {})", NAMES[var])).0[0]);
                            let line = format!(
                                "(define-fun {} () Int {})",
                                NAMES[var],
                                numeral(point[var])
                            );
                            assert!(model.contains(&line), "{log}: {model}");
                        }
                        assert!(holds(point), "{log}");
                        assert_eq!(integer(&value[0]), term.value(point), "{log}");
                    }
                }
            }
        }
    }
}

#[test]
fn no_confident_reply_depends_on_a_refused_command() {
    for (commands, verdict) in [
        ("(assert (> missing 0))", "unknown"),
        ("(assert (> missing 0)) (assert (< t t))", "unsat"),
        ("(push) (asert (< t t)) (pop)", "sat"),
        ("(asert (< t t))", "unknown"),
        ("(assert (< t 9)) (maximize missing)", "unknown"),
        (
            "(declare-fun abs (Int) Int) (assert (< (abs t) 0))",
            "unknown",
        ),
        (
            "(push) (declare-fun abs (Int) Int) (pop) (assert (< (abs t) 0))",
            "unsat",
        ),
        (
            "(define-funs-rec ((abs ((a Int)) Int)) (a)) (assert (< (abs t) 0))",
            "unknown",
        ),
        ("(declare-const t Real) (assert (< 0 t 1))", "unknown"),
        ("(declare-const t Int) (assert (< 0 t 1))", "unsat"),
        (
            "(declare-const s Rael) (declare-const s Real) (assert (< 0 s 1))",
            "sat",
        ),
        (
            "(define-sort Int () String) (declare-const s Int) (assert (< 0 s 1))",
            "unknown",
        ),
        (
            "(define-fun f ((a Int)) Int (+ a later)) (declare-const later Int) (assert (= (f 0) 1))",
            "unknown",
        ),
        (
            "(define-fun f ((a Int)) Int (> a 0)) (assert (> t 0))",
            "sat",
        ),
        (
            "(assert (forall ((z Int)) (! (> z t) :named n))) (reset-assertions) (assert n)",
            "unknown",
        ),
        ("(push) (assert false) (pop 2)", "unknown"),
        ("(assert false) (pop) (reset-assertions)", "sat"),
    ] {
        let replies = replies(&format!("(declare-const t Int) {commands} (check-sat)"));
        assert!(replies[0].starts_with("(error"), "{commands}: {replies:?}");
        assert_eq!(replies.last().unwrap(), verdict, "{commands}");
    }
    let stale =
        replies("(declare-const t Int) (check-sat) (check-sat-assuming (missing)) (get-value (t))");
    assert!(stale[2].starts_with("(error"), "{stale:?}");
}

#[test]
fn commands_of_the_standard_and_of_z3() {
    for (commands, expected) in [
        (
            "(set-option :smt.mbqi false) (get-option :smt.mbqi) (get-option :verbosity)",
            &["false", "0"][..],
        ),
        (
            "(define-sort Int () Real) (declare-const s Int) (assert (< 0 s 1)) (check-sat)",
            &["sat"],
        ),
        (
            "(define-sort Second (A B) B) (declare-const s (Second Int (Second Bool Real))) (check-sat (< 0 (as s Real) 1))",
            &["sat"],
        ),
        (
            "(assert (forall ((z Int)) (or (! (> t 2) :named n) (< z z)))) (check-sat (not n))",
            &["unsat"],
        ),
        (
            "(assert (or (! (> t 2) :named a) (! (< t 0) :named b))) (assert (> t 0)) (check-sat) (get-assignment) (get-assertions)",
            &[
                "sat",
                "((a true) (b false))",
                "((or (! (> t 2) :named a) (! (< t 0) :named b)) (> t 0))",
            ],
        ),
        (
            "(assert (= t 7)) (check-sat) (define-fun r () Real 1) (get-value ((to_real t) r (let ((a (/ t 7))) a) (rem t (- 4))))",
            &[
                "sat",
                "(((to_real t) 7.0) (r 1.0) ((let ((a (/ t 7))) a) 1.0) ((rem t (- 4)) (- 3)))",
            ],
        ),
        (
            "(assert (exists ((z Int)) (< 0 z t))) (apply (then simplify (using-params qe :qe-nonlinear true))) (check-sat-using qe)",
            &[
                "(goals (goal (>= t 2) :precision precise :depth 1) )",
                "sat",
            ],
        ),
        (
            "(simplify (+ t t (* 0 t))) (simplify (and (> t 1) (> t 2))) (simplify (/ 4 2))",
            &["(* 2 t)", "(>= t 3)", "2.0"],
        ),
        (
            "(assert (< (root-obj (- (^ x 3) (* 7 x)) 3) t 4)) (check-sat) (eval t)",
            &["sat", "3"],
        ),
        (
            "(declare-const r Real) (push) (assert (> (+ r (ite (> (* r r) 2) t 1)) 0)) (check-sat) (pop) (check-sat (> t 0))",
            &["sat", "sat"],
        ),
    ] {
        assert_eq!(
            replies(&format!("(declare-const t Int) {commands}")),
            expected,
            "{commands}"
        );
    }
}

#[test]
fn a_question_is_not_burdened_with_the_definitions_of_others() {
    let sum = (0..9)
        .map(|bound| format!(" (ite (> (* r r) {bound}) 1.5 0.0)"))
        .collect::<String>();
    let mut session = Session::new(Solver::new());
    ask(
        &mut session,
        &format!(
            "(declare-const t Int) (declare-const r Real) (define-fun p () Bool (> (+{sum}) r)) (assert (> t 0))"
        ),
    );
    assert_eq!(session.problem().to_string(), "t >= 1");
}

#[test]
fn the_time_limit_of_a_question_covers_the_commands_before_it_and_no_wait() {
    let limit = Duration::from_millis(300);
    let mut session = Session::new(Solver::new()).timeout(limit);
    ask(
        &mut session,
        "(declare-const t Int) (assert (or (> t 1) (< t 0)))",
    );
    std::thread::sleep(2 * limit);
    assert_eq!(ask(&mut session, "(check-sat)"), ["sat"]);

    let (idle, start) = ("(push) (assert (> t 1)) (pop)".repeat(1000), Instant::now());
    while start.elapsed() < 2 * limit {
        ask(&mut session, &idle);
    }
    assert_eq!(
        ask(&mut session, "(check-sat) (check-sat)"),
        ["unknown", "sat"]
    );
}
