//! The options' names in Clojure.

use visearch::{OptionInfo, OptionKind, Options};

/// An option's keyword: `:realtime?` for a switch, `:timeout-ms` for a time.
pub(super) fn keyword(option: &OptionInfo) -> String {
    match option.kind {
        OptionKind::Switch => format!(":{}?", option.name),
        OptionKind::Time => format!(":{}-ms", option.name.trim_end_matches("-time")),
        _ => format!(":{}", option.name),
    }
}

/// How a message names an option.
pub(super) fn spell(name: &str) -> String {
    match Options::find(name) {
        Some(option) if option.kind == OptionKind::Switch => format!("{} true", keyword(option)),
        Some(option) => keyword(option),
        None => format!(":{name}"),
    }
}
