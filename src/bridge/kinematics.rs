//! Decides whether a call to the Abaqus entry is in small or in finite strain, and whether it is a linear perturbation.
//!
//! JSTEP alone cannot decide: it may be arbitrary memory, a perturbation step may clear its NLGEOM flag, and some
//! hosts set that flag but leave DFGRD at the identity. So the flags are compared with DFGRD, DROT and the strains.

use super::call_error::CallError;
use super::elements::Elements;
use super::jstep::Jstep;
use super::warning::Warning;
use crate::tensor::{Mat3, Sym};

/// A strain or a rotation below this is round-off.
const ROUND_OFF: f64 = 1e-12;
/// Abaqus gives a perturbation step a time increment of 2.2e-16 or less.
const INSTANT: f64 = 1e-15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kinematics {
    /// The law reads STRAN and DSTRAN.
    SmallStrain,
    /// The law reads DFGRD0 and DFGRD1.
    FiniteStrain,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Choice {
    Certain(Kinematics),
    /// Nothing moves, so only the incoming stress can tell. This is the answer unless that stress contradicts it.
    Likely(Kinematics),
}

/// The arguments of a UMAT that describe the motion.
pub(super) struct MotionArguments<'a> {
    pub jstep: Jstep,
    pub elements: Elements,
    pub dfgrd0: &'a Mat3,
    pub dfgrd1: &'a Mat3,
    pub drot: Option<&'a Mat3>,
    pub stran: Sym,
    pub dstran: Sym,
}

impl MotionArguments<'_> {
    /// `increment` is KINC.
    pub fn is_perturbation(&self, duration: f64, increment: i32) -> Result<bool, CallError> {
        if !(self.jstep.is_valid() && self.jstep.perturbation_flag()) {
            return Ok(false);
        }
        if duration <= INSTANT || self.jstep.is_linear_dynamics() {
            return Ok(true);
        }
        // A perturbation stays at its base state, and a static one has a single increment.
        if (self.dfgrd1 - self.dfgrd0).amax() > ROUND_OFF && !self.is_linearised() {
            return Ok(false);
        }
        if self.jstep.is_static() && increment > 1 { Err(CallError::ScalarKstep) } else { Ok(true) }
    }

    pub fn choose(&self, is_perturbation: bool) -> Result<Choice, CallError> {
        if gives_gradient(self.dfgrd0, self.dfgrd1) {
            Ok(self.with_gradient(is_perturbation))
        } else {
            self.without_gradient(is_perturbation)
        }
    }

    fn with_gradient(&self, is_perturbation: bool) -> Choice {
        use Kinematics::{FiniteStrain, SmallStrain};
        if self.jstep.nlgeom_flag() || rotates(self.drot) {
            return Choice::Certain(FiniteStrain);
        }
        let is_invertible = self.dfgrd0.determinant() > 0.0 && self.dfgrd1.determinant() > 0.0;
        if self.is_linearised() || *self.dfgrd1 == Mat3::zeros() {
            return Choice::Certain(SmallStrain);
        }
        // A test host may stretch F and set neither the strains nor the flag.
        if self.stran == Sym::ZERO && self.dstran == Sym::ZERO {
            return Choice::Certain(FiniteStrain);
        }
        if !is_invertible {
            return Choice::Certain(SmallStrain);
        }
        if is_perturbation {
            return Choice::Likely(FiniteStrain);
        }
        if !self.jstep.is_valid() {
            return Choice::Certain(FiniteStrain);
        }
        if self.dstran.norm() <= ROUND_OFF {
            return Choice::Likely(SmallStrain);
        }
        if self.has_midpoint_increment() {
            Warning::GradientWithoutNlgeom.give_once();
            return Choice::Certain(FiniteStrain);
        }
        Choice::Certain(SmallStrain)
    }

    fn without_gradient(&self, is_perturbation: bool) -> Result<Choice, CallError> {
        use Kinematics::{FiniteStrain, SmallStrain};
        let (is_valid, is_unset) = (self.jstep.is_valid(), *self.dfgrd1 == Mat3::zeros());
        let has_nlgeom = is_valid && self.jstep.nlgeom_flag();
        // Beams and small-strain shells have no F even with NLGEOM.
        if has_nlgeom && self.elements.constraint.is_some() {
            return Ok(Choice::Certain(FiniteStrain));
        }
        if self.dstran.norm() > ROUND_OFF && !is_perturbation {
            if has_nlgeom && rotates(self.drot) {
                return Err(CallError::NoGradient);
            }
            if has_nlgeom {
                Warning::NlgeomWithoutGradient.give_once();
            }
            return Ok(Choice::Certain(SmallStrain));
        }
        if is_unset || (is_valid && !has_nlgeom) {
            return Ok(Choice::Certain(SmallStrain));
        }
        // After a closed cycle F is back at the identity, while STRAN keeps a remainder.
        let by_flag = if has_nlgeom { FiniteStrain } else { SmallStrain };
        Ok(if self.stran.norm() > ROUND_OFF { Choice::Likely(by_flag) } else { Choice::Certain(by_flag) })
    }

    /// Whether the strain at the end is sym(F) - I, as in a host that fills DFGRD in a linear analysis.
    fn is_linearised(&self) -> bool {
        let linearised = Sym::symmetric_part(self.dfgrd1) - Sym::IDENTITY;
        self.in_element(linearised - self.stran - self.dstran).norm() <= ROUND_OFF
    }

    /// Whether DSTRAN fits the increment of Hughes and Winget, Δε (F0 + F1)/2 = F1 - F0, better than Δε = F1 - F0.
    #[inline(always)]
    fn has_midpoint_increment(&self) -> bool {
        let change = Sym::symmetric_part(self.dfgrd1) - Sym::symmetric_part(self.dfgrd0);
        let midpoint = (self.dfgrd0 + self.dfgrd1) * 0.5;
        let as_finite = self.in_element(Sym::symmetric_part(&(self.dstran.matrix() * midpoint)) - change);
        let as_small = self.in_element(self.dstran - change);
        4.0 * as_finite.dot(as_finite) + ROUND_OFF * ROUND_OFF < as_small.dot(as_small)
    }

    /// The components of `tensor` that the element has.
    #[inline(always)]
    fn in_element(&self, tensor: Sym) -> Sym {
        let mut components = [0.0; 6];
        self.elements.scatter(&tensor.0, &mut components);
        Sym(self.elements.gather(&components))
    }

    /// For the fast path: whether a general step without the NLGEOM flag is in small strain beyond doubt.
    #[inline(always)]
    pub fn is_plainly_small_strain(&self) -> bool {
        if !self.jstep.is_valid() {
            return false;
        }
        let is_identity = |gradient: &Mat3| *gradient == Mat3::identity();
        if is_identity(self.dfgrd1) && is_identity(self.dfgrd0) {
            return true;
        }
        self.dstran.dot(self.dstran) > ROUND_OFF * ROUND_OFF && !rotates(self.drot) && !self.has_midpoint_increment()
    }
}

/// False if the host has left DFGRD0 and DFGRD1 at the identity, or at zero.
#[inline(always)]
pub(super) fn gives_gradient(dfgrd0: &Mat3, dfgrd1: &Mat3) -> bool {
    let is_identity = |gradient: &Mat3| is_near_identity(gradient, ROUND_OFF);
    let is_unset = || *dfgrd1 == Mat3::zeros() && (*dfgrd0 == Mat3::zeros() || is_identity(dfgrd0));
    !((is_identity(dfgrd1) && is_identity(dfgrd0)) || is_unset())
}

#[inline(always)]
pub(super) fn is_near_identity(matrix: &Mat3, tolerance: f64) -> bool {
    (0..9).all(|i| (matrix[i] - f64::from(i % 4 == 0)).abs() <= tolerance)
}

/// Whether DROT is a rotation other than the identity. Some hosts leave it at zero.
#[inline(always)]
pub(super) fn rotates(drot: Option<&Mat3>) -> bool {
    let Some(drot) = drot else { return false };
    let spin = (drot[(0, 1)] - drot[(1, 0)]).abs() + (drot[(0, 2)] - drot[(2, 0)]).abs();
    spin + (drot[(1, 2)] - drot[(2, 1)]).abs() > ROUND_OFF && is_near_identity(&(drot.transpose() * drot), 1e-6)
}
