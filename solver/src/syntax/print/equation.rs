//! An atom arranged as a person would write it.

use std::cmp::{Ordering, Reverse};

use crate::formula::{Comparison, Form, Monomial, Term, Test};
use crate::number::Int;

/// Monomials in the order in which they are written, with the constant last.
pub(super) type Sum = Vec<(Monomial, Int)>;

/// The monomials of a term with integer coefficients, by falling degree.
pub(super) fn sum(term: &Term) -> Sum {
    let mut sum: Sum = term
        .iter()
        .map(|(m, c)| (m.clone(), c.numer().clone()))
        .collect();
    sum.sort_by_cached_key(|(monomial, _)| {
        let degree: u64 = monomial
            .iter()
            .map(|(_, exponent)| u64::from(*exponent))
            .sum();
        let powers: Vec<_> = monomial
            .iter()
            .map(|(var, e)| (*var, Reverse(*e)))
            .collect();
        (Reverse(degree), powers)
    });
    sum
}

/// Any term, as such a sum over a positive denominator.
pub(super) fn fraction(term: &Term) -> (Sum, Int) {
    let denominator = term.iter().fold(Int::ONE, |lcm, (_, c)| lcm.lcm(c.denom()));
    let mut whole = term.clone();
    whole.clear_denominators();
    (sum(&whole), denominator)
}

pub(super) struct Equation {
    pub(super) left: Sum,
    pub(super) comparison: Comparison,
    pub(super) right: Sum,
}

impl Equation {
    /// A bound or an equality on integers.
    pub(super) fn of_test(form: &Form, test: &Test, holds: bool) -> Equation {
        let (constant, next) = (test.constant(), test.constant() + Int::ONE);
        let two_sided = form
            .iter()
            .any(|(_, coefficient)| coefficient.is_negative());
        let (constant, comparison) = match (test, holds) {
            (Test::AtMost(_), true) if next.is_zero() => (&next, Comparison::Less),
            (Test::AtMost(_), true) => (constant, Comparison::AtMost),
            (_, false) if matches!(test, Test::Equals(_)) => (constant, Comparison::Unequal),
            (_, false) if constant.is_zero() && two_sided => (constant, Comparison::Greater),
            (_, false) => (&next, Comparison::AtLeast),
            (_, true) => (constant, Comparison::Equal),
        };
        Equation::balanced(sum(&Term::from(&form.minus(constant))), comparison)
    }

    pub(super) fn of_sign(term: &Term, mut sign: Ordering, holds: bool) -> Equation {
        let mut left = sum(term);
        if left[0].1.is_negative() {
            left.iter_mut()
                .for_each(|(_, coefficient)| *coefficient = -&*coefficient);
            sign = sign.reverse();
        }
        let comparison = Comparison::new(sign, !holds);
        match term.degree() {
            1 => Equation::balanced(left, comparison),
            _ => Equation {
                left,
                comparison,
                right: Vec::new(),
            },
        }
    }

    /// Moves the constant and the negative terms to the right.
    fn balanced(sum: Sum, comparison: Comparison) -> Equation {
        let stays = |(monomial, c): &(Monomial, Int)| !monomial.is_empty() && c.is_positive();
        let (left, right): (Sum, Sum) = sum.into_iter().partition(stays);
        let right = right
            .into_iter()
            .map(|(monomial, c)| (monomial, -c))
            .collect();
        Equation {
            left,
            comparison,
            right,
        }
    }
}
