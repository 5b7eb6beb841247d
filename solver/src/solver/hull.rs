//! The facade's side of convex hulls and generators.

use samara_runtime::{Context, Pool};

use super::lattice_points::{Existentials, Union};
use super::{Method, Solver, unsuitable};
use crate::lattice::{Overlap, integer_hull};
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
