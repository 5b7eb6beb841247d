//! Deciding a sentence on several threads: its independent parts side by side, and a part that proves
//! hard by a team of games that share what they learn.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use samara_runtime::{Budget, Context, Counter, Race};

use super::{Game, Point, Theory};
use crate::formula::{Block, Var};
use crate::support::{Fallible, Halt, tuning};

struct Team<'a, T: Theory> {
    vars: Vec<Var>,
    games: Vec<Mutex<Game<'a, T>>>,
}

pub(crate) struct Teams<'a, T: Theory> {
    /// One for each part that is still open.
    teams: Vec<Team<'a, T>>,
    /// The values for the other parts.
    point: Point<T>,
    began: Instant,
    projections: Counter,
}

impl<'a, T: Theory> Teams<'a, T> {
    pub(crate) fn new(theory: &'a T, sentence: &Block, projections: Counter) -> Teams<'a, T> {
        let (closed, mut parts) = match sentence.body.has_quantifier() {
            true => sentence.separate(),
            false => (Vec::new(), vec![sentence.clone()]),
        };
        parts.extend(closed.into_iter().map(|body| Block {
            vars: Default::default(),
            body,
        }));
        let groups = parts.chunks(parts.len().div_ceil(tuning::MAX_GAMES.get()).max(1));
        let team = |part: Block| Team {
            vars: part.vars.iter().copied().collect(),
            games: vec![Mutex::new(Game::new(theory, part))],
        };
        Teams {
            teams: groups.map(Block::all).map(team).collect(),
            point: Default::default(),
            began: Instant::now(),
            projections,
        }
    }

    /// Values that satisfy the sentence's body, sought in up to `width` games at once. If time runs
    /// out, the next call goes on with what they have learned.
    pub(crate) fn solve(&mut self, width: usize, cx: &Context<'_>) -> Fallible<Option<Point<T>>> {
        while !self.teams.is_empty() {
            let (members, delay) = (width / self.teams.len(), tuning::SOLO_TIME.get());
            let mut wait = Duration::MAX;
            for team in self
                .teams
                .iter_mut()
                .filter(|team| team.games.len() < members)
            {
                let is_due = self.began.elapsed() >= delay;
                match is_due
                    .then(|| team.games[0].get_mut().team(members))
                    .flatten()
                {
                    Some(games) => team.games = games.into_iter().map(Mutex::new).collect(),
                    None => wait = delay,
                }
            }
            match cx.within(Budget::Time(wait), |cx| self.play(cx))? {
                None => {}
                Some((_, None)) => return Ok(None),
                Some((part, Some(mut point))) => {
                    let vars = self.teams.swap_remove(part).vars.into_iter();
                    self.point
                        .extend(vars.filter_map(|var| point.remove_entry(&var)));
                }
            }
        }
        Ok(Some(self.point.clone()))
    }

    /// Plays all games until one ends. Gives the number of its part, and a solution if there is one.
    fn play(&self, cx: &Context<'_>) -> Fallible<(usize, Option<Point<T>>)> {
        let teams = self.teams.iter().enumerate();
        let games: Vec<_> = teams
            .flat_map(|(part, team)| team.games.iter().map(move |game| (part, game)))
            .collect();
        let first = Budget::Time(tuning::LINEAR_FIRST_TURN.get());
        let winner = Race::new(first, games.iter().map(|_| 100)).run(cx, |turn, cx| {
            let (part, mut game) = (games[turn.entrant].0, games[turn.entrant].1.lock());
            let outcome = game.play(cx);
            self.projections.add(std::mem::take(&mut game.projections));
            outcome.map(|won| Some((part, won.map(|_| game.point.clone()))))
        })?;
        Ok(winner.ok_or(Halt::TooLarge)?.1)
    }
}
