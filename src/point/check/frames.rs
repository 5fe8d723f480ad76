//! What must not depend on the axes: a test that is turned as a whole, and a rigid rotation on the way.

use super::error::PathError;
use super::paths::{CORNERS, INCREMENTS, Programme};
use super::tested_umat::{Call, TestedUmat};
use super::{Finding, NOISE, Run, percent, share, shears};
use crate::law::Space;
use crate::tensor::Mat3;

/// An isotropic law may seem this far from it, if it divides its increments by their components.
pub(super) const SUBSTEP_NOISE: f64 = 0.02;
const UNROTATED_STATE: &str =
    "tensors in STATEV are not rotated by DROT, or wrongly: call ROTSIG, with LSTR = 1 for a stress and 2 for a strain";

/// By how much the stresses change when the whole test is turned by `turn`, material aside.
pub(super) fn anisotropy(umat: &mut TestedUmat, programme: &Programme, turn: &Mat3) -> Result<f64, PathError> {
    let path = programme.through(&CORNERS, INCREMENTS);
    let turned: Vec<Mat3> = path.iter().map(|gradient| turn * gradient * turn.transpose()).collect();
    let (plain, turned) =
        (umat.follow("turning", &path, umat.duration())?, umat.follow("turning", &turned, umat.duration())?);
    Ok(share(Call::gap(&turned, plain.iter().map(|call| call.stress().transform(turn))), Call::peak(&plain)))
}

/// A turn that exchanges the axes.
pub(super) fn exchange(programme: &Programme) -> Mat3 {
    if programme.space == Space::Solid {
        Mat3::new(0., 1., 0., 0., 0., 1., 1., 0., 0.)
    } else {
        programme.rotation(std::f64::consts::FRAC_PI_2)
    }
}

/// The stresses from a rigid rotation on, with it and without it.
struct Turned {
    plain: Vec<Call>,
    turned: Vec<Call>,
    peak: f64,
}

impl Turned {
    /// None if the law refuses the path, or the rotation.
    fn by(umat: &mut TestedUmat, programme: &Programme, turn: &Mat3) -> Result<Option<Self>, PathError> {
        let (mut path, at) = (programme.through(&CORNERS, INCREMENTS), INCREMENTS);
        path.insert(at, path[at - 1]);
        let turned_path: Vec<Mat3> =
            path.iter().enumerate().map(|(i, gradient)| if i < at { *gradient } else { turn * gradient }).collect();
        let (mut plain, mut turned) =
            (umat.follow("paused", &path, umat.duration())?, umat.follow("rotated", &turned_path, umat.duration())?);
        let (peak, arrives) = (Call::peak(&plain), plain.len().min(turned.len()) > at);
        Ok(arrives.then(|| Self { plain: plain.split_off(at), turned: turned.split_off(at), peak }))
    }

    /// How far the first `count` stresses are from having turned by `rotation`.
    fn gap(&self, count: usize, rotation: &Mat3) -> f64 {
        let expected = self.plain.iter().map(|call| call.stress().transform(rotation));
        share(Call::gap(self.turned.iter().take(count), expected), self.peak)
    }
}

/// A loaded point is turned rigidly, in an increment of its own, and then loaded further. Abaqus's
/// kinematics are exact for that, so any gap is the UMAT's.
pub(super) fn objectivity(umat: &mut TestedUmat, programme: &Programme, _: &[Run]) -> Result<Finding, PathError> {
    if !umat.is_finite_strain() || umat.space == Space::Bar {
        return Ok(Finding::skipped(if umat.is_finite_strain() {
            "a truss does not rotate"
        } else {
            "nothing rotates in small strain"
        }));
    }
    let turn = programme.rotation(0.9);
    let Some(turned) = Turned::by(umat, programme, &turn)? else {
        return Ok(Finding::skipped("the law refuses the path, or the rotation"));
    };
    let (gap, at_once) = (turned.gap(usize::MAX, &turn), turned.gap(1, &turn));
    let anisotropy = anisotropy(umat, programme, &turn)?;
    if gap <= NOISE || (anisotropy <= SUBSTEP_NOISE && gap <= 3.0 * anisotropy) {
        return Ok(Finding::passed(format!("a rigid rotation turns the stress with it, to {gap:.0e}")));
    }

    let evidence =
        format!("a rigid rotation of 52 degrees changes the stress in the material's own axes by {}", percent(gap));
    let is_like = |rotation: Mat3| at_once > NOISE && turned.gap(1, &rotation) <= 0.3 * at_once;
    let cause = match programme.reads_increment {
        _ if is_like(turn * turn) => "STRESS is rotated twice: it arrives already turned by DROT",
        _ if is_like(turn.transpose()) => "the rotation is applied backwards: DROT or DFGRD is transposed",
        false if is_like(Mat3::identity()) => {
            "the stress does not turn with the material: DFGRD is transposed, so that F'F stands for FF', \
             or the stress is not pushed forward"
        }
        true if anisotropy > SUBSTEP_NOISE => return fixed_axes(umat, programme, anisotropy, &evidence),
        true => UNROTATED_STATE,
        false => "a strain measure that is not objective, such as sym(F) - I, or a stored tensor that is not rotated",
    };
    Ok(Finding::fault(evidence, cause))
}

/// An anisotropic law in rate form is not objective by itself. But if it is alike along all its axes,
/// they cannot explain a gap after a turn that only exchanges them.
fn fixed_axes(
    umat: &mut TestedUmat,
    programme: &Programme,
    anisotropy: f64,
    evidence: &str,
) -> Result<Finding, PathError> {
    let excuse = format!("{evidence}; its axes are fixed, so with NLGEOM it needs an *ORIENTATION");
    if !shears::is_cubic(umat, programme, anisotropy)? {
        return Ok(Finding::noted(excuse));
    }
    let turn = exchange(programme);
    let gap = Turned::by(umat, programme, &turn)?.map_or(0.0, |turned| turned.gap(usize::MAX, &turn));
    if gap <= NOISE {
        return Ok(Finding::noted(excuse + ", unless it is meant to be isotropic: see its shear conventions"));
    }
    let evidence = format!("{evidence}, and one that only exchanges its like axes by {}", percent(gap));
    Ok(match shears::wrong_factor(umat, programme, anisotropy)? {
        Some(_) => Finding::fault(evidence, UNROTATED_STATE),
        None => Finding::noted(format!("{evidence}; unless it always has an *ORIENTATION, {UNROTATED_STATE}")),
    })
}
