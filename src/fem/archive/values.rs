//! How numbers, tensors and containers are stored in an archive.

use std::sync::Arc;

use super::{Archive, Checkpointed};
use crate::tensor::{Mat3, Sym, Vec3};

const WORD: usize = size_of::<u64>();

impl Checkpointed for u64 {
    #[inline]
    fn read_or_write(&mut self, archive: &mut Archive) {
        let Some(cursor) = &mut archive.cursor else {
            archive.bytes.extend_from_slice(&self.to_le_bytes());
            return;
        };
        if let Some(word) = archive.bytes[*cursor..].first_chunk() {
            *self = Self::from_le_bytes(*word);
            *cursor += WORD;
        } else {
            archive.is_broken = true;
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

/// An archive within another has its length in front, so that a reader may skip it.
impl Checkpointed for Archive {
    fn read_or_write(&mut self, archive: &mut Archive) {
        let mut words: Vec<u64> = self.bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
        words.read_or_write(archive);
        if archive.is_reading() {
            *self = Self::reading(words.into_iter().flat_map(u64::to_le_bytes).collect());
            self.version = archive.version;
        }
    }
}

impl<T: Checkpointed, const N: usize> Checkpointed for [T; N] {
    fn read_or_write(&mut self, archive: &mut Archive) {
        for item in self {
            item.read_or_write(archive);
        }
    }
}

impl Checkpointed for Sym {
    fn read_or_write(&mut self, archive: &mut Archive) {
        self.0.read_or_write(archive);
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
        // A damaged length must not exhaust the memory.
        archive.require(!archive.is_reading() || length <= archive.bytes.len() / WORD);
        self.resize_with(if archive.is_broken { 0 } else { length }, T::default);
        for item in self {
            item.read_or_write(archive);
        }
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
