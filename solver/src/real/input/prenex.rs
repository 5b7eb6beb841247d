//! Prenex form: the variables in the order of the decomposition, each with its quantifier.

use std::cell::RefCell;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::{Formula, Kind, Quantifier, Var, VarMask, Visit};

/// How the truth values in a stack combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binder {
    Free,
    /// One cell with this value decides: true for "exists", false for "for all".
    Any(bool),
    /// One sector with this value decides: "infinitely many" and "all but finitely many".
    AnySector(bool),
    /// Whether "the true cells are connected" has this value.
    Connected(bool),
    /// Whether "there are so many true points" has this value.
    Exactly(u32, bool),
}

impl Binder {
    /// Whether one cell with this value decides the stack.
    pub(crate) fn is_settled_by(self, cell: usize, value: bool) -> bool {
        self == Binder::Any(value) || (self == Binder::AnySector(value) && cell.is_multiple_of(2))
    }

    /// The value of a stack that no one cell decides. Sectors have the even places.
    pub(crate) fn unsettled_value(self, cells: &[bool]) -> bool {
        match self {
            Binder::Free => cells[0],
            Binder::Any(value) | Binder::AnySector(value) => !value,
            Binder::Connected(value) => {
                (cells.chunk_by(|a, b| a == b).filter(|run| run[0]).count() <= 1) == value
            }
            Binder::Exactly(count, value) => {
                let finite = !cells.iter().step_by(2).any(|&sector| sector);
                (finite && cells.iter().filter(|&&cell| cell).count() == count as usize) == value
            }
        }
    }
}

#[derive(Clone)]
pub(crate) struct Prenex {
    /// The free variables first.
    pub(crate) variables: Vec<Var>,
    pub(crate) binders: Vec<Binder>,
    pub(crate) matrix: Formula,
    pub(crate) assumption: Formula,
}

impl Prenex {
    /// Pulls out the quantifiers. Those other than "exists" and "for all" may occur only
    /// with no connective above them.
    pub(crate) fn new(formula: &Formula, assumption: &Formula) -> Prenex {
        let mut free = free_variables(formula);
        free.extend(assumption.variables());
        let mut fresh = (formula.variables().iter().chain(&free))
            .map(|var| var.0 + 1)
            .max()
            .unwrap_or(0);
        let mut taken: FxHashSet<Var> = free.iter().copied().collect();
        let mut prenex = Prenex {
            binders: vec![Binder::Free; free.len()],
            variables: free.into_iter().collect(),
            matrix: formula.clone(),
            assumption: assumption.clone(),
        };
        let mut existential = true;
        while prenex.matrix.has_quantifier() {
            let (matrix, before) = (prenex.matrix.clone(), prenex.variables.len());
            prenex.matrix = matrix.rewrite(|part| {
                let Kind::Quantified(quantifier, vars, body) = part.kind() else {
                    return (!part.has_quantifier()).then(|| part.clone());
                };
                let (positive, occurring) = (!part.is_negated(), body.variables());
                let (binder, mut body) = match *quantifier {
                    Quantifier::Exists if positive != existential => return Some(part.clone()),
                    Quantifier::Exists => {
                        (Binder::Any(positive), body.clone().negate_if(!positive))
                    }
                    Quantifier::InfinitelyMany => (
                        Binder::AnySector(positive),
                        body.clone().negate_if(!positive),
                    ),
                    Quantifier::Connected => (Binder::Connected(positive), body.clone()),
                    Quantifier::Exactly(count) => (Binder::Exactly(count, positive), body.clone()),
                };
                for &var in vars
                    .iter()
                    .filter(|var| *quantifier != Quantifier::Exists || occurring.contains(var))
                {
                    let mut name = var;
                    while !taken.insert(name) {
                        (name, fresh) = (Var(fresh), fresh + 1);
                    }
                    body = rename(&body, var, name);
                    prenex.variables.push(name);
                    prenex.binders.push(binder);
                }
                Some(body)
            });
            existential ^= prenex.variables.len() == before;
        }
        debug_assert!(
            prenex
                .matrix
                .variables()
                .iter()
                .all(|var| taken.contains(var))
        );
        prenex
    }

    pub(crate) fn free_count(&self) -> usize {
        self.binders
            .iter()
            .take_while(|&&binder| binder == Binder::Free)
            .count()
    }

    pub(crate) fn levels(&self) -> FxHashMap<Var, usize> {
        self.variables.iter().copied().zip(0..).collect()
    }

    /// The runs of variables that may be permuted.
    pub(crate) fn blocks(&self) -> Vec<std::ops::Range<usize>> {
        let commute = |a: &Binder, b: &Binder| a == b && matches!(a, Binder::Free | Binder::Any(_));
        let mut end = 0;
        let range = |block: &[Binder]| {
            end += block.len();
            end - block.len()..end
        };
        self.binders.chunk_by(commute).map(range).collect()
    }
}

pub(crate) fn free_variables(formula: &Formula) -> BTreeSet<Var> {
    if !formula.has_quantifier() {
        return formula.variables();
    }
    // Each step of the fold is a scope: the whole formula, or one quantifier up to those inside it.
    let scope = |part: &Formula| {
        let (bound, body) = match part.kind() {
            Kind::Quantified(_, bound, body) => (bound.clone(), body),
            _ => (Vec::new(), part),
        };
        let (mut own, mut inner) = (BTreeSet::new(), Vec::new());
        body.walk(|below| {
            match below.kind() {
                Kind::Atom(atom) => own.extend(atom.variables()),
                Kind::Quantified(..) => inner.push(below.positive()),
                Kind::And(_) => return true,
            }
            false
        });
        (bound, own, inner)
    };
    let open = RefCell::new(Vec::new());
    formula.fold(
        |part| {
            let (bound, own, inner) = scope(part);
            open.borrow_mut().push((bound, own));
            Visit::Below(inner)
        },
        |_, inner: Vec<BTreeSet<Var>>| {
            let (bound, mut free) = open.borrow_mut().pop().expect("it was visited");
            free.extend(inner.into_iter().flatten());
            bound.iter().for_each(|var| _ = free.remove(var));
            free
        },
    )
}

/// Replaces the free occurrences of a variable by one that does not occur.
fn rename(formula: &Formula, old: Var, new: Var) -> Formula {
    if old == new {
        return formula.clone();
    }
    formula.fold(
        |part| match part.kind() {
            _ if !part.mask().intersects(VarMask::from(old)) => Visit::Leaf(part.clone()),
            Kind::And(_) => Visit::Below(part.operands().collect()),
            Kind::Quantified(_, bound, body) if !bound.contains(&old) => {
                Visit::Below(vec![body.clone()])
            }
            Kind::Atom(atom) => {
                let renamed = atom.rename(|var| if var == old { new } else { var });
                Visit::Leaf(renamed.negate_if(part.is_negated()))
            }
            _ => Visit::Leaf(part.clone()),
        },
        Formula::with_parts,
    )
}
