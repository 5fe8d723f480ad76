//! Springs, dampers, walls and loads.

use std::sync::Arc;

use super::Reader;
use super::commands::{Command, Outcome};
use super::functions::Wall;
use crate::curve::Curve;
use crate::fem::model::{Amplitude, Connection, DiscreteElement, Dof, ForceLaw, Load, LoadType};

impl<'a> Reader<'a> {
    pub(super) fn gravity(&mut self, command: Command<'_>) -> Outcome {
        self.gravity = command.number(1)?;
        Ok(())
    }

    pub(super) fn force_from_history(&mut self, command: Command<'a>) -> Outcome {
        self.load(command, command.axis(2)?, self.tables.history(command, 3, self.origin)?)
    }

    pub(super) fn force_from_laws(&mut self, command: Command<'a>) -> Outcome {
        for field in 0..3 {
            self.time_points.extend(self.tables.times(command, 2 + field)?.map(|time| time - self.origin));
            self.load(command, field, self.tables.law(command, 2 + field, self.origin, false)?)?;
        }
        Ok(())
    }

    pub(super) fn dashpot(&mut self, command: Command<'_>) -> Outcome {
        let (ends, _) = self.ends(command)?;
        let force = ForceLaw::Linear(command.not_negative(3)?);
        self.model.discrete_elements.push(DiscreteElement { ends: Connection::Axial(ends), force, is_dashpot: true });
        Ok(())
    }

    pub(super) fn spring(&mut self, command: Command<'_>) -> Outcome {
        let (ends, next) = self.ends(command)?;
        let law = self.tables.spring(command, next)?;
        let length = self.span(ends).norm();
        if !law.at(length)[0].is_finite() {
            return Err(command.error(next, "this law has no value at the length of the spring", "correct it"));
        }
        let force = ForceLaw::Function(Arc::new(move |elongation| law.at(length + elongation)));
        self.model.discrete_elements.push(DiscreteElement { ends: Connection::Axial(ends), force, is_dashpot: false });
        Ok(())
    }

    fn load(&mut self, command: Command<'a>, field: usize, amplitude: Amplitude) -> Outcome {
        let node = self.point(command, 1)?;
        self.loads.push(Load { load_type: LoadType::Concentrated(Dof { node, field }), amplitude });
        self.loaded.push((node, command));
        self.record_history(node);
        Ok(())
    }

    /// A point stays on the side where it starts; or on that of the normal, if it starts on the wall.
    pub(super) fn wall_contact(&mut self, command: Command<'_>) -> Outcome {
        let (node, Wall { normal, offset }) = (self.point(command, 1)?, self.tables.wall(command, 2)?);
        let height = normal.dot(&self.model.mesh.positions[node]) + offset;
        let side = if height < -1e-9 * self.size { -1.0 } else { 1.0 };
        let touch = -side * height;
        let reach = 1.0 + height.abs();
        let table = Curve::table(&[[touch - reach, -command.positive(3)? * reach], [touch, 0.0], [touch + reach, 0.0]]);
        let force = ForceLaw::Table(table.map_err(|cause| command.error(3, cause, "correct it"))?);
        self.model.discrete_elements.push(DiscreteElement {
            ends: Connection::Along(node, normal * side),
            force,
            is_dashpot: false,
        });
        Ok(())
    }

    pub(super) fn add_weights(&mut self) {
        let weights =
            self.masses.iter().map(|mass| mass * self.gravity).enumerate().filter(|(_, weight)| *weight != 0.0);
        self.columns.weights = weights.collect();
        let load = |(node, weight): &(usize, f64)| Load {
            load_type: LoadType::Concentrated(Dof { node: *node, field: 2 }),
            amplitude: (-weight).into(),
        };
        self.loads.extend(self.columns.weights.iter().map(load));
    }
}
