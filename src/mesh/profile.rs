//! An exact surface: a plane curve of lines and arcs, extruded along its z or turned about its y.

use nalgebra::{Isometry3, Point3, Vector2};

use crate::tensor::Vec3;

type Vec2 = Vector2<f64>;

#[derive(Clone)]
pub(crate) struct Profile {
    pub placement: Isometry3<f64>,
    pub is_revolved: bool,
    /// The pieces, end to end. The outside is on their left.
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub ends: [Vec2; 2],
    /// The centre of an arc, which is less than half a turn.
    pub centre: Option<Vec2>,
}

/// The point of a piece that is nearest to another.
struct Foot {
    point: Vec2,
    normal: Vec2,
    /// The end that it is at, if the other lies past that.
    end: Option<usize>,
}

impl Piece {
    fn foot(&self, target: Vec2) -> Foot {
        let [from, to] = self.ends;
        let Some(centre) = self.centre else {
            let along = to - from;
            let share = (target - from).dot(&(to - from)) / (to - from).norm_squared();
            let end = (!(0.0..=1.0).contains(&share)).then_some(usize::from(share > 1.0));
            let normal = Vec2::new(-along.y, along.x).normalize();
            return Foot { point: from + along * share.clamp(0.0, 1.0), normal, end };
        };
        let [first, last] = [from - centre, to - centre];
        let arm = target - centre;
        let turn = first.perp(&last).signum();
        let is_within = turn * first.perp(&arm) >= 0.0 && turn * arm.perp(&last) >= 0.0 && arm != Vec2::zeros();
        let end = (!is_within).then_some(usize::from((target - to).norm() < (target - from).norm()));
        let outwards = end.map_or(arm, |end| [first, last][end]).normalize();
        Foot { point: centre + outwards * first.norm(), normal: outwards * -turn, end }
    }
}

impl Profile {
    /// Points along it, in its own plane.
    pub fn outline(&self) -> impl Iterator<Item = Vec3> {
        let along = |piece: &Piece| {
            let at = |step: u32| piece.foot(piece.ends[0].lerp(&piece.ends[1], f64::from(step) / 24.0)).point;
            (0..=24).step_by(if piece.centre.is_some() { 1 } else { 24 }).map(at).collect::<Vec<_>>()
        };
        self.pieces.iter().flat_map(along).map(|point| (self.placement * Point3::from(point.push(0.0))).coords)
    }

    /// The gap of a point, and the normal. None if it is more than `margin` past an end.
    pub fn gap(&self, target: Vec3, margin: f64) -> Option<(f64, Vec3)> {
        let local = self.placement.inverse_transform_point(&Point3::from(target)).coords;
        let radial = if self.is_revolved { Vec3::new(local.x, 0.0, local.z).try_normalize(0.0) } else { None };
        let radial = radial.unwrap_or(Vec3::x());
        let (gap, normal) = self.plane_gap(Vec2::new(local.dot(&radial), local.y), margin)?;
        Some((gap, self.placement * (radial * normal.x + Vec3::y() * normal.y)))
    }

    fn plane_gap(&self, target: Vec2, margin: f64) -> Option<(f64, Vec2)> {
        let feet = self.pieces.iter().map(|piece| piece.foot(target)).enumerate();
        let distance = |foot: &Foot| (target - foot.point).norm();
        let (place, foot) = feet.min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1)))?;
        let offset = target - foot.point;
        let count = self.pieces.len();
        let end = match foot.end {
            Some(end) if offset.perp(&foot.normal).abs() > 1e-6 * margin => end,
            _ => return Some((offset.dot(&foot.normal), foot.normal)),
        };
        let next = &self.pieces[(place + if end == 1 { 1 } else { count - 1 }) % count];
        if next.ends[1 - end] != self.pieces[place].ends[end] {
            return (offset.perp(&foot.normal).abs() <= margin).then(|| (offset.dot(&foot.normal), foot.normal));
        }
        // At a corner, the normal turns from that of one piece to that of the other.
        let side = offset.dot(&(foot.normal + next.foot(foot.point).normal)).signum();
        Some((side * offset.norm(), offset.normalize() * side))
    }
}
