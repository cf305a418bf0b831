//! The values of options, read from text.

use std::str::FromStr;
use std::time::Duration;

use crate::model::value::{Brief, Escaped};
use crate::model::{Claim, Error, Level, Value};
use crate::types::{Kind, Replies, Type};

/// What an option's text must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionKind {
    /// `true` or `false`.
    Switch,
    /// A whole number.
    Count,
    /// Such as `500ms`, `10s` or `2m`. A bare number is seconds.
    Time,
    /// Such as `512MiB`. A bare number is bytes.
    Size,
    /// One of the option's [`choices`](crate::OptionInfo::choices).
    Choice,
    /// A value as EDN.
    Edn,
    /// A name. Each use of the option adds one.
    Name,
    /// `NAME=OTHER`. Each use of the option adds one.
    Pair,
}

/// The value of an option. An error describes the values that would do.
pub(super) trait Setting: Sized {
    const KIND: OptionKind;

    fn parse(text: &str) -> Result<Self, String>;

    fn choices() -> Vec<&'static str> {
        Vec::new()
    }
}

impl<T: Setting> Setting for Option<T> {
    const KIND: OptionKind = T::KIND;

    fn parse(text: &str) -> Result<Self, String> {
        T::parse(text).map(Some)
    }

    fn choices() -> Vec<&'static str> {
        T::choices()
    }
}

impl Setting for bool {
    const KIND: OptionKind = OptionKind::Switch;

    fn parse(text: &str) -> Result<bool, String> {
        text.trim().parse().map_err(|_| "true or false".into())
    }
}

impl Setting for usize {
    const KIND: OptionKind = OptionKind::Count;

    fn parse(text: &str) -> Result<usize, String> {
        text.trim().parse().map_err(|_| "a whole number".into())
    }
}

impl Setting for Duration {
    const KIND: OptionKind = OptionKind::Time;

    fn parse(text: &str) -> Result<Duration, String> {
        let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        seconds
            .or_else(|| humantime::parse_duration(text).ok())
            .ok_or_else(|| "a time such as 500ms, 10s, 2m or 1h".into())
    }
}

/// A number of bytes, which text may give with a unit.
pub(super) struct Size(usize);

impl From<Size> for usize {
    fn from(size: Size) -> usize {
        size.0
    }
}

impl Setting for Size {
    const KIND: OptionKind = OptionKind::Size;

    fn parse(text: &str) -> Result<Size, String> {
        match text.parse::<bytesize::ByteSize>().map(|size| size.as_u64()) {
            Ok(bytes @ 1..) => Ok(Size(usize::try_from(bytes).unwrap_or(usize::MAX))),
            _ => Err("a size such as 500MB or 2GiB".into()),
        }
    }
}

pub(super) struct Name(pub String);

impl Setting for Name {
    const KIND: OptionKind = OptionKind::Name;

    fn parse(text: &str) -> Result<Name, String> {
        if text.trim().is_empty() { Err("a name".into()) } else { Ok(Name(text.into())) }
    }
}

pub(super) struct Pair(pub String, pub String);

impl Setting for Pair {
    const KIND: OptionKind = OptionKind::Pair;

    fn parse(text: &str) -> Result<Pair, String> {
        match text.split_once('=').map(|(first, second)| (first.trim(), second.trim())) {
            None | Some(("", _) | (_, "")) => Err("two names with = between them".into()),
            Some((first, second)) => Ok(Pair(first.into(), second.into())),
        }
    }
}

/// `CLAIM`, or `CLAIM if FIELD=VALUE`.
pub(super) struct Expectation {
    pub claim: Claim,
    pub condition: Option<Pair>,
}

impl Expectation {
    pub fn read(text: &str) -> Result<Expectation, Error> {
        let (name, condition) =
            text.split_once(" if ").map_or((text, None), |(name, rest)| (name, Some(rest)));
        let claim = name.trim().trim_start_matches(':').parse::<Claim>()?;
        let condition = condition.map(Pair::parse).transpose().map_err(|_| {
            let found = format!("\"{}\"", Brief(Escaped(text)));
            Error::of_value("expect", found, "CLAIM if FIELD=VALUE".into())
        })?;
        Ok(Expectation { claim, condition })
    }
}

/// How long 1 is in a log's times.
pub(super) struct TimeUnit(pub Duration);

const TIME_UNITS: [(&str, u64); 4] = [("ns", 1), ("us", 1_000), ("ms", 1_000_000), ("s", 1_000_000_000)];

impl FromStr for TimeUnit {
    type Err = ();

    fn from_str(name: &str) -> Result<TimeUnit, ()> {
        let (_, length) = TIME_UNITS.iter().find(|(unit, _)| unit.eq_ignore_ascii_case(name)).ok_or(())?;
        Ok(TimeUnit(Duration::from_nanos(*length)))
    }
}

impl Setting for Value {
    const KIND: OptionKind = OptionKind::Edn;

    fn parse(text: &str) -> Result<Value, String> {
        text.parse::<Value>().map_err(|error| format!("one value as EDN ({error})"))
    }
}

macro_rules! choice {
    ($type:ty, $names:expr) => {
        impl Setting for $type {
            const KIND: OptionKind = OptionKind::Choice;

            fn parse(text: &str) -> Result<Self, String> {
                let name = text.trim().trim_start_matches(':');
                name.parse().map_err(|_| format!("one of {}", Self::choices().join(", ")))
            }

            fn choices() -> Vec<&'static str> {
                Vec::from_iter($names)
            }
        }
    };
}

choice!(TimeUnit, TIME_UNITS.map(|(name, _)| name));
choice!(Level, Level::ALL.iter().map(|level| level.name()));
choice!(Replies, Replies::ALL.iter().map(|replies| replies.name()));
choice!(Type, Kind::ALL.map(Kind::name));
