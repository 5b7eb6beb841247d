//! The set of integers that a linear form may take.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::formula::{Atom, Form, Formula, Residue, Test};
use crate::number::Int;
use crate::support::tuning;

/// No value is left.
#[derive(Debug)]
pub(super) struct Empty;

/// An interval within a residue class, less some points and some other classes.
#[derive(Clone, Debug)]
pub(super) struct Domain {
    pub(super) lower: Option<Int>,
    pub(super) upper: Option<Int>,
    class: Residue,
    /// Shared, because a domain is saved each time that a scope changes it.
    excluded: Option<Rc<Excluded>>,
}

#[derive(Clone, Debug, Default)]
struct Excluded {
    holes: BTreeSet<Int>,
    /// Remainders by modulus.
    classes: BTreeMap<Int, BTreeSet<Int>>,
}

impl Excluded {
    fn has_class_of(&self, value: &Int) -> bool {
        (self.classes.iter()).any(|(modulus, gone)| gone.contains(&value.rem_euclid(modulus)))
    }

    fn covers(&self, class: &Residue) -> bool {
        self.classes.iter().any(|(modulus, gone)| {
            modulus.divides(&class.modulus) && gone.contains(&class.remainder.rem_euclid(modulus))
        })
    }
}

impl Domain {
    pub(super) const ALL: Domain = Domain {
        lower: None,
        upper: None,
        class: Residue::ALL,
        excluded: None,
    };

    /// The value, if there is only one.
    pub(super) fn value(&self) -> Option<&Int> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    fn contains(&self, value: &Int) -> bool {
        let excluded = |e: &Rc<Excluded>| e.holes.contains(value) || e.has_class_of(value);
        self.lower.as_ref().is_none_or(|lower| lower <= value)
            && self.upper.as_ref().is_none_or(|upper| value <= upper)
            && self.class.contains(value)
            && !self.excluded.as_ref().is_some_and(excluded)
    }

    /// Whether a member of `class` may lie in the domain.
    fn meets(&self, class: &Residue) -> bool {
        let first = self.lower.as_ref().map(|lower| class.round_up(lower));
        self.class.meets(class)
            && (first.as_ref().zip(self.upper.as_ref())).is_none_or(|(first, last)| first <= last)
            && !self.excluded.as_ref().is_some_and(|e| e.covers(class))
    }

    /// Keeps the values at which `test` comes out as `truth`.
    pub(super) fn restrict(&mut self, test: &Test, truth: bool) -> Result<(), Empty> {
        if let Some(value) = self.value() {
            return (test.holds(value) == truth).then_some(()).ok_or(Empty);
        }
        match (test, truth) {
            (Test::AtMost(bound), true) => self.narrow(None, Some(bound.clone())),
            (Test::AtMost(bound), false) => self.narrow(Some(bound + Int::ONE), None),
            (Test::Equals(value), true) => self.narrow(Some(value.clone()), Some(value.clone())),
            (Test::Equals(value), false) if self.contains(value) => {
                self.excluded_mut().holes.insert(value.clone());
                self.tighten()
            }
            (Test::In(class), true) => {
                self.class = self.class.intersection(class).ok_or(Empty)?;
                self.tighten()
            }
            (Test::In(class), false) if self.meets(class) => self.exclude(class),
            (_, false) => Ok(()),
        }
    }

    pub(super) fn narrow(&mut self, lower: Option<Int>, upper: Option<Int>) -> Result<(), Empty> {
        self.lower = self.lower.take().max(lower);
        self.upper = self.upper.take().into_iter().chain(upper).min();
        self.tighten()
    }

    fn excluded_mut(&mut self) -> &mut Excluded {
        Rc::make_mut(self.excluded.get_or_insert_default())
    }

    fn exclude(&mut self, class: &Residue) -> Result<(), Empty> {
        let modulus = &class.modulus;
        let classes = &mut self.excluded_mut().classes;
        let gone = classes.entry(modulus.clone()).or_default();
        gone.insert(class.remainder.clone());
        if Int::from(gone.len() + 1) == *modulus {
            let last = (0..=gone.len()).map(Int::from).find(|r| !gone.contains(r));
            let last = Residue::new(&last.ok_or(Empty)?, modulus.clone());
            self.class = self.class.intersection(&last).ok_or(Empty)?;
        }
        self.tighten()
    }

    /// Moves the bounds onto members.
    fn tighten(&mut self) -> Result<(), Empty> {
        if !self.class.modulus.is_one() {
            self.lower = self.lower.as_ref().map(|lower| self.class.round_up(lower));
            self.upper = (self.upper.as_ref()).map(|upper| self.class.round_down(upper));
        }
        if let Some(excluded) = &self.excluded {
            if excluded.covers(&self.class) {
                return Err(Empty);
            }
            let step = &self.class.modulus;
            for (bound, step) in [(&mut self.lower, step.clone()), (&mut self.upper, -step)] {
                let Some(bound) = bound else { continue };
                let mut skips = 0..tuning::MAX_CLASS_SKIPS.get();
                while excluded.holes.contains(bound)
                    || excluded.has_class_of(bound) && skips.next().is_some()
                {
                    *bound += &step;
                }
            }
        }
        match (&self.lower, &self.upper) {
            (Some(lower), Some(upper)) if lower > upper => Err(Empty),
            (Some(lower), Some(upper)) if lower == upper && !self.contains(lower) => Err(Empty),
            _ => Ok(()),
        }
    }

    /// Adds to `out` formulas about `form` that narrow the superset `known` to this domain.
    pub(super) fn describe(&self, form: &Form, mut known: Domain, out: &mut Vec<Formula>) {
        let atom = |test| Formula::from(Atom::Linear(form.clone(), test));
        if let Some(value) = self.value() {
            out.extend((known.value().is_none()).then(|| atom(Test::Equals(value.clone()))));
            return;
        }
        // Each literal is told to `known`, so that none is written that earlier ones imply.
        let mut tell = |known: &mut Domain, test: Test, truth: bool| {
            let narrowed = known.restrict(&test, truth);
            debug_assert!(narrowed.is_ok() || self.excluded.is_some());
            out.push(atom(test).negate_if(!truth));
        };
        if self.class != known.class {
            tell(&mut known, Test::In(self.class.clone()), true);
        }
        let fresh = self.excluded.as_ref().filter(|excluded| {
            (known.excluded.as_ref()).is_none_or(|known| !Rc::ptr_eq(known, excluded))
        });
        for (modulus, gone) in fresh.iter().flat_map(|excluded| &excluded.classes) {
            let bounds = Domain {
                excluded: None,
                ..self.clone()
            };
            for class in gone.iter().map(|r| Residue::new(r, modulus.clone())) {
                if bounds.meets(&class) && known.meets(&class) {
                    tell(&mut known, Test::In(class), false);
                }
            }
        }
        if let Some(lower) = self.lower.as_ref().filter(|_| self.lower > known.lower) {
            tell(&mut known, Test::AtMost(lower - Int::ONE), false);
        }
        let tighter = |upper: &&Int| known.upper.as_ref().is_none_or(|known| *upper < known);
        if let Some(upper) = self.upper.as_ref().filter(tighter) {
            tell(&mut known, Test::AtMost(upper.clone()), true);
        }
        let holes = fresh.iter().flat_map(|excluded| &excluded.holes);
        let holes: Vec<&Int> = holes.filter(|hole| known.contains(hole)).collect();
        for run in holes.chunk_by(|a, b| *a + Int::ONE == **b) {
            match run {
                [first, .., last] if run.len() >= tuning::HOLES_IN_A_GAP => {
                    out.push(Formula::or([
                        atom(Test::AtMost(*first - Int::ONE)),
                        !atom(Test::AtMost((*last).clone())),
                    ]))
                }
                _ => out.extend(run.iter().map(|&hole| !atom(Test::Equals(hole.clone())))),
            }
        }
    }
}
