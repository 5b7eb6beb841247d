//! Random systems of linear inequalities.

use fastrand::Rng;
use samara_solver::{Domain, Format, Problem};

/// Rows `[b, a1, .., ad]`, each saying `b + a.x >= 0`.
pub type Matrix = Vec<Vec<i64>>;

/// A feasible system as in Keßler's measurements: entries up to `size`, of which the part `density`
/// is not zero.
pub fn feasible(rng: &mut Rng, rows: usize, variables: usize, density: f64, size: i64) -> Matrix {
    let row =
        |_| {
            let mut row = vec![rng.i64(1..=size * 4)];
            row.extend((0..variables).map(|_| {
                i64::from(rng.f64() < density) * rng.i64(1..=size) * [-1, 1][rng.usize(..2)]
            }));
            row
        };
    (0..rows).map(row).collect()
}

/// The problem of a matrix with so many variables, of whose rows the first `equations` are zero.
pub fn problem(matrix: &Matrix, variables: usize, equations: usize, domain: Domain) -> Problem {
    let line = |row: &Vec<i64>| {
        row.iter()
            .map(|entry| format!(" {entry}"))
            .collect::<String>()
            + "\n"
    };
    let linearity: String = (1..=equations).map(|row| format!(" {row}")).collect();
    let (header, body) = (
        format!("{} {} integer", matrix.len(), variables + 1),
        matrix.iter().map(line).collect::<String>(),
    );
    Problem::parse_over(
        &format!("linearity {equations}{linearity}\nbegin\n{header}\n{body}end"),
        Format::Ine,
        domain,
    )
    .unwrap()
}

/// The same problem with its last variables quantified, so that `kept` are left.
pub fn keeping(problem: &Problem, kept: usize) -> Problem {
    problem.exists(problem.free_variables().skip(kept)).unwrap()
}
