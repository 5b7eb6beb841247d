//! Quotients that an elimination brings into its answer.
//!
//! Tasks ask for them in any order, so a new quotient's variable is a hash of its definition. That
//! keeps the answer the same on any number of threads.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Evaluator, Formula, Linear, Problem, Role, Sort, Symbol, Symbols, Term, Values, Var};
use crate::number::Int;
use crate::support::latency;

/// Marks a variable that is not in the problem's symbols.
const PROVISIONAL: u32 = 1 << 31;

pub(crate) type Definition = (Linear, Int);

pub(crate) struct Quotients {
    symbols: Arc<Symbols>,
    known: FxHashMap<Definition, Var>,
    new: Mutex<FxHashMap<Var, Definition>>,
}

impl Quotients {
    /// From this divisor on, a quotient is better than a case for each remainder.
    pub(crate) const MIN_DIVISOR: i64 = 17;

    pub(crate) fn new(symbols: &Arc<Symbols>) -> Quotients {
        let known = symbols
            .iter()
            .filter_map(|(var, symbol)| match &symbol.role {
                Role::Quotient { dividend, divisor } => {
                    Some(((dividend.clone(), divisor.clone()), var))
                }
                _ => None,
            });
        Quotients {
            symbols: Arc::clone(symbols),
            known: known.collect(),
            new: Mutex::default(),
        }
    }

    /// The quotient among the symbols that has this definition.
    pub(crate) fn declared(&self, definition: &Definition) -> Option<Var> {
        self.known.get(definition).copied()
    }

    /// A new variable without a name.
    pub(crate) fn add_bound(&mut self, sort: Sort) -> Var {
        let (name, role) = (String::new(), Role::Bound);
        Arc::make_mut(&mut self.symbols).push(Symbol { name, sort, role })
    }

    /// Takes over the later ones of `symbols`, which must begin with its own.
    pub(crate) fn extend(&mut self, symbols: &Symbols) {
        for var in (self.symbols.len()..symbols.len()).map(|index| Var(index as u32)) {
            Arc::make_mut(&mut self.symbols).push(symbols[var].clone());
            self.known
                .extend(self.definition(var).map(|definition| (definition, var)));
        }
    }

    /// Drops all symbols but the first so many.
    pub(crate) fn truncate(&mut self, count: usize) {
        for var in (count..self.symbols.len()).map(|index| Var(index as u32)) {
            self.definition(var)
                .inspect(|definition| _ = self.known.remove(definition));
        }
        Arc::make_mut(&mut self.symbols).truncate(count);
    }

    /// The quotients among the symbols, and the variables of their dividends.
    pub(crate) fn involved(&self) -> impl Iterator<Item = Var> {
        (self.known.iter()).flat_map(|((dividend, _), var)| dividend.variables().chain([*var]))
    }

    /// The values of the quotients among the symbols.
    pub(crate) fn floors(&self, point: &Values) -> Values {
        let point = Evaluator::new(self, point);
        self.known
            .values()
            .map(|var| (*var, point.variable(*var)))
            .collect()
    }

    pub(crate) fn sort(&self, var: Var) -> Sort {
        match var.0 & PROVISIONAL {
            0 => self.symbols[var].sort,
            _ => Sort::Int,
        }
    }

    /// The dividend and the divisor of a quotient, old or new.
    pub(crate) fn definition(&self, var: Var) -> Option<Definition> {
        latency::tick(|| 30);
        if var.0 & PROVISIONAL != 0 {
            return self.new.lock().get(&var).cloned();
        }
        match &self.symbols[var].role {
            Role::Quotient { dividend, divisor } => Some((dividend.clone(), divisor.clone())),
            _ => None,
        }
    }

    /// The quotients on which `var` depends, itself too if it is one, each after those of its
    /// dividend. The search does not go below those that are `done`.
    pub(crate) fn behind(&self, var: Var, done: impl Fn(Var) -> bool) -> Vec<(Var, Definition)> {
        let unfinished = |var: Var| (!done(var)).then(|| self.definition(var)).flatten();
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        // Each quotient on the path, with how many terms of its dividend have been looked at.
        let mut path = Vec::from_iter(unfinished(var).map(|definition| (var, definition, 0)));
        while let Some((_, (dividend, _), next)) = path.last_mut() {
            let Some(&(inner, _)) = dividend.terms().get(*next) else {
                order.extend(path.pop().map(|(var, definition, _)| (var, definition)));
                continue;
            };
            *next += 1;
            if seen.insert(inner) {
                path.extend(unfinished(inner).map(|definition| (inner, definition, 0)));
            }
        }
        order
    }

    /// `floor(dividend / divisor)`, for a positive divisor and a dividend in free integer variables.
    pub(crate) fn floor(&self, dividend: &Linear, divisor: &Int) -> Linear {
        let mut whole = dividend.clone();
        let towards_zero = |c: &Int| c.abs().div_floor(divisor) * Int::from(c.signum());
        whole.map_coefficients(towards_zero);
        whole.constant = towards_zero(&whole.constant);
        let mut rest = dividend.clone().plus_multiple(&-divisor, &whole);
        let Some((_, first)) = rest.terms().first() else {
            return whole.plus(&rest.constant.div_floor(divisor));
        };
        // floor(-t / d) = -floor((t - 1) / d) - 1
        if first.is_negative() {
            let mirrored = self.floor(&(-rest).plus(&-Int::ONE), divisor);
            return whole.plus_multiple(&-Int::ONE, &mirrored).plus(&-Int::ONE);
        }
        let common = rest.content().gcd(divisor);
        rest.map_coefficients(|coefficient| coefficient.div_exact(&common));
        rest.constant = rest.constant.div_floor(&common);
        let quotient = self.variable((rest, divisor.div_exact(&common)));
        whole.plus_multiple(&Int::ONE, &quotient.into())
    }

    /// The variable for exactly this dividend, which may be real, and this divisor.
    pub(crate) fn variable(&self, definition: Definition) -> Var {
        debug_assert!(definition.1.is_positive());
        if let Some(var) = self.known.get(&definition) {
            return *var;
        }
        let mut new = self.new.lock();
        let candidates = (0_u32..).map(|salt| FxBuildHasher.hash_one((&definition, salt)));
        let mut candidates = candidates.map(|hash| Var((hash >> 24) as u32 | PROVISIONAL));
        let var = candidates
            .find(|var| *new.entry(*var).or_insert_with(|| definition.clone()) == definition);
        var.expect("some hash is free")
    }

    /// The new quotients that a formula depends on.
    pub(crate) fn export(&self, formula: &Formula) -> FxHashMap<Var, Definition> {
        let (new, mut used) = (self.new.lock(), FxHashMap::default());
        let mut pending = Vec::from_iter(formula.variables());
        while let Some(var) = pending.pop() {
            if let Some(definition) = new.get(&var)
                && used.insert(var, definition.clone()).is_none()
            {
                pending.extend(definition.0.variables());
            }
        }
        used
    }

    /// Learns what another process has exported. False if a variable means something else here.
    pub(crate) fn import(&self, quotients: FxHashMap<Var, Definition>) -> bool {
        let mut new = self.new.lock();
        (quotients.into_iter())
            .all(|(var, theirs)| *new.entry(var).or_insert_with(|| theirs.clone()) == theirs)
    }

    /// The formula of an answer that may have added quotients to these symbols, in terms of these.
    pub(crate) fn adopt(&self, answer: &Problem) -> Formula {
        let mut renamed = FxHashMap::default();
        for (var, symbol) in answer.symbols.iter().skip(self.symbols.iter().count()) {
            if let Role::Quotient { dividend, divisor } = &symbol.role {
                let quotient = self.variable((dividend.substitute_all(&renamed), divisor.clone()));
                renamed.insert(var, quotient.into());
            }
        }
        answer.formula.substitute_all(&renamed)
    }

    /// `formula` as a problem, over the symbols of `problem` and the new quotients that it uses.
    pub(crate) fn finish(&self, problem: &Problem, formula: &Formula) -> Problem {
        if self.new.lock().is_empty() {
            return problem.with_formula(formula.clone());
        }
        let (symbols, renamed) = self.declare(&problem.symbols, formula.variables());
        Problem::new(symbols, formula.substitute_all(&renamed))
    }

    /// The same for a term.
    pub(crate) fn finish_term(&self, symbols: &Symbols, term: &Term) -> (Symbols, Term) {
        let (symbols, renamed) = self.declare(symbols, term.variables().collect());
        let name = |var| renamed.get(&var).map_or(var, |it| it.terms()[0].0);
        (symbols, term.rename(name))
    }

    /// The symbols with the new quotients that `vars` depend on, and the variable that each has got.
    pub(crate) fn declare(
        &self,
        symbols: &Symbols,
        vars: BTreeSet<Var>,
    ) -> (Symbols, FxHashMap<Var, Linear>) {
        let new = self.new.lock();
        let (mut symbols, mut renamed) = (symbols.clone(), FxHashMap::default());
        let mut pending: Vec<Var> = vars.into_iter().rev().collect();
        while let Some(var) = pending.pop() {
            let is_waiting = |var: &Var| new.contains_key(var) && !renamed.contains_key(var);
            let Some((dividend, divisor)) = new.get(&var).filter(|_| is_waiting(&var)) else {
                continue;
            };
            if let Some(inner) = dividend.variables().find(is_waiting) {
                pending.extend([var, inner]);
                continue;
            }
            let (dividend, divisor) = (dividend.substitute_all(&renamed), divisor.clone());
            let (name, role) = (String::new(), Role::Quotient { dividend, divisor });
            renamed.insert(
                var,
                symbols
                    .push(Symbol {
                        name,
                        sort: Sort::Int,
                        role,
                    })
                    .into(),
            );
        }
        (symbols, renamed)
    }
}
