//! The operation names that some built-in type knows, and what each type means by them.
//!
//! These are tables, worked out from the types' files at compile time, because a history's names follow
//! no pattern that a processor could predict.

use super::built_in::Kind;
use super::convention::Exchange;
use super::definition::Verb;
use super::form::{Form, Operand};
use crate::model::value::{Pool, Short};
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

/// One spelling of an operation's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word(u8);

/// A set of words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Words(u64);

impl Words {
    #[inline]
    pub fn insert(&mut self, word: Word) {
        self.0 |= 1u64.wrapping_shl(word.0.into());
    }

    #[inline]
    pub fn contains(self, word: Word) -> bool {
        self.0.wrapping_shr(word.0.into()) & 1 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Word> {
        (0..(u64::BITS - self.0.leading_zeros()) as u8).map(Word).filter(move |&word| self.contains(word))
    }
}

struct Dictionary {
    /// The first is that of the unknown word.
    spellings: [&'static str; MOST_WORDS],
    count: usize,
    /// A hash table of the words, with open addressing.
    slots: [Word; 256],
    /// By slot. An empty one has the empty name.
    keys: [Short; 256],
    verbs: [[Option<&'static Verb>; Kind::ALL.len()]; MOST_WORDS],
    /// For a name with two meanings, the one that reads a whole map.
    whole_reads: [[Option<&'static Verb>; Kind::ALL.len()]; MOST_WORDS],
    /// A bit for each kind that has the word.
    kinds: [u32; MOST_WORDS],
    /// The same, less the kinds that have only borrowed it.
    owners: [u32; MOST_WORDS],
    transaction: Word,
}

static DICTIONARY: Dictionary = {
    let mut dictionary = Dictionary {
        spellings: [""; MOST_WORDS],
        count: 1,
        slots: [Word::UNKNOWN; 256],
        keys: [Short::EMPTY; 256],
        verbs: [[None; Kind::ALL.len()]; MOST_WORDS],
        whole_reads: [[None; Kind::ALL.len()]; MOST_WORDS],
        kinds: [0; MOST_WORDS],
        owners: [0; MOST_WORDS],
        transaction: Word::UNKNOWN,
    };
    let mut kind = 0;
    while kind < Kind::ALL.len() {
        let mut groups = Kind::ALL[kind].definition().verbs;
        while let [group, later_groups @ ..] = groups {
            let mut verbs = *group;
            while let [verb, later @ ..] = verbs {
                dictionary.add(kind, verb, verb.names, true);
                dictionary.add(kind, verb, verb.borrowed_names, false);
                verbs = later;
            }
            groups = later_groups;
        }
        kind += 1;
    }
    dictionary
};

impl Dictionary {
    const fn add(&mut self, kind: usize, verb: &'static Verb, mut names: &[&'static str], is_own: bool) {
        while let [name, later @ ..] = names {
            let key = Short::of(name.as_bytes()).expect("an operation has a short name");
            let slot = self.slot(key);
            if self.slots[slot].0 == 0 {
                (self.slots[slot], self.spellings[self.count]) = (Word(self.count as u8), name);
                self.keys[slot] = key;
                self.count += 1;
            }
            let word = self.slots[slot].0 as usize;
            if self.verbs[word][kind].is_none() {
                self.verbs[word][kind] = Some(verb);
            } else if matches!(verb.form, Form::Survey(Operand::Entries)) {
                self.whole_reads[word][kind] = Some(verb);
            }
            self.kinds[word] |= 1 << kind;
            self.owners[word] |= (is_own as u32) << kind;
            if matches!(verb.form, Form::Transaction(_)) {
                self.transaction = Word(word as u8);
            }
            names = later;
        }
    }

    /// Where the name is, or would go.
    #[inline(always)]
    const fn slot(&self, name: Short) -> usize {
        let mut slot = name.hashed();
        while !self.keys[slot as usize].is(name) && self.slots[slot as usize].0 != 0 {
            slot = slot.wrapping_add(1);
        }
        slot as usize
    }
}

impl Word {
    pub const UNKNOWN: Word = Word(0);

    fn known() -> impl Iterator<Item = Word> {
        (1..DICTIONARY.count as u8).map(Word)
    }

    /// The word that is spelt exactly so.
    #[inline]
    pub fn exactly(name: &[u8]) -> Word {
        Short::of(name).map_or(Word::UNKNOWN, |name| DICTIONARY.slots[DICTIONARY.slot(name)])
    }

    /// The word that is meant, whatever the letter case, and with `_` for `-`.
    pub fn loosely(name: &str) -> Word {
        let plain = |byte: u8| if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() };
        let is_meant = |word: &Word| word.spelling().bytes().map(plain).eq(name.trim().bytes().map(plain));
        Word::known().find(is_meant).unwrap_or(Word::UNKNOWN)
    }

    /// The word that is spelt so, or else meant.
    #[inline]
    pub fn meant(name: &[u8]) -> Word {
        match Word::exactly(name) {
            Word::UNKNOWN => Word::loosely(&String::from_utf8_lossy(name)),
            word => word,
        }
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
        DICTIONARY.spellings[self.0 as usize % MOST_WORDS]
    }

    /// Whether its value is a list of steps.
    #[inline]
    pub fn is_transaction(self) -> bool {
        self == Word::transaction()
    }

    #[inline]
    pub fn transaction() -> Word {
        DICTIONARY.transaction
    }
}

impl Kind {
    /// What the type usually means by `word`, if anything.
    #[inline]
    pub fn verb(self, word: Word) -> Option<&'static Verb> {
        DICTIONARY.verbs[word.0 as usize % MOST_WORDS][self as usize]
    }

    /// What it means by `word` in this call: a map's `read` of no key is one of the whole map.
    #[inline(always)]
    pub fn verb_in(self, word: Word, call: impl FnOnce() -> Exchange, pool: &Pool) -> Option<&'static Verb> {
        match DICTIONARY.whole_reads[word.0 as usize % MOST_WORDS][self as usize] {
            Some(whole) if call().reads_all_entries(pool) => Some(whole),
            _ => self.verb(word),
        }
    }

    /// A bit for each kind that has `word`, be it `borrowed` or only as its own.
    #[inline]
    pub fn all_with(word: Word, borrowed: bool) -> u32 {
        (if borrowed { &DICTIONARY.kinds } else { &DICTIONARY.owners })[word.0 as usize % MOST_WORDS]
    }

    /// The forms that a word has in the given type, or else in any that has it as its own.
    #[inline]
    pub fn forms(word: Word, kind: Option<Kind>) -> impl Iterator<Item = Form> {
        let kinds = kind.map_or(Kind::all_with(word, false), |kind| 1 << kind as u8);
        Kind::each_of(kinds).filter_map(move |kind| Some(kind.verb(word)?.form))
    }

    /// The kinds that have their bit set.
    #[inline]
    pub fn each_of(kinds: u32) -> impl Iterator<Item = Kind> {
        Kind::ALL.into_iter().filter(move |&kind| kinds & 1 << kind as u8 != 0)
    }

    /// Its operations' main names, or with `aliases` all of them.
    pub fn operation_names(self, aliases: bool) -> Vec<&'static str> {
        let mut names: Vec<&str> = Vec::new();
        for verb in self.definition().verbs.iter().copied().flatten() {
            for name in verb.names.iter().take(if aliases { usize::MAX } else { 1 }) {
                names.extend((!names.contains(name)).then_some(name));
            }
        }
        names
    }

    /// The message for an operation that the type lacks.
    pub fn unknown_operation(self, name: impl std::fmt::Display) -> Message {
        let (kind, known) = (self.name(), self.operation_names(true).join(", "));
        message!("unknown operation `{name}`: expected one of the {kind}'s: {known}").then(unknown_hint())
    }
}
