//! The order of the solver's folders, which `docs/architecture.md` gives.

use std::path::{Path, PathBuf};

use crate::support::*;

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(source_files(&path));
        } else {
            files.push(path);
        }
    }
    files
}

#[test]
fn a_folder_of_the_solver_uses_only_those_declared_before_it() {
    let root = std::fs::read_to_string(project("src/fem/mod.rs")).unwrap();
    let folders: Vec<&str> = root.lines().filter_map(|line| line.split_once(" mod ")?.1.strip_suffix(';')).collect();
    assert!(folders.len() > 10, "{folders:?}");
    for (rank, folder) in folders.iter().enumerate() {
        for path in source_files(project(&format!("src/fem/{folder}")).as_ref()) {
            let text = std::fs::read_to_string(&path).unwrap();
            let parent = if path.ends_with(format!("{folder}/mod.rs")) { "super" } else { "fem" };
            for later in &folders[rank + 1..] {
                let uses = |prefix: &str| text.contains(&format!("{prefix}::{later}::"));
                assert!(!uses("fem") && !uses(parent), "{} uses {later}", path.display());
            }
        }
    }
}
