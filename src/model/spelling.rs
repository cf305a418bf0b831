//! How the library's texts name options: as `--name`, which each interface may spell its own way.

use std::ops::Range;

/// An error's, a warning's or an advice's text, with each option as `spell` writes its name.
///
/// ```
/// let text = visearch::wording::spelled("name it (--type), not \"--type\"", |name| format!(":{name}"));
/// assert_eq!(text, "name it (:type), not \"--type\"");
/// ```
pub fn spelled(text: &str, spell: impl Fn(&str) -> String) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for name in names(text) {
        result += &text[copied..name.start - "--".len()];
        copied = name.end;
        result += &spell(&text[name]);
    }
    result + &text[copied..]
}

pub(super) fn first_option(text: &str) -> Option<&str> {
    names(text).next().map(|name| &text[name])
}

/// Where the options' names are. What stands in quotes is the user's, and is left alone.
fn names(text: &str) -> impl Iterator<Item = Range<usize>> {
    let (mut quote, mut previous) = (None, ' ');
    text.char_indices().filter_map(move |(at, character)| {
        let before = std::mem::replace(&mut previous, character);
        match (quote, character) {
            (Some(open), _) if open == character && before != '\\' => quote = None,
            (None, '"' | '`') => quote = Some(character),
            (None, '-') if matches!(before, ' ' | '(' | '\n') => {
                let rest =
                    text[at..].strip_prefix("--").filter(|rest| rest.starts_with(char::is_lowercase))?;
                let length =
                    rest.find(|next: char| !next.is_lowercase() && next != '-').unwrap_or(rest.len());
                return Some(at + 2..at + 2 + length);
            }
            _ => {}
        }
        None
    })
}
