//! What the loops must know of one convex part: its bounds, its tests and its strides.

use samara_runtime::Context;

use crate::algebra::linear::Lattice;
use crate::formula::{Linear, Quotients, Term, Var};
use crate::lattice::{Bound, Nest, Region, floor, opposite};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving, tuning};

/// A variable's values are `offset` plus multiples of `step`.
#[derive(Clone)]
pub(super) struct Stride {
    pub(super) step: Int,
    pub(super) offset: Linear,
}

/// A term that is not negative on a part, which the code has yet to see to.
#[derive(Clone)]
pub(super) struct Duty {
    pub(super) term: Linear,
    /// How many coordinates must have a value before it can be tested.
    pub(super) level: usize,
    /// It is linear in the last of those, so it can end that loop.
    pub(super) is_bound: bool,
}

#[derive(Clone)]
pub(super) struct Part<'a> {
    region: Region<'a>,
    pub(super) duties: Vec<Duty>,
    /// For each coordinate.
    pub(super) strides: Vec<Stride>,
}

/// Whether a term is nowhere negative in a region, as far as a little work shows.
pub(super) fn is_known(region: &mut Region<'_>, term: &Linear, cx: &Context<'_>) -> Fallible<bool> {
    let verdict = cx.attempt(tuning::IMPLICATION_WORK, |cx| region.implies(term, cx))?;
    Ok(verdict == Some(true))
}

impl Stride {
    /// The widest stride that has the values of both.
    pub(super) fn join(mut self, other: &Stride) -> Stride {
        let gap = self.offset.clone().plus_multiple(&-Int::ONE, &other.offset);
        self.step = (self.step.gcd(&other.step)).gcd(&gap.content().gcd(&gap.constant));
        self
    }

    /// The term that is not negative exactly where `var` has one of its values.
    pub(super) fn test(&self, var: Var, quotients: &Quotients) -> Linear {
        let gap = Linear::from(var).plus_multiple(&-Int::ONE, &self.offset);
        let quotient = quotients.variable((gap.clone(), self.step.clone()));
        (-gap).plus_multiple(&self.step, &quotient.into())
    }
}

/// The stride of each column among the integer solutions of some equations, in terms of the columns
/// before it. This is Hermite's normal form. `None` if there is no solution.
fn strides(
    equations: &[&Linear],
    columns: &[Var],
    quotients: &Quotients,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<Stride>>> {
    let place = |var: &Var| columns.iter().position(|it| it == var);
    let form = |equation: &&Linear| {
        let terms = equation.terms().iter();
        Vec::from_iter(terms.filter_map(|(var, c)| Some((place(var)?, c.clone()))))
    };
    let mut lattice = Lattice::whole(columns.len(), &Vec::from_iter(equations.iter().map(form)));
    for (entry, equation) in (columns.len()..).zip(equations) {
        if lattice.require(entry, &-&equation.constant, cx)?.is_none() {
            return Ok(None);
        }
    }
    let origin = lattice.origin.iter().cloned();
    let mut offsets = Vec::from_iter(origin.map(|it| Term::from(Rational::from(it))));
    let mut strides = Vec::new();
    for (place, var) in columns.iter().enumerate() {
        let (mut offset, mut step) = (std::mem::take(&mut offsets[place]), Int::ZERO);
        if let Some(vector) = lattice.split_off(place, cx)? {
            let mut gap = Term::from(*var);
            gap.add_multiple(&-Rational::ONE, &offset);
            for (later, rate) in offsets.iter_mut().zip(&vector).skip(place + 1) {
                cx.charge(100 * gap.monomial_count() as u64)?;
                later.add_multiple(&Rational::new(rate.clone(), vector[place].clone()), &gap);
            }
            step = vector[place].abs();
        }
        let unit = offset
            .iter()
            .fold(Int::ONE, |lcm, (_, c)| lcm.lcm(c.denom()));
        offset.clear_denominators();
        let mut offset = offset.to_linear().expect("it has no product");
        if !step.is_zero() {
            let period = &step * &unit;
            offset.map_coefficients(|c| c.rem_euclid(&period));
            offset.constant = offset.constant.rem_euclid(&period);
        }
        let offset = floor(&offset, &unit, quotients);
        strides.push(Stride { step, offset });
    }
    Ok(Some(strides))
}

impl<'a> Part<'a> {
    /// From its nest, which has a loop for each coordinate and each quotient. `None` if it is empty.
    pub(super) fn new(
        nest: &Nest,
        columns: &[Var],
        coordinates: &[Var],
        quotients: &'a Quotients,
        cx: &Context<'_>,
    ) -> Fallible<Option<Part<'a>>> {
        let term = |row: &[Int]| {
            let terms = columns.iter().copied().zip(row[1..].iter().cloned());
            Linear::new(terms, row[0].clone())
        };
        let duty = |term, level, is_bound| Duty {
            term,
            level,
            is_bound,
        };
        let mut duties = Vec::from_iter(nest.guards.iter().map(|it| duty(term(it), 0, false)));
        let (outer, mut level) = (columns.len() - nest.loops.len(), 0);
        for (var, [lower, upper]) in columns[outer..].iter().zip(&nest.loops) {
            let is_bound = coordinates.contains(var);
            level += usize::from(is_bound);
            let room = |it: &Bound| term(&it.row).plus_multiple(&-&it.divisor, &(*var).into());
            let terms = (lower.iter().map(|it| -room(it))).chain(upper.iter().map(room));
            duties.extend(terms.map(|term| duty(term, level, is_bound)));
        }

        let all = rustc_hash::FxHashSet::from_iter(duties.iter().map(|it| &it.term));
        let is_equation = |term: &&Linear| all.contains(&-(*term).clone());
        let equations = Vec::from_iter(duties.iter().map(|it| &it.term).filter(is_equation));
        let Some(all) = strides(&equations, columns, quotients, cx)? else {
            return Ok(None);
        };
        let mut strides = Vec::new();
        for (var, stride) in columns.iter().zip(all) {
            let is_coordinate = coordinates.contains(var);
            if stride.step > Int::ONE && quotients.definition(*var).is_none() {
                let level = strides.len() + usize::from(is_coordinate);
                duties.insert(0, duty(stride.test(*var, quotients), level, false));
            }
            strides.extend(is_coordinate.then_some(stride));
        }
        let mut region = Region::new(quotients);
        for duty in &duties {
            cx.charge(100 * (duties.len() + columns.len()) as u64)?;
            region.assume(&duty.term);
        }
        let is_empty = is_known(&mut region, &Linear::from(-Int::ONE), cx)?;
        Ok((!is_empty).then_some(Part {
            region,
            duties,
            strides,
        }))
    }

    /// Whether it may have points at which a term is negative, and points at which it is not.
    pub(super) fn sides(&mut self, term: &Linear, cx: &Context<'_>) -> Fallible<[bool; 2]> {
        let other = opposite(term);
        for (term, sides) in [(term, [false, true]), (&other, [true, false])] {
            if self.duties.iter().any(|it| it.term == *term) {
                return Ok(sides);
            }
        }
        Ok(match is_known(&mut self.region, term, cx)? {
            true => [false, true],
            false => [true, !is_known(&mut self.region, &other, cx)?],
        })
    }

    pub(super) fn restrict(&mut self, duty: Duty) {
        self.region.assume(&duty.term);
        self.duties.push(duty);
    }
}
