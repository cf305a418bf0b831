//! How a type speaks of its elements, its updates and its rule, for explanations and advice.

use std::fmt::Display;

/// In the phrases, `{element}` and `{value}` stand for those.
#[derive(Debug)]
pub(crate) struct Wording {
    pub(super) element: &'static str,
    pub(super) provision: Option<&'static str>,
    pub(super) removal: &'static str,
    pub(super) quantity: Option<&'static str>,
    /// What a reader must know of the type, where the order of updates is not all that there is to it.
    /// For a type that resolves conflicts, it holds only where there are any.
    pub rule: Option<&'static str>,
    /// How to change a workload that repeats its updates, so that the type has a fast method.
    pub easier_workload: Option<&'static str>,
    /// Whether an update's one argument tells it from the others, as an amount does not.
    pub names_updates_by_argument: bool,
    /// Whether the option `initial` can explain a value that nothing wrote.
    pub takes_initial: bool,
}

impl Wording {
    /// What can be said of any type.
    pub const PLAIN: Wording = Wording {
        element: "{element}",
        provision: None,
        removal: "removes {element}",
        quantity: None,
        rule: None,
        easier_workload: None,
        names_updates_by_argument: true,
        takes_initial: false,
    };

    /// For a type whose updates each carry a value.
    pub(super) const OF_VALUES: Wording =
        Wording { easier_workload: Some("make every value unique"), ..Wording::PLAIN };

    /// An element, as in `key 3`.
    pub fn element(&self, element: impl Display) -> String {
        fill(self.element, &element, &"")
    }

    /// What an update does that lets a query find this, as in `writes 5 to key 3` or `adds 3`.
    /// `element` is as [`Wording::element`] gives it.
    pub fn provision(&self, element: impl Display, value: impl Display) -> Option<String> {
        Some(fill(self.provision?, &element, &value))
    }

    /// What an update does that lets a query miss an element, as in `removes 3`.
    pub fn removal(&self, element: impl Display) -> String {
        fill(self.removal, &element, &"")
    }

    /// What the number in a cell is, as in `the count` or `the priority of 3`.
    pub fn quantity(&self, element: impl Display) -> Option<String> {
        Some(fill(self.quantity?, &element, &""))
    }
}

/// The user's text is never searched, so it may hold braces.
fn fill(phrase: &str, element: &dyn Display, value: &dyn Display) -> String {
    let parts = phrase.split("{element}").map(|part| part.replace("{value}", &value.to_string()));
    parts.collect::<Vec<_>>().join(&element.to_string())
}
