use super::random::{self, points};
use super::{Comparison, Evaluator, Formula, Linear, Quotients, Residue, Simplifier, Values, Var};
use crate::number::Int;
use crate::number::random::Random;
use crate::support::on_pool;

#[test]
fn the_simplifier_keeps_every_point_where_the_assumption_holds() {
    for (seed, mut random) in Random::seeds(200) {
        let formula = random::formula(&mut random, 1 + seed as u32 % 4);
        let assumption = Formula::and((0..seed % 3).map(|_| random::formula(&mut random, 0)));
        let simplifier = || Simplifier::new(&|| false).assuming(&assumption);
        let results = [
            simplifier().simplify(&formula),
            simplifier().polish(&formula),
        ];
        for point in points().filter(|point| point.truth(&assumption) == Some(true)) {
            let truth = point.truth(&formula);
            assert!(
                results.iter().all(|it| point.truth(it) == truth),
                "seed {seed}: {point:?}"
            );
        }
    }
}

#[test]
fn reduced_atoms_say_what_the_written_ones_do() {
    for (seed, mut random) in Random::seeds(200) {
        let scale = random.between(1, 4).into();
        let term = random::term(&mut random)
            .times(&scale)
            .plus(&random.between(0, 2).into());
        let modulus = Int::from(random.between(1, 12));
        let reduced = [
            Formula::nonpositive(term.clone()),
            Formula::zero(term.clone()),
            Formula::divides(&modulus, term.clone()),
        ];
        for point in points() {
            let value = point.value(&term);
            let expected = [
                !value.is_positive(),
                value.is_zero(),
                modulus.divides(&value),
            ];
            assert_eq!(
                reduced.each_ref().map(|it| point.truth(it)),
                expected.map(Some),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn substituting_and_renaming_commute_with_evaluation() {
    for (seed, mut random) in Random::seeds(60) {
        let (formula, mut term) = (random::formula(&mut random, 2), random::term(&mut random));
        term.take(Var(0));
        let scale = Int::from(random.between(1, 3));
        let substituted = on_pool(|m| formula.substitute(Var(0), &term, &scale, m));
        let next = |var: Var| Var((var.0 + 1) % random::VARIABLES);
        let renamed = formula.rename(next);
        for point in points() {
            let mut moved = point.clone();
            (0..random::VARIABLES).for_each(|var| moved.set(next(Var(var)), point.get(Var(var))));
            assert_eq!(moved.truth(&renamed), point.truth(&formula), "seed {seed}");
            if point.value(&term) == point.get(Var(0)) * &scale {
                assert_eq!(
                    point.truth(&substituted),
                    point.truth(&formula),
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn residue_classes_intersect_as_sets() {
    let class = |modulus: i64| (0..modulus).map(move |r| Residue::new(&r.into(), modulus.into()));
    let classes: Vec<Residue> = [1, 2, 4, 6, 9, 10].into_iter().flat_map(class).collect();
    for (a, b) in classes
        .iter()
        .flat_map(|a| classes.iter().map(move |b| (a, b)))
    {
        let both = a.intersection(b);
        assert_eq!(both.is_some(), a.meets(b));
        for value in (0..90).map(Int::from) {
            let inside = both.as_ref().is_some_and(|both| both.contains(&value));
            assert_eq!(inside, a.contains(&value) && b.contains(&value));
        }
    }
}

#[test]
fn a_floor_has_the_value_of_the_division() {
    for (seed, mut random) in Random::seeds(60) {
        let quotients = Quotients::new(&random::symbols());
        let (dividend, divisor) = (random::term(&mut random), random.between(1, 6).into());
        let floor = quotients.floor(&dividend, &divisor);
        for point in points().step_by(7) {
            let expected = point.value(&dividend).div_floor(&divisor);
            let values: Values = point
                .into_values()
                .map(|(var, n)| (var, n.into()))
                .collect();
            let value = Evaluator::new(&quotients, &values).term(&floor);
            assert_eq!(value, expected.into(), "seed {seed}");
        }
    }
}

/// As a tree this has more nodes than there are atoms, and is deeper than any call stack.
#[test]
fn a_running_average_is_evaluated_once_for_each_step() {
    let quotients = Quotients::new(&random::symbols());
    let (mut terms, mut values) = ([Var(0), Var(1)], [0_i64, 1 << 60]);
    let point: Values = (terms.into_iter().zip(values.map(|n| Int::from(n).into()))).collect();
    for step in 0..20_000 {
        let sum = Linear::new(terms.map(|var| (var, Int::ONE)), (step % 7).into());
        terms = [terms[1], quotients.variable((sum, 2.into()))];
        values = [values[1], (values[0] + values[1] + step % 7) / 2];
    }
    let claim = Formula::compare_int(
        Linear::from(terms[1]).plus(&(-values[1]).into()),
        Comparison::Equal,
    );
    assert_eq!(Evaluator::new(&quotients, &point).truth(&claim), Some(true));
}

#[test]
fn equal_formulas_are_one_node_and_shared_parts_are_visited_once() {
    let build = || {
        let atom = |n: i64| Formula::nonpositive(Linear::from(Var(0)).plus(&n.into()));
        (1..200).fold(atom(0), |formula, n| Formula::iff(formula, atom(n)))
    };
    let (formula, mut visits) = (build(), 0);
    assert!(formula == build() && formula.size() == u64::MAX);
    formula.walk(|_| {
        visits += 1;
        true
    });
    assert!(visits < 2000, "{visits}");
}
