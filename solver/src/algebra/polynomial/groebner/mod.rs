//! Lexicographic Gröbner bases, by Buchberger's algorithm with Traverso's trace.
//!
//! Most S-polynomials reduce to zero, at great cost over the integers. So each batch is first
//! reduced modulo a prime, as sibling tasks, and only those that leave a remainder there are reduced
//! exactly. Every member is thus in the ideal, and at the end every generator is verified to be in
//! the members' ideal. An unlucky prime may leave the basis incomplete, but never changes the ideal.

mod sparse;

use samara_runtime::Context;
use sparse::{Sparse, degree, divides, lcm};

use super::Poly;
use crate::support::{Fallible, Solving};

const PRIME: i64 = 2_147_483_629;
/// Pairs that are tried modulo the prime beside the least one.
const BATCH: usize = 8;

/// Generators of an ideal, each reduced by the others.
pub(crate) struct Ideal {
    order: Vec<usize>,
    basis: Vec<Sparse>,
}

impl Ideal {
    /// `order` has the greatest variable first, and all that the ideal will meet.
    pub(crate) fn new(generators: &[Poly], order: Vec<usize>, cx: &Context<'_>) -> Fallible<Ideal> {
        let generators = generators.iter().map(|f| Sparse::new(f, &order));
        let generators = generators.collect::<Fallible<Vec<Sparse>>>()?;
        let mut state = Buchberger::default();
        let mut missing: Vec<Sparse> = generators
            .iter()
            .filter(|f| !f.is_zero())
            .cloned()
            .collect();
        while !missing.is_empty() {
            missing.sort_unstable_by(|a, b| a.leading().cmp(b.leading()));
            for f in missing {
                state.insert(f, cx)?;
            }
            state.complete(cx)?;
            let basis = state.divisors(|member| Some(&member.exact));
            missing = cx.siblings(&generators, 100_000, |f, cx| {
                f.clone().remainder(&basis, cx)
            })?;
            missing.retain(|f| !f.is_zero());
        }
        let members = state.divisors(|member| Some(&member.exact));
        let basis = cx.siblings(&members, 100_000, |&f, cx| {
            let others = members.iter().filter(|it| it.leading() != f.leading());
            f.clone().remainder(&Vec::from_iter(others.copied()), cx)
        })?;
        Ok(Ideal { order, basis })
    }

    pub(crate) fn generators(&self) -> impl Iterator<Item = Poly> {
        self.basis.iter().map(|f| f.to_poly(&self.order))
    }

    /// The normal form of a positive multiple: it has the signs of `f` where the ideal vanishes.
    pub(crate) fn reduce(&self, f: &Poly, cx: &Context<'_>) -> Fallible<Poly> {
        let remainder = Sparse::new(f, &self.order)?.remainder(&Vec::from_iter(&self.basis), cx)?;
        Ok(remainder.to_poly(&self.order))
    }
}

struct Member {
    exact: Sparse,
    image: Option<Sparse>,
    /// No later member's leading monomial divides its own.
    is_needed: bool,
}

struct Pair {
    members: [usize; 2],
    lcm: Vec<u16>,
    was_tried: bool,
}

#[derive(Default)]
struct Buchberger {
    members: Vec<Member>,
    pairs: Vec<Pair>,
}

impl Buchberger {
    /// The shortest first.
    fn divisors(&self, form: fn(&Member) -> Option<&Sparse>) -> Vec<&Sparse> {
        let needed = self.members.iter().filter(|member| member.is_needed);
        let mut divisors: Vec<&Sparse> = needed.filter_map(form).collect();
        divisors.sort_unstable_by_key(|f| (f.len(), f.leading()));
        divisors
    }

    fn complete(&mut self, cx: &Context<'_>) -> Fallible<()> {
        loop {
            // The least comes last. Sugar would put off the pairs that keep coefficients short.
            cx.charge(50 * self.pairs.len() as u64)?;
            (self.pairs).sort_unstable_by(|a, b| (&b.lcm, b.members).cmp(&(&a.lcm, a.members)));
            let Some(least) = self.pairs.pop() else {
                return Ok(());
            };
            let mut batch = vec![least];
            let next = self.pairs.len().saturating_sub(BATCH)..;
            batch.extend(self.pairs.extract_if(next, |pair| !pair.was_tried));
            let images = self.divisors(|member| member.image.as_ref());
            let work = images.iter().map(|f| 2000 * f.len() as u64).sum();
            let useful = cx.siblings(&batch, work, |pair, cx| self.is_useful(pair, cx))?;
            let mut batch = batch.into_iter().zip(useful);
            let least = batch.next().filter(|it| it.1);
            let was_tried = true;
            (self.pairs).extend(batch.filter(|it| it.1).map(|it| Pair { was_tried, ..it.0 }));
            if let Some((pair, _)) = least {
                let [f, g] = pair.members.map(|at| &self.members[at].exact);
                self.insert(f.raised_to(&pair.lcm)?.cancel(0, g, cx)?, cx)?;
            }
        }
    }

    /// Whether the S-polynomial leaves a remainder modulo the prime.
    fn is_useful(&self, pair: &Pair, cx: &Context<'_>) -> Fallible<bool> {
        let [Some(f), Some(g)] = pair.members.map(|at| &self.members[at].image) else {
            return Ok(true);
        };
        let (s, images) = (
            f.raised_to(&pair.lcm)?.cancel(0, g, cx)?,
            self.divisors(|member| member.image.as_ref()),
        );
        Ok(!s.remainder(&images, cx)?.is_zero())
    }

    /// Adds the remainder of `f`, with the pairs that Gebauer and Möller's criteria leave.
    fn insert(&mut self, f: Sparse, cx: &Context<'_>) -> Fallible<()> {
        let f = f.remainder(&self.divisors(|member| Some(&member.exact)), cx)?;
        if f.is_zero() {
            return Ok(());
        }
        let (exact, members) = (f.with_positive_lead(), &mut self.members);
        let leading = exact.leading();
        cx.charge(30 * (self.pairs.len() + members.len().pow(2)) as u64)?;
        self.pairs.retain(|pair| {
            let keeps = |&at: &usize| lcm(members[at].exact.leading(), leading) == pair.lcm;
            !divides(leading, &pair.lcm) || pair.members.iter().any(keeps)
        });
        let (new, mut pairs) = (members.len(), Vec::new());
        for (at, member) in members.iter_mut().enumerate().filter(|it| it.1.is_needed) {
            let (theirs, lcm) = (member.exact.leading(), lcm(member.exact.leading(), leading));
            let shares_a_variable = degree(&lcm) < degree(theirs) + degree(leading);
            let pair = Pair {
                members: [at, new],
                lcm,
                was_tried: false,
            };
            pairs.push((shares_a_variable, pair));
            member.is_needed = !divides(leading, theirs);
        }
        pairs
            .sort_unstable_by(|(x, a), (y, b)| (&a.lcm, x, a.members).cmp(&(&b.lcm, y, b.members)));
        let mut minimal: Vec<(bool, Pair)> = Vec::new();
        for (shares_a_variable, pair) in pairs {
            if !minimal.iter().any(|it| divides(&it.1.lcm, &pair.lcm)) {
                minimal.push((shares_a_variable, pair));
            }
        }
        (self.pairs).extend(minimal.into_iter().filter(|it| it.0).map(|it| it.1));
        members.push(Member {
            image: exact.modulo(PRIME),
            exact,
            is_needed: true,
        });
        Ok(())
    }
}
