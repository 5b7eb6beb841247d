//! Which literals of a full assignment matter.

use super::{Meaning, Oracle};
use crate::formula::Formula;
use crate::search::sat::Lit;

struct Walk<'a> {
    oracle: &'a Oracle,
    /// By Boolean variable.
    visited: Vec<bool>,
    implicant: Vec<Formula>,
    bounds: Vec<Lit>,
}

impl Oracle {
    /// True literals that imply the required formulas.
    pub(super) fn implicant(&mut self) -> Vec<Formula> {
        self.sat.work += 20 * self.meanings.len() as u64;
        self.justify().implicant
    }

    fn justify(&self) -> Walk<'_> {
        let visited = vec![false; self.meanings.len()];
        let mut walk = Walk {
            oracle: self,
            visited,
            implicant: Vec::new(),
            bounds: Vec::new(),
        };
        // Units first, so that longer clauses can lean on what they need.
        let (units, longer): (Vec<_>, Vec<_>) =
            self.required.iter().partition(|clause| clause.len() == 1);
        units
            .into_iter()
            .chain(longer)
            .for_each(|clause| walk.satisfy(clause));
        walk
    }

    /// The bounds that the [implicant](Self::implicant), the lemmas and the assumptions need.
    pub(super) fn relevant_bounds(&mut self, assumed: &[Lit]) -> Vec<Lit> {
        self.sat.work += 20 * self.meanings.len() as u64;
        let mut walk = self.justify();
        assumed.iter().for_each(|lit| walk.satisfy(&[*lit]));
        self.lemmas.iter().for_each(|clause| walk.satisfy(clause));

        let (mut bounds, mut next) = (walk.bounds, 0);
        let mut defined = vec![false; self.columns.len()];
        while let Some((column, ..)) = bounds.get(next).and_then(|lit| self.bound_of(*lit)) {
            for variable in self
                .simplex
                .definition(column)
                .iter()
                .map(|(variable, _)| *variable)
                .chain([column])
            {
                if !std::mem::replace(&mut defined[variable], true) {
                    bounds.extend(&self.columns[variable].definition);
                }
            }
            next += 1;
        }
        bounds.sort_unstable();
        bounds.dedup();
        bounds
    }
}

impl Walk<'_> {
    /// The true literal that adds least.
    fn choose(&self, lits: impl Iterator<Item = Lit>) -> Lit {
        let cost = |lit: &Lit| match (
            &self.oracle.meanings[lit.var()],
            &self.oracle.origins[lit.var()],
        ) {
            _ if self.visited[lit.var()] => 0,
            (Meaning::Opaque, Some(origin)) if origin.has_quantifier() && lit.is_negated() => {
                usize::MAX
            }
            (Meaning::Opaque | Meaning::Given, _) => 1,
            (Meaning::Bound { .. }, _) => 2,
            (Meaning::And(operands), _) => 2 + operands.len(),
        };
        let true_ones = lits.filter(|lit| self.oracle.sat.value(*lit) == Some(true));
        true_ones
            .min_by_key(cost)
            .expect("the assignment satisfies the clause")
    }

    fn satisfy(&mut self, clause: &[Lit]) {
        let mut pending = vec![self.choose(clause.iter().copied())];
        while let Some(lit) = pending.pop() {
            if std::mem::replace(&mut self.visited[lit.var()], true) {
                continue;
            }
            let origin = self.oracle.origin(lit);
            let parts = match &self.oracle.meanings[lit.var()] {
                Meaning::And(operands) if lit.is_negated() => {
                    vec![self.choose(operands.iter().map(|operand| !*operand))]
                }
                Meaning::And(operands) => operands.clone(),
                Meaning::Bound { .. } => vec![lit],
                Meaning::Opaque | Meaning::Given => Vec::new(),
            };
            // The halves of an equality are no literals of the formula.
            if origin.is_some() {
                &mut self.bounds
            } else {
                &mut pending
            }
            .extend(parts);
            self.implicant.extend(origin);
        }
    }
}
