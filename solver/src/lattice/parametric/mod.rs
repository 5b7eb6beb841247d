//! Feautrier's parametric integer programming: the first point of a set, for all values of its
//! parameters.
//!
//! A task runs the [dual simplex method](tableau) on a region of the parameters. Where the next step
//! depends on a sign, each half of the region is a child task. The parts of a union are solved one
//! after another, each in the regions that the one before has left.

mod part;
mod tableau;

use std::ops::ControlFlow;

use part::Part;
use rustc_hash::FxHashMap;
use samara_runtime::{Context, Continuation, Step, Task};
use tableau::{Progress, Tableau};

use super::{ConvexPart, Region, opposite, without_floors};
use crate::formula::{Formula, Linear, Quotients, Var};
use crate::number::Int;
use crate::polyhedra::Eliminator;
use crate::support::{Fallible, Halt, Solving};

/// The coordinates, each times its sign. If some are missing, the next has no least value.
pub(crate) type Point = Vec<Linear>;

pub(crate) struct Solution {
    /// Conditions on the parameters, each with the optimum there. Where they overlap, they agree.
    pub(crate) pieces: Vec<(Formula, Point)>,
    /// Whether some values of the parameters leave no point.
    pub(crate) has_gaps: bool,
}

/// The optimum, if there is a point, wherever none of some terms is negative.
type Leaf = Option<(Vec<Linear>, Point)>;

#[derive(Clone)]
enum Stage {
    Gate(Tableau),
    Solve(Tableau),
    /// The optimum of the present part, against that of the earlier ones.
    Compare(Point),
}

#[derive(Clone)]
struct Node<'a> {
    /// The present part, and the later ones.
    parts: &'a [Part],
    is_union: bool,
    quotients: &'a Quotients,
    region: Region<'a>,
    /// The splits that made the region.
    path: Vec<Linear>,
    stage: Option<Stage>,
    best: Option<Point>,
}

/// The first point in the order of `coordinates`, each times its sign. A piece's columns are
/// `parameters` and their quotients, and then the coordinates and any existential variables.
pub(crate) fn first_point(
    pieces: &[ConvexPart],
    parameters: &[Var],
    coordinates: &[(Var, Int)],
    quotients: &Quotients,
    eliminator: Eliminator<'_>,
    cx: &Context<'_>,
) -> Fallible<Solution> {
    let is_outer = |var: &&Var| parameters.contains(var) || quotients.definition(**var).is_some();
    let parts = cx.siblings(pieces, 200_000, |piece, cx| {
        let outer = piece.columns.iter().take_while(is_outer).count();
        Part::new(piece, outer, coordinates, quotients, eliminator, cx)
    })?;
    let parts: Vec<Part> = parts.into_iter().flatten().collect();
    let leaves = cx.start(Node {
        parts: &parts,
        is_union: parts.len() > 1,
        quotients,
        region: Region::new(quotients),
        path: Vec::new(),
        stage: None,
        best: None,
    })?;
    eliminator.statistics.add("regions", leaves.len());

    let has_gaps = leaves.iter().any(Option::is_none);
    let (mut groups, mut places) = (Vec::new(), FxHashMap::default());
    for (conditions, point) in leaves.into_iter().flatten() {
        cx.charge(1000)?;
        let place = *places.entry(point.clone()).or_insert(groups.len());
        if place == groups.len() {
            groups.push((Vec::new(), point));
        }
        if !groups[place].0.contains(&conditions) {
            groups[place].0.push(conditions);
        }
    }
    let pieces = cx.siblings(&groups, 200_000, |(cases, point), cx| {
        let conjunction = |terms: &Vec<Linear>| {
            let plain = terms.iter().map(|it| without_floors(it.clone(), quotients));
            let needed = Region::new(quotients).irredundant(&Vec::from_iter(plain), cx)?;
            Ok(super::conjunction(&needed))
        };
        let cases: Fallible<Vec<Formula>> = cases.iter().map(conjunction).collect();
        Ok((Formula::or(cases?), point.clone()))
    })?;
    Ok(Solution { pieces, has_gaps })
}

/// Whether one point comes before another throughout a region, or else a term on which that depends.
fn precedes(
    first: &Point,
    second: &Point,
    region: &mut Region<'_>,
    cx: &Context<'_>,
) -> Fallible<Result<bool, Linear>> {
    for (a, b) in first.iter().zip(second) {
        let gap = a.clone().plus_multiple(&-Int::ONE, b);
        for (term, verdict) in [(gap.clone(), true), (-gap, false)] {
            if !region.implies(&term, cx)? {
                let is_settled = region.implies(&opposite(&term), cx)?;
                return Ok(if is_settled { Ok(verdict) } else { Err(term) });
            }
        }
    }
    Ok(Ok(first.len() < second.len()))
}

impl<'a> Task for Node<'a> {
    type Output = Vec<Leaf>;
    type Error = Halt;
    type Children = [Node<'a>; 2];
    type Continuation = Vec<Leaf>;

    fn step(mut self, cx: &Context<'_>) -> Fallible<Step<Self>> {
        let term = loop {
            let Some(part) = self.parts.first() else {
                return Ok(Step::Done(vec![self.best.map(|point| (self.path, point))]));
            };
            let stage = self.stage.get_or_insert_with(|| match &part.gate {
                Some(gate) => Stage::Gate(gate.clone()),
                None => Stage::Solve(part.tableau.clone()),
            });
            let progress = match stage {
                Stage::Gate(tableau) | Stage::Solve(tableau) => {
                    tableau.advance(&mut self.region, self.quotients, cx)?
                }
                Stage::Compare(point) => {
                    let rival = self.best.as_ref();
                    let order = rival.map(|best| precedes(point, best, &mut self.region, cx));
                    match order.transpose()?.unwrap_or(Ok(true)) {
                        Ok(true) => self.best = Some(std::mem::take(point)),
                        Ok(false) => {}
                        Err(term) => break term,
                    }
                    Progress::Empty
                }
            };
            match (progress, stage) {
                (Progress::Split(term), _) => break term,
                (Progress::Empty, _) => (self.parts, self.stage) = (&self.parts[1..], None),
                (_, stage @ Stage::Gate(_)) => *stage = Stage::Solve(part.tableau.clone()),
                // It is the optimum wherever it is feasible, which is often far beyond this region.
                (Progress::Solved(steps), _) if !self.is_union => {
                    return Ok(Step::Done(vec![Some(part.at(&steps))]));
                }
                (Progress::Solved(steps), stage) => *stage = Stage::Compare(part.at(&steps).1),
            }
        };
        let halves = [(self.clone(), term.clone()), (self, opposite(&term))];
        let children = halves.map(|(mut half, term)| {
            half.region.assume(&term);
            half.path.extend(half.is_union.then_some(term));
            half
        });
        Ok(Step::Fork(children, Vec::new()))
    }
}

impl<'a> Continuation<Node<'a>> for Vec<Leaf> {
    fn absorb(&mut self, leaves: Vec<Leaf>) -> ControlFlow<()> {
        self.extend(leaves);
        ControlFlow::Continue(())
    }

    fn resume(self, _: &Context<'_>) -> Fallible<Step<Node<'a>>> {
        Ok(Step::Done(self))
    }
}
