//! Eliminating a real variable at a model.

use super::{Constraint, ModelProjection, Relation, pairs_are_few};
use crate::formula::Var;
use crate::support::{Fallible, Solving, tuning};

impl ModelProjection<'_> {
    /// Tells whether there was a real variable to eliminate.
    pub(super) fn eliminate_real(&mut self) -> Fallible<bool> {
        let equalities = self
            .constraints
            .iter()
            .filter(|constraint| constraint.relation == Relation::Equal);
        let solvable = equalities.filter_map(|equality| {
            let var = equality
                .term
                .variables()
                .find(|var| self.eliminated.contains_key(var) && self.is_real(*var))?;
            Some((var, &equality.term))
        });
        if let Some((var, term)) = solvable.min_by_key(|(_, term)| term.terms().len()) {
            let mut term = term.clone();
            let coefficient = term.take(var);
            self.substitute(
                var,
                &term.times(&(-coefficient.signum()).into()),
                &coefficient.abs(),
            )?;
            return Ok(true);
        }

        let census = self.census(|var| self.is_real(var));
        let cost = |(_, counts, _): &&(_, [usize; 2], _)| {
            (counts[0].min(counts[1]), counts[0] * counts[1])
        };
        let Some(&(cheapest, ..)) = census.iter().min_by_key(cost) else {
            return Ok(false);
        };
        self.resolve(cheapest);
        // Among very many, a census for each would be most of the work.
        if census.len() >= tuning::MANY_PROJECTED_REALS.get() {
            for (var, counts, units) in census {
                if pairs_are_few(counts) && units == [true; 2] {
                    self.cx.charge(30 * self.constraints.len() as u64)?;
                    self.resolve(var);
                }
            }
        }
        Ok(true)
    }

    /// Eliminates a real that is in no equation.
    fn resolve(&mut self, var: Var) {
        let mut bounds = self.take_bounds(var);
        let counts = bounds.each_ref().map(Vec::len);
        bounds.sort_by_key(Vec::len);
        let [mut near, far] = bounds;
        if !pairs_are_few(counts) {
            let tightest = near.swap_remove(self.tightest(&near));
            let weaker = near.iter().map(|other| {
                Constraint::at_most(tightest.shortfall(other), other.strict && !tightest.strict)
            });
            self.constraints.extend(weaker);
            near = vec![tightest];
        }
        for bound in &near {
            let pairs = far.iter().map(|other| {
                Constraint::at_most(bound.overlap(other), bound.strict || other.strict)
            });
            self.constraints.extend(pairs);
        }
    }
}
