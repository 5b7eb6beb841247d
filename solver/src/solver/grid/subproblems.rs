//! Cutting a satisfiability problem into problems that can be decided apart.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::Problem;
use crate::formula::{Block, Formula, Kind, Quantifier, Role, Var};

pub(crate) struct Subproblems {
    /// Each with the variables for which its witness counts. There is at least one.
    pub(crate) problems: Vec<(Problem, Vec<Var>)>,
    /// Whether all must be satisfiable, or any.
    pub(crate) conjunction: bool,
}

impl Subproblems {
    /// For a method that divides the problem by itself.
    pub(crate) fn copies(problem: &Problem, wanted: &[Var], count: usize) -> Subproblems {
        Subproblems {
            problems: vec![(problem.clone(), wanted.to_vec()); count],
            conjunction: false,
        }
    }

    /// At most `most` pieces, in which the `wanted` variables are free: parts that share no
    /// variable, or else a case for each disjunct of the only clause. `None` if there is neither.
    pub(crate) fn cut(problem: &Problem, wanted: &[Var], most: usize) -> Option<Subproblems> {
        let (mut formula, mut leading) = (&problem.formula, BTreeSet::new());
        while let Kind::Quantified(Quantifier::Exists, bound, body) = formula.kind()
            && !formula.is_negated()
        {
            leading.extend(bound);
            formula = body;
        }
        let free = problem
            .symbols
            .iter()
            .filter(|(_, symbol)| symbol.role != Role::Bound);
        let whole = Block {
            vars: free
                .map(|(var, _)| var)
                .chain(leading.iter().copied())
                .collect(),
            body: Formula::and([
                problem.assumption.clone(),
                problem.definitions(),
                formula.clone(),
            ]),
        };

        let (closed, blocks) = whole.separate();
        let parts = blocks.into_iter().map(|block| block.body).chain(closed);
        let mut bodies: Vec<_> = grouped(parts.collect(), most).map(Formula::and).collect();
        let conjunction = bodies.len() > 1;
        if !conjunction {
            let (clauses, rest): (Vec<_>, Vec<_>) =
                whole.body.conjuncts().into_iter().partition(Formula::is_or);
            let [clause] = &clauses[..] else {
                return None;
            };
            let case = |some| Formula::and(rest.iter().cloned().chain([Formula::or(some)]));
            bodies = grouped(clause.disjuncts(), most).map(case).collect();
        }

        let mut symbols = Arc::clone(&problem.symbols);
        for var in wanted {
            leading.remove(var);
            Arc::make_mut(&mut symbols).get_mut(*var).role = Role::Free;
        }
        let piece = |body: Formula| {
            let occurring = body.variables();
            let own = wanted.iter().copied().filter(|var| occurring.contains(var));
            let bound = leading.intersection(&occurring).copied().collect();
            let problem = Problem {
                symbols: Arc::clone(&symbols),
                formula: Formula::quantified(Quantifier::Exists, bound, body),
                assumption: Formula::TRUE,
            };
            (problem, own.collect())
        };
        Some(Subproblems {
            problems: bodies.into_iter().map(piece).collect(),
            conjunction,
        })
    }
}

/// At most `most` runs of neighbours.
fn grouped(parts: Vec<Formula>, most: usize) -> impl Iterator<Item = Vec<Formula>> {
    let size = parts.len().div_ceil(most).max(1);
    (0..parts.len())
        .step_by(size)
        .map(move |at| parts[at..parts.len().min(at + size)].to_vec())
}
