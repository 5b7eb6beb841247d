//! Universal quantifiers over constraints that are linear in the quantified variables, as in
//! templates for invariants and ranking functions.
//!
//! By Farkas's lemma, in Motzkin's form for strict inequalities, such constraints have no solution
//! exactly if some multiples of them add up to a false one without those variables. So the
//! quantifier gives way to free multipliers, and the formula grows only by a constant factor.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use crate::formula::{Atom, Comparison, Formula, Kind, Quantifier, Term, Var};
use crate::number::Rational;
use crate::support::tuning;

/// A formula without quantifiers that some values of new variables satisfy exactly where this one
/// holds. `None` unless all quantifiers are of the right kind.
pub(crate) fn with_multipliers(formula: &Formula) -> Option<Formula> {
    let mut next = formula.variables().last()?.0;
    let result = formula.rewrite(|part| match part.kind() {
        Kind::Quantified(Quantifier::Exists, vars, body) if part.is_negated() => {
            let cubes = cubes(body)?.into_iter();
            let proofs = cubes.map(|cube| refutation(&cube, vars, &mut next));
            Some(Formula::and(proofs.collect::<Option<Vec<_>>>()?))
        }
        _ => None,
    });
    (!result.has_quantifier()).then_some(result)
}

/// The disjunctive normal form, without `!=`, unless it is long.
fn cubes(formula: &Formula) -> Option<Vec<Vec<Formula>>> {
    let (mut cubes, mut pending) = (Vec::new(), vec![(Vec::new(), formula.conjuncts())]);
    while let Some((mut literals, mut rest)) = pending.pop() {
        let cases = loop {
            let Some(part) = rest.pop() else {
                break None;
            };
            match part.kind() {
                Kind::And(_) if part.is_or() => break Some(part.disjuncts()),
                Kind::Atom(Atom::Sign(term, Ordering::Equal)) if part.is_negated() => {
                    let sides = [Comparison::Less, Comparison::Greater];
                    break Some(
                        sides
                            .map(|it| Formula::compare_real(term.clone(), it))
                            .into(),
                    );
                }
                Kind::Atom(_) => literals.push(part),
                _ => return None,
            }
        };
        match cases {
            None => cubes.push(literals),
            Some(cases) => pending.extend(
                cases
                    .iter()
                    .map(|case| (literals.clone(), [rest.clone(), case.conjuncts()].concat())),
            ),
        }
        if cubes.len() + pending.len() > tuning::MAX_FARKAS_CUBES {
            return None;
        }
    }
    Some(cubes)
}

/// That no values of `vars` satisfy all the literals. Multipliers are numbered after `last`.
fn refutation(literals: &[Formula], vars: &[Var], last: &mut u32) -> Option<Formula> {
    // The sum's coefficient of each variable, and under `None` the rest of it.
    let mut sum: BTreeMap<Option<Var>, Term> = BTreeMap::new();
    let (mut escapes, mut conditions, mut strict) = (Vec::new(), Vec::new(), Term::default());
    for literal in literals {
        let atom = literal.atom()?;
        if !atom.variables().any(|var| vars.contains(&var)) {
            escapes.push(!literal.clone());
            continue;
        }
        let Atom::Sign(term, sign) = atom else {
            return None;
        };
        *last += 1;
        let mut multiplier = Term::from(Var(*last));
        if sign.is_ne() {
            conditions.push(Formula::compare_real(
                multiplier.clone(),
                Comparison::AtLeast,
            ));
            if !literal.is_negated() {
                strict.add_multiple(&Rational::ONE, &multiplier);
            }
            if sign.is_lt() != literal.is_negated() {
                multiplier.scale(&-Rational::ONE);
            }
        }
        for (monomial, coefficient) in term.product(&multiplier).iter() {
            let (own, rest): (Vec<_>, _) = monomial.iter().partition(|(var, _)| vars.contains(var));
            let var = match own[..] {
                [] => None,
                [(var, 1)] => Some(var),
                _ => return None,
            };
            sum.entry(var)
                .or_default()
                .add_monomial(rest, coefficient.clone());
        }
    }
    // The sum is not negative, and positive if a strict inequality takes part.
    let constant = sum.remove(&None).unwrap_or_default();
    strict.add_multiple(&-Rational::ONE, &constant);
    conditions.push(Formula::compare_real(constant, Comparison::AtMost));
    conditions.push(Formula::compare_real(strict, Comparison::Greater));
    conditions.extend(
        sum.into_values()
            .map(|it| Formula::compare_real(it, Comparison::Equal)),
    );
    escapes.push(Formula::and(conditions));
    Some(Formula::or(escapes))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::with_multipliers;
    use crate::formula::{Role, Sort, Symbol};
    use crate::number::random::Random;
    use crate::{Domain, Format, Problem, Solver};

    /// With constant coefficients both sides are linear, and the search decides them.
    #[test]
    fn multipliers_exist_exactly_if_there_is_no_solution() {
        let mut refuted = 0;
        for (seed, mut random) in Random::seeds(300) {
            let mut atom = || {
                let [a, b, c] = [(); 3].map(|()| random.between(-1, 1));
                format!(
                    "{a}*x + {b}*y {} {c}",
                    random.pick(&["<", "<=", "=", "!=", ">=", ">"])
                )
            };
            let [p, q, r, s, t] = [(); 5].map(|()| atom());
            let text = format!("forall x, y. x > -9 and {p} and {q} and ({r} or {s}) => {t}");
            let mut problem = Problem::parse_over(&text, Format::Infix, Domain::Real).unwrap();
            let expected = Solver::new().decide(&problem).unwrap().is_sat();
            if problem.as_bool().is_none() {
                problem.formula = with_multipliers(&problem.formula).unwrap();
            }
            let symbols = Arc::make_mut(&mut problem.symbols);
            symbols.truncate(0);
            for index in 0..200 {
                let (name, sort, role) = (format!("m{index}"), Sort::Real, Role::Free);
                symbols.push(Symbol { name, sort, role });
            }
            assert_eq!(
                Solver::new().decide(&problem).unwrap().is_sat(),
                expected,
                "seed {seed}"
            );
            refuted += usize::from(expected);
        }
        assert!(refuted > 0);
    }
}
