//! `verify`: saved certificates and proofs against their histories, with the verifier alone.

mod saved;
mod totals;

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use serde_json::{Map, Value};
use visearch::wording::{count, inert, title};
use visearch::{Error, History, SavedResult};

use self::saved::Saved;
use self::totals::Totals;
use crate::flags::VerifyFlags;
use crate::input::{self, Found, Patience, Root, Source, is_standard_input};
use crate::settings::Settings;
use crate::status::{Failure, Status, complain};

pub fn run(flags: &VerifyFlags) -> Result<Status, Failure> {
    if flags.paths.iter().chain([&flags.result]).filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::Message("standard input (-) can be read only once".to_owned()));
    }
    let mut saved = Saved::read(&flags.result)?;
    let mut audit = Audit {
        given: flags.settings.clone(),
        is_certified: saved.is_certified,
        options: saved.options.clone(),
        ..Audit::default()
    };
    let mut out = BufWriter::new(io::stdout().lock());
    let roots = Root::all(&flags.paths, saved.is_merged());
    for root in &roots {
        for found in root.walk() {
            match found {
                Found::File(source) => {
                    let lines = saved.take(&root.name, &source.path, roots.len() == 1);
                    audit.file(&mut out, source.into(), lines)?;
                }
                Found::Skipped(..) => {}
                Found::Unreadable(source, error) => audit.error(&source, &error.into()),
            }
        }
    }
    if audit.totals.certificates + audit.totals.proofs + audit.rejected + audit.errors == 0 {
        let paths = Vec::from_iter(roots.iter().map(|root| root.name.to_string_lossy())).join(", ");
        return Err(Failure::at(&flags.result, format!("none of its certificates is for {paths}")));
    }
    if saved.left() > 0 {
        complain(
            "warning",
            &format!("{} for other files not checked", count(saved.left(), "result", "results")),
        );
    }
    match &saved.summary {
        Some(Err(flaw)) => audit.reject(&mut out, "the summary", flaw)?,
        Some(Ok(())) => audit.totals.leave("the summary's counts".into()),
        None => {}
    }
    audit.conclude(&mut out)?;
    Ok(match (audit.errors, audit.rejected) {
        (1.., _) => Status::Error,
        (0, 1..) => Status::Violated,
        (0, 0) => Status::Holds,
    })
}

#[derive(Default)]
struct Audit {
    given: Settings<true>,
    is_certified: bool,
    /// For a line that has none of its own.
    options: Map<String, Value>,
    totals: Totals,
    rejected: u64,
    errors: u64,
}

impl Audit {
    fn file(&mut self, out: &mut impl Write, source: Arc<Source>, lines: Vec<SavedResult>) -> io::Result<()> {
        let Some(first) = lines.first() else { return Ok(()) };
        let saved = self.saved_options(first);
        self.totals.apply(&saved);
        let options = self.given.over(&saved).options();
        let histories =
            options.and_then(|options| input::read(&source, &options.reader, Patience::default()));
        let Ok(histories) = histories.inspect_err(|error| self.error(&source, error)) else { return Ok(()) };
        let mut by_key = HashMap::<Option<String>, Vec<SavedResult>>::new();
        lines.into_iter().for_each(|line| by_key.entry(line.key.clone()).or_default().push(line));
        for history in histories {
            let Ok(history) = history.inspect_err(|error| self.error(&source, error)) else { continue };
            let lines = by_key.remove(&history.key().map(ToString::to_string)).unwrap_or_default();
            self.totals.uncovered += u64::from(lines.is_empty());
            for line in lines {
                let outcome = match self.saved_options(&line) == saved {
                    true => self.line(&line, &history),
                    false => Err("its options differ from those of the file's other results".into()),
                };
                if let Err(flaw) = outcome {
                    self.reject(out, &title(&source.name(), history.key()), &flaw)?;
                }
            }
        }
        let mut missing: Vec<_> = by_key.into_keys().collect();
        missing.sort();
        missing.into_iter().try_for_each(|key| {
            let history = key.map_or("without a key".to_owned(), |key| format!("with key {key}"));
            self.reject(out, &source.name(), &format!("the file has no history {history}"))
        })
    }

    fn saved_options(&self, line: &SavedResult) -> Map<String, Value> {
        let mut options = if line.options.is_empty() { self.options.clone() } else { line.options.clone() };
        if line.is_of_first_release() {
            options.insert("replies".into(), "ignored".into());
        }
        options
    }

    fn line(&mut self, line: &SavedResult, history: &History) -> Result<(), String> {
        let saved = self.saved_options(line);
        let options =
            |given: &Settings<true>| given.over(&saved).options().map_err(|error| error.to_string());
        let insisted = options(&self.given)?;
        let audited = line.audit(history, &insisted, &options(&Settings::default())?, self.is_certified)?;
        self.totals.add(audited, &insisted);
        Ok(())
    }

    fn reject(&mut self, out: &mut impl Write, title: &str, flaw: &str) -> io::Result<()> {
        self.rejected += 1;
        writeln!(out, "{}: rejected: {}", inert(title), inert(flaw))
    }

    fn error(&mut self, source: &Source, error: &Error) {
        self.errors += 1;
        complain("error", &format!("{}: {error}", source.name()));
    }

    fn conclude(&self, out: &mut impl Write) -> io::Result<()> {
        if self.rejected > 0 {
            let results = count(self.totals.accepted + self.rejected, "result", "results");
            writeln!(out, "Rejected {} of {results}.", self.rejected)?;
        } else {
            self.totals.write(out)?;
        }
        self.totals.write_options(out)?;
        out.flush()
    }
}
