//! The families of elements: which components each has, and in what order.

use super::call_error::CallError;
use crate::law::{Constraint, Deformation, Space, Step};
use crate::tensor::{Mat3, Stretch, Sym, Tangent};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Elements {
    /// The place of each of the host's components in a [`Sym`].
    pub places: &'static [usize],
    /// Without a constraint, the components that the host leaves out have no strain.
    pub constraint: Option<Constraint>,
}

impl Elements {
    pub const SOLID: Self = Self { places: &[0, 1, 2, 3, 4, 5], constraint: None };
    /// The order of VUMAT and of Kratos.
    pub const SOLID_23_13: Self = Self { places: &[0, 1, 2, 3, 5, 4], constraint: None };

    #[inline(always)]
    pub fn new(direct: i32, shear: i32, total: i32, solid: Self) -> Result<Self, CallError> {
        let (places, constraint): (&[usize], _) = match (direct, shear, total) {
            (3, 3, 6) => return Ok(solid),
            (3, 1, 4) => (&[0, 1, 2, 3], None),
            (2, 1, 3) => (&[0, 1, 3], Some(Constraint::PlaneStress)),
            (2, 0, 2) => (&[0, 1], Some(Constraint::PlaneStress)),
            (1, 0, 1) => (&[0], Some(Constraint::Uniaxial)),
            (1, 1, 2) => (&[0, 3], Some(Constraint::Torsion)),
            _ => return Err(CallError::Components(direct, shear, total)),
        };
        Ok(Self { places, constraint })
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.places.len()
    }

    #[inline(always)]
    pub fn gather(self, components: &[f64]) -> [f64; 6] {
        let mut ours = [0.0; 6];
        for (i, place) in self.places.iter().enumerate() {
            ours[*place] = components[i];
        }
        ours
    }

    #[inline(always)]
    pub fn scatter(self, ours: &[f64; 6], components: &mut [f64]) {
        for (i, place) in self.places.iter().enumerate() {
            components[i] = ours[*place];
        }
    }

    /// Column by column, with a stride of the host's number of components.
    #[inline(always)]
    pub fn scatter_tangent(self, tangent: &Tangent, ddsdde: &mut [f64]) {
        for (j, place) in self.places.iter().enumerate() {
            self.scatter(&tangent.columns[*place], &mut ddsdde[j * self.len()..]);
        }
    }
}

/// The finite deformation of an element under `constraint`, and whether it came from `deformation_gradients`.
///
/// Beams and small-strain shells have no F, and no argument says so. They are known by a strain that
/// moves while F stays at rest or at zero. `had_gradient` settles it when neither moves.
pub(super) fn constrained_deformation(
    constraint: Constraint,
    deformation_gradients: [Mat3; 2],
    [start, increment]: [Sym; 2],
    had_gradient: bool,
) -> (Deformation, bool) {
    let space = constraint.space();
    let given = Step::new(Deformation::Finite { start: deformation_gradients[0], end: deformation_gradients[1] })
        .within(space)
        .deformation;
    let is_unset =
        deformation_gradients.iter().all(|gradient| gradient.fixed_view::<2, 2>(0, 0).iter().all(|term| *term == 0.0));
    let moves = given.ends() != [Mat3::identity(); 2];
    if constraint != Constraint::Torsion && !is_unset && (moves || had_gradient) {
        return (given, true);
    }
    let gradient = |strain: Sym| match space {
        Space::Bar => Mat3::new(strain.0[0].exp(), 2.0 * strain.0[3], 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0),
        _ => Stretch::of_log_strain(strain).matrix(),
    };
    (Deformation::Finite { start: gradient(start), end: gradient(start + increment) }, false)
}
