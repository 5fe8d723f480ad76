//! `*NODE PRINT` and `*EL PRINT`.

use super::Reader;
use super::data::{Data, Outcome};
use super::names::Of;
use super::steps::Step;
use crate::format::output::{Request, Table, When};

impl Reader<'_> {
    /// The first card of each kind in a step replaces those of the last step.
    pub(super) fn request(&mut self, data: Data<'_>, step: &mut Step, has_printed: &mut [bool; 2]) -> Outcome {
        let (of, parameter) = if data.keyword() == "NODEPRINT" { (Of::Nodes, "NSET") } else { (Of::Elements, "ELSET") };
        if !std::mem::replace(&mut has_printed[of as usize], true) {
            step.requests.retain(|request| request.table.is_nodal() != (of == Of::Nodes));
        }
        let (set, members) = match data.optional(parameter) {
            Some(word) => (word.name(), self.members(of, word)?),
            None => (
                ["NALL", "EALL"][of as usize].into(),
                (0..[self.fields.len(), self.blocks.len()][of as usize]).collect(),
            ),
        };
        let mut when = data
            .optional("FREQUENCY")
            .map(|word| word.whole().map(|period| When::Every(period as usize)))
            .transpose()?;
        if let Some(word) = data.optional("TIMEPOINTS") {
            let (times, is_total) = self.find(word, "list of time points", &self.time_points)?;
            let times: Vec<f64> =
                times.iter().map(|time| time + if *is_total { 0.0 } else { step.stage.span[0] }).collect();
            step.stage.increments.time_points.extend(&times);
            when = Some(When::At(times));
        }
        // In CalculiX, all the tables share one frequency.
        if let (Some(when), true) = (&when, self.is_calculix) {
            step.requests.iter_mut().for_each(|request| request.when = when.clone());
        }
        let when = when
            .or(step.requests.last().filter(|_| self.is_calculix).map(|request| request.when.clone()))
            .unwrap_or(if self.is_calculix { When::Every(1) } else { When::Shown });
        if let Some(word) = data.optional("POSITION").filter(|_| !data.says("POSITION", "INTEGRATIONPOINTS")) {
            self.warnings.push(
                word.error("tables are written at the integration points", "the VTK files have values at the nodes"),
            );
        }

        let named = |name: &str| Table::named(name).filter(|table| table.is_nodal() == (of == Of::Nodes));
        let unknown = data.words().find(|word| named(&word.name()).is_none());
        self.warnings.extend(
            unknown.map(|word| word.error(format!("`{}` is not written in the .dat file", word.text), Table::NAMES)),
        );
        let mut tables: Vec<Table> = data.words().filter_map(|word| named(&word.name())).collect();
        tables.dedup();
        let usual = [[Table::Displacements, Table::Stresses], [Table::Temperatures, Table::Fluxes]];
        let is_thermal = usize::from(step.stage.procedure.is_thermal());
        tables.extend(data.words().next().is_none().then_some(usual[is_thermal][of as usize]));
        let (has_rows, has_total, is_global) = (
            !data.says("TOTALS", "ONLY"),
            data.has("TOTALS") && !data.says("TOTALS", "NO"),
            data.says("GLOBAL", "YES"),
        );
        let gaps = if self.is_calculix && of == Of::Nodes { self.gaps(&set) } else { Vec::new() };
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
