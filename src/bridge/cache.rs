//! Materials decoded from PROPS, recognised by content. Each thread has its own, and shares nothing.

use std::collections::HashMap;

use super::entry::PreparedMaterial;
use crate::material::{Material, PropsError, decode_props};

/// A model may give every element its own constants. Past this many, they are decoded again.
const CAPACITY: usize = 4096;

#[derive(Default)]
pub(super) struct Cache {
    entries: Vec<(Vec<f64>, PreparedMaterial)>,
    positions: HashMap<Vec<u64>, usize>,
    last: usize,
}

impl Cache {
    /// The one that was last asked for, if it has these constants.
    #[inline(always)]
    pub fn last(&mut self, props: &[f64]) -> Option<&mut PreparedMaterial> {
        self.entries
            .get_mut(self.last)
            .filter(|(cached_props, _)| bytes(cached_props) == bytes(props))
            .map(|(_, entry)| entry)
    }

    pub fn get(&mut self, props: &[f64]) -> Result<&mut PreparedMaterial, PropsError> {
        if self.last(props).is_none() {
            self.last = self.find(props)?;
        }
        Ok(&mut self.entries[self.last].1)
    }

    #[inline(never)]
    fn find(&mut self, props: &[f64]) -> Result<usize, PropsError> {
        let key: Vec<u64> = props.iter().map(|constant| constant.to_bits()).collect();
        if let Some(position) = self.positions.get(&key) {
            return Ok(*position);
        }
        let (definition, host_options) = decode_props(props)?;
        if self.entries.len() == CAPACITY {
            *self = Self::default();
        }
        self.positions.insert(key, self.entries.len());
        self.entries.push((props.to_vec(), PreparedMaterial::new(Material::new(definition), host_options)));
        Ok(self.entries.len() - 1)
    }
}

#[inline(always)]
fn bytes(props: &[f64]) -> &[u8] {
    bytemuck::cast_slice(props)
}
