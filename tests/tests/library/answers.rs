use samara_solver::{
    BigInt, Cardinality, Comparison, Direction, Domain, Expr, Format, Generators, Instruction,
    Polyhedron, Polynomial, Problem, Solver, Value,
};
use samara_tests::{agree, reals, seeds};

use crate::fraction;

fn isl(text: &str) -> Problem {
    Problem::parse(text, Format::Isl).unwrap()
}

#[test]
fn the_pieces_of_a_count_add_up_to_it() {
    for mut rng in seeds(20) {
        let [a, b, c] = [(); 3].map(|()| rng.i64(1..6));
        let set = format!("[n, m] -> {{ [i, j] : i, j >= 0 and {a}i + {b}j <= n and {c}j <= m }}");
        let count = Solver::new().count(&isl(&set)).unwrap();
        assert_eq!(count.infinite().as_bool(), Some(false));
        for (n, m) in [(); 10].map(|()| (rng.i64(-2..30), rng.i64(-2..30))) {
            let point = [("n", n), ("m", m)];
            let pieces = count.pieces().filter(|(it, _)| it.evaluate(point).unwrap());
            let values = pieces.map(|(_, it)| fraction(&it.evaluate(point).unwrap()).0);
            let pairs = (0..30).flat_map(|i| (0..30).map(move |j| (i, j)));
            let inside = pairs.filter(|(i, j)| a * i + b * j <= n && c * j <= m);
            assert_eq!(values.sum::<i64>(), inside.count() as i64, "{set}");
        }
    }
    let count = Solver::new().count(&isl("[n] -> { [i] : i >= 0 and n mod 3 = 1 }"));
    let (count, infinite) = count.map(|it| (it.clone(), it.infinite())).unwrap();
    assert!(infinite.free_variables().eq(["n"]));
    for n in 0..6 {
        let is_infinite = count.at(&[n.into()]) == Some(Cardinality::Infinite);
        assert_eq!(infinite.evaluate([("n", n)]), Ok(is_infinite));
        assert_eq!(is_infinite, n % 3 == 1);
    }
}

fn run(code: &[(usize, Instruction)], point: &[(String, i64)], found: &mut Vec<[i64; 2]>) {
    let Some(((depth, instruction), rest)) = code.split_first() else {
        return;
    };
    let (body, later) = rest.split_at(rest.iter().take_while(|it| it.0 > *depth).count());
    let at = |term: &Polynomial| fraction(&term.evaluate(point.to_vec()).unwrap()).0;
    let with = |name: &String, value| [point, &[(name.clone(), value)]].concat();
    match instruction {
        Instruction::If(cases) if cases.iter().any(|it| it.iter().all(|it| at(it) >= 0)) => {
            run(body, point, found)
        }
        Instruction::For {
            variable,
            lower,
            upper,
            step,
            ..
        } => {
            let values = lower.iter().map(at).max().unwrap()..=upper.iter().map(at).min().unwrap();
            for value in values.step_by(step.try_into().unwrap()) {
                run(body, &with(variable, value), found);
            }
        }
        Instruction::Let(variable, value) => run(body, &with(variable, at(value)), found),
        Instruction::Visit => found.push([point[1].1, point[2].1]),
        _ => {}
    }
    run(later, point, found);
}

#[test]
fn the_instructions_of_a_nest_visit_its_points() {
    let set = isl(
        "[n] -> { [i, j] : n >= 3 and 0 <= 2i <= n and i - 4 <= 3j <= n - floor(i/2);
            [i, j] : -5 <= i <= 5 and 2j = i + n }",
    );
    let code = Vec::from_iter(Solver::new().loops(&set).unwrap().instructions());
    for n in 0..12 {
        let mut found = Vec::new();
        run(&code, &[("n".to_owned(), n)], &mut found);
        let pairs = (-9..9).flat_map(|i| (-9..9).map(move |j| [i, j]));
        let is_inside = |&[i, j]: &[i64; 2]| set.evaluate([("n", n), ("i", i), ("j", j)]).unwrap();
        assert_eq!(found, Vec::from_iter(pairs.filter(is_inside)), "{n}");
    }
}

#[test]
fn each_sample_has_the_signs_of_its_cell() {
    let problem = reals("x^2 + y^2 < 2 and x*y > 0 and exists z. z^2 = x - y");
    let decomposition = Solver::new().order(["y", "x"]).cells(&problem).unwrap();
    let polynomials = decomposition.polynomials();
    for cell in decomposition.cells() {
        assert_eq!(cell.signs().count(), polynomials.len());
        let sample = || decomposition.variables().iter().zip(cell.sample());
        for (polynomial, sign) in polynomials.iter().zip(cell.signs()) {
            let comparisons = [Comparison::Less, Comparison::Equal, Comparison::Greater];
            let claim = Expr::from(polynomial).compare(comparisons[(sign as i8 + 1) as usize], 0);
            let holds = Problem::build(&claim).unwrap().evaluate(sample());
            assert_eq!(holds, Ok(true), "{polynomial} on {:?}", cell.index());
        }
    }
}

#[test]
fn a_polyhedron_goes_in_as_rows_and_its_shadow_goes_in_again() {
    let simplex = Polyhedron::new(["x", "y", "z"]).unwrap();
    let simplex = simplex.with_inequalities([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
    let simplex = simplex.unwrap().with_equations([[-4, 1, 1, 1]]).unwrap();
    let drop = |it: &Polyhedron, name| {
        let problem = it.to_problem(Domain::Real).exists([name]).unwrap();
        Solver::new().project(&problem).unwrap()
    };
    let segment = drop(&drop(&simplex, "y"), "x");
    assert!((segment.inequalities()).eq([[0, 1], [4, -1]].map(|row| row.map(BigInt::from))));
    let cut = segment.with_inequalities([[-3, 2]]).unwrap();
    let count = Solver::new().count(&cut.to_problem(Domain::Int)).unwrap();
    assert_eq!(count.at(&[]), Some(Cardinality::Finite(3.into())));
    let inside = cut.to_problem(Domain::Real);
    assert_eq!(
        inside.evaluate([("z", Value::ratio(3, 2).unwrap())]),
        Ok(true)
    );

    assert!(Polyhedron::new(["x", "x"]).is_err());
    assert!(simplex.with_equations([[1, 2]]).is_err());
}

#[test]
fn generators_go_in_and_come_back() {
    let half = || Value::ratio(1, 2).unwrap();
    let corners = [[0.into(), half(), 0.into()], [2.into(), 0.into(), 0.into()]];
    let empty = Generators::new(["x", "y", "z"]).unwrap();
    let wedge = empty.clone().with_vertices(corners).unwrap();
    let wedge = wedge.with_rays([[0, 3, 0], [0, 0, 0]]).unwrap();
    let wedge = wedge.with_lines([[0, 0, 1]]).unwrap();
    let facets = Solver::new().project(&wedge.to_problem(Domain::Real));
    let (facets, expected) = (facets.unwrap(), reals("0 <= x <= 2 and x + 4y >= 2"));
    assert!(agree(&facets.to_problem(Domain::Real), &expected));
    let again = Solver::new().generators(&facets).unwrap();
    assert!(agree(&again.to_problem(Domain::Real), &expected));
    let integers = wedge.to_problem(Domain::Int);
    let at = |y| integers.evaluate([("x", 1), ("y", y), ("z", -7)]);
    assert_eq!([0, 1].map(at), [false, true].map(Ok));

    let no_vertex = empty.clone().with_rays([[1, 0, 0]]).unwrap();
    assert_eq!(no_vertex.to_problem(Domain::Real).as_bool(), Some(false));
    for wrong in [true.into(), Value::Ratio(1.into(), 0.into())] {
        assert!(
            empty
                .clone()
                .with_vertices([[wrong, half(), half()]])
                .is_err()
        );
    }
}

#[test]
fn the_pieces_of_an_optimum_give_its_coordinates() {
    let set = isl("[n] -> { [i, j] : 0 <= 3j <= i and 2i <= n and i <= 9 }");
    let last = Solver::new().lexicographic(&set, Direction::Maximize);
    let pieces = Vec::from_iter(last.unwrap().pieces());
    for n in -2..25 {
        let piece = pieces.iter().find(|it| it.0.evaluate([("n", n)]).unwrap());
        let at = |it: &Polynomial| fraction(&it.evaluate([("n", n)]).unwrap()).0;
        let (point, i) = (piece.map(|it| it.1.iter().map(at).collect()), 9.min(n / 2));
        assert_eq!(point, (n >= 0).then(|| vec![i, i / 3]), "{n}");
    }
}
