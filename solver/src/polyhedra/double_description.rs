//! The double description method: the extreme rays of a cone, as constraints are added.

use rustc_hash::FxHashMap;

use super::{Row, negated};
use crate::algebra::linear::{Estimate, approximate_int, cancel, dot};
use crate::number::Int;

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
    alive: Vec<usize>,
    /// For each constraint, covers the rays on which it is zero.
    incident: Vec<Vec<usize>>,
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
            alive: Vec::new(),
            incident: Vec::new(),
        }
    }

    pub(crate) fn ray_count(&self) -> usize {
        self.alive.len()
    }

    fn ray(&self, number: usize) -> &Ray {
        self.rays[number].as_ref().expect("the ray is alive")
    }

    fn add_ray(&mut self, vector: Row, tight: Vec<u32>) {
        tight
            .iter()
            .for_each(|constraint| self.incident[*constraint as usize].push(self.rays.len()));
        self.alive.push(self.rays.len());
        self.rays.push(Some(Ray {
            estimate: Estimate::new(vector.iter().enumerate()),
            vector,
            tight,
        }));
    }

    /// Adds a constraint, which gets the next number.
    pub(crate) fn cut(&mut self, constraint: &[Int]) {
        self.incident.push(Vec::new());
        match self
            .lines
            .iter()
            .position(|line| !dot(constraint, line).is_zero())
        {
            Some(place) => self.cut_line(constraint, place),
            None => self.cut_rays(constraint),
        }
    }

    /// Half of one line becomes a ray, and all else slides along it onto the constraint.
    fn cut_line(&mut self, constraint: &[Int], place: usize) {
        let (line, number) = (
            self.lines.swap_remove(place),
            self.incident.len() as u32 - 1,
        );
        let slope = dot(constraint, &line);
        let slide = |vector: &mut Row| {
            let value = dot(constraint, vector);
            cancel(vector, &value, &line, &slope);
        };
        self.lines.iter_mut().for_each(slide);
        for old in std::mem::take(&mut self.alive) {
            let Ray {
                mut vector,
                mut tight,
                ..
            } = self.rays[old].take().expect("the ray is alive");
            slide(&mut vector);
            tight.push(number);
            self.add_ray(vector, tight);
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

    fn cut_rays(&mut self, constraint: &[Int]) {
        let floats: Vec<f64> = constraint.iter().map(approximate_int).collect();
        let (number, mut signs) = (self.incident.len() - 1, FxHashMap::default());
        for &index in &self.alive {
            let ray = self.ray(index);
            let sign = ray
                .estimate
                .compare(&floats, 0.0)
                .unwrap_or_else(|| dot(constraint, &ray.vector).signum().cmp(&0));
            if sign.is_le() {
                signs.insert(index, sign);
            }
        }
        let mut touched: Vec<usize> = signs.keys().copied().collect();
        touched.sort_unstable();
        let mut new = Vec::new();
        for &outside in touched.iter().filter(|index| signs[index].is_lt()) {
            for (inside, mut tight) in self.neighbours(outside, |other| !signs.contains_key(&other))
            {
                let (mut vector, pivot) =
                    (self.ray(inside).vector.clone(), &self.ray(outside).vector);
                let value = dot(constraint, &vector);
                cancel(&mut vector, &value, pivot, &dot(constraint, pivot));
                tight.push(number as u32);
                new.push((vector, tight));
            }
        }
        for index in touched {
            match self.rays[index].as_mut().filter(|_| signs[&index].is_eq()) {
                Some(ray) => {
                    ray.tight.push(number as u32);
                    self.incident[number].push(index);
                }
                None => self.rays[index] = None,
            }
        }
        self.alive.retain(|index| self.rays[*index].is_some());
        new.into_iter()
            .for_each(|(vector, tight)| self.add_ray(vector, tight));
    }

    /// The `wanted` rays that span a two-dimensional face with this one, each with the constraints
    /// that are zero on both. No third ray has all of those.
    fn neighbours(
        &mut self,
        index: usize,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<(usize, Vec<u32>)> {
        let tight = self.ray(index).tight.clone();
        let (needed, words) = (
            (self.width - self.lines.len()).saturating_sub(2),
            tight.len().div_ceil(64),
        );
        let mut shared: FxHashMap<usize, Vec<u64>> = FxHashMap::default();
        if needed == 0 {
            shared.extend(self.alive.iter().map(|other| (*other, vec![0; words])));
        }
        for (place, constraint) in tight.iter().enumerate() {
            let incident = &mut self.incident[*constraint as usize];
            incident.retain(|other| self.rays[*other].is_some());
            for other in incident {
                shared.entry(*other).or_insert_with(|| vec![0; words])[place / 64] |=
                    1 << (place % 64);
            }
        }
        let size = |set: &[u64]| {
            set.iter()
                .map(|word| word.count_ones() as usize)
                .sum::<usize>()
        };
        let mut close: Vec<_> = shared
            .into_iter()
            .filter(|(other, set)| *other != index && size(set) >= needed)
            .collect();
        close.sort_unstable();
        let is_maximal = |(other, set): &&(usize, Vec<u64>)| {
            !close.iter().any(|(third, more)| {
                third != other && set.iter().zip(more).all(|(a, b)| a & !b == 0)
            })
        };
        let members = |set: &[u64]| {
            (0..tight.len())
                .filter(|place| set[place / 64] >> (place % 64) & 1 == 1)
                .map(|place| tight[place])
                .collect()
        };
        close
            .iter()
            .filter(|(other, _)| wanted(*other))
            .filter(is_maximal)
            .map(|(other, set)| (*other, members(set)))
            .collect()
    }
}
