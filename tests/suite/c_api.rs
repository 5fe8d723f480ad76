//! The C API, called through its declarations in `c/hysteron.h`.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};

use crate::host::outcome;
use crate::support::*;

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Step {
    flags: i32,
    duration: f64,
    strains: [[f64; 6]; 2],
    gradients: [[f64; 9]; 2],
    conditions: [f64; 3],
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Response {
    status: i32,
    stress: [f64; 6],
    energies: [f64; 3],
}

type Handle = *mut c_void;

unsafe extern "C" {
    fn hysteron_load(path: *const c_char, name: *const c_char) -> Handle;
    fn hysteron_from_props(props: *const f64, count: usize) -> Handle;
    fn hysteron_free(material: Handle);
    fn hysteron_state_count(material: Handle) -> usize;
    fn hysteron_state_name(material: Handle, index: usize) -> *const c_char;
    fn hysteron_is_unsymmetric(material: Handle) -> i32;
    fn hysteron_initial_state(material: Handle, step: *const Step, stress: *const f64, state: *mut f64) -> i32;
    fn hysteron_update_batch(
        material: Handle,
        count: usize,
        steps: *const Step,
        old: *const f64,
        new: *mut f64,
        responses: *mut Response,
        tangents: *mut f64,
    ) -> i32;
}

#[test]
fn a_batch_goes_on_past_a_point_that_fails() {
    let scratch = Scratch::with(&[("m.toml", &format!("{SAND}[wood]\n{ORTHOTROPIC}"))]);
    let path = CString::new(scratch.path("m.toml").to_str().unwrap()).unwrap();
    let sheared = Step { strains: [[0.0; 6], [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]], ..Step::default() };
    let steps = [sheared, Step { flags: 1, ..sheared }, sheared];
    let (mut old, mut new, mut responses, mut tangents) =
        ([0.0; 18], [9.0; 18], [Response::default(); 3], [f64::NAN; 108]);
    // SAFETY: each array has the length that the header asks for.
    unsafe {
        assert!(
            hysteron_load(path.as_ptr(), null()).is_null() && outcome(2).unwrap_err().1.contains("holds 2 materials")
        );
        let wood = hysteron_load(path.as_ptr(), c"wood".as_ptr());
        assert_eq!(
            (hysteron_state_count(wood), hysteron_is_unsymmetric(wood), hysteron_state_name(wood, 6)),
            (6, 0, null())
        );
        assert_eq!(CStr::from_ptr(hysteron_state_name(wood, 4)), c"initial_stress_13");
        assert_eq!(hysteron_initial_state(wood, &sheared, [7.0; 6].as_ptr(), old[12..].as_mut_ptr()), 0);
        let status = hysteron_update_batch(
            wood,
            3,
            steps.as_ptr(),
            old.as_ptr(),
            new.as_mut_ptr(),
            responses.as_mut_ptr(),
            tangents.as_mut_ptr(),
        );
        assert!(status == 1 && outcome(status).unwrap_err().1.starts_with("point 1: det F = 0"));
        hysteron_free(wood);
    }
    assert_eq!((responses.map(|response| response.status), new), ([0, 1, 0], old));
    assert_near(
        &[responses[0].stress, responses[2].stress].concat(),
        &[0., 0., 0., 2., 3., 5., 7., 7., 7., 9., 10., 12.],
        1e-14,
    );
    assert_near(&[tangents[72 + 28], responses[0].energies[0]], &[3.0, 5.0], 1e-14);
}

/// Simple shears, of which one starts inside out, one ends so, and one is in small strain.
#[test]
fn a_batch_of_rubber_with_no_tangent_checks_each_of_its_points() {
    let (props, rest) = (
        material("law = 'mooney-rivlin'\nc10 = 0.5\nc01 = 0.2\nbulk = 9").props(),
        [1., 0., 0., 0., 1., 0., 0., 0., 1.],
    );
    let sheared = |point: usize| [1., 0., 0., 0.01 * point as f64, 1., 0., 0., 0., 1.];
    let mut steps: Vec<Step> =
        (0..85).map(|point| Step { flags: 1, gradients: [rest, sheared(point)], ..Step::default() }).collect();
    (steps[20].gradients[0][0], steps[40].gradients[1][8], steps[60].flags) = (-1.0, -1.0, 0);
    let mut responses = [Response::default(); 85];
    // SAFETY: each array has the length that the header asks for.
    unsafe {
        let rubber = hysteron_from_props(props.as_ptr(), props.len());
        assert_eq!(
            hysteron_update_batch(rubber, 85, steps.as_ptr(), null(), null_mut(), responses.as_mut_ptr(), null_mut()),
            1
        );
        hysteron_free(rubber);
    }
    for (point, Response { status, stress, energies }) in responses.into_iter().enumerate() {
        let shear = if [20, 40, 60].contains(&point) { 0.0 } else { 0.01 * point as f64 };
        assert_eq!(status, i32::from([20, 40].contains(&point)));
        assert_near(
            &[stress[3], stress[0] - stress[1], energies[0]],
            &[1.4 * shear, 1.4 * shear * shear, 0.7 * shear * shear],
            1e-14,
        );
    }
}

#[test]
fn null_pointers_and_wrong_constants_are_errors() {
    let props = material(STEEL).props();
    // SAFETY: every pointer is null or valid.
    unsafe {
        assert!(hysteron_load(null(), null()).is_null() && hysteron_from_props(props.as_ptr(), 3).is_null());
        let steel = hysteron_from_props(props.as_ptr(), props.len());
        for handle in [null_mut(), steel] {
            assert_eq!(
                hysteron_update_batch(
                    handle,
                    1,
                    &Step::default(),
                    null(),
                    null_mut(),
                    &mut Response::default(),
                    null_mut()
                ),
                2
            );
            hysteron_free(handle);
        }
    }
}
