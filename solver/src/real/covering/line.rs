//! The line over a sample: the roots met so far in order, and the intervals that are covered.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::Outcome;
use super::reason::Invariant;
use crate::algebra::{Point, Root};
use crate::real::cad::operation::Factor;
use crate::real::cad::stack::Stack;
use crate::real::region::Cut;
use crate::support::{Fallible, Solving};

/// A number on the line, named by when it was first met.
pub(super) type Mark = usize;

/// Positions count as a stack's cells do: mark `i` of the order is at `2i + 1`.
pub(super) struct Line<'a> {
    pub(super) base: &'a Point,
    /// The first marks are the sections of the stack with which the line began.
    sections: usize,
    marks: Vec<Root>,
    order: Vec<Mark>,
    positions: Vec<usize>,
    fibers: FxHashMap<Factor, Roots>,
    intervals: Vec<Interval>,
}

pub(super) struct Roots {
    /// In increasing order.
    pub(super) marks: Vec<Mark>,
    /// The polynomial vanishes identically, and the marks are its residue's.
    pub(super) nullified: bool,
}

/// A sample that no interval covers.
pub(super) struct Gap {
    /// Its cell in the first stack.
    pub(super) cell: usize,
    sample: Root,
    mark: Option<Mark>,
}

#[derive(Clone)]
pub(super) struct Bound {
    pub(super) mark: Mark,
    pub(super) factor: Factor,
    root: usize,
}

/// An open interval, unless its reason is closed or its bounds are the same.
pub(super) struct Interval {
    pub(super) low: Option<Bound>,
    pub(super) high: Option<Bound>,
    pub(super) outcome: Outcome,
}

impl Interval {
    pub(super) fn section(&self) -> Option<&Bound> {
        self.low
            .as_ref()
            .filter(|low| self.high.as_ref().is_some_and(|high| high.mark == low.mark))
    }

    fn has_ends(&self) -> bool {
        self.outcome.reason.closed || self.section().is_some()
    }

    fn ends_at(&self, mark: Mark) -> bool {
        self.low
            .iter()
            .chain(&self.high)
            .any(|end| end.mark == mark)
    }

    pub(super) fn cut(&self) -> Option<Cut> {
        self.high.as_ref().map(|high| Cut {
            poly: high.factor.poly.clone(),
            root: high.root,
            inclusive: self.has_ends(),
        })
    }
}

impl<'a> Line<'a> {
    pub(super) fn new(stack: &'a Stack, factors: &[Factor], known: &[bool]) -> Line<'a> {
        let sections = stack.sections.len();
        let is_known =
            |&index: &usize| known[index] && stack.nullified.iter().all(|entry| entry.0 != index);
        let fiber = |index: usize| {
            let marks = stack.roots[index].clone();
            (
                factors[index].clone(),
                Roots {
                    marks,
                    nullified: false,
                },
            )
        };
        Line {
            base: &stack.base,
            sections,
            marks: stack
                .sections
                .iter()
                .map(|section| section.root.clone())
                .collect(),
            order: (0..sections).collect(),
            positions: (0..sections).map(|at| 2 * at + 1).collect(),
            fibers: (0..factors.len()).filter(is_known).map(fiber).collect(),
            intervals: Vec::new(),
        }
    }

    pub(super) fn position(&self, mark: Mark) -> usize {
        self.positions[mark]
    }

    /// The roots of a polynomial of some interval's reason.
    pub(super) fn roots(&self, factor: &Factor) -> &Roots {
        &self.fibers[factor]
    }

    fn span(&self, interval: &Interval) -> RangeInclusive<usize> {
        let inset = usize::from(!interval.has_ends());
        let low = interval
            .low
            .as_ref()
            .map_or(0, |low| self.position(low.mark) + inset);
        low..=interval.high.as_ref().map_or(2 * self.order.len(), |high| {
            self.position(high.mark) - inset
        })
    }

    /// Up to `most` gaps, all of the least urgency there is, and sectors if there are any.
    pub(super) fn gaps(
        &self,
        urgency: impl Fn(usize) -> u8,
        most: usize,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Gap>> {
        let mut changes = vec![0i32; 2 * self.order.len() + 2];
        cx.charge(300 + 10 * (changes.len() + self.intervals.len()) as u64)?;
        for span in self.intervals.iter().map(|interval| self.span(interval)) {
            changes[*span.start()] += 1;
            changes[span.end() + 1] -= 1;
        }
        // Runs of uncovered positions within one cell of the first stack.
        let mut runs: Vec<(usize, usize, usize)> = Vec::new();
        let (mut depth, mut sector) = (0, 0);
        for (position, change) in changes[..changes.len() - 1].iter().enumerate() {
            let is_section = position % 2 == 1 && self.order[position / 2] < self.sections;
            let cell = sector + usize::from(is_section);
            (depth, sector) = (depth + change, sector + 2 * usize::from(is_section));
            match runs.last_mut() {
                _ if depth > 0 => {}
                Some(run) if run.0 == cell && run.2 + 1 == position => run.2 = position,
                _ => runs.push((cell, position, position)),
            }
        }
        let mark = |&(_, first, last): &(usize, usize, usize)| {
            (first == last && first % 2 == 1).then(|| self.order[first / 2])
        };
        let rank = |run: &(usize, usize, usize)| {
            (
                urgency(run.0),
                mark(run).map(|mark| self.marks[mark].as_rational().is_none()),
            )
        };
        let best = runs.iter().map(rank).min();
        let mut gaps = Vec::new();
        for run in runs.iter().filter(|run| Some(rank(run)) == best) {
            let root = |at: Option<usize>| Some(&self.marks[*self.order.get(at?)?]);
            let sample = match mark(run) {
                Some(mark) => self.marks[mark].clone(),
                None => self
                    .base
                    .between(
                        root(run.1.div_ceil(2).checked_sub(1)),
                        root(Some(run.2 / 2)),
                        cx,
                    )?
                    .into(),
            };
            let (cell, mark) = (run.0, mark(run));
            gaps.push(Gap { cell, sample, mark });
        }
        gaps.sort_by_key(|gap| {
            gap.sample
                .as_rational()
                .map(|value| value.numer().bits() + value.denom().bits())
        });
        // Intervals of decided cells are cheap, and each tends to cover several gaps.
        gaps.truncate(if best.is_some_and(|best| best.0 == 1) {
            most
        } else {
            1
        });
        Ok(gaps)
    }

    pub(super) fn point(&self, gap: &Gap, cx: &Context<'_>) -> Fallible<Point> {
        let vanishes = |roots: &Roots| {
            !roots.nullified && gap.mark.is_some_and(|mark| roots.marks.contains(&mark))
        };
        let mut zeros: Vec<&Factor> = self
            .fibers
            .iter()
            .filter(|(_, roots)| vanishes(roots))
            .map(|(f, _)| f)
            .collect();
        zeros.sort_unstable();
        self.base.with_root(
            &gap.sample,
            zeros.into_iter().map(|factor| &factor.poly),
            cx,
        )
    }

    fn mark(&mut self, mut root: Root, cx: &Context<'_>) -> Fallible<Mark> {
        let (mut low, mut high) = (0, self.order.len());
        while low < high {
            let middle = (low + high) / 2;
            match self
                .base
                .compare(&mut self.marks[self.order[middle]], &mut root, cx)?
            {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal => return Ok(self.order[middle]),
            }
        }
        self.order[low..]
            .iter()
            .for_each(|&mark| self.positions[mark] += 2);
        self.order.insert(low, self.marks.len());
        self.positions.push(2 * low + 1);
        self.marks.push(root);
        Ok(self.marks.len() - 1)
    }

    /// The cell around a gap's sample that the polynomials of the outcome's reason bound.
    pub(super) fn interval(
        &mut self,
        gap: &Gap,
        mut outcome: Outcome,
        cx: &Context<'_>,
    ) -> Fallible<Interval> {
        let (base, level) = (self.base, self.base.len());
        let unseen: Vec<&Factor> = outcome
            .reason
            .at(level)
            .map(|(f, _)| f)
            .filter(|f| !self.fibers.contains_key(f))
            .collect();
        let work = unseen
            .iter()
            .map(|factor| factor.poly.degree().pow(3) as u64)
            .max();
        let fibers = cx.siblings(&unseen, 300 + 20 * work.unwrap_or(0), |factor, cx| {
            Ok(match base.fiber(&factor.poly, cx)? {
                fiber if fiber.final_sign != 0 => (fiber.roots, false),
                _ => (
                    base.any_fiber(&base.residue(&factor.poly, cx)?, false, cx)?
                        .roots,
                    true,
                ),
            })
        })?;
        for (factor, (roots, nullified)) in unseen.into_iter().zip(fibers) {
            let marks = roots
                .into_iter()
                .map(|root| self.mark(root, cx))
                .collect::<Fallible<_>>()?;
            self.fibers
                .insert(factor.clone(), Roots { marks, nullified });
        }
        let sample = match gap.mark {
            Some(mark) => mark,
            None => self.mark(gap.sample.clone(), cx)?,
        };
        let mut bounds = Vec::new();
        for (factor, invariant) in outcome.reason.at(level) {
            let roots = self.roots(factor);
            if !roots.nullified || invariant == Invariant::Valuation {
                bounds.extend(
                    roots
                        .marks
                        .iter()
                        .enumerate()
                        .map(|(root, &mark)| (mark, roots.nullified, factor, root)),
                );
            }
        }
        cx.charge(200 + 100 * outcome.reason.factors.len() as u64)?;
        let nearest = |side: Ordering| {
            let beside = bounds
                .iter()
                .filter(|b| self.position(b.0).cmp(&self.position(sample)) != side.reverse());
            let &(mark, _, factor, root) =
                beside.min_by_key(|b| (self.position(b.0).abs_diff(self.position(sample)), b.1))?;
            let factor = factor.clone();
            Some(Bound { mark, factor, root })
        };
        let (low, high) = (nearest(Ordering::Less), nearest(Ordering::Greater));
        outcome.finding.witness = None;
        let interval = Interval { low, high, outcome };
        // Or else the same gap would be tried for ever.
        debug_assert!(self.span(&interval).contains(&self.position(sample)));
        Ok(interval)
    }

    pub(super) fn add(&mut self, interval: Interval) {
        self.intervals.push(interval);
    }

    /// Takes out few intervals that cover the line, from left to right.
    pub(super) fn chain(&mut self) -> Vec<Interval> {
        let (mut left, mut chain) = (std::mem::take(&mut self.intervals), Vec::new());
        let mut next = 0;
        while next <= 2 * self.order.len() {
            let reach = |at: usize| {
                (
                    *self.span(&left[at]).end(),
                    std::cmp::Reverse(left[at].outcome.reason.factors.len()),
                )
            };
            let candidates = (0..left.len()).filter(|&at| self.span(&left[at]).contains(&next));
            let interval = left.swap_remove(
                candidates
                    .max_by_key(|&at| reach(at))
                    .expect("the line is covered"),
            );
            next = self.span(&interval).end() + 1;
            chain.push(interval);
        }
        // An interval that only plugs the hole between its neighbours shrinks to that section,
        // whose polynomial then acts as an equational constraint. A closed interval does not shrink
        // to one of its ends: its reason speaks of the inside, and an end holds only as its limit.
        for at in 1..chain.len().saturating_sub(1) {
            if let (Some(high), Some(low)) = (chain[at - 1].high.clone(), &chain[at + 1].low)
                && high.mark == low.mark
                && !chain[at].ends_at(high.mark)
            {
                // Had either covered the mark, the greedy choice would have needed no plug.
                debug_assert!(!chain[at - 1].has_ends() && !chain[at + 1].has_ends());
                chain[at]
                    .outcome
                    .reason
                    .require(&high.factor, Invariant::Sign);
                (chain[at].low, chain[at].high) = (Some(high.clone()), Some(high));
            }
        }
        debug_assert!(
            (chain.windows(2))
                .all(|pair| *self.span(&pair[1]).start() <= self.span(&pair[0]).end() + 1)
        );
        chain
    }
}
