use samara_solver::{BigInt, Domain, Format, Polyhedron, Problem, Solver};
use samara_tests::matrices::{feasible, problem};
use samara_tests::{in_every_setting, ints, reals, seeds};

use crate::{Set, cube};

const NAMES: [&str; 3] = ["a", "b", "c"];

fn isl(names: &[&str], condition: &str) -> Problem {
    Problem::parse(
        &format!("{{ [{}] : {condition} }}", names.join(", ")),
        Format::Isl,
    )
    .unwrap()
}

/// Each equation as two inequalities.
fn rows(hull: &Polyhedron) -> impl Iterator<Item = Vec<BigInt>> {
    let halves = (hull.equations()).flat_map(|row| [row.iter().map(|it| -it).collect(), row]);
    halves.chain(hull.inequalities())
}

fn vertices(hull: &Polyhedron) -> Vec<Vec<i64>> {
    let generators = Solver::new().generators(hull).unwrap();
    let integers = |it: Vec<_>| it.iter().map(|x| format!("{x}").parse().unwrap()).collect();
    generators.vertices().map(integers).collect()
}

#[test]
fn a_hull_holds_every_point_and_has_only_points_for_vertices() {
    for mut rng in seeds(80) {
        let (names, size) = (&NAMES[..rng.usize(1..=3)], [2, 5, 40][rng.usize(..3)]);
        let set = Set::random(&mut rng, names, size);
        let problem = isl(names, &format!("-4 <= {} <= 4 and {set}", names.join(", ")));
        let hulls = in_every_setting(|cx| Solver::new().hull_in(cx, &problem));
        assert!(
            hulls
                .iter()
                .all(|it| it.to_string() == hulls[0].to_string())
        );
        let points = Vec::from_iter(cube(names.len(), 4).filter(|it| set.holds(it)));
        for row in rows(&hulls[0]).filter(|_| !points.is_empty()) {
            let value = |x: &Vec<i64>| row[1..].iter().zip(x).map(|(c, x)| c * x).sum::<BigInt>();
            assert_eq!(points.iter().map(value).min(), Some(-&row[0]), "{set}");
        }
        let generators = Solver::new().generators(&hulls[0]).unwrap();
        assert_eq!(generators.rays().count() + generators.lines().count(), 0);
        let vertices = vertices(&hulls[0]);
        assert_eq!(vertices.is_empty(), points.is_empty(), "{set}");
        assert!(vertices.iter().all(|it| points.contains(it)), "{set}");
    }
}

#[test]
fn each_row_of_an_unbounded_hull_touches_the_set_and_nothing_lies_beyond() {
    for mut rng in seeds(60) {
        let names = &NAMES[..rng.usize(2..=3)];
        let set = Set::random(&mut rng, names, 4);
        let meets = |more: &str| {
            let problem = isl(names, &format!("{set} and {more}"));
            Solver::new().decide(&problem).unwrap().is_sat()
        };
        let hull = Solver::new().hull(&isl(names, &set.to_string())).unwrap();
        let generators = Solver::new().generators(&hull).unwrap();
        assert_eq!(generators.vertices().count() > 0, meets("true"), "{set}");
        for row in rows(&hull).filter(|_| meets("true")) {
            let terms = row[1..]
                .iter()
                .zip(names)
                .map(|(c, x)| format!(" + {c}*{x}"));
            let sum = format!("{}{}", row[0], terms.collect::<String>());
            assert!(
                meets(&format!("{sum} = 0")) && !meets(&format!("{sum} < 0")),
                "{set}"
            );
        }
        if generators.lines().count() == 0 {
            assert!(vertices(&hull).iter().all(|it| set.holds(it)), "{set}");
        }
    }
}

#[test]
fn the_hull_of_a_huge_triangle_has_few_vertices() {
    let text = "x >= 0 and y >= 0 and 2*10^19 x + 3*10^19 y <= 6*10^39 + 10^19 - 1";
    let hull = Solver::new().hull(&ints(text)).unwrap().to_string();
    let expected = "3 3 integer\n0 1 0\n0 0 1\n600000000000000000000 -2 -3\nend";
    assert!(hull.ends_with(expected), "{hull}");
}

/// The way back is a projection, which shares no code with the way there.
#[test]
fn generators_read_back_as_the_same_polyhedron() {
    for mut rng in seeds(80) {
        let (dimension, count) = (rng.usize(1..=4), rng.usize(1..9));
        let matrix = feasible(&mut rng, count, dimension, 0.7, 5);
        let equations = rng.usize(..4) / 3;
        let given = problem(&matrix, dimension, equations, Domain::Real);
        let polyhedron = Solver::new().hull(&given).unwrap();
        let text = Solver::new().generators(&polyhedron).unwrap().to_string();
        let read = |domain| Problem::parse_over(&text, Format::Ine, domain).unwrap();
        let again = Solver::new().hull(&read(Domain::Real)).unwrap();
        assert_eq!(again.to_string(), polyhedron.to_string(), "{text}");
        if dimension < 4 {
            let sets = [
                read(Domain::Int),
                problem(&matrix, dimension, equations, Domain::Int),
            ];
            let [a, b] = sets.map(|set| Solver::new().count(&set).unwrap().to_string());
            assert_eq!(a, b, "{text}");
        }
    }
}

/// With names, the weights are eliminated by Fourier-Motzkin, and each row is checked by an LP.
#[test]
fn a_list_with_needless_generators_has_the_facets_of_its_weighted_sums() {
    for mut rng in seeds(300) {
        let (dimension, count, size) = (rng.usize(1..=3), rng.usize(1..9), rng.i64(1..4));
        let has_line = rng.usize(..4) == 0;
        let mut row = |_| {
            let first = rng.i64(0..4).min(1);
            [
                vec![first],
                Vec::from_iter((0..dimension).map(|_| rng.i64(-1..size))),
            ]
            .concat()
        };
        let rows = Vec::from_iter((0..count).map(&mut row));
        let line =
            |row: &Vec<i64>| row.iter().map(|it| format!("{it} ")).collect::<String>() + "\n";
        let text = format!(
            "V-representation\n{}begin\n{count} {} integer\n{}end",
            if has_line { "linearity 1 1\n" } else { "" },
            dimension + 1,
            rows.iter().map(line).collect::<String>()
        );
        let listed = Problem::parse_over(&text, Format::Ine, Domain::Real).unwrap();

        let weights = Vec::from_iter((0..count).map(|it| format!("w{it}")));
        let has_point = rows.iter().any(|row| row[0] == 1);
        let sides = [["0", "1"][usize::from(has_point)]]
            .into_iter()
            .chain(NAMES);
        let equation = |(column, side): (usize, &str)| {
            let terms = rows
                .iter()
                .zip(&weights)
                .map(|(row, w)| format!(" + {}*{w}", row[column]));
            format!("{side} = 0{}", terms.collect::<String>())
        };
        let signs = weights[usize::from(has_line)..]
            .iter()
            .map(|w| format!("{w} >= 0"));
        let parts = Vec::from_iter((0..=dimension).zip(sides).map(equation).chain(signs));
        let named = reals(&format!(
            "exists {}. {}",
            weights.join(", "),
            parts.join(" and ")
        ));
        let [ours, theirs] = [listed, named].map(|it| Solver::new().hull(&it).unwrap().to_string());
        assert_eq!(ours, theirs, "{text}");
    }
}

#[test]
fn a_cyclic_polytope_has_as_many_facets_as_the_upper_bound_theorem_says() {
    let point = |t: i64| {
        (0..=6)
            .map(|k| format!("{} ", t.pow(k)))
            .collect::<String>()
            + "\n"
    };
    let points: String = (-10..10).map(point).collect();
    let text = format!("V-representation\nbegin\n20 7 integer\n{points}end");
    let cyclic = Problem::parse_over(&text, Format::Ine, Domain::Real).unwrap();
    for hull in in_every_setting(|cx| Solver::new().hull_in(cx, &cyclic)) {
        // 20 / 17 times 17 choose 3.
        assert_eq!(hull.inequalities().count(), 800);
    }
}

#[test]
fn lattes_files_are_read() {
    for (text, format, expected) in [
        ("1 3\n10 -1 -2\nnonnegative 2 1 2\n", Format::Latte, "36"),
        (
            "1 3\n10 -1 -2\nlinearity 1 1\nnonnegative 2 1 2",
            Format::Latte,
            "6",
        ),
        ("3 3\n1 0 0\n1 10 0\n2 0 10\n", Format::LatteVertices, "36"),
    ] {
        let set = Problem::parse_over(text, format, Domain::Int).unwrap();
        assert_eq!(Solver::new().count(&set).unwrap().to_string(), expected);
    }
}
