//! An elastic beam, cubic within its frame. Its axial strain is a mean over its length, so it does not lock.

use nalgebra::{SMatrix, SVector};

use super::corotation::{Corotation, Ends, Global, Own, slot};
use super::point::{History, IntegrationPoint};
use super::{Fault, Group, Local, Trial};
use crate::fem::load::LineLoads;
use crate::fem::model::Beam;
use crate::law::Failure;
use crate::tensor::{Mat3, Sym, Vec3};

type Stiffness = SMatrix<f64, 9, 9>;

/// The difference and the sum of the slopes of a cubic at its ends, as factors on the local unknowns.
pub(super) type Cubic = [Own; 2];

/// How a beam of one length deforms.
pub(super) struct Modes {
    pub length: f64,
    /// The mean rate of twist, and what the rest of it is.
    pub twist: (Own, Cubic),
    /// Towards y and z: that of the shear centre, that of the centroid, and the share that shear leaves to bending.
    pub planes: [(Cubic, Cubic, f64); 2],
}

impl Modes {
    pub fn new(beam: &Beam, length: f64) -> Self {
        let (unit, cubic) = (|place: usize| Own::ith(place, 1.0), |[a, b]: [Own; 2]| [a - b, a + b]);
        let twist = (unit(4) - unit(1)) / length;
        let excess = [7, 8].map(|own| if beam.warping.is_some() { unit(own) - twist } else { Own::zeros() });
        let plane = |axis: usize, place: usize, sign: f64| {
            let offset = sign * beam.shear_centre[1 - axis];
            let slopes = [0, 1].map(|end| unit(place + 3 * end) * sign + twist * offset);
            let softness =
                12.0 * beam.young * beam.moments[axis] / (beam.shear_factor * beam.shear * beam.area * length * length);
            (cubic(slopes), cubic([0, 1].map(|end| slopes[end] + excess[end] * offset)), 1.0 / (1.0 + softness))
        };
        Self { length, twist: (twist, cubic(excess)), planes: [plane(0, 3, 1.0), plane(1, 2, -1.0)] }
    }

    /// The stiffness in bending and torsion; and the form that gives twice what those add to the axial strain.
    fn forms(&self, beam: &Beam) -> [Stiffness; 2] {
        let form = |[a, b]: &Cubic, [first, second]: [f64; 2]| a * a.transpose() * first + b * b.transpose() * second;
        let (Self { length, twist: (twist, excess), .. }, young) = (self, beam.young);
        let twisting = twist * twist.transpose() + form(excess, [1.0 / 12.0, 1.0 / 20.0]);
        let mut stiffness = twisting * (beam.shear * beam.torsion * length)
            + form(excess, [1.0, 3.0]) * (young * beam.warping.unwrap_or(0.0) / length);
        let mut bowing = twisting * ((beam.moments[0] + beam.moments[1]) / beam.area);
        for ((centre, centroid, share), moment) in self.planes.iter().zip(beam.moments) {
            stiffness += form(centre, [1.0, 3.0 * share]) * (young * moment / length);
            bowing += form(centroid, [1.0 / 12.0, share * share / 20.0]);
        }
        [stiffness, bowing]
    }
}

/// What a beam has where it stands.
struct State {
    frame: Corotation,
    strain: f64,
    energy: f64,
    forces: Own,
    stiffness: Stiffness,
    /// The part of that stiffness which a unit of axial force gives.
    bowing: Stiffness,
}

impl State {
    /// At these values of its `own` unknowns.
    fn new(beam: &Beam, frame: Corotation, modes: &Modes, own: Own, finite_strain: bool) -> Self {
        let length = modes.length;
        let ([bending, bowing], finite, twist) = (modes.forms(beam), f64::from(finite_strain), modes.twist.0);
        let (bow, axial, rate) = (bowing * own * finite, beam.young * beam.area * length, twist.dot(&own));
        let (strain, slope) = (own[0] / length + 0.5 * bow.dot(&own), Own::x() / length + bow);
        let helix = 0.5 * finite * beam.young * beam.quartic * length * rate * rate;
        Self {
            energy: 0.5 * (axial * strain * strain + own.dot(&(bending * own))) + 0.25 * helix * rate * rate,
            forces: bending * own + slope * (axial * strain) + twist * (helix * rate),
            stiffness: bending
                + (slope * slope.transpose() + bowing * (finite * strain)) * axial
                + twist * twist.transpose() * (3.0 * helix),
            bowing: bowing * length,
            frame,
            strain,
        }
    }

    /// At each end: the axial force, the two shear forces, the torque and the two moments. The nodes bear the `load`
    /// on each unit of its length, so the local forces lack that.
    fn section_forces(&self, load: Vec3) -> [[f64; 6]; 2] {
        let (forces, length) = (&self.forces, self.frame.length);
        let ([y, z], torque) = ([-(forces[3] + forces[6]), forces[2] + forces[5]].map(|own| own / length), forces[4]);
        let half = self.frame.axes.tr_mul(&load) * (0.5 * length);
        let moment = Vec3::x().cross(&half) * (length / 6.0);
        [(1, -1.0), (4, 1.0)].map(|(first, sign)| {
            let force = Vec3::new(forces[0], y, z) - half * sign;
            [
                force.x,
                force.y,
                force.z,
                torque,
                sign * forces[first + 1] + moment.y,
                sign * forces[first + 2] + moment.z,
            ]
        })
    }
}

/// The highest of a section.
fn stress(beam: &Beam, [axial, _, _, torque, about_y, about_z]: [f64; 6]) -> Sym {
    let (mean, slope) = (axial / beam.area, SVector::from([-about_z / beam.moments[0], about_y / beam.moments[1]]));
    let corners = beam.corners.iter().map(|own| mean + slope.dot(&SVector::from(*own)));
    let peak = corners.fold(mean + (beam.radius * slope.norm()).copysign(mean), |peak, own| {
        if own.abs() > peak.abs() { own } else { peak }
    });
    Sym([peak, 0.0, 0.0, torque * beam.torsion_stress, 0.0, 0.0])
}

impl Group<'_> {
    /// For each of the unknowns of an element, its place among the global ones of a beam.
    fn slots(&self) -> Vec<usize> {
        (0..2).flat_map(|end| self.block.formulation.fields().map(move |field| slot(end, field))).collect()
    }

    fn beam_state(&self, beam: &Beam, member: usize, trial: &Trial<'_>) -> State {
        let (finite_strain, nodes) = (trial.moment.finite_strain, self.nodes(member));
        let ends = Ends::new(beam, nodes, &self.mesh.positions, trial.dofs, finite_strain.then_some(trial.values));
        let (frame, modes) = (Corotation::new(&ends), Modes::new(beam, ends.first_length()));
        let (mut own, mut motion) = (frame.deformation, Global::zeros());
        if !finite_strain {
            self.slots()
                .into_iter()
                .zip(self.outer_dofs(member, trial.dofs))
                .for_each(|(slot, dof)| motion[slot] = trial.values[dof]);
            own = frame.relative() * Corotation::turned(&frame.axes.transpose(), motion);
        }
        State::new(beam, frame, &modes, own, finite_strain)
    }

    fn fill(&self, (forces, stiffness): (Global, Option<SMatrix<f64, 14, 14>>), local: &mut Local) {
        let slots = self.slots();
        for (row, slot) in slots.iter().enumerate() {
            local.force[row] = forces[*slot];
            stiffness.iter().for_each(|own| {
                local.row_mut(row).iter_mut().zip(&slots).for_each(|(entry, other)| *entry = own[(*slot, *other)])
            });
        }
    }

    /// `stresses` gets its local forces. Its points are its ends, and have the highest stresses of the section.
    pub(super) fn beam<'h>(
        &self,
        beam: &Beam,
        (member, trial): (usize, &Trial<'_>),
        histories: impl Iterator<Item = History<'h>>,
        stresses: &mut [f64],
        local: &mut Local,
    ) -> Result<(), Fault> {
        let state = self.beam_state(beam, member, trial);
        if !state.energy.is_finite() {
            return Err(Fault::Law(0, Failure::Inverted(0.0)));
        }
        stresses.copy_from_slice(state.forces.as_slice());
        let stiffness = (!local.stiffness.is_empty()).then_some(state.stiffness);
        self.fill(state.frame.spread(&state.forces, stiffness, trial.moment.finite_strain), local);
        for (History { new, .. }, forces) in histories.zip(state.section_forces(Vec3::zeros())) {
            new.stress = stress(beam, forces);
            (new.displacement_gradient, new.elastic_energy) =
                (Mat3::from_diagonal(&Vec3::ith(0, state.strain)), 0.5 * state.energy / new.volume);
        }
        Ok(())
    }

    /// The stiffness that these local forces give as it turns.
    pub(super) fn beam_prestress(
        &self,
        beam: &Beam,
        member: usize,
        trial: &Trial<'_>,
        stresses: &[f64],
        local: &mut Local,
    ) {
        let state = self.beam_state(beam, member, trial);
        self.fill(
            (
                Global::zeros(),
                state.frame.spread(&Own::from_column_slice(stresses), Some(state.bowing * stresses[0]), true).1,
            ),
            local,
        );
    }

    /// See [`State::section_forces`]. They are in the axes that the deck gave to the section.
    pub fn section_forces(&self, member: usize, trial: &Trial<'_>, loads: &LineLoads) -> Option<[[f64; 6]; 2]> {
        let beam = self.block.formulation.beam()?;
        let (sine, cosine) = beam.guide.1.sin_cos();
        let turned = |[n, y, z, t, a, b]: [f64; 6]| {
            [n, cosine * y - sine * z, sine * y + cosine * z, t, cosine * a - sine * b, sine * a + cosine * b]
        };
        Some(
            self.beam_state(beam, member, trial)
                .section_forces(loads.get(self.nodes(member)).copied().unwrap_or_default())
                .map(turned),
        )
    }

    /// Has the stresses of its `points` count these loads.
    pub fn add_line_loads(&self, trial: &Trial<'_>, loads: &LineLoads, points: &mut [IntegrationPoint]) {
        let Some(beam) = self.block.formulation.beam() else { return };
        for (member, ends) in points.chunks_mut(2).enumerate() {
            let forces =
                loads.get(self.nodes(member)).map(|load| self.beam_state(beam, member, trial).section_forces(*load));
            ends.iter_mut().zip(forces.into_iter().flatten()).for_each(|(point, own)| point.stress = stress(beam, own));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::BeamInertia;
    use super::*;
    use crate::fem::dofs::Dofs;

    #[test]
    fn the_forces_the_stiffness_and_the_gyroscopic_matrix_are_derivatives() {
        let beam = Beam {
            guide: (Vec3::z(), 0.3),
            young: 2.0,
            shear: 0.8,
            area: 1.0,
            moments: [0.05, 0.02],
            quartic: 0.004,
            torsion: 0.03,
            warping: Some(0.001),
            shear_factor: 0.85,
            shear_centre: [0.1, -0.05],
            rotary_inertia: Vec3::new(0.07, 0.02, 0.05),
            ..Beam::default()
        };
        let mut random = fastrand::Rng::with_seed(1);
        let [motion, velocities] = [0.2, 2.0].map(|size| Global::from_fn(|_, _| size * (random.f64() - 0.5)));
        let ends = Ends::new(&beam, &[0, 1], &[Vec3::zeros(), Vec3::new(1.0, 0.5, 0.2)], &Dofs::new(vec![0; 2]), None)
            .moved(&motion);
        let at = |change: Global| {
            let frame = Corotation::new(&ends.moved(&change));
            let own = frame.deformation;
            let state = State::new(&beam, frame, &Modes::new(&beam, ends.first_length()), own, true);
            (state.energy, state.frame.spread(&state.forces, Some(state.stiffness), true))
        };
        let inertia = |change: Global| BeamInertia::new(&beam, 1.0, &ends, &(velocities + change));
        let ((_, (forces, stiffness)), gyroscopic) = (at(Global::zeros()), inertia(Global::zeros()).whirl_slope);
        let errors = (0..14).map(|slot| {
            let [(more, (pushed, _)), (less, (pulled, _))] = [1e-6, -1e-6].map(|step| at(Global::ith(slot, step)));
            let [faster, slower] = [0.5, -0.5].map(|step| inertia(Global::ith(slot, step)).whirl);
            Vec3::new(
                ((more - less) / 2e-6 - forces[slot]).abs() / forces.norm(),
                ((pushed - pulled) / 2e-6 - stiffness.unwrap().column(slot)).norm() / stiffness.unwrap().norm(),
                (faster - slower - gyroscopic.column(slot)).norm() / gyroscopic.norm(),
            )
        });
        // As in the thesis, the stiffness leaves out how the twist of the frame depends on the bending of the ends.
        let worst = dbg!(errors.fold(Vec3::zeros(), |worst, own| worst.sup(&own)));
        assert!(worst < Vec3::new(1e-8, 1e-4, 1e-7));
    }
}
