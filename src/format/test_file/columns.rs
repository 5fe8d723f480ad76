//! Which column gives each quantity of a test, and how its numbers are converted.

use super::Reader;
use crate::format::InputError;
use crate::format::table::{Dimension, Unit};
use crate::format::vocabulary::{Meaning, Noun, Place};
use crate::point::{Mode, Quantity, Rig};

/// A column that is in use, and how its numbers become values of a quantity.
pub(super) struct Column {
    pub index: usize,
    pub factor: f64,
    pub after: fn(f64) -> f64,
    /// The column is that of a compression, which some machines count as positive and others as negative.
    pub may_be_signed: bool,
}

pub(super) struct Chosen {
    /// The strain and the stress of each actuator, then a gauge.
    pub columns: Vec<(Quantity, Option<Column>)>,
    /// The time, the temperature, the mean pressure and the cell pressure.
    pub context: Vec<Option<Column>>,
}

impl Reader<'_> {
    /// The only column that is `wanted`.
    fn find(&self, wanted: impl Fn(&Meaning) -> bool) -> Result<Option<(usize, Meaning)>, InputError> {
        let mut found =
            self.meanings.iter().enumerate().filter_map(|(index, meaning)| Some((index, meaning.filter(&wanted)?)));
        match (found.next(), found.next()) {
            (Some((one, _)), Some((other, _))) => Err(self.error(
                Some(other),
                format!("{} and {} seem to be the same quantity", self.label(one), self.label(other)),
                format!("leave one out, as with --column {}=ignore", other + 1),
            )),
            (found, _) => Ok(found),
        }
    }

    /// Finds from the columns whether the strain is small, and which measure of stress they have.
    pub(super) fn settle(&mut self, rig: &mut Rig) -> Result<(), InputError> {
        if let (Some((index, _)), Mode::SimpleShear | Mode::TensionTorsion | Mode::PureShear) =
            (self.find(|meaning| meaning.noun == Noun::Shear)?, rig.mode)
        {
            let cure = format!(
                "say which, as with --column {}=\"shear strain\", which is the engineering one, or \"shear stress\"",
                index + 1
            );
            return Err(self.error(
                Some(index),
                format!(
                    "{} is ambiguous: it may be an engineering strain, a tensor strain or a stress",
                    self.label(index)
                ),
                cure,
            ));
        }
        let has = |wanted: &dyn Fn(&Meaning) -> bool| self.meanings.iter().flatten().position(wanted).is_some();
        rig.finite_strain &= !has(&|meaning| meaning.noun == Noun::Component);
        if !rig.finite_strain || !matches!(rig.actuators().first(), Some([Quantity::Extension(_), _])) {
            return Ok(());
        }
        let is_stress = |meaning: &Meaning, is_true: Option<bool>| {
            meaning.noun == Noun::Stress && meaning.place == Place::Axis(0) && meaning.is_true == is_true
        };
        let said = [false, true].into_iter().find(|is_true| has(&|meaning| is_stress(meaning, Some(*is_true))));
        let is_true = match (self.hints.is_true_stress, said, self.find(|meaning| is_stress(meaning, None))?) {
            (Some(hint), ..) if said.is_none() || has(&|meaning| is_stress(meaning, Some(hint))) => {
                hint && has(&|meaning| meaning.noun == Noun::Stress)
            }
            (_, Some(said), _) => said,
            (_, _, Some((index, _))) => {
                let cause = format!(
                    "{} is ambiguous: it may be the nominal stress, which is force over initial area, \
                     or the true stress",
                    self.label(index)
                );
                return Err(self.error(Some(index), cause, "say which, with --stress nominal or --stress true"));
            }
            _ => false,
        };
        rig.is_nominal = !is_true;
        Ok(())
    }

    pub(super) fn choose(&mut self, rig: &Rig) -> Result<Chosen, InputError> {
        let mut columns = Vec::new();
        for quantity in rig.actuators().concat() {
            columns.push((quantity, self.column(quantity, rig)?));
        }
        for gauge in rig.gauges().iter().rev() {
            // Either of a test's gauges says what the other does.
            if columns.len() == 2 * rig.actuators().len() {
                columns.extend(self.column(*gauge, rig)?.map(|column| (*gauge, Some(column))));
            }
        }
        let conditions =
            [Quantity::Time, Quantity::Temperature, Quantity::EffectivePressure, Quantity::EffectiveStress(1)];
        let wanted = if rig.mode.is_for_soil() { 4 } else { 2 };
        let mut context = Vec::new();
        for (index, quantity) in conditions.into_iter().enumerate() {
            context.push(if index < wanted { self.column(quantity, rig)? } else { None });
        }
        Ok(Chosen { columns, context })
    }

    fn column(&mut self, quantity: Quantity, rig: &Rig) -> Result<Option<Column>, InputError> {
        use Quantity::*;
        // The axis of a tube is its only one.
        let axis = |axis: usize| Place::Axis(if rig.mode == Mode::TensionTorsion { 0 } else { axis });
        let place = match quantity {
            Extension(1) if rig.mode == Mode::Uniaxial => Place::Lateral,
            EffectiveStress(1) => Place::Lateral,
            Shear | Cauchy(3) => Place::Shear,
            Extension(i) | Cauchy(i) | Nominal(i) => axis(i),
            Swelling | Compaction | MeanStress | EffectivePressure => Place::Volume,
            Deviator => Place::Deviator,
            PorePressure => Place::Pore,
            _ => Place::Axis(0),
        };
        let is_true = Some(!matches!(quantity, Nominal(_)));
        let preferences: &[(Noun, Option<bool>)] = match quantity {
            Time => &[(Noun::Time, None)],
            Temperature => &[(Noun::Temperature, None)],
            _ if quantity.is_stress() => &[
                (Noun::Stress, is_true),
                (Noun::Stress, None),
                (Noun::Stress, is_true.map(|is_true| !is_true)),
                (Noun::Force, None),
            ],
            _ => &[
                (Noun::Stretch, None),
                (Noun::Component, None),
                (Noun::Strain, Some(false)),
                (Noun::Strain, Some(true)),
                (Noun::Strain, None),
                (Noun::Displacement, None),
            ],
        };
        // A test of one actuator may leave out what its strain and stress are along.
        let is_implied =
            matches!(rig.mode, Mode::SimpleShear | Mode::Volumetric) && !matches!(quantity, Time | Temperature);
        for place in [Some(place), is_implied.then_some(Place::Axis(0))].into_iter().flatten() {
            for (noun, is_true) in preferences {
                if let Some((index, meaning)) =
                    self.find(|meaning| (meaning.noun, meaning.place, meaning.is_true) == (*noun, place, *is_true))?
                {
                    return self.convert(index, meaning, quantity, rig).map(Some);
                }
            }
        }
        Ok(None)
    }

    fn convert(&mut self, index: usize, meaning: Meaning, quantity: Quantity, rig: &Rig) -> Result<Column, InputError> {
        let dimension = match meaning.noun {
            Noun::Time => Dimension::Time,
            Noun::Temperature => Dimension::Temperature,
            Noun::Displacement => Dimension::Length,
            Noun::Stress => Dimension::Stress,
            Noun::Force => Dimension::Force,
            _ => Dimension::Ratio,
        };
        let unit = self.table.unit(index, dimension)?;
        let mut column =
            Column { index, factor: unit.map_or(1.0, |unit| unit.size), after: |value| value, may_be_signed: false };
        let mut said = if meaning.noun == Noun::Stretch { "stretch".into() } else { rig.label(quantity) };
        said.extend(unit.filter(|unit| unit.name != "-").map(|unit| format!(" in {}", unit.name)));
        let need = |hint: Option<f64>, what: &str| {
            hint.ok_or_else(|| {
                self.error(
                    Some(index),
                    format!("{} is of no use without the specimen's {what}", self.label(index)),
                    format!("give it with --{}", what.replace(' ', "-")),
                )
            })
        };
        match meaning.noun {
            Noun::Stretch => column.after = |stretch| stretch - 1.0,
            Noun::Component if meaning.place == Place::Shear => column.factor *= 2.0,
            Noun::Strain => {
                if unit.is_none() && self.hints.is_percent {
                    (column.factor, said) = (0.01, said + " in %");
                }
                let is_axial = matches!(quantity, Quantity::Extension(_)) && rig.finite_strain;
                match meaning.is_true.or(self.hints.is_true_strain) {
                    Some(true) if is_axial => {
                        (column.after, said) = (f64::exp_m1, said.replace("nominal", "logarithmic"))
                    }
                    None if is_axial && !rig.is_nominal && meaning.place != Place::Lateral => {
                        let cause = format!(
                            "{} is ambiguous beside a true stress: it may be the engineering strain or the true one",
                            self.label(index)
                        );
                        return Err(self.error(
                            Some(index),
                            cause,
                            "say which, with --strain engineering or --strain true",
                        ));
                    }
                    _ => {}
                }
            }
            Noun::Displacement => {
                let length = need(self.hints.gauge_length, "gauge length")?;
                (column.factor, said) =
                    (column.factor / length, format!("displacement over a gauge length of {length} mm"));
            }
            Noun::Force => {
                let area = need(self.hints.area, "area")?;
                (column.factor, said) = (column.factor / area, format!("force over an initial area of {area} mm2"));
            }
            _ => {}
        }
        if let Some(unit) = unit
            && quantity.is_stress()
        {
            let column_unit = if meaning.noun == Noun::Force { Unit::named("MPa").unwrap_or(unit) } else { unit };
            let common = *self.stress_unit.get_or_insert(column_unit);
            column.factor /= common.size;
            said.extend((common != unit).then(|| format!(", as {}", common.name)));
        }
        let is_axial = matches!(meaning.place, Place::Axis(_))
            && !matches!(meaning.noun, Noun::Time | Noun::Temperature | Noun::Stretch)
            && !matches!(quantity, Quantity::Shear | Quantity::Cauchy(3));
        let is_compressive = meaning.is_compressive && meaning.noun != Noun::Stretch;
        if (is_compressive || (is_axial && self.hints.is_compression)) && !rig.mode.is_for_soil() {
            (column.factor, column.may_be_signed) = (-column.factor, is_axial);
            said += if is_axial { ", of a compression" } else { ", with compression positive" };
        }
        self.used.push((index, said));
        Ok(column)
    }
}
