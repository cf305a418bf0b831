//! The library's options under their Clojure names.

use std::str::FromStr;

use visearch::{Error, OptionInfo, OptionKind, Options, Value};

use super::failure::Failure;
use super::keywords::{keyword, spell};

/// What `NativeCall.start` is given.
pub(super) struct Request {
    pub options: Options,
    /// Whether each value is `[key value]`.
    pub keyed: bool,
    /// The page's, if one is wanted.
    pub title: Option<String>,
    /// Whether the history is still being recorded.
    pub is_live: bool,
}

impl FromStr for Request {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Request, Failure> {
        let parsed = text.parse::<Value>().ok();
        let Some([given, keyed, default_demand, title, is_live]) = parsed.as_ref().and_then(Value::as_vector)
        else {
            return Err(Failure::protocol(text));
        };
        let mut options = Options::new();
        options.explain = true;
        options.reader = options.reader.spelling(spell);
        options.default_demand = Some(name(default_demand).parse().map_err(|_| Failure::protocol(text))?);
        set_all(&mut options, given.as_map().unwrap_or_default())?;
        Ok(Request {
            options,
            keyed: keyed.as_bool() == Some(true),
            title: title.as_str().map(String::from),
            is_live: is_live.as_bool() == Some(true),
        })
    }
}

/// Sets each entry of the user's map.
fn set_all(options: &mut Options, entries: &[(Value, Value)]) -> Result<(), Failure> {
    for (key, value) in entries {
        let key = key.to_string();
        let option = Options::ALL.iter().find(|option| keyword(option) == key).ok_or_else(|| {
            let mut known = Vec::from_iter(Options::ALL.iter().map(keyword).chain([":model".into()]));
            known.sort();
            Failure::Option(format!("unknown option {key}; expected one of {}", known.join(", ")))
        })?;
        let refuse = |expected: &str| Failure::Option(format!("{key} is {value}; expected {expected}"));
        for text in texts(option, value).map_err(refuse)? {
            options.set(option.name, &text).map_err(|error| match &error {
                _ if option.kind == OptionKind::Choice => {
                    refuse(&format!("one of :{}", option.choices().join(", :")))
                }
                Error::Option(fault) if let Some(expected) = fault.expected() => refuse(expected),
                _ => Failure::Option(error.spelled(spell)),
            })?;
        }
    }
    options.validate().map_err(|error| Failure::Option(error.spelled(spell)))
}

/// The text for each use of [`Options::set`] that `value` stands for, or else what was expected.
fn texts(option: &OptionInfo, value: &Value) -> Result<Vec<String>, &'static str> {
    /// Over 30,000 years, and within what a `Duration` holds.
    const LONGEST_SECONDS: f64 = 1e12;
    Ok(match option.kind {
        OptionKind::Time => {
            let milliseconds =
                value.as_f64().filter(|&time| time >= 0.0).ok_or("a number of milliseconds")?;
            vec![(milliseconds / 1e3).min(LONGEST_SECONDS).to_string()]
        }
        OptionKind::Pair => {
            let pairs = value.as_map().ok_or("a map from names to names")?;
            pairs.iter().map(|(from, to)| format!("{}={}", name(from), name(to))).collect()
        }
        _ if option.is_repeated() => {
            let names = value.as_set().or(value.as_vector()).unwrap_or(std::slice::from_ref(value));
            // A demand for nothing would quietly become the default one.
            if names.is_empty() && option.name == "expect" {
                return Err("at least one claim");
            }
            names.iter().map(name).collect()
        }
        OptionKind::Size => vec![name(value)],
        _ => vec![value.to_string()],
    })
}

/// A keyword without its colon, or a string without its quotes.
pub(super) fn name(value: &Value) -> String {
    value.as_keyword().or(value.as_str()).map_or_else(|| value.to_string(), String::from)
}
