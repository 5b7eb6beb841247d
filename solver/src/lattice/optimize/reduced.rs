//! Branching along a reduced basis, after Lenstra, and Aardal, Hurkens and Lenstra.
//!
//! Equations are solved over the integers. Rows that some ray of constant objective leaves behind
//! are dropped, since a point can be moved along that ray until they hold. Below any value of the
//! objective, what is left is bounded but for lines, which are dropped too. So the tree is finite.
//!
//! The basis is reduced in a norm that weighs each row by its width below the best value so far, and
//! again whenever that value has come much closer to the bound.

use samara_runtime::{Context, Counter};

use super::model::{Model, Range, Terms, width};
use super::tree::{Branching, Tree};
use super::{Best, Infimum};
use crate::algebra::linear::{
    Delta, End, Interval, Lattice, approximate, approximate_int, echelon, reduce_modulo,
};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving, tuning};

pub(super) struct Reduced<'a> {
    model: &'a Model,
    /// Its vectors hold the variables, the rows and the objective. Steps along the first `reals` of
    /// them need not be integers.
    lattice: Lattice,
    reals: usize,
    /// The entries of those vectors whose bounds are kept.
    kept: Vec<usize>,
    /// Integers, by entry.
    ray: Vec<Int>,
    /// The model in steps along the basis, and its tree.
    search: Option<(Model, Tree)>,
    pub(super) work: u64,
}

fn interval(model: &Model, entry: usize) -> (&Interval, bool) {
    match entry.checked_sub(model.bounds.len()) {
        None => (&model.bounds[entry], false),
        Some(row) => (&model.rows[row].bounds, model.rows[row].strict),
    }
}

/// A ray along which the objective does not grow, and which leaves as many bounds behind as any does.
/// It has the values of the variables, and then those of the rows.
fn widest_ray(model: &Model, cx: &Context<'_>) -> Fallible<Vec<Int>> {
    let mut cone = model.clone();
    let rows = cone.rows.iter_mut().map(|row| {
        row.strict = false;
        &mut row.bounds
    });
    for bound in rows.chain(&mut cone.bounds).flatten().flatten() {
        *bound = Int::ZERO;
    }
    let mut dictionary = cone.relaxation(cx)?.expect("a cone has its apex");
    dictionary.add_form(&model.objective, [None, Some(Int::ZERO)], false);
    for (entry, bounds) in model.intervals().enumerate() {
        let end = match bounds {
            [Some(_), None] => End::Lower,
            [None, Some(_)] => End::Upper,
            _ => continue,
        };
        cx.charge(2 * dictionary.size())?;
        let mut trial = dictionary.clone();
        if trial.restrict(entry, end, end.sign()) && trial.repair(None, cx)? {
            dictionary = trial;
        }
    }
    let ray = (0..model.intervals().count()).map(|entry| dictionary.value(entry).real);
    let ray: Vec<Rational> = ray.collect();
    let scale = ray.iter().fold(Int::ONE, |lcm, it| lcm.lcm(it.denom()));
    Ok((ray
        .iter()
        .map(|it| it.numer() * scale.div_exact(it.denom())))
    .collect())
}

impl<'a> Reduced<'a> {
    /// `None` if the equations have no integer solution.
    pub(super) fn new(model: &'a Model, cx: &Context<'_>) -> Fallible<Option<Reduced<'a>>> {
        let count = model.bounds.len();
        let forms = model.rows.iter().map(|row| row.terms.clone());
        let forms: Vec<Terms> = forms.chain([model.objective.clone()]).collect();
        let mut lattice = Lattice::whole(count, &forms);
        let mut kinds = model.is_integer.iter();
        let reals = lattice
            .basis
            .extract_if(.., |_| kinds.next() == Some(&false));
        let mut reals: Vec<Vec<Int>> = reals.collect();

        let (ray, mut kept) = (widest_ray(model, cx)?, Vec::new());
        for (entry, bounds) in model.intervals().enumerate() {
            let is_equation = width(bounds).is_some_and(|it| it.is_zero())
                && reals.iter().all(|vector| vector[entry].is_zero());
            match bounds {
                [None, None] => {}
                [Some(value), _] if is_equation => {
                    if lattice.require(entry, value, cx)?.is_none() {
                        return Ok(None);
                    }
                }
                _ => kept.extend(ray[entry].is_zero().then_some(entry)),
            }
        }
        if !(0..count).all(|variable| kept.binary_search(&variable).is_ok()) {
            let entries = [&kept[..], &[lattice.origin.len() - 1]].concat();
            drop_lines(&mut reals, &mut lattice, &entries, cx)?;
        }
        lattice.shorten(cx)?;
        let real_count = reals.len();
        lattice.basis.splice(..0, reals);
        Ok(Some(Reduced {
            model,
            lattice,
            reals: real_count,
            kept,
            ray,
            search: None,
            work: 0,
        }))
    }

    pub(super) fn bound(&self) -> Option<Rational> {
        self.search.as_ref()?.1.bound()
    }

    /// The model in steps along the basis. Its objective lacks the value at the origin.
    fn in_steps(&self) -> Model {
        let Lattice { origin, basis } = &self.lattice;
        let terms = |entry: usize| {
            let all = basis.iter().map(|vector| vector[entry].clone()).enumerate();
            all.filter(|(_, c)| !c.is_zero()).collect()
        };
        let mut steps = Model {
            is_integer: (0..basis.len()).map(|it| it >= self.reals).collect(),
            bounds: vec![[None, None]; basis.len()],
            rows: Vec::new(),
            objective: terms(origin.len() - 1),
        };
        for &entry in &self.kept {
            let (bounds, strict) = interval(self.model, entry);
            steps.push(Range {
                terms: terms(entry),
                bounds: bounds.clone().map(|it| Some(it? - &origin[entry])),
                strict,
            });
        }
        steps
    }

    fn offset(&self) -> &Int {
        self.lattice.origin.last().expect("it has the objective")
    }

    /// The model's point for some steps.
    fn lift(&self, steps: &[Delta]) -> Vec<Delta> {
        let mut point = Vec::from_iter(self.lattice.origin.iter().cloned().map(Delta::from));
        for (step, vector) in steps.iter().zip(&self.lattice.basis) {
            let moved = point.iter_mut().zip(vector).filter(|(_, c)| !c.is_zero());
            moved.for_each(|(value, c)| value.add_multiple(step, c, &Int::ONE));
        }
        let mut length = Int::ZERO;
        for (entry, rate) in self.ray.iter().enumerate().filter(|(_, it)| !it.is_zero()) {
            for bound in interval(self.model, entry).0.iter().flatten() {
                let gap = Rational::from(bound.clone()) - &point[entry].real;
                length = length.max((gap / Rational::from(rate.clone())).floor() + Int::ONE);
            }
        }
        point.truncate(self.model.bounds.len());
        for (value, rate) in point.iter_mut().zip(&self.ray) {
            value.real.add_integer(&(rate * &length));
        }
        point
    }

    /// Reduces the basis for the points that beat the best, and plants a tree. Tells whether there
    /// may be any.
    fn reduce(&mut self, best: &Best, nodes: &Counter, cx: &Context<'_>) -> Fallible<bool> {
        let (mut steps, offset) = (self.in_steps(), Rational::from(self.offset().clone()));
        let (count, limit) = (steps.bounds.len(), best.limit().map(|it| it.value));
        steps.rows.push(Range {
            terms: steps.objective.clone(),
            bounds: [None, limit.as_ref().map(|it| (it - &offset).ceil())],
            strict: false,
        });
        let Some(mut dictionary) = steps.relaxation(cx)? else {
            return Ok(false);
        };
        let entries = self
            .kept
            .iter()
            .copied()
            .chain([self.lattice.origin.len() - 1]);
        let mut weights = Vec::new();
        for ((quantity, row), entry) in (count..).zip(&steps.rows).zip(entries) {
            let Some((step, factor)) = row.terms.first() else {
                continue;
            };
            let mut extent = width(&row.bounds).filter(Int::is_one).map(Rational::from);
            if extent.is_none() {
                let [low, high] = End::BOTH.map(|end| dictionary.extreme(quantity, end, cx));
                extent = low?.zip(high?).map(|(low, high)| high - low);
            }
            let Some(extent) = extent else {
                // Only the want of a best value leaves it unbounded.
                let point = self.model.any_point(nodes, cx)?;
                return Ok(point.map(|it| best.offer(self.model, it)).is_some());
            };
            // Rounding has divided the row by this.
            let unit = approximate_int(&self.lattice.basis[*step][entry].div_exact(factor));
            let least = if steps.is_integral(&row.terms) {
                0.25
            } else {
                1e-6
            };
            weights.push((entry, 1.0 / (unit * (approximate(&extent) + least))));
        }
        self.work += dictionary.work + self.model.reduction_work();
        let Lattice { origin, basis } = &mut self.lattice;
        reduce_modulo(basis, self.reals, Some(origin), &weights, cx)?;

        let steps = self.in_steps();
        let Some(mut root) = steps.relaxation(cx)? else {
            return Ok(false);
        };
        root.set_objective(&steps.objective);
        let is_bounded = root.descend(cx)?;
        debug_assert!(is_bounded);
        let mut tree = Tree::new(&steps, root, Branching::Last);
        tree.offset = self.offset().clone().into();
        let low = tree.bound().expect("the root is open");
        let high = limit.or_else(|| {
            let last = count + self.kept.len();
            let most = dictionary.extreme(last, End::Upper, cx).ok()??;
            Some(most + &offset)
        });
        let shrinkage = Rational::from(Int::from(tuning::REDUCED_SHRINKAGE));
        tree.goal = (high.filter(|high| *high > low)).map(|high| (high - &low) / shrinkage + &low);
        self.search = Some((steps, tree));
        Ok(true)
    }

    /// Does some work. Tells whether there is more.
    pub(super) fn advance(
        &mut self,
        best: &Best,
        nodes: &Counter,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        let Some((steps, mut tree)) = self.search.take() else {
            return self.reduce(best, nodes, cx);
        };
        let (offer, before) = (
            |it: Vec<Delta>| best.offer(self.model, self.lift(&it)),
            tree.work,
        );
        // A slice that is thin in a direction of its own needs a basis of its own.
        if let Some(node) = tree.deep.pop() {
            let mut slice = steps.clone();
            for (variable, end, bound) in node.bounds {
                slice.bounds[variable][end as usize] = Some(bound);
            }
            let limit = best.limit().map(|it| Infimum {
                value: it.value - &tree.offset,
                ..it
            });
            let (found, work) = cx.measure(|cx| slice.minimize(limit, &mut |_| (), nodes, cx))?;
            found.into_iter().for_each(|(point, _)| offer(point));
            tree.work += work;
        }
        let is_open = tree.advance(best, &offer, nodes, cx)?;
        self.work += tree.work - before;
        let limit = best.limit().map(|it| it.value);
        if limit
            .zip(tree.goal.as_ref())
            .is_none_or(|(limit, goal)| limit >= *goal)
        {
            self.search = Some((steps, tree));
        }
        Ok(is_open)
    }
}

/// Keeps only so many vectors that no combination leaves all `entries` as they are.
fn drop_lines(
    reals: &mut Vec<Vec<Int>>,
    lattice: &mut Lattice,
    entries: &[usize],
    cx: &Context<'_>,
) -> Fallible<()> {
    let (count, length) = (reals.len(), lattice.origin.len());
    let form = |entry: &usize| {
        let vectors = reals.iter().chain(&lattice.basis);
        vectors.map(|vector| vector[*entry].clone()).collect()
    };
    let mut forms: Vec<Vec<Int>> = entries.iter().map(form).collect();
    let mut independent = Vec::new();
    for column in 0..count {
        cx.charge(20 * (forms.len() * (count + lattice.basis.len())) as u64)?;
        independent.push(!echelon(&mut forms, [column]).is_empty());
    }
    let mut independent = independent.into_iter();
    reals.retain(|_| independent.next() == Some(true));
    // The forms that are left have only integers.
    for (place, vector) in lattice.basis.iter_mut().enumerate() {
        vector.extend(forms.iter().map(|form| form[count + place].clone()));
    }
    let mut bounded = Vec::new();
    for entry in length..length + forms.len() {
        bounded.extend(lattice.split_off(entry, cx)?);
    }
    bounded.iter_mut().for_each(|it| it.truncate(length));
    lattice.basis = bounded;
    Ok(())
}
