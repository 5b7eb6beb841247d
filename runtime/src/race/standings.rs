//! The state of a race, under one lock.
//!
//! Turns are given out in order, by round and then by entrant, and that is also the order of rank.
//! An entrant that ends is ranked by the first turn whose budget covers its work, however far it had
//! been allowed to run on. So the leader of a race by work has won once every other entrant has
//! ended, or is known to need more than all its turns before the leader's.

use super::{Race, Turn};
use crate::budget::Limit;
use crate::lab::Mark;
use crate::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// With a result or an error.
    Finished,
    Withdrawn,
}

#[derive(Default)]
struct Entrant {
    /// The rounds that it is known not to end in.
    failed: usize,
    /// The rounds that it has been given.
    given: usize,
    /// While it runs: its limit, and the rounds that this covers.
    running: Option<(Arc<Limit>, usize)>,
    /// Its work, once it has ended in round `failed`.
    work: Option<u64>,
    /// The end of its last turn, for the profiler.
    mark: Option<Mark>,
}

pub(super) struct Standings<'a> {
    race: &'a Race,
    rounds: &'a [u64],
    entrants: Vec<Entrant>,
    turns_given: usize,
    /// A round and an entrant.
    leader: Option<(usize, usize)>,
}

/// A turn to run, under this limit and after that mark.
type Start = (Turn, Arc<Limit>, Option<Mark>);

/// The budget around the race.
type Outer<'a> = Option<&'a (Arc<Limit>, u64)>;

impl<'a> Standings<'a> {
    pub(super) fn new(race: &'a Race, rounds: &'a [u64]) -> Self {
        Self {
            race,
            rounds,
            entrants: race.shares.iter().map(|_| Entrant::default()).collect(),
            turns_given: 0,
            leader: None,
        }
    }

    fn amount(&self, round: usize, index: usize) -> u64 {
        Limit::amount(self.race.turn(self.rounds, round, index).budget)
    }

    /// The rounds in which an entrant could still win.
    fn chances(&self, index: usize) -> usize {
        match self.leader {
            Some(_) if self.race.is_timed() => 0,
            Some((round, leader)) => round + usize::from(index < leader),
            None => self.rounds.len(),
        }
    }

    pub(super) fn is_over(&self) -> bool {
        let mut entrants = self.entrants.iter().enumerate();
        entrants.all(|(index, it)| it.work.is_some() || it.failed >= self.chances(index))
    }

    pub(super) fn winner(&self) -> Option<Turn> {
        let (round, index) = self.leader?;
        Some(self.race.turn(self.rounds, round, index))
    }

    /// Gives out the next turn. There is nothing to start if its entrant is out, or still running.
    pub(super) fn begin_turn(&mut self, outer: Outer<'_>) -> Option<Start> {
        let count = self.entrants.len();
        let (round, index) = (
            self.turns_given.checked_div(count)?,
            self.turns_given % count,
        );
        self.turns_given += 1;
        let is_alone = self.entrants.iter().filter(|it| it.work.is_none()).count() == 1;
        let given = self
            .chances(index)
            .min(if is_alone { usize::MAX } else { round + 1 });
        if self.entrants[index].work.is_some() || given <= self.entrants[index].given {
            return None;
        }
        let (amount, is_timed) = (self.amount(given - 1, index), self.race.is_timed());
        let entrant = &mut self.entrants[index];
        entrant.given = given;
        let Some((limit, covered)) = &mut entrant.running else {
            return self.start(index, outer);
        };
        // If it has just been refused, its own task starts it again.
        if limit.allow(amount + if is_timed { limit.allowance() } else { 0 }) {
            *covered = given;
        }
        None
    }

    fn start(&mut self, index: usize, outer: Outer<'_>) -> Option<Start> {
        let given = self.entrants[index].given.min(self.chances(index));
        let entrant = &mut self.entrants[index];
        if given <= entrant.failed {
            return None;
        }
        let limit = Limit::new(
            self.race.turn(self.rounds, given - 1, index).budget,
            outer.cloned(),
        );
        entrant.running = Some((Arc::clone(&limit), given));
        Some((
            self.race.turn(self.rounds, entrant.failed, index),
            limit,
            entrant.mark,
        ))
    }

    /// Notes how a turn ended, if not for want of budget. Its entrant may be due to start again.
    pub(super) fn end_turn(
        &mut self,
        index: usize,
        ending: Option<Ending>,
        work: u64,
        mark: Option<Mark>,
        outer: Outer<'_>,
    ) -> Option<Start> {
        let entrant = &mut self.entrants[index];
        let ((_, covered), failed) = (entrant.running.take()?, entrant.failed);
        entrant.mark = mark;
        let Some(ending) = ending else {
            entrant.failed = covered.max(failed);
            return self.start(index, outer);
        };
        let covers = |&round: &usize| self.race.is_timed() || work <= self.amount(round, index);
        let round = (failed..self.rounds.len()).find(covers).unwrap_or(failed);
        (self.entrants[index].failed, self.entrants[index].work) = (round, Some(work));
        if ending == Ending::Finished && round < self.chances(index) {
            self.leader = Some((round, index));
            (0..self.entrants.len()).for_each(|other| self.rein_in(other));
        }
        None
    }

    /// Takes back what an entrant was allowed beyond the leader's turn.
    fn rein_in(&mut self, index: usize) {
        let chances = self.chances(index);
        let amount = chances
            .checked_sub(1)
            .map_or(0, |last| self.amount(last, index));
        if let Some((limit, covered)) = &mut self.entrants[index].running
            && *covered > chances
        {
            limit.allow(amount);
            *covered = chances;
        }
    }

    /// The work of all turns up to the winner's, if each were started afresh.
    pub(super) fn serial_work(&self) -> u64 {
        let of = |(index, entrant): (usize, &Entrant)| {
            let is_leader = self.leader.is_some_and(|leader| leader.1 == index);
            let turns = self.chances(index) + usize::from(is_leader);
            let lost = (0..entrant.failed.min(turns)).filter(|_| !self.race.is_timed());
            let last = entrant.work.filter(|_| is_leader || entrant.failed < turns);
            lost.map(move |round| self.amount(round, index)).chain(last)
        };
        let turns = self.entrants.iter().enumerate().flat_map(of);
        turns.fold(0, u64::saturating_add)
    }
}
