//! Messages as native integers and reals. `docs/pipes.md` is the specification of the frame.

use std::io::{self, ErrorKind, Read, Write};

use bytemuck::cast_slice;

const MAGIC: [u8; 4] = *b"HYST";
const HEADER_LEN: usize = 16;
const MAX_DATA: usize = 256 << 20;
const MAX_TEXT: usize = 8 << 20;

/// One message, being written or being read. Its memory serves the next one too.
#[derive(Default)]
pub(crate) struct Frame {
    /// What a request asks for, or the status of a reply.
    pub kind: i32,
    pub text: Vec<u8>,
    /// The header's room, then the data.
    bytes: Vec<u8>,
    position: usize,
}

pub(crate) fn garbled(what: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, what)
}

impl Frame {
    pub fn start(&mut self, kind: i32, text: &[u8]) {
        self.kind = kind;
        text.clone_into(&mut self.text);
        self.bytes.clear();
        self.bytes.resize(HEADER_LEN, 0);
    }

    pub fn put_integers(&mut self, values: &[i32]) {
        self.bytes.extend_from_slice(cast_slice(values));
    }

    pub fn put_reals(&mut self, values: &[f64]) {
        self.bytes.extend_from_slice(cast_slice(values));
    }

    pub fn send(&mut self, out: &mut impl Write) -> io::Result<()> {
        let lens = [self.bytes.len() - HEADER_LEN, self.text.len()];
        if lens[0] > MAX_DATA || lens[1] > MAX_TEXT {
            return Err(garbled("the message is larger than 256 MiB"));
        }
        let header = [MAGIC, self.kind.to_ne_bytes(), (lens[0] as u32).to_ne_bytes(), (lens[1] as u32).to_ne_bytes()];
        self.bytes[..HEADER_LEN].copy_from_slice(header.as_flattened());
        self.bytes.extend(&self.text);
        out.write_all(&self.bytes)
    }

    /// False if the other side has left between two messages.
    pub fn receive(&mut self, from: &mut impl Read) -> io::Result<bool> {
        let mut read = |into: &mut Vec<u8>, len: usize| {
            into.clear();
            // Memory is taken as the bytes come, and not on the header's word.
            from.take(len as u64).read_to_end(into).map(|count| count == len)
        };
        let cut_short = || io::Error::new(ErrorKind::UnexpectedEof, "the message was cut short");
        if !read(&mut self.bytes, HEADER_LEN)? {
            return if self.bytes.is_empty() { Ok(false) } else { Err(cut_short()) };
        }
        let [magic, kind, data, text] = std::array::from_fn(|i| self.bytes.as_chunks::<4>().0[i]);
        let [data, text] = [data, text].map(|len| u32::from_ne_bytes(len) as usize);
        if magic != MAGIC || data > MAX_DATA || text > MAX_TEXT {
            return Err(garbled("the message does not start with a valid header"));
        }
        (self.kind, self.position) = (i32::from_ne_bytes(kind), 0);
        if read(&mut self.bytes, data)? && read(&mut self.text, text)? { Ok(true) } else { Err(cut_short()) }
    }

    /// The number of bytes of data not yet taken.
    pub fn left(&self) -> usize {
        self.bytes.len() - self.position
    }

    fn take(&mut self, len: usize) -> io::Result<&[u8]> {
        if len > self.left() {
            return Err(garbled("the message is shorter than its counts say"));
        }
        self.position += len;
        Ok(&self.bytes[self.position - len..self.position])
    }

    pub fn integers<const N: usize>(&mut self) -> io::Result<[i32; N]> {
        let bytes = self.take(4 * N)?.as_chunks().0;
        Ok(std::array::from_fn(|i| i32::from_ne_bytes(bytes[i])))
    }

    pub fn fill(&mut self, values: &mut [f64]) -> io::Result<()> {
        let bytes = self.take(8 * values.len())?.as_chunks().0;
        values.iter_mut().zip(bytes).for_each(|(value, bytes)| *value = f64::from_ne_bytes(*bytes));
        Ok(())
    }

    /// As many reals as the product of `counts`, which come from the message and may be anything.
    pub fn reals(&mut self, counts: &[i32]) -> io::Result<Vec<f64>> {
        let len = counts.iter().try_fold(8_usize, |len, count| len.checked_mul(usize::try_from(*count).ok()?));
        Ok(self.take(len.unwrap_or(usize::MAX))?.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)).collect())
    }

    pub fn finish(&self) -> io::Result<()> {
        if self.left() == 0 { Ok(()) } else { Err(garbled("the message is longer than its counts say")) }
    }

    pub fn message(&self) -> String {
        String::from_utf8_lossy(&self.text).into_owned()
    }
}
