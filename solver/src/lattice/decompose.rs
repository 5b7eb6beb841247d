//! Jing and Moreno Maza's decomposition of the integer points of a polyhedron.
//!
//! Every integer point of a variable's dark shadow extends to a value of it. So the points split
//! into those over the dark shadow, where that variable is settled, and those over the rest, which
//! lie on a few planes beside its lower bounds. Either way one variable fewer is left.

use std::ops::ControlFlow;

use samara_runtime::{Context, Continuation, Step, Task};

use super::Integral;
use crate::number::Int;
use crate::polyhedra::{Eliminator, Row, Sense, System, negated};
use crate::support::{Fallible, Halt};

/// The image of the integer points of a triangular system.
pub(crate) struct Triangular {
    /// Each input variable in terms of the columns.
    pub(crate) map: Vec<Row>,
    /// In order, each column with its bounds in terms of those before. Any values that satisfy the
    /// earlier bounds leave it a value.
    pub(crate) levels: Vec<(usize, Vec<Row>)>,
}

#[derive(Clone)]
struct Part<'a> {
    /// It carries the map, and then the bounds of the settled columns.
    integral: Integral,
    /// The settled columns, each with its number of bounds.
    settled: Vec<(usize, usize)>,
    eliminator: Eliminator<'a>,
}

/// Disjoint, non-empty pieces whose union is the system's integer points.
pub(crate) fn decompose(
    system: System,
    eliminator: Eliminator<'_>,
    cx: &Context<'_>,
) -> Fallible<Vec<Triangular>> {
    let width = system.width;
    let mut integral = Integral::new(system, (1..width).collect());
    integral.carried = (1..width)
        .map(|own| {
            (0..width)
                .map(|column| Int::from(i64::from(column == own)))
                .collect()
        })
        .collect();
    cx.start(Part {
        integral,
        settled: Vec::new(),
        eliminator,
    })
}

/// How many planes beside a bound may have a point outside the dark shadow with an opposite one.
fn splinter_count(own: &Int, opposite: &Int) -> Int {
    (own * opposite - own - opposite).div_floor(opposite) + Int::ONE
}

impl<'a> Task for Part<'a> {
    type Output = Vec<Triangular>;
    type Error = Halt;
    type Children = Box<dyn Iterator<Item = Part<'a>> + Send + 'a>;
    type Continuation = Vec<Triangular>;

    fn step(mut self, cx: &Context<'_>) -> Fallible<Step<Self>> {
        if !self.integral.normalize(self.eliminator, cx)? {
            return Ok(Step::Done(Vec::new()));
        }
        let rows: Vec<Row> = self
            .integral
            .system
            .rows
            .iter()
            .map(|(row, _)| row.clone())
            .collect();
        let side =
            |column: usize, sign: i32| rows.iter().filter(move |row| row[column].signum() == sign);
        let pairs = |column, sign: i32| {
            side(column, sign).flat_map(move |near| side(column, -sign).map(move |far| (near, far)))
        };
        let splinters = |&(column, sign): &(usize, i32)| {
            pairs(column, sign).fold(Int::ZERO, |sum, (near, far)| {
                sum + splinter_count(&near[column].abs(), &far[column].abs())
            })
        };
        let choices = self
            .integral
            .free
            .iter()
            .rev()
            .flat_map(|column| [(*column, 1), (*column, -1)]);
        let Some((column, sign)) = choices.min_by_key(splinters) else {
            return Ok(Step::Done(vec![self.finish()]));
        };

        // Each family of splinters lies in the earlier pairs' dark shadows, and outside its own pair's.
        let (mut families, mut dark) = (Vec::new(), self.clone());
        for (near, far) in pairs(column, sign) {
            let (a, b) = (near[column].abs(), far[column].abs());
            let mut shadow: Row = near.iter().zip(far).map(|(x, y)| x * &b + y * &a).collect();
            shadow[0] -= &((&a - Int::ONE) * (&b - Int::ONE));
            let count = splinter_count(&a, &b);
            if count.is_positive() {
                let mut outside = negated(&shadow);
                outside[0] -= &Int::ONE;
                families.push((dark.with(outside, Sense::AtLeast), near.clone(), count));
            }
            dark.integral.system.rows.push((shadow, Sense::AtLeast));
        }
        let bounds: Vec<_> = dark
            .integral
            .system
            .rows
            .extract_if(.., |(row, _)| !row[column].is_zero())
            .collect();
        dark.settled.push((column, bounds.len()));
        dark.integral
            .carried
            .extend(bounds.into_iter().map(|(row, _)| row));
        dark.integral.free.retain(|other| *other != column);

        let mut feasible = Vec::new();
        for family in families {
            feasible.extend(
                family
                    .0
                    .integral
                    .system
                    .solve(cx)?
                    .is_ok()
                    .then_some(family),
            );
        }
        let planes = feasible.into_iter().flat_map(|(part, bound, count)| {
            let gaps = std::iter::successors(Some(Int::ZERO), |gap| Some(gap + Int::ONE))
                .take_while(move |gap| *gap < count);
            gaps.map(move |gap| part.with([&[&bound[0] - gap], &bound[1..]].concat(), Sense::Equal))
        });
        let children: Self::Children = Box::new([dark].into_iter().chain(planes));
        Ok(Step::Fork(children, Vec::new()))
    }
}

impl<'a> Part<'a> {
    fn with(&self, row: Row, sense: Sense) -> Part<'a> {
        let mut part = self.clone();
        part.integral.system.rows.push((row, sense));
        part
    }

    fn finish(self) -> Triangular {
        let mut rows = self.integral.carried;
        let levels = self
            .settled
            .into_iter()
            .rev()
            .map(|(column, count)| (column, rows.split_off(rows.len() - count)));
        Triangular {
            levels: levels.collect(),
            map: rows,
        }
    }
}

impl<'a> Continuation<Part<'a>> for Vec<Triangular> {
    fn absorb(&mut self, pieces: Vec<Triangular>) -> ControlFlow<()> {
        self.extend(pieces);
        ControlFlow::Continue(())
    }

    fn resume(self, _: &Context<'_>) -> Fallible<Step<Part<'a>>> {
        Ok(Step::Done(self))
    }
}
