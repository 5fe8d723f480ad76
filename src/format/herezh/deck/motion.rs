//! `mouvement_solide_`: a sequence of translations and rotations.

use nalgebra::Rotation3;

use super::log::{Log, Read};
use crate::format::herezh::stream::Stream;
use crate::tensor::{Mat3, Vec3};

pub(super) const START: &str = "mouvement_solide_";
pub(super) const END: &str = "fin_mouvement_solide_";

enum Move {
    Translation(Vec3),
    /// About x, then y, then z.
    Rotation {
        centre: Vec3,
        angles: Vec3,
    },
}

pub(super) struct Motion(Vec<Move>);

impl Motion {
    /// Reads a motion, from after its first keyword. `node` reads the number of a node, and gives its position.
    pub fn read<'a>(
        stream: &mut Stream<'a>,
        dimension: usize,
        log: &Log<'_>,
        node: impl Fn(&mut Stream<'a>) -> Read<Vec3>,
    ) -> Read<Self> {
        let mut moves = Vec::new();
        let mut centre = Vec3::zeros();
        loop {
            let known = ["translation_", "centre_", "centre_noeud_", "rotation_", END];
            match stream.choice("a motion or its end", &known)? {
                (END, _) => return Ok(Self(moves)),
                ("translation_", _) => moves.push(Move::Translation(stream.vector(dimension)?.0)),
                ("centre_", _) => centre = stream.vector(dimension)?.0,
                ("centre_noeud_", _) => centre = node(stream)?,
                (_, place) if dimension == 1 => return log.fail(place, "nothing turns in dimension 1", "remove it"),
                _ => {
                    let written = stream.vector(3)?.0;
                    let unit = if stream.take("en_degre_").is_some() { 1_f64.to_radians() } else { 1.0 };
                    let angles = if dimension == 2 { Vec3::z() * written.z } else { written } * unit;
                    moves.push(Move::Rotation { centre, angles });
                }
            }
        }
    }

    pub fn length(&self) -> usize {
        self.0.len()
    }

    pub fn leaves_the_xy_plane(&self) -> bool {
        self.0.iter().any(|step| match step {
            Move::Translation(shift) => shift.z != 0.0,
            Move::Rotation { angles, .. } => angles.x != 0.0 || angles.y != 0.0,
        })
    }

    /// The rotation, and then the shift, that it comes to when its translations and angles are multiplied by `share`.
    pub fn at(&self, share: f64) -> (Mat3, Vec3) {
        self.0.iter().fold((Mat3::identity(), Vec3::zeros()), |(rotation, shift), step| match step {
            Move::Translation(more) => (rotation, shift + more * share),
            Move::Rotation { centre, angles } => {
                let [x, y, z] = (angles * share).into();
                let turn = Rotation3::from_euler_angles(x, y, z).into_inner();
                (turn * rotation, turn * (shift - centre) + centre)
            }
        })
    }
}
