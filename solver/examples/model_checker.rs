//! A model checker for counter machines. It grows the set of states that lead to a bad one, with a
//! task for each rule's pre-image, until that set meets an initial state or stops growing.

use std::error::Error;
use std::time::Duration;

use samara_solver::runtime::{Context, Options, Pool};
use samara_solver::{Expr, Problem, Solver};

type Fallible<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// How many caches hold a line as modified, exclusive, shared and invalid.
const STATE: [&str; 4] = ["m", "e", "s", "i"];
const NEXT: [&str; 4] = ["m'", "e'", "s'", "i'"];

/// A relation between a state and the next.
fn rule(guard: Expr, next: [Expr; 4]) -> Expr {
    let updates = NEXT.into_iter().zip(next);
    let counts = STATE.map(|name| Expr::int(name).at_least(0));
    guard & Expr::all(counts) & Expr::all(updates.map(|(name, it)| Expr::int(name).equals(it)))
}

/// The MESI protocol, for any number of caches.
fn mesi() -> Vec<Expr> {
    let [m, e, s, i] = STATE.map(Expr::int);
    let (zero, all) = (|| Expr::from(0), &m + &e + &s + &i);
    vec![
        rule(i.at_least(1), [zero(), zero(), &m + &e + &s + 1, &i - 1]),
        rule(e.at_least(1), [&m + 1, &e - 1, s.clone(), i.clone()]),
        rule((s + i).at_least(1), [zero(), 1.into(), zero(), all - 1]),
    ]
}

/// The length of the shortest run from an initial state to a bad one, if there is any.
fn check(rules: &[Expr], initial: &Expr, bad: &Expr, cx: &Context<'_>) -> Fallible<Option<usize>> {
    let solver = Solver::new();
    let is_sat = |it: Expr| Fallible::Ok(solver.decide_in(cx, &Problem::build(&it)?)?.is_sat());
    let (mut frontier, mut seen, mut steps) = (bad.clone(), Expr::from(false), 0);
    while is_sat(&frontier & !&seen)? {
        if is_sat(&frontier & initial)? {
            return Ok(Some(steps));
        }
        let states = Problem::build_with(STATE.map(Expr::int), &frontier)?;
        let target = states.substitute(STATE.into_iter().zip(NEXT.map(Expr::int)))?;
        // The solver's own tasks nest in these, on the same pool and under the same deadline.
        let images = cx.try_map(0..rules.len(), |at, cx| {
            let step = Expr::exists(NEXT.map(Expr::int), &rules[at] & &target);
            Fallible::Ok(solver.eliminate_in(cx, &Problem::build(&step)?)?)
        })?;
        (seen, frontier, steps) = (seen | frontier, Expr::any(&images), steps + 1);
    }
    Ok(None)
}

fn main() -> Fallible<()> {
    let [m, e, s, i] = STATE.map(Expr::int);
    let initial = m.equals(0) & e.equals(0) & s.equals(0) & i.at_least(1);
    let stale = m.at_least(1) & (&m + &s).at_least(2);
    let within = |limit, rules: &[Expr], bad: &Expr| {
        let options = Options::new().timeout(limit);
        Pool::global().run_with(&options, |cx| check(rules, &initial, bad, cx))
    };
    let minute = Duration::from_secs(60);

    let mut rules = mesi();
    assert_eq!(within(minute, &rules, &stale)?, None);
    println!("MESI is coherent");

    // A write that forgets to invalidate the other copies.
    rules.push(rule(s.at_least(1), [&m + 1, e, &s - 1, i]));
    assert_eq!(within(minute, &rules, &stale)?, Some(3));
    println!("with a faulty write, three steps lead to a stale copy");

    // This state is a billion steps away.
    let far = within(
        Duration::from_millis(100),
        &mesi(),
        &s.equals(1_000_000_000),
    );
    println!(
        "a long search ends with: {}",
        far.expect_err("it is too far")
    );
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
