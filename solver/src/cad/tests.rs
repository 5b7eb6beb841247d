use samara_runtime::{Options, Pool, Threshold};

use super::prenex::free_variables;
use super::{Approach, Assignment, Cad, Projection, Step, Steps, Tally};
use crate::algebra::{Halt, Meter, Metered, Point, unmetered};
use crate::formula::{Formula, Kind, Var};
use crate::number::Rational;
use crate::number::random::Random;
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
        helpers: &[],
        steps,
        tally: Tally::default(),
    }
}

fn no_steps() -> Steps {
    Step::NAMES
        .iter()
        .fold(Steps::default(), |steps, (step, _)| steps.without(*step))
}

/// The textbook algorithm, with none of the optional steps.
fn plain() -> Cad<'static> {
    cad(Approach::Decomposition, Projection::Lazard, no_steps())
}

fn assert_equivalent(a: &Formula, b: &Formula, context: &str) {
    let difference = !Formula::iff(a.clone(), b.clone());
    let witness = unmetered(|m| plain().decide(&difference, m));
    assert!(witness.is_none(), "{context}: {a:?} differs from {b:?}");
}

/// Sparse polynomials with small coefficients, whose leading coefficients vanish and whose roots
/// coincide far more often than those of dense ones.
fn random_formula(random: &mut Random, names: &[&str], atoms: usize) -> String {
    if atoms > 1 {
        let left = 1 + random.below(atoms - 1);
        let [a, b] = [left, atoms - left].map(|atoms| random_formula(random, names, atoms));
        return format!("({a} {} {b})", ["and", "and", "or"][random.below(3)]);
    }
    let terms: Vec<String> = (0..2 + random.below(2))
        .map(|_| {
            let coefficient = [1, -1, 1, -1, 2, -3][random.below(6)];
            let degree = [0, 1, 1, 2, 2, 2, 3][random.below(7)];
            (0..degree).fold(format!("({coefficient})"), |term, _| {
                format!("{term}*{}", names[random.below(names.len())])
            })
        })
        .collect();
    format!(
        "{} {} 0",
        terms.join(" + "),
        ["=", "=", "<", "<=", ">", ">=", "!="][random.below(7)]
    )
}

fn random_problem(random: &mut Random, round: usize) -> String {
    let (prefix, names): (&str, &[&str]) = match round % 6 {
        0 => ("exists x.", &["a", "b", "x", "x"]),
        1 => ("forall x.", &["a", "b", "x", "x"]),
        2 => ("exists x, y.", &["a", "x", "y"]),
        3 => ("forall x. exists y.", &["a", "x", "y"]),
        4 => ("exists x. forall y.", &["a", "x", "y"]),
        _ => ("exists x.", &["a", "b", "c", "x", "x"]),
    };
    let atoms = if names.len() > 4 {
        2
    } else {
        2 + random.below(2)
    };
    format!("{prefix} {}", random_formula(random, names, atoms))
}

#[test]
fn the_three_projections_and_all_methods_agree() {
    let mut random = Random::new(1);
    for round in 0..120 {
        let text = random_problem(&mut random, round);
        let formula = parse(&text).formula;
        let expected = unmetered(|m| plain().eliminate(&formula, &Formula::TRUE, m));
        for rival in [
            cad(Approach::Decomposition, Projection::Collins, no_steps()),
            cad(Approach::Decomposition, Projection::McCallum, no_steps()),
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
            cad(Approach::Covering, Projection::Lazard, no_steps()),
            cad(Approach::Race, Projection::Lazard, Steps::default()),
        ] {
            let answer = unmetered(|m| rival.eliminate(&formula, &Formula::TRUE, m));
            assert_equivalent(&answer, &expected, &text);
            let witness = unmetered(|m| rival.decide(&formula, m));
            assert_eq!(
                witness.is_some(),
                unmetered(|m| plain().decide(&expected, m)).is_some(),
                "{text}"
            );
            assert!(
                witness.is_none_or(|witness| unmetered(|m| witness.satisfies(&expected, m))),
                "{text}"
            );
        }
    }
}

#[test]
fn each_step_keeps_equivalence_by_itself() {
    let mut random = Random::new(2);
    for round in 0..90 {
        let text = random_problem(&mut random, round);
        let formula = parse(&text).formula;
        let expected = unmetered(|m| plain().eliminate(&formula, &Formula::TRUE, m));
        for (kept, name) in Step::NAMES {
            let others = Step::NAMES.iter().filter(|(step, _)| *step != kept);
            let steps = others.fold(Steps::default(), |steps, (step, _)| steps.without(*step));
            let approach = if kept == Step::FullDimensional && round % 4 < 2 {
                Approach::Covering
            } else {
                Approach::VirtualSubstitution
            };
            let answer = unmetered(|m| {
                cad(approach, Projection::Lazard, steps).eliminate(&formula, &Formula::TRUE, m)
            });
            assert_equivalent(&answer, &expected, &format!("{name} on {text}"));
        }
    }
}

/// Random rational points, and points on the zero sets of the answer's own atoms.
fn probes(
    random: &mut Random,
    free: &[Var],
    answer: &Formula,
    meter: Meter<'_>,
) -> Metered<Vec<Assignment>> {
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
        let term = super::signs::condition(part).map(|(term, _)| term.clone());
        surfaces.extend(
            term.map(|term| Formula::compare_real(term, crate::formula::Comparison::Equal)),
        );
        true
    });
    for (index, surface) in surfaces.iter().enumerate() {
        let var = *surface.variables().last().unwrap();
        probes.extend(probes[index % 6].clone().solve_for(var, surface, meter)?);
        let both = Formula::and([
            surface.clone(),
            surfaces[(index + 1) % surfaces.len()].clone(),
        ]);
        probes.extend(plain().decide(&both, meter)?);
    }
    Ok(probes)
}

/// At a fixed point, one quantifier is decided by root isolation alone, with no projection.
#[test]
fn answers_agree_with_the_input_at_random_points_and_on_sections() {
    let mut random = Random::new(3);
    for round in 0..200 {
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
        unmetered(|m| {
            for probe in probes(&mut random, &free, &answer, m)? {
                let claimed = probe.satisfies(&answer, m)?;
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
    let mut random = Random::new(4);
    let ellipse = "forall x, y. b^2*(x - c)^2 + a^2*y^2 = a^2*b^2 => x^2 + y^2 <= 1".to_owned();
    for text in (0..40)
        .map(|round| random_problem(&mut random, round))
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
            assert_eq!(unmetered(|m| assignment.satisfies(&answer, m)), expected);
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
        assert_eq!(circle.to_svg().unwrap().matches("<title>").count(), 13);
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
    let (mut random, mut answered) = (Random::new(5), [0; 3]);
    for _ in 0..100 {
        let parts = [0; 3].map(|_| random_formula(&mut random, &["x", "y", "z"], 1));
        let (text, formula) = (parts.join(" and "), parse(&parts.join(" and ")).formula);
        unmetered(|m| {
            let satisfiable = plain().decide(&formula, m)?.is_some();
            let linearized = match crate::search::linearize(&formula, false, m) {
                Err(Halt::Withdrawn) => None,
                answer => Some(answer?),
            };
            let descended = m.within(1_000_000, |m| super::descent::search(&formula, 0, m))?;
            for (method, answer) in [linearized, descended.map(Some)].into_iter().enumerate() {
                let Some(answer) = answer else { continue };
                answered[if satisfiable { method } else { 2 }] += 1;
                assert_eq!(answer.is_some(), satisfiable, "{text}");
                assert!(
                    answer.map_or(Ok(true), |found| found.satisfies(&formula, m))?,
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
