//! Puts into words the deductions that come from a query's result.

use super::argument::{Claim, Deduction, Excluded, Exclusion, StepIndex};
use super::names::list;
use super::phrases::{Phrases, citing, ending, steps};
use crate::model::OpIndex;
use crate::model::value::Brief;
use crate::types::Type;
use crate::verify::{Requirement, Want};

impl Phrases<'_> {
    pub fn sources(&self, index: StepIndex, requirement: Requirement, excluded: &[Excluded]) -> String {
        let claim = self.deductions[index].claim;
        let source_of = |case| match case {
            Claim::ReadsFrom { source, .. } => self.source(source),
            _ => String::new(),
        };
        let query = self.op(requirement.query);
        let sources = if claim == Claim::OneOf { self.cases(index, source_of) } else { source_of(claim) };
        let opening = match (self.need(requirement), claim) {
            (Some(need), Claim::Contradiction) => format!("{query} needs {need}, and nothing can make it so"),
            (Some(need), _) => format!("{query} needs {need}, and must read that from {sources}"),
            (None, Claim::Contradiction) => format!("nothing can give {query} {}", self.result(requirement)),
            (None, _) => {
                let topic = requirement.element.filter(|_| self.reads_several(requirement.query));
                let topic = topic.map_or_else(String::new, |element| format!(" {}", self.element(element)));
                format!("{query} must read{topic} from {sources}")
            }
        };
        let mut reasons: Vec<String> =
            excluded.iter().map(|excluded| self.exclusion(requirement.query, excluded)).collect();
        let has_fitting = excluded.iter().any(|excluded| excluded.count > 0)
            || !matches!(claim, Claim::Contradiction | Claim::ReadsFrom { source: None, .. });
        reasons.push(format!(
            "no {}update {}",
            if has_fitting { "other " } else { "" },
            self.fitting(requirement)
        ));
        format!("{opening}: {}.{}", reasons.join("; "), ending(claim))
    }

    fn result(&self, Requirement { query, element, .. }: Requirement) -> String {
        let topic = element.filter(|_| self.reads_several(query));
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
        };
        reason + &citing(premises)
    }

    /// What an update would have to do to meet a requirement.
    pub fn fitting(&self, Requirement { element, want, .. }: Requirement) -> String {
        let element = || element.map_or_else(String::new, |element| self.element(element));
        let content = |content: i128| Brief(self.history.content(content)).to_string();
        match (want, self.history.data_type()) {
            (Want::Reading(Some(..0)), Type::Map | Type::List) => {
                "counts, since the read contradicts the transaction's own steps".to_owned()
            }
            (Want::Reading(reading), Type::Register) => {
                format!("writes {}", reading.map_or_else(|| "nil".into(), content))
            }
            (Want::Reading(Some(value)), Type::Map) => format!("writes {} to {}", content(value), element()),
            (Want::Reading(_), Type::MvRegister) => "gives that result".to_owned(),
            (Want::Reading(None) | Want::Member(false), _) => format!("removes {}", element()),
            (Want::Reading(_) | Want::Member(true), Type::Set | Type::AddWinsSet | Type::RemoveWinsSet) => {
                format!("adds {}", element())
            }
            (Want::Reading(Some(0)) | Want::Member(true), Type::Queue) => format!("enqueues {}", element()),
            (Want::Reading(_), Type::PriorityQueue | Type::Rpq) => format!("inserts {}", element()),
            (Want::AnythingBut(value), _) => format!("leaves {} without {}", element(), content(value)),
            _ => "gives that result".to_owned(),
        }
    }

    pub fn choices(
        &self,
        index: StepIndex,
        requirement: Requirement,
        late: Option<OpIndex>,
        possible: &[Option<i128>],
        uncited: usize,
    ) -> String {
        let Deduction { claim, premises, .. } = &self.deductions[index];
        let more =
            if uncited > 0 { format!(", and {uncited} more facts of their kind") } else { String::new() };
        let given =
            if premises.is_empty() { String::new() } else { format!("given {}{more}, ", steps(premises)) };
        let goal = || match self.need(requirement) {
            Some(need) => format!("allows {need}, as {} needs", self.op(requirement.query)),
            None => format!("gives {} {}", self.op(requirement.query), self.result(requirement)),
        };
        let is_list = matches!(self.history.data_type(), Type::List)
            && !matches!(requirement.want, Want::Reading(Some(..0)));
        let read = || {
            let key = requirement.element.filter(|_| self.reads_several(requirement.query));
            let key = key.map_or_else(String::new, |element| format!(" at {}", self.element(element)));
            format!("the list that {} read{key}", self.op(requirement.query))
        };
        let finding = match *claim {
            Claim::Contradiction if is_list && premises.is_empty() => {
                format!("no appends that are in reach make up {}", read())
            }
            Claim::Contradiction if is_list => {
                format!("the appends that {} sees cannot make up {}", self.op(requirement.query), read())
            }
            Claim::Sees { .. } if is_list => {
                format!("{}, whose append is in {}", self.necessity(*claim), read())
            }
            Claim::Before { first, .. } if is_list && first == requirement.query => {
                format!("{}, whose append has no place in {}", self.necessity(*claim), read())
            }
            Claim::Before { .. } if is_list => format!("{}, as in {}", self.necessity(*claim), read()),
            Claim::Contradiction => {
                format!("no choice and order of updates {}{}", goal(), self.possible(requirement, possible))
            }
            Claim::OneOf => {
                format!(
                    "{}; otherwise no choice and order of updates {}",
                    self.cases(index, |case| self.fact(case)),
                    goal()
                )
            }
            _ => format!("{}, or no choice and order of updates {}", self.necessity(*claim), goal()),
        };
        let late =
            late.map(|op| format!(" Updates from {} on were invoked too late for it to see.", self.op(op)));
        format!("{given}{finding}.{}{}", late.unwrap_or_default(), ending(*claim))
    }

    /// What a query could have found instead, if that is a few numbers.
    fn possible(&self, requirement: Requirement, possible: &[Option<i128>]) -> String {
        const MOST_LISTED: usize = 6;
        let subject = match (self.history.data_type(), requirement.element) {
            _ if !(1..=MOST_LISTED).contains(&possible.len()) => return String::new(),
            (_, None) => "the size".to_owned(),
            (Type::Counter, _) => "the count".to_owned(),
            (Type::PriorityQueue | Type::Rpq, Some(element)) => {
                format!("the priority of {}", self.element(element))
            }
            _ => return String::new(),
        };
        let word =
            |reading: &Option<i128>| reading.map_or_else(|| "nil".to_owned(), |number| number.to_string());
        format!(": {subject} can only be {}", list(possible.iter().map(word), "or"))
    }
}
