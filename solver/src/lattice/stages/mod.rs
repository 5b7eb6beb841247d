//! A bounded set as a machine that reads one coordinate at a time.
//!
//! Of the values read so far, the rest of a formula sees only the partial sums of some of its linear
//! forms. Those are the machine's *state*. [Counting](count) merges equal states, which is dynamic
//! programming, and a [walk] backtracks through them. Neither cuts the set into polyhedra or visits a
//! vertex, so they suit many variables with few values each, where the other methods are exponential.

mod count;
mod ranges;
#[cfg(test)]
mod tests;
mod walk;

use std::ops::RangeInclusive;

pub(crate) use count::Census;
use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::Context;
pub(crate) use walk::Walk;

use super::convex::columns_with_quotients;
use crate::formula::{Formula, Quotients, Test, Var, Visit};
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

/// No partial sum is larger, so a few of them can be added in a word.
const MAX_SUM: i64 = 1 << 60;

/// A linear form of the formula.
struct Sum {
    /// Each with its column, in order.
    terms: Vec<(usize, i64)>,
    /// What the conjuncts say of its value.
    limits: [Option<i128>; 2],
    /// The last column that needs it.
    last: usize,
}

/// A node of a condition, after those that it uses.
#[derive(Clone, Debug)]
enum Gate {
    /// On one of a stage's sums.
    Test(usize, Test),
    /// Of earlier gates, or of none.
    All(Vec<usize>),
    Not(usize),
}

/// What is done with one coordinate. Its sums are those of the state, and then those that begin here.
#[derive(Clone, Debug)]
struct Stage {
    range: [i64; 2],
    /// The coordinate's coefficient in each sum.
    slopes: Vec<i64>,
    /// Sums, each with the values from which the later coordinates can bring it within its limits.
    windows: Vec<(usize, [i64; 2])>,
    /// The last gate must hold.
    gates: Vec<Gate>,
    /// The sums that make the next state.
    kept: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Stages {
    stages: Vec<Stage>,
    /// The variables in the order given, with their quotients among them.
    pub(crate) columns: Vec<Var>,
}

/// Whether a conjunct only limits the value of its form.
fn is_limit(conjunct: &Formula) -> bool {
    match conjunct.as_linear() {
        Some((_, Test::AtMost(_))) => true,
        Some((_, Test::Equals(_))) => !conjunct.is_negated(),
        _ => false,
    }
}

/// Whether a set may fall into very many polyhedra.
pub(crate) fn has_many_cases(formula: &Formula) -> bool {
    let (mut forms, mut others) = (FxHashSet::default(), 0);
    for conjunct in formula.conjuncts().iter().filter(|it| !is_limit(it)) {
        match conjunct.as_linear() {
            // The holes of one form add pieces, and do not multiply them.
            Some((form, Test::Equals(_))) => _ = forms.insert(form.clone()),
            _ => others += 1,
        }
    }
    forms.len() + others >= tuning::MANY_CASES.get()
}

/// Whether its polyhedra may have very many vertices.
pub(crate) fn has_many_dimensions(formula: &Formula, variables: usize) -> bool {
    let is_equation =
        |it: &&Formula| is_limit(it) && matches!(it.as_linear(), Some((_, Test::Equals(_))));
    variables
        >= tuning::MANY_DIMENSIONS.get() + formula.conjuncts().iter().filter(is_equation).count()
}

impl Stages {
    /// For a linear formula without quantifiers. `None` if its bounds are not plain to see, or if the
    /// numbers or the states would be too long.
    pub(crate) fn new(
        formula: &Formula,
        vars: &[Var],
        quotients: &Quotients,
        cx: &Context<'_>,
    ) -> Fallible<Option<Stages>> {
        let mut conjuncts = formula.conjuncts();
        let columns = columns_with_quotients(&mut conjuncts, vars, quotients);
        let places: FxHashMap<Var, usize> = columns.iter().copied().zip(0..).collect();
        if columns.is_empty() {
            return Ok(None);
        }
        let (mut sums, mut numbers) = (Vec::<Sum>::new(), FxHashMap::default());
        let mut conditions = vec![Vec::new(); columns.len()];
        for conjunct in conjuncts {
            let own = conjunct.variables().into_iter().map(|it| places.get(&it));
            let Some(&last) = own.max().flatten() else {
                return Ok(None);
            };
            let mut atoms = Vec::new();
            conjunct.walk(|part| {
                atoms.extend(part.atom().map(|_| part.clone()));
                true
            });
            cx.charge(200 * atoms.len() as u64)?;
            for atom in atoms {
                let Some((form, test)) = atom.as_linear() else {
                    return Ok(None);
                };
                let number = *numbers.entry(form.clone()).or_insert(sums.len());
                if number == sums.len() {
                    let term = |(var, c): &(Var, Int)| Some((*places.get(var)?, c.to_i64()?));
                    let Some(mut terms) = form.iter().map(term).collect::<Option<Vec<_>>>() else {
                        return Ok(None);
                    };
                    terms.sort_unstable();
                    let limits = [None; 2];
                    sums.push(Sum {
                        terms,
                        limits,
                        last,
                    });
                }
                sums[number].last = sums[number].last.max(last);
                if is_limit(&conjunct) && sums[number].limit(test, atom.is_negated()).is_none() {
                    return Ok(None);
                }
            }
            conditions[last].extend(Some(conjunct).filter(|it| !is_limit(it)));
        }
        let Some(ranges) = ranges::propagate(&sums, columns.len(), cx)? else {
            return Ok(None);
        };

        let mut beginning = vec![Vec::new(); columns.len()];
        (sums.iter().zip(0..)).for_each(|(sum, number)| beginning[sum.terms[0].0].push(number));
        let (mut open, mut stages) = (Vec::<usize>::new(), Vec::new());
        for (column, conditions) in conditions.into_iter().enumerate() {
            open.append(&mut beginning[column]);
            if open.len() > tuning::MAX_OPEN_SUMS {
                return Ok(None);
            }
            cx.charge(
                20 * open
                    .iter()
                    .map(|it| sums[*it].terms.len() as u64)
                    .sum::<u64>(),
            )?;
            let slopes = Vec::from_iter(open.iter().map(|it| sums[*it].slope(column)));
            let moving = (0..open.len()).filter(|at| slopes[*at] != 0);
            let window = |at: usize| Some((at, sums[open[at]].window(column, &ranges)?));
            let positions: FxHashMap<usize, usize> = open.iter().copied().zip(0..).collect();
            let gates = gates(&Formula::and(conditions), |atom| {
                let (form, test) = atom.as_linear().expect("it has a sum");
                Gate::Test(positions[&numbers[form]], test.clone())
            });
            let kept = Vec::from_iter((0..open.len()).filter(|at| sums[open[*at]].last > column));
            let next = kept.iter().map(|at| open[*at]).collect();
            stages.push(Stage {
                range: ranges[column],
                windows: moving.filter_map(window).collect(),
                slopes,
                gates,
                kept,
            });
            open = next;
        }
        Ok(Some(Stages { stages, columns }))
    }
}

fn gates(condition: &Formula, test: impl Fn(&Formula) -> Gate) -> Vec<Gate> {
    let mut gates = Vec::new();
    if *condition != Formula::TRUE {
        let visit = |part: &Formula| match part.is_negated() {
            true => Visit::Below(vec![part.positive()]),
            false => Visit::Below(part.operands().collect()),
        };
        condition.fold(visit, |part, inputs: Vec<usize>| {
            gates.push(match part.atom() {
                _ if part.is_negated() => Gate::Not(inputs[0]),
                Some(_) => test(part),
                None => Gate::All(inputs),
            });
            gates.len() - 1
        });
    }
    gates
}

/// Room for a stage's sums and gates.
#[derive(Clone, Debug, Default)]
struct Scratch {
    sums: Vec<i64>,
    truths: Vec<bool>,
    next: Vec<i64>,
}

impl Stage {
    /// The values that keep each sum in its window.
    fn values(&self, state: &[i64]) -> RangeInclusive<i64> {
        let [mut first, mut last] = self.range;
        for &(at, [low, high]) in &self.windows {
            let (slope, sum) = (self.slopes[at], state.get(at).copied().unwrap_or(0));
            let (low, high) = match slope > 0 {
                true => (low - sum, high - sum),
                false => (sum - high, sum - low),
            };
            first = first.max(-(-low).div_euclid(slope.abs()));
            last = last.min(high.div_euclid(slope.abs()));
        }
        first..=last
    }

    /// The state after one of those values, unless a condition fails.
    fn step<'a>(&self, state: &[i64], value: i64, room: &'a mut Scratch) -> Option<&'a [i64]> {
        let Scratch { sums, truths, next } = room;
        sums.clear();
        sums.extend(self.slopes.iter().map(|slope| slope * value));
        sums.iter_mut()
            .zip(state)
            .for_each(|(sum, old)| *sum += old);
        truths.clear();
        for gate in &self.gates {
            truths.push(match gate {
                Gate::Test(at, test) => test.holds(&sums[*at].into()),
                Gate::All(inputs) => inputs.iter().all(|it| truths[*it]),
                Gate::Not(input) => !truths[*input],
            });
        }
        if truths.last() == Some(&false) {
            return None;
        }
        next.clear();
        next.extend(self.kept.iter().map(|at| sums[*at]));
        Some(next)
    }

    /// That of a step.
    fn work(&self) -> u64 {
        (30 + self.slopes.len() + 3 * self.gates.len()) as u64
    }
}
