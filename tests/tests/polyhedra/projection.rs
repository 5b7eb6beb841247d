use fastrand::Rng;
use samara_solver::{
    BigInt, Comparison, Domain, Expr, Method, Polyhedron, Problem, Redundancy, Solver,
};
use samara_tests::matrices::{Matrix, feasible, keeping, problem};
// These decide by a method that shares only the simplex with projection.
use samara_tests::{agree, is_sat};
use samara_tests::{in_every_setting, reals, seeds};

fn constraints(polyhedron: &Polyhedron) -> Vec<Expr> {
    let term = |row: Vec<BigInt>| -> Expr {
        let columns = [1.into()]
            .into_iter()
            .chain(polyhedron.variables().map(Expr::real));
        columns.zip(row).map(|(column, c)| column * c).sum()
    };
    let equations = polyhedron.equations().map(|row| term(row).equals(0));
    equations
        .chain(polyhedron.inequalities().map(|row| term(row).at_least(0)))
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
        assert!(agree(&problem, Expr::all(&rows)), "{problem}");
        for index in 0..rows.len() {
            let mut others = rows.clone();
            others[index] = !&rows[index];
            assert!(is_sat(&Expr::all(others)), "{problem}: row {index}");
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
        let all = in_every_setting(|cx| solver.project_in(cx, &problem));
        assert!(all.iter().all(|it| it.to_string() == all[0].to_string()));
        let sifted = Solver::new()
            .project(&all[0].to_problem(Domain::Real))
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
        assert!(agree(&reals(&text), &answer), "{text}");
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
        assert_eq!(decision.is_sat(), is_sat(&Expr::from(&problem)));
        if !decision.is_sat() && problem.as_bool().is_none() {
            let terms = decision
                .refutation()
                .iter()
                .map(|(factor, term, comparison)| {
                    assert!(*factor > BigInt::ZERO || *comparison == Comparison::Equal);
                    Expr::from(term) * factor.clone()
                });
            let is_negative = Problem::build(&terms.sum::<Expr>().less_than(0)).unwrap();
            assert_eq!(is_negative.as_bool(), Some(true));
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
