//! Linear terms in integers and their floors.

use std::cmp::Reverse;

use crate::formula::{Formula, Linear, Quotients};
use crate::number::Int;

/// `floor(term / divisor)` for a positive divisor. Floors that differ by a linear term share their
/// one quotient.
pub(crate) fn floor(term: &Linear, divisor: &Int, quotients: &Quotients) -> Linear {
    let (common, mut term) = (term.content().gcd(divisor), term.clone());
    term.map_coefficients(|coefficient| coefficient.div_exact(&common));
    term.constant = term.constant.div_floor(&common);
    let divisor = divisor.div_exact(&common);
    if divisor.is_one() {
        return term;
    }
    let half = &(&divisor - Int::ONE) >> 1;
    let split = |term: Linear| {
        let mut whole = term.clone();
        whole.map_coefficients(|coefficient| (coefficient + &half).div_floor(&divisor));
        whole.constant = term.constant.div_floor(&divisor);
        (term.plus_multiple(&-&divisor, &whole), whole)
    };
    let join = |(rest, whole): (Linear, Linear)| {
        let quotient = quotients.variable((rest, divisor.clone()));
        whole.plus_multiple(&Int::ONE, &quotient.into())
    };
    // floor(t / d) = -floor((-t - 1) / d) - 1
    let (mirrored, upright) = (split((-term.clone()).plus(&-Int::ONE)), split(term));
    let rank = |rest: &Linear| (Reverse(rest.terms().to_vec()), rest.constant.clone());
    match rank(&upright.0) <= rank(&mirrored.0) {
        true => join(upright),
        false => (-join(mirrored)).plus(&-Int::ONE),
    }
}

pub(crate) fn ceiling(term: &Linear, divisor: &Int, quotients: &Quotients) -> Linear {
    -floor(&-term.clone(), divisor, quotients)
}

/// A term that is negative at the same points, without the floors that a multiple of it can spare:
/// `floor(t / d) >= u` says that `t >= d u`.
pub(crate) fn without_floors(mut term: Linear, quotients: &Quotients) -> Linear {
    let floors = |term: &Linear| {
        let definitions = term.variables().filter_map(|it| quotients.definition(it));
        definitions.count()
    };
    while !term.is_constant() {
        let content = term.content();
        term.map_coefficients(|c| c.div_exact(&content));
        term.constant = term.constant.div_floor(&content);
        let mut units = term.terms().iter().filter(|(_, c)| c.abs().is_one());
        let plainer = units.find_map(|(var, c)| {
            let ((dividend, divisor), mut rest) = (quotients.definition(*var)?, term.clone());
            rest.take(*var);
            let mut plain = rest.times(&divisor).plus_multiple(c, &dividend);
            if c.is_negative() {
                plain.constant += divisor - Int::ONE;
            }
            (floors(&plain) < floors(&term)).then_some(plain)
        });
        match plainer {
            Some(plain) => term = plain,
            None => break,
        }
    }
    term
}

/// The term that is not negative exactly where this one is negative.
pub(crate) fn opposite(term: &Linear) -> Linear {
    (-term.clone()).plus(&-Int::ONE)
}

/// The sum of `terms`, each times its entry of a row.
pub(crate) fn combine(row: &[Int], terms: &[Linear]) -> Linear {
    let parts = row.iter().zip(terms).filter(|(c, _)| !c.is_zero());
    parts.fold(Linear::default(), |sum, (c, it)| sum.plus_multiple(c, it))
}

/// That none of some terms is negative. Opposite ones make an equation.
pub(crate) fn conjunction(terms: &[Linear]) -> Formula {
    let literal = |term: &Linear| match terms.contains(&-term.clone()) {
        true => Formula::zero(term.clone()),
        false => Formula::nonpositive(-term.clone()),
    };
    let mut literals: Vec<Formula> = terms.iter().map(literal).collect();
    literals.sort_by(Formula::canonical_order);
    literals.dedup();
    Formula::and(literals)
}
