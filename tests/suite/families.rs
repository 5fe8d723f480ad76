//! Every law, in every family of elements and through every adapter, against the driver under the
//! same constraints. The driver finds its free strains by a solver of its own.

use crate::host::*;
use crate::support::*;

const STEPS: usize = 12;
const STRAINS: [&str; 6] = ["e11", "e22", "e33", "e12", "e13", "e23"];

struct Family {
    name: &'static str,
    ndi: i32,
    /// The host's components.
    places: &'static [usize],
    /// Those of them that move, and those that have no strain.
    driven: &'static [usize],
    held: &'static [usize],
}

const SOLID: Family =
    Family { name: "3D", ndi: 3, places: &[0, 1, 2, 3, 4, 5], driven: &[0, 1, 2, 3, 4, 5], held: &[] };
const PLANE_STRAIN: Family =
    Family { name: "plane strain", ndi: 3, places: &[0, 1, 2, 3], driven: &[0, 1, 3], held: &[2, 4, 5] };
const AXISYMMETRIC: Family = Family { name: "axisymmetric", driven: &[0, 1, 2, 3], held: &[4, 5], ..PLANE_STRAIN };
const PLANE_STRESS: Family = Family { name: "plane stress", ndi: 2, places: &[0, 1, 3], driven: &[0, 1, 3], held: &[] };
const SHELL: Family = Family { name: "axisymmetric shell", ndi: 2, places: &[0, 1], driven: &[0, 1], held: &[3] };
const TRUSS: Family = Family { name: "truss", ndi: 1, places: &[0], driven: &[0], held: &[] };
const BEAM: Family = Family { name: "beam", ndi: 1, places: &[0, 3], driven: &[0, 3], held: &[] };

/// Those that a law can serve.
fn families(law: &str) -> &'static [Family] {
    match law {
        "plane-strain" => &[PLANE_STRAIN],
        "plane-stress" | "hooke-plane-stress" | "wrinkling" => &[PLANE_STRESS, SHELL],
        _ if law.ends_with("-bar") || law == "uniaxial-stress" => &[TRUSS],
        _ => &[SOLID, PLANE_STRAIN, AXISYMMETRIC, PLANE_STRESS, SHELL, TRUSS, BEAM],
    }
}

fn temperature(step: usize) -> f64 {
    60.0 + 2.0 * step.saturating_sub(1) as f64
}

impl Family {
    fn strain(&self, step: usize) -> Matrix {
        let wave = |k: usize| 0.004 * (0.45 * step as f64 * (1.0 + 0.17 * k as f64)).sin() * [-1.0, 0.6][k % 2];
        tensor(&(0..6).map(|k| if self.driven.contains(&k) { wave(k) } else { 0.0 }).collect::<Vec<_>>())
    }

    /// It turns as far as the family can.
    fn gradient(&self, step: usize) -> Matrix {
        let axis = [4, 4, 3].map(|shear| if self.driven.contains(&shear) { 0.15 * step as f64 } else { 0.0 });
        nalgebra::Rotation3::new(axis.into()) * (Matrix::identity() + self.strain(step))
    }

    fn pick(&self, all: [f64; 6]) -> Vec<f64> {
        self.places.iter().map(|place| all[*place]).collect()
    }

    /// The driver's Cauchy stress after each step.
    fn expected(&self, toml: &str, is_finite: bool) -> Vec<Matrix> {
        let is_given = |k: &usize| self.driven.contains(k) || self.held.contains(k);
        let mut columns: Vec<(String, Option<(usize, usize)>)> = Vec::new();
        for (k, (i, j)) in INDICES.into_iter().enumerate() {
            match (is_given(&k), is_finite) {
                (false, _) => columns.push((STRESSES[k].into(), None)),
                (true, false) => columns.push((STRAINS[k].into(), Some((i, j)))),
                (true, true) => {
                    columns.extend([(i, j), (j, i)].map(|(i, j)| (format!("F{}{}", i + 1, j + 1), Some((i, j)))))
                }
            }
        }
        columns.dedup();
        let row = |step: usize| {
            let deformation = if is_finite { self.gradient(step) } else { self.strain(step) };
            let cells = columns.iter().map(|(_, index)| index.map_or(0.0, |index| deformation[index]));
            [step as f64, temperature(step), 0.375].into_iter().chain(cells).collect()
        };
        let names: Vec<&str> = columns.iter().map(|(name, _)| &name[..]).collect();
        let table = drive(
            toml,
            &csv(&format!("time,temperature,crystallinity,{}", names.join(",")), (1..=STEPS).map(row)),
            &[],
        );
        (0..STEPS).map(|row| tensor(&STRESSES.map(|name| table.column(name)[row]))).collect()
    }

    fn virgin(&self, cards: &(Vec<f64>, usize)) -> Call {
        Call { ndi: self.ndi, ..Call::of(cards.clone(), &self.pick([0.0; 6])) }
    }

    /// `got` has the host's stresses, step by step.
    #[track_caller]
    fn assert_agrees(
        &self,
        label: &str,
        got: impl Iterator<Item = Vec<f64>>,
        expected: impl Iterator<Item = Matrix>,
        share: f64,
    ) {
        let (got, expected): (Vec<f64>, Vec<f64>) =
            (got.flatten().collect(), expected.flat_map(|stress| self.pick(components(&stress))).collect());
        let gap = got.iter().zip(&expected).fold(0.0_f64, |gap, (got, expected)| gap.max((got - expected).abs()));
        // With no stiffness of one kind, a law under free faces has no stress but round-off.
        let floor = f64::from(["bulk-potential", "newton", "hysteresis"].contains(&label));
        assert!(
            got.len() == expected.len() && gap <= share * peak(&expected).max(floor),
            "{label}, {}: {gap:e} of {:e}",
            self.name,
            peak(&expected)
        );
    }
}

/// Calls through the steps, each made by `next` from the last.
fn follow(mut call: Call, next: impl Fn(&Call, usize) -> Call) -> impl Iterator<Item = Vec<f64>> {
    (1..=STEPS).map(move |step| {
        let temperature = [temperature(step - 1), temperature(step) - temperature(step - 1)];
        call = Call { temperature, ..next(&call, step) }.done();
        call.stress.clone()
    })
}

fn corotated<'a>(family: &'a Family, stresses: &'a [Matrix]) -> impl Iterator<Item = Matrix> + 'a {
    (1..).zip(stresses).map(|(step, stress)| {
        let (rotation, _) = polar(&family.gradient(step));
        rotation.transpose() * stress * rotation
    })
}

#[test]
fn every_law_serves_every_family_of_umat() {
    for (law, toml) in examples() {
        let (plain, oriented) = (cards(toml, &["--to", "abaqus"]), cards(toml, &["--to", "abaqus", "--orientation"]));
        for family in families(law) {
            let strained = |call: &Call, step: usize| call.strained_to(&family.pick(engineering(&family.strain(step))));
            family.assert_agrees(
                law,
                follow(family.virgin(&plain), strained),
                family.expected(toml, false).into_iter(),
                1e-9,
            );
            // A beam has no F.
            if family.name == BEAM.name {
                continue;
            }
            let expected = family.expected(toml, true);
            let global = |call: &Call, step: usize| call.towards(family.gradient(step));
            family.assert_agrees(law, follow(family.virgin(&plain), global), expected.iter().copied(), 1e-9);
            let local = |call: &Call, step: usize| {
                let (gradient, (rotation, _)) = (family.gradient(step), polar(&family.gradient(step)));
                Call { drot: Some(Matrix::identity()), ..call.towards(rotation.transpose() * gradient * rotation) }
            };
            family.assert_agrees(law, follow(family.virgin(&oriented), local), corotated(family, &expected), 1e-9);
        }
    }
}

#[test]
fn elements_that_have_no_gradient_give_logarithmic_strains_under_nlgeom() {
    for (law, toml) in examples().iter().filter(|(law, _)| families(law).len() > 2 && law != "anisotropic") {
        let plain = cards(toml, &["--to", "abaqus"]);
        for (family, path, unset) in [(&TRUSS, &TRUSS, 0.0), (&BEAM, &TRUSS, 1.0), (&PLANE_STRESS, &PLANE_STRESS, 1.0)]
        {
            let next = |call: &Call, step: usize| Call {
                jstep: [1, 1, 1, 0],
                gradients: [Matrix::identity() * unset; 2],
                ..call.strained_to(&family.pick(engineering(&logarithm(&polar(&path.gradient(step)).1))))
            };
            family.assert_agrees(
                law,
                follow(family.virgin(&plain), next),
                corotated(path, &path.expected(toml, true)),
                1e-9,
            );
        }
    }
}

#[test]
fn every_law_serves_vumat_in_both_precisions() {
    for (law, toml) in examples() {
        let [solid, shell, small] = [&[][..], &["--plane-stress"], &["--small-strain"]]
            .map(|options| cards(toml, &[&["--to", "abaqus-explicit"], options].concat()));
        for family in families(law).iter().filter(|family| family.name != SHELL.name) {
            let (cards, components, places): (_, _, &[usize]) = match family.places.len() {
                6 => (&solid, [3, 3], &[0, 1, 2, 3, 5, 4]),
                3 => (&shell, [3, 1], &[0, 1, 2, 3]),
                len => (&solid, [family.ndi, len as i32 - family.ndi], family.places),
            };
            let pick = |tensor: Matrix| places.iter().map(|place| tensor[INDICES[*place]]).collect::<Vec<_>>();
            let follow = |cards: &(Vec<f64>, usize), is_single: bool, is_finite: bool| {
                let stretch = move |step: usize| polar(&family.gradient(step)).1;
                let strain = move |step: usize| if is_finite { logarithm(&stretch(step)) } else { family.strain(step) };
                let mut block = Block { is_single, ..Block::of(cards.clone(), components) };
                (1..=STEPS).map(move |step| {
                    let next = block.towards(pick(stretch(step)), pick(strain(step) - strain(step - 1)));
                    block = Block { temperatures: [temperature(step - 1), temperature(step)], ..next }.done();
                    family
                        .places
                        .iter()
                        .map(|place| block.held[0][places.iter().position(|candidate| candidate == place).unwrap()])
                        .collect()
                })
            };
            if family.places.len() != 3 {
                family.assert_agrees(law, follow(&small, false, false), family.expected(toml, false).into_iter(), 1e-9);
            }
            if family.name != BEAM.name {
                let expected = family.expected(toml, true);
                family.assert_agrees(law, follow(cards, false, true), corotated(family, &expected), 1e-9);
                // A stretch has seven digits, so a strain of 0.004 has four.
                family.assert_agrees(law, follow(cards, true, true), corotated(family, &expected), 1e-3);
            }
        }
    }
}

#[test]
fn every_law_serves_calculix() {
    for (law, toml) in
        examples().iter().filter(|(law, _)| families(law).len() > 2 && !["maxwell-melt", "mixture"].contains(&&law[..]))
    {
        let cards = cards(toml, &["--to", "calculix", "--initial-temperature", "60"]);
        let virgin = Call { entry: Entry::Calculix(c"@ABAQUSNL_UMAT@M"), jstep: [1, 1, 1, 0], ..SOLID.virgin(&cards) };
        let next =
            |call: &Call, step: usize| call.strained_to(&engineering(&logarithm(&polar(&SOLID.gradient(step)).1)));
        SOLID.assert_agrees(law, follow(virgin, next), corotated(&SOLID, &SOLID.expected(toml, true)), 1e-9);
    }
}

/// With J from the free strains in the state, which follow the material's own.
#[test]
fn the_condensed_tangent_is_that_of_the_kirchhoff_stress_over_the_true_volume() {
    for (_, toml) in examples().iter().filter(|(law, _)| ["anisotropic", "blatz-ko", "j2", "sum"].contains(&&law[..])) {
        let (cards, free) = (cards(toml, &["--to", "abaqus"]), material(toml).state_len());
        for (family, is_finite) in
            [PLANE_STRESS, TRUSS, BEAM].iter().flat_map(|family| [(family, false), (family, true)])
        {
            let (len, has_gradient) = (family.places.len(), is_finite && family.name != BEAM.name);
            let base = Call { jstep: [1, 1, is_finite.into(), 0], ..family.virgin(&cards) };
            let start = if has_gradient {
                base.towards(Matrix::identity() + 20.0 * family.strain(2))
            } else {
                base.strained_to(&family.pick(engineering(&(20.0 * family.strain(2)))))
            }
            .done();
            let call = |place: usize, size: f64| {
                let d = tensor(&std::array::from_fn::<_, 6, _>(|k| {
                    f64::from(k == place) * size * if k < 3 { 1.0 } else { 0.5 }
                }));
                let (strain, one) = (20.0 * family.strain(3), Matrix::identity());
                let call = if has_gradient {
                    start.towards((one + d) * (one + strain))
                } else {
                    start.strained_to(&family.pick(engineering(&(strain + d))))
                }
                .done();
                let driven_volume = if has_gradient { call.gradients[1].determinant() } else { (strain + d)[0].exp() };
                (if is_finite { driven_volume * (call.statev[free] + call.statev[free + 1]).exp() } else { 1.0 }, call)
            };
            let ((volume, centre), stride) = (call(0, 0.0), 1e-6);
            let column = |place: &usize| {
                let [(after, ahead), (before, behind)] = [call(*place, stride), call(*place, -stride)];
                (0..len).map(move |i| (after * ahead.stress[i] - before * behind.stress[i]) / (2.0 * stride * volume))
            };
            assert_close(&centre.ddsdde, &family.places.iter().flat_map(column).collect::<Vec<_>>(), 1e-6);
        }
    }
}

#[test]
fn an_initial_stress_is_kept_in_every_family() {
    let cards = cards(SAND, &["--to", "abaqus"]);
    for family in families("ism-soil") {
        let stress = family.pick([-9.0, -7.0, -8.0, 1.0, 2.0, 0.5]);
        assert_near(&Call { stress: stress.clone(), ..family.virgin(&cards) }.done().stress, &stress, 1e-12);
    }
}

#[test]
fn cards_for_an_orientation_refuse_an_element_that_has_none() {
    let turn = nalgebra::Rotation3::from_euler_angles(0.0, 0.0, 0.1).into_inner();
    let call = SOLID.virgin(&cards(STEEL, &["--to", "abaqus", "--orientation"])).towards(turn);
    Call { drot: Some(turn), ..call }.assert_refused(2, &["this element has none"]);
}

#[test]
fn an_orthotropic_law_tells_the_shears_apart() {
    let shears = [0.0, 0.0, 0.0, 1e-7, 1e-7, 1e-7];
    for (entry, moduli) in
        [(Entry::Abaqus, [2.0, 3.0, 5.0]), (Entry::Calculix(c"M"), [2.0, 3.0, 5.0]), (Entry::Kratos, [2.0, 5.0, 3.0])]
    {
        let call = Call { entry, ..Call::small(ORTHOTROPIC, &shears) }.done();
        assert_close(&call.stress[3..], &moduli.map(|modulus| 1e-7 * modulus), 1e-14);
        assert_close(&[21, 28, 35].map(|at| call.ddsdde[at]), &moduli, 1e-14);
    }
    let block = Block::of(cards(ORTHOTROPIC, &["--to", "abaqus-explicit"]), [3, 3]);
    let stretch = vec![1.0, 1.0, 1.0, 1e-7, 1e-7, 1e-7];
    assert_close(&block.towards(stretch, shears.to_vec()).done().held[0][3..], &[4e-7, 10e-7, 6e-7], 1e-6);
    for via in ["umat", "vumat", "pipe"] {
        let table = drive(ORTHOTROPIC, "e12,e13,e23\n1,1,1\n", &["--via", via]);
        assert_close(&table.last(&["s12", "s13", "s23"]), &[4.0, 6.0, 10.0], 1e-14);
    }
}
