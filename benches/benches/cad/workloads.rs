//! Sets of polynomials to decompose. Variables are in the order in which they first occur.

use samara_solver::{Domain, Format, Problem};

pub(crate) fn reals(text: &str) -> Problem {
    Problem::parse_over(text, Format::Infix, Domain::Real).unwrap()
}

/// Polynomials with all terms up to a total degree, and pseudo-random coefficients below 50.
fn dense(count: usize, names: &[&str], degree: u32) -> String {
    let mut monomials = vec![(String::new(), 0)];
    for name in names {
        let raise = |(text, used): (String, u32)| {
            (0..=degree - used).map(move |e| (format!("{text}*{name}^{e}"), used + e))
        };
        monomials = monomials.into_iter().flat_map(raise).collect();
    }
    let mut state = 1u64;
    let mut coefficient = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as i64 % 99 - 49
    };
    let atom = |_| {
        let terms: Vec<String> = monomials
            .iter()
            .map(|(text, _)| format!("({}){text}", coefficient()))
            .collect();
        format!("{} > 0", terms.join(" + "))
    };
    (0..count).map(atom).collect::<Vec<_>>().join(" and ")
}

pub(crate) fn all() -> Vec<(&'static str, Problem)> {
    // Arnon and Mignotte's case of Kahan's problem: an ellipse inside the unit circle.
    let ellipse =
        "a > 0 and b > 0 and c > 0 and b^2*(x - c)^2 + a^2*y^2 = a^2*b^2 and x^2 + y^2 <= 1";
    let quintic = "p > 0 and q > 0 and r > 0 and s > 0 and x^5 + p*x^3 + q*x^2 + r*x + s = 0";
    vec![
        ("two-curves", reals(&dense(2, &["x", "y"], 16))),
        ("twelve-curves", reals(&dense(12, &["x", "y"], 6))),
        ("three-surfaces", reals(&dense(3, &["x", "y", "z"], 3))),
        ("ellipse", reals(ellipse)),
        ("quintic", reals(quintic)),
    ]
}
