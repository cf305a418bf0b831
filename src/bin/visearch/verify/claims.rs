//! What a saved result claims, and which history each claim is about.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use visearch::{Certificate, History, Level};

use crate::input::is_standard_input;
use crate::status::Failure;

/// One line of a result. The summary and errors have no `level`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Claim {
    source: String,
    pub key: Option<String>,
    operations: Option<usize>,
    level: Option<String>,
    levels: HashMap<String, String>,
    certificate: Option<Certificate>,
    pub options: serde_json::Map<String, serde_json::Value>,
}

impl Claim {
    /// The level that the certificate proves, if it proves all that the line says; or what is wrong.
    pub fn check(&self, history: &History, realtime: bool) -> Result<Level, String> {
        let certificate =
            self.certificate.as_ref().ok_or("a level is said to hold, but there is no certificate")?;
        if let Some(operations) = self.operations.filter(|&operations| operations != history.len()) {
            return Err(format!(
                "the result is for {operations} operations, and the history has {}",
                history.len()
            ));
        }
        certificate.verify(history, realtime).map_err(|flaw| flaw.to_string())?;
        match self.strongest_said_to_hold().filter(|&said| said > certificate.level) {
            Some(said) => {
                Err(format!("{said} is said to hold, but the certificate is for {}", certificate.level))
            }
            None => Ok(certificate.level),
        }
    }

    fn strongest_said_to_hold(&self) -> Option<Level> {
        let holding = self.levels.iter().filter(|(_, verdict)| *verdict == "holds").map(|(level, _)| level);
        holding.chain(&self.level).filter_map(|level| level.parse().ok()).max()
    }
}

/// The claims of a result, by source.
pub struct Claims {
    by_source: HashMap<String, Vec<Claim>>,
    sources_by_file_name: HashMap<OsString, Vec<String>>,
}

impl Claims {
    pub fn read(path: &Path) -> Result<Claims, Failure> {
        let input: Box<dyn Read> = match is_standard_input(path) {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path).map_err(|error| Failure::at(path, error))?),
        };
        let mut by_source = HashMap::<String, Vec<Claim>>::new();
        for claim in serde_json::Deserializer::from_reader(BufReader::new(input)).into_iter::<Claim>() {
            let claim =
                claim.map_err(|error| Failure::at(path, format!("not a result of --json: {error}")))?;
            if claim.certificate.is_some() || claim.strongest_said_to_hold().is_some() {
                by_source.entry(claim.source.clone()).or_default().push(claim);
            }
        }
        if by_source.values().flatten().all(|claim| claim.certificate.is_none()) {
            return Err(Failure::at(
                path,
                "there is no certificate here; --json --certificate gives one if a level holds",
            ));
        }
        let mut sources_by_file_name = HashMap::<OsString, Vec<String>>::new();
        for source in by_source.keys() {
            let name = Path::new(source).file_name().unwrap_or_default();
            sources_by_file_name.entry(name.to_owned()).or_default().push(source.clone());
        }
        Ok(Claims { by_source, sources_by_file_name })
    }

    /// Removes the claims about a file under `root`, which may have moved since it was measured.
    pub fn take(&mut self, root: &Path, file: &Path) -> Vec<Claim> {
        let exact = file.to_string_lossy();
        let source = match self.by_source.contains_key(&*exact) {
            true => Some(exact.into_owned()),
            false => self.moved_source(root, file),
        };
        source.and_then(|source| self.by_source.remove(&source)).unwrap_or_default()
    }

    /// The source whose path ends most like the file's, if one stands out.
    fn moved_source(&self, root: &Path, file: &Path) -> Option<String> {
        if root == file && self.by_source.len() == 1 {
            return self.by_source.keys().next().cloned();
        }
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

    /// The number of claims that were not taken.
    pub fn left(&self) -> u64 {
        self.by_source.values().map(|claims| claims.len() as u64).sum()
    }
}
