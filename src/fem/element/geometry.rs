//! The initial geometry of one element: the volumes of its integration points and the gradients of its shape functions.

use std::array::from_fn;

use crate::tensor::{Mat3, Vec3};

/// The gradient of one shape function N at one point.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct ShapeGradient {
    pub grad: Vec3,
    /// The derivative of F₃₃ by the function's first degree of freedom. In axisymmetry it is N/r.
    pub hoop: f64,
}

#[derive(Clone, Default)]
pub(in crate::fem) struct Geometry {
    pub(super) volumes: Vec<f64>,
    /// The gradients, point by point. An element that needs none leaves the list empty.
    pub(super) gradients: Vec<ShapeGradient>,
    /// The number of functions at each point.
    pub(super) functions: usize,
}

impl Geometry {
    /// For an element that needs only the volumes. Returns None unless all are positive.
    pub(super) fn set_volumes(&mut self, volumes: impl IntoIterator<Item = f64>) -> Option<()> {
        self.volumes.clear();
        self.volumes.extend(volumes);
        self.volumes.iter().all(|volume| *volume > 0.0).then_some(())
    }

    #[inline]
    pub(super) fn at(&self, point: usize) -> &[ShapeGradient] {
        &self.gradients[point * self.functions..][..self.functions]
    }

    /// H = Σ u_a ⊗ Grad N_a, where `values` has the `dimension` components of each u_a.
    #[inline(always)]
    pub(super) fn displacement_gradient(&self, point: usize, dimension: usize, values: &[f64]) -> Mat3 {
        // Four entries in a row make one SIMD operation.
        let mut rows = [[0.0; 4]; 3];
        let mut add = |gradient: &ShapeGradient, displacement: &[f64]| {
            let parts = [gradient.grad.x, gradient.grad.y, gradient.grad.z, gradient.hoop];
            for (row, component) in rows.iter_mut().zip(displacement) {
                *row = from_fn(|j| row[j] + component * parts[j]);
            }
        };
        if dimension == 3 {
            for (gradient, displacement) in self.at(point).iter().zip(values.as_chunks::<3>().0) {
                add(gradient, displacement);
            }
        } else {
            for (gradient, displacement) in self.at(point).iter().zip(values.as_chunks::<2>().0) {
                add(gradient, displacement);
            }
        }
        let [[h11, h12, h13, hoop], [h21, h22, h23, _], [h31, h32, h33, _]] = rows;
        Mat3::new(h11, h12, h13, h21, h22, h23, h31, h32, h33 + hoop)
    }

    pub(super) fn prefetch(&self) {
        prefetch(&self.gradients);
        prefetch(&self.volumes);
    }
}

/// Starts to bring `items` into the cache.
#[allow(unsafe_code)]
pub(super) fn prefetch<T>(items: &[T]) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        const CACHE_LINE: usize = 64;
        for offset in (0..size_of_val(items)).step_by(CACHE_LINE) {
            // SAFETY: it is only a hint, which every processor of this kind has.
            unsafe { _mm_prefetch::<_MM_HINT_T1>(items.as_ptr().cast::<i8>().wrapping_add(offset)) };
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = items;
}
