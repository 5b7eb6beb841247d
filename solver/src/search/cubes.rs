//! Deciding a sentence in pieces that can run side by side: its independent parts, and for a part
//! that proves hard, cubes that split it.

use std::time::Duration;

use parking_lot::Mutex;
use samara_runtime::Context;

use super::{Game, Point, Theory};
use crate::algebra::{Meter, Metered};
use crate::formula::{Block, Formula};
use crate::support::tuning;

/// The state of one piece.
enum Piece<'a, T: Theory> {
    Open(Game<'a, T>),
    Sat(Point<T>),
    Unsat,
}

pub(crate) enum Progress<P> {
    Sat(P),
    Unsat,
    Open,
}

/// The sentence holds if, for each part, one of its cubes does.
pub(crate) struct Cubes<'a, T: Theory> {
    parts: Vec<Block>,
    /// With the index of its part.
    pieces: Vec<(usize, Mutex<Piece<'a, T>>)>,
    projections: Mutex<u64>,
}

impl<'a, T: Theory> Cubes<'a, T> {
    pub(crate) fn new(theory: &'a T, sentence: &Block) -> Cubes<'a, T> {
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
            .map(|group| Block {
                vars: group.iter().flat_map(|part| &part.vars).copied().collect(),
                body: Formula::and(group.iter().map(|part| part.body.clone())),
            });
        let parts: Vec<Block> = groups.collect();
        let games = parts
            .iter()
            .map(|part| Mutex::new(Piece::Open(Game::new(theory, part.clone()))));
        Cubes {
            pieces: games.enumerate().collect(),
            parts,
            projections: Mutex::new(0),
        }
    }

    pub(crate) fn piece_count(&self) -> usize {
        self.pieces.len()
    }

    pub(crate) fn take_projections(&mut self) -> u64 {
        std::mem::take(self.projections.get_mut())
    }

    /// Works on one piece for a time. Tells whether that has made others useless.
    pub(crate) fn advance(&self, index: usize, slice: Duration, cx: &Context<'_>) -> Metered<bool> {
        let (part, piece) = &self.pieces[index];
        let mut piece = piece.lock();
        let Piece::Open(game) = &mut *piece else {
            return Ok(false);
        };
        let outcome = Meter::for_time(cx, slice, |meter| game.play(meter));
        *self.projections.lock() += std::mem::take(&mut game.projections);
        let alone = self
            .pieces
            .iter()
            .filter(|(other, _)| other == part)
            .count()
            == 1;
        Ok(match outcome? {
            None => false,
            Some(None) => {
                *piece = Piece::Unsat;
                alone
            }
            Some(Some(_)) => {
                let mut point = std::mem::take(&mut game.point);
                point.retain(|var, _| self.parts[*part].vars.contains(var));
                *piece = Piece::Sat(point);
                !alone || self.parts.len() == 1
            }
        })
    }

    /// Drops the pieces that no longer matter, and splits open ones until there are `wanted`.
    pub(crate) fn review(&mut self, wanted: usize) -> Progress<Point<T>> {
        let (mut point, mut kept, mut open) = (Point::<T>::default(), Vec::new(), Vec::new());
        let mut pieces: Vec<_> = self
            .pieces
            .drain(..)
            .map(|(part, piece)| (part, piece.into_inner()))
            .collect();
        for part in 0..self.parts.len() {
            let own = pieces.extract_if(.., |(other, _)| *other == part);
            let (mut games, mut solution) = (Vec::new(), None);
            own.for_each(|(_, piece)| match piece {
                Piece::Open(game) => games.push((part, game)),
                Piece::Sat(values) => solution = Some(values),
                Piece::Unsat => {}
            });
            match solution {
                Some(values) => {
                    point.extend(values.clone());
                    kept.push((part, Piece::Sat(values)));
                }
                None if games.is_empty() => return Progress::Unsat,
                None => open.extend(games),
            }
        }
        if open.is_empty() {
            return Progress::Sat(point);
        }
        for index in 0..wanted.saturating_sub(open.len()) {
            let Some((part, game)) = open.get_mut(index) else {
                break;
            };
            if let Some(atom) = game.pivotal_atom() {
                debug_assert!(atom.atom().is_some());
                let mut other = (*part, game.clone());
                other.1.confine(&!atom.clone());
                game.confine(&atom);
                open.push(other);
            }
        }
        let pieces = open
            .into_iter()
            .map(|(part, game)| (part, Piece::Open(game)))
            .chain(kept);
        self.pieces = pieces
            .map(|(part, piece)| (part, Mutex::new(piece)))
            .collect();
        Progress::Open
    }
}
