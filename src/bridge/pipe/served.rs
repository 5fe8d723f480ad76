//! What the two protocols of a server share: its materials, its log and its record.

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use super::Recorder;
use crate::material::Material;

/// The protocol of Herezh++ carries no more of a name than this.
pub(super) const SHORT_NAME: usize = 20;
pub(super) const LONG_NAME: usize = 80;
/// A client that invents names must not fill the log or the memory.
const MAX_NAME_WARNINGS: usize = 100;

pub(crate) struct Served {
    pub(super) materials: Vec<(String, Material)>,
    /// The material for a request whose name matches none.
    default: Option<usize>,
    pub recorder: Option<Recorder>,
    log: fn(&str),
    unknown_names: Mutex<HashSet<Vec<u8>>>,
    /// The increment of the last failure reported: one is usually met at thousands of points.
    reported: Mutex<Option<[i32; 2]>>,
}

impl Served {
    pub fn new(materials: Vec<(String, Material)>, default: Option<usize>, log: fn(&str)) -> Self {
        let default = default.or((materials.len() == 1).then_some(0));
        Self { materials, default, recorder: None, log, unknown_names: Mutex::default(), reported: Mutex::default() }
    }

    /// The materials called `name` in any letter case, once their own names are cut to `width`.
    pub(super) fn named(&self, name: &[u8], width: usize) -> impl Iterator<Item = usize> {
        let matches = move |served_name: &[u8]| {
            served_name[..served_name.len().min(width)].trim_ascii().eq_ignore_ascii_case(name)
        };
        (0..self.materials.len()).filter(move |index| matches(self.materials[*index].0.as_bytes()))
    }

    /// The material of that name, or else the default.
    pub(super) fn choose(&self, name: &[u8], width: usize) -> Result<usize, String> {
        let unknown = || format!("no material is named `{}`", name.escape_ascii());
        let mut named = self.named(name, width);
        match (named.next(), self.default) {
            (Some(_), _) if named.next().is_some() => Err(format!(
                "several materials answer to `{}`, as a request has {width} characters of a name, \
                 in any case; rename them",
                name.escape_ascii()
            )),
            (Some(index), _) => Ok(index),
            (None, None) => Err(unknown() + "; name it as in the material file, or serve one with --name"),
            (None, Some(default)) => {
                let mut known = self.unknown_names.lock().unwrap_or_else(PoisonError::into_inner);
                if self.materials.len() > 1 && known.len() < MAX_NAME_WARNINGS && known.insert(name.to_vec()) {
                    self.warn(&format!("{}; using `{}`", unknown(), self.materials[default].0));
                }
                Ok(default)
            }
        }
    }

    pub(super) fn warn(&self, message: &str) {
        (self.log)(message);
    }

    /// Logs the first failure of an increment.
    pub(super) fn report(&self, [step, increment]: [i32; 2], message: &str) {
        if self.reported.lock().unwrap_or_else(PoisonError::into_inner).replace([step, increment])
            != Some([step, increment])
        {
            self.warn(&if step == 0 {
                message.to_owned()
            } else {
                format!("step {step}, increment {increment}, {message}")
            });
        }
    }
}
