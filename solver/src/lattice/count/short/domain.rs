//! What a piece's condition does to its term.
//!
//! Samples suggest that a floor is constant there, or that two terms agree. The search then proves
//! it, unless the samples are all the points that there are.

use samara_runtime::Context;

use super::fit::fit;
use super::{Floors, substitute, variable_length};
use crate::algebra::linear::echelon;
use crate::formula::{Formula, Linear, Model, Term, Values, Var};
use crate::lattice::count::Counter;
use crate::number::random::Random;
use crate::number::{Int, Rational};
use crate::search::linear::{Oracle, Outcome};
use crate::support::{Fallible, Solving, tuning};

/// Tries to find a sample near the others, before the search is asked.
const STEPS: usize = 24;

#[derive(Clone)]
pub(super) struct Domain {
    pub(super) condition: Formula,
    /// Values of the parameters.
    samples: Vec<Vec<Int>>,
    is_complete: bool,
}

/// A point of the oracle's formula at which another holds too.
fn find(
    oracle: &mut Oracle,
    wish: &[Formula],
    counter: Counter<'_>,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<Int>>> {
    let mut point = Values::default();
    let outcome = oracle.solve(counter.quotients, wish, &mut point, cx)?;
    let value = |var| point.get(var).map_or(Int::ZERO, Rational::floor);
    Ok(matches!(outcome, Outcome::Sat(_)).then(|| counter.parameters.iter().map(value).collect()))
}

/// A point that is near a sample, or on the lattice that they span.
fn neighbour(samples: &[Vec<Int>], random: &mut Random) -> Vec<Int> {
    let [start, from, to] = [0; 3].map(|_| &samples[random.below(samples.len())]);
    let (mut point, reach) = (start.clone(), 1 << random.below(8));
    match random.below(3) {
        0 => (point.iter_mut()).for_each(|it| *it += Int::from(random.between(-reach, reach))),
        1 => point[random.below(start.len())] += Int::from(random.between(-reach, reach)),
        _ => (point.iter_mut().zip(from.iter().zip(to))).for_each(|(it, (a, b))| *it += b - a),
    }
    point
}

impl Domain {
    /// With no sample.
    pub(super) fn unknown(condition: Formula) -> Domain {
        Domain {
            condition,
            samples: Vec::new(),
            is_complete: false,
        }
    }

    /// Finds some samples, or all of them.
    pub(super) fn explore(&mut self, counter: Counter<'_>, cx: &Context<'_>) -> Fallible<()> {
        let floors = Floors::behind(self.condition.variables(), counter.quotients);
        let (mut oracle, mut excluded) = (Oracle::new(None, &self.condition), 0);
        let (mut random, mut failures) = (Random::new(0), STEPS);
        while self.samples.len() < tuning::MAX_ENUMERATED_PARAMETERS.get() {
            if failures < STEPS {
                cx.charge(500 + 100 * (self.condition.size() + floors.list.len() as u64))?;
                let point = neighbour(&self.samples, &mut random);
                let is_new = !self.samples.contains(&point)
                    && floors.at(counter.parameters, &point).truth(&self.condition) == Some(true);
                failures = if is_new { 0 } else { failures + 1 };
                self.samples.extend(is_new.then_some(point));
                continue;
            }
            for sample in &self.samples[excluded..] {
                let pairs = counter.parameters.iter().zip(sample);
                let pins = pairs.map(|(var, it)| Formula::zero(Linear::from(*var).plus(&-it)));
                oracle.add(&!Formula::and(pins), false);
            }
            (excluded, failures) = (self.samples.len(), 0);
            match find(&mut oracle, &[], counter, cx)? {
                Some(point) => self.samples.push(point),
                None => return Ok(self.is_complete = true),
            }
        }
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.is_complete && self.samples.is_empty()
    }

    pub(super) fn absorb(&mut self, other: Domain) {
        self.condition = Formula::or([self.condition.clone(), other.condition]);
        self.samples.extend(other.samples);
        self.is_complete &= other.is_complete;
    }

    fn points<'a>(
        &'a self,
        floors: &'a Floors,
        counter: Counter<'a>,
    ) -> impl Iterator<Item = Model> {
        (self.samples.iter()).map(move |sample| floors.at(counter.parameters, sample))
    }

    /// Whether two terms agree at the samples, of which there must be some.
    pub(super) fn suggests(
        &self,
        terms: [(&Term, &Floors); 2],
        counter: Counter<'_>,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        for sample in &self.samples {
            cx.charge(
                200 * terms
                    .iter()
                    .map(|it| it.0.monomial_count() as u64 + 2)
                    .sum::<u64>(),
            )?;
            let [a, b] = terms.map(|(term, floors)| {
                let point = floors.at(counter.parameters, sample);
                term.iter().fold(Rational::ZERO, |sum, (monomial, c)| {
                    let powers = monomial.iter().map(|(var, it)| point.get(*var).pow(*it));
                    sum + c * &powers.fold(Int::ONE, |product, it| product * it).into()
                })
            });
            if a != b {
                return Ok(false);
            }
        }
        Ok(!self.samples.is_empty())
    }

    /// A term that has the same values here, without the variables that the others determine.
    pub(super) fn restrict(
        &mut self,
        term: &Term,
        counter: Counter<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Term> {
        let floors = Floors::behind(term.variables(), counter.quotients);
        if self.is_complete {
            let points = Vec::from_iter(self.points(&floors, counter));
            // The second term only brings the parameters into the dictionary.
            let plain = Linear::new(
                counter.parameters.iter().map(|it| (*it, Int::ONE)),
                Int::ZERO,
            );
            let terms = [term.clone(), Term::from(&plain)];
            return Ok(fit(&terms, &points, counter.quotients, cx)?.swap_remove(0));
        }
        let mut vars = Vec::from_iter(floors.list.iter().map(|(var, _)| *var));
        vars.sort_by_cached_key(|var| variable_length(*var, counter.quotients));
        vars.splice(..0, counter.parameters.iter().copied());
        let mut term = term.clone();
        for (var, value) in self.equations(&vars, &floors, counter, cx)? {
            term = substitute(&term, var, &value, cx)?;
        }
        Ok(term)
    }

    /// The variables that are here an affine function of earlier ones, each with that function.
    fn equations(
        &mut self,
        vars: &[Var],
        floors: &Floors,
        counter: Counter<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Vec<(Var, Term)>> {
        let (mut oracle, mut proved) = (None, Vec::<(Var, Term)>::new());
        let mut rows: Vec<Vec<Int>> = Vec::new();
        let mut known = 0;
        'samples: loop {
            rows.extend(self.points(floors, counter).skip(known).map(|point| {
                let values = vars.iter().map(|var| point.get(*var));
                Vec::from_iter([Int::ONE].into_iter().chain(values))
            }));
            known = self.samples.len();
            cx.charge(20 * (rows.len() * vars.len().pow(2)) as u64)?;
            let solved = echelon(&mut rows, 0..=vars.len());
            rows = solved.iter().map(|(_, row)| row.clone()).collect();
            for (column, var) in (1..).zip(vars) {
                if solved.iter().any(|it| it.0 == column) || proved.iter().any(|it| it.0 == *var) {
                    continue;
                }
                let value = Term::from_iter(solved.iter().map(|(pivot, row)| {
                    let monomial = Vec::from_iter(pivot.checked_sub(1).map(|it| (vars[it], 1)));
                    (
                        monomial,
                        Rational::new(row[column].clone(), row[*pivot].clone()),
                    )
                }));
                let mut gap = Term::from(*var);
                gap.add_multiple(&-Rational::ONE, &value);
                gap.clear_denominators();
                let differs = !Formula::zero(gap.to_linear().expect("it is linear"));
                let oracle = oracle.get_or_insert_with(|| Oracle::new(None, &self.condition));
                if let Some(point) = find(oracle, &[differs], counter, cx)? {
                    self.samples.push(point);
                    continue 'samples;
                }
                proved.push((*var, value));
            }
            return Ok(proved);
        }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.is_complete
    }
}
