//! A problem seen as a set of points, and what the solver makes of such a set.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::formula::{Formula, Quantifier, Role, Sort, Symbols, Var};
use crate::{Domain, InputError, Problem};

impl Problem {
    /// The domain of the free variables, if there are some and they share one. An isl set
    /// needs none to be a set of integer points.
    pub fn domain(&self) -> Option<Domain> {
        if self.symbols.tuple.is_some() && self.symbols.iter().all(|(_, it)| it.sort == Sort::Int) {
            return Some(Domain::Int);
        }
        let all = |sort| self.symbols.free().all(|(_, symbol)| symbol.sort == sort);
        [(Sort::Int, Domain::Int), (Sort::Real, Domain::Real)]
            .into_iter()
            .find_map(|(sort, domain)| (all(sort) && !all(Sort::Bool)).then_some(domain))
    }

    /// The free variables that are parameters, as those before the arrow of an isl set are. The
    /// others are the coordinates of the set's points.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.symbols
            .parameters
            .iter()
            .map(|var| self.symbols[*var].name.as_str())
    }

    /// The same problem, with these free variables as parameters too.
    pub fn with_parameters(
        &self,
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Problem, InputError> {
        let mut problem = self.clone();
        Arc::make_mut(&mut problem.symbols)
            .parameters
            .extend(self.named(names)?);
        Ok(problem)
    }

    /// The problem that says that some values of these free variables satisfy this one.
    pub fn exists(
        &self,
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Problem, InputError> {
        Ok(self.quantify(self.named(names)?.into_iter().collect()))
    }

    pub(crate) fn quantify(&self, mut bound: BTreeSet<Var>) -> Problem {
        let mut conjuncts = vec![self.formula.clone()];
        for (var, symbol) in self.symbols.iter() {
            if let Role::Quotient { dividend, divisor } = &symbol.role
                && dividend.variables().any(|inner| bound.contains(&inner))
            {
                conjuncts.push(self.symbols.is_quotient(var, dividend, divisor));
                bound.insert(var);
            }
        }
        let mut problem = self.clone();
        if !self.assumption.variables().is_disjoint(&bound) {
            conjuncts.push(std::mem::replace(&mut problem.assumption, Formula::TRUE));
        }
        let symbols = Arc::make_mut(&mut problem.symbols);
        symbols.parameters.retain(|var| !bound.contains(var));
        bound
            .iter()
            .for_each(|var| symbols.get_mut(*var).role = Role::Bound);
        problem.formula = Formula::quantified(
            Quantifier::Exists,
            bound.into_iter().collect(),
            Formula::and(conjuncts),
        );
        problem
    }

    /// The same formula, as a condition in which only the parameters are free.
    pub(crate) fn over_parameters(&self) -> Problem {
        let mut symbols = Symbols::clone(&self.symbols);
        for (var, _) in self.symbols.free() {
            if !symbols.parameters.contains(&var) {
                symbols.get_mut(var).role = Role::Bound;
            }
        }
        Problem::new(symbols, self.formula.clone())
    }

    /// The free variables with these names.
    pub(crate) fn named(
        &self,
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Vec<Var>, InputError> {
        let free: rustc_hash::FxHashMap<&str, Var> = self
            .symbols
            .free()
            .map(|(var, symbol)| (symbol.name.as_str(), var))
            .collect();
        let vars = names.into_iter().map(|name| {
            let missing = || InputError::new(format!("`{}` is not a free variable", name.as_ref()));
            free.get(name.as_ref()).copied().ok_or_else(missing)
        });
        vars.collect()
    }
}
