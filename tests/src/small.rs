//! An endless supply of small questions, as a service would get them.

use samara_solver::{Cardinality, Expr, Problem, Solver};

/// Builds a formula of three atoms, eliminates its quantifier, and evaluates the answer. No two
/// numbers give the same formula, and they take turns among integers, linear reals, polynomials and
/// a count.
pub fn ask(solver: &Solver, number: i64) {
    let variable = [Expr::int, Expr::real, Expr::real, Expr::int][(number % 4) as usize];
    let [x, y, z] = ["x", "y", "z"].map(variable);
    let middle = if number % 4 == 2 { &y * &y } else { 2 * &y };
    let body = x.less_than(&middle) & middle.less_than(&z + number) & y.at_least(0);
    if number % 4 == 3 {
        let set = Problem::build(&body).unwrap().with_parameters(["x", "z"]);
        let count = solver.count(&set.unwrap()).unwrap();
        let points = count.at(&[1.into(), (9 - number).into()]);
        return assert_eq!(points, Some(Cardinality::Finite(4.into())));
    }
    let problem = Problem::build(&Expr::exists([y], body)).unwrap();
    let answer = solver.eliminate(&problem).unwrap();
    assert_eq!(answer.evaluate([("x", 1), ("z", 9 - number)]), Ok(true));
}
