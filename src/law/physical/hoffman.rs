//! The kinetics of crystallisation of Hoffman and Lauritzen, in Nakamura's integral.

use std::f64::consts::{LN_2, PI};

use super::{Conditions, Physical, PhysicalLaw, Properties};
use crate::law::prelude::*;

const KELVIN: Unit = Unit::Other("kelvin");
const N: Parameter = Parameter::number("avrami", "Avrami's exponent n", Unit::None, Range::POSITIVE);
const U: Parameter =
    Parameter::number("activation", "the activation energy U", Unit::Other("J/mol"), Range::NON_NEGATIVE);
const T_INF: Parameter =
    Parameter::number("frozen_temperature", "the temperature Tinf at which chains stop", KELVIN, Range::NON_NEGATIVE);
const T_M: Parameter = Parameter::number("melting_temperature", "the melting temperature Tm", KELVIN, Range::POSITIVE);
const KG: Parameter =
    Parameter::number("nucleation", "the nucleation constant Kg", Unit::Other("kelvin^2"), Range::NON_NEGATIVE);
const ALPHA: Parameter =
    Parameter::number("pressure_shift", "the shift a with pressure", Unit::Other("kelvin/stress"), Range::ANY).or(0.0);
const BETA: Parameter =
    Parameter::number("pressure_shift2", "the shift b with its square", Unit::Other("kelvin/stress^2"), Range::ANY)
        .or(0.0);
const FINAL: Parameter =
    Parameter::number("final_crystallinity", "the final crystallinity", Unit::None, Range::closed(0.0, 1.0)).or(1.0);
const G0: Parameter = Parameter::number("growth", "the growth rate G0", Unit::Other("length/time"), Range::POSITIVE);
const N01: Parameter =
    Parameter::number("nuclei_slope", "the rise of ln(N0) with undercooling", Unit::Other("1/kelvin"), Range::ANY);
const N02: Parameter = Parameter::number("nuclei_offset", "ln(N0) at no undercooling", Unit::None, Range::ANY);
const HALF: Parameter = Parameter::number(
    "inverse_half_time",
    "the factor of the inverse half-time",
    Unit::Other("1/time"),
    Range::POSITIVE,
);

pub(crate) const NUCLEATED: Declaration = Declaration {
    name: "hoffman",
    number: 50,
    summary: "Crystallisation kinetics, from the growth rate and the density of nuclei",
    equations: "\
crystallinity = final (1 - exp(-(integral of K dt)^n))
K = G0 (4 pi N0/3)^(1/3) exp(-U/(8.314 (Tk - Tinf))) exp(-Kg/(Tk (Tm - Tk)))
Tk = T + 273 - P (a + b P),   ln(N0) = nuclei_slope (Tm - Tk) + nuclei_offset

T is in degrees Celsius. K is zero outside Tinf < Tk < Tm, and is integrated by trapezoids.",
    source: "the Herezh++ manual (Rio 2013)",
    parameters: &[N, U, T_INF, T_M, KG, ALPHA, BETA, FINAL, G0, N01, N02],
    example:
        "avrami = 3.0\nactivation = 6250.0\nfrozen_temperature = 243.0\nmelting_temperature = 483.0\nnucleation = 5.5e5
growth = 283.0\nnuclei_slope = 0.156\nnuclei_offset = 15.1",
    build: build::<Physical<Hoffman<true>>>,
};

pub(crate) const HALF_TIME: Declaration = Declaration {
    name: "hoffman-half-time",
    number: 51,
    summary: "Crystallisation kinetics, from the half-time",
    equations: "\
K = ln(2)^(1/n) inverse_half_time exp(-U/(8.314 (Tk - Tinf))) exp(-Kg/(f Tk (Tm - Tk)))
f = 2 Tk/(Tk + Tm)

The rest is `hoffman`.",
    parameters: &[N, U, T_INF, T_M, KG, ALPHA, BETA, FINAL, HALF],
    example:
        "avrami = 3.0\nactivation = 6284.0\nfrozen_temperature = 215.0\nmelting_temperature = 445.0\nnucleation = 3.81e5
inverse_half_time = 1.528e8",
    build: build::<Physical<Hoffman<false>>>,
    ..NUCLEATED
};

struct Hoffman<const NUCLEATED: bool> {
    common: [f64; 8],
    /// G0, or the inverse half-time; then the two constants of the nuclei.
    rate_constants: [f64; 3],
}

impl<const NUCLEATED: bool> Hoffman<NUCLEATED> {
    fn rate(&self, temperature: f64, pressure: f64) -> f64 {
        let ([n, activation, frozen, melting, nucleation, a, b, _], [factor, slope, offset]) =
            (self.common, self.rate_constants);
        let kelvin = temperature + 273.0 - pressure * (a + b * pressure);
        if kelvin <= frozen || kelvin >= melting {
            return 0.0;
        }
        let (transport, barrier) =
            (activation / (8.314 * (kelvin - frozen)), nucleation / (kelvin * (melting - kelvin)));
        if NUCLEATED {
            factor * (4.0 * PI / 3.0).cbrt() * ((slope * (melting - kelvin) + offset) / 3.0 - transport - barrier).exp()
        } else {
            factor * LN_2.powf(n.recip()) * (-transport - barrier * (kelvin + melting) / (2.0 * kelvin)).exp()
        }
    }
}

impl<const NUCLEATED: bool> PhysicalLaw for Hoffman<NUCLEATED> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let rate_constants =
            if NUCLEATED { arguments.numbers([G0, N01, N02]) } else { [arguments.number(&HALF), 0.0, 0.0] };
        Ok(Self { common: arguments.numbers([N, U, T_INF, T_M, KG, ALPHA, BETA, FINAL]), rate_constants })
    }

    fn properties(&self, conditions: &Conditions) -> Result<Properties, Failure> {
        let [n, .., last] = self.common;
        let [before, rate] =
            conditions.temperatures.ok_or(Failure::NoTemperature)?.map(|at| self.rate(at, conditions.pressure));
        let progress = conditions.progress + 0.5 * (before + rate) * conditions.duration;
        let crystallinity = -last * (-progress.powf(n)).exp_m1();
        Ok(Properties {
            crystallisation_rate: Some(rate),
            progress: Some(progress),
            crystallinity: Some(crystallinity),
            ..Properties::default()
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities {
            category: Category::Crystallisation,
            viscous: true,
            needs_temperature: true,
            ..Capabilities::solid(Symmetry::Always)
        }
    }
}
