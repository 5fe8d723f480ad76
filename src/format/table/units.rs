//! The units that the heading of a column may name.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dimension {
    Ratio,
    Time,
    Length,
    Force,
    Stress,
    Temperature,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    pub name: &'static str,
    pub dimension: Dimension,
    /// The size in seconds, millimetres, newtons or megapascals. Temperatures are never converted.
    pub size: f64,
}

/// The first spelling of each is its name.
#[rustfmt::skip]
const UNITS: [(&str, Dimension, f64); 27] = {
    use Dimension::*;
    [
        ("- 1 mm/mm m/m in/in none unitless dimensionless", Ratio, 1.0), ("% percent pct", Ratio, 1e-2),
        ("microstrain µε με µm/m μm/m um/m", Ratio, 1e-6),
        ("s sec secs second seconds", Time, 1.0), ("ms msec", Time, 1e-3), ("min mins minutes", Time, 60.0),
        ("h hr hours", Time, 3600.0),
        ("mm", Length, 1.0), ("m", Length, 1e3), ("cm", Length, 10.0), ("µm μm um", Length, 1e-3),
        ("in inch inches", Length, 25.4),
        ("N newton", Force, 1.0), ("kN", Force, 1e3), ("lbf lb", Force, 4.448_221_615_260_5), ("kgf", Force, 9.806_65),
        ("MPa N/mm2 N/mm² N/mm^2 MN/m2 MN/m²", Stress, 1.0), ("kPa kN/m2 kN/m² kN/m^2", Stress, 1e-3),
        ("Pa N/m2 N/m² N/m^2", Stress, 1e-6), ("GPa kN/mm2 kN/mm²", Stress, 1e3), ("bar", Stress, 0.1),
        ("psi", Stress, 6.894_757_293_168e-3), ("ksi", Stress, 6.894_757_293_168),
        ("kgf/cm2 kgf/cm² kg/cm2 kg/cm²", Stress, 0.098_066_5),
        ("°C C degC celsius", Temperature, 1.0), ("K kelvin", Temperature, 1.0),
        ("°F degF fahrenheit", Temperature, 1.0),
    ]
};

impl Unit {
    /// The unit of this name, in any letter case.
    pub fn named(text: &str) -> Option<Self> {
        let text = text.trim().replace(' ', "").to_lowercase();
        let (spellings, dimension, size) = UNITS
            .into_iter()
            .find(|(spellings, ..)| spellings.split(' ').any(|spelling| spelling.to_lowercase() == text))?;
        Some(Self { name: spellings.split(' ').next()?, dimension, size })
    }
}
