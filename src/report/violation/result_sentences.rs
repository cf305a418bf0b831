//! Puts into words the deductions that come from a query's result.

use super::names::{self, list};
use super::phrases::{Phrases, citing, ending, steps};
use crate::explain::argument::{Assertion, Deduction, Excluded, Exclusion, StepIndex};
use crate::model::value::Brief;
use crate::model::{Access, OpIndex};
use crate::types::Contents;
use crate::verify::{Requirement, Statement, View, Want};

impl Phrases<'_> {
    pub fn sources(&self, index: StepIndex, requirement: Requirement, excluded: &[Excluded]) -> String {
        let assertion = self.deductions[index].assertion;
        let query = self.op(requirement.view.op);
        let sources = if let Assertion::ReadsFrom { source, .. } = assertion {
            self.source(source)
        } else {
            String::new()
        };
        let opening = match (self.need(requirement), assertion) {
            (Some(need), Assertion::Contradiction) => {
                format!("{query} needs {need}, and nothing can make it so")
            }
            (Some(need), _) => format!("{query} needs {need}, and must read that from {sources}"),
            (None, Assertion::Contradiction) => {
                format!("nothing can give {query} {}", self.result(requirement))
            }
            (None, _) => {
                let topic = requirement.element.filter(|_| self.reads_several(requirement.view.op));
                let topic = topic.map_or_else(String::new, |element| format!(" {}", self.element(element)));
                format!("{query} must read{topic} from {sources}")
            }
        };
        let mut reasons: Vec<String> =
            excluded.iter().map(|excluded| self.exclusion(requirement.view.op, excluded)).collect();
        let has_fitting = excluded.iter().any(|excluded| excluded.count > 0)
            || !matches!(assertion, Assertion::Contradiction | Assertion::ReadsFrom { source: None, .. });
        reasons.push(format!(
            "no {}update {}",
            if has_fitting { "other " } else { "" },
            self.fitting(requirement)
        ));
        format!("{opening}: {}.{}", reasons.join("; "), ending(assertion))
    }

    fn result(&self, Requirement { view, element, .. }: Requirement) -> String {
        let topic = element.filter(|_| self.reads_several(view.op));
        topic.map_or_else(
            || "its result".to_owned(),
            |element| format!("its result for {}", self.element(element)),
        )
    }

    /// What a query of several elements needs of one.
    fn need(&self, Requirement { element, want, .. }: Requirement) -> Option<String> {
        let state = match want {
            Want::Member(true) => "to be present".to_owned(),
            Want::Member(false) => "to be absent".to_owned(),
            Want::NoHigherThan(priority) => format!("to be absent or have a priority of at most {priority}"),
            Want::AnythingBut(value) => format!("not to hold {}", Brief(self.history.content(value))),
            Want::Reading(_)
            | Want::Accepted(_)
            | Want::Rise { .. }
            | Want::Size(_)
            | Want::SomeMemberHolds(_)
            | Want::Highest(_) => return None,
        };
        Some(format!("{} {state}", self.element(element?)))
    }

    fn exclusion(&self, query: OpIndex, Excluded { why, examples, count, premises }: &Excluded) -> String {
        let others = count - examples.len();
        let mut sources = self.ops(examples, "and");
        if others > 0 {
            sources += &format!(", like {others} more that give the same result,");
        }
        let (is, was) = if examples.len() == 1 { ("is", "was") } else { ("are", "were") };
        let reason = match *why {
            Exclusion::InitialEndedBy(update) => {
                format!("it sees {}, so the initial state is gone", self.op(update))
            }
            Exclusion::OverwrittenBy(update) => {
                format!("{sources} {is} overwritten by {}, which it sees", self.op(update))
            }
            Exclusion::InvokedTooLate => {
                format!("{sources} {was} invoked after {} completed", self.op(query))
            }
            Exclusion::ArbitratedAfter => format!("{sources} {is} ordered after {}", self.op(query)),
            Exclusion::Missed => format!("it cannot see {}", sources.trim_end_matches(',')),
            Exclusion::RuledOut => format!("{sources} {is} ruled out"),
        };
        reason + &citing(premises)
    }

    /// What an update would have to do to meet a requirement.
    pub fn fitting(&self, Requirement { element, want, .. }: Requirement) -> String {
        let element = || element.map_or_else(String::new, |element| self.element(element));
        let content = |content: i128| Brief(self.history.content(content)).to_string();
        let has_values = self.history.contents() == Some(Contents::Values);
        let provision = |value: String| self.history.wording().provision(element(), value);
        let phrase = match want {
            Want::Reading(Some(..0)) if self.history.has_transactions() => {
                Some("counts, since the read contradicts the transaction's own steps".to_owned())
            }
            // The one value of a register is never removed.
            Want::Reading(None) if has_values && names::element(self.history, 0).is_none() => {
                provision("nil".into())
            }
            Want::Reading(None) | Want::Member(false) => Some(self.history.wording().removal(element())),
            Want::Reading(Some(value)) => provision(content(value)),
            Want::Member(true) if !has_values => provision(String::new()),
            Want::AnythingBut(value) => Some(format!("leaves {} without {}", element(), content(value))),
            _ => None,
        };
        phrase.unwrap_or_else(|| "gives that result".to_owned())
    }

    pub fn choices(
        &self,
        index: StepIndex,
        requirement: Requirement,
        late: Option<OpIndex>,
        possible: &[Option<i128>],
        uncited: usize,
    ) -> String {
        let Deduction { assertion, premises, .. } = &self.deductions[index];
        let more =
            if uncited > 0 { format!(", and {uncited} more facts of their kind") } else { String::new() };
        let given =
            if premises.is_empty() { String::new() } else { format!("given {}{more}, ", steps(premises)) };
        let goal = || match self.need(requirement) {
            Some(need) => format!("allows {need}, as {} needs", self.op(requirement.view.op)),
            None => match requirement.want {
                Want::Rise { since, amount } => format!(
                    "changes the count by {amount} from {} to {}",
                    self.op(since),
                    self.op(requirement.view.op)
                ),
                _ => format!("gives {} {}", self.op(requirement.view.op), self.result(requirement)),
            },
        };
        let is_list = self.history.contents() == Some(Contents::Lists)
            && !matches!(requirement.want, Want::Reading(Some(..0)));
        let list = || {
            let key = requirement.element.filter(|_| self.reads_several(requirement.view.op));
            let key = key.map_or_else(String::new, |element| format!(" at {}", self.element(element)));
            let is_meant =
                |_, access: &Access| access.check.reading().map(Want::Reading) == Some(requirement.want);
            let which = self.ordinal(requirement.view.op, requirement.element.unwrap_or_default(), is_meant);
            format!("the {which}list that {} read{key}", self.op(requirement.view.op))
        };
        // A sentence about one read of several has named that read already.
        let is_one_read =
            requirement.view.read.is_some() && self.operation(requirement.view.op).checks().nth(1).is_some();
        let read = || if is_one_read { "the list that it returned".to_owned() } else { list() };
        if is_list
            && *assertion == Assertion::Contradiction
            && let Some(sight) = self.sole_sight(premises, requirement.view)
        {
            return format!("{sight}, whose append has no place in {}.{}", read(), ending(*assertion));
        }
        let finding = match *assertion {
            Assertion::Contradiction if is_list && premises.is_empty() => {
                format!("no appends that are in reach make up {}", list())
            }
            Assertion::Contradiction if is_list => {
                format!("the appends that {} sees cannot make up {}", self.view(requirement.view), read())
            }
            Assertion::That(Statement::Sees { .. }) if is_list => {
                format!("{}, whose append is in {}", self.necessity(*assertion), read())
            }
            Assertion::That(
                Statement::Misses { view: View { op: first, .. }, .. } | Statement::Before { first, .. },
            ) if is_list && first == requirement.view.op => {
                format!("{}, whose append has no place in {}", self.necessity(*assertion), read())
            }
            Assertion::That(Statement::Before { .. }) if is_list => {
                format!("{}, as in {}", self.necessity(*assertion), list())
            }
            Assertion::Contradiction => {
                format!("no choice and order of updates {}{}", goal(), self.possible(requirement, possible))
            }
            _ => format!("{}, or no choice and order of updates {}", self.necessity(*assertion), goal()),
        };
        let late =
            late.map(|op| format!(" Updates from {} on were invoked too late for it to see.", self.op(op)));
        format!("{given}{finding}.{}{}", late.unwrap_or_default(), ending(*assertion))
    }

    /// The one premise, if it puts an update in this view.
    fn sole_sight(&self, premises: &[StepIndex], view: View) -> Option<String> {
        let &[only] = premises else { return None };
        let (observed, observer) = self.deductions[only].assertion.statement()?.operations();
        let is_miss = matches!(self.deductions[only].assertion, Assertion::That(Statement::Misses { .. }));
        let sight = || self.fact(Assertion::That(Statement::Sees { view, observed })) + &citing(premises);
        (observer == view.op && !is_miss).then(sight)
    }

    /// What a query could have found instead, if that is a few numbers.
    fn possible(&self, requirement: Requirement, possible: &[Option<i128>]) -> String {
        const MOST_LISTED: usize = 6;
        let quantity = |element| self.history.wording().quantity(self.element(element));
        let subject = requirement.element.map_or_else(|| Some("the size".to_owned()), quantity);
        let Some(subject) = subject.filter(|_| (1..=MOST_LISTED).contains(&possible.len())) else {
            return String::new();
        };
        let word =
            |reading: &Option<i128>| reading.map_or_else(|| "nil".to_owned(), |number| number.to_string());
        format!(": {subject} can only be {}", list(possible.iter().map(word), "or"))
    }
}
