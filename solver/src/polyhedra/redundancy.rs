//! Clarkson's output-sensitive redundancy removal.
//!
//! A row is tested against the facets found so far, and not against all rows. If those do not imply
//! it, the first row that a ray from the interior meets on its way to the counterexample is a new facet.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use samara_runtime::Context;

use super::Row;
use super::fourier_motzkin::{Team, keep_share};
use super::lp::{Frame, Image, Premises, Verdict};
use crate::algebra::linear::dot;
use crate::number::Int;
use crate::support::{Fallible, Solving};

/// Rows being sorted into facets and redundant ones. What is settled stays so if its budget runs out.
pub(super) struct Sieve {
    rows: Vec<Row>,
    frame: Frame,
    settled: Vec<AtomicBool>,
    /// Made by the first run, in parallel.
    images: OnceLock<Vec<Image>>,
    /// Tasks work on a snapshot, so that a new facet holds up nobody.
    facets: Mutex<Arc<Premises>>,
}

impl Sieve {
    /// The rows are distinct, in lowest terms, and positive at `interior`. The first `known` are facets.
    pub(super) fn new(rows: Vec<Row>, known: usize, interior: &Row) -> Sieve {
        let frame = Frame::new(&rows, interior);
        let mut facets = Premises::new(&frame);
        (0..known).for_each(|index| facets.push(index, &frame.image(&rows[index])));
        let settled = (0..rows.len())
            .map(|index| AtomicBool::new(index < known))
            .collect();
        Sieve {
            rows,
            frame,
            settled,
            images: OnceLock::new(),
            facets: Mutex::new(Arc::new(facets)),
        }
    }

    pub(super) fn row(&self, index: usize) -> &Row {
        &self.rows[index]
    }

    /// The indices of the facets, in order.
    pub(super) fn facets(&self, team: Option<&dyn Team>, cx: &Context<'_>) -> Fallible<Vec<usize>> {
        if self.images.get().is_none() {
            let images = cx.siblings(
                &self.rows,
                50 * self.frame.interior.len() as u64,
                |row, _| Ok(self.frame.image(row)),
            )?;
            _ = self.images.set(images);
        }
        let mut open: Vec<usize> = (0..self.rows.len())
            .filter(|index| !self.settled[*index].load(Relaxed))
            .collect();
        keep_share(&mut open, |index| *index, team);
        let work = self.facets.lock().work();
        cx.siblings(&open, work, |index, cx| self.settle(*index, cx))?;
        let mut indices = self.facets.lock().indices.clone();
        if let Some(team) = team {
            indices = team.pool_facets(indices)?;
        }
        indices.sort_unstable();
        indices.dedup();
        Ok(indices)
    }

    fn images(&self) -> &[Image] {
        self.images.get().expect("they are made first")
    }

    fn settle(&self, index: usize, cx: &Context<'_>) -> Fallible<()> {
        let row = &self.rows[index];
        while !self.settled[index].load(Relaxed) {
            let facets = Arc::clone(&self.facets.lock());
            cx.charge(facets.work())?;
            let guess =
                match facets.guess_direction(&self.frame, &self.rows, row, &self.images()[index]) {
                    Verdict::Implied => break,
                    Verdict::Violated(direction) => self
                        .first_hit(&direction)
                        .filter(|hit| !facets.indices.contains(hit)),
                    Verdict::Unclear => None,
                };
            let hit = match guess {
                Some(hit) => hit,
                None => {
                    let Some(outside) = facets.counterexample(&self.rows, row, cx)? else {
                        break;
                    };
                    let interior = &self.frame.interior;
                    let direction: Row = outside
                        .iter()
                        .zip(interior)
                        .map(|(to, from)| to * &interior[0] - from * &outside[0])
                        .collect();
                    self.first_hit(&direction)
                        .expect("the row itself is in the way")
                }
            };
            drop(facets);
            let mut facets = self.facets.lock();
            if !facets.indices.contains(&hit) {
                Arc::make_mut(&mut facets).push(hit, &self.images()[hit]);
                self.settled[hit].store(true, Relaxed);
            }
        }
        self.settled[index].store(true, Relaxed);
        Ok(())
    }

    /// The row that a ray from the interior point meets first. Ties go to the one that a ray turned
    /// ever so slightly would meet, so it is a facet.
    fn first_hit(&self, direction: &Row) -> Option<usize> {
        // Each row's speed of approach over its distance, between rigorous bounds.
        let vector = self.frame.vector(direction);
        let error =
            1e-12 * vector.len() as f64 * vector.iter().map(|entry| entry.abs()).sum::<f64>();
        let bounds = self.images().iter().map(|image| {
            let speed = -image
                .normal
                .iter()
                .zip(&vector)
                .map(|(a, b)| a * b)
                .sum::<f64>();
            (
                (speed - error) / image.distance,
                (speed + error) / image.distance,
            )
        });
        let bounds: Vec<(f64, f64)> = bounds.collect();
        let least = bounds
            .iter()
            .fold(0.0, |least: f64, (lower, _)| least.max(*lower));
        let close = (0..bounds.len())
            .filter(|index| bounds[*index].1.is_nan() || bounds[*index].1 >= least);

        let exact = close.map(|index| {
            (
                index,
                dot(&self.rows[index], direction),
                dot(&self.rows[index], &self.frame.interior),
            )
        });
        let sooner = |a: &(usize, Int, Int), b: &(usize, Int, Int)| {
            let pairs = [(&a.1, &b.1)]
                .into_iter()
                .chain(self.rows[a.0].iter().zip(&self.rows[b.0]).skip(1));
            pairs
                .map(|(x, y)| (x * &b.2).cmp(&(y * &a.2)))
                .find(|order| order.is_ne())
                .unwrap_or(std::cmp::Ordering::Equal)
        };
        exact
            .filter(|(_, rate, _)| rate.is_negative())
            .min_by(sooner)
            .map(|(index, ..)| index)
    }
}
