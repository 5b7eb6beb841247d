//! Whole programs, each written as rayon's documentation advises and in several of samara's forms.
//! A line gives rayon's seconds, and each form's time over rayon's.

mod knapsack;
mod loops;
mod sort;
mod tree;
mod wavefront;

use std::fmt::Debug;

use samara_benches::{Race, report, selected};
use samara_runtime::{Cancelled, Context};

use crate::pools::Pools;
pub(crate) use loops::race_wide_fork;
pub(crate) use wavefront::{with_graph, with_memo};

pub(crate) fn race(pools: &Pools) {
    let programs = [
        knapsack::race,
        tree::race,
        loops::cheap_map,
        loops::small_loops,
        loops::nested_loops,
        loops::update,
        loops::stream,
        sort::quicksort,
        sort::merge_sort,
        wavefront::race,
    ];
    let best: Option<Vec<f64>> = programs.map(|race| race(pools)).into_iter().collect();
    if let Some(best) = best {
        let mean = best.iter().product::<f64>().powf(1.0 / best.len() as f64);
        report("program-geometric-mean", pools.threads, &[("best", mean)]);
    }
    wavefront::race_single_cells(pools);
}

/// One program on rayon, and in any number of forms on samara.
pub(crate) struct Program<'a, T> {
    name: &'a str,
    pools: &'a Pools,
    race: Race<'a, T>,
}

impl<'a, T: PartialEq + Debug + Send> Program<'a, T> {
    pub(crate) fn new(name: &'a str, pools: &'a Pools, rayon: impl Fn() -> T + Sync + 'a) -> Self {
        let race = Race::new(name, pools.threads).rounds(9);
        let race = race.entry("rayon", move || pools.rayon.install(&rayon));
        Self { name, pools, race }
    }

    pub(crate) fn form(
        self,
        label: &'a str,
        body: impl Fn(&Context<'_>) -> Result<T, Cancelled> + 'a,
    ) -> Self {
        let pool = &self.pools.samara;
        let race = self.race.entry(label, move || pool.run(&body).unwrap());
        Self { race, ..self }
    }

    /// Prints the line, and returns the ratio of the best form.
    pub(crate) fn run(self) -> Option<f64> {
        let mut figures = selected(self.name).then(|| self.race.measure())?;
        let rayon = figures[0].1;
        figures[1..].iter_mut().for_each(|form| form.1 /= rayon);
        report(self.name, self.pools.threads, &figures);
        figures[1..].iter().map(|form| form.1).reduce(f64::min)
    }
}
