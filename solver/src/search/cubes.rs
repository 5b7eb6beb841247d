//! Deciding a sentence in pieces that can run side by side: its independent parts, and for a part
//! that proves hard, cubes that split it.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use samara_runtime::{Budget, Context, Counter, Race};

use super::{Game, Point, Theory};
use crate::formula::Block;
use crate::support::{Fallible, tuning};

enum CubeState<'a, T: Theory> {
    Open(Game<'a, T>),
    Sat(Point<T>),
    Unsat,
}

/// The sentence holds if, for each part, one of its cubes does.
pub(crate) struct Cubes<'a, T: Theory> {
    parts: Vec<Block>,
    /// With the index of its part.
    cubes: Vec<(usize, Mutex<CubeState<'a, T>>)>,
    /// The values for the parts that are settled.
    point: Point<T>,
    began: Instant,
    next_split: Instant,
    projections: Counter,
}

impl<'a, T: Theory> Cubes<'a, T> {
    pub(crate) fn new(theory: &'a T, sentence: &Block, projections: Counter) -> Cubes<'a, T> {
        let (closed, mut parts) = match sentence.body.has_quantifier() {
            true => sentence.separate(),
            false => (Vec::new(), vec![sentence.clone()]),
        };
        parts.extend(closed.into_iter().map(|body| Block {
            vars: Default::default(),
            body,
        }));
        let groups = parts
            .chunks(parts.len().div_ceil(tuning::MAX_GAMES.get()).max(1))
            .map(Block::all);
        let parts: Vec<Block> = groups.collect();
        let games = parts
            .iter()
            .map(|part| Mutex::new(CubeState::Open(Game::new(theory, part.clone()))));
        Cubes {
            cubes: games.enumerate().collect(),
            parts,
            point: Default::default(),
            began: Instant::now(),
            next_split: Instant::now() + tuning::SPLITTING_TIME.get(),
            projections,
        }
    }

    /// Values that satisfy the sentence's body, sought in up to `width` cubes at once. If time runs
    /// out, the next call goes on with what the games have learned.
    pub(crate) fn solve(&mut self, width: usize, cx: &Context<'_>) -> Fallible<Option<Point<T>>> {
        loop {
            if !self.settle() {
                return Ok(None);
            } else if self.cubes.is_empty() {
                return Ok(Some(self.point.clone()));
            }
            let now = Instant::now();
            if width > self.cubes.len() && now >= self.next_split {
                self.split(width);
                // Splits that end at once must leave the other cubes time to learn.
                self.next_split =
                    Instant::now() + tuning::SPLITTING_TIME.get().max((now - self.began) / 16);
            }
            let wait = if width > self.cubes.len() {
                self.next_split - now
            } else {
                Duration::MAX
            };
            cx.within(Budget::Time(wait), |cx| self.play(cx))?;
        }
    }

    /// Plays all games until one ends.
    fn play(&self, cx: &Context<'_>) -> Fallible<()> {
        let first = Budget::Time(tuning::LINEAR_FIRST_TURN.get());
        let race = Race::new(first, self.cubes.iter().map(|_| 100));
        let winner = race.run(cx, |turn, cx| {
            let mut state = self.cubes[turn.entrant].1.lock();
            if let CubeState::Open(game) = &mut *state {
                let outcome = game.play(cx);
                self.projections.add(std::mem::take(&mut game.projections));
                *state = match outcome? {
                    Some(_) => CubeState::Sat(std::mem::take(&mut game.point)),
                    None => CubeState::Unsat,
                };
            }
            Ok(Some(()))
        });
        winner.map(drop)
    }

    /// Drops the cubes that no longer matter. False if a part has no solution.
    fn settle(&mut self) -> bool {
        let (mut solved, mut refuted) = (Vec::new(), Vec::new());
        self.cubes
            .retain_mut(|(part, state)| match state.get_mut() {
                CubeState::Open(_) => true,
                CubeState::Unsat => (refuted.push(*part), false).1,
                CubeState::Sat(_) if solved.contains(part) => false,
                CubeState::Sat(point) => {
                    let vars = &self.parts[*part].vars;
                    self.point
                        .extend(point.drain().filter(|(var, _)| vars.contains(var)));
                    (solved.push(*part), false).1
                }
            });
        self.cubes.retain(|(part, _)| !solved.contains(part));
        let is_left =
            |part: &usize| solved.contains(part) || self.cubes.iter().any(|it| it.0 == *part);
        refuted.iter().all(is_left)
    }

    /// Splits cubes, all of which are open, until there are `wanted`.
    fn split(&mut self, wanted: usize) {
        for index in 0..wanted.saturating_sub(self.cubes.len()) {
            if let Some((part, state)) = self.cubes.get_mut(index)
                && let CubeState::Open(game) = state.get_mut()
                && let Some(atom) = game.pivotal_atom()
            {
                let (part, mut other) = (*part, game.clone());
                other.confine(&!atom.clone());
                game.confine(&atom);
                self.cubes.push((part, Mutex::new(CubeState::Open(other))));
            }
        }
    }
}
