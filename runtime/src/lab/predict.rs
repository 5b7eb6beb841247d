//! Replaying a recording on simulated workers.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{io, thread};

use super::Recording;
use crate::{Context, Pool};

/// Measures how long work waits for a sleeping thread to wake and steal it: the median of 15
/// trials on a pool of its own. It takes some 20 ms.
///
/// # Errors
///
/// If a thread cannot be spawned.
pub fn steal_cost() -> io::Result<Duration> {
    let pool = Pool::builder().threads(2).build()?;
    let mut trials = Vec::new();
    for _ in 0..15 {
        thread::sleep(Duration::from_millis(1));
        let (offered, stolen) = (Instant::now(), OnceLock::new());
        let meet = |index, _: &Context<'_>| {
            if index == 1 {
                stolen.get_or_init(|| offered.elapsed());
            }
            while stolen.get().is_none() {
                thread::yield_now();
            }
            Ok(true)
        };
        let met = pool.run(|cx| cx.all(0..2, meet));
        met.map_err(io::Error::other)?;
        trials.extend(stolen.into_inner());
    }
    trials.sort();
    Ok(trials[trials.len() / 2])
}

impl Recording {
    /// Predicts the time on `workers` threads, by replaying the recorded steps under work stealing
    /// where each steal takes [`steal_cost`].
    ///
    /// Every step keeps its recorded time, so the prediction knows nothing of shared caches, memory
    /// bandwidth or locks, nor that a parallel search may do more or less work.
    pub fn predict(&self, workers: usize, steal_cost: Duration) -> Duration {
        // More workers than strands change nothing.
        let workers = workers.min(self.strands.len()).max(1);
        let mut waits: Vec<_> = self.strands.iter().map(|s| s.after.len()).collect();
        let mut followers = vec![Vec::new(); waits.len()];
        for (at, strand) in self.strands.iter().enumerate() {
            for &before in &strand.after {
                followers[before as usize].push(at);
            }
        }
        let mut ready = Deques::new(workers);
        for at in (0..waits.len()).rev().filter(|&at| waits[at] == 0) {
            ready.push(0, at);
        }

        // A worker comes to the end of a strand, or with none to the end of its search.
        let mut events = BinaryHeap::from([Reverse((Duration::ZERO, 0, None::<usize>))]);
        let (mut idle, mut searching): (Vec<_>, _) = ((1..workers).collect(), 1);
        let mut end = Duration::ZERO;
        while let Some(Reverse((now, worker, finished))) = events.pop() {
            let next = if let Some(finished) = finished {
                end = now;
                for &follower in followers[finished].iter().rev() {
                    waits[follower] -= 1;
                    if waits[follower] == 0 {
                        ready.push(worker, follower);
                    }
                }
                ready.pop(worker)
            } else {
                searching -= 1;
                ready.pop(worker).or_else(|| ready.steal())
            };
            match next {
                Some(at) => events.push(Reverse((now + self.strands[at].work, worker, next))),
                None => idle.push(worker),
            }
            while searching < ready.count
                && let Some(thief) = idle.pop()
            {
                searching += 1;
                events.push(Reverse((now.saturating_add(steal_cost), thief, None)));
            }
        }
        end
    }
}

/// The strands that are ready, by worker.
struct Deques {
    deques: Vec<VecDeque<usize>>,
    /// Every worker with a strand is here, and perhaps others.
    victims: VecDeque<usize>,
    count: usize,
}

impl Deques {
    fn new(workers: usize) -> Self {
        Self {
            deques: vec![VecDeque::new(); workers],
            victims: VecDeque::new(),
            count: 0,
        }
    }

    fn push(&mut self, worker: usize, strand: usize) {
        if self.deques[worker].is_empty() {
            self.victims.push_back(worker);
        }
        self.deques[worker].push_back(strand);
        self.count += 1;
    }

    fn pop(&mut self, worker: usize) -> Option<usize> {
        self.deques[worker].pop_back().inspect(|_| self.count -= 1)
    }

    fn steal(&mut self) -> Option<usize> {
        loop {
            let victim = self.victims.pop_front()?;
            if let Some(strand) = self.deques[victim].pop_front() {
                self.victims.push_back(victim);
                self.count -= 1;
                return Some(strand);
            }
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;
    use crate::lab::Strand;

    /// A fork of 10 s, leaves of the given seconds, and a continuation of 5 s.
    fn fork(leaves: &[u64]) -> Recording {
        let strand = |phase, after, seconds| Strand {
            phase,
            after,
            work: Duration::from_secs(seconds),
            ..Strand::default()
        };
        let mut strands = vec![strand("ends", vec![], 10)];
        strands.extend(leaves.iter().map(|&time| strand("leaves", vec![0], time)));
        strands.push(strand("ends", (0..=leaves.len() as u32).collect(), 5));
        let truncated = false;
        Recording { strands, truncated }
    }

    fn seconds(leaves: &[u64], workers: usize, steal: u64) -> u64 {
        let steal = Duration::from_secs(steal);
        fork(leaves).predict(workers, steal).as_secs()
    }

    #[test]
    fn free_steals_give_amdahls_law() {
        for workers in [1, 2, 16, 1024] {
            assert_eq!(seconds(&[1; 1024], workers, 0), 15 + 1024 / workers as u64);
        }
        assert_eq!(seconds(&[1; 1024], usize::MAX, 0), 16);
    }

    #[test]
    fn a_steal_delays_the_stolen_work_only() {
        assert_eq!(seconds(&[20, 20], 2, 3), 15 + 23);
        assert_eq!(seconds(&[30, 20], 2, 3), 15 + 30);
    }

    #[test]
    fn the_owner_takes_back_what_a_slow_thief_has_not_reached() {
        assert_eq!(seconds(&[1, 1], 2, 100), 17);
    }

    #[test]
    fn nothing_takes_no_time() {
        let steal = Duration::from_secs(1);
        assert_eq!(Recording::default().predict(0, steal), Duration::ZERO);
    }

    #[test]
    fn workers_starve_in_serial_stretches_and_not_from_uneven_pieces() {
        assert_eq!(fork(&[9, 9, 9]).starvation(2).as_secs(), 15);
        assert_eq!(
            fork(&[7, 30, 2]).starvation(3).as_secs(),
            2 * 15 + 5 + 2 * 23
        );
    }

    #[test]
    fn phases_share_out_work_and_span() {
        let phases = fork(&[7, 30, 2]).phases().into_iter();
        let shares = phases.map(|p| (p.name, p.work.as_secs(), p.span.as_secs()));
        assert!(shares.eq([("leaves", 39, 30), ("ends", 15, 15)]));
    }
}
