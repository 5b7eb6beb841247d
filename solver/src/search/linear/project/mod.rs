//! Projection at a model: of the cases that an elimination would make, only the one that holds there.
//!
//! Real variables go first, by Loos and Weispfenning's test points, and then integers, by Cooper's.

mod integers;
mod reals;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::Context;

use super::constraint::{Constraint, Relation};
use crate::formula::{Evaluator, Formula, Linear, Quotients, Sort, Values, Var};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving};

/// Numbers the variables that a projection makes and eliminates again.
const FIRST_SCRATCH: u32 = 1 << 30;

struct ModelProjection<'a> {
    quotients: &'a Quotients,
    cx: &'a Context<'a>,
    point: Evaluator<'a>,
    /// The quotients that are known to stay.
    kept: FxHashSet<Var>,
    /// The variables still to go, with values that follow each change of variable.
    eliminated: FxHashMap<Var, Rational>,
    scratch: u32,
    /// Each mentions an eliminated variable, and holds.
    constraints: Vec<Constraint>,
    result: Vec<Formula>,
}

/// The bounds on one variable, lower and upper. Each is `scale * var >= term` for a lower bound and
/// `scale * -var >= term` for an upper one, perhaps strictly, with a positive scale.
type Bounds = [Vec<Bound>; 2];

struct Bound {
    scale: Int,
    term: Linear,
    strict: bool,
}

impl Bound {
    /// What is positive when there is no room between this bound and an opposite one.
    fn overlap(&self, opposite: &Bound) -> Linear {
        (self.term.clone().times(&opposite.scale)).plus_multiple(&self.scale, &opposite.term)
    }

    /// What is positive when `other`, on the same side, is the tighter.
    fn shortfall(&self, other: &Bound) -> Linear {
        (other.term.clone().times(&self.scale)).plus_multiple(&-&other.scale, &self.term)
    }
}

pub(super) fn project(
    quotients: &Quotients,
    vars: &BTreeSet<Var>,
    cube: &[Formula],
    point: &Values,
    cx: &Context<'_>,
) -> Fallible<Vec<Formula>> {
    let (eliminated, constraints, result) = Default::default();
    let mut projection = ModelProjection {
        quotients,
        cx,
        point: Evaluator::new(quotients, point),
        kept: FxHashSet::default(),
        eliminated,
        scratch: FIRST_SCRATCH,
        constraints,
        result,
    };
    for literal in cube {
        cx.poll()?;
        let Some(atom) = literal.atom() else { continue };
        let eliminated = atom
            .variables()
            .filter(|var| projection.classify(*var, vars))
            .count()
            > 0;
        match Constraint::of(atom) {
            _ if !eliminated => projection.result.push(literal.clone()),
            Some(constraint) => projection.add_literal(constraint, literal.is_negated()),
            None => {}
        }
    }
    loop {
        cx.charge(500 + 400 * projection.constraints.len() as u64)?;
        projection.tidy()?;
        if projection.constraints.is_empty() {
            break;
        }
        if !projection.eliminate_real()? {
            projection.eliminate_integer()?;
        }
    }
    let mut seen = FxHashSet::default();
    debug_assert!(projection.result.iter().all(|literal| {
        (literal.variables().iter())
            .all(|var| !vars.contains(var) || quotients.definition(*var).is_some())
    }));
    projection
        .result
        .retain(|literal| *literal != Formula::TRUE && seen.insert(literal.clone()));
    debug_assert!(
        projection
            .result
            .iter()
            .all(|literal| projection.point.truth(literal) == Some(true))
    );
    Ok(projection.result)
}

impl ModelProjection<'_> {
    /// Tells whether a variable must go: if it is one of `vars`, or a quotient of one.
    fn classify(&mut self, var: Var, vars: &BTreeSet<Var>) -> bool {
        let judged = |var| self.eliminated.contains_key(&var) || self.kept.contains(&var);
        for (quotient, (dividend, divisor)) in self.quotients.behind(var, judged) {
            let inner = dividend.variables();
            if inner.filter(|inner| self.classify(*inner, vars)).count() == 0 {
                self.kept.insert(quotient);
                continue;
            }
            self.constraints
                .extend(Constraint::defining(quotient, dividend, &divisor));
            self.eliminated
                .insert(quotient, self.point.variable(quotient));
        }
        if vars.contains(&var) && !self.kept.contains(&var) {
            let value = || self.point.variable(var);
            self.eliminated.entry(var).or_insert_with(value);
        }
        self.eliminated.contains_key(&var)
    }

    fn value(&self, term: &Linear) -> Rational {
        term.value(|var| match self.eliminated.get(&var) {
            Some(value) => value.clone(),
            None => self.point.variable(var),
        })
    }

    fn is_real(&self, var: Var) -> bool {
        var.0 < FIRST_SCRATCH && self.quotients.sort(var) == Sort::Real
    }

    fn has_eliminated(&self, term: &Linear) -> bool {
        term.variables()
            .any(|var| self.eliminated.contains_key(&var))
    }

    /// `term - modulus * k`, for a new eliminated `k` that makes it the remainder.
    fn remainder(&mut self, term: Linear, modulus: &Int) -> Linear {
        self.scratch += 1;
        let quotient = Var(self.scratch);
        self.eliminated.insert(
            quotient,
            self.value(&term).floor().div_floor(modulus).into(),
        );
        term.plus_multiple(&-modulus, &quotient.into())
    }

    fn add_literal(&mut self, constraint: Constraint, negated: bool) {
        let Constraint { term, relation } = constraint;
        let constraint = match (relation, negated) {
            (relation, false) => Constraint { term, relation },
            (Relation::AtMost, true) => Constraint::at_most(-term, true),
            (Relation::Less, true) => Constraint::at_most(-term, false),
            (Relation::Equal, true) if self.value(&term).signum() > 0 => {
                Constraint::at_most(-term, true)
            }
            (Relation::Equal, true) => Constraint::at_most(term, true),
            (Relation::MultipleOf(modulus), true) => {
                let remainder = self.remainder(term, &modulus);
                self.constraints
                    .push(Constraint::at_most(-remainder.clone(), true));
                Constraint::at_most(remainder.plus(&-modulus), true)
            }
        };
        self.constraints.push(constraint);
    }

    /// Reduces the constraints, keeps the tightest bound on each form, and hands over those that
    /// have no eliminated variable left.
    fn tidy(&mut self) -> Fallible<()> {
        let mut places: FxHashMap<Vec<(Var, Int)>, usize> = FxHashMap::default();
        let mut kept: Vec<Constraint> = Vec::new();
        for mut constraint in std::mem::take(&mut self.constraints) {
            self.cx.poll()?;
            if !self.has_eliminated(&constraint.term) {
                self.result.push(constraint.into_formula(self.quotients));
                continue;
            }
            self.reduce(&mut constraint);
            if matches!(constraint.relation, Relation::AtMost | Relation::Less) {
                let opposite = -constraint.term.clone();
                if let Some(other) = places.get(opposite.terms()).map(|place| &mut kept[*place])
                    && other.term == opposite
                {
                    other.relation = Relation::Equal;
                    continue;
                }
                let place = *places
                    .entry(constraint.term.terms().to_vec())
                    .or_insert(kept.len());
                if let Some(other) = kept.get_mut(place) {
                    let rank =
                        |c: &Constraint| (c.term.constant.clone(), c.relation != Relation::AtMost);
                    if rank(&constraint) > rank(other) {
                        *other = constraint;
                    }
                    continue;
                }
            }
            kept.push(constraint);
        }
        self.constraints = kept;
        Ok(())
    }

    fn reduce(&self, Constraint { term, relation }: &mut Constraint) {
        let mut divisor = term.content();
        if let Relation::MultipleOf(modulus) = relation {
            divisor = divisor.gcd(modulus);
            *modulus = modulus.div_exact(&divisor);
        } else if term.variables().any(|var| self.is_real(var)) {
            divisor = divisor.gcd(&term.constant);
        } else if *relation == Relation::Less {
            (*relation, term.constant) = (Relation::AtMost, &term.constant + Int::ONE);
        }
        if !divisor.is_one() {
            term.map_coefficients(|coefficient| coefficient.div_exact(&divisor));
            term.constant = term.constant.div_ceil(&divisor);
        }
    }

    /// Puts `term / scale` for a variable, with a positive scale.
    fn substitute(&mut self, var: Var, term: &Linear, scale: &Int) -> Fallible<()> {
        for constraint in &mut self.constraints {
            self.cx.poll()?;
            let coefficient = constraint.term.take(var);
            if !coefficient.is_zero() {
                constraint.term = std::mem::take(&mut constraint.term)
                    .times(scale)
                    .plus_multiple(&coefficient, term);
                if let Relation::MultipleOf(modulus) = &mut constraint.relation {
                    *modulus *= scale;
                }
            }
        }
        Ok(())
    }

    /// For each eliminated variable that `accept` takes, in order: the number of its lower and upper
    /// bounds, and on each side whether every coefficient is 1.
    fn census(&self, accept: impl Fn(Var) -> bool) -> Vec<(Var, [usize; 2], [bool; 2])> {
        let mut census = std::collections::BTreeMap::new();
        for (var, coefficient) in self
            .constraints
            .iter()
            .flat_map(|constraint| constraint.term.terms())
        {
            if self.eliminated.contains_key(var) && accept(*var) {
                let (counts, units) = census.entry(*var).or_insert(([0; 2], [true; 2]));
                let side = usize::from(coefficient.is_positive());
                counts[side] += 1;
                units[side] &= coefficient.abs().is_one();
            }
        }
        census
            .into_iter()
            .map(|(var, (counts, units))| (var, counts, units))
            .collect()
    }

    /// Takes out the constraints on a variable, which are all inequalities.
    fn take_bounds(&mut self, var: Var) -> Bounds {
        let mut bounds = Bounds::default();
        for Constraint { mut term, relation } in self
            .constraints
            .extract_if(.., |c| c.term.coefficient(var).is_some())
        {
            let coefficient = term.take(var);
            let bound = Bound {
                scale: coefficient.abs(),
                term,
                strict: relation == Relation::Less,
            };
            bounds[usize::from(coefficient.is_positive())].push(bound);
        }
        bounds
    }

    /// The index of the bound that is tightest at the point.
    fn tightest(&self, bounds: &[Bound]) -> usize {
        let rank = |index: &usize| {
            let bound = &bounds[*index];
            (
                self.value(&bound.term) / Rational::from(bound.scale.clone()),
                bound.strict,
                -&bound.scale,
            )
        };
        (0..bounds.len()).max_by_key(rank).unwrap_or(0)
    }
}

/// Whether pairing every lower bound with every upper one adds next to nothing.
fn pairs_are_few([lower, upper]: [usize; 2]) -> bool {
    lower * upper <= lower + upper
}
