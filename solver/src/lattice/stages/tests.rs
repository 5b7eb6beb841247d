//! Both uses of the stages, against trying every point of a box.

use super::*;
use crate::formula::{Evaluator, Values};
use crate::number::Rational;
use crate::number::random::Random;
use crate::support::on_pool;
use crate::{Format, Problem};

fn atom(random: &mut Random) -> String {
    let mut term = |name| format!("{}*{name} + ", random.between(-3, 3) * random.between(0, 1));
    let sum = ["a", "b", "c", "d"].map(&mut term).concat();
    let ends = [
        ">= 0",
        "<= 0",
        "= 0",
        "!= 0",
        "mod 3 = 1",
        "mod 4 <= 1",
        "div 2 > b",
    ];
    format!("({sum}{}) {}", random.between(-4, 4), random.pick(&ends))
}

#[test]
fn states_are_counted_and_walked_as_brute_force_has_it() {
    let mut inhabited = 0;
    for seed in 0..400 {
        let random = &mut Random::new(seed);
        // The bounds of `d` follow only from the others.
        let mut text = "-2 <= a <= 2 and -2 <= b <= 1 and 0 <= c <= 2 and a <= d <= c".to_owned();
        for _ in 0..random.between(1, 4) {
            let [p, q, r] = [(); 3].map(|()| atom(random));
            let clauses = [
                format!("({p} or {q})"),
                format!("({p} or not ({q} or {r}))"),
                p,
            ];
            text += &format!(" and {}", clauses[random.between(0, 4).min(2) as usize]);
        }
        let problem = Problem::parse(&text, Format::Infix).unwrap();
        let vars = Vec::from_iter(problem.symbols.free().map(|(var, _)| var));
        let quotients = Quotients::new(&problem.symbols);
        let cube = (0..625_i64).map(|n| [125, 25, 5, 1].map(|unit| Int::from(n / unit % 5 - 2)));
        let expected = Vec::from_iter(cube.map(Vec::from).filter(|point| {
            let values = point.iter().cloned().map(Rational::from);
            let values: Values = vars.iter().copied().zip(values).collect();
            Evaluator::new(&quotients, &values).truth(&problem.formula) == Some(true)
        }));
        let Some(stages) = on_pool(|cx| Stages::new(&problem.formula, &vars, &quotients, cx))
        else {
            assert_eq!(problem.formula, Formula::FALSE, "{text}");
            continue;
        };
        let count = on_pool(|cx| Census::new(stages.clone()).resume(cx));
        assert_eq!(count, expected.len().into(), "{text}");
        let (mut walk, mut points) = (Walk::new(stages.clone()), Vec::new());
        while let Some(point) = walk.advance(|| Ok::<_, ()>(())).unwrap() {
            let own = stages
                .columns
                .iter()
                .zip(point)
                .filter(|it| vars.contains(it.0));
            points.push(Vec::from_iter(own.map(|it| it.1.clone())));
        }
        assert_eq!(points, expected, "{text}");
        inhabited += usize::from(!points.is_empty());
    }
    assert!(inhabited > 200, "{inhabited}");
}

#[test]
fn sums_that_could_overflow_are_refused() {
    for text in [
        "0 <= a <= 2^40 and 0 <= b <= 3 and 2^30*a + b != 7",
        "0 <= a <= 3 and 0 <= b <= 3 and 2^70*a + b != 7",
        "0 <= a <= 2^62",
        "0 <= a <= b",
    ] {
        let problem = Problem::parse(text, Format::Infix).unwrap();
        let vars = Vec::from_iter(problem.symbols.free().map(|(var, _)| var));
        let quotients = Quotients::new(&problem.symbols);
        let stages = on_pool(|cx| Stages::new(&problem.formula, &vars, &quotients, cx));
        assert!(stages.is_none(), "{text}");
    }
}
