//! What the name of a file in a folder says about it.

use std::path::Path;

/// The files that stand for a Jepsen store folder, most faithful first.
pub const STORE_HISTORIES: [&str; 3] = ["history.edn", "history.edn.gz", "history.edn.zst"];

/// What stands for a store folder that has lost its `history.edn`.
pub const STORE_FALLBACKS: [&str; 6] =
    ["history.txt", "history.txt.gz", "history.txt.zst", "jepsen.log", "jepsen.log.gz", "jepsen.log.zst"];

/// Files by which a folder is known to be Jepsen's own.
pub const STORE_MARKS: [&str; 4] = ["jepsen.log", "test.jepsen", "test.fressian", "results.edn"];

/// Where Jepsen keeps a history in a format of its own.
pub const STORE_BINARIES: [&str; 2] = ["test.jepsen", "test.fressian"];

const HISTORY_ENDINGS: [&str; 5] = [".trc", ".edn", ".json", ".jsonl", ".ndjson"];

const COMPRESSED: [&str; 3] = [".gz", ".zst", ".zstd"];

/// What cannot be unpacked may hold a history, so it must not be skipped.
const SEALED: [&str; 11] =
    [".xz", ".lzma", ".bz2", ".lz4", ".lz", ".br", ".z", ".zip", ".7z", ".tar", ".tgz"];

const OTHER_ENDINGS: [&str; 11] =
    [".md", ".rst", ".html", ".htm", ".png", ".jpg", ".svg", ".pdf", ".jepsen", ".fressian", ".ds_store"];

const OTHER_NAMES: [&str; 10] = [
    "readme",
    "readme.txt",
    "license",
    "license.txt",
    "results.edn",
    ".git",
    ".gitignore",
    ".gitattributes",
    ".gitkeep",
    ".hg",
];

/// Whether failing to read this file as a history is an error, rather than a reason to skip it.
pub fn is_named_like_a_history(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let name = COMPRESSED.iter().find_map(|ending| strip_ending(name, ending)).unwrap_or(name);
    name.eq_ignore_ascii_case(b"history.txt")
        || has_ending(name, &HISTORY_ENDINGS)
        || has_ending(name, &SEALED)
}

/// Whether the entry can be passed over without a look or a word.
pub fn is_never_a_history(name: &[u8]) -> bool {
    // macOS keeps a file's attributes in `._NAME`.
    name.starts_with(b"._")
        || has_ending(name, &OTHER_ENDINGS)
        || OTHER_NAMES.iter().any(|other| name.eq_ignore_ascii_case(other.as_bytes()))
}

pub fn is_hidden(name: &[u8]) -> bool {
    name.starts_with(b".")
}

fn has_ending(name: &[u8], endings: &[&str]) -> bool {
    endings.iter().any(|ending| strip_ending(name, ending).is_some())
}

fn strip_ending<'a>(name: &'a [u8], ending: &str) -> Option<&'a [u8]> {
    let (stem, end) = name.split_at(name.len().checked_sub(ending.len())?);
    end.eq_ignore_ascii_case(ending.as_bytes()).then_some(stem)
}
