//! Analytical rigid surfaces.

use nalgebra::{Isometry3, Rotation3, Vector2};

use super::Reader;
use super::data::{Data, Line, Outcome};
use crate::mesh::profile::{Piece, Profile};
use crate::tensor::Vec3;

/// The most lines and arcs in a profile. Each slave node is compared with them all.
const MAX_PIECES: usize = 10_000;

fn placed(origin: Vec3, [x, y]: [Vec3; 2]) -> Isometry3<f64> {
    Isometry3::from_parts(origin.into(), Rotation3::from_basis_unchecked(&[x, y, x.cross(&y)]).into())
}

/// The placement of a surface, from the lines before START. Within a part there are none.
fn placement(data: Data<'_>, lines: &[Line<'_>]) -> Outcome<Isometry3<f64>> {
    let axis =
        |line: &Line<'_>| Ok((line.vector(0)?, line.direction(3, line.at_most(6)?.vector(3)? - line.vector(0)?)?));
    match lines {
        [] => Ok(Isometry3::identity()),
        [line] if data.says("TYPE", "REVOLUTION") => {
            axis(line).map(|(origin, y)| placed(origin, [y.cross(&Vec3::ith(y.iamin(), 1.0)).normalize(), y]))
        }
        [line, generator] if data.says("TYPE", "CYLINDER") => {
            let (origin, x) = axis(line)?;
            // The generator runs against the local z.
            Ok(placed(origin, [x, generator.direction(0, x.cross(&(generator.at_most(3)?.vector(0)? - origin)))?]))
        }
        [line, ..] => Err(line.word(0).error("these lines do not place the surface", "check them, and add START")),
    }
}

impl Reader<'_> {
    pub(super) fn profile(&self, data: Data<'_>) -> Outcome<Profile> {
        let lines: Vec<Line<'_>> = data.lines().filter(|line| line.words().any(|word| !word.text.is_empty())).collect();
        let start =
            lines.iter().position(|line| line.word(0).name() == "START").filter(|start| start + 1 < lines.len());
        let start = match start {
            Some(start) if lines.len() <= MAX_PIECES => start,
            _ => {
                return Err(data.error(
                    "this surface has no profile",
                    format!("give START, and up to {MAX_PIECES} of LINE and CIRCL"),
                ));
            }
        };
        let point = |line: &Line<'_>, first: usize| line.numbers::<2>(first).map(Vector2::from);
        let mut from = point(&lines[start].at_most(3)?, 1)?;
        let mut pieces = Vec::new();
        for line in &lines[start + 1..] {
            let to = point(line, 1)?;
            let kind = line.word(0);
            let centre = match &kind.name()[..] {
                "LINE" => line.at_most(3).map(|_| None)?,
                "CIRCL" => Some(point(&line.at_most(5)?, 3)?),
                _ => return Err(kind.error(format!("`{}` is not supported", kind.text), "use LINE or CIRCL")),
            };
            let is_askew = centre.map(|centre| [from - centre, to - centre]).is_some_and(|[first, last]| {
                (first.norm() - last.norm()).abs() > 1e-3 * first.norm()
                    || first.perp(&last).abs() <= 1e-6 * first.norm_squared()
            });
            if to == from || is_askew {
                let cure = "give a new end; that of an arc is at the same radius, and less than half a turn away";
                return Err(kind.error("this is no line or arc", cure));
            }
            // Rounded data would leave a step at the end of an arc.
            let centre = centre.map(|centre| {
                centre + (to - from) * ((from + to) / 2.0 - centre).dot(&(to - from)) / (to - from).norm_squared()
            });
            pieces.push(Piece { ends: [std::mem::replace(&mut from, to), to], centre });
        }
        let placement = self.placement * placement(data, &lines[..start])?;
        Ok(Profile { placement, is_revolved: data.says("TYPE", "REVOLUTION"), pieces })
    }
}
