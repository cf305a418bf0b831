//! The table of options. A new one is a row here, and its use.

use std::time::{Duration, Instant};

use super::memory;
use super::setting::{Expectation, Name, OptionKind, Pair, Setting, Size, TimeUnit};
use crate::input::Reader;
use crate::model::value::{Brief, Escaped};
use crate::model::{Claim, Error, Level, Value};
use crate::search::Cancellation;
use crate::types::{Replies, Type};

/// What an option is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionGroup {
    /// How input becomes histories.
    Reading,
    /// What the histories must satisfy.
    Demand,
    /// How much the search may use.
    Limits,
    /// What a result holds.
    Results,
}

/// An option as text names it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// The name that [`Options::set`] takes, which is the command's flag without its dashes.
    pub name: &'static str,
    /// What its text must be.
    pub kind: OptionKind,
    /// What it is about.
    pub group: OptionGroup,
    help: &'static str,
    choices: fn() -> Vec<&'static str>,
    pub(super) set: fn(&mut Options, &str) -> Result<(), Error>,
}

impl OptionInfo {
    /// What it does, in a sentence or two.
    pub fn help(&self) -> &'static str {
        self.help.trim()
    }

    /// Whether each use adds to the earlier ones, rather than replacing them.
    pub fn is_repeated(&self) -> bool {
        matches!(self.kind, OptionKind::Name | OptionKind::Pair) || self.name == "expect"
    }

    /// The names that it takes, if it is a [`Choice`](OptionKind::Choice).
    pub fn choices(&self) -> Vec<&'static str> {
        (self.choices)()
    }
}

/// A row of `reader` is `"name": Setting => how it changes the reader`. Any other is
/// `"name", field: Type = default`, with `as Setting` after the type if that is what reads its text.
macro_rules! options {
    (
        reader { $($(#[doc = $about:literal])+ $read:literal: $value:ty => $apply:expr;)* }
        $($group:ident {
            $($(#[doc = $help:literal])+ $name:literal, $field:ident: $type:ty $(as $setting:ty)? = $default:expr;)*
        })*
    ) => {
        /// Every option of reading and checking. Set the fields, or [`set`](Options::set) them by name.
        ///
        /// ```
        /// let mut options = visearch::Options::new();
        /// options.expect.push(visearch::Claim::Causal);
        /// options.set("max-staleness", "200ms")?;
        /// # Ok::<(), visearch::Error>(())
        /// ```
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct Options {
            /// How input becomes histories.
            pub reader: Reader,
            /// What the store promises. Each claim is decided on its own, and all must hold.
            pub expect: Vec<Claim>,
            /// What must hold if neither `expect` nor `level` is given. It decides the verdict alone: it adds
            /// no rule to the levels, and needs no final queries.
            pub default_demand: Option<Claim>,
            $($($(#[doc = $help])+ pub $field: $type,)*)*
            /// Whether some claim is only for the operations that meet a condition.
            pub(in crate::run) has_conditions: bool,
            /// What a [`Checker`](crate::Checker) may be told besides.
            pub(in crate::run) deadline: Option<Instant>,
            pub(in crate::run) focus: Option<Level>,
            pub(in crate::run) cancellation: Option<Cancellation>,
            pub(in crate::run) evidence_for: Option<usize>,
        }

        impl Default for Options {
            fn default() -> Options {
                Options {
                    reader: Reader::new(),
                    expect: Vec::new(),
                    default_demand: None,
                    $($($field: $default,)*)*
                    has_conditions: false,
                    deadline: None,
                    focus: None,
                    cancellation: None,
                    evidence_for: None,
                }
            }
        }

        impl Options {
            /// Every option that [`set`](Options::set) knows.
            pub const ALL: &'static [OptionInfo] = &[
                $(options!(@row $read, Reading, concat!($($about),+), [$value], |options, text| {
                    let apply: fn(Reader, $value) -> Result<Reader, Error> = $apply;
                    options.reader = apply(options.reader.clone(), parse($read, text)?)?;
                    Ok(())
                }),)*
                OptionInfo {
                    name: "expect",
                    kind: OptionKind::Choice,
                    group: OptionGroup::Demand,
                    help: "What the store promises. Give it again for each further claim, or as \
                           'CLAIM if FIELD=VALUE' for the operations whose records have that value.",
                    choices: || Claim::all().map(Claim::name).collect(),
                    set: add_expectation,
                },
                $($(options!(@row $name, $group, concat!($($help),+), [$($setting,)? $type], |options, text| {
                    options.$field = parse::<options!(@first $($setting,)? $type)>($name, text)?.into();
                    Ok(())
                }),)*)*
            ];
        }
    };
    (@row $name:literal, $group:ident, $help:expr, [$setting:ty $(, $_type:ty)?], $set:expr) => {
        OptionInfo {
            name: $name,
            kind: <$setting>::KIND,
            group: OptionGroup::$group,
            help: $help,
            choices: <$setting>::choices,
            set: $set,
        }
    };
    (@first $setting:ty $(, $_type:ty)?) => { $setting };
}

options! {
    reader {
        /// The data type. By default it is inferred from the operations.
        "type": Type => |reader, data_type| Ok(reader.data_type(data_type));
        /// Each value is `[key value]` or has a `key` beside it, and each key is a history of its own.
        "independent": bool => |reader, independent| Ok(reader.independent(independent));
        /// The start of a register or counter, or what a map holds for a key never written.
        "initial": Value => |reader, initial| Ok(reader.initial(initial));
        /// Check the replies of updates even if they never change, or check none.
        "replies": Replies => |reader, replies| Ok(reader.replies(replies));
        /// Take a field from elsewhere in each record, as in f=Input.Op.
        "field": Pair => |reader, Pair(name, path)| reader.field(&name, &path);
        /// Read an operation under another name, as in fetch=get.
        "rename": Pair => |reader, Pair(old, new)| Ok(reader.rename(&old, &new));
        /// Drop every call of an operation.
        "ignore": Name => |reader, Name(name)| Ok(reader.ignore(&name));
        /// The unit of the numbers that a log gives as times. By default, times since 1970 show it by their size, and others are in ns.
        "time-unit": TimeUnit => |reader, TimeUnit(unit)| Ok(reader.time_unit(unit));
        /// How far the clients' clocks may differ. Each call is widened by that much.
        "clock-skew": Duration => |reader, skew| Ok(reader.clock_skew(skew));
        /// The most operations that one input may have. Default: 12000000.
        "max-operations": usize => |reader, limit| Ok(reader.max_operations(limit as u64));
    }
    Demand {
        /// The level that must hold.
        "level", level: Option<Level> = None;
        /// No operation may see one invoked after it completed; `complete` is then linearizability.
        "realtime", realtime: Option<bool> = None;
        /// Final queries must see all that completed before they began.
        "converge", converge: Option<bool> = None;
        /// If no query is marked final, a session's last is one after this much quiet. Default: 5s.
        "settle", settle: Duration = Duration::from_secs(5);
        /// An operation must see all that completed more than this long before it began.
        "max-staleness", max_staleness: Option<Duration> = None;
    }
    Limits {
        /// The time for each history, such as 500ms, 10s or 2m. Default: 60s.
        "timeout", timeout: Duration = Duration::from_secs(60);
        /// The time for the whole call. What is not decided by then is unknown.
        "total-timeout", total_timeout: Option<Duration> = None;
        /// The time to go on measuring once the demand is decided. Default: all that is left.
        "measure-time", measure_time: Option<Duration> = None;
        /// The time to explain a violation. Default: 2s, or as long again as the verdict took.
        "explain-time", explain_time: Option<Duration> = None;
        /// The number of threads. Default: one for each core.
        "threads", threads: usize = 0;
        /// The search state that all threads together may hold, such as 512MiB. Default: 2GiB, or a quarter of what the process may use.
        "memory-limit", memory_limit: usize as Size = memory::default_limit();
        /// Use the paper's pruning predicates, which never change a verdict. Default: true.
        "pruning", pruning: bool = true;
    }
    Results {
        /// Decide every claim. By default measuring does so for transactions.
        "claims", claims: Option<bool> = None;
        /// Measure the least bound of staleness under which the demand or the level holds.
        "staleness", staleness: bool = false;
        /// Give an execution for what holds.
        "certificate", certificate: bool = false;
        /// Give a counterexample for the demand that is violated, or else for the weakest level that is.
        "explain", explain: bool = false;
        /// Report the states explored and the time taken.
        "stats", stats: bool = false;
    }
}

impl Options {
    /// The defaults: the paper's definitions, 60 seconds for each history, and all cores.
    pub fn new() -> Options {
        Options::default()
    }

    /// The option with this name.
    pub fn find(name: &str) -> Option<&'static OptionInfo> {
        Options::ALL.iter().find(|option| option.name == name)
    }

    /// Sets an option from text, as the command's flag of that name does.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let option = Options::find(name).ok_or_else(|| {
            let known = Vec::from_iter(Options::ALL.iter().map(|option| option.name)).join(", ");
            Error::of_option(
                &Brief(Escaped(name)).to_string(),
                format!("is no option; the options are {known}"),
            )
        })?;
        (option.set)(self, text)
    }
}

fn parse<T: Setting>(name: &str, text: &str) -> Result<T, Error> {
    T::parse(text).map_err(|expected| Error::of_value(name, Brief(format_args!("{text:?}")), expected))
}

fn add_expectation(options: &mut Options, text: &str) -> Result<(), Error> {
    match Expectation::read(text)? {
        Expectation { claim, condition: Some(Pair(field, value)) } => {
            options.reader = options.reader.clone().expect_if(claim, &field, &value);
            options.has_conditions = true;
        }
        Expectation { claim, .. } if options.expect.contains(&claim) => {}
        Expectation { claim, .. } => options.expect.push(claim),
    }
    Ok(())
}
