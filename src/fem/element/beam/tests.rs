use super::*;

#[test]
fn the_forces_the_stiffness_and_the_gyroscopic_matrix_are_derivatives() {
    let beam = Beam {
        n1_direction: Vec3::z(),
        principal_angle: 0.3,
        young: 2.0,
        shear: 0.8,
        area: 1.0,
        moments: [0.05, 0.02],
        quartic: 0.004,
        torsion: 0.03,
        warping: Some(0.001),
        shear_factor: 0.85,
        shear_centre: [0.1, -0.05],
        rotary_inertia: Vec3::new(0.07, 0.02, 0.05),
        ..Beam::default()
    };
    let mut random = fastrand::Rng::with_seed(1);
    let [motion, velocities] = [0.2, 2.0].map(|size| BeamVector::from_fn(|_, _| size * (random.f64() - 0.5)));
    let positions = [Vec3::zeros(), Vec3::new(1.0, 0.5, 0.2)];
    let ends = Ends::new(&beam, &[0, 1], &positions, &Dofs::new(vec![0; 2]), None).moved(&motion);
    let at = |change: BeamVector| {
        let frame = Corotation::new(&ends.moved(&change));
        let local = LocalResponse::new(&beam, &Interpolation::new(&beam, ends.initial_length()), frame.deformation, true);
        (local.energy, frame.global_force(&local.forces), frame.global_stiffness(&local.stiffness, Some(&local.forces)))
    };
    let inertia = |change: BeamVector| BeamInertia::new(&beam, 1.0, &ends, &(velocities + change));
    let (_, forces, stiffness) = at(BeamVector::zeros());
    let gyroscopic = inertia(BeamVector::zeros()).gyroscopic_matrix;
    let errors = (0..14).map(|dof| {
        let [(more, pushed, _), (less, pulled, _)] = [1e-6, -1e-6].map(|step| at(BeamVector::ith(dof, step)));
        let [faster, slower] = [0.5, -0.5].map(|step| inertia(BeamVector::ith(dof, step)).gyroscopic_force);
        Vec3::new(
            ((more - less) / 2e-6 - forces[dof]).abs() / forces.norm(),
            ((pushed - pulled) / 2e-6 - stiffness.column(dof)).norm() / stiffness.norm(),
            (faster - slower - gyroscopic.column(dof)).norm() / gyroscopic.norm(),
        )
    });
    // As in Le (2013), the stiffness leaves out how the twist of the frame depends on the bending of the ends.
    let worst = errors.fold(Vec3::zeros(), |worst, error| worst.sup(&error));
    assert!(worst < Vec3::new(1e-8, 1e-4, 1e-7), "{worst}");
}
