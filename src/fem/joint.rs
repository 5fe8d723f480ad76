//! Holds the joints exactly, by multipliers. Newton's method finds those through a stiff penalty on its correction, so
//! the matrix gains no row, and conditions may repeat one another.

use nalgebra::DVector;
use num_dual::DualNum;

use super::element::{Local, add_scaled};
use super::load::Motion;
use super::measure::{Arrow, Measure, Pose};
use super::model::{Joint, Relation, Span};

/// Of the stiffest entry of the rest of the matrix.
const PENALTY: f64 = 1e4;

/// A joint as it was last linearised. A correction adds `penalty` times what it leaves of the gap to the multiplier.
#[derive(Default)]
pub(super) struct Row {
    unknowns: Vec<usize>,
    slope: DVector<f64>,
    gap: f64,
    penalty: f64,
}

/// The conditions of one evaluation.
#[derive(Clone, Copy)]
pub(super) struct Hold {
    /// The force acts where the model is at this share of the increment, and over all of it. At a half it does no work.
    pub weight: f64,
    pub stiffness: f64,
    /// That of the model.
    pub size: f64,
}

impl Row {
    pub fn change(&self, vector: &[f64]) -> f64 {
        self.unknowns.iter().zip(&self.slope).map(|(dof, slope)| slope * vector[*dof]).sum()
    }

    pub fn multiplier_change(&self, correction: &[f64]) -> f64 {
        self.penalty * (self.gap + self.change(correction))
    }

    /// Whether these velocities would break it.
    pub fn is_broken_by(&self, velocities: &[f64]) -> bool {
        let speed = self.unknowns.iter().map(|dof| velocities[*dof].abs()).fold(0.0, f64::max);
        self.change(velocities).abs() > 1e-4 * speed * self.slope.norm()
    }
}

impl Joint {
    fn arrows(&self, pose: &Pose<'_>) -> [Arrow; 3] {
        self.spans.map(|span| match span {
            Span::Between(nodes) => pose.between(nodes),
            Span::Carried(node, vector) => pose.carried([(node, vector)]),
            Span::Fixed(vector) => Arrow::fixed(vector),
        })
    }

    fn measure(&self, arrows: &[Arrow; 3], pose: &Pose<'_>) -> Measure {
        match self.relation {
            Relation::Dot => pose.zero().plus_dot(1.0, &arrows[0], &arrows[1]),
            Relation::Cosine => pose.of(arrows, |[a, b, _]| a.dot(&b) / (a.dot(&a) * b.dot(&b)).sqrt()),
            Relation::Triple => pose.of(arrows, |[a, b, c]| a.cross(&b).dot(&c)),
        }
    }

    /// How much it may change for a unit of displacement, even where its slope happens to vanish.
    fn sensitivity(&self, arrows: &[Arrow; 3], size: f64) -> f64 {
        let lengths = arrows.each_ref().map(|own| own.value.norm());
        let by = |own: usize| match (self.spans[own], lengths[(own + 1) % 3] * lengths[(own + 2) % 3]) {
            (Span::Fixed(_), _) => 0.0,
            _ if self.relation == Relation::Cosine => lengths[own].recip(),
            (Span::Between(_), others) => others,
            (Span::Carried(..), others) => others / size,
        };
        (0..3).map(by).fold(1e-100, f64::max)
    }

    /// Its forces and its stiffness, over the weight.
    pub(super) fn evaluate(
        &self,
        motion: &Motion<'_>,
        multiplier: f64,
        Hold { weight, stiffness, size }: Hold,
        local: &mut Local,
    ) -> Row {
        let (nodes, dofs, finite_strain) = (self.nodes(), motion.dofs, motion.finite_strain);
        let unknowns: Vec<usize> = nodes.iter().flat_map(|node| dofs.of(*node)).collect();
        let rest =
            Pose { positions: &motion.mesh.positions, dofs, values: None, unknowns: &unknowns, has_curvature: false };
        let [now, before] = [motion.values, motion.start]
            .map(|values| self.arrows(&Pose { values: finite_strain.then_some(values), ..rest }));
        let (first, end, sensitivity) =
            (self.measure(&self.arrows(&rest), &rest).value, self.measure(&now, &rest), self.sensitivity(&now, size));
        let between = [0, 1, 2].map(|own| before[own].clone().towards(&now[own], weight));
        let curved = Pose { has_curvature: finite_strain, ..rest };
        let (acting, penalty) =
            (self.measure(&between, &curved), weight * PENALTY * stiffness / (sensitivity * sensitivity));
        let mut row = Row { unknowns: unknowns.clone(), slope: end.slope, gap: 0.0, penalty };
        let value = if finite_strain { end.value } else { first + row.change(motion.values) };
        let (gap, reach) = (
            value - self.drive.as_ref().map_or(first, |own| own.at(motion.time)),
            unknowns.iter().map(|dof| motion.values[*dof].abs()).fold(size, f64::max),
        );
        // The penalty would make a great force of round-off.
        row.gap = if gap.abs() > 16.0 * f64::EPSILON * sensitivity * reach { gap } else { 0.0 };

        local.dofs.clone_from(&unknowns);
        local.clear(0, true);
        local.stiffness.copy_from_slice((&row.slope * acting.slope.transpose() * (penalty / weight)).as_slice());
        add_scaled(&mut local.stiffness, acting.curvature.as_slice(), multiplier);
        add_scaled(&mut local.force, acting.slope.as_slice(), multiplier);
        curved.add_twist(if finite_strain { &nodes } else { &[] }, local);
        local.force.copy_from_slice((acting.slope * ((multiplier + penalty * row.gap) / weight)).as_slice());
        row
    }
}
