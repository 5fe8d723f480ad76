//! `hysteron mesh`

mod generate;
mod report;
mod selection;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::{Error, positive, say, stdout, warn};
use crate::commands::output::Output;
use crate::format::InputError;
use crate::format::mesh::{self, Format};
use crate::mesh::sketch::MeshWithSets;
use crate::mesh::sketch::select::Test;

#[derive(clap::Subcommand)]
pub(super) enum Options {
    /// Report the sets and the quality of a mesh
    Info {
        /// An .inp, .her, .msh or .vtu
        mesh: PathBuf,
    },
    /// Write one or several meshes in another format, and edit them on the way
    Convert {
        /// Each an .inp, .her, .msh or .vtu. Several are joined
        #[arg(required = true)]
        meshes: Vec<PathBuf>,
        #[command(flatten)]
        target: Target,
    },
    /// Give linear tetrahedra, or plane triangles, better shapes within the same boundary
    Improve {
        /// An .inp, .her, .msh or .vtu
        mesh: PathBuf,
        #[command(flatten)]
        target: Target,
    },
    /// Make a block, a cylinder or a plane domain
    #[command(subcommand)]
    Generate(generate::Options),
}

/// The edits are made in this order.
#[derive(clap::Args)]
pub(super) struct Target {
    /// An .inp, .her, .msh or .vtu
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Join the nodes that are this close, and then the elements that coincide
    #[arg(long, value_name = "DISTANCE", value_parser = positive)]
    merge: Option<f64>,
    /// Leave out the nodes that no element has
    #[arg(long)]
    drop_unused: bool,
    /// Turn over the elements that are inside out, and give a surface one side
    #[arg(long)]
    orient: bool,
    /// Make linear elements quadratic
    #[arg(long)]
    quadratic: bool,
    /// The same, with nodes on the faces and in the centres: 9, 18 or 27 in all
    #[arg(long)]
    complete: bool,
    /// Slide the node of each quadratic edge to its middle
    #[arg(long)]
    centre_edges: bool,
    /// Name what passes some tests, as in TOP=z=10 or 'BORE=line(0,0,0,0,0,1)=2 & z<5'
    #[arg(long, value_name = "NAME=TESTS", value_parser = selection::parse)]
    set: Vec<(String, Vec<Test>)>,
    /// How far a node may miss a test [default: a millionth of the size of the mesh]
    #[arg(long, value_name = "DISTANCE", value_parser = positive)]
    tolerance: Option<f64>,
    /// Number the nodes for a narrow band, and all from 1
    #[arg(long)]
    renumber: bool,
    /// The element type, for the elements that it fits, such as CPE4, C3D8R or "TRIANGLE SFE3"
    #[arg(long = "type", value_name = "NAME")]
    kind: Option<String>,
    /// The format version of a .msh
    #[arg(long, value_name = "VERSION", value_parser = ["4.1", "2.2"], default_value = "4.1")]
    gmsh_version: String,
}

pub(super) fn run(options: &Options) -> Result<(), Error> {
    match options {
        Options::Info { mesh } => {
            let (text, mut out) = (report::whole(&read(mesh)?), stdout());
            out.writer.write_all(text.as_bytes())?;
            Ok(out.finish()?)
        }
        Options::Convert { meshes, target } => {
            let mut whole = MeshWithSets::default();
            meshes.iter().try_for_each(|path| read(path).map(|part| whole.append(part)))?;
            target.write(whole, &meshes.iter().map(PathBuf::as_path).collect::<Vec<_>>())
        }
        Options::Improve { mesh, target } => {
            let (mut sketch, cure) =
                (read(mesh)?, "`hysteron mesh info` shows its elements, and `convert --orient` turns them");
            let before = report::summary(&sketch);
            sketch
                .improve()
                .map_err(|cause| InputError::new(format!("{} cannot be improved: {cause}", mesh.display()), cure))?;
            say(format_args!("before: {before}"));
            target.write(sketch, &[mesh])
        }
        Options::Generate(options) => generate::run(options),
    }
}

fn read(path: &Path) -> Result<MeshWithSets, Error> {
    let (sketch, warnings) = mesh::read(path).map_err(Error::Inputs)?;
    warnings.iter().for_each(warn);
    Ok(sketch)
}

impl Target {
    fn edit(&self, sketch: &mut MeshWithSets) -> Result<(), InputError> {
        if let Some(distance) = self.merge {
            sketch.merge(distance);
        }
        if self.drop_unused {
            sketch.drop_unused_nodes();
        }
        if self.orient {
            sketch.orient();
        }
        if self.quadratic || self.complete {
            sketch.raise(self.complete);
        }
        if self.centre_edges {
            sketch.centre_edge_nodes();
        }
        for (name, tests) in &self.set {
            if !sketch.select(name, tests, self.tolerance.unwrap_or(1e-6 * sketch.mesh.size())) {
                return Err(InputError::new(
                    format!("no node passes the tests of `{name}`"),
                    "check them, or raise --tolerance",
                ));
            }
        }
        if self.renumber {
            sketch.renumber();
        }
        Ok(())
    }

    fn write(&self, mut sketch: MeshWithSets, inputs: &[&Path]) -> Result<(), Error> {
        let format = match Format::of(&self.output)? {
            Format::Gmsh { .. } => Format::Gmsh { is_old: self.gmsh_version == "2.2" },
            other => other,
        };
        self.edit(&mut sketch)?;
        if let Some(name) = &self.kind {
            let (shape, name): (_, std::sync::Arc<str>) = (format.shape_of(name), name[..].into());
            let fitting: Vec<usize> = (0..sketch.types.len())
                .filter(|element| shape.is_some_and(|shape| std::ptr::eq(shape, sketch.cell(*element).shape)))
                .collect();
            if fitting.is_empty() {
                let cause = format!("{} has no type `{name}` for any of these elements", self.output.display());
                return Err(InputError::new(cause, "give one of their shape, for an .inp or a .her").into());
            }
            for element in fitting {
                sketch.types[element] = name.clone();
            }
        }
        let (mut out, mut warnings) = (Output::create(&self.output, inputs)?, Vec::new());
        out.writer.write_all(format.write(&sketch, &mut warnings)?.as_bytes())?;
        warnings.iter().for_each(warn);
        say(format_args!("{}: {}", self.output.display(), report::summary(&sketch)));
        Ok(out.finish()?)
    }
}
