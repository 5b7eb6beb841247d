//! The integer points of a polyhedron that is cut down step by step, and asked many small questions.
//!
//! Its constraints are terms that may not be negative, in variables and their quotients. Most
//! questions are settled by a point that is already known, and most others by a few pivots.

use std::sync::Arc;

use samara_runtime::Context;

use crate::algebra::linear::{Dictionary, End, Feasibility, IntegerProgram, Interval};
use crate::formula::{Linear, Quotients, Var};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Halt, Solving, tuning};

/// Variables by their place in the region, with coefficients.
type Terms = Arc<[(usize, Int)]>;

#[derive(Clone)]
struct Variable {
    var: Var,
    quantity: usize,
    /// The terms, the constant and the divisor of a quotient.
    definition: Option<(Terms, Int, Int)>,
}

/// A bound on a form whose coefficients are coprime, the first one positive.
struct Bound {
    terms: Terms,
    end: End,
    value: Int,
}

#[derive(Clone)]
pub(crate) struct Region<'a> {
    quotients: &'a Quotients,
    variables: Vec<Variable>,
    /// Each with its quantity in the dictionary, which has its bounds.
    forms: Vec<(Terms, usize)>,
    dictionary: Dictionary,
    is_contradictory: bool,
    samples: Vec<Vec<Int>>,
}

fn value(terms: &[(usize, Int)], point: &[Int]) -> Int {
    (terms.iter()).fold(Int::ZERO, |sum, (place, c)| sum + c * &point[*place])
}

fn is_within([lower, upper]: &Interval, value: &Int) -> bool {
    lower.iter().all(|it| it <= value) && upper.iter().all(|it| value <= it)
}

impl Bound {
    fn holds(&self, point: &[Int]) -> bool {
        match self.end {
            End::Lower => value(&self.terms, point) >= self.value,
            End::Upper => value(&self.terms, point) <= self.value,
        }
    }
}

impl<'a> Region<'a> {
    /// All points.
    pub(crate) fn new(quotients: &'a Quotients) -> Region<'a> {
        Region {
            quotients,
            variables: Vec::new(),
            forms: Vec::new(),
            dictionary: Dictionary::new([]),
            is_contradictory: false,
            samples: vec![Vec::new()],
        }
    }

    fn known(&self, var: Var) -> Option<usize> {
        self.variables.iter().position(|it| it.var == var)
    }

    fn place(&mut self, var: Var) -> usize {
        if let Some(place) = self.known(var) {
            return place;
        }
        let missing = self.quotients.behind(var, |it| self.known(it).is_some());
        if missing.is_empty() {
            self.add_variable(var, None);
        }
        for (quotient, (dividend, divisor)) in missing {
            let terms = self.terms(&dividend);
            let remainder = dividend.clone().plus_multiple(&-&divisor, &quotient.into());
            self.add_variable(quotient, Some((terms, dividend.constant, divisor.clone())));
            self.assume(&(-remainder.clone()).plus(&(divisor - Int::ONE)));
            self.assume(&remainder);
        }
        self.variables.len() - 1
    }

    fn add_variable(&mut self, var: Var, definition: Option<(Terms, Int, Int)>) {
        let variable = Variable {
            var,
            quantity: self.dictionary.add_variable([None, None], End::Lower),
            definition,
        };
        for sample in &mut self.samples {
            sample.push(variable.follow(sample).unwrap_or_default());
        }
        let form = Arc::new([(self.variables.len(), Int::ONE)]);
        self.forms.push((form, variable.quantity));
        self.variables.push(variable);
    }

    fn terms(&mut self, term: &Linear) -> Terms {
        let terms = term.terms().iter();
        (terms.map(|(var, c)| (self.place(*var), c.clone()))).collect()
    }

    /// What a term that is not constant says.
    fn bound(&mut self, term: &Linear) -> Bound {
        let (content, is_negative) = (term.content(), term.terms()[0].1.is_negative());
        let least = (-&term.constant).div_ceil(&content);
        let unit = if is_negative { -content } else { content };
        let terms = term.terms().iter();
        Bound {
            terms: (terms.map(|(var, c)| (self.place(*var), c.div_exact(&unit)))).collect(),
            end: End::Lower.flip_if(is_negative),
            value: if is_negative { -least } else { least },
        }
    }

    fn quantity(&self, terms: &Terms) -> Option<usize> {
        let (_, quantity) = self.forms.iter().find(|(other, _)| other == terms)?;
        Some(*quantity)
    }

    fn add_form(&self, dictionary: &mut Dictionary, terms: &Terms) -> usize {
        let quantity = |(place, c): &(usize, Int)| (self.variables[*place].quantity, c.clone());
        let terms = Vec::from_iter(terms.iter().map(quantity));
        dictionary.add_form(&terms, [None, None], false)
    }

    /// Keeps the points at which a term is not negative.
    pub(crate) fn assume(&mut self, term: &Linear) {
        if term.is_constant() {
            self.is_contradictory |= term.constant.is_negative();
            return;
        }
        let bound = self.bound(term);
        self.samples.retain(|sample| bound.holds(sample));
        let quantity = self.quantity(&bound.terms).unwrap_or_else(|| {
            let mut dictionary = std::mem::replace(&mut self.dictionary, Dictionary::new([]));
            let quantity = self.add_form(&mut dictionary, &bound.terms);
            self.dictionary = dictionary;
            self.forms.push((bound.terms, quantity));
            quantity
        });
        self.is_contradictory |= !self.dictionary.restrict(quantity, bound.end, bound.value);
    }

    /// The sign of a term at each of the points that are known.
    pub(crate) fn signs(&mut self, term: &Linear) -> impl Iterator<Item = i32> {
        let terms = self.terms(term);
        (self.samples.iter()).map(move |it| (value(&terms, it) + &term.constant).signum())
    }

    /// Whether a term is nowhere negative.
    pub(crate) fn implies(&mut self, term: &Linear, cx: &Context<'_>) -> Fallible<bool> {
        Ok(!self.admits(&[super::opposite(term)], cx)?)
    }

    /// Whether there is a point at which none of these terms is negative.
    pub(crate) fn admits(&mut self, terms: &[Linear], cx: &Context<'_>) -> Fallible<bool> {
        let is_false = |term: &Linear| term.is_constant() && term.constant.is_negative();
        if self.is_contradictory || terms.iter().any(is_false) {
            return Ok(false);
        }
        let varying = terms.iter().filter(|term| !term.is_constant());
        let bounds: Vec<Bound> = varying.map(|term| self.bound(term)).collect();
        cx.charge(200 + 20 * (self.samples.len() * self.variables.len()) as u64)?;
        if (self.samples.iter()).any(|sample| bounds.iter().all(|it| it.holds(sample))) {
            return Ok(true);
        }
        let is_crossed = |bound: &Bound| {
            let quantity = self.quantity(&bound.terms)?;
            let other = self.dictionary.bounds(quantity)[1 - bound.end as usize].as_ref()?;
            Some(((other - &bound.value) * bound.end.sign()).is_negative())
        };
        if bounds.iter().any(|it| is_crossed(it) == Some(true)) || !self.relax(cx)? {
            return Ok(false);
        }
        let (mut dictionary, mut forms) = (self.dictionary.clone(), self.forms.clone());
        for bound in bounds {
            let known = forms.iter().find(|(terms, _)| *terms == bound.terms);
            let quantity = known.map(|it| it.1).unwrap_or_else(|| {
                let quantity = self.add_form(&mut dictionary, &bound.terms);
                forms.push((bound.terms, quantity));
                quantity
            });
            if !dictionary.restrict(quantity, bound.end, bound.value) {
                return Ok(false);
            }
        }
        let Some(point) = self.search(dictionary, &forms, cx)? else {
            return Ok(false);
        };
        if self.samples.len() >= tuning::MAX_SAMPLES.get() {
            self.samples.remove(0);
        }
        self.samples.push(point);
        Ok(true)
    }

    /// Moves the dictionary to a real point, if there is one.
    fn relax(&mut self, cx: &Context<'_>) -> Fallible<bool> {
        self.is_contradictory = self.is_contradictory || !self.dictionary.repair(None, cx)?;
        Ok(!self.is_contradictory)
    }

    /// A little branch and bound, and then the complete method.
    fn search(
        &self,
        root: Dictionary,
        forms: &[(Terms, usize)],
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Int>>> {
        let bounds = forms.iter().map(|(_, it)| root.bounds(*it).clone());
        let bounds: Vec<Interval> = bounds.collect();
        let mut open = vec![root];
        for _ in 0..tuning::REGION_BRANCHES.get() {
            let Some(mut node) = open.pop() else { break };
            cx.charge(4 * node.size())?;
            if !node.repair(None, cx)? {
                continue;
            }
            let point = self.rounded(&node);
            let mut rows = forms.iter().zip(&bounds);
            if rows.all(|((terms, _), bounds)| is_within(bounds, &value(terms, &point))) {
                return Ok(Some(point));
            }
            // The last quotients tend to be the narrowest.
            let mut quantities = self.variables.iter().rev().map(|it| it.quantity);
            let fractional = quantities.find_map(|it| Some((it, node.fraction(it)?)));
            let (quantity, (floor, fraction)) = fractional.ok_or(Halt::Inconsistent)?;
            let mut sides = [
                (node.clone(), End::Lower, &floor + Int::ONE),
                (node, End::Upper, floor),
            ];
            if fraction > 0.5 {
                sides.reverse();
            }
            for (mut side, end, bound) in sides {
                open.extend(side.restrict(quantity, end, bound).then_some(side));
            }
        }
        if open.is_empty() {
            return Ok(None);
        }
        let rows = forms.iter().map(|(terms, _)| terms.to_vec()).zip(bounds);
        let (forms, bounds) = rows.filter(|(_, it)| *it != [None, None]).unzip();
        let program = IntegerProgram {
            dimension: self.variables.len(),
            forms,
            bounds,
        };
        match program.solve(u64::MAX, cx)? {
            Feasibility::Point(point) => Ok(Some(point)),
            Feasibility::Empty(_) => Ok(None),
            Feasibility::Unknown => Err(Halt::TooLarge),
        }
    }

    /// The nearest integers to a real point's variables, and their quotients.
    fn rounded(&self, node: &Dictionary) -> Vec<Int> {
        let (mut point, half) = (Vec::new(), Rational::new(Int::ONE, 2.into()));
        for variable in &self.variables {
            let nearest = || (node.value(variable.quantity).real + &half).floor();
            point.push(variable.follow(&point).unwrap_or_else(nearest));
        }
        point
    }

    /// Drops the terms that the others and the region imply, as far as real points show.
    pub(crate) fn irredundant(&self, terms: &[Linear], cx: &Context<'_>) -> Fallible<Vec<Linear>> {
        let mut region = self.clone();
        let varying = Vec::from_iter(terms.iter().filter(|term| !term.is_constant()));
        let bounds: Vec<Bound> = varying.iter().map(|term| region.bound(term)).collect();
        let mut dictionary = region.dictionary.clone();
        let add = |bound: &Bound| {
            let quantity = region.add_form(&mut dictionary, &bound.terms);
            dictionary.restrict(quantity, bound.end, bound.value.clone());
            quantity
        };
        let quantities: Vec<usize> = bounds.iter().map(add).collect();
        let is_false = |term: &&Linear| term.is_constant() && term.constant.is_negative();
        let mut kept = Vec::from_iter(terms.iter().find(is_false).cloned());
        for (place, Bound { end, value, .. }) in bounds.into_iter().enumerate().rev() {
            cx.charge(dictionary.size())?;
            let (quantity, other) = (quantities[place], end.flip_if(true));
            dictionary.relax(quantity, end);
            dictionary.restrict(quantity, other, &value - end.sign());
            let is_needed = dictionary.repair(None, cx)?;
            dictionary.relax(quantity, other);
            if is_needed {
                dictionary.restrict(quantity, end, value);
                kept.push(varying[place].clone());
            }
        }
        kept.reverse();
        Ok(kept)
    }
}

impl Variable {
    /// The value of a quotient, from those of the variables before it.
    fn follow(&self, point: &[Int]) -> Option<Int> {
        let (terms, constant, divisor) = self.definition.as_ref()?;
        Some((value(terms, point) + constant).div_floor(divisor))
    }
}
