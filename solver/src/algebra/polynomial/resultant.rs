//! Resultants, discriminants and subresultants in the main variable.

use samara_runtime::Context;

use super::Poly;
use super::division::cancel_leading;
use super::modular::Interpolation;
use crate::support::{Fallible, Solving};

impl Poly {
    /// The resultant with a polynomial that has the same main variable.
    pub(crate) fn resultant(&self, other: &Poly, cx: &Context<'_>) -> Fallible<Poly> {
        self.subresultant(other, 0, cx)
    }

    /// The discriminant, up to its sign.
    pub(crate) fn discriminant(&self, cx: &Context<'_>) -> Fallible<Poly> {
        match (self.var(), self.coefficients()) {
            (_, [c, b, a]) => Ok(b.times(b, cx)? - &a.scaled(&4.into()).times(c, cx)?),
            (Some(var), [_, _, _, ..]) => {
                // Euler's identity gives a polynomial of lower degree that shares the roots of
                // the derivative, and the resultant with it lacks the leading coefficient.
                let degree = self.degree();
                let terms = self.coefficients()[..degree].iter().enumerate();
                let polar = Poly::new(
                    var,
                    terms.map(|(e, c)| c.scaled(&(degree - e).into())).collect(),
                );
                let derivative = self.derivative(var);
                match polar.coefficients_at(var).len() == degree {
                    true => {
                        let excess = Poly::Constant(degree.into()).pow(degree - 2, cx)?;
                        derivative.resultant(&polar, cx)?.divide_exact(&excess, cx)
                    }
                    false => (self.resultant(&derivative, cx)?).divide_exact(self.leading(), cx),
                }
            }
            _ => Ok(Poly::ONE),
        }
    }

    /// The subresultant of degree at most `index`, which is less than both degrees.
    pub(crate) fn subresultant(
        &self,
        other: &Poly,
        index: usize,
        cx: &Context<'_>,
    ) -> Fallible<Poly> {
        debug_assert!(self.var() == other.var() && index < self.degree().min(other.degree()));
        if self.degree() < other.degree() {
            let swapped = other.subresultant(self, index, cx)?;
            let odd = (self.degree() - index) * (other.degree() - index) % 2 == 1;
            return Ok(if odd { -&swapped } else { swapped });
        }
        let plan = (other.degree() > index + 1).then(|| Interpolation::new(self, other, index));
        let Some(plan) = plan.flatten() else {
            return ducos(self, other, index, cx);
        };
        // Interpolation costs what the plan says, while the remainder sequence is much cheaper on
        // sparse input and much dearer on dense. So the latter gets a short try.
        match cx.attempt(plan.work() / 3, |cx| ducos(self, other, index, cx))? {
            Some(result) => Ok(result),
            None => plan.run(cx),
        }
    }
}

/// Ducos's subresultant algorithm, for `deg p >= deg q > index`.
pub(super) fn ducos(p: &Poly, q: &Poly, index: usize, cx: &Context<'_>) -> Fallible<Poly> {
    let var = p.var().expect("a positive degree");
    let (mut terms, negated) = (p.coefficients().to_vec(), -q);
    while terms.len() > q.degree() {
        cancel_leading(&mut terms, negated.coefficients(), cx)?;
    }
    // `a` is proportional to a regular subresultant with principal coefficient `s`; `b` is next.
    let (mut a, mut b) = (q.clone(), Poly::new(var, terms));
    if index + 1 == q.degree() {
        return Ok(b);
    }
    let mut s = q.leading().pow(p.degree() - q.degree(), cx)?;
    loop {
        let (d, terms) = (a.degree(), b.coefficients_at(var));
        let (e, leading) = (terms.len() - 1, &terms[terms.len() - 1]);
        if index == d - 1 {
            return Ok(b);
        }
        if index > e || b.is_zero() {
            return Ok(Poly::ZERO);
        }
        let mut c = b.clone();
        for _ in e + 1..d {
            c = c.times(leading, cx)?.divide_exact(&s, cx)?;
        }
        if index == e {
            return Ok(c);
        }
        b = next_subresultant(&a, &b, &c, &s, cx)?;
        s = c.leading().clone();
        a = c;
    }
}

/// The subresultant after `c`, which is the regular one proportional to `b`.
fn next_subresultant(a: &Poly, b: &Poly, c: &Poly, s: &Poly, cx: &Context<'_>) -> Fallible<Poly> {
    let (var, d, e) = (b.var().expect("a positive degree"), a.degree(), b.degree());
    let tail = |f: &Poly| Poly::new(var, f.coefficients()[..e].to_vec());
    // Splits `x * h` into its coefficient of degree `e` and the rest.
    let raise = |h: &Poly| {
        let mut terms = vec![Poly::ZERO];
        terms.extend_from_slice(h.coefficients_at(var));
        terms.resize(e + 1, Poly::ZERO);
        (terms.pop().expect("a term"), Poly::new(var, terms))
    };
    let mut h = -&tail(c);
    let mut sum = tail(a).times(c.leading(), cx)? + &h.times(&a.coefficients()[e], cx)?;
    for coefficient in &a.coefficients()[e + 1..d] {
        let (top, rest) = raise(&h);
        h = rest - &tail(b).times(&top, cx)?.divide_exact(b.leading(), cx)?;
        sum += &h.times(coefficient, cx)?;
    }
    let (top, rest) = raise(&h);
    let scaled = (rest + &sum.divide_exact(a.leading(), cx)?).times(b.leading(), cx)?;
    let next = (scaled - &tail(b).times(&top, cx)?).divide_exact(s, cx)?;
    Ok(if (d - e) % 2 == 0 { -&next } else { next })
}
