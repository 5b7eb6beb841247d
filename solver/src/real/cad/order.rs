//! The order of the variables within quantifier blocks.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::projection::{Projection, project};
use crate::formula::Var;
use crate::real::Commons;
use crate::real::input::matrix::Matrix;
use crate::real::input::prenex::Prenex;
use crate::real::input::signs::{Signs, condition};
use crate::support::{Fallible, Solving, tuning};

/// How a variable occurs in the input's polynomials.
#[derive(Clone, Copy, Default)]
struct Occurrence {
    degree: u32,
    /// The greatest total degree of a term with it.
    term_degree: u32,
    terms: usize,
    degree_sum: u32,
    polynomials: usize,
    /// Its least degree in an equation.
    equation: Option<u32>,
}

impl Prenex {
    /// With each block sorted by `key`. The last variable is projected first.
    fn sorted_by<K: Ord>(&self, key: impl Fn(Var) -> K) -> Prenex {
        let mut sorted = self.clone();
        for block in self.blocks() {
            sorted.variables[block].sort_by_key(|&var| key(var));
        }
        sorted
    }

    /// With each block in the given order, and variables that it omits last.
    pub(crate) fn ordered(&self, order: &[Var]) -> Prenex {
        self.sorted_by(|var| {
            order
                .iter()
                .position(|&other| other == var)
                .unwrap_or(usize::MAX)
        })
    }

    /// The distinct orders that several heuristics suggest, the most trusted first.
    pub(crate) fn candidate_orders(&self) -> Vec<Prenex> {
        let seen = self.occurrences();
        let of = |var| seen.get(&var).copied().unwrap_or_default();
        let brown = |o: Occurrence| (o.degree, o.term_degree, o.terms);
        let mut candidates = vec![
            self.sorted_by(|var| Reverse(brown(of(var)))),
            // Del Río and England's sum of degrees.
            self.sorted_by(|var| Reverse((of(var).degree_sum, brown(of(var))))),
            self.clone(),
            self.sorted_by(|var| {
                Reverse((
                    of(var).equation.unwrap_or(u32::MAX),
                    of(var).polynomials,
                    brown(of(var)),
                ))
            }),
            self.sorted_by(|var| brown(of(var))),
            self.sorted_by(Reverse),
        ];
        let mut distinct = BTreeSet::new();
        candidates.retain(|candidate| distinct.insert(candidate.variables.clone()));
        candidates
    }

    /// The candidate with the smallest projection, among those that are quick to project.
    pub(crate) fn best_order(&self, commons: &Commons, cx: &Context<'_>) -> Fallible<Prenex> {
        let mut candidates = self.candidate_orders();
        if candidates.len() == 1 {
            return Ok(candidates.remove(0));
        }
        // In a race, the trials must not cost a decomposition the early rounds.
        let trial = tuning::TRIAL_PROJECTION_WORK / if cx.counts_work() { 4 } else { 1 };
        let sizes = cx.siblings(
            &candidates,
            tuning::TRIAL_PROJECTION_WORK,
            |candidate, cx| {
                let mut levels = vec![None; self.variables.len()];
                cx.attempt(trial, |cx| {
                    let mut matrix = Matrix::new(candidate, &commons.atoms, cx)?;
                    let constraints = matrix.constraints(candidate.free_count(), cx)?;
                    let mut basis = matrix.factors;
                    for level in (0..levels.len()).rev() {
                        let degrees = basis.levels[level].iter().map(|f| f.total_degree());
                        levels[level] = Some(degrees.sum::<usize>() as f64 + 1.0);
                        project(
                            &mut basis,
                            level..level + 1,
                            Projection::Lazard,
                            &constraints,
                            &commons.operations,
                            cx,
                        )?;
                    }
                    Ok(())
                })?;
                let missing = levels.iter().filter(|size| size.is_none()).count();
                Ok((missing, levels.into_iter().flatten().product::<f64>()))
            },
        )?;
        let rank = |&a: &usize, &b: &usize| {
            (sizes[a].0.cmp(&sizes[b].0)).then(sizes[a].1.total_cmp(&sizes[b].1))
        };
        let best = (0..sizes.len()).min_by(rank).unwrap_or(0);
        Ok(candidates.swap_remove(best))
    }

    fn occurrences(&self) -> FxHashMap<Var, Occurrence> {
        let mut seen: FxHashMap<Var, Occurrence> = FxHashMap::default();
        self.matrix.walk(|part| {
            let Some((term, signs)) = condition(part) else {
                return true;
            };
            let mut degrees: FxHashMap<Var, u32> = FxHashMap::default();
            for (monomial, _) in term.iter() {
                let total = monomial
                    .iter()
                    .fold(0u32, |sum, power| sum.saturating_add(power.1));
                for &(var, exponent) in monomial {
                    let (entry, degree) = (
                        seen.entry(var).or_default(),
                        degrees.entry(var).or_default(),
                    );
                    *degree = exponent.max(*degree);
                    entry.term_degree = entry.term_degree.max(total);
                    entry.terms += 1;
                }
            }
            for (var, degree) in degrees {
                let entry = seen.entry(var).or_default();
                entry.degree = entry.degree.max(degree);
                entry.degree_sum = entry.degree_sum.saturating_add(degree);
                entry.polynomials += 1;
                if matches!(signs, Signs::ZERO | Signs::NONZERO) {
                    entry.equation = Some(entry.equation.map_or(degree, |least| least.min(degree)));
                }
            }
            false
        });
        seen
    }
}
