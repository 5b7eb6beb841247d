//! A distinct, well-formed name for every variable.

use std::ops::Index;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Notation;
use crate::Problem;
use crate::formula::{Sort, Symbols, Var};
use crate::syntax::infix::factors;

pub(super) struct Names<'a> {
    symbols: &'a Symbols,
    notation: &'a dyn Notation,
    spellings: FxHashMap<Var, String>,
    taken: FxHashSet<String>,
    counter: usize,
    /// The sort of all free numeric variables, which a reader of the text must know anyway.
    pub(super) domain: Option<Sort>,
}

impl<'a> Names<'a> {
    pub(super) fn new(problem: &'a Problem, notation: &'a dyn Notation) -> Names<'a> {
        let sorts = problem.symbols.free().map(|(_, symbol)| symbol.sort);
        let mut sorts = sorts.filter(|sort| *sort != Sort::Bool);
        let first = sorts.next();
        let mut names = Names {
            domain: first.filter(|first| sorts.all(|sort| sort == *first)),
            symbols: &problem.symbols,
            notation,
            spellings: FxHashMap::default(),
            taken: FxHashSet::default(),
            counter: 0,
        };
        // Those that can keep their names go first, so that no substitute takes one.
        let (plain, odd): (Vec<_>, Vec<_>) =
            (problem.symbols.free()).partition(|(_, symbol)| notation.name(&symbol.name).is_some());
        plain
            .into_iter()
            .chain(odd)
            .for_each(|(var, _)| names.bind(var));
        let known: FxHashSet<&str> = problem
            .symbols
            .iter()
            .map(|(_, symbol)| symbol.name.as_str())
            .collect();
        for (var, symbol) in problem.symbols.free() {
            let is_product = names[var] == symbol.name
                && factors(&symbol.name, |part| known.contains(part)).is_some();
            names.spellings.extend(
                is_product
                    .then(|| notation.quoted(&symbol.name))
                    .flatten()
                    .map(|quoted| (var, quoted)),
            );
        }
        names
    }

    /// Names a variable as the input did, or with a number added if that name is taken.
    pub(super) fn bind(&mut self, var: Var) {
        if !self.spellings.contains_key(&var) {
            let name = &self.symbols[var].name;
            let spelling = match self.notation.name(name).filter(|_| !name.is_empty()) {
                Some(spelling) if self.taken.insert(spelling.clone()) => spelling,
                Some(_) => self.fresh(name),
                None => self.fresh("v"),
            };
            self.set(var, spelling);
        }
    }

    pub(super) fn has(&self, var: Var) -> bool {
        self.spellings.contains_key(&var)
    }

    pub(super) fn set(&mut self, var: Var, spelling: String) {
        self.spellings.insert(var, spelling);
    }

    pub(super) fn fresh(&mut self, stem: &str) -> String {
        loop {
            self.counter += 1;
            let spelling = self.notation.name(&format!("{stem}{}", self.counter));
            let spelling = spelling.unwrap_or_else(|| format!("v{}", self.counter));
            if self.taken.insert(spelling.clone()) {
                return spelling;
            }
        }
    }

    pub(super) fn sort(&self, var: Var) -> Sort {
        self.symbols[var].sort
    }
}

impl Index<Var> for Names<'_> {
    type Output = str;

    fn index(&self, var: Var) -> &str {
        self.spellings
            .get(&var)
            .unwrap_or_else(|| &self.symbols[var].name)
    }
}
