//! While every atom compares two variables of one sort, or one with a constant, a [`Graph`] stands
//! in for the simplex. The first atom of another kind ends that for good.

use super::{Meaning, Oracle};
use crate::algebra::linear::{Column, Delta};
use crate::number::{Int, Rational};
use crate::search::linear::difference::{Edge, Graph, MAX_WEIGHT, Node, Refusal};
use crate::search::sat::{Conflict, Lit};

/// The node of the constant 0.
const ZERO: Node = 0;
/// Reals are counted in this fraction of 1, and a strict bound gives up one such step. That is exact
/// while no path has so many edges.
const SCALE: i64 = 1 << 24;

#[derive(Clone)]
pub(super) struct Differences {
    pub(super) graph: Graph,
    /// Of each column, the two nodes whose difference it is: the second less the first.
    ends: Vec<(Node, Node)>,
    /// By Boolean variable.
    edges: Vec<Option<Edge>>,
    is_integer: bool,
    /// How many of the graph's edges have been propagated from.
    propagated: usize,
}

impl Differences {
    pub(super) fn new() -> Differences {
        let mut graph = Graph::default();
        graph.add_node();
        Differences {
            graph,
            ends: Vec::new(),
            edges: Vec::new(),
            is_integer: false,
            propagated: 0,
        }
    }

    /// `None` if the column is no difference. The definition of a variable is empty.
    pub(super) fn add_column(&mut self, definition: &[(Column, Int)], integer: bool) -> Option<()> {
        let ends = match definition {
            [] if self.ends.is_empty() || integer == self.is_integer => {
                self.is_integer = integer;
                (ZERO, self.graph.add_node())
            }
            [(plus, a), (minus, b)] if a.is_one() && (-b).is_one() => {
                (self.ends[*minus].1, self.ends[*plus].1)
            }
            _ => return None,
        };
        self.ends.push(ends);
        (4 * ends.1 < SCALE as usize).then_some(())
    }

    /// `None` if the bound is no small integer.
    pub(super) fn add_atom(&mut self, lit: Lit, column: Column, upper: &Delta) -> Option<()> {
        let whole = upper
            .real
            .numer()
            .to_i64()
            .filter(|_| upper.real.is_integer())?;
        let weight = match self.is_integer {
            true => whole,
            false => whole
                .checked_mul(SCALE)?
                .checked_sub(i64::from(!upper.tiny.is_zero()))?,
        };
        let (from, to) =
            Some(self.ends[column]).filter(|_| weight.unsigned_abs() < MAX_WEIGHT as u64)?;
        let edge = Edge {
            from,
            to,
            weight,
            lit,
        };
        self.edges.resize(lit.var(), None);
        self.edges.push(Some(edge));
        self.graph.add_candidate(edge);
        Some(())
    }

    /// Forgets the later Boolean variables and columns.
    pub(super) fn truncate(&mut self, variables: usize, columns: usize) {
        let later = self.edges.drain(variables.min(self.edges.len())..);
        later
            .rev()
            .flatten()
            .for_each(|edge| self.graph.remove_candidate(edge));
        if let Some((_, first)) = self.ends.drain(columns..).find(|(from, _)| *from == ZERO) {
            self.graph.truncate(first);
        }
    }

    pub(super) fn undo(&mut self, mark: usize) {
        self.graph.undo(mark);
        self.propagated = self.propagated.min(mark);
    }

    fn edge(&self, lit: Lit) -> Option<Edge> {
        let edge = (*self.edges.get(lit.var())?)?;
        Some(if lit.is_negated() {
            edge.negated()
        } else {
            edge
        })
    }

    /// Whether the present solution satisfies a bound.
    pub(super) fn satisfies(&self, lit: Lit) -> bool {
        (self.edge(lit))
            .is_some_and(|edge| self.graph.difference(edge.from, edge.to) <= edge.weight)
    }

    /// The value of each variable, by column. Forms get zero.
    pub(super) fn solution(&self) -> Vec<Rational> {
        // A number of steps, with each that strict bounds have given up worth `1 / scale` instead.
        let at = |steps: i64, scale: i64| match self.is_integer {
            true => steps,
            false => steps + (steps + SCALE / 2).div_euclid(SCALE) * (scale - SCALE),
        };
        let value = |node: Node, scale: i64| at(self.graph.difference(ZERO, node), scale);
        let fits = |scale: &i64| {
            let holds = |edge: &Edge| {
                value(edge.to, *scale) - value(edge.from, *scale) <= at(edge.weight, *scale)
            };
            self.is_integer || self.graph.edges().iter().all(holds)
        };
        let mut scales = std::iter::successors(Some(1), |scale| Some(4 * scale));
        let scale = scales.find(fits).expect("the potentials themselves fit");
        let values = self.ends.iter().map(|&(from, to)| match from {
            ZERO => Rational::new(value(to, scale).into(), scale.into()),
            _ => Rational::ZERO,
        });
        values.collect()
    }
}

impl Oracle {
    /// Shows something new to the graph, and changes to the simplex if the graph cannot take it.
    pub(super) fn offer(&mut self, take: impl FnOnce(&mut Differences) -> Option<()>) {
        if self
            .differences
            .as_mut()
            .is_some_and(|it| take(it).is_none())
        {
            self.leave_differences();
        }
    }

    fn leave_differences(&mut self) {
        self.rewind(0);
        self.differences = None;
    }

    /// Tells the graph of the new literals on the trail.
    pub(super) fn assert_edges(&mut self) -> Result<(), Conflict> {
        while let Some(differences) = &mut self.differences
            && let Some(&lit) = self.sat.trail().get(self.marks.len())
        {
            let mark = differences.graph.edges().len();
            // What the graph has implied, it has a path for.
            if self.wanted[lit.index()]
                && !self.sat.is_from_theory(lit)
                && let Some(edge) = differences.edge(lit)
            {
                debug_assert!(matches!(self.meanings[lit.var()], Meaning::Bound { .. }));
                match differences.graph.add(edge) {
                    Ok(()) => {}
                    Err(Refusal::Cycle(conflict)) => return Err(conflict),
                    Err(Refusal::Overflow) => {
                        self.leave_differences();
                        break;
                    }
                }
            }
            self.marks.push(mark);
        }
        Ok(())
    }

    /// Sets the atoms that follow from paths through the new edges.
    pub(super) fn imply_edges(&mut self) {
        let Some(Differences {
            graph, propagated, ..
        }) = &mut self.differences
        else {
            return;
        };
        while let Some(&edge) = graph.edges().get(*propagated) {
            *propagated += 1;
            for implied in graph.implied_by(edge, |lit| self.sat.value(lit).is_none()) {
                if self.sat.value(implied.lit).is_none() {
                    self.sat
                        .imply(implied.lit, graph.premises(implied).map(|lit| !lit));
                }
            }
        }
    }
}
