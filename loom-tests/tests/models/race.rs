//! A turn that comes while its entrant runs, or is just being stopped.

use modelled::{Budget, Cancelled, Context, Race};

use crate::support::{Plain, model, pool};

/// The round and the number of the winner, among entrants that need so much work.
fn winner(works: [u64; 2]) -> Option<(usize, usize)> {
    // Two turns of one entrant must never overlap.
    let calls = <[Plain; 2]>::default();
    let race = Race::new(Budget::Work(1), [100, 100]).last(Budget::Work(2));
    let winner = pool(2).run(|cx| {
        race.run(cx, |turn, cx| {
            calls[turn.entrant].bump();
            cx.spend(works[turn.entrant]).map(Some)
        })
    });
    winner.unwrap().map(|(turn, ())| (turn.round, turn.entrant))
}

#[test]
fn leftmost_of_a_round_wins_whether_or_not_it_ran_on() {
    model(|| assert_eq!(winner([2, 2]), Some((1, 0))));
}

#[test]
fn earlier_round_beats_an_entrant_that_ran_on() {
    model(|| assert_eq!(winner([2, 1]), Some((0, 1))));
}

#[test]
fn entrant_that_ran_on_gets_the_first_round_that_covers_its_work() {
    model(|| assert_eq!(winner([1, 2]), Some((0, 0))));
}

#[test]
fn work_of_a_needless_sibling_is_not_counted() {
    model(|| {
        let test = |index, cx: &Context<'_>| cx.spend([1, 5][index]).map(|()| true);
        let found = pool(2).run(|cx| cx.within(Budget::Work(1), |cx| cx.any(0..2, test)));
        assert_eq!(found, Ok::<_, Cancelled>(Some(true)));
    });
}
