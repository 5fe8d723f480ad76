//! The content of a checkpoint: a sequence of 64-bit words. Each type has one function that both writes and reads it,
//! so the two cannot disagree. The order of the words is a stored format: see `docs/restart.md` before changing it.

mod values;

pub(crate) struct Archive {
    /// The words, little-endian.
    pub bytes: Vec<u8>,
    /// The version of the format that the words follow.
    pub version: u64,
    /// The number of bytes read so far. None while the archive is being written.
    cursor: Option<usize>,
    is_broken: bool,
}

pub(crate) trait Checkpointed {
    /// Writes the value to the archive, or reads it from the archive.
    fn read_or_write(&mut self, archive: &mut Archive);
}

impl Default for Archive {
    /// An empty archive to write to.
    fn default() -> Self {
        Self { bytes: Vec::new(), version: Self::VERSION, cursor: None, is_broken: false }
    }
}

impl Archive {
    /// The version that is written. Every earlier one is still read.
    pub const VERSION: u64 = 2;

    pub fn reading(bytes: Vec<u8>) -> Self {
        Self { bytes, cursor: Some(0), ..Self::default() }
    }

    pub fn is_reading(&self) -> bool {
        self.cursor.is_some()
    }

    /// Whether everything that was read made sense.
    pub fn is_sound(&self) -> bool {
        !self.is_broken
    }

    /// Marks the archive as broken unless `condition` holds.
    pub fn require(&mut self, condition: bool) {
        self.is_broken |= !condition;
    }

    pub fn each(&mut self, items: &mut [&mut dyn Checkpointed]) {
        for item in items {
            item.read_or_write(self);
        }
    }

    /// Reads or writes a list whose length the model fixes.
    pub fn fixed<T: Checkpointed>(&mut self, items: &mut [T]) {
        let mut length = items.len();
        length.read_or_write(self);
        self.require(length == items.len());
        for item in items {
            item.read_or_write(self);
        }
    }
}

/// Makes a struct [`Checkpointed`] as the listed fields, in their order. A field that is not stored must be named after
/// `without`, so that a forgotten field is a compile error.
macro_rules! stored {
    ($kind:ty: $($field:ident),* $(; without $($skipped:ident),*)?) => {
        impl $crate::fem::archive::Checkpointed for $kind {
            fn read_or_write(&mut self, archive: &mut $crate::fem::archive::Archive) {
                let Self { $($field,)* $($($skipped: _,)*)? } = self;
                $($crate::fem::archive::Checkpointed::read_or_write($field, archive);)*
            }
        }
    };
}
pub(crate) use stored;
