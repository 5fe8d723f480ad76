//! `JOB.dat`: the tables that a deck asks for, in the layout of CalculiX.

use std::collections::HashMap;
use std::fmt::Write;
use std::io;
use std::sync::Arc;

use super::fortran::{fraction, real};
use super::{Destination, Writer, spectrum};
use crate::fem::model::Dof;
use crate::fem::{BlockResults, Frame, IntegrationPoint};
use crate::tensor::{Mat3, Stretch, Sym, Vec3};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::format) enum Table {
    Displacements,
    Forces,
    Moments,
    Rotations,
    Temperatures,
    Velocities,
    Accelerations,
    Powers,
    Fluxes,
    Stresses,
    Strains,
    PlasticStrain,
    EnergyDensity,
    State,
    Coordinates,
    Energy,
    Volume,
    Sections,
}

use Table::*;

#[derive(Clone)]
pub(in crate::format) enum When {
    /// So many increments, and the last of the step. Never, if it is 0.
    Every(usize),
    At(Vec<f64>),
    /// Whenever the fields are written.
    Shown,
}

#[derive(Clone)]
pub(in crate::format) struct Request {
    pub table: Table,
    pub set: String,
    pub members: Arc<[usize]>,
    /// Numbers that no node has, and that get a row of zeros.
    pub gaps: Vec<u64>,
    pub when: When,
    pub has_rows: bool,
    pub has_total: bool,
    /// Whether values are in global axes. Otherwise they are in the axes of their node or their material.
    pub is_global: bool,
}

pub(in crate::format) struct Dat {
    /// The requests of each step.
    requests: Vec<Vec<Request>>,
    node_axes: HashMap<usize, Mat3>,
    is_calculix: bool,
}

impl Table {
    pub const NAMES: &'static str =
        "the names are U, UR, V, A, RF, RM, NT, RFL; S, E, PEEQ, ENER, SDV, HFL, COORD, ELSE, EVOL, SF";

    /// A component stands for its whole table.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
            "U" | "UT" => Displacements,
            "UR" => Rotations,
            "RF" | "RT" => Forces,
            "RM" => Moments,
            "NT" => Temperatures,
            "V" => Velocities,
            "A" => Accelerations,
            "RFL" => Powers,
            "HFL" => Fluxes,
            "S" => Stresses,
            "E" | "LE" => Strains,
            "PEEQ" => PlasticStrain,
            "ENER" | "SENER" => EnergyDensity,
            "SDV" => State,
            "COORD" => Coordinates,
            "ELSE" => Energy,
            "EVOL" => Volume,
            "SF" | "SM" => Sections,
            _ => return None,
        })
    }

    pub fn is_nodal(self) -> bool {
        matches!(
            self,
            Displacements | Rotations | Forces | Moments | Temperatures | Velocities | Accelerations | Powers
        )
    }

    /// The number of values in a row of nodes, or in a total.
    fn width(self) -> usize {
        if self.is_nodal() && !matches!(self, Temperatures | Powers) { 3 } else { 1 }
    }

    /// The heading of its rows, and that of its total if it has one.
    fn headings(self) -> (&'static str, Option<&'static str>) {
        match self {
            Displacements => ("displacements (vx,vy,vz) ", None),
            Rotations => ("rotations (rx,ry,rz) ", None),
            Forces => ("forces (fx,fy,fz) ", Some("total force (fx,fy,fz) ")),
            Moments => ("moments (mx,my,mz) ", Some("total moment (mx,my,mz) ")),
            Temperatures => ("temperatures ", None),
            Velocities => ("velocities (vx,vy,vz) ", None),
            Accelerations => ("accelerations (ax,ay,az) ", None),
            Powers => ("heat generation ", Some("total heat generation ")),
            Fluxes => ("heat flux (elem, integ.pnt.,qx,qy,qz) ", None),
            Stresses => ("stresses (elem, integ.pnt.,sxx,syy,szz,sxy,sxz,syz) ", None),
            Strains => ("strains (elem, integ.pnt.,exx,eyy,ezz,exy,exz,eyz) ", None),
            PlasticStrain => ("equivalent plastic strain (elem, integ.pnt.,pe)", None),
            EnergyDensity => ("internal energy density (elem, integ.pnt.,energy) ", None),
            State => ("internal state variables (elem, integ.pnt.,values) ", None),
            Coordinates => ("global coordinates (elem, integ.pnt.,x,y,z) ", None),
            Sections => ("section forces (elem, end, n,v1,v2,t,m1,m2) ", None),
            Energy => ("internal energy (element, energy) ", Some("total internal energy ")),
            Volume => ("volume (element, volume) ", Some("total volume ")),
        }
    }
}

/// What starts it, its values, and whether they are in local axes.
type Row = (String, Vec<f64>, bool);

impl Dat {
    pub fn new(requests: Vec<Vec<Request>>, node_axes: HashMap<usize, Mat3>, is_calculix: bool) -> Self {
        Self { requests, node_axes, is_calculix }
    }

    fn node_rows(&self, request: &Request, frame: &Frame<'_>) -> Vec<Row> {
        let [numbering, _] = frame.model.mesh.numbering();
        let row = |node: usize| {
            let scalar = |value: f64| (format!("{:>10}", numbering.numbers[node]), vec![value], false);
            let vector = match request.table {
                Temperatures => return scalar(frame.temperature(node)),
                // CalculiX counts the loads too.
                Powers if self.is_calculix => return scalar(frame.reaction_flux(node) + frame.applied_flux(node)),
                Powers => return scalar(frame.reaction_flux(node)),
                Velocities => frame.velocity(node),
                Accelerations => frame.acceleration(node),
                Displacements => frame.displacement(node),
                Rotations => frame.rotation(node),
                Moments => frame.reaction_moment(node),
                // CalculiX counts the loads too.
                _ if self.is_calculix && frame.nodal_force(node) == Vec3::zeros() => {
                    frame.reaction(node) + frame.applied_force(node)
                }
                _ if self.is_calculix => frame.nodal_force(node),
                _ => frame.reaction(node),
            };
            let axes = if request.is_global { None } else { self.node_axes.get(&node) };
            (
                format!("{:>10}", numbering.numbers[node]),
                axes.map_or(vector, |axes| axes.tr_mul(&vector)).as_slice().to_vec(),
                axes.is_some(),
            )
        };
        let nodes = request
            .members
            .iter()
            .copied()
            .filter(|node| request.table != Rotations || frame.has(Dof { node: *node, field: 5 }));
        let mut rows: Vec<Row> = nodes.map(row).collect();
        if !request.gaps.is_empty() {
            rows.extend(
                request.gaps.iter().map(|number| (format!("{number:>10}"), vec![0.0; request.table.width()], false)),
            );
            rows.sort_by(|a, b| a.0.cmp(&b.0));
        }
        rows
    }

    fn element_rows(&self, request: &Request, frame: &Frame<'_>) -> Vec<Row> {
        let [_, numbering] = frame.model.mesh.numbering();
        let elements = frame.elements();
        let mut rows = Vec::new();
        for (element, (results, local_element)) in
            request.members.iter().filter_map(|element| Some((*element, elements[*element]?)))
        {
            let label = format!("{:>10}", numbering.numbers[element]);
            let points = results.points(local_element);
            match request.table {
                Energy => {
                    rows.push((label, vec![points.map(|(point, _)| point.volume * self.energy(point)).sum()], false))
                }
                Volume => rows.push((
                    label,
                    vec![points.map(|(point, _)| point.volume * point.volume_ratio(frame.finite_strain)).sum()],
                    false,
                )),
                Sections => {
                    let ends = (1..).zip(frame.section_forces(results, local_element).into_iter().flatten());
                    rows.extend(ends.map(|(end, forces)| (format!("{label} {end:>3}"), forces.to_vec(), false)))
                }
                Fluxes => rows.extend((1..).zip(points.zip(frame.fluxes(results, local_element))).map(
                    |(number, ((point, _), flux))| {
                        let axes = if request.is_global { None } else { results.block.section.orientation };
                        let flux = axes.map_or(flux, |axes| axes.at(point.position).tr_mul(&flux));
                        (format!("{label} {number:>3}"), flux.as_slice().to_vec(), false)
                    },
                )),
                _ => rows.extend((1..).zip(points).map(|(number, (point, state))| {
                    (format!("{label} {number:>3}"), self.at_point(request, frame, results, point, state), false)
                })),
            }
        }
        rows
    }

    /// CalculiX counts what has been dissipated too.
    fn energy(&self, point: &IntegrationPoint) -> f64 {
        point.elastic_energy + if self.is_calculix { point.plastic_work + point.viscous_work } else { 0.0 }
    }

    fn at_point(
        &self,
        request: &Request,
        frame: &Frame<'_>,
        results: BlockResults<'_>,
        point: &IntegrationPoint,
        state: &[f64],
    ) -> Vec<f64> {
        let shown = |tensor: Sym| {
            let axes = match results.block.section.orientation {
                Some(orientation) if !request.is_global => orientation.at(point.position),
                _ => return tensor.0.to_vec(),
            };
            // The axes of Abaqus turn with the material.
            let f = point.displacement_gradient + Mat3::identity();
            let rotation = if frame.finite_strain && !self.is_calculix {
                Stretch::left_of(&f).matrix().try_inverse().map_or(Mat3::identity(), |inverse| inverse * f)
            } else {
                Mat3::identity()
            };
            tensor.transform(&(rotation * axes).transpose()).0.to_vec()
        };
        match request.table {
            Stresses => shown(point.stress),
            Strains if self.is_calculix && frame.finite_strain => shown(point.green_strain()),
            Strains => shown(point.strain(frame.finite_strain)),
            PlasticStrain => vec![results.plastic_strain().map_or(0.0, |entry| state[entry])],
            EnergyDensity => vec![self.energy(point)],
            Coordinates => point.position.as_slice().to_vec(),
            _ => state.to_vec(),
        }
    }

    fn table(&self, text: &mut String, request: &Request, frame: &Frame<'_>) {
        let rows_of = |request: &Request| {
            if request.table.is_nodal() { self.node_rows(request, frame) } else { self.element_rows(request, frame) }
        };
        let (heading, total) = request.table.headings();
        let mut write = |heading: &str, rows: &[Row]| {
            let _ = write!(
                text,
                "\n {heading}for set {} and time {}\n\n",
                request.set.replace(char::is_control, " "),
                fraction(frame.progress.time)
            );
            for (label, values, is_local) in rows {
                *text += label;
                for value in values.iter() {
                    real(text, *value);
                }
                *text += if *is_local { " L\n" } else { "\n" };
            }
        };
        if request.has_rows || total.is_none() {
            write(heading, &rows_of(request));
        }
        if let Some(heading) = total
            && request.has_total
        {
            let rows = rows_of(&Request { is_global: true, ..request.clone() });
            let sums = (0..request.table.width()).map(|column| rows.iter().map(|row| row.1[column]).sum()).collect();
            write(heading, &[(" ".repeat(6), sums, false)]);
        }
    }
}

impl Writer for Dat {
    fn frame(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let progress = frame.progress;
        let mut text = String::new();
        let is_due = |request: &&Request| match &request.when {
            _ if progress.increment == 0 => false,
            When::Shown => progress.has_field_output,
            When::Every(period) => *period > 0 && (progress.is_last || progress.increment.is_multiple_of(*period)),
            When::At(times) => {
                progress.is_last || times.iter().any(|time| (time - progress.time).abs() <= 1e-9 * time.abs())
            }
        };
        for request in self.requests[progress.step].iter().filter(is_due) {
            self.table(&mut text, request, frame);
        }
        // A deck that asks for nothing gets the displacements at the end of each step.
        if progress.is_last && self.requests.iter().all(Vec::is_empty) {
            let members = (0..frame.model.mesh.positions.len()).collect();
            self.table(
                &mut text,
                &Request {
                    table: if frame.model.steps[progress.step].procedure.is_thermal() {
                        Temperatures
                    } else {
                        Displacements
                    },
                    set: "NALL".into(),
                    members,
                    gaps: Vec::new(),
                    when: When::Every(1),
                    has_rows: true,
                    has_total: false,
                    is_global: true,
                },
                frame,
            );
        }
        if text.is_empty() && to.has(".dat") { Ok(()) } else { to.append(".dat", text.as_bytes()) }
    }

    fn mode(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let Some((all, index)) = frame.mode else { return Ok(()) };
        let mut text = if index == 0 { spectrum::tables(all) } else { String::new() };
        let is_wanted = |request: &&Request| {
            !matches!(request.when, When::Every(0))
                && matches!(request.table, Displacements | Rotations | Stresses | Strains)
        };
        for (place, request) in self.requests[frame.progress.step].iter().filter(is_wanted).enumerate() {
            if place == 0 {
                text += &format!("\n{:20}E I G E N V A L U E    N U M B E R {:>5}\n\n", "", index + 1);
            }
            self.table(&mut text, request, frame);
        }
        to.append(".dat", text.as_bytes())
    }
}
