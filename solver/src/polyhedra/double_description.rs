//! The double description method: the extreme rays of a cone, as constraints are added.

use std::cmp::Ordering;

use samara_runtime::Context;

use super::{Row, negated};
use crate::algebra::linear::{Estimate, approximate_int, cancel, dot};
use crate::number::Int;
use crate::support::{Fallible, Solving};

pub(crate) struct Ray {
    pub(crate) vector: Row,
    /// The constraints that are zero on it, in order.
    pub(crate) tight: Vec<u32>,
    estimate: Estimate,
}

/// The vectors on which no constraint is negative: all combinations of `lines`, plus combinations of
/// the rays with no negative factor.
pub(crate) struct Cone {
    width: usize,
    pub(crate) lines: Vec<Row>,
    /// By a number that is never used again. `None` is a ray that has been cut off.
    pub(crate) rays: Vec<Option<Ray>>,
    /// Those of their tight constraints, kept apart so that they stay in the cache.
    signatures: Vec<u128>,
    /// The numbers of the rays that are left, in order.
    alive: Vec<usize>,
    /// For each constraint, covers the rays on which it is zero.
    incident: Vec<Vec<usize>>,
    /// The rays that have been cut off, and are still in those lists.
    removed: usize,
}

impl Cone {
    pub(crate) fn whole(width: usize) -> Cone {
        let axis = |index| {
            (0..width)
                .map(|other| Int::from(i64::from(other == index)))
                .collect()
        };
        Cone {
            width,
            lines: (0..width).map(axis).collect(),
            rays: Vec::new(),
            signatures: Vec::new(),
            alive: Vec::new(),
            incident: Vec::new(),
            removed: 0,
        }
    }

    fn ray(&self, number: usize) -> &Ray {
        self.rays[number].as_ref().expect("the ray is alive")
    }

    fn add_ray(&mut self, vector: Row, tight: Vec<u32>) {
        tight
            .iter()
            .for_each(|constraint| self.incident[*constraint as usize].push(self.rays.len()));
        self.alive.push(self.rays.len());
        self.signatures.push(signature(&tight));
        self.rays.push(Some(Ray {
            estimate: Estimate::new(vector.iter().enumerate()),
            vector,
            tight,
        }));
    }

    fn remove_ray(&mut self, number: usize) -> Ray {
        self.removed += 1;
        self.signatures[number] = 0;
        self.rays[number].take().expect("the ray is alive")
    }

    /// Adds a constraint, which gets the next number. If it is stopped, the cone stays as it was.
    pub(crate) fn cut(&mut self, constraint: &[Int], cx: &Context<'_>) -> Fallible<()> {
        cx.charge(20 * (self.alive.len() + self.lines.len() * self.width) as u64)?;
        let is_crossed = |line: &Row| !dot(constraint, line).is_zero();
        match self.lines.iter().position(is_crossed) {
            Some(place) => self.cut_line(constraint, place),
            None => self.cut_rays(constraint, cx)?,
        }
        if self.removed > (self.alive.len() + self.incident.len()) / 4 {
            self.removed = 0;
            for incident in &mut self.incident {
                incident.retain(|number| self.rays[*number].is_some());
            }
        }
        Ok(())
    }

    /// Half of one line becomes a ray, and all else slides along it onto the constraint.
    fn cut_line(&mut self, constraint: &[Int], place: usize) {
        let (line, number) = (self.lines.swap_remove(place), self.incident.len() as u32);
        self.incident.push(Vec::new());
        let slope = dot(constraint, &line);
        let slide = |vector: &mut Row| {
            let value = dot(constraint, vector);
            cancel(vector, &value, &line, &slope);
        };
        self.lines.iter_mut().for_each(slide);
        for old in std::mem::take(&mut self.alive) {
            let mut ray = self.remove_ray(old);
            slide(&mut ray.vector);
            ray.tight.push(number);
            self.add_ray(ray.vector, ray.tight);
        }
        self.add_ray(
            if slope.is_negative() {
                negated(&line)
            } else {
                line
            },
            (0..number).collect(),
        );
    }

    /// Each ray that is cut off gives way to new ones, on the edges that lead from it into the cone.
    fn cut_rays(&mut self, constraint: &[Int], cx: &Context<'_>) -> Fallible<()> {
        let floats: Vec<f64> = constraint.iter().map(approximate_int).collect();
        let (mut outside, mut on) = (Vec::new(), Vec::new());
        for &index in &self.alive {
            let ray = self.ray(index);
            let exactly = || dot(constraint, &ray.vector).signum().cmp(&0);
            match ray.estimate.compare(&floats, 0.0).unwrap_or_else(exactly) {
                Ordering::Less => outside.push(index),
                Ordering::Equal => on.push(index),
                Ordering::Greater => {}
            }
        }
        let number = self.incident.len();
        let is_inside =
            |ray| outside.binary_search(&ray).is_err() && on.binary_search(&ray).is_err();
        let work = (200 * self.width + self.alive.len()) as u64;
        let new = cx.siblings(&outside, work, |&index, cx| {
            cx.charge(work)?;
            let pivot = &self.ray(index).vector;
            let depth = dot(constraint, pivot);
            let crossing = |(inside, mut tight): (usize, Vec<u32>)| {
                let mut vector = self.ray(inside).vector.clone();
                let value = dot(constraint, &vector);
                cancel(&mut vector, &value, pivot, &depth);
                tight.push(number as u32);
                (vector, tight)
            };
            let neighbours = self.neighbours(index, is_inside);
            Ok(Vec::from_iter(neighbours.into_iter().map(crossing)))
        })?;
        for &index in &on {
            let ray = self.rays[index].as_mut().expect("the ray is alive");
            ray.tight.push(number as u32);
            self.signatures[index] |= signature(&[number as u32]);
        }
        self.incident.push(on);
        outside.into_iter().for_each(|it| drop(self.remove_ray(it)));
        self.alive.retain(|index| self.rays[*index].is_some());
        for (vector, tight) in new.into_iter().flatten() {
            self.add_ray(vector, tight);
        }
        Ok(())
    }

    /// The `wanted` rays that span a two-dimensional face with this one, each with the constraints
    /// that are zero on both. No third ray has all of those.
    fn neighbours(&self, index: usize, wanted: impl Fn(usize) -> bool) -> Vec<(usize, Vec<u32>)> {
        let tight = &self.ray(index).tight;
        let needed = (self.width - self.lines.len()).saturating_sub(2);
        // A neighbour lacks at most so many of the constraints, so it is on one of the rarest.
        let spare = tight.len().saturating_sub(needed);
        let mut lists = Vec::from_iter(tight.iter().map(|it| &self.incident[*it as usize]));
        lists.sort_unstable_by_key(|list| list.len());
        lists.truncate(spare + 1);
        if needed == 0 || lists.iter().map(|it| it.len()).sum::<usize>() > self.alive.len() {
            lists = vec![&self.alive];
        }
        let own = signature(tight);
        let mut close = Vec::new();
        for &other in lists.into_iter().flatten().filter(|it| **it != index) {
            if (own & !self.signatures[other]).count_ones() as usize <= spare
                && let Some(ray) = &self.rays[other]
                && common(tight, &ray.tight).count() >= needed
            {
                close.push((other, ray));
            }
        }
        close.sort_unstable_by_key(|it| it.0);
        close.dedup_by_key(|it| it.0);
        let edge = |&(other, ray): &(usize, &Ray)| {
            let shared = Vec::from_iter(common(tight, &ray.tight));
            let bits = signature(&shared);
            let has_all = |&(number, third): &(usize, &Ray)| {
                bits & !self.signatures[number] == 0
                    && number != other
                    && common(&shared, &third.tight).count() == shared.len()
            };
            (!close.iter().any(has_all)).then_some((other, shared))
        };
        let candidates = close.iter().filter(|it| wanted(it.0));
        candidates.filter_map(edge).collect()
    }
}

/// A set of constraints, folded into one word. A bit that only one of two has is a sure difference.
fn signature(constraints: &[u32]) -> u128 {
    (constraints.iter()).fold(0, |bits, number| bits | 1 << (number % u128::BITS))
}

/// The members of both sorted lists.
fn common<'a>(first: &'a [u32], mut second: &'a [u32]) -> impl Iterator<Item = u32> {
    first.iter().copied().filter(move |member| {
        second = &second[second.iter().take_while(|it| *it < member).count()..];
        second.first() == Some(member)
    })
}
