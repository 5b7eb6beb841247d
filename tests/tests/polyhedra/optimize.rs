use std::time::Duration;

use samara_solver::runtime::{Context, Options, Pool};
use samara_solver::{
    Direction, Format, Incumbent, Objective, Optimum, Problem, Solver, Value, Witness,
};
use samara_tests::presburger::{FREE, Formula};
use samara_tests::{in_every_setting, ints, reals, seeds};

use crate::{Set, Sum, cube};

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

fn objective(problem: &Problem, direction: Direction, term: &str) -> Objective {
    Objective::parse(problem, direction, term).unwrap()
}

fn least(problem: &Problem, term: &str) -> Optimum {
    let objective = objective(problem, Direction::Minimize, term);
    Solver::new().optimize(&objective).unwrap()
}

fn integer(value: &Value) -> i64 {
    value.to_string().parse().unwrap()
}

fn point(witness: &Witness, names: &[&str]) -> Vec<i64> {
    Vec::from_iter(names.iter().map(|it| integer(witness.get(it).unwrap())))
}

#[test]
fn integer_optima_equal_brute_force() {
    for mut rng in seeds(150) {
        let (names, size) = (&NAMES[..rng.usize(1..=4)], [2, 5, 40][rng.usize(..3)]);
        let (set, cost) = (
            Set::random(&mut rng, names, size),
            Sum::random(&mut rng, names, 9),
        );
        let text = format!("{{ [{0}] : -4 <= {0} <= 4 and {set} }}", names.join(", "));
        let problem = Problem::parse(&text, Format::Isl).unwrap();
        let points = cube(names.len(), 4).filter(|it| set.holds(it));
        let expected = points.map(|it| cost.at(&it)).max();
        let goal = objective(&problem, Direction::Maximize, &cost.to_string());
        for optimum in in_every_setting(|cx| Solver::new().optimize_in(cx, &goal)) {
            assert_eq!(optimum.value().map(integer), expected, "{cost} on {text}");
            let found = optimum.witness().map(|it| point(it, names));
            let found = found.filter(|it| set.holds(it));
            assert_eq!(found.map(|it| cost.at(&it)), expected, "{cost} on {text}");
        }
    }
}

#[test]
fn quantifiers_and_quotients_in_the_problem_and_the_term() {
    for mut rng in seeds(60) {
        let formula = Formula::random(&mut rng, FREE, 2);
        let text = format!("let p = true in -6 <= x0 <= 6 and -6 <= x1 <= 6 and ({formula})");
        let points = cube(2, 6).filter(|it| formula.holds(&mut it.clone(), true));
        let costs = points.map(|it| (3 * it[0] - it[1]).div_euclid(4) + it[1].abs());
        let optimum = least(&ints(&text), "(3x0 - x1) div 4 + abs(x1)");
        assert_eq!(optimum.value().map(integer), costs.min(), "{text}");
    }
}

/// No box bounds these, so the search decides what lies at and below the optimum.
#[test]
fn mixed_open_and_unbounded_optima_agree_with_decisions() {
    let mut kinds = std::collections::HashSet::new();
    for mut rng in seeds(200) {
        let sorts = NAMES.map(|_| ["Int", "Real"][rng.usize(..2)]);
        let sum = |rng: &mut fastrand::Rng| {
            let Sum(constant, terms) = Sum::random(rng, &NAMES[..3], 4);
            let terms = terms
                .iter()
                .map(|(c, name)| format!(" (* {c} (to_real {name}))"));
            format!("(+ {constant}{})", terms.collect::<String>())
        };
        let mut script = String::new();
        for (name, sort) in NAMES.iter().zip(sorts) {
            script += &format!("(declare-const {name} {sort})");
        }
        for _ in 0..rng.usize(2..7) {
            let mut atom = |_| {
                let relation = [">=", ">=", ">=", ">", ">", "="][rng.usize(..6)];
                format!("({relation} {} 0)", sum(&mut rng))
            };
            let atoms = [0, 1].map(&mut atom);
            script += &format!("(assert (or {}))", atoms[..1 + rng.usize(..4) / 3].concat());
        }
        script += &format!(
            "(declare-const cost Real) (assert (= cost {}))",
            sum(&mut rng)
        );
        let parse = |more: &str| Problem::parse(&(script.clone() + more), Format::SmtLib).unwrap();
        let reaches = |relation: &str, bound: &str| {
            let problem = parse(&format!("(assert ({relation} cost {bound}))"));
            Solver::new().decide(&problem).unwrap().is_sat()
        };
        let optimum = least(&parse(""), "cost");
        let bound = match optimum.value() {
            Some(Value::Ratio(numerator, denominator)) => format!("(/ {numerator} {denominator})"),
            value => value.map(Value::to_string).unwrap_or_default(),
        };
        let is_right = match optimum {
            Optimum::Infeasible => !reaches("=", "cost"),
            Optimum::Unbounded(_) => reaches("<", "(- 1000000000)"),
            Optimum::Attained(..) => reaches("=", &bound) && !reaches("<", &bound),
            Optimum::Approached(..) => {
                reaches("<", &format!("(+ {bound} 0.000000001)")) && !reaches("<=", &bound)
            }
        };
        assert!(is_right, "{optimum} for {script}");
        kinds.insert(std::mem::discriminant(&optimum));
    }
    assert_eq!(kinds.len(), 4);
}

/// The first are thin and need a reduced basis. The others are wide, and get cuts.
#[test]
fn knapsacks_equal_dynamic_programming() {
    for mut rng in seeds(24) {
        let is_binary = rng.bool();
        let item = |_| (rng.usize(100..400), rng.i64(50..90));
        let items = Vec::from_iter((0..if is_binary { 18 } else { 5 }).map(item));
        let capacity = rng.usize(1500..3000);
        let mut best = vec![is_binary.then_some(0); capacity + 1];
        best[0] = Some(0);
        for (weight, profit) in &items {
            let mut sizes = Vec::from_iter(*weight..=capacity);
            if is_binary {
                sizes.reverse();
            }
            for size in sizes {
                best[size] = best[size].max(best[size - weight].map(|it| it + profit));
            }
        }
        let join = |part: &dyn Fn(usize) -> String| (0..items.len()).map(part).collect::<String>();
        let (most, relation) = if is_binary { (1, "<=") } else { (9999, "=") };
        let text = format!(
            "{}0{} {relation} {capacity}",
            join(&|it| format!("0 <= x{it} <= {most} and ")),
            join(&|it| format!(" + {}x{it}", items[it].0))
        );
        let loss = format!("0{}", join(&|it| format!(" - {}x{it}", items[it].1)));
        let found = least(&ints(&text), &loss).value().map(|it| -integer(it));
        assert_eq!(found, best[capacity], "{text}");
    }
}

#[test]
fn polynomial_optima_are_exact() {
    for (text, term, expected) in [
        ("x^2 + y^2 <= 25", "3x + 4y", "-25"),
        ("x*y = 1 and x > 0", "y", "0 (not attained)"),
        ("x*y = 1", "x", "unbounded"),
        ("x^2 + y^2 < 0", "x", "infeasible"),
        ("forall t. t^2 + x*t + y >= 0", "y + x", "-1"),
        ("x > 0", "x + 4/x", "4"),
    ] {
        assert_eq!(least(&reals(text), term).to_string(), expected, "{text}");
    }
    let Optimum::Attained(Value::Irrational(root), _) = least(&reals("x^2 + y^2 <= 1"), "x + y")
    else {
        panic!("the optimum is minus the root of 2");
    };
    assert_eq!(root.polynomial(), [-2, 0, 1].map(Into::into));
    assert!(root.decimal().starts_with("-1.414"));
}

#[test]
fn a_run_that_is_stopped_leaves_a_point_and_a_bound() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut text, mut total) = (String::new(), String::new());
    text.extend((0..70).map(|it| format!("0 <= x{it} <= 1 and ")));
    for slack in 0..8 {
        let load = String::from_iter((0..70).map(|it| format!(" + {}*x{it}", rng.u8(..100))));
        text += &format!("s{slack}{load} = 1700 and s{slack} >= 0 and ");
        total += &format!("s{slack} + ");
    }
    let goal = objective(
        &ints(&(text.clone() + "true")),
        Direction::Minimize,
        &(total.clone() + "0"),
    );
    let incumbent = Incumbent::new();
    let (best, witness, bound) = (0..8)
        .find_map(|round| {
            let options = Options::new().timeout(Duration::from_millis(50 << round));
            let run = |cx: &Context<'_>| Solver::new().optimize_watched(cx, &goal, &incumbent);
            Pool::global().run_with(&options, run).unwrap_err();
            let (best, witness) = incumbent.best()?;
            Some((best, witness, incumbent.bound()?))
        })
        .unwrap();
    text.extend(
        witness
            .iter()
            .map(|(name, value)| format!("{name} = {value} and ")),
    );
    let claim = ints(&format!("{text}{total}0 = {best}"));
    assert!(Solver::new().decide(&claim).unwrap().is_sat());
    assert!(integer(&bound) <= integer(&best));
}
