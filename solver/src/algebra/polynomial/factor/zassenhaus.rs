//! Factoring in one variable: modulo a small prime, then modulo its powers, then over the integers.

use samara_runtime::Context;

use super::super::modular::Field;
use super::super::univariate::{self, bits, normalized, product, product_work};
use super::knapsack;
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

/// Bits of the modulus beyond the bound on coefficients, which make the trace test sharp.
const GUARD_BITS: u64 = 24;

/// The irreducible factors of a normalized square-free polynomial of positive degree.
pub(super) fn factor(f: Vec<Int>, cx: &Context<'_>) -> Fallible<Vec<Vec<Int>>> {
    match &f[..] {
        [_, _] => return Ok(vec![f]),
        [c, b, a] => {
            let root = (b * b - &(a * c) * &4.into()).exact_sqrt();
            let linear = |shift: Int| normalized(vec![b + shift, a + a]);
            return Ok(root.map_or(vec![f.clone()], |r| vec![linear(-&r), linear(r)]));
        }
        [c, rest @ ..] if c.is_zero() => {
            let mut factors = factor(rest.to_vec(), cx)?;
            factors.push(vec![Int::ZERO, Int::ONE]);
            return Ok(factors);
        }
        _ => {}
    }
    let Some((field, mut images, degrees)) = modular_factors(&f, cx)? else {
        return Ok(vec![f]);
    };
    // Of two cofactors, one lacks the largest image. So that one is never lifted.
    images.sort_by_key(Vec::len);
    let largest = images.pop().expect("two images");
    let degree = (f.len() - largest.len()) as u64;
    // Mignotte's bound, on a factor that is scaled to the leading coefficient of `f`.
    let needed = bits(&f) + degree + u64::from(f.len().ilog2()) + 2 + GUARD_BITS;
    let mut exponents = vec![(needed as f64 / (field.prime as f64).log2()) as u32 + 2];
    while let Some(&exponent @ 2..) = exponents.last() {
        exponents.push(exponent.div_ceil(2));
    }
    let prime = Int::from(field.prime);
    let moduli: Vec<Int> = exponents.iter().rev().map(|&e| prime.pow(e)).collect();
    let work = f.len() as u64 * product_work(needed, needed) * 4;
    let mut lifted = cx.siblings(&images, work, |image, cx| {
        lift(&f, image, field, &moduli, cx)
    })?;
    let modulus = &moduli[moduli.len() - 1];
    if lifted.len() > tuning::MAX_FREELY_COMBINED {
        let subsets =
            |cx: &Context<'_>| recombine(f.clone(), lifted.clone(), modulus, &degrees, cx);
        if let Some(factors) = cx.attempt(work * f.len() as u64, subsets)? {
            return Ok(factors);
        }
        lifted.push(lift(&f, &largest, field, &moduli, cx)?);
        let mut classes = knapsack::classes(&f, &lifted, modulus, cx)?;
        classes.retain(|class| !class.contains(&images.len()));
        lifted = cx.siblings(&classes, work, |class, cx| {
            class.iter().try_fold(vec![Int::ONE], |g, &at| {
                cx.charge(work)?;
                let whole = product(&g, &lifted[at]);
                Ok(whole.iter().map(|c| c.rem_euclid(modulus)).collect())
            })
        })?;
    }
    recombine(f, lifted, modulus, &degrees, cx)
}

/// A prime with few factors, those factors, and which degrees a true factor may have. None if
/// the degrees modulo several primes leave no room for one.
type Survey = Option<(Field, Vec<Vec<u64>>, Vec<bool>)>;

fn modular_factors(f: &[Int], cx: &Context<'_>) -> Fallible<Survey> {
    let degree = f.len() - 1;
    let mut possible = vec![true; degree + 1];
    let (mut surveys, mut idle) = (Vec::new(), 0);
    for field in Field::small() {
        cx.charge(f.len() as u64 * (f.len() as u64 + 50))?;
        let image = field.monic(field.image(f));
        if image.len() < f.len() || field.gcd(field.derivative(&image), image.clone()).len() > 1 {
            continue;
        }
        let parts = field.split_by_degree(image, cx)?;
        let (mut sums, mut count) = (vec![false; degree + 1], 0);
        sums[0] = true;
        for (each, part) in &parts {
            for _ in 0..(part.len() - 1) / each {
                (*each..=degree)
                    .rev()
                    .for_each(|sum| sums[sum] |= sums[sum - each]);
                count += 1;
            }
        }
        let narrowed: Vec<bool> = possible.iter().zip(sums).map(|(&a, b)| a && b).collect();
        idle = if narrowed == possible { idle + 1 } else { 0 };
        possible = narrowed;
        if !possible[1..degree].contains(&true) {
            return Ok(None);
        }
        surveys.push((count, field, parts));
        let fewest = surveys.iter().map(|survey| survey.0).min().unwrap_or(0);
        if (idle >= 2 && fewest < 12) || surveys.len() >= (fewest / 2).clamp(5, 10) {
            break;
        }
    }
    let best = surveys.into_iter().min_by_key(|survey| survey.0);
    let (_, field, parts) = best.expect("a good prime");
    let mut images = Vec::new();
    for (each, part) in parts {
        images.extend(field.split_equal_degree(part, each, cx)?);
    }
    Ok(Some((field, images, possible)))
}

/// The quotient and the remainder by a monic polynomial, modulo an integer.
pub(super) fn divide_modulo(
    mut a: Vec<Int>,
    monic: &[Int],
    modulus: &Int,
    cx: &Context<'_>,
) -> Fallible<(Vec<Int>, Vec<Int>)> {
    let degree = monic.len() - 1;
    for top in (degree..a.len()).rev() {
        cx.poll()?;
        let digit = a[top].rem_euclid(modulus);
        let window = a[top - degree..top].iter_mut();
        window.zip(monic).for_each(|(term, c)| *term -= &digit * c);
        a[top] = digit;
    }
    let quotient = a.split_off(degree.min(a.len()));
    Ok((quotient, a.iter().map(|c| c.rem_euclid(modulus)).collect()))
}

/// Newton's iteration for one monic factor, through moduli that each divide the previous square.
fn lift(
    f: &[Int],
    image: &[u64],
    field: Field,
    moduli: &[Int],
    cx: &Context<'_>,
) -> Fallible<Vec<Int>> {
    let integers = |a: &[u64]| a.iter().map(|&c| field.lift(c)).collect::<Vec<Int>>();
    let cofactor = field.divide(field.image(f), image).0;
    let inverse = field
        .inverse_modulo(&cofactor, image)
        .expect("a square-free image");
    let (mut g, mut inverse) = (integers(image), integers(&inverse));
    for pair in moduli.windows(2) {
        let (old, new) = (&pair[0], &pair[1]);
        let products = (f.len() + 3 * g.len()) * (g.len() + 2);
        cx.charge(products as u64 * product_work(new.bits(), old.bits()))?;
        let reduce = |a: Vec<Int>| divide_modulo(a, &g, old, cx).map(|(_, rest)| rest);
        let (cofactor, remainder) = divide_modulo(f.to_vec(), &g, new, cx)?;
        let mut correction = reduce(product(&inverse, &reduce(cofactor)?))?;
        correction.iter_mut().for_each(|c| *c = -&*c);
        correction[0] += Int::from(2);
        inverse = reduce(product(&inverse, &correction))?;
        let error: Vec<Int> = remainder.iter().map(|c| c.div_exact(old)).collect();
        let step = reduce(product(&error, &inverse))?;
        (g.iter_mut().zip(step)).for_each(|(c, step)| *c = (step * old + &*c).rem_euclid(new));
    }
    Ok(g)
}

/// Finds the subsets of lifted factors whose products are factors over the integers.
fn recombine(
    mut f: Vec<Int>,
    lifted: Vec<Vec<Int>>,
    modulus: &Int,
    degrees: &[bool],
    cx: &Context<'_>,
) -> Fallible<Vec<Vec<Int>>> {
    let (leading, half) = (f[f.len() - 1].clone(), modulus >> 1);
    let balanced = |c: Int| (c + &half).rem_euclid(modulus) - &half;
    // A true factor's second coefficient is small, and it is the sum of those of its parts.
    let with_trace = |g: Vec<Int>| {
        let trace = (&g[g.len() - 2] * &leading).rem_euclid(modulus);
        (
            (&trace << 64)
                .div_floor(modulus)
                .to_u64()
                .expect("a fraction"),
            g,
        )
    };
    let mut parts: Vec<(u64, Vec<Int>)> = lifted.into_iter().map(with_trace).collect();
    let (mut factors, mut subset) = (Vec::new(), vec![0]);
    while subset.len() <= parts.len() {
        cx.charge(10 + 2 * subset.len() as u64)?;
        let chosen = || subset.iter().map(|&index| &parts[index]);
        let trace = chosen().fold(0u64, |sum, part| sum.wrapping_add(part.0)) as i64;
        let degree: usize = chosen().map(|part| part.1.len() - 1).sum();
        if trace.unsigned_abs() >> (65 - GUARD_BITS) == 0 && degrees[degree] {
            cx.charge(3 * subset.len() as u64 * product_work(modulus.bits(), modulus.bits()))?;
            let constant = chosen().fold(leading.clone(), |c, part| balanced(c * &part.1[0]));
            if constant.divides(&(&leading * &f[0])) {
                let candidate = normalized(chosen().fold(vec![leading.clone()], |g, part| {
                    product(&g, &part.1).into_iter().map(balanced).collect()
                }));
                if let Some(rest) = univariate::divide(&f, &candidate, cx)? {
                    f = rest;
                    factors.push(candidate);
                    subset
                        .iter()
                        .rev()
                        .for_each(|&index| drop(parts.remove(index)));
                    subset = (0..subset.len()).collect();
                    continue;
                }
            }
        }
        let size = subset.len();
        match (0..size).rfind(|&at| subset[at] + size - at < parts.len()) {
            Some(at) => {
                subset[at] += 1;
                (at + 1..size).for_each(|next| subset[next] = subset[next - 1] + 1);
            }
            None => subset = (0..=size).collect(),
        }
    }
    factors.push(f);
    Ok(factors)
}
