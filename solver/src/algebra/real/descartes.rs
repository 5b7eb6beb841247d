//! Real root isolation by bisection and Descartes' rule of signs, on enclosed coefficients.

use samara_runtime::Context;

use crate::number::{Dyadic, Enclosure, Int};
use crate::support::{Fallible, Solving};

/// An open interval with one root, which is simple.
pub(super) struct Isolated {
    pub(super) low: Dyadic,
    pub(super) high: Dyadic,
    pub(super) rising: bool,
}

/// The real roots in increasing order. None if the enclosures are too wide to tell them apart,
/// if one is multiple or zero, or if one lies on a bisection point; those depend on `precision`.
pub(super) fn isolate<E: Enclosure>(
    coefficients: &[E],
    precision: u64,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<Isolated>>> {
    let nonzero = |c: &E| c.sign().is_some_and(|sign| sign != 0);
    if !nonzero(&coefficients[0]) || !nonzero(&coefficients[coefficients.len() - 1]) {
        return Ok(None);
    }
    let mut mirrored = coefficients.to_vec();
    mirrored.iter_mut().skip(1).step_by(2).for_each(E::negate);
    let Some(mut roots) = positive_roots(mirrored, precision, cx)? else {
        return Ok(None);
    };
    roots.reverse();
    for root in &mut roots {
        (root.low, root.high) = (root.high.negated(), root.low.negated());
        root.rising = !root.rising;
    }
    let positive = positive_roots(coefficients.to_vec(), precision, cx)?;
    Ok(positive.map(|positive| roots.into_iter().chain(positive).collect()))
}

fn positive_roots<E: Enclosure>(
    mut f: Vec<E>,
    precision: u64,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<Isolated>>> {
    let changes = variations(&f);
    if changes == Some(0) {
        return Ok(Some(Vec::new()));
    }
    let top = bound(&f);
    if top >= 1 << 24 {
        return Ok(None);
    }
    // An odd numerator keeps the bisection points away from the simple fractions that roots like.
    let extra = i64::from(precision.ilog2());
    let unit = Dyadic::new(Int::from((1 << extra) + 3), -extra);
    let at = |index: Int, depth: i64| Dyadic::new(index * &unit.mantissa, top - extra - depth);
    let isolated = |index: &Int, depth: i64, start: &E| Isolated {
        low: at(index.clone(), depth),
        high: at(index + Int::ONE, depth),
        rising: start.sign() == Some(-1),
    };
    if changes == Some(1) {
        return Ok(Some(vec![isolated(&Int::ZERO, 0, &f[0])]));
    }
    let reversed: Vec<E> = f.iter().rev().cloned().collect();
    let deepest = (top + bound(&reversed)).max(0) + precision as i64;
    let (degree, unit_enclosure) = (f.len() as i64 - 1, E::from_dyadic(&unit));
    let mut power = E::from_int(&Int::ONE);
    for (exponent, c) in (0..).zip(&mut f) {
        *c = c.times(&power, 4 * precision);
        c.scale(top * (exponent - degree / 2));
        power = power.times(&unit_enclosure, 4 * precision);
    }
    // Each entry maps its interval to (0, 1).
    let (mut pending, mut roots) = (vec![(f, Int::ZERO, 0)], Vec::new());
    let mut transformed = Vec::new();
    while let Some((mut f, index, depth)) = pending.pop() {
        cx.charge((degree * degree) as u64 * f[0].sum_work() + 50)?;
        transformed.clear();
        transformed.extend(f.iter().rev().cloned());
        shift(&mut transformed, cx)?;
        if transformed[0].sign().is_none_or(|sign| sign == 0) || depth > deepest {
            return Ok(None);
        }
        match variations(&transformed) {
            Some(0) => {}
            Some(1) => roots.push(isolated(&index, depth, &f[0])),
            _ => {
                (0..)
                    .zip(&mut f)
                    .for_each(|(exponent, c)| c.scale(degree / 2 - exponent));
                let mut right = f.clone();
                shift(&mut right, cx)?;
                if right[0].sign().is_none_or(|sign| sign == 0) {
                    return Ok(None);
                }
                pending.push((right, (&index << 1) + Int::ONE, depth + 1));
                pending.push((f, &index << 1, depth + 1));
            }
        }
    }
    Ok(Some(roots))
}

/// An `e` such that the positive roots are below `2^e`: Hong's bound.
fn bound<E: Enclosure>(f: &[E]) -> i64 {
    let leading = f[f.len() - 1].sign();
    // The terms that surely have the leading sign, as their exponents and least magnitudes.
    let mut allies: Vec<(i64, i64)> = Vec::new();
    let mut bound = -(1 << 24);
    for (exponent, c) in f.iter().enumerate().rev() {
        if c.sign() == leading {
            allies.push((exponent as i64, c.lower_magnitude()));
        } else if c.sign() != Some(0) {
            let magnitude = c.upper_magnitude();
            let ratio = |&(e, m): &(i64, i64)| -(m - magnitude).div_euclid(e - exponent as i64);
            bound = bound.max(allies.iter().map(ratio).min().unwrap_or(0) + 1);
        }
    }
    bound
}

/// The sign changes, if they are the same for all choices from the enclosures.
fn variations<E: Enclosure>(f: &[E]) -> Option<usize> {
    let (mut count, mut last, mut unknown) = (0, f[0].sign()?, 0);
    for c in &f[1..] {
        match c.sign() {
            None => unknown += 1,
            Some(0) => {}
            Some(sign) if unknown > usize::from(sign != last) => return None,
            Some(sign) => (count, last, unknown) = (count + usize::from(sign != last), sign, 0),
        }
    }
    (unknown == 0).then_some(count)
}

/// Replaces `x` by `x + 1`.
fn shift<E: Enclosure>(f: &mut [E], cx: &Context<'_>) -> Fallible<()> {
    // In this order the sums of one pass are independent of each other.
    for start in (0..f.len() - 1).rev() {
        cx.poll()?;
        for index in start..f.len() - 1 {
            let (low, high) = f.split_at_mut(index + 1);
            low[index].add(&high[0]);
        }
    }
    Ok(())
}
