//! Rounds state variables to single precision without bias.
//!
//! An explicit increment often changes a state variable by less than its last digit. Rounded to the nearest value it
//! would never move, so that a viscous material would never relax. It is therefore rounded up or down in proportion
//! to its distance from each neighbour (stochastic rounding), with a threshold that depends only on the time.

#[derive(Clone, Copy)]
pub(super) struct StochasticRounding {
    /// Between 0 and 1. All the values of an increment share it, so equal values stay equal and ordered ones ordered.
    threshold: f64,
}

impl StochasticRounding {
    pub fn at(total_time: f64) -> Self {
        // Two rounds of multiplying and folding spread neighbouring times over the whole range.
        let mut bits = total_time.to_bits();
        for _ in 0..2 {
            bits = (bits ^ (bits >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        Self { threshold: ((bits >> 48) as f64 + 0.5) / 65536.0 }
    }

    pub fn round(self, value: f64) -> f64 {
        let nearest = value as f32;
        if !nearest.is_normal() || nearest.abs() == f32::MAX {
            return nearest.into();
        }
        let below = if f64::from(nearest) > value { nearest.next_down() } else { nearest };
        let (below, above) = (f64::from(below), f64::from(below.next_up()));
        if value - below > self.threshold * (above - below) { above } else { below }
    }
}
