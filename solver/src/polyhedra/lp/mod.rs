//! Whether some rows imply another. A floating-point simplex guesses, and an exact certificate
//! decides; where the guess fails, the exact simplex answers.

mod guess;

use guess::{End, Walk, Walls};

use samara_runtime::Context;

use super::system::{Sense, common_denominator, solve};
use super::{Row, negated, unit};
use crate::algebra::linear::{approximate_int, dot, make_primitive, null_vector};
use crate::number::Int;
use crate::number::random::Random;
use crate::support::Fallible;

/// Moves each row outwards by up to this part of its distance, so that no vertex is degenerate.
const PERTURBATION: f64 = 1e-8;
/// How far below zero, as a part of its distance, a row must fall to count as violated.
const MARGIN: f64 = 1e-6;

/// Floating-point coordinates with an interior point at the origin.
pub(super) struct Frame {
    pub(super) interior: Row,
    /// The columns that some row mentions, each with the power of two by which it is scaled down.
    columns: Vec<(usize, u64)>,
}

/// A row in a frame: a normal of length one, and its distance from the origin.
pub(super) struct Image {
    pub(super) normal: Vec<f64>,
    pub(super) distance: f64,
}

impl Frame {
    pub(super) fn new(rows: &[Row], interior: &Row) -> Frame {
        let bits = |column: usize| {
            rows.iter()
                .map(|row: &Row| row[column].bits())
                .filter(|bits| *bits > 0)
                .collect::<Vec<u64>>()
        };
        let typical = |bits: Vec<u64>| bits.iter().sum::<u64>().checked_div(bits.len() as u64);
        let columns =
            (1..interior.len()).filter_map(|column| Some((column, typical(bits(column))?)));
        Frame {
            interior: interior.clone(),
            columns: columns.collect(),
        }
    }

    pub(super) fn image(&self, row: &[Int]) -> Image {
        let mut normal: Vec<f64> = self
            .columns
            .iter()
            .map(|(column, bits)| approximate_int(&row[*column]) / (*bits as f64).exp2())
            .collect();
        let length = guess::dot(&normal, &normal).sqrt();
        normal.iter_mut().for_each(|entry| *entry /= length);
        let distance = approximate_int(&dot(row, &self.interior))
            / approximate_int(&self.interior[0])
            / length;
        Image { normal, distance }
    }

    /// An exact direction in the frame.
    pub(super) fn vector(&self, direction: &[Int]) -> Vec<f64> {
        self.columns
            .iter()
            .map(|(column, bits)| approximate_int(&(&direction[*column] << *bits)))
            .collect()
    }

    /// An exact direction close to one in the frame.
    fn direction(&self, vector: &[f64]) -> Row {
        let largest = vector
            .iter()
            .fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        let top = self
            .columns
            .iter()
            .map(|(_, bits)| *bits)
            .max()
            .unwrap_or(0);
        let mut direction = vec![Int::ZERO; self.interior.len()];
        for ((column, bits), entry) in self.columns.iter().zip(vector) {
            direction[*column] = &Int::from((entry / largest * 2e12) as i64) << (top - bits);
        }
        direction
    }
}

/// Some rows of a list, as premises.
#[derive(Clone)]
pub(super) struct Premises {
    pub(super) indices: Vec<usize>,
    walls: Walls,
}

/// What a guess came to.
pub(super) enum Verdict<T> {
    Implied,
    Violated(T),
    Unclear,
}

impl Premises {
    pub(super) fn new(frame: &Frame) -> Premises {
        Premises {
            indices: Vec::new(),
            walls: Walls {
                normals: vec![Vec::new(); frame.columns.len()],
                slacks: Vec::new(),
            },
        }
    }

    pub(super) fn push(&mut self, index: usize, image: &Image) {
        self.indices.push(index);
        self.walls
            .normals
            .iter_mut()
            .zip(&image.normal)
            .for_each(|(normals, entry)| normals.push(*entry));
        self.walls
            .slacks
            .push(image.distance * (1.0 + PERTURBATION * noise(index)));
    }

    /// Nanoseconds, roughly, of one question.
    pub(super) fn work(&self) -> u64 {
        let dimension = self.walls.normals.len() as u64;
        2000 + dimension.pow(2) * (self.indices.len() as u64 + 30 * dimension)
    }

    /// `Implied` is certain. A violation is a direction from the interior point in which the row
    /// probably fails before any premise does.
    pub(super) fn guess_direction(
        &self,
        frame: &Frame,
        rows: &[Row],
        row: &[Int],
        image: &Image,
    ) -> Verdict<Row> {
        let mut walk = Walk::new(&self.walls);
        match walk.descend(&image.normal, -image.distance * (1.0 + MARGIN)) {
            End::Target => Verdict::Violated(frame.direction(&walk.point)),
            End::Unbounded(edge, sign) => Verdict::Violated(
                frame.direction(
                    &walk.edges[edge]
                        .iter()
                        .map(|x| x * sign)
                        .collect::<Vec<_>>(),
                ),
            ),
            End::Optimum if self.certifies(&walk, rows, row, image) => Verdict::Implied,
            End::Optimum | End::Lost => Verdict::Unclear,
        }
    }

    /// Both answers are certain. A violation is a point or a ray of the premises, as far on the
    /// wrong side of the row as there is, and as a rule extreme in the first `kept` columns.
    pub(super) fn guess_extreme(
        &self,
        frame: &Frame,
        rows: &[Row],
        row: &[Int],
        kept: usize,
    ) -> Verdict<Row> {
        let (image, mut walk) = (frame.image(row), Walk::new(&self.walls));
        let mut end = walk.descend(&image.normal, f64::NEG_INFINITY);
        if end == End::Optimum {
            if guess::dot(&image.normal, &walk.point)
                > -image.distance - MARGIN * image.distance.abs()
                && self.certifies(&walk, rows, row, &image)
            {
                return Verdict::Implied;
            }
            let tilt = |((column, _), entry): (&(usize, u64), &f64)| {
                entry
                    + if *column < kept {
                        1e-6 * noise(*column)
                    } else {
                        0.0
                    }
            };
            walk.descend(
                &frame
                    .columns
                    .iter()
                    .zip(&image.normal)
                    .map(tilt)
                    .collect::<Vec<_>>(),
                f64::NEG_INFINITY,
            );
            end = End::Optimum;
        }
        let width = frame.interior.len();
        let tight = walk.basis.iter().zip(&frame.columns).enumerate().map(
            |(edge, (member, (column, _)))| match (member, &end) {
                (_, End::Unbounded(open, _)) if edge == *open => unit(width),
                (Some(member), _) => rows[self.indices[*member]].clone(),
                (None, _) => {
                    let mut unmoved = vec![Int::ZERO; width];
                    (unmoved[0], unmoved[*column]) =
                        (-&frame.interior[*column], frame.interior[0].clone());
                    unmoved
                }
            },
        );
        let Some(mut vector) = null_vector(tight.collect(), width) else {
            return Verdict::Unclear;
        };
        if dot(row, &vector).is_positive() {
            vector = negated(&vector);
        }
        make_primitive(&mut vector);
        let inside = !vector[0].is_negative()
            && self
                .indices
                .iter()
                .all(|index| !dot(&rows[*index], &vector).is_negative());
        if inside && dot(row, &vector).is_negative() {
            Verdict::Violated(vector)
        } else {
            Verdict::Unclear
        }
    }

    /// Whether the row is exactly a sum of the walk's tight rows, with no negative factor, and of a
    /// constant that is not negative.
    fn certifies(&self, walk: &Walk<'_>, rows: &[Row], row: &[Int], image: &Image) -> bool {
        let tight = || {
            walk.basis
                .iter()
                .enumerate()
                .filter_map(|(edge, member)| Some((edge, &rows[self.indices[(*member)?]][..])))
        };
        let attempt = |support: Vec<&[Int]>| {
            let columns = (1..row.len()).map(|column| {
                support
                    .iter()
                    .chain([&row])
                    .map(|member| member[column].clone())
                    .collect::<Row>()
            });
            let matrix = columns
                .filter(|equation| !equation.iter().all(Int::is_zero))
                .collect();
            null_vector(matrix, support.len() + 1).is_some_and(|factors| {
                let constants: Row = support
                    .iter()
                    .chain([&row])
                    .map(|member| member[0].clone())
                    .collect();
                let (own, others) = factors.split_last().expect("the row has a factor");
                own.is_positive()
                    && !others.iter().any(Int::is_positive)
                    && !dot(&factors, &constants).is_negative()
            })
        };
        let support: Vec<_> = tight()
            .filter(|(edge, _)| walk.slope(&image.normal, *edge) > 1e-9)
            .map(|(_, member)| member)
            .collect();
        let partial = support.len() < tight().count();
        attempt(support) || partial && attempt(tight().map(|(_, member)| member).collect())
    }

    /// A point or a ray that satisfies the premises and not the row, if there is one.
    pub(super) fn counterexample(
        &self,
        rows: &[Row],
        row: &[Int],
        cx: &Context<'_>,
    ) -> Fallible<Option<Row>> {
        let (finite, opposite) = (unit(row.len()), negated(row));
        let premises = self
            .indices
            .iter()
            .map(|index| &rows[*index])
            .chain([&finite]);
        let constraints = premises
            .map(|premise| (&premise[..], Int::ZERO, Sense::AtLeast))
            .chain([(&opposite[..], Int::ONE, Sense::AtLeast)]);
        Ok(solve(row.len(), constraints, cx)?
            .ok()
            .map(|vector| common_denominator(&vector)))
    }
}

/// A number between 0 and 1 that has no simple relation to its neighbours'.
fn noise(index: usize) -> f64 {
    (Random::new(index as u64).word() >> 11) as f64 / (1_u64 << 53) as f64
}
