//! `*SURFACE INTERACTION`, `*SURFACE BEHAVIOR` and `*FRICTION`.

use std::sync::Arc;

use super::data::{Data, Outcome};
use crate::curve::Curve;
use crate::fem::model::{ElasticSlip, Friction, PressureOverclosure};

pub(super) fn pressure_overclosure(data: Data<'_>, is_calculix: bool) -> Outcome<PressureOverclosure> {
    let positive = |place: usize| {
        let word = data.first_line()?.word(place);
        word.positive()?.ok_or_else(|| word.error("this must be positive", "correct it"))
    };
    Ok(match data.card.word("PRESSURE-OVERCLOSURE").as_deref() {
        Some("LINEAR") => data.at_most(1).and(positive(0)).map(PressureOverclosure::linear)?,
        Some("EXPONENTIAL") => data.at_most(1).and(Ok(exponential(positive(0)?, positive(1)?, is_calculix)))?,
        Some("TABULAR") => tabular(data)?,
        // A penalty only stands in for hard contact, unless it is given a value.
        _ if !data.has("PENALTY") => PressureOverclosure::Hard,
        _ => match data.lines().next() {
            Some(line) if line.word(1).number()? != 0.0 || data.says("PENALTY", "NONLINEAR") => {
                return Err(line.word(0).error("only the stiffness of a linear penalty is read", "remove the rest"));
            }
            Some(line) => line.word(0).positive()?.map_or(PressureOverclosure::Hard, PressureOverclosure::linear),
            None => PressureOverclosure::Hard,
        },
    })
}

/// `pressure` is that at a gap of 0. At the `clearance` it falls to 0 in Abaqus, and to a hundredth in CalculiX.
fn exponential(clearance: f64, pressure: f64, is_calculix: bool) -> PressureOverclosure {
    PressureOverclosure::Pressure(Arc::new(move |contact_pressure: f64| {
        if is_calculix {
            let length = clearance / 100_f64.ln();
            let least = contact_pressure.max(1e-6 * pressure);
            return [length * ((least / pressure).ln() + contact_pressure / least - 1.0), length / least];
        }
        // Newton's method falls steadily on z (exp z - 1), from above.
        let target = contact_pressure.max(1e-12 * pressure) / pressure * 1_f64.exp_m1();
        let slope = |z: f64| z.exp_m1() + z * z.exp();
        let root =
            (0..20).fold(target.sqrt().min(1.0 + target.ln_1p()), |z, _| z - (z * z.exp_m1() - target) / slope(z));
        [clearance * (root - 1.0), clearance * 1_f64.exp_m1() / (pressure * slope(root))]
    }))
}

fn tabular(data: Data<'_>) -> Outcome<PressureOverclosure> {
    let points = data.lines().map(|line| line.at_most(2)?.numbers(0)).collect::<Outcome<Vec<[f64; 2]>>>()?;
    let rises = points.windows(2).all(|pair| pair[0][0] < pair[1][0] && pair[0][1] < pair[1][1]);
    if !rises || points.len() < 2 || points[0][0] != 0.0 {
        let cure = "give pairs of a pressure and an overclosure, which both rise, from a pressure of 0";
        return Err(data.error("this table is not that of a contact", cure));
    }
    Ok(PressureOverclosure::Pressure(Arc::new(move |pressure| {
        let place = points.partition_point(|[tabulated, _]| *tabulated <= pressure).clamp(1, points.len() - 1);
        let ([low, from], [high, to]) = (points[place - 1], points[place]);
        [from + (to - from) * (pressure - low) / (high - low), (to - from) / (high - low)]
    })))
}

pub(super) fn friction(data: Data<'_>, is_calculix: bool) -> Outcome<Option<Friction>> {
    if data.has("ROUGH") {
        return data.at_most(0).map(|()| Some(Friction::isotropic(|_| Friction::ROUGH)));
    }
    let line = data.first_line()?;
    let value = |place: usize| line.word(place).positive().map(Option::unwrap_or_default);
    let first = value(0)?;
    let mut friction = if data.has("EXPONENTIALDECAY") {
        let (kinetic, decay) = data.at_most(1).and(line.at_most(3)).and(Ok((value(1)?, value(2)?)))?;
        Friction::isotropic(move |speed| kinetic + (first - kinetic) * (-decay * speed).exp())
    } else if data.has("ANISOTROPIC") {
        let second = data.at_most(1).and(line.at_most(2)).and(value(1))?;
        let largest = first.max(second).max(f64::MIN_POSITIVE);
        let shares = [first / largest, second / largest];
        Friction { shares, potential: shares, ..Friction::isotropic(move |_| largest) }
    } else if is_calculix {
        let elastic_slip = data
            .at_most(1)
            .and(line.at_most(2)?.word(1).positive())?
            .map_or(ElasticSlip::Exact, ElasticSlip::Stiffness);
        Friction { elastic_slip, ..Friction::isotropic(move |_| first) }
    } else {
        by_speed(data)?
    };
    if let Some(word) = data.optional("SLIPPOTENTIAL") {
        match word.positive()? {
            Some(ratio) if data.has("ANISOTROPIC") => friction.potential = [1.0, ratio],
            _ => return Err(word.error("this needs ANISOTROPIC, and a ratio", "correct it")),
        }
    }
    if let Some(slip) = data.positive("ELASTICSLIP")? {
        friction.elastic_slip = ElasticSlip::Slip(slip);
    }
    if let Some(slope) = data.positive("SHEARTRACTIONSLOPE")? {
        friction.elastic_slip = ElasticSlip::Stiffness(slope);
    }
    Ok((first > 0.0 || data.words().count() > usize::from(is_calculix) + 1).then_some(friction))
}

/// Friction that depends on the slip rate. Each line has a coefficient and a rate.
fn by_speed(data: Data<'_>) -> Outcome<Friction> {
    let point = |line: super::data::Line<'_>| match line.words().skip(2).find(|word| word.number().ok() != Some(0.0)) {
        Some(word) => Err(word.error("friction cannot depend on the pressure or the temperature", "remove this")),
        None => Ok([line.word(1).number()?, line.word(0).positive()?.unwrap_or_default()]),
    };
    let curve = Curve::level_table(&data.lines().map(point).collect::<Outcome<Vec<_>>>()?)
        .map_err(|_| data.error("the speeds of this table do not rise", "give pairs of a coefficient and a speed"))?;
    Ok(Friction::isotropic(move |speed| curve.at(speed)))
}
