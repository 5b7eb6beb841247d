//! Variables that stand for an `ite`, a quotient, a root, a division by zero or a long sum.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::arithmetic::scaled;
use super::table::Table;
use crate::formula::{Comparison, Division, Formula, Linear, Role, Sort, Term, Var};
use crate::number::{Int, Rational};

/// Free quotients nest at most so deep, since the solvers recurse on them. Deeper ones are bound.
const MAX_NESTING: usize = 200;
/// The least modulus of a sum that is taken to wrap around, and the most variables in it.
const MIN_WRAP: i64 = 8;
const MAX_WRAPPED: usize = 64;

#[derive(Clone)]
pub(super) enum Definition {
    Choice(Choice),
    /// The floor of a dividend over a positive divisor.
    Quotient(Linear, Int),
    /// One over a divisor, and the formulas for its being positive and negative. It occurs only
    /// in a branch that is taken where the divisor is not zero, and is cleared from every atom.
    Reciprocal(Arc<Term>, [Formula; 2]),
    /// The real root of this degree, which is not negative if the degree is even.
    Radical(Arc<Term>, u32),
    /// The one number that satisfies the formula.
    Algebraic(Formula),
    /// A division by zero of this dividend.
    Unspecified(Arc<Term>),
    Sum(Arc<Term>),
}

/// A function whose value at one term has one variable, however often it is written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Reciprocal,
    Radical(u32),
    ByZero(Division),
    Sum,
}

#[derive(Clone)]
pub(super) struct Choice {
    pub(super) condition: Formula,
    pub(super) branches: [Arc<Term>; 2],
    /// Whatever the conditions, the value is a constant.
    pub(super) finite: bool,
    /// Whatever the conditions, the value is an integer.
    pub(super) whole: bool,
    pub(super) table: Option<Arc<Table>>,
}

/// Two integer terms as `common + modulus * rest`, if they have variables in common and differ by a
/// multiple, as where a sum wraps around. Then only the rest needs cases, and the simplex sees that
/// the value is the same modulo that.
fn wrap_around(branches: &[Arc<Term>; 2]) -> Option<(Term, Rational, [Arc<Term>; 2])> {
    let [then, otherwise] = branches;
    if !(1..=MAX_WRAPPED).contains(&then.variables().take(MAX_WRAPPED + 1).count()) {
        return None;
    }
    let common = then
        .iter()
        .filter(|(monomial, c)| monomial.is_empty() || otherwise.coefficient(monomial) == Some(c));
    let common: Term = common
        .map(|(monomial, c)| (monomial.clone(), c.clone()))
        .collect();
    common.variables().next()?;
    let rests = branches.each_ref().map(|branch| {
        let mut rest = Term::clone(branch);
        rest.add_multiple(&-Rational::ONE, &common);
        rest
    });
    let coefficients = rests.iter().flat_map(Term::iter);
    let modulus = coefficients.fold(Int::ZERO, |gcd, (_, c)| gcd.gcd(c.numer()));
    let inverse =
        (modulus >= Int::from(MIN_WRAP)).then(|| Rational::new(Int::ONE, modulus.clone()))?;
    Some((
        common,
        modulus.into(),
        rests.map(|rest| scaled(Arc::new(rest), &inverse)),
    ))
}

impl Elaborator {
    pub(super) fn choice_of(&self, var: Var) -> Option<&Choice> {
        match &self.usage[var.index()].definition {
            Some(Definition::Choice(choice)) => Some(choice),
            _ => None,
        }
    }

    /// Whether a term is a constant once its conditions are known.
    pub(super) fn is_finite(&self, term: &Term) -> bool {
        (term.variables()).all(|var| self.choice_of(var).is_some_and(|choice| choice.finite))
    }

    pub(super) fn choose(&mut self, condition: Formula, branches: [Arc<Term>; 2]) -> Arc<Term> {
        if condition.as_bool().is_some() || branches[0] == branches[1] {
            return branches[usize::from(condition == Formula::FALSE)].clone();
        }
        let integral = self.has_integers && branches.iter().all(|term| self.is_integral(term));
        if let Some((mut common, modulus, rests)) = wrap_around(&branches).filter(|_| integral) {
            common.add_multiple(&modulus, &self.choose(condition, rests));
            return Arc::new(common);
        }
        for var in branches.iter().flat_map(|branch| branch.variables()) {
            self.usage[var.index()].parents += 1;
        }
        let sort = if integral { Sort::Int } else { Sort::Real };
        let choice = Choice {
            finite: branches.iter().all(|term| self.is_finite(term)),
            table: self.table(&condition, &branches).map(Arc::new),
            condition,
            whole: branches.iter().all(|term| self.is_whole(term)),
            branches,
        };
        self.allowance.note(10);
        let depth = self.depth();
        let var = self.introduce("", sort, Role::Bound, depth);
        self.usage[var.index()].definition = Some(Definition::Choice(choice));
        self.scopes[depth].defined.push(var);
        Arc::new(var.into())
    }

    /// The floor of a term, unless the term is not linear.
    pub(super) fn floor(&mut self, term: &Term) -> Option<Term> {
        let (mut whole, mut rest) = (Term::default(), Term::default());
        for (monomial, coefficient) in term.iter() {
            let integral = monomial.iter().all(|(var, _)| self.sort(*var) == Sort::Int);
            if monomial.is_empty() {
                let towards_zero = match coefficient.signum() < 0 {
                    true => Rational::from(coefficient.ceil()),
                    false => Rational::from(coefficient.floor()),
                };
                rest.add_monomial(Vec::new(), coefficient - &towards_zero);
                whole.add_monomial(Vec::new(), towards_zero);
            } else if integral && coefficient.is_integer() {
                whole.add_monomial(monomial.clone(), coefficient.clone());
            } else {
                rest.add_monomial(monomial.clone(), coefficient.clone());
            }
        }
        match rest.as_constant() {
            Some(constant) => whole.add_monomial(Vec::new(), constant.floor().into()),
            None => {
                let divisor = rest.iter().fold(Int::ONE, |m, (_, c)| m.lcm(c.denom()));
                rest.clear_denominators();
                let quotient = self.quotient(rest.to_linear()?, divisor);
                whole.add_monomial(vec![(quotient, 1)], Rational::ONE);
            }
        }
        Some(whole)
    }

    fn quotient(&mut self, dividend: Linear, divisor: Int) -> Var {
        let key = (dividend, divisor);
        if let Some(var) = self.quotients.get(&key) {
            return *var;
        }
        let (dividend, divisor) = key.clone();
        let depths = dividend
            .variables()
            .map(|var| self.usage[var.index()].depth);
        let depth = depths.max().unwrap_or(0);
        let nestings = dividend
            .variables()
            .map(|var| self.usage[var.index()].nesting);
        let nesting = 1 + nestings.max().unwrap_or(0);
        let free = nesting <= MAX_NESTING
            && (dividend.variables())
                .all(|var| matches!(self.symbols[var].role, Role::Free | Role::Quotient { .. }));
        let role = match free {
            true => Role::Quotient {
                dividend: dividend.clone(),
                divisor: divisor.clone(),
            },
            false => Role::Bound,
        };
        self.has_integers = true;
        let var = self.introduce("", Sort::Int, role, depth);
        self.usage[var.index()].definition = Some(Definition::Quotient(dividend, divisor));
        self.usage[var.index()].nesting = nesting;
        self.allowance.note(10 + 4 * key.0.terms().len() as u64);
        if !free {
            self.scopes[depth].defined.push(var);
        }
        self.quotients.insert(key, var);
        var
    }

    /// The variable for a function of a term, in the outermost scope that has the term's variables.
    pub(super) fn function_of(
        &mut self,
        function: Function,
        term: &Arc<Term>,
        define: impl FnOnce(&mut Elaborator) -> Definition,
    ) -> Var {
        if let Some(var) = self.functions.get(&(function, Arc::clone(term))) {
            return *var;
        }
        let (sort, role) = match function {
            Function::ByZero(function) => {
                let dividend = Term::clone(term);
                (function.sort(), Role::Unspecified { function, dividend })
            }
            Function::Sum if self.is_integral(term) => (Sort::Int, Role::Bound),
            _ => (Sort::Real, Role::Bound),
        };
        self.has_integers |= sort == Sort::Int;
        self.allowance.note(10 + 4 * term.monomial_count() as u64);
        let depths = term.variables().map(|var| self.usage[var.index()].depth);
        let (depth, definition) = (depths.max().unwrap_or(0), define(self));
        let var = self.introduce("", sort, role, depth);
        self.usage[var.index()].definition = Some(definition);
        self.scopes[depth].defined.push(var);
        self.functions.insert((function, Arc::clone(term)), var);
        var
    }

    pub(super) fn mark_formula(&mut self, formula: &Formula, seen: &mut FxHashSet<Formula>) {
        formula.walk(|part| {
            let is_new = seen.insert(part.positive());
            if let Some(atom) = part.atom().filter(|_| is_new) {
                self.mark_used(atom.variables());
            }
            is_new
        });
    }

    pub(super) fn mark_used(&mut self, vars: impl Iterator<Item = Var>) {
        vars.for_each(|var| self.usage[var.index()].used = true);
    }

    /// Those of `defined` that an atom mentions, and `body` with their definitions. With `seen`,
    /// the atoms of conditions are looked at again.
    pub(super) fn with_definitions(
        &mut self,
        defined: &[Var],
        body: Formula,
        mut seen: Option<&mut FxHashSet<Formula>>,
    ) -> (Vec<Var>, Formula) {
        let (mut vars, mut conjuncts) = (Vec::new(), vec![body]);
        // Backwards, since a definition mentions only earlier variables.
        for &var in defined.iter().rev() {
            let usage = &self.usage[var.index()];
            let Some(definition) = usage.definition.clone().filter(|_| usage.used) else {
                continue;
            };
            vars.extend((!matches!(definition, Definition::Unspecified(_))).then_some(var));
            conjuncts.push(self.formula_of(var, definition, seen.as_deref_mut()));
        }
        vars.reverse();
        (vars, Formula::and(conjuncts))
    }

    /// The variables that need a definition for a formula of the outermost scope, but for those that
    /// `have` one, and their definitions. `None` if the formula has a division by zero.
    pub(crate) fn definitions(
        &mut self,
        formula: &Formula,
        have: impl Fn(Var) -> bool,
    ) -> Option<(Vec<Var>, Formula)> {
        let (mut vars, mut conjuncts, mut pending) = (FxHashSet::default(), Vec::new(), Vec::new());
        let (mut seen, mut next) = (FxHashSet::default(), formula.clone());
        loop {
            next.walk(|part| {
                let is_new = seen.insert(part.positive());
                let mentioned = part.atom().into_iter().flat_map(|atom| atom.variables());
                pending.extend(mentioned.filter(|var| {
                    let is_plain =
                        matches!(self.symbols[*var].role, Role::Free | Role::Quotient { .. });
                    !is_plain && !have(*var) && vars.insert(*var)
                }));
                is_new
            });
            let Some(var) = pending.pop() else {
                return Some((vars.into_iter().collect(), Formula::and(conjuncts)));
            };
            let definition = self.usage[var.index()].definition.clone();
            let definition = definition.filter(|it| !matches!(it, Definition::Unspecified(_)))?;
            next = self.formula_of(var, definition, None);
            conjuncts.push(next.clone());
        }
    }

    fn formula_of(
        &mut self,
        var: Var,
        definition: Definition,
        seen: Option<&mut FxHashSet<Formula>>,
    ) -> Formula {
        match definition {
            Definition::Reciprocal(..) => unreachable!("no atom has a reciprocal"),
            Definition::Radical(radicand, degree) => self.is_radical(var, &radicand, degree),
            Definition::Algebraic(formula) => formula,
            Definition::Unspecified(dividend) => self.keep_alive(&dividend),
            Definition::Quotient(dividend, divisor) => {
                self.mark_used(dividend.variables());
                self.symbols.is_quotient(var, &dividend, &divisor)
            }
            Definition::Sum(term) => self.has_value(var, &term),
            Definition::Choice(choice) => self.is_chosen(var, choice, seen),
        }
    }

    fn has_value(&mut self, var: Var, value: &Term) -> Formula {
        let mut difference = Term::from(var);
        difference.add_multiple(&-Rational::ONE, value);
        let difference = self.without_reciprocal(difference);
        self.mark_used(difference.variables());
        self.symbols.compare(difference, Comparison::Equal)
    }

    /// That a variable has the value of an `ite`. One that is only a branch of another needs no
    /// variable of its own, so a lookup table has one for all its entries.
    fn is_chosen(
        &mut self,
        var: Var,
        choice: Choice,
        mut seen: Option<&mut FxHashSet<Formula>>,
    ) -> Formula {
        // Parents come before their branches, each of which is a formula or a later place.
        let (mut nest, mut branches) = (vec![choice], Vec::<[Result<Formula, usize>; 2]>::new());
        while let Some(choice) = nest.get(branches.len()).cloned() {
            if let Some(seen) = &mut seen {
                self.mark_formula(&choice.condition, seen);
            }
            branches.push(choice.branches.map(|branch| {
                let is_private = |inner: &Var| {
                    let usage = &self.usage[inner.index()];
                    usage.parents == 1 && !usage.used && *branch == Term::from(*inner)
                };
                match branch
                    .variables()
                    .next()
                    .filter(is_private)
                    .and_then(|it| self.choice_of(it))
                {
                    Some(inner) => {
                        nest.push(inner.clone());
                        Err(nest.len() - 1)
                    }
                    None => Ok(self.has_value(var, &branch)),
                }
            }));
        }
        let mut formulas = vec![Formula::TRUE; nest.len()];
        for (place, (choice, branches)) in nest.into_iter().zip(branches).enumerate().rev() {
            let [then, otherwise] =
                branches.map(|it| it.unwrap_or_else(|later| formulas[later].clone()));
            formulas[place] = Formula::and([
                Formula::or([!choice.condition.clone(), then]),
                Formula::or([choice.condition, otherwise]),
            ]);
        }
        formulas.swap_remove(0)
    }
}
