//! Linear elasticity with any symmetry. The material's axes start as the global ones, and turn with it.

use std::array::from_fn;

use nalgebra::Matrix6;

use super::prestressed::Prestressed;
use crate::law::prelude::*;

const fn modulus(name: &'static str, meaning: &'static str) -> Parameter {
    Parameter::number(name, meaning, Unit::Stress, Range::POSITIVE)
}
const fn ratio(name: &'static str, meaning: &'static str) -> Parameter {
    Parameter::number(name, meaning, Unit::None, Range::ANY)
}

const CONSTANTS: [Parameter; 9] = [
    modulus("young_1", "Young's modulus along axis 1"),
    modulus("young_2", "Young's modulus along axis 2"),
    modulus("young_3", "Young's modulus along axis 3"),
    ratio("poisson_12", "Poisson's ratio -e22/e11 under a stress along axis 1"),
    ratio("poisson_13", "Poisson's ratio -e33/e11 under a stress along axis 1"),
    ratio("poisson_23", "Poisson's ratio -e33/e22 under a stress along axis 2"),
    modulus("shear_12", "the shear modulus in the plane 12"),
    modulus("shear_13", "the shear modulus in the plane 13"),
    modulus("shear_23", "the shear modulus in the plane 23"),
];
const STIFFNESS: Parameter = Parameter::list("stiffness", "the 21 terms of the stiffness", Unit::Stress, Range::ANY);

pub(crate) const ORTHOTROPIC: Declaration = Declaration {
    name: "orthotropic",
    number: 9,
    summary: "Orthotropic linear elasticity, by its engineering constants",
    equations: "\
e11 = s11/E1 - nu12 s22/E1 - nu13 s33/E1, and so on;   2 e12 = s12/G12, and so on

At finite strain this links R^T sigma R to ln(U), where F = R U.",
    source: "the engineering constants of Abaqus",
    parameters: &CONSTANTS,
    example:
        "young_1 = 140000.0\nyoung_2 = 10000.0\nyoung_3 = 9000.0\npoisson_12 = 0.3\npoisson_13 = 0.28\npoisson_23 = 0.45
shear_12 = 5000.0\nshear_13 = 4500.0\nshear_23 = 3500.0",
    build: build::<Prestressed<Anisotropic<true>>>,
};

pub(crate) const ANISOTROPIC: Declaration = Declaration {
    name: "anisotropic",
    number: 10,
    summary: "Linear elasticity with any symmetry, by its stiffness",
    equations: "\
sigma = C : e

The list is the upper triangle of C column by column, in the order 11 22 33 12 13 23:
C1111, C1122, C2222, C1133, C2233, C3333, C1112, and so on, as in Abaqus. At finite
strain C links R^T sigma R to ln(U), where F = R U.",
    source: "the anisotropic stiffness of Abaqus",
    parameters: &[STIFFNESS],
    example: "stiffness = [900, 300, 700, 250, 200, 600, 40, 30, 20, 250, 15, 25, 35, 10, 200, 5, 45, 12, 18, 22, 150]",
    build: build::<Prestressed<Anisotropic<false>>>,
};

struct Anisotropic<const ORTHOTROPIC: bool> {
    stiffness: Tangent,
}

impl<const ORTHOTROPIC: bool> Build for Anisotropic<ORTHOTROPIC> {
    fn new(arguments: &Arguments<'_>) -> Result<Self, Conflict> {
        let stiffness = if ORTHOTROPIC { from_engineering_constants(arguments) } else { from_triangle(arguments) }?;
        Ok(Self { stiffness: Tangent { columns: stiffness.into() } })
    }
}

fn from_engineering_constants(arguments: &Arguments<'_>) -> Result<Matrix6<f64>, Conflict> {
    let [e1, e2, e3, nu12, nu13, nu23, g12, g13, g23] = arguments.numbers(CONSTANTS);
    let mut compliance = Matrix6::from_diagonal(&[e1, e2, e3, g12, g13, g23].map(f64::recip).into());
    (compliance[(1, 0)], compliance[(2, 0)], compliance[(2, 1)]) = (-nu12 / e1, -nu13 / e1, -nu23 / e2);
    let unstable = CONSTANTS[3].conflict(
        "these Poisson's ratios make the material unstable",
        "check that each is the ratio for a stress along its first index: poisson_ij^2 < young_i/young_j",
    );
    Ok(compliance.cholesky().ok_or(unstable)?.inverse())
}

fn from_triangle(arguments: &Arguments<'_>) -> Result<Matrix6<f64>, Conflict> {
    let list = arguments.list(&STIFFNESS);
    STIFFNESS.require(
        list.len() == 21,
        "the stiffness does not have 21 terms",
        "give the upper triangle, zeros included",
    )?;
    let mut terms = list.iter();
    let triangle: [f64; 21] = from_fn(|_| terms.next().unwrap_or_default());
    let stiffness = Matrix6::from_fn(|i, j| triangle[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]);
    STIFFNESS.require(
        stiffness.cholesky().is_some(),
        "the stiffness is not positive definite",
        "check the order of its terms",
    )?;
    Ok(stiffness)
}

impl<const ORTHOTROPIC: bool> Law for Anisotropic<ORTHOTROPIC> {
    fn update(
        &self,
        step: &Step,
        _: &[f64],
        _: &mut [f64],
        tangent: Option<&mut Tangent>,
    ) -> Result<Response, Failure> {
        let total = step.total();
        let motion = total.increment();
        let turned = |strain: Sym| motion.rotate(self.stiffness.apply(motion.rotate_back(strain)));
        let stress = turned(motion.strain);
        if let Some(tangent) = tangent {
            *tangent = total.corotational_tangent(stress, &Tangent::of(turned));
        }
        Ok(Response::elastic(stress, 0.5 * stress.dot(motion.strain)))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { couples_normal_and_shear: !ORTHOTROPIC, ..Capabilities::solid(Symmetry::InSmallStrain) }
    }
}
