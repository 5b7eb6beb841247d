//! Listing the points by backtracking.

use std::ops::RangeInclusive;

use super::{Scratch, Stages};
use crate::number::Int;

/// The points of a set in lexicographic order.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    stages: Stages,
    /// For each stage that has been entered: its state, and the values that are left.
    path: Vec<(Vec<i64>, RangeInclusive<i64>)>,
    point: Vec<Int>,
    room: Scratch,
}

impl Walk {
    pub(crate) fn new(stages: Stages) -> Walk {
        Walk {
            path: vec![(Vec::new(), stages.stages[0].values(&[]))],
            point: vec![Int::ZERO; stages.stages.len()],
            room: Scratch::default(),
            stages,
        }
    }

    /// The next point. `proceed` is asked before each step, since points may be far between.
    pub(crate) fn advance<E>(
        &mut self,
        mut proceed: impl FnMut() -> Result<(), E>,
    ) -> Result<Option<&[Int]>, E> {
        let stages = &self.stages.stages;
        while let Some(depth) = self.path.len().checked_sub(1) {
            proceed()?;
            let (state, values) = &mut self.path[depth];
            let Some(value) = values.next() else {
                self.path.pop();
                continue;
            };
            if let Some(next) = stages[depth].step(state, value, &mut self.room) {
                self.point[depth] = value.into();
                match stages.get(depth + 1) {
                    Some(stage) => self.path.push((next.to_vec(), stage.values(next))),
                    None => return Ok(Some(&self.point)),
                }
            }
        }
        Ok(None)
    }
}
