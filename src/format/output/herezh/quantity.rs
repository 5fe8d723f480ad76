//! The quantities at nodes and at integration points, by their names in Herezh++.

use std::collections::HashMap;

use crate::fem::archive::{Archive, Checkpointed, stored};
use crate::fem::model::Idealisation;
use crate::fem::{BlockResults, Frame, IntegrationPoint};
use crate::tensor::{Mat3, Stretch, Sym, Vec3};

pub(super) fn position(frame: &Frame<'_>, node: usize) -> Vec3 {
    frame.model.mesh.positions[node] + frame.displacement(node)
}

pub(in crate::format) struct NodeQuantity {
    pub(super) name: &'static str,
    vector: fn(&Frame<'_>, usize) -> Vec3,
    axis: usize,
}

impl NodeQuantity {
    pub fn named(name: &str) -> Option<Self> {
        type Family = (&'static [&'static str], fn(&Frame<'_>, usize) -> Vec3);
        let families: [Family; 6] = [
            (&["X1", "X2", "X3"], position),
            (&["UX", "UY", "UZ"], |frame, node| frame.displacement(node)),
            (&["R_X1", "R_X2", "R_X3"], |frame, node| -frame.reaction(node)),
            (&["TEMP"], |frame, node| Vec3::repeat(frame.temperature(node))),
            (&["V1", "V2", "V3"], |frame, node| frame.velocity(node)),
            (&["GAMMA1", "GAMMA2", "GAMMA3"], |frame, node| frame.acceleration(node)),
        ];
        families.into_iter().find_map(|(names, vector)| {
            names.iter().position(|known| *known == name).map(|axis| Self { name: names[axis], vector, axis })
        })
    }

    pub(super) fn at(&self, frame: &Frame<'_>, node: usize) -> f64 {
        (self.vector)(frame, node)[self.axis]
    }
}

/// An integration point, followed from increment to increment.
#[derive(Clone, Default)]
pub(super) struct Track {
    pub element: usize,
    pub index: usize,
    pub point: IntegrationPoint,
    /// F - I with the thinning in it, before the last increment and after it.
    gradients: [Mat3; 2],
    time: f64,
    rate: Sym,
    travelled: f64,
    farthest: f64,
}

stored!(Track: element, index, point, gradients, time, rate, travelled, farthest);

/// The tracks, in groups. After a restart they may be others, and each takes up the past that was saved for its point.
#[derive(Default)]
pub(super) struct Tracks {
    pub groups: Vec<Vec<Track>>,
    saved: Vec<Track>,
}

impl Checkpointed for Tracks {
    fn read_or_write(&mut self, archive: &mut Archive) {
        let mut all: Vec<Track> = self.groups.iter().flatten().chain(&self.saved).cloned().collect();
        all.read_or_write(archive);
        if archive.is_reading() {
            self.saved = all;
        }
    }
}

impl Tracks {
    /// Brings the tracks up to date. That is done only when asked, since most steps of an explicit run are not written.
    pub fn advance(&mut self, owners: &Owners<'_>, time: f64) {
        let saved: HashMap<_, _> = self.saved.drain(..).map(|track| ((track.element, track.index), track)).collect();
        for track in self.groups.iter_mut().flatten() {
            if let Some(saved) = saved.get(&(track.element, track.index)) {
                track.clone_from(saved);
            }
            if time != track.time || time == 0.0 {
                track.advance(owners, time);
            }
        }
    }
}

/// For each element of the mesh, the results of its block and its index there.
pub(super) type Owners<'a> = [Option<(BlockResults<'a>, usize)>];

impl Track {
    pub fn new((element, index): (usize, usize)) -> Self {
        Self { element, index, ..Self::default() }
    }

    fn advance(&mut self, owners: &Owners<'_>, time: f64) {
        let Some((results, local_element)) = owners[self.element] else { return };
        self.point = results.points(local_element).nth(self.index).map_or(self.point, |(point, _)| *point);
        let mut gradient = self.point.displacement_gradient;
        let thinning = self.point.log_lateral_stretch;
        match results.block.formulation.idealisation {
            Idealisation::PlaneStress | Idealisation::Shell => gradient[(2, 2)] = thinning.exp_m1(),
            Idealisation::Truss(_) => (1..3).for_each(|axis| gradient[(axis, axis)] = (0.5 * thinning).exp_m1()),
            _ => {}
        }
        let before = self.gradients[1];
        let duration = time - self.time;
        let relative = (gradient - before) * (before + Mat3::identity()).try_inverse().unwrap_or_default();
        let step = logarithmic(&relative);
        self.gradients = [before, gradient];
        self.time = time;
        self.rate = if duration > 0.0 { step / duration } else { Sym::ZERO };
        self.travelled += dual_mises(step);
        self.farthest = self.farthest.max(dual_mises(self.almansi()));
    }

    /// Where it now is, and the natural basis of its element there. The tensors of a truss are in its own axes.
    pub fn locate(&self, frame: &Frame<'_>, owners: &Owners<'_>) -> (Vec3, Mat3) {
        let cell = &frame.model.mesh.elements[self.element].cell;
        let at =
            owners[self.element].map_or(Vec3::zeros(), |(results, _)| results.block.formulation.rule.0[self.index].0);
        let (place, [a, b, c]) = cell.locate(&cell.shape.sample(at, 0.0), |node| position(frame, node));
        let mut basis =
            [[Vec3::x(), Vec3::y(), Vec3::z()], [a, b, Vec3::z()], [a, b, c]][cell.shape.family.dimension() - 1];
        // So are those of a shell, which its stretch takes its initial basis to.
        if let Some(shell) = owners[self.element].and_then(|(results, _)| results.block.formulation.shell()) {
            let (first, [a, b, _]) = cell.locate(&cell.shape.sample(at, 0.0), |node| frame.model.mesh.positions[node]);
            let [x, y] = shell.axes_at(first, a.cross(&b).normalize());
            let stretch = self.point.displacement_gradient + Mat3::identity();
            [basis[0], basis[1]] = [a, b].map(|tangent| stretch * Vec3::new(x.dot(&tangent), y.dot(&tangent), 0.0));
        }
        (place, Mat3::from_columns(&basis))
    }

    pub fn stress(&self) -> Sym {
        self.point.stress
    }

    pub fn green(&self) -> Sym {
        green(&self.gradients[1])
    }

    pub fn almansi(&self) -> Sym {
        self.pushed_forward(self.green())
    }

    /// The change of the convected components of Almansi's strain in the last increment.
    pub fn increment(&self) -> Sym {
        self.pushed_forward(self.green() - green(&self.gradients[0]))
    }

    /// The mean over the last increment.
    pub fn rate(&self) -> Sym {
        self.rate
    }

    fn pushed_forward(&self, strain: Sym) -> Sym {
        strain.transform(&(self.gradients[1] + Mat3::identity()).try_inverse().unwrap_or_default().transpose())
    }
}

fn green(gradient: &Mat3) -> Sym {
    Sym::cauchy_green_excess(&gradient.transpose()) * 0.5
}

fn logarithmic(gradient: &Mat3) -> Sym {
    Stretch::of_excess(Sym::cauchy_green_excess(gradient)).map(|log| log)
}

fn dual_mises(strain: Sym) -> f64 {
    strain.deviator().norm() / 1.5_f64.sqrt()
}

/// The principal values, from the largest.
pub(super) fn principal(tensor: Sym) -> [f64; 3] {
    let mut values: [f64; 3] = tensor.matrix().symmetric_eigenvalues().into();
    values.sort_by(|a, b| b.total_cmp(a));
    values
}

fn cos_3phi(tensor: Sym) -> f64 {
    54_f64.sqrt() * tensor.deviator().direction().matrix().determinant()
}

type Tensor = fn(&Track) -> Sym;
type Scalar = fn(&Track) -> f64;

/// The tensors whose names take two indices.
const COMPONENTS: [(&str, Tensor); 9] = [
    ("SIG", Track::stress),
    ("EPS", Track::almansi),
    ("Almansi", Track::almansi),
    ("Almansi_totale", Track::almansi),
    ("Green-Lagrange", Track::green),
    ("Green_Lagrange_totale", Track::green),
    ("logarithmique", |track| logarithmic(&track.gradients[1])),
    ("Delta_def", Track::increment),
    ("D", Track::rate),
];
/// The tensors whose names take I, II or III.
const PRINCIPAL: [(&str, Tensor); 3] =
    [("Sigma_principale", Track::stress), ("Def_principale", Track::almansi), ("VitDef_principale", Track::rate)];
const SCALARS: [(&str, Scalar); 16] = [
    ("contrainte_mises", |track| track.point.mises()),
    ("contrainte_tresca", |track| principal(track.stress())[0] - principal(track.stress())[2]),
    ("Spherique_sig", |track| track.stress().mean()),
    ("Q_sig", |track| track.stress().deviator().norm()),
    ("Cos3phi_sig", |track| cos_3phi(track.stress())),
    ("Spherique_eps", |track| track.almansi().mean()),
    ("Q_eps", |track| track.almansi().deviator().norm()),
    ("Cos3phi_eps", |track| cos_3phi(track.almansi())),
    ("def_duale_mises", |track| dual_mises(track.almansi())),
    ("def_duale_mises_maxi", |track| track.farthest),
    ("def_equivalente", |track| track.travelled),
    ("vitesse_def_equivalente", |track| dual_mises(track.rate)),
    ("energie_elastique", |track| track.point.elastic_energy),
    ("dissipation_plastique", |track| track.point.plastic_work),
    ("dissipation_visqueuse", |track| track.point.viscous_work),
    ("TEMP", |track| track.point.temperature),
];

enum Formula {
    Component(Tensor, (usize, usize)),
    Principal(Tensor, usize),
    Scalar(Scalar),
}

pub(in crate::format) struct PointQuantity {
    pub(super) name: String,
    formula: Formula,
}

impl PointQuantity {
    pub fn named(name: &str) -> Option<Self> {
        let component = |(stem, tensor): &(&str, Tensor)| match *name.strip_prefix(stem)?.as_bytes() {
            [i @ b'1'..=b'3', j @ b'1'..=b'3'] => {
                Some(Formula::Component(*tensor, ((i - b'1').into(), (j - b'1').into())))
            }
            _ => None,
        };
        let principal = |(stem, tensor): &(&str, Tensor)| {
            let rank = name.strip_prefix(stem)?;
            Some(Formula::Principal(*tensor, ["I", "II", "III"].iter().position(|known| *known == rank)?))
        };
        let scalar = SCALARS.iter().find(|(known, _)| *known == name).map(|(_, scalar)| Formula::Scalar(*scalar));
        let formula = scalar.or(COMPONENTS.iter().find_map(component)).or(PRINCIPAL.iter().find_map(principal))?;
        Some(Self { name: name.into(), formula })
    }

    pub(super) fn at(&self, track: &Track) -> f64 {
        match self.formula {
            Formula::Component(tensor, indices) => tensor(track).matrix()[indices],
            Formula::Principal(tensor, rank) => principal(tensor(track))[rank],
            Formula::Scalar(scalar) => scalar(track),
        }
    }
}
