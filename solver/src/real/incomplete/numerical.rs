//! A numerical search for a solution, which is then made exact and checked. It proves nothing if
//! it fails, but it is not troubled by the number of variables.

use std::cell::RefCell;

use samara_runtime::Context;

use crate::algebra::Point;
use crate::formula::{Formula, Term, Var, Visit};
use crate::number::random::Random;
use crate::number::{Dyadic, Enclosure, Float};
use crate::real::Assignment;
use crate::real::input::signs::{Signs, condition, polynomial};
use crate::support::{Fallible, Halt, Solving, tuning};

/// How far from zero inequalities are asked to stay, so that rounding keeps them.
const MARGINS: [f64; 3] = [1e-2, 1e-4, 1e-7];

/// A term's coefficient, and its variables with their exponents.
type Product = (f64, Vec<(usize, i32)>);

enum Node {
    Atom(Term, Vec<Product>, Signs),
    /// Earlier nodes; a disjunction if true.
    Junction(Vec<usize>, bool),
}

/// The formula as a sum of squared violations, in which a disjunction takes its best operand.
struct Penalty {
    nodes: Vec<Node>,
    variables: Vec<Var>,
}

/// An atom that counts at a point, with its violation and gradient.
struct Row {
    node: usize,
    violation: f64,
    gradient: Vec<(usize, f64)>,
}

/// A solution of a quantifier-free formula. Goes on until its budget runs out.
pub(crate) fn search(formula: &Formula, seed: u64, cx: &Context<'_>) -> Fallible<Assignment> {
    let (penalty, mut random) = (Penalty::new(formula), Random::new(seed));
    for attempt in 0.. {
        let (margin, reach) = (MARGINS[attempt % MARGINS.len()], [1.0, 4.0][attempt % 2]);
        let start = penalty
            .variables
            .iter()
            .map(|_| reach * random.between(-1000, 1000) as f64 / 1000.0);
        let Some(point) = penalty.minimize(start.collect(), margin, cx)? else {
            continue;
        };
        let Some(pivots) = penalty.pivots(&point, margin) else {
            continue;
        };
        for bits in [2, 6, 12, 30] {
            match penalty.exact(&point, &pivots, bits, cx)? {
                Some(solution) if solution.satisfies(formula, &Default::default(), cx)? => {
                    return Ok(solution);
                }
                _ => {}
            }
        }
    }
    Err(Halt::Withdrawn)
}

impl Penalty {
    fn new(formula: &Formula) -> Penalty {
        let variables: Vec<Var> = formula.variables().into_iter().collect();
        let nodes = RefCell::new(Vec::new());
        let push = |node| {
            nodes.borrow_mut().push(node);
            nodes.borrow().len() - 1
        };
        let atom = |term: &Term, signs| {
            let product = |(monomial, c): (&Vec<(Var, u32)>, &crate::number::Rational)| {
                let powers = monomial
                    .iter()
                    .map(|(var, e)| (variables.partition_point(|other| other < var), *e as i32));
                (Float::from_int(c.numer()).middle, powers.collect())
            };
            let mut products: Vec<Product> = term.iter().map(product).collect();
            let scale = products
                .iter()
                .filter(|p| !p.1.is_empty())
                .fold(1.0, |most, p| p.0.abs().max(most));
            products.iter_mut().for_each(|product| product.0 /= scale);
            Node::Atom(term.clone(), products, signs)
        };
        formula.fold(
            |part| match condition(part) {
                Some((term, signs)) => Visit::Leaf(push(atom(term, signs))),
                None => Visit::Below(part.operands().collect()),
            },
            |part, operands| push(Node::Junction(operands, part.is_or())),
        );
        let nodes = nodes.into_inner();
        Penalty { nodes, variables }
    }

    /// The penalty, and the violated inequalities and all equations that make it up.
    fn at(&self, point: &[f64], margin: f64) -> (f64, Vec<Row>) {
        let value = |(c, powers): &Product| {
            powers
                .iter()
                .fold(*c, |product, &(var, e)| product * point[var].powi(e))
        };
        let (mut violations, mut costs) = (vec![0.0; self.nodes.len()], Vec::<f64>::new());
        for (index, node) in self.nodes.iter().enumerate() {
            costs.push(match node {
                Node::Atom(_, products, signs) => {
                    let value: f64 = products.iter().map(value).sum();
                    violations[index] = match *signs {
                        Signs::ZERO => value,
                        _ if signs.contains(1) && (value >= 0.0 || !signs.contains(-1)) => {
                            (value - margin).min(0.0)
                        }
                        _ => (value + margin).max(0.0),
                    };
                    violations[index].powi(2)
                }
                Node::Junction(operands, true) => operands
                    .iter()
                    .map(|&at| costs[at])
                    .fold(f64::INFINITY, f64::min),
                Node::Junction(operands, false) => operands.iter().map(|&at| costs[at]).sum(),
            });
        }
        let (mut counts, mut rows) = (vec![false; self.nodes.len()], Vec::new());
        counts[self.nodes.len() - 1] = true;
        for (node, kind) in self.nodes.iter().enumerate().rev() {
            match kind {
                _ if !counts[node] => {}
                Node::Junction(operands, false) => {
                    operands.iter().for_each(|&at| counts[at] = true)
                }
                Node::Junction(operands, true) => {
                    operands
                        .iter()
                        .filter(|&&at| costs[at] == costs[node])
                        .take(1)
                        .for_each(|&at| counts[at] = true);
                }
                Node::Atom(_, products, signs)
                    if *signs == Signs::ZERO || violations[node] != 0.0 =>
                {
                    let mut gradient = Vec::new();
                    for (c, powers) in products {
                        gradient.extend(powers.iter().map(|&(var, exponent)| {
                            let lowered = powers
                                .iter()
                                .map(|&(other, e)| point[other].powi(e - i32::from(other == var)));
                            (var, c * f64::from(exponent) * lowered.product::<f64>())
                        }));
                    }
                    let violation = violations[node];
                    rows.push(Row {
                        node,
                        violation,
                        gradient,
                    });
                }
                Node::Atom(..) => {}
            }
        }
        (costs[self.nodes.len() - 1], rows)
    }

    /// Levenberg and Marquardt's method, until no violation is more than a part of the margin.
    fn minimize(
        &self,
        mut point: Vec<f64>,
        margin: f64,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<f64>>> {
        let ((mut cost, mut rows), mut damping) = (self.at(&point, margin), 1.0);
        for _ in 0..tuning::DESCENT_STEPS {
            cx.charge(500 * (self.nodes.len() + rows.len()) as u64)?;
            if cost < (margin * 1e-3).powi(2) {
                return Ok(Some(point));
            }
            let moved: Vec<f64> = point
                .iter()
                .zip(step(&rows, point.len(), damping))
                .map(|(x, dx)| x - dx)
                .collect();
            match self.at(&moved, margin) {
                (lower, next) if lower < cost => {
                    (point, cost, rows, damping) = (moved, lower, next, damping / 4.0)
                }
                _ => damping *= 6.0,
            }
        }
        Ok(None)
    }

    /// For each equation that counts, a variable to solve it for that no later equation has.
    fn pivots(&self, point: &[f64], margin: f64) -> Option<Vec<(usize, &Term)>> {
        let equation = |row: Row| match &self.nodes[row.node] {
            Node::Atom(term, _, Signs::ZERO) => {
                let mut slopes = std::collections::BTreeMap::new();
                row.gradient
                    .iter()
                    .for_each(|&(var, slope)| *slopes.entry(var).or_insert(0.0) += slope);
                Some((term, slopes))
            }
            _ => None,
        };
        let mut equations: Vec<_> = self
            .at(point, margin)
            .1
            .into_iter()
            .filter_map(equation)
            .collect();
        let (mut uses, mut pivots) = (vec![0; point.len()], Vec::new());
        equations
            .iter()
            .flat_map(|equation| equation.1.keys())
            .for_each(|&var| uses[var] += 1);
        while !equations.is_empty() {
            let (at, var) = equations.iter().enumerate().find_map(|(at, (_, slopes))| {
                let own = slopes.iter().filter(|(var, _)| uses[**var] == 1);
                Some((
                    at,
                    *own.max_by(|a, b| f64::total_cmp(&f64::abs(*a.1), &f64::abs(*b.1)))?
                        .0,
                ))
            })?;
            let (term, slopes) = equations.swap_remove(at);
            slopes.keys().for_each(|&var| uses[var] -= 1);
            pivots.push((var, term));
        }
        Some(pivots)
    }

    /// Rounds the other variables to so many binary places, and gives each pivot the nearest root.
    fn exact(
        &self,
        guess: &[f64],
        pivots: &[(usize, &Term)],
        bits: i32,
        cx: &Context<'_>,
    ) -> Fallible<Option<Assignment>> {
        let (mut names, mut point) = (Vec::new(), Point::default());
        for (var, x) in guess
            .iter()
            .enumerate()
            .filter(|(var, _)| pivots.iter().all(|pivot| pivot.0 != *var))
        {
            let rounded = (x * 2f64.powi(bits)).round() / 2f64.powi(bits);
            point = point.with_rational(Dyadic::from_f64(rounded).to_rational());
            names.push(self.variables[var]);
        }
        for &(var, term) in pivots.iter().rev() {
            names.push(self.variables[var]);
            let equation = polynomial(term, |var| {
                names
                    .iter()
                    .position(|&name| name == var)
                    .expect("solved earlier")
            })?;
            let roots = point.any_fiber(&equation, false, cx)?.roots;
            let distance = |root: &crate::algebra::Root| (root.approximate() - guess[var]).abs();
            let Some(root) = roots
                .iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            else {
                return Ok(None);
            };
            point = point.with_root(root, [], cx)?;
        }
        Ok(Some(Assignment::new(&names, point)))
    }
}

/// Solves the damped normal equations roughly, by conjugate gradients.
fn step(rows: &[Row], dimension: usize, damping: f64) -> Vec<f64> {
    let pull_back = |weight: &dyn Fn(&Row) -> f64| {
        let mut sum = vec![0.0; dimension];
        for (row, weight) in rows.iter().map(|row| (row, weight(row))) {
            row.gradient
                .iter()
                .for_each(|&(var, slope)| sum[var] += slope * weight);
        }
        sum
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut residual = pull_back(&|row| row.violation);
    let (mut solution, mut direction, mut norm) = (
        vec![0.0; dimension],
        residual.clone(),
        dot(&residual, &residual),
    );
    let enough = norm * 1e-8;
    for _ in 0..dimension.min(40) {
        if norm <= enough {
            break;
        }
        let mut image = pull_back(&|row| {
            row.gradient
                .iter()
                .map(|&(var, slope)| slope * direction[var])
                .sum()
        });
        image
            .iter_mut()
            .zip(&direction)
            .for_each(|(y, d)| *y += damping * d);
        let length = norm / dot(&direction, &image);
        for var in 0..dimension {
            solution[var] += length * direction[var];
            residual[var] -= length * image[var];
        }
        let ratio = dot(&residual, &residual) / norm;
        direction
            .iter_mut()
            .zip(&residual)
            .for_each(|(d, r)| *d = r + ratio * *d);
        norm *= ratio;
    }
    solution
}
