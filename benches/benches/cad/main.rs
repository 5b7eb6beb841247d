//! CAD phase by phase, and the paper's case studies step by step.
//!
//! With the argument `algebra`, prints operations from the same projections for `flint_race.py`.

mod algebra;
mod case_studies;
mod workloads;

use samara_benches::{Race, report, selected};
use samara_runtime::Pool;
use samara_solver::internals::Levels;

/// As in the `samara` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let pools = [1, 2].map(|threads| Pool::builder().threads(threads).build().unwrap());
    if std::env::args().any(|argument| argument == "algebra") {
        return algebra::print_operations(&pools[0]);
    }
    for (name, problem) in workloads::all()
        .into_iter()
        .filter(|(name, _)| selected(name))
    {
        let input = pools[1].run(|cx| Levels::new(&problem, cx)).unwrap();
        let levels = pools[1].run(|cx| input.project(cx)).unwrap();
        let cells = pools[1].run(|cx| levels.construct(cx)).unwrap();
        let count = |levels: &Levels| levels.polynomials().iter().map(Vec::len).sum::<usize>();
        report(
            name,
            2,
            &[("factors", count(&levels) as f64), ("cells", cells as f64)],
        );
        for pool in &pools {
            let projection = Race::new(name, pool.threads())
                .rounds(2)
                .entry("projection", || {
                    count(&pool.run(|cx| input.project(cx)).unwrap())
                });
            let construction = Race::new(name, pool.threads())
                .rounds(2)
                .entry("pipelined", || pool.run(|cx| levels.construct(cx)).unwrap())
                .entry("barriers", || {
                    pool.run(|cx| levels.construct_by_levels(cx)).unwrap()
                });
            report(
                name,
                pool.threads(),
                &[projection.measure(), construction.measure()].concat(),
            );
        }
    }
    case_studies::run(&pools[1]);
}
