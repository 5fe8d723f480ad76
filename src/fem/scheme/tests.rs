//! Every scheme on q'' = -q, from q = 1 at rest.

use super::*;
use crate::curve::Curve;

struct Oscillator;

impl EquationsOfMotion for Oscillator {
    fn accelerate(&mut self, _: f64, state: &mut Kinematics) -> Result<(), EvaluationFailed> {
        state.accelerations[0] = -state.positions[0];
        Ok(())
    }
}

/// The position and the velocity after each of `count` steps of `h`.
fn motion(scheme: &Scheme, h: f64, count: usize) -> Vec<[f64; 2]> {
    let mut old = Kinematics { positions: vec![1.0], velocities: vec![0.0], accelerations: vec![-1.0] };
    let (mut new, mut vectors) = (old.clone(), Vec::new());
    let step = |count: usize| {
        match scheme {
            Scheme::Implicit(scheme) => {
                let ImplicitRule { velocity, acceleration, weight, .. } = scheme.rule(h);
                let [q, v, a] = old.each().next().unwrap();
                let change = -(q + acceleration.rate(0.0, v, a)) / (acceleration.increment + weight);
                let rate = |factors: RateFactors| factors.rate(change, v, a);
                [new.positions[0], new.velocities[0], new.accelerations[0]] =
                    [q + change, rate(velocity), rate(acceleration)];
            }
            Scheme::Explicit(scheme) => {
                vectors.resize(scheme.history_vectors() + scheme.work_vectors(), 0.0);
                let (equations, vectors) = (&mut Oscillator, &mut vectors[..]);
                let step = TimeIncrement { equations, length: h, count, last_length: h, old: &old, new: &mut new, vectors };
                assert!(scheme.advance(step).is_ok());
            }
        }
        std::mem::swap(&mut old, &mut new);
        [old.positions[0], old.velocities[0]]
    };
    (0..count).map(step).collect()
}

fn final_state(scheme: &Scheme, h: f64, count: usize) -> [f64; 2] {
    motion(scheme, h, count)[count - 1]
}

fn tchamwa(phi: f64) -> Scheme {
    Scheme::explicit(Tchamwa::new(phi).unwrap())
}

fn chung_lee(beta: f64) -> Scheme {
    Scheme::explicit(ChungLee::new(beta).unwrap())
}

fn zhai(psi: f64, phi: f64) -> Scheme {
    Scheme::explicit(Zhai::new(psi, phi).unwrap())
}

fn bonelli(corrections: usize) -> Scheme {
    Scheme::explicit(Bonelli::new(corrections, 3).unwrap())
}

fn runge_kutta(order: usize) -> Scheme {
    Scheme::explicit(RungeKutta { pair: Pair::of_order(order).unwrap(), absolute_tolerance: 1e-4, relative_tolerance: 1e-4 })
}

fn newmark(beta: f64, gamma: f64) -> Scheme {
    Scheme::implicit(Newmark::new(0.0, beta, gamma).unwrap())
}

fn hht(alpha: f64) -> Scheme {
    Scheme::implicit(Newmark::hht(alpha).unwrap())
}

fn first_order(theta: f64, xi: f64) -> Scheme {
    Scheme::implicit(FirstOrder::new(theta, xi).unwrap())
}

fn limit(scheme: &Scheme) -> f64 {
    match scheme {
        Scheme::Implicit(scheme) => scheme.stability_limit(),
        Scheme::Explicit(scheme) => scheme.stability_limit(),
    }
}

/// The mean factor on the amplitude in a step of `h`, once the start is forgotten.
fn growth(scheme: &Scheme, h: f64) -> f64 {
    let states = motion(scheme, h, 460);
    let size = |first: usize| states[first..first + 60].iter().map(|[q, _]| q.abs()).fold(0.0, f64::max);
    (size(400) / size(100).max(f64::MIN_POSITIVE)).powf(1.0 / 300.0)
}

#[test]
fn each_scheme_gives_its_value_after_twenty_steps() {
    // Backward Euler divides q + iv by 1 + ih in each step.
    let euler = 1.25_f64.powi(-10) * (20.0 * 0.5_f64.atan()).cos();
    let cases = [
        (Scheme::explicit(Central), -0.776041042),
        (tchamwa(1.03), -0.548894038),
        (chung_lee(28.0 / 27.0), -0.783278677),
        (zhai(0.6, 0.5), -0.792248687),
        (newmark(0.25, 0.5), -0.930738714),
        (hht(-0.05), -0.934077155),
        (bonelli(2), -0.824904649),
        (first_order(0.5, 0.5), -0.930738714),
        (first_order(1.0, 1.0), euler),
    ];
    for (case, (scheme, expected)) in cases.iter().enumerate() {
        let [got, _] = final_state(scheme, 0.5, 20);
        assert!((got - expected).abs() < 1e-9, "case {case}: {got}");
    }
}

#[test]
fn each_scheme_has_its_order() {
    let cases = [
        (Scheme::explicit(Central), 2),
        (tchamwa(1.03), 1),
        (chung_lee(28.0 / 27.0), 2),
        (zhai(0.6, 0.5), 2),
        (zhai(0.6, 0.6), 1),
        (bonelli(2), 3),
        (bonelli(3), 3),
        (runge_kutta(3), 3),
        (runge_kutta(4), 4),
        (runge_kutta(5), 5),
        (newmark(0.25, 0.5), 2),
        (newmark(0.3025, 0.6), 1),
        (hht(-0.3), 2),
        (first_order(0.5, 0.5), 2),
        (first_order(0.55, 0.55), 1),
        (first_order(0.5, 1.0), 1),
    ];
    for (case, (scheme, order)) in cases.iter().enumerate() {
        let error = |count: usize| {
            let [q, v] = final_state(scheme, 4.0 / count as f64, count);
            (q - 4_f64.cos()).hypot(v + 4_f64.sin())
        };
        let measured = (error(200) / error(400)).log2();
        assert!((measured - f64::from(*order)).abs() < 0.05, "case {case}: {measured}");
    }
}

#[test]
fn each_limit_is_the_known_one() {
    let cases = [
        (Scheme::explicit(Central), 2.0),
        (tchamwa(1.03), 1.9426),
        (tchamwa(1.1), 1.8257),
        (chung_lee(1.0), 2.0),
        (chung_lee(28.0 / 27.0), 1.8665),
        (zhai(0.5, 0.5), 2.0),
        (zhai(0.6, 0.5), 2.0 / 1.4_f64.sqrt()),
        (zhai(2.0, 0.5), 2.0 / 7_f64.sqrt()),
        (bonelli(1), 2.0),
        (bonelli(2), 2.449),
        (bonelli(3), 1.818),
        (runge_kutta(3), 1.732),
        (newmark(1.0 / 12.0, 0.5), 2.4495),
    ];
    for (case, (scheme, expected)) in cases.iter().enumerate() {
        assert!((limit(scheme) - expected).abs() < 1.1e-3, "case {case}: {}", limit(scheme));
    }
    assert!((limit(&zhai(0.5, 0.6)) - 0.95).abs() < 5e-3);
}

#[test]
fn each_scheme_is_bounded_up_to_its_limit_and_grows_beyond() {
    let zhais =
        [[0.5, 0.5], [0.6, 0.5], [2.0, 0.5], [0.5, 0.6], [0.6, 0.6], [0.8, 0.6], [1.0, 1.0], [0.5, 1.0], [2.0, 1.0]];
    let others = [
        Scheme::explicit(Central),
        tchamwa(1.0),
        tchamwa(1.03),
        tchamwa(2.0),
        chung_lee(1.0),
        chung_lee(28.0 / 27.0),
        bonelli(1),
        bonelli(2),
        bonelli(3),
        runge_kutta(3),
        runge_kutta(4),
        newmark(1.0 / 12.0, 0.5),
        newmark(0.2, 0.6),
    ];
    for (case, scheme) in zhais.map(|[psi, phi]| zhai(psi, phi)).iter().chain(&others).enumerate() {
        for share in [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99] {
            let factor = growth(scheme, share * limit(scheme));
            assert!(factor < 1.0001, "case {case}, at {share} of {}: {factor}", limit(scheme));
        }
        let factor = growth(scheme, 1.01 * limit(scheme));
        assert!(factor > 1.001, "case {case}, beyond {}: {factor}", limit(scheme));
    }
}

#[test]
fn the_pair_of_cash_and_karp_grows_slowly_at_its_limit() {
    let scheme = runge_kutta(5);
    let [q, v] = final_state(&scheme, limit(&scheme), 1);
    assert!((q.hypot(v) - 1.003).abs() < 5e-4, "{}", q.hypot(v));
}

#[test]
fn the_usual_implicit_schemes_are_stable_at_any_step() {
    let schemes = [newmark(0.25, 0.5), hht(-0.05), hht(-1.0 / 3.0), first_order(0.5, 0.5), first_order(0.5, 0.7)];
    for (case, scheme) in schemes.iter().enumerate() {
        assert_eq!(limit(scheme), f64::INFINITY);
        for h in [1.0, 10.0, 1e3] {
            assert!(final_state(scheme, h, 2000)[0].abs() <= 1.0 + 1e-9, "case {case}, at {h}");
        }
    }
    assert!((growth(&hht(-0.05), 1e6) - 0.95 / 1.05).abs() < 5e-3);
}

#[test]
fn the_phi_of_tchamwa_follows_its_curve_and_its_mean() {
    let with = |share: f64, averaging: Option<Averaging>| {
        let mut scheme = Tchamwa::new(1.06).unwrap();
        scheme.moderation = Some(Curve::table(&[[0.0, share], [1.0, share]]).unwrap());
        scheme.averaging = averaging;
        Scheme::explicit(scheme)
    };
    assert!((final_state(&with(0.5, None), 0.5, 20)[0] + 0.548894038).abs() < 1e-9);
    let slow = Averaging { steps: 4, range: [10.0, 20.0] };
    assert!((final_state(&with(0.5, Some(slow)), 0.5, 20)[0] + 0.548894038).abs() < 1e-9);
    // Every mean counts as a real acceleration, so that nothing is damped after the first steps.
    let brisk = Averaging { steps: 4, range: [0.0, 1e-9] };
    assert!((growth(&with(1.0, Some(brisk)), 0.5) - 1.0).abs() < 1e-4);
}
