//! The order of the shears, and their factor 2. A law that is alike along all the axes was
//! probably meant to be isotropic, which gives its shears something to agree with.

use super::error::PathError;
use super::frames::{SUBSTEP_NOISE, anisotropy, exchange};
use super::paths::Programme;
use super::tested_umat::TestedUmat;
use super::{Finding, Run, percent, survey};
use crate::law::Space;
use crate::tensor::{Sym, Tangent};

/// A stiffness in shear, in units of what the stretches give, and how it comes about.
const MISTAKES: [(f64, &str); 3] = [
    (
        2.0,
        "engineering shear strains are taken for tensor ones: DSTRAN holds twice the tensor shear, \
         so the stress is G times it, not 2G",
    ),
    (0.5, "the shear strains are halved once too often: the stress is G times the shear in DSTRAN"),
    (0.0, "a shear is left out of the update"),
];

fn shears(space: Space) -> impl Iterator<Item = usize> {
    (3..6).filter(move |k| space.has(Sym::INDICES[*k]))
}

pub(super) fn conventions(umat: &mut TestedUmat, programme: &Programme, _: &[Run]) -> Result<Finding, PathError> {
    if umat.space == Space::Bar {
        return Ok(Finding::skipped("a truss has no shear"));
    }
    let gap = anisotropy(umat, programme, &programme.rotation(0.7))?;
    if gap <= SUBSTEP_NOISE {
        return Ok(Finding::passed(format!(
            "the law is isotropic to {gap:.0e}, so its shears agree with its stretches"
        )));
    }
    let anisotropic =
        format!("the law is anisotropic, by {}, so only the order of its shears was checked", percent(gap));

    let (stiffness, labels) = (&programme.initial, Sym::LABELS);
    for k in shears(umat.space) {
        let strongest =
            (0..6).max_by(|a, b| stiffness[(*a, k)].abs().total_cmp(&stiffness[(*b, k)].abs())).unwrap_or(k);
        if stiffness[(k, k)] <= 1e-6 * stiffness[(strongest, k)].abs() && stiffness[(strongest, k)] != 0.0 {
            let evidence = format!("a shear {} gives a stress {}, and none along itself", labels[k], labels[strongest]);
            return Ok(Finding::fault(
                evidence,
                "the shears are swapped: a UMAT has 12, 13, 23, and only a VUMAT has 12, 23, 31",
            ));
        }
    }
    if umat.declared().is_some() {
        return Ok(Finding::noted(anisotropic));
    }

    if let Some(fault) = wrong_factor(umat, programme, gap)? {
        return Ok(fault);
    }
    let hint = "; it is alike along all the axes, so unless it is cubic by design, \
                a factor 2 on the shears is missing or extra";
    Ok(Finding::noted(anisotropic + if is_cubic(umat, programme, gap)? { hint } else { "" }))
}

/// Whether a law that is anisotropic by `gap` stays the same when its axes are exchanged.
pub(super) fn is_cubic(umat: &mut TestedUmat, programme: &Programme, gap: f64) -> Result<bool, PathError> {
    Ok(modulus(&programme.initial, umat.space).is_some()
        && anisotropy(umat, programme, &exchange(programme))? <= 0.05 * gap)
}

fn is_near(a: f64, b: f64, modulus: f64) -> bool {
    (a - b).abs() <= 1e-3 * modulus.abs()
}

/// The shear modulus that the stretches give, if they are alike.
fn modulus(stiffness: &Tangent, space: Space) -> Option<f64> {
    let modulus = 0.5 * (stiffness[(0, 0)] - stiffness[(0, 1)]);
    let normals = || (0..3).filter(|k| space.has((*k, *k)));
    let is_alike = |i: usize, j: usize| is_near(stiffness[(i, j)], stiffness[(0, usize::from(i != j))], modulus);
    normals().all(|i| normals().all(|j| is_alike(i, j))).then_some(modulus)
}

/// `part` names `stiffness`.
fn mistake_in(stiffness: &Tangent, space: Space, part: &str) -> Option<Finding> {
    let modulus = modulus(stiffness, space)?;
    MISTAKES.into_iter().find_map(|(factor, cause)| {
        let label = Sym::LABELS[shears(space).find(|k| is_near(stiffness[(*k, *k)], factor * modulus, modulus))?];
        let evidence = format!("{part} in shear {label} is {factor} times the shear modulus that the stretches give");
        Some(Finding::fault(evidence, cause))
    })
}

/// The fault of a law that is anisotropic by `gap`, if a wrong factor explains that.
pub(super) fn wrong_factor(
    umat: &mut TestedUmat,
    programme: &Programme,
    gap: f64,
) -> Result<Option<Finding>, PathError> {
    let (stiffness, space) = (&programme.initial, umat.space);
    let Some(modulus) = modulus(stiffness, space) else { return Ok(None) };
    if let Some(fault) = mistake_in(stiffness, space, "the stiffness") {
        return Ok(Some(fault));
    }
    // A sound spring beside a viscous branch blurs the factor, but drops out of this difference.
    let faster = survey::stiffness(umat, 0.1 * umat.duration())?;
    let viscous = Tangent::of(|d| faster.apply(d) - stiffness.apply(d));
    if !is_near(viscous[(0, 0)], viscous[(0, 1)], modulus)
        && let Some(fault) = mistake_in(&viscous, space, "the viscous part of the stiffness")
    {
        return Ok(Some(fault));
    }
    let starts_isotropic = shears(space).all(|k| is_near(stiffness[(k, k)], modulus, modulus));
    Ok((starts_isotropic && is_cubic(umat, programme, gap)?).then(|| {
        Finding::fault(
            format!(
                "the law is the same along all the axes and isotropic at first, \
                 but then changes by {} when the axes are turned",
                percent(gap)
            ),
            "a factor 2 on the shears is missing or extra, in a norm, \
             an equivalent stress or a stored strain; unless the law is cubic by design",
        )
    }))
}
