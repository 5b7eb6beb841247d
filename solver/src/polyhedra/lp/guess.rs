//! A floating-point simplex. It only suggests which rows to look at.

/// What counts as zero, for vectors of length one.
const TOLERANCE: f64 = 1e-9;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Where a walk ended.
#[derive(PartialEq)]
pub(super) enum End {
    Optimum,
    /// The objective fell below its target.
    Target,
    /// Nothing blocks this edge, forwards or (with -1) backwards.
    Unbounded(usize, f64),
    /// Rounding errors kept it going round.
    Lost,
}

/// Rows `slack + normal.x >= 0` with normals of length one, stored by coordinate so that the loop
/// over rows is the inner one.
#[derive(Clone)]
pub(super) struct Walls {
    pub(super) normals: Vec<Vec<f64>>,
    pub(super) slacks: Vec<f64>,
}

/// A walk from the origin to a vertex, and then along edges.
pub(super) struct Walk<'a> {
    walls: &'a Walls,
    slacks: Vec<f64>,
    rates: Vec<f64>,
    pub(super) point: Vec<f64>,
    /// The rows that are tight. `None` is a coordinate that is still at zero.
    pub(super) basis: Vec<Option<usize>>,
    /// For each of those, the direction that leaves it and keeps the others.
    pub(super) edges: Vec<Vec<f64>>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(walls: &'a Walls) -> Walk<'a> {
        let dimension = walls.normals.len();
        let axis = |index| {
            (0..dimension)
                .map(|other| f64::from(other == index))
                .collect()
        };
        Walk {
            walls,
            slacks: walls.slacks.clone(),
            rates: vec![0.0; walls.slacks.len()],
            point: vec![0.0; dimension],
            basis: vec![None; dimension],
            edges: (0..dimension).map(axis).collect(),
        }
    }

    /// How fast an objective changes along an edge.
    pub(super) fn slope(&self, objective: &[f64], edge: usize) -> f64 {
        let direction = &self.edges[edge];
        dot(objective, direction) / dot(direction, direction).sqrt()
    }

    /// Lowers the objective, along the steepest edge each time.
    pub(super) fn descend(&mut self, objective: &[f64], target: f64) -> End {
        for _ in 0..50 + 30 * self.point.len() {
            let falls = (0..self.edges.len()).map(|edge| {
                let slope = self.slope(objective, edge);
                (
                    edge,
                    if self.basis[edge].is_none() {
                        slope.abs()
                    } else {
                        -slope
                    },
                    -slope.signum(),
                )
            });
            let Some((edge, _, sign)) = falls
                .filter(|(_, fall, _)| *fall > TOLERANCE)
                .max_by(|a, b| a.1.total_cmp(&b.1))
            else {
                return End::Optimum;
            };
            if !self.advance(edge, sign) {
                return End::Unbounded(edge, sign);
            }
            if dot(objective, &self.point) < target {
                return End::Target;
            }
        }
        End::Lost
    }

    /// Follows an edge up to the first row in the way, and tells whether there is one.
    fn advance(&mut self, edge: usize, sign: f64) -> bool {
        let scale = sign / dot(&self.edges[edge], &self.edges[edge]).sqrt();
        let direction: Vec<f64> = self.edges[edge].iter().map(|entry| entry * scale).collect();
        self.rates.fill(0.0);
        for (normals, step) in self
            .walls
            .normals
            .iter()
            .zip(&direction)
            .filter(|(_, step)| **step != 0.0)
        {
            self.rates
                .iter_mut()
                .zip(normals)
                .for_each(|(rate, normal)| *rate -= normal * step);
        }
        let (mut distance, mut blocking) = (f64::INFINITY, None);
        for (row, (rate, slack)) in self.rates.iter().zip(&self.slacks).enumerate() {
            if *slack < distance * rate && *rate > TOLERANCE {
                (distance, blocking) = (slack / rate, Some(row));
            }
        }
        let Some(row) = blocking else { return false };
        self.slacks
            .iter_mut()
            .zip(&self.rates)
            .for_each(|(slack, rate)| *slack = (*slack - distance * rate).max(0.0));
        self.point
            .iter_mut()
            .zip(&direction)
            .for_each(|(x, step)| *x += distance * step);
        let normal: Vec<f64> = self
            .walls
            .normals
            .iter()
            .map(|normals| normals[row])
            .collect();
        let leaving: Vec<f64> = direction
            .iter()
            .map(|step| -step / self.rates[row])
            .collect();
        for other in &mut self.edges {
            let drift = dot(&normal, other);
            other
                .iter_mut()
                .zip(&leaving)
                .for_each(|(entry, step)| *entry -= drift * step);
        }
        (self.edges[edge], self.basis[edge]) = (leaving, Some(row));
        true
    }
}
