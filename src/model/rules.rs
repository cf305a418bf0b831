//! The conditions from which levels and claims are made, and what follows from them.

use std::fmt;

bitflags::bitflags! {
    /// Conditions on an operation `o`. `hb(o)` is what precedes it in its session, and `vis(o)` what it sees.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Rules: u16 {
        /// `hb(o)` is arbitrated before `o`.
        const ORDER = 1;
        /// `hb(o) ⊆ vis(o)`.
        const OWN = 1 << 1;
        /// `vis(p) ⊆ vis(o)` for each `p` in `hb(o)`.
        const KEEP = 1 << 2;
        /// `hb(p) ⊆ vis(o)` for each `p` in `vis(o)`.
        const WRITES = 1 << 3;
        /// `vis(q) ⊆ vis(o)` for each `p` in `vis(o)` and `q` in `hb(p)`.
        const FOLLOW = 1 << 4;
        /// `vis(p) ⊆ vis(o)` for each `p` in `vis(o)`.
        const TRANSITIVE = 1 << 5;
        /// Whatever is arbitrated before some `p` in `vis(o)` is in `vis(o)`.
        const PREFIX = 1 << 6;
        /// `vis(o)` is everything arbitrated before `o`.
        const TOTAL = 1 << 7;
        /// `o` sees each operation arbitrated before it that updates an element that `o` updates.
        const CONFLICTS = 1 << 8;
        /// `o` sees everything that completed before it began.
        const FRESH = 1 << 9;
        /// The same, if `o` is an update.
        const FRESH_UPDATES = 1 << 10;
        /// Every read of `o` sees all of `vis(o)`. Without it each has a view of its own, a part of that.
        const ONE_VIEW = 1 << 11;
        /// Each read's view holds those of the earlier reads of `o`.
        const GROWING = 1 << 12;
        /// A read of a list sees a prefix of its writers. After an append of `o`, it sees all before `o`.
        const VERSIONS = 1 << 13;
        /// `o` sees nothing that was invoked after it completed. A question has it in its constraints.
        const PAST = 1 << 14;
        /// If `o` is a final query, what completed before it is due. A question has it in its constraints.
        const CONVERGE = 1 << 15;
    }
}

/// If every operation meets the first rules, then every operation meets the second. A rule's causes come
/// before its consequences, so one pass finds them all.
const IMPLICATIONS: &[(Rules, Rules)] = &[
    (Rules::TOTAL.union(Rules::PAST), Rules::FRESH.union(Rules::CONVERGE)),
    (Rules::TOTAL.union(Rules::ORDER), Rules::OWN),
    (Rules::TOTAL, Rules::PREFIX.union(Rules::CONFLICTS)),
    (Rules::OWN, Rules::ORDER),
    (Rules::PREFIX, Rules::TRANSITIVE),
    (Rules::PREFIX.union(Rules::ORDER), Rules::WRITES.union(Rules::FOLLOW)),
    (Rules::TRANSITIVE.union(Rules::OWN), Rules::KEEP.union(Rules::WRITES).union(Rules::FOLLOW)),
    (Rules::TRANSITIVE.union(Rules::CONFLICTS).union(Rules::ONE_VIEW), Rules::VERSIONS),
    (Rules::FRESH, Rules::FRESH_UPDATES),
    (Rules::ONE_VIEW, Rules::GROWING),
];

impl Rules {
    /// The rules that a question has in its constraints, and not among its own.
    pub const CONSTRAINING: Rules = Rules::PAST.union(Rules::CONVERGE);

    /// With all that follows if every operation meets them. Between such sets, `contains` is implication.
    pub const fn closed(mut self) -> Rules {
        let mut at = 0;
        while at < IMPLICATIONS.len() {
            let (cause, consequence) = IMPLICATIONS[at];
            if self.contains(cause) {
                self = self.union(consequence);
            }
            at += 1;
        }
        self
    }

    /// As a question has them: closed, and without those that its constraints hold.
    pub const fn asked(self) -> Rules {
        self.difference(Rules::CONSTRAINING).closed()
    }

    /// The names of the rules, as the manual has them.
    pub fn names(self) -> impl Iterator<Item = String> {
        self.iter_names().map(|(name, _)| name.to_ascii_lowercase().replace('_', "-"))
    }

    #[inline]
    pub fn keeps_order(self) -> bool {
        self.contains(Rules::ORDER)
    }

    #[inline]
    pub fn sees_session(self) -> bool {
        self.contains(Rules::OWN)
    }

    #[inline]
    pub fn inherits_views(self) -> bool {
        self.contains(Rules::KEEP)
    }

    /// Whether what is seen of each session is a prefix of it.
    #[inline]
    pub fn sees_prefixes(self) -> bool {
        self.contains(Rules::WRITES)
    }

    #[inline]
    pub fn is_transitive(self) -> bool {
        self.contains(Rules::TRANSITIVE)
    }

    #[inline]
    pub fn sees_all(self) -> bool {
        self.contains(Rules::TOTAL)
    }
}

impl fmt::Display for Rules {
    /// The name of the first level or claim that asks just this, or else the rules' own.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.row_name() {
            Some(name) => formatter.pad(name),
            None => formatter.pad(&Vec::from_iter(self.names()).join(", ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Rules;

    #[test]
    fn one_pass_finds_every_consequence() {
        for rules in (0..=u16::MAX).map(Rules::from_bits_retain) {
            assert_eq!(rules.closed().closed(), rules.closed());
        }
    }
}
