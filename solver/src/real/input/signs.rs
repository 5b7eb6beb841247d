//! Sign conditions on polynomials, and their form as atoms of a formula.

use std::cmp::Ordering;
use std::ops::{BitAnd, BitOr, Not};

use crate::algebra::Poly;
use crate::formula::{Atom, Comparison, Formula, Term, Var};
use crate::number::Rational;
use crate::support::{Fallible, Halt};

/// The greatest exponent, since polynomials are dense in each variable.
const MAX_DEGREE: u32 = 100_000;
/// The most variables in one polynomial, since operations recurse on them.
const MAX_VARIABLES: usize = 1000;

/// A set of signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Signs(u8);

impl Signs {
    pub(crate) const NONE: Signs = Signs(0);
    pub(crate) const NEGATIVE: Signs = Signs(1);
    pub(crate) const ZERO: Signs = Signs(2);
    pub(crate) const NONPOSITIVE: Signs = Signs(3);
    pub(crate) const POSITIVE: Signs = Signs(4);
    pub(crate) const NONZERO: Signs = Signs(5);
    pub(crate) const NONNEGATIVE: Signs = Signs(6);
    pub(crate) const ALL: Signs = Signs(7);

    pub(crate) fn of(sign: i32) -> Signs {
        Signs(1 << (sign + 1))
    }

    pub(crate) fn contains(self, sign: i32) -> bool {
        self.includes(Signs::of(sign))
    }

    pub(crate) fn includes(self, other: Signs) -> bool {
        self & other == other
    }

    /// The signs of the products with a number of the given nonzero sign.
    pub(crate) fn times(self, sign: i32) -> Signs {
        match sign < 0 {
            true => Signs(self.0 & 2 | self.0 >> 2 | (self.0 & 1) << 2),
            false => self,
        }
    }

    /// The formula that says that `poly` has one of these signs.
    pub(crate) fn atom(self, poly: &Poly, name: impl Fn(usize) -> Var) -> Formula {
        if let Some(constant) = poly.as_constant() {
            return self.contains(constant.signum()).into();
        }
        let comparison = match self {
            Signs::NEGATIVE => Comparison::Less,
            Signs::NONPOSITIVE => Comparison::AtMost,
            Signs::ZERO => Comparison::Equal,
            Signs::NONZERO => Comparison::Unequal,
            Signs::NONNEGATIVE => Comparison::AtLeast,
            Signs::POSITIVE => Comparison::Greater,
            _ => return (self == Signs::ALL).into(),
        };
        Formula::compare_real(term(poly, name), comparison)
    }
}

/// The inverse of [`polynomial`].
pub(crate) fn term(poly: &Poly, name: impl Fn(usize) -> Var) -> Term {
    let mut term = Term::default();
    poly.for_each_term(|powers, coefficient| {
        let mut monomial = Vec::from_iter(powers.iter().map(|&(var, e)| (name(var), e as u32)));
        monomial.sort_unstable();
        term.add_monomial(monomial, Rational::from(coefficient.clone()));
    });
    term
}

impl From<Ordering> for Signs {
    fn from(ordering: Ordering) -> Signs {
        Signs::of(ordering as i32)
    }
}

impl Not for Signs {
    type Output = Signs;

    fn not(self) -> Signs {
        Signs(self.0 ^ 7)
    }
}

impl BitAnd for Signs {
    type Output = Signs;

    fn bitand(self, other: Signs) -> Signs {
        Signs(self.0 & other.0)
    }
}

impl BitOr for Signs {
    type Output = Signs;

    fn bitor(self, other: Signs) -> Signs {
        Signs(self.0 | other.0)
    }
}

/// The term of a sign atom or its negation, and the signs that make it true.
pub(crate) fn condition(literal: &Formula) -> Option<(&Term, Signs)> {
    let Atom::Sign(term, ordering) = literal.atom()? else {
        return None;
    };
    let signs = Signs::from(*ordering);
    Some((term, if literal.is_negated() { !signs } else { signs }))
}

/// A positive multiple of a term, with its variables numbered by `index`.
pub(crate) fn polynomial(term: &Term, index: impl Fn(Var) -> usize) -> Fallible<Poly> {
    if term
        .iter()
        .any(|(_, coefficient)| !coefficient.is_integer())
    {
        let mut cleared = term.clone();
        cleared.clear_denominators();
        return polynomial(&cleared, index);
    }
    let mut powers = term.iter().flat_map(|(monomial, _)| monomial);
    let crowded = || {
        term.variables()
            .collect::<std::collections::BTreeSet<_>>()
            .len()
            > MAX_VARIABLES
    };
    if powers.any(|power| power.1 > MAX_DEGREE)
        || (term.variables().count() > MAX_VARIABLES && crowded())
    {
        return Err(Halt::TooLarge);
    }
    let terms = term.iter().map(|(monomial, coefficient)| {
        let powers = monomial.iter().map(|&(var, e)| (index(var), e as usize));
        (powers.collect(), coefficient.numer().clone())
    });
    Ok(Poly::from_terms(terms.collect()))
}
