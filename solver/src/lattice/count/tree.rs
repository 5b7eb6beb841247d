//! Vertices and cones as one task tree, whose continuation adds. Nothing is stored but the path.
//!
//! The terms are huge fractions whose sum is a modest integer, so they are added modulo enough primes.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use samara_runtime::{Context, Continuation, Step, Task};

use super::Polytope;
use super::cone::Cone;
use super::todd::{Todd, generic_function};
use super::vertex::Vertex;
use crate::Statistics;
use crate::algebra::polynomial::{Field, Remainders};
use crate::algebra::{Budget, Halt, Meter, Metered};
use crate::number::Int;
use crate::support::tuning;

enum Item {
    Root(Arc<Vertex>),
    /// An exchange from a vertex.
    Neighbour(Arc<Vertex>, usize, usize),
    Cone(Cone),
    Group(Vec<Item>),
}

#[derive(Default)]
struct Sum {
    /// A numerator and a denominator for each prime. Empty for zero.
    fractions: Vec<[u64; 2]>,
    vertices: u64,
    cones: u64,
    /// What was left undone when time ran out.
    rest: Vec<Item>,
}

struct Valuation<'a> {
    polytope: &'a Polytope,
    function: Vec<i64>,
    primes: Vec<Todd<Field>>,
}

/// A sum in progress.
pub(super) struct Summation<'a> {
    valuation: Valuation<'a>,
    root: Arc<Vertex>,
    sum: Sum,
    attempt: u32,
}

impl<'a> Summation<'a> {
    /// No row exceeds its width on the polytope. `None` if that has no real point.
    pub(super) fn new(
        polytope: &'a Polytope,
        widths: &[Int],
        meter: Meter<'_>,
    ) -> Metered<Option<Summation<'a>>> {
        let constants = polytope.offsets.iter().map(|offset| offset[0].clone());
        let Some(root) = Vertex::root(&polytope.normals, constants, meter)?.map(Arc::new) else {
            return Ok(None);
        };
        // The values of a basis's rows tell the points apart.
        let bound = root.basis.iter().fold(Int::ONE, |product, row| {
            product * (&widths[*row] + Int::ONE)
        });
        let todd = Todd::new(polytope.dimension());
        let primes = Field::large()
            .take((bound.bits() + 1).div_ceil(Field::BITS) as usize)
            .map(|field| todd.modulo(field));
        let valuation = Valuation {
            polytope,
            function: generic_function(polytope.dimension(), 0, 44),
            primes: primes.collect(),
        };
        let sum = Sum {
            rest: vec![Item::Root(Arc::clone(&root))],
            ..Sum::default()
        };
        Ok(Some(Summation {
            valuation,
            root,
            sum,
            attempt: 0,
        }))
    }

    /// Works for a time, and returns the count if that finishes it.
    pub(super) fn advance(&mut self, turn: Duration, cx: &Context<'_>) -> Metered<Option<Int>> {
        let (valuation, item) = (
            &self.valuation,
            Item::Group(std::mem::take(&mut self.sum.rest)),
        );
        let part = Meter::for_time(cx, turn, |meter| {
            cx.start(Node {
                item,
                valuation,
                budget: meter.budget,
            })
        })?;
        valuation.add(
            &mut self.sum,
            part.expect("tasks put off what they have no time for"),
        );
        if self
            .sum
            .fractions
            .iter()
            .any(|[_, denominator]| *denominator == 0)
        {
            self.attempt += 1;
            self.valuation.function = generic_function(self.root.basis.len(), self.attempt, 60);
            self.sum = Sum {
                rest: vec![Item::Root(Arc::clone(&self.root))],
                ..Sum::default()
            };
        }
        let fields = || self.valuation.primes.iter().map(|todd| todd.arithmetic);
        self.sum
            .rest
            .is_empty()
            .then(|| {
                let mut remainders = Remainders::default();
                fields().for_each(|field| remainders.push(field));
                remainders.combine(
                    fields()
                        .zip(&self.sum.fractions)
                        .map(|(field, [n, d])| field.mul(*n, field.invert(*d))),
                    Meter::unlimited(cx),
                )
            })
            .transpose()
    }

    pub(super) fn report(&mut self, statistics: &Statistics) {
        statistics.add("vertices", std::mem::take(&mut self.sum.vertices));
        statistics.add("cones", std::mem::take(&mut self.sum.cones));
    }
}

impl Valuation<'_> {
    fn add(&self, sum: &mut Sum, mut other: Sum) {
        (sum.vertices, sum.cones) = (sum.vertices + other.vertices, sum.cones + other.cones);
        sum.rest.append(&mut other.rest);
        if sum.fractions.is_empty() {
            return sum.fractions = other.fractions;
        }
        for (([a, b], [c, d]), todd) in sum
            .fractions
            .iter_mut()
            .zip(other.fractions)
            .zip(&self.primes)
        {
            let field = todd.arithmetic;
            (*a, *b) = (
                field.add(field.mul(*a, d), field.mul(c, *b)),
                field.mul(*b, d),
            );
        }
    }

    /// The cone's term, unless it must be split first.
    fn evaluate(&self, cone: &Cone) -> Option<Sum> {
        let (sides, points) = cone.parallelepiped(tuning::MAX_BOX.get())?;
        let exact = cone.slopes(&self.function);
        let fractions = self.primes.iter().map(|todd| {
            let field = todd.arithmetic;
            // Heights and slopes are both too large by the index, which leaves the constant term as it is.
            let units: Vec<u64> = exact.iter().map(|slope| field.reduce(slope)).collect();
            let scale = |(unit, factor): (&u64, &Int)| {
                if factor.is_one() {
                    *unit
                } else {
                    field.mul(*unit, field.reduce(factor))
                }
            };
            let slopes: Vec<u64> = units.iter().zip(&sides).map(scale).collect();
            let shift = field.mul(
                todd.minus_half,
                slopes.iter().fold(0, |sum, slope| field.add(sum, *slope)),
            );
            let series = todd.even_series(&slopes);
            let numerator = points.iter().fold(0, |sum, values| {
                let centre = units
                    .iter()
                    .zip(values)
                    .map(scale)
                    .fold(shift, |sum, term| field.add(sum, term));
                let (square, weights) = (
                    field.mul(centre, centre),
                    todd.inverse_factorials[..=slopes.len()]
                        .iter()
                        .rev()
                        .step_by(2),
                );
                let even = series.iter().zip(weights).fold(0, |sum, (a, b)| {
                    field.add(field.mul(sum, square), field.mul(*a, *b))
                });
                field.add(
                    sum,
                    if slopes.len() % 2 == 1 {
                        field.mul(even, centre)
                    } else {
                        even
                    },
                )
            });
            let sign = if cone.negative {
                field.sub(0, field.one)
            } else {
                field.one
            };
            [
                numerator,
                slopes.iter().fold(sign, |product, slope| {
                    field.mul(product, field.sub(0, *slope))
                }),
            ]
        });
        Some(Sum {
            fractions: fractions.collect(),
            cones: 1,
            ..Sum::default()
        })
    }
}

struct Node<'a> {
    item: Item,
    valuation: &'a Valuation<'a>,
    budget: Option<&'a Budget>,
}

struct Add<'a>(Sum, &'a Valuation<'a>);

impl<'a> Task for Node<'a> {
    type Output = Sum;
    type Error = Halt;
    type Children = Vec<Node<'a>>;
    type Continuation = Add<'a>;

    fn step(self, cx: &Context<'_>) -> Metered<Step<Self>> {
        let Node {
            item,
            valuation,
            budget,
        } = self;
        match Meter::new(cx, budget).spend(if matches!(item, Item::Group(_)) {
            0
        } else {
            500
        }) {
            Err(Halt::Exhausted) => {
                return Ok(Step::Done(Sum {
                    rest: vec![item],
                    ..Sum::default()
                }));
            }
            other => other?,
        }
        let visit = |vertex: Arc<Vertex>| {
            let mut items: Vec<Item> = vertex
                .children()
                .map(|(row, column)| Item::Neighbour(Arc::clone(&vertex), row, column))
                .collect();
            items.insert(
                0,
                Item::Cone(Cone::at(&vertex, &valuation.polytope.offsets)),
            );
            (items, 1)
        };
        let (items, vertices) = match item {
            Item::Root(vertex) => visit(vertex),
            Item::Neighbour(from, row, column) => visit(Arc::new(from.neighbour(row, column))),
            Item::Group(items) => (items, 0),
            Item::Cone(cone) => match valuation.evaluate(&cone) {
                Some(term) => return Ok(Step::Done(term)),
                None => (
                    cone.split(Meter::unlimited(cx))?
                        .into_iter()
                        .map(Item::Cone)
                        .collect(),
                    0,
                ),
            },
        };
        let children = items.into_iter().map(|item| Node {
            item,
            valuation,
            budget,
        });
        Ok(Step::Fork(
            children.collect(),
            Add(
                Sum {
                    vertices,
                    ..Sum::default()
                },
                valuation,
            ),
        ))
    }

    /// A cone ends in about as many others as its index, while that is small.
    fn work(&self) -> Option<u64> {
        let Item::Cone(cone) = &self.item else {
            return None;
        };
        cone.edges
            .determinant
            .to_u64()?
            .checked_mul(30 * cone.edges.entries.len() as u64)
    }
}

impl<'a> Continuation<Node<'a>> for Add<'a> {
    fn absorb(&mut self, sum: Sum) -> ControlFlow<()> {
        self.1.add(&mut self.0, sum);
        ControlFlow::Continue(())
    }

    fn resume(self, _: &Context<'_>) -> Metered<Step<Node<'a>>> {
        Ok(Step::Done(self.0))
    }
}
