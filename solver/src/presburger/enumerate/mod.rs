//! The experiment of "Cooper's algorithm with Maple": for one variable and a conjunction, test
//! every candidate of formula (1). Run as tasks it is Algorithm 3, and run serially Algorithm 1.

mod kernel;

use std::ops::{ControlFlow, Range};

use kernel::{Check, MAX_SCAN};
use samara_runtime::{Cancelled, Context, Continuation, Step, Task};

use crate::Statistics;
use crate::formula::{Formula, Model, Residue, Test, Var};
use crate::number::Int;
use crate::support::tuning;

/// A conjunction in `y = lcm * x`, where every coefficient is 1.
pub(crate) struct Enumeration {
    var: Option<Var>,
    /// The lcm of the coefficients.
    scale: Int,
    /// The lcm of that and of the divisors: the paper's delta.
    pub(crate) period: Int,
    /// Each with whether it is negated.
    tests: Vec<(Test, bool)>,
    /// The `a` of each `a < y`.
    lower_bounds: Vec<Int>,
    /// Below this, `y` is as good as minus infinity. `None` if a lower bound forbids that.
    far_below: Option<Int>,
    vectors: bool,
}

impl Enumeration {
    /// `None` unless the formula is a conjunction of literals in one integer variable.
    pub(crate) fn new(formula: &Formula, vectors: bool) -> Option<Enumeration> {
        let mut conjuncts = formula.conjuncts();
        conjuncts.retain(|conjunct| conjunct.as_bool().is_none());
        let (mut var, mut scale, mut literals) = (None, Int::ONE, Vec::new());
        for conjunct in &conjuncts {
            let (form, test) = conjunct.as_linear()?;
            let [(own, coefficient)] = &form[..] else {
                return None;
            };
            if var.get_or_insert(*own) != own {
                return None;
            }
            scale = scale.lcm(coefficient);
            literals.push((coefficient, test, conjunct.is_negated()));
        }

        let mut tests = Vec::new();
        for (coefficient, test, negated) in literals {
            let factor = scale.div_exact(coefficient);
            let constant = test.constant() * &factor;
            tests.push(match test {
                Test::AtMost(_) => (Test::AtMost(constant), negated),
                Test::Equals(_) => (Test::Equals(constant), negated),
                Test::In(class) => (
                    Test::In(Residue::new(&constant, &class.modulus * factor)),
                    negated,
                ),
            });
        }
        tests.push((
            Test::In(Residue::new(&Int::ZERO, scale.clone())),
            *formula == Formula::FALSE,
        ));

        let (mut period, mut least, mut bounded) = (Int::ONE, Int::ZERO, false);
        let mut lower_bounds = Vec::new();
        for (test, negated) in &tests {
            least = least.min(test.constant().clone());
            match (test, negated) {
                (Test::In(class), _) => period = period.lcm(&class.modulus),
                (Test::AtMost(_), false) => {}
                (Test::AtMost(bound) | Test::Equals(bound), true) => {
                    lower_bounds.push(bound.clone())
                }
                (Test::Equals(value), false) => lower_bounds.push(value - Int::ONE),
            }
            bounded |= matches!(
                (test, negated),
                (Test::AtMost(_), true) | (Test::Equals(_), false)
            );
        }
        let far_below = (!bounded).then(|| least - &period - Int::ONE);
        Some(Enumeration {
            var,
            scale,
            period,
            tests,
            lower_bounds,
            far_below,
            vectors,
        })
    }

    /// Algorithm 2 gives each node one of so many `shares` of the offsets, which may be empty.
    pub(crate) fn decide(
        &self,
        share: usize,
        shares: usize,
        statistics: &Statistics,
        cx: &Context<'_>,
    ) -> Result<Option<Model>, Cancelled> {
        if share == 0 {
            statistics.add("lcm", self.period.clone());
            statistics.add("lower bounds", self.lower_bounds.len());
        }
        let start =
            |share: usize| (&self.period * Int::from(share)).div_floor(&shares.into()) + Int::ONE;
        let offsets = start(share)..start(share + 1);
        let outcome = cx.start(Candidates {
            enumeration: self,
            offsets,
        })?;
        statistics.add("candidates tested", outcome.tested);
        Ok(outcome.solution.map(|solution| {
            let mut model = Model::default();
            self.var
                .inspect(|var| model.set(*var, solution.div_exact(&self.scale)));
            model
        }))
    }

    /// Where runs of candidates start. One and the same offset must satisfy every divisibility at
    /// minus infinity, so that case is a run like the others.
    fn origins(&self) -> impl Iterator<Item = &Int> {
        self.far_below.iter().chain(&self.lower_bounds)
    }

    /// Algorithm 1 on some of the offsets.
    fn test(&self, offsets: Range<Int>, cx: &Context<'_>) -> Result<Outcome, Cancelled> {
        let (mut offset, mut tested, mut checks) = (offsets.start, 0, Vec::new());
        while offset < offsets.end {
            let left = (&offsets.end - &offset).to_u64().unwrap_or(u64::MAX);
            let count = left.min(MAX_SCAN.into()) as u32;
            for origin in self.origins() {
                cx.check()?;
                let first = origin + &offset;
                checks.clear();
                checks.extend(
                    self.tests
                        .iter()
                        .map(|(test, not)| Check::new(test, *not, &first)),
                );
                if let Some(index) = kernel::scan(&checks, count, self.vectors) {
                    let solution = Some(first + Int::from(i64::from(index)));
                    return Ok(Outcome {
                        solution,
                        tested: tested + u64::from(index) + 1,
                    });
                }
                tested += u64::from(count);
            }
            offset += &Int::from(i64::from(count));
        }
        Ok(Outcome {
            solution: None,
            tested,
        })
    }
}

/// Algorithm 3: the candidates `origin + k` for `k` in a range.
struct Candidates<'a> {
    enumeration: &'a Enumeration,
    offsets: Range<Int>,
}

#[derive(Default)]
struct Outcome {
    solution: Option<Int>,
    tested: u64,
}

impl Task for Candidates<'_> {
    type Output = Outcome;
    type Error = Cancelled;
    type Children = [Self; 2];
    type Continuation = Outcome;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        let Candidates {
            enumeration,
            offsets,
        } = self;
        let middle = &(&offsets.start + &offsets.end) >> 1;
        let least = Int::from(tuning::MIN_ENUMERATION_RUN.get() * enumeration.tests.len());
        if cx.is_serial() || &middle - &offsets.start < least {
            return enumeration.test(offsets, cx).map(Step::Done);
        }
        let halves = [offsets.start..middle.clone(), middle..offsets.end];
        Ok(Step::Fork(
            halves.map(|offsets| Candidates {
                enumeration,
                offsets,
            }),
            Outcome::default(),
        ))
    }

    /// A vector instruction tests some five candidates a nanosecond.
    fn work(&self) -> Option<u64> {
        let offsets = (&self.offsets.end - &self.offsets.start).to_u64()?;
        Some(offsets.checked_mul(self.enumeration.lower_bounds.len().max(1) as u64)? / 5)
    }
}

impl<'a> Continuation<Candidates<'a>> for Outcome {
    fn absorb(&mut self, other: Outcome) -> ControlFlow<()> {
        self.tested += other.tested;
        self.solution = other.solution;
        ControlFlow::Continue(())
    }

    fn settles(&self, other: &Outcome) -> bool {
        other.solution.is_some()
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Candidates<'a>>, Cancelled> {
        Ok(Step::Done(self))
    }
}
