//! Our lines of `abaqus_v6.env`, and how they join the settings that a user keeps there.

const SETTINGS: &str = include_str!("../../../fortran/hysteron.env");

/// How the first and the last of our lines start, in this release and in the first one.
const MARKS: [(&str, &str); 2] =
    [("# Hysteron: begin.", "# Hysteron: end."), ("# Adds Hysteron to the link of the user subroutine.", "del os")];

pub(super) fn settings(is_piped: bool) -> String {
    // The empty line ends a last line that has no line feed, when a script appends this to another file.
    let settings = format!("\n{SETTINGS}");
    if is_piped {
        settings.replace("'libhysteron.a'", "'hysteron_client.o'").replace("is_piped=False", "is_piped=True")
    } else {
        settings
    }
}

/// `existing` without the lines of an earlier export, and then `settings`. They come last, since an assignment to
/// `link_sl` after them would undo them.
pub(super) fn merge(existing: &[u8], settings: &str) -> Vec<u8> {
    let mut lines: Vec<&[u8]> = existing.split_inclusive(|byte| *byte == b'\n').collect();
    let find = |lines: &[&[u8]], mark: &str| lines.iter().position(|line| line.starts_with(mark.as_bytes()));
    for (first, last) in MARKS {
        while let Some(start) = find(&lines, first)
            && let Some(length) = find(&lines[start..], last)
        {
            // If an end mark was deleted, the lines up to the next export's may be the user's.
            let end = start + length;
            let start = (start..end).rfind(|i| lines[*i].starts_with(first.as_bytes())).unwrap_or(start);
            lines.drain(start..=end);
        }
    }
    while lines.last().is_some_and(|line| line.trim_ascii().is_empty()) {
        lines.pop();
    }
    if lines.is_empty() {
        return settings.trim_start().into();
    }
    [&lines.concat(), settings.as_bytes()].concat()
}
