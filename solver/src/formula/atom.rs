//! Atoms, and the constructors that bring them to normal form.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::wire::Side;
use super::{Form, Formula, Linear, Term, Var};
use crate::algebra::Irrational;
use crate::number::{Int, Rational};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Atom {
    Bool(Var),
    /// A constraint on integer variables.
    Linear(Form, Test),
    /// The sign of a polynomial in real variables. The polynomial is not constant, and has
    /// coprime integer coefficients.
    Sign(Term, #[serde(with = "Side")] Ordering),
    /// `var` lies on the given `side` of a real root of `term`, as a polynomial in `var`.
    /// Distinct roots count from 1 upwards, or from -1 downwards. False if there is no such root.
    Root {
        var: Var,
        #[serde(with = "Side")]
        side: Ordering,
        index: i32,
        term: Term,
    },
}

impl Atom {
    /// The variables, perhaps with repeats.
    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> {
        let (var, form, term) = match self {
            Atom::Bool(var) => (Some(*var), &[][..], None),
            Atom::Linear(form, _) => (None, &form[..], None),
            Atom::Sign(term, _) => (None, &[][..], Some(term)),
            Atom::Root { var, term, .. } => (Some(*var), &[][..], Some(term)),
        };
        let linear = form.iter().map(|(var, _)| *var);
        (var.into_iter().chain(linear)).chain(term.into_iter().flat_map(Term::variables))
    }
}

/// What a linear atom says of its form's value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Test {
    AtMost(Int),
    Equals(Int),
    In(Residue),
}

impl Test {
    pub(crate) fn holds(&self, value: &Int) -> bool {
        match self {
            Test::AtMost(bound) => value <= bound,
            Test::Equals(constant) => value == constant,
            Test::In(class) => class.contains(value),
        }
    }

    pub(crate) fn constant(&self) -> &Int {
        match self {
            Test::AtMost(constant) | Test::Equals(constant) => constant,
            Test::In(class) => &class.remainder,
        }
    }

    /// The same test, reduced, of `term / scale` where this one is of `form - self.constant()`.
    /// The scale is positive and divides the term's value.
    pub(crate) fn of(&self, term: Linear, scale: &Int) -> Formula {
        match self {
            Test::AtMost(_) => Formula::nonpositive(term),
            Test::Equals(_) => Formula::zero(term),
            Test::In(class) => Formula::divides(&(&class.modulus * scale), term),
        }
    }
}

/// A residue class, with `0 <= remainder < modulus`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Residue {
    pub(crate) modulus: Int,
    pub(crate) remainder: Int,
}

impl Residue {
    pub(crate) const ALL: Residue = Residue {
        modulus: Int::ONE,
        remainder: Int::ZERO,
    };

    pub(crate) fn new(member: &Int, modulus: Int) -> Residue {
        let remainder = member.rem_euclid(&modulus);
        Residue { modulus, remainder }
    }

    pub(crate) fn contains(&self, value: &Int) -> bool {
        self.modulus.is_one() || value.rem_euclid(&self.modulus) == self.remainder
    }

    pub(crate) fn meets(&self, other: &Residue) -> bool {
        (self.modulus.gcd(&other.modulus)).divides(&(&self.remainder - &other.remainder))
    }

    /// The Chinese remainder theorem, for moduli that need not be coprime.
    pub(crate) fn intersection(&self, other: &Residue) -> Option<Residue> {
        let (gcd, inverse, _) = self.modulus.extended_gcd(&other.modulus);
        let gap = &other.remainder - &self.remainder;
        gcd.divides(&gap).then(|| {
            let member = &self.remainder + &self.modulus * inverse * gap.div_exact(&gcd);
            Residue::new(&member, self.modulus.div_exact(&gcd) * &other.modulus)
        })
    }

    /// The least member that is at least `bound`.
    pub(crate) fn round_up(&self, bound: &Int) -> Int {
        bound + (&self.remainder - bound).rem_euclid(&self.modulus)
    }

    /// The greatest member that is at most `bound`.
    pub(crate) fn round_down(&self, bound: &Int) -> Int {
        bound - (bound - &self.remainder).rem_euclid(&self.modulus)
    }
}

/// How one number compares with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `<`.
    Less,
    /// `<=`.
    AtMost,
    /// `=`.
    Equal,
    /// `!=`.
    Unequal,
    /// `>=`.
    AtLeast,
    /// `>`.
    Greater,
}

impl Comparison {
    /// The comparison that holds at this ordering alone, or if `negated` at the other two.
    pub(crate) fn new(ordering: Ordering, negated: bool) -> Comparison {
        match (ordering, negated) {
            (Ordering::Less, false) => Comparison::Less,
            (Ordering::Less, true) => Comparison::AtLeast,
            (Ordering::Equal, false) => Comparison::Equal,
            (Ordering::Equal, true) => Comparison::Unequal,
            (Ordering::Greater, false) => Comparison::Greater,
            (Ordering::Greater, true) => Comparison::AtMost,
        }
    }

    /// The inverse of [`Comparison::new`].
    pub(crate) fn parts(self) -> (Ordering, bool) {
        match self {
            Comparison::Less => (Ordering::Less, false),
            Comparison::AtLeast => (Ordering::Less, true),
            Comparison::Equal => (Ordering::Equal, false),
            Comparison::Unequal => (Ordering::Equal, true),
            Comparison::Greater => (Ordering::Greater, false),
            Comparison::AtMost => (Ordering::Greater, true),
        }
    }

    /// Whether it holds between two numbers that have this ordering.
    pub fn holds(self, ordering: Ordering) -> bool {
        let (expected, negated) = self.parts();
        (ordering == expected) != negated
    }
}

impl Formula {
    /// Compares a polynomial in real variables with zero.
    pub(crate) fn compare_real(mut term: Term, comparison: Comparison) -> Formula {
        if let Some(constant) = term.as_constant() {
            return comparison.holds(constant.signum().cmp(&0)).into();
        }
        let (sign, negated) = comparison.parts();
        let flipped = term.make_primitive();
        let sign = if flipped { sign.reverse() } else { sign };
        Formula::from(Atom::Sign(term, sign)).negate_if(negated)
    }

    /// That a real variable has this value.
    pub(crate) fn is_irrational(var: Var, root: &Irrational) -> Formula {
        let monomial = |exponent: u32| Vec::from_iter((exponent > 0).then_some((var, exponent)));
        let terms = (0..).zip(&root.polynomial);
        let terms = terms.map(|(exponent, c)| (monomial(exponent), c.clone().into()));
        let bound = |end: &Rational, comparison| {
            let mut difference = Term::from(var);
            difference.add_monomial(Vec::new(), -end.clone());
            Formula::compare_real(difference, comparison)
        };
        Formula::and([
            Formula::compare_real(terms.collect(), Comparison::Equal),
            bound(&root.interval.0, Comparison::Greater),
            bound(&root.interval.1, Comparison::Less),
        ])
    }

    /// Compares an integer term with zero, and keeps its coefficients as they are written.
    pub(crate) fn compare_int(term: Linear, comparison: Comparison) -> Formula {
        if term.is_constant() {
            return comparison.holds(term.constant.signum().cmp(&0)).into();
        }
        let (sign, negated) = comparison.parts();
        let (form, constant, flipped) = term.into_form();
        let (test, negated) = match if flipped { sign.reverse() } else { sign } {
            Ordering::Less => (Test::AtMost(constant - Int::ONE), negated),
            Ordering::Equal => (Test::Equals(constant), negated),
            Ordering::Greater => (Test::AtMost(constant), !negated),
        };
        Formula::from(Atom::Linear(form, test)).negate_if(negated)
    }

    /// `modulus | term` for a positive modulus, with the coefficients as they are written.
    pub(crate) fn multiple_of(modulus: Int, term: Linear) -> Formula {
        if term.is_constant() || modulus.is_one() {
            return modulus.divides(&term.constant).into();
        }
        let (form, constant, _) = term.into_form();
        Atom::Linear(form, Test::In(Residue::new(&constant, modulus))).into()
    }

    /// `term <= 0`, reduced.
    pub(crate) fn nonpositive(mut term: Linear) -> Formula {
        let content = term.content();
        if content > Int::ONE {
            term.map_coefficients(|coefficient| coefficient.div_exact(&content));
            term.constant = term.constant.div_ceil(&content);
        }
        Formula::compare_int(term, Comparison::AtMost)
    }

    /// `term = 0`, reduced.
    pub(crate) fn zero(mut term: Linear) -> Formula {
        let content = term.content();
        if content > Int::ONE {
            if !content.divides(&term.constant) {
                return Formula::FALSE;
            }
            term.map_coefficients(|coefficient| coefficient.div_exact(&content));
            term.constant = term.constant.div_exact(&content);
        }
        Formula::compare_int(term, Comparison::Equal)
    }

    /// `modulus | term` for a positive modulus, reduced: the coefficients are coprime and least
    /// in magnitude, and the first is 1 if a unit can make it so.
    pub(crate) fn divides(modulus: &Int, mut term: Linear) -> Formula {
        let common = term.content().gcd(modulus);
        if !common.divides(&term.constant) {
            return Formula::FALSE;
        }
        let modulus = modulus.div_exact(&common);
        let balanced = Residue::new(&Int::ZERO, modulus.clone());
        let half = &modulus >> 1;
        let least = |c: Int| &c - balanced.round_up(&(&c - &half));
        term.map_coefficients(|coefficient| least(coefficient.div_exact(&common)));
        term.constant = term.constant.div_exact(&common);

        let Some((_, first)) = term.terms().first() else {
            return true.into();
        };
        let (gcd, inverse, _) = first.extended_gcd(&modulus);
        let unit = match gcd.is_one() {
            true => inverse,
            false => first.signum().into(),
        };
        term.map_coefficients(|coefficient| least(coefficient * &unit));
        term.constant *= &unit;

        // The content is coprime to the modulus, so dividing by it is multiplying by a unit.
        let content = term.content();
        if !content.is_one() {
            term.map_coefficients(|coefficient| coefficient.div_exact(&content));
            term.constant *= &content.extended_gcd(&modulus).1;
        }
        Formula::multiple_of(modulus, term)
    }

    /// The form and test of a linear atom or its negation.
    pub(crate) fn as_linear(&self) -> Option<(&Form, &Test)> {
        match self.atom()? {
            Atom::Linear(form, test) => Some((form, test)),
            _ => None,
        }
    }
}
