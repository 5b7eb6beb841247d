//! Difference logic: constraints `x - y <= c` as the edges of a graph that has no negative cycle.
//!
//! The method is that of Cotton and Maler, "Fast and flexible difference constraint propagation for
//! DPLL(T)". A *potential* at each node satisfies all edges. That makes every *reduced* weight
//! nonnegative, so Dijkstra's algorithm serves both to mend the potentials after a new edge and to
//! find the literals that the edge implies.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::search::sat::{Conflict, Lit};
use crate::support::tuning;

pub(super) type Node = usize;

/// The magnitudes within which no sum overflows.
pub(super) const MAX_WEIGHT: i64 = 1 << 56;
const MAX_POTENTIAL: i64 = 1 << 59;
const UNSEEN: i64 = i64::MAX;

/// `to - from <= weight`, where the literal holds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) from: Node,
    pub(super) to: Node,
    pub(super) weight: i64,
    pub(super) lit: Lit,
}

pub(super) enum Refusal {
    /// The negations of the literals on a negative cycle.
    Cycle(Conflict),
    /// The potentials have outgrown a machine word, and the graph is of no more use.
    Overflow,
}

/// An edge as one of its ends sees it.
#[derive(Clone, Copy)]
struct Link {
    other: u32,
    lit: Lit,
    weight: i64,
}

/// The graph as it is, or with every edge reversed and every potential negated.
#[derive(Clone, Default)]
struct View {
    potentials: Vec<i64>,
    /// The edges that leave each node.
    links: Vec<Vec<Link>>,
    /// Those that literals would add, oldest first.
    candidates: Vec<Vec<Link>>,
    search: Dijkstra,
}

#[derive(Clone, Default)]
pub(super) struct Graph {
    /// Forwards and backwards.
    views: [View; 2],
    edges: Vec<Edge>,
    /// The links that propagation may still look at. Edges, conflicts and its successes earn more.
    credit: i64,
    /// Nanoseconds, roughly, since this was last taken.
    pub(super) work: u64,
}

impl Edge {
    /// The edge of the opposite literal, among integers.
    pub(super) fn negated(self) -> Edge {
        Edge {
            from: self.to,
            to: self.from,
            weight: -self.weight - 1,
            lit: !self.lit,
        }
    }

    /// For each view, the node that it leaves and its link there.
    fn links(self) -> [(Node, Link); 2] {
        [(self.from, self.to), (self.to, self.from)].map(|(node, other)| {
            let (other, lit, weight) = (other as u32, self.lit, self.weight);
            (node, Link { other, lit, weight })
        })
    }
}

impl Graph {
    pub(super) fn add_node(&mut self) -> Node {
        for view in &mut self.views {
            // Level with the first node, which stands for zero.
            let level = view.potentials.first().copied();
            view.potentials.push(level.unwrap_or(0));
            view.links.push(Vec::new());
            view.candidates.push(Vec::new());
            view.search.labels.push(Label::NONE);
        }
        self.node_count() - 1
    }

    pub(super) fn node_count(&self) -> usize {
        self.views[0].potentials.len()
    }

    /// Drops the later nodes, which no edge and no candidate may touch.
    pub(super) fn truncate(&mut self, count: usize) {
        for view in &mut self.views {
            view.search.clear();
            view.potentials.truncate(count);
            view.links.truncate(count);
            view.candidates.truncate(count);
            view.search.labels.truncate(count);
        }
    }

    /// Lets propagation imply an edge or its negation.
    pub(super) fn add_candidate(&mut self, edge: Edge) {
        for edge in [edge, edge.negated()] {
            for (view, (node, link)) in self.views.iter_mut().zip(edge.links()) {
                view.candidates[node].push(link);
            }
        }
    }

    /// Takes back the latest candidate.
    pub(super) fn remove_candidate(&mut self, edge: Edge) {
        for view in &mut self.views {
            for node in [edge.from, edge.to] {
                let removed = view.candidates[node].pop();
                debug_assert!(removed.is_some_and(|link| link.lit.var() == edge.lit.var()));
            }
        }
    }

    /// `to - from` in the present solution.
    pub(super) fn difference(&self, from: Node, to: Node) -> i64 {
        self.views[0].potentials[to] - self.views[0].potentials[from]
    }

    pub(super) fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// Takes back all edges but the first so many. The potentials stay.
    pub(super) fn undo(&mut self, count: usize) {
        for edge in self.edges.drain(count..) {
            self.views[0].links[edge.from].pop();
            self.views[1].links[edge.to].pop();
        }
    }

    /// Adds an edge between two different nodes, unless the latest there is as tight.
    pub(super) fn add(&mut self, edge: Edge) -> Result<(), Refusal> {
        self.work += 30;
        let is_tighter = |link: &Link| link.other as Node == edge.to && link.weight <= edge.weight;
        if self.views[0].links[edge.from]
            .last()
            .is_some_and(is_tighter)
        {
            return Ok(());
        }
        self.earn(tuning::LINKS_PER_EDGE);
        let excess = self.difference(edge.from, edge.to) - edge.weight;
        if excess > 0 {
            self.mend(edge, excess)?;
        }
        for (view, (node, link)) in self.views.iter_mut().zip(edge.links()) {
            view.links[node].push(link);
        }
        self.edges.push(edge);
        Ok(())
    }

    fn earn(&mut self, links: i64) {
        self.credit = (self.credit + links).min(tuning::MAX_LINK_CREDIT);
    }

    /// Lowers what follows the edge's end, or raises what precedes its start. The two searches take
    /// turns and the first to finish counts, so that a chain costs little from either side.
    fn mend(&mut self, edge: Edge, excess: i64) -> Result<(), Refusal> {
        let (ends, mut spent) = ([edge.to, edge.from], [0; 2]);
        for (view, root) in self.views.iter_mut().zip(ends) {
            view.search.start(root);
        }
        let side = loop {
            let next = self.views.each_mut().map(|view| view.search.nearest());
            let [Some(ahead), Some(behind)] = next else {
                break usize::from(next[0].is_some());
            };
            let cost =
                |side: usize, node: Node| spent[side] + 4 + self.views[side].links[node].len();
            let costs = [cost(0, ahead), cost(1, behind)];
            let side = usize::from(costs[1] < costs[0]);
            self.work += 8 * (costs[side] - spent[side]) as u64;
            spent[side] = costs[side];
            let view = &mut self.views[side];
            view.settle([ahead, behind][side], 2 * excess, None);
            if view.search.labels[ends[1 - side]].key != UNSEEN {
                let cycle = view.search.path(ends[1 - side]).chain([edge.lit]);
                let conflict = cycle.map(|lit| !lit).collect();
                self.earn(tuning::LINKS_PER_CONFLICT);
                return Err(Refusal::Cycle(conflict));
            }
        };
        let [forward, backward] = &mut self.views;
        let (view, mirror) = match side {
            0 => (forward, backward),
            _ => (backward, forward),
        };
        for &node in &view.search.seen {
            view.potentials[node] -= excess - view.search.labels[node].key / 2;
            mirror.potentials[node] = -view.potentials[node];
            if view.potentials[node] < -MAX_POTENTIAL {
                return Err(Refusal::Overflow);
            }
        }
        Ok(())
    }

    /// The candidates without a value that follow from a path through an edge of the graph. It may
    /// miss some, since its cost is kept in proportion to that of the rest of the search.
    pub(super) fn implied_by(&mut self, edge: Edge, is_open: impl Fn(Lit) -> bool) -> Vec<Edge> {
        let (mut found, mut degrees) = (Vec::new(), [0; 2]);
        if self.credit <= 0 {
            return found;
        }
        for (side, root) in [edge.from, edge.to].into_iter().enumerate() {
            let (view, mut spent) = (&mut self.views[side], 0);
            view.search.start(root);
            while let Some(node) = view.search.nearest().filter(|_| spent < self.credit) {
                spent += 4 + view.links[node].len() as i64;
                view.settle(node, UNSEEN, Some(edge.lit));
                if view.search.open_marked == 0 {
                    break;
                }
            }
            degrees[side] = (view.search.marked())
                .map(|node| view.candidates[node].len())
                .sum();
            self.work += 8 * spent as u64;
            self.credit -= spent / 2;
            if degrees[side] == 0 {
                return found;
            }
        }
        // Each candidate joins a node that reaches the edge to one that the edge reaches.
        let side = usize::from(degrees[0] < degrees[1]);
        let (own, other) = (&self.views[side], &self.views[1 - side]);
        let slack = edge.weight - self.difference(edge.from, edge.to);
        for node in other.search.marked() {
            let before = other.search.labels[node].key / 2 - slack;
            for link in &own.candidates[node] {
                let key = own.search.labels[link.other as Node].key;
                if is_marked(key)
                    && before + key / 2 <= own.reduced(node, link)
                    && is_open(link.lit)
                {
                    let ends = [node, link.other as Node];
                    found.push(Edge {
                        from: ends[side],
                        to: ends[1 - side],
                        weight: link.weight,
                        lit: link.lit,
                    });
                }
            }
        }
        self.work += 3 * degrees[1 - side] as u64;
        self.credit -= degrees[1 - side] as i64 / 4;
        self.earn(tuning::LINKS_PER_EDGE * found.len() as i64);
        found
    }

    /// The literals on the path behind an edge that [`implied_by`](Self::implied_by) has just given.
    pub(super) fn premises(&self, implied: Edge) -> impl Iterator<Item = Lit> {
        let [forward, backward] = &self.views;
        (forward.search.path(implied.to)).chain(backward.search.path(implied.from))
    }
}

impl View {
    #[inline]
    fn reduced(&self, node: Node, link: &Link) -> i64 {
        self.potentials[node] + link.weight - self.potentials[link.other as Node]
    }

    /// Follows the links of the nearest node, as far as keys stay below `limit`. A path through the
    /// link of the literal `mark` is marked.
    fn settle(&mut self, node: Node, limit: i64, mark: Option<Lit>) {
        let key = self.search.labels[node].key;
        self.search.queue.pop();
        self.search.open_marked -= key & 1;
        for link in &self.links[node] {
            let step = 2 * self.reduced(node, link) + i64::from(Some(link.lit) == mark);
            let (key, other) = (key.saturating_add(step), link.other as Node);
            if key < limit.min(self.search.labels[other].key) {
                let parent = Some((node as u32, link.lit));
                self.search.improve(other, Label { key, parent });
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Label {
    /// Twice the reduced length of the best path, plus one if it is marked. So of two paths of one
    /// length, that without the mark wins.
    key: i64,
    parent: Option<(u32, Lit)>,
}

impl Label {
    const NONE: Label = Label {
        key: UNSEEN,
        parent: None,
    };
}

fn is_marked(key: i64) -> bool {
    key != UNSEEN && key & 1 == 1
}

#[derive(Clone, Default)]
struct Dijkstra {
    labels: Vec<Label>,
    seen: Vec<Node>,
    /// Also holds keys that have been improved on.
    queue: BinaryHeap<Reverse<(i64, Node)>>,
    /// How many marked nodes are not settled.
    open_marked: i64,
}

impl Dijkstra {
    fn clear(&mut self) {
        for node in self.seen.drain(..) {
            self.labels[node] = Label::NONE;
        }
        self.queue.clear();
        self.open_marked = 0;
    }

    fn start(&mut self, root: Node) {
        self.clear();
        let (key, parent) = (0, None);
        self.improve(root, Label { key, parent });
    }

    #[inline]
    fn improve(&mut self, node: Node, label: Label) {
        match std::mem::replace(&mut self.labels[node], label).key {
            UNSEEN => self.seen.push(node),
            old => self.open_marked -= old & 1,
        }
        self.open_marked += label.key & 1;
        self.queue.push(Reverse((label.key, node)));
    }

    /// The next node to settle.
    fn nearest(&mut self) -> Option<Node> {
        loop {
            let &Reverse((key, node)) = self.queue.peek()?;
            if key == self.labels[node].key {
                return Some(node);
            }
            self.queue.pop();
        }
    }

    fn marked(&self) -> impl Iterator<Item = Node> {
        (self.seen.iter().copied()).filter(|node| is_marked(self.labels[*node].key))
    }

    /// The literals from a node back to the root.
    fn path(&self, node: Node) -> impl Iterator<Item = Lit> {
        let step = |(node, _): &(u32, Lit)| self.labels[*node as Node].parent;
        std::iter::successors(self.labels[node].parent, step).map(|(_, lit)| lit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::random::Random;

    const NODES: usize = 7;
    const FAR: i64 = 1 << 40;

    /// Floyd and Warshall's algorithm.
    fn distances(edges: impl Iterator<Item = Edge>) -> [[i64; NODES]; NODES] {
        let mut table = [[FAR; NODES]; NODES];
        edges.for_each(|it| table[it.from][it.to] = table[it.from][it.to].min(it.weight));
        for via in 0..NODES {
            for (from, to) in (0..NODES * NODES).map(|pair| (pair / NODES, pair % NODES)) {
                if table[from][via].max(table[via][to]) < FAR {
                    table[from][to] = table[from][to].min(table[from][via] + table[via][to]);
                }
            }
        }
        table
    }

    #[test]
    fn cycles_and_implications_are_those_of_all_shortest_paths() {
        for (seed, mut random) in Random::seeds(200) {
            let (mut graph, mut atoms) = (Graph::default(), Vec::new());
            (0..NODES).for_each(|_| _ = graph.add_node());
            for var in 0..30 {
                let (from, weight, lit) =
                    (random.below(NODES), random.between(-4, 4), Lit::of(var));
                let to = (from + 1 + random.below(NODES - 1)) % NODES;
                let edge = Edge {
                    from,
                    to,
                    weight,
                    lit,
                };
                graph.add_candidate(edge);
                atoms.extend([edge, edge.negated()]);
            }
            for _ in 0..40 {
                if random.below(8) == 0 {
                    graph.undo(random.below(graph.edges().len() + 1));
                }
                let (edge, before) = (
                    random.pick(&atoms),
                    distances(graph.edges().iter().copied()),
                );
                let added = graph.add(edge);
                assert_eq!(
                    added.is_ok(),
                    before[edge.to][edge.from] + edge.weight >= 0,
                    "seed {seed}"
                );
                if let Err(Refusal::Cycle(conflict)) = added {
                    let cycle = distances(conflict.iter().map(|lit| atoms[(!*lit).index()]));
                    assert!(cycle[edge.from][edge.from] < 0, "seed {seed}");
                    continue;
                }
                assert!(
                    graph
                        .edges()
                        .iter()
                        .all(|it| graph.difference(it.from, it.to) <= it.weight)
                );
                let after = distances(graph.edges().iter().copied());
                let is_open = |lit: Lit| {
                    let atom = atoms[lit.index()];
                    before[atom.from][atom.to] > atom.weight
                };
                graph.credit = tuning::MAX_LINK_CREDIT;
                let implied = graph.implied_by(edge, is_open);
                for atom in atoms.iter().filter(|atom| is_open(atom.lit)) {
                    let is_found = implied.iter().any(|it| it.lit == atom.lit);
                    assert_eq!(
                        is_found,
                        after[atom.from][atom.to] <= atom.weight,
                        "seed {seed}"
                    );
                }
                for atom in implied {
                    let path = distances(graph.premises(atom).map(|lit| atoms[lit.index()]));
                    assert!(path[atom.from][atom.to] <= atom.weight, "seed {seed}");
                }
            }
        }
    }
}
