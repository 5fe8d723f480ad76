//! The state: the current neutral sphere, and a bounded stack of the reversals that enclose it.

use super::sphere::Sphere;
use crate::law::{Failure, Variable};
use crate::tensor::{Increment, Sym};

const DEPTH: usize = 0;
const PRAGER: usize = 1;
const LIMIT: usize = 2;
/// The current point, then the reversals from the oldest. Each is a normal and a size.
const CURRENT: usize = 3;
const STACK: usize = CURRENT + ENTRY;
const ENTRY: usize = 7;
const SIZE: usize = 6;

pub(super) fn variables(capacity: usize) -> Vec<Variable> {
    let mut variables = vec![
        Variable::scalar("reversals", "number of reversals in memory"),
        Variable::scalar("sized_prager", "exponent that the sizes refer to"),
        Variable::scalar("sized_limit", "limit that the sizes refer to"),
        Variable::tensor("normal", "normal to the current neutral sphere"),
        Variable::scalar("size", "size of the current neutral sphere"),
    ];
    for number in 1..=capacity {
        variables.push(Variable::tensor(format!("reversal{number}_normal"), "normal at a remembered reversal"));
        variables.push(Variable::scalar(format!("reversal{number}_size"), "size of the sphere of that reversal"));
    }
    variables
}

/// A point on a neutral sphere.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    /// The normal has unit length, except for merged reversals, where it is shorter.
    pub normal: Sym,
    pub sphere: Sphere,
}

pub(super) struct Memory<'a> {
    state: &'a mut [f64],
    depth: usize,
    prager: f64,
    limit: f64,
}

impl<'a> Memory<'a> {
    pub fn open(state: &'a mut [f64], prager: f64, limit: f64) -> Result<Self, Failure> {
        let depth = state[DEPTH] as usize;
        let memory = Self { state, depth, prager, limit };
        let is_sound = memory.state[DEPTH] == depth as f64
            && depth <= memory.capacity()
            && memory.offsets().all(|offset| memory.state[offset + SIZE] >= 0.0);
        if !is_sound {
            return Err(Failure::CorruptState);
        }
        memory.resized()
    }

    /// When temperature has changed the parameters, keeps the radii in units of stress, and so the
    /// stress. They shrink together only if the outermost would exceed the new limit.
    fn resized(mut self) -> Result<Self, Failure> {
        let (prager, limit) = (self.state[PRAGER], self.state[LIMIT]);
        let is_virgin = self.depth == 0 && self.state[CURRENT + SIZE] == 0.0;
        if is_virgin || (prager, limit) == (self.prager, self.limit) {
            return Ok(self);
        }
        if !(prager > 0.0 && limit > 0.0) {
            return Err(Failure::CorruptState);
        }
        let radius = |state: &[f64], offset: usize| Sphere::of_size(state[offset + SIZE], prager).radius;
        let outermost = radius(self.state, if self.depth == 0 { CURRENT } else { STACK });
        let factor = (limit / self.limit).min(outermost.recip());
        for offset in self.offsets() {
            self.state[offset + SIZE] = Sphere::of_radius(factor * radius(self.state, offset), self.prager).size();
        }
        self.stamp();
        Ok(self)
    }

    fn stamp(&mut self) {
        (self.state[PRAGER], self.state[LIMIT]) = (self.prager, self.limit);
    }

    fn capacity(&self) -> usize {
        (self.state.len() - STACK) / ENTRY
    }

    /// Where the points in use start, from the outermost sphere to the current one.
    fn offsets(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.depth).map(slot).chain([CURRENT])
    }

    fn point(&self, offset: usize) -> Point {
        Point {
            normal: Sym::read(&self.state[offset..]),
            sphere: Sphere::of_size(self.state[offset + SIZE], self.prager),
        }
    }

    pub fn current(&self) -> Point {
        self.point(CURRENT)
    }

    pub fn set_current(&mut self, point: Point) {
        point.normal.write(&mut self.state[CURRENT..]);
        self.state[CURRENT + SIZE] = point.sphere.size();
        self.stamp();
    }

    pub fn last_reversal(&self) -> Option<Point> {
        self.depth.checked_sub(1).map(|last| self.point(slot(last)))
    }

    pub fn rotate(&mut self, increment: Increment<'_>) {
        for offset in self.offsets() {
            increment.rotate(Sym::read(&self.state[offset..])).write(&mut self.state[offset..]);
        }
    }

    /// Each normal, weighted by the gap between its sphere and the next one in. The gaps add up to
    /// the outermost radius, so no state can exceed the limit. The caller has the last two points already.
    pub fn stress(&self, current: Point, last_reversal: Option<Point>) -> Sym {
        let earlier = (0..self.depth.saturating_sub(1)).rev().map(|reversal| self.point(slot(reversal)));
        let points = [current].into_iter().chain(last_reversal).chain(earlier);
        let add = |(stress, inner): (Sym, f64), Point { normal, sphere }| {
            (stress + normal * (sphere.radius - inner), sphere.radius)
        };
        points.fold((Sym::ZERO, 0.0), add).0
    }

    /// Remembers the current point, and starts a new sphere of zero radius there.
    pub fn reverse(&mut self) {
        if self.depth == self.capacity() {
            self.merge();
        }
        self.state.copy_within(CURRENT..STACK, slot(self.depth));
        self.state[CURRENT + SIZE] = 0.0;
        self.set_depth(self.depth + 1);
    }

    pub fn forget_last_reversal(&mut self) {
        self.state[slot(self.depth - 1)..slot(self.depth)].fill(0.0);
        self.set_depth(self.depth - 1);
    }

    fn set_depth(&mut self, depth: usize) {
        self.depth = depth;
        self.state[DEPTH] = depth as f64;
    }

    /// Replaces the two neighbouring reversals that matter least by their weighted mean. It is not
    /// normalised, which keeps the stress and every other sphere exactly.
    fn merge(&mut self) {
        let radius = |i: usize| self.point(if i < self.depth { slot(i) } else { CURRENT }).sphere.radius;
        let weight = |i: usize| (radius(i) - radius(i + 1)).max(1e-300);
        let candidates = (0..self.depth - 1).map(|i| {
            let (outer, inner) = (Sym::read(&self.state[slot(i)..]), Sym::read(&self.state[slot(i + 1)..]));
            let share = weight(i + 1) / (weight(i) + weight(i + 1));
            (weight(i) * share * (inner - outer).norm(), i, outer + (inner - outer) * share)
        });
        if let Some((_, i, normal)) = candidates.min_by(|a, b| a.0.total_cmp(&b.0)) {
            normal.write(&mut self.state[slot(i)..]);
            self.state.copy_within(slot(i + 2)..slot(self.depth), slot(i + 1));
            self.forget_last_reversal();
        }
    }
}

fn slot(reversal: usize) -> usize {
    STACK + ENTRY * reversal
}
