//! Checks a saved result against its history, with no search. Each thing that it says is either shown,
//! named as unchecked, or the reason to reject it.

mod lists;
mod progress;
mod proved;
mod saved;

use std::time::Duration;

use self::progress::Audit;
pub use self::progress::Audited;
use self::proved::Proved;
pub use self::saved::SavedResult;
use super::agenda::Agenda;
use super::options::Options;
use crate::input::History;
use crate::model::{Claim, Constraints, Error, Level, Question, Rules, Verdict};
use crate::report::{Demand, Goal};

impl SavedResult {
    /// Checks what holds under the `insisted` options, and what is violated under the `saved` ones. A result
    /// that `is_certified` needs a certificate for all that holds. The error says why it is rejected.
    pub fn audit(
        &self,
        history: &History,
        insisted: &Options,
        saved: &Options,
        is_certified: bool,
    ) -> Result<Audited, String> {
        if let Some(operations) =
            self.operations.filter(|count| ![history.calls(), history.len()].contains(count))
        {
            return Err(format!(
                "the result is for {operations} operations, and the history has {}",
                history.calls()
            ));
        }
        let data_type = history.data_type().to_string();
        if let Some(said) = self.data_type.as_ref().filter(|&said| *said != data_type) {
            return Err(format!("the result is for a {said}, and the history is read as a {data_type}"));
        }
        let proved = Proved::by(self, history)?;
        let audited =
            Audited { certificates: proved.certificates(), proofs: proved.proofs(), ..Audited::default() };
        let finals = lists::final_queries(history, saved);
        let mut audit =
            Audit { result: self, history, insisted, saved, is_certified, proved, finals, audited };
        audit.levels()?;
        audit.demands()?;
        audit.claims()?;
        audit.convergence().map_err(|flaw| format!("convergence: {flaw}"))?;
        audit.staleness().map_err(|flaw| format!("staleness: {flaw}"))?;
        audit.lists()?;
        match audit.proved.has_idle_proof() {
            true => Err("a violation is proved, and the result denies it".into()),
            false => Ok(audit.audited),
        }
    }
}

fn verdict_named(name: &str) -> Result<Verdict, String> {
    let known = [Verdict::Holds, Verdict::Violated, Verdict::Unknown]
        .into_iter()
        .find(|verdict| verdict.name() == name);
    known.ok_or_else(|| format!("{name:?} is no verdict"))
}

impl<'a> Audit<'a> {
    /// Checks one verdict, and tells whether evidence shows it. `ask` gives its question under some options.
    fn verdict(
        &mut self,
        name: &str,
        verdict: Verdict,
        ask: impl Fn(&Options) -> Question<'a>,
    ) -> Result<bool, String> {
        match verdict {
            Verdict::Holds if self.proved.refutes(ask(self.insisted)) => {
                Err(format!("{name} is said to hold, and yet it is proved to be violated"))
            }
            Verdict::Holds if self.proved.certifies(ask(self.insisted)) => Ok(true),
            Verdict::Holds if self.is_certified => {
                Err(format!("{name} is said to hold, but no certificate shows that"))
            }
            Verdict::Violated if self.proved.certifies(ask(self.saved)) => {
                Err(format!("{name} is said to be violated, and yet to hold"))
            }
            Verdict::Violated if self.proved.refutes(ask(self.saved)) => Ok(true),
            _ => Ok(false),
        }
    }

    /// The same, naming a verdict that nothing shows.
    fn verdict_or_name(
        &mut self,
        name: &str,
        verdict: Verdict,
        ask: impl Fn(&Options) -> Question<'a>,
    ) -> Result<bool, String> {
        let is_shown = self.verdict(name, verdict, ask)?;
        if !is_shown {
            self.leave(name, verdict);
        }
        Ok(is_shown)
    }

    fn leave(&mut self, name: &str, verdict: Verdict) {
        let unchecked = match verdict {
            Verdict::Holds => format!("that {name} holds"),
            Verdict::Violated => format!("that {name} is violated"),
            _ => return,
        };
        if !self.audited.unchecked.contains(&unchecked) {
            self.audited.unchecked.push(unchecked);
        }
    }

    fn levels(&mut self) -> Result<(), String> {
        let (result, object) = (self.result, &self.history.object);
        let level_named = |name: &str| name.parse::<Level>().map_err(|error| error.to_string());
        let mut said = Vec::new();
        for (name, verdict) in &result.levels {
            said.push((level_named(name)?, verdict_named(verdict)?));
        }
        if let Some(name) = &result.level {
            let strongest =
                Some(name).filter(|&name| name != "none").map(|name| level_named(name)).transpose()?;
            let next = Level::ALL.iter().copied().find(|&level| Some(level) > strongest);
            said.extend(strongest.map(|level| (level, Verdict::Holds)));
            said.extend(next.filter(|_| result.exact).map(|level| (level, Verdict::Violated)));
        }
        let with =
            |wanted| said.iter().filter(move |&&(_, verdict)| verdict == wanted).map(|&(level, _)| level);
        let (strongest, weakest) = (with(Verdict::Holds).max(), with(Verdict::Violated).min());
        if let Some(level) = weakest.filter(|&level| Some(level) <= strongest) {
            return Err(format!("{level} is said to be violated, and yet to hold"));
        }
        let ask = |level: Level| {
            move |options: &Options| Question {
                object,
                rules: level.rules(),
                constraints: options.level_constraints(object, options.max_staleness),
            }
        };
        if let Some(level) = strongest {
            self.audited.level =
                self.verdict_or_name(level.name(), Verdict::Holds, ask(level))?.then_some(level);
        }
        // A proof for a stronger level than the weakest still answers for that one.
        let mut unshown = Vec::new();
        for &level in Level::ALL.iter().filter(|&&level| weakest.is_some_and(|weakest| weakest <= level)) {
            if !self.verdict(level.name(), Verdict::Violated, ask(level))? {
                unshown.push(level);
            }
        }
        unshown.first().inspect(|level| self.leave(level.name(), Verdict::Violated));
        Ok(())
    }

    /// What a result calls a demand. One level has the name of a claim.
    fn demand_named(&self, name: &str) -> Result<Demand, String> {
        match name.parse::<Level>() {
            Ok(level) if self.saved.expect.is_empty() => Ok(Demand::Level(level)),
            _ => name.parse().map(Demand::Claim).map_err(|error| error.to_string()),
        }
    }

    fn demands(&mut self) -> Result<(), String> {
        let (result, object, mut all) = (self.result, &self.history.object, Vec::new());
        for (name, verdict) in &result.demands {
            let (demand, verdict) = (self.demand_named(name)?, verdict_named(verdict)?);
            let ask = |options: &Options| options.question(object, demand, options.max_staleness);
            if self.verdict_or_name(name, verdict, ask)? && verdict == Verdict::Holds {
                self.audited.claims.extend(if let Demand::Claim(claim) = demand {
                    Some(claim)
                } else {
                    None
                });
            }
            if verdict == Verdict::Holds {
                self.is_tested(demand, ask(self.saved).constraints)?;
            }
            all.push(verdict);
        }
        let missing = self.saved.expect.iter().find(|claim| !result.demands.contains_key(claim.name()));
        if let Some(claim) = missing.filter(|_| !result.is_of_first_release()) {
            return Err(format!("{claim} was demanded, and the result has no verdict for it"));
        }
        let worst = [Verdict::Violated, Verdict::Unknown, Verdict::Holds]
            .into_iter()
            .find(|verdict| all.contains(verdict));
        match result.verdict.as_deref() == worst.map(Verdict::name) {
            true => Ok(()),
            false => Err("the verdict is not that of the demands".into()),
        }
    }

    /// A certificate may exist for what nothing in the history put to the test.
    fn is_tested(&self, demand: Demand, constraints: Constraints) -> Result<(), String> {
        let operations = &self.history.object.operations;
        let is_all_convergence = matches!(demand, Demand::Claim(claim) if claim.is_only_convergence())
            && constraints.rules().contains(Rules::CONVERGE);
        if !operations.iter().any(|operation| operation.is_query() && !operation.is_indeterminate()) {
            Err(format!("{demand} is said to hold, but no query completed"))
        } else if (is_all_convergence || self.saved.converge == Some(true)) && !self.finals.1 {
            Err(format!("{demand} is said to hold, but convergence is untested"))
        } else {
            Ok(())
        }
    }

    fn claims(&mut self) -> Result<(), String> {
        let (result, history) = (self.result, self.history);
        let listed = |options: &Options| {
            let mut agenda = Agenda::new(history, options, Goal::Demands);
            agenda.list_claims(history, options);
            agenda.claims
        };
        let (insisted, saved, mut unshown) = (listed(self.insisted), listed(self.saved), Vec::new());
        for (name, verdict) in &result.claims {
            let (claim, verdict) =
                (name.parse::<Claim>().map_err(|error| error.to_string())?, verdict_named(verdict)?);
            let all = if verdict == Verdict::Holds { &insisted } else { &saved };
            let asked = all.iter().find(|asked| asked.demand == Demand::Claim(claim));
            let asked = asked.ok_or_else(|| format!("{claim} does not apply to this history"))?;
            if verdict == Verdict::Holds && claim.is_only_convergence() {
                self.is_tested(asked.demand, asked.constraints)?;
            }
            // Only the strongest claims have certificates. Where times tie, one may not show a weaker claim.
            let is_stronger = |(name, said): (&String, &String)| {
                said == "holds"
                    && name.parse().is_ok_and(|other: Claim| other.implies(claim) && !claim.implies(other))
            };
            let question = asked.question(&history.object);
            let is_let_off = verdict == Verdict::Holds
                && result.claims.iter().any(is_stronger)
                && !self.proved.refutes(question)
                && !self.proved.certifies(question);
            if is_let_off || !self.verdict(name, verdict, |_| question)? {
                unshown.push((claim, verdict));
            }
        }
        // One that follows from another that is named goes without saying.
        for &(claim, verdict) in &unshown {
            let follows = |&(other, own): &(Claim, Verdict)| {
                let (stronger, weaker) =
                    if verdict == Verdict::Holds { (other, claim) } else { (claim, other) };
                own == verdict && stronger.implies(weaker) && !weaker.implies(stronger)
            };
            if !unshown.iter().any(follows) {
                self.leave(claim.name(), verdict);
            }
        }
        Ok(())
    }

    fn convergence(&mut self) -> Result<(), String> {
        let (object, saved) = (&self.history.object, self.saved);
        let Some(name) = self.result.convergence.verdict.as_deref().filter(|&name| name != "untested") else {
            return Ok(());
        };
        let verdict = verdict_named(name)?;
        if verdict == Verdict::Holds && !self.finals.1 {
            return Err("it is said to hold, but the final queries do not test it".into());
        }
        let question = Question {
            object,
            // The first release kept each session's order here.
            rules: if self.result.is_of_first_release() {
                Level::Weak.rules()
            } else {
                Claim::Eventual.rules()
            },
            constraints: Constraints::default().with(saved.convergence_rule()),
        };
        let realtime =
            self.result.is_of_first_release() && verdict == Verdict::Violated && saved.uses_realtime();
        let question = Question { constraints: question.constraints.with_real_time(realtime), ..question };
        self.verdict_or_name("convergence", verdict, |_| question).map(drop)
    }

    fn staleness(&mut self) -> Result<(), String> {
        let (Some(said), object) = (&self.result.staleness, &self.history.object) else { return Ok(()) };
        let demand = match (&said.claim, &said.level) {
            (Some(name), _) => Demand::Claim(name.parse().map_err(|error: Error| error.to_string())?),
            (None, Some(name)) => Demand::Level(name.parse().map_err(|error: Error| error.to_string())?),
            (None, None) => return Err("it is about no level and no claim".into()),
        };
        if said.at_most.is_some_and(|most| most < said.at_least) {
            return Err("its range is empty".into());
        }
        for (bound, verdict) in
            [(said.at_most, Verdict::Holds), (said.at_least.checked_sub(1), Verdict::Violated)]
        {
            let Some(bound) = bound.map(Duration::from_nanos) else { continue };
            let name = format!("{demand} with a staleness of {bound:?}");
            let ask = |options: &Options| match demand {
                Demand::Level(level) if !self.result.demands.contains_key(level.name()) => Question {
                    object,
                    rules: level.rules(),
                    constraints: options.level_constraints(object, Some(bound)),
                },
                _ => options.question(object, demand, Some(bound)),
            };
            let (insisted, saved) = (ask(self.insisted), ask(self.saved));
            self.verdict_or_name(
                &name,
                verdict,
                |_| if verdict == Verdict::Holds { insisted } else { saved },
            )?;
        }
        Ok(())
    }
}
