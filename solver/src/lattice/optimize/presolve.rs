//! From a conjunction of constraints to models, and from their points back.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use samara_runtime::{Context, Counter};

use super::model::{Model, Range, Terms};
use super::{Infimum, Minimum, News};
use crate::algebra::linear::{Delta, Interval};
use crate::formula::{Linear, Values, Var, components};
use crate::number::{Int, Rational};
use crate::polyhedra::Sense;
use crate::support::{Fallible, Solving, tuning};

type Constraint = (Linear, Sense);

/// Terms that compare so with zero.
pub(crate) struct Program<'a> {
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) is_integer: &'a (dyn Fn(Var) -> bool + Sync),
    /// Counts the nodes of branch and bound.
    pub(crate) nodes: &'a Counter,
}

/// What is left once equations are substituted.
struct Presolved {
    constraints: Vec<Constraint>,
    /// `scale` times the objective.
    objective: Linear,
    scale: Int,
    /// Each variable that has gone, with a term that is zero, in it and in later ones.
    solved: Vec<(Var, Linear)>,
}

type Point = FxHashMap<Var, Delta>;

fn evaluate(term: &Linear, point: &Point) -> Delta {
    let mut sum = Delta::from(term.constant.clone());
    for (var, factor) in term.terms() {
        (point.get(var)).inspect(|value| sum.add_multiple(value, factor, &Int::ONE));
    }
    sum
}

/// A positive multiple of `term` plus one of `equation` that lacks `var`, and the former factor.
fn cancel(term: Linear, var: Var, equation: &Linear) -> (Linear, Int) {
    let (Some(own), Some(pivot)) = (term.coefficient(var), equation.coefficient(var)) else {
        return (term, Int::ONE);
    };
    let common = own.gcd(pivot) * Int::from(pivot.signum());
    let (scale, factor) = (pivot.div_exact(&common), -own.div_exact(&common));
    (term.times(&scale).plus_multiple(&factor, equation), scale)
}

impl Program<'_> {
    /// The minimum, unless there is no solution with an objective below `limit`.
    pub(crate) fn minimize(
        &self,
        objective: &Linear,
        limit: Option<&Infimum>,
        tell: &mut dyn FnMut(News),
        cx: &Context<'_>,
    ) -> Fallible<Option<Minimum>> {
        let presolved = self.presolve(objective, cx)?;
        let (constant, scale) = (&presolved.objective.constant, &presolved.scale);
        let (constant, scale) = (Rational::from(constant.clone()), scale.clone().into());
        let mut parts = self.models(&presolved, cx)?;
        let (mut point, mut is_bounded) = (Point::default(), true);
        let found = if let [(vars, model)] = &parts[..] {
            let limit = limit.map(|it| Infimum {
                value: &it.value * &scale - &constant,
                ..*it
            });
            let mut translate = |news: News<&[Delta]>| match news {
                News::Bound(bound) => tell(News::Bound((bound + &constant) / &scale)),
                News::Point(values) => {
                    let point = vars.iter().copied().zip(values.iter().cloned());
                    tell(News::Point(
                        self.concrete(&presolved.complete(point.collect())),
                    ));
                }
            };
            vec![model.minimize(limit, &mut translate, self.nodes, cx)?]
        } else {
            cx.siblings(&parts, tuning::MIN_DIVE_WORK, |(_, model), cx| {
                model.minimize(None, &mut |_| (), self.nodes, cx)
            })?
        };
        for ((vars, _), minimum) in parts.drain(..).zip(found) {
            let Some((values, infimum)) = minimum else {
                return Ok(None);
            };
            is_bounded &= infimum.is_some();
            point.extend(vars.into_iter().zip(values));
        }
        let point = presolved.complete(point);
        let infimum = is_bounded.then(|| Infimum::from(evaluate(objective, &point)));
        let is_better = limit.is_none() || infimum.as_ref() < limit;
        Ok(is_better.then(|| (self.concrete(&point), infimum)))
    }

    /// The point at a δ so small that every constraint holds.
    fn concrete(&self, point: &Point) -> Values {
        let mut delta = Rational::ONE;
        if point.values().any(|value| !value.tiny.is_zero()) {
            for (term, _) in &self.constraints {
                let Delta { real, tiny } = evaluate(term, point);
                if tiny.signum() < 0 && real.signum() > 0 {
                    delta = delta.min(-real / (&tiny + &tiny));
                }
            }
        }
        (point.iter().map(|(var, value)| (*var, value.at(&delta)))).collect()
    }

    /// Solves equations for reals, and for integers that have a unit coefficient and no bound.
    fn presolve(&self, objective: &Linear, cx: &Context<'_>) -> Fallible<Presolved> {
        let mut constraints = self.constraints.clone();
        let (mut objective, mut scale, mut solved) = (objective.clone(), Int::ONE, Vec::new());
        let mut users: FxHashMap<Var, BTreeSet<usize>> = FxHashMap::default();
        let mut bounded = BTreeSet::new();
        if constraints.iter().any(|(_, sense)| *sense == Sense::Equal) {
            for (index, (term, _)) in constraints.iter().enumerate() {
                cx.charge(50 * term.terms().len() as u64)?;
                (term.variables()).for_each(|var| _ = users.entry(var).or_default().insert(index));
                bounded.extend(term.variables().filter(|_| term.terms().len() == 1));
            }
        }
        for index in 0..constraints.len() {
            let (equation, Sense::Equal) = &constraints[index] else {
                continue;
            };
            let is_integral = equation.variables().all(self.is_integer);
            let pivots = equation
                .terms()
                .iter()
                .filter(|(var, c)| match is_integral {
                    true => {
                        c.abs().is_one() && (!bounded.contains(var) || equation.terms().len() <= 2)
                    }
                    false => !(self.is_integer)(*var),
                });
            let Some(&(var, _)) = pivots.min_by_key(|(var, _)| users[var].len()) else {
                continue;
            };
            let equation = std::mem::take(&mut constraints[index].0);
            for user in users.remove(&var).unwrap_or_default() {
                let term = &mut constraints[user].0;
                if term.coefficient(var).is_some() {
                    cx.charge(50 * (term.terms().len() + equation.terms().len()) as u64)?;
                    *term = cancel(std::mem::take(term), var, &equation).0;
                    let common = term.content().gcd(&term.constant).max(Int::ONE);
                    term.map_coefficients(|c| c.div_exact(&common));
                    term.constant = term.constant.div_exact(&common);
                    for other in equation.variables().filter(|other| *other != var) {
                        users.entry(other).or_default().insert(user);
                    }
                }
            }
            let (rest, factor) = cancel(objective, var, &equation);
            (objective, scale) = (rest, scale * factor);
            solved.push((var, equation));
        }
        Ok(Presolved {
            constraints,
            objective,
            scale,
            solved,
        })
    }

    /// Models that share no variable, each with its variables. A small program stays whole.
    fn models(&self, presolved: &Presolved, cx: &Context<'_>) -> Fallible<Vec<(Vec<Var>, Model)>> {
        let Presolved {
            constraints,
            objective,
            ..
        } = presolved;
        let supports = constraints.iter().map(|(it, _)| it.variables().collect());
        let supports: Vec<Vec<Var>> = supports
            .chain(objective.variables().map(|var| vec![var]))
            .collect();
        let mut groups = vec![Vec::from_iter(0..supports.len())];
        if supports.len() > tuning::MIN_SEPARATED_CONSTRAINTS.get() {
            let (constant, parts): (Vec<_>, Vec<_>) = (components(&supports).into_iter())
                .partition(|part| part.iter().all(|it| supports[*it].is_empty()));
            if parts.len() > 1 {
                groups = parts;
                groups[0].extend(constant.concat());
            }
        }
        let model = |members: &Vec<usize>| {
            let vars = members.iter().flat_map(|it| &supports[*it]).copied();
            let vars = Vec::from_iter(BTreeSet::from_iter(vars));
            let own = members.iter().filter_map(|it| constraints.get(*it));
            let model = self.model(&vars, own, objective, cx)?;
            Ok((vars, model))
        };
        groups.iter().map(model).collect()
    }

    /// Constraints on one form become one row, and those on one variable its bounds.
    fn model<'c>(
        &self,
        vars: &[Var],
        constraints: impl Iterator<Item = &'c Constraint>,
        objective: &Linear,
        cx: &Context<'_>,
    ) -> Fallible<Model> {
        let cost =
            |(place, var): (usize, &Var)| Some((place, objective.coefficient(*var)?.clone()));
        let mut model = Model {
            is_integer: vars.iter().map(|var| (self.is_integer)(*var)).collect(),
            bounds: vec![[None, None]; vars.len()],
            rows: Vec::new(),
            objective: vars.iter().enumerate().filter_map(cost).collect(),
        };
        let mut known: FxHashMap<Terms, usize> = FxHashMap::default();
        for (term, sense) in constraints {
            cx.charge(200 + 50 * term.terms().len() as u64)?;
            let place = |var: &Var| vars.binary_search(var).expect("it is among them");
            let terms = term.terms().iter().map(|(var, c)| (place(var), c.clone()));
            let bound = Some(-&term.constant);
            model.push(Range {
                terms: terms.collect(),
                bounds: [bound.clone(), bound.filter(|_| *sense == Sense::Equal)],
                strict: *sense == Sense::Above,
            });
            let Some(mut row) = model.rows.pop_if(|row| !row.strict) else {
                continue;
            };
            if row.terms.first().is_some_and(|(_, c)| c.is_negative()) {
                row.terms.iter_mut().for_each(|(_, c)| *c = -&*c);
                row.bounds.reverse();
                row.bounds = row.bounds.map(|bound| bound.map(|it| -it));
            }
            match (&row.terms[..], known.get(&row.terms)) {
                ([(variable, c)], _) if c.is_one() => {
                    meet(&mut model.bounds[*variable], row.bounds)
                }
                (_, Some(index)) => meet(&mut model.rows[*index].bounds, row.bounds),
                (_, None) => {
                    known.insert(row.terms.clone(), model.rows.len());
                    model.rows.push(row);
                }
            }
        }
        Ok(model)
    }
}

fn meet([lower, upper]: &mut Interval, [low, high]: Interval) {
    *lower = lower.take().max(low);
    *upper = upper.take().into_iter().chain(high).min();
}

impl Presolved {
    fn complete(&self, mut point: Point) -> Point {
        for (var, equation) in self.solved.iter().rev() {
            let pivot = equation.coefficient(*var).expect("it was solved for");
            let mut value = Delta::default();
            let sign = Int::from(-pivot.signum());
            value.add_multiple(&evaluate(equation, &point), &sign, &pivot.abs());
            point.insert(*var, value);
        }
        point
    }
}
