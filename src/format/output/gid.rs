//! `JOB_Gid.msh` and `JOB_Gid.res`, in the text format of GiD's post-processor.

use std::io;

use super::nodal::{self, Values, quotable};
use super::{Destination, Writer};
use crate::fem::Frame;
use crate::fem::model::Model;
use crate::format::number::Exact;
use crate::mesh::{Family, Shape};

pub(crate) struct Gid;

/// The name, and the places of the nodes in GiD's order. Of a shape that GiD lacks, it is shown what it has.
fn element_type(shape: &Shape) -> (&'static str, &'static [usize]) {
    const SAME: [usize; 10] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
    const WEDGE: [usize; 15] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11];
    const HEXAHEDRON: [usize; 27] =
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15, 24, 22, 21, 23, 20, 25, 26];
    let (name, order): (_, &'static [usize]) = match shape.family {
        Family::Line => ("Linear", &SAME),
        Family::Triangle => ("Triangle", &SAME),
        Family::Quadrangle => ("Quadrilateral", &SAME),
        Family::Tetrahedron => ("Tetrahedra", &SAME),
        Family::Wedge => ("Prism", &WEDGE),
        Family::Hexahedron => ("Hexahedra", &HEXAHEDRON),
    };
    let count = if shape.degree > 2 { shape.family.corners().len() } else { shape.nodes.len().min(order.len()) };
    (name, &order[..count])
}

/// A mesh for each block. The first has the coordinates of all.
fn meshes(model: &Model) -> String {
    let [nodes, elements] = model.mesh.numbering();
    let mut text = String::new();
    let mut coordinates = Values::Vectors(model.mesh.positions.clone()).lines(&nodes.numbers, &[]);
    for (rank, block) in (1..).zip(model.blocks.iter().filter(|block| block.section.hourglass_overlay_factor.is_none()))
    {
        let (kind, order) = element_type(block.formulation.shape);
        let name = quotable(&block.section.name);
        text += &format!("MESH \"{name}_{rank}\" dimension 3 ElemType {kind} Nnode {}\n", order.len());
        text += &format!("Coordinates\n{}End Coordinates\nElements\n", std::mem::take(&mut coordinates));
        for element in &block.elements {
            let indices = &model.mesh.elements[*element].cell.nodes;
            let connectivity: String =
                order.iter().map(|place| format!(" {}", nodes.numbers[indices[*place]])).collect();
            text += &format!("{}{connectivity} {rank}\n", elements.numbers[*element]);
        }
        text += "End Elements\n";
    }
    text
}

impl Writer for Gid {
    fn fields(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        let mut text = String::new();
        if !to.has("_Gid.res") {
            to.replace("_Gid.msh", meshes(frame.model).as_bytes())?;
            text += "GiD Post Results File 1.0\n";
        }
        let [nodes, _] = frame.model.mesh.numbering();
        let time = Exact(frame.progress.time);
        for (name, values) in nodal::fields(frame) {
            let kind = match values {
                Values::Scalars(_) => "Scalar",
                Values::Vectors(_) => "Vector",
                Values::Tensors(_) => "Matrix",
            };
            let lines = values.lines(&nodes.numbers, &[0, 1, 2, 3, 5, 4]);
            text += &format!("Result \"{name}\" \"Hysteron\" {time} {kind} OnNodes\nValues\n{lines}End Values\n");
        }
        to.append("_Gid.res", text.as_bytes())
    }
}
