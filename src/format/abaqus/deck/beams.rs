//! `*BEAM SECTION` and `*BEAM GENERAL SECTION`, with the cards that follow them.

use std::f64::consts::PI;

use super::Reader;
use super::data::{Data, Line, Outcome};
use super::structures::Form;
use crate::fem::model::{Beam, Section};
use crate::law::Value;
use crate::material::Material;
use crate::tensor::Vec3;

/// Each rectangle is its width, its height, and how high its centre is. A negative width makes a hole.
fn of_rectangles(rectangles: &[[f64; 3]], [width, height]: [f64; 2]) -> Beam {
    let integral = |across: i32, up: i32| {
        let power =
            |low: f64, high: f64, order: i32| (high.powi(order + 1) - low.powi(order + 1)) / f64::from(order + 1);
        rectangles
            .iter()
            .map(|[a, b, z]| power(-a / 2.0, a / 2.0, across) * power(z - b / 2.0, z + b / 2.0, up))
            .sum::<f64>()
    };
    let area = integral(0, 0);
    let moments = [integral(2, 0), integral(0, 2)];
    Beam {
        area,
        moments,
        quartic: integral(4, 0) + 2.0 * integral(2, 2) + integral(0, 4) - (moments[0] + moments[1]).powi(2) / area,
        corners: [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]]
            .map(|[y, z]| [0.5 * width * y, 0.5 * height * z])
            .into(),
        ..Beam::default()
    }
}

fn ring(outer: f64, inner: f64, shear_factor: f64) -> Beam {
    let integral = |order: i32| 2.0 * PI * (outer.powi(order + 2) - inner.powi(order + 2)) / f64::from(order + 2);
    let (area, torsion) = (integral(0), integral(2));
    let quartic = integral(4) - torsion * torsion / area;
    Beam {
        area,
        moments: [0.5 * torsion; 2],
        quartic,
        torsion,
        shear_factor,
        radius: outer,
        torsion_stress: outer / torsion,
        ..Beam::default()
    }
}

fn general(line: Line<'_>) -> Outcome<Beam> {
    let [area, i11, i12, i22, torsion, sectorial, warping] = line.at_most(7)?.numbers(0)?;
    if sectorial != 0.0 {
        return Err(line
            .word(5)
            .error("a sectorial moment is not supported", "refer the warping to the shear centre, where it is 0"));
    }
    let angle = if i12 == 0.0 { 0.0 } else { 0.5 * (2.0 * i12).atan2(i22 - i11) };
    let first = i22 * angle.cos().powi(2) + i11 * angle.sin().powi(2) + i12 * (2.0 * angle).sin();
    Ok(Beam {
        principal_angle: angle,
        area,
        moments: [first, i11 + i22 - first],
        torsion,
        warping: Some(warping),
        shear_factor: 1.0,
        ..Beam::default()
    })
}

/// The properties of a named cross-section. The shear factor is Cowper's (1966), as Abaqus rounds it.
fn profile(name: &str, line: Line<'_>) -> Outcome<Beam> {
    let sizes = line.words().map(|word| word.number()).collect::<Outcome<Vec<_>>>()?;
    let beam = match (name, &sizes[..]) {
        ("GENERAL", _) => return general(line),
        _ if sizes.iter().any(|size| *size <= 0.0) => None,
        ("CIRC", [radius]) => Some(ring(*radius, 0.0, 0.89)),
        ("PIPE", [radius, wall]) if wall <= radius => Some(ring(*radius, radius - wall, 0.53)),
        ("RECT", &[a, b]) => {
            let (long, short) = (a.max(b), a.min(b));
            let series: f64 =
                (0..50).map(|k| f64::from(2 * k + 1)).map(|n| (0.5 * n * PI * long / short).tanh() / n.powi(5)).sum();
            let torsion = long * short.powi(3) * (1.0 / 3.0 - 64.0 * short * series / (PI.powi(5) * long));
            let torsion_stress = (3.0 * long + 1.8 * short) / (long * short).powi(2);
            Some(Beam { torsion, torsion_stress, shear_factor: 0.85, ..of_rectangles(&[[a, b, 0.0]], [a, b]) })
        }
        ("BOX", &[a, b, t1, t2, t3, t4]) if t1 == t3 && t2 == t4 && 2.0 * t1 < a && 2.0 * t2 < b => {
            let enclosed = (a - t1) * (b - t2);
            let torsion = 2.0 * enclosed * enclosed / ((a - t1) / t2 + (b - t2) / t1);
            let torsion_stress = 0.5 / (enclosed * t1.min(t2));
            Some(Beam {
                torsion,
                torsion_stress,
                shear_factor: 0.44,
                ..of_rectangles(&[[a, b, 0.0], [2.0 * t1 - a, b - 2.0 * t2, 0.0]], [a, b])
            })
        }
        ("I", &[origin, h, b, b2, t, t2, web])
            if b == b2 && t == t2 && (2.0 * origin - h).abs() < 1e-6 * h && 2.0 * t < h =>
        {
            let torsion = (2.0 * b * t.powi(3) + (h - t) * web.powi(3)) / 3.0;
            let arm = 0.5 * (h - t);
            let warping = Some(t * b.powi(3) * arm * arm / 6.0);
            let torsion_stress = t.max(web) / torsion;
            let plates = of_rectangles(&[[b, t, arm], [b, t, -arm], [web, h - 2.0 * t, 0.0]], [b, h]);
            Some(Beam { torsion, torsion_stress, warping, shear_factor: 0.44, ..plates })
        }
        _ => None,
    };
    let cure = "give them all; a box or an I must be symmetric about both axes, or else be a GENERAL section";
    beam.ok_or_else(|| line.word(0).error(format!("these are not the sizes of a {name} section"), cure))
}

impl Reader<'_> {
    pub(super) fn beam_section(&mut self, data: Data<'_>) -> Outcome {
        data.at_most(3)?;
        let lines: Vec<_> = data.lines().collect();
        let first = data.first_line()?;
        let is_general = data.keyword() == "BEAMGENERALSECTION";
        let name = if is_general && !data.has("SECTION") { "GENERAL".into() } else { data.required("SECTION")?.name() };
        let mut beam = profile(&name, first)?;
        let (mut section, [young, shear]) = if is_general {
            general_material(data, &lines, self.needs.temperatures)?
        } else {
            self.elastic_material(data)?
        };
        // The last line of a general section has its moduli.
        let guide = match lines.get(1) {
            Some(line) if lines.len() > 2 || !is_general => Some(line.at_most(3)?.vector(0)?),
            _ => None,
        };
        beam.n1_direction =
            self.placement * guide.and_then(|direction| direction.try_normalize(0.0)).unwrap_or(-Vec3::z());
        (beam.young, beam.shear, section.thickness_or_area) = (young, shear, beam.area);
        self.assign(data, section, Form::Beam(Box::new(beam)))
    }

    fn elastic_material(&mut self, data: Data<'_>) -> Outcome<(Section, [f64; 2])> {
        let section = self.material(data)?;
        let law = &section.material.definition;
        let is_hooke = law.declaration.name == "hooke" && law.choice("part") == Some("full");
        match is_hooke.then(|| [law.value("young"), law.value("poisson")]) {
            Some([&Value::Number(young), &Value::Number(poisson)]) => {
                Ok((section, [young, 0.5 * young / (1.0 + poisson)]))
            }
            _ => Err(data.required("MATERIAL")?.error(
                "a beam is elastic and isotropic, with constant moduli and no expansion",
                "for another law, use shells or solids",
            )),
        }
    }

    /// `*SHEAR CENTER` and `*BEAM ADDED INERTIA`.
    pub(super) fn beam_detail(&mut self, data: Data<'_>) -> Outcome {
        data.at_most(1)?;
        let (line, Some((section, Form::Beam(beam)))) = (data.first_line()?, self.sections.last_mut()) else {
            return Err(data.undefined("section of a beam before this card", "put it after one"));
        };
        let (sine, cosine) = beam.principal_angle.sin_cos();
        if data.keyword() == "SHEARCENTER" {
            let [y, z] = line.at_most(2)?.numbers(0)?;
            beam.shear_centre = [cosine * y + sine * z, cosine * z - sine * y];
            return Ok(());
        }
        match line.at_most(7)?.numbers(0)? {
            [mass, 0.0, 0.0, 0.0, i11, i22, 0.0] if sine == 0.0 && mass.min(i11).min(i22) >= 0.0 => {
                // The added mass has only the rotary inertia that is given.
                beam.rotary_inertia += Vec3::new(i11 + i22, i11, i22);
                beam.added_mass += mass;
                section.density.get_or_insert(0.0);
                Ok(())
            }
            _ => Err(line.word(0).error(
                "an added inertia must be at the centroid, and in the principal axes",
                "give the mass, three zeros, I11 and I22",
            )),
        }
    }
}

/// The material of a general section, from its last line, with Young's modulus and the shear modulus.
fn general_material(data: Data<'_>, lines: &[Line<'_>], is_heated: bool) -> Outcome<(Section, [f64; 2])> {
    let line = lines[1..]
        .last()
        .ok_or_else(|| data.error("this section has no moduli", "give a line for n1, and one for E and G"))?;
    let mut moduli = line.at_most(3)?.numbers(0)?;
    moduli[2] *= f64::from(is_heated);
    let [young @ 1e-100..1e100, shear @ 1e-100..1e100, 0.0] = moduli else {
        return Err(line.word(0).error("these are not two positive moduli, with no expansion", "give E and G alone"));
    };
    let material = Material::from_toml(&format!("law = 'hooke'\nyoung = {young:e}\npoisson = 0"))?;
    Ok((
        Section { density: data.number("DENSITY")?, ..Section::new(data.required("ELSET")?.name(), material) },
        [young, shear],
    ))
}
