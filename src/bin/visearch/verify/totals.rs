//! What all the accepted lines of a result have shown together, and what they leave unchecked.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use serde_json::{Map, Value};
use visearch::wording::{count, inert};
use visearch::{Audited, Claim, Level, Options};

/// Of more things that are unchecked, the rest are counted.
const MOST_NAMED: usize = 40;

#[derive(Default)]
pub struct Totals {
    pub accepted: u64,
    pub certificates: u64,
    pub proofs: u64,
    /// The histories in the files read for which the result proves no level and no claim.
    pub uncovered: u64,
    /// The weakest of the levels, and the rules that each was proved under.
    level: Option<Level>,
    rules: Option<Vec<&'static str>>,
    /// The demanded claims that every line has shown.
    claims: Option<Vec<Claim>>,
    recounted: BTreeSet<&'static str>,
    /// Each with the number of histories of which it is said.
    unchecked: BTreeMap<String, u64>,
    /// The saved options, as flags.
    applied: BTreeSet<String>,
}

impl Totals {
    pub fn add(&mut self, audited: Audited, options: &Options) {
        self.accepted += 1;
        self.certificates += audited.certificates;
        self.proofs += audited.proofs;
        self.uncovered += u64::from(audited.level.is_none() && audited.claims.is_empty());
        self.recounted.extend(audited.recounted);
        audited.unchecked.into_iter().for_each(|thing| self.leave(thing));
        self.claims
            .get_or_insert_with(|| audited.claims.clone())
            .retain(|claim| audited.claims.contains(claim));
        let Some(level) = audited.level else { return };
        self.level = Some(self.level.map_or(level, |weakest| weakest.min(level)));
        let rules = [
            options.uses_realtime().then_some("real time"),
            options.uses_convergence().then_some("convergence"),
            options.max_staleness.map(|_| "bounded staleness"),
        ];
        let common = self.rules.get_or_insert_with(|| rules.into_iter().flatten().collect());
        common.retain(|&rule| rules.contains(&Some(rule)));
    }

    pub fn leave(&mut self, thing: String) {
        *self.unchecked.entry(thing).or_default() += 1;
    }

    /// Notes saved options. They decide how the history is read and what is asked of it, so a reader must know them.
    pub fn apply(&mut self, options: &Map<String, Value>) {
        for (name, value) in options {
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            self.applied.extend(values.iter().filter_map(|value| match value {
                Value::Null => None,
                Value::Bool(true) => Some(format!("--{name}")),
                // Only a claim has rules to switch off.
                Value::Bool(false) => {
                    (name != "independent" && options.contains_key("expect")).then(|| format!("--no-{name}"))
                }
                Value::String(text) => Some(format!("--{name} {text}")),
                other => Some(format!("--{name} {other}")),
            }));
        }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        if self.certificates > 0 {
            let rules = self.rules.iter().filter(|rules| !rules.is_empty());
            let rules = String::from_iter(rules.map(|rules| format!(", with {}", rules.join(" and "))));
            let claims = self.claims.iter().flatten().map(|claim| format!("{claim} holds"));
            let holds = Vec::from_iter(claims.chain(self.level.map(|level| format!("{level} holds{rules}"))));
            let holds = if holds.is_empty() { String::new() } else { format!(": {}", holds.join("; ")) };
            writeln!(out, "Verified {}{holds}.", count(self.certificates, "certificate", "certificates"))?;
        }
        if self.proofs > 0 {
            writeln!(
                out,
                "Verified {}.",
                count(self.proofs, "proof of a violation", "proofs of violations")
            )?;
        }
        if !self.recounted.is_empty() {
            writeln!(
                out,
                "Counted again, and found the same: {}.",
                Vec::from_iter(self.recounted.iter().copied()).join(", ")
            )?;
        }
        if self.uncovered > 0 {
            let histories =
                count(self.uncovered, "history with no certificate", "histories with no certificate");
            writeln!(out, "That leaves out {histories}.")?;
        }
        let named = self.unchecked.iter().take(MOST_NAMED).map(|(thing, &histories)| match histories {
            1 => thing.clone(),
            _ => format!("{thing} ({})", count(histories, "history", "histories")),
        });
        let others = self.unchecked.len().saturating_sub(MOST_NAMED) as u64;
        let named =
            Vec::from_iter(named.chain((others > 0).then(|| count(others, "more verdict", "more verdicts"))));
        if !named.is_empty() {
            writeln!(out, "Not checked: {}.", inert(&named.join("; ")))?;
        }
        Ok(())
    }

    pub fn write_options(&self, out: &mut impl Write) -> io::Result<()> {
        if self.applied.is_empty() {
            return Ok(());
        }
        let flags = Vec::from_iter(self.applied.iter().cloned()).join(", ");
        writeln!(out, "Applied the options saved in the result: {}.", inert(&flags))
    }
}
