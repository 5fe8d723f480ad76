//! DDSDDE against differences of the stress (Sun et al. 2008), and the likely cause of a gap.

use super::error::PathError;
use super::paths::Programme;
use super::tested_umat::{Call, TestedUmat};
use super::{Finding, Run, percent, share};
use crate::law::Space;
use crate::tensor::{Mat3, Sym, Tangent};

const TOLERANCE: f64 = 1e-3;
/// In units of the amplitude. A smaller stride stays clear of kinks, and a larger one of a loose iteration's noise.
const STRIDES: [f64; 4] = [1e-5, 1e-7, 1e-3, 3e-2];

struct Comparison<'a> {
    call: &'a Call,
    given: Tangent,
    expected: Tangent,
    /// By how much the differences to the two sides disagree, as at a kink.
    doubt: f64,
    /// The scales of the blocks of the tangent. In a rubber an error of shear is lost beside the bulk modulus.
    scales: [f64; 3],
    programme: &'a Programme,
}

fn minus(a: &Tangent, b: &Tangent) -> Tangent {
    Tangent::of(|d| a.apply(d) - b.apply(d))
}

fn entries(at: impl Fn(usize, usize) -> f64) -> Tangent {
    Tangent { columns: std::array::from_fn(|j| std::array::from_fn(|i| at(i, j))) }
}

impl<'a> Comparison<'a> {
    /// None if the law refuses every perturbed step.
    fn new(umat: &mut TestedUmat, programme: &'a Programme, call: &'a Call) -> Result<Option<Self>, PathError> {
        let whole = call.after.tangent();
        let given = Tangent::of(|d| umat.driven(whole.apply(umat.driven(d))));
        let mut best = None::<Self>;
        for stride in STRIDES.map(|stride| stride * programme.amplitude.max(1e-3)) {
            let (Some(ahead), Some(behind)) = (slopes(umat, call, stride)?, slopes(umat, call, -stride)?) else {
                continue;
            };
            let expected = Tangent::of(|d| (ahead.apply(d) + behind.apply(d)) * 0.5);
            let ([now, initial], floor) = (
                [&expected, &programme.initial].map(|tangent| programme.blocks(tangent)),
                1e-5 * expected.peak().max(programme.initial.peak()),
            );
            let [shear, bulk] = [0, 2].map(|block| now[block].max(initial[block]).max(floor));
            let mut comparison =
                Self { call, given, expected, doubt: 0.0, scales: [shear, (shear * bulk).sqrt(), bulk], programme };
            comparison.doubt = comparison.size(&minus(&ahead, &behind));
            if best.as_ref().is_none_or(|best| comparison.doubt < best.doubt) {
                best = Some(comparison);
            }
            if best.as_ref().is_some_and(|best| best.doubt < 0.1 * TOLERANCE) {
                break;
            }
        }
        Ok(best)
    }

    fn size(&self, tangent: &Tangent) -> f64 {
        self.programme
            .blocks(tangent)
            .iter()
            .zip(self.scales)
            .map(|(block, scale)| share(*block, scale))
            .fold(0.0, f64::max)
    }

    fn error_of(&self, candidate: &Tangent) -> f64 {
        let mut gap = minus(candidate, &self.expected);
        // The thickness of a plane stress element, and so its J, is not ours to know.
        let stress = self.call.stress();
        if self.programme.finite_strain && matches!(self.programme.space, Space::PlaneStress | Space::Bar) {
            gap.add_outer(-stress.direction(), gap.contract(stress.direction()));
        }
        self.size(&gap)
    }

    fn fits(&self, candidate: &Tangent) -> bool {
        self.error_of(candidate) <= TOLERANCE + self.doubt
    }

    /// `tangent` with σ ⊗ I added `times` times.
    fn swollen(&self, mut tangent: Tangent, times: f64) -> Tangent {
        if self.programme.finite_strain {
            tangent.add_outer(self.stress() * times, self.programme.sphere());
        }
        tangent
    }

    fn stress(&self) -> Sym {
        self.call.stress().times_each(Sym(Sym::INDICES.map(|index| f64::from(self.programme.space.has(index)))))
    }

    /// Abaqus lets a law in rate form leave out σ ⊗ I.
    fn passes(&self, candidate: &Tangent) -> bool {
        self.fits(candidate) || (self.programme.reads_increment && self.fits(&self.swollen(*candidate, 1.0)))
    }

    fn error(&self) -> f64 {
        let forgiven =
            if self.programme.reads_increment { self.error_of(&self.swollen(self.given, 1.0)) } else { f64::INFINITY };
        self.error_of(&self.given).min(forgiven)
    }

    fn ignores_increment(&self) -> bool {
        minus(&self.expected, &self.swollen(Tangent::default(), 1.0)).peak() <= 1e-7 * self.given.peak()
    }

    /// The usual mistakes, each with the tangent that would come of mending it.
    fn remedies(&self) -> Vec<(&'static str, Tangent)> {
        let (given, volume, stress) = (self.given, self.call.volume(), self.stress());
        let scaled = |factor: f64, applies: fn(usize, usize) -> bool| {
            entries(|i, j| given[(i, j)] * if applies(i, j) { factor } else { 1.0 })
        };
        let jaumann = |times: f64| Tangent::of(|d| given.apply(d) + stress.convect(&d.matrix()) * times);
        let swapped = |k: usize| [0, 1, 2, 3, 5, 4][k];
        let mut remedies = vec![
            (
                "DDSDDE is transposed: DDSDDE(I,J) is the derivative of stress I by strain J",
                entries(|i, j| given[(j, i)]),
            ),
            (
                "the shear terms of DDSDDE are twice too large: strain shears are engineering ones, \
                 so the diagonal has G, not 2G",
                scaled(0.5, |_, j| j >= 3),
            ),
            ("the shear terms of DDSDDE are twice too large: its shear rows are doubled", scaled(0.5, |i, _| i >= 3)),
            (
                "the shear terms of DDSDDE are twice too large: the diagonal has G, not 2G",
                scaled(0.5, |i, j| i >= 3 && i == j),
            ),
            (
                "the shear terms of DDSDDE are twice too large, as in Mandel's notation",
                entries(|i, j| given[(i, j)] * 0.5_f64.sqrt().powi(i32::from(i >= 3) + i32::from(j >= 3))),
            ),
            (
                "the shear terms of DDSDDE are twice too small: they are halved, \
                 or the stress takes engineering shears for tensor ones",
                scaled(2.0, |_, j| j >= 3),
            ),
            (
                "the shear terms of DDSDDE are twice too small: the diagonal is halved, or the stress has 2G for G",
                scaled(2.0, |i, j| i >= 3 && i == j),
            ),
            (
                "the shears 13 and 23 are swapped in DDSDDE: the order is 12, 13, 23",
                entries(|i, j| given[(swapped(i), swapped(j))]),
            ),
            ("DDSDDE has the wrong sign", given.scaled(-1.0)),
            (
                "only one triangle of DDSDDE is filled",
                entries(|i, j| if given[(i, j)] == 0.0 { given[(j, i)] } else { given[(i, j)] }),
            ),
        ];
        if self.programme.finite_strain {
            remedies.extend([
                (
                    "the Jaumann terms are missing: add (s_ik d_jl + s_il d_jk + d_ik s_jl + d_il s_jk)/2 to the \
                     spatial tangent",
                    jaumann(1.0),
                ),
                ("the Jaumann terms are counted twice", jaumann(-1.0)),
                (
                    "DDSDDE is the derivative of the Cauchy stress, and not of the Kirchhoff stress over J: \
                     add s_ij d_kl. Or else STRESS and DDSDDE both lack their division by J",
                    self.swollen(given, 1.0),
                ),
                ("DDSDDE is not divided by J", given.scaled(volume.recip())),
                ("DDSDDE is divided by J once too often, or STRESS is the Kirchhoff stress", given.scaled(volume)),
                (
                    "the Jaumann terms are missing, and DDSDDE is not divided by J",
                    Tangent::of(|d| given.apply(d) / volume + stress.convect(&d.matrix())),
                ),
            ]);
        }
        remedies
    }
}

/// One-sided differences of the Kirchhoff stress over J. DSTRAN moves with F, for the laws that read it.
fn slopes(umat: &mut TestedUmat, call: &Call, stride: f64) -> Result<Option<Tangent>, PathError> {
    let mut slopes = Tangent::default();
    for (position, place) in call.before.places().iter().enumerate() {
        if !umat.space.has(Sym::INDICES[*place]) {
            continue;
        }
        let d = Sym::from_engineering(std::array::from_fn(|i| f64::from(i == *place) * stride)).matrix();
        let end: Mat3 = call.end() + if umat.is_finite_strain() { d * call.end() } else { d };
        let mut moved = call.before.clone();
        moved.dstran[position] += stride;
        moved.dfgrd1.copy_from_slice(end.as_slice());
        let other = match umat.call(moved) {
            Err(PathError::CutBack(_)) => return Ok(None),
            outcome => outcome?,
        };
        slopes.columns[*place] =
            (umat.driven(other.stress() * (other.volume() / call.volume()) - call.stress()) / stride).0;
    }
    Ok(Some(slopes))
}

pub(super) fn check(umat: &mut TestedUmat, programme: &Programme, runs: &[Run]) -> Result<Finding, PathError> {
    let mut comparisons = Vec::new();
    for (place, call) in Run::each(runs) {
        let comparison =
            Comparison::new(umat, programme, call).map_err(|error| error.on_path(&format!("close to {place}")))?;
        comparisons.extend(comparison.map(|comparison| (place, comparison)));
    }
    let (wrong, right): (Vec<_>, Vec<_>) = comparisons.iter().partition(|(_, at)| !at.passes(&at.given));
    let Some((place, worst)) =
        wrong.iter().max_by(|a, b| (a.1.error() - a.1.doubt).total_cmp(&(b.1.error() - b.1.doubt)))
    else {
        return Ok(agreement(&comparisons, umat));
    };

    if comparisons.iter().all(|(_, at)| at.ignores_increment()) {
        return Ok(Finding::fault(
            "the stress does not depend on the increment, while DDSDDE is not zero",
            "the stress is that of the start: DFGRD0 stands for DFGRD1, STRAN lacks DSTRAN, or STRESS is not updated",
        ));
    }

    let evidence = format!(
        "DDSDDE is off by {} at {place}, and wrong at {} of {} increments",
        percent(worst.error()),
        wrong.len(),
        wrong.len() + right.len()
    );
    if umat.declared().is_some_and(|capabilities| capabilities.inexact_tangent) {
        return Ok(Finding::noted(format!(
            "{evidence}; the material asks for an iteration matrix that is not its tangent"
        )));
    }
    let is_symmetrised = |at: &Comparison<'_>| {
        let forms = [0.0, -1.0].map(|times| at.swollen(at.expected, times).symmetric_part());
        forms[..1 + usize::from(programme.reads_increment)]
            .iter()
            .any(|form| at.size(&minus(&at.given, form)) <= TOLERANCE + at.doubt)
    };
    if wrong.iter().all(|(_, at)| is_symmetrised(at)) {
        return Ok(Finding::noted(format!(
            "DDSDDE is the symmetric part of a tangent that is unsymmetric by {}; \
             that is all Abaqus uses without UNSYMM",
            percent(worst.error())
        )));
    }
    // Of the remedies for the worst increment, the one that mends most of the others.
    let mended = |index: usize| wrong.iter().filter(|(_, at)| at.passes(&at.remedies()[index].1)).count();
    let remedies = worst.remedies().into_iter().enumerate().filter(|(_, (_, candidate))| worst.passes(candidate));
    let cause = match remedies.rev().max_by_key(|(index, _)| mended(*index)) {
        Some((_, (cause, _))) => cause.to_owned(),
        None => other_cause(umat, worst, runs, wrong.len() > 4)?,
    };
    Ok(Finding::fault(evidence, cause))
}

fn agreement(comparisons: &[(String, Comparison<'_>)], umat: &TestedUmat) -> Finding {
    let clear: Vec<_> = comparisons.iter().map(|(_, at)| at).filter(|at| at.doubt <= TOLERANCE).collect();
    let largest = |measure: &dyn Fn(&Comparison<'_>) -> f64| clear.iter().map(|at| measure(at)).fold(0.0, f64::max);
    let mut evidence =
        format!("within {:.0e} of differences of the stress, at {} increments", largest(&|at| at.error()), clear.len());
    if 2 * clear.len() < comparisons.len() || clear.is_empty() {
        return Finding::noted(format!(
            "{evidence}; at {} more the stress is too rough to tell",
            comparisons.len() - clear.len()
        ));
    }
    if clear.iter().any(|at| !at.fits(&at.given)) {
        evidence += "; it leaves out s_ij d_kl, as a law in rate form may";
    }
    let skew = largest(&|at| at.size(&minus(&at.given, &at.given.symmetric_part())));
    if skew > 0.01 && umat.user_umat().is_some() {
        return Finding::noted(format!("{evidence}; it is unsymmetric by {}, so the card needs UNSYMM", percent(skew)));
    }
    Finding::passed(evidence)
}

fn other_cause(
    umat: &mut TestedUmat,
    worst: &Comparison<'_>,
    runs: &[Run],
    is_common: bool,
) -> Result<String, PathError> {
    let Comparison { call, given, expected, programme, .. } = worst;
    if given.peak() == 0.0 {
        return Ok("DDSDDE is not set".into());
    }
    let factor = given
        .columns
        .as_flattened()
        .iter()
        .zip(expected.columns.as_flattened())
        .fold([0.0; 2], |[a, b], (x, y)| [a + x * y, b + y * y]);
    let factor = factor[0] / factor[1];
    if factor.is_normal() && worst.passes(&given.scaled(factor.recip())) {
        return Ok(format!("DDSDDE is {factor:.4} times what it should be"));
    }
    let is_elastic = |tangent: &Tangent| worst.size(&minus(tangent, &programme.initial)) <= TOLERANCE;
    if is_elastic(given)
        || (worst.size(&minus(given, &runs[0].calls[0].after.tangent())) < 1e-9
            && worst.size(&minus(expected, &programme.initial)) > 0.05)
    {
        return Ok("DDSDDE is the elastic stiffness, even where the response is not linear; \
                   Newton's method will be slow or fail"
            .into());
    }

    // The tangent of the rate equations is right for an increment that is small enough.
    let start = Mat3::from_column_slice(&call.before.dfgrd0);
    if is_common
        && let Ok(further) =
            umat.step(Some(call), &(call.end() + 0.01 * (call.end() - start)), 0.01 * call.before.clock[2])
        && Comparison::new(umat, programme, &further)?
            .is_some_and(|at| at.error() < 0.05 * worst.error() && !is_elastic(&at.expected))
    {
        return Ok(
            "DDSDDE is the continuum tangent, and not the consistent one: it is right only for a very small increment"
                .into(),
        );
    }
    let places = call.before.places();
    let pairs = (0..places.len()).flat_map(|i| (0..places.len()).map(move |j| (i, j)));
    let terms = pairs.map(|(i, j)| (i + 1, j + 1, given[(places[i], places[j])], expected[(places[i], places[j])]));
    let (i, j, given, expected) =
        terms.max_by(|a, b| (a.2 - a.3).abs().total_cmp(&(b.2 - b.3).abs())).unwrap_or_default();
    Ok(format!(
        "DDSDDE is not the derivative of this update: DDSDDE({i},{j}) is {given:.5e}, \
         and the stress gives {expected:.5e}"
    ))
}
