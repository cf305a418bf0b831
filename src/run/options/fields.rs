//! The table of options. A new one is a row here, and its use.

use std::time::Duration;

use super::setting::{Name, OptionKind, Pair, Setting, Size, TimeUnit};
use crate::input::Reader;
use crate::model::Claim;
use crate::model::value::{Brief, Escaped};
use crate::model::{Constraints, DueRule, Error, Level, Value, message};
use crate::report::Goal;
use crate::types::Type;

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
        /// options.expect = Some(visearch::Claim::Causal);
        /// options.set("max-staleness", "200ms")?;
        /// # Ok::<(), visearch::Error>(())
        /// ```
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct Options {
            /// How input becomes histories.
            pub reader: Reader,
            $($($(#[doc = $help])+ pub $field: $type,)*)*
        }

        impl Default for Options {
            fn default() -> Options {
                Options { reader: Reader::new(), $($($field: $default,)*)* }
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
        /// Take a field from elsewhere in each record, as in f=Input.Op.
        "field": Pair => |reader, Pair(name, path)| reader.field(&name, &path);
        /// Read an operation under another name, as in fetch=get.
        "rename": Pair => |reader, Pair(old, new)| Ok(reader.rename(&old, &new));
        /// Drop every call of an operation.
        "ignore": Name => |reader, Name(name)| Ok(reader.ignore(&name));
        /// The unit of the numbers that a log gives as times. Default: ns.
        "time-unit": TimeUnit => |reader, TimeUnit(unit)| Ok(reader.time_unit(unit));
        /// How far the clients' clocks may differ. Each call is widened by that much.
        "clock-skew": Duration => |reader, skew| Ok(reader.clock_skew(skew));
        /// The most operations that one input may have. Default: 12000000.
        "max-operations": usize => |reader, limit| Ok(reader.max_operations(limit as u64));
    }
    Demand {
        /// What the store promises. It sets the level, real time and convergence.
        "expect", expect: Option<Claim> = None;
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
        /// The time to go on measuring once the demanded level is decided. Default: all that is left.
        "measure-time", measure_time: Option<Duration> = None;
        /// The number of threads. Default: one for each core.
        "threads", threads: usize = 0;
        /// The search state that all threads together may hold, such as 512MiB. Default: 2GiB.
        "memory-limit", memory_limit: usize as Size = 2 << 30;
        /// Use the paper's pruning predicates, which never change a verdict. Default: true.
        "pruning", pruning: bool = true;
    }
    Results {
        /// Measure the least bound of staleness under which the level holds.
        "staleness", staleness: bool = false;
        /// Give an execution for the strongest level proved.
        "certificate", certificate: bool = false;
        /// Give a counterexample for the weakest level violated.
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

    /// Refuses options that contradict each other.
    pub fn validate(&self) -> Result<(), Error> {
        if self.expect.is_some() && self.level.is_some() {
            return Err(Error::of_option(
                "expect",
                message!("sets the level, so it cannot be given with ", option("level")),
            ));
        }
        Ok(())
    }

    /// The level that `expect` or `level` demands.
    pub fn demanded(&self) -> Option<Level> {
        self.expect.map(Claim::level).or(self.level)
    }

    /// What decides whether a result passes.
    pub fn goal(&self) -> Goal {
        self.demanded().map_or(Goal::Measure, Goal::Check)
    }

    /// Whether the rule of real time applies: as `realtime` says, or else as the claim does.
    pub fn uses_realtime(&self) -> bool {
        self.realtime.unwrap_or(self.expect.is_some_and(Claim::realtime))
    }

    /// Whether the rule of convergence applies: as `converge` says, or else as the claim does.
    pub fn uses_convergence(&self) -> bool {
        self.converge.unwrap_or(self.expect.is_some_and(Claim::converge))
    }

    /// The rule of convergence, whether or not it is demanded.
    pub(crate) fn convergence_rule(&self) -> DueRule {
        DueRule::Convergence(nanoseconds(self.settle))
    }

    /// The rules that join every level's condition.
    pub(crate) fn constraints(&self) -> Constraints {
        let convergence = self.uses_convergence().then(|| self.convergence_rule());
        let staleness = self.max_staleness.map(|bound| DueRule::Staleness(nanoseconds(bound)));
        let rules = convergence.into_iter().chain(staleness);
        rules.fold(Constraints::default().with_real_time(self.uses_realtime()), Constraints::with)
    }
}

fn parse<T: Setting>(name: &str, text: &str) -> Result<T, Error> {
    T::parse(text).map_err(|expected| Error::of_value(name, Brief(format_args!("{text:?}")), expected))
}

fn nanoseconds(duration: Duration) -> i64 {
    duration.as_nanos().try_into().unwrap_or(i64::MAX)
}
