//! Puts one deduction into words. It says what the deduction holds, and adds nothing.

use super::argument::{Claim, Deduction, Link, Reason, StepIndex};
use super::names::list;
use super::phrases::{Phrases, citing, ending, steps};

impl Phrases<'_> {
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
            (Reason::Spoilt { requirement, sources }, _) => format!(
                "{} sees {}{cited}, so an update that {} must be ordered after that. It can only be {}, or an earlier one of the same process.",
                self.op(requirement.query),
                self.overwritten(&[index]),
                self.fitting(*requirement),
                self.ops(sources, "or")
            ),
            (Reason::NoLast(links), _) => self.no_last(premises, links),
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

    /// The updates that these steps show to be overwritten.
    fn overwritten(&self, steps: &[StepIndex]) -> String {
        let update = |&step: &StepIndex| {
            if let Claim::Overwritten { update } = self.deductions[step].claim {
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
