//! A smooth surface in place of a chain of lines or a grid of quadrangles: the uniform cubic B-spline.
//!
//! Its control points are the quasi-interpolant (-x₋ + 8x - x₊)/6 of the nodes. That is local, and misses the nodes of
//! a smooth and even mesh only by the fourth power of their spacing.

use std::collections::HashMap;

use nalgebra::{Matrix2, Vector2};

use super::{Cell, Family};
use crate::tensor::Vec3;

/// Nodes, each with a weight.
type Blend = Vec<(usize, f64)>;

pub(crate) struct Spline {
    /// For each facet, the rows of six nodes around it: six rows, or one for a line. Past an edge they are extrapolated.
    patches: Vec<Vec<[Blend; 6]>>,
}

/// The directed sides of the facets, each with the side that is opposite, in the same direction. For a line, its ends.
struct Grid(HashMap<[usize; 2], [usize; 2]>);

impl Grid {
    /// The six rungs of the ladder that has these two in its middle, as far as they exist.
    fn ladder(&self, [low, high]: [[usize; 2]; 2], is_line: bool) -> [Option<[usize; 2]>; 6] {
        let up = |rung: [usize; 2]| self.0.get(&if is_line { [rung[0], 0] } else { rung }).copied();
        let down = |[a, b]: [usize; 2]| self.0.get(&if is_line { [a, 1] } else { [b, a] }).map(|[a, b]| [*b, *a]);
        [down(low).and_then(down), down(low), Some(low), Some(high), up(high), up(high).and_then(up)]
    }
}

/// Fills in the ends, from the parabola or the line through the nearest points.
fn extended(mut row: [Option<Blend>; 6]) -> [Blend; 6] {
    for (place, step) in [(1, 1), (4, -1), (0, 1), (5, -1)] {
        let inner = |count: isize| row[usize::wrapping_add_signed(place, count * step)].as_ref();
        let factors: &[f64] = if inner(3).is_some() { &[3.0, -3.0, 1.0] } else { &[2.0, -1.0] };
        let terms = (1..).zip(factors).flat_map(|(count, factor)| {
            inner(count).into_iter().flatten().map(move |(node, weight)| (*node, weight * factor))
        });
        let guess = terms.collect();
        row[place].get_or_insert(guess);
    }
    row.map(Option::unwrap_or_default)
}

/// The weights of the six nodes at `at`, from -1 to 1 between the middle two, and their derivatives.
fn weights(at: f64) -> [[f64; 6]; 2] {
    let (t, s) = (0.5 * (1.0 + at), 0.5 * (1.0 - at));
    let values = [s * s * s, 4.0 - 6.0 * t * t + 3.0 * t * t * t, 4.0 - 6.0 * s * s + 3.0 * s * s * s, t * t * t];
    let derivatives = [-1.5 * s * s, 4.5 * t * t - 6.0 * t, 6.0 * s - 4.5 * s * s, 1.5 * t * t];
    [values, derivatives].map(|basis| {
        let of = |place: usize| basis.get(place).copied().unwrap_or_default();
        std::array::from_fn(|node| (8.0 * of(node.wrapping_sub(1)) - of(node) - of(node.wrapping_sub(2))) / 36.0)
    })
}

impl Spline {
    /// Fails with a node at which the facets are no chain or grid of the first degree.
    pub fn new(facets: &[Cell]) -> Result<Self, usize> {
        let mut grid = Grid(HashMap::new());
        for facet in facets {
            let opposites = match (facet.shape.family, &facet.nodes[..]) {
                (Family::Line, &[a, b]) => vec![([a, 0], [b, b]), ([b, 1], [a, a])],
                (Family::Quadrangle, &[a, b, c, d]) => {
                    vec![([a, b], [d, c]), ([b, c], [a, d]), ([c, d], [b, a]), ([d, a], [c, b])]
                }
                _ => return Err(facet.nodes[0]),
            };
            for (side, opposite) in opposites {
                if grid.0.insert(side, opposite).is_some() {
                    return Err(side[0]);
                }
            }
        }
        let patches = facets.iter().map(|facet| Self::patch(&grid, &facet.nodes)).collect::<Result<_, _>>()?;
        Ok(Self { patches })
    }

    fn patch(grid: &Grid, nodes: &[usize]) -> Result<Vec<[Blend; 6]>, usize> {
        let single = |node: usize| vec![(node, 1.0)];
        let &[a, b, c, d] = nodes else {
            let chain = grid.ladder([[nodes[0]; 2], [nodes[1]; 2]], true);
            return Ok(vec![extended(chain.map(|rung| rung.map(|[node, _]| single(node))))]);
        };
        // Each quadrangle of the column gives the two rows on its sides, which its neighbours must give too.
        let column = grid.ladder([[a, b], [d, c]], false);
        let mut rows = [[None; 6]; 6];
        for (place, pair) in column.windows(2).enumerate() {
            let [Some([a, b]), Some([d, c])] = *pair else { continue };
            for (across, rung) in grid.ladder([[d, a], [c, b]], false).into_iter().enumerate() {
                for (row, node) in rung.into_iter().flat_map(|[high, low]| [(place, low), (place + 1, high)]) {
                    if *rows[row][across].get_or_insert(node) != node {
                        return Err(rows[row][across.clamp(1, 4)].unwrap_or(node));
                    }
                }
            }
        }
        let rows = rows.map(|row| row[2].map(|_| extended(row.map(|node| node.map(single)))));
        let columns: [_; 6] =
            std::array::from_fn(|across| extended(rows.clone().map(|row| Some(row?[across].clone()))));
        Ok((0..6).map(|row| std::array::from_fn(|across| columns[across][row].clone())).collect())
    }

    /// The weights of the nodes in the point that is nearest to `target`, the gap, and the normal. It starts `at` a
    /// point of a facet.
    pub fn project(&self, facet: usize, mut at: Vec3, target: Vec3, positions: &[Vec3]) -> Option<(Blend, f64, Vec3)> {
        let patch = &self.patches[facet];
        let place =
            |blend: &Blend| blend.iter().map(|(node, weight)| (positions[*node] - target) * *weight).sum::<Vec3>();
        let points: Vec<[Vec3; 6]> = patch.iter().map(|row| row.each_ref().map(place)).collect();
        for iteration in 0.. {
            let along = weights(at.x);
            let across = if patch.len() == 1 { [[1.0; 6], [0.0; 6]] } else { weights(at.y) };
            let sum = |first: usize, second: usize| {
                let row =
                    |row: &[Vec3; 6]| row.iter().zip(along[first]).map(|(point, factor)| point * factor).sum::<Vec3>();
                points.iter().zip(across[second]).map(|(points, weight)| row(points) * weight).sum::<Vec3>()
            };
            let offset = -sum(0, 0);
            let a = sum(1, 0);
            let b = if patch.len() == 1 { Vec3::z() } else { sum(0, 1) };
            let metric = Matrix2::new(a.dot(&a), a.dot(&b), a.dot(&b), b.dot(&b));
            let change = metric.try_inverse()? * Vector2::new(a.dot(&offset), b.dot(&offset));
            if change.norm() > 1e-12 && iteration < 30 {
                at = (at + change.push(0.0)).map(|coordinate| coordinate.clamp(-1.5, 1.5));
                continue;
            }
            let mut blend = std::collections::BTreeMap::new();
            for (row, weight) in patch.iter().zip(across[0]) {
                let terms =
                    row.iter().zip(along[0]).flat_map(|(nodes, factor)| nodes.iter().map(move |term| (term, factor)));
                for ((node, share), factor) in terms {
                    *blend.entry(*node).or_default() += share * factor * weight;
                }
            }
            let normal = a.cross(&b).normalize();
            return Some((blend.into_iter().collect(), offset.dot(&normal), normal));
        }
        None
    }
}
