//! `verify`: saved certificates and proofs against their histories, with the verifier alone.

mod line;
mod saved;

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use visearch::wording::{count, inert, title};
use visearch::{Error, History, Level, Options};

use self::line::{Line, Shown};
use self::saved::Saved;
use crate::flags::VerifyFlags;
use crate::input::{self, Found, Patience, Root, Source, is_standard_input};
use crate::settings::Settings;
use crate::status::{Failure, Status, complain};

pub fn run(flags: &VerifyFlags) -> Result<Status, Failure> {
    if flags.paths.iter().chain([&flags.result]).filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::Message("standard input (-) can be read only once".to_owned()));
    }
    let mut saved = Saved::read(&flags.result)?;
    let mut audit =
        Audit { given: flags.settings.clone(), is_certified: saved.is_certified, ..Audit::default() };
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
    if audit.shown.certificates + audit.shown.proofs + audit.rejected + audit.errors == 0 {
        let paths = Vec::from_iter(roots.iter().map(|root| root.name.to_string_lossy())).join(", ");
        return Err(Failure::at(&flags.result, format!("none of its certificates is for {paths}")));
    }
    if saved.left() > 0 {
        complain(
            "warning",
            &format!("{} for other files not checked", count(saved.left(), "result", "results")),
        );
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
    /// By all the accepted lines together, with the weakest of their levels.
    shown: Shown,
    accepted: u64,
    rejected: u64,
    errors: u64,
    /// The histories in the files read for which the result proves no level.
    uncovered: u64,
    /// The rules that every level was proved under.
    rules: Option<Vec<&'static str>>,
}

impl Audit {
    fn file(&mut self, out: &mut impl Write, source: Arc<Source>, lines: Vec<Line>) -> io::Result<()> {
        let Some(first) = lines.first() else { return Ok(()) };
        let options = self.given.over(&first.options).options();
        let histories =
            options.and_then(|options| input::read(&source, &options.reader, Patience::default()));
        let Ok(histories) = histories.inspect_err(|error| self.error(&source, error)) else { return Ok(()) };
        let mut by_key = HashMap::<Option<String>, Vec<Line>>::new();
        lines.into_iter().for_each(|line| by_key.entry(line.key.clone()).or_default().push(line));
        for history in histories {
            let Ok(history) = history.inspect_err(|error| self.error(&source, error)) else { continue };
            let lines = by_key.remove(&history.key().map(ToString::to_string)).unwrap_or_default();
            self.uncovered += u64::from(lines.is_empty());
            for line in lines {
                if let Err(flaw) = self.line(&line, &history) {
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

    fn line(&mut self, line: &Line, history: &History) -> Result<(), String> {
        let options =
            |given: &Settings<true>| given.over(&line.options).options().map_err(|error| error.to_string());
        let insisted = options(&self.given)?;
        let shown = line.check(history, &insisted, &options(&Settings::default())?, self.is_certified)?;
        self.accepted += 1;
        self.shown.certificates += shown.certificates;
        self.shown.proofs += shown.proofs;
        self.shown.unproved += shown.unproved;
        match shown.level {
            Some(level) => self.accept(level, &insisted),
            None => self.uncovered += 1,
        }
        Ok(())
    }

    fn accept(&mut self, level: Level, options: &Options) {
        self.shown.level = Some(self.shown.level.map_or(level, |weakest| weakest.min(level)));
        let rules = [
            options.uses_realtime().then_some("real time"),
            options.uses_convergence().then_some("convergence"),
            options.max_staleness.map(|_| "bounded staleness"),
        ];
        let common = self.rules.get_or_insert_with(|| rules.into_iter().flatten().collect());
        common.retain(|&rule| rules.contains(&Some(rule)));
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
        let Shown { level, certificates, proofs, unproved } = self.shown;
        if self.rejected > 0 {
            let results = count(self.accepted + self.rejected, "result", "results");
            return writeln!(out, "Rejected {} of {results}.", self.rejected).and_then(|()| out.flush());
        }
        if certificates > 0 {
            let rules = self.rules.iter().filter(|rules| !rules.is_empty());
            let rules = String::from_iter(rules.map(|rules| format!(", with {}", rules.join(" and "))));
            let holds = level.map(|level| format!(": {level} holds{rules}")).unwrap_or_default();
            writeln!(out, "Verified {}{holds}.", count(certificates, "certificate", "certificates"))?;
        }
        if proofs > 0 {
            writeln!(out, "Verified {}.", count(proofs, "proof of a violation", "proofs of violations"))?;
        }
        let gaps = [
            (self.uncovered, "history with no certificate", "histories with no certificate"),
            (unproved, "violation with no proof", "violations with no proof"),
        ];
        let gaps = Vec::from_iter(
            gaps.iter().filter(|gap| gap.0 > 0).map(|&(amount, one, many)| count(amount, one, many)),
        );
        if !gaps.is_empty() {
            writeln!(out, "That leaves out {}.", gaps.join(" and "))?;
        }
        out.flush()
    }
}
