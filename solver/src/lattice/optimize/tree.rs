//! Branch and bound, best first and in rounds.
//!
//! In a round, the open nodes with the least bounds are sibling tasks. Each dives depth first for a
//! while, with a dictionary for each node, and gives back what is still open as mere lists of bounds.
//! So memory stays small, the least bound is known, and another tree can have a turn.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use samara_runtime::{Context, Counter};

use super::model::{Model, content};
use super::{Best, Infimum};
use crate::algebra::linear::{Delta, Dictionary, End, approximate};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving, tuning};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Branching {
    /// On the variable whose branches have raised the bound most.
    PseudoCosts,
    /// On the last fractional variable. A node that gets very deep is set aside.
    Last,
}

pub(super) struct Open {
    /// Where its bounds on variables differ from the root's.
    pub(super) bounds: Vec<(usize, End, Int)>,
    /// The objective of its parent.
    floor: Rational,
    depth: usize,
}

struct Node {
    dictionary: Dictionary,
    floor: Rational,
    depth: usize,
    /// The branch that made it: the variable, the end, and how far that moves it.
    branch: Option<(usize, End, f64)>,
}

/// For each variable and end, the sum of the gains per unit, and their number.
type PseudoCosts = Vec<[(f64, f64); 2]>;

pub(super) struct Tree {
    root: Dictionary,
    is_integer: Vec<bool>,
    branching: Branching,
    /// What divides every value of the objective, if they are integers.
    step: Option<Int>,
    /// What the caller's objective has more.
    pub(super) offset: Rational,
    /// A round ends once the best value is below this.
    pub(super) goal: Option<Rational>,
    /// By floor, and the newest first.
    open: BTreeMap<(Rational, Reverse<u64>), Open>,
    opened: u64,
    pub(super) deep: Vec<Open>,
    costs: PseudoCosts,
    pub(super) work: u64,
}

/// One task of a round.
struct Dive<'a> {
    tree: &'a Tree,
    costs: PseudoCosts,
    /// The observations that are new among those.
    gains: Vec<(usize, End, f64)>,
    left: Vec<Open>,
    work: u64,
}

impl Tree {
    /// The root must be optimal.
    pub(super) fn new(model: &Model, root: Dictionary, branching: Branching) -> Tree {
        let is_integral = model.is_integral(&model.objective);
        let mut tree = Tree {
            root,
            is_integer: model.is_integer.clone(),
            branching,
            step: is_integral.then(|| content(&model.objective).max(Int::ONE)),
            offset: Rational::ZERO,
            goal: None,
            open: BTreeMap::new(),
            opened: 0,
            deep: Vec::new(),
            costs: vec![[(0.0, 0.0); 2]; model.bounds.len()],
            work: 0,
        };
        tree.plant();
        tree
    }

    /// Starts again from a better root, if there is one.
    pub(super) fn restart(&mut self, root: Option<Dictionary>) {
        if let Some(root) = root {
            self.root = root;
            self.open.clear();
            self.plant();
        }
    }

    fn plant(&mut self) {
        self.work += std::mem::take(&mut self.root.work);
        self.add(Open {
            bounds: Vec::new(),
            floor: self.root.objective().real,
            depth: 0,
        });
    }

    fn add(&mut self, node: Open) {
        self.opened += 1;
        let key = (self.rounded(&node.floor), Reverse(self.opened));
        if self.branching == Branching::Last && node.depth > self.deepest() {
            return self.deep.push(node);
        }
        self.open.insert(key, node);
    }

    fn deepest(&self) -> usize {
        tuning::DEPTH_PER_VARIABLE.get() * (self.is_integer.len() + 2)
    }

    /// The least value of the objective from this one on.
    fn rounded(&self, value: &Rational) -> Rational {
        match &self.step {
            Some(step) => (value.ceil().div_ceil(step) * step).into(),
            None => value.clone(),
        }
    }

    /// The least objective that an open node may have, as the caller counts it.
    pub(super) fn bound(&self) -> Option<Rational> {
        let first = self.open.keys().next().map(|(floor, _)| floor);
        let floors = self.deep.iter().map(|node| &node.floor).chain(first);
        Some(floors.min()? + &self.offset)
    }

    /// What a point must beat, and an integer that its objective then does not exceed.
    fn limit(&self, best: &Best) -> Option<(Infimum, Int)> {
        let mut limit = best.limit()?;
        limit.value = limit.value - &self.offset;
        let ceiling = match &self.step {
            Some(step) if limit.is_open => limit.value.floor().div_floor(step) * step,
            Some(step) => self.rounded(&limit.value).floor() - step,
            None => limit.value.ceil(),
        };
        Some((limit, ceiling))
    }

    /// Runs a round. Tells whether any node is open after it.
    pub(super) fn advance(
        &mut self,
        best: &Best,
        offer: &(dyn Fn(Vec<Delta>) + Sync),
        nodes: &Counter,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        if let Some((limit, ceiling)) = self.limit(best) {
            let is_integer = |it: usize| self.is_integer.get(it) == Some(&true);
            self.root.bound_by_costs(&ceiling, is_integer);
            let cutoff = limit.value.min(ceiling.into());
            self.open.split_off(&(cutoff, Reverse(0)));
        }
        self.root.drop_fixed();
        // Longer dives leave fewer nodes, which keeps a long search within memory.
        let longest = tuning::MAX_DIVE_WORK.get() * (1 + self.open.len() as u64 / 2000);
        let budget = (self.work / 16).max(tuning::MIN_DIVE_WORK).min(longest);
        let count =
            (self.work / budget / 2).clamp(1, tuning::DIVES_PER_THREAD * cx.threads() as u64);
        let round = (0..count).map_while(|_| self.open.pop_first());
        let round: Vec<Open> = round.map(|(_, node)| node).collect();
        let dives = cx.siblings(&round, budget, |node, cx| {
            let mut dive = Dive {
                tree: self,
                costs: self.costs.clone(),
                gains: Vec::new(),
                left: Vec::new(),
                work: 0,
            };
            nodes.add(dive.run(node, budget, best, offer, cx)?);
            Ok((dive.gains, dive.left, dive.work))
        })?;
        for (gains, left, work) in dives {
            self.work += work;
            (gains.into_iter()).for_each(|gain| observe(&mut self.costs, gain));
            left.into_iter().for_each(|node| self.add(node));
        }
        Ok(!self.open.is_empty() || !self.deep.is_empty())
    }

    fn suspend(&self, node: &Node) -> Open {
        let mut bounds = Vec::new();
        for variable in 0..self.is_integer.len() {
            let (own, root) = (node.dictionary.bounds(variable), self.root.bounds(variable));
            for end in End::BOTH {
                let bound = own[end as usize].as_ref();
                let changed = bound.filter(|_| bound != root[end as usize].as_ref());
                bounds.extend(changed.map(|bound| (variable, end, bound.clone())));
            }
        }
        Open {
            bounds,
            floor: node.floor.clone(),
            depth: node.depth,
        }
    }
}

fn observe(costs: &mut PseudoCosts, (variable, end, gain): (usize, End, f64)) {
    let (sum, count) = &mut costs[variable][end as usize];
    (*sum, *count) = (*sum + gain, *count + 1.0);
}

/// The bound that a branch puts on a variable, and how far that moves it.
fn side(end: End, floor: &Int, fraction: f64) -> (Int, f64) {
    match end {
        End::Lower => (floor + Int::ONE, 1.0 - fraction),
        End::Upper => (floor.clone(), fraction),
    }
}

impl Dive<'_> {
    /// Goes down to a leaf, and then on while the budget lasts. Returns the number of nodes.
    fn run(
        &mut self,
        start: &Open,
        mut budget: u64,
        best: &Best,
        offer: &(dyn Fn(Vec<Delta>) + Sync),
        cx: &Context<'_>,
    ) -> Fallible<u64> {
        let (tree, mut dictionary) = (self.tree, self.tree.root.clone());
        self.work += 2 * dictionary.size();
        let mut bounds = start.bounds.iter();
        if !bounds.all(|(variable, end, bound)| dictionary.restrict(*variable, *end, bound.clone()))
        {
            return Ok(0);
        }
        dictionary.drop_fixed();
        let mut stack = vec![Node {
            dictionary,
            floor: start.floor.clone(),
            depth: start.depth,
            branch: None,
        }];
        let (mut count, mut plunge) = (0, 2 * tree.is_integer.len() + 4);
        while let Some(mut node) = stack.pop() {
            cx.charge(1000)?;
            let limit = tree.limit(best);
            let is_reached = (limit.as_ref().zip(tree.goal.as_ref()))
                .is_some_and(|((limit, _), goal)| &limit.value + &tree.offset < *goal);
            if count > 0 && (is_reached || plunge == 0 && self.work > budget) {
                self.left.push(tree.suspend(&node));
                continue;
            }
            let choice = self.visit(&mut node, limit, offer, cx)?;
            self.work += 1000 + std::mem::take(&mut node.dictionary.work);
            if count == 0 {
                // Getting here from the root should be a small part of the dive.
                budget = budget.max(4 * self.work);
            }
            count += 1;
            let Some((variable, floor, fraction)) = choice else {
                plunge = 0;
                continue;
            };
            plunge = plunge.saturating_sub(1);
            node.depth += 1;
            let near = End::Lower.flip_if(fraction < 0.5);
            if self.work > budget {
                let mut far = tree.suspend(&node);
                let end = near.flip_if(true);
                (far.bounds).push((variable, end, side(end, &floor, fraction).0));
                self.left.push(far);
            } else {
                self.work += 2 * node.dictionary.size();
                let far = Node {
                    dictionary: node.dictionary.clone(),
                    floor: node.floor.clone(),
                    ..node
                };
                stack.extend(far.branched(variable, near.flip_if(true), &floor, fraction));
            }
            stack.extend(node.branched(variable, near, &floor, fraction));
        }
        Ok(count)
    }

    /// Solves a node. Unless that closes it, returns the variable to branch on, as
    /// [`Dictionary::fraction`] has it.
    fn visit(
        &mut self,
        node: &mut Node,
        limit: Option<(Infimum, Int)>,
        offer: &(dyn Fn(Vec<Delta>) + Sync),
        cx: &Context<'_>,
    ) -> Fallible<Option<(usize, Int, f64)>> {
        let (tree, ceiling) = (self.tree, limit.as_ref().map(|(_, ceiling)| ceiling));
        let is_open = self.solve(node, ceiling, cx)?;
        let (value, dictionary) = (
            Infimum::from(node.dictionary.objective()),
            &mut node.dictionary,
        );
        if !is_open || limit.as_ref().is_some_and(|(limit, _)| value >= *limit) {
            return Ok(None);
        }
        node.floor = value.value;
        let variables = (0..tree.is_integer.len()).filter(|it| tree.is_integer[*it]);
        let fractional = variables.filter_map(|it| {
            let (floor, fraction) = dictionary.fraction(it)?;
            Some((it, floor, fraction))
        });
        let mut fractional: Vec<_> = fractional.collect();
        if fractional.is_empty() {
            offer(
                (0..tree.is_integer.len())
                    .map(|it| dictionary.value(it))
                    .collect(),
            );
            return Ok(None);
        }
        if let Some(ceiling) = ceiling {
            dictionary.bound_by_costs(ceiling, |it| tree.is_integer.get(it) == Some(&true));
        }
        dictionary.drop_fixed();
        if tree.branching == Branching::Last || fractional.len() == 1 {
            return Ok(fractional.pop());
        }
        let (mut trials, mut choice) = (tuning::STRONG_BRANCHES, (f64::NEG_INFINITY, 0));
        for (place, (variable, floor, fraction)) in fractional.iter().enumerate() {
            let mut merit = 1.0;
            for end in End::BOTH {
                // Strong branching, until the variable has a history.
                if self.costs[*variable][end as usize].1 < tuning::RELIABLE_HISTORY && trials > 0 {
                    let trial = Node {
                        dictionary: node.dictionary.clone(),
                        floor: node.floor.clone(),
                        ..*node
                    };
                    if let Some(mut trial) = trial.branched(*variable, end, floor, *fraction) {
                        trial.dictionary.work = 2 * trial.dictionary.size();
                        self.solve(&mut trial, ceiling, cx)?;
                        self.work += trial.dictionary.work;
                    }
                    trials -= 1;
                }
                let (sum, count) = self.costs[*variable][end as usize];
                merit *= (sum / count.max(1.0) + 1e-6) * side(end, floor, *fraction).1;
            }
            if merit > choice.0 {
                choice = (merit, place);
            }
        }
        Ok(Some(fractional.swap_remove(choice.1)))
    }

    /// Solves a node's relaxation, and notes what its branch has gained.
    fn solve(
        &mut self,
        node: &mut Node,
        ceiling: Option<&Int>,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        let is_open = node.dictionary.repair(ceiling, cx)?;
        if let (Some((variable, end, distance)), Branching::PseudoCosts) =
            (node.branch, self.tree.branching)
        {
            let mut value = approximate(&node.dictionary.objective().real);
            if let Some(ceiling) = ceiling.filter(|_| !is_open) {
                value = approximate(&ceiling.clone().into()) + 1.0;
            }
            let gain = (value - approximate(&node.floor)).max(0.0) / distance.max(0.01);
            observe(&mut self.costs, (variable, end, gain));
            self.gains.push((variable, end, gain));
        }
        Ok(is_open)
    }
}

impl Node {
    fn branched(mut self, variable: usize, end: End, floor: &Int, fraction: f64) -> Option<Node> {
        let (bound, distance) = side(end, floor, fraction);
        self.branch = Some((variable, end, distance));
        self.dictionary
            .restrict(variable, end, bound)
            .then_some(self)
    }
}
