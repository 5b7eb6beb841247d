//! Code that visits each integer point of a union of polyhedra once, in lexicographic order.
//!
//! As in the method of Quilleré, Rajopadhye and Wilde, parts share a loop only where they have the
//! same bounds. Until then they are cut along one bound at a time. The side with the smaller values
//! comes first, so nothing needs sorting. What no loop has seen to is left to a test.

mod part;

use std::cmp::Reverse;

use part::{Duty, Part, Stride, is_known};
use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::Context;

use super::{Nest, Region, opposite};
use crate::formula::{Linear, Quotients, Var};
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

/// Its terms may have quotients.
#[derive(Clone)]
pub(crate) enum Statement {
    /// The body runs if, in one of these lists, no term is negative.
    If(Vec<Vec<Linear>>),
    /// From the greatest of the first list up to the least of the second, by a step.
    For(Var, [Vec<Linear>; 2], Int),
    /// A coordinate that has one value. Or a quotient, as its own value, that is too deep to repeat.
    Let(Var, Linear),
    Visit,
}

/// Statements in order, each with its depth. A body is the deeper ones that follow.
pub(crate) type Code = Vec<(usize, Statement)>;

/// Parts that are yet to get their code, and the place where that goes.
#[derive(Clone)]
struct Group<'a> {
    parts: Vec<Part<'a>>,
    /// How many coordinates have a value.
    level: usize,
    depth: usize,
    /// What the statements around it ensure.
    context: Region<'a>,
    named: FxHashSet<Var>,
}

/// A duty, and the sides of it on which each part has points.
struct Cut(Duty, Vec<[bool; 2]>);

struct Generator<'a> {
    coordinates: &'a [Var],
    quotients: &'a Quotients,
    is_union: bool,
    code: Code,
}

/// The code for some parts, each as its own nest and the columns of that.
pub(crate) fn generate(
    nests: &[(Nest, Vec<Var>)],
    coordinates: &[Var],
    quotients: &Quotients,
    cx: &Context<'_>,
) -> Fallible<Code> {
    let parts = cx.siblings(nests, 100_000, |(nest, columns), cx| {
        Part::new(nest, columns, coordinates, quotients, cx)
    })?;
    let mut generator = Generator {
        coordinates,
        quotients,
        is_union: nests.len() > 1,
        code: Vec::new(),
    };
    let mut pending = vec![Group {
        parts: parts.into_iter().flatten().collect(),
        level: 0,
        depth: 0,
        context: Region::new(quotients),
        named: FxHashSet::default(),
    }];
    while let Some(mut group) = pending.pop() {
        if group.parts.is_empty() {
            continue;
        }
        let separating = generator.guard(&mut group, cx)?;
        let Some(&var) = coordinates.get(group.level) else {
            generator.visit(group, cx)?;
            continue;
        };
        let cut = match separating {
            None => group.best_cut(cx)?,
            cut => cut,
        };
        if let Some(cut) = cut {
            let is_lower = cut.0.term.coefficient(var).is_some_and(Int::is_positive);
            let [outside, inside] = group.divide(cut, cx)?;
            pending.extend(if is_lower {
                [inside, outside]
            } else {
                [outside, inside]
            });
        } else if generator.open_loop(&mut group, cx)? {
            pending.push(group);
        }
    }
    Ok(generator.code)
}

impl<'a> Group<'a> {
    /// The different duties that are wanted, from those of the middle part on.
    fn duties(&self, wanted: impl Fn(&Duty) -> bool) -> Vec<Duty> {
        let (early, late) = self.parts.split_at(self.parts.len() / 2);
        let (all, mut seen) = (late.iter().chain(early), FxHashSet::default());
        let all = all.flat_map(|part| &part.duties);
        Vec::from_iter(
            all.filter(|it| wanted(it) && seen.insert(&it.term))
                .cloned(),
        )
    }

    fn bounds(&self) -> Vec<Duty> {
        self.duties(|it| it.is_bound && it.level == self.level + 1)
    }

    fn cut(&mut self, duty: Duty, cx: &Context<'_>) -> Fallible<Cut> {
        let sides = self.parts.iter_mut().map(|part| part.sides(&duty.term, cx));
        let sides = sides.collect::<Fallible<_>>()?;
        Ok(Cut(duty, sides))
    }

    /// A bound that does not hold for all parts, and that goes through few.
    fn best_cut(&mut self, cx: &Context<'_>) -> Fallible<Option<Cut>> {
        let mut cuts = Vec::new();
        for duty in self.bounds() {
            if cuts.len() < tuning::CUT_CANDIDATES {
                cuts.extend(Some(self.cut(duty, cx)?).filter(|cut| cut.count(0) > 0));
            }
        }
        let merit = |cut: &Cut| {
            (
                cut.count(0) + cut.count(1),
                Reverse(cut.count(0).min(cut.count(1))),
            )
        };
        Ok(cuts.into_iter().min_by_key(merit))
    }

    /// The groups where a duty fails, and where it holds.
    fn divide(mut self, Cut(duty, sides): Cut, cx: &Context<'_>) -> Fallible<[Group<'a>; 2]> {
        let parts = std::mem::take(&mut self.parts);
        let mut groups = [self.clone(), self];
        for (mut part, [is_outside, is_inside]) in parts.into_iter().zip(sides) {
            cx.charge(2000 * part.duties.len() as u64)?;
            if is_outside && is_inside {
                let (mut rest, term) = (part.clone(), opposite(&duty.term));
                rest.restrict(Duty { term, ..duty });
                part.restrict(duty.clone());
                groups[0].parts.push(rest);
            }
            groups[usize::from(is_inside)].parts.push(part);
        }
        Ok(groups)
    }

    fn discharge(&mut self, term: &Linear) {
        (self.parts.iter_mut()).for_each(|part| part.duties.retain(|it| it.term != *term));
    }

    fn ensure(&mut self, term: &Linear) {
        self.context.assume(term);
        self.discharge(term);
    }
}

impl Cut {
    fn count(&self, side: usize) -> usize {
        self.1.iter().filter(|sides| sides[side]).count()
    }
}

impl Generator<'_> {
    fn emit(&mut self, group: &mut Group<'_>, statement: Statement) {
        let is_nested = |var: Var| {
            let definition = self.quotients.definition(var);
            definition.is_some_and(|it| it.0.variables().any(|it| self.is_quotient(it)))
        };
        let mut statements = Vec::new();
        for var in statement.terms().flat_map(Linear::variables) {
            for (var, (dividend, _)) in self.quotients.behind(var, |it| group.named.contains(&it)) {
                if dividend.variables().any(is_nested) && group.named.insert(var) {
                    statements.push(Statement::Let(var, var.into()));
                }
            }
        }
        for statement in statements.into_iter().chain([statement]) {
            self.code.push((group.depth, statement));
            group.depth += 1;
        }
    }

    fn is_quotient(&self, var: Var) -> bool {
        self.quotients.definition(var).is_some()
    }

    /// Tests what all parts need and what can be tested by now. Returns another such duty, if there
    /// is one that goes through no part.
    fn guard(&mut self, group: &mut Group<'_>, cx: &Context<'_>) -> Fallible<Option<Cut>> {
        let (mut tests, mut separating) = (Vec::new(), None);
        for duty in group.duties(|it| it.level <= group.level) {
            if is_known(&mut group.context, &duty.term, cx)? {
                group.discharge(&duty.term);
                continue;
            }
            let cut = group.cut(duty, cx)?;
            if cut.count(0) == 0 {
                group.ensure(&cut.0.term);
                tests.push(cut.0.term);
            } else if cut.count(0) + cut.count(1) == group.parts.len() {
                separating.get_or_insert(cut);
            }
        }
        if !tests.is_empty() {
            self.emit(group, Statement::If(vec![tests]));
        }
        Ok(separating)
    }

    fn visit(&mut self, mut group: Group<'_>, cx: &Context<'_>) -> Fallible<()> {
        let mut cases = Vec::new();
        for part in std::mem::take(&mut group.parts) {
            let (mut context, mut tests) = (group.context.clone(), Vec::new());
            for Duty { term, .. } in part.duties {
                if !is_known(&mut context, &term, cx)? {
                    context.assume(&term);
                    tests.push(term);
                }
            }
            cases.push(tests);
        }
        if !cases.iter().any(Vec::is_empty) {
            self.emit(&mut group, Statement::If(cases));
        }
        Ok(self.emit(&mut group, Statement::Visit))
    }

    /// Unlike [`floor`](super::floor), this leaves the dividend as a reader expects it.
    fn quotient(&self, mut term: Linear, divisor: &Int) -> Linear {
        let common = term.content().gcd(divisor);
        term.map_coefficients(|c| c.div_exact(&common));
        term.constant = term.constant.div_floor(&common);
        match divisor.div_exact(&common) {
            divisor if divisor.is_one() => term,
            divisor => self.quotients.variable((term, divisor)).into(),
        }
    }

    /// The value of `var` in a stride that is nearest to a bound, on its good side.
    fn end(&self, bound: &Linear, var: Var, stride: &Stride) -> Linear {
        let mut rest = bound.clone();
        let rate = rest.take(var);
        let room = rest.plus_multiple(&rate, &stride.offset);
        let steps = self.quotient(room, &(rate.abs() * &stride.step));
        (stride.offset.clone()).plus_multiple(&(&stride.step * Int::from(-rate.signum())), &steps)
    }

    /// Gives the next coordinate its values, where every bound holds for every part. Returns false if
    /// it turns out to have none.
    fn open_loop(&mut self, group: &mut Group<'_>, cx: &Context<'_>) -> Fallible<bool> {
        let (var, level) = (self.coordinates[group.level], group.level);
        let all = Vec::from_iter(group.bounds().into_iter().map(|it| it.term));
        let is_lower = |bound: &Linear| bound.coefficient(var).is_some_and(Int::is_positive);
        let mut bounds = all.clone();
        if self.is_union {
            bounds = group.context.irredundant(&all, cx)?;
            // Only where nothing is left does one side imply the other.
            let has = |list: &[Linear], side| list.iter().any(|it| is_lower(it) == side);
            if [false, true]
                .iter()
                .any(|it| has(&all, *it) && !has(&bounds, *it))
            {
                return Ok(false);
            }
        }
        let unit = Stride {
            step: Int::ONE,
            offset: Linear::default(),
        };
        let strides = group.parts.iter().map(|part| &part.strides[level]);
        let stride = strides.fold(group.parts[0].strides[level].clone(), Stride::join);
        let stride = if stride.step > Int::ONE {
            &stride
        } else {
            &unit
        };
        let (lower, upper): (Vec<Linear>, Vec<Linear>) = bounds.into_iter().partition(is_lower);
        group.level += 1;

        cx.charge(50 * (lower.len() * upper.len()) as u64)?;
        let is_pinned = |bound: &&Linear| {
            let reach = bound.coefficient(var).map(|rate| rate.abs() * &stride.step);
            lower.iter().any(|other| {
                let width = other.clone().plus_multiple(&Int::ONE, bound);
                width.is_constant() && Some(width.constant) < reach
            })
        };
        if let Some(bound) = upper.iter().find(is_pinned) {
            let value = self.end(bound, var, stride);
            let gap = Linear::from(var).plus_multiple(&-Int::ONE, &value);
            group.ensure(&-gap.clone());
            group.ensure(&gap);
            self.emit(group, Statement::Let(var, value));
            return Ok(true);
        }
        let mut starts = Vec::new();
        for bound in &lower {
            let [plain, aligned] = [&unit, stride].map(|stride| self.end(bound, var, stride));
            let gap = plain.clone().plus_multiple(&-Int::ONE, &aligned);
            starts.push(if is_known(&mut group.context, &gap, cx)? {
                plain
            } else {
                aligned
            });
        }
        let ends = upper
            .iter()
            .map(|bound| self.end(bound, var, &unit))
            .collect();
        lower
            .iter()
            .chain(&upper)
            .for_each(|bound| group.ensure(bound));
        if stride.step > Int::ONE && !starts.is_empty() {
            group.ensure(&stride.test(var, self.quotients));
        }
        let step = if starts.is_empty() {
            Int::ONE
        } else {
            stride.step.clone()
        };
        self.emit(group, Statement::For(var, [starts, ends], step));
        Ok(true)
    }
}

impl Statement {
    /// With other variables in the place of some quotients.
    pub(crate) fn renamed(self, names: &FxHashMap<Var, Linear>) -> Statement {
        let list = |terms: Vec<Linear>| terms.iter().map(|it| it.substitute_all(names)).collect();
        match self {
            Statement::If(cases) => Statement::If(cases.into_iter().map(list).collect()),
            Statement::For(var, ends, step) => Statement::For(var, ends.map(list), step),
            Statement::Let(var, value) => {
                let var = names.get(&var).map_or(var, |it| it.terms()[0].0);
                Statement::Let(var, value.substitute_all(names))
            }
            Statement::Visit => Statement::Visit,
        }
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Linear> {
        let (lists, value): (&[Vec<Linear>], _) = match self {
            Statement::If(cases) => (cases, None),
            Statement::For(_, ends, _) => (ends, None),
            Statement::Let(_, value) => (&[], Some(value)),
            Statement::Visit => (&[], None),
        };
        lists.iter().flatten().chain(value)
    }
}
