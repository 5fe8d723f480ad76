//! A user's own Fortran file, made ready to share one source with our shim, since Abaqus compiles only one.
//!
//! Its includes are written out, so that the job folder is complete. Its UMAT or VUMAT gets another name of the same
//! length, so that no statement moves past the end of a line in fixed form.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::format::InputError;
use crate::format::source::Source;

const MAX_DEPTH: usize = 32;
const MAX_FILES: usize = 10_000;
const MAX_BYTES: usize = 64 << 20;
/// Abaqus brings these, and finds them under these names on every system.
const PARAMETER_FILES: [&str; 2] = ["aba_param.inc", "vaba_param.inc"];
/// How the names of the other files of Abaqus and of the compiler start.
const SYSTEM_FILES: [&str; 7] = ["aba_", "vaba_", "smaasp", "omp_lib", "mpif.h", "mkl", "publicinterfaces"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum SourceForm {
    Fixed,
    Free,
}

pub(crate) struct UserFile {
    /// The file and all that it includes.
    pub paths: Vec<PathBuf>,
    pub warnings: Vec<InputError>,
    /// The source, in the user's own encoding.
    pub(super) text: Vec<u8>,
    pub(super) form: SourceForm,
    /// The new name of its UMAT or VUMAT, if it has one.
    pub(super) renamed_routine: Option<String>,
}

impl UserFile {
    /// `routine` is "umat" or "vumat".
    pub fn read(path: &Path, routine: &str) -> Result<Self, InputError> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let has_free_suffix = ["f90", "f95", "f03", "f08"].contains(&&*extension);
        if !has_free_suffix && !["f", "for", "f77", "ftn", "fpp"].contains(&&*extension) {
            return Err(InputError::new(
                format!("{} is not a Fortran source file, which --user needs", path.display()),
                "give a .f, .for or .f90 file; from C or C++, call hysteron_umat of hysteron.h yourself",
            ));
        }
        let mut file = Self {
            paths: Vec::new(),
            warnings: Vec::new(),
            text: Vec::new(),
            form: SourceForm::Fixed,
            renamed_routine: None,
        };
        file.append(path, &mut Vec::new())?;
        let lower_case = String::from_utf8_lossy(&file.text).to_lowercase();
        if lower_case.contains(&format!("function hysteron_{routine}")) {
            return Err(InputError::new(
                format!("{} already holds the {} of Hysteron", path.display(), routine.to_uppercase()),
                "give --user your own file, and not one that export wrote",
            ));
        }
        file.form = if has_free_suffix { SourceForm::Free } else { source_form(&file.text) };

        let Occurrences { spans, is_defined } = occurrences(&file.text, file.form, routine);
        if is_defined {
            let mut names = (1..=9).map(|digit| format!("{}t{digit}", routine.trim_end_matches("at")));
            let name = names.find(|name| !lower_case.contains(name)).ok_or_else(|| {
                let cause = format!("{} leaves no free name for its {}", path.display(), routine.to_uppercase());
                InputError::new(cause, "rename what is called umt1 or vumt1 in it")
            })?;
            for span in spans {
                file.text[span].copy_from_slice(name.as_bytes());
            }
            file.renamed_routine = Some(name);
        }
        Ok(file)
    }

    pub(super) fn gfortran_flags(&self) -> String {
        let form = if self.form == SourceForm::Free { "-ffree-form" } else { "-ffixed-form" };
        let has_directives = lines(&self.text).any(|line| line.starts_with(b"#"));
        format!("{form}{}", if has_directives { " -cpp" } else { "" })
    }

    /// Appends the file at `path` with its includes. `chain` holds the files that include it.
    fn append(&mut self, path: &Path, chain: &mut Vec<PathBuf>) -> Result<(), InputError> {
        let source = Source::read(path)?;
        let bytes = original_bytes(path, &source);
        self.paths.push(path.to_owned());
        chain.push(path.canonicalize().unwrap_or_else(|_| path.to_owned()));
        for (line, decoded) in lines(&bytes).zip(source.text.split('\n')) {
            let Some(name) = included_name(decoded) else {
                self.push_line(line);
                continue;
            };
            let at_name = |cause: String, cure: &str| source.error(source.span_of(name), cause, cure);
            let lower_case = name.to_lowercase();
            if PARAMETER_FILES.contains(&&*lower_case) {
                self.push_line(decoded.replace(name, &lower_case).as_bytes());
                continue;
            }
            // Compilers look beside the including file, and beside the first one.
            let relative = name.replace('\\', "/");
            let candidates = [path, &self.paths[0]].map(|file| file.with_file_name(&relative));
            match candidates.into_iter().find(|candidate| candidate.is_file()) {
                // An include guard may make this harmless, and the compiler will tell if not.
                Some(found) if found.canonicalize().is_ok_and(|found| chain.contains(&found)) => self.push_line(line),
                Some(_) if chain.len() > MAX_DEPTH || self.paths.len() >= MAX_FILES || self.text.len() > MAX_BYTES => {
                    let cause = format!(
                        "the includes exceed the limit of {MAX_DEPTH} levels, {MAX_FILES} files or {} MiB",
                        MAX_BYTES >> 20
                    );
                    return Err(at_name(cause, "join some of the files"));
                }
                Some(found) => self.append(&found, chain)?,
                None => {
                    if !SYSTEM_FILES.iter().any(|start| lower_case.starts_with(start)) {
                        let cause = format!("cannot find `{name}`, so the job folder does not hold it");
                        self.warnings.push(at_name(cause, "put it beside this file, unless the compiler finds it"));
                    }
                    self.push_line(line);
                }
            }
        }
        chain.pop();
        Ok(())
    }

    fn push_line(&mut self, line: &[u8]) {
        self.text.extend(line);
        self.text.push(b'\n');
    }
}

/// The bytes of the file with the line ends of `source`. Its strings may name paths, so they keep their encoding.
fn original_bytes(path: &Path, source: &Source) -> Vec<u8> {
    let Some(bytes) = std::fs::read(path).ok().filter(|bytes| !bytes.contains(&0)) else {
        return source.text.clone().into_bytes();
    };
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let mut text = Vec::with_capacity(bytes.len());
    for (i, &byte) in bytes.iter().enumerate() {
        match byte {
            b'\r' if bytes.get(i + 1) == Some(&b'\n') => {}
            b'\r' => text.push(b'\n'),
            // The end-of-file mark of DOS.
            0x1a => {}
            _ => text.push(byte),
        }
    }
    text
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.strip_suffix(b"\n").unwrap_or(text).split(|byte| *byte == b'\n')
}

/// The file that an `INCLUDE` or `#include` line names.
fn included_name(line: &str) -> Option<&str> {
    let statement = line.trim_start().trim_start_matches('#').trim_start();
    let (keyword, rest) = statement.split_at_checked("include".len())?;
    if !keyword.eq_ignore_ascii_case("include") {
        return None;
    }
    let rest = rest.trim_start();
    let closing = match rest.chars().next()? {
        '<' => '>',
        quote @ ('\'' | '"') => quote,
        _ => return None,
    };
    rest[1..].split_once(closing).map(|(name, _)| name)
}

/// What follows `!DIR$` or `!DEC$` in a directive for Intel's compilers.
fn directive(line: &[u8]) -> Option<&[u8]> {
    let (prefix, rest) = line.trim_ascii_start().split_at_checked(5)?;
    let is_directive = prefix[1..].eq_ignore_ascii_case(b"dir$") || prefix[1..].eq_ignore_ascii_case(b"dec$");
    (is_directive && b"!cC*".contains(&prefix[0])).then(|| rest.trim_ascii())
}

fn form_directive(line: &[u8]) -> Option<SourceForm> {
    match &directive(line)?.to_ascii_lowercase()[..] {
        b"freeform" => Some(SourceForm::Free),
        b"nofreeform" => Some(SourceForm::Fixed),
        _ => None,
    }
}

/// The form of the first line that is valid in only one. Abaqus wants the suffix `.f` or `.for` for both.
fn source_form(text: &[u8]) -> SourceForm {
    for line in lines(text) {
        if let Some(form) = form_directive(line) {
            return form;
        }
        let indent = line.iter().take_while(|byte| **byte == b' ').count();
        let code = line.split(|byte| *byte == b'!').next().unwrap_or_default().trim_ascii_end();
        match line.get(indent) {
            None | Some(b'!' | b'#' | b'\t') => {}
            Some(b'c' | b'C' | b'd' | b'D') if indent == 0 => {}
            Some(b'*') if indent == 0 => return SourceForm::Fixed,
            Some(first) if indent < 5 && first.is_ascii_alphabetic() => return SourceForm::Free,
            Some(first) if indent == 5 && !first.is_ascii_alphabetic() => return SourceForm::Fixed,
            Some(_) if code.ends_with(b"&") && code.len() != 73 => return SourceForm::Free,
            Some(_) => {}
        }
    }
    SourceForm::Fixed
}

struct Occurrences {
    spans: Vec<Range<usize>>,
    /// One of them follows `SUBROUTINE` or `ENTRY`.
    is_defined: bool,
}

/// Where `name` stands as an identifier, outside comments and strings. In a directive, an alias in a string counts.
fn occurrences(text: &[u8], mut form: SourceForm, name: &str) -> Occurrences {
    let mut found = Occurrences { spans: Vec::new(), is_defined: false };
    let (mut line_start, mut last_word): (usize, &[u8]) = (0, b"");
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    for line in lines(text) {
        form = form_directive(line).unwrap_or(form);
        let is_directive = directive(line).is_some();
        let mut column = match line.first() {
            Some(b'c' | b'C' | b'*') if form == SourceForm::Fixed && !is_directive => line.len(),
            // A continuation mark in column 6 may touch the name.
            _ if form == SourceForm::Fixed && line.starts_with(b"     ") => 6,
            _ => 0,
        };
        while column < line.len() {
            let rest = &line[column..];
            let length = match rest[0] {
                b'!' if !is_directive => break,
                quote @ (b'\'' | b'"') if !is_directive => {
                    2 + rest[1..].iter().take_while(|byte| **byte != quote).count()
                }
                _ => rest.iter().take_while(|byte| is_letter(byte)).count().max(1),
            };
            if is_letter(&rest[0]) {
                let word = &rest[..length];
                if word.eq_ignore_ascii_case(name.as_bytes()) {
                    found.spans.push(line_start + column..line_start + column + length);
                    found.is_defined |=
                        last_word.eq_ignore_ascii_case(b"subroutine") || last_word.eq_ignore_ascii_case(b"entry");
                }
                last_word = word;
            }
            column += length;
        }
        line_start += line.len() + 1;
    }
    found
}
