//! The defect of a shape: 0 if it is regular, and 1 if it is flat.

use super::MeshWithSets;
use crate::mesh::{Cell, Family, Mesh};
use crate::tensor::{Mat3, Vec3};

/// The defects of the elements of one shape.
pub(crate) struct QualityHistogram {
    pub family: Family,
    pub nodes: usize,
    /// Each element with its defect.
    pub defects: Vec<(usize, f64)>,
    pub inverted: Vec<usize>,
    /// The total length, area or volume.
    pub size: f64,
}

/// The defect of a simplex (Talon 1989), from the area and the perimeter, or from the volume and the surface.
pub(super) fn of_simplex(corners: &[Vec3]) -> f64 {
    let twice = |a: Vec3, b: Vec3, c: Vec3| (b - a).cross(&(c - a)).norm();
    let ratio = match *corners {
        [a, b, c] => 6.0 * twice(a, b, c) / ((b - a).norm() + (c - b).norm() + (a - c).norm()).powi(2),
        [a, b, c, d] => {
            let surface = twice(a, b, c) + twice(a, b, d) + twice(b, c, d) + twice(c, a, d);
            48.0 * signed_size(corners).powi(2) / surface.powi(3)
        }
        _ => 0.0,
    };
    1.0 - Some(3_f64.sqrt() * ratio).filter(|quality| *quality > 0.0).map_or(0.0, |quality| quality.min(1.0))
}

/// Twice the area of a triangle in the xy plane, or six times the volume of a tetrahedron.
pub(super) fn signed_size(corners: &[Vec3]) -> f64 {
    (corners[1] - corners[0])
        .cross(&(corners[2] - corners[0]))
        .dot(&corners.get(3).map_or(Vec3::z(), |other| other - corners[0]))
}

/// The Jacobian determinant. It has no sign for a line, or for a surface that is not `is_plane`.
pub(super) fn jacobian(cell: &Cell, at: Vec3, mesh: &Mesh, is_plane: bool) -> f64 {
    let [a, b, c] = cell.locate(&cell.shape.sample(at, 0.0), |node| mesh.positions[node]).1;
    match cell.shape.family.dimension() {
        1 => a.norm(),
        2 if is_plane => a.cross(&b).z,
        2 => a.cross(&b).norm(),
        _ => a.cross(&b).dot(&c),
    }
}

/// Other shapes have 1 less the sine of their worst corner.
fn defect(cell: &Cell, mesh: &Mesh) -> f64 {
    let family = cell.shape.family;
    let corners: Vec<Vec3> = cell.nodes[..family.corners().len()].iter().map(|node| mesh.positions[*node]).collect();
    let sine = |corner: usize| {
        let others = family.edges().iter().filter(|ends| ends.contains(&corner)).map(|[a, b]| corners[a + b - corner]);
        match others.map(|other| (other - corners[corner]).try_normalize(0.0).unwrap_or_default()).collect::<Vec<_>>()[..]
        {
            [a, b] => a.cross(&b).norm(),
            [a, b, c] => {
                Mat3::from_columns(&[a, b, c]).determinant().abs()
                    / if family == Family::Wedge { 0.75_f64.sqrt() } else { 1.0 }
            }
            _ => 1.0,
        }
    };
    match family {
        Family::Triangle | Family::Tetrahedron => of_simplex(&corners),
        _ => 1.0 - (0..corners.len()).map(sine).fold(1.0, f64::min),
    }
}

impl QualityHistogram {
    pub fn mean(&self) -> f64 {
        self.defects.iter().map(|(_, defect)| defect).sum::<f64>() / self.defects.len() as f64
    }

    pub fn worst(&self) -> (usize, f64) {
        self.defects.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }

    /// The number of elements in each tenth of the range of defects.
    pub fn histogram(&self) -> [usize; 10] {
        let mut counts = [0; 10];
        for (_, defect) in &self.defects {
            counts[((10.0 * defect) as usize).min(9)] += 1;
        }
        counts
    }
}

impl MeshWithSets {
    pub fn census(&self) -> Vec<QualityHistogram> {
        let mut all = Vec::<QualityHistogram>::new();
        let mesh = &self.mesh;
        let is_plane = self.is_plane();
        for (element, cell) in self.cells().enumerate() {
            let family = cell.shape.family;
            let nodes = cell.nodes.len();
            let place = all
                .iter()
                .position(|histogram| (histogram.family, histogram.nodes) == (family, nodes))
                .unwrap_or(all.len());
            if place == all.len() {
                all.push(QualityHistogram { family, nodes, defects: Vec::new(), inverted: Vec::new(), size: 0.0 });
            }
            let samples = cell.shape.samples();
            let at = |at: Vec3| jacobian(cell, at, mesh, is_plane);
            let size = samples.iter().map(|sample| sample.weight * at(sample.at)).sum::<f64>();
            let histogram = &mut all[place];
            // A collapsed corner is allowed, as the solver never looks there.
            let is_inverted = samples.iter().any(|sample| at(sample.at) <= 0.0)
                || cell.shape.nodes.iter().any(|node| at(*node) < -1e-9 * size);
            if is_inverted {
                histogram.inverted.push(element);
            }
            histogram.defects.push((element, if is_inverted { 1.0 } else { defect(cell, mesh) }));
            histogram.size += size;
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_simplices_have_the_defects_of_an_independent_calculation() {
        let (o, x, y, z) = (Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z());
        for (corners, expected) in
            [(&[o, x, y][..], 0.10848), (&[o, x, y, z], 0.21539), (&[o, x, x + y, x + y + z], 0.26144)]
        {
            assert!((of_simplex(corners) - expected).abs() < 1e-5);
        }
    }
}
