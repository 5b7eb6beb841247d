//! Putting terms and truth values in the place of variables, outside quantifiers.

use rustc_hash::FxHashMap;

use super::{Atom, Comparison, Formula, Linear, Term, Var, VarMask};
use crate::number::Int;

impl Linear {
    /// Replaces all the given variables at once.
    pub(crate) fn substitute_all(&self, values: &FxHashMap<Var, Linear>) -> Linear {
        let kept = self
            .terms()
            .iter()
            .filter(|(var, _)| !values.contains_key(var));
        let kept = Linear::new(kept.cloned(), self.constant.clone());
        (self.terms().iter()).fold(kept, |sum, (var, coefficient)| match values.get(var) {
            Some(value) => sum.plus_multiple(coefficient, value),
            None => sum,
        })
    }
}

impl Formula {
    /// Puts `term / scale` for an integer variable. The result is right wherever the positive
    /// `scale` divides the term.
    pub(crate) fn substitute(&self, var: Var, term: &Linear, scale: &Int) -> Formula {
        self.rewrite_literals(var, |literal| {
            let (form, test) = literal.as_linear()?;
            let coefficient = form.coefficient(var)?;
            let mut rest = form.minus(test.constant());
            rest.take(var);
            let scaled = rest.times(scale).plus_multiple(coefficient, term);
            Some(test.of(scaled, scale).negate_if(literal.is_negated()))
        })
    }

    /// Replaces all the given variables at once, in linear atoms.
    pub(crate) fn substitute_all(&self, values: &FxHashMap<Var, Linear>) -> Formula {
        let mask: VarMask = values.keys().copied().collect();
        self.rewrite(|formula| {
            if !formula.mask().intersects(mask) {
                return Some(formula.clone());
            }
            if let Some(Atom::Sign(term, sign)) = formula.atom() {
                let term = Term::from(&term.to_linear()?.substitute_all(values));
                let comparison = Comparison::new(*sign, formula.is_negated());
                return Some(Formula::compare_real(term, comparison));
            }
            let (form, test) = formula.as_linear()?;
            form.iter()
                .any(|(var, _)| values.contains_key(var))
                .then(|| {
                    let term = form.minus(test.constant()).substitute_all(values);
                    test.of(term, &Int::ONE).negate_if(formula.is_negated())
                })
        })
    }

    /// Gives Boolean variables their values.
    pub(crate) fn assign(&self, values: &FxHashMap<Var, bool>) -> Formula {
        let mask: VarMask = values.keys().copied().collect();
        self.rewrite(|formula| match formula.atom() {
            _ if !formula.mask().intersects(mask) => Some(formula.clone()),
            Some(Atom::Bool(var)) => Some((*values.get(var)? != formula.is_negated()).into()),
            _ => None,
        })
    }
}
