//! Puts one deduction into words. It says what the deduction holds, and adds nothing.

use std::cell::RefCell;
use std::time::Duration;

use super::argument::{Claim, Deduction, Excluded, Exclusion, Link, Reason, StepIndex, Tie};
use super::excerpt::Excerpt;
use super::names::{Names, list};
use crate::input::History;
use crate::model::value::Brief;
use crate::model::{DueRule, OpIndex, Operation};
use crate::types::Type;
use crate::verify::{Requirement, Want};

pub(super) struct Sentences<'a> {
    history: &'a History,
    names: &'a Names<'a>,
    excerpt: &'a Excerpt,
    deductions: &'a [Deduction],
    /// The operations that the sentence has already spelt out.
    named: RefCell<Vec<OpIndex>>,
}

fn steps(premises: &[StepIndex]) -> String {
    let mut premises = premises.to_vec();
    premises.sort_unstable();
    premises.dedup();
    let numbers = list(premises.iter().map(|step| (step + 1).to_string()), "and");
    format!("step{} {numbers}", if premises.len() == 1 { "" } else { "s" })
}

fn citing(premises: &[StepIndex]) -> String {
    if premises.is_empty() { String::new() } else { format!(" ({})", steps(premises)) }
}

fn ending(claim: Claim) -> &'static str {
    if claim == Claim::Contradiction { " That is a contradiction." } else { "" }
}

impl<'a> Sentences<'a> {
    pub fn new(names: &'a Names<'a>, excerpt: &'a Excerpt, deductions: &'a [Deduction]) -> Sentences<'a> {
        Sentences { history: names.history, names, excerpt, deductions, named: RefCell::default() }
    }

    pub fn id(&self, op: OpIndex) -> u64 {
        self.history.ids[self.excerpt.origins[op as usize] as usize]
    }

    /// It starts with a word of its own, in lower case.
    pub fn sentence(&self, index: StepIndex) -> String {
        let Deduction { claim, reason, premises, .. } = &self.deductions[index];
        let cited = citing(premises);
        match (reason, *claim) {
            (Reason::Chain(links), _) => format!("{}, so {}.", self.chain(links), self.necessity(*claim)),
            (Reason::Sources { requirement, excluded }, _) => self.sources(index, *requirement, excluded),
            (Reason::Overwrite { query }, Claim::Before { first, second }) => format!(
                "{} sees {} but reads from {}{cited}, so {}.",
                self.op(*query),
                self.op(first),
                self.op(second),
                self.necessity(*claim)
            ),
            (Reason::Overwrite { query }, _) => {
                format!(
                    "{} cannot both read the initial state and see an update of it{cited}: a contradiction.",
                    self.op(*query)
                )
            }
            (Reason::OtherSource(requirement), _) => format!(
                "{} also read another state of {}, which that source does not give{cited}: a contradiction.",
                self.op(requirement.query),
                self.element(requirement.element.unwrap_or_default())
            ),
            (Reason::Unseen, _) => {
                format!("{}, or it would read from that or a later update{cited}.", self.necessity(*claim))
            }
            (Reason::Choices { requirement, late, possible, uncited, .. }, _) => {
                self.choices(index, *requirement, *late, possible, *uncited)
            }
            (&Reason::Bounds { query, seen, optional, low, high, .. }, _) => {
                let adds = |count| format!("{count} add{}", if count == 1 { "" } else { "s" });
                let sight = match (seen, optional) {
                    (0, _) => format!("has {} in its reach", adds(optional)),
                    (_, 0) => format!("must see the {} before it, and can see no other", adds(seen)),
                    _ => format!("must see the {} before it, and may see {optional} more", adds(seen)),
                };
                let range =
                    if low == high { format!("be {low}") } else { format!("lie between {low} and {high}") };
                format!("{} {sight}, so the count must {range}.{}", self.op(query), ending(*claim))
            }
            (Reason::Fell(link), _) => format!(
                "{}, so {} must see every add that {} saw. No add is negative, yet the count fell: a contradiction.",
                self.chain(&[*link]),
                self.op(link.to),
                self.op(link.from)
            ),
            (Reason::Cycle, _) => {
                let (first, second) = self.ordered(premises[0]);
                format!(
                    "{} put {first} and {second} each before the other: a contradiction.",
                    steps(premises)
                )
            }
            (Reason::Future, _) => {
                let (observed, observer) = self.ordered(premises[0]);
                format!(
                    "but {observed} was invoked only after {observer} completed, so it cannot be seen{cited}: a contradiction."
                )
            }
            (Reason::EitherOrder, _) => format!("either {}.", self.cases(index, |case| self.fact(case))),
            (Reason::Supposed, _) => format!("suppose that {}.", self.fact(*claim)),
            (Reason::EveryCase, _) => {
                format!("every case of {} ends in a contradiction.", steps(&premises[..1]))
            }
        }
    }

    fn op(&self, op: OpIndex) -> String {
        let mut named = self.named.borrow_mut();
        if named.contains(&op) {
            return format!("op {}", self.id(op));
        }
        named.push(op);
        self.names.name(self.excerpt.origins[op as usize])
    }

    fn ops(&self, ops: &[OpIndex], conjunction: &str) -> String {
        list(ops.iter().map(|&op| self.op(op)), conjunction)
    }

    fn operation(&self, op: OpIndex) -> &Operation {
        &self.history.object.operations[self.excerpt.origins[op as usize] as usize]
    }

    fn element(&self, element: u32) -> String {
        let Some(value) = self.history.elements.get(element as usize).map(Brief) else {
            return "the object".to_owned();
        };
        if matches!(self.history.data_type(), Type::Map | Type::List) {
            format!("key {value}")
        } else {
            value.to_string()
        }
    }

    fn ordered(&self, step: StepIndex) -> (String, String) {
        let pair = self.deductions[step].claim.ordered();
        pair.map(|(first, second)| (self.op(first), self.op(second))).unwrap_or_default()
    }

    fn fact(&self, claim: Claim) -> String {
        self.claim(claim, ["sees", "reads", "is"])
    }

    fn necessity(&self, claim: Claim) -> String {
        self.claim(claim, ["must see", "must read", "must be"])
    }

    fn claim(&self, claim: Claim, [sees, reads, is]: [&str; 3]) -> String {
        match claim {
            Claim::Sees { observer, observed } => {
                format!("{} {sees} {}", self.op(observer), self.op(observed))
            }
            Claim::ReadsFrom { query, element, source } => {
                format!(
                    "{} {reads}{} from {}",
                    self.op(query),
                    self.topic(query, element),
                    self.source(source)
                )
            }
            Claim::Before { first, second } => {
                format!("{} {is} ordered before {}", self.op(first), self.op(second))
            }
            Claim::OneOf | Claim::Contradiction => String::new(),
        }
    }

    /// Which element is meant, if the query concerns several.
    fn topic(&self, query: OpIndex, element: u32) -> String {
        if self.operation(query).spans_elements() {
            format!(" the state of {}", self.element(element))
        } else if self.reads_several(query) {
            format!(" {}", self.element(element))
        } else {
            String::new()
        }
    }

    fn reads_several(&self, query: OpIndex) -> bool {
        self.operation(query).accesses().len() > 1
    }

    fn source(&self, source: Option<OpIndex>) -> String {
        source.map_or_else(|| "the initial state".to_owned(), |source| self.op(source))
    }

    /// The suppositions that follow from a split.
    fn cases(&self, split: StepIndex, word: impl Fn(Claim) -> String) -> String {
        let is_case = |step: &&Deduction| matches!(step.reason, Reason::Supposed) && step.premises == [split];
        list(self.deductions.iter().filter(is_case).map(|step| word(step.claim)), "or")
    }

    fn chain(&self, links: &[Link]) -> String {
        let link = |&Link { from, to, tie }: &Link| match tie {
            Tie::Session => {
                let process = self.history.client(self.operation(from).session);
                format!("process {} ran {} before {}", Brief(process), self.op(from), self.op(to))
            }
            Tie::RealTime => format!("{} completed before {} began", self.op(from), self.op(to)),
            Tie::Due(DueRule::Convergence(_)) => {
                format!("{} completed before the final query {} began", self.op(from), self.op(to))
            }
            Tie::Due(DueRule::Staleness(_)) => {
                let time = |position| self.history.object.time(position).unwrap_or_default();
                let gap = time(self.operation(to).invoked).abs_diff(time(self.operation(from).completed));
                format!(
                    "{} completed {:?} before {} began",
                    self.op(from),
                    Duration::from_nanos(gap),
                    self.op(to)
                )
            }
            Tie::Step(step) => match self.deductions[step].claim {
                claim @ Claim::Before { .. } => format!("{}{}", self.fact(claim), citing(&[step])),
                _ => format!("{} sees {}{}", self.op(to), self.op(from), citing(&[step])),
            },
        };
        list(links.iter().map(link), "and")
    }

    fn sources(&self, index: StepIndex, requirement: Requirement, excluded: &[Excluded]) -> String {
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
    fn fitting(&self, Requirement { element, want, .. }: Requirement) -> String {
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

    fn choices(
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
        let finding = match claim {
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
