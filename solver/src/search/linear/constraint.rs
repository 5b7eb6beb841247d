//! Linear literals of either sort in one shape.

use std::cmp::Ordering;

use crate::formula::{Atom, Comparison, Formula, Linear, Quotients, Sort, Term, Test, Var};
use crate::number::{Int, Rational};

/// Bounds are the cheapest literals to reason with, and congruences the dearest.
pub(super) fn intricacy(literal: &Formula) -> (bool, usize) {
    let congruence = matches!(literal.as_linear(), Some((_, Test::In(_))));
    (
        congruence,
        literal.atom().map_or(0, |atom| atom.variables().count()),
    )
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    AtMost,
    Less,
    Equal,
    MultipleOf(Int),
}

/// A relation of a term to zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Constraint {
    pub(super) term: Linear,
    pub(super) relation: Relation,
}

impl Constraint {
    pub(super) fn at_most(term: Linear, strict: bool) -> Constraint {
        Constraint {
            term,
            relation: if strict {
                Relation::Less
            } else {
                Relation::AtMost
            },
        }
    }

    /// What an atom says, if it is linear.
    pub(super) fn of(atom: &Atom) -> Option<Constraint> {
        let (term, relation) = match atom {
            Atom::Linear(form, test) => (
                form.minus(test.constant()),
                match test {
                    Test::AtMost(_) => Relation::AtMost,
                    Test::Equals(_) => Relation::Equal,
                    Test::In(class) => Relation::MultipleOf(class.modulus.clone()),
                },
            ),
            Atom::Sign(term, Ordering::Less) => (term.to_linear()?, Relation::Less),
            Atom::Sign(term, Ordering::Equal) => (term.to_linear()?, Relation::Equal),
            Atom::Sign(term, Ordering::Greater) => (-term.to_linear()?, Relation::Less),
            Atom::Bool(_) | Atom::Root { .. } => return None,
        };
        Some(Constraint { term, relation })
    }

    /// Whether it holds where its term has this value.
    pub(super) fn holds(&self, value: &Rational) -> bool {
        match &self.relation {
            Relation::AtMost => value.signum() <= 0,
            Relation::Less => value.signum() < 0,
            Relation::Equal => value.is_zero(),
            Relation::MultipleOf(modulus) => value.is_integer() && modulus.divides(value.numer()),
        }
    }

    /// The literal, in lowest terms.
    pub(super) fn into_formula(self, quotients: &Quotients) -> Formula {
        let Constraint { term, relation } = self;
        let integral = term.variables().all(|var| quotients.sort(var) == Sort::Int);
        let comparison = match (relation, integral) {
            (Relation::MultipleOf(modulus), _) => return Formula::divides(&modulus, term),
            (Relation::AtMost, true) => return Formula::nonpositive(term),
            (Relation::Less, true) => return Formula::nonpositive(term.plus(&Int::ONE)),
            (Relation::Equal, true) => return Formula::zero(term),
            (Relation::AtMost, false) => Comparison::AtMost,
            (Relation::Less, false) => Comparison::Less,
            (Relation::Equal, false) => Comparison::Equal,
        };
        Formula::compare_real(Term::from(&term), comparison)
    }

    /// The two bounds that make `quotient` the floor of `dividend / divisor`.
    pub(super) fn defining(quotient: Var, dividend: Linear, divisor: &Int) -> [Constraint; 2] {
        let remainder = dividend.plus_multiple(&-divisor, &quotient.into());
        [
            Constraint::at_most(-remainder.clone(), false),
            Constraint::at_most(remainder.plus(&-divisor), true),
        ]
    }
}
