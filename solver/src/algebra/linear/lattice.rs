//! Affine lattices, and linear equations over the integers by Hermite's column operations.

use samara_runtime::Context;

use super::lll;
use crate::number::Int;
use crate::support::{Fallible, Solving};

/// The points `origin + z1 * basis[0] + z2 * basis[1] + ...` for integers `z`.
///
/// A vector holds the value of each of some linear forms. The first forms are the coordinates.
#[derive(Clone, Debug)]
pub(crate) struct Lattice {
    pub(crate) origin: Vec<Int>,
    pub(crate) basis: Vec<Vec<Int>>,
}

pub(super) fn subtract_multiple(target: &mut [Int], factor: &Int, vector: &[Int]) {
    for (entry, other) in target
        .iter_mut()
        .zip(vector)
        .filter(|(_, other)| !other.is_zero())
    {
        *entry -= &(factor * other);
    }
}

impl Lattice {
    /// All integer points, with the values of `forms` after the coordinates.
    pub(crate) fn whole(dimension: usize, forms: &[Vec<(usize, Int)>]) -> Lattice {
        let origin = vec![Int::ZERO; dimension + forms.len()];
        let mut basis = vec![origin.clone(); dimension];
        (0..dimension).for_each(|index| basis[index][index] = Int::ONE);
        for (index, form) in forms.iter().enumerate() {
            form.iter()
                .for_each(|(variable, c)| basis[*variable][dimension + index] = c.clone());
        }
        Lattice { origin, basis }
    }

    /// One step towards the Hermite normal form: changes the basis until one vector at most moves
    /// `form`, and takes that vector out.
    pub(crate) fn split_off(
        &mut self,
        form: usize,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Int>>> {
        loop {
            let moving = (0..self.basis.len()).filter(|index| !self.basis[*index][form].is_zero());
            // Of all Euclid's sequences, that by the least entry keeps the others smallest.
            let Some(least) = moving.min_by_key(|index| self.basis[*index][form].abs()) else {
                return Ok(None);
            };
            let pivot = self.basis.swap_remove(least);
            let (divisor, mut done) = (&pivot[form], true);
            for vector in self
                .basis
                .iter_mut()
                .filter(|vector| !vector[form].is_zero())
            {
                cx.charge(10 * pivot.len() as u64)?;
                let nearest =
                    (&vector[form] + &vector[form] + divisor).div_floor(&(divisor + divisor));
                subtract_multiple(vector, &nearest, &pivot);
                done &= vector[form].is_zero();
            }
            if done {
                return Ok(Some(pivot));
            }
            self.basis.push(pivot);
        }
    }

    /// Keeps the points at which `form` has a value. Returns the direction that this took away
    /// (empty if the form was constant), or `None` if no point is left.
    pub(crate) fn require(
        &mut self,
        form: usize,
        value: &Int,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Int>>> {
        let excess = &self.origin[form] - value;
        Ok(match self.split_off(form, cx)? {
            None => excess.is_zero().then(Vec::new),
            Some(direction) => direction[form].divides(&excess).then(|| {
                subtract_multiple(
                    &mut self.origin,
                    &excess.div_exact(&direction[form]),
                    &direction,
                );
                direction
            }),
        })
    }

    /// Makes the basis and the origin short.
    pub(crate) fn shorten(&mut self, cx: &Context<'_>) -> Fallible<()> {
        let weights: Vec<_> = (0..self.origin.len()).map(|form| (form, 1.0)).collect();
        lll::reduce_basis(&mut self.basis, Some(&mut self.origin), &weights, cx)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::on_pool;

    /// Section 6 of "Cooper's algorithm with Maple".
    #[test]
    fn the_papers_system_has_the_papers_lattice() {
        let ints = |row: [i64; 4]| row.map(Int::from).to_vec();
        let forms = [[6, 8, 7, 3], [2, 4, 5, 4], [3, 6, 8, 9]]
            .map(|row| ints(row).into_iter().enumerate().collect());
        let mut lattice = Lattice::whole(4, &forms);
        for (index, value) in [1, 2, 3].into_iter().enumerate() {
            assert!(on_pool(|cx| lattice.require(4 + index, &value.into(), cx)).is_some());
        }
        on_pool(|cx| lattice.shorten(cx));
        let ([direction], expected) = (&lattice.basis[..], ints([-26, 39, -24, 4])) else {
            panic!("the solutions form a line");
        };
        let sign = Int::from(direction[3].signum());
        assert!(
            direction
                .iter()
                .zip(&expected)
                .all(|(a, b)| a * &sign == *b)
        );
        // The point nearest to zero is the paper's at z = -2.
        let mut origin = ints([-60, 89, -54, 9]);
        subtract_multiple(&mut origin, &2.into(), &expected);
        assert_eq!(lattice.origin[..4], origin);
        assert!(on_pool(|cx| lattice.require(3, &2.into(), cx)).is_none());
    }
}
