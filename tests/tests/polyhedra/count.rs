use fastrand::Rng;
use samara_solver::{BigInt, Cardinality, Domain, Expr, Format, Method, Problem, Solver};
use samara_tests::matrices::{feasible, problem};
use samara_tests::presburger::{FREE, Formula};
use samara_tests::{in_every_setting, ints, seeds};

use crate::Set;

fn finite(count: usize) -> Option<Cardinality> {
    Some(Cardinality::Finite(count.into()))
}

fn isl(text: &str) -> Problem {
    Problem::parse(text, Format::Isl).unwrap()
}

#[test]
fn puzzles_with_many_variables_or_many_cases_are_counted() {
    let names = |count| Vec::from_iter((0..count).map(|it| format!("x{it}")));
    let (all, sum) = (names(30).join(", "), names(30).join(" + "));
    let coins = isl(&format!("{{ [{all}] : 0 <= {all} <= 1 and {sum} = 15 }}"));
    for count in in_every_setting(|cx| Solver::new().count_in(cx, &coins)) {
        // 30 choose 15.
        assert_eq!(count.at(&[]), finite(155_117_520));
    }
    let pairs = (0..8).flat_map(|j| (0..j).map(move |i| (i, j, j - i)));
    let apart =
        |(i, j, d)| format!(" and x{i} != x{j} and x{i} != x{j} + {d} and x{j} != x{i} + {d}");
    let (all, apart) = (names(8).join(", "), pairs.map(apart).collect::<String>());
    let queens = isl(&format!("{{ [{all}] : 1 <= {all} <= 8{apart} }}"));
    assert_eq!(Solver::new().count(&queens).unwrap().at(&[]), finite(92));
    let points = Vec::from_iter(Solver::new().points(&queens).unwrap());
    assert!(points.len() == 92 && points.is_sorted());
    assert_eq!(points[0], [1, 5, 8, 6, 3, 7, 2, 4].map(BigInt::from));
}

/// A polytope inside the box from -3 to 3, with the number of its points by brute force.
fn random_polytope(rng: &mut Rng) -> (Problem, usize) {
    let (dimension, rows, size) = (
        rng.usize(1..=4),
        rng.usize(..5),
        [1, 2, 5, 40][rng.usize(..4)],
    );
    let (mut matrix, equations) = (
        feasible(rng, rows, dimension, 0.8, size),
        rng.usize(..6).saturating_sub(3).min(rows),
    );
    matrix
        .iter_mut()
        .for_each(|row| row[0] *= [1, 1, 0][rng.usize(..3)]);
    let face = |axis, sign| {
        (0..=dimension)
            .map(|c| {
                if c == 0 {
                    3
                } else {
                    sign * i64::from(c == axis)
                }
            })
            .collect()
    };
    matrix.extend((1..=dimension).flat_map(|axis| [face(axis, 1), face(axis, -1)]));
    let is_inside = |number: &i64| {
        let value = |row: &Vec<i64>| {
            row[0]
                + (0..)
                    .zip(&row[1..])
                    .map(|(axis, c)| c * (number / 7_i64.pow(axis) % 7 - 3))
                    .sum::<i64>()
        };
        matrix.iter().enumerate().all(|(index, row)| {
            if index < equations {
                value(row) == 0
            } else {
                value(row) >= 0
            }
        })
    };
    (
        problem(&matrix, dimension, equations, Domain::Int),
        (0..7_i64.pow(dimension as u32)).filter(is_inside).count(),
    )
}

#[test]
fn counts_equal_enumeration() {
    for mut rng in seeds(150) {
        let (set, expected) = random_polytope(&mut rng);
        for method in [Method::Barvinok, Method::Auto] {
            for count in in_every_setting(|cx| Solver::new().method(method).count_in(cx, &set)) {
                assert_eq!(count.at(&[]), finite(expected), "{set}");
            }
        }
    }
}

#[test]
fn a_set_with_few_points_and_huge_cones_is_scanned() {
    let rows = feasible(&mut Rng::with_seed(1), 14, 7, 1.0, 100_000);
    let cube = (1..=7).map(|i| Expr::int(&format!("x{i}")));
    let cube = Expr::all(cube.map(|x| x.at_least(-1) & x.at_most(1)));
    let set = Expr::from(&problem(&rows, 7, 0, Domain::Int)) & cube;
    let (set, solver) = (Problem::build(&set).unwrap(), Solver::new());
    assert_eq!(
        solver.count(&set).unwrap().at(&[]),
        finite(Solver::new().points(&set).unwrap().count())
    );
    assert!(
        solver
            .statistics()
            .counts()
            .iter()
            .any(|(name, _)| *name == "polytopes scanned")
    );
}

/// Every small value is tried, so every wall of a chamber is.
#[test]
fn parametric_counts_equal_enumeration_on_a_grid() {
    for mut rng in seeds(60) {
        let rows: Vec<[i64; 5]> = (0..rng.usize(1..4))
            .map(|_| std::array::from_fn(|_| rng.i64(-3..=3)))
            .collect();
        let equations = rng.usize(..5).saturating_sub(2);
        let texts = rows.iter().enumerate().map(|(index, [b, m, n, i, j])| {
            format!(
                " and {b} + {m}m + {n}n + {i}i + {j}j {} 0",
                if index < equations { "=" } else { ">=" }
            )
        });
        let set = isl(&format!(
            "[m, n] -> {{ [i, j] : -2 <= i <= m and -n <= j <= 5{} }}",
            texts.collect::<String>()
        ));
        let counts = in_every_setting(|cx| Solver::new().count_in(cx, &set));
        assert!(
            counts
                .iter()
                .all(|count| count.to_string() == counts[0].to_string())
        );
        for (x, y) in (-4..8).flat_map(|x| (-7..7).map(move |y| (x, y))) {
            let is_inside = |&(u, v): &(i64, i64)| {
                let values = rows
                    .iter()
                    .map(|[b, m, n, i, j]| b + m * x + n * y + i * u + j * v);
                values
                    .enumerate()
                    .all(|(index, value)| value == 0 || value > 0 && index >= equations)
            };
            let expected = (-2..=x)
                .flat_map(|u| (-y..=5).map(move |v| (u, v)))
                .filter(is_inside)
                .count();
            assert_eq!(
                counts[0].at(&[x.into(), y.into()]),
                finite(expected),
                "{set} at {x}, {y}"
            );
        }
    }
}

#[test]
fn unions_quotients_and_quantifiers_count_each_point_once() {
    for mut rng in seeds(60) {
        let formula = Formula::random(&mut rng, FREE, 2);
        let set = ints(&format!(
            "let p = true in x0 - 5 <= x1 <= 2x0 and ({formula})"
        ));
        let count = Solver::new()
            .count(&set.with_parameters(["x0"]).unwrap())
            .unwrap();
        for x in -7..12 {
            let expected = (x - 5..=2 * x)
                .filter(|y| formula.holds(&mut vec![x, *y], true))
                .count();
            assert_eq!(count.at(&[x.into()]), finite(expected), "{formula} at {x}");
        }
    }
}

/// Remainders, tiles and short ranges are what shortening works on.
#[test]
fn shortened_counts_equal_enumeration() {
    for mut rng in seeds(30) {
        let (set, side) = (
            Set::random(&mut rng, &["m", "n", "i", "j"], 2),
            rng.i64(2..5),
        );
        let (most, limit) = [("m", None), ("3", Some(3))][rng.usize(..2)];
        let text = format!(
            "[m, n] -> {{ [t, i, j] : 0 <= i <= {most} and 0 <= j <= n and 0 <= i + j - {side}t < {side} and 2t <= m and {set} }}"
        );
        let count = Solver::new().count(&isl(&text)).unwrap();
        for (m, n) in (0..40).map(|it| (rng.i64(-1..2 + it), rng.i64(-1..2 + it))) {
            let pairs = (0..=limit.unwrap_or(m)).flat_map(|i| (0..=n).map(move |j| (i, j)));
            let inside =
                pairs.filter(|&(i, j)| (i + j) / side * 2 <= m && set.holds(&[m, n, i, j]));
            assert_eq!(
                count.at(&[m.into(), n.into()]),
                finite(inside.count()),
                "{text}"
            );
        }
    }
}

#[test]
fn what_cancels_in_value_is_not_written() {
    for (text, count) in [
        (
            "[x, y] : 0 <= x, y and 13x + 17y <= n <= 2",
            "1 : n >= 0 and n <= 2",
        ),
        ("[t, i] : 0 <= i < n and 32t <= i < 32t + 32", "n : n >= 1"),
        (
            "[i, j] : 0 <= i < n and 0 <= j < 2n and (i + j) mod 2 = 0",
            "n^2 : n >= 1",
        ),
        (
            "[i] : 0 <= i <= n and n mod 4 = 3",
            "n + 1 : n >= 3 and (n + 1) mod 4 = 0",
        ),
    ] {
        let set = isl(&format!("[n] -> {{ {text} }}"));
        let printed = Solver::new().count(&set).unwrap().to_string();
        assert_eq!(printed, format!("[n] -> {{ {count} }}"));
    }
}

#[test]
fn a_condition_for_infinity_that_is_hard_to_eliminate_keeps_its_quantifier() {
    let set = isl(
        "[n] -> { [a, b, c, d, free] : 0 <= a, b, c, d and 10007a + 10009b + 10037c + 12007d = n }",
    );
    let count = Solver::new().count(&set).unwrap();
    assert!(count.to_string().starts_with("[n] -> { infty : exists"));
    assert_eq!(count.at(&[20016.into()]), Some(Cardinality::Infinite));
    assert_eq!(count.at(&[20017.into()]), finite(0));
}

#[test]
fn large_counts_are_binomial_coefficients() {
    let simplex = isl(
        "{ [a, b, c, d] : a, b, c, d >= 0 and a + b + c + d <= 1000000000000000000000000000000 }",
    );
    let n = BigInt::from(10).pow(30);
    let expected = (&n + 1) * (&n + 2) * (&n + 3) * (&n + 4) / 24;
    assert_eq!(
        Solver::new().count(&simplex).unwrap().at(&[]),
        Some(Cardinality::Finite(expected))
    );
    // Sylvester: of the sums below (p - 1)(q - 1), half can be paid, each in one way.
    let coins = ints("x >= 0 and y >= 0 and 1000003x + 1000033y < 1000002 * 1000032");
    assert_eq!(
        Solver::new().count(&coins).unwrap().at(&[]),
        finite(1_000_002 * 1_000_032 / 2)
    );
}

#[test]
fn empty_flat_and_infinite_sets() {
    for (text, count) in [
        ("{ [x] : 1 <= 3x <= 2 }", "0"),
        (
            "{ [x, y] : x + y <= 4 and x + y >= 4 and 0 <= x <= 9 }",
            "10",
        ),
        ("{ [x, y] : 0 <= x <= 9 }", "infinite"),
        ("{ [x, y, z] : z >= 0 and 1 <= 3x - 3y + 0z <= 2 }", "0"),
        (
            "{ [x, y, z] : z >= 0 and 27 <= 11x + 13y <= 45 and -10 <= 7x - 9y <= 4 }",
            "0",
        ),
        ("{ [] }", "1"),
        (
            "[n] -> { [x] : x >= 0 and (n > 0 or x <= 2) }",
            "[n] -> { 3 : n <= 0;\n  infty : n >= 1 }",
        ),
    ] {
        assert_eq!(
            Solver::new().count(&isl(text)).unwrap().to_string(),
            count,
            "{text}"
        );
    }
}

#[test]
fn pieces_are_disjoint_and_not_empty_and_their_counts_add_up() {
    for mut rng in seeds(100) {
        let (set, expected) = random_polytope(&mut rng);
        if expected > 150 {
            continue;
        }
        let pieces = Solver::new().decompose(&set).unwrap();
        let mut points = Vec::new();
        for piece in &pieces {
            let own: Vec<_> = Solver::new().points(piece).unwrap().collect();
            assert!(!own.is_empty(), "{piece}");
            points.extend(own);
        }
        points.sort();
        assert!(Solver::new().points(&set).unwrap().eq(points), "{set}");
    }
}
