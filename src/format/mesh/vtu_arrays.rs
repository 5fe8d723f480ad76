//! The arrays of a VTK file: as text, in base 64 or raw; in place or appended; plain or compressed by zlib.

use std::io::Read;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use roxmltree::{Document, Node};

use crate::format::InputError;
use crate::format::source::{MAX_BYTES, Source};

/// The most bytes in an array, once it is unpacked.
const MAX_UNPACKED: u64 = 1 << 30;
const MAX_DEPTH: usize = 64;

pub(super) struct File {
    /// The file without the appended data, which need not be text.
    xml: Source,
    appended: Vec<u8>,
}

/// Gives so many bytes, from the first group of letters that it has not decoded.
struct Stream<'a> {
    rest: &'a [u8],
    is_raw: bool,
    decoded: Vec<u8>,
}

impl Stream<'_> {
    fn take(&mut self, count: usize) -> Option<Vec<u8>> {
        if self.is_raw {
            return self.rest.split_off(..count).map(Vec::from);
        }
        // A header may have been encoded apart from its data, with padding of its own.
        let groups = self.rest.split_off(..count.saturating_sub(self.decoded.len()).div_ceil(3).checked_mul(4)?)?;
        STANDARD.decode_vec(groups, &mut self.decoded).ok()?;
        let rest = (count <= self.decoded.len()).then(|| self.decoded.split_off(count))?;
        Some(std::mem::replace(&mut self.decoded, rest))
    }
}

fn word(bytes: &[u8], is_big_endian: bool) -> u64 {
    let add = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
    if is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) }
}

impl File {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        let outcome =
            std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
        outcome
            .map_err(|error| InputError::new(format!("cannot read {name}: {error}"), "check the name of the file"))?;
        if bytes.len() > MAX_BYTES {
            return Err(InputError::new(
                format!("{name} is larger than the limit of {} MiB", MAX_BYTES >> 20),
                "split it",
            ));
        }
        let tag = bytes.windows(13).position(|window| window == b"<AppendedData");
        let mark = tag.and_then(|tag| Some(tag + bytes[tag..].iter().position(|byte| *byte == b'_')?));
        let (appended, end) =
            mark.map_or((Vec::new(), ""), |mark| (bytes.split_off(mark)[1..].to_vec(), "</AppendedData></VTKFile>"));
        Ok(Self { xml: Source::new(name, &(String::from_utf8_lossy(&bytes) + end)), appended })
    }

    pub fn parse(&self) -> Result<Document<'_>, InputError> {
        let refusal = |cause: &dyn std::fmt::Display| {
            InputError::new(format!("{} is not sound XML: {cause}", self.xml.name), "save it again as .vtu")
        };
        // The parser calls itself for each level.
        let change = |tag: &str| {
            if tag.starts_with('/') {
                -1
            } else {
                isize::from(!tag.starts_with(['?', '!']) && !tag.trim_end().ends_with("/>"))
            }
        };
        let mut depths = self
            .xml
            .text
            .split('<')
            .skip(1)
            .map(change)
            .scan(0, |depth, step| Some(*depth + step).inspect(|next| *depth = *next));
        if depths.any(|depth| depth > MAX_DEPTH as isize) {
            return Err(refusal(&format!("it is nested over {MAX_DEPTH} levels deep")));
        }
        Document::parse(&self.xml.text).map_err(|error| refusal(&error))
    }

    pub fn error(&self, node: Node<'_, '_>, cause: &str) -> InputError {
        self.xml.error(
            node.range().start..node.range().start + 1,
            cause,
            "save the mesh again as .vtu, with zlib or no compression",
        )
    }

    pub fn array(&self, node: Node<'_, '_>) -> Result<Vec<f64>, InputError> {
        let texts =
            || node.children().filter(Node::is_text).filter_map(|child| child.text()).flat_map(str::split_whitespace);
        let values = match node.attribute("format") {
            Some("ascii") => texts().map(|text| text.parse().ok()).collect(),
            Some("binary") => self.binary(node, texts().collect::<String>().as_bytes(), false),
            _ => {
                let holder = node.document().root_element().children().find(|child| child.has_tag_name("AppendedData"));
                let bytes =
                    node.attribute("offset").and_then(|offset| self.appended.get(offset.trim().parse().ok()?..));
                bytes.and_then(|bytes| self.binary(node, bytes, holder?.attribute("encoding") == Some("raw")))
            }
        };
        values.ok_or_else(|| self.error(node, "this array cannot be decoded"))
    }

    fn binary(&self, node: Node<'_, '_>, rest: &[u8], is_raw: bool) -> Option<Vec<f64>> {
        let root = node.document().root_element();
        let mut stream = Stream { rest, is_raw, decoded: Vec::new() };
        let is_big_endian = root.attribute("byte_order") == Some("BigEndian");
        let width = if root.attribute("header_type") == Some("UInt64") { 8 } else { 4 };
        let size = |stream: &mut Stream<'_>| usize::try_from(word(&stream.take(width)?, is_big_endian)).ok();
        let first = size(&mut stream)?;
        let mut bytes = Vec::new();
        if root.attribute("compressor").is_none() {
            bytes = stream.take(first)?;
        } else {
            let sizes: Vec<usize> = (0..first.checked_add(2)?).map(|_| size(&mut stream)).collect::<Option<_>>()?;
            for packed in &sizes[2..] {
                let block = stream.take(*packed)?;
                let room = MAX_UNPACKED - bytes.len() as u64;
                flate2::read::ZlibDecoder::new(&block[..])
                    .take(room)
                    .read_to_end(&mut bytes)
                    .ok()
                    .filter(|read| (*read as u64) < room)?;
            }
        }
        let kind = node.attribute("type")?;
        let bits =
            kind.trim_start_matches(char::is_alphabetic).parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?;
        let value = |bytes: &[u8]| match (kind, word(bytes, is_big_endian)) {
            ("Float64", word) => f64::from_bits(word),
            ("Float32", word) => f32::from_bits(word as u32).into(),
            (_, word) if kind.starts_with('U') => word as f64,
            (_, word) => ((word << (64 - bits)) as i64 >> (64 - bits)) as f64,
        };
        Some(bytes.chunks_exact(bits / 8).map(value).collect())
    }
}
