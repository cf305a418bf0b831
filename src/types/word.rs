//! The operation names that some built-in type knows.

macro_rules! words {
    ($($word:ident = $spelling:literal),*) => {
        /// One spelling of an operation's name. Each type says what it means by it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Word {
            $($word,)*
            Unknown,
        }

        impl Word {
            pub const KNOWN: &[Word] = &[$(Word::$word),*];

            /// The word that is spelt exactly so.
            #[inline]
            pub fn exactly(name: &[u8]) -> Word {
                match name {
                    $(_ if name == $spelling.as_bytes() => Word::$word,)*
                    _ => Word::Unknown,
                }
            }

            pub fn spelling(self) -> &'static str {
                match self {
                    $(Word::$word => $spelling,)*
                    Word::Unknown => "",
                }
            }
        }
    };
}

words! {
    Add = "add", Broadcast = "broadcast", Put = "put", Write = "write", Insert = "insert", Inc = "inc",
    Incrby = "incrby", Remove = "remove", Rem = "rem", Contains = "contains", Get = "get", Read = "read",
    ContainsValue = "contains-value", ContainsValueCamel = "containsValue", GetPri = "get-pri",
    Score = "score", GetMax = "get-max", Max = "max", Size = "size", ExtractMax = "extract-max", Cas = "cas"
}

impl Word {
    /// The word that is meant, whatever the letter case, and with `_` for `-`.
    pub fn loosely(name: &str) -> Word {
        let plain = |byte: u8| if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() };
        let is_meant = |word: &&Word| word.spelling().bytes().map(plain).eq(name.trim().bytes().map(plain));
        Word::KNOWN.iter().find(is_meant).copied().unwrap_or(Word::Unknown)
    }
}
