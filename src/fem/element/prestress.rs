//! The stiffness that a stress gives to an element as it turns: ∇δu : (∇u τ). It is that of linear buckling.

use super::continuum::push;
use super::{Group, IntegrationPoint, Local, Trial, Workspace, add_scaled, bar};
use crate::fem::model::{Idealisation, Structure};
use crate::tensor::{Sym, Vec3};

impl Group<'_> {
    /// Gives that of each element, for these Cauchy `stresses` at the `points`; or for these `resultants`.
    pub fn each_prestress(
        &self,
        trial: &Trial<'_>,
        points: &[IntegrationPoint],
        (stresses, resultants): (&[Sym], &[f64]),
        mut take: impl FnMut(&mut Local),
    ) {
        let (kind, count, moment) = (&self.block.formulation, self.samples.len(), &trial.moment);
        let (dimension, mut work, mut local) = (kind.dimension(), Workspace::default(), Local::default());
        for member in 0..self.block.elements.len() {
            if let Some(structure) = &kind.structure {
                self.of_structure(
                    structure,
                    (member, trial),
                    &resultants[member * self.recovery_len()..][..self.recovery_len()],
                    &mut local,
                );
                take(&mut local);
                continue;
            }
            self.prepare(member, &mut work);
            self.list_dofs(member, trial.dofs, &mut local.dofs);
            self.gather(member, &local.dofs, trial.values, &mut work.values);
            local.dofs.truncate(dimension * work.positions.len());
            local.clear(0, true);
            for (index, sample) in self.samples.iter().enumerate() {
                let (point, stress) = (&points[member * count + index], stresses[member * count + index]);
                let gradients: Vec<(Vec3, f64)> = if let Idealisation::Truss(_) = kind.idealisation {
                    let stretch = if moment.finite_strain { 1.0 + point.displacement_gradient[(0, 0)] } else { 1.0 };
                    let length = stretch * bar::span(sample, &work.positions).norm();
                    sample.dn_dxi.iter().map(|slope| (slope / length, 0.0)).collect()
                } else {
                    let gradient = work.geometry.displacement_gradient(index, dimension, &work.values);
                    work.push_gradients(index, &push(moment, &gradient).unwrap_or_default());
                    work.current[..work.positions.len()].iter().map(|own| (own.along, own.hoop)).collect()
                };
                let kirchhoff = stress.matrix() * (point.volume * point.volume_ratio(moment.finite_strain));
                for (node, (along, hoop)) in gradients.iter().enumerate() {
                    let traction = kirchhoff * along;
                    for (other, second) in gradients.iter().enumerate() {
                        let (row, column, entry) = (node * dimension, other * dimension, traction.dot(&second.0));
                        (0..dimension).for_each(|axis| local.row_mut(row + axis)[column + axis] += entry);
                        local.row_mut(row)[column] += kirchhoff[(2, 2)] * hoop * second.1;
                    }
                }
            }
            self.scale_twin(&mut local);
            take(&mut local);
        }
    }

    fn of_structure(
        &self,
        structure: &Structure,
        (member, trial): (usize, &Trial<'_>),
        resultants: &[f64],
        local: &mut Local,
    ) {
        local.dofs = self.outer_dofs(member, trial.dofs).collect();
        local.clear(0, true);
        match structure {
            Structure::Beam(beam) => self.beam_prestress(beam, member, trial, resultants, local),
            Structure::Shell(sheet) => {
                for (strain, force) in
                    self.sheet_strains(sheet, member, &self.pose(trial, &local.dofs, true)).iter().zip(resultants)
                {
                    add_scaled(&mut local.stiffness, strain.curvature.as_slice(), *force);
                }
            }
        }
        self.scale_twin(local);
    }
}
