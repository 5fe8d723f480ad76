//! Lowers the mean defect of simplices, after Talon (1989): the shell around each edge is meshed anew, in turn with
//! smoothing. Where he flips at random, the best mesh of a shell is found by dynamic programming.

use std::collections::{HashMap, HashSet};

use super::quality::{of_simplex, signed_size};
use super::{MeshWithSets, distinct};
use crate::mesh::{Cell, Family};
use crate::tensor::Vec3;

const MAX_ROUNDS: usize = 40;
/// Of the mean defect: a round that gains less is the last.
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

struct Net<'a> {
    points: &'a mut [Vec3],
    cells: Vec<Option<Simplex>>,
    around: Vec<Vec<usize>>,
    /// The edges and the faces that must stay, by their rising nodes.
    kept: HashSet<Vec<usize>>,
    mean: f64,
    tolerable: f64,
}

impl Net<'_> {
    fn cell(&self, place: usize) -> &Simplex {
        self.cells[place].as_ref().expect("only living cells are listed")
    }

    /// Infinite if it is inside out.
    fn defect(&self, corners: &[usize]) -> f64 {
        let points = &[0, 1, 2, corners.len() - 1].map(|own| self.points[corners[own]])[..corners.len()];
        if signed_size(points) > 0.0 { of_simplex(points) } else { f64::INFINITY }
    }

    /// The sum of their defects, and the largest.
    fn defects(&self, places: &[usize]) -> [f64; 2] {
        let all = places.iter().map(|place| self.defect(&self.cell(*place).corners));
        all.fold([0.0; 2], |[sum, worst], own| [sum + own, worst.max(own)])
    }

    fn measure(&mut self) {
        let living: Vec<usize> = (0..self.cells.len()).filter(|own| self.cells[*own].is_some()).collect();
        let [sum, worst] = self.defects(&living);
        (self.mean, self.tolerable) = (sum / living.len() as f64, worst.min(TOLERABLE));
    }

    fn sharing(&self, nodes: &[usize]) -> Vec<usize> {
        let has_all = |place: &usize| nodes.iter().all(|node| self.cell(*place).corners.contains(node));
        self.around[nodes[0]].iter().copied().filter(has_all).collect()
    }

    fn add(&mut self, cell: Simplex) {
        cell.corners.iter().for_each(|node| self.around[*node].push(self.cells.len()));
        self.cells.push(Some(cell));
    }

    /// Unless that would raise the mean, or make a bad element worse.
    fn replace(&mut self, old: &[usize], new: Vec<Vec<usize>>) {
        let ([before, worst], first) = (self.defects(old), self.cell(old[0]).clone());
        let defects: Vec<f64> = new.iter().map(|corners| self.defect(corners)).collect();
        let gain = before - defects.iter().sum::<f64>() + self.mean * (new.len() as f64 - old.len() as f64);
        let is_allowed = defects.iter().all(|own| *own <= worst.max(self.tolerable));
        if gain > 1e-9 && is_allowed && old.iter().all(|own| self.cell(*own).region == first.region) {
            for place in old {
                let corners = self.cells[*place].take().into_iter().flat_map(|cell| cell.corners);
                corners.for_each(|node| self.around[node].retain(|own| own != place));
            }
            new.into_iter().for_each(|corners| self.add(Simplex { corners, is_new: true, ..first.clone() }));
        }
    }

    /// Two triangles get their other diagonal, and two tetrahedra become three.
    fn flip(&mut self, corners: &[usize], apex: usize) {
        let side = distinct(corners.iter().copied().filter(|own| *own != apex).collect());
        let pair = self.sharing(&side);
        let mut others = pair.iter().flat_map(|own| &self.cell(*own).corners).filter(|own| !corners.contains(own));
        let (Some(far), 2) = (others.next().copied().filter(|_| !self.kept.contains(&side)), pair.len()) else {
            return;
        };
        let without = |node: &usize| corners.iter().map(|own| if own == node { far } else { *own }).collect();
        self.replace(&pair, side.iter().map(without).collect());
    }

    /// The nodes around an inner edge, which turn forwards about it.
    fn ring(&self, [from, to]: [usize; 2], shell: &[usize]) -> Option<Vec<usize>> {
        let step = |place: &usize| {
            let others: Vec<usize> =
                self.cell(*place).corners.iter().copied().filter(|own| ![from, to].contains(own)).collect();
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
        let Some(ring) = is_free.then(|| self.ring([from, to], &shell)).flatten() else { return };
        let (count, bound) = (ring.len(), self.defects(&shell)[1].max(self.tolerable));
        let pair = |[i, k, j]: [usize; 3]| [[ring[i], ring[k], ring[j], to], [ring[i], ring[j], ring[k], from]];
        let cost = |corners: [usize; 4]| {
            Some(self.defect(&corners)).filter(|own| *own <= bound).map_or(f64::INFINITY, |own| own - self.mean)
        };
        // For the part of the ring from i to j: the least cost, and the third node of the triangle on that chord.
        let mut best = vec![vec![(0.0, 0); count]; count];
        for (i, j) in (2..count).flat_map(|span| (0..count - span).map(move |i| (i, i + span))) {
            let choices =
                (i + 1..j).map(|k| (best[i][k].0 + best[k][j].0 + pair([i, k, j]).map(cost).iter().sum::<f64>(), k));
            best[i][j] = choices.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        }
        let (mut chords, mut new) = (vec![(0, count - 1)], Vec::new());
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
            for ends in Family::Tetrahedron.edges().iter().filter(|_| corners.len() == 4) {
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
        let (cells, start) = (self.around[node].clone(), self.points[node]);
        let others = distinct(
            cells.iter().flat_map(|own| &self.cell(*own).corners).copied().filter(|own| *own != node).collect(),
        );
        let (mut centre, [mut least, worst]) =
            (others.iter().map(|own| self.points[*own]).sum::<Vec3>() / others.len() as f64, self.defects(&cells));
        let (size, dimension) = ((self.points[others[0]] - start).norm(), self.cell(cells[0]).corners.len() - 1);
        centre.z = if dimension == 2 { start.z } else { centre.z };
        let mut cost = |at: Vec3| {
            self.points[node] = at;
            Some(self.defects(&cells))
                .filter(|own| own[1] <= worst.max(self.tolerable))
                .map_or(f64::INFINITY, |own| own[0])
        };
        let mut best = start;
        if cost(centre) < least {
            (best, least) = (centre, cost(centre));
        }
        let rise =
            |axis: usize, _| if axis < dimension { cost(best + Vec3::ith(axis, 1e-6 * size)) - least } else { 0.0 };
        let downhill = -Vec3::from_fn(rise).map(|own| own.min(1e-4)).try_normalize(0.0).unwrap_or_default();
        let tries = [0.3, 0.1, 0.03, 0.01].map(|share| best + downhill * (share * size)).map(|at| (at, cost(at)));
        self.points[node] =
            tries.into_iter().fold((best, least), |best, own| if own.1 < best.1 { own } else { best }).0;
    }
}

/// The same for a side, whichever corner comes first, and not for its back.
fn oriented(side: Cell) -> Vec<usize> {
    let mut nodes = side.nodes;
    let least = (0..nodes.len()).min_by_key(|own| nodes[*own]).filter(|_| nodes.len() > 2);
    nodes.rotate_left(least.unwrap_or_default());
    nodes
}

impl MeshWithSets {
    /// For each element, a number that is the same for those of the same type and sets.
    fn regions(&self) -> Vec<usize> {
        let (mut memberships, mut known) = (vec![Vec::new(); self.types.len()], HashMap::new());
        self.element_sets
            .values()
            .enumerate()
            .for_each(|(set, own)| own.iter().for_each(|own| memberships[*own].push(set)));
        self.types.iter().zip(memberships).enumerate().map(|(own, key)| *known.entry(key).or_insert(own)).collect()
    }

    /// Its linear tetrahedra; or its linear triangles, if it is plane. Fails with the cause.
    pub fn improve(&mut self) -> Result<(), String> {
        let family = if self.dimension() == 2 && self.is_plane() { Family::Triangle } else { Family::Tetrahedron };
        let is_simplex = |cell: &Cell| cell.shape.family == family && cell.shape.degree == 1;
        let (members, others): (Vec<usize>, Vec<usize>) =
            (0..self.types.len()).partition(|own| is_simplex(self.cell(*own)));
        let shape = self
            .cell(*members.first().ok_or("it has no linear tetrahedra, nor linear triangles in the xy plane")?)
            .shape;
        let (regions, mut by_region) = (self.regions(), HashMap::<usize, Vec<usize>>::new());
        members.iter().for_each(|own| by_region.entry(regions[*own]).or_default().push(*own));
        let walls = by_region.into_values().flat_map(|own| self.mesh.boundary(own.into_iter()));
        let walls = walls.chain(self.surfaces.values().flatten().copied()).map(|side| self.side(side));
        let kept: HashSet<Vec<usize>> =
            walls.chain(others.iter().map(|own| self.cell(*own).clone())).map(|own| distinct(own.nodes)).collect();
        let used: HashSet<usize> = members.iter().flat_map(|own| &self.cell(*own).nodes).copied().collect();
        let marked =
            self.node_sets.values().filter(|set| set.iter().filter(|node| used.contains(node)).count() < used.len());
        let held: HashSet<usize> = kept.iter().chain(marked).flatten().copied().collect();

        let cell = |own: &usize| Simplex {
            corners: self.cell(*own).nodes.clone(),
            model: *own,
            region: regions[*own],
            is_new: false,
        };
        let (cells, around): (Vec<Simplex>, _) =
            (members.iter().map(cell).collect(), vec![Vec::new(); self.mesh.positions.len()]);
        let mut net =
            Net { points: &mut self.mesh.positions, cells: Vec::new(), around, kept, mean: 0.0, tolerable: 0.0 };
        if let Some(cell) = cells.iter().find(|cell| net.defect(&cell.corners).is_infinite()) {
            return Err(format!("element {} is flat or inside out", self.mesh.element_name(cell.model)));
        }
        cells.into_iter().for_each(|cell| net.add(cell));
        let free = distinct(used.difference(&held).copied().collect());
        net.measure();
        for _ in 0..MAX_ROUNDS {
            let before = net.mean;
            (0..2).for_each(|_| free.iter().for_each(|node| net.smooth(*node)));
            net.reconnect();
            net.measure();
            if before - net.mean < GAIN * before {
                break;
            }
        }
        let cells: Vec<Simplex> = net.cells.into_iter().flatten().collect();
        self.adopt(&members, &cells, |own| Cell { shape, nodes: own.corners.clone() });
        Ok(())
    }

    /// Puts these `cells` in the place of those `members`. One that has not changed keeps its number.
    fn adopt(&mut self, members: &[usize], cells: &[Simplex], cell_of: impl Fn(&Simplex) -> Cell) {
        let (mut heirs, mut sides, last) =
            (HashMap::<usize, Vec<usize>>::new(), HashMap::new(), self.last_numbers()[1]);
        for (own, number) in cells.iter().filter(|own| own.is_new).zip(last + 1..) {
            let element = self.add_element(number, cell_of(own), self.types[own.model].clone());
            heirs.entry(own.model).or_default().push(element);
            sides.extend(self.cell(element).sides().enumerate().map(|(side, cell)| (oriented(cell), (element, side))));
        }
        for set in self.element_sets.values_mut() {
            set.extend(set.iter().filter_map(|own| heirs.get(own)).flatten().copied().collect::<Vec<_>>());
        }
        let mut surfaces = std::mem::take(&mut self.surfaces);
        surfaces
            .values_mut()
            .flatten()
            .for_each(|side| *side = *sides.get(&oriented(self.side(*side))).unwrap_or(side));
        let mut gone: HashSet<usize> = members.iter().copied().collect();
        cells.iter().filter(|own| !own.is_new).for_each(|own| _ = gone.remove(&own.model));
        self.surfaces = surfaces;
        self.keep_elements(|element| (!gone.contains(&element)).then_some(element));
    }
}
