//! What a VUMAT call means. Everything is corotational, so the laws get the stretch U for F.

use std::array::from_fn;

use super::call_error::CallError;
use super::case::Case;
use super::elements::{Elements, constrained_deformation};
use super::entry::PreparedMaterial;
use super::initial_stress::UNDEFORMED_GRADIENT;
use super::rounding::StochasticRounding;
use crate::law::{Constraint, Deformation, Failure, LANES, Lanes, Step};
use crate::tensor::{Mat3, Sym};

/// The row that holds each component of a [`Sym`], in a solid.
const SOLID: [usize; 6] = [0, 1, 2, 3, 5, 4];

/// A real of Abaqus/Explicit, which has either precision.
pub(crate) trait Number: Copy + Into<f64> {
    fn nearest(value: f64) -> Self;
}

impl Number for f64 {
    fn nearest(value: f64) -> Self {
        value
    }
}

impl Number for f32 {
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

/// The arguments that we use. Component c of point p is at p + c × `count`. Pairs are old and new.
pub(crate) struct Block<'a, N> {
    pub count: usize,
    /// NDIR and NSHR.
    pub components: [i32; 2],
    pub is_annealing: bool,
    /// The host keeps its reals in single precision, whatever `N` is.
    pub is_single_precision: bool,
    /// The step time, the total time and the increment.
    pub clock: [f64; 3],
    pub density: &'a [N],
    /// The strain increment, with tensor shears. In plane stress we write its third component.
    pub strain_increment: &'a mut [N],
    pub temperatures: [&'a [N]; 2],
    pub stretches: [&'a [N]; 2],
    /// The first field variable at the end, if there is one.
    pub field: Option<&'a [N]>,
    pub old: Held<&'a [N]>,
    pub new: Held<&'a mut [N]>,
}

/// What the host keeps from one increment to the next. Energies are per unit mass.
pub(crate) struct Held<T> {
    pub stress: T,
    pub state: T,
    pub internal_energy: T,
    pub inelastic_energy: T,
}

/// Why a block was not updated.
pub(super) struct Stop {
    pub error: CallError,
    /// The start of a message, which names the point.
    pub place: String,
    pub case: Option<Box<Case>>,
}

impl<'a, N: Number> Block<'a, N> {
    /// Writes every output. After a refusal they hold the old values. `state` is room for one state.
    pub(super) fn run(
        &mut self,
        entry: Result<&mut PreparedMaterial, CallError>,
        state: &mut Vec<f64>,
    ) -> Result<(), Stop> {
        self.keep_old_values();
        let entry = match entry {
            Ok(entry) if self.is_single_precision => entry.check_single_precision().map(|()| entry),
            Err(CallError::Props(error)) if self.is_single_precision => Err(CallError::PropsInSinglePrecision(error)),
            other => other,
        };
        let entry = entry.map_err(|error| Stop { error, place: String::new(), case: None })?;
        self.update_all(entry, state).map_err(|(point, error)| {
            self.keep_old_values();
            let place = point.map(|point| format!("point {} of its block, at time {}: ", point + 1, self.clock[1]));
            Stop { error, place: place.unwrap_or_default(), case: entry.case.take() }
        })
    }

    fn keep_old_values(&mut self) {
        self.new.stress.copy_from_slice(self.old.stress);
        self.new.state.copy_from_slice(self.old.state);
        self.new.internal_energy.copy_from_slice(self.old.internal_energy);
        self.new.inelastic_energy.copy_from_slice(self.old.inelastic_energy);
    }

    fn update_all(
        &mut self,
        entry: &mut PreparedMaterial,
        state: &mut Vec<f64>,
    ) -> Result<(), (Option<usize>, CallError)> {
        let [direct, shear] = self.components;
        let mut elements =
            Elements::new(direct, shear, direct + shear, Elements::SOLID_23_13).map_err(|error| (None, error))?;
        if entry.host_options.is_plane_stress && elements.len() == 4 {
            elements.constraint = Some(Constraint::PlaneStress);
        }
        let given = self.old.state.len() / self.count.max(1);
        state.resize(entry.check_room(elements.constraint, given, true).map_err(|error| (None, error))?, 0.0);

        if self.is_annealing {
            self.new.stress.fill(N::nearest(0.0));
            self.new.state[..self.count * state.len()].fill(N::nearest(0.0));
            return Ok(());
        }
        let is_plain =
            elements.len() == 6 && !entry.host_options.is_small_strain && !self.is_dummy() && !entry.is_recorded;
        let has_lanes =
            is_plain && (0.0..f64::INFINITY).contains(&self.clock[2]) && entry.material.definition.law.has_lanes();
        let mut lanes = (has_lanes && self.count >= LANES).then(Lanes::default);
        for first in (0..self.count).step_by(LANES) {
            // The last lanes overlap those before them, which is harmless: they read only the old values.
            if lanes.as_mut().is_some_and(|lanes| self.update_lanes(first.min(self.count - LANES), entry, lanes)) {
                continue;
            }
            for point in first..self.count.min(first + LANES) {
                self.update(point, elements, entry, state).map_err(|error| (Some(point), error))?;
            }
        }
        Ok(())
    }

    /// The first call has made-up strains, and its answer sets the stable time step.
    fn is_dummy(&self) -> bool {
        self.clock[..2] == [0.0; 2]
    }

    /// The points of a solid from `first` on. False if one of them must be taken alone.
    fn update_lanes(&mut self, first: usize, entry: &PreparedMaterial, lanes: &mut Lanes) -> bool {
        let count = self.count;
        let row = |array: &'a [N], c: usize| array[first + c * count..].first_chunk::<LANES>().expect("a whole row");
        for (deformation_gradients, c) in lanes.deformation_gradients.iter_mut().zip([0, 3, 5, 3, 1, 4, 5, 4, 2]) {
            *deformation_gradients = row(self.stretches[1], c).map(Into::into);
        }
        if !entry.material.definition.law.update_lanes(lanes) {
            return false;
        }
        let [starts, olds] = [self.stretches[0], self.old.stress].map(|array| SOLID.map(|c| row(array, c)));
        let increments = SOLID.map(|c| &self.strain_increment[first + c * count..][..LANES]);
        let (densities, energies) = (row(self.density, 0), row(self.old.internal_energy, 0));
        let (mut internal, mut is_usual) = ([N::nearest(0.0); LANES], true);
        for lane in 0..LANES {
            let (start, old) = (Sym(from_fn(|i| starts[i][lane].into())), Sym(from_fn(|i| olds[i][lane].into())));
            let (stress, volume) = (lanes.response(lane).stress, start.matrix().determinant());
            let work = 0.5 * (old + stress).dot(Sym(from_fn(|i| increments[i][lane].into())));
            let (density, energy): (f64, f64) = (densities[lane].into(), energies[lane].into());
            internal[lane] = N::nearest(if density > 0.0 { energy + work / density } else { energy });
            let size = |tensor: Sym| tensor.0.iter().map(|term| term.abs()).sum::<f64>();
            let may_be_initial = (size(start - Sym::IDENTITY) <= 6.0 * UNDEFORMED_GRADIENT) & (size(old) != 0.0);
            is_usual &=
                (volume > 0.0) & (volume < f64::INFINITY) & !may_be_initial & (size(stress) < f64::from(f32::MAX));
        }
        if is_usual {
            self.new.internal_energy[first..][..LANES].copy_from_slice(&internal);
            for (stresses, c) in lanes.stresses.iter().zip(SOLID) {
                self.new.stress[first + c * count..][..LANES].copy_from_slice(&stresses.map(N::nearest));
            }
        }
        is_usual
    }

    fn tensor(&self, array: &[N], point: usize, elements: Elements) -> Sym {
        let mut tensor = Sym::ZERO;
        (0..).zip(elements.places).for_each(|(c, place)| tensor.0[*place] = array[point + c * self.count].into());
        tensor
    }

    fn stretch(&self, array: &[N], point: usize, elements: Elements) -> Mat3 {
        let mut stretch = self.tensor(array, point, elements);
        if stretch != Sym::ZERO {
            (0..3).filter(|i| !elements.places.contains(i)).for_each(|i| stretch.0[i] = 1.0);
        }
        stretch.matrix()
    }

    fn update(
        &mut self,
        point: usize,
        elements: Elements,
        entry: &mut PreparedMaterial,
        state: &mut [f64],
    ) -> Result<(), CallError> {
        let (Elements { constraint, .. }, layout, count) = (elements, entry.layout, self.count);
        (0..).zip(&mut *state).for_each(|(c, entry)| *entry = self.old.state[point + c * count].into());
        let old_stress = self.tensor(self.old.stress, point, elements);
        let mut increment = self.tensor(self.strain_increment, point, elements);
        let sets_thickness = constraint.is_some() && elements.len() == 4;
        if sets_thickness {
            increment.0[2] = 0.0;
        }

        let (duration, is_dummy) = (self.clock[2], self.is_dummy());
        let [start, end] =
            self.stretches.map(|array| if is_dummy { Mat3::identity() } else { self.stretch(array, point, elements) });
        let mut deformation = Deformation::Finite { start, end };
        if constraint.is_some() || entry.host_options.is_small_strain {
            let (summed, had_gradient) = (Sym::read(&state[layout.summed_strain..]), state[layout.had_gradient] != 0.0);
            let has_gradient;
            (deformation, has_gradient) = match constraint {
                Some(constraint) if !entry.host_options.is_small_strain => {
                    constrained_deformation(constraint, [start, end], [summed, increment], had_gradient)
                }
                _ => (Deformation::Small { start: summed, increment }, false),
            };
            state[layout.had_gradient] = has_gradient.into();
            (summed + increment).write(&mut state[layout.summed_strain..]);
        }
        let mut step = Step::with(deformation, duration, Some(self.temperatures.map(|array| array[point].into())));
        step.crystallinity = self.field.map(|field| field[point].into());

        let free = |state: &[f64]| {
            constraint.map_or([0.0; 2], |_| [state[layout.free_strains], state[layout.free_strains + 1]])
        };
        let free_before = free(state);
        let stress = if is_dummy {
            if sets_thickness {
                let solid = entry.material.initial_tangent(step.temperatures.map(|[start, _]| start));
                let thinning =
                    solid.filter(|solid| solid[(2, 2)] > 0.0).map(|solid| solid.apply(increment).0[2] / solid[(2, 2)]);
                increment.0[2] = -thinning.unwrap_or_default();
            }
            let rest = step.at_start();
            old_stress
                + entry.at(constraint, &rest, old_stress, state, |point| point.stiffness(&rest))?.apply(increment)
        } else {
            let response = entry.at(constraint, &step, old_stress, state, |point| point.take(&step, None))?;
            self.store_state(point, state);
            let free_after = free(state);
            if sets_thickness {
                increment.0[2] = free_after[1] - free_before[1];
            }
            // The host's density is that in the middle of the step.
            let free_volume = (0.5 * free_before.iter().chain(&free_after).sum::<f64>()).exp();
            let volume = if step.is_finite_strain() {
                (step.at_start().volume_ratio() * step.volume_ratio()).sqrt() * free_volume
            } else {
                1.0
            };
            let work = 0.5 * (old_stress + response.stress).dot(increment);
            self.add_energies(point, work, (response.plastic_work + response.viscous_work) / volume);
            response.stress
        };

        (0..)
            .zip(elements.places)
            .for_each(|(c, place)| self.new.stress[point + c * count] = N::nearest(stress.0[*place]));
        if sets_thickness {
            self.strain_increment[point + 2 * count] = N::nearest(increment.0[2]);
        }
        // A number too large for single precision must not reach the host as an infinity.
        let fits = stress.0.iter().chain(&*state).all(|value| N::nearest(*value).into().is_finite());
        if fits { Ok(()) } else { Err(Failure::Overflow.into()) }
    }

    fn store_state(&mut self, point: usize, state: &[f64]) {
        let rounding = self.is_single_precision.then(|| StochasticRounding::at(self.clock[1]));
        for (c, &value) in state.iter().enumerate() {
            self.new.state[point + c * self.count] =
                N::nearest(rounding.map_or(value, |rounding| rounding.round(value)));
        }
    }

    /// The work and the dissipation are per unit of current volume.
    fn add_energies(&mut self, point: usize, work: f64, dissipation: f64) {
        let density: f64 = self.density[point].into();
        if density > 0.0 {
            self.new.internal_energy[point] = N::nearest(self.old.internal_energy[point].into() + work / density);
            self.new.inelastic_energy[point] =
                N::nearest(self.old.inelastic_energy[point].into() + dissipation / density);
        }
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;
    use crate::material::{HostOptions, Material};

    /// The stresses and the energy of each of these points, which a block takes together; or else its refusal.
    fn answers<N: Number>(points: &[usize], start: impl Fn(usize, usize) -> f64) -> Result<Vec<[f64; 7]>, String> {
        let array = |width: usize, of: &dyn Fn(usize, usize) -> f64| -> Vec<N> {
            (0..width).flat_map(|c| points.iter().map(move |point| N::nearest(of(*point, c)))).collect()
        };
        let (count, end) = (points.len(), array(6, &|point, c| stretch(point + 1, c)));
        let (scalars, old) = (array(1, &|point, _| 1.0 + point as f64), array(6, &|point, c| (point + c) as f64));
        let (mut stress, mut energies) = (old.clone(), [scalars.clone(), scalars.clone()]);
        let [internal_energy, inelastic_energy] = energies.each_mut().map(Vec::as_mut_slice);
        let material = Material::from_toml("law = 'mooney-rivlin'\nc10 = 0.5\nc01 = 0.2\nbulk = 9").unwrap();
        let mut block = Block {
            count,
            components: [3, 3],
            is_annealing: false,
            is_single_precision: size_of::<N>() == 4,
            clock: [1.0; 3],
            density: &scalars,
            strain_increment: &mut array(6, &stretch),
            temperatures: [&scalars; 2],
            stretches: [&array(6, &start), &end],
            field: None,
            old: Held { stress: &old, state: &[], internal_energy: &scalars, inelastic_energy: &scalars },
            new: Held { stress: &mut stress, state: &mut [], internal_energy, inelastic_energy },
        };
        block
            .run(Ok(&mut PreparedMaterial::new(material, HostOptions::default())), &mut Vec::new())
            .map_err(|stop| stop.place)?;
        stress.extend(&energies[0]);
        Ok((0..count).map(|point| from_fn(|c| stress[point + c * count].into())).collect())
    }

    fn stretch(point: usize, c: usize) -> f64 {
        f64::from(c < 3) + 0.1 * ((7 * point + c) as f64).sin()
    }

    fn compare<N: Number>() {
        let all: Vec<usize> = (0..2 * LANES + 5).collect();
        let alone: Vec<_> = all.iter().flat_map(|point| answers::<N>(&[*point], stretch).unwrap()).collect();
        assert_eq!(answers::<N>(&all, stretch).unwrap(), alone);
        // One starts inside out; or undeformed, with a stress that this law cannot hold.
        for sign in [-1.0, 1.0] {
            let start = |point: usize, c: usize| if point == 20 { sign * f64::from(c < 3) } else { stretch(point, c) };
            assert!(answers::<N>(&all, start).unwrap_err().starts_with("point 21 "));
        }
    }

    #[test]
    fn lanes_give_the_bits_and_the_refusals_of_single_points() {
        compare::<f64>();
        compare::<f32>();
    }
}
