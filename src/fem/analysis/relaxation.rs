//! Dynamic relaxation: one static increment, found by a damped motion with fictitious masses and a step of 1. Each
//! step takes the laws from the start of the increment, so the motion leaves no trace in their history.

use std::sync::atomic::Ordering;

use super::Run;
use super::balance::Measure;
use super::newton::Converged;
use super::settling::Settler;
use crate::fem::element::add_scaled;
use crate::fem::model::{MassAveraging, MassUpdate, Relaxation, Stiffness};
use crate::fem::system::{Remedy, Request, Setback, System};
use crate::tensor::Sym;

const MAX_STEPS: usize = 200_000;
/// The supports reach their places in so many steps, so that they do not crush the elements beside them.
const APPROACH: usize = 40;
/// The square of a frequency that a step of 1 can hardly follow.
const UNSTABLE: f64 = 3.8;

fn peak(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |peak, value| value.abs().max(peak))
}

impl Run<'_, '_> {
    /// Starts from the system's present values.
    pub(super) fn relax(&mut self, settings: &Relaxation, time: f64) -> Result<Converged, Setback> {
        // By Gershgorin's circles, these masses keep a step of 1 stable. With others, a shorter increment is no cure.
        let is_safe =
            matches!(settings.stiffness, Stiffness::Matrix { factors, .. } if factors[1] * settings.lambda >= 0.5);
        self.swing(settings, time).map_err(|setback| match is_safe || setback.remedy == Remedy::None {
            true => setback,
            false => {
                let cause = format!("{} (the fictitious masses may be too light: raise lambda)", setback.cause);
                Setback { cause, ..setback }
            }
        })
    }

    fn swing(&mut self, settings: &Relaxation, time: f64) -> Result<Converged, Setback> {
        let (peak_force, system) = (self.peak_force(), &mut self.system);
        let (convergence, settling, mut sweep) = (system.stage.convergence, &settings.damping, system.new_sweep());
        let steps = convergence.max_iterations.unwrap_or(MAX_STEPS);
        let (approach, mut masses) = (APPROACH.min(steps / 4).max(1), fictitious_masses(system, settings, time)?);
        let (mut velocities, mut before) = (vec![0.0; masses.len()], vec![0.0; masses.len()]);
        let (mut settler, mut residuals, mut is_stopped) = (Settler::default(), Vec::new(), true);
        loop {
            if self.interrupt.load(Ordering::Relaxed) {
                return Err(Setback::interrupted());
            }
            system.place(&mut sweep, time, (approach.saturating_sub(residuals.len()).max(1) as f64).recip())?;
            let at = system.unbalance(&mut sweep, time, peak(masses.iter().copied()))?;
            let (measure, forces) = (Measure::new(system, &at, peak_force), at.drive.forces);
            let (is_balanced, distance) =
                (measure.residual <= measure.allowed(&convergence), peak(velocities.iter().copied()));
            residuals.push(measure.share());
            if residuals.len() >= approach
                && (settler.is_at_rest(settling, distance, is_balanced) || (is_balanced && !settling.tests_residual))
            {
                if !is_balanced {
                    self.observer.warn(&format!("the relaxation has stopped moving, but {}", measure.describe(system)));
                }
                return Ok(Converged { time, residuals, force: measure.force });
            }
            if residuals.len() >= steps || !measure.residual.is_finite() {
                let cause = format!(
                    "the relaxation does not settle in {} steps: {}",
                    residuals.len(),
                    measure.describe(system)
                );
                return Err(Setback { cause, remedy: Remedy::OtherIteration });
            }

            let drops = || before.iter().zip(&forces).map(|(before, force)| before - force);
            let inertia =
                |velocities: &[f64]| velocities.iter().zip(&masses).map(|(own, mass)| mass * own * own).sum::<f64>();
            let is_known = !is_stopped && residuals.len() > approach;
            let lowest = drops().zip(&velocities).map(|(drop, own)| drop * own).sum::<f64>() / inertia(&velocities);
            let highest =
                if is_known { peak(drops().zip(&masses).map(|(drop, mass)| drop / mass)) / distance } else { 0.0 };
            let damping = settling.viscous.filter(|_| !is_stopped).map_or(0.0, |viscous| viscous.factor(lowest));
            let push = if is_stopped { 1.0 } else { 2.0 };
            let next = |((own, force), mass): ((&f64, &f64), &f64)| {
                ((2.0 - damping) * own + push * force / mass) / (2.0 + damping)
            };
            let mut change: Vec<f64> = velocities.iter().zip(&forces).zip(&masses).map(next).collect();
            is_stopped = settler.has_peaked(settling, inertia(&change));
            if is_stopped {
                // The peak was about half a step ago.
                change = velocities.iter().map(|own| -0.5 * own).collect();
            }
            velocities = change.iter().map(|own| if is_stopped { 0.0 } else { *own }).collect();
            system.spread(&mut change);
            add_scaled(&mut system.values, &change, 1.0);
            before = forces;

            let is_due = match settings.mass_update {
                MassUpdate::Never => false,
                MassUpdate::Every(period) => residuals.len().is_multiple_of(period),
                MassUpdate::AtPeaks { .. } => is_stopped || (settling.kinetic.is_none() && settler.has_just_fallen()),
                MassUpdate::NearInstability(bound) => 0.5 * settings.lambda * highest > bound,
            };
            if is_due || highest > UNSTABLE {
                let only_grows = settings.mass_update == MassUpdate::AtPeaks { only_grows: true };
                let new = fictitious_masses(system, settings, time)?;
                masses.iter_mut().zip(new).for_each(|(mass, new)| *mass = if only_grows { mass.max(new) } else { new });
            }
        }
    }
}

/// For each unknown. None is zero.
fn fictitious_masses(system: &mut System<'_>, settings: &Relaxation, time: f64) -> Result<Vec<f64>, Setback> {
    let request = Request::plain(time, time - system.time);
    system.linearise(&request)?;
    let mut sizes = system.row_sizes();
    // A law with a history has its first stiffness again when it unloads.
    if system.groups.iter().any(|group| group.law.may_stiffen_at_once()) {
        system.linearise(&Request { blend: 1.0, ..request })?;
        let pairs = sizes.iter_mut().flatten().zip(system.row_sizes().into_iter().flatten());
        pairs.for_each(|(size, first)| *size = size.max(first));
    }
    let (factors, is_isotropic, of_nodes) = match settings.stiffness {
        Stiffness::Matrix { factors, is_isotropic } => (factors, is_isotropic, Vec::new()),
        Stiffness::Elements { factors, gathering, is_per_size } => {
            ([0.0, 1.0], true, gathered(system, factors, gathering, is_per_size))
        }
    };
    let mut stiffnesses: Vec<f64> = sizes.iter().map(|own| (factors[0] * own[0]).max(factors[1] * own[1])).collect();
    let floor = (1e-6 * peak(stiffnesses.iter().copied())).max(f64::MIN_POSITIVE);
    for node in 0..system.dofs.nodes() {
        let own = &mut stiffnesses[system.dofs.of(node)];
        let displacements = own.len().min(system.model.dimension());
        let highest = peak(own[..displacements].iter().copied());
        for stiffness in own[..displacements].iter_mut().filter(|own| is_isotropic || **own < 1e-6 * highest) {
            *stiffness = of_nodes.get(node).copied().filter(|own| *own > 0.0).unwrap_or(highest);
        }
    }
    Ok(stiffnesses.into_iter().map(|own| 0.5 * settings.lambda * if own > 0.0 { own } else { floor }).collect())
}

/// For each node, the stiffness that the moduli and the stresses of its elements suggest.
fn gathered(system: &System<'_>, factors: [f64; 4], gathering: MassAveraging, is_per_size: bool) -> Vec<f64> {
    // The sum, the largest, the count, and the node's share of the sizes.
    let mut nodes = vec![[0.0_f64; 4]; system.dofs.nodes()];
    for (group, memory) in system.groups.iter().zip(&system.memories) {
        let (block, moduli, dimension) =
            (group.block, &group.law.initial_tangent, group.block.formulation.shape.family.dimension());
        let (bulk, shear) = (moduli.apply(Sym::IDENTITY).trace() / (dimension * dimension) as f64, moduli[(3, 3)]);
        for (member, points) in memory.new.points.chunks_exact(group.samples.len()).enumerate() {
            let volume: f64 = points.iter().map(|point| point.volume).sum();
            let size = volume / block.section_scale().at(points[0].position);
            let length = [size, volume / size, volume.cbrt()][dimension - 1];
            let stresses =
                points.iter().map(|own| factors[2] * own.stress.mean().abs() + 0.5 * factors[3] * own.mises());
            let stiffness = 0.25 * length * (factors[0] * bulk + factors[1] * shear + peak(stresses));
            for node in group.nodes(member) {
                let [sum, largest, count, share] = nodes[*node];
                nodes[*node] = [
                    sum + stiffness,
                    largest.max(stiffness),
                    count + 1.0,
                    share + size / group.nodes(member).len() as f64,
                ];
            }
        }
    }
    let of = |[sum, largest, count, share]: [f64; 4]| {
        let stiffness = match gathering {
            MassAveraging::Sum => sum,
            MassAveraging::Largest => largest,
            MassAveraging::Mean => sum / count,
        };
        if is_per_size { stiffness / share } else { stiffness }
    };
    nodes.into_iter().map(of).collect()
}
