//! Sentences that name options, which each interface spells its own way.

use std::fmt;
use std::ops::Range;

/// Writes an option's name as an interface does: `timeout` as `--timeout` or `:timeout-ms`.
pub type Spelling = fn(&str) -> String;

/// An option as the command's flag.
pub fn flag(name: &str) -> String {
    format!("--{name}")
}

/// A text that knows where it names options, so that a user's `--word` is never taken for one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Message {
    /// With each option as a flag.
    text: String,
    options: Vec<(Range<usize>, &'static str)>,
}

/// Format strings with options between them: `message!("name the {thing} (", option("type"), ")")`.
macro_rules! message {
    ($first:literal $(, option($option:literal) $(, $text:literal)?)* $(,)?) => {
        $crate::model::Message::from(format!($first))$(.option($option)$(.then(format!($text)))?)*
    };
}
pub(crate) use message;

impl Message {
    pub fn option(mut self, name: &'static str) -> Message {
        let start = self.text.len();
        self.text += &flag(name);
        self.options.push((start..self.text.len(), name));
        self
    }

    pub fn then(mut self, more: impl Into<Message>) -> Message {
        let (Message { text, options }, shift) = (more.into(), self.text.len());
        self.text += &text;
        self.options.extend(options.into_iter().map(|(at, name)| (at.start + shift..at.end + shift, name)));
        self
    }

    pub fn first_option(&self) -> Option<&'static str> {
        self.options.first().map(|&(_, name)| name)
    }

    pub fn with_flags(&self) -> &str {
        &self.text
    }

    pub fn spelled(&self, spell: impl Fn(&str) -> String) -> String {
        let (mut result, mut copied) = (String::new(), 0);
        for (place, name) in &self.options {
            result = result + &self.text[copied..place.start] + &spell(name);
            copied = place.end;
        }
        result + &self.text[copied..]
    }
}

impl From<String> for Message {
    fn from(text: String) -> Message {
        Message { text, options: Vec::new() }
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Message {
        text.to_owned().into()
    }
}

impl From<fmt::Arguments<'_>> for Message {
    fn from(text: fmt::Arguments<'_>) -> Message {
        text.to_string().into()
    }
}
