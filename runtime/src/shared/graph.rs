//! A graph of shared tasks that is built ahead.

use std::fmt::{self, Debug};

use rustc_hash::FxHashMap;

use super::entry::{Entry, Id, NONE};
use super::evaluate::{Evaluation, Table};
use super::{Cycle, GraphError};
use crate::{Cancelled, Context};

/// Nodes of type `N`, each with the nodes whose results it needs. It can be run many times, and
/// holds up to 2^32 - 1 nodes.
///
/// ```
/// use samara_runtime::{Graph, Pool};
///
/// let mut build = Graph::new();
/// let parser = build.add("parser", []);
/// let solver = build.add("solver", []);
/// let command = build.add("command", [parser, solver]);
/// build.add_edge(parser, solver);
///
/// let depths = Pool::global().run(|cx| {
///     build.run(cx, |_name, inputs: &[&u32], _| Ok(inputs.iter().map(|&d| d + 1).max().unwrap_or(0)))
/// })?;
/// assert_eq!(depths[command.index()], 2);
/// # Ok::<(), samara_runtime::GraphError>(())
/// ```
#[derive(Clone)]
pub struct Graph<N> {
    nodes: Vec<N>,
    /// The inputs that the nodes were added with, and where those of each node end.
    inputs: Vec<Id>,
    ends: Vec<usize>,
    /// All inputs of the nodes that got more later.
    extended: FxHashMap<Id, Vec<Id>>,
}

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(Id);

impl NodeId {
    /// How many nodes were added before it, which is the position of its result.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl<N> Graph<N> {
    /// A graph with no nodes.
    pub fn new() -> Self {
        Self {
            nodes: Vec::new(),
            inputs: Vec::new(),
            ends: Vec::new(),
            extended: FxHashMap::default(),
        }
    }

    /// Adds a node that needs the results of `inputs`.
    ///
    /// # Panics
    ///
    /// If an input is beyond the nodes of this graph, as that of another graph may be.
    pub fn add(&mut self, node: N, inputs: impl IntoIterator<Item = NodeId>) -> NodeId {
        let id = Id::try_from(self.nodes.len()).ok().filter(|&id| id != NONE);
        let id = id.expect("capacity overflow");
        self.inputs.truncate(self.ends.last().copied().unwrap_or(0));
        for input in inputs {
            self.inputs.push(self.checked(input));
        }
        self.ends.push(self.inputs.len());
        self.nodes.push(node);
        NodeId(id)
    }

    /// Makes `to` need the result of `from`, after its other inputs.
    ///
    /// # Panics
    ///
    /// If either is beyond the nodes of this graph.
    pub fn add_edge(&mut self, from: NodeId, to: NodeId) {
        let (from, to) = (self.checked(from), self.checked(to));
        let mut inputs = self
            .extended
            .remove(&to)
            .unwrap_or_else(|| self.needs(to).to_vec());
        inputs.push(from);
        self.extended.insert(to, inputs);
    }

    fn checked(&self, node: NodeId) -> Id {
        assert!(
            node.index() < self.nodes.len(),
            "{node:?} is not in this graph"
        );
        node.0
    }

    #[inline]
    fn needs(&self, id: Id) -> &[Id] {
        if let Some(inputs) = self.extended.get(&id) {
            return inputs;
        }
        let start = id
            .checked_sub(1)
            .map_or(0, |before| self.ends[before as usize]);
        &self.inputs[start..self.ends[id as usize]]
    }
}

impl<N: Debug + Sync> Graph<N> {
    /// Calls `step` once on each node, with the results of its inputs, as soon as those are known.
    /// Returns the results in the order in which the nodes were added.
    ///
    /// # Errors
    ///
    /// The caller's cancellation, or a [`Cycle`], which is found once all other nodes have run.
    ///
    /// # Panics
    ///
    /// If a step does, once every other has stopped.
    pub fn run<V: Send + Sync>(
        &self,
        cx: &Context<'_>,
        step: impl Fn(&N, &[&V], &Context<'_>) -> Result<V, GraphError> + Sync,
    ) -> Result<Vec<V>, GraphError> {
        self.try_run(cx, step)
    }

    /// [`run`](Self::run) with an error type of the caller's. It stops at the first error.
    pub fn try_run<V: Send + Sync, E: From<Cancelled> + From<Cycle> + Clone + Send>(
        &self,
        cx: &Context<'_>,
        step: impl Fn(&N, &[&V], &Context<'_>) -> Result<V, E> + Sync,
    ) -> Result<Vec<V>, E> {
        let (nodes, ids) = (&self.nodes[..], 0..self.nodes.len() as Id);
        let entries = cx.try_map(0..nodes.len(), |_, _| Ok::<_, E>(Entry::default()));
        let table = Entries(nodes, entries?);
        let evaluation = Evaluation {
            table: &table,
            needs: |id| self.needs(id),
            step: |id, inputs: &[&V], cx: &Context<'_>| step(&nodes[id as usize], inputs, cx),
            number: 0,
            is_private: true,
        };
        evaluation.visit_all(ids.clone(), cx)?;
        for id in ids.filter(|&id| table.entry(id).value().is_none()) {
            table.pursue(id, cx, |id| evaluation.visit_all(id..id + 1, cx))?;
        }
        let result = |entry: Entry<V, E>| entry.into_value().expect("every node has run");
        let mut results: Vec<_> = table.1.into_iter().map(result).collect();
        results.shrink_to_fit();
        Ok(results)
    }
}

/// The nodes of one run.
struct Entries<'a, N, V, E>(&'a [N], Vec<Entry<V, E>>);

impl<N: Debug + Sync, V: Send + Sync, E> Table for Entries<'_, N, V, E>
where
    E: From<Cancelled> + From<Cycle> + Clone + Send,
{
    type Value = V;
    type Error = E;

    #[inline]
    fn entry(&self, id: Id) -> &Entry<V, E> {
        &self.1[id as usize]
    }

    fn name(&self, id: Id) -> String {
        format!("{:?}", self.0[id as usize])
    }
}

impl<N> Default for Graph<N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<N> Debug for Graph<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("nodes", &self.nodes.len())
            .finish_non_exhaustive()
    }
}
