//! Program counters as model checkers write them: nests of `ite` with constants for leaves.

use fastrand::Rng;
use samara_solver::{Expr, Problem, Solver};
use samara_tests::seeds;

const INPUTS: usize = 5;
const PLACES: i64 = 6;

/// An expression, with its value for each setting of the inputs.
#[derive(Clone)]
struct Traced<T>(Expr, Vec<T>);

fn input(index: usize) -> Traced<bool> {
    let values = (0..1 << INPUTS).map(|setting| setting >> index & 1 == 1);
    Traced(Expr::bool(&format!("p{index}")), values.collect())
}

fn constant(place: i64) -> Traced<i64> {
    Traced(place.into(), vec![place; 1 << INPUTS])
}

fn ite(condition: &Traced<bool>, then: &Traced<i64>, otherwise: &Traced<i64>) -> Traced<i64> {
    let value = |at: usize| if condition.1[at] { then } else { otherwise }.1[at];
    let values = (0..1 << INPUTS).map(value).collect();
    Traced(condition.0.ite(&then.0, &otherwise.0), values)
}

fn is_at(counter: &Traced<i64>, place: i64) -> Traced<bool> {
    let values = counter.1.iter().map(|value| *value == place);
    Traced(counter.0.equals(place), values.collect())
}

fn condition(counters: &[Traced<i64>], random: &mut Rng) -> Traced<bool> {
    match random.u8(0..8) {
        0 => input(random.usize(..INPUTS)),
        1 => {
            let Traced(inner, values) = condition(counters, random);
            Traced(!inner, values.iter().map(|value| !value).collect())
        }
        2 => {
            let [a, b] = [(); 2].map(|()| condition(counters, random));
            Traced(
                a.0 & b.0,
                a.1.iter().zip(&b.1).map(|(a, b)| a & b).collect(),
            )
        }
        3 => is_at(
            &counters[random.usize(..counters.len())],
            random.i64(0..PLACES),
        ),
        _ => is_at(&counters[counters.len() - 1], random.i64(0..PLACES)),
    }
}

/// A switch on the last counter.
fn step(counters: &[Traced<i64>], random: &mut Rng) -> Traced<i64> {
    let leaf = |random: &mut Rng| match random.u8(0..6) {
        0 => counters[random.usize(..counters.len())].clone(),
        1 | 2 => counters[counters.len() - 1].clone(),
        _ => constant(random.i64(0..PLACES)),
    };
    (0..random.usize(1..7)).fold(leaf(random), |rest, _| {
        let arm = ite(&input(random.usize(..INPUTS)), &leaf(random), &leaf(random));
        let Traced(test, values) = condition(counters, random);
        match random.bool() {
            true => ite(&Traced(test, values), &arm, &rest),
            false => ite(
                &Traced(!test, values.iter().map(|it| !it).collect()),
                &rest,
                &arm,
            ),
        }
    })
}

#[test]
fn a_counter_is_where_a_simulation_finds_it() {
    for mut random in seeds(150) {
        let mut counters = vec![ite(&input(0), &constant(0), &constant(1))];
        for _ in 0..5 {
            counters.push(step(&counters, &mut random));
        }
        let Traced(last, places) = &counters[5];
        let is_wrong = |(setting, place): (usize, &i64)| {
            let literal = |index| match input(index) {
                Traced(input, values) if values[setting] => input,
                Traced(input, _) => !input,
            };
            let elsewhere = (0..PLACES).filter(|other| other != place);
            let wrong = elsewhere.fold(!last.equals(*place), |any, other| any | last.equals(other));
            (0..INPUTS)
                .map(literal)
                .fold(wrong, |all, literal| all & literal)
        };
        let wrong = places.iter().enumerate().map(is_wrong).reduce(|a, b| a | b);
        let problem = Problem::build(&wrong.unwrap()).unwrap();
        assert!(!Solver::new().decide(&problem).unwrap().is_sat());
    }
}
