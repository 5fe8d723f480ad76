//! Points and weights for integrals over each family. Their order is that of Abaqus, unless said otherwise.

use super::Family;
use crate::tensor::Vec3;

#[derive(Clone, PartialEq)]
pub(crate) struct Rule(pub Vec<(Vec3, f64)>);

impl Rule {
    /// The rule of `count` points, if the family has one.
    pub fn with(family: Family, count: usize) -> Option<Self> {
        let root = |power: u32| (1..=4_usize).find(|root| root.pow(power) == count);
        Some(match family {
            Family::Line => gauss(root(1)?),
            Family::Quadrangle => gauss(root(2)?).times(&gauss(root(2)?), 1),
            Family::Hexahedron => gauss(root(3)?).times(&gauss(root(3)?), 1).times(&gauss(root(3)?), 2),
            Family::Triangle => triangle(count)?,
            Family::Tetrahedron => tetrahedron(count)?,
            Family::Wedge => {
                let layers = [(1, 1), (2, 2), (3, 1), (6, 2), (9, 3), (12, 2), (18, 3), (21, 3)]
                    .into_iter()
                    .find(|(total, _)| *total == count)?
                    .1;
                triangle(count / layers)?.times(&gauss(layers), 2)
            }
        })
    }

    /// The three mid-edge points of a triangle, in the order of Herezh++.
    pub fn mid_edges() -> Self {
        Self([[0.5, 0.5, 0.0], [0.0, 0.5, 0.0], [0.5, 0.0, 0.0]].map(|at| (at.into(), 1.0 / 6.0)).into())
    }

    /// Stacks at each point those of a line `across` the thickness, as their z. The weights still add up to the same.
    pub fn layered(&self, across: &Self) -> Self {
        let stack = |(at, weight): (Vec3, f64)| {
            across.0.iter().map(move |(level, share)| (at + Vec3::z() * level.x, 0.5 * weight * share))
        };
        Self(self.0.iter().copied().flat_map(stack).collect())
    }

    /// Simpson's rule on a line, for an odd number of points; or the trapezoidal rule, for two.
    pub fn simpson(count: usize) -> Self {
        let step = 2.0 / (count - 1) as f64;
        let weight = |index: usize| if index.is_multiple_of(count - 1) { 1.0 } else { [2.0, 4.0][index % 2] };
        Self(
            (0..count)
                .map(|index| {
                    (Vec3::x() * (step * index as f64 - 1.0), if count == 2 { 1.0 } else { weight(index) * step / 3.0 })
                })
                .collect(),
        )
    }

    /// The Gauss rule on a line, with two points or more; or the Gauss-Lobatto rule if it `has_ends`.
    pub fn legendre(count: usize, has_ends: bool) -> Self {
        Self(crate::curve::legendre(count, has_ends).map(|(x, weight)| (Vec3::x() * x, weight)).collect())
    }

    pub(super) fn fine(family: Family, degree: usize) -> Self {
        let count = match family {
            Family::Triangle => [3, 7, 7][degree - 1],
            Family::Tetrahedron => [4, 15][degree - 1],
            Family::Wedge => [6, 21][degree - 1],
            _ => (degree + 1).pow(family.dimension() as u32),
        };
        Self::with(family, count).expect("a rule of the table")
    }

    /// The tensor product of two rules. This one varies fastest, and `line` goes along `axis`.
    fn times(&self, line: &Self, axis: usize) -> Self {
        let layer = |(height, share): &(Vec3, f64)| {
            self.0.iter().map(|(at, weight)| (at + Vec3::ith(axis, height.x), weight * share)).collect::<Vec<_>>()
        };
        Self(line.0.iter().flat_map(layer).collect())
    }
}

fn gauss(count: usize) -> Rule {
    let (spread, gap) = (2.0 * 1.2_f64.sqrt(), 1.0 / (6.0 * 1.2_f64.sqrt()));
    let upper_half = match count {
        1 => vec![(0.0, 2.0)],
        2 => vec![(3_f64.sqrt().recip(), 1.0)],
        3 => vec![(0.0, 8.0 / 9.0), (0.6_f64.sqrt(), 5.0 / 9.0)],
        _ => vec![(((3.0 - spread) / 7.0).sqrt(), 0.5 + gap), (((3.0 + spread) / 7.0).sqrt(), 0.5 - gap)],
    };
    let lower_half = upper_half.iter().rev().filter(|(at, _)| *at > 0.0).map(|(at, weight)| (-at, *weight));
    Rule(lower_half.chain(upper_half.iter().copied()).map(|(at, weight)| (Vec3::x() * at, weight)).collect())
}

/// The points of a simplex whose barycentric coordinates are all `a` but one.
fn orbit(dimension: usize, a: f64, weight: f64) -> Vec<(Vec3, f64)> {
    let base = Vec3::from_fn(|axis, _| if axis < dimension { a } else { 0.0 });
    let rest = 1.0 - (dimension + 1) as f64 * a;
    let is_centroid = rest.abs() <= 1e-9;
    let axes = if is_centroid { 0..0 } else { 0..dimension };
    let others = axes.map(|axis| base + Vec3::ith(axis, rest));
    [base].into_iter().chain(others).map(|at| (at, weight)).collect()
}

fn triangle(count: usize) -> Option<Rule> {
    let third = 1.0 / 3.0;
    let root = 15_f64.sqrt();
    let orbits = match count {
        1 => vec![(third, 0.5)],
        3 => vec![(1.0 / 6.0, 1.0 / 6.0)],
        4 => vec![(third, -27.0 / 96.0), (0.2, 25.0 / 96.0)],
        6 => vec![
            (0.445_948_490_915_964_9, 0.111_690_794_839_005_73),
            (0.091_576_213_509_770_74, 0.054_975_871_827_660_94),
        ],
        7 => vec![
            (third, 9.0 / 80.0),
            ((6.0 + root) / 21.0, (155.0 + root) / 2400.0),
            ((6.0 - root) / 21.0, (155.0 - root) / 2400.0),
        ],
        _ => return None,
    };
    Some(Rule(orbits.into_iter().flat_map(|(a, weight)| orbit(2, a, weight)).collect()))
}

fn tetrahedron(count: usize) -> Option<Rule> {
    let root = 15_f64.sqrt();
    let orbits = match count {
        1 => vec![(0.25, 1.0 / 6.0)],
        4 => vec![((5.0 - 5_f64.sqrt()) / 20.0, 1.0 / 24.0)],
        5 => vec![(0.25, -2.0 / 15.0), (1.0 / 6.0, 3.0 / 40.0)],
        15 => vec![
            (0.25, 8.0 / 405.0),
            ((7.0 + root) / 34.0, (2665.0 - 14.0 * root) / 226_800.0),
            ((7.0 - root) / 34.0, (2665.0 + 14.0 * root) / 226_800.0),
        ],
        _ => return None,
    };
    let mut points: Vec<_> = orbits.into_iter().flat_map(|(a, weight)| orbit(3, a, weight)).collect();
    let [d, e] = [5.0 - root, 5.0 + root].map(|value| value / 20.0);
    let near_edges = [[d, d, e], [d, e, d], [e, d, d], [d, e, e], [e, d, e], [e, e, d]];
    if count == 15 {
        points.extend(near_edges.into_iter().map(|at| (at.into(), 5.0 / 567.0)));
    }
    Some(Rule(points))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_is_exact_to_its_degree() {
        let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
        let simplices = [
            (Family::Triangle, [(1, 1), (3, 2), (4, 3), (6, 4), (7, 5)].as_slice()),
            (Family::Tetrahedron, &[(1, 1), (4, 2), (5, 3), (15, 5)]),
        ];
        for (family, rules) in simplices {
            for (count, degree) in rules {
                let rule = Rule::with(family, *count).unwrap();
                for (i, j) in (0..=*degree).flat_map(|i| (0..=degree - i).map(move |j| (i, j))) {
                    let sum: f64 = rule.0.iter().map(|(at, weight)| weight * at.x.powi(i) * at.y.powi(j)).sum();
                    assert!(
                        (sum - factorial(i) * factorial(j) / factorial(i + j + family.dimension() as i32)).abs()
                            < 1e-15
                    );
                }
            }
        }
        for count in 1..=4 {
            let sum: f64 = gauss(count).0.iter().map(|(at, weight)| weight * at.x.powi(2 * count as i32 - 2)).sum();
            assert!((sum - 2.0 / (2 * count - 1) as f64).abs() < 1e-15);
        }
    }
}
