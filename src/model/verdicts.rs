//! What is known of the levels and claims.

use std::fmt;

use super::rows::TABLE;
use super::{Level, Question, Rows, Rules};

/// What is known of one level or claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// An execution that meets it explains the history.
    Holds,
    /// No execution that meets it explains the history.
    Violated,
    /// Neither was shown.
    Unknown,
}

impl Verdict {
    /// The name that JSON uses.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Violated => "violated",
            Verdict::Unknown => "unknown",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// The verdict of every level. The default knows nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Verdicts {
    /// With all that they imply.
    pub(crate) proved: Rows,
    /// With all that implies them.
    pub(crate) refuted: Rows,
}

/// No row of the table: in a result, it stands for all that was demanded.
const DEMANDED: Rows = Rows::at(TABLE.len());

impl Verdicts {
    /// The verdict of one level.
    #[inline]
    pub fn get(self, level: Level) -> Verdict {
        self.of(level)
    }

    /// The strongest level proved, if any.
    #[inline]
    pub fn level(self) -> Option<Level> {
        Level::ALL.iter().copied().rfind(|&level| self.proved.meets(level))
    }

    /// The weakest level shown to be violated, if any.
    #[inline]
    pub fn weakest_violated(self) -> Option<Level> {
        Level::ALL.iter().copied().find(|&level| self.refuted.meets(level))
    }

    /// Whether every level is decided, so that [`level`](Self::level) is the history's true level.
    #[inline]
    pub fn is_exact(self) -> bool {
        self.open(Rows::LEVELS).is_empty()
    }

    /// The verdicts of two histories together: a level holds if it holds for both.
    #[must_use]
    pub fn and(self, other: Verdicts) -> Verdicts {
        Verdicts { proved: self.proved.and(other.proved), refuted: self.refuted.or(other.refuted) }
    }

    /// The strongest level proved and the weakest refuted, and nothing of any claim.
    pub(crate) fn between(proved: Option<Level>, refuted: Option<Level>) -> Verdicts {
        let proved = Rows::all_that(|row| proved.is_some_and(|level| level.rules().contains(row)));
        let refuted = Rows::all_that(|row| refuted.is_some_and(|level| row.contains(level.rules())));
        Verdicts { proved, refuted }.of_levels()
    }

    /// Each level's verdict, and nothing of any claim.
    pub(crate) fn by_level(verdict: impl Fn(Level) -> Verdict) -> Verdicts {
        let with = |wanted| {
            Level::ALL.iter().filter(|&&it| verdict(it) == wanted).fold(Rows::NONE, |all, &it| all.or(it))
        };
        Verdicts { proved: with(Verdict::Holds), refuted: with(Verdict::Violated) }
    }

    /// The verdict of all that was demanded, in a result. With no demand it is unknown.
    pub(crate) fn demanded(self) -> Verdict {
        self.of(DEMANDED)
    }

    #[inline]
    #[must_use]
    pub(crate) fn with_demanded(self, verdict: Option<Verdict>) -> Verdicts {
        let set =
            |rows: Rows, own| if verdict == Some(own) { rows.or(DEMANDED) } else { rows.without(DEMANDED) };
        Verdicts { proved: set(self.proved, Verdict::Holds), refuted: set(self.refuted, Verdict::Violated) }
    }

    /// What follows if the answer to the question is yes.
    #[inline]
    pub(crate) fn if_held(question: Question<'_>) -> Verdicts {
        let held = question.in_effect(question.rules);
        Verdicts { proved: Rows::all_that(|row| held.contains(row)), refuted: Rows::NONE }
    }

    /// What follows if it is no.
    pub(crate) fn if_violated(question: Question<'_>) -> Verdicts {
        let refuted = Rows::all_that(|row| question.in_effect(row).contains(question.rules));
        Verdicts { proved: Rows::NONE, refuted }
    }

    /// What both say of one history.
    #[inline]
    #[must_use]
    pub(crate) fn with(self, other: Verdicts) -> Verdicts {
        Verdicts { proved: self.proved.or(other.proved), refuted: self.refuted.or(other.refuted) }
    }

    /// Without what it says of claims.
    #[inline]
    #[must_use]
    pub(crate) fn of_levels(self) -> Verdicts {
        Verdicts { proved: self.proved.and(Rows::LEVELS), refuted: self.refuted.and(Rows::LEVELS) }
    }

    /// The verdict of one row, given as a level or as its [`Rules`].
    #[inline]
    pub(crate) fn of(self, row: impl Into<Rows>) -> Verdict {
        match row.into() {
            row if self.proved.meets(row) => Verdict::Holds,
            row if self.refuted.meets(row) => Verdict::Violated,
            _ => Verdict::Unknown,
        }
    }

    /// Those of the rows that are unknown.
    #[inline]
    pub(crate) fn open(self, rows: impl Into<Rows>) -> Rows {
        rows.into().without(self.proved).without(self.refuted)
    }

    /// Rules that were both proved and refuted, which only a fault of the search can bring about.
    #[inline]
    pub(crate) fn contradiction(self) -> Option<Rules> {
        self.proved.meets(self.refuted).then(|| self.proved.and(self.refuted).iter().next())?
    }

    /// The unknown levels, weakest first.
    pub(crate) fn undecided(self) -> impl DoubleEndedIterator<Item = Level> {
        let levels = Level::ALL.iter().copied();
        levels.filter(move |&level| self.get(level) == Verdict::Unknown)
    }
}
