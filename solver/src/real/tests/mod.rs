mod equivalence;
mod generate;

use generate::{random_formula, random_problem};
use samara_runtime::{Context, Options, Pool, Threshold};

use super::input::prenex::free_variables;
use super::{Approach, Assignment, Cad, Projection, Step, Steps, Tally};
use crate::algebra::Point;
use crate::formula::{Formula, Kind, Var};
use crate::number::Rational;
use crate::number::random::Random;
use crate::support::{Fallible, Halt, Solving, on_pool};
use crate::{Domain, Format, Method, Problem, SolveError, Solver, Value};

fn parse(text: &str) -> Problem {
    Problem::parse_over(text, Format::Infix, Domain::Real).unwrap()
}

fn qepcad(variables: &str, formula: &str) -> Problem {
    Problem::parse(
        &format!("[test]\n{variables}\n{formula}.\nfinish\n"),
        Format::Qepcad,
    )
    .unwrap()
}

fn eliminate(method: Method, problem: &Problem) -> Problem {
    Solver::new().method(method).eliminate(problem).unwrap()
}

fn cad(approach: Approach, projection: Projection, steps: Steps) -> Cad<'static> {
    Cad {
        approach,
        projection,
        order: &[],
        steps,
        commons: Box::leak(Box::default()),
        tally: Tally::default(),
    }
}

/// The textbook algorithm, with none of the optional steps.
fn plain() -> Cad<'static> {
    cad(Approach::Decomposition, Projection::Lazard, Steps::NONE)
}

fn assert_equivalent(a: &Formula, b: &Formula, context: &str) {
    let difference = !Formula::iff(a.clone(), b.clone());
    let witness = on_pool(|m| plain().decide_as_given(&difference, m));
    assert!(witness.is_none(), "{context}: {a:?} differs from {b:?}");
}

#[test]
fn the_three_projections_and_all_methods_agree() {
    for (round, mut random) in Random::seeds(60) {
        let text = random_problem(&mut random, round);
        let formula = parse(&text).formula;
        let expected = on_pool(|m| plain().eliminate(&formula, &Formula::TRUE, m));
        for rival in [
            cad(Approach::Decomposition, Projection::Collins, Steps::NONE),
            cad(Approach::Decomposition, Projection::McCallum, Steps::NONE),
            cad(
                Approach::Decomposition,
                Projection::McCallum,
                Steps::default(),
            ),
            cad(
                Approach::VirtualSubstitution,
                Projection::Lazard,
                Steps::default().without(Step::Simplification),
            ),
            cad(Approach::Covering, Projection::Lazard, Steps::NONE),
            cad(Approach::Race, Projection::Lazard, Steps::default()),
        ] {
            let answer = on_pool(|m| rival.eliminate(&formula, &Formula::TRUE, m));
            assert_equivalent(&answer, &expected, &text);
            let witness = on_pool(|m| rival.decide(&formula, m));
            assert_eq!(
                witness.is_some(),
                on_pool(|m| plain().decide(&expected, m)).is_some(),
                "{text}"
            );
            assert!(
                witness.is_none_or(|witness| on_pool(|m| witness.satisfies(
                    &expected,
                    &Default::default(),
                    m
                ))),
                "{text}"
            );
        }
    }
}

/// Random rational points, and points on the zero sets of the answer's own atoms.
fn probes(
    random: &mut Random,
    free: &[Var],
    answer: &Formula,
    cx: &Context<'_>,
) -> Fallible<Vec<Assignment>> {
    let mut probes = Vec::new();
    for _ in 0..6 {
        let mut value = || Rational::new(random.between(-3, 3).into(), random.between(1, 2).into());
        let point = free
            .iter()
            .fold(Point::default(), |point, _| point.with_rational(value()));
        probes.push(Assignment::new(free, point));
    }
    let mut surfaces = Vec::new();
    answer.walk(|part| {
        let term = super::input::signs::condition(part).map(|(term, _)| term.clone());
        surfaces.extend(
            term.map(|term| Formula::compare_real(term, crate::formula::Comparison::Equal)),
        );
        true
    });
    for (index, surface) in surfaces.iter().enumerate() {
        let var = *surface.variables().last().unwrap();
        probes.extend(probes[index % 6].clone().solve_for(var, surface, cx)?);
        let both = Formula::and([
            surface.clone(),
            surfaces[(index + 1) % surfaces.len()].clone(),
        ]);
        probes.extend(plain().decide(&both, cx)?);
    }
    Ok(probes)
}

/// At a fixed point, one quantifier is decided by root isolation alone, with no projection.
#[test]
fn answers_agree_with_the_input_at_random_points_and_on_sections() {
    for (round, mut random) in Random::seeds(200) {
        let text = format!(
            "exists x. {}",
            random_formula(&mut random, &["a", "b", "c", "x", "x", "x"], 1 + round % 3)
        );
        let problem = parse(&text);
        let Kind::Quantified(_, bound, body) = problem.formula.kind() else {
            continue;
        };
        let answer = eliminate([Method::Cad, Method::Auto][round % 2], &problem).formula;
        let free: Vec<Var> = free_variables(&problem.formula).into_iter().collect();
        on_pool(|m| {
            for probe in probes(&mut random, &free, &answer, m)? {
                let claimed = probe.satisfies(&answer, &Default::default(), m)?;
                assert_eq!(
                    claimed,
                    probe.solve_for(bound[0], body, m)?.is_some(),
                    "{text}"
                );
            }
            Ok(())
        });
    }
}

#[test]
fn output_is_the_same_on_any_schedule() {
    let pools = [1, 3].map(|threads| Pool::builder().threads(threads).build().unwrap());
    let ellipse = "forall x, y. b^2*(x - c)^2 + a^2*y^2 = a^2*b^2 => x^2 + y^2 <= 1".to_owned();
    for text in Random::seeds(40)
        .map(|(round, mut random)| random_problem(&mut random, round))
        .chain([ellipse])
    {
        let problem = parse(&text);
        for method in [Method::Auto, Method::Cad] {
            let [serial, parallel] = [
                (&pools[0], Threshold::Serial),
                (&pools[1], Threshold::Work(0)),
            ]
            .map(|(pool, threshold)| {
                let options = Options::new().threshold(threshold);
                let answer = pool.run_with(&options, |cx| {
                    Solver::new().method(method).eliminate_in(cx, &problem)
                });
                answer.unwrap().to_string()
            });
            assert_eq!(serial, parallel, "{text}");
        }
    }
}

#[test]
fn answers_are_short() {
    for method in [
        Method::Auto,
        Method::Cad,
        Method::VirtualSubstitution,
        Method::Search,
    ] {
        assert_eq!(
            eliminate(method, &parse("exists x. x^2 + b*x + c = 0")).to_string(),
            "b^2 - 4*c >= 0"
        );
        assert!(
            eliminate(method, &parse("forall x. x^4 + p*x^2 + q*x + r >= 0"))
                .formula
                .size()
                <= 5
        );
        assert_eq!(
            eliminate(method, &parse("x^2 + y^2 < 1 and x < 2 and x*y < 1"))
                .formula
                .size(),
            1
        );
    }
}

/// McCallum's projection of this has a polynomial that vanishes identically over a line.
#[test]
fn a_problem_that_is_not_well_oriented_gets_the_right_answer() {
    let problem = qepcad(
        "(c,d,b,x)\n3",
        "(E x)[x >= 0 /\\ x^3 + b x^2 + c x + d < 0]",
    );
    for projection in [
        Projection::Collins,
        Projection::McCallum,
        Projection::Lazard,
    ] {
        let solver = Solver::new()
            .method(Method::Cad)
            .projection(projection)
            .order(["c", "d", "b"]);
        let answer = solver.eliminate(&problem).unwrap().formula;
        for (b, expected) in [(-1, true), (0, false), (1, false)] {
            let point = [0, 0, b].iter().fold(Point::default(), |p, &x| {
                p.with_rational(crate::number::Int::from(x).into())
            });
            let assignment = Assignment::new(&[Var(0), Var(1), Var(2)], point);
            assert_eq!(
                on_pool(|m| assignment.satisfies(&answer, &Default::default(), m)),
                expected
            );
        }
    }
}

#[test]
fn counting_quantifiers_and_indexed_roots() {
    for (formula, expected) in [
        ("(F x)[x^2 <= a]", "[a > 0]"),
        ("(G x)[x^2 > a]", "[a <= 0]"),
        ("(C x)[x^2 >= a]", "[a <= 0]"),
        ("(C x)[x^2 < a]", "[0 = 0]"),
        ("(X2 x)[x^2 = a]", "[a > 0]"),
        ("(X1 x)[a x = b]", "[a /= 0]"),
        ("(X0 x)[a x = b]", "[a = 0 /\\ b /= 0]"),
        (
            "(E x)[x = _root_2 x^2 - a /\\ x < b]",
            "[a > 0 /\\ b > 0 /\\ a < b^2]",
        ),
        ("(A x)[x > _root_-1 a x - b ==> x > 0]", "[a b >= 0]"),
    ] {
        let expected = qepcad("(a,b)\n2", expected).formula;
        for method in [Method::Auto, Method::Cad] {
            assert_equivalent(
                &eliminate(method, &qepcad("(a,b,x)\n2", formula)).formula,
                &expected,
                formula,
            );
        }
    }
}

/// The second conjunct shows that `a` is positive, and its remainder by the first does not.
#[test]
fn substitution_keeps_the_fact_that_justified_it() {
    let problem = parse("a*b = a*b and exists x. a*x^3 = b^3 and x^6 + b^2 + 1 <= a");
    let expected = parse("a > 0 and b^6 + a^2*b^2 + a^2 <= a^3");
    let at_the_origin = parse("a^2 + b^2 = 0 and exists x. a*x^3 = b^3 and x^6 + b^2 + 1 <= a");
    for method in [
        Method::Auto,
        Method::Cad,
        Method::VirtualSubstitution,
        Method::Search,
    ] {
        let solver = Solver::new().method(method);
        assert_equivalent(&eliminate(method, &problem).formula, &expected.formula, "");
        assert!(!solver.decide(&at_the_origin).unwrap().is_sat());
    }
}

#[test]
fn a_piece_in_a_nested_conjunction_keeps_the_literal_beside_it() {
    let [first, second, literal] = [
        "exists x. x^2 = a + 1",
        "exists x. x^2 = a - 3 + 2*a^2",
        "a < 5",
    ]
    .map(|text| parse(&format!("a = a and {text}")).formula);
    let nested = Formula::and([Formula::and([literal, first]), second]);
    let cad = cad(
        Approach::Decomposition,
        Projection::Lazard,
        Steps::default(),
    );
    let answer = on_pool(|m| {
        cad.pieces(
            &nested,
            &Formula::TRUE,
            super::portfolio::Engine::Cad.into(),
            m,
        )
    });
    assert_equivalent(&answer, &parse("1 <= a < 5").formula, "");
}

#[test]
fn an_assumption_shortens_the_answer() {
    let text = "[test]\n(a,b,x)\n2\n(E x)[a x^2 = b].\nassume [a > 0]\nfinish\n";
    let problem = Problem::parse(text, Format::Qepcad).unwrap();
    for method in [Method::Auto, Method::Cad] {
        assert_eq!(eliminate(method, &problem).to_string(), "b >= 0");
    }
}

#[test]
fn witnesses_are_exact() {
    for method in [
        Method::Auto,
        Method::Cad,
        Method::VirtualSubstitution,
        Method::Search,
    ] {
        let problem = parse("exists y. x^2 = 2 and y^2 = x and y > 0 and 3*z = x^2");
        let decision = Solver::new().method(method).decide(&problem).unwrap();
        let value = |name| decision.witness().unwrap().get(name).unwrap().to_string();
        assert_eq!(
            value("y"),
            "1.18920711500... (the root of t^4 - 2 between 1 and 2)"
        );
        assert_eq!(value("z"), "2/3");
    }
}

#[test]
fn booleans_and_quantifiers_under_equivalences() {
    let script = "(declare-const p Bool) (declare-const a Real)
        (assert (= p (exists ((x Real)) (= (* x x) a))))";
    let expected = "(declare-const p Bool) (declare-const a Real) (assert (= p (>= a 0)))";
    let [problem, expected] =
        [script, expected].map(|text| Problem::parse(text, Format::SmtLib).unwrap());
    for method in [Method::Auto, Method::Cad, Method::Search] {
        assert_equivalent(
            &eliminate(method, &problem).formula,
            &expected.formula,
            script,
        );
    }
}

#[test]
fn the_circle_has_thirteen_cells() {
    for projection in [
        Projection::Collins,
        Projection::McCallum,
        Projection::Lazard,
    ] {
        let circle = Solver::new()
            .projection(projection)
            .cells(&parse("x^2 + y^2 = 1"))
            .unwrap();
        let count = |dimension| {
            circle
                .cells()
                .iter()
                .filter(|cell| cell.dimension() == dimension)
                .count()
        };
        assert_eq!([0, 1, 2].map(count), [2, 6, 5]);
        assert_eq!(
            circle
                .cells()
                .iter()
                .filter(|cell| cell.truth() == Some(true))
                .count(),
            4
        );
        assert_eq!(circle.to_svg().unwrap().matches("<title>cell").count(), 13);
    }
}

#[test]
fn decimals_show_only_true_digits() {
    let digits = |text: &str| {
        let decision = Solver::new().decide(&parse(text)).unwrap();
        match decision.witness().unwrap().get("x").unwrap() {
            Value::Irrational(root) => root.decimal().to_owned(),
            other => panic!("{other} is rational"),
        }
    };
    assert_eq!(
        digits("x^2 = 1e120 + 1 and x > 0"),
        format!("1{}.0", "0".repeat(60))
    );
    assert_eq!(digits("x^2 = 1/100 + 1e-90 and x < 0"), "-0.100000000000");
}

#[test]
fn an_integer_is_not_taken_for_a_real() {
    let script = "(declare-const x Real) (declare-const n Int)
        (assert (< 0 (* x x) 1)) (assert (= x (to_real n)))";
    let problem = Problem::parse(script, Format::SmtLib).unwrap();
    assert!(!Solver::new().decide(&problem).unwrap().is_sat());
    let linear = Problem::parse(&script.replace("(* x x)", "x"), Format::SmtLib).unwrap();
    assert!(Solver::new().method(Method::Cad).decide(&linear).is_err());
}

#[test]
fn the_incomplete_methods_agree_with_the_decomposition() {
    use super::incomplete::linearize::{Refinement, linearize};

    let negative = parse("x > 0 and y > 0 and x*y*z > 0 and z < 0").formula;
    assert!(on_pool(|m| linearize(&negative, Refinement::Signs, m)).is_none());
    let mut answered = [0; 3];
    for (_, mut random) in Random::seeds(100) {
        let parts = [0; 3].map(|_| random_formula(&mut random, &["x", "y", "z"], 1));
        let (text, formula) = (parts.join(" and "), parse(&parts.join(" and ")).formula);
        on_pool(|m| {
            let satisfiable = plain().decide(&formula, m)?.is_some();
            let by_signs = linearize(&formula, Refinement::Signs, m);
            assert!(
                matches!(
                    (by_signs, satisfiable),
                    (Ok(None), false) | (Err(Halt::Withdrawn), _)
                ),
                "{text}"
            );
            let linearized = match linearize(&formula, Refinement::ConfineCommon, m) {
                Err(Halt::Withdrawn) => None,
                answer => Some(answer?),
            };
            let descended = m.attempt(1_000_000, |m| {
                super::incomplete::numerical::search(&formula, 0, m)
            })?;
            for (method, answer) in [linearized, descended.map(Some)].into_iter().enumerate() {
                let Some(answer) = answer else { continue };
                answered[if satisfiable { method } else { 2 }] += 1;
                assert_eq!(answer.is_some(), satisfiable, "{text}");
                assert!(
                    answer.map_or(Ok(true), |found| found.satisfies(
                        &formula,
                        &Default::default(),
                        m
                    ))?,
                    "{text}"
                );
            }
            Ok(())
        });
    }
    assert!(
        answered[0] > 30 && answered[1] > 20 && answered[2] > 0,
        "{answered:?}"
    );
}

#[test]
fn a_deadline_stops_a_long_projection() {
    let problem = parse("forall x, y. b^2*(x - c)^2 + a^2*(y - d)^2 = a^2*b^2 => x^6 + y^6 <= 1");
    let options = Options::new().timeout(std::time::Duration::from_millis(100));
    for method in [Method::Auto, Method::Cad] {
        let answer = Pool::global().run_with(&options, |cx| {
            Solver::new().method(method).eliminate_in(cx, &problem)
        });
        assert!(matches!(answer, Err(SolveError::Cancelled(_))));
    }
}
