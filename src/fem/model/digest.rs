//! The checksums by which a checkpoint recognises its model.
//!
//! Every struct is destructured without `..`, so a new field does not compile until it is added here or named as one that
//! a restart may change. The checksums are a stored format: a new field may enter only where it differs from the value
//! that earlier models had.

use super::{
    Amplitude, AnalysisStep, Beam, Bending, Block, Connection, ContactPair, DiscreteElement, Dof, Edge, ElasticSlip,
    ForceLaw, Formulation, Friction, HeatExchange, Idealisation, Inertia, InitialStress, Interaction, Joint,
    JointVector, LinearConstraint, Load, LoadType, Master, Model, Orientation, PointMass, PressureOverclosure, Rayleigh,
    RigidBody, RotaryInertia, Section, SectionScale, Shell, Structure, Term, Thermal, Traction, ValueType,
};
use crate::mesh::Cell;
use crate::tensor::{Mat3, Sym, Vec3};

/// What each checksum covers, in the words of the message that refuses a checkpoint.
const PARTS: [&str; 4] = ["mesh", "elements or materials", "initial state", "loading so far"];
/// The temperatures at which thermal properties are compared.
pub(super) const TEMPERATURES: [f64; 3] = [20.0, 300.0, 1000.0];
/// The arguments at which other functions are compared.
const ARGUMENTS: [f64; 5] = [-1.0, 0.0, 1e-3, 1.0, 1e3];
/// The loading of each step is compared at so many times.
const TIMES_PER_STEP: u32 = 7;

#[derive(Default)]
pub(super) struct Digest(crc32fast::Hasher);

pub(super) trait Digested {
    fn add_to(&self, digest: &mut Digest);
}

impl Digest {
    pub fn add(&mut self, value: &(impl Digested + ?Sized)) -> &mut Self {
        value.add_to(self);
        self
    }

    /// Adds the items, but not their number.
    pub fn extend<T: Digested>(&mut self, values: impl IntoIterator<Item = T>) -> &mut Self {
        for value in values {
            value.add_to(self);
        }
        self
    }

    pub fn finish(self) -> u64 {
        self.0.finalize().into()
    }
}

impl Model {
    /// Each checksum after the name of what it covers, for this `version` of the checkpoint format. The loading counts
    /// only up to `time` in the step `last_step`, so that a restart may be given more to do.
    pub fn digests(&self, version: u64, last_step: usize, time: f64) -> impl Iterator<Item = (&'static str, u64)> {
        let digests = if version == 1 { self.digests_v1(last_step, time) } else { self.digests_v2(last_step, time) };
        PARTS.into_iter().zip(digests.map(Digest::finish))
    }

    fn digests_v2(&self, last_step: usize, time: f64) -> [Digest; 4] {
        let Self {
            mesh,
            blocks,
            masses,
            inertias,
            rotary_inertias,
            discrete_elements,
            joints,
            nodes_with_rotations,
            equations,
            rigid_bodies,
            contacts,
            initial_temperatures,
            crystallinities,
            initial_stresses,
            initial_strains,
            initial_velocities,
            // The steps are added below.
            steps: _,
            // A restart may change these.
            title: _,
            uses_iterative_solver: _,
            history_sets: _,
        } = self;
        let [mut geometry, mut properties, mut initial_state, mut loading] = <[Digest; 4]>::default();
        geometry.add(&mesh.positions).extend(mesh.elements.iter().map(|element| &element.cell));
        properties.add(blocks).add(masses).add(inertias).add(rotary_inertias).add(discrete_elements);
        properties.add(joints).add(nodes_with_rotations).add(rigid_bodies).add(contacts);
        initial_state.add(initial_temperatures).add(crystallinities);
        initial_state.add(initial_stresses).add(initial_strains).add(initial_velocities);
        for (step, times) in self.loading_times(last_step, time) {
            for time in times {
                add_step(&mut loading, step, time);
                add_constraints(&mut loading, equations, step, time);
                loading.extend(joints.iter().filter_map(|joint| Some(joint.prescribed.as_ref()?.at(time))));
            }
        }
        [geometry, properties, initial_state, loading]
    }

    /// Each step up to `last_step`, with the times at which its loading is compared.
    pub(super) fn loading_times(
        &self,
        last_step: usize,
        time: f64,
    ) -> impl Iterator<Item = (&AnalysisStep, impl Iterator<Item = f64>)> {
        self.steps.iter().enumerate().take(last_step.saturating_add(1)).map(move |(index, step)| {
            let start = step.span.start;
            let end = if index == last_step { time } else { step.span.end };
            (step, (1..=TIMES_PER_STEP).map(move |k| start + (end - start) * f64::from(k) / f64::from(TIMES_PER_STEP)))
        })
    }
}

/// Adds what acts at `time`.
fn add_step(digest: &mut Digest, step: &AnalysisStep, time: f64) {
    let AnalysisStep {
        span,
        finite_strain,
        boundary_conditions,
        loads,
        interactions,
        temperatures,
        procedure,
        // A restart may change the procedure and its controls.
        releases_gradually: _,
        allows_creep: _,
        creep_tolerance: _,
        initial_guess: _,
        increments: _,
        convergence: _,
        outputs: _,
    } = step;
    digest.add(&span.start).add(finite_strain).add(&procedure.is_thermal());
    add_constraints(digest, boundary_conditions, step, time);
    for Load { load_type, amplitude } in loads {
        if amplitude.at(time) != 0.0 {
            add_load(digest.add(&amplitude.at(time)), load_type, time);
        }
    }
    for (pair, interaction) in interactions.iter().enumerate() {
        if let Some(interaction) = interaction {
            digest.add(&pair).add(interaction);
        }
    }
    for (node, amplitude) in temperatures {
        digest.add(node).add(&amplitude.at(time));
    }
}

fn add_constraints(digest: &mut Digest, constraints: &[LinearConstraint], step: &AnalysisStep, time: f64) {
    for constraint in constraints.iter().filter(|constraint| constraint.is_active(time, time)) {
        let LinearConstraint { terms, value, value_type, active_interval: _, group: _ } = constraint;
        for Term { dof, coefficient, offset } in terms {
            digest.add(dof).add(&coefficient.at(time)).add(offset);
        }
        let fraction = if *value_type == ValueType::Ramped { step.fraction_at(time) } else { 1.0 };
        digest.add(&value.at(time)).add(&fraction);
        digest.add(&(*value_type == ValueType::Velocity)).add(&(*value_type == ValueType::Acceleration));
    }
}

fn add_load(digest: &mut Digest, load_type: &LoadType, time: f64) {
    let now = |vector: &[Amplitude; 3]| Vec3::from_fn(|axis, _| vector[axis].at(time));
    match load_type {
        LoadType::Concentrated(dof) => digest.add(dof),
        LoadType::Heat { cell, width, exchange } => {
            digest.add(cell).add(width);
            match exchange {
                HeatExchange::Flux => digest.add("flux"),
                HeatExchange::Film(sink) => digest.add("film").add(&sink.at(time)),
                HeatExchange::Radiation { sink, zero } => digest.add("radiation").add(&sink.at(time)).add(zero),
            }
        }
        LoadType::Distributed { cell, width, follows, traction, samples } => {
            digest.add(cell).add(width).add(follows).add(&samples.as_ref().map(|points| points.len()));
            match traction {
                Traction::Fixed(force) => digest.add("fixed").add(force),
                Traction::Follower(force) => digest.add("follower").add(force),
                Traction::Pressure => digest.add("pressure"),
                Traction::Hydrostatic { level, up, is_unlimited } => {
                    digest.add("hydrostatic").add(&now(level)).add(&now(up)).add(is_unlimited)
                }
                Traction::Centrifugal { origin, axis } => digest.add("centrifugal").add(origin).add(axis),
                Traction::Hydrodynamic { curves, density } => {
                    let values = curves.iter().map(|curve| curve.as_ref().map(|curve| ARGUMENTS.map(|speed| curve.at(speed))));
                    digest.add("hydrodynamic").add(density).extend(values)
                }
            }
        }
    };
}

/// Makes a struct [`Digested`] as all its fields, but for those after `without`.
macro_rules! digested {
    ($kind:ty: $($field:ident),* $(; without $($skipped:ident),*)?) => {
        impl Digested for $kind {
            fn add_to(&self, digest: &mut Digest) {
                let Self { $($field,)* $($($skipped: _,)*)? } = self;
                $(digest.add($field);)*
            }
        }
    };
}

digested!(Block: formulation, section, elements);
digested!(Rayleigh: alpha, beta);
digested!(Shell: bending, section_points, axes, normal_axis, spare_axis, transverse_shear_stiffness);
digested!(Beam: n1_direction, principal_angle, young, shear, area, moments, quartic, torsion, warping, shear_factor,
    shear_centre, rotary_inertia, added_mass, corners, radius, torsion_stress);
digested!(Dof: node, field);
digested!(Cell: nodes; without shape);
digested!(PointMass: node, mass, damping);
digested!(RotaryInertia: node, tensor);
digested!(DiscreteElement: ends, force, is_dashpot);
digested!(RigidBody: reference, rotations, nodes);
digested!(ContactPair: nodes, faces, master, is_averaged, axis; without name);
digested!(Interaction: pressure_overclosure, friction);

impl Digested for Formulation {
    fn add_to(&self, digest: &mut Digest) {
        let Self {
            shape,
            idealisation,
            rule,
            pressure,
            has_incompatible_modes,
            has_hourglass_control,
            has_thickness_dof,
            temperature,
            structure,
            // The mesh and the section's radius decide these.
            patches: _,
        } = self;
        digest.add(&shape.nodes).add(&rule.0).add(&pressure.map(|pressure| pressure as usize));
        digest.add(has_incompatible_modes).add(has_hourglass_control).add(has_thickness_dof);
        digest.add(&(*temperature as usize));
        match idealisation {
            Idealisation::Solid => digest.add("solid"),
            Idealisation::PlaneStrain => digest.add("plane strain"),
            Idealisation::PlaneStress => digest.add("plane stress"),
            Idealisation::Axisymmetric => digest.add("axisymmetric"),
            Idealisation::Truss(dimension) => digest.add("truss").add(dimension),
            Idealisation::Beam(dimension) => digest.add("beam").add(dimension),
            Idealisation::Shell => digest.add("shell"),
        };
        match structure {
            Some(Structure::Shell(shell)) => digest.add(shell),
            Some(Structure::Beam(beam)) => digest.add(&**beam),
            None => digest,
        };
    }
}

impl Digested for Section {
    fn add_to(&self, digest: &mut Digest) {
        let Self {
            material,
            density,
            damping,
            thermal,
            thickness_or_area,
            orientation,
            uses_green_strain,
            keeps_volume,
            creeps_on_request,
            hourglass_modulus,
            hourglass_overlay_factor,
            meshless_radius,
            name: _,
        } = self;
        digest.add(&material.props()).add(&material.is_incompressible()).add(density).add(damping).add(thermal);
        digest.add(thickness_or_area).add(orientation).add(uses_green_strain).add(keeps_volume).add(creeps_on_request);
        digest.add(hourglass_modulus).add(hourglass_overlay_factor).add(meshless_radius);
    }
}

impl Digested for Thermal {
    fn add_to(&self, digest: &mut Digest) {
        let Self { conductivity, enthalpy_change } = self;
        for temperature in TEMPERATURES {
            digest.add(&conductivity(temperature));
            digest.add(&enthalpy_change.as_ref().map(|change| change([TEMPERATURES[0] - 1.0, temperature])));
        }
    }
}

impl Digested for Orientation {
    fn add_to(&self, digest: &mut Digest) {
        match self {
            Self::Fixed(axes) => digest.add(axes),
            Self::Cylindrical { origin, axis, extra } => digest.add(origin).add(axis).add(extra),
        };
    }
}

impl Digested for Bending {
    fn add_to(&self, digest: &mut Digest) {
        match self {
            Self::None => digest.add("membrane"),
            Self::Directors(directors) => digest.add(&**directors),
            Self::RotationFree(curvature, edges) => digest.add(&(*curvature as usize)).add(&**edges),
        };
    }
}

impl Digested for Edge {
    fn add_to(&self, digest: &mut Digest) {
        match self {
            Self::Free => digest.add("free"),
            Self::Neighbour(node) => digest.add(node),
            Self::Clamped(normal) => digest.add(normal),
        };
    }
}

impl Digested for SectionScale {
    fn add_to(&self, digest: &mut Digest) {
        digest.add(&self.at(Vec3::x()));
    }
}

impl Digested for Inertia {
    fn add_to(&self, digest: &mut Digest) {
        let Self { nodes, matrix } = self;
        digest.add(nodes).add(matrix.as_slice());
    }
}

impl Digested for Connection {
    fn add_to(&self, digest: &mut Digest) {
        match self {
            Self::Axial(nodes) => digest.add(nodes),
            Self::Dofs(first, second) => digest.add(first).add(second),
            Self::Along(node, direction) => digest.add(node).add(direction),
        };
    }
}

impl Digested for ForceLaw {
    fn add_to(&self, digest: &mut Digest) {
        match self {
            Self::Linear(stiffness) => digest.add(stiffness),
            Self::Table(curve) => digest.add(curve.points()),
            Self::Function(function) => digest.add(&ARGUMENTS.map(&**function)),
        };
    }
}

impl Digested for Joint {
    fn add_to(&self, digest: &mut Digest) {
        // The prescribed value belongs to the loading.
        let Self { relation, vectors, prescribed: _ } = self;
        digest.add(&(*relation as usize));
        for vector in vectors {
            match vector {
                JointVector::Between(nodes) => digest.add(nodes),
                JointVector::Carried(node, vector) => digest.add(node).add(vector),
                JointVector::Fixed(vector) => digest.add(vector),
            };
        }
    }
}

impl Digested for Master {
    fn add_to(&self, digest: &mut Digest) {
        match self {
            Self::Facets(facets) => digest.add(facets),
            Self::Spline(facets) => digest.add("spline").add(facets),
            Self::Profile(profile, body) => {
                let points = profile.pieces.iter().flat_map(|piece| piece.ends.into_iter().chain(piece.centre));
                digest.add(body).extend(points.map(|point| [point.x, point.y]))
            }
        };
    }
}

impl Digested for PressureOverclosure {
    fn add_to(&self, digest: &mut Digest) {
        match self {
            Self::Hard => digest.add("hard"),
            Self::Pressure(law) => digest.add(&ARGUMENTS.map(|pressure| law(pressure.abs()))),
            Self::Nodal(stiffnesses) => digest.add(&**stiffnesses),
        };
    }
}

impl Digested for Friction {
    fn add_to(&self, digest: &mut Digest) {
        let Self { coefficient, shares, potential, elastic_slip } = self;
        digest.add(&ARGUMENTS.map(|slip_rate| coefficient(slip_rate.abs()))).add(shares).add(potential);
        match elastic_slip {
            ElasticSlip::Exact => digest.add("exact"),
            ElasticSlip::Stiffness(stiffness) => digest.add("stiffness").add(stiffness),
            ElasticSlip::NodalStiffness(stiffness) => digest.add("nodal stiffness").add(stiffness),
            ElasticSlip::AsNormal => digest.add("as normal"),
            ElasticSlip::Slip(slip) => digest.add("slip").add(slip),
        };
    }
}

impl Digested for InitialStress {
    fn add_to(&self, digest: &mut Digest) {
        match self {
            Self::Local(stress) => digest.add(stress),
            Self::Layered { axis, at_zero, gradient } => digest.add(axis).add(at_zero).add(gradient),
        };
    }
}

impl Digested for f64 {
    fn add_to(&self, digest: &mut Digest) {
        // Adding 0 turns -0 into 0. The bits of a NaN depend on where it arose.
        let value = if self.is_nan() { Self::MAX } else { self + 0.0 };
        digest.0.update(&value.to_le_bytes());
    }
}

impl Digested for usize {
    fn add_to(&self, digest: &mut Digest) {
        digest.add(&(*self as f64));
    }
}

impl Digested for bool {
    fn add_to(&self, digest: &mut Digest) {
        digest.add(&f64::from(*self));
    }
}

impl Digested for str {
    fn add_to(&self, digest: &mut Digest) {
        digest.0.update(self.as_bytes());
    }
}

impl Digested for Sym {
    fn add_to(&self, digest: &mut Digest) {
        digest.extend(self.0);
    }
}

impl Digested for Vec3 {
    fn add_to(&self, digest: &mut Digest) {
        digest.extend(self.as_slice());
    }
}

impl Digested for Mat3 {
    fn add_to(&self, digest: &mut Digest) {
        digest.extend(self.as_slice());
    }
}

impl<T: Digested> Digested for &T {
    fn add_to(&self, digest: &mut Digest) {
        digest.add(*self);
    }
}

impl<T: Digested> Digested for [T] {
    fn add_to(&self, digest: &mut Digest) {
        digest.add(&self.len()).extend(self);
    }
}

impl<T: Digested, const N: usize> Digested for [T; N] {
    fn add_to(&self, digest: &mut Digest) {
        digest.extend(self);
    }
}

impl<T: Digested> Digested for Vec<T> {
    fn add_to(&self, digest: &mut Digest) {
        digest.add(self.as_slice());
    }
}

impl<T: Digested> Digested for Option<T> {
    fn add_to(&self, digest: &mut Digest) {
        digest.add(self.as_slice());
    }
}

impl<A: Digested, B: Digested> Digested for (A, B) {
    fn add_to(&self, digest: &mut Digest) {
        digest.add(&self.0).add(&self.1);
    }
}
