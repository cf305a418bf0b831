//! Keeps file names and values from acting on a terminal or a spreadsheet.

use std::borrow::Cow;

/// Whether a terminal may act on the character: controls, line separators and changes of direction.
pub(super) fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A user's text as one line on which a terminal will not act.
pub fn line(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::new();
    for character in text.chars() {
        if is_active(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    Cow::Owned(escaped)
}

/// The text as inert lines, each behind `indent` and ended.
pub(super) fn indented(text: &str, indent: &str) -> String {
    let indent_for = |text: &str| if text.is_empty() { "" } else { indent };
    text.lines().map(|text| format!("{}{}\n", indent_for(text), line(text))).collect()
}

/// The text as a cell that a spreadsheet will not take for a formula.
pub(super) fn cell(text: &str) -> Cow<'_, str> {
    let text = line(text);
    let is_formula = text != "-" && text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { Cow::Owned(format!("'{text}")) } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_become_visible_and_letters_stay() {
        assert_eq!(line("é\u{1b}[2J\n\u{9b}\u{202e}'"), r"é\u{1b}[2J\n\u{9b}\u{202e}'");
    }

    #[test]
    fn formulas_are_quoted() {
        for formula in ["=1+1", "+1", "-1", "@SUM(A1)", " =1"] {
            assert_eq!(cell(formula), format!("'{formula}"));
        }
        assert_eq!(cell("\t=1"), r"\t=1");
        assert_eq!(cell("set-r1"), "set-r1");
    }
}
