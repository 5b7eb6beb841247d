//! Projections against the model-guided search, and integer points against brute force.

mod count;
mod hull;
mod lexicographic;
mod loops;
mod optimize;
mod projection;

use fastrand::Rng;

/// A constant, and multiples of some variables.
struct Sum(i64, Vec<(i64, &'static str)>);

impl Sum {
    fn random(rng: &mut Rng, names: &[&'static str], size: i64) -> Sum {
        let term =
            |name: &&'static str| (i64::from(rng.u8(..4) > 0) * rng.i64(-size..=size), *name);
        let terms = names.iter().map(term).collect();
        Sum(rng.i64(-size..=3 * size), terms)
    }

    fn at(&self, point: &[i64]) -> i64 {
        (self.1.iter().zip(point)).fold(self.0, |sum, ((c, _), x)| sum + c * x)
    }
}

impl std::fmt::Display for Sum {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "({}", self.0)?;
        (self.1.iter()).try_for_each(|(c, name)| write!(f, " + {c}*{name}"))?;
        write!(f, ")")
    }
}

/// A union of conjunctions of inequalities, equations and remainders, as infix or isl text.
struct Set(Vec<Vec<(Sum, usize)>>);

impl Set {
    const TESTS: [&str; 4] = [">= 0", "= 0", "mod 3 = 1", "mod 4 <= 1"];

    fn random(rng: &mut Rng, names: &[&'static str], size: i64) -> Set {
        let parts = [1, 1, 1, 2, 3][rng.usize(..5)];
        let mut part = |_| {
            let count = rng.usize(1..=4);
            let row = |_| {
                (
                    Sum::random(rng, names, size),
                    rng.usize(..14).saturating_sub(10),
                )
            };
            (0..count).map(row).collect()
        };
        Set((0..parts).map(&mut part).collect())
    }

    fn holds(&self, point: &[i64]) -> bool {
        let holds = |(sum, test): &(Sum, usize)| {
            let t = sum.at(point);
            [t >= 0, t == 0, t.rem_euclid(3) == 1, t.rem_euclid(4) <= 1][*test]
        };
        self.0.iter().any(|part| part.iter().all(holds))
    }
}

impl std::fmt::Display for Set {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let part = |part: &Vec<(Sum, usize)>| {
            let row = |(sum, test): &(Sum, usize)| format!("{sum} {}", Set::TESTS[*test]);
            Vec::from_iter(part.iter().map(row)).join(" and ")
        };
        write!(
            f,
            "({})",
            Vec::from_iter(self.0.iter().map(part)).join(" or ")
        )
    }
}

/// The points whose coordinates are within `reach` of zero, in lexicographic order.
fn cube(dimension: usize, reach: i64) -> impl Iterator<Item = Vec<i64>> {
    let side = 2 * reach + 1;
    (0..side.pow(dimension as u32)).map(move |number| {
        let axes = (0..dimension as u32).rev();
        Vec::from_iter(axes.map(|axis| number / side.pow(axis) % side - reach))
    })
}

#[test]
fn with_shrunk_thresholds() {
    let modules = [
        "count::counts",
        "count::parametric",
        "count::pieces",
        "count::puzzles",
        "count::shortened",
        "count::unions",
        "hull::",
        "lexicographic::optima_of_unbounded",
        "optimize::integer",
        "optimize::knapsacks",
        "optimize::mixed",
        "optimize::quantifiers",
        "projection::",
    ];
    samara_tests::rerun_with_shrunk_thresholds(&modules);
}
