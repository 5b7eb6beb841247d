//! The formula graph and the table that keeps its nodes unique.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Not;
use std::sync::{Arc, Weak};
use std::{fmt, mem};

use hashbrown::HashTable;
use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::{Atom, Var, VarMask};
use crate::support::latency;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Quantifier {
    Exists,
    /// For infinitely many values of one real variable. "For all but finitely many" is its dual.
    InfinitelyMany,
    /// For a connected set of values of one real variable, which may be empty.
    Connected,
    /// For exactly so many values of one real variable.
    Exactly(u32),
}

/// What a formula is, apart from its negation.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Atom(Atom),
    /// With no operands, `true`.
    And(Vec<Formula>),
    Quantified(Quantifier, Vec<Var>, Formula),
}

static EMPTY_CONJUNCTION: Kind = Kind::And(Vec::new());

struct Node {
    kind: Kind,
    /// Depends on the structure alone, so that no order derived from it depends on threads.
    hash: u64,
    mask: VarMask,
    size: u64,
    depth: u32,
    quantified: bool,
}

/// A shared node, perhaps negated. Cloning, negating and comparing take constant time.
#[derive(Clone)]
pub(crate) struct Formula {
    /// `None` is the empty conjunction.
    node: Option<Arc<Node>>,
    negated: bool,
}

impl Formula {
    pub(crate) const TRUE: Formula = Formula {
        node: None,
        negated: false,
    };
    pub(crate) const FALSE: Formula = Formula {
        node: None,
        negated: true,
    };

    /// Folds constants, and otherwise keeps the operands as they are given.
    pub(crate) fn and(operands: impl IntoIterator<Item = Formula>) -> Formula {
        let mut kept = Vec::new();
        for operand in operands {
            match operand.as_bool() {
                Some(true) => {}
                Some(false) => return Formula::FALSE,
                None => kept.push(operand),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Formula::TRUE),
            _ => intern(Kind::And(kept)),
        }
    }

    pub(crate) fn or(operands: impl IntoIterator<Item = Formula>) -> Formula {
        !Formula::and(operands.into_iter().map(Not::not))
    }

    pub(crate) fn ite(condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let given = |branch: Formula, truth: bool| match branch.address() == condition.address() {
            true => (truth == (branch == condition)).into(),
            false => branch,
        };
        if let Some(truth) = condition.as_bool() {
            return if truth { then } else { otherwise };
        }
        let (then, otherwise) = (given(then, true), given(otherwise, false));
        match (then.as_bool(), otherwise.as_bool()) {
            _ if then == otherwise => then,
            (Some(true), _) => Formula::or([condition, otherwise]),
            (_, Some(true)) => Formula::or([!condition, then]),
            _ => Formula::or([
                Formula::and([condition.clone(), then]),
                Formula::and([!condition, otherwise]),
            ]),
        }
    }

    pub(crate) fn iff(left: Formula, right: Formula) -> Formula {
        Formula::ite(left, right.clone(), !right)
    }

    pub(crate) fn quantified(quantifier: Quantifier, vars: Vec<Var>, body: Formula) -> Formula {
        let vacuous = !body.mask().intersects(vars.iter().copied().collect());
        if quantifier == Quantifier::Exists && vacuous {
            return body;
        }
        intern(Kind::Quantified(quantifier, vars, body))
    }

    pub(crate) fn negate_if(mut self, negate: bool) -> Formula {
        self.negated ^= negate;
        self
    }

    pub(crate) fn is_negated(&self) -> bool {
        self.negated
    }

    /// The formula without its negation.
    pub(crate) fn positive(&self) -> Formula {
        self.clone().negate_if(self.negated)
    }

    pub(crate) fn kind(&self) -> &Kind {
        (self.node.as_ref()).map_or(&EMPTY_CONJUNCTION, |node| &node.kind)
    }

    /// The atom of an atom or its negation.
    pub(crate) fn atom(&self) -> Option<&Atom> {
        match self.kind() {
            Kind::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    pub(crate) fn as_bool(&self) -> Option<bool> {
        self.node.is_none().then_some(!self.negated)
    }

    /// Covers every variable that occurs, bound ones too.
    pub(crate) fn mask(&self) -> VarMask {
        (self.node.as_ref()).map_or(VarMask::default(), |node| node.mask)
    }

    /// The number of atoms if nothing were shared, saturating.
    pub(crate) fn size(&self) -> u64 {
        self.node.as_ref().map_or(0, |node| node.size)
    }

    /// The longest path to an atom.
    pub(crate) fn depth(&self) -> u32 {
        self.node.as_ref().map_or(0, |node| node.depth)
    }

    pub(crate) fn has_quantifier(&self) -> bool {
        self.node.as_ref().is_some_and(|node| node.quantified)
    }

    /// Tells live nodes apart without reading them. It is even, and differs from run to run.
    #[inline]
    pub(super) fn address(&self) -> usize {
        self.node
            .as_ref()
            .map_or(0, |node| Arc::as_ptr(node).addr())
    }

    /// A hash of the structure, the same in every run.
    #[inline]
    pub(crate) fn fingerprint(&self) -> u64 {
        let hash = self.node.as_ref().map_or(0, |node| node.hash);
        if self.negated { scramble(!hash) } else { hash }
    }

    /// An order that depends on the structure alone: literals by their atoms, then the rest by size.
    pub(crate) fn canonical_order(&self, other: &Formula) -> Ordering {
        match (self.atom(), other.atom()) {
            (Some(Atom::Linear(a, s)), Some(Atom::Linear(b, t))) if a == b => {
                let rank = |test: &super::Test| matches!(test, super::Test::In(_));
                (rank(s), s.constant(), s, other.negated).cmp(&(
                    rank(t),
                    t.constant(),
                    t,
                    self.negated,
                ))
            }
            (Some(a), Some(b)) => (a, self.negated).cmp(&(b, other.negated)),
            _ => {
                let key = |f: &Formula| (f.atom().is_none(), f.size(), f.fingerprint());
                key(self).cmp(&key(other))
            }
        }
    }
}

impl PartialEq for Formula {
    #[inline]
    fn eq(&self, other: &Formula) -> bool {
        self.negated == other.negated && self.address() == other.address()
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.fingerprint());
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        self.negate_if(true)
    }
}

impl From<bool> for Formula {
    fn from(value: bool) -> Formula {
        Formula::FALSE.negate_if(value)
    }
}

impl From<Atom> for Formula {
    fn from(atom: Atom) -> Formula {
        intern(Kind::Atom(atom))
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.negated { "!" } else { "" };
        match self.size() > 100 || self.depth() > 20 {
            true => write!(f, "{sign}<{} atoms>", self.size()),
            false => write!(f, "{sign}{:?}", self.kind()),
        }
    }
}

/// Aligned so that two shards never share a cache line.
#[repr(align(64))]
struct Shard(Mutex<HashTable<(u64, Weak<Node>)>>);

const SHARDS: usize = 256;
static TABLE: [Shard; SHARDS] = [const { Shard(Mutex::new(HashTable::new())) }; SHARDS];

fn shard(hash: u64) -> &'static Shard {
    // The tables themselves use the lowest and the highest bits.
    &TABLE[(hash >> 32) as usize % SHARDS]
}

fn scramble(hash: u64) -> u64 {
    let hash = (hash ^ (hash >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    hash ^ (hash >> 29)
}

fn intern(kind: Kind) -> Formula {
    debug_assert!(match &kind {
        Kind::And(parts) => parts.len() > 1 && parts.iter().all(|part| part.as_bool().is_none()),
        Kind::Atom(Atom::Linear(form, _)) => form[0].1.is_positive(),
        Kind::Atom(Atom::Sign(term, _)) => term.degree() > 0,
        _ => true,
    });
    latency::tick(|| 100);
    let hash = scramble(FxBuildHasher.hash_one(&kind));
    // Dropping a node takes the lock, so nodes that merely collide must outlive the guard.
    let mut collisions = Vec::new();
    let mut table = shard(hash).0.lock();
    let mut found = None;
    for (_, entry) in table.iter_hash(hash).filter(|(other, _)| *other == hash) {
        match entry.upgrade() {
            Some(node) if node.kind == kind => found = Some(node),
            other => collisions.extend(other),
        }
    }
    let node = match found {
        Some(node) => node,
        None => {
            let node = Arc::new(Node::new(kind, hash));
            table.insert_unique(hash, (hash, Arc::downgrade(&node)), |(hash, _)| *hash);
            node
        }
    };
    drop(table);
    Formula {
        node: Some(node),
        negated: false,
    }
}

impl Node {
    fn new(kind: Kind, hash: u64) -> Node {
        let (mut mask, mut size, operands) = match &kind {
            Kind::Atom(atom) => (atom.variables().collect(), 1u64, &[][..]),
            Kind::And(operands) => (VarMask::default(), 0, &operands[..]),
            Kind::Quantified(_, _, body) => (VarMask::default(), 0, std::slice::from_ref(body)),
        };
        let (mut depth, mut quantified) = (0, matches!(kind, Kind::Quantified(..)));
        for operand in operands {
            mask = mask | operand.mask();
            size = size.saturating_add(operand.size());
            depth = depth.max(operand.depth() + 1);
            quantified |= operand.has_quantifier();
        }
        Node {
            kind,
            hash,
            mask,
            size,
            depth,
            quantified,
        }
    }

    fn take_operands(&mut self) -> Vec<Formula> {
        match &mut self.kind {
            Kind::Atom(_) => Vec::new(),
            Kind::And(operands) => mem::take(operands),
            Kind::Quantified(_, _, body) => vec![mem::replace(body, Formula::TRUE)],
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let dead =
            |(hash, node): &(u64, Weak<Node>)| *hash == self.hash && node.strong_count() == 0;
        if let Ok(entry) = shard(self.hash).0.lock().find_entry(self.hash, dead) {
            entry.remove();
        }
        // A loop instead of the recursion that a deep formula would not survive.
        let mut orphans = self.take_operands();
        while let Some(orphan) = orphans.pop() {
            if let Some(mut node) = orphan.node.and_then(Arc::into_inner) {
                orphans.append(&mut node.take_operands());
            }
        }
    }
}
