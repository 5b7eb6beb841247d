use super::Presolver;
use crate::formula::random::{self, in_reach, points};
use crate::formula::{Comparison, Evaluator, Formula, Linear, Quotients, Values, Var};
use crate::number::Int;
use crate::number::random::Random;
use crate::search::linear::Oracle;
use crate::support::on_pool;

/// Equations, bounds, and definitions that one or two conditions switch.
fn conjunct(random: &mut Random) -> Formula {
    let [a, b] = [(); 2].map(|()| random::formula(random, 0));
    let term = match random.below(2) {
        0 => random::term(random),
        _ => Var(random.below(3) as u32).into(),
    };
    let equals =
        |value: i64| Formula::compare_int(term.clone().plus(&value.into()), Comparison::Equal);
    let [base, step, other] = [(); 3].map(|()| random.between(-4, 4));
    match random.below(7) {
        0 => equals(base),
        1 => Formula::ite(a, equals(base), equals(base + step)),
        2 => Formula::and((0..4).map(|row| {
            let value =
                base + step * (row & 1) + other * (row >> 1) + i64::from(row == 3 && base > 1);
            Formula::or([
                a.clone().negate_if(row & 1 == 1),
                b.clone().negate_if(row > 1),
                equals(value),
            ])
        })),
        3 => {
            let wrapped = term
                .clone()
                .plus_multiple(&Int::from(3), &random::term(random));
            let clauses = [[a.clone(), equals(0)], [!a, Formula::zero(wrapped)]];
            Formula::and(clauses.map(Formula::or))
        }
        4 => {
            let switch = |condition: &Formula, var, step: i64| {
                let is = |value: i64| Formula::zero(Linear::from(Var(var)).plus(&value.into()));
                Formula::ite(condition.clone(), is(0), is(step))
            };
            let clause = Formula::or([
                a.clone().negate_if(base > 0),
                b.clone().negate_if(base % 2 == 0),
            ]);
            Formula::and([switch(&a, 0, step), switch(&b, 1, other), clause])
        }
        _ => Formula::nonpositive(random::term(random)),
    }
}

fn formula(random: &mut Random) -> Formula {
    Formula::and(
        (0..=random.below(4))
            .map(|_| conjunct(random))
            .chain([in_reach()]),
    )
}

#[test]
fn a_solution_is_kept_and_can_be_completed() {
    for (seed, mut random) in Random::seeds(600) {
        let (formula, mut quotients) = (formula(&mut random), Quotients::new(&random::symbols()));
        let solution = on_pool(|meter| {
            let (mut presolver, mut point) =
                (Presolver::new(&mut quotients, [], meter), Values::default());
            let mut oracle = Oracle::new(None, &presolver.for_deciding(&formula)?);
            match oracle.refute(presolver.quotients(), &[], &mut point, meter)? {
                Some(_) => Ok(None),
                None => presolver.complete(&mut point).map(|()| Some(point)),
            }
        });
        let expected = points().any(|point| point.truth(&formula) == Some(true));
        let truth = solution.map(|point| Evaluator::new(&quotients, &point).truth(&formula));
        assert_eq!(truth, expected.then_some(Some(true)), "seed {seed}");
    }
}

#[test]
fn the_shadow_on_a_frozen_variable_is_kept() {
    for (seed, mut random) in Random::seeds(300) {
        let (formula, mut quotients) = (formula(&mut random), Quotients::new(&random::symbols()));
        let result = on_pool(|meter| {
            Presolver::new(&mut quotients, [Var(0)], meter).for_eliminating(&formula)
        });
        let (mut oracle, solutions) = (Oracle::new(None, &result), points());
        let solutions = solutions.filter(|point| point.truth(&formula) == Some(true));
        let shadow: Vec<Int> = solutions.map(|point| point.get(Var(0))).collect();
        for value in (-6..=6).map(Int::from) {
            let pin = [Formula::zero(Linear::from(Var(0)).plus(&-&value))];
            let core =
                on_pool(|meter| oracle.refute(&quotients, &pin, &mut Values::default(), meter));
            assert_eq!(core.is_none(), shadow.contains(&value), "seed {seed}");
        }
    }
}

/// Nothing bounds these, so the search on the formula as it was takes the place of brute force.
#[test]
fn disequations_on_unbounded_variables_keep_a_solution() {
    for (seed, mut random) in Random::seeds(300) {
        let literal = |_| {
            let comparison = random.pick(&[Comparison::Unequal, Comparison::AtMost]);
            let mut term = Linear::from(Int::from(random.between(-1, 1)));
            for _ in 0..2 {
                let var = Var(random.below(3) as u32).into();
                term = term.plus_multiple(&random.between(-1, 1).into(), &var);
            }
            Formula::compare_int(term, comparison)
        };
        let formula = Formula::and((0..9).map(literal));
        let (mut quotients, mut point) = (Quotients::new(&random::symbols()), Values::default());
        let is_sat = |formula: &Formula, quotients: &Quotients, point: &mut Values| {
            on_pool(|cx| Oracle::new(None, formula).refute(quotients, &[], point, cx)).is_none()
        };
        let expected = is_sat(&formula, &quotients, &mut Values::default());
        let found = on_pool(|cx| {
            let mut presolver = Presolver::new(&mut quotients, [], cx);
            let rest = presolver.for_deciding(&formula)?;
            let found = is_sat(&rest, presolver.quotients(), &mut point);
            presolver.complete(&mut point).map(|()| found)
        });
        let holds = Evaluator::new(&quotients, &point).truth(&formula) == Some(true);
        assert_eq!((found, holds), (expected, expected), "seed {seed}");
    }
}
