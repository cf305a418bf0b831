//! The lines of a saved result, and which file each is about.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use serde_json::{Map, Value};
use visearch::SavedResult;

use crate::input::is_standard_input;
use crate::status::Failure;

/// The lines of a result, by source.
pub struct Saved {
    /// Whether it was made with certificates.
    pub is_certified: bool,
    /// The options of the first line that has any.
    pub options: Map<String, Value>,
    /// If it has a summary, whether that has the verdicts of its lines.
    pub summary: Option<Result<(), String>>,
    by_source: HashMap<String, Vec<SavedResult>>,
    sources_by_file_name: HashMap<OsString, Vec<String>>,
}

impl Saved {
    pub fn read(path: &Path) -> Result<Saved, Failure> {
        let input: Box<dyn Read> = match is_standard_input(path) {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path).map_err(|error| Failure::at(path, error))?),
        };
        let mut by_source = HashMap::<String, Vec<SavedResult>>::new();
        let (mut options, mut summaries) = (Map::new(), Vec::new());
        for line in serde_json::Deserializer::from_reader(BufReader::new(input)).into_iter::<SavedResult>() {
            let line = line.map_err(|error| Failure::at(path, format!("not a result of --json: {error}")))?;
            if options.is_empty() {
                options.clone_from(&line.options);
            }
            if line.says_anything() {
                by_source.entry(line.source.clone()).or_default().push(line);
            } else if line.summary.is_object() {
                summaries.push(line.summary);
            }
        }
        let is_certified = by_source.values().flatten().any(SavedResult::has_certificate);
        if !is_certified && !by_source.values().flatten().any(SavedResult::has_proof) {
            return Err(Failure::at(
                path,
                "there is no certificate or proof here; --json gives them with --certificate and --explain",
            ));
        }
        let mut sources_by_file_name = HashMap::<OsString, Vec<String>>::new();
        for source in by_source.keys() {
            let name = Path::new(source).file_name().unwrap_or_default();
            sources_by_file_name.entry(name.to_owned()).or_default().push(source.clone());
        }
        // Of several results in one file, each summary speaks only of some lines.
        let summary = match &summaries[..] {
            [] => None,
            [only] => Some(check_summary(only, &Vec::from_iter(by_source.values().flatten()))),
            _ => Some(Ok(())),
        };
        Ok(Saved { is_certified, options, summary, by_source, sources_by_file_name })
    }

    /// Whether it is about one history, merged from several files.
    pub fn is_merged(&self) -> bool {
        self.options.get("merge") == Some(&true.into())
    }

    /// Removes the lines about a file under `root`, which may have moved since it was measured.
    pub fn take(&mut self, root: &Path, file: &Path, is_sole_root: bool) -> Vec<SavedResult> {
        let exact = file.to_string_lossy();
        let source = match self.by_source.contains_key(&*exact) {
            true => Some(exact.into_owned()),
            false if is_sole_root && root == file && self.by_source.len() == 1 => {
                self.by_source.keys().next().cloned()
            }
            false => self.moved_source(root, file),
        };
        source.and_then(|source| self.by_source.remove(&source)).unwrap_or_default()
    }

    /// The source whose path ends most like the file's, if one stands out.
    fn moved_source(&self, root: &Path, file: &Path) -> Option<String> {
        let inner = file.strip_prefix(root).ok()?;
        let real = std::path::absolute(file).ok()?;
        let likeness = |source: &String| {
            let pairs = Path::new(source).iter().rev().zip(real.iter().rev());
            pairs.take_while(|(one, other)| one == other).count()
        };
        let namesakes = self.sources_by_file_name.get(file.file_name()?)?;
        let candidates = || namesakes.iter().filter(|source| Path::new(source).ends_with(inner));
        let best = candidates().map(likeness).max()?;
        let mut likeliest = candidates().filter(|source| likeness(source) == best);
        likeliest.next().filter(|_| likeliest.next().is_none()).cloned()
    }

    /// The number of lines that were not taken.
    pub fn left(&self) -> u64 {
        self.by_source.values().map(|lines| lines.len() as u64).sum()
    }
}

/// A summary may say that something holds only if no line says that it is violated, and the reverse only if one does.
fn check_summary(summary: &Value, lines: &[&SavedResult]) -> Result<(), String> {
    let is_whole = summary["histories"].as_u64().is_some_and(|histories| histories <= lines.len() as u64);
    let check = |name: &str, said: &Value, of_line: &dyn Fn(&SavedResult) -> Option<&str>| {
        let is_violated = lines.iter().any(|line| of_line(line) == Some("violated"));
        let is_held = lines.iter().any(|line| matches!(of_line(line), Some("holds" | "unknown")));
        match said.as_str() {
            Some("holds") if is_violated || is_whole && !is_held => {
                Err(format!("its lines do not show that {name} holds"))
            }
            Some("violated") if is_whole && !is_violated => {
                Err(format!("none of its lines has {name} violated"))
            }
            _ => Ok(()),
        }
    };
    check("the demand", &summary["verdict"], &|line| line.verdict.as_deref())?;
    if let Some(level) = summary["level"].as_str().filter(|&level| level != "none") {
        check(level, &"holds".into(), &|line| line.verdict_of("levels", level))?;
    }
    for table in ["levels", "claims", "demands"] {
        for (name, said) in summary[table].as_object().into_iter().flatten() {
            check(name, said, &|line| line.verdict_of(table, name))?;
        }
    }
    Ok(())
}
