//! One thing to read histories from.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use same_file::Handle;
use visearch::{Error, History, Value};

use super::names::is_named_like_a_history;

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// One file, standard input, or files that are read as one.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    /// Met in a folder, so it need not be a history.
    pub(super) is_discovered: bool,
    /// A pipe or a terminal, on which a read can wait for ever.
    pub(super) may_stall: bool,
    /// The part of the command-line path's work that this file is, between 0 and 1.
    pub(super) share: Range<f64>,
    pub(super) bytes_read: AtomicU64,
    /// The files to merge, for which `path` is only a name.
    pub(super) merged: Vec<PathBuf>,
    /// Once it is read, its client if it is the timed log of just one.
    pub sole_client: OnceLock<Value>,
}

impl Source {
    /// A path as the user gave it.
    pub fn named(path: PathBuf) -> Source {
        Source {
            path,
            is_discovered: false,
            may_stall: false,
            share: 0.0..1.0,
            bytes_read: AtomicU64::new(0),
            merged: Vec::new(),
            sole_client: OnceLock::new(),
        }
    }

    pub(super) fn discovered(path: PathBuf, share: Range<f64>) -> Source {
        Source { is_discovered: true, share, ..Source::named(path) }
    }

    pub fn name(&self) -> Cow<'_, str> {
        // Checking is much quicker than converting.
        self.path.to_str().map_or_else(|| self.path.to_string_lossy(), Cow::Borrowed)
    }

    /// Why the file should be skipped, if the first thing read from it shows that a folder holds
    /// something else beside its histories.
    pub fn reason_to_skip(&self, first: Result<&History, &Error>) -> Option<&'static str> {
        let reason = match first {
            _ if !self.is_discovered => return None,
            Ok(_) if self.bytes_read.load(Ordering::Relaxed) > 0 => return None,
            Ok(_) => Some("skipped, because it is empty"),
            Err(Error::Input(error)) if error.is_unrecognized() => {
                Some("skipped, because it is in no known history format")
            }
            Err(Error::Input(_)) => None,
            Err(_) => return None,
        };
        let as_our_output = || self.is_our_output().then_some("skipped, because the report is written to it");
        reason.filter(|_| !is_named_like_a_history(&self.path)).or_else(as_our_output)
    }

    fn is_our_output(&self) -> bool {
        matches!((Handle::stdout(), Handle::from_path(&self.path)), (Ok(output), Ok(file)) if output == file)
    }

    /// Roughly how much of the command-line path has been read, unless it has no known end.
    pub fn progress(&self) -> Option<f64> {
        let length = self.path.metadata().ok().filter(|_| !self.may_stall)?.len().max(1);
        let read = (self.bytes_read.load(Ordering::Relaxed) as f64 / length as f64).min(1.0);
        Some(self.share.start + (self.share.end - self.share.start) * read)
    }
}
