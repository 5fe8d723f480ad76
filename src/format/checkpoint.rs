//! The files in `JOB_restart/`. Each is named by the count of its increment, and holds a signature, the version of the
//! format, the length of the content, the content, and its CRC-32. `docs/restart.md` is the specification.

use std::io::{self, Write};
use std::path::PathBuf;

use super::InputError;
use super::output::Destination;
use crate::fem::archive::Archive;

const SIGNATURE: &[u8; 16] = b"HYSTERON RESTART";
const FOLDER: &str = "_restart";
const EXTENSION: &str = ".checkpoint";

fn suffix(count: usize) -> String {
    format!("{FOLDER}/{count:08}{EXTENSION}")
}

pub(crate) fn path(to: &Destination, count: usize) -> PathBuf {
    to.path(&suffix(count))
}

/// The counts of those that there are, rising.
pub(crate) fn list(to: &Destination) -> Vec<usize> {
    let names = std::fs::read_dir(to.path(FOLDER)).into_iter().flatten().flatten().map(|entry| entry.file_name());
    let count = |name: std::ffi::OsString| name.to_str()?.strip_suffix(EXTENSION)?.parse().ok();
    let mut counts: Vec<usize> = names.filter_map(count).filter(|count| path(to, *count).is_file()).collect();
    counts.sort_unstable();
    counts
}

/// The latest goes first, so that a killed run leaves no gap.
pub(crate) fn remove_after(to: &Destination, count: usize) -> io::Result<()> {
    for later in list(to).into_iter().rev().take_while(|saved| *saved > count) {
        std::fs::remove_file(path(to, later))?;
    }
    Ok(())
}

/// It is on the disk before it gets its name.
pub(crate) fn write(to: &Destination, count: usize, Archive { bytes, version, .. }: &Archive) -> io::Result<()> {
    let [version, length, check] = [*version, bytes.len() as u64, crc32fast::hash(bytes).into()].map(u64::to_le_bytes);
    to.replace_with(&suffix(count), |file| {
        [&SIGNATURE[..], &version, &length, bytes, &check].iter().try_for_each(|part| file.write_all(part))?;
        file.sync_data()
    })
}

pub(crate) fn read(to: &Destination, count: usize) -> Result<Archive, InputError> {
    let path = path(to, count);
    let refusal = |cause: String, cure: &str| InputError::new(format!("{} {cause}", path.display()), cure);
    let mut bytes = std::fs::read(&path).map_err(|error| {
        let known = list(to);
        let latest: Vec<String> = known[known.len().saturating_sub(12)..].iter().map(usize::to_string).collect();
        match latest.is_empty() {
            true => refusal(format!("cannot be read: {}", error.kind()), "use the folder of the run that saved it"),
            false => refusal(
                format!("cannot be read: {}", error.kind()),
                &format!("the last saved are {}", latest.join(", ")),
            ),
        }
    })?;
    let word = |place: usize| bytes.get(place..)?.first_chunk().copied().map(u64::from_le_bytes);
    let (again, head) = ("remove it, and restart from an earlier one or from the start", SIGNATURE.len() + 16);
    if !bytes.starts_with(&SIGNATURE[..bytes.len().min(SIGNATURE.len())]) {
        return Err(refusal("is not a checkpoint of Hysteron".into(), again));
    }
    let version = word(SIGNATURE.len()).unwrap_or(Archive::VERSION);
    if !(1..=Archive::VERSION).contains(&version) {
        return Err(refusal(
            format!("has version {version} of the format, and this release reads up to {}", Archive::VERSION),
            "use a later release",
        ));
    }
    let end = word(head - 8).map_or(usize::MAX, |length| (length as usize).saturating_add(head));
    match word(end) {
        None => Err(refusal(format!("is truncated, at {} bytes", bytes.len()), again)),
        Some(check) if check != u64::from(crc32fast::hash(&bytes[head..end])) || bytes.len() > end + 8 => {
            Err(refusal("is damaged".into(), again))
        }
        Some(_) => {
            bytes.truncate(end);
            bytes.drain(..head);
            let mut archive = Archive::reading(bytes);
            archive.version = version;
            Ok(archive)
        }
    }
}
