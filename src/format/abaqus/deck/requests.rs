//! `*NODE PRINT` and `*EL PRINT`.

use super::Reader;
use super::data::{Data, Outcome};
use super::names::EntityKind;
use super::steps::StepState;
use crate::format::output::{Request, Table, When};

impl Reader<'_> {
    /// The first card of each kind in a step replaces those of the last step.
    pub(super) fn print_request(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        let (entity, parameter) =
            if data.keyword() == "NODEPRINT" { (EntityKind::Nodes, "NSET") } else { (EntityKind::Elements, "ELSET") };
        if !std::mem::replace(&mut step.has_printed[entity as usize], true) {
            step.requests.retain(|request| request.table.is_nodal() != (entity == EntityKind::Nodes));
        }
        let (set, members) = match data.optional(parameter) {
            Some(word) => (word.name(), self.members(entity, word)?),
            None => (
                ["NALL", "EALL"][entity as usize].into(),
                (0..[self.fields.len(), self.blocks.len()][entity as usize]).collect(),
            ),
        };
        let mut when = data
            .optional("FREQUENCY")
            .map(|word| word.whole().map(|period| When::Every(period as usize)))
            .transpose()?;
        if let Some(word) = data.optional("TIMEPOINTS") {
            let (times, is_total) = self.find(word, "list of time points", &self.time_points)?;
            let times: Vec<f64> =
                times.iter().map(|time| time + if *is_total { 0.0 } else { step.current.span.start }).collect();
            step.current.increments.time_points.extend(&times);
            when = Some(When::At(times));
        }
        // In CalculiX, all the tables share one frequency.
        let when = match when {
            Some(when) if self.is_calculix => {
                for request in &mut step.requests {
                    request.when = when.clone();
                }
                when
            }
            Some(when) => when,
            None if self.is_calculix => step.requests.last().map_or(When::Every(1), |request| request.when.clone()),
            None => When::Shown,
        };
        if let Some(word) = data.optional("POSITION")
            && !data.says("POSITION", "INTEGRATIONPOINTS")
        {
            self.warnings.push(
                word.error("tables are written at the integration points", "the VTK files have values at the nodes"),
            );
        }

        let named = |name: &str| Table::named(name).filter(|table| table.is_nodal() == (entity == EntityKind::Nodes));
        if let Some(word) = data.words().find(|word| named(&word.name()).is_none()) {
            self.warnings.push(word.error(format!("`{}` is not written in the .dat file", word.text), Table::NAMES));
        }
        let mut tables: Vec<Table> = data.words().filter_map(|word| named(&word.name())).collect();
        tables.dedup();
        let usual = [[Table::Displacements, Table::Stresses], [Table::Temperatures, Table::Fluxes]];
        let is_thermal = usize::from(step.current.procedure.is_thermal());
        if data.words().next().is_none() {
            tables.push(usual[is_thermal][entity as usize]);
        }
        let has_rows = !data.says("TOTALS", "ONLY");
        let has_total = data.has("TOTALS") && !data.says("TOTALS", "NO");
        let is_global = data.says("GLOBAL", "YES");
        let gaps = if self.is_calculix && entity == EntityKind::Nodes { self.gaps(&set) } else { Vec::new() };
        step.requests.extend(tables.into_iter().map(|table| Request {
            table,
            set: set.clone(),
            members: members.clone().into(),
            gaps: gaps.clone(),
            when: when.clone(),
            has_rows,
            has_total,
            is_global,
        }));
        Ok(())
    }
}
