//! The content of a checkpoint: a run of 64-bit words. One function of each type both writes and reads it, so the
//! two cannot disagree. Its order is a stored format: see `docs/restart.md` before changing any.

use std::sync::Arc;

use crate::tensor::{Mat3, Sym, Vec3};

#[derive(Default)]
pub(crate) struct Archive {
    /// Little-endian.
    pub bytes: Vec<u8>,
    /// How many have been read, if it is being read.
    cursor: Option<usize>,
    is_broken: bool,
}

pub(crate) trait Checkpointed {
    /// Writes itself to the archive, or reads itself from it.
    fn read_or_write(&mut self, archive: &mut Archive);
}

impl Archive {
    pub fn reading(bytes: Vec<u8>) -> Self {
        Self { bytes, cursor: Some(0), is_broken: false }
    }

    pub fn is_reading(&self) -> bool {
        self.cursor.is_some()
    }

    /// Whether all that was read made sense.
    pub fn is_sound(&self) -> bool {
        !self.is_broken
    }

    pub fn require(&mut self, condition: bool) {
        self.is_broken |= !condition;
    }

    pub fn each(&mut self, items: &mut [&mut dyn Checkpointed]) {
        items.iter_mut().for_each(|item| item.read_or_write(self));
    }

    /// A list whose length the model fixes.
    pub fn fixed<T: Checkpointed>(&mut self, items: &mut [T]) {
        let mut length = items.len();
        length.read_or_write(self);
        self.require(length == items.len());
        items.iter_mut().for_each(|item| item.read_or_write(self));
    }
}

/// One within another, so that a reader may pass it over.
impl Checkpointed for Archive {
    fn read_or_write(&mut self, archive: &mut Archive) {
        let mut words: Vec<u64> = self.bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
        words.read_or_write(archive);
        if archive.is_reading() {
            *self = Self::reading(words.into_iter().flat_map(u64::to_le_bytes).collect());
        }
    }
}

impl Checkpointed for u64 {
    #[inline]
    fn read_or_write(&mut self, archive: &mut Archive) {
        let Some(cursor) = &mut archive.cursor else { return archive.bytes.extend_from_slice(&self.to_le_bytes()) };
        match archive.bytes[*cursor..].first_chunk() {
            Some(word) => (*self, *cursor) = (Self::from_le_bytes(*word), *cursor + 8),
            None => archive.is_broken = true,
        }
    }
}

macro_rules! stored_as_word {
    ($($kind:ty: $encode:expr, $decode:expr;)*) => {$(
        impl Checkpointed for $kind {
            #[inline]
            fn read_or_write(&mut self, archive: &mut Archive) {
                let mut word: u64 = $encode(*self);
                word.read_or_write(archive);
                *self = $decode(word);
            }
        }
    )*};
}

stored_as_word! {
    f64: f64::to_bits, f64::from_bits;
    usize: |value| value as u64, |word| word as usize;
    bool: u64::from, |word| word != 0;
    char: u64::from, |word| char::from_u32(word as u32).unwrap_or_default();
}

/// Makes a struct [`Checkpointed`] as these of its fields, in this order.
macro_rules! stored {
    ($kind:ty: $($field:tt),*) => {
        impl $crate::fem::archive::Checkpointed for $kind {
            fn read_or_write(&mut self, archive: &mut $crate::fem::archive::Archive) {
                $($crate::fem::archive::Checkpointed::read_or_write(&mut self.$field, archive);)*
            }
        }
    };
}
pub(crate) use stored;

stored!(Sym: 0);

impl<T: Checkpointed, const N: usize> Checkpointed for [T; N] {
    fn read_or_write(&mut self, archive: &mut Archive) {
        self.iter_mut().for_each(|item| item.read_or_write(archive));
    }
}

impl Checkpointed for Vec3 {
    fn read_or_write(&mut self, archive: &mut Archive) {
        self.data.0.read_or_write(archive);
    }
}

impl Checkpointed for Mat3 {
    fn read_or_write(&mut self, archive: &mut Archive) {
        self.data.0.read_or_write(archive);
    }
}

impl<A: Checkpointed, B: Checkpointed> Checkpointed for (A, B) {
    fn read_or_write(&mut self, archive: &mut Archive) {
        archive.each(&mut [&mut self.0, &mut self.1]);
    }
}

impl<T: Checkpointed + Default> Checkpointed for Vec<T> {
    fn read_or_write(&mut self, archive: &mut Archive) {
        let mut length = self.len();
        length.read_or_write(archive);
        archive.require(!archive.is_reading() || length <= archive.bytes.len() / 8);
        self.resize_with(if archive.is_broken { 0 } else { length }, T::default);
        self.iter_mut().for_each(|item| item.read_or_write(archive));
    }
}

impl<T: Checkpointed + Default> Checkpointed for Option<T> {
    fn read_or_write(&mut self, archive: &mut Archive) {
        let mut items: Vec<T> = self.take().into_iter().collect();
        items.read_or_write(archive);
        *self = items.pop();
    }
}

impl Checkpointed for String {
    fn read_or_write(&mut self, archive: &mut Archive) {
        let mut letters: Vec<char> = self.chars().collect();
        letters.read_or_write(archive);
        *self = letters.into_iter().collect();
    }
}

impl<T: Checkpointed + Clone> Checkpointed for Arc<T> {
    fn read_or_write(&mut self, archive: &mut Archive) {
        Arc::make_mut(self).read_or_write(archive);
    }
}
