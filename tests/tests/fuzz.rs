//! Mutated inputs must get an answer or an error with a place, and what is printed must read back.
//!
//! `SAMARA_SEEDS=100000000 cargo test --release --test fuzz infix` runs one reader for longer.

use fastrand::Rng;
use samara_solver::{Domain, Format, Method, Problem, Session, Solver, decode};
use samara_tests::seeds;

const INFIX: &[&str] = &[
    "forall x. exists y, z: 2y = x or 7 | 3*z + 1 && !(x L 2 /\\ y G -1) => p xor q",
    "let t = abs(x - 1) in ite(t > 0.5, min(t, y), x mod -3) != floor(x/2) div 2; `a b` ≥ 1e2 # c",
    "∃x: real. x² − 2(x + y′) ≤ 1/3 <=> exists p: bool. not p iff distinct(x, y, 2**3) % 2 = ceil(.5)",
];
const SMTLIB: &[&str] = &[
    "(set-info :source |a\nb|) (declare-const x Int) (declare-fun |p q| () Bool) (push 1) \
     (assert (! (forall ((y Int) (b Bool)) (=> (xor b |p q|) (distinct (mod x (- 3)) (div y 2) (abs x)))) :named n)) (check-sat) (get-model)",
    "(declare-const r Real) (define-fun f ((a Real) (b Bool)) Real (ite b (/ a 2.5) (to_real (to_int a)))) ; c\n\
     (assert (let ((s (f r true))) (and (< 0 s (* 2 r)) (is_int s) ((_ divisible 3) 6)))) (check-sat-assuming (true)) \
     (get-value (r)) (get-unsat-core) (pop 1) (echo \"a\"\"b\") (get-qe (exists ((z Real)) (= z r))) (reset) (exit)",
];
const QEPCAD: &[&str] = &[
    "[ a [b] ] (a,b,x,y) 2 (E x)(A y)[ [ a x^2 + b y /= 1/2 /\\ ~[ x > _root_-1 x^2 - a ] ] ==> -1(y - 3) <= 0 ]. assume [ a > 0 ] go finish",
    "[] (a,x,y,z) 1 (X2 x)(Gy)(C z)[ x y >= z <==> TRUE \\/ a = 0 ].\nd-cell (1)\nfinish",
];
const INE: &[&str] = &[
    "title\n* c\nH-representation\nlinearity 1 2\nnonnegative\nbegin\n3 3 rational\n1/2 -1 0\n0.25 1e1 +1\n3 0\n-1\nend\nminimize\n",
    "begin\n***** 2 integer\n1 1\n1 -1\nend\nequality 1 1\n",
];
const ISL: &[&str] = &[
    "[n, m] -> { S[i, j] : 0 <= i, j < n and exists (a = [i/3], e1 : 2e1 = a + m) or not i % 2 = 0; S[k, 2k + 1] : k != floord(n, 2) }",
    "{ [x = 1, y] : min(x, y) mod 4 >= max(1, floor(y/2)) and forall z : z > y implies z > x; }",
];
const ODDITIES: &[&str] = &[
    "0",
    "-",
    "99999999999999999999",
    "1e400",
    "é",
    "\u{feff}",
    "\r",
    "\0",
    "`",
    "|",
    "\"",
    "^999",
    "((",
    "))",
];

/// Splits at the borders of words, so that most mutations keep tokens whole.
fn pieces(text: &str) -> Vec<&str> {
    let mut cuts: Vec<usize> = text
        .match_indices(|c: char| !c.is_alphanumeric())
        .flat_map(|(at, c)| [at, at + c.len()])
        .collect();
    cuts.extend([0, text.len()]);
    cuts.sort_unstable();
    cuts.dedup();
    cuts.windows(2)
        .map(|pair| &text[pair[0]..pair[1]])
        .collect()
}

fn mutant(rng: &mut Rng, samples: &[&str]) -> String {
    let mut own = pieces(samples[rng.usize(..samples.len())]);
    for _ in 0..[0, 1, 1, 1, 2, 2, 3, 6][rng.usize(..8)] {
        let other = pieces(samples[rng.usize(..samples.len())]);
        let mut run = |pieces: &[&str]| {
            let start = rng.usize(..=pieces.len());
            start
                ..pieces
                    .len()
                    .min(start + [0, 1, 1, 1, 2, 5, 30][rng.usize(..7)])
        };
        let (gone, new) = (run(&own), run(&other));
        match rng.u8(..8) {
            0 => drop(own.splice(gone, [ODDITIES[rng.usize(..ODDITIES.len())]])),
            _ => drop(own.splice(gone, other[new].iter().copied())),
        }
    }
    let mut bytes = own.concat().into_bytes();
    if rng.u8(..20) == 0 && !bytes.is_empty() {
        let place = rng.usize(..bytes.len());
        bytes[place] = rng.u8(..);
    }
    decode(&bytes)
}

/// Reads mutants, and gives those that are problems to `accepted`.
fn fuzz(format: Format, samples: &[&str], accepted: impl Fn(&Problem, Domain)) {
    let mut outcomes = [0_u64; 2];
    for mut rng in seeds(3000) {
        let (text, domain) = (
            mutant(&mut rng, samples),
            [Domain::Int, Domain::Real][rng.usize(..2)],
        );
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            Format::detect(&text);
            match Problem::parse_over(&text, format, domain) {
                Ok(problem) => accepted(&problem, domain),
                Err(error) => return text.get(error.span().unwrap()).map(|_| false).unwrap(),
            }
            true
        }));
        outcomes[usize::from(outcome.unwrap_or_else(|_| panic!("{text:?} over {domain:?}")))] += 1;
    }
    assert!(outcomes.iter().all(|count| *count > 30), "{outcomes:?}");
}

fn print_all(problem: &Problem, _: Domain) {
    for format in [Format::Infix, Format::SmtLib, Format::Qepcad, Format::Isl] {
        assert!(!problem.to_text(format).is_empty());
    }
}

/// The verdict on a small linear problem, if it comes at once.
fn verdict(problem: &Problem) -> Option<bool> {
    let options =
        samara_solver::runtime::Options::new().timeout(std::time::Duration::from_millis(20));
    let options = options.threshold(samara_solver::runtime::Threshold::Serial);
    let decision = samara_solver::runtime::Pool::global()
        .run_with(&options, |cx| Solver::new().decide_in(cx, problem));
    decision.ok().map(|decision| decision.is_sat())
}

fn reads_back(problem: &Problem, text: &str, format: Format, domain: Domain) {
    let again =
        Problem::parse_over(text, format, domain).unwrap_or_else(|error| panic!("{text}: {error}"));
    assert!(
        verdict(problem)
            .zip(verdict(&again))
            .is_none_or(|(a, b)| a == b),
        "{text}"
    );
}

#[test]
fn infix() {
    fuzz(Format::Infix, INFIX, print_all);
}

#[test]
fn smtlib() {
    fuzz(Format::SmtLib, SMTLIB, print_all);
}

#[test]
fn qepcad() {
    fuzz(Format::Qepcad, QEPCAD, print_all);
}

#[test]
fn ine() {
    fuzz(Format::Ine, INE, print_all);
}

#[test]
fn isl() {
    fuzz(Format::Isl, ISL, print_all);
}

#[test]
fn round_trip() {
    fuzz(Format::Infix, INFIX, |problem, domain| {
        if !problem.to_string().contains("_root_") {
            reads_back(problem, &problem.to_string(), Format::Infix, domain);
        }
    });
    fuzz(Format::Isl, ISL, |problem, domain| {
        reads_back(problem, &problem.to_text(Format::Isl), Format::Isl, domain)
    });
}

#[test]
fn sessions() {
    for mut rng in seeds(1000) {
        let text = mutant(&mut rng, SMTLIB);
        let mut session = Session::new(Solver::new().method(Method::Search))
            .timeout(std::time::Duration::from_millis(20));
        session.feed(&text);
        session.close();
        let errors = std::iter::from_fn(|| session.next_reply())
            .filter(|reply| reply.starts_with("(error \"line "));
        assert_eq!(errors.count(), session.error_count(), "{text:?}");
    }
}
