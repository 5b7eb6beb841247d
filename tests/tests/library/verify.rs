//! `Solver::verify`, on right answers and on wrong ones.

use samara_solver::{Format, Method, Problem, SolveError, Solver};
use samara_tests::{ints, reals};

const INTEGER: [Method; 4] = [Method::Auto, Method::Cooper, Method::Omega, Method::Search];
const REAL: [Method; 4] = [
    Method::Auto,
    Method::Cad,
    Method::VirtualSubstitution,
    Method::Search,
];

/// Each method's own answer is proved by another, and `wrong` fails at `point` alone.
fn check(problem: &Problem, methods: &[Method], wrong: &Problem, point: &str, truth: bool) {
    for &method in methods {
        let solver = Solver::new().method(method);
        let proof = solver
            .verify(problem, &solver.eliminate(problem).unwrap())
            .unwrap();
        assert!(
            proof.is_equivalent() && proof.method() != method,
            "{method:?}: {proof:?}"
        );
        let refutation = solver.verify(problem, wrong).unwrap();
        let (found, value) = refutation.difference().unwrap();
        assert_eq!(
            (found.to_text(Format::Infix).as_str(), value),
            (point, truth),
            "{method:?}"
        );
    }
}

#[test]
fn one_wrong_point_is_found_over_the_reals() {
    let problem = reals("exists x. a*x^3 = b^3 and x^6 + b^2 + 1 <= a");
    let wrong = reals("b^6 + a^2*b^2 + a^2 <= a^3");
    check(&problem, &REAL, &wrong, "a = 0\nb = 0\n", false);
    let (between, wrong) = (reals("exists y. 0 <= y <= x"), reals("x > 0"));
    check(&between, &REAL, &wrong, "x = 0\n", true);
    check(&between, &[Method::FourierMotzkin], &wrong, "x = 0\n", true);
}

#[test]
fn one_wrong_point_is_found_over_the_integers() {
    let problem = ints("exists y. n <= 40y <= n + 20 and y > (n div 50) - 1");
    let wrong = ints("n != 100 and exists z. n <= 40z <= n + 20 and z >= n div 50");
    check(&problem, &INTEGER, &wrong, "n = 100\n", true);
}

#[test]
fn an_answer_need_only_agree_under_the_assumption() {
    let text = "[]\n(a,b,x)\n2\n(X2 x)[a x^2 = b].\nassume [a > 0]\nfinish\n";
    let problem = Problem::parse(text, Format::Qepcad).unwrap();
    let verify = |answer| Solver::new().verify(&problem, &reals(answer)).unwrap();
    assert!(verify("b > 0").is_equivalent() && !verify("b >= 0").is_equivalent());
}

#[test]
fn a_variable_of_another_sort_is_named() {
    let error = Solver::new()
        .verify(&reals("x^2 > 1"), &ints("x > 1"))
        .unwrap_err();
    assert!(matches!(error, SolveError::Unsuitable(reason) if reason.contains("`x`")));
}
