//! A new effect or check must fail to compile wherever its meaning matters, so no `match` over them has a `_` arm.

use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{ExprMatch, Pat};

#[derive(Default)]
struct Matches {
    function: String,
    /// The functions that have one with a catch-all arm.
    open: Vec<String>,
}

impl Visit<'_> for Matches {
    fn visit_signature(&mut self, signature: &syn::Signature) {
        self.function = signature.ident.to_string();
    }

    fn visit_expr_match(&mut self, found: &ExprMatch) {
        let mut names = NamesMeaning(false);
        found.arms.iter().for_each(|arm| names.visit_pat(&arm.pat));
        if names.0 && found.arms.iter().any(|arm| catches_all(&arm.pat)) {
            self.open.push(self.function.clone());
        }
        visit::visit_expr_match(self, found);
    }
}

/// Whether a pattern names an effect or a check.
struct NamesMeaning(bool);

impl Visit<'_> for NamesMeaning {
    fn visit_path(&mut self, path: &syn::Path) {
        self.0 |= path
            .segments
            .iter()
            .nth_back(1)
            .is_some_and(|owner| owner.ident == "Effect" || owner.ident == "Check");
    }

    fn visit_expr(&mut self, _: &syn::Expr) {}
}

fn catches_all(pattern: &Pat) -> bool {
    match pattern {
        Pat::Wild(_) => true,
        Pat::Ident(name) => name.subpat.is_none() && name.ident != "None",
        Pat::Tuple(tuple) => tuple.elems.iter().all(catches_all),
        _ => false,
    }
}

fn open_matches(source: &str) -> Vec<String> {
    let mut matches = Matches::default();
    matches.visit_file(&syn::parse_file(source).unwrap());
    matches.open
}

fn search(path: &Path, found: &mut Vec<String>) {
    if ["types", "testing", "tests", "tests.rs"].iter().any(|exempt| path.ends_with(exempt)) {
    } else if path.is_dir() {
        fs::read_dir(path).unwrap().for_each(|entry| search(&entry.unwrap().path(), found));
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let open = open_matches(&fs::read_to_string(path).unwrap());
        found.extend(open.iter().map(|function| format!("{}: {function}", path.display())));
    }
}

#[test]
fn no_match_over_effects_or_checks_has_a_catch_all_arm() {
    let mut found = Vec::new();
    search(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &mut found);
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_catch_all_arm_is_found_in_each_form() {
    for (arm, count) in [("_", 1), ("other", 1), ("(_, _)", 1), ("_ if rare", 0), ("(Effect::None, _)", 0)] {
        let source = format!("fn f() {{ match pair {{ (Effect::Assign(_), 0) => 1, {arm} => 2 }} }}");
        assert_eq!(open_matches(&source).len(), count, "{arm}");
    }
}
