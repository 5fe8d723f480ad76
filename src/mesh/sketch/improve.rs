//! Lowers the mean defect of simplices, after Talon (1989): the shell around each edge is meshed anew, in turn with
//! smoothing. Where he flips at random, the best mesh of a shell is found by dynamic programming.

use std::collections::{HashMap, HashSet};

use super::quality::{of_simplex, signed_size};
use super::{MeshWithSets, distinct};
use crate::mesh::{Cell, Family};
use crate::tensor::Vec3;

const MAX_ROUNDS: usize = 40;
/// A round that lowers the mean defect by less than this share is the last.
const GAIN: f64 = 2e-4;
/// An element may get as bad as this for the good of the others, if the mesh has a worse one.
const TOLERABLE: f64 = 0.6;
const MAX_SHELL: usize = 16;

#[derive(Clone)]
struct Simplex {
    corners: Vec<usize>,
    /// An element of the first mesh, whose type and sets it has.
    model: usize,
    region: usize,
    is_new: bool,
}

struct Triangulation<'a> {
    points: &'a mut [Vec3],
    cells: Vec<Option<Simplex>>,
    around: Vec<Vec<usize>>,
    /// The edges and the faces that must stay, by their rising nodes.
    kept: HashSet<Vec<usize>>,
    mean: f64,
    tolerable: f64,
}

impl Triangulation<'_> {
    fn cell(&self, place: usize) -> &Simplex {
        self.cells[place].as_ref().expect("only living cells are listed")
    }

    /// The defect of a simplex, which is infinite if it is inside out.
    fn defect(&self, corners: &[usize]) -> f64 {
        let points = &[0, 1, 2, corners.len() - 1].map(|corner| self.points[corners[corner]])[..corners.len()];
        if signed_size(points) > 0.0 { of_simplex(points) } else { f64::INFINITY }
    }

    /// The sum of their defects, and the largest.
    fn defects(&self, places: &[usize]) -> [f64; 2] {
        let all = places.iter().map(|place| self.defect(&self.cell(*place).corners));
        all.fold([0.0; 2], |[sum, worst], defect| [sum + defect, worst.max(defect)])
    }

    fn measure(&mut self) {
        let living: Vec<usize> = (0..self.cells.len()).filter(|place| self.cells[*place].is_some()).collect();
        let [sum, worst] = self.defects(&living);
        self.mean = sum / living.len() as f64;
        self.tolerable = worst.min(TOLERABLE);
    }

    fn sharing(&self, nodes: &[usize]) -> Vec<usize> {
        let has_all = |place: &usize| nodes.iter().all(|node| self.cell(*place).corners.contains(node));
        self.around[nodes[0]].iter().copied().filter(has_all).collect()
    }

    fn add(&mut self, cell: Simplex) {
        for node in cell.corners.iter() {
            self.around[*node].push(self.cells.len());
        }
        self.cells.push(Some(cell));
    }

    /// Replaces some cells by others, unless that would raise the mean, or make a bad element worse.
    fn replace(&mut self, old: &[usize], new: Vec<Vec<usize>>) {
        let [before, worst] = self.defects(old);
        let first = self.cell(old[0]).clone();
        let defects: Vec<f64> = new.iter().map(|corners| self.defect(corners)).collect();
        let gain = before - defects.iter().sum::<f64>() + self.mean * (new.len() as f64 - old.len() as f64);
        let is_allowed = defects.iter().all(|defect| *defect <= worst.max(self.tolerable));
        if gain > 1e-9 && is_allowed && old.iter().all(|place| self.cell(*place).region == first.region) {
            for place in old {
                let corners = self.cells[*place].take().into_iter().flat_map(|cell| cell.corners);
                for node in corners {
                    self.around[node].retain(|other| other != place);
                }
            }
            for corners in new {
                self.add(Simplex { corners, is_new: true, ..first.clone() });
            }
        }
    }

    /// Two triangles get their other diagonal, and two tetrahedra become three.
    fn flip(&mut self, corners: &[usize], apex: usize) {
        let side = distinct(corners.iter().copied().filter(|node| *node != apex).collect());
        let pair = self.sharing(&side);
        let mut others =
            pair.iter().flat_map(|place| &self.cell(*place).corners).filter(|node| !corners.contains(node));
        let Some(&far) = others.next() else { return };
        if self.kept.contains(&side) || pair.len() != 2 {
            return;
        }
        let without = |node: &usize| corners.iter().map(|corner| if corner == node { far } else { *corner }).collect();
        self.replace(&pair, side.iter().map(without).collect());
    }

    /// The nodes around an inner edge, which turn forwards about it.
    fn ring(&self, [from, to]: [usize; 2], shell: &[usize]) -> Option<Vec<usize>> {
        let step = |place: &usize| {
            let others: Vec<usize> =
                self.cell(*place).corners.iter().copied().filter(|node| ![from, to].contains(node)).collect();
            let is_forwards = signed_size(&[from, to, others[0], others[1]].map(|node| self.points[node])) > 0.0;
            if is_forwards { (others[0], others[1]) } else { (others[1], others[0]) }
        };
        let steps: HashMap<usize, usize> = shell.iter().map(step).collect();
        let walk = std::iter::successors(steps.keys().min().copied(), |node| steps.get(node).copied());
        let ring: Vec<usize> = walk.take(shell.len() + 1).collect();
        let is_free = ring.iter().all(|node| !self.kept.contains(&distinct(vec![from, to, *node])));
        (is_free && ring.get(shell.len()) == ring.first()).then(|| ring[1..].to_vec())
    }

    fn remove_edge(&mut self, [from, to]: [usize; 2]) {
        let shell = self.sharing(&[from, to]);
        let is_free = (3..=MAX_SHELL).contains(&shell.len()) && !self.kept.contains(&vec![from, to]);
        if !is_free {
            return;
        }
        let Some(ring) = self.ring([from, to], &shell) else { return };
        let count = ring.len();
        let bound = self.defects(&shell)[1].max(self.tolerable);
        let pair = |[i, k, j]: [usize; 3]| [[ring[i], ring[k], ring[j], to], [ring[i], ring[j], ring[k], from]];
        let cost = |corners: [usize; 4]| {
            Some(self.defect(&corners))
                .filter(|defect| *defect <= bound)
                .map_or(f64::INFINITY, |defect| defect - self.mean)
        };
        // For the part of the ring from i to j: the least cost, and the third node of the triangle on that chord.
        let mut best = vec![vec![(0.0, 0); count]; count];
        for (i, j) in (2..count).flat_map(|span| (0..count - span).map(move |i| (i, i + span))) {
            let choices =
                (i + 1..j).map(|k| (best[i][k].0 + best[k][j].0 + pair([i, k, j]).map(cost).iter().sum::<f64>(), k));
            best[i][j] = choices.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        }
        let mut chords = vec![(0, count - 1)];
        let mut new = Vec::new();
        while let Some((i, j)) = chords.pop() {
            let k = best[i][j].1;
            new.extend(pair([i, k, j]).map(Vec::from));
            chords.extend([(i, k), (k, j)].into_iter().filter(|(low, high)| high - low > 1));
        }
        self.replace(&shell, new);
    }

    fn reconnect(&mut self) {
        for place in 0..self.cells.len() {
            let Some(Simplex { corners, .. }) = self.cells[place].clone() else { continue };
            let edges = if corners.len() == 4 { Family::Tetrahedron.edges() } else { &[] };
            for ends in edges {
                let [from, to] = ends.map(|end| corners[end]);
                if self.sharing(&[from, to]).first() == Some(&place) {
                    self.remove_edge([from.min(to), from.max(to)]);
                }
            }
            for apex in &corners {
                if self.cells[place].is_some() {
                    self.flip(&corners, *apex);
                }
            }
        }
    }

    /// Tries the mean of its neighbours, and then goes down the slope.
    fn smooth(&mut self, node: usize) {
        let cells = self.around[node].clone();
        let start = self.points[node];
        let others = distinct(
            cells.iter().flat_map(|place| &self.cell(*place).corners).copied().filter(|other| *other != node).collect(),
        );
        let mut centre = others.iter().map(|other| self.points[*other]).sum::<Vec3>() / others.len() as f64;
        let [mut least, worst] = self.defects(&cells);
        let size = (self.points[others[0]] - start).norm();
        let dimension = self.cell(cells[0]).corners.len() - 1;
        if dimension == 2 {
            centre.z = start.z;
        }
        let mut cost = |at: Vec3| {
            self.points[node] = at;
            Some(self.defects(&cells))
                .filter(|defects| defects[1] <= worst.max(self.tolerable))
                .map_or(f64::INFINITY, |defects| defects[0])
        };
        let mut best = start;
        if cost(centre) < least {
            (best, least) = (centre, cost(centre));
        }
        let rise =
            |axis: usize, _| if axis < dimension { cost(best + Vec3::ith(axis, 1e-6 * size)) - least } else { 0.0 };
        let downhill = -Vec3::from_fn(rise).map(|change| change.min(1e-4)).try_normalize(0.0).unwrap_or_default();
        let tries = [0.3, 0.1, 0.03, 0.01].map(|share| best + downhill * (share * size)).map(|at| (at, cost(at)));
        self.points[node] =
            tries.into_iter().fold((best, least), |best, trial| if trial.1 < best.1 { trial } else { best }).0;
    }
}

/// A key that is the same for a side whichever corner comes first, and not for its back.
fn oriented(side: Cell) -> Vec<usize> {
    let mut nodes = side.nodes;
    if nodes.len() > 2
        && let Some(least) = (0..nodes.len()).min_by_key(|corner| nodes[*corner])
    {
        nodes.rotate_left(least);
    }
    nodes
}

impl MeshWithSets {
    /// For each element, a number that is the same for those of the same type and sets.
    fn regions(&self) -> Vec<usize> {
        let mut memberships = vec![Vec::new(); self.types.len()];
        let mut known = HashMap::new();
        for (set, elements) in self.element_sets.values().enumerate() {
            for element in elements.iter() {
                memberships[*element].push(set);
            }
        }
        self.types
            .iter()
            .zip(memberships)
            .enumerate()
            .map(|(element, key)| *known.entry(key).or_insert(element))
            .collect()
    }

    /// Improves the linear tetrahedra; or the linear triangles of a plane mesh. Fails with the cause.
    pub fn improve(&mut self) -> Result<(), String> {
        let family = if self.dimension() == 2 && self.is_plane() { Family::Triangle } else { Family::Tetrahedron };
        let is_simplex = |cell: &Cell| cell.shape.family == family && cell.shape.degree == 1;
        let (members, others): (Vec<usize>, Vec<usize>) =
            (0..self.types.len()).partition(|element| is_simplex(self.cell(*element)));
        let shape = self
            .cell(*members.first().ok_or("it has no linear tetrahedra, nor linear triangles in the xy plane")?)
            .shape;
        let regions = self.regions();
        let mut by_region = HashMap::<usize, Vec<usize>>::new();
        for element in members.iter() {
            by_region.entry(regions[*element]).or_default().push(*element);
        }
        let walls = by_region.into_values().flat_map(|elements| self.mesh.boundary(elements.into_iter()));
        let walls = walls.chain(self.surfaces.values().flatten().copied()).map(|side| self.side(side));
        let kept: HashSet<Vec<usize>> = walls
            .chain(others.iter().map(|element| self.cell(*element).clone()))
            .map(|cell| distinct(cell.nodes))
            .collect();
        let used: HashSet<usize> = members.iter().flat_map(|element| &self.cell(*element).nodes).copied().collect();
        let marked =
            self.node_sets.values().filter(|set| set.iter().filter(|node| used.contains(node)).count() < used.len());
        let held: HashSet<usize> = kept.iter().chain(marked).flatten().copied().collect();

        let cell = |element: &usize| Simplex {
            corners: self.cell(*element).nodes.clone(),
            model: *element,
            region: regions[*element],
            is_new: false,
        };
        let cells: Vec<Simplex> = members.iter().map(cell).collect();
        let around = vec![Vec::new(); self.mesh.positions.len()];
        let mut triangulation = Triangulation {
            points: &mut self.mesh.positions,
            cells: Vec::new(),
            around,
            kept,
            mean: 0.0,
            tolerable: 0.0,
        };
        if let Some(cell) = cells.iter().find(|cell| triangulation.defect(&cell.corners).is_infinite()) {
            return Err(format!("element {} is flat or inside out", self.mesh.element_name(cell.model)));
        }
        for cell in cells {
            triangulation.add(cell);
        }
        let free = distinct(used.difference(&held).copied().collect());
        triangulation.measure();
        for _ in 0..MAX_ROUNDS {
            let before = triangulation.mean;
            for _ in 0..2 {
                for node in &free {
                    triangulation.smooth(*node);
                }
            }
            triangulation.reconnect();
            triangulation.measure();
            if before - triangulation.mean < GAIN * before {
                break;
            }
        }
        let cells: Vec<Simplex> = triangulation.cells.into_iter().flatten().collect();
        self.adopt(&members, &cells, |simplex| Cell { shape, nodes: simplex.corners.clone() });
        Ok(())
    }

    /// Puts these `cells` in the place of those `members`. One that has not changed keeps its number.
    fn adopt(&mut self, members: &[usize], cells: &[Simplex], cell_of: impl Fn(&Simplex) -> Cell) {
        let mut replacements = HashMap::<usize, Vec<usize>>::new();
        let mut sides = HashMap::new();
        let last = self.last_numbers()[1];
        for (simplex, number) in cells.iter().filter(|simplex| simplex.is_new).zip(last + 1..) {
            let element = self.add_element(number, cell_of(simplex), self.types[simplex.model].clone());
            replacements.entry(simplex.model).or_default().push(element);
            sides.extend(self.cell(element).sides().enumerate().map(|(side, cell)| (oriented(cell), (element, side))));
        }
        for set in self.element_sets.values_mut() {
            set.extend(
                set.iter().filter_map(|element| replacements.get(element)).flatten().copied().collect::<Vec<_>>(),
            );
        }
        let mut surfaces = std::mem::take(&mut self.surfaces);
        for side in surfaces.values_mut().flatten() {
            *side = *sides.get(&oriented(self.side(*side))).unwrap_or(side);
        }
        let mut gone: HashSet<usize> = members.iter().copied().collect();
        for simplex in cells.iter().filter(|simplex| !simplex.is_new) {
            gone.remove(&simplex.model);
        }
        self.surfaces = surfaces;
        self.keep_elements(|element| (!gone.contains(&element)).then_some(element));
    }
}
