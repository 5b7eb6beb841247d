//! What the facade does first with a large linear problem, so that dense methods see little of it.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::linear::{self, Fragment};
use super::{Method, Solver};
use crate::formula::{Block, Formula, Quotients, Sort, Symbols, Var};
use crate::number::Int;
use crate::search::linear::Presolver;
use crate::support::{Fallible, tuning};
use crate::{Cardinality, Problem, SolveError};

fn is_large(block: &Block) -> bool {
    let size = block.body.size().saturating_add(block.vars.len() as u64);
    size >= tuning::LARGE_PROBLEM.get() && !block.body.has_quantifier()
}

impl Solver {
    /// An equivalent linear problem with fewer existential variables, if this one is large.
    pub(super) fn presolved(&self, cx: &Context<'_>, problem: &Problem) -> Fallible<Problem> {
        let block = Block::open([], &problem.formula);
        if !matches!(self.method, Method::Auto | Method::Search) || !is_large(&block) {
            return Ok(problem.clone());
        }
        let mut quotients = Quotients::new(&problem.symbols);
        let frozen = problem
            .symbols
            .iter()
            .map(|(var, _)| var)
            .filter(|var| !block.vars.contains(var));
        let body = cx.phase("presolving", || {
            Presolver::new(&mut quotients, frozen, cx).for_eliminating(&block.body)
        })?;
        let vars = body
            .variables()
            .into_iter()
            .filter(|var| block.vars.contains(var));
        Ok(Problem {
            formula: Formula::exists(vars, body),
            ..problem.clone()
        })
    }

    /// The number of points of a large set without parameters: its equations are substituted, and
    /// the parts that then share no variable are counted apart. `None` for any other set.
    pub(super) fn count_apart(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Option<Cardinality>, SolveError> {
        let mut block = Block {
            vars: problem.symbols.free().map(|(var, _)| var).collect(),
            body: Formula::and([problem.assumption.clone(), problem.formula.clone()]),
        };
        let is_coordinate =
            |var: &Var| block.vars.contains(var) && problem.symbols[*var].sort == Sort::Int;
        if !is_large(&block)
            || !problem.symbols.parameters.is_empty()
            || !block
                .vars
                .iter()
                .chain(&block.body.variables())
                .all(is_coordinate)
            || linear::fragment(problem) != Some(Fragment::Integers)
            || !self.real.order.is_empty()
        {
            return Ok(None);
        }
        let mut quotients = Quotients::new(&problem.symbols);
        let mut presolver = Presolver::new(&mut quotients, [], cx);
        block.body = presolver.substitute(&block.body)?;
        presolver
            .eliminated()
            .for_each(|var| _ = block.vars.remove(&var));
        let (constants, parts) = block.separate();
        let counts = cx.try_map(0..parts.len(), |index, cx| {
            let (part, mut symbols) = (&parts[index], Symbols::default());
            let names = part
                .vars
                .iter()
                .map(|var| (*var, symbols.push(problem.symbols[*var].clone())));
            let names: FxHashMap<Var, Var> = names.collect();
            let part = Problem {
                symbols: Arc::new(symbols),
                formula: part.body.rename(|var| names[&var]),
                assumption: Formula::TRUE,
            };
            Ok::<_, SolveError>(self.count_whole(cx, &part)?.at(&[]))
        })?;
        let mut product = Int::from(i64::from(Formula::and(constants) != Formula::FALSE));
        let mut is_infinite =
            parts.iter().map(|part| part.vars.len()).sum::<usize>() < block.vars.len();
        for count in counts {
            match count {
                Some(Cardinality::Finite(count)) => product *= Int::from(count),
                _ => is_infinite = true,
            }
        }
        Ok(Some(match is_infinite && !product.is_zero() {
            true => Cardinality::Infinite,
            false => Cardinality::Finite(product.to_bigint()),
        }))
    }
}
