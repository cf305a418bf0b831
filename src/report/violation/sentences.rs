//! Puts one deduction into words. It says what the deduction holds, and adds nothing.

use super::names::list;
use super::phrases::{Phrases, citing, ending, steps};
use crate::explain::argument::{Assertion, Deduction, Link, Reason, StepIndex};
use crate::verify::{Law, Statement};

impl Phrases<'_> {
    /// It starts with a word of its own, in lower case.
    pub fn sentence(&self, index: StepIndex) -> String {
        let Deduction { assertion, reason, premises, .. } = &self.deductions[index];
        let (assertion, cited) = (*assertion, citing(premises));
        let (first, second) = assertion.statement().map(Statement::operations).unwrap_or_default();
        match reason {
            Reason::Chain(links) => format!("{}, so {}.", self.chain(links), self.necessity(assertion)),
            Reason::Law(law, element) => self.law(index, *law, *element),
            Reason::TooLate => {
                format!(
                    "{} was invoked only after {} completed, so {}.",
                    self.op(first),
                    self.op(second),
                    self.necessity(assertion)
                )
            }
            Reason::Sources { requirement, excluded } => self.sources(index, *requirement, excluded),
            Reason::Overwrite { query, element } => format!(
                "{} sees {} but reads{} from {}{cited}, so {}.",
                self.op(*query),
                self.op(first),
                self.topic(*query, *element),
                self.op(second),
                self.necessity(assertion)
            ),
            Reason::Spoilt { requirement, sources } => format!(
                "{} sees {}{cited}, so an update that {} must be ordered after that. It can only be {}, or an earlier one of the same process.",
                self.op(requirement.view.op),
                self.overwritten(&[index]),
                self.fitting(*requirement),
                self.ops(sources, "or")
            ),
            Reason::NoneLast(links) => self.no_last(premises, links),
            Reason::Unseen { element } => {
                let query = if matches!(assertion, Assertion::That(Statement::Before { .. })) {
                    first
                } else {
                    second
                };
                let (necessity, topic) = (self.necessity(assertion), self.topic(query, *element));
                format!("{necessity}, or it would read{topic} from that or a later update{cited}.")
            }
            Reason::Choices { requirement, late, possible, uncited, .. } => {
                self.choices(index, *requirement, *late, possible, *uncited)
            }
            &Reason::Bounds { query, seen, optional, low, high, .. } => {
                let adds = |count| format!("{count} add{}", if count == 1 { "" } else { "s" });
                let sight = match (seen, optional) {
                    (0, _) => format!("has {} in its reach", adds(optional)),
                    (_, 0) => format!("must see the {} before it, and can see no other", adds(seen)),
                    _ => format!("must see the {} before it, and may see {optional} more", adds(seen)),
                };
                let range =
                    if low == high { format!("be {low}") } else { format!("lie between {low} and {high}") };
                format!("{} {sight}, so the count must {range}{cited}.{}", self.op(query), ending(assertion))
            }
            Reason::Fell(links) => format!(
                "{}, so {} must see every add that {} saw. No add is negative, yet the count fell: a contradiction.",
                self.chain(links),
                self.op(links[links.len() - 1].to),
                self.op(links[0].from)
            ),
            Reason::Cycle => {
                let (first, second) = self.ordered(premises[0]);
                format!(
                    "{} put {first} and {second} each before the other: a contradiction.",
                    steps(premises)
                )
            }
            Reason::Future => {
                let (observed, observer) = self.ordered(premises[0]);
                format!(
                    "but {observed} was invoked only after {observer} completed, so it cannot be seen{cited}: a contradiction."
                )
            }
            Reason::SeenAndMissed => {
                let (observed, observer) = self.ordered(premises[0]);
                format!("{observer} cannot both see and miss {observed}{cited}: a contradiction.")
            }
            Reason::Supposed(sources) => match assertion {
                Assertion::ReadsFrom { view, element, source } if sources.len() > 1 => format!(
                    "{} may read{} from {}. Suppose that it is {}.",
                    self.op(view.op),
                    self.topic(view.op, element),
                    list(sources.iter().map(|&source| self.source(source)), "or"),
                    self.source(source)
                ),
                _ => format!("suppose that {}.", self.fact(assertion)),
            },
            Reason::Otherwise => {
                format!(
                    "so the supposition of {} fails, and {}.",
                    steps(&premises[..1]),
                    self.fact(assertion)
                )
            }
        }
    }

    /// One rule, with its premises.
    fn law(&self, index: StepIndex, law: Law, element: Option<u32>) -> String {
        let Deduction { assertion, premises, .. } = &self.deductions[index];
        let given = list(premises.iter().map(|&premise| self.premise(premise)), "and");
        let element = element.map_or_else(|| "one key".to_owned(), |element| self.element(element));
        let rule = match law {
            Law::Total => "An operation sees all that are ordered before it".to_owned(),
            Law::Prefix => "Whoever sees an operation sees all that are ordered before it".to_owned(),
            Law::Conflicts => format!("Both update {element}, and the later of them must see the earlier"),
            Law::Versions(_) => format!("Both append to {element}, and a read skips no earlier append"),
            Law::OwnAppend(_) => {
                format!("Both append to {element}, and a read after its own append has every earlier one")
            }
            Law::Growing => "A later read of a transaction sees at least as much".to_owned(),
            Law::HandedOn | Law::Source(_) | Law::History | Law::Supposed | Law::Path => {
                return format!("{given}, so {}.", self.necessity(*assertion));
            }
        };
        format!("{given}. {rule}, so {}.", self.necessity(*assertion))
    }

    /// The updates that these steps show to be overwritten.
    fn overwritten(&self, steps: &[StepIndex]) -> String {
        let update = |&step: &StepIndex| {
            if let Assertion::Overwritten { update } = self.deductions[step].assertion {
                Some(self.op(update))
            } else {
                None
            }
        };
        list(steps.iter().filter_map(update), "and")
    }

    fn no_last(&self, premises: &[StepIndex], links: &[Link]) -> String {
        // The steps before have spelt each of them out.
        self.named.borrow_mut().extend(self.deductions.iter().flat_map(Deduction::operations));
        let earlier = if links.is_empty() {
            String::new()
        } else {
            format!(", or comes before one: {}", self.chain(links))
        };
        format!(
            "one of {} is ordered last of them, and some update after it{}. But each update that could be is one of them{earlier}. That is a contradiction.",
            self.overwritten(premises),
            citing(premises)
        )
    }
}
