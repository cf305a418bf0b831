//! An explanation of a history.

use super::{OpIndex, Rules};

/// An arbitration and a visibility that explain a history.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Execution {
    /// Every operation once, less the indeterminate updates that never happened.
    pub order: Vec<OpIndex>,
    /// Pairs of observer and observed, in any order. Visibility is the least relation that holds
    /// them and meets the rules. So `TOTAL` needs none, and `PREFIX` only the last that each one sees.
    pub sees: Vec<(OpIndex, OpIndex)>,
    /// More such pairs, in which the later operations of the observer's session see the observed too.
    /// Below `monotonic` this spares listing it again for each.
    pub lasting: Vec<(OpIndex, OpIndex)>,
    /// Pairs that end a lasting one, from this observer on. They count only below `monotonic`.
    pub forgotten: Vec<(OpIndex, OpIndex)>,
    /// The element that each indeterminate `extract-max` in `order` removed.
    pub extracted: Vec<(OpIndex, u32)>,
    /// Observer, the place of a read among its accesses, and an operation that this read sees. Without
    /// `ONE_VIEW` each read's view is the least that holds these, what the observer lists for all of its
    /// reads and what is due, and that meets `GROWING` and `VERSIONS`.
    pub read_sees: Vec<(OpIndex, u32, OpIndex)>,
    /// The rules that it was found under for every operation, if they may be stronger than those asked.
    /// They add to what is seen. See [`Question::met_by`](super::Question::met_by).
    pub rules: Rules,
}

impl Execution {
    /// Every pair of observer and observed that is listed, lasting or not.
    pub fn listed(&self) -> impl DoubleEndedIterator<Item = (OpIndex, OpIndex)> + Clone {
        self.sees.iter().chain(&self.lasting).copied()
    }

    /// An execution of a part as one of the whole, given each operation's index there.
    pub fn of_whole(mut self, origins: &[OpIndex]) -> Execution {
        let pairs = self.sees.iter_mut().chain(&mut self.lasting).chain(&mut self.forgotten);
        let pairs = pairs.flat_map(|(observer, observed)| [observer, observed]);
        let pairs =
            pairs.chain(self.read_sees.iter_mut().flat_map(|(observer, _, observed)| [observer, observed]));
        let extractions = self.extracted.iter_mut().map(|(extraction, _)| extraction);
        self.order
            .iter_mut()
            .chain(pairs)
            .chain(extractions)
            .for_each(|index| *index = origins[*index as usize]);
        self
    }
}
