//! Every law, one line each.

use super::{Declaration, combination, elastic, hyperelastic, hysteresis, physical, plastic, soil, viscous, wrapper};

pub(crate) struct Family {
    pub name: &'static str,
    pub laws: &'static [&'static Declaration],
}

#[rustfmt::skip]
pub(crate) static FAMILIES: &[Family] = &[
    Family { name: "Elasticity", laws: &[
        &elastic::hooke::DECLARATION,
        &elastic::anisotropic::ORTHOTROPIC,
        &elastic::anisotropic::ANISOTROPIC,
        &elastic::nonlinear::DECLARATION,
        &elastic::hypoelastic::DECLARATION,
        &elastic::hooke_plane_stress::DECLARATION,
        &elastic::hooke_bar::DECLARATION,
        &elastic::curve_bar::DECLARATION,
        &elastic::null::DECLARATION,
    ]},
    Family { name: "Hyperelasticity", laws: &[
        &hyperelastic::neo_hooke::DECLARATION,
        &hyperelastic::mooney_rivlin::DECLARATION,
        &hyperelastic::yeoh::DECLARATION,
        &hyperelastic::reduced_polynomial::DECLARATION,
        &hyperelastic::polynomial::DECLARATION,
        &hyperelastic::arruda_boyce::DECLARATION,
        &hyperelastic::gent::DECLARATION,
        &hyperelastic::hart_smith::DECLARATION,
        &hyperelastic::ogden::DECLARATION,
        &hyperelastic::compressible_ogden::DECLARATION,
        &hyperelastic::blatz_ko::DECLARATION,
        &hyperelastic::saint_venant_kirchhoff::DECLARATION,
        &hyperelastic::bulk_potential::DECLARATION,
        &hyperelastic::favier::DECLARATION,
        &hyperelastic::orgeas::DECLARATION,
        &hyperelastic::mooney_rivlin_bar::DECLARATION,
        &hyperelastic::mullins::DECLARATION,
    ]},
    Family { name: "Viscosity", laws: &[
        &viscous::maxwell::DECLARATION,
        &viscous::maxwell_melt::DECLARATION,
        &viscous::maxwell_bar::DECLARATION,
        &viscous::newton::SOLID,
        &viscous::newton::BAR,
        &viscous::prony::DECLARATION,
    ]},
    Family { name: "Hysteresis", laws: &[
        &hysteresis::DECLARATION,
        &hysteresis::bar::DECLARATION,
    ]},
    Family { name: "Plasticity and creep", laws: &[
        &plastic::j2::DECLARATION,
        &plastic::prandtl_reuss::DECLARATION,
        &plastic::norton::DECLARATION,
    ]},
    Family { name: "Soils", laws: &[
        &soil::ism::DECLARATION,
        &soil::cam_clay::DECLARATION,
    ]},
    Family { name: "Combinations", laws: &[
        &combination::sum::DECLARATION,
        &combination::mixture::DECLARATION,
    ]},
    Family { name: "Wrappers", laws: &[
        &wrapper::plane_strain::DECLARATION,
        &wrapper::plane_stress::PLANE_STRESS,
        &wrapper::plane_stress::UNIAXIAL_STRESS,
        &wrapper::wrinkling::DECLARATION,
        &wrapper::thermal_expansion::DECLARATION,
        &wrapper::thermo_mechanical::DECLARATION,
    ]},
    Family { name: "Physical properties", laws: &[
        &physical::isotropic::DECLARATION,
        &physical::tait::DECLARATION,
        &physical::hoffman::NUCLEATED,
        &physical::hoffman::HALF_TIME,
        &physical::coulomb::DECLARATION,
    ]},
];

pub(crate) fn laws() -> impl Iterator<Item = &'static Declaration> {
    FAMILIES.iter().flat_map(|family| family.laws).copied()
}

pub(crate) fn named(name: &str) -> Option<&'static Declaration> {
    laws().find(|law| law.name == name)
}

pub(crate) fn numbered(number: usize) -> Option<&'static Declaration> {
    laws().find(|law| law.number as usize == number)
}
