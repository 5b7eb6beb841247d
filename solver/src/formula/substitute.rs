//! Putting terms, truth values and other variables in the place of variables.

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::{Atom, Comparison, Formula, Kind, Linear, Term, Var, VarMask, Visit};
use crate::number::Int;
use crate::support::{Fallible, Solving};

impl Linear {
    /// Replaces all the given variables at once.
    pub(crate) fn substitute_all(&self, values: &FxHashMap<Var, Linear>) -> Linear {
        let (mut terms, mut constant) = (
            Vec::with_capacity(self.terms().len()),
            self.constant.clone(),
        );
        for (var, coefficient) in self.terms() {
            let Some(value) = values.get(var) else {
                terms.push((*var, coefficient.clone()));
                continue;
            };
            terms.extend(value.terms().iter().map(|(var, c)| (*var, c * coefficient)));
            constant += &value.constant * coefficient;
        }
        terms.sort_by_key(|(var, _)| *var);
        terms.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same {
                earlier.1 += &later.1;
            }
            is_same
        });
        Linear::new(terms, constant)
    }
}

impl Term {
    pub(super) fn rename(&self, name: impl Fn(Var) -> Var) -> Term {
        let renamed = self.iter().map(|(monomial, coefficient)| {
            let mut monomial = monomial.clone();
            monomial
                .iter_mut()
                .for_each(|power| power.0 = name(power.0));
            monomial.sort_unstable();
            (monomial, coefficient.clone())
        });
        renamed.collect()
    }
}

impl Atom {
    /// The same statement about other variables, which must stay distinct.
    pub(crate) fn rename(&self, name: impl Fn(Var) -> Var) -> Formula {
        match self {
            Atom::Bool(var) => Atom::Bool(name(*var)).into(),
            Atom::Linear(form, test) => {
                let terms = form.iter().map(|(var, c)| (name(*var), c.clone()));
                test.of(Linear::new(terms, -test.constant()), &Int::ONE)
            }
            Atom::Sign(term, sign) => {
                Formula::compare_real(term.rename(name), Comparison::new(*sign, false))
            }
            Atom::Root {
                var,
                side,
                index,
                term,
            } => Formula::from(Atom::Root {
                var: name(*var),
                side: *side,
                index: *index,
                term: term.rename(name),
            }),
        }
    }
}

impl Formula {
    /// Gives all variables, bound ones too, new names that are distinct.
    pub(crate) fn rename(&self, name: impl Fn(Var) -> Var) -> Formula {
        self.fold(
            |part| match part.kind() {
                Kind::Atom(atom) => Visit::Leaf(atom.rename(&name).negate_if(part.is_negated())),
                Kind::And(_) => Visit::Below(part.operands().collect()),
                Kind::Quantified(_, _, body) => Visit::Below(vec![body.clone()]),
            },
            |part, mut parts| match part.kind() {
                Kind::Quantified(quantifier, bound, _) => {
                    let bound = bound.iter().map(|var| name(*var)).collect();
                    Formula::quantified(*quantifier, bound, parts.remove(0))
                        .negate_if(part.is_negated())
                }
                _ => part.with_operands(parts),
            },
        )
    }

    /// Puts `term / scale` for an integer variable. The result is right wherever the positive
    /// `scale` divides the term.
    pub(crate) fn substitute(
        &self,
        var: Var,
        term: &Linear,
        scale: &Int,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let replace = |literal: &Formula| {
            let (form, test) = literal.as_linear()?;
            let coefficient = form.coefficient(var)?;
            let mut rest = form.minus(test.constant());
            rest.take(var);
            let scaled = rest.times(scale).plus_multiple(coefficient, term);
            Some(test.of(scaled, scale).negate_if(literal.is_negated()))
        };
        self.try_rewrite(|part| match part.mask().intersects(var.into()) {
            true => cx.poll().map(|()| replace(part)),
            false => Ok(Some(part.clone())),
        })
    }

    /// Replaces all the given variables at once, in linear atoms outside quantifiers.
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
