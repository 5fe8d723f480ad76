//! `hysteron mesh generate`

use super::Target;
use super::selection::numbers;
use crate::cli::{Error, positive};
use crate::format::InputError;
use crate::mesh::sketch::domain::{Loop, triangulate};
use crate::mesh::sketch::{MAX_COUNT, generate};
use crate::tensor::Vec3;

#[derive(clap::Subcommand)]
pub(in crate::cli) enum Options {
    /// A rectangle or a box, from the origin. Its faces are X0, X1, Y0 and so on
    Block {
        #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',', required = true, value_parser = positive)]
        size: Vec<f64>,
        #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',', required = true, value_parser = clap::value_parser!(u32).range(1..))]
        cells: Vec<u32>,
        /// Triangles or tetrahedra
        #[arg(long)]
        simplices: bool,
        #[command(flatten)]
        target: Target,
    },
    /// Hexahedra along z. Its faces are Z0, Z1, OUTER and INNER
    Cylinder {
        #[arg(long, value_parser = positive)]
        radius: f64,
        /// The inner radius of a tube
        #[arg(long, value_parser = positive)]
        bore: Option<f64>,
        #[arg(long, value_parser = positive)]
        height: f64,
        /// In a quarter turn, across the wall, and along the height
        #[arg(long, value_name = "N,N,N", value_delimiter = ',', required = true, value_parser = clap::value_parser!(u32).range(1..))]
        cells: Vec<u32>,
        #[command(flatten)]
        target: Target,
    },
    /// Triangles in the xy plane. Its borders are EDGE1, EDGE2 and so on, and HOLE1 and so on
    Domain {
        /// The corners of a polygon, as in "0,0 4,0 4,2 0,2"; or x,y,r for a circle
        #[arg(long, value_name = "LOOP", value_parser = closed, allow_hyphen_values = true)]
        outline: Loop,
        /// Likewise
        #[arg(long, value_name = "LOOP", value_parser = closed, allow_hyphen_values = true)]
        hole: Vec<Loop>,
        /// About that of an edge
        #[arg(long, value_parser = positive)]
        size: f64,
        #[command(flatten)]
        target: Target,
    },
}

fn closed(text: &str) -> Result<Loop, String> {
    let mut points = text.split_whitespace().map(numbers).collect::<Result<Vec<_>, _>>()?;
    if points.len() > 1 && points.first() == points.last() {
        points.pop();
    }
    match &points[..] {
        [only] if only.len() == 3 && only[2] > 0.0 => Ok(Loop::Circle(Vec3::new(only[0], only[1], 0.0), only[2])),
        [_, _, _, ..] if points.iter().all(|point| point.len() == 2) => {
            Ok(Loop::Polygon(points.iter().map(|point| Vec3::new(point[0], point[1], 0.0)).collect()))
        }
        _ => Err("give three or more of x,y with blanks between them, or one x,y,r".into()),
    }
}

/// The numbers of cells, unless they would make too many elements.
fn counts(cells: &[u32], elements: impl Fn(&[f64]) -> f64) -> Result<Vec<usize>, InputError> {
    match elements(&cells.iter().copied().map(f64::from).collect::<Vec<_>>()) > MAX_COUNT {
        true => Err(InputError::new(format!("this would make over {MAX_COUNT} elements"), "ask for fewer cells")),
        false => Ok(cells.iter().map(|count| *count as usize).collect()),
    }
}

pub(super) fn run(options: &Options) -> Result<(), Error> {
    let refusal = |cause: &str| Error::from(InputError::new(cause, "correct the flags"));
    match options {
        Options::Block { size, cells, .. } if size.len() != cells.len() || !(2..=3).contains(&size.len()) => {
            Err(refusal("--size and --cells need two values each, or three"))
        }
        Options::Block { size, cells, simplices, target } => {
            let cells =
                counts(cells, |divisions| divisions.iter().product::<f64>() * if *simplices { 6.0 } else { 1.0 })?;
            target.write(generate::block(size, &cells, *simplices), &[])
        }
        Options::Cylinder { cells, radius, bore, .. }
            if cells.len() != 3 || bore.is_some_and(|bore| bore >= *radius) =>
        {
            Err(refusal("--cells needs three values, and the bore must be below the radius"))
        }
        Options::Cylinder { radius, bore, height, cells, target } => {
            let cells = counts(cells, |divisions| divisions[0] * (divisions[0] + 4.0 * divisions[1]) * divisions[2])?;
            target
                .write(generate::cylinder([*radius, bore.unwrap_or(0.0), *height], [cells[0], cells[1], cells[2]]), &[])
        }
        Options::Domain { outline, hole, size, target } => {
            target.write(triangulate(&[std::slice::from_ref(outline), hole].concat(), *size).map_err(refusal)?, &[])
        }
    }
}
