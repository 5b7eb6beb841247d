//! Random real formulas, as text. A wrong rewrite often errs at a single point, so the aimed ones
//! are built to have such points.

use crate::number::random::Random;
use crate::real::Step;

/// Sparse polynomials with small coefficients, whose leading coefficients vanish and whose roots
/// coincide far more often than those of dense ones.
pub(super) fn random_formula(random: &mut Random, names: &[&str], atoms: usize) -> String {
    if atoms > 1 {
        let left = 1 + random.below(atoms - 1);
        let [a, b] = [left, atoms - left].map(|atoms| random_formula(random, names, atoms));
        return format!("({a} {} {b})", ["and", "and", "or"][random.below(3)]);
    }
    let terms: Vec<String> = (0..2 + random.below(2))
        .map(|_| {
            let coefficient = [1, -1, 1, -1, 2, -3][random.below(6)];
            let degree = [0, 1, 1, 2, 2, 2, 3][random.below(7)];
            (0..degree).fold(format!("({coefficient})"), |term, _| {
                format!("{term}*{}", names[random.below(names.len())])
            })
        })
        .collect();
    format!(
        "{} {} 0",
        terms.join(" + "),
        ["=", "=", "<", "<=", ">", ">=", "!="][random.below(7)]
    )
}

pub(super) fn random_problem(random: &mut Random, round: usize) -> String {
    let (prefix, names): (&str, &[&str]) = match round % 6 {
        0 => ("exists x.", &["a", "b", "x", "x"]),
        1 => ("forall x.", &["a", "b", "x", "x"]),
        2 => ("exists x, y.", &["a", "x", "y"]),
        3 => ("forall x. exists y.", &["a", "x", "y"]),
        4 => ("exists x. forall y.", &["a", "x", "y"]),
        _ => ("exists x.", &["a", "b", "c", "x", "x"]),
    };
    let atoms = if names.len() > 4 {
        2
    } else {
        2 + random.below(2)
    };
    format!("{prefix} {}", random_formula(random, names, atoms))
}

/// Polynomials in the parameters that vanish together at the origin, or at a few other points.
fn vanishing(random: &mut Random) -> &'static str {
    random.pick(&[
        "a",
        "a",
        "a",
        "b",
        "(a - b)",
        "(a + b)",
        "a*b",
        "a^2",
        "(a - 1)",
        "(a^2 + b^2)",
    ])
}

fn coefficient(random: &mut Random) -> &'static str {
    match random.below(2) {
        0 => vanishing(random),
        _ => random.pick(&["0", "1", "(-1)", "2", "b", "b^2", "(-b)", "(b + 1)", "b"]),
    }
}

fn relation(random: &mut Random) -> &'static str {
    random.pick(&["=", "<", "<=", "<=", ">", ">=", ">=", "!="])
}

/// A polynomial of the given degree in `x`, which loses that degree where `leading` vanishes.
fn degenerating(random: &mut Random, leading: &str, x: &str, degree: usize) -> String {
    let constant = coefficient(random);
    match random.below(4) {
        0 if degree > 1 => format!(
            "({leading}*{x}^{degree} + {}*{x} - {constant})",
            coefficient(random)
        ),
        _ => format!("({leading}*{x}^{degree} - {constant})"),
    }
}

/// An atom that is singular somewhere, or stands in a special position to the polynomial `f`.
fn aimed_atom(random: &mut Random, x: &str, (f, leading, degree): (&str, &str, usize)) -> String {
    let (c, v, op) = (coefficient(random), vanishing(random), relation(random));
    match random.below(11) {
        // Intervals may show from this alone that the leading coefficient is not zero.
        0..=2 => {
            let bound = random.pick(&["<=", "<=", "<= -", "<", "="]);
            let rest = random.pick(&["b^2 + 1", "b^2 + 1", "b^2", "1", "a^2 + 1"]);
            format!(
                "{x}^{} + {rest} {bound} {leading}",
                degree.next_multiple_of(2)
            )
        }
        // All coefficients vanish at once.
        3 => format!(
            "{v}*{x}^2 + {}*{x} + {} {op} 0",
            vanishing(random),
            vanishing(random)
        ),
        // A double root, and a circle that shrinks to a point.
        4 => format!("({x} - {v})^2 {op} {c}"),
        5 => format!("({x} - a)^2 + (b - {})^2 {op} {v}", random.below(2)),
        // It touches `f`, has a small remainder by it, or shares a factor with it.
        6 => format!(
            "{f} + ({x} - {})^2 {op} 0",
            random.pick(&["0", "1", "a", "b"])
        ),
        7 => format!("{f}*{} + {c} {op} 0", random.pick(&[x, "a", "2"])),
        8 => format!("{f}*{} {op} 0", random.pick(&[x, v, "b^2"])),
        9 => format!(
            "{} {op} {}",
            random.pick(&[x, x, v]),
            random.pick(&["0", "1", "b"])
        ),
        _ => {
            let degree = 1 + random.below(2);
            format!("{} {op} 0", degenerating(random, v, x, degree))
        }
    }
}

/// Mostly an equation in `x`, and up to `most` conjuncts that are aimed at it.
fn aimed_body(random: &mut Random, x: &str, most: usize) -> String {
    let (leading, degree) = (vanishing(random), random.pick(&[1, 1, 1, 1, 2, 2, 3]));
    let f = degenerating(random, leading, x, degree);
    let mut conjuncts = vec![format!(
        "{f} {} 0",
        random.pick(&["=", "=", "=", "=", "<=", ">"])
    )];
    let atom = |random: &mut Random| aimed_atom(random, x, (&f, leading, degree));
    for _ in 0..random.pick(&[1, 1, most]) {
        conjuncts.push(match random.below(6) {
            0 if most > 1 => format!("({} or {})", atom(random), atom(random)),
            _ => atom(random),
        });
    }
    conjuncts.join(" and ")
}

/// A formula in the parameters `a` and `b`, and an assumption about them.
pub(super) fn aimed_problem(random: &mut Random) -> (String, String) {
    let shape = random.below(14);
    // With a second quantifier the proofs are far dearer.
    let body = aimed_body(random, "x", if (3..6).contains(&shape) { 1 } else { 2 });
    let link = format!(
        "{} {} {}",
        random.pick(&["y^2", "x*y", "a*y", "y"]),
        relation(random),
        random.pick(&["x", "a", "b", "x + b", "1"])
    );
    let outside = format!("{} {} 0", vanishing(random), relation(random));
    let formula = match shape {
        0 => format!("forall x. not ({body})"),
        1 => format!("{outside} and exists x. {body}"),
        2 => format!("({outside}) <=> (exists x. {body})"),
        3 => format!("exists x, y. {body} and {link}"),
        4 => format!("exists x. {body} and forall y. {link} or y > a"),
        5 => format!(
            "(exists x. {body}) {} (exists y. {})",
            random.pick(&["and", "or"]),
            aimed_body(random, "y", 1)
        ),
        _ => format!("exists x. {body}"),
    };
    (formula, assumption(random))
}

fn assumption(random: &mut Random) -> String {
    match random.below(4) {
        0 => format!("{} {} 0", vanishing(random), relation(random)),
        _ => "0 = 0".to_owned(),
    }
}

/// A combination of the monomials whose coefficients are mostly numbers.
fn combination(random: &mut Random, monomials: &[&str]) -> String {
    let factors = ["1", "1", "(-1)", "2", "(-3)", "0", "0", "a", "b"];
    let term = |monomial| format!("{}*{monomial}", random.pick(&factors));
    Vec::from_iter(monomials.iter().map(term)).join(" + ")
}

/// As [`aimed_problem`], in a shape that `step` is meant for.
pub(super) fn structured_problem(random: &mut Random, step: Step) -> (String, String) {
    let atom = |random: &mut Random, monomials: &[&str]| {
        format!("{} {} 0", combination(random, monomials), relation(random))
    };
    let formula = match step {
        Step::Groebner => format!(
            "exists x, y. x*y + {} = 0 and y^2 + {} = 0 and {}",
            combination(random, &["x", "1"]),
            combination(random, &["x^2", "y"]),
            atom(random, &["x*y^2", "y"])
        ),
        Step::RootCounting => {
            let powers = ["x^4", "x^3", "x^2", "x", "1"];
            let (lower, upper) = (random.pick(&["0", "1", "b"]), random.pick(&["0", "2", "a"]));
            let (above, below) = (random.pick(&[">", ">="]), random.pick(&["<", "<="]));
            let (lower, upper) = (format!("x {above} {lower}"), format!("2*x {below} {upper}"));
            let (bounds, highest) = match random.below(4) {
                0 => (lower, 1 + random.below(2)),
                1 => (upper, 2),
                2 => (format!("{lower} and {upper}"), 2),
                _ => ("0 = 0".to_owned(), 0),
            };
            format!(
                "exists x. {bounds} and {}",
                atom(random, &powers[highest..])
            )
        }
        Step::Disequations => {
            let leading = vanishing(random);
            let mut nonzero = || format!("{} != 0", degenerating(random, leading, "x", 1));
            let clause = [nonzero(), format!("({} or {})", nonzero(), nonzero())];
            format!(
                "exists x. {} and {}",
                clause[random.below(2)],
                atom(random, &["x^4", "x^2", "x", "1"])
            )
        }
        Step::Symmetry => {
            let forms: [[&[&str]; 2]; 3] = [
                [&["x^2", "x*y", "y^2"], &["x", "y"]],
                [&["x^2", "y"], &["x^3", "x*y"]],
                [&["(x - 2*y)^2", "1"], &["(x - 2*y)", "1"]],
            ];
            let [first, second] = random.pick(&forms).map(|form| atom(random, form));
            format!("exists x, y. {first} and {second}")
        }
        _ => random_formula(random, &["a", "b"], 7),
    };
    (formula, assumption(random))
}
