//! `JOB.pvd`, and a `JOB_NNNN.vtu` for each frame; `JOB_modes.pvd`, and a `JOB_mode_NNNN.vtu` for each mode.
//! Tensors are in the order of VTK: xx, yy, zz, xy, yz, xz.

use std::io::{self, BufWriter, Write};
use std::time::{Duration, Instant};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rayon::prelude::*;

use super::nodal::{self, Values};
use super::{Destination, Writer};
use crate::fem::archive::{Checkpointed, stored};
use crate::fem::model::JointVector;
use crate::fem::{BlockResults, Frame};
use crate::format::markup::Text;
use crate::format::number::Exact;
use crate::mesh::{Cell, Family};
use crate::tensor::{Sym, Vec3};

#[derive(Default)]
pub(crate) struct Vtk {
    /// The time of each frame so far, and the number of modes.
    times: Vec<f64>,
    modes: usize,
    /// When the index was last written, since a long one is not worth writing after each quick increment.
    indexed: Option<Instant>,
    /// The part of a frame that never changes.
    layout: String,
}

stored!(Vtk: times, modes; without indexed, layout);

fn suffix(frame: usize) -> String {
    format!("_{frame:04}.vtu")
}

/// The end of the file name of a mode shape. Modes count from 1, through all the steps.
fn mode_suffix(mode: usize) -> String {
    format!("_mode_{mode:04}.vtu")
}

fn index(to: &Destination, name: &str, entries: impl Iterator<Item = (f64, String)>) -> io::Result<()> {
    let entry =
        |(time, suffix)| format!("<DataSet timestep=\"{}\" file=\"{}{suffix}\"/>\n", Exact(time), Text(&to.job));
    let text = format!("{}{}</Collection>\n</VTKFile>\n", head("Collection"), entries.map(entry).collect::<String>());
    to.replace(name, text.as_bytes())
}

fn tensor(Sym([xx, yy, zz, xy, xz, yz]): Sym) -> [f64; 6] {
    [xx, yy, zz, xy, yz, xz]
}

impl Vtk {
    fn write(&mut self, to: &Destination, suffix: &str, frame: &Frame<'_>) -> io::Result<()> {
        let [node_numbers, element_numbers] = frame.model.mesh.numbering();
        let elements = frame.elements().into_iter().enumerate();
        let elements: Vec<_> = elements
            .filter_map(|(element, owner)| owner.map(|(results, local_element)| (element, results, local_element)))
            .collect();
        if self.layout.is_empty() {
            self.layout = layout(&frame.model.mesh.positions, &cells(frame, &elements));
        }
        let (mut at_nodes, mut in_cells) = rayon::join(|| point_data(frame), || cell_data(frame, &elements));
        at_nodes.push(integers("node_id", node_numbers.numbers.into_iter()));
        in_cells.push(integers("element_id", elements.iter().map(|(element, ..)| element_numbers.numbers[*element])));
        let pieces = pieces(&self.layout, &at_nodes, (!elements.is_empty()).then_some(&in_cells));
        to.replace_with(suffix, |file| {
            let mut file = BufWriter::new(file);
            pieces.into_iter().try_for_each(|piece| file.write_all(piece.as_bytes())).and_then(|()| file.flush())
        })
    }

    /// The frames of an earlier and longer run would pass for those of this one.
    fn remove_older(&self, to: &Destination) {
        let remove = |suffix: String| std::fs::remove_file(to.path(&suffix)).is_ok();
        for (first, suffix) in [(self.times.len(), suffix as fn(usize) -> String), (self.modes + 1, mode_suffix)] {
            (first..).take_while(|old| remove(suffix(*old))).for_each(drop);
        }
        if self.modes == 0 {
            remove("_modes.pvd".into());
        }
    }
}

impl Writer for Vtk {
    fn fields(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        self.write(to, &suffix(self.times.len()), frame)?;
        self.times.push(frame.progress.time);
        if self.times.len() < 100 || self.indexed.is_none_or(|then| then.elapsed() > Duration::from_secs(1)) {
            self.finish(to, frame)
        } else {
            Ok(())
        }
    }

    fn mode(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        self.modes += 1;
        self.write(to, &mode_suffix(self.modes), frame)?;
        index(to, "_modes.pvd", (1..=self.modes).map(|mode| (mode as f64, mode_suffix(mode))))
    }

    fn finish(&mut self, to: &mut Destination, _: &Frame<'_>) -> io::Result<()> {
        self.indexed = Some(Instant::now());
        self.remove_older(to);
        index(to, ".pvd", self.times.iter().copied().zip((0..).map(suffix)))
    }

    fn memory(&mut self) -> Option<(&'static str, &mut dyn Checkpointed)> {
        Some(("vtk", self))
    }
}

fn head(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n\
         <VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <{kind}>\n"
    )
}

fn array<const N: usize>(name: &str, kind: &str, components: usize, values: impl Iterator<Item = [u8; N]>) -> String {
    let mut bytes = Vec::with_capacity(8 + N * values.size_hint().0);
    bytes.resize(8, 0);
    for value in values {
        bytes.extend_from_slice(&value);
    }
    let length = (bytes.len() as u64 - 8).to_le_bytes();
    bytes[..8].copy_from_slice(&length);
    let width = if components > 1 { format!(" NumberOfComponents=\"{components}\"") } else { String::new() };
    let mut text = format!("<DataArray Name=\"{}\" type=\"{kind}\"{width} format=\"binary\">", Text(name));
    text.reserve(bytes.len() / 3 * 4 + 32);
    text += &STANDARD.encode(bytes);
    text + "</DataArray>\n"
}

fn reals<const N: usize>(name: &str, values: impl Iterator<Item = [f64; N]>) -> String {
    array(name, "Float64", N, values.flatten().map(f64::to_le_bytes))
}

pub(in crate::format) fn integers(name: &str, values: impl Iterator<Item = u64>) -> String {
    array(name, "Int64", 1, values.map(u64::to_le_bytes))
}

/// The type, and the nodes in VTK's order.
pub(in crate::format) fn cell(Cell { shape, nodes }: &Cell) -> (u8, Vec<usize>) {
    let (kind, order): (u8, &[usize]) = match (shape.family, nodes.len()) {
        (Family::Line, count) => ([3, 21, 35][count - 2], &[]),
        (Family::Triangle, _) => ([5, 22, 69][shape.degree - 1], &[]),
        (Family::Quadrangle, 16) => (70, &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8, 11, 10, 12, 13, 15, 14]),
        (Family::Quadrangle, count) => (if count == 8 { 23 } else { [9, 28][shape.degree - 1] }, &[]),
        (Family::Tetrahedron, _) => ([10, 24][shape.degree - 1], &[]),
        (Family::Wedge, 6) => (13, &[0, 2, 1, 3, 5, 4]),
        (Family::Wedge, count) => (if count == 15 { 26 } else { 32 }, &[]),
        (Family::Hexahedron, count) => (if count == 20 { 25 } else { [12, 29][shape.degree - 1] }, &[]),
    };
    (kind, if order.is_empty() { nodes.clone() } else { order.iter().map(|place| nodes[*place]).collect() })
}

fn cells(frame: &Frame<'_>, elements: &[(usize, BlockResults<'_>, usize)]) -> Vec<(u8, Vec<usize>)> {
    let mesh = &frame.model.mesh;
    let mut cells: Vec<(u8, Vec<usize>)> =
        elements.iter().map(|(element, ..)| cell(&mesh.elements[*element].cell)).collect();
    // Springs and masses are drawn only where there is nothing else, since they have no stress to show.
    if cells.is_empty() {
        cells.extend(frame.model.discrete_elements.iter().map(|element| (3, element.ends.nodes().into())));
        let vectors = frame.model.joints.iter().flat_map(|joint| &joint.vectors[..1]);
        cells.extend(vectors.filter_map(|vector| {
            if let JointVector::Between(nodes) = vector { Some((3, nodes.to_vec())) } else { None }
        }));
        let lone = frame
            .model
            .masses
            .iter()
            .map(|mass| mass.node)
            .chain(frame.model.rotary_inertias.iter().map(|inertia| inertia.node));
        cells.extend(lone.map(|node| (1, vec![node])));
    }
    cells
}

/// The start of a file, with its points and its cells.
fn layout(positions: &[Vec3], cells: &[(u8, Vec<usize>)]) -> String {
    let ends = cells.iter().scan(0, |end, (_, nodes)| Some(*end + nodes.len() as u64).inspect(|next| *end = *next));
    let arrays = integers("connectivity", cells.iter().flat_map(|(_, nodes)| nodes).map(|node| *node as u64))
        + &integers("offsets", ends)
        + &array("types", "UInt8", 1, cells.iter().map(|(kind, _)| [*kind]));
    let points = reals("Points", positions.iter().map(|position| (*position).into()));
    let piece = format!("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">", positions.len(), cells.len());
    format!("{}{piece}\n<Points>\n{points}</Points>\n<Cells>\n{arrays}</Cells>\n", head("UnstructuredGrid"))
}

/// All the text of a file, in order.
fn pieces<'a>(layout: &'a str, at_nodes: &'a [String], in_cells: Option<&'a [String]>) -> Vec<&'a str> {
    let mut pieces = vec![layout];
    for (open, arrays, close) in
        [("<PointData>\n", Some(at_nodes), "</PointData>\n"), ("<CellData>\n", in_cells, "</CellData>\n")]
    {
        if let Some(arrays) = arrays {
            pieces.push(open);
            pieces.extend(arrays.iter().map(String::as_str));
            pieces.push(close);
        }
    }
    pieces.push("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    pieces
}

/// The text of a file, with the arrays of its nodes, and those of its cells.
pub(in crate::format) fn unstructured(
    positions: &[Vec3],
    cells: &[(u8, Vec<usize>)],
    at_nodes: String,
    in_cells: Option<String>,
) -> String {
    pieces(&layout(positions, cells), &[at_nodes], in_cells.as_ref().map(std::slice::from_ref)).concat()
}

fn point_data(frame: &Frame<'_>) -> Vec<String> {
    let array = |(name, values): (&str, Values)| match values {
        Values::Scalars(values) => reals(name, values.into_iter().map(|value| [value])),
        Values::Vectors(values) => reals::<3>(name, values.into_iter().map(Into::into)),
        Values::Tensors(values) => reals(name, values.into_iter().map(tensor)),
    };
    nodal::fields(frame).into_par_iter().map(array).collect()
}

/// Means over each element. A variable is zero where the material has none.
fn cell_data(frame: &Frame<'_>, elements: &[(usize, BlockResults<'_>, usize)]) -> Vec<String> {
    if !frame.model.is_mechanical() {
        return Vec::new();
    }
    let mut variables = std::collections::BTreeMap::<(String, bool), Vec<f64>>::new();
    let mut places = vec![0; frame.model.mesh.elements.len()];
    for (place, (element, ..)) in elements.iter().enumerate() {
        places[*element] = place;
    }
    let mut stresses = vec![Sym::ZERO; elements.len()];
    for results in frame.blocks() {
        let block_variables = if frame.mode.is_some() { Vec::new() } else { results.variables() };
        let width: usize = block_variables.iter().map(|variable| variable.len()).sum();
        let mut means = vec![0.0; width * results.block.elements.len()];
        for (local_element, element) in results.block.elements.iter().enumerate() {
            let volume: f64 = results.points(local_element).map(|(point, _)| point.volume).sum();
            for (point, state) in results.points(local_element) {
                let share = point.volume / volume;
                let means = &mut means[local_element * width..][..width];
                stresses[places[*element]] += point.stress * share;
                for (mean, entry) in means.iter_mut().zip(state) {
                    *mean += entry * share;
                }
            }
        }
        let mut first = 0;
        for variable in block_variables {
            let length = variable.len();
            let values = variables
                .entry((variable.name, variable.is_tensor))
                .or_insert_with(|| vec![0.0; length * elements.len()]);
            for (element, mean) in results.block.elements.iter().zip(means.chunks(width)) {
                values[places[*element] * length..][..length].copy_from_slice(&mean[first..first + length]);
            }
            first += length;
        }
    }
    let named = variables.iter().map(|((name, is_tensor), values)| {
        if *is_tensor {
            reals(name, values.chunks(6).map(|values| tensor(Sym::read(values))))
        } else {
            reals(name, values.iter().map(|value| [*value]))
        }
    });
    let has_beams = frame.mode.is_none() && frame.model.blocks.iter().any(|block| block.formulation.beam().is_some());
    let section_outputs: &[(&str, usize)] = if has_beams { &[("SF", 0), ("SM", 3)] } else { &[] };
    let sections = section_outputs.iter().map(|&(name, first)| {
        let ends = elements
            .iter()
            .map(|(_, results, local_element)| frame.section_forces(*results, *local_element).unwrap_or_default());
        reals(name, ends.map(|[from, to]| [0, 1, 2].map(|axis| 0.5 * (from[first + axis] + to[first + axis]))))
    });
    [reals("S_mean", stresses.into_iter().map(tensor))].into_iter().chain(named).chain(sections).collect()
}
