//! What lets a data type be added in one file. No code beyond the readers names a built-in type or its operations.
//! A new effect or check fails to compile wherever its meaning matters, as no `match` over them has a `_` arm.

use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{ExprMatch, Pat};
use visearch::Type;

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

/// The built-in types and operations that some code names, outside its tests.
#[derive(Default)]
struct BuiltInNames(Vec<String>);

impl Visit<'_> for BuiltInNames {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        if module.ident != "tests" {
            visit::visit_item_mod(self, module);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if let [.., owner, name] =
            &Vec::from_iter(path.segments.iter().map(|segment| segment.ident.to_string()))[..]
            && owner == "Type"
            && Type::built_in().any(|known| format!("{known:?}") == *name)
        {
            self.0.push(format!("Type::{name}"));
        }
    }

    /// Only a comparison counts, as a sentence may well hold the word "read".
    fn visit_expr_binary(&mut self, comparison: &syn::ExprBinary) {
        if let syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) = &*comparison.right
            && matches!(comparison.op, syn::BinOp::Eq(_) | syn::BinOp::Ne(_))
            && Type::built_in().any(|known| known.operations().contains(&&*text.value()))
        {
            self.0.push(text.value());
        }
        visit::visit_expr_binary(self, comparison);
    }
}

fn built_in_names(source: &str) -> Vec<String> {
    let mut names = BuiltInNames::default();
    names.visit_file(&syn::parse_file(source).unwrap());
    names.0
}

/// What `find` finds in the product's code, but for `types` and the folder `exempt`.
fn search(exempt: &str, find: fn(&str) -> Vec<String>) -> Vec<String> {
    let (mut found, mut paths) = (Vec::new(), vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src")]);
    while let Some(path) = paths.pop() {
        if ["types", "testing", "tests", "tests.rs", exempt].iter().any(|exempt| path.ends_with(exempt)) {
        } else if path.is_dir() {
            paths.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let open = find(&fs::read_to_string(&path).unwrap());
            found.extend(open.iter().map(|function| format!("{}: {function}", path.display())));
        }
    }
    found
}

#[test]
fn only_types_and_readers_name_a_built_in_type_or_operation() {
    assert_eq!(built_in_names(r#"fn f() { if let Type::Map = t { name == "txn" } }"#), ["Type::Map", "txn"]);
    let found = search("input", built_in_names);
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn no_match_over_effects_or_checks_has_a_catch_all_arm() {
    let found = search("types", open_matches);
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_catch_all_arm_is_found_in_each_form() {
    for (arm, count) in [("_", 1), ("other", 1), ("(_, _)", 1), ("_ if rare", 0), ("(Effect::None, _)", 0)] {
        let source = format!("fn f() {{ match pair {{ (Effect::Assign(_), 0) => 1, {arm} => 2 }} }}");
        assert_eq!(open_matches(&source).len(), count, "{arm}");
    }
}
