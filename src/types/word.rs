//! The operation names that some built-in type knows, and what each type means by them.
//!
//! These are tables, worked out from the types' files at compile time, because a history's names follow
//! no pattern that a processor could predict.

use super::convention::Exchange;
use super::definition::Verb;
use super::form::{Form, Operand};
use super::table::Kind;
use crate::model::value::{Pool, Term};
use crate::model::{Message, message};

/// Goes on from the complaint about an unknown operation.
pub(crate) fn unknown_hint() -> Message {
    message!(
        "; give it a known name (",
        option("rename"),
        "), drop it (",
        option("ignore"),
        "), or define a type of your own"
    )
}

const MOST_WORDS: usize = 64;
const SLOTS: usize = 256;

/// One spelling of an operation's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word(u8);

struct Dictionary {
    /// The first is that of the unknown word.
    spellings: [&'static str; MOST_WORDS],
    count: usize,
    /// A hash table of the words, with open addressing.
    slots: [Word; SLOTS],
    verbs: [[Option<&'static Verb>; Kind::ALL.len()]; MOST_WORDS],
    /// For a name with two meanings, the one that reads a whole map.
    whole_reads: [[Option<&'static Verb>; Kind::ALL.len()]; MOST_WORDS],
    /// A bit for each kind that has the word.
    kinds: [u32; MOST_WORDS],
}

static DICTIONARY: Dictionary = {
    let mut dictionary = Dictionary {
        spellings: [""; MOST_WORDS],
        count: 1,
        slots: [Word::UNKNOWN; SLOTS],
        verbs: [[None; Kind::ALL.len()]; MOST_WORDS],
        whole_reads: [[None; Kind::ALL.len()]; MOST_WORDS],
        kinds: [0; MOST_WORDS],
    };
    let mut kind = 0;
    while kind < Kind::ALL.len() {
        let mut groups = Kind::ALL[kind].definition().verbs;
        while let [group, later_groups @ ..] = groups {
            let mut verbs = *group;
            while let [verb, later @ ..] = verbs {
                dictionary.add(kind, verb);
                verbs = later;
            }
            groups = later_groups;
        }
        kind += 1;
    }
    dictionary
};

impl Dictionary {
    const fn add(&mut self, kind: usize, verb: &'static Verb) {
        let mut names = verb.names;
        while let [name, later @ ..] = names {
            let slot = self.slot(name.as_bytes());
            if self.slots[slot].0 == 0 {
                (self.slots[slot], self.spellings[self.count]) = (Word(self.count as u8), name);
                self.count += 1;
            }
            let word = self.slots[slot].0 as usize;
            if self.verbs[word][kind].is_none() {
                self.verbs[word][kind] = Some(verb);
            } else if matches!(verb.form, Form::Survey(Operand::Entries)) {
                self.whole_reads[word][kind] = Some(verb);
            }
            self.kinds[word] |= 1 << kind;
            names = later;
        }
    }

    /// Where the name is, or would go.
    #[inline]
    const fn slot(&self, name: &[u8]) -> usize {
        let mut slot = match name {
            [first, .., last] => (*first as usize * 29 + *last as usize * 7 + name.len()) % SLOTS,
            _ => 0,
        };
        while self.slots[slot].0 != 0
            && !is_same(self.spellings[self.slots[slot].0 as usize].as_bytes(), name)
        {
            slot = (slot + 1) % SLOTS;
        }
        slot
    }
}

#[inline]
const fn is_same(left: &[u8], right: &[u8]) -> bool {
    let mut at = 0;
    while left.len() == right.len() && at < left.len() && left[at] == right[at] {
        at += 1;
    }
    at == left.len() && at == right.len()
}

impl Word {
    pub const UNKNOWN: Word = Word(0);

    fn known() -> impl Iterator<Item = Word> {
        (1..DICTIONARY.count as u8).map(Word)
    }

    /// The word that is spelt exactly so.
    #[inline]
    pub fn exactly(name: &[u8]) -> Word {
        DICTIONARY.slots[DICTIONARY.slot(name)]
    }

    /// The word that is meant, whatever the letter case, and with `_` for `-`.
    pub fn loosely(name: &str) -> Word {
        let plain = |byte: u8| if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() };
        let is_meant = |word: &Word| word.spelling().bytes().map(plain).eq(name.trim().bytes().map(plain));
        Word::known().find(is_meant).unwrap_or(Word::UNKNOWN)
    }

    /// For a compact store, which gives it back to [`Word::from_bits`].
    #[inline]
    pub fn to_bits(self) -> u8 {
        self.0
    }

    #[inline]
    pub fn from_bits(bits: u8) -> Word {
        Word(bits)
    }

    pub fn spelling(self) -> &'static str {
        DICTIONARY.spellings[self.0 as usize]
    }

    /// Whether its value is a list of steps.
    #[inline]
    pub fn is_transaction(self) -> bool {
        Kind::Map.verb(self).is_some_and(|verb| matches!(verb.form, Form::Transaction(_)))
    }

    /// Whether it is a final query even without a mark.
    #[inline]
    pub fn is_final(self) -> bool {
        Kind::Queue.verb(self).is_some_and(|verb| verb.form == Form::Extract(Operand::Collection))
    }
}

impl Kind {
    /// What the type usually means by `word`, if anything.
    #[inline]
    pub fn verb(self, word: Word) -> Option<&'static Verb> {
        DICTIONARY.verbs[word.0 as usize % MOST_WORDS][self as usize]
    }

    /// What it means by `word` in this call: a map's `read` of no key is one of the whole map.
    #[inline]
    pub fn verb_in(self, word: Word, call: Exchange, pool: &Pool) -> Option<&'static Verb> {
        let is_whole = |_: &&Verb| {
            call.completion.is_some_and(|result| {
                (matches!(call.invocation, Term::NIL | Term::Empty) || call.invocation == result)
                    && result != Term::NIL
                    && Operand::Entries.admits(result, pool)
            })
        };
        DICTIONARY.whole_reads[word.0 as usize % MOST_WORDS][self as usize]
            .filter(is_whole)
            .or(self.verb(word))
    }

    /// A bit for each kind that has `word`.
    #[inline]
    pub fn all_with(word: Word) -> u32 {
        DICTIONARY.kinds[word.0 as usize % MOST_WORDS]
    }

    /// Its operations' main names, or with `aliases` all of them.
    pub fn operations(self, aliases: bool) -> String {
        let mut names: Vec<&str> = Vec::new();
        for verb in self.definition().verbs.iter().copied().flatten() {
            for name in verb.names.iter().take(if aliases { usize::MAX } else { 1 }) {
                names.extend((!names.contains(name)).then_some(name));
            }
        }
        names.join(", ")
    }

    /// The message for an operation that the type lacks.
    pub fn unknown_operation(self, name: impl std::fmt::Display) -> Message {
        let (kind, known) = (self.name(), self.operations(true));
        message!("unknown operation `{name}`: expected one of the {kind}'s: {known}").then(unknown_hint())
    }
}
