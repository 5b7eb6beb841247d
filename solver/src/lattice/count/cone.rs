//! Barvinok's signed decomposition of a simple cone, done on its dual so that no face is left over.

use samara_runtime::Context;

use super::vertex::{Table, Vertex};
use crate::algebra::linear::reduce_basis;
use crate::number::Int;
use crate::polyhedra::Row;
use crate::support::{Fallible, tuning};

/// The points at which each of `dimension` integer forms is at least its value at the apex.
#[derive(Clone)]
pub(super) struct Cone {
    pub(super) negative: bool,
    /// The coordinates in terms of the forms. Its determinant is the index of the dual cone.
    pub(super) edges: Table,
    /// Each form at the apex, over `denominator`, in terms of 1 and the parameters.
    pub(super) apex: Vec<Row>,
    pub(super) denominator: Int,
}

impl Cone {
    pub(super) fn at(vertex: &Vertex, offsets: &[Row]) -> Cone {
        let denominator = vertex.determinant().clone();
        let apex = vertex.basis.iter().map(|row| {
            offsets[*row]
                .iter()
                .map(|entry| -(entry * &denominator))
                .collect()
        });
        Cone {
            negative: false,
            edges: vertex.edges(),
            apex: apex.collect(),
            denominator,
        }
    }

    pub(super) fn is_unimodular(&self) -> bool {
        self.edges.determinant.is_one()
    }

    /// The value of a linear function on each edge.
    pub(super) fn slopes(&self, function: &[i64]) -> Row {
        let slope = |column: usize| {
            let terms = || {
                self.edges
                    .rows()
                    .zip(function)
                    .map(|(row, factor)| (&row[column], *factor))
            };
            let small = terms().try_fold(0_i128, |sum, (entry, factor)| {
                sum.checked_add(i128::from(entry.to_i64()?) * i128::from(factor))
            });
            small.map_or_else(
                || {
                    terms().fold(Int::ZERO, |sum, (entry, factor)| {
                        sum + entry * Int::from(factor)
                    })
                },
                Int::from,
            )
        };
        (0..self.apex.len()).map(slope).collect()
    }

    /// Cones of smaller index, whose signed sum is this one apart from sets that contain lines.
    pub(super) fn split(&self, cx: &Context<'_>) -> Fallible<Vec<Cone>> {
        let mut form = self.short_form(cx)?;
        if !form.iter().any(Int::is_positive) {
            form.iter_mut().for_each(|entry| *entry = -&*entry);
        }
        let value = |place: usize| {
            form.iter()
                .zip(&self.apex)
                .fold(Int::ZERO, |sum, (factor, row)| sum + factor * &row[place])
        };
        let at_apex: Row = (0..self.apex[0].len())
            .map(|place| value(place).div_exact(&self.edges.determinant))
            .collect();
        let children = (0..form.len())
            .filter(|column| !form[*column].is_zero())
            .map(|column| {
                let mut apex = self.apex.clone();
                apex[column].clone_from(&at_apex);
                Cone {
                    negative: self.negative != form[column].is_negative(),
                    edges: self.edges.exchange(&form, column),
                    apex,
                    denominator: self.denominator.clone(),
                }
            });
        // Or else the decomposition would not end.
        debug_assert!(
            form.iter()
                .all(|entry| entry.abs() < self.edges.determinant)
        );
        Ok(children.collect())
    }

    /// An integer form in terms of the cone's own, over the index, with small entries.
    fn short_form(&self, cx: &Context<'_>) -> Fallible<Row> {
        let index = &self.edges.determinant;
        if let Some(small) = index
            .to_i64()
            .filter(|index| *index <= tuning::MAX_TRIED_INDEX.get())
        {
            let common = |row: &&[Int]| row.iter().fold(index.clone(), |gcd, entry| gcd.gcd(entry));
            let generator = self
                .edges
                .rows()
                .min_by_key(common)
                .expect("there is an edge");
            let steps: Vec<i32> = generator
                .iter()
                .flat_map(|entry| entry.rem_euclid(index).to_i64())
                .map(|r| r as i32)
                .collect();
            return Ok(shortest_multiple(&steps, small as i32)
                .into_iter()
                .map(Int::from)
                .collect());
        }
        let mut basis: Vec<Row> = self.edges.rows().map(<[Int]>::to_vec).collect();
        let weights: Vec<_> = (0..basis.len()).map(|column| (column, 1.0)).collect();
        reduce_basis(&mut basis, None, &weights, cx)?;
        let half = index >> 1;
        let centred = basis.into_iter().map(|row| {
            row.iter()
                .map(|entry| (entry + &half).rem_euclid(index) - &half)
                .collect::<Row>()
        });
        let length = |row: &Row| row.iter().fold(Int::ZERO, |sum, entry| sum + entry.abs());
        Ok(centred
            .filter(|row| !row.iter().all(Int::is_zero))
            .min_by_key(length)
            .expect("the index is above 1"))
    }

    /// Köppe's early stop, for a cone without parameters. If its edges span a box of at most `limit`
    /// values of the forms: the box's sides, and those values that belong to integer points.
    pub(super) fn parallelepiped(&self, limit: u64) -> Option<(Row, Vec<Row>)> {
        let (index, mut size) = (&self.edges.determinant, 1_u64);
        let corner: Row = self
            .apex
            .iter()
            .map(|value| value[0].div_ceil(&self.denominator))
            .collect();
        if index.is_one() {
            return Some((vec![Int::ONE; corner.len()], vec![corner]));
        }
        let sides = (0..corner.len()).map(|column| {
            let side = index.div_exact(
                &self
                    .edges
                    .rows()
                    .fold(index.clone(), |gcd, row| gcd.gcd(&row[column])),
            );
            size = size
                .checked_mul(side.to_u64()?)
                .filter(|size| *size <= limit)?;
            Some(side)
        });
        let sides: Row = sides.collect::<Option<_>>()?;
        let points = (0..size).map(|number| {
            let mut rest = Int::from(number);
            let digits = sides.iter().zip(&corner).map(|(side, start)| {
                let digit;
                (rest, digit) = rest.div_mod_floor(side);
                digit + start
            });
            digits.collect::<Row>()
        });
        let is_integral = |values: &Row| {
            self.edges
                .rows()
                .all(|row| index.divides(&crate::algebra::linear::dot(row, values)))
        };
        let points = points.filter(is_integral).collect();
        Some((sides, points))
    }
}

/// The multiple of a vector, not zero modulo `modulus`, whose least residues have the least sum.
fn shortest_multiple(steps: &[i32], modulus: i32) -> Vec<i32> {
    let (mut residues, mut best) = (vec![0; steps.len()], (i32::MAX, 1));
    for multiple in 1..=modulus / 2 {
        let mut length = 0;
        for (residue, step) in residues.iter_mut().zip(steps) {
            *residue += step
                - if *residue + step >= modulus {
                    modulus
                } else {
                    0
                };
            length += (modulus - *residue).min(*residue);
        }
        if length == 0 {
            break;
        }
        best = best.min((length, multiple));
    }
    steps
        .iter()
        .map(|step| (step * best.1 + modulus / 2) % modulus - modulus / 2)
        .collect()
}
