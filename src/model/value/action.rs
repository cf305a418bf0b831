//! What the steps of a transaction can do.

/// What a step does to its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Read,
    Write,
    Append,
}

impl Action {
    pub fn named(name: &str) -> Option<Action> {
        let names = [
            ("r", Action::Read),
            ("w", Action::Write),
            ("append", Action::Append),
            ("read", Action::Read),
            ("write", Action::Write),
        ];
        names.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, action)| action)
    }

    pub fn name(self) -> &'static str {
        match self {
            Action::Read => "r",
            Action::Write => "w",
            Action::Append => "append",
        }
    }
}
