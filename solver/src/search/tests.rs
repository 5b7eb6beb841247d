use samara_runtime::Budget;
use std::collections::BTreeSet;
use std::time::Duration;

use super::linear::{Oracle, Outcome};
use super::{Teams, Theory, eliminate, minimize};
use crate::formula::Comparison::{AtMost, Equal, Greater, Unequal};
use crate::formula::random::{self, REACH, in_reach, points};
use crate::formula::{
    Block, Evaluator, Formula, Linear, Model, Quantifier, Quotients, Values, Var,
};
use crate::number::Int;
use crate::number::random::Random;
use crate::support::on_pool;

fn rational(point: &Model) -> Values {
    (point.clone().into_values())
        .map(|(var, value)| (var, value.into()))
        .collect()
}

fn holds(quotients: &Quotients, formula: &Formula, point: &Values) -> bool {
    Evaluator::new(quotients, point).truth(formula) == Some(true)
}

/// Whether some value of the first variable within reach satisfies the formula.
fn has_lift(formula: &Formula, point: &Model) -> bool {
    (-REACH..=REACH).any(|value| {
        let mut lifted = point.clone();
        lifted.set(Var(0), value.into());
        lifted.truth(formula) == Some(true)
    })
}

fn base_points() -> impl Iterator<Item = Model> {
    points().filter(|point| point.get(Var(0)).is_zero())
}

/// Bounded, and about as often satisfiable as not.
fn tight(random: &mut Random) -> Formula {
    let clause = |_| Formula::or([0, 0, 1].map(|depth| random::formula(random, depth)));
    Formula::and((0..24).map(clause).chain([in_reach()]))
}

#[test]
fn implicants_and_cores_agree_with_brute_force() {
    for (seed, mut random) in Random::seeds(100) {
        let quotients = Quotients::new(&random::symbols());
        let formula = Formula::and([random::formula(&mut random, 2), in_reach()]);
        let solutions = Vec::from_iter(points().filter(|it| it.truth(&formula) == Some(true)));
        let mut oracle = Oracle::new(None, &formula);
        for _ in 0..4 {
            let assumed = [0; 3].map(|depth| random::formula(&mut random, depth));
            let mut point = Values::default();
            match on_pool(|m| oracle.solve(&quotients, &assumed, &mut point, m)) {
                Outcome::Sat(cube) => {
                    let (cube, all) = (Formula::and(cube), Formula::and(assumed));
                    assert!(holds(
                        &quotients,
                        &Formula::and([cube.clone(), all]),
                        &point
                    ));
                    let mut inside = points().filter(|it| it.truth(&cube) == Some(true));
                    assert!(
                        inside.all(|it| it.truth(&formula) == Some(true)),
                        "seed {seed}"
                    );
                }
                Outcome::Unsat(core) => {
                    assert!(core.iter().all(|it| assumed.contains(it)), "seed {seed}");
                    let core = Formula::and(core);
                    assert!(
                        solutions.iter().all(|it| it.truth(&core) == Some(false)),
                        "seed {seed}"
                    );
                }
            }
        }
    }
}

/// Half of the seeds start with differences alone, and may leave them in any scope.
#[test]
fn scopes_agree_with_brute_force() {
    for (seed, mut random) in Random::seeds(60) {
        let quotients = Quotients::new(&random::symbols());
        let (mut oracle, mut scopes) = (Oracle::incremental(), vec![in_reach()]);
        oracle.add(&in_reach(), true);
        let atom = |random: &mut Random| {
            let [a, b] = [(); 2].map(|()| Linear::from(Var(random.below(3) as u32)));
            let term = a
                .plus_multiple(&(-random.between(0, 1)).into(), &b)
                .plus(&random.between(-3, 3).into());
            match random.below(if seed % 2 == 0 { 60 } else { 3 }) {
                0 => random::formula(random, 1),
                _ => Formula::compare_int(term, random.pick(&[Equal, Unequal, AtMost, Greater])),
            }
        };
        for _ in 0..40 {
            let clause = Formula::or((0..=random.below(3)).map(|_| atom(&mut random)));
            match random.below(7) {
                0 | 1 => {
                    on_pool(|cx| oracle.push(&quotients, cx));
                    scopes.push(Formula::TRUE);
                }
                2 if scopes.len() > 1 => {
                    oracle.pop();
                    scopes.pop();
                }
                2..5 => {
                    oracle.add(&clause, true);
                    let top = scopes.last_mut().unwrap();
                    *top = Formula::and([top.clone(), clause]);
                }
                _ => {
                    let (all, mut point) = (
                        Formula::and(scopes.iter().chain([&clause]).cloned()),
                        Values::default(),
                    );
                    match on_pool(|cx| oracle.refute(&quotients, &[clause], &mut point, cx)) {
                        None => assert!(holds(&quotients, &all, &point), "seed {seed}"),
                        Some(core) => {
                            let all = Formula::and(scopes.iter().cloned().chain(core));
                            assert!(
                                points().all(|it| it.truth(&all) == Some(false)),
                                "seed {seed}"
                            );
                        }
                    }
                }
            }
        }
    }
}

#[test]
fn a_projection_holds_at_its_model_and_lies_in_the_shadow() {
    for (seed, mut random) in Random::seeds(200) {
        let quotients = Quotients::new(&random::symbols());
        let model = points().nth(random.below(points().count())).unwrap();
        let literals = (0..4).map(|_| random::formula(&mut random, 0));
        let literals = literals.map(|it| it.clone().negate_if(model.truth(&it) == Some(false)));
        let cube = Formula::and(literals.chain([in_reach()]));
        let (vars, point) = (BTreeSet::from([Var(0)]), rational(&model));
        let region = on_pool(|m| quotients.project(&vars, &cube.conjuncts(), &point, m));
        let region = Formula::and(region);
        assert!(holds(&quotients, &region, &point), "seed {seed}");
        let mut inside = base_points().filter(|it| holds(&quotients, &region, &rational(it)));
        assert!(inside.all(|it| has_lift(&cube, &it)), "seed {seed}");
    }
}

#[test]
fn a_cover_and_its_shortening_are_the_shadow() {
    for (seed, mut random) in Random::seeds(60) {
        let quotients = Quotients::new(&random::symbols());
        let body = Formula::and([random::formula(&mut random, 2), in_reach()]);
        let formula = Formula::quantified(Quantifier::Exists, vec![Var(0)], body.clone());
        let assumption = Formula::and((seed % 2 == 1).then(|| {
            let mut term = random::term(&mut random);
            term.take(Var(0));
            Formula::nonpositive(term.plus(&-Int::ONE))
        }));
        let cover = on_pool(|m| eliminate(&quotients, &formula, &assumption, m));
        let short = on_pool(|m| minimize(&quotients, &cover, &assumption, m));
        for point in base_points().filter(|it| it.truth(&assumption) == Some(true)) {
            let answers = [&cover, &short].map(|it| holds(&quotients, it, &rational(&point)));
            assert_eq!(
                answers,
                [has_lift(&body, &point); 2],
                "seed {seed}: {point:?}"
            );
        }
    }
}

#[test]
fn teams_that_are_often_stopped_agree_with_brute_force() {
    for (seed, mut random) in Random::seeds(80) {
        let quotients = Quotients::new(&random::symbols());
        let formula = tight(&mut random);
        let sentence = Block::open((0..random::VARIABLES).map(Var), &formula);
        let mut teams = Teams::new(&quotients, &sentence, Default::default());
        let mut turns = (0..).map(|turn| Budget::Time(Duration::from_micros(50 * turn)));
        let solution = turns
            .find_map(|turn| on_pool(|m| m.within(turn, |m| teams.solve(6, m))))
            .unwrap();
        let expected = points().any(|point| point.truth(&formula) == Some(true));
        assert_eq!(solution.is_some(), expected, "seed {seed}");
        assert!(
            solution.is_none_or(|point| holds(&quotients, &formula, &point)),
            "seed {seed}"
        );
    }
}
