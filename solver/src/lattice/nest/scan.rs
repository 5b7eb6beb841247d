//! Running a loop nest.

use super::Nest;
use crate::number::Int;

/// The integer points of a bounded nest without parameters, in lexicographic order.
#[derive(Clone, Debug)]
pub(crate) struct Scan {
    nest: Nest,
    /// The constant 1, and the value of each loop that has been entered.
    point: Vec<Int>,
    ends: Vec<Int>,
    /// The innermost loop has done with its present value.
    spent: bool,
}

impl Scan {
    pub(crate) fn new(nest: Nest) -> Scan {
        Scan {
            spent: nest.is_empty(),
            nest,
            point: vec![Int::ONE],
            ends: Vec::new(),
        }
    }

    /// The next point. `proceed` is asked before each step, since points may be far between.
    pub(crate) fn advance<E>(
        &mut self,
        mut proceed: impl FnMut() -> Result<(), E>,
    ) -> Result<Option<&[Int]>, E> {
        loop {
            proceed()?;
            let depth = self.ends.len();
            if !self.spent {
                if depth == self.nest.loops.len() {
                    self.spent = true;
                    return Ok(Some(&self.point[1..]));
                }
                match self.nest.range(depth, &self.point) {
                    Some((first, last)) => {
                        self.point.push(first);
                        self.ends.push(last);
                    }
                    None => self.spent = true,
                }
            } else if depth == 0 {
                return Ok(None);
            } else if self.point[depth] < self.ends[depth - 1] {
                self.point[depth] += &Int::ONE;
                self.spent = false;
            } else {
                self.point.pop();
                self.ends.pop();
            }
        }
    }
}
