//! The first line of a report: the demand or the level, its verdict, and the type.

use super::quantities::{joined, span};
use crate::model::{Level, Verdict, Verdicts};
use crate::report::{Converged, Demand, Goal, Measurement, Summary};
use crate::types::Type;

/// What a level is better known as.
pub fn familiar_name(level: Level, realtime: bool) -> &'static str {
    match level {
        Level::Weak => "no impossible results",
        Level::Basic => "read your writes",
        Level::Monotonic => "adds monotonic reads",
        Level::Peer => "adds monotonic writes",
        Level::Causal => "causal convergence",
        Level::Complete if realtime => "linearizability",
        Level::Complete => "sequential consistency",
    }
}

/// The level, or what is known of it: `peer`, `at least causal; complete unknown` or `unknown`.
/// It is `none` only if `weak` is violated.
pub fn range(verdicts: Verdicts) -> String {
    let (proved, refuted) = (verdicts.level(), verdicts.weakest_violated());
    let unknown = match Vec::from_iter(verdicts.undecided())[..] {
        [] => return proved.map_or("none", Level::name).to_owned(),
        _ if proved.is_none() && refuted.is_none() => return "unknown".to_owned(),
        [only] => format!("{only} unknown"),
        [first, second] => format!("{first} and {second} unknown"),
        [first, .., last] => format!("{first} to {last} unknown"),
    };
    let at_least = proved.map(|level| format!("at least {level}; ")).unwrap_or_default();
    let at_most = refuted.map(|level| format!("; {level} violated")).unwrap_or_default();
    format!("{at_least}{unknown}{at_most}")
}

/// The answer to the question asked: the level, or such as `causal holds`.
fn answer(goal: Goal, verdicts: Verdicts) -> String {
    match goal {
        Goal::Measure => range(verdicts),
        Goal::Check(level) => verdict(level.name(), verdicts.get(level)),
        Goal::Demands => verdict("the demand", goal.judge(verdicts)),
    }
}

/// Such as `causal holds` or `linearizable is violated`.
pub fn verdict(subject: &str, verdict: Verdict) -> String {
    if verdict == Verdict::Holds { format!("{subject} holds") } else { format!("{subject} is {verdict}") }
}

/// What a headline is made from, for one history or many.
struct Standing<'a> {
    verdicts: Verdicts,
    demands: &'a [(Demand, Verdict)],
    types: &'a [Type],
    convergence: Converged,
    demands_convergence: bool,
    is_unqueried: bool,
}

impl<'a> Standing<'a> {
    fn of(measurement: &'a Measurement) -> Standing<'a> {
        Standing {
            verdicts: measurement.verdicts,
            demands: &measurement.demands,
            types: measurement.data_type.as_slice(),
            convergence: measurement.convergence.verdict,
            demands_convergence: measurement.demands_convergence,
            is_unqueried: measurement.unqueried,
        }
    }

    fn of_many(summary: &'a Summary, demands: &'a [(Demand, Verdict)]) -> Standing<'a> {
        Standing {
            verdicts: summary.verdicts(),
            demands,
            types: summary.data_types(),
            convergence: summary.convergence(),
            demands_convergence: summary.demands_convergence && summary.histories() > 0,
            is_unqueried: summary.has_no_query(),
        }
    }

    fn first_line(&self) -> String {
        let types = Vec::from_iter(self.types.iter().map(with_article));
        let types = if types.is_empty() { String::new() } else { format!(", as {}", joined(&types)) };
        match self.demands {
            [] => format!("level {}{types}{}", range(self.verdicts), self.caveat(Goal::Measure)),
            _ => format!("{}{types}{}", self.demanded(), self.caveat(Goal::Demands)),
        }
    }

    fn headline(&self, goal: Goal) -> String {
        match goal {
            _ if self.demands.is_empty() => answer(goal, self.verdicts) + self.caveat(goal),
            Goal::Measure => {
                format!("{}; level {}{}", self.demanded(), range(self.verdicts), self.caveat(Goal::Demands))
            }
            Goal::Check(_) | Goal::Demands => self.demanded() + self.caveat(Goal::Demands),
        }
    }

    fn demanded(&self) -> String {
        joined(&Vec::from_iter(self.demands.iter().map(|&(demand, found)| verdict(demand.name(), found))))
    }

    /// What must not be overlooked beside an answer that is no violation.
    fn caveat(&self, goal: Goal) -> &'static str {
        let least = if goal == Goal::Measure { Goal::Check(Level::Weak) } else { goal };
        match (least.judge(self.verdicts), self.convergence) {
            (Verdict::Violated, _) => "",
            (Verdict::Holds, _) if self.is_unqueried => ", but NO QUERY COMPLETED",
            _ if self.is_unqueried => "; no query completed",
            (_, Converged::Violated) if goal.judge(self.verdicts) == Verdict::Holds => {
                ", but convergence is violated"
            }
            (_, Converged::Violated) => "; convergence is violated",
            (_, Converged::Untested) if self.demands_convergence => "; convergence is untested",
            _ => "",
        }
    }
}

/// `a set`, `an add-wins-set`, or `an mv-register`, whose first word is spelt out.
fn with_article(data_type: &Type) -> String {
    const VOWELS: [char; 5] = ['a', 'e', 'i', 'o', 'u'];
    let name = data_type.to_string();
    let is_spelt_out = name.split('-').next().is_some_and(|word| !word.contains(VOWELS));
    let article = if name.starts_with(VOWELS) || is_spelt_out { "an" } else { "a" };
    format!("{article} {name}{}", if data_type.kind().is_none() { " type" } else { "" })
}

/// What a report begins with: `linearizable is violated, as a register`, or with no demand `level peer, as a set`.
pub fn first_line(measurement: &Measurement) -> String {
    Standing::of(measurement).first_line()
}

/// The same for many histories.
pub fn summary_first_line(summary: &Summary) -> String {
    Standing::of_many(summary, &summary.demands()).first_line()
}

/// The answer for one history in a list, with what must not be overlooked beside it.
pub fn headline(goal: Goal, measurement: &Measurement) -> String {
    Standing::of(measurement).headline(goal)
}

/// The same for many.
pub fn summary_headline(goal: Goal, summary: &Summary) -> String {
    Standing::of_many(summary, &summary.demands()).headline(goal)
}

/// The rules under which the levels' verdicts were found: `with real time and convergence`.
pub fn rules(measurement: &Measurement) -> Option<String> {
    let rules = [
        measurement.realtime.then(|| "real time".to_owned()),
        measurement.converge.then(|| "convergence".to_owned()),
        measurement.max_staleness.map(|bound| format!("staleness up to {}", span(bound))),
    ];
    let rules = Vec::from_iter(rules.into_iter().flatten());
    (!rules.is_empty()).then(|| format!("with {}", joined(&rules)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Level::*;

    #[test]
    fn a_type_has_its_article() {
        let named = [Type::Set, Type::AddWinsSet, Type::MvRegister, Type::Rpq].each_ref().map(with_article);
        assert_eq!(named, ["a set", "an add-wins-set", "an mv-register", "an rpq"]);
    }

    #[test]
    fn a_range_names_both_its_ends() {
        let range = |proved, refuted| range(Verdicts::between(proved, refuted));
        assert_eq!(range(Some(Peer), Some(Causal)), "peer");
        assert_eq!(range(None, Some(Weak)), "none");
        assert_eq!(range(None, None), "unknown");
        assert_eq!(range(Some(Causal), None), "at least causal; complete unknown");
        assert_eq!(
            range(Some(Basic), Some(Complete)),
            "at least basic; monotonic to causal unknown; complete violated"
        );
        assert_eq!(range(None, Some(Monotonic)), "weak and basic unknown; monotonic violated");
    }
}
