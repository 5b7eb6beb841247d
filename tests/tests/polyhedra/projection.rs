use fastrand::Rng;
use samara_solver::{BigInt, Domain, Format, Method, Polyhedron, Problem, Redundancy, Solver};
use samara_tests::matrices::{Matrix, feasible, keeping, problem};
use samara_tests::{in_every_setting, reals, seeds};

/// Decides by a method that shares only the simplex with projection.
fn is_sat(text: &str) -> bool {
    Solver::new()
        .method(Method::Search)
        .decide(&reals(text))
        .unwrap()
        .is_sat()
}

fn constraints(polyhedron: &Polyhedron) -> Vec<String> {
    let term = |row: Vec<BigInt>| {
        row.iter()
            .skip(1)
            .zip(1..)
            .fold(row[0].to_string(), |sum, (c, i)| {
                format!("{sum} + {c}*x{i}")
            })
    };
    let equations = polyhedron.equations().map(|row| term(row) + " = 0");
    equations
        .chain(polyhedron.inequalities().map(|row| term(row) + " >= 0"))
        .collect()
}

/// Small entries make degenerate, flat, empty and unbounded sets; huge ones overflow words and floats.
fn awkward(rng: &mut Rng) -> (Matrix, usize, Problem) {
    let (variables, size) = (
        rng.usize(1..=5),
        [1, 1, 2, 9, 1 << 40, 1 << 60][rng.usize(..6)],
    );
    let rows = rng.usize(..10);
    let mut matrix = feasible(rng, rows, variables, 0.7, size);
    for row in &mut matrix {
        row[0] *= [1, 1, 1, 1, 0, 0, -1][rng.usize(..7)];
    }
    let problem = problem(
        &matrix,
        variables,
        rng.usize(..5).saturating_sub(2).min(rows),
        Domain::Real,
    );
    (matrix, variables, problem)
}

#[test]
fn a_point_is_in_the_projection_exactly_when_it_extends_and_every_row_is_needed() {
    for mut rng in seeds(200) {
        let (_, variables, whole) = awkward(&mut rng);
        let problem = keeping(&whole, rng.usize(..=variables));
        let projection = Solver::new().project(&problem).unwrap();
        let rows = constraints(&projection);
        assert!(
            !is_sat(&format!(
                "({problem}) xor (true and {})",
                [&rows[..], &["true".into()]].concat().join(" and ")
            )),
            "{problem}"
        );
        for index in 0..rows.len() {
            let mut others = rows.clone();
            others[index] = format!("not {}", rows[index]);
            assert!(is_sat(&others.join(" and ")), "{problem}: {}", rows[index]);
        }
        let solver = Solver::new().method(Method::FourierMotzkin);
        for text in in_every_setting(|cx| Ok(solver.project_in(cx, &problem)?.to_string())) {
            assert_eq!(text, projection.to_string());
        }
    }
}

#[test]
fn the_unpruned_method_describes_the_same_set() {
    for mut rng in seeds(200) {
        let (_, variables, whole) = awkward(&mut rng);
        let problem = keeping(&whole, variables.saturating_sub(rng.usize(..3)));
        let solver = Solver::new().redundancy(Redundancy::None);
        let texts = in_every_setting(|cx| Ok(solver.project_in(cx, &problem)?.to_string()));
        assert!(texts.iter().all(|text| *text == texts[0]));
        let sifted = Solver::new()
            .project(&Problem::parse(&texts[0], Format::Ine).unwrap())
            .unwrap();
        assert_eq!(
            sifted.to_string(),
            Solver::new().project(&problem).unwrap().to_string()
        );
    }
}

#[test]
fn strict_inequalities_stay_strict() {
    for mut rng in seeds(200) {
        let (_, variables, whole) = awkward(&mut rng);
        let mut text = whole.to_string();
        for _ in 0..3 {
            text = if rng.bool() {
                text.replacen("<=", "<", 1)
            } else {
                text.replacen(">=", ">", 1)
            };
        }
        let text = format!("exists x{variables}, x1. {text}");
        let answer = Solver::new()
            .method(Method::FourierMotzkin)
            .eliminate(&reals(&text))
            .unwrap();
        assert!(!is_sat(&format!("({text}) xor ({answer})")), "{text}");
    }
    let answer = Solver::new()
        .eliminate(&reals("exists y. x < y < z and x <= z + 1"))
        .unwrap();
    assert_eq!(answer.to_string(), "x < z");
}

#[test]
fn farkas_multipliers_add_up_to_a_contradiction() {
    let mut refuted = 0;
    for mut rng in seeds(300) {
        let (_, _, problem) = awkward(&mut rng);
        let decision = Solver::new().decide(&problem).unwrap();
        assert_eq!(decision.is_sat(), is_sat(&problem.to_string()));
        if !decision.is_sat() && problem.as_bool().is_none() {
            let terms = decision.certificate().iter().map(|(factor, constraint)| {
                assert!(*factor > BigInt::ZERO || constraint.ends_with(" = 0"));
                format!(
                    "{factor} * ({})",
                    constraint
                        .trim_end_matches(['0', ' '])
                        .trim_end_matches(['>', '='])
                )
            });
            assert_eq!(
                reals(&format!("{} < 0", terms.collect::<Vec<_>>().join(" + "))).as_bool(),
                Some(true)
            );
            refuted += 1;
        }
    }
    assert!(refuted > 20);
}

#[test]
fn the_empty_set_and_the_whole_space() {
    let project = |text| Solver::new().project(&reals(text)).unwrap().to_string();
    assert!(
        project("exists z. x + y + 1 <= z <= x + y").ends_with("begin\n1 3 integer\n-1 0 0\nend")
    );
    assert!(project("exists z. x <= z and y <= z").ends_with("begin\n0 3 integer\nend"));
}
