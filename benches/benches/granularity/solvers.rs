//! The solvers, with their own estimates.

use samara_runtime::{Options, Pool};
use samara_solver::{Domain, Format, Method, Problem, Solver};
use samara_tests::ints;

use crate::compare;

pub(crate) fn race(threads: usize) {
    let wide = ints("463x > 37504 & 464x <= 38047 & 467x >= -89");
    let coins = ints(include_str!("../../../docs/examples/three-coins.txt"));
    let surfaces = include_str!("../../../docs/examples/surfaces.txt");
    let surfaces = Problem::parse_over(surfaces, Format::Infix, Domain::Real).unwrap();
    let workloads = [
        ("enumerate", Method::Enumerate, wide),
        ("cooper", Method::Cooper, coins),
        ("cad", Method::Cad, surfaces),
    ];
    for (name, method, problem) in workloads {
        let fixed = [1000, 10_000, 100_000, 1_000_000, 10_000_000].into_iter();
        compare(name, threads, fixed, |pool: &Pool, threshold| {
            let (solver, options) = (
                Solver::new().method(method),
                Options::new().threshold(threshold),
            );
            pool.run_with(&options, |cx| solver.decide_in(cx, &problem))
                .unwrap()
                .is_sat()
        });
    }
}
