//! What a material does in the usual tests that it was not given.

use super::stability::Reach;
use super::{Channel, Test};
use crate::material::Material;
use crate::point::laboratory::ramps;
use crate::point::{Mode, Rig, Setting, Substeps};

const ROWS: u32 = 60;

/// Each has the model's values for its readings. They go about as far as the tests, and take as long as the first.
pub(crate) fn predictions(material: &Material, tests: &[Test]) -> Vec<Test> {
    let (first, reach) = (&tests[0], Reach::of(tests));
    let (stretch, equibiaxial) = (reach.stretch, reach.ends(Mode::Equibiaxial)[1]);
    let strains = |test: &Test| test.strain(&test.channels[0]).1;
    let was_run = |mode: Mode, end: f64| {
        tests.iter().any(|test| {
            test.rig.is_some_and(|rig| rig.mode == mode) && strains(test).iter().any(|strain| strain / end > 0.1)
        })
    };
    let soil = first.rig.filter(|rig| rig.mode.is_for_soil());
    let loadings = match soil {
        Some(_) => vec![
            ("", Mode::Drained, stretch - 1.0),
            ("", Mode::Undrained, stretch - 1.0),
            ("", Mode::Oedometer, 0.2 * (stretch - 1.0)),
        ],
        None => vec![
            (" tension", Mode::Uniaxial, stretch - 1.0),
            (" compression", Mode::Uniaxial, stretch.powf(-0.75) - 1.0),
            (" tension", Mode::Equibiaxial, equibiaxial - 1.0),
            ("", Mode::PureShear, stretch - 1.0),
            ("", Mode::SimpleShear, stretch - stretch.recip()),
        ],
    };
    let predict = |(suffix, mode, end): (&str, Mode, f64)| {
        let rig = Rig {
            finite_strain: first.path.control.finite_strain,
            confinement: soil.map_or(0.0, |rig| rig.confinement),
            ..Rig::new(mode)
        };
        let corners = if tests.iter().any(Test::has_reversal) { vec![[end, 0.0], [0.0; 2]] } else { vec![[end, 0.0]] };
        let duration = first.path.targets[first.path.targets.len() - 1].time;
        let rate = (duration > 0.0).then(|| corners.len() as f64 * end.abs() / duration);
        let path = rig.path(ramps(
            Setting { temperature: first.path.start().temperature, ..Setting::default() },
            corners,
            ROWS,
            rate,
        ));
        let channel =
            Channel { quantity: rig.actuators()[0][1], label: rig.label(rig.actuators()[0][1]), values: Vec::new() };
        let mut test = Test::new(format!("{}{suffix}", mode.name()), Some(rig), path, vec![channel]);
        test.channels[0].values = test.model(material, Substeps::Fixed(1)).0.remove(0);
        test
    };
    let is_wanted = |(_, mode, end): &(&str, Mode, f64)| {
        mode.suits(material.definition.capabilities.space) && !was_run(*mode, *end)
    };
    loadings.into_iter().filter(is_wanted).map(predict).collect()
}
