//! The facade's side of convex hulls and generators.

use std::borrow::Cow;
use std::collections::BTreeMap;

use samara_runtime::{Context, Pool};

use super::lattice_points::{Existentials, Union};
use super::{Method, Solver, unsuitable};
use crate::formula::{Atom, Block, Comparison, Formula, Linear, Sort, Var};
use crate::lattice::{Overlap, combine, integer_hull};
use crate::number::Int;
use crate::polyhedra::{Row, Span};
use crate::support::Fallible;
use crate::{Domain, Generators, Polyhedron, Problem, SolveError};

impl Solver {
    /// The closed convex hull of a set of integer points, which may be unbounded, and any union. For
    /// real variables this is [`project`](Self::project).
    ///
    /// ```
    /// use samara_solver::{Format, Problem, Solver};
    ///
    /// let triangle = Problem::parse("x >= 0 and y >= 0 and 2x + 2y <= 7", Format::Infix)?;
    /// let hull = Solver::new().hull(&triangle)?;
    /// assert!(hull.to_string().ends_with("3 3 integer\n0 1 0\n0 0 1\n3 -1 -1\nend"));
    /// assert_eq!(Solver::new().generators(&hull)?.vertices().count(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn hull(&self, problem: &Problem) -> Result<Polyhedron, SolveError> {
        Pool::global().run(|cx| self.hull_in(cx, problem))
    }

    /// [`hull`](Self::hull), as part of a run.
    pub fn hull_in(&self, cx: &Context<'_>, problem: &Problem) -> Result<Polyhedron, SolveError> {
        if let Some(name) = problem.parameters().next() {
            return Err(unsuitable(&format!(
                "the hull depends on the parameter `{name}`"
            )));
        } else if problem.domain() != Some(Domain::Int) {
            return self.project_in(cx, problem).map_err(|error| match error {
                SolveError::Unsuitable(_) if self.method == Method::Auto => unsuitable(
                    "a hull takes a set of integer points, or a conjunction of linear `=`, `<=` and `>=` on reals",
                ),
                error => error,
            });
        }
        self.pruning(&[])?;
        let (set, _) = self.integer_set(cx, problem, Existentials::Keep)?;
        let vars = Vec::from_iter(set.symbols.free().map(|(var, _)| var));
        let union = Union::of(set, vars.clone(), Overlap::Allowed, cx)?;
        let nodes = self.statistics.progress().counter("nodes");
        let search = || integer_hull(&union.pieces, &vars, &nodes, cx);
        Ok(Polyhedron {
            variables: problem.free_variables().map(str::to_owned).collect(),
            rows: cx.phase("integer hull", search)?,
        })
    }

    /// The vertices, rays and lines of a polyhedron. One set always gets the same ones.
    pub fn generators(&self, polyhedron: &Polyhedron) -> Result<Generators, SolveError> {
        Pool::global().run(|cx| self.generators_in(cx, polyhedron))
    }

    /// [`generators`](Self::generators), as part of a run.
    pub fn generators_in(
        &self,
        cx: &Context<'_>,
        polyhedron: &Polyhedron,
    ) -> Result<Generators, SolveError> {
        let system = polyhedron.system();
        Ok(Generators {
            variables: polyhedron.variables.clone(),
            span: cx.phase("double description", || system.generators(cx))?,
        })
    }
}

/// A list of generators is read as weights: reals without a name, which occur only in equations and
/// in their own signs. This puts the facets of their cone in their place.
pub(super) fn without_weights<'a>(
    problem: &'a Problem,
    cx: &Context<'_>,
) -> Fallible<Cow<'a, Problem>> {
    let symbols = &problem.symbols;
    let is_weight = |var: &Var| symbols[*var].name.is_empty() && symbols[*var].sort == Sort::Real;
    if !problem.formula.binders().any(|var| is_weight(&var)) {
        return Ok(Cow::Borrowed(problem));
    }
    let Block { vars, body } = Block::open([], &problem.formula);
    let (weights, others): (Vec<Var>, Vec<Var>) = vars.into_iter().partition(is_weight);
    // Each weight's coefficients by equation, and whether it has a sign.
    let mut columns = BTreeMap::from_iter(weights.into_iter().map(|it| (it, (Vec::new(), false))));
    let (mut sums, mut rest) = (Vec::<Linear>::new(), Vec::new());
    for conjunct in body.conjuncts() {
        let Some(weight) = (conjunct.variables().into_iter()).find(|it| columns.contains_key(it))
        else {
            rest.push(conjunct);
            continue;
        };
        let equation = match conjunct.atom() {
            Some(Atom::Sign(term, sign)) if sign.is_eq() && !conjunct.is_negated() => {
                term.to_linear()
            }
            _ => None,
        };
        if let Some(equation) = equation {
            let mut known = Vec::new();
            for (var, c) in equation.terms() {
                match columns.get_mut(var) {
                    Some((entries, _)) => entries.push((sums.len(), c.clone())),
                    None => known.push((*var, c.clone())),
                }
            }
            sums.push(-Linear::new(known, equation.constant));
        } else if conjunct == symbols.compare(weight.into(), Comparison::AtLeast) {
            columns.entry(weight).and_modify(|column| column.1 = true);
        } else {
            return Ok(Cow::Borrowed(problem));
        }
    }
    if columns.is_empty() {
        return Ok(Cow::Borrowed(problem));
    }
    let mut span = Span::default();
    for (entries, has_sign) in columns.into_values() {
        let mut vector: Row = vec![Int::ZERO; sums.len()];
        entries.into_iter().for_each(|(row, c)| vector[row] = c);
        [&mut span.lines, &mut span.rays][usize::from(has_sign)].push(vector);
    }
    let dual = cx.phase("double description", || span.dual(sums.len(), cx))?;
    let sides = [
        (dual.lines, Comparison::Equal),
        (dual.rays, Comparison::AtLeast),
    ];
    for (rows, comparison) in sides {
        let terms = rows.iter().map(|row| combine(row, &sums));
        rest.extend(terms.map(|term| symbols.compare((&term).into(), comparison)));
    }
    Ok(Cow::Owned(Problem {
        formula: Formula::exists(others, Formula::and(rest)),
        ..problem.clone()
    }))
}
