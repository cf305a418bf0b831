//! What updates return: which replies an input has, and which of them are checked.

use std::fmt;
use std::str::FromStr;

use super::convention::{Convention, Exchange, is_acknowledgement};
use super::definition::Verb;
use super::encoder::number;
use super::form::{Form, Operand, Reply};
use super::word::{Word, Words};
use crate::model::Error;
use crate::model::value::{Atom, Brief, Escaped, Pool, Term, Value};

/// What to make of the replies of updates. By default they are checked, and those that may be mere
/// acknowledgements are [tried both ways](crate::History::without_doubtful_replies).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Replies {
    /// Every reply means what the data type says, even one that never changes.
    Checked,
    /// No reply is checked. A refused `cas` did not happen.
    Ignored,
}

impl Replies {
    /// Both.
    pub const ALL: &'static [Replies] = &[Replies::Checked, Replies::Ignored];

    /// The name that flags use.
    pub fn name(self) -> &'static str {
        match self {
            Replies::Checked => "checked",
            Replies::Ignored => "ignored",
        }
    }
}

impl fmt::Display for Replies {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Replies {
    type Err = Error;

    fn from_str(name: &str) -> Result<Replies, Error> {
        let found = Replies::ALL.iter().find(|known| known.name().eq_ignore_ascii_case(name.trim()));
        let unknown =
            || Error::Usage(format!("expected checked or ignored, but found `{}`", Brief(Escaped(name))));
        found.copied().ok_or_else(unknown)
    }
}

impl Reply {
    fn is_outcome(self) -> bool {
        matches!(self, Reply::Success | Reply::Attempt)
    }

    /// The reply as a verb takes it, with a boolean for "whether". `None` if it tells nothing.
    fn meaning(self, reply: Term, pool: &Pool) -> Option<Term> {
        let truth =
            || truth(reply, pool).or((self.is_outcome() && is_acknowledgement(reply, pool)).then_some(true));
        match self {
            Reply::Nothing => None,
            Reply::Changed | Reply::Success | Reply::Attempt => {
                truth().map(|truth| if truth { TRUE } else { FALSE })
            }
            Reply::Total => {
                Some(reply).filter(|&total| total != Term::NIL && Operand::Count.admits(total, pool))
            }
            Reply::Replaced => Some(reply),
        }
    }
}

/// A boolean, 1 or 0, perhaps in a string.
fn truth(reply: Term, pool: &Pool) -> Option<bool> {
    let Term::Atom(atom) = reply else { return None };
    let spelt = || pool.pooled(atom)?.as_str()?.to_ascii_lowercase().parse().ok();
    atom.as_truth()
        .or_else(spelt)
        .or_else(|| number(reply, pool).filter(|bit| (0..=1).contains(bit)).map(|bit| bit == 1))
}

const TRUE: Term = Term::Atom(Atom::TRUE);
const FALSE: Term = Term::Atom(Atom::FALSE);

/// What becomes of one call's reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Treatment {
    Unchecked,
    Checked(Term),
    DidNotHappen,
    Refused(ReplyFault),
}

/// Why no verdict can rest on a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReplyFault {
    /// An update that cannot be refused replies `false`.
    False,
    /// It does not say whether the call took effect.
    NoOutcome,
    /// It is nil where all others are true, so it may stand for false.
    Missing,
}

/// The operations of one input that have replies, by what is known of those.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ReplyPlan {
    replied: Words,
    /// The reply is the value of a Jepsen completion.
    in_value: Words,
    ignored: Words,
    /// Some reply tells what its type says it does.
    meaningful: Words,
    /// Those replies may be mere acknowledgements.
    doubtful: Words,
    /// Some reply tells the type nothing, and yet they differ.
    pub unexplained: Words,
    /// Some reply says that the call took effect, and none that it did not.
    never_refused: Words,
}

/// One completed call, with the pool of its values.
pub(crate) type Answered<'a> = (Word, &'static Verb, Exchange, &'a Pool);

/// Whether each reply so far was the first again, and whether each was its call's argument.
struct Sameness {
    first: Option<Value>,
    is_constant: bool,
    is_echo: bool,
}

impl Sameness {
    const NEW: Sameness = Sameness { first: None, is_constant: true, is_echo: true };

    fn note(&mut self, reply: Term, is_echo: bool, pool: &Pool) {
        self.is_echo &= is_echo;
        if self.is_constant {
            let reply = pool.value(reply);
            self.is_constant = *self.first.get_or_insert_with(|| reply.clone()) == reply;
        }
    }

    fn is_acknowledgement(&self) -> bool {
        self.is_constant || self.is_echo
    }
}

impl ReplyPlan {
    /// `calls` are the completed updates of a whole input, since one call cannot show what a reply is.
    #[inline]
    pub fn new<'a>(
        calls: impl Iterator<Item = Answered<'a>> + Clone,
        convention: Convention,
        setting: Option<Replies>,
    ) -> ReplyPlan {
        let mut plan = ReplyPlan::default();
        for (word, verb, call, pool) in calls.clone() {
            if call.reply.is_some() {
                plan.replied.insert(word);
            } else if convention.completes_with_reply(verb, call, pool) {
                plan.replied.insert(word);
                plan.in_value.insert(word);
            }
        }
        for word in plan.replied.iter() {
            plan.judge(word, calls.clone().filter(|call| call.0 == word));
        }
        match setting {
            None => plan,
            Some(Replies::Checked) => ReplyPlan { doubtful: Words::default(), ..plan },
            Some(Replies::Ignored) => ReplyPlan {
                replied: plan.replied,
                in_value: plan.in_value,
                ignored: plan.replied,
                ..ReplyPlan::default()
            },
        }
    }

    fn judge<'a>(&mut self, word: Word, calls: impl Iterator<Item = Answered<'a>>) {
        let (mut meant, mut all, mut has_other) = (Sameness::NEW, Sameness::NEW, false);
        let mut kind = Reply::Nothing;
        for (_, verb, call, pool) in calls {
            kind = verb.reply;
            let Some(reply) =
                self.reply(word, verb, call).filter(|&reply| reply != Term::NIL || kind == Reply::Replaced)
            else {
                continue;
            };
            let is_echo = call.is_echoed_by(reply, verb.form, pool);
            all.note(reply, is_echo, pool);
            match kind.meaning(reply, pool) {
                Some(meaning) => meant.note(meaning, is_echo, pool),
                None => has_other = true,
            }
        }
        let is_meaningful = meant.first.is_some();
        let findings = [
            (&mut self.meaningful, is_meaningful),
            (
                &mut self.doubtful,
                is_meaningful && matches!(kind, Reply::Changed | Reply::Total) && meant.is_acknowledgement(),
            ),
            (&mut self.unexplained, has_other && !all.is_acknowledgement()),
            (
                &mut self.never_refused,
                kind == Reply::Success && meant.is_constant && meant.first == Some(true.into()),
            ),
        ];
        findings.into_iter().filter(|(_, is_so)| *is_so).for_each(|(words, _)| words.insert(word));
    }

    /// The reply as it was written, if the call has one.
    pub fn reply(&self, word: Word, verb: &Verb, call: Exchange) -> Option<Term> {
        let in_value = || match (verb.form, call.invocation, call.completion?) {
            (Form::UpdatePair(_), Term::Pair(key, _), Term::Pair(same, reply)) if key == same => {
                Some(Term::Atom(reply))
            }
            (.., completion) => Some(completion),
        };
        call.reply.or_else(|| in_value().filter(|_| self.in_value.contains(word)))
    }

    #[inline(always)]
    pub fn concerns(&self, word: Word) -> bool {
        self.replied.contains(word)
    }

    #[inline(never)]
    pub fn treatment(&self, word: Word, verb: &Verb, call: Exchange, pool: &Pool) -> Treatment {
        let Some(reply) = self.reply(word, verb, call) else { return Treatment::Unchecked };
        let is_ignored = self.ignored.contains(word);
        match verb.reply.meaning(reply, pool) {
            Some(FALSE) if verb.reply == Reply::Attempt || verb.reply == Reply::Success && is_ignored => {
                Treatment::DidNotHappen
            }
            _ if is_ignored => Treatment::Unchecked,
            Some(meaning) => Treatment::Checked(meaning),
            None if call.reply == Some(Term::NIL) && self.never_refused.contains(word) => {
                Treatment::Refused(ReplyFault::Missing)
            }
            None if reply == FALSE && !call.is_echoed_by(reply, verb.form, pool) => {
                Treatment::Refused(ReplyFault::False)
            }
            // A lock may reply with a token, and a `cas` with its arguments.
            None if verb.reply != Reply::Success
                || reply == Term::NIL
                || matches!(verb.form, Form::Optional(_))
                || call.is_echoed_by(reply, verb.form, pool) =>
            {
                Treatment::Unchecked
            }
            None => Treatment::Refused(ReplyFault::NoOutcome),
        }
    }

    /// Whether some reply is checked.
    pub fn checks_any(&self) -> bool {
        !self.meaningful.is_empty()
    }

    /// The plan that takes the doubtful replies for acknowledgements, if there are any.
    pub fn without_doubtful(self) -> Option<ReplyPlan> {
        (!self.doubtful.is_empty()).then(|| ReplyPlan {
            ignored: self.doubtful,
            doubtful: Words::default(),
            ..self
        })
    }
}
