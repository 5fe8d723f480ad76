//! `hysteron fit`, on synthetic data from closed forms.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::*;

const MODES: &str = "--uniaxial u.csv --equibiaxial e.csv --pure-shear p.csv";

/// The three usual tests of an incompressible Ogden rubber, from its mu and alpha.
fn ogden(terms: &[[f64; 2]]) -> Scratch {
    let scratch = Scratch::new();
    for (name, power) in [("u.csv", -0.5), ("e.csv", -2.0), ("p.csv", -1.0)] {
        let stress = |l: f64| {
            terms.iter().map(|[mu, alpha]| 2.0 * mu / alpha * (l.powf(*alpha) - l.powf(power * alpha)) / l).sum()
        };
        scratch.write(
            name,
            csv("stretch,nominal_stress_MPa", (0..=20).map(|i| 1.0 + 0.15 * f64::from(i)).map(|l| vec![l, stress(l)])),
        );
    }
    scratch
}

fn noise(random: &mut fastrand::Rng) -> f64 {
    (0..12).map(|_| random.f64()).sum::<f64>() - 6.0
}

#[test]
fn three_ogden_terms_are_found_from_no_start() {
    let scratch = ogden(&[[0.41, 1.3], [0.003, 5.0], [0.01, -2.0]]);
    let fitted = scratch.fit(&format!("--law ogden --terms 3 {MODES}"));
    let mut alphas = fitted.values().split_off(3);
    alphas.sort_by(f64::total_cmp);
    assert_near(&alphas, &[-2.0, 1.3, 5.0], 1e-5);

    // The seed alone decides, and not the number of threads.
    let first = scratch.read("out/material.toml");
    succeed(
        scratch.hysteron(&words(&format!("fit --law ogden --terms 3 {MODES} -o out"))).env("RAYON_NUM_THREADS", "5"),
    );
    assert_eq!(scratch.read("out/material.toml"), first);
    scratch.run(&words("check out/material.toml"));
}

#[test]
fn the_simplest_law_that_fits_is_ranked_first() {
    let scratch = ogden(&[[0.8, 2.0], [0.2, -2.0]]);
    let fitted = scratch.fit(&format!("--law neo-hooke,polynomial:2,mooney-rivlin {MODES}"));
    assert_eq!(
        [0, 1, 2].map(|rank| fitted.0["ranking"][rank]["law"].as_str().unwrap()),
        ["mooney-rivlin", "polynomial:2", "neo-hooke"]
    );
    assert_near(&fitted.values(), &[0.4, 0.1], 1e-9);
    assert!(scratch.read("out/others/neo-hooke.toml").contains("c10"));
}

#[test]
fn the_built_in_cards_of_the_report_are_the_same_material() {
    let scratch = ogden(&[[0.41, 1.3], [0.003, 5.0]]);
    for law in [
        "neo-hooke",
        "mooney-rivlin",
        "yeoh",
        "arruda-boyce",
        "polynomial:2",
        "reduced-polynomial:4",
        "ogden:3",
        "yeoh+mullins",
    ] {
        scratch.fit(&format!("--law {law} --starts 2 {MODES}"));
        let page = scratch.read("out/report.html");
        let card = page.split("built in</h3><pre class=\"card\">").nth(1).unwrap().split_once("</pre>").unwrap().0;
        let path = "F11,F22,F33\n2,0.8,0.63\n1.2,0.9,0.93";
        assert_close(
            &drive_file("m.inp", card, path, &[]).columns(&STRESSES),
            &drive(&scratch.read("out/material.toml"), path, &[]).columns(&STRESSES),
            1e-11,
        );
    }
}

/// A line through the origin has its estimate and its standard error in closed form.
#[test]
fn weights_errors_and_statistics_are_those_of_a_straight_line() {
    let line = |slope: f64, wobble: f64| {
        csv(
            "e11,s11",
            [[1.0, wobble], [2.0, -wobble], [3.0, 0.0]].into_iter().map(|[x, off]| vec![0.001 * x, slope * x + off]),
        )
    };
    let scratch =
        Scratch::with(&[("a.csv", &line(100.0, 0.0)), ("b.csv", &line(200.0, 0.0)), ("c.csv", &line(100.0, 14.0))]);
    let young = |flags: &str| scratch.fit(&format!("--law hooke {flags}")).values()[0];
    assert_close(&[young("--uniaxial a.csv --uniaxial b.csv,weight=3")], &[175e3], 1e-8);
    assert_close(
        &[young("--uniaxial a.csv --table b.csv --error relative"), young("--table a.csv --table b.csv --error peak")],
        &[120e3; 2],
        1e-7,
    );
    let fitted = scratch.fit("--law hooke --uniaxial a.csv --uniaxial b.csv,validate");
    assert_near(
        &[fitted.number("/rms"), fitted.number("/validation_rms")],
        &[0.0, 100.0 * (14.0_f64 / 3.0).sqrt()],
        1e-6,
    );

    let fitted = scratch.fit("--law hooke --uniaxial c.csv");
    assert_close(&fitted.values(), &[99e3], 1e-7);
    assert_close(
        &[fitted.number("/parameters/0/standard_error")],
        &[1e3 * ((225.0 + 144.0 + 9.0) / 2.0 / 14.0_f64).sqrt()],
        1e-6,
    );
    let fitted = scratch.fit("--law hooke --uniaxial a.csv --bounds young=:9e4 --free poisson");
    assert_eq!((fitted.values()[0], &fitted.parameter("young")["standing"]), (9e4, &"on a bound".into()));
    assert_eq!(fitted.parameter("poisson")["standing"], "without effect");
}

#[test]
fn the_stable_range_is_reported_and_can_be_required() {
    let scratch = ogden(&[[0.6, 2.0], [-0.1, -2.0]]);
    let fitted = scratch.fit("--law mooney-rivlin --uniaxial u.csv");
    // In uniaxial tension the lateral shear modulus, which goes as c10 + c01 λ², vanishes at λ² = 6.
    assert_near(&[fitted.number("/stability/0/strains/1")], &[6_f64.sqrt() - 1.0], 1e-3);
    assert!(scratch.read("out/report.html").contains("not Drucker-stable"));
    let [c10, c01] = scratch.fit("--law mooney-rivlin --uniaxial u.csv --stable=3").values()[..] else { panic!() };
    assert!(c01 < 0.0 && c10 + 81.0 * c01 > 0.0, "{c10} {c01}");
}

/// Neo-Hooke, two Maxwell branches and hysteresis with an exponent of 2, from rest through `corners` of time and
/// logarithmic strain. Each reversal goes beyond the last or stays within the first loading.
fn rubber(corners: &[[f64; 2]], random: &mut fastrand::Rng) -> String {
    let backbone = |strain: f64| 1.5_f64.sqrt() * 0.15 * (2.0 * 1.5_f64.sqrt() * strain / 0.15).tanh();
    let (mut rows, mut last, mut branches, mut origin) = (Vec::new(), [0.0; 2], [0.0; 2], None::<[f64; 2]>);
    for corner in corners {
        let ([duration, travel], mut friction) = ([0, 1].map(|i| (corner[i] - last[i]) / 20.0), 0.0);
        for row in 1..=20 {
            let [time, strain] = [last[0] + duration * f64::from(row), last[1] + travel * f64::from(row)];
            for (stress, [young, tau]) in branches.iter_mut().zip([[1.5, 0.5], [0.9, 20.0]]) {
                *stress += (young * tau * travel / duration - *stress) * -(-duration / tau).exp_m1();
            }
            friction = origin.map_or(backbone(strain), |[at, stress]| stress + 2.0 * backbone(0.5 * (strain - at)));
            let stress = (2.0 * strain).exp() - (-strain).exp() + branches[0] + branches[1] + friction;
            rows.push(vec![time, strain.exp(), stress / strain.exp() * (1.0 + 0.01 * noise(random))]);
        }
        origin = if corners.iter().any(|other| other[1] != corner[1]) { Some([corner[1], friction]) } else { None };
        last = *corner;
    }
    csv("time,stretch,nominal_stress", rows.into_iter())
}

#[test]
fn a_hyper_visco_hysteretic_rubber_is_recovered_from_noisy_data() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(1));
    scratch.write("slow.csv", rubber(&[[60.0, 0.6], [140.0, -0.2], [200.0, 0.4]], random));
    scratch.write("fast.csv", rubber(&[[1.0, 0.5], [2.4, -0.2], [3.4, 0.3]], random));
    scratch.write("held.csv", rubber(&[[0.1, 0.4], [2.0, 0.4], [100.0, 0.4]], random));
    let branch = |young: f64, viscosity: f64| {
        format!(
            "[[parts]]\nlaw = 'maxwell'\npart = 'deviatoric'\npoisson = 0.5\n\
             young = {{ start = {young} }}\nviscosity = {{ start = {viscosity} }}\n"
        )
    };
    let start = format!(
        "law = 'sum'\n[[parts]]\nlaw = 'neo-hooke'\nc10 = {{ start = 1.5 }}\nbulk = 0\n{}{}\
         [[parts]]\nlaw = 'hysteresis'\nshear = {{ start = 0.333 }}\nlimit = {{ start = 0.45 }}\nprager = {{ start = 0.667 }}\n",
        branch(4.5, 0.0833),
        branch(0.3, 18.0)
    );
    let tests = "--uniaxial slow.csv --uniaxial fast.csv --relaxation held.csv --starts 2";
    scratch.write("m.toml", &start);
    let fitted = scratch.fit(&format!("m.toml {tests}"));
    let names = ["1.c10", "2.young", "2.viscosity", "3.young", "3.viscosity", "4.shear", "4.limit", "4.prager"];
    for (name, truth) in names.into_iter().zip([0.5, 1.5, 0.25, 0.9, 6.0, 1.0, 0.15, 2.0]) {
        fitted.assert_within_three_errors(&format!("part{name}"), truth);
    }

    scratch.write("m.toml", start + "[[parts]]\nlaw = 'neo-hooke'\nc10 = { start = 0.1 }\nbulk = 0");
    let fitted = scratch.fit(&format!("m.toml {tests}"));
    assert_eq!(
        ["part1.c10", "part5.c10", "part4.limit"].map(|name| fitted.parameter(name)["standing"].as_str().unwrap()),
        ["redundant", "redundant", "identified"]
    );
}

#[test]
fn a_creep_test_is_driven_by_its_stress() {
    let rows = (1..=30).map(f64::from).map(|time| vec![time, 0.01 + 0.005 * time]);
    let scratch = Scratch::with(&[("c.csv", &csv("time,strain", rows))]);
    assert_close(
        &scratch.fit("--law maxwell --creep c.csv --held 3 --small-strain").values()[..2],
        &[300.0, 200.0],
        1e-6,
    );
}

#[test]
#[ignore = "needs gfortran"]
fn the_constants_of_a_user_umat_are_fitted() {
    let stress = |strain: f64| (2e5 * strain).min(250.0 + (strain - 250.0 / 2e5) * 2e5 * 3000.0 / 203e3);
    let scratch = Scratch::with(&[(
        "t.csv",
        &csv("e11,s11", (1..=20).map(|i| 5e-4 * f64::from(i)).map(|strain| vec![strain, stress(strain)])),
    )]);
    let umat = project("tests/umats/plastic.F90");
    let fitted = scratch.fit(&format!(
        "--umat {umat} --props 1e5,0.3,100,1000,0 --depvar 7 --free props(1),props(3),props(4) \
         --starts 2 --uniaxial t.csv"
    ));
    assert_near(&fitted.values(), &[2e5, 250.0, 3000.0], 0.01);
    assert_close(
        &Table::parse(&scratch.run(&words("drive out/material.toml t.csv"))).last(&["s11"]),
        &[stress(0.01)],
        1e-7,
    );
}

#[test]
fn trials_that_fail_do_not_end_the_fit() {
    // Gent's rubber locks before the last row at this start, and just after it at the answer.
    let stress = |l: f64| (l - l.powi(-2)) / (1.0 - (l * l + 2.0 / l - 3.0) / 14.0);
    let scratch = Scratch::with(&[(
        "u.csv",
        &csv("stretch,nominal_stress", (1..=12).map(|i| 1.0 + 0.25 * f64::from(i)).map(|l| vec![l, stress(l)])),
    )]);
    assert_close(&scratch.fit("--law gent --free limit=5 --uniaxial u.csv").values(), &[1.0, 14.0], 1e-7);
    let message = scratch.fail(1, &words("fit --law gent --set limit=5 --uniaxial u.csv -o out"));
    assert!(message.contains("no trial") && message.contains("row 7 of u.csv"), "{message}");
}

#[test]
fn nortons_law_is_found_in_pascals() {
    let scratch = Scratch::new();
    for stress in [8e7_f64, 1.2e8] {
        let row = |time: f64| vec![time, stress / 1.6e11 + 1e-64 * stress.powi(7) * time, stress];
        scratch.write(&format!("{stress}.csv"), csv("time,strain,stress", (0..8).map(|i| row(5e5 * f64::from(i)))));
    }
    for flags in ["", "--set exponent=7"] {
        let tests = "--creep 80000000.csv --creep 120000000.csv --small-strain";
        let fitted = scratch.fit(&format!("--law norton --starts 2 --set time_exponent=0 {tests} {flags}"));
        assert_near(&[fitted.values()[0] / 1.6e11, fitted.values()[1] / 1e-64], &[1.0, 1.0], 1e-6);
        assert_eq!(fitted.parameter("coefficient")["standing"], "identified");
    }
}

#[test]
fn a_clay_is_found_from_its_own_undrained_and_oedometer_tests() {
    let clay = "law = 'cam-clay'\ncritical_slope = 1.2\nlambda = 0.25\nkappa = 0.05\nvoid_ratio = 0.9\n\
                preconsolidation = 120.0\npoisson = 0.3";
    let scratch = Scratch::with(&[("m.toml", clay)]);
    let drive = |test: &str| scratch.run(&words(&format!("drive m.toml --rows 15 --substeps 1 --test {test}")));
    scratch.write("u.csv", drive("undrained --pressure 100 --to-strain 0.05"));
    scratch.write("o.csv", drive("oedometer --pressure 50 --to-strain 0.15"));
    for tests in ["--undrained u.csv", "--undrained u.csv --oedometer o.csv"] {
        let fitted = scratch.fit(&format!("--law cam-clay --starts 4 {tests}"));
        assert_near(&fitted.values()[..4], &[1.2, 0.25, 0.05, 120.0], 1e-4);
    }
}

#[test]
fn a_parameter_without_effect_keeps_its_given_value() {
    let metal = "law = 'j2'\nyoung = 2e5\npoisson = 0.3\nyield_stress = 900";
    let scratch = Scratch::with(&[("m.toml", metal), ("t.csv", "strain,stress\n0.001,200\n0.002,300\n0.004,300")]);
    // The given start stays elastic, so another one wins.
    let fitted = scratch.fit("m.toml --free poisson,yield_stress --uniaxial t.csv --small-strain");
    assert_near(&fitted.values(), &[0.3, 300.0], 1e-6);
}

#[test]
fn ctrl_c_keeps_the_best_so_far() {
    let scratch = ogden(&[[0.41, 1.3]]);
    let line = format!("fit --law yeoh+hysteresis --starts 10000 --substeps 10 {MODES} -o out");
    let mut child = scratch.hysteron(&words(&line)).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    log.find(|line| line.starts_with("fitting")).unwrap();
    succeed(&mut scratch.command("sh", &["-c", &format!("kill -INT {}", child.id())]));
    assert!(log.any(|line| line.contains("interrupted")) && child.wait().unwrap().success());
    assert_eq!(Fitted::read(&scratch, "out").0["interrupted"], true);
    material(&scratch.read("out/material.toml"));
}

#[test]
fn the_report_is_self_contained_and_keeps_text_as_text() {
    let scratch = ogden(&[[0.41, 1.3]]);
    scratch.write("<b>&.csv", scratch.read("u.csv").replacen('\n', ",<script>\n", 1));
    scratch.fit("--law yeoh --uniaxial <b>&.csv --name </pre><img>");
    let page = scratch.read("out/report.html").replace("http://www.w3.org/2000/svg", "");
    assert!(
        page.contains("&lt;b&gt;&amp;.csv")
            && page.contains("Predictions in untested modes")
            && page.contains("*USER MATERIAL")
    );
    assert!(!["<script", "<img", "<b>", "http", "src=", "href="].iter().any(|text| page.contains(text)));
}

#[test]
fn a_fit_that_is_not_fully_given_is_refused() {
    let scratch = ogden(&[[0.41, 1.3]]);
    scratch.write("material.toml", STEEL);
    for (line, expected) in [
        ("--law yeoh -o out", "no test to fit"),
        ("--law yoeh --uniaxial u.csv -o out", "did you mean `yeoh`"),
        ("--law yeoh+prony --uniaxial u.csv -o out", "--rate"),
        ("--law yeoh --uniaxial u.csv,wieght=2 -o out", "wieght"),
        ("--law yeoh --uniaxial u.csv --set c40=1 -o out", "no parameter `c40`"),
        ("--law yeoh --uniaxial u.csv --bounds c10=2:1 -o out", "no room"),
        ("material.toml --uniaxial u.csv -o out", "young, poisson"),
        ("material.toml --free young --uniaxial u.csv -o .", "replace its own input"),
    ] {
        let message = scratch.fail(2, &words(&format!("fit {line}")));
        assert!(message.contains(expected), "{message}");
    }
}
