//! Counting with parameters.
//!
//! A *chamber* is where the relaxed polytope has one set of bases. Chambers are disjoint, walls
//! included, and on each the count is one polynomial in the parameters and floors of them.

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::cone::Cone;
use super::short::{Periodic, allowance, length};
use super::todd::{Exact, Todd, generic_function};
use super::vertex::Vertex;
use super::{Counter, Polytope};
use crate::algebra::linear::dot;
use crate::formula::{Evaluator, Values};
use crate::formula::{Formula, Linear, Monomial, Quotients, Term};
use crate::lattice::{ceiling, combine, tighten, without_floors};
use crate::number::{Int, Rational};
use crate::polyhedra::{Row, Sense, Shadow, System, negated};
use crate::search::linear::{Oracle, Outcome};
use crate::support::{Fallible, Halt, Solving};

/// `parameters` are 1 and the parameters, and `shadow` is where the polytope has a real point.
pub(super) fn count(
    counter: Counter<'_>,
    polytope: &Polytope,
    parameters: &[Linear],
    shadow: &Shadow,
    cx: &Context<'_>,
) -> Fallible<Vec<(Formula, Term)>> {
    let quotients = counter.quotients;
    let domain = inequalities(shadow, parameters.len());
    let condition = |rows: &[Row]| {
        Formula::and(
            rows.iter()
                .map(|row| without_floors(combine(row, parameters), quotients))
                .map(|term| Formula::nonpositive(-term)),
        )
    };
    let (mut oracle, mut point) = (Oracle::new(None, &condition(&domain)), Values::default());
    let (mut chambers, mut vertices, mut numbers) = (Vec::new(), Vec::new(), FxHashMap::default());
    while let Outcome::Sat(_) = oracle.solve(quotients, &[], &mut point, cx)? {
        let here = Evaluator::new(quotients, &point);
        let values: Row = parameters
            .iter()
            .map(|term| here.term(term).floor())
            .collect();
        let root = Vertex::root(
            &polytope.normals,
            polytope.offsets.iter().map(|offset| dot(offset, &values)),
            cx,
        )?;
        let (mut pending, mut members, mut walls) = (
            vec![root.expect("the point is in the shadow")],
            Vec::new(),
            domain.clone(),
        );
        while let Some(vertex) = pending.pop() {
            cx.charge(4 * vertex.work())?;
            pending.extend(
                vertex
                    .children()
                    .map(|(row, column)| vertex.neighbour(row, column)),
            );
            walls.extend(
                vertex
                    .loose_rows()
                    .map(|row| wall(&vertex, row, &polytope.offsets)),
            );
            let mut basis = vertex.basis.clone();
            basis.sort_unstable();
            members.push(*numbers.entry(basis).or_insert_with(|| {
                vertices.push(Cone::at(&vertex, &polytope.offsets));
                vertices.len() - 1
            }));
        }
        walls.sort();
        walls.dedup();
        let system = System {
            width: parameters.len(),
            rows: walls.into_iter().map(|row| (row, Sense::AtLeast)).collect(),
        };
        let chamber = condition(&inequalities(
            &counter.eliminator.project(system, parameters.len(), cx)?,
            parameters.len(),
        ));
        oracle.add(&!chamber.clone(), false);
        chambers.push((chamber, members));
    }
    counter
        .eliminator
        .statistics
        .add("chambers", chambers.len());
    counter
        .eliminator
        .statistics
        .add("vertices", vertices.len());

    let cones = cx.siblings(&vertices, 20_000, |cone, cx| {
        unimodular_cones(cone.clone(), cx)
    })?;
    counter
        .eliminator
        .statistics
        .add("cones", cones.iter().map(Vec::len).sum::<usize>());
    // The smaller the function, the smaller the coefficients that do not cancel.
    let mut functions =
        (0..).map(|attempt| generic_function(polytope.dimension(), attempt, 3 + attempt / 4));
    let is_generic = |function: &Vec<i64>| {
        cones
            .iter()
            .flatten()
            .all(|cone| !cone.slopes(function).iter().any(Int::is_zero))
    };
    let function = functions
        .find(is_generic)
        .expect("large random functions are generic");
    let expansion = Expansion {
        todd: Todd::new(polytope.dimension()),
        function,
        parameters,
        quotients,
    };
    let terms = cx.siblings(&cones, 100_000, |cones, cx| {
        let mut sum = Term::default();
        cones
            .iter()
            .try_for_each(|cone| expansion.add(cone, &mut sum, cx))
            .map(|()| sum)
    })?;
    // Chambers share their vertices, so those get their remainders once for all.
    let periodic = cx.siblings(&terms, 200_000, |term, cx| {
        cx.attempt(allowance(term), |cx| Periodic::new(term, quotients, cx))
    })?;
    cx.siblings(&chambers, 100_000, |(chamber, members), cx| {
        let mut sum = Term::default();
        for member in members {
            cx.charge(300 * terms[*member].monomial_count() as u64)?;
            sum.add_multiple(&Rational::ONE, &terms[*member]);
        }
        let simplest = cx.attempt(allowance(&sum), |cx| {
            let mut whole = Periodic::default();
            for member in members {
                whole.add(periodic[*member].as_ref().ok_or(Halt::TooLarge)?, cx)?;
            }
            whole.simplest(quotients, cx)
        })?;
        let shorter = simplest.filter(|it| length(it, quotients) < length(&sum, quotients));
        Ok((chamber.clone(), shorter.unwrap_or(sum)))
    })
}

fn inequalities(projection: &Shadow, width: usize) -> Vec<Row> {
    let halves = projection
        .equations
        .iter()
        .flat_map(|row| [row.clone(), negated(row)]);
    halves
        .chain(projection.inequalities.iter())
        .map(|row| row[..width].to_vec())
        .collect()
}

/// The condition on the parameters under which a vertex satisfies a relaxed row.
fn wall(vertex: &Vertex, row: usize, offsets: &[Row]) -> Row {
    let entry = |place: usize| {
        let tight = vertex.basis.iter().zip(vertex.coefficients(row));
        tight.fold(
            &offsets[row][place] * vertex.determinant(),
            |sum, (tight, factor)| sum - factor * &offsets[*tight][place],
        )
    };
    let mut wall: Row = (0..offsets[row].len()).map(entry).collect();
    wall[0] -= &Int::from(i64::from(!vertex.keeps_at_zero(row)));
    tighten(&mut wall);
    wall
}

fn unimodular_cones(cone: Cone, cx: &Context<'_>) -> Fallible<Vec<Cone>> {
    let (mut done, mut pending) = (Vec::new(), vec![cone]);
    while let Some(cone) = pending.pop() {
        cx.charge(2000)?;
        match cone.is_unimodular() {
            true => done.push(cone),
            false => pending.extend(cone.split(cx)?),
        }
    }
    Ok(done)
}

struct Expansion<'a> {
    todd: Todd<Exact>,
    function: Vec<i64>,
    parameters: &'a [Linear],
    quotients: &'a Quotients,
}

impl Expansion<'_> {
    /// Adds the term of a unimodular cone.
    fn add(&self, cone: &Cone, sum: &mut Term, cx: &Context<'_>) -> Fallible<()> {
        let (slopes, mut height) = (cone.slopes(&self.function), Linear::default());
        for (slope, apex) in slopes.iter().zip(&cone.apex) {
            height = height.plus_multiple(
                slope,
                &ceiling(
                    &combine(apex, self.parameters),
                    &cone.denominator,
                    self.quotients,
                ),
            );
        }
        let slopes: Vec<Rational> = slopes.into_iter().map(Into::into).collect();
        let centre = slopes
            .iter()
            .fold(Rational::from(height.constant.clone()), |sum, slope| {
                sum + slope * &self.todd.minus_half
            });
        let sign = Rational::from(Int::from(if cone.negative { -1 } else { 1 }));
        let scale = slopes.iter().fold(sign, |product, slope| product / -slope);

        // What multiplies the kth power of the height's variable part, over k!.
        let (series, dimension) = (self.todd.even_series(&slopes), slopes.len());
        let mut powers = vec![scale];
        (1..=dimension)
            .for_each(|k| powers.push(&powers[k - 1] * &centre / Rational::from(Int::from(k))));
        let weight = |k: usize| {
            series
                .iter()
                .zip(powers[..=dimension - k].iter().rev().step_by(2))
                .fold(Rational::ZERO, |sum, (a, b)| sum + a * b)
        };
        let weights: Vec<Rational> = (0..=dimension).map(weight).collect();

        // The multinomial theorem, one variable at a time.
        let mut monomials: Vec<(Monomial, usize, Rational)> = vec![(Vec::new(), 0, Rational::ONE)];
        for (var, coefficient) in height.terms() {
            cx.charge(500 * monomials.len() as u64)?;
            for index in 0..monomials.len() {
                let (monomial, degree, mut factor) = monomials[index].clone();
                for exponent in 1..=dimension - degree {
                    factor = factor * Rational::new(coefficient.clone(), exponent.into());
                    monomials.push((
                        [&monomial[..], &[(*var, exponent as u32)]].concat(),
                        degree + exponent,
                        factor.clone(),
                    ));
                }
            }
        }
        monomials
            .into_iter()
            .for_each(|(monomial, degree, factor)| {
                sum.add_monomial(monomial, factor * &weights[degree])
            });
        Ok(())
    }
}
