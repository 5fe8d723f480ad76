//! The driver's results as CSV. All names are our own, so nothing needs quoting.

use std::io::{self, Write};

use super::number::Exact;
use crate::material::Material;
use crate::point::sweep::Moduli;
use crate::point::{Quantity, Record, Rig, Target};
use crate::tensor::Sym;

pub(super) const ENERGIES: [&str; 3] = ["elastic_energy", "plastic_work", "viscous_work"];

/// The columns of a table of results, before the energies and the state.
pub(crate) struct Columns {
    pub finite_strain: bool,
    pub quantities: Vec<(String, Quantity)>,
}

impl Columns {
    fn new(finite_strain: bool, start: &Target, readings: impl Iterator<Item = (String, Quantity)>) -> Self {
        let conditions = [
            Some(Quantity::Time),
            start.temperature.map(|_| Quantity::Temperature),
            start.crystallinity.map(|_| Quantity::Crystallinity),
        ];
        let quantities =
            conditions.into_iter().flatten().map(|quantity| (name(quantity), quantity)).chain(readings).collect();
        Self { finite_strain, quantities }
    }

    /// The columns of a path table, with the nominal stresses that drive it.
    pub fn of_components(finite_strain: bool, start: &Target, is_nominal: [bool; 6]) -> Self {
        let deformation: Vec<Quantity> = match finite_strain {
            true => (0..9).map(|i| Quantity::Gradient(i / 3, i % 3)).collect(),
            false => (0..6).map(Quantity::Strain).collect(),
        };
        let stresses = (0..6).map(Quantity::Cauchy).chain((0..6).filter(|k| is_nominal[*k]).map(Quantity::Nominal));
        Self::new(
            finite_strain,
            start,
            deformation.into_iter().chain(stresses).map(|quantity| (name(quantity), quantity)),
        )
    }

    pub fn of_rig(rig: &Rig, start: &Target) -> Self {
        Self::new(
            rig.finite_strain,
            start,
            rig.readings().into_iter().map(|quantity| (rig.heading(quantity), quantity)),
        )
    }

    pub fn write_header(&self, out: &mut dyn Write, material: &Material) -> io::Result<()> {
        let names = self
            .quantities
            .iter()
            .map(|(name, _)| name.clone())
            .chain(ENERGIES.map(String::from))
            .chain(material.state_names());
        writeln!(out, "{}", names.collect::<Vec<_>>().join(","))
    }

    pub fn width(&self, material: &Material) -> usize {
        self.quantities.len() + ENERGIES.len() + material.state_len()
    }

    pub fn add_row(&self, numbers: &mut Vec<f64>, record: &Record) {
        numbers.extend(self.quantities.iter().map(|(_, quantity)| quantity.read(record, self.finite_strain)));
        numbers.extend([record.elastic_energy, record.plastic_work, record.viscous_work]);
        numbers.extend_from_slice(&record.state);
    }
}

/// `numbers` holds rows of `width`.
pub(crate) fn add_lines(text: &mut Vec<u8>, numbers: &[f64], width: usize) {
    let mut buffer = zmij::Buffer::new();
    for row in numbers.chunks(width) {
        for number in row {
            // Most of a row is often zeros.
            if *number == 0.0 {
                text.extend_from_slice(b"0,");
            } else {
                let digits = buffer.format(*number).as_bytes();
                text.extend_from_slice(digits.strip_suffix(b".0").unwrap_or(digits));
                text.push(b',');
            }
        }
        text.pop();
        text.push(b'\n');
    }
}

pub(crate) fn write_moduli(out: &mut dyn Write, rows: &[Moduli]) -> io::Result<()> {
    writeln!(out, "frequency,amplitude,storage_modulus,loss_modulus,loss_angle")?;
    rows.iter().try_for_each(|row| {
        let values = [row.frequency, row.amplitude, row.storage, row.loss, row.loss.atan2(row.storage).to_degrees()];
        writeln!(out, "{}", values.map(|value| Exact(value).to_string()).join(","))
    })
}

/// The heading of a quantity, as in a path table.
pub(crate) fn name(quantity: Quantity) -> String {
    match quantity {
        Quantity::Strain(k) => format!("e{}", Sym::LABELS[k]),
        Quantity::Gradient(i, j) => format!("F{}{}", i + 1, j + 1),
        Quantity::Cauchy(k) => format!("s{}", Sym::LABELS[k]),
        Quantity::Nominal(k) => format!("P{}", Sym::LABELS[k]),
        other => format!("{other:?}").to_lowercase(),
    }
}
