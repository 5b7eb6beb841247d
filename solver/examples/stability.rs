//! The gains with which a PI controller stabilizes the plant 1 / ((s + 1)(s + a)), whatever its
//! pole `a` is between 1 and 2.

use std::collections::HashSet;
use std::error::Error;

use samara_solver::{Expr, Polynomial, Problem, Shape, Solver, Subformula, Value};

/// No root x + iy of the polynomial with these coefficients, the leading one first, has x >= 0.
fn is_stable(coefficients: &[Expr]) -> Expr {
    let (x, y) = (Expr::real("x"), Expr::real("y"));
    let horner = |(re, im): (Expr, Expr), c| (&re * &x - &im * &y + c, re * &y + im * &x);
    let (re, im) = coefficients.iter().fold((0.into(), 0.into()), horner);
    !Expr::exists([&x, &y], x.at_least(0) & re.equals(0) & im.equals(0))
}

/// The polynomials of a formula's atoms. The boundary of its region lies where they vanish.
fn boundary(formula: Subformula) -> Vec<Polynomial> {
    let (mut pending, mut seen, mut found) = (vec![formula], HashSet::new(), Vec::new());
    while let Some(part) = pending.pop() {
        match part.shape() {
            _ if !seen.insert(part) => {}
            Shape::And(operands) | Shape::Or(operands) => pending.extend(operands),
            Shape::Compare(polynomial, _) => found.push(polynomial),
            _ => {}
        }
    }
    found
}

fn main() -> Result<(), Box<dyn Error>> {
    let solver = Solver::new();
    let [a, b, c, d, kp, ki] = ["a", "b", "c", "d", "kp", "ki"].map(Expr::real);

    // Derive the criterion for any cubic once. It is that of Routh and Hurwitz.
    let cubic = is_stable(&[1.into(), b.clone(), c.clone(), d.clone()]);
    let criterion = solver.eliminate(&Problem::build(&cubic)?)?;
    println!("s^3 + b s^2 + c s + d is stable if {criterion}");
    let textbook = Problem::build(&(b.greater_than(0) & d.greater_than(0) & d.less_than(&b * &c)))?;
    assert!(solver.verify(&criterion, &textbook)?.is_equivalent());

    // The closed loop has the polynomial s (s + 1)(s + a) + kp s + ki.
    let closed_loop = criterion.substitute([("b", &a + 1), ("c", &a + &kp), ("d", ki)])?;
    let robust = Expr::forall([&a], (a.at_least(1) & a.at_most(2)).implies(&closed_loop));
    let region = solver.eliminate(&Problem::build(&robust)?)?;
    println!("the loop is stable for every pole if {region}");
    for polynomial in boundary(region.formula()) {
        println!("  with a boundary in {polynomial} = 0");
    }

    // A map of the region, with kp across and ki up, in steps of a half.
    let half = |steps: i64| Value::ratio(steps, 2).expect("2 is not zero");
    let is_inside = |kp, ki| region.evaluate([("kp", half(kp)), ("ki", half(ki))]);
    for ki in (-1..=8).rev() {
        let row = (-4..=8).map(|kp| Ok(if is_inside(kp, ki)? { " #" } else { " ." }));
        println!("{}", row.collect::<Result<String, Box<dyn Error>>>()?);
    }
    assert!(is_inside(2, 7)? && !is_inside(2, 8)? && !is_inside(2, 0)?);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
