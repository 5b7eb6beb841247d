//! Variables, and a formula together with what its variables mean.

use std::collections::BTreeSet;
use std::ops::{BitOr, Index};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Comparison, Formula, Linear, Term};
use crate::number::{Int, Rational};

/// An index into [`Symbols`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Var(pub(crate) u32);

impl Var {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A superset of some variables, in constant space.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct VarMask(u128);

impl VarMask {
    pub(crate) fn intersects(self, other: VarMask) -> bool {
        self.0 & other.0 != 0
    }
}

impl From<Var> for VarMask {
    fn from(var: Var) -> VarMask {
        VarMask(1 << (var.0 % u128::BITS))
    }
}

impl BitOr for VarMask {
    type Output = VarMask;

    fn bitor(self, other: VarMask) -> VarMask {
        VarMask(self.0 | other.0)
    }
}

impl FromIterator<Var> for VarMask {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> VarMask {
        (vars.into_iter()).fold(VarMask::default(), |mask, var| mask | var.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Sort {
    Bool,
    Int,
    Real,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    Free,
    /// Bound by exactly one quantifier node, and never free beside it.
    Bound,
    /// Stands for `floor(dividend / divisor)`, where the divisor is positive and the dividend has
    /// only free variables and earlier quotients. It occurs free, and is printed as that term.
    Quotient {
        dividend: Linear,
        divisor: Int,
    },
    /// Stands for what SMT-LIB's division gives for this dividend and the divisor zero. It occurs
    /// free, though its dividend may have bound variables. No algorithm takes one: the facade
    /// settles them first.
    Unspecified {
        function: Division,
        dividend: Term,
    },
}

/// The operators that have an unspecified value at zero, each its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Division {
    Real,
    Div,
    Mod,
    /// A negative power of zero. The exponent stands for the dividend.
    Power,
}

impl Division {
    pub(crate) fn sort(self) -> Sort {
        match self {
            Division::Div | Division::Mod => Sort::Int,
            Division::Real | Division::Power => Sort::Real,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Symbol {
    /// Empty for a variable that the input does not name.
    pub(crate) name: String,
    pub(crate) sort: Sort,
    pub(crate) role: Role,
}

/// Every variable of a problem, in the order in which the input introduces them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Symbols {
    list: Vec<Symbol>,
    /// The free variables that are no coordinates of a set, but say which set is meant.
    pub(crate) parameters: BTreeSet<Var>,
    /// If the problem was read as an isl set: the name of its tuple, which may be empty.
    pub(crate) tuple: Option<String>,
}

impl Symbols {
    pub(crate) fn push(&mut self, symbol: Symbol) -> Var {
        self.list.push(symbol);
        Var(self.list.len() as u32 - 1)
    }

    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    /// Drops all but the first so many.
    pub(crate) fn truncate(&mut self, count: usize) {
        self.list.truncate(count);
    }

    pub(crate) fn get_mut(&mut self, var: Var) -> &mut Symbol {
        &mut self.list[var.index()]
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (Var, &Symbol)> {
        (self.list.iter().enumerate()).map(|(index, symbol)| (Var(index as u32), symbol))
    }

    /// Free variables of one sort, numbered from 0.
    pub(crate) fn of(names: &[String], sort: Sort) -> Symbols {
        let symbol = |name: &String| Symbol {
            name: name.clone(),
            sort,
            role: Role::Free,
        };
        Symbols {
            list: names.iter().map(symbol).collect(),
            ..Symbols::default()
        }
    }

    /// The free variables that the user named.
    pub(crate) fn free(&self) -> impl Iterator<Item = (Var, &Symbol)> {
        self.iter().filter(|(_, symbol)| symbol.role == Role::Free)
    }

    /// The variables that stand for a division by zero, each with its function and dividend.
    fn unspecified(&self) -> impl Iterator<Item = (Var, Division, &Term)> {
        self.iter().filter_map(|(var, symbol)| match &symbol.role {
            Role::Unspecified { function, dividend } => Some((var, *function, dividend)),
            _ => None,
        })
    }

    /// These variables, and those that the quotients among them depend on.
    pub(crate) fn with_dividends(&self, mut vars: BTreeSet<Var>) -> BTreeSet<Var> {
        let mut pending = Vec::from_iter(vars.iter().copied());
        while let Some(var) = pending.pop() {
            if let Role::Quotient { dividend, .. } = &self[var].role {
                pending.extend(dividend.variables().filter(|inner| vars.insert(*inner)));
            }
        }
        vars
    }

    /// Compares a term with zero: by an integer atom if the term is linear in integer variables.
    pub(crate) fn compare(&self, mut term: Term, comparison: Comparison) -> Formula {
        if term.variables().all(|var| self[var].sort == Sort::Int) {
            term.clear_denominators();
            if let Some(linear) = term.to_linear() {
                return Formula::compare_int(linear, comparison);
            }
        }
        Formula::compare_real(term, comparison)
    }

    /// That a vector is a weighted sum of some rows. The weights are new variables without names, and
    /// only that of a row which is marked as a line may be negative.
    pub(crate) fn weighted_sum(
        &mut self,
        mut vector: Vec<Term>,
        rows: impl IntoIterator<Item = (Vec<Rational>, bool)>,
    ) -> Formula {
        let (mut weights, mut atoms) = (Vec::new(), Vec::new());
        for (row, is_line) in rows {
            let weight = self.push(Symbol {
                name: String::new(),
                sort: Sort::Real,
                role: Role::Bound,
            });
            for (sum, entry) in vector.iter_mut().zip(row) {
                sum.add_monomial(vec![(weight, 1)], -entry);
            }
            atoms.extend((!is_line).then(|| self.compare(weight.into(), Comparison::AtLeast)));
            weights.push(weight);
        }
        atoms.extend((vector.into_iter()).map(|sum| self.compare(sum, Comparison::Equal)));
        Formula::exists(weights, Formula::and(atoms))
    }

    /// `quotient = floor(dividend / divisor)` for a positive divisor.
    pub(crate) fn is_quotient(&self, quotient: Var, dividend: &Linear, divisor: &Int) -> Formula {
        let remainder = dividend.clone().plus_multiple(&-divisor, &quotient.into());
        Formula::and([
            self.compare((&remainder).into(), Comparison::AtLeast),
            self.compare((&remainder.plus(&-divisor)).into(), Comparison::Less),
        ])
    }
}

impl Index<Var> for Symbols {
    type Output = Symbol;

    fn index(&self, var: Var) -> &Symbol {
        &self.list[var.index()]
    }
}

/// A formula with the names and sorts of its variables: what a [`Solver`](crate::Solver) takes,
/// and what elimination gives back.
///
/// [Parse](Problem::parse) one from text, or [build](Problem::build) one from an
/// [`Expr`](crate::Expr). Cloning is cheap.
#[derive(Clone)]
pub struct Problem {
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) formula: Formula,
    /// Quantifier-free. An answer need only be right where this holds.
    pub(crate) assumption: Formula,
}

impl Problem {
    /// One that assumes nothing.
    pub(crate) fn new(symbols: impl Into<Arc<Symbols>>, formula: Formula) -> Problem {
        Problem {
            symbols: symbols.into(),
            formula,
            assumption: Formula::TRUE,
        }
    }

    /// The formula's truth value, if it is literally `true` or `false`.
    pub fn as_bool(&self) -> Option<bool> {
        self.formula.as_bool()
    }

    /// Whether any variable is quantified.
    pub fn has_quantifier(&self) -> bool {
        self.formula.has_quantifier()
    }

    /// The names of the free variables, in the order in which the input introduces them.
    pub fn free_variables(&self) -> impl Iterator<Item = &str> {
        self.symbols.free().map(|(_, symbol)| symbol.name.as_str())
    }

    /// Another formula over the same variables.
    pub(crate) fn with_formula(&self, formula: Formula) -> Problem {
        Problem::new(Arc::clone(&self.symbols), formula)
    }

    /// The divisions by zero that the formula depends on, inner ones first.
    pub(crate) fn unspecified(&self) -> Vec<(Var, Division, &Term)> {
        let mut all: Vec<_> = self.symbols.unspecified().collect();
        if !all.is_empty() {
            let mut used = self.formula.variables();
            all.reverse();
            all.retain(|(var, _, dividend)| {
                let is_used = used.contains(var);
                used.extend(dividend.variables().filter(|_| is_used));
                is_used
            });
            all.reverse();
        }
        all
    }

    /// What makes each [`Role::Quotient`] variable of the formula equal to its quotient.
    pub(crate) fn definitions(&self) -> Formula {
        let mut used = None;
        let mut definitions = Vec::new();
        for (var, symbol) in self.symbols.iter().rev() {
            if let Role::Quotient { dividend, divisor } = &symbol.role {
                let used = used.get_or_insert_with(|| self.formula.variables());
                if used.contains(&var) {
                    used.extend(dividend.variables());
                    definitions.push(self.symbols.is_quotient(var, dividend, divisor));
                }
            }
        }
        Formula::and(definitions)
    }
}
