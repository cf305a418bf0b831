//! What one row of the report stands for.

use std::io;
use std::path::PathBuf;

use super::source::{Source, is_standard_input};
use super::walk::{Found, Walk};

/// A path of the command line, or all of them under `--merge`.
#[derive(Clone, Debug)]
pub struct Root {
    pub name: PathBuf,
    merged: Vec<PathBuf>,
}

impl Root {
    pub fn all(paths: &[PathBuf], merge: bool) -> Vec<Root> {
        if !merge {
            return paths.iter().map(|path| Root { name: path.clone(), merged: Vec::new() }).collect();
        }
        let name = match paths {
            [first, second] => format!("{} and {}", first.display(), second.display()).into(),
            [first, others @ ..] if !others.is_empty() => {
                format!("{} and {} more", first.display(), others.len()).into()
            }
            _ => paths.iter().collect(),
        };
        vec![Root { name, merged: paths.to_vec() }]
    }

    pub fn walk(&self) -> Walk {
        if self.merged.is_empty() {
            return Walk::new(self.name.clone());
        }
        let (mut files, mut known) = (Vec::new(), Vec::new());
        for found in self.merged.iter().flat_map(|path| Walk::new(path.clone())) {
            match found {
                Found::File(source) if is_standard_input(&source.path) => {
                    known.push(Found::Unreadable(
                        source,
                        io::Error::other("--merge needs files, not standard input"),
                    ));
                }
                Found::File(source) => files.push(source.path),
                other => known.push(other),
            }
        }
        // Without one client's log, the others' reads would seem to come from nowhere.
        if !files.is_empty() && !known.iter().any(|found| matches!(found, Found::Unreadable(..))) {
            known.push(Found::File(Source { merged: files, ..Source::named(self.name.clone()) }));
        }
        Walk::of(known)
    }
}
