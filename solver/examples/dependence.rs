//! Dependence testing, as a compiler does it before it runs a loop in parallel:
//!
//! ```text
//! for i in 1..=n { for j in 1..=n { a[2i][j] = a[2i - k][j + 1] + 1 } }
//! ```

use std::error::Error;

use samara_solver::{Expr, Problem, Solver};

/// Iteration (i, j) writes what iteration (p, q) reads.
fn conflict() -> Expr {
    let [i, j, p, q, n, k] = ["i", "j", "p", "q", "n", "k"].map(Expr::int);
    let inside = Expr::all([&i, &j, &p, &q].map(|index| index.at_least(1) & index.at_most(&n)));
    inside & (2 * &i).equals(2 * &p - k) & j.equals(q + 1)
}

/// The values of `n` and `k` at which some conflict satisfies `order`.
fn when(solver: &Solver, order: Expr) -> Result<Problem, Box<dyn Error>> {
    let iterations = ["i", "j", "p", "q"].map(Expr::int);
    let question = Problem::build(&Expr::exists(iterations, conflict() & order))?;
    Ok(solver.eliminate(&question)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let solver = Solver::new();
    let [i, p, n, k] = ["i", "p", "n", "k"].map(Expr::int);

    // A loop carries a dependence if the two iterations first differ in its index.
    let outer = when(&solver, !i.equals(&p))?;
    let inner = when(&solver, i.equals(&p))?;
    println!("the outer loop must stay serial if {outer}");
    println!("the inner loop must stay serial if {inner}");

    // At run time, the answer is a guard that costs a few operations.
    assert!(outer.evaluate([("n", 100), ("k", 4)])?);
    assert!(!outer.evaluate([("n", 100), ("k", 3)])?);
    assert!(!outer.evaluate([("n", 100), ("k", 200)])?);

    // The answers are part of the next question: is one of the loops always parallel?
    let both = Problem::build(&(Expr::from(&outer) & &inner))?;
    assert!(!solver.decide(&both)?.is_sat());

    // How many pairs of iterations conflict, if k = 2?
    let pairs = Problem::build(&conflict())?.substitute([("k", 2)])?;
    let count = solver.count(&pairs.with_parameters(["n"])?)?;
    for (condition, polynomial) in count.pieces() {
        println!("for k = 2 there are {polynomial} conflicts if {condition}");
        assert_eq!(polynomial.evaluate([("n", 11)])?, 100.into());
    }

    // The compiler knows that the loops are long and the offset small, which shortens the guard.
    let known = n.at_least(100) & k.at_least(1) & k.at_most(8);
    let guard = solver.eliminate(&outer.assuming(&known)?)?;
    println!("knowing that, the outer loop must stay serial if {guard}");
    assert_eq!(guard.to_string(), "2 | k");
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
