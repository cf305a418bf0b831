//! The files that are merged into one input, whose lines are counted through all of them.

use super::draft::Origin;
use crate::model::Error;

/// Each file's name, after the number of lines before it. Empty unless files are merged.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Files(Vec<(u64, String)>);

impl Files {
    pub fn add(&mut self, lines_before: u64, name: String) {
        self.0.push((lines_before, name));
    }

    pub(super) fn are_merged(&self) -> bool {
        !self.0.is_empty()
    }

    /// The file that has a line, and the line's number there.
    pub fn find(&self, line: u64) -> Option<(&str, u64)> {
        self.0.iter().rfind(|(before, _)| *before < line).map(|(before, name)| (&**name, line - before))
    }

    pub(super) fn describe(&self, origin: Origin, place: u32) -> String {
        self.find(place.into())
            .map_or_else(|| origin.describe(place), |(name, line)| format!("line {line} of {name}"))
    }

    /// Names the file of an error. One without a line is about the last file, if that `is_open`.
    pub fn locate(&self, error: Error, is_open: bool) -> Error {
        let Error::Input(fault) = &error else { return error };
        match (fault.line(), self.find(fault.line().unwrap_or(u64::MAX))) {
            (Some(_), Some((name, line))) => fault.in_file(name, Some(line)),
            (None, Some((name, _))) if is_open => fault.in_file(name, None),
            _ => error,
        }
    }
}
