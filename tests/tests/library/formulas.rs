use fastrand::Rng;
use samara_solver::{
    Expr, Format, Method, Polynomial, Problem, Shape, Solver, Subformula, Value, Variable,
};
use samara_tests::presburger::{FREE, Formula, point};
use samara_tests::{ints, reals, seeds};

use crate::fraction;

/// An evaluator that knows only what a walk shows.
struct Walker(i64, i64, bool);

impl Walker {
    fn variable(&self, variable: &Variable) -> i64 {
        match (variable.name(), variable.quotient()) {
            (Some("x0"), None) => self.0,
            (Some("x1"), None) => self.1,
            (None, Some((dividend, divisor))) => {
                self.term(&dividend).div_euclid(divisor.try_into().unwrap())
            }
            _ => panic!("{variable:?}"),
        }
    }

    fn term(&self, term: &Polynomial) -> i64 {
        let monomials = term.monomials().map(|(coefficient, powers)| {
            let powers = powers.iter().map(|(it, e)| self.variable(it).pow(*e));
            fraction(&coefficient).0 * powers.product::<i64>()
        });
        monomials.sum()
    }

    fn holds(&self, formula: &Subformula) -> bool {
        match formula.shape() {
            Shape::Constant(truth) => truth,
            Shape::Variable(_) => self.2,
            Shape::Compare(term, comparison) => comparison.holds(self.term(&term).cmp(&0)),
            Shape::Divides(by, term) => self.term(&term) % i64::try_from(by).unwrap() == 0,
            Shape::Not(part) => !self.holds(&part),
            Shape::And(parts) => parts.iter().all(|part| self.holds(part)),
            Shape::Or(parts) => parts.iter().any(|part| self.holds(part)),
            other => panic!("{other:?}"),
        }
    }
}

fn somewhere(rng: &mut Rng) -> (i64, i64, bool) {
    (rng.i64(-12..12), rng.i64(-12..12), rng.bool())
}

fn eliminate(problem: &Problem) -> Problem {
    Solver::new().eliminate(problem).unwrap()
}

#[test]
fn walks_and_rebuilt_formulas_agree_with_brute_force() {
    for mut rng in seeds(80) {
        let formula = Formula::random(&mut rng, FREE, 3);
        let problem = ints(&formula.to_string());
        let answer = eliminate(&problem);
        let negated = [&problem, &answer].map(|it| Problem::build(&!Expr::from(it)).unwrap());
        for _ in 0..5 {
            let (x, y, p) = somewhere(&mut rng);
            let expected = formula.holds(&mut vec![x, y], p);
            let walked = Walker(x, y, p).holds(&answer.formula());
            assert_eq!(walked, expected, "{formula} at {x}, {y}, {p}");
            for other in &negated {
                assert_eq!(other.evaluate(point(x, y, p)), Ok(!expected), "{other}");
            }
        }
    }
}

#[test]
fn substitution_is_simultaneous_and_captures_nothing() {
    for mut rng in seeds(60) {
        let formula = Formula::random(&mut rng, FREE, 3);
        let problem = ints(&format!("x0 = x0 and x1 = x1 and ({formula})"));
        // `x2` is also the name of a bound variable.
        let [x0, x2] = ["x0", "x2"].map(Expr::int);
        let values = [("x0", x2.div_euclid(3) - 1), ("x1", (2 * x0).abs())];
        for before in [eliminate(&problem), problem] {
            let after = before.substitute(values.clone()).unwrap();
            let (x, z, p) = somewhere(&mut rng);
            let expected = formula.holds(&mut vec![z.div_euclid(3) - 1, (2 * x).abs()], p);
            let at = [("x0", x.into()), ("x2", z.into()), ("p", Value::from(p))];
            assert_eq!(after.evaluate(at), Ok(expected), "{before} at {x}, {z}");
        }
    }
}

#[test]
fn substitution_keeps_the_places_of_coordinates_and_parameters() {
    let set = Problem::parse("[n] -> { S[i, j, k] : 0 <= i < j < n }", Format::Isl).unwrap();
    let [i, j, t] = ["i", "j", "t"].map(Expr::int);
    let skewed = set.substitute([("i", j + i), ("k", t)]).unwrap();
    assert!((skewed.to_text(Format::Isl)).starts_with("[n] -> { S[i, j, t] :"));
    assert_eq!(set.substitute([("n", 4)]).unwrap().parameters().count(), 0);
}

#[test]
fn an_undefined_value_makes_a_formula_false_whatever_its_sign() {
    for text in ["x >= 0", "x < 0", "x != 0"] {
        let problem = reals(text).substitute([("x", 1 / Expr::real("y"))]);
        assert_eq!(problem.unwrap().evaluate([("y", 0)]), Ok(false), "{text}");
    }
}

#[test]
fn answers_are_right_where_the_assumption_holds() {
    let mut checked = 0;
    for mut rng in seeds(80) {
        let [formula, known] = [3, 1].map(|depth| Formula::random(&mut rng, FREE, depth));
        let assumption = Expr::from(&ints(&known.to_string()));
        let Ok(problem) = ints(&formula.to_string()).assuming(&assumption) else {
            continue;
        };
        for method in [Method::Auto, Method::Cooper, Method::Search] {
            let answer = Solver::new().method(method).eliminate(&problem).unwrap();
            for (x, y, p) in [(); 8].map(|()| somewhere(&mut rng)) {
                let is_assumed = known.holds(&mut vec![x, y], p);
                assert_eq!(Walker(x, y, p).holds(&problem.assumption()), is_assumed);
                if is_assumed {
                    let expected = Ok(formula.holds(&mut vec![x, y], p));
                    assert_eq!(answer.evaluate(point(x, y, p)), expected, "{problem}");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 200, "{checked}");
}

#[test]
fn assumptions_may_have_other_sorts_and_degrees_than_their_problem() {
    let (a, n, flag) = (Expr::real("a"), Expr::int("n"), Expr::bool("flag"));
    let assumptions = [
        a.pow(2).less_than(2),
        Expr::from(2).divides(&n) & n.at_least(&a),
        flag & a.at_least(1),
    ];
    for text in ["exists x. a < x < 1", "exists x. x^2 = a"] {
        for assumption in &assumptions {
            let problem = reals(text).assuming(assumption).unwrap();
            let differ = (Expr::from(&eliminate(&problem)) ^ &problem) & assumption;
            let decision = Solver::new().decide(&Problem::build(&differ).unwrap());
            assert!(!decision.unwrap().is_sat(), "{text}");
        }
    }
}

#[test]
fn an_irrational_witness_satisfies_its_problem() {
    let problem = reals("x^2 = 2 and y^3 = x and y > 1");
    let decision = Solver::new().decide(&problem).unwrap();
    let witness = decision.witness().unwrap();
    assert_eq!(problem.evaluate(witness.iter()), Ok(true));
    assert_eq!(reals("y^6 > 2").evaluate(witness.iter()), Ok(false));

    let above = reals("exists z. x < z < t").substitute([("x", witness.get("x").unwrap())]);
    let above = eliminate(&above.unwrap());
    let at = |t| above.evaluate([("t", Value::ratio(t, 1000).unwrap())]);
    assert_eq!(
        [at(1414), at(1415), at(-2000)],
        [false, true, false].map(Ok)
    );
}

#[test]
fn quantifiers_show_their_variables_and_bodies() {
    let problem = ints("forall x. exists x2. x2 > x + y");
    let Shape::Forall(outer, body) = problem.formula().shape() else {
        panic!("{problem}");
    };
    let Shape::Exists(inner, atom) = body.shape() else {
        panic!("{body:?}");
    };
    assert_eq!((outer[0].name(), inner[0].name()), (Some("x"), Some("x2")));
    let open = Problem::build(&Expr::from(&atom)).unwrap();
    assert_eq!(open.evaluate([("x", 1), ("y", 1), ("x2", 3)]), Ok(true));
    assert_eq!(open.evaluate([("x", 1), ("y", 1), ("x2", 2)]), Ok(false));
}

#[test]
fn what_is_opaque_is_refused_until_it_is_eliminated() {
    for formula in ["(X2 y)[y^2 = x]", "[x > _root_1 x^3 - 2]"] {
        let list = if formula.contains('y') { "x,y" } else { "x" };
        let text = format!("[t]\n({list})\n1\n{formula}.\nfinish");
        let problem = Problem::parse(&text, Format::Qepcad).unwrap();
        assert!(matches!(problem.formula().shape(), Shape::Opaque));
        assert!(Problem::build(&Expr::from(&problem)).is_err());
        let answer = Problem::build(&Expr::from(&eliminate(&problem))).unwrap();
        for it in [problem, answer] {
            assert_eq!(
                [2, 0].map(|x| it.evaluate([("x", x)])),
                [true, false].map(Ok)
            );
        }
    }
}

#[test]
fn misuse_is_an_error_that_names_the_variable() {
    let (problem, x) = (ints("x < 4 and (p or false)"), Expr::int("x"));
    let evaluate = |x: Value| problem.evaluate([("x", x), ("p", true.into())]);
    let substitute = |values: &[(&str, Expr)]| problem.substitute(values.iter().cloned());
    let errors = [
        problem.evaluate([("p", true)]).unwrap_err().to_string(),
        evaluate(true.into()).unwrap_err().to_string(),
        (evaluate(Value::ratio(1, 2).unwrap()).unwrap_err()).to_string(),
        (evaluate(Value::Ratio(1.into(), 0.into())).unwrap_err()).to_string(),
    ];
    let refusals = [
        substitute(&[("x", Expr::from(7) / 2)]),
        substitute(&[("x", Expr::real("t"))]),
        substitute(&[("x", true.into())]),
        substitute(&[("x", 1.into()), ("x", 2.into())]),
        substitute(&[("p", Expr::bool("x"))]),
        ints("y > 0").substitute([("x", 1)]),
        problem.assuming(&Expr::real("x").at_least(0)),
        Problem::build_with([Expr::real("x"), x.clone()], &true.into()),
    ];
    for error in errors
        .into_iter()
        .chain(refusals.map(|it| it.unwrap_err().to_string()))
    {
        assert!(error.contains("`x`"), "{error}");
    }
    assert!(problem.assuming(&x.div_euclid(3).at_least(0)).is_err());
    assert!(Problem::build_with([&x + 1], &true.into()).is_err());
}

#[test]
fn long_deep_and_shared_expressions_stay_small() {
    let x = Expr::int("x");
    let sum: Expr = (1..=5000).map(|k| k * &x).sum();
    let bounds = Expr::all((0..5000).map(|k| sum.greater_than(k)));
    let empty = Expr::any([false; 0]) | [1; 0].into_iter().product::<Expr>().equals(0);
    let long = Problem::build(&(bounds | empty)).unwrap();
    assert_eq!(
        [1, 0].map(|x| long.evaluate([("x", x)])),
        [true, false].map(Ok)
    );

    // Each level uses the one below twice.
    let parity = (0..5000).fold(Expr::from(false), |odd, k| odd ^ x.greater_than(k));
    let shifted = Problem::build(&parity).unwrap().substitute([("x", &x + 1)]);
    let shifted = shifted.unwrap();
    assert_eq!(
        [6, 7].map(|x| shifted.evaluate([("x", x)])),
        [true, false].map(Ok)
    );
}
