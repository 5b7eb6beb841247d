//! Subresultants by evaluation and interpolation, after Collins. Primes and evaluation points are
//! sibling tasks, so one large resultant keeps every core busy.

use samara_runtime::Context;

use super::super::Poly;
use super::super::packing::Packing;
use super::{Field, Remainders};
use crate::number::Int;
use crate::number::random::Random;
use crate::support::{Fallible, Solving};

/// The most residues that are held at once.
const MAX_RESIDUES: u128 = 1 << 25;

/// The plan for one subresultant of two polynomials, the first of which has the greater degree.
///
/// Coefficients lie in dense arrays in which the main variable varies fastest.
pub(crate) struct Interpolation<'a> {
    inputs: [&'a Poly; 2],
    var: usize,
    index: usize,
    /// The other variables, from the one that varies fastest.
    axes: Vec<Axis>,
    primes: usize,
}

struct Axis {
    var: usize,
    /// Every exponent is a multiple of this, and is divided by it.
    step: usize,
    /// The inputs' degrees, plus one.
    lengths: [usize; 2],
    /// A bound on the result's degree, plus one.
    points: usize,
}

impl<'a> Interpolation<'a> {
    /// None if the grid is too large to hold.
    pub(crate) fn new(p: &'a Poly, q: &'a Poly, index: usize) -> Option<Interpolation<'a>> {
        let (var, inputs) = (p.var()?, [p, q]);
        // The determinant has so many rows of each input's coefficients.
        let rows = [q.degree() - index, p.degree() - index];
        let mut steps = vec![0; var + 1];
        inputs.iter().for_each(|f| f.exponent_gcds(&mut steps));
        let mut axes = Vec::new();
        for (other, &step) in steps[..var]
            .iter()
            .enumerate()
            .filter(|(_, step)| **step > 0)
        {
            let profiles = inputs.map(|f| {
                let terms = f
                    .coefficients()
                    .iter()
                    .enumerate()
                    .filter(|(_, c)| !c.is_zero());
                (terms.map(|(e, c)| (e, c.degree_in(other) / step))).collect::<Vec<_>>()
            });
            let height = |side: usize, slope: i64| {
                let heights = profiles[side]
                    .iter()
                    .map(|&(e, d)| 2 * d as i64 + slope * e as i64);
                heights.max().unwrap_or(0)
            };
            // Giving the main variable any weight yields a bound; these are in halves.
            let bound = |slope: i64| {
                let area = rows[0] * rows[1] + index * (rows[0] + rows[1]);
                let slack = if slope > 0 { index } else { 0 };
                let sum = rows[0] as i64 * height(0, slope) + rows[1] as i64 * height(1, slope);
                (sum - slope * (area - slack) as i64).max(0) as usize / 2
            };
            axes.push(Axis {
                var: other,
                step,
                lengths: [0, 1].map(|side| height(side, 0) as usize / 2 + 1),
                points: [-2, -1, 0, 1, 2, 4].map(bound).into_iter().min()? + 1,
            });
        }
        // Goldstein and Graham's form of Hadamard's bound.
        let half_bits = inputs.map(|f| {
            let norm = |c: &Poly| c.fold_integers(Int::ZERO, &|sum, c| sum + c.abs()).pow(2);
            (f.coefficients()
                .iter()
                .fold(Int::ZERO, |sum, c| sum + norm(c)))
            .bits() as usize
        });
        let bits = (rows[0] * half_bits[0] + rows[1] * half_bits[1]).div_ceil(2) + 1;
        let primes = bits.div_ceil(Field::BITS as usize);
        let extent = |axis: &Axis| axis.points.max(axis.lengths[0]).max(axis.lengths[1]) as u128;
        let size = (axes.iter()).try_fold((primes * (index + 1)) as u128, |size, axis| {
            Some(size * extent(axis)).filter(|&size| size <= MAX_RESIDUES)
        });
        size.map(|_| Interpolation {
            inputs,
            var,
            index,
            axes,
            primes,
        })
    }

    pub(crate) fn work(&self) -> u64 {
        let grid: usize = self.axes.iter().map(|axis| axis.points).product();
        let remaindering = (grid * (self.index + 1) * self.primes * (self.primes + 10)) as u64;
        self.primes as u64 * (self.image_work(self.axes.len()) + 2000) + remaindering
    }

    /// The work for one prime on the first `depth` axes.
    fn image_work(&self, depth: usize) -> u64 {
        let [m, n] = self.inputs.map(|f| f.degree() + 1);
        let (mut work, mut sizes, mut outputs) = (m * n + 25 * n, [m, n], self.index + 1);
        for axis in &self.axes[..depth] {
            sizes = [0, 1].map(|side| sizes[side] * axis.lengths[side]);
            outputs *= axis.points;
            work = axis.points * (work + 2 * (sizes[0] + sizes[1]) + outputs) + 800;
        }
        work as u64
    }

    pub(crate) fn run(&self, cx: &Context<'_>) -> Fallible<Poly> {
        cx.charge(self.work())?;
        let terms = [0, 1].map(|side| self.layout(side));
        let depth = self.axes.len();
        let (mut fields, mut images) = (Field::large(), Vec::new());
        let mut remainders = Remainders::default();
        while images.len() < self.primes {
            let batch: Vec<Field> = fields.by_ref().take(self.primes - images.len()).collect();
            let results = cx.siblings(&batch, self.image_work(depth), |&field, cx| {
                let [a, b] = terms.each_ref().map(|(size, terms)| {
                    let mut dense = vec![0; *size];
                    terms
                        .iter()
                        .for_each(|(at, c)| dense[*at] = field.reduce(c));
                    dense
                });
                self.image(field, depth, [&a, &b], cx)
            })?;
            for (field, image) in batch.into_iter().zip(results) {
                if let Some(image) = image {
                    cx.poll()?;
                    remainders.push(field);
                    images.push(image);
                }
            }
        }
        let starts: Vec<usize> = (0..images[0].len()).step_by(64).collect();
        let work = 64 * (self.primes * (self.primes + 30)) as u64;
        let chunks = cx.siblings(&starts, work, |&start, cx| {
            let value = |at: usize| remainders.combine(images.iter().map(|image| image[at]), cx);
            (start..images[0].len().min(start + 64))
                .map(value)
                .collect::<Fallible<Vec<_>>>()
        })?;
        Ok(self.assemble(chunks.into_iter().flatten()))
    }

    /// The size of an input's array, and the place of each term in it.
    fn layout(&self, side: usize) -> (usize, Vec<(usize, &'a Int)>) {
        let (mut strides, mut size) = (vec![(1, 1); self.var + 1], self.inputs[side].degree() + 1);
        for axis in &self.axes {
            strides[axis.var] = (size, axis.step);
            size *= axis.lengths[side];
        }
        let mut terms = Vec::new();
        self.inputs[side].for_each_term(|powers, coefficient| {
            let offsets = powers
                .iter()
                .map(|&(var, e)| e / strides[var].1 * strides[var].0);
            terms.push((offsets.sum(), coefficient));
        });
        (size, terms)
    }

    fn assemble(&self, values: impl Iterator<Item = Int>) -> Poly {
        let (mut degrees, mut steps) = (vec![0; self.var], vec![1; self.var + 1]);
        for axis in &self.axes {
            (degrees[axis.var], steps[axis.var]) = (axis.points - 1, axis.step);
        }
        let mut terms = vec![Vec::new(); self.index + 1];
        for (at, value) in values.enumerate().filter(|(_, value)| !value.is_zero()) {
            terms[at % (self.index + 1)].push(((at / (self.index + 1)) as u128, value));
        }
        let packing = Packing::new(&degrees).expect("the grid is small");
        let result = Poly::new(
            self.var,
            terms.into_iter().map(|t| packing.unpack(t)).collect(),
        );
        match steps.iter().all(|&step| step == 1) {
            true => result,
            false => result.map_powers(|var, exponent| (var, exponent * steps[var])),
        }
    }

    /// The result's array for inputs that have the first `depth` axes left. None in the rare case
    /// that a leading coefficient vanishes at an evaluation point.
    fn image(
        &self,
        field: Field,
        depth: usize,
        inputs: [&[u64]; 2],
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<u64>>> {
        let whole = Axis {
            var: 0,
            step: 1,
            lengths: [1, 1],
            points: 1,
        };
        let axis = depth.checked_sub(1).map_or(&whole, |last| &self.axes[last]);
        let first = Random::new(field.prime + depth as u64).word() >> 8;
        let points: Vec<u64> = (0..axis.points as u64)
            .map(|k| field.element(first + k))
            .collect();
        let evaluate = |side: usize, x: u64, value: &mut Vec<u64>| {
            let mut blocks = inputs[side].rchunks(inputs[side].len() / axis.lengths[side]);
            value.clear();
            value.extend_from_slice(blocks.next().expect("a block"));
            for block in blocks {
                (value.iter_mut().zip(block))
                    .for_each(|(v, &c)| *v = field.add(field.mul(*v, x), c));
            }
        };
        let mut values = Vec::new();
        if depth > 1 {
            let images = cx.siblings(&points, self.image_work(depth - 1), |&x, cx| {
                let (mut a, mut b) = (Vec::new(), Vec::new());
                evaluate(0, x, &mut a);
                evaluate(1, x, &mut b);
                self.image(field, depth - 1, [&a, &b], cx)
            })?;
            for image in images {
                let Some(image) = image else { return Ok(None) };
                values.extend(image);
            }
        } else {
            let (mut a, mut b, mut divisors) = (Vec::new(), Vec::new(), Vec::new());
            for &x in &points {
                cx.poll()?;
                evaluate(0, x, &mut a);
                evaluate(1, x, &mut b);
                if a.last() == Some(&0) || b.last() == Some(&0) {
                    return Ok(None);
                }
                divisors.push(euclid(field, &mut a, &mut b, self.index));
                values.extend_from_slice(&a);
            }
            field.invert_all(&mut divisors);
            for (block, inverse) in values.chunks_mut(self.index + 1).zip(divisors) {
                block.iter_mut().for_each(|v| *v = field.mul(*v, inverse));
            }
        }
        interpolate(field, &points, &mut values, cx)?;
        Ok(Some(values))
    }
}

/// Leaves in `a` a multiple of subresultant `j`, padded to `j + 1` coefficients, and returns the
/// factor by which it is too large.
fn euclid(field: Field, a: &mut Vec<u64>, b: &mut Vec<u64>, j: usize) -> u64 {
    // Each pseudo-division's multiplier enters the divisor once for every degree still to go.
    let (mut factor, mut divisor, mut multipliers) = (field.one, field.one, field.one);
    loop {
        let (m, n) = (a.len() - 1, b.len() - 1);
        if (m - j) * (n - j) % 2 == 1 {
            factor = field.sub(0, factor);
        }
        field.pseudo_reduce(a, b);
        if j == n - 1 {
            divisor = field.mul(divisor, multipliers);
            break;
        }
        if a.len() <= j {
            a.clear();
            break;
        }
        let r = a.len() - 1;
        multipliers = field.mul(multipliers, field.pow(b[n], (m - n + 1) as u64));
        divisor = field.mul(divisor, field.pow(multipliers, (n - r) as u64));
        factor = field.mul(factor, field.pow(b[n], (m - r) as u64));
        if r == j {
            factor = field.mul(factor, field.pow(a[r], (n - r - 1) as u64));
            break;
        }
        std::mem::swap(a, b);
    }
    a.iter_mut().for_each(|c| *c = field.mul(*c, factor));
    a.resize(j + 1, 0);
    divisor
}

/// Turns blocks of values at consecutive points into blocks of coefficients, by Newton's formula.
fn interpolate(field: Field, points: &[u64], values: &mut [u64], cx: &Context<'_>) -> Fallible<()> {
    let (len, width) = (values.len(), values.len() / points.len());
    for order in 1..points.len() {
        cx.poll()?;
        for at in (order * width..len).rev() {
            values[at] = field.sub(values[at], values[at - width]);
        }
    }
    let integer = |k: usize| field.element(k as u64);
    let factorial = (1..points.len()).fold(field.one, |f, k| field.mul(f, integer(k)));
    let mut inverse = field.invert(factorial);
    for (order, &point) in points.iter().enumerate().rev() {
        cx.poll()?;
        let tail = &mut values[order * width..];
        tail[..width]
            .iter_mut()
            .for_each(|v| *v = field.mul(*v, inverse));
        inverse = field.mul(inverse, integer(order));
        for at in width..tail.len() {
            tail[at - width] = field.sub(tail[at - width], field.mul(tail[at], point));
        }
    }
    Ok(())
}
