//! The runtime beside rayon, chili and plain serial code. Figures are seconds unless their name
//! says otherwise.

mod common;
mod crowd;
mod early_exit;
mod fib;
mod footprint;
mod latency;
mod nqueens;
mod pools;
mod programs;
mod skynet;
mod uts;

use pools::Pools;

fn main() {
    if footprint::serve_child() {
        return;
    }
    for threads in [1, 2] {
        let pools = Pools::new(threads);
        let workloads = [
            fib::race,
            skynet::race,
            nqueens::race,
            uts::race,
            early_exit::race,
        ];
        let times = workloads.map(|race| race(&pools));
        if times.iter().all(|seconds| !seconds.is_empty()) {
            let mean = |entry: usize| {
                let product: f64 = times.iter().map(|seconds| seconds[entry]).product();
                product.powf(1.0 / times.len() as f64)
            };
            let labels = ["samara", "rayon", "chili", "serial"];
            let means: Vec<_> = labels.into_iter().zip((0..).map(mean)).collect();
            samara_benches::report("geometric-mean", threads, &means);
        }
        fib::race_closures(&pools);
        programs::race(&pools);
        crowd::deep_cancellations(&pools);
        latency::race(&pools);
        footprint::race(&pools);
    }
    programs::race_wide_fork();
    crowd::busy_pool();
    footprint::measure();
}
