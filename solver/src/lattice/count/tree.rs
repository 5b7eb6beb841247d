//! Vertices and cones as one task tree, whose continuation adds. Nothing is stored but the path.
//!
//! The terms are huge fractions whose sum is a modest integer, so they are added modulo enough primes.

use std::mem::take;
use std::ops::ControlFlow;
use std::sync::Arc;

use samara_runtime::{Cancelled, Context, Continuation, Step, Task};

use super::Polytope;
use super::cone::Cone;
use super::todd::{Todd, generic_function};
use super::vertex::Vertex;
use crate::Statistics;
use crate::algebra::polynomial::{Field, Remainders};
use crate::number::Int;
use crate::support::{Fallible, Halt, Solving, tuning};

const ITEM_WORK: u64 = 500;
const OUT_OF_TIME: Halt = Halt::Cancelled(Cancelled::Budget);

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
        cx: &Context<'_>,
    ) -> Fallible<Option<Summation<'a>>> {
        let constants = polytope.offsets.iter().map(|offset| offset[0].clone());
        let Some(root) = Vertex::root(&polytope.normals, constants, cx)?.map(Arc::new) else {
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
        let sum = Sum::of(Item::Root(Arc::clone(&root)));
        Ok(Some(Summation {
            valuation,
            root,
            sum,
            attempt: 0,
        }))
    }

    /// The count. If time runs out, the next call goes on from there.
    pub(super) fn resume(&mut self, statistics: &Statistics, cx: &Context<'_>) -> Fallible<Int> {
        while !self.sum.rest.is_empty() {
            cx.charge(ITEM_WORK)?;
            let (valuation, item) = (&self.valuation, Item::Group(take(&mut self.sum.rest)));
            valuation.add(&mut self.sum, cx.start(Node { item, valuation })?);
            statistics.add("vertices", take(&mut self.sum.vertices));
            statistics.add("cones", take(&mut self.sum.cones));
            if self
                .sum
                .fractions
                .iter()
                .any(|[_, denominator]| *denominator == 0)
            {
                self.attempt += 1;
                self.valuation.function = generic_function(self.root.basis.len(), self.attempt, 60);
                self.sum = Sum::of(Item::Root(Arc::clone(&self.root)));
            }
        }
        let fields = || self.valuation.primes.iter().map(|todd| todd.arithmetic);
        let mut remainders = Remainders::default();
        fields().for_each(|field| remainders.push(field));
        let fractions = fields().zip(&self.sum.fractions);
        remainders.combine(
            fractions.map(|(field, [n, d])| field.mul(*n, field.invert(*d))),
            cx,
        )
    }
}

impl Sum {
    /// A sum that is yet to be computed.
    fn of(item: Item) -> Sum {
        Sum {
            rest: vec![item],
            ..Sum::default()
        }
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
}

struct Add<'a>(Sum, &'a Valuation<'a>);

impl<'a> Task for Node<'a> {
    type Output = Sum;
    type Error = Halt;
    type Children = Vec<Node<'a>>;
    type Continuation = Add<'a>;

    fn step(self, cx: &Context<'_>) -> Fallible<Step<Self>> {
        let Node { item, valuation } = self;
        if !matches!(item, Item::Group(_)) && cx.charge(ITEM_WORK) == Err(OUT_OF_TIME) {
            return Ok(Step::Done(Sum::of(item)));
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
                None => match cone.split(cx) {
                    Err(OUT_OF_TIME) => return Ok(Step::Done(Sum::of(Item::Cone(cone)))),
                    parts => (parts?.into_iter().map(Item::Cone).collect(), 0),
                },
            },
        };
        let children = items.into_iter().map(|item| Node { item, valuation });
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

    fn resume(self, _: &Context<'_>) -> Fallible<Step<Node<'a>>> {
        Ok(Step::Done(self.0))
    }
}
