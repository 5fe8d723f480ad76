//! Laws that give physical properties and no stress: thermo-physical laws, crystallisation, friction.

pub(super) mod coulomb;
pub(super) mod hoffman;
pub(super) mod isotropic;
pub(super) mod tait;

use super::prelude::*;

const CONDUCTIVITY: Parameter = Parameter::number(
    "conductivity",
    "the thermal conductivity",
    Unit::Other("power/(length x temperature)"),
    Range::NON_NEGATIVE,
);
const HEAT_CAPACITY: Parameter = Parameter::number(
    "heat_capacity",
    "the heat capacity",
    Unit::Other("energy/(mass x temperature)"),
    Range::NON_NEGATIVE,
);
const CRYSTALLISATION: Parameter =
    Parameter::law("crystallisation", "the kinetics of crystallisation", Category::Crystallisation).optional();

/// One step, as these laws see it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Conditions {
    pub temperatures: Option<[f64; 2]>,
    pub duration: f64,
    /// Positive in compression.
    pub pressure: f64,
    pub slip_speed: f64,
    /// The `progress` that the step before gave.
    pub progress: f64,
}

/// What a law gives at the end of the step. It leaves out what it does not know.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Properties {
    pub expansion: Option<f64>,
    pub conductivity: Option<f64>,
    pub heat_capacity: Option<f64>,
    pub specific_volume: Option<f64>,
    pub compressibility: Option<f64>,
    pub crystallisation_rate: Option<f64>,
    /// The time integral of that rate.
    pub progress: Option<f64>,
    pub crystallinity: Option<f64>,
    /// The tangential force over the normal one.
    pub friction: Option<f64>,
}

impl Properties {
    pub fn named(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let all = [
            ("expansion", self.expansion),
            ("conductivity", self.conductivity),
            ("heat_capacity", self.heat_capacity),
            ("specific_volume", self.specific_volume),
            ("compressibility", self.compressibility),
            ("crystallisation_rate", self.crystallisation_rate),
            ("crystallisation_progress", self.progress),
            ("crystallinity", self.crystallinity),
            ("friction", self.friction),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }
}

trait PhysicalLaw: Send + Sync + Sized + 'static {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict>;
    fn properties(&self, conditions: &Conditions) -> Result<Properties, Failure>;
    fn capabilities(&self) -> Capabilities;
}

struct Physical<L>(L);

impl<L: PhysicalLaw> Build for Physical<L> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        L::new(arguments).map(Self)
    }
}

impl<L: PhysicalLaw> Law for Physical<L> {
    fn update(&self, _: &Step, _: &[f64], _: &mut [f64], _: Option<&mut Tangent>) -> Result<Response, Failure> {
        Err(Failure::NotMechanical)
    }

    fn capabilities(&self) -> Capabilities {
        self.0.capabilities()
    }

    fn properties(&self, conditions: &Conditions) -> Result<Properties, Failure> {
        let properties = self.0.properties(conditions)?;
        if properties.named().all(|(_, value)| value.is_finite()) {
            Ok(properties)
        } else {
            Err(Failure::PropertyUndefined)
        }
    }
}

/// What every thermo-physical law has.
struct Heat {
    conductivity: f64,
    heat_capacity: f64,
    crystallisation: Option<Member>,
}

impl Heat {
    fn new(arguments: &Arguments<'_>) -> Self {
        let [conductivity, heat_capacity] = arguments.numbers([CONDUCTIVITY, HEAT_CAPACITY]);
        Self { conductivity, heat_capacity, crystallisation: arguments.optional_law(&CRYSTALLISATION) }
    }

    fn properties(&self, conditions: &Conditions) -> Result<Properties, Failure> {
        let crystals = self.crystallisation.as_ref().map(|kinetics| kinetics.law.properties(conditions)).transpose()?;
        Ok(Properties {
            conductivity: Some(self.conductivity),
            heat_capacity: Some(self.heat_capacity),
            ..crystals.unwrap_or_default()
        })
    }

    fn capabilities(&self) -> Capabilities {
        let thermal = Capabilities { category: Category::Thermal, ..Capabilities::solid(Symmetry::Always) };
        self.crystallisation.as_ref().map_or(thermal, |kinetics| thermal.with(kinetics.capabilities))
    }
}
