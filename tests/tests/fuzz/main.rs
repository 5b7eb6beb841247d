//! Mutated inputs must get an answer or an error with a place, and what is printed must read back.
//!
//! `SAMARA_SEEDS=1000000 cargo test --release --test fuzz infix` runs one reader for longer. To
//! find an input that hangs, set `SAMARA_ECHO` and add `-- --nocapture`.

mod mutate;
mod samples;
mod verbs;

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use mutate::Population;
use samara_solver::{Domain, Format, Problem, Session, Solver, Value};
use samara_tests::seeds;
use verbs::{agree, is_sat};

/// A mutant that was read.
struct Read<'a> {
    text: &'a str,
    domain: Domain,
    problem: Problem,
}

/// Reads mutants, and gives those that are problems to `accepted`.
fn fuzz(
    format: Format,
    samples: &'static [&'static str],
    count: u64,
    accepted: impl Fn(&mut Rng, Read<'_>),
) {
    let (mut population, mut outcomes) = (Population::new(samples), [0_u64; 2]);
    for mut rng in seeds(count) {
        let text = &population.mutant(&mut rng);
        let domain = [Domain::Int, Domain::Real][rng.usize(..2)];
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            Format::detect(text);
            let problem = Problem::parse_over(text, format, domain)
                .inspect_err(|error| assert!(text.get(error.span().unwrap()).is_some()))
                .ok()?;
            let meaning = problem.to_string();
            accepted(
                &mut rng,
                Read {
                    text,
                    domain,
                    problem,
                },
            );
            Some(meaning)
        }));
        let meaning = outcome.unwrap_or_else(|_| panic!("{text:?} over {domain:?}"));
        outcomes[usize::from(meaning.is_some())] += 1;
        if let Some(meaning) = meaning {
            population.keep(&mut rng, text.clone(), meaning);
        }
    }
    assert!(outcomes.iter().all(|count| *count > 20), "{outcomes:?}");
}

fn reader(format: Format, samples: &'static [&'static str]) {
    fuzz(format, samples, 2000, |rng, Read { text, problem, .. }| {
        for format in [Format::Infix, Format::SmtLib, Format::Qepcad, Format::Isl] {
            assert!(!problem.to_text(format).is_empty());
        }
        if rng.u8(..4) == 0 {
            verbs::try_one(rng, &problem, text.contains("assume"));
        }
    });
}

#[test]
fn infix() {
    reader(Format::Infix, samples::INFIX);
}

#[test]
fn smtlib() {
    reader(Format::SmtLib, samples::SMTLIB);
}

#[test]
fn qepcad() {
    reader(Format::Qepcad, samples::QEPCAD);
}

#[test]
fn ine() {
    reader(Format::Ine, samples::INE);
}

#[test]
fn isl() {
    reader(Format::Isl, samples::ISL);
}

fn read_back(text: &str, format: Format, domain: Domain) -> Problem {
    Problem::parse_over(text, format, domain).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Two infix texts must mean the same, if they can be read side by side.
fn assert_equivalent(a: &str, b: &str, domain: Domain) {
    let difference = Problem::parse_over(&format!("({a}\n) xor ({b})"), Format::Infix, domain);
    let verdict = difference.ok().and_then(|difference| is_sat(&difference));
    agree(verdict, Some(false), &format!("{a} and {b}"));
}

#[test]
fn round_trip_of_infix() {
    fuzz(Format::Infix, samples::INFIX, 300, |_, read| {
        let printed = read.problem.to_string();
        read_back(&printed, Format::Infix, read.domain);
        assert_equivalent(read.text, &printed, read.domain);
    });
}

#[test]
fn round_trip_of_smtlib() {
    fuzz(Format::Infix, samples::INFIX, 300, |_, read| {
        let (decision, problem) = (verbs::decide(&read.problem), read.problem);
        let term = problem.to_text(Format::SmtLib);
        let is_plain = |name: &str| name.len() == 1 && name.starts_with(char::is_alphabetic);
        let is_plain = problem.free_variables().all(is_plain) && !term.contains("_root_");
        // A witness tells which variables are Boolean.
        let Some(witness) = decision
            .as_ref()
            .and_then(|d| d.witness())
            .filter(|_| is_plain)
        else {
            return;
        };
        let declare = |name| match witness.get(name) {
            Some(Value::Bool(_)) => format!("(declare-const {name} Bool)"),
            _ => format!("(declare-const {name} {:?})", read.domain),
        };
        let declarations: String = problem.free_variables().map(declare).collect();
        let script = format!("{declarations} (assert {term})");
        let again = read_back(&script, Format::SmtLib, read.domain);
        assert_equivalent(&problem.to_string(), &again.to_string(), read.domain);
    });
}

#[test]
fn round_trip_of_qepcad() {
    fuzz(Format::Qepcad, samples::QEPCAD, 300, |_, read| {
        let answer = (read.domain == Domain::Real).then(|| verbs::eliminate(&read.problem));
        let Some(answer) = answer.flatten() else {
            return;
        };
        let names = Vec::from_iter(answer.free_variables().map(|name| format!("`{name}`")));
        if !names.is_empty() {
            let (list, formula) = (names.join(","), answer.to_text(Format::Qepcad));
            let file = format!("[] ({list}) {} [ {formula} ].", names.len());
            let again = read_back(&file, Format::Qepcad, read.domain);
            assert_equivalent(&answer.to_string(), &again.to_string(), read.domain);
        }
    });
}

#[test]
fn round_trip_of_isl() {
    fuzz(Format::Isl, samples::ISL, 300, |_, read| {
        let printed = read.problem.to_text(Format::Isl);
        let again = read_back(&printed, Format::Isl, read.domain);
        // Over the reals a bound quotient is still an integer, which isl cannot say.
        if read.domain == Domain::Real && read.problem.has_quantifier() {
            return;
        }
        agree(is_sat(&read.problem), is_sat(&again), &printed);
        agree(verbs::count(&read.problem), verbs::count(&again), &printed);
    });
}

#[test]
fn sessions() {
    let mut population = Population::new(samples::SMTLIB);
    for mut rng in seeds(500) {
        let text = population.mutant(&mut rng);
        let mut session = Session::new(Solver::new()).timeout(verbs::MOMENT);
        let (mut replies, mut rest) = (Vec::new(), text.as_str());
        // The text arrives in pieces, as through a pipe.
        while !rest.is_empty() {
            let cut = (rng.usize(1..200)..rest.len()).find(|cut| rest.is_char_boundary(*cut));
            let piece;
            (piece, rest) = rest.split_at(cut.unwrap_or(rest.len()));
            session.feed(piece);
            if rest.is_empty() {
                session.close();
            }
            replies.extend(std::iter::from_fn(|| session.next_reply()));
        }
        let is_error = |reply: &&String| reply.starts_with("(error \"line ");
        let errors = replies.iter().filter(is_error).count();
        assert_eq!(errors, session.error_count(), "{text:?}");
        if errors < 3 {
            population.keep(&mut rng, text, session.problem().to_string());
        }
    }
}
