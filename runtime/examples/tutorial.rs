//! The steps of `docs/tutorial.md`, each timed: `cargo run --release --example tutorial`.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use samara_runtime::{
    Budget, Cancelled, Context, Continuation, Options, Pool, Race, Step, Task, Threshold,
};

/// Do some of the weights add up to the target?
#[derive(Clone, Copy)]
struct Subset<'a> {
    weights: &'a [u64],
    target: u64,
}

impl Subset<'_> {
    /// The answer, or else the problems with and without the first weight.
    fn branch(self) -> ControlFlow<bool, [Self; 2]> {
        let Some((&first, weights)) = self.weights.split_first() else {
            return ControlFlow::Break(self.target == 0);
        };
        let without = Self { weights, ..self };
        match self.target.checked_sub(first) {
            Some(target) => ControlFlow::Continue([Self { weights, target }, without]),
            None => without.branch(),
        }
    }
}

fn serially(problem: Subset<'_>) -> bool {
    match problem.branch() {
        ControlFlow::Break(answer) => answer,
        ControlFlow::Continue([with, without]) => serially(with) || serially(without),
    }
}

impl Task for Subset<'_> {
    type Output = bool;
    type Error = Cancelled;
    type Children = [Self; 2];
    type Continuation = Any;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        if cx.is_serial() {
            cx.spend(self.work().unwrap_or(0))?;
            return Ok(Step::Done(serially(self)));
        }
        Ok(match self.branch() {
            ControlFlow::Break(answer) => Step::Done(answer),
            ControlFlow::Continue(branches) => Step::Fork(branches, Any(false)),
        })
    }

    fn work(&self) -> Option<u64> {
        Some(1 << self.weights.len().min(63))
    }
}

struct Any(bool);

impl<'a> Continuation<Subset<'a>> for Any {
    fn absorb(&mut self, found: bool) -> ControlFlow<()> {
        self.0 |= found;
        ControlFlow::Continue(())
    }

    fn settles(&self, found: &bool) -> bool {
        *found
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Subset<'a>>, Cancelled> {
        Ok(Step::Done(self.0))
    }
}

/// Dynamic programming, which gives up if its table would be too large.
fn by_table(problem: Subset<'_>, cx: &Context<'_>) -> Result<Option<bool>, Cancelled> {
    if problem.target > 1 << 24 {
        return Ok(None);
    }
    let mut reached = vec![false; problem.target as usize + 1];
    reached[0] = true;
    for &weight in problem.weights {
        cx.spend(problem.target)?;
        for sum in (weight..=problem.target).rev() {
            reached[sum as usize] |= reached[(sum - weight) as usize];
        }
    }
    Ok(reached.pop())
}

fn by_race(problem: Subset<'_>, cx: &Context<'_>) -> Result<bool, Cancelled> {
    let race = Race::new(Budget::Time(Duration::from_millis(1)), [100, 100]);
    let winner = race.run(cx, |turn, cx| match turn.entrant {
        0 => by_table(problem, cx),
        _ => cx.start(problem).map(Some),
    })?;
    Ok(winner.expect("the search never withdraws").1)
}

fn within(limit: Duration, problem: Subset<'_>) -> Result<bool, Cancelled> {
    let options = Options::new().timeout(limit);
    Pool::global().run_with(&options, |cx| by_race(problem, cx))
}

/// Even weights below `2 * most`, and an odd target of about half their sum, which none can meet.
fn hopeless(count: u64, most: u64) -> (Vec<u64>, u64) {
    let weight = |i: u64| 2 * (1 + (i.pow(3).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 20) % most);
    let weights: Vec<_> = (1..=count).map(weight).collect();
    let target = (weights.iter().sum::<u64>() / 2) | 1;
    (weights, target)
}

fn time(
    name: &str,
    (weights, target): &(Vec<u64>, u64),
    solve: impl Fn(Subset<'_>) -> Result<bool, Cancelled>,
) {
    let run = |_| {
        let began = Instant::now();
        let answer = solve(Subset {
            weights,
            target: *target,
        });
        (began.elapsed(), answer)
    };
    let mut runs = [(); 5].map(run);
    runs.sort_by_key(|run| run.0);
    println!("{name}: {:?} in {:.1?}", runs[2].1, runs[2].0);
}

fn main() {
    let (pool, small, large) = (Pool::global(), hopeless(25, 1000), hopeless(25, 1 << 40));
    time("serial", &small, |problem| Ok(serially(problem)));
    for threshold in [Threshold::Serial, Threshold::Work(0), Threshold::Auto] {
        let options = Options::new().threshold(threshold);
        let solve = |problem: Subset<'_>| pool.run_with(&options, |cx| cx.start(problem));
        time(&format!("tasks, threshold {threshold}"), &small, solve);
    }
    time("race, small weights", &small, |problem| {
        pool.run(|cx| by_race(problem, cx))
    });
    time("race, large weights", &large, |problem| {
        pool.run(|cx| by_race(problem, cx))
    });
    time("deadline", &hopeless(60, 1 << 40), |problem| {
        within(Duration::from_millis(100), problem)
    });
}

#[test]
fn every_step_agrees_with_trying_all_subsets() {
    let weights = &hopeless(7, 20).0;
    let sum = |set: u32| {
        (0..7)
            .filter(|i| set >> i & 1 == 1)
            .map(|i| weights[i])
            .sum::<u64>()
    };
    for target in 0..200 {
        let (problem, expected) = (
            Subset { weights, target },
            (0..128).any(|set| sum(set) == target),
        );
        assert_eq!(serially(problem), expected);
        assert_eq!(Pool::global().start(problem), Ok(expected));
        assert_eq!(within(Duration::MAX, problem), Ok(expected));
    }
    let (weights, target) = &hopeless(60, 1 << 40);
    let endless = Subset {
        weights,
        target: *target,
    };
    assert_eq!(
        within(Duration::from_millis(10), endless),
        Err(Cancelled::Deadline)
    );
}

#[test]
fn the_tutorial_quotes_this_file() {
    let page = include_str!("../../docs/tutorial.md");
    let quotes = Vec::from_iter(page.split("```rust,ignore\n").skip(1));
    assert!(!quotes.is_empty());
    for quote in quotes
        .iter()
        .flat_map(|quote| quote.split("```").next().unwrap().split("\n\n"))
    {
        assert!(include_str!("tutorial.rs").contains(quote), "{quote}");
    }
}
