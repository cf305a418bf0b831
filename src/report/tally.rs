//! The verdicts that many histories have for one level, claim or demand.

use crate::model::Verdict;

/// How many histories have each verdict.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    holds: u64,
    violated: u64,
    unknown: u64,
    /// Those that would hold, had anything in them tested it. They do once another history has.
    untested: u64,
}

impl Tally {
    /// One history's verdict as it is reported, and as the search found it.
    #[inline]
    pub fn of(reported: Verdict, found: Verdict) -> Tally {
        Tally {
            holds: (reported == Verdict::Holds).into(),
            violated: (found == Verdict::Violated).into(),
            unknown: (found == Verdict::Unknown).into(),
            untested: (reported != found).into(),
        }
    }

    #[inline]
    pub fn add(&mut self, other: Tally) {
        self.holds += other.holds;
        self.violated += other.violated;
        self.unknown += other.unknown;
        self.untested += other.untested;
    }

    /// The same with so many more histories, of which nothing is known.
    pub fn with_unknown(self, histories: u64) -> Tally {
        Tally { unknown: self.unknown + histories, ..self }
    }

    pub fn verdict(self) -> Verdict {
        match self {
            Tally { violated: 1.., .. } => Verdict::Violated,
            Tally { holds: 1.., unknown: 0, .. } => Verdict::Holds,
            _ => Verdict::Unknown,
        }
    }

    pub fn count(self, verdict: Verdict) -> u64 {
        let is_tested = self.holds + self.violated > 0;
        match verdict {
            Verdict::Holds => self.holds + if is_tested { self.untested } else { 0 },
            Verdict::Violated => self.violated,
            Verdict::Unknown => self.unknown + if is_tested { 0 } else { self.untested },
        }
    }

    /// Whether it is unknown only for want of a test.
    pub fn is_untested(self) -> bool {
        self.untested > 0 && self.holds + self.violated + self.unknown == 0
    }
}

/// The value under a key in a short list, which gains the key if it lacks it.
pub(super) fn entry<K: PartialEq, V: Default>(list: &mut Vec<(K, V)>, key: K) -> &mut V {
    let at = list.iter().position(|(other, _)| *other == key).unwrap_or_else(|| {
        list.push((key, V::default()));
        list.len() - 1
    });
    &mut list[at].1
}
