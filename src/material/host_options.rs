//! What a host does that no argument of its calls reveals. The cards say it, after the material.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct HostOptions {
    /// The elements have an `*ORIENTATION`, so that DFGRD is RᵀFR.
    pub is_oriented: bool,
    pub hybrid: Hybrid,
    /// The share of the dissipation that becomes heat.
    pub heat_fraction: f64,
    /// A VUMAT call with four components is for a shell or plane stress, and not plane strain.
    pub is_plane_stress: bool,
    /// A VUMAT call is for a step without NLGEOM.
    pub is_small_strain: bool,
    /// The initial temperature, for a host that gives only the temperature at the end of a step.
    pub initial_temperature: Option<f64>,
    /// The constants do not survive single precision.
    pub needs_double_precision: bool,
}

/// Stands for `needs_double_precision` in PROPS. Single precision rounds it to 1, which shows that it was used.
const DOUBLE_PRECISION_MARK: f64 = 1.000_000_001;

/// Abaqus's `HYBRID FORMULATION`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum Hybrid {
    /// The default of Abaqus, which suits laws in rate form
    #[default]
    Incremental,
    /// For nearly incompressible rubber
    Total,
    /// The law gives only its deviatoric response
    Incompressible,
}

impl HostOptions {
    pub(super) const LABELS: [&str; 8] = [
        "host: 1 if the elements have an orientation",
        "host: hybrid formulation; 1 total, 2 incompressible",
        "host: share of the dissipation that becomes heat",
        "host: 1 if four VUMAT components mean plane stress",
        "host: 1 if VUMAT is to use small strain",
        "host: 1 if an initial temperature follows",
        "host: initial temperature",
        "host: the constants need double precision",
    ];

    /// Every default is zero, so that plain cards have none of these.
    pub(super) fn numbers(&self) -> [f64; 8] {
        [
            self.is_oriented.into(),
            (self.hybrid as u8).into(),
            self.heat_fraction,
            self.is_plane_stress.into(),
            self.is_small_strain.into(),
            self.initial_temperature.is_some().into(),
            self.initial_temperature.unwrap_or_default(),
            if self.needs_double_precision { DOUBLE_PRECISION_MARK } else { 0.0 },
        ]
    }

    /// Whether `given` are the numbers of cards that need double precision, after they have lost it.
    pub(super) fn were_rounded(given: &[f64]) -> bool {
        given.len() == Self::LABELS.len() && given.last() == Some(&1.0)
    }

    pub(super) fn from_numbers(given: &[f64]) -> Option<Self> {
        let mut numbers = [0.0; 8];
        numbers.get_mut(..given.len())?.copy_from_slice(given);
        let [oriented, hybrid, heat_fraction, plane_stress, small_strain, has_temperature, temperature, mark] = numbers;
        let host_options = Self {
            is_oriented: oriented == 1.0,
            hybrid: *[Hybrid::Incremental, Hybrid::Total, Hybrid::Incompressible].get(hybrid as usize)?,
            heat_fraction,
            is_plane_stress: plane_stress == 1.0,
            is_small_strain: small_strain == 1.0,
            initial_temperature: (has_temperature == 1.0 && temperature.is_finite()).then_some(temperature),
            needs_double_precision: mark == DOUBLE_PRECISION_MARK,
        };
        (host_options.numbers() == numbers && (0.0..=1.0).contains(&heat_fraction)).then_some(host_options)
    }
}
