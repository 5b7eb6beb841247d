use samara_solver::{Direction, Extreme, Format, Objective, Optimum, Problem, Solver};
use samara_tests::{in_every_setting, seeds};

use crate::{Set, cube};

fn isl(text: &str) -> Problem {
    Problem::parse(text, Format::Isl).unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn optima_equal_brute_force_at_every_small_parameter() {
    for mut rng in seeds(50) {
        let size = rng.i64(1..=3);
        let set = Set::random(&mut rng, &["m", "n", "i", "j", "e"], size);
        let text = format!(
            "[m, n] -> {{ [i, j] : exists (e : -4 <= i <= m and -n <= j <= 4 and -1 <= e <= 1 and {set}) }}"
        );
        let direction = [Direction::Minimize, Direction::Maximize][rng.usize(..2)];
        let optima =
            in_every_setting(|cx| Solver::new().lexicographic_in(cx, &isl(&text), direction));
        let printed = optima[0].to_string();
        assert!(optima.iter().all(|it| it.to_string() == printed), "{text}");
        for (number, given) in cube(2, 4).enumerate() {
            let mut points = cube(2, 4).filter(|it| {
                let holds = |e| set.holds(&[&given[..], it, &[e]].concat());
                it[0] <= given[0] && -given[1] <= it[1] && (-1..=1).any(holds)
            });
            let point = match direction {
                Direction::Minimize => points.next(),
                Direction::Maximize => points.last(),
            };
            let point = point.map(|it| Vec::from_iter(it.into_iter().map(Into::into)));
            assert_eq!(
                optima[0].at(&[given[0].into(), given[1].into()]),
                Some(point.clone().map_or(Extreme::Infeasible, Extreme::Point)),
                "{direction:?} {text} at {given:?}"
            );
            if number == 70 && printed.len() < 600 {
                let fixed = printed.replace("[m, n] -> ", "").replace(
                    "[i, j] : ",
                    &format!(
                        "[i, j] : exists m, n : m = {} and n = {} and ",
                        given[0], given[1]
                    ),
                );
                assert!(
                    Solver::new().points(&isl(&fixed)).unwrap().eq(point),
                    "{printed}"
                );
            }
        }
    }
}

/// Brute force cannot see that a set is unbounded, so branch and bound takes its place.
#[test]
fn optima_of_unbounded_sets_equal_those_of_each_coordinate_in_turn() {
    for mut rng in seeds(60) {
        let set = Set::random(&mut rng, &["n", "i", "j"], 3);
        let text = format!("[n] -> {{ [i, j] : {set} }}");
        let optimum = (Solver::new().lexicographic(&isl(&text), Direction::Minimize)).unwrap();
        for n in [-7, -1, 0, 2, 12] {
            let (mut known, mut point, mut failure) = (format!("n = {n}"), Vec::new(), None);
            for name in ["i", "j"] {
                let fixed = isl(&format!("{{ [n, i, j] : {known} and {set} }}"));
                let goal = Objective::parse(&fixed, Direction::Minimize, name).unwrap();
                match Solver::new().optimize(&goal).unwrap() {
                    Optimum::Attained(value, _) => {
                        known += &format!(" and {name} = {value}");
                        point.push(value.to_string().parse().unwrap());
                    }
                    Optimum::Infeasible => _ = failure.get_or_insert(Extreme::Infeasible),
                    _ => _ = failure.get_or_insert(Extreme::Unbounded),
                }
            }
            let expected = failure.unwrap_or(Extreme::Point(point));
            assert_eq!(optimum.at(&[n.into()]), Some(expected), "{text} at {n}");
        }
    }
}
