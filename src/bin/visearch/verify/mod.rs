//! `verify`: saved certificates against their histories, with the verifier alone.

mod claims;

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use visearch::wording::{count, inert, title};
use visearch::{Error, Level};

use self::claims::{Claim, Claims};
use crate::flags::VerifyFlags;
use crate::input::{Found, Patience, Source, Stream, Walk, is_standard_input};
use crate::settings::Settings;
use crate::status::{Failure, Status, complain};

pub fn run(flags: &VerifyFlags) -> Result<Status, Failure> {
    if is_standard_input(&flags.history) && is_standard_input(&flags.result) {
        return Err(Failure::Message("standard input (-) can be read only once".to_owned()));
    }
    let mut claims = Claims::read(&flags.result)?;
    let mut audit = Audit::default();
    let mut out = BufWriter::new(io::stdout().lock());
    for found in Walk::new(flags.history.clone()) {
        match found {
            Found::File(source) => {
                let claims = claims.take(&flags.history, &source.path);
                audit.file(&mut out, source.into(), claims, &flags.settings)?;
            }
            Found::Skipped(..) => {}
            Found::Unreadable(source, error) => audit.error(&source, &error.into()),
        }
    }
    if audit.accepted + audit.rejected + audit.errors == 0 {
        let cause = format!("none of its certificates is for {}", flags.history.display());
        return Err(Failure::at(&flags.result, cause));
    }
    if claims.left() > 0 {
        complain(
            "warning",
            &format!("{} for other files not checked", count(claims.left(), "result", "results")),
        );
    }
    audit.conclude(&mut out)?;
    Ok(audit.status())
}

#[derive(Default)]
struct Audit {
    accepted: u64,
    rejected: u64,
    errors: u64,
    /// The histories in the files read that the result proves nothing about.
    uncovered: u64,
    weakest: Option<Level>,
    ignored_real_time: bool,
}

impl Audit {
    fn file(
        &mut self,
        out: &mut impl Write,
        source: Arc<Source>,
        claims: Vec<Claim>,
        given: &Settings<true>,
    ) -> io::Result<()> {
        let Some(first) = claims.first() else { return Ok(()) };
        let options = given.over(&first.options).options();
        let stream = || Stream::open(Arc::clone(&source), Patience::default());
        let histories = match options.and_then(|options| options.reader.read(stream()?)) {
            Ok(histories) => histories,
            Err(error) => {
                self.error(&source, &error);
                return Ok(());
            }
        };
        let mut by_key = HashMap::<Option<String>, Vec<Claim>>::new();
        claims.into_iter().for_each(|claim| by_key.entry(claim.key.clone()).or_default().push(claim));
        for history in histories {
            let Ok(history) = history.inspect_err(|error| self.error(&source, error)) else { continue };
            let claims = by_key.remove(&history.key().map(ToString::to_string)).unwrap_or_default();
            self.uncovered += u64::from(claims.is_empty());
            for claim in claims {
                let realtime =
                    given.over(&claim.options).options().is_ok_and(|options| options.uses_realtime());
                match claim.check(&history, realtime) {
                    Ok(level) => self.accept(level, realtime),
                    Err(flaw) => self.reject(out, &title(&source.name(), history.key()), &flaw)?,
                }
            }
        }
        let mut missing: Vec<_> = by_key.into_keys().collect();
        missing.sort();
        missing.into_iter().try_for_each(|key| {
            let history = key.map_or("without a key".to_owned(), |key| format!("with key {key}"));
            self.reject(out, &title(&source.name(), None), &format!("the file has no history {history}"))
        })
    }

    fn accept(&mut self, level: Level, realtime: bool) {
        self.accepted += 1;
        self.weakest = Some(self.weakest.map_or(level, |weakest| weakest.min(level)));
        self.ignored_real_time |= !realtime;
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
        let certificates = count(self.accepted + self.rejected, "certificate", "certificates");
        match self.weakest {
            _ if self.rejected > 0 => writeln!(out, "Rejected {} of {certificates}.", self.rejected)?,
            Some(level) => {
                let rule = if self.ignored_real_time { "" } else { ", with real time" };
                writeln!(out, "Verified {certificates}: {level} holds{rule}.")?;
                if self.uncovered > 0 {
                    writeln!(
                        out,
                        "That leaves out {} with no certificate.",
                        count(self.uncovered, "history", "histories")
                    )?;
                }
            }
            None => {}
        }
        out.flush()
    }

    fn status(&self) -> Status {
        match (self.errors, self.rejected) {
            (1.., _) => Status::Error,
            (0, 1..) => Status::Violated,
            (0, 0) => Status::Holds,
        }
    }
}
