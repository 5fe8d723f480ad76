//! The last converged state: `JOB.reac` for the reactions, `JOB.ddl` for the nodes, and `JOB.res` for the points.

use std::collections::BTreeSet;
use std::io;

use super::Resultants;
use super::quantity::{Owners, Track, Tracks, position, principal};
use crate::fem::Frame;
use crate::fem::archive::Checkpointed;
use crate::format::number::Exact;
use crate::format::output::nodal::add_line;
use crate::format::output::{Destination, Writer};
use crate::tensor::{Mat3, Sym, Vec3};

/// How a tensor of a point is printed.
#[derive(Clone, Copy)]
pub(in crate::format) struct Columns(fn(&Track) -> Sym, Form);

#[derive(Clone, Copy)]
enum Form {
    Global,
    /// In the natural basis of the element, with the first index up and the second down.
    Mixed,
    Principal,
    PrincipalAndMises,
}

/// What `POINTS_INTEGRATION` may ask for.
pub(in crate::format) const TENSORS: [(&str, Columns); 10] = [
    ("Green-Lagrange", Columns(Track::green, Form::Global)),
    ("Almansi", Columns(Track::almansi, Form::Global)),
    ("Cauchy_global", Columns(Track::stress, Form::Global)),
    ("Vitesse_deformation", Columns(Track::rate, Form::Global)),
    ("Increment_deformation", Columns(Track::increment, Form::Global)),
    ("Def_mixte_local", Columns(Track::almansi, Form::Mixed)),
    ("Sigma_mixte_local", Columns(Track::stress, Form::Mixed)),
    ("Sigma_principale", Columns(Track::stress, Form::PrincipalAndMises)),
    ("Def_principale", Columns(Track::almansi, Form::Principal)),
    ("VitDef_principale", Columns(Track::rate, Form::Principal)),
];

impl Columns {
    fn suffixes(self) -> &'static [&'static str] {
        match self.1 {
            Form::Global => &["11", "21", "22", "31", "32", "33"],
            Form::Mixed => &["11", "12", "13", "21", "22", "23", "31", "32", "33"],
            Form::Principal => &["I", "II", "III"],
            Form::PrincipalAndMises => &["I", "II", "III", "_mises"],
        }
    }

    fn values(self, track: &Track, basis: &Mat3) -> Vec<f64> {
        let tensor = self.0(track);
        match self.1 {
            Form::Global => [0, 3, 1, 4, 5, 2].map(|entry| tensor.0[entry]).into(),
            Form::Mixed => {
                (basis.try_inverse().unwrap_or_default() * tensor.matrix() * basis).transpose().as_slice().into()
            }
            Form::Principal => principal(tensor).into(),
            Form::PrincipalAndMises => principal(tensor).into_iter().chain([track.point.mises()]).collect(),
        }
    }
}

/// One table of `.res`.
pub(in crate::format) struct Request {
    pub set: String,
    pub elements: Vec<usize>,
    /// Positions in `TENSORS`.
    pub tensors: Vec<usize>,
}

pub(in crate::format) struct Tables {
    requests: Vec<Request>,
    resultants: Resultants,
    /// A group of tracks for each request.
    tracks: Tracks,
}

impl Tables {
    pub fn new(requests: Vec<Request>, resultants: Resultants) -> Self {
        Self { requests, resultants, tracks: Tracks::default() }
    }

    /// Each stem with each axis of the deck.
    fn headings(&self, stems: &[&str]) -> String {
        let axes = &["x", "y", "z"][..self.resultants.dimension];
        stems.iter().flat_map(|stem| axes.iter().map(move |axis| format!(" {stem}{axis}"))).collect()
    }

    fn components(&self, vectors: impl IntoIterator<Item = Vec3>) -> impl Iterator<Item = f64> {
        vectors.into_iter().flat_map(|vector| <[f64; 3]>::from(vector).into_iter().take(self.resultants.dimension))
    }

    fn reactions(&self, frame: &Frame<'_>) -> String {
        let mut text = "# Forces of the part on its supports. Moments are about the origin.\n# set".to_owned();
        text.extend(self.resultants.components().map(|name| format!(" {name}")).chain(["\n".into()]));
        for (name, values) in self.resultants.names.iter().zip(self.resultants.values(frame)) {
            add_line(&mut text, name, values);
        }
        text += &format!("\n# node{}\n", self.headings(&["", "R"]));
        let held: BTreeSet<usize> =
            frame.boundary_conditions().flat_map(|(condition, _)| &condition.terms).map(|term| term.dof.node).collect();
        for node in held {
            let values = self.components([position(frame, node), -frame.reaction(node)]);
            add_line(&mut text, frame.model.mesh.node_name(node), values);
        }
        text
    }

    fn nodes(&self, frame: &Frame<'_>) -> String {
        let mesh = &frame.model.mesh;
        let mut text = format!("# node{} TEMP\n", self.headings(&["initial_", "U", ""]));
        for (node, initial) in mesh.positions.iter().enumerate() {
            let values = self.components([*initial, frame.displacement(node), position(frame, node)]);
            add_line(&mut text, mesh.node_name(node), values.chain([frame.temperature(node)]));
        }
        text
    }

    fn points(&self, frame: &Frame<'_>) -> String {
        let owners = frame.elements();
        let mut text = String::new();
        for (request, tracks) in self.requests.iter().zip(&self.tracks.groups) {
            let tensors = || request.tensors.iter().map(|position| TENSORS[*position]);
            text += &format!("\n# {}\n# element point{}", request.set, self.headings(&["initial_", ""]));
            text.extend(
                tensors().flat_map(|(name, columns)| columns.suffixes().iter().map(move |end| format!(" {name}{end}"))),
            );
            text.push('\n');
            for track in tracks {
                let (place, basis) = track.locate(frame, &owners);
                let values = tensors().flat_map(|(_, columns)| columns.values(track, &basis));
                let head = format!("{} {}", frame.model.mesh.element_name(track.element), track.index + 1);
                add_line(&mut text, head, self.components([track.point.position, place]).chain(values));
            }
        }
        text
    }
}

fn tracks(request: &Request, owners: &Owners<'_>) -> Vec<Track> {
    let count = |element: usize| owners[element].map_or(0, |(results, _)| results.block.formulation.rule.0.len());
    let points = request.elements.iter().flat_map(|element| (0..count(*element)).map(|index| (*element, index)));
    points.map(Track::new).collect()
}

impl Tables {
    fn catch_up(&mut self, frame: &Frame<'_>) {
        let owners = frame.elements();
        if self.tracks.groups.is_empty() {
            self.tracks.groups = self.requests.iter().map(|request| tracks(request, &owners)).collect();
        }
        self.tracks.advance(&owners, frame.progress.time);
    }
}

impl Writer for Tables {
    fn frame(&mut self, _: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        if frame.progress.has_history_output {
            self.catch_up(frame);
        }
        Ok(())
    }

    fn memory(&mut self) -> Option<(&'static str, &mut dyn Checkpointed)> {
        Some(("res", &mut self.tracks))
    }

    fn finish(&mut self, to: &mut Destination, frame: &Frame<'_>) -> io::Result<()> {
        self.catch_up(frame);
        let title = format!("# Written by Hysteron, at time {}.\n", Exact(frame.progress.time));
        [(".reac", self.reactions(frame)), (".ddl", self.nodes(frame)), (".res", self.points(frame))]
            .into_iter()
            .try_for_each(|(suffix, text)| to.replace(suffix, (title.clone() + &text).as_bytes()))
    }
}
