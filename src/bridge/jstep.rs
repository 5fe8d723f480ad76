//! The UMAT argument JSTEP: the step number, the procedure key, the NLGEOM flag and the perturbation flag.
//!
//! Abaqus 6.11, MOOSE and IncrementalDriver pass a scalar KSTEP in its place. The last three entries are then
//! arbitrary memory, so a flag counts only if all three are values that Abaqus could have set.

/// Above every procedure key of Abaqus.
const KEY_LIMIT: i32 = 200;
/// Direct and subspace steady-state dynamics.
const FREQUENCY_DOMAIN_KEYS: [i32; 2] = [95, 98];

#[derive(Clone, Copy, Debug)]
pub(super) struct Jstep {
    key: i32,
    nlgeom: i32,
    perturbation: i32,
}

impl Jstep {
    #[inline(always)]
    pub fn new([_, key, nlgeom, perturbation]: [i32; 4]) -> Self {
        Self { key, nlgeom, perturbation }
    }

    /// Whether Abaqus could have set these entries.
    #[inline(always)]
    pub fn is_valid(self) -> bool {
        let can_be_perturbation = self.is_static() || (41..60).contains(&self.key) || self.is_linear_dynamics();
        (1..KEY_LIMIT).contains(&self.key)
            && (0..=1).contains(&self.nlgeom)
            && (self.perturbation == 0 || (self.perturbation == 1 && can_be_perturbation))
    }

    /// JSTEP(3), whether or not the array is valid.
    #[inline(always)]
    pub fn nlgeom_flag(self) -> bool {
        self.nlgeom == 1
    }

    /// JSTEP(4), whether or not the array is valid.
    #[inline(always)]
    pub fn perturbation_flag(self) -> bool {
        self.perturbation == 1
    }

    #[inline(always)]
    pub fn is_static(self) -> bool {
        (1..=2).contains(&self.key)
    }

    /// Modal and steady-state dynamics, response spectra and random response.
    #[inline(always)]
    pub fn is_linear_dynamics(self) -> bool {
        (91..100).contains(&self.key)
    }

    pub fn is_frequency_domain(self) -> bool {
        FREQUENCY_DOMAIN_KEYS.contains(&self.key)
    }
}
