//! The files that a path stands for, in the order of their names.

use std::ffi::OsString;
use std::fs::{self, FileType};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::names::{self, STORE_BINARIES, STORE_FALLBACKS, STORE_HISTORIES, STORE_MARKS};
use super::source::{Source, is_standard_input};

/// Something met on a walk.
#[derive(Debug)]
pub enum Found {
    File(Source),
    /// It was left out although it could have been a history.
    Skipped(Source, String),
    Unreadable(Source, io::Error),
}

/// Yields a file as it is, and a folder's files recursively, each once.
#[derive(Debug)]
pub struct Walk {
    start: Option<PathBuf>,
    /// What is known without walking.
    known: std::vec::IntoIter<Found>,
    folders: Vec<Folder>,
    /// The real paths of the first folder and of those that links led to.
    roots: Vec<PathBuf>,
}

#[derive(Debug)]
struct Folder {
    path: PathBuf,
    entries: std::vec::IntoIter<Entry>,
    share: Range<f64>,
}

#[derive(Debug)]
struct Entry {
    name: OsString,
    kind: FileType,
}

impl Walk {
    pub fn new(path: PathBuf) -> Walk {
        Walk { start: Some(path), ..Walk::of(Vec::new()) }
    }

    pub(super) fn of(known: Vec<Found>) -> Walk {
        Walk { start: None, known: known.into_iter(), folders: Vec::new(), roots: Vec::new() }
    }

    fn begin(&mut self, path: PathBuf) -> Option<Found> {
        let source = Source::named(path);
        if is_standard_input(&source.path) {
            return Some(Found::File(Source { may_stall: true, ..source }));
        }
        match fs::metadata(&source.path) {
            Ok(metadata) if metadata.is_dir() => {
                self.roots.extend(source.path.canonicalize());
                self.enter(source)
            }
            Ok(metadata) => Some(Found::File(Source { may_stall: !metadata.is_file(), ..source })),
            Err(error) => Some(Found::Unreadable(source, error)),
        }
    }

    fn enter(&mut self, folder: Source) -> Option<Found> {
        let mut entries = match list(&folder.path) {
            Ok(entries) => entries,
            Err(error) => return Some(Found::Unreadable(folder, error)),
        };
        let passed_over = keep_only_the_stores_history(&mut entries);
        let could_be_history = |entry: &Entry| !names::is_never_a_history(entry.name.as_encoded_bytes());
        let is_binary = |entry: &Entry| STORE_BINARIES.iter().any(|name| entry.name == *name);
        if let Some(binary) = entries.iter().find(|entry| is_binary(entry))
            && !entries.iter().any(|entry| !entry.kind.is_dir() && could_be_history(entry))
        {
            let cause = format!(
                "the folder has no history.edn, only Jepsen's binary {}, which cannot be read",
                binary.name.display()
            );
            return Some(Found::Unreadable(folder, io::Error::other(cause)));
        }
        // Nothing else in the folder will be read, so a link to a neighbour must be followed.
        if let [only] = entries.as_mut_slice()
            && STORE_HISTORIES.iter().any(|name| only.name == *name)
        {
            only.kind =
                fs::metadata(folder.path.join(&only.name)).map_or(only.kind, |target| target.file_type());
        }
        let (path, share) = (folder.path.clone(), folder.share.clone());
        self.folders.push(Folder { path, entries: entries.into_iter(), share });
        passed_over.map(|reason| Found::Skipped(folder, reason))
    }

    fn visit(&mut self, entry: &Entry, source: Source) -> Option<Found> {
        let name = entry.name.as_encoded_bytes();
        if names::is_hidden(name) {
            let could_be_history = !entry.kind.is_file() || names::is_named_like_a_history(&source.path);
            return (could_be_history && !names::is_never_a_history(name))
                .then(|| Found::Skipped(source, "skipped, because it is hidden".to_owned()));
        }
        if entry.kind.is_symlink() {
            return self.follow(source);
        }
        let was_linked_to = || {
            self.roots.len() > 1 && source.path.canonicalize().is_ok_and(|real| self.roots.contains(&real))
        };
        if entry.kind.is_dir() && was_linked_to() { None } else { self.take(entry.kind, source) }
    }

    fn take(&mut self, kind: FileType, source: Source) -> Option<Found> {
        if kind.is_dir() {
            self.enter(source)
        } else if names::is_never_a_history(source.path.file_name().unwrap_or_default().as_encoded_bytes()) {
            None
        } else if kind.is_file() {
            Some(Found::File(source))
        } else {
            Some(Found::Skipped(source, "skipped, because it is not a regular file".to_owned()))
        }
    }

    /// Follows a link, unless the walk reaches its target anyway, as with Jepsen's `latest`.
    fn follow(&mut self, link: Source) -> Option<Found> {
        let target = link.path.canonicalize().and_then(|real| Ok((fs::metadata(&real)?.file_type(), real)));
        let (kind, real) = match target {
            Ok(target) => target,
            Err(error) if names::is_named_like_a_history(&link.path) => {
                return Some(Found::Unreadable(link, error));
            }
            Err(error) => return Some(Found::Skipped(link, format!("skipped a broken link: {error}"))),
        };
        let is_visible = |inner: &Path| !inner.iter().any(|name| names::is_hidden(name.as_encoded_bytes()));
        if self.roots.iter().any(|root| real.strip_prefix(root).is_ok_and(is_visible)) {
            return None;
        }
        if self.roots.first().is_some_and(|first| first.starts_with(&real)) {
            return Some(Found::Skipped(link, "skipped a link to an enclosing folder".to_owned()));
        }
        if kind.is_dir() {
            self.roots.push(real);
        }
        self.take(kind, link)
    }
}

impl Iterator for Walk {
    type Item = Found;

    fn next(&mut self) -> Option<Found> {
        let mut found = self.start.take().and_then(|path| self.begin(path)).or_else(|| self.known.next());
        while found.is_none() {
            match self.folders.last_mut()?.next() {
                Some((entry, source)) => found = self.visit(&entry, source),
                None => drop(self.folders.pop()),
            }
        }
        found
    }
}

impl Folder {
    fn next(&mut self) -> Option<(Entry, Source)> {
        let entry = self.entries.next()?;
        let start = self.share.start;
        self.share.start += (self.share.end - start) / (self.entries.len() + 1) as f64;
        let source = Source::discovered(self.path.join(&entry.name), start..self.share.start);
        Some((entry, source))
    }
}

fn list(folder: &Path) -> io::Result<Vec<Entry>> {
    let describe = |entry: fs::DirEntry| Ok(Entry { kind: entry.file_type()?, name: entry.file_name() });
    let mut entries = fs::read_dir(folder)?.map(|entry| describe(entry?)).collect::<io::Result<Vec<_>>>()?;
    entries.sort_unstable_by(|one, other| one.name.cmp(&other.name));
    Ok(entries)
}

/// A store folder repeats its history as text, as a log and key by key, so one file stands for it.
/// Returns a warning if that leaves out something that Jepsen would not have written.
fn keep_only_the_stores_history(entries: &mut Vec<Entry>) -> Option<String> {
    let find = |names: &[&'static str]| {
        let is_present =
            |name: &&str| entries.binary_search_by(|entry| entry.name.as_os_str().cmp(name.as_ref())).is_ok();
        names.iter().copied().find(is_present)
    };
    let is_jepsens = find(&STORE_MARKS).is_some();
    let history = find(&STORE_HISTORIES).or_else(|| find(&STORE_FALLBACKS).filter(|_| is_jepsens))?;
    let mut others = entries.iter().filter(|entry| {
        let name = entry.name.as_encoded_bytes();
        let is_folder = entry.kind.is_dir() && name != b"independent" && !is_jepsens;
        (is_folder || names::is_named_like_a_history(entry.name.as_ref()))
            && !(name.starts_with(b"history.") || names::is_never_a_history(name))
    });
    let warning = others.next().map(|first| {
        let more = match others.count() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        format!("a store folder stands for its {history}; skipped {}{more}", first.name.display())
    });
    entries.retain(|entry| entry.name == history);
    warning
}
