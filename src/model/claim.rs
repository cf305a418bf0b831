//! What a store promises, in one word: a view of the table's rows after the levels.

use std::fmt;
use std::str::FromStr;

use super::rows::{Row, TABLE};
use super::value::{Brief, Escaped};
use super::{Error, Level, Rules};

macro_rules! claims {
    ($($(#[$doc:meta])* $variant:ident,)*) => {
        /// What a store promises. Each means what its name means to Jepsen and Elle.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Claim { $($(#[$doc])* $variant,)* }

        const CLAIMS: &[Claim] = &[$(Claim::$variant),*];
    };
}

claims! {
    /// `eventual`
    Eventual,
    /// `no-lost-writes`
    NoLostWrites,
    /// `read-your-writes`
    ReadYourWrites,
    /// `monotonic-reads`
    MonotonicReads,
    /// `monotonic-writes`
    MonotonicWrites,
    /// `writes-follow-reads`
    WritesFollowReads,
    /// `pram`
    Pram,
    /// `causal`
    Causal,
    /// `sequential`
    Sequential,
    /// `linearizable`
    Linearizable,
    /// `read-committed`
    ReadCommitted,
    /// `monotonic-atomic-view`
    MonotonicAtomicView,
    /// `read-atomic`
    ReadAtomic,
    /// `parallel-snapshot-isolation`
    ParallelSnapshotIsolation,
    /// `prefix`
    Prefix,
    /// `snapshot-isolation`
    SnapshotIsolation,
    /// `strong-session-snapshot-isolation`
    StrongSessionSnapshotIsolation,
    /// `strong-snapshot-isolation`
    StrongSnapshotIsolation,
    /// `serializable`
    Serializable,
    /// `strong-session-serializable`
    StrongSessionSerializable,
    /// `strict-serializable`
    StrictSerializable,
}

impl Claim {
    /// Every claim: those for any history, and then those for transactions.
    pub fn all() -> impl Iterator<Item = Claim> {
        CLAIMS.iter().copied()
    }

    /// The name that `--expect` takes.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// What it promises, in plain words.
    pub fn meaning(self) -> String {
        self.row().meaning.into()
    }

    /// Whether every store that keeps this claim keeps the other.
    pub fn implies(self, other: Claim) -> bool {
        let mut rules = self.stated().closed();
        // A store's own times are exact. A log's may tie, so no verdict rests on this step.
        if rules.contains(Rules::FRESH | Rules::TRANSITIVE) {
            rules |= Rules::OWN | Rules::CONSTRAINING;
        }
        rules.closed().contains(other.stated())
    }

    /// Whether no operation may see one that was invoked after it completed.
    pub fn realtime(self) -> bool {
        self.stated().contains(Rules::PAST)
    }

    /// Whether final queries must see everything.
    pub fn converge(self) -> bool {
        self.stated().contains(Rules::CONVERGE)
    }

    /// Whether it says nothing but that updates are seen in the end, and so needs final queries to test it.
    pub(crate) fn is_only_convergence(self) -> bool {
        matches!(self, Claim::Eventual | Claim::NoLostWrites)
    }

    /// Whether it is one of the claims that are said of transactions.
    pub(crate) fn is_about_transactions(self) -> bool {
        self as usize >= Claim::ReadCommitted as usize
    }

    /// Its definition, with real time and convergence, and without what merely follows.
    pub(crate) fn stated(self) -> Rules {
        self.row().stated
    }

    /// Its rules as a question has them.
    pub(crate) fn rules(self) -> Rules {
        self.stated().asked()
    }

    fn row(self) -> &'static Row {
        &TABLE[Level::ALL.len() + self as usize]
    }

    /// The claims whose names are most like `name`.
    fn nearest(name: &str) -> Vec<&'static str> {
        let name = String::from_iter(name.chars().take(64));
        let initials = |known: &str| String::from_iter(known.split('-').flat_map(|word| word.chars().next()));
        let likeness = |known: &str| match initials(known) == name {
            true => 1.0,
            false => strsim::sorensen_dice(known, &name).max(strsim::normalized_levenshtein(known, &name)),
        };
        let mut names = Vec::from_iter(Claim::all().map(Claim::name));
        names.sort_by(|left, right| likeness(right).total_cmp(&likeness(left)));
        names.retain(|known| likeness(known) > 0.4);
        names.truncate(3);
        names
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Claim {
    type Err = Error;

    fn from_str(written: &str) -> Result<Claim, Error> {
        let name = written.trim().to_ascii_lowercase().replace([' ', '_'], "-");
        let advice = match Claim::all().find(|claim| claim.name() == name) {
            Some(claim) => return Ok(claim),
            None if name == "strong-serializable" => return Ok(Claim::StrictSerializable),
            None if name == "repeatable-read" => {
                return Err(Error::Usage(
                    "`repeatable-read` has two meanings: use snapshot-isolation, as PostgreSQL means it, \
                     or serializable, as Elle does"
                        .into(),
                ));
            }
            None => match Claim::nearest(&name)[..] {
                [] => format!("expected one of {}", Vec::from_iter(Claim::all().map(Claim::name)).join(", ")),
                ref nearest => format!("did you mean {}?", nearest.join(" or ")),
            },
        };
        Err(Error::Usage(format!("unknown claim `{}`: {advice}", Brief(Escaped(written)))))
    }
}

#[cfg(test)]
mod tests {
    use super::Claim;

    #[test]
    fn each_variant_has_the_row_of_its_name() {
        assert_eq!(Claim::all().count(), 21);
        for claim in Claim::all() {
            assert_eq!(format!("{claim:?}").to_lowercase(), claim.name().replace('-', ""));
        }
    }

    #[test]
    fn implication_follows_from_the_rules() {
        let implied =
            |claim: Claim| Claim::all().filter(move |&other| other != claim && claim.implies(other));
        let names = |claim| Vec::from_iter(implied(claim).map(Claim::name)).join(" ");
        assert_eq!(
            names(Claim::SnapshotIsolation),
            "read-committed monotonic-atomic-view read-atomic parallel-snapshot-isolation prefix"
        );
        assert_eq!(names(Claim::MonotonicReads), "eventual");
        assert_eq!(implied(Claim::Linearizable).count(), 20);
        assert!(!Claim::Serializable.implies(Claim::StrongSessionSnapshotIsolation));
    }

    #[test]
    fn an_unknown_name_gets_the_nearest() {
        let error = |name: &str| name.parse::<Claim>().unwrap_err().to_string();
        assert!(error("snapshot").contains("did you mean snapshot-isolation"), "{}", error("snapshot"));
        assert!(error("SI").contains("did you mean snapshot-isolation"));
        assert!(error("serialisable").contains("did you mean serializable"));
        assert!(error("REPEATABLE READ").contains("as PostgreSQL means it"));
        assert!(error("zzz").contains("expected one of eventual, "));
    }
}
