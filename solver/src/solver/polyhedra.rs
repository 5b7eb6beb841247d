//! The facade's side of conjunctions of linear constraints on reals.

use samara_runtime::{Context, Pool};

use super::weights::{facets_of_list, without_weights};
use super::{Method, SolveError, Solver, checked_witness, unsuitable};
use crate::formula::{Block, Formula, Linear, Quotients, Sort, Var};
use crate::number::Rational;
use crate::polyhedra::{Eliminator, Sense, System};
use crate::support::{Halt, tuning};
use crate::{Decision, Polyhedron, Polynomial, Problem, Redundancy, search};

pub(super) const NOT_CONVEX: &str =
    "this takes a conjunction of linear equations and inequalities on reals, under `exists` alone";

/// The conjunction in a block as a system, with the variables of its columns: first those that are
/// free, and then the block's.
fn convex(problem: &Problem, block: &Block) -> Option<(System, Vec<Var>)> {
    let free = problem
        .symbols
        .free()
        .map(|(var, _)| var)
        .filter(|var| !block.vars.contains(var));
    let vars: Vec<Var> = free.chain(block.vars.iter().copied()).collect();
    let real = vars
        .iter()
        .all(|var| problem.symbols[*var].sort == Sort::Real);
    Some((System::of(&block.body, &vars).filter(|_| real)?, vars))
}

/// A problem as a system without strict rows, and the names of its first columns.
fn closed_system(problem: &Problem) -> Result<(System, Vec<String>), SolveError> {
    let block = Block::open(
        [],
        &Formula::and([problem.assumption.clone(), problem.formula.clone()]),
    );
    let (system, _) = convex(problem, &block).ok_or_else(|| unsuitable(NOT_CONVEX))?;
    if system.rows.iter().any(|(_, sense)| *sense == Sense::Above) {
        return Err(unsuitable(
            "a matrix cannot hold a strict inequality: ask for a formula instead",
        ));
    }
    Ok((
        system,
        problem.free_variables().map(str::to_owned).collect(),
    ))
}

impl Solver {
    /// Sets which redundant rows Fourier-Motzkin elimination removes.
    pub fn redundancy(mut self, redundancy: Redundancy) -> Solver {
        self.redundancy = redundancy;
        self
    }

    /// The set of values of the free variables that satisfy a conjunction of linear equations and
    /// weak inequalities on reals, under `exists`. It has no redundant row, and one set always
    /// gets the same rows.
    ///
    /// ```
    /// use samara_solver::{Domain, Format, Problem, Solver};
    ///
    /// let triangle = Problem::parse_over("0 <= y <= x <= 4 - y", Format::Infix, Domain::Real)?;
    /// let shadow = Solver::new().project(&triangle.exists(["x"])?)?;
    /// assert_eq!(shadow.to_string(), "H-representation\nbegin\n2 2 integer\n0 1\n2 -1\nend");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn project(&self, problem: &Problem) -> Result<Polyhedron, SolveError> {
        Pool::global().run(|cx| self.project_in(cx, problem))
    }

    /// [`project`](Self::project), as part of a run.
    pub fn project_in(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Polyhedron, SolveError> {
        let (problem, eliminator) = (self.specified(cx, problem)?, self.eliminator()?);
        if let Some(rows) = facets_of_list(&problem, cx)? {
            let variables = problem.free_variables().map(str::to_owned).collect();
            return Ok(Polyhedron { variables, rows });
        }
        let (system, variables) = closed_system(&*without_weights(&problem, cx)?)?;
        let rows = eliminator.project(system, variables.len() + 1, cx)?;
        Ok(Polyhedron { variables, rows })
    }

    /// [`project`](Self::project) on a grid, by Fourier-Motzkin elimination. Every node must call
    /// this with the same problem and settings. Node 0 gets the result.
    #[cfg(feature = "grid")]
    pub fn project_on(
        &self,
        node: &samara_runtime::grid::Node,
        problem: &Problem,
        distribution: crate::Distribution,
    ) -> Result<Option<Polyhedron>, SolveError> {
        let problem = &*node.run(|cx| self.specified(cx, problem))?;
        let problem = &*node.run(|cx| without_weights(problem, cx))?;
        if distribution == crate::Distribution::Columns && self.redundancy != Redundancy::None {
            return Err(unsuitable(
                "a distribution by columns cannot remove redundancy",
            ));
        }
        let ((system, variables), eliminator) = (closed_system(problem)?, self.eliminator()?);
        node.run(|cx| {
            let nodes = crate::polyhedra::Nodes::new(node, distribution);
            let rows = eliminator.project_with(system, variables.len() + 1, Some(&nodes), cx);
            let rows = nodes.finish(rows, &self.statistics)??;
            Ok((node.index() == 0).then_some(Polyhedron { variables, rows }))
        })
    }

    fn eliminator(&self) -> Result<Eliminator<'_>, SolveError> {
        match self.method {
            Method::Auto | Method::FourierMotzkin => Ok(Eliminator {
                redundancy: self.redundancy,
                race: self.method == Method::Auto,
                statistics: &self.statistics,
            }),
            _ => Err(unsuitable(
                "polyhedra take the methods `auto` and `fourier-motzkin`",
            )),
        }
    }

    /// The conjunction in a block, if the method is to treat it as a polyhedron.
    pub(super) fn chosen_convex(
        &self,
        problem: &Problem,
        block: &Block,
    ) -> Option<(System, Vec<Var>)> {
        let small = problem
            .symbols
            .iter()
            .nth(tuning::MAX_DENSE_VARIABLES)
            .is_none();
        (self.method == Method::FourierMotzkin || self.method == Method::Auto && small)
            .then(|| convex(problem, block))?
    }

    pub(super) fn eliminate_convex(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Option<Problem>, SolveError> {
        let (block, cx) = (Block::open([], &problem.formula), cx);
        let Some((system, vars)) = self.chosen_convex(problem, &block) else {
            return Ok(None);
        };
        let result =
            self.eliminator()?
                .project_strict(&system, system.width - block.vars.len(), cx)?;
        let mut formula = result.to_formula(&vars, &problem.symbols);
        if problem.assumption != Formula::TRUE && super::linear::fragment(problem).is_some() {
            formula = search::minimize(
                &Quotients::new(&problem.symbols),
                &formula,
                &problem.assumption,
                cx,
            )?;
        }
        Ok(Some(problem.with_formula(formula)))
    }

    pub(super) fn decide_convex(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        sentence: &Block,
    ) -> Result<Option<Decision>, SolveError> {
        let Some((system, vars)) = self.chosen_convex(problem, sentence) else {
            return match self.method {
                Method::FourierMotzkin => self.decide_by_loops(cx, problem, sentence).map(Some),
                _ => Ok(None),
            };
        };
        let certificate = match system.solve(cx)? {
            Ok(point) => {
                let values = point[1..]
                    .iter()
                    .map(|entry| Rational::new(entry.clone(), point[0].clone()));
                let witness =
                    checked_witness(problem, sentence, &vars.into_iter().zip(values).collect())?;
                return Ok(Some(Decision::new(Some(witness))));
            }
            Err(certificate) if system.is_refuted_by(&certificate) => certificate,
            Err(_) => return Err(Halt::Inconsistent.into()),
        };
        let mut lines: Vec<_> = certificate
            .into_iter()
            .filter(|(index, _)| system.rows[*index].0[1..].iter().any(|c| !c.is_zero()))
            .collect();
        lines.sort();
        let lines = lines.into_iter().map(|(index, multiplier)| {
            let (row, sense) = &system.rows[index];
            let term = Linear::new(
                vars.iter().copied().zip(row[1..].iter().cloned()),
                row[0].clone(),
            );
            let (multiplier, relation) =
                (multiplier.to_bigint(), [">=", ">", "="][*sense as usize]);
            let text = format!("{} {relation} 0", problem.term_to_text(&term));
            let term = Polynomial::new(&problem.symbols, (&term).into());
            (
                (multiplier.clone(), text),
                (multiplier, term, sense.comparison()),
            )
        });
        let (certificate, refutation) = lines.unzip();
        Ok(Some(Decision {
            certificate,
            refutation,
            ..Decision::new(None)
        }))
    }
}
