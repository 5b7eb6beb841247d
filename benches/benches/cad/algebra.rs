//! Times single operations of the workloads' projections, and prints each as a line of JSON with
//! its operands and result.

use std::time::Instant;

use samara_runtime::{Context, Pool};
use samara_solver::SolveError;
use samara_solver::internals::{Levels, Polynomial};

/// The most pairs that are taken from one level.
const PAIRS: usize = 40;

pub(crate) fn print_operations(pool: &Pool) {
    for (name, problem) in crate::workloads::all() {
        pool.run(|cx| {
            let levels = Levels::new(&problem, cx)?.project(cx)?.polynomials();
            let printer = Printer {
                name,
                variables: levels.len(),
            };
            for f in &levels[0] {
                let (roots, seconds) = best(|| f.count_roots(cx))?;
                printer.print("roots", &[f], &roots.to_string(), seconds);
            }
            levels[1..]
                .iter()
                .try_for_each(|level| printer.level(level, cx))
        })
        .unwrap();
    }
}

/// The result, and the least seconds of three runs.
fn best<T>(run: impl Fn() -> Result<T, SolveError>) -> Result<(T, f64), SolveError> {
    let timed = || {
        let start = Instant::now();
        run().map(|result| (result, start.elapsed().as_secs_f64()))
    };
    let (result, first) = timed()?;
    Ok((result, first.min(timed()?.1).min(timed()?.1)))
}

struct Printer {
    name: &'static str,
    variables: usize,
}

impl Printer {
    fn level(&self, level: &[Polynomial], cx: &Context<'_>) -> Result<(), SolveError> {
        let mut pairs = Vec::new();
        for (index, f) in level.iter().enumerate() {
            let partners = level[..index].iter().cloned().chain([f.derivative()]);
            pairs.extend(
                partners
                    .filter(|g| g.variable() == f.variable())
                    .map(|g| (f, g)),
            );
        }
        for (f, g) in pairs.iter().step_by(pairs.len().div_ceil(PAIRS).max(1)) {
            let (resultant, seconds) = best(|| f.resultant(g, cx))?;
            self.print("resultant", &[f, g], &self.json(&resultant), seconds);
            if resultant.variable().is_some() {
                let derivative = resultant.derivative();
                let (gcd, seconds) = best(|| resultant.gcd(&derivative, cx))?;
                self.print("gcd", &[&resultant, &derivative], &self.json(&gcd), seconds);
                let (factors, seconds) = best(|| resultant.count_factors(cx))?;
                self.print("factor", &[&resultant], &factors.to_string(), seconds);
            }
        }
        Ok(())
    }

    fn json(&self, f: &Polynomial) -> String {
        let terms = f
            .terms(self.variables)
            .into_iter()
            .map(|(exponents, c)| format!("[{exponents:?},{c}]"));
        format!("[{}]", terms.collect::<Vec<_>>().join(","))
    }

    fn print(&self, operation: &str, operands: &[&Polynomial], result: &str, seconds: f64) {
        let (name, variable) = (self.name, operands[0].variable().unwrap_or(0));
        let operands = operands
            .iter()
            .map(|f| self.json(f))
            .collect::<Vec<_>>()
            .join(",");
        println!(
            r#"{{"workload":"{name}","operation":"{operation}","variable":{variable},"operands":[{operands}],"result":{result},"seconds":{seconds}}}"#
        );
    }
}
