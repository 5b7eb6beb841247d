//! No input keeps a verb from polling. See [`latency`](crate::support::latency).

use crate::number::random::Random;
use crate::support::latency::watch::watched;
use crate::{Domain, Format, Method, Problem, SolveError, Solver};

/// Enough to get past the preparations, and into each method's main loop.
const WORK: u64 = 80_000_000;

fn polls(text: &str, domain: Domain, methods: &[Method]) {
    let problem = Problem::parse_over(text, Format::Infix, domain).unwrap();
    for &method in methods {
        let solver = Solver::new().method(method);
        for outcome in [
            watched(WORK, |cx| solver.decide_in(cx, &problem).map(drop)),
            watched(WORK, |cx| solver.eliminate_in(cx, &problem).map(drop)),
        ] {
            assert!(
                !matches!(outcome, Err(SolveError::Unsuitable(_))),
                "{outcome:?}"
            );
        }
    }
}

const INTEGER: [Method; 3] = [Method::Cooper, Method::Omega, Method::Search];
const REAL: [Method; 3] = [Method::Cad, Method::VirtualSubstitution, Method::Search];

fn digits(random: &mut Random, count: usize) -> String {
    (0..count)
        .map(|_| random.between(1, 9).to_string())
        .collect()
}

/// Constraints with coefficients of so many digits on these monomials.
fn system(rows: usize, monomials: &[&str], length: usize) -> String {
    let mut random = Random::new(1);
    let row = |_| {
        let mut term = |name| {
            format!(
                "{} {}*{name}",
                random.pick(&["+", "-"]),
                digits(&mut random, length)
            )
        };
        let terms: String = monomials.iter().map(&mut term).collect();
        format!("0 {terms} <= {}", digits(&mut random, length))
    };
    (0..rows).map(row).collect::<Vec<_>>().join(" and ")
}

#[test]
fn a_chain_of_quotients() {
    for steps in [40, 1500] {
        let step = |i| format!("let q{i} = (q{} + q{}) div 2 in ", i - 1, i - 2);
        let chain: String = (2..=steps).map(step).collect();
        let text = format!("{chain} q{steps} > q0 + 5 and exists z. 2z = q{steps}");
        polls(&text, Domain::Int, &INTEGER);
    }
}

#[test]
fn quantifiers_that_are_shared_at_every_level() {
    let level = |i| {
        format!(
            "let p{i} = exists x{i}. (p{0} or x{i} > a) and (not p{0} or x{i} < b) in ",
            i - 1
        )
    };
    let chain: String = (1..=40).map(level).collect();
    let text = format!("let p0 = a < b in {chain} p40");
    polls(&text, Domain::Int, &INTEGER);
    polls(&text, Domain::Real, &REAL);
}

#[test]
fn long_coefficients() {
    let linear = format!("exists x, y. {}", system(6, &["x", "y", "a", "b"], 10_000));
    polls(&linear, Domain::Int, &INTEGER);
    polls(
        &linear,
        Domain::Real,
        &[Method::FourierMotzkin, Method::Search],
    );
    let [m, n, c] = [1, 2, 3].map(|seed| digits(&mut Random::new(seed), 10_000));
    polls(
        &format!("exists x. {m} | {c}*x + a and {n} | x + b"),
        Domain::Int,
        &INTEGER,
    );
    let curves = system(3, &["x^3", "x*a", "a^2", "x"], 10_000);
    polls(&format!("exists x. {curves}"), Domain::Real, &REAL);
}

#[test]
fn many_constraints() {
    let count = 4000;
    let link = |i| {
        format!(
            "(x{i} + 1 < x{} or x{i} > x{} + 3)",
            i + 1,
            (7 * i + 3) % count
        )
    };
    let body = (0..count).map(link).collect::<Vec<_>>().join(" and ");
    let bound: Vec<String> = (2..count).map(|i| format!("x{i}")).collect();
    let text = format!("exists {}. {body}", bound.join(", "));
    polls(&text, Domain::Int, &INTEGER);
    polls(&format!("{text} and x0^2 < x1"), Domain::Real, &REAL);
}

#[test]
fn high_degrees() {
    for text in [
        "exists x. x^900 + a*x^451 + 3 = 0 and x^2 > a",
        "(x + y + z + 1)^14 = x*y and (x - 2y + z)^12 > z",
        "x^3000 - 7*x^1999 + x = 1",
    ] {
        polls(text, Domain::Real, &REAL);
    }
}

#[test]
fn integer_points() {
    let names = ["a", "b", "c", "d", "e", "f"];
    for (rows, dimension, length) in [(8, 3, 3000), (40, 6, 3)] {
        let body = system(rows, &names[..dimension], length);
        let cube = names[..dimension]
            .iter()
            .map(|name| format!("-99 <= {name} <= 99 and "));
        let text = cube.chain([body]).collect::<String>();
        let (problem, solver) = (Problem::parse(&text, Format::Infix).unwrap(), Solver::new());
        for outcome in [
            watched(WORK, |cx| solver.count_in(cx, &problem).map(drop)),
            watched(WORK, |cx| solver.loops_in(cx, &problem).map(drop)),
        ] {
            assert!(
                matches!(outcome, Ok(()) | Err(SolveError::Cancelled(_))),
                "{outcome:?}"
            );
        }
    }
}

#[test]
#[should_panic = "without a poll"]
fn a_loop_that_does_not_poll_is_seen() {
    let number = Random::new(0).int(1) + crate::number::Int::from(3).pow(50_000);
    watched(WORK, |_| (0..1000).for_each(|_| drop(&number * &number)));
}
