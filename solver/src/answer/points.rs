//! The integer points of a union of loop nests, as one stream.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_bigint::BigInt;
use samara_runtime::{Cancelled, Context};

use crate::lattice::Scan;
use crate::lattice::stages::Walk;
use crate::number::Int;

/// What lists a part of a set.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    Scan(Scan),
    Walk(Walk),
}

/// Integer points in lexicographic order, made as they are needed.
#[derive(Clone, Debug)]
pub struct Points {
    variables: Vec<String>,
    /// Each with the loops that are coordinates.
    scans: Vec<(Source, Vec<usize>)>,
    /// The next point of each scan, apart from those that are `due` to find one.
    heads: BinaryHeap<Reverse<(Vec<Int>, usize)>>,
    due: Vec<usize>,
}

impl Points {
    pub(crate) fn new(variables: Vec<String>, scans: Vec<(Source, Vec<usize>)>) -> Points {
        Points {
            variables,
            due: (0..scans.len()).collect(),
            scans,
            heads: BinaryHeap::new(),
        }
    }

    /// The names of the coordinates.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(String::as_str)
    }

    /// The next point, as part of a run that may be cancelled. In a thin set it may be far off.
    pub fn next_in(&mut self, cx: &Context<'_>) -> Result<Option<Vec<BigInt>>, Cancelled> {
        self.advance(|| cx.check())
    }

    pub(crate) fn advance<E>(
        &mut self,
        proceed: impl Fn() -> Result<(), E>,
    ) -> Result<Option<Vec<BigInt>>, E> {
        while let Some(&index) = self.due.last() {
            let (scan, loops) = &mut self.scans[index];
            let next = match scan {
                Source::Scan(scan) => scan.advance(&proceed)?,
                Source::Walk(walk) => walk.advance(&proceed)?,
            };
            if let Some(values) = next {
                self.heads.push(Reverse((
                    loops.iter().map(|place| values[*place].clone()).collect(),
                    index,
                )));
            }
            self.due.pop();
        }
        let Some(Reverse((point, index))) = self.heads.pop() else {
            return Ok(None);
        };
        self.due.push(index);
        while let Some(Reverse((_, index))) = self.heads.peek().filter(|head| head.0.0 == point) {
            self.due.push(*index);
            self.heads.pop();
        }
        Ok(Some(point.iter().map(Int::to_bigint).collect()))
    }
}

impl Iterator for Points {
    type Item = Vec<BigInt>;

    fn next(&mut self) -> Option<Vec<BigInt>> {
        let Ok(point) = self.advance(|| Ok::<(), std::convert::Infallible>(()));
        point
    }
}
