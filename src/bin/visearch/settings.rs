//! The library's options as flags, and as the `options` that a result is saved with.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use serde_json::{Map, Value};
use visearch::wording::familiar_name;
use visearch::{Claim, Error, Level, OptionGroup, OptionInfo, OptionKind, Options};

const MOST_THREADS: usize = 4096;

/// The options that were given, each with its text. With `SAVED`, only those that a result is saved with have flags.
#[derive(Clone, Debug, Default)]
pub struct Settings<const SAVED: bool = false>(Vec<(&'static str, String)>);

impl<const SAVED: bool> Settings<SAVED> {
    pub fn options(&self) -> Result<Options, Error> {
        let mut options = Options::new();
        self.0.iter().try_for_each(|(name, text)| options.set(name, text))?;
        options.validate().map(|()| options)
    }

    /// What is needed to read the histories again, and the rules that their verdicts are under.
    pub fn saved(&self, options: &Options) -> Map<String, Value> {
        let mut saved = Map::from_iter([
            ("type".into(), Value::Null),
            ("independent".into(), false.into()),
            ("initial".into(), Value::Null),
        ]);
        for option in Options::ALL.iter().filter(|option| is_saved(option)) {
            let texts = self.0.iter().filter(|(name, _)| *name == option.name).map(|(_, text)| text.as_str());
            let texts = Vec::from_iter(texts);
            let Some(&last) = texts.last() else { continue };
            let value = match option.kind {
                OptionKind::Switch => (last == "true").into(),
                _ if option.is_repeated() => texts.into(),
                _ => last.into(),
            };
            saved.insert(option.name.into(), value);
        }
        // A claim says for itself whether it has real time.
        if options.expect.is_empty() {
            saved.insert("realtime".into(), options.uses_realtime().into());
        }
        saved
    }

    /// These settings on top of saved ones.
    pub fn over(&self, saved: &Map<String, Value>) -> Settings {
        let mut settings = Vec::new();
        for option in Options::ALL.iter().filter(|option| is_saved(option)) {
            let values = match saved.get(option.name) {
                None | Some(Value::Null) => &[],
                Some(Value::Array(values)) => &values[..],
                Some(value) => std::slice::from_ref(value),
            };
            let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
            settings.extend(values.iter().map(|value| (option.name, text(value))));
        }
        settings.extend_from_slice(&self.0);
        Settings(settings)
    }
}

fn is_saved(option: &OptionInfo) -> bool {
    option.group == OptionGroup::Reading || option.group == OptionGroup::Demand && option.name != "level"
}

fn negation(option: &OptionInfo) -> String {
    format!("no-{}", option.name)
}

/// An option's flag, and for a switch `--no-NAME` too. Help shows the one that changes the default.
fn flags(option: &'static OptionInfo) -> Vec<Arg> {
    let heading = match option.group {
        OptionGroup::Demand => "What must hold",
        OptionGroup::Reading => "Reading",
        OptionGroup::Limits => "Search",
        _ => "Results",
    };
    let flag = |name: String| Arg::new(name.clone()).long(name).help_heading(heading);
    let plain = flag(option.name.into()).help(option.help().trim_end_matches('.'));
    let value_name = match option.kind {
        OptionKind::Switch => {
            let off = flag(negation(option)).action(ArgAction::SetTrue).overrides_with(option.name);
            let is_on = option.name == "pruning";
            let off =
                off.hide(!is_on).help("Switch off the pruning predicates, which never change a verdict");
            return vec![plain.action(ArgAction::SetTrue).hide(is_on), off];
        }
        OptionKind::Count => "N".into(),
        OptionKind::Time => "TIME".into(),
        OptionKind::Size => "SIZE".into(),
        OptionKind::Edn => "EDN".into(),
        OptionKind::Name => "NAME".into(),
        OptionKind::Pair => "NAME=OTHER".into(),
        _ if option.name == "expect" => "CLAIM".into(),
        _ if option.name == "time-unit" => "UNIT".into(),
        _ => option.name.to_uppercase(),
    };
    let action = if option.is_repeated() { ArgAction::Append } else { ArgAction::Set };
    let plain = plain.value_name(value_name).action(action).value_parser(Checked(option));
    vec![plain.ignore_case(true).allow_negative_numbers(option.kind == OptionKind::Edn)]
}

/// Has the library try an option's text, so that a fault is reported in its words.
#[derive(Clone)]
struct Checked(&'static OptionInfo);

impl TypedValueParser for Checked {
    type Value = String;

    fn parse_ref(&self, command: &Command, flag: Option<&Arg>, text: &OsStr) -> Result<String, clap::Error> {
        let name = self.0.name;
        let check = move |text: &str| {
            let mut options = Options::new();
            match options.set(name, text) {
                Ok(()) if name == "threads" && !(1..=MOST_THREADS).contains(&options.threads) => {
                    Err(format!("expected 1 to {MOST_THREADS}"))
                }
                Ok(()) => Ok(text.to_owned()),
                Err(Error::Option(error)) => {
                    Err(error.expected().map_or_else(|| error.to_string(), |it| format!("expected {it}")))
                }
                Err(error) => Err(error.to_string()),
            }
        };
        check.parse_ref(command, flag, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let choice = |name: &'static str| match (self.0.name, name.parse::<Level>(), name.parse::<Claim>()) {
            ("level", Ok(level), _) => PossibleValue::new(name).help(familiar_name(level, false)),
            ("expect", _, Ok(claim)) => PossibleValue::new(name).help(claim.meaning()),
            _ => PossibleValue::new(name),
        };
        (self.0.kind == OptionKind::Choice).then(|| Box::new(self.0.choices().into_iter().map(choice)) as _)
    }
}

impl<const SAVED: bool> Args for Settings<SAVED> {
    fn augment_args(command: Command) -> Command {
        let (demands, others): (Vec<_>, Vec<_>) = Options::ALL
            .iter()
            .filter(|option| !SAVED || is_saved(option))
            .partition(|option| option.group == OptionGroup::Demand);
        command.args(demands.into_iter().chain(others).flat_map(flags))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const SAVED: bool> FromArgMatches for Settings<SAVED> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut settings = Vec::new();
        let is_set = |name: &str| matches!(matches.try_get_one(name), Ok(Some(true)));
        for option in Options::ALL {
            if option.kind != OptionKind::Switch {
                let texts = matches.try_get_many::<String>(option.name).into_iter().flatten().flatten();
                settings.extend(texts.map(|text| (option.name, text.clone())));
            } else if is_set(option.name) || is_set(&negation(option)) {
                settings.push((option.name, is_set(option.name).to_string()));
            }
        }
        Ok(Settings(settings))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|settings| *self = settings)
    }
}
