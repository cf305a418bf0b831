//! One line of a saved result, and whether its evidence shows what it says.

use std::collections::HashMap;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Map, Value};
use visearch::{Certificate, Counterexample, DueRules, History, Level, Options};

/// The summary and errors have no `level`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Line {
    pub source: String,
    pub key: Option<String>,
    operations: Option<usize>,
    level: Option<String>,
    levels: HashMap<String, String>,
    certificate: Option<Certificate>,
    counterexample: Option<Value>,
    convergence: Part,
    staleness: Part,
    pub options: Map<String, Value>,
}

/// The object under `convergence` or `staleness`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Part {
    verdict: Option<String>,
    level: Option<String>,
    at_least: u64,
    at_most: Option<u64>,
    certificate: Option<Certificate>,
    /// Read further only if it has a proof.
    counterexample: Option<Value>,
}

/// What the evidence of a line has shown.
#[derive(Default)]
pub struct Shown {
    pub level: Option<Level>,
    pub certificates: u64,
    pub proofs: u64,
    /// The violations that rest on the search alone.
    pub unproved: u64,
}

/// The rules that a statement is made under.
#[derive(Clone, Copy)]
struct Rules {
    realtime: bool,
    settle: Option<Duration>,
    bound: Option<Duration>,
}

impl Line {
    pub fn has_certificate(&self) -> bool {
        self.certificate.is_some()
            || self.convergence.certificate.is_some()
            || self.staleness.certificate.is_some()
    }

    pub fn has_proof(&self) -> bool {
        [&self.counterexample, &self.convergence.counterexample, &self.staleness.counterexample]
            .into_iter()
            .flatten()
            .any(is_checked)
    }

    pub fn says_anything(&self) -> bool {
        self.has_certificate()
            || self.has_proof()
            || self.said("holds").chain(self.said("violated")).next().is_some()
    }

    /// Checks what holds under the `insisted` options, and what is violated under the `saved` ones.
    /// A result that is `certified` needs a certificate wherever it says that a level holds.
    pub fn check(
        &self,
        history: &History,
        insisted: &Options,
        saved: &Options,
        certified: bool,
    ) -> Result<Shown, String> {
        if let Some(operations) = self.operations.filter(|&operations| operations != history.len()) {
            return Err(format!(
                "the result is for {operations} operations, and the history has {}",
                history.len()
            ));
        }
        let mut audit = Audit { history, shown: Shown::default() };
        let (for_holding, for_violated) = (Rules::of(insisted), Rules::of(saved));

        let (holding, violated) = (self.said("holds").max(), self.said("violated").min());
        if certified && holding.is_some() && self.certificate.is_none() {
            return Err("a level is said to hold, but there is no certificate".into());
        }
        let proved = self.certificate.as_ref().map(|certificate| certificate.level);
        if let Some(violated) = violated.filter(|&violated| Some(violated) <= proved) {
            return Err(format!("{violated} is said to be violated, and yet to hold"));
        }
        audit.certificate(&self.certificate, holding, for_holding)?;
        audit.shown.level = holding.and(proved);
        audit.proof(&self.counterexample, violated, for_violated)?;

        let Part { verdict, certificate, counterexample, .. } = &self.convergence;
        let is = |name| (verdict.as_deref() == Some(name)).then_some(Level::Weak);
        let converging = |rules| Rules { settle: Some(saved.settle), bound: None, ..rules };
        (audit.certificate(certificate, is("holds"), converging(for_holding)))
            .and_then(|()| audit.proof(counterexample, is("violated"), converging(for_violated)))
            .and_then(|()| match (is("holds"), is("violated")) {
                (Some(_), _) if certified && certificate.is_none() => Err("it has no certificate".into()),
                (_, Some(_)) if certificate.is_some() => {
                    Err("it is said to be violated, and yet to hold".into())
                }
                _ => Ok(()),
            })
            .map_err(|flaw| format!("convergence: {flaw}"))?;

        let Part { level, at_least, at_most, certificate, counterexample, .. } = &self.staleness;
        let level = level.as_deref().and_then(|level| level.parse().ok());
        let under = |bound: Option<u64>, rules| Rules { bound: bound.map(Duration::from_nanos), ..rules };
        let below = at_least.checked_sub(1);
        (audit.certificate(certificate, at_most.and(level), under(*at_most, for_holding)))
            .and_then(|()| audit.proof(counterexample, below.and(level), under(below, for_violated)))
            .map_err(|flaw| format!("staleness: {flaw}"))?;
        Ok(audit.shown)
    }

    fn said<'a>(&'a self, verdict: &'a str) -> impl Iterator<Item = Level> + 'a {
        let levels = self.levels.iter().filter(move |(_, said)| *said == verdict).map(|(level, _)| level);
        levels
            .chain(self.level.iter().filter(move |_| verdict == "holds"))
            .filter_map(|level| level.parse().ok())
    }
}

fn is_checked(counterexample: &Value) -> bool {
    counterexample["checked"] == true
}

struct Audit<'a> {
    history: &'a History,
    shown: Shown,
}

impl Audit<'_> {
    fn certificate(
        &mut self,
        found: &Option<Certificate>,
        said: Option<Level>,
        rules: Rules,
    ) -> Result<(), String> {
        let Some(certificate) = found else { return Ok(()) };
        certificate.verify(self.history, rules.realtime).map_err(|flaw| flaw.to_string())?;
        if let Some(said) = said.filter(|&said| said > certificate.level) {
            return Err(format!("{said} is said to hold, but the certificate is for {}", certificate.level));
        }
        if let Some(rule) = rules.with(certificate.rules).lacks(rules) {
            return Err(format!("the certificate does not keep the rule of {rule}"));
        }
        self.shown.certificates += 1;
        Ok(())
    }

    fn proof(&mut self, found: &Option<Value>, said: Option<Level>, rules: Rules) -> Result<(), String> {
        let Some(found) = found.as_ref().filter(|found| is_checked(found)) else {
            self.shown.unproved += u64::from(said.is_some());
            return Ok(());
        };
        let found = Counterexample::deserialize(found)
            .map_err(|error| format!("the proof cannot be read: {error}"))?;
        found.verify(self.history, rules.realtime).map_err(|flaw| flaw.to_string())?;
        match said {
            None => return Err("a violation is proved, and the result denies it".into()),
            Some(said) if said < found.level => {
                return Err(format!("{said} is said to be violated, but the proof is for {}", found.level));
            }
            Some(_) => {}
        }
        if let Some(rule) = rules.lacks(rules.with(found.rules)) {
            return Err(format!("the proof needs a stricter rule of {rule} than the result states"));
        }
        self.shown.proofs += 1;
        Ok(())
    }
}

impl Rules {
    fn of(options: &Options) -> Rules {
        let settle = options.uses_convergence().then_some(options.settle);
        Rules { realtime: options.uses_realtime(), settle, bound: options.max_staleness }
    }

    fn with(self, due: DueRules) -> Rules {
        Rules { settle: due.settle(), bound: due.max_staleness(), ..self }
    }

    /// A rule of the other's that these do not imply.
    fn lacks(self, other: Rules) -> Option<&'static str> {
        // Evidence saves a duration in 63 bits of nanoseconds.
        let saved = |time: Option<Duration>| time.map(|time| time.as_nanos().min(i64::MAX as u128));
        if other.settle.is_some() && saved(self.settle) != saved(other.settle) {
            Some("convergence")
        } else {
            let is_looser = |bound| saved(self.bound).is_none_or(|own| own > bound);
            saved(other.bound).is_some_and(is_looser).then_some("staleness")
        }
    }
}
