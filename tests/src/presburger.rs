//! Random Presburger formulas, and their truth by brute force.
//!
//! Each quantifier has a range that depends on an outer variable, so brute force is exact.

use std::fmt;

use fastrand::Rng;
use samara_solver::Value;

/// The free variables are the integers `x0` and `x1`, and the Boolean `p`.
pub const FREE: usize = 2;

/// Values for the free variables.
pub fn point(x0: i64, x1: i64, p: bool) -> [(&'static str, Value); 3] {
    [("x0", x0.into()), ("x1", x1.into()), ("p", p.into())]
}

/// An integer term.
pub enum Term {
    /// Coefficients of the first variables, and a constant.
    Linear(Vec<i64>, i64),
    /// `div`, `mod` or `*` with a constant.
    By(Box<Term>, &'static str, i64),
    /// A sum.
    Sum(Box<Term>, Box<Term>),
    /// An absolute value.
    Abs(Box<Term>),
    /// A choice.
    Ite(Box<Formula>, Box<Term>, Box<Term>),
}

/// A formula.
pub enum Formula {
    /// The Boolean variable.
    Flag,
    /// A comparison with zero.
    Compare(Term, &'static str),
    /// A divisibility.
    Divides(i64, Term),
    /// A negation.
    Not(Box<Formula>),
    /// A binary connective.
    Connect(Box<Formula>, &'static str, Box<Formula>),
    /// Whether it is universal, its variable, the start and width of its range, and its body.
    Bind(bool, usize, Term, i64, Box<Formula>),
}

fn pick(rng: &mut Rng, words: &[&'static str]) -> &'static str {
    words[rng.usize(..words.len())]
}

impl Term {
    fn linear(rng: &mut Rng, vars: usize) -> Term {
        let size = [1, 1, 2, 3, 5, 21][rng.usize(..6)];
        let coefficients =
            (0..vars).map(|var| i64::from(var + 1 == vars || rng.bool()) * rng.i64(-size..=size));
        Term::Linear(coefficients.collect(), rng.i64(-6..=6))
    }

    fn random(rng: &mut Rng, vars: usize) -> Term {
        let part = |rng: &mut Rng| Box::new(Term::random(rng, vars));
        match rng.u8(..24) {
            0 | 1 => Term::By(
                part(rng),
                pick(rng, &["div", "mod", "*"]),
                [-3, 2, 3, 4, 18][rng.usize(..5)],
            ),
            2 => Term::Sum(part(rng), part(rng)),
            3 => Term::Abs(part(rng)),
            4 => Term::Ite(
                Box::new(Formula::random(rng, vars, 0)),
                part(rng),
                part(rng),
            ),
            _ => Term::linear(rng, vars),
        }
    }

    fn value(&self, point: &mut Vec<i64>, flag: bool) -> i64 {
        match self {
            Term::Linear(coefficients, constant) => {
                coefficients
                    .iter()
                    .zip(point.iter())
                    .map(|(c, x)| c * x)
                    .sum::<i64>()
                    + constant
            }
            Term::By(term, "div", by) => term.value(point, flag).div_euclid(*by),
            Term::By(term, "mod", by) => term.value(point, flag).rem_euclid(*by),
            Term::By(term, _, by) => term.value(point, flag) * by,
            Term::Sum(a, b) => a.value(point, flag) + b.value(point, flag),
            Term::Abs(term) => term.value(point, flag).abs(),
            Term::Ite(condition, a, _) if condition.holds(point, flag) => a.value(point, flag),
            Term::Ite(_, _, b) => b.value(point, flag),
        }
    }
}

impl Formula {
    /// A formula in so many integer variables, with at most `depth` levels above its atoms.
    pub fn random(rng: &mut Rng, vars: usize, depth: u32) -> Formula {
        let part = |rng: &mut Rng, vars| Box::new(Formula::random(rng, vars, depth - 1));
        match if depth == 0 {
            rng.u8(..12)
        } else {
            rng.u8(10..30)
        } {
            0 => Formula::Flag,
            1 | 2 => Formula::Divides(rng.i64(2..7), Term::random(rng, vars)),
            3..12 => Formula::Compare(
                Term::random(rng, vars),
                pick(rng, &["<", "<=", "=", "!=", ">=", ">"]),
            ),
            12 => Formula::Not(part(rng, vars)),
            13..20 if vars < FREE + 2 => {
                let mut start = vec![0; vars];
                start[rng.usize(..vars)] = rng.i64(-1..=1);
                let start = Term::Linear(start, rng.i64(-20..=2));
                Formula::Bind(
                    rng.bool(),
                    vars,
                    start,
                    [2, 7, 30][rng.usize(..3)],
                    part(rng, vars + 1),
                )
            }
            _ => {
                let connective = pick(rng, &["and", "and", "and", "or", "or", "=>", "<=>", "xor"]);
                Formula::Connect(part(rng, vars), connective, part(rng, vars))
            }
        }
    }

    /// The truth at the given values of the integer variables and of `p`.
    pub fn holds(&self, point: &mut Vec<i64>, flag: bool) -> bool {
        match self {
            Formula::Flag => flag,
            Formula::Compare(term, comparison) => match term.value(point, flag).signum() {
                -1 => ["<", "<=", "!="].contains(comparison),
                0 => ["<=", "=", ">="].contains(comparison),
                _ => [">", ">=", "!="].contains(comparison),
            },
            Formula::Divides(modulus, term) => term.value(point, flag) % modulus == 0,
            Formula::Not(formula) => !formula.holds(point, flag),
            Formula::Connect(a, connective, b) => {
                match (*connective, a.holds(point, flag), b.holds(point, flag)) {
                    ("and", a, b) => a && b,
                    ("or", a, b) => a || b,
                    ("=>", a, b) => !a || b,
                    (connective, a, b) => (a == b) == (connective == "<=>"),
                }
            }
            Formula::Bind(universal, _, start, width, body) => {
                let start = start.value(point, flag);
                let exception = (start..=start + width).any(|value| {
                    point.push(value);
                    let truth = body.holds(point, flag);
                    point.pop();
                    truth != *universal
                });
                exception != *universal
            }
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Linear(coefficients, constant) => {
                let mut terms = coefficients.iter().enumerate().filter(|(_, c)| **c != 0);
                terms.try_for_each(|(var, c)| write!(f, "{c}*x{var} + "))?;
                write!(f, "{constant}")
            }
            Term::By(term, operator, by) => write!(f, "({term}) {operator} {by}"),
            Term::Sum(a, b) => write!(f, "{a} + {b}"),
            Term::Abs(term) => write!(f, "abs({term})"),
            Term::Ite(condition, a, b) => write!(f, "ite({condition}, {a}, {b})"),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Formula::Flag => write!(f, "(p or false)"),
            Formula::Compare(term, comparison) => write!(f, "{term} {comparison} 0"),
            Formula::Divides(modulus, term) => write!(f, "{modulus} | {term}"),
            Formula::Not(formula) => write!(f, "not ({formula})"),
            Formula::Connect(a, connective, b) => write!(f, "({a}) {connective} ({b})"),
            Formula::Bind(universal, var, start, width, body) => {
                let (word, connective) = if *universal {
                    ("forall", "=>")
                } else {
                    ("exists", "and")
                };
                write!(
                    f,
                    "{word} x{var}. {start} <= x{var} <= {start} + {width} {connective} ({body})"
                )
            }
        }
    }
}
