//! Names for the entries of a state.

use crate::tensor::Sym;

/// A scalar or a tensor that a law keeps from step to step.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub name: String,
    pub meaning: &'static str,
    pub is_tensor: bool,
    /// The entry is not zero once a dashpot has carried a stress, which no state holds.
    pub marks_flow: bool,
}

impl Variable {
    pub fn scalar(name: impl Into<String>, meaning: &'static str) -> Self {
        Self { name: name.into(), meaning, is_tensor: false, marks_flow: false }
    }

    /// A symmetric tensor in the current configuration.
    pub fn tensor(name: impl Into<String>, meaning: &'static str) -> Self {
        Self { name: name.into(), meaning, is_tensor: true, marks_flow: false }
    }

    pub fn len(&self) -> usize {
        if self.is_tensor { 6 } else { 1 }
    }

    /// One name for each number in the state.
    pub fn entry_names(&self) -> Vec<String> {
        if self.is_tensor {
            Sym::LABELS.iter().map(|label| format!("{}_{label}", self.name)).collect()
        } else {
            vec![self.name.clone()]
        }
    }
}
