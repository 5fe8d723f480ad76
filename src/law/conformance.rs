//! What every law must do. Each law of the catalogue is tried from its declared example: with every
//! combination of its choices, with and without each optional parameter, and with curves of temperature.

use nalgebra::{Rotation3, Vector3};

use super::{
    Capabilities, Category, Conditions, Declaration, Definition, Deformation, Failure, Kind, Presence, Response, Space,
    Step, Symmetry, Value, catalogue,
};
use crate::curve::{Curve, Shape};
use crate::material::Material;
use crate::tensor::{Mat3, Sym, Tangent};

struct Case {
    label: String,
    material: Material,
    capabilities: Capabilities,
    /// The largest term of its tangent in a first step.
    modulus: f64,
}

pub(crate) fn example(law: &Declaration) -> Definition {
    Material::from_toml(&law.example_toml()).unwrap_or_else(|error| panic!("{}: {error}", law.name)).definition
}

/// The example of `law`, and those of its variants whose parameters go together.
pub(crate) fn variants(law: &'static Declaration) -> Vec<Definition> {
    let example = example(law).values;
    let with = |values: &[Value], i: usize, value: Value| [&values[..i], &[value], &values[i + 1..]].concat();
    let mut chosen = vec![example.clone()];
    let mut others = Vec::new();
    for (i, parameter) in law.parameters.iter().enumerate() {
        let mild = || {
            Value::Function(Curve::new(Shape::named("tanh").unwrap(), vec![1.0, 0.3, 0.0, 0.4], Vec::new()).unwrap())
        };
        match (parameter.kind, &example[i]) {
            (Kind::Choice(words), _) => {
                chosen = chosen
                    .iter()
                    .flat_map(|values| (0..words.len()).map(|word| with(values, i, Value::Number(word as f64))))
                    .collect();
            }
            (Kind::Function(_), Value::Absent | Value::Number(_)) => others.push(with(&example, i, mild())),
            (_, Value::Absent) => {}
            _ if parameter.presence == Presence::Optional => others.push(with(&example, i, Value::Absent)),
            _ => {}
        }
    }
    fn heated(value: &Value) -> Value {
        match value {
            Value::Number(number) => Value::Curve(Curve::table(&[[0.0, *number], [100.0, 0.8 * number]]).unwrap()),
            Value::List(terms) => Value::List(terms.iter().map(heated).collect()),
            Value::Function(curve) => Value::Family([(0.0, curve.clone()), (100.0, curve.scaled(0.8).unwrap())].into()),
            other => other.clone(),
        }
    }
    let is_numeric = |kind: Kind| !matches!(kind, Kind::Choice(_) | Kind::Count(_));
    let is_kept =
        |kind: Kind, value: &Value| !is_numeric(kind) || matches!((kind, value), (Kind::Function(_), Value::Number(_)));
    let hot = law
        .parameters
        .iter()
        .zip(&example)
        .map(|(parameter, value)| if is_kept(parameter.kind, value) { value.clone() } else { heated(value) });
    let hot = Definition::new(law, hot.collect()).unwrap();
    chosen.into_iter().chain(others).filter_map(|values| Definition::new(law, values).ok()).chain([hot]).collect()
}

fn cases() -> Vec<Case> {
    catalogue::laws().flat_map(variants).filter_map(Case::new).collect()
}

/// Every wrapper, around the example of every law that it takes.
fn wrapped_cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for wrapper in catalogue::laws().filter(|law| law.parameters[0].name == "of") {
        for inner in catalogue::laws().map(example) {
            // With no stiffness of one kind, a stress-free direction has no definite strain.
            let releases = ["plane-stress", "uniaxial-stress", "wrinkling"].contains(&wrapper.name);
            let is_partial = ["null", "newton", "hysteresis", "bulk-potential"].contains(&inner.declaration.name);
            if !(releases && is_partial) {
                let values = [&[Value::law(inner)], &example(wrapper).values[1..]].concat();
                cases.extend(Definition::new(wrapper, values).ok().and_then(Case::new));
            }
        }
    }
    cases
}

impl Case {
    fn new(definition: Definition) -> Option<Self> {
        let (capabilities, material) = (definition.capabilities, Material::new(definition));
        let label = crate::format::toml::write("case", &material);
        let mut case = (capabilities.category == Category::Mechanical).then_some(Self {
            label,
            material,
            capabilities,
            modulus: 0.0,
        })?;
        let first = &case.path(false, 0.0, 1, 0.7)[0];
        let first = if capabilities.fluid { first.clone() } else { first.at_start() };
        case.modulus =
            case.update(&first, &vec![0.0; case.material.state_len()]).2.peak().max(f64::MIN_POSITIVE.sqrt());
        Some(case)
    }

    /// A loading path, only in the components that the law reads.
    fn path(&self, finite_strain: bool, amplitude: f64, count: usize, duration: f64) -> Vec<Step> {
        let space = self.capabilities.space;
        let step = |i: usize| {
            let times = [i, i + 1].map(|i| i as f64 * duration);
            let [start, end] = times.map(|time| strain_at(time, amplitude));
            let gradient = |strain: Sym, time: f64| rotation_at(time, space) * (strain + Sym::IDENTITY).matrix();
            let finite = Deformation::Finite { start: gradient(start, times[0]), end: gradient(end, times[1]) };
            let mut step = if finite_strain { Step::new(finite) } else { Step::small(start, end) }.within(space);
            let [cold, hot] = times.map(|time| 50.0 + 30.0 * time.sin());
            step.compressibility = Some(1e-5);
            step.lasting(duration).heated(cold, hot).crystallised(0.4)
        };
        (0..count).map(step).collect()
    }

    /// Paths in small and finite strain, for stiff and soft materials.
    fn paths(&self) -> Vec<(f64, Vec<Step>)> {
        [(false, 0.002), (false, 0.1), (true, 0.002), (true, 0.2)]
            .map(|(finite_strain, size)| (size, self.path(finite_strain, size, 30, 0.7)))
            .into()
    }

    fn check_tangent(&self, amplitude: f64, steps: &[Step]) {
        self.follow(steps, |step, old| {
            let h = 1e-6 * amplitude.max(0.02);
            let kirchhoff = |d: Sym| {
                let moved = step.deformed(match step.deformation {
                    Deformation::Small { start, increment } => Deformation::Small { start, increment: increment + d },
                    Deformation::Finite { start, end } => Deformation::Finite { start, end: end + d.matrix() * end },
                });
                self.update(&moved, old).0.stress * moved.volume_ratio()
            };
            let expected = Tangent::of(|d| (kirchhoff(d * h) - kirchhoff(d * -h)) / (2.0 * h * step.volume_ratio()));
            let error = gap(self.update(step, old).2.columns.as_flattened(), expected.columns.as_flattened());
            self.assert_small("tangent", error / self.modulus.max(expected.peak()), 1e-7);
        });
    }

    fn update(&self, step: &Step, old: &[f64]) -> (Response, Vec<f64>, Tangent) {
        // A law that leaves an entry unwritten is refused for the NaN.
        let (mut new, mut tangent) = (vec![f64::NAN; old.len()], Tangent { columns: [[f64::NAN; 6]; 6] });
        let response = self.material.update(step, old, &mut new, Some(&mut tangent));
        (response.unwrap_or_else(|failure| panic!("{}: {failure}", self.label)), new, tangent)
    }

    /// Calls `check` with each step and the state before it.
    fn follow(&self, steps: &[Step], mut check: impl FnMut(&Step, &[f64])) {
        steps.iter().fold(vec![0.0; self.material.state_len()], |state, step| {
            check(step, &state);
            self.update(step, &state).1
        });
    }

    fn assert_small(&self, what: &str, error: f64, tolerance: f64) {
        assert!(error <= tolerance, "{what}: {error:e} exceeds {tolerance:e} for {}", self.label);
    }
}

/// Loads, unloads and turns in all six components, with a decay that nests loops.
fn strain_at(time: f64, amplitude: f64) -> Sym {
    let wave = |k: usize| ((1.0 + 0.13 * k as f64) * time + k as f64).sin() - (k as f64).sin() * (-time).exp();
    let strain = Sym(std::array::from_fn(wave));
    (strain.deviator() + strain.spherical() * 0.3) * (amplitude / (1.0 + 0.1 * time))
}

fn rotation_at(time: f64, space: Space) -> Mat3 {
    let axis = Vector3::new(0.4 * time, (0.7 * time).sin(), -0.25 * time);
    Rotation3::new(match space {
        Space::Solid => axis,
        Space::PlaneStrain | Space::PlaneStress => Vector3::z() * axis.z,
        Space::Bar => Vector3::zeros(),
    })
    .into_inner()
}

/// The empty step that stays where `step` ends.
fn at_end(step: &Step) -> Step {
    let deformation = match step.deformation {
        Deformation::Small { start, increment } => {
            Deformation::Small { start: start + increment, increment: Sym::ZERO }
        }
        Deformation::Finite { end, .. } => Deformation::Finite { start: end, end },
    };
    let [_, temperature] = step.temperatures.unwrap();
    step.deformed(deformation).lasting(0.0).heated(temperature, temperature)
}

fn gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |gap, (a, b)| gap.max((a - b).abs()))
}

fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| peak.max(value.abs()))
}

#[test]
fn the_tangent_is_the_derivative_of_the_update() {
    for case in cases().iter().filter(|case| !case.capabilities.inexact_tangent) {
        case.paths().iter().for_each(|(amplitude, steps)| case.check_tangent(*amplitude, steps));
    }
}

#[test]
fn every_wrapper_keeps_the_exact_tangent_of_every_law() {
    for case in wrapped_cases() {
        for (finite_strain, amplitude) in [(false, 0.004), (true, 0.05)] {
            case.check_tangent(amplitude, &case.path(finite_strain, amplitude, 10, 0.7));
        }
    }
}

#[test]
fn the_declared_symmetry_holds() {
    for case in cases() {
        for (_, steps) in case.paths() {
            case.follow(&steps, |step, old| {
                let is_small = matches!(step.deformation, Deformation::Small { .. });
                if case.capabilities.symmetry >= if is_small { Symmetry::InSmallStrain } else { Symmetry::Always } {
                    let (whole, mask) = (
                        case.update(step, old).2,
                        Sym(Sym::INDICES.map(|index| f64::from(case.capabilities.space.has(index)))),
                    );
                    let tangent = Tangent::of(|d| whole.apply(d.times_each(mask)).times_each(mask));
                    let error = gap(tangent.columns.as_flattened(), tangent.symmetric_part().columns.as_flattened());
                    case.assert_small("symmetry", error / case.modulus, 1e-13);
                }
            });
        }
    }
}

#[test]
fn a_superposed_rotation_turns_the_stress_and_nothing_else() {
    for case in cases() {
        let turn = |i: usize| rotation_at(2.3 * i as f64, case.capabilities.space);
        for amplitude in [0.002, 0.2] {
            let steps = case.path(true, amplitude, 30, 0.7);
            let (mut turned_state, mut i) = (vec![0.0; case.material.state_len()], 0);
            case.follow(&steps, |step, old| {
                let Deformation::Finite { start, end } = step.deformation else { unreachable!() };
                let turned_step = step.deformed(Deformation::Finite { start: turn(i) * start, end: turn(i + 1) * end });
                let (plain, (turned, state, _)) = (case.update(step, old).0, case.update(&turned_step, &turned_state));
                (turned_state, i) = (state, i + 1);

                let scale = case.modulus * amplitude;
                case.assert_small(
                    "objectivity",
                    (turned.stress - plain.stress.transform(&turn(i))).norm() / scale,
                    1e-10,
                );
                let energies =
                    |response: Response| [response.elastic_energy, response.plastic_work, response.viscous_work];
                case.assert_small("energies", gap(&energies(turned), &energies(plain)) / (scale * amplitude), 1e-9);
            });
        }
    }
}

#[test]
fn an_empty_step_changes_nothing() {
    for case in cases() {
        for (amplitude, steps) in case.paths() {
            case.follow(&steps, |step, old| {
                let (before, state, _) = case.update(step, old);
                let (after, same_state, stiffness) = case.update(&at_end(step), &state);
                let scale = case.modulus.max(stiffness.peak()) * amplitude;
                let unexplained = if case.capabilities.fluid { Sym::ZERO } else { after.stress - before.stress };
                case.assert_small("stress", unexplained.norm() / scale, 1e-14);
                case.assert_small("state", gap(&state, &same_state), 1e-14 * peak(&state));
                case.assert_small(
                    "work",
                    (after.plastic_work.abs() + after.viscous_work.abs()) / (scale * amplitude),
                    1e-14,
                );
            });
        }
    }
}

#[test]
fn all_zeros_is_the_virgin_state() {
    for case in cases() {
        let zeros = vec![0.0; case.material.state_len()];
        for (_, steps) in case.paths() {
            let (response, state, tangent) = case.update(&steps[0].at_start(), &zeros);
            assert_eq!((response, &state), (Response::default(), &zeros), "{}", case.label);
            assert!(
                (tangent.peak() > 0.0
                    || case.capabilities.fluid
                    || case.material.definition.declaration.name == "null")
                    && (0..6).all(|i| tangent[(i, i)] >= 0.0),
                "{}",
                case.label
            );
        }
    }
}

#[test]
fn an_update_allocates_nothing_and_does_not_depend_on_the_tangent() {
    for case in cases() {
        for (_, steps) in case.paths() {
            case.follow(&steps, |step, old| {
                let (expected, expected_state, mut tangent) = case.update(step, old);
                let mut new = old.to_vec();
                let allocations = allocation_counter::measure(|| {
                    case.material.update(&step.deformed(step.deformation), old, &mut new, Some(&mut tangent)).unwrap();
                    assert_eq!(case.material.update(step, old, &mut new, None), Ok(expected));
                });
                assert_eq!((allocations.count_total, new), (0, expected_state), "{}", case.label);
            });
        }
    }
}

/// A host may trap these, and would then die in the law.
#[test]
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
fn an_ordinary_update_raises_no_floating_point_exception() {
    unsafe extern "C" {
        safe fn feclearexcept(exceptions: i32) -> i32;
        safe fn fetestexcept(exceptions: i32) -> i32;
    }
    const INVALID_DIVIDE_OVERFLOW: i32 = 1 | 4 | 8;
    let mut raised = std::collections::BTreeSet::new();
    for case in cases().into_iter().chain(wrapped_cases()) {
        let mut check = |step: &Step, old: &[f64]| {
            for with_tangent in [false, true] {
                let (step, mut new, mut tangent) = (step.deformed(step.deformation), old.to_vec(), Tangent::default());
                feclearexcept(INVALID_DIVIDE_OVERFLOW);
                let outcome = case.material.update(&step, old, &mut new, with_tangent.then_some(&mut tangent));
                let exceptions = fetestexcept(INVALID_DIVIDE_OVERFLOW);
                if outcome.is_ok() && exceptions != 0 {
                    raised.insert(format!("exceptions {exceptions} in {}", case.label));
                }
            }
        };
        for (finite_strain, amplitude) in [(false, 0.0), (true, 0.0), (false, 0.004), (true, 1e-9), (true, 0.05)] {
            case.follow(&case.path(finite_strain, amplitude, 10, 0.7), |step, old| {
                check(step, old);
                check(&step.at_start(), old);
                check(&step.at_start().lasting(0.1), old);
            });
        }
        // Equal stretches, no deviator and exact reversals are where formulas divide by zero.
        let shear = Sym([0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
        for direction in [Sym::diagonal([1.0, -0.3, -0.3]), Sym::IDENTITY * -0.3, shear] {
            for finite_strain in [false, true] {
                let step = |sizes: &[f64]| {
                    let [start, end] = [direction * sizes[0], direction * sizes[1]];
                    let small = Deformation::Small { start, increment: end - start };
                    let [start, end] = small.ends();
                    let deformation = if finite_strain { Deformation::Finite { start, end } } else { small };
                    case.path(false, 0.0, 1, 0.1)[0].deformed(deformation).within(case.capabilities.space)
                };
                let mut state = vec![0.0; case.material.state_len()];
                for step in [0.0, 1e-3, 0.01, 0.03, 0.03, 0.02, 0.03, -0.01, 0.0].windows(2).map(step) {
                    check(&step, &state);
                    let old = state.clone();
                    if case.material.update(&step, &old, &mut state, None).is_err() {
                        break;
                    }
                }
            }
        }
    }
    assert!(raised.is_empty(), "{}", raised.into_iter().collect::<Vec<_>>().join("\n"));
}

#[test]
fn the_energies_add_up_to_the_work() {
    for case in cases().iter().filter(|case| !case.capabilities.needs_temperature && !case.capabilities.nominal_energy)
    {
        let (mut stress, mut work, mut turnover, mut stored, mut spent) = (Sym::ZERO, 0.0, 0.0, 0.0, 0.0);
        case.follow(&case.path(false, 0.01, 3000, 0.002), |step, old| {
            let response = case.update(step, old).0;
            let increment = 0.5 * (stress + response.stress).dot(step.increment().strain);
            (stress, stored) = (response.stress, response.elastic_energy);
            work += increment;
            turnover += increment.abs();
            spent += response.plastic_work + response.viscous_work;
            assert!(response.viscous_work >= 0.0, "{}", case.label);
        });
        case.assert_small("energy balance", (work - stored - spent).abs(), 2e-3 * turnover);
    }
}

#[test]
fn props_hold_the_whole_material() {
    for case in cases() {
        let steps = case.path(true, 0.01, 5, 0.7);
        let decoded =
            Case { material: Material::from_props(&case.material.props()).unwrap(), label: case.label.clone(), ..case };
        assert_eq!(decoded.material.props(), case.material.props());
        case.follow(&steps, |step, old| assert_eq!(decoded.update(step, old), case.update(step, old)));
    }
}

#[test]
fn names_and_numbers_are_unique() {
    for law in catalogue::laws() {
        assert_eq!(catalogue::laws().filter(|other| other.name == law.name || other.number == law.number).count(), 1);
    }
    for case in cases() {
        let names: std::collections::HashSet<String> = case.material.state_names().into_iter().collect();
        assert_eq!(names.len(), case.material.state_len(), "{}", case.label);
    }
}

#[test]
fn an_initial_stress_is_kept_or_refused_by_name() {
    for case in cases().into_iter().chain(wrapped_cases()) {
        let step = case.path(true, 0.0, 1, 0.7)[0].at_start();
        let shape = if case.capabilities.space == Space::Bar {
            [1.0, 0.0, 0.0]
        } else if case.capabilities.space == Space::Solid {
            [-1.0, -0.8, -0.9]
        } else {
            [1.0, 0.8, 0.0]
        };
        let (stress, mut state) = (Sym::diagonal(shape) * (1e-4 * case.modulus), vec![0.0; case.material.state_len()]);
        match case.material.definition.prestress(stress, &step, &mut state) {
            Ok(()) => case.assert_small(
                "initial stress",
                (case.update(&step, &state).0.stress - stress).norm() / stress.norm(),
                1e-10,
            ),
            Err(Failure::InitialStressUnsupported { law }) => {
                assert!(case.label.contains(&format!("law = \"{law}\"")), "{}", case.label)
            }
            Err(failure) => assert_eq!(failure, Failure::InitialStressInadmissible),
        }
    }
}

#[test]
fn a_physical_law_gives_finite_properties_without_allocating_and_no_stress() {
    let conditions =
        Conditions { temperatures: Some([80.0, 70.0]), duration: 2.0, pressure: 1e5, slip_speed: 0.3, progress: 0.1 };
    for law in catalogue::laws().flat_map(variants).filter(|law| law.capabilities.category != Category::Mechanical) {
        let allocations =
            allocation_counter::measure(|| assert!(law.law.properties(&conditions).unwrap().named().count() > 0));
        assert_eq!(allocations.count_total, 0);
        assert_eq!(
            law.law.update(&Step::small(Sym::ZERO, Sym::ZERO).heated(70.0, 70.0), &[], &mut [], None),
            Err(Failure::NotMechanical)
        );
    }
}

/// The stresses along a turning path, for comparing two descriptions of one material.
pub(crate) fn stresses(definition: &Definition) -> Vec<f64> {
    let Some(case) = Case::new(definition.clone()) else {
        let conditions = Conditions {
            temperatures: Some([80.0, 70.0]),
            duration: 2.0,
            pressure: 1e5,
            slip_speed: 0.003,
            progress: 0.1,
        };
        return definition.law.properties(&conditions).unwrap().named().map(|(_, value)| value.abs().ln()).collect();
    };
    let mut stresses = Vec::new();
    case.follow(&case.path(true, 0.02, 4, 0.7), |step, old| stresses.extend(case.update(step, old).0.stress.0));
    stresses
}
