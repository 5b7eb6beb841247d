//! Polynomials in one variable as their integer coefficients, the constant one first.

use samara_runtime::Context;

use super::modular::{Field, Remainders};
use crate::number::Int;
use crate::support::{Fallible, Solving};

pub(super) fn bits(a: &[Int]) -> u64 {
    a.iter().map(Int::bits).max().unwrap_or(0)
}

/// Rough nanoseconds for a product and a sum of integers of these lengths.
pub(super) fn product_work(a: u64, b: u64) -> u64 {
    match a + b {
        0..63 => 3,
        _ => 50 + (a / 64 + 1) * (b / 64 + 1),
    }
}

pub(super) fn product(a: &[Int], b: &[Int]) -> Vec<Int> {
    let mut sums = vec![Int::ZERO; (a.len() + b.len()).saturating_sub(1)];
    for (shift, a) in a.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
        (sums[shift..].iter_mut().zip(b)).for_each(|(sum, b)| *sum += a * b);
    }
    sums
}

/// With coprime coefficients, of which the last is positive.
pub(super) fn normalized(mut a: Vec<Int>) -> Vec<Int> {
    let content = (a.iter().rev()).fold(Int::ZERO, |g, c| if g.is_one() { g } else { g.gcd(c) });
    let divisor = content * Int::from(a[a.len() - 1].signum());
    if !divisor.is_one() {
        a.iter_mut().for_each(|c| *c = c.div_exact(&divisor));
    }
    a
}

/// The quotient of nonzero polynomials, if there is no remainder.
pub(super) fn divide(a: &[Int], b: &[Int], cx: &Context<'_>) -> Fallible<Option<Vec<Int>>> {
    let (leading, rest) = b.split_last().expect("a nonzero divisor");
    if a.len() < b.len() || !b[0].divides(&a[0]) {
        return Ok(None);
    }
    // Mignotte's bound stops a failing division before its digits explode.
    let longest = bits(a) + 2 * a.len() as u64;
    let (mut terms, length) = (a.to_vec(), bits(b));
    for top in (rest.len()..a.len()).rev() {
        let (digit, remainder) = terms[top].div_mod_floor(leading);
        if !remainder.is_zero() || digit.bits() > longest {
            return Ok(None);
        }
        if !digit.is_zero() {
            cx.charge(b.len() as u64 * product_work(digit.bits(), length))?;
            let window = terms[top - rest.len()..].iter_mut();
            window.zip(rest).for_each(|(term, c)| *term -= &digit * c);
        }
        terms[top] = digit;
    }
    let quotient = terms.split_off(rest.len());
    Ok(terms.iter().all(Int::is_zero).then_some(quotient))
}

/// The [`normalized`] gcd of nonzero polynomials, from its images modulo primes.
pub(super) fn gcd(a: &[Int], b: &[Int], cx: &Context<'_>) -> Fallible<Vec<Int>> {
    let (a, b) = if a.len() < b.len() { (b, a) } else { (a, b) };
    let mut scale = None;
    let (mut remainders, mut candidate) = (Remainders::default(), Vec::new());
    for field in Field::large() {
        cx.charge((a.len() as u64) * (4 * b.len() as u64 + bits(a) / 8 + 100))?;
        let (left, right) = (field.image(a), field.image(b));
        if left.len() < a.len() || right.len() < b.len() {
            continue;
        }
        let image = field.gcd(left, right);
        if image.len() == 1 {
            break;
        }
        if candidate.is_empty() || image.len() < candidate.len() {
            if image.len() == b.len() {
                let divisor = normalized(b.to_vec());
                if divide(a, &divisor, cx)?.is_some() {
                    return Ok(divisor);
                }
            }
            (remainders, candidate) = (Remainders::default(), vec![Int::ZERO; image.len()]);
        } else if image.len() > candidate.len() {
            continue;
        }
        let scale = field.reduce(scale.get_or_insert_with(|| a[a.len() - 1].gcd(&b[b.len() - 1])));
        remainders.push(field);
        for (value, residue) in candidate.iter_mut().zip(image) {
            remainders.refine(value, field.mul(residue, scale));
        }
        if remainders.dwarfs(bits(&candidate)) {
            let divisor = normalized(candidate.clone());
            if divide(b, &divisor, cx)?.is_some() && divide(a, &divisor, cx)?.is_some() {
                return Ok(divisor);
            }
        }
    }
    Ok(vec![Int::ONE])
}
