//! The one table of levels and claims, and sets of its rows.

use super::Rules;

pub(super) struct Row {
    pub name: &'static str,
    /// Its definition, without what merely follows.
    pub stated: Rules,
    /// What it promises, in plain words.
    pub meaning: &'static str,
}

macro_rules! row {
    ($name:literal, [$($rule:ident)*], $meaning:literal) => {
        Row { name: $name, stated: Rules::empty()$(.union(Rules::$rule))*, meaning: $meaning }
    };
}

/// The levels in the order of their variants, then the claims in theirs, then rows that only the search asks.
#[rustfmt::skip]
pub(super) const TABLE: [Row; 29] = [
    row!("weak", [ONE_VIEW ORDER], "every result can be explained by some of the updates"),
    row!("basic", [ONE_VIEW ORDER OWN], "a client also sees its own updates"),
    row!("monotonic", [ONE_VIEW ORDER OWN KEEP], "a client also goes on seeing what it saw"),
    row!("peer", [ONE_VIEW ORDER OWN KEEP WRITES], "a client's updates are also seen in the order it made them"),
    row!("causal", [ONE_VIEW ORDER OWN TRANSITIVE], "whoever sees an update also sees all that came before it"),
    row!("complete", [ONE_VIEW ORDER TOTAL], "every operation sees all that is ordered before it"),

    row!("eventual", [ONE_VIEW PAST CONVERGE], "once updates stop, every client comes to see all of them"),
    row!("no-lost-writes", [ONE_VIEW ORDER PAST CONVERGE FRESH_UPDATES],
        "eventual, and a write is never undone by one that completed before it began"),
    row!("read-your-writes", [ONE_VIEW ORDER PAST CONVERGE OWN], "eventual, and a client sees its own updates"),
    row!("monotonic-reads", [ONE_VIEW ORDER PAST CONVERGE KEEP], "eventual, and a client goes on seeing what it saw"),
    row!("monotonic-writes", [ONE_VIEW ORDER PAST CONVERGE WRITES],
        "eventual, and whoever sees an update sees the earlier ones of the same client"),
    row!("writes-follow-reads", [ONE_VIEW ORDER PAST CONVERGE FOLLOW],
        "eventual, and whoever sees an update sees what its client had seen before"),
    row!("pram", [ONE_VIEW ORDER PAST CONVERGE OWN KEEP WRITES],
        "read-your-writes, monotonic-reads and monotonic-writes together"),
    row!("causal", [ONE_VIEW ORDER PAST CONVERGE OWN TRANSITIVE],
        "read-your-writes, and whoever sees an update sees all that it depends on"),
    row!("sequential", [ONE_VIEW ORDER TOTAL], "operations take effect one at a time, in each client's order"),
    row!("linearizable", [ONE_VIEW ORDER TOTAL PAST], "each operation takes effect at one moment during its call"),

    row!("read-committed", [VERSIONS], "a transaction reads only what was committed"),
    row!("monotonic-atomic-view", [VERSIONS GROWING],
        "once a transaction has seen part of another, its later reads see all of it"),
    row!("read-atomic", [ONE_VIEW VERSIONS], "a transaction sees all of another's writes, or none"),
    row!("parallel-snapshot-isolation", [ONE_VIEW TRANSITIVE CONFLICTS],
        "snapshots are causal, and of two writers of a key one sees the other"),
    row!("prefix", [ONE_VIEW VERSIONS PREFIX], "each transaction reads a prefix of one order of commits"),
    row!("snapshot-isolation", [ONE_VIEW PREFIX CONFLICTS],
        "each transaction reads a snapshot, and of two writers of a key one sees the other"),
    row!("strong-session-snapshot-isolation", [ONE_VIEW PREFIX CONFLICTS OWN],
        "snapshot isolation, and a client sees its own earlier transactions"),
    row!("strong-snapshot-isolation", [ONE_VIEW PREFIX CONFLICTS FRESH],
        "snapshot isolation, and a transaction sees all that completed before it began"),
    row!("serializable", [ONE_VIEW TOTAL], "transactions take effect one at a time, in some order"),
    row!("strong-session-serializable", [ONE_VIEW ORDER TOTAL], "serializable, in each client's order"),
    row!("strict-serializable", [ONE_VIEW ORDER TOTAL PAST],
        "each transaction takes effect at one moment during its call"),

    row!("transitive", [ONE_VIEW TRANSITIVE], "whoever sees an update sees all that it saw"),
    row!("no rule", [], "each read can be explained by some of the updates"),
];

/// Each row's rules as a question has them.
const ASKED: [Rules; TABLE.len()] = {
    let (mut asked, mut at) = ([Rules::empty(); TABLE.len()], 0);
    while at < TABLE.len() {
        asked[at] = TABLE[at].stated.asked();
        at += 1;
    }
    asked
};

/// A set of rows, each taken without real time and convergence, which are a question's constraints.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Rows(u32);

impl Rows {
    pub const NONE: Rows = Rows(0);
    pub const LEVELS: Rows = Rows(0b11_1111);

    #[inline]
    pub(super) const fn at(place: usize) -> Rows {
        Rows(1 << place)
    }

    #[inline]
    pub(super) const fn rules_at(place: usize) -> Rules {
        ASKED[place]
    }

    /// The rows whose rules pass the test.
    #[inline]
    pub fn all_that(test: impl Fn(Rules) -> bool) -> Rows {
        Rows((0..).zip(ASKED).fold(0, |bits, (at, rules)| bits | u32::from(test(rules)) << at))
    }

    /// The rules of each, in the order of the table.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Rules> + Clone {
        (0..ASKED.len()).filter(move |at| self.0 >> at & 1 == 1).map(|at| ASKED[at])
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn meets(self, other: impl Into<Rows>) -> bool {
        self.0 & other.into().0 != 0
    }

    #[inline]
    #[must_use]
    pub fn and(self, other: Rows) -> Rows {
        Rows(self.0 & other.0)
    }

    #[inline]
    #[must_use]
    pub fn or(self, other: impl Into<Rows>) -> Rows {
        Rows(self.0 | other.into().0)
    }

    #[inline]
    #[must_use]
    pub fn without(self, other: Rows) -> Rows {
        Rows(self.0 & !other.0)
    }
}

impl From<Rules> for Rows {
    /// The first row that asks just this. There is none for rules that are no level's or claim's.
    #[inline]
    fn from(rules: Rules) -> Rows {
        rules.place().map_or(Rows::NONE, Rows::at)
    }
}

impl FromIterator<Rules> for Rows {
    fn from_iter<I: IntoIterator<Item = Rules>>(all: I) -> Rows {
        all.into_iter().fold(Rows::NONE, Rows::or)
    }
}

impl Rules {
    #[inline]
    pub(super) fn place(self) -> Option<usize> {
        ASKED.iter().position(|&rules| rules == self)
    }

    pub(super) fn row_name(self) -> Option<&'static str> {
        self.place().map(|at| TABLE[at].name)
    }

    /// The row with the most rules that these imply.
    pub fn row_below(self) -> Rules {
        let implied = ASKED.into_iter().filter(|&row| self.closed().contains(row));
        implied.max_by_key(|row| row.bits().count_ones()).unwrap_or_default()
    }
}
