//! Master-slave elimination (Cook et al. 2002, chapter 13). Gaussian elimination on the rows C Δu = g makes one degree of
//! freedom of each row dependent:
//!
//!   Δu = T Δu_free + S g.
//!
//! The reduced equations are then Tᵀ K T Δu_free = Tᵀ (f - K S g).

use std::collections::BTreeMap;

/// The first term of a row is the one to be eliminated, if it is at least this share of the largest.
const PREFERRED_PIVOT: f64 = 1e-7;
/// A row is redundant if elimination leaves less than this share of its coefficients.
const ROUND_OFF: f64 = 1e-10;

/// A sparse row: indices with their coefficients.
pub(in crate::fem) type Terms = Vec<(usize, f64)>;

/// A degree of freedom that has been eliminated.
pub(in crate::fem) struct Dependent {
    pub dof: usize,
    /// Its row of T.
    pub masters: Terms,
    /// Its row of S.
    gap_terms: Terms,
}

#[derive(Default)]
pub(in crate::fem) struct Reduction {
    /// In the order of their elimination.
    pub dependents: Vec<Dependent>,
    /// For each degree of freedom, its index among the dependents.
    dependent_indices: Vec<Option<u32>>,
    /// The rows that earlier ones imply, or contradict.
    pub(super) redundant_rows: Vec<usize>,
}

/// A linear combination of free degrees of freedom and of gaps.
struct Substituted {
    masters: Terms,
    gap_terms: Terms,
    /// The largest coefficient that went into it.
    scale: f64,
}

impl Reduction {
    /// A coefficient of zero is kept, so that the sparsity pattern stays as the coefficients change.
    pub(super) fn new(rows: &[Terms], dof_count: usize) -> Self {
        let mut reduction = Self { dependent_indices: vec![None; dof_count], ..Self::default() };
        for (index, row) in rows.iter().enumerate() {
            reduction.eliminate(index, row);
        }
        // Back substitution: a master may itself have been eliminated later.
        for index in (0..reduction.dependents.len()).rev() {
            let Dependent { dof, masters, gap_terms } = &reduction.dependents[index];
            if masters.iter().any(|(master, _)| !reduction.is_free(*master)) {
                let Substituted { masters, gap_terms, .. } = reduction.substitute(masters, gap_terms);
                reduction.dependents[index] = Dependent { dof: *dof, masters, gap_terms };
            }
        }
        reduction
    }

    fn eliminate(&mut self, index: usize, row: &Terms) {
        let Substituted { mut masters, gap_terms, scale } = self.substitute(row, &[(index, -1.0)]);
        let (largest_dof, largest) = match masters.iter().copied().max_by(|(_, a), (_, b)| a.abs().total_cmp(&b.abs())) {
            Some((dof, coefficient)) if coefficient.abs() > ROUND_OFF * scale => (dof, coefficient),
            _ => return self.redundant_rows.push(index),
        };
        let (first_dof, _) = row[0];
        let is_preferred = |&(dof, coefficient): &(usize, f64)| dof == first_dof && coefficient.abs() >= PREFERRED_PIVOT * largest.abs();
        let (dof, pivot) = masters.iter().copied().find(is_preferred).unwrap_or((largest_dof, largest));
        masters.retain(|(master, _)| *master != dof);
        let solved = |terms: Terms| terms.into_iter().map(|(index, coefficient)| (index, -coefficient / pivot)).collect();
        self.dependent_indices[dof] = Some(self.dependents.len() as u32);
        self.dependents.push(Dependent { dof, masters: solved(masters), gap_terms: solved(gap_terms) });
    }

    /// Replaces each dependent degree of freedom in a linear combination.
    fn substitute(&self, terms: &[(usize, f64)], gap_terms: &[(usize, f64)]) -> Substituted {
        const FREE: u32 = u32::MAX;
        // The keys put the dependents first, in the order of their elimination, so that each is replaced once.
        let mut sum = BTreeMap::<(u32, usize), f64>::new();
        let mut gap_sum: BTreeMap<usize, f64> = gap_terms.iter().copied().collect();
        let mut scale = 0.0_f64;
        let mut add = |sum: &mut BTreeMap<(u32, usize), f64>, terms: &[(usize, f64)], factor: f64| {
            for (dof, coefficient) in terms {
                *sum.entry((self.dependent_indices[*dof].unwrap_or(FREE), *dof)).or_default() += factor * coefficient;
                scale = scale.max((factor * coefficient).abs());
            }
        };
        add(&mut sum, terms, 1.0);
        while let Some(entry) = sum.first_entry().filter(|entry| entry.key().0 != FREE) {
            let ((index, _), factor) = entry.remove_entry();
            let dependent = &self.dependents[index as usize];
            add(&mut sum, &dependent.masters, factor);
            for (row, coefficient) in &dependent.gap_terms {
                *gap_sum.entry(*row).or_default() += factor * coefficient;
            }
        }
        let masters = sum.into_iter().map(|((_, dof), coefficient)| (dof, coefficient)).collect();
        Substituted { masters, gap_terms: gap_sum.into_iter().collect(), scale }
    }

    #[inline]
    pub fn dependent(&self, dof: usize) -> Option<&Dependent> {
        self.dependent_indices[dof].map(|index| &self.dependents[index as usize])
    }

    pub fn is_free(&self, dof: usize) -> bool {
        self.dependent_indices[dof].is_none()
    }

    pub(super) fn has_pattern_of(&self, other: &Self) -> bool {
        let is_alike = |(a, b): (&Dependent, &Dependent)| {
            a.dof == b.dof && a.masters.iter().map(|(dof, _)| dof).eq(b.masters.iter().map(|(dof, _)| dof))
        };
        self.dependent_indices == other.dependent_indices && self.dependents.iter().zip(&other.dependents).all(is_alike)
    }

    pub(super) fn dof_count(&self) -> usize {
        self.dependent_indices.len()
    }

    /// Adds S g.
    pub(super) fn add_particular_solution(&self, gaps: &[f64], increment: &mut [f64]) {
        for dependent in &self.dependents {
            increment[dependent.dof] += super::row_times(&dependent.gap_terms, gaps);
        }
    }

    /// Multiplies by T, in place: adds to each dependent degree of freedom what its masters give it.
    pub fn expand(&self, increment: &mut [f64]) {
        for dependent in &self.dependents {
            increment[dependent.dof] += super::row_times(&dependent.masters, increment);
        }
    }

    /// Multiplies by Tᵀ, in place: moves the forces on the dependent degrees of freedom to their masters.
    pub fn reduce(&self, forces: &mut [f64]) {
        for dependent in &self.dependents {
            let force = std::mem::take(&mut forces[dependent.dof]);
            for (master, coefficient) in &dependent.masters {
                forces[*master] += coefficient * force;
            }
        }
    }

    /// The Lagrange multipliers Sᵀ f with which the first rows balance `forces`.
    pub fn find_multipliers(&self, forces: &[f64], multipliers: &mut [f64]) {
        multipliers.fill(0.0);
        for dependent in &self.dependents {
            for (row, coefficient) in &dependent.gap_terms {
                if let Some(multiplier) = multipliers.get_mut(*row) {
                    *multiplier += coefficient * forces[dependent.dof];
                }
            }
        }
    }
}
