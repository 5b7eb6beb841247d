use std::process::Command;

use fastrand::Rng;
use samara_solver::{Format, Language, Method, Problem, Solver};
use samara_tests::presburger::{FREE, Formula};
use samara_tests::{ints, seeds};

use crate::{Set, cube};

/// A bounded convex set in `i`, `j`, `k` and the parameter `n`, and its points at `n = 5`.
fn random_set(rng: &mut Rng) -> (String, Vec<[i64; 3]>) {
    let rows: Vec<[i64; 5]> = (0..rng.usize(1..5))
        .map(|_| std::array::from_fn(|_| rng.i64(-4..=4)))
        .collect();
    let relations: Vec<usize> = rows
        .iter()
        .map(|_| rng.usize(..9).saturating_sub(4))
        .collect();
    let texts = rows
        .iter()
        .zip(&relations)
        .map(|([b, n, i, j, k], relation)| {
            let term = format!("({b} + {n}n + {i}i + {j}j + {k}k)");
            format!(
                " and {}",
                [" >= 0", " = 0", " mod 3 = 1", " mod 4 != 0", " mod 5 <= 2"]
                    .map(|rest| term.clone() + rest)[*relation]
            )
        });
    let text = format!(
        "[n] -> {{ [i, j, k] : -n <= i, j, k <= n{} }}",
        texts.collect::<String>()
    );
    let holds = |[x, y, z]: &[i64; 3]| {
        rows.iter()
            .zip(&relations)
            .all(|([b, n, i, j, k], relation)| {
                let t = b + n * 5 + i * x + j * y + k * z;
                [
                    t >= 0,
                    t == 0,
                    t.rem_euclid(3) == 1,
                    t % 4 != 0,
                    t.rem_euclid(5) <= 2,
                ][*relation]
            })
    };
    let grid =
        (0..11 * 11 * 11).map(|index| [index / 121 - 5, index / 11 % 11 - 5, index % 11 - 5]);
    (text, grid.filter(holds).collect())
}

/// The same for a union.
fn random_union(rng: &mut Rng) -> (String, Vec<[i64; 3]>) {
    let set = Set::random(rng, &["n", "i", "j", "k"], 2);
    let points = cube(3, 5).filter(|it| set.holds(&[5, it[0], it[1], it[2]]));
    let text = format!("[n] -> {{ [i, j, k] : -n <= i, j, k <= n and {set} }}");
    (text, points.map(|it| it.try_into().unwrap()).collect())
}

#[test]
fn divisibilities_become_strides_and_parts_get_loops_of_their_own() {
    for (set, expected) in [
        (
            "[n] -> { [i] : 0 <= i <= n and i mod 3 = 1 }",
            "for i from 1 to n by 3",
        ),
        (
            "{ [i, j] : 0 <= i <= 9 and 2j = i }",
            "for i from 0 to 9 by 2",
        ),
        (
            "{ [i, j] : 0 <= i, j <= 9 and (i + j) mod 2 = 0 }",
            "for j from i mod 2 to 9 by 2",
        ),
        (
            "{ [i] : 7 <= i <= 9 or 0 <= i <= 2 }",
            "to 2\n  visit(i)\nfor i from 7",
        ),
    ] {
        let set = Problem::parse(set, Format::Isl).unwrap();
        let text = Solver::new().loops(&set).unwrap().to_string();
        assert!(text.contains(expected) && !text.contains("  if"), "{text}");
    }
}

#[test]
fn generated_code_compiles_and_visits_the_points_that_brute_force_finds() {
    let (mut c, mut rust, mut expected) = (
        String::from("#include <stdio.h>\n"),
        String::new(),
        String::new(),
    );
    let (mut c_calls, mut rust_calls) = (String::new(), String::new());
    for (number, mut rng) in seeds(50).enumerate() {
        let (text, points) = [random_set, random_union][number % 2](&mut rng);
        // A keyword of both languages must not get into the code.
        let set = Problem::parse(&text.replace('j', "while"), Format::Isl).unwrap();
        let nest = Solver::new().loops(&set).unwrap();
        let code = nest.to_text(Language::C).unwrap();
        c += &code[if number == 0 {
            0
        } else {
            code.find("void scan").unwrap()
        }..]
            .replace("scan", &format!("scan{number}"));
        rust += &nest
            .to_text(Language::Rust)
            .unwrap()
            .replace("scan", &format!("scan{number}"));
        c_calls += &format!("scan{number}(5, show); puts(\"\");");
        rust_calls +=
            &format!("scan{number}(5, |i, j, k| println!(\"{{i}} {{j}} {{k}}\")); println!();");
        expected.extend(
            points
                .iter()
                .map(|[i, j, k]| format!("{i} {j} {k}\n"))
                .chain(["\n".to_owned()]),
        );
    }
    c += "\nstatic void show(long long i, long long j, long long k) { printf(\"%lld %lld %lld\\n\", i, j, k); }";
    let sources = [
        ("cc", "c", format!("{c} int main(void) {{ {c_calls} }}")),
        (
            "rustc",
            "rs",
            format!("{rust} fn main() {{ {rust_calls} }}"),
        ),
    ];
    for (compiler, extension, source) in sources {
        let program = format!("{}/nests_in_{extension}", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(format!("{program}.{extension}"), source).unwrap();
        assert!(
            Command::new(compiler)
                .args([&format!("{program}.{extension}"), "-o", &program])
                .status()
                .unwrap()
                .success()
        );
        assert!(
            Command::new(program).output().unwrap().stdout == expected.as_bytes(),
            "{compiler}"
        );
    }
}

#[test]
fn the_papers_integer_test_agrees_with_brute_force() {
    for mut rng in seeds(100) {
        let (text, points) = random_set(&mut rng);
        let set = Problem::parse(&text.replace(": ", ": n = 5 and "), Format::Isl).unwrap();
        assert_eq!(
            Solver::new()
                .method(Method::FourierMotzkin)
                .decide(&set)
                .unwrap()
                .is_sat(),
            !points.is_empty(),
            "{text}"
        );
    }
}

#[test]
fn points_of_unions_come_once_and_in_order() {
    for mut rng in seeds(100) {
        let formula = Formula::random(&mut rng, FREE, 2);
        let set = ints(&format!(
            "let p = true in -6 <= x0 <= 6 and -5 <= x1 <= 5 and ({formula})"
        ));
        let points = Solver::new().order(["x1", "x0"]).points(&set).unwrap();
        let grid = (-5..=5_i64).flat_map(|y| (-6..=6_i64).map(move |x| [y, x]));
        let expected = grid.filter(|[y, x]| formula.holds(&mut vec![*x, *y], true));
        assert!(
            points.eq(expected.map(|point| point.map(Into::into).to_vec())),
            "{formula}"
        );
    }
}

#[test]
fn an_unbounded_variable_is_named_unless_there_is_no_point() {
    let error = Solver::new()
        .points(&ints("0 <= x <= 3 and y >= x"))
        .unwrap_err();
    assert!(error.to_string().starts_with("`y` is unbounded"));
    assert_eq!(
        Solver::new()
            .points(&ints("x = 2y and x = 2z + 1"))
            .unwrap()
            .count(),
        0
    );
}
