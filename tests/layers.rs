//! The folders show the flow: each imports only earlier ones, and no files or folders import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree};

/// The library's folders, in the order of the flow.
const LAYERS: [&str; 8] = ["model", "types", "input", "verify", "search", "explain", "report", "run"];

/// What the verifier may import. It must share no logic with the search.
const TRUSTED: [&str; 3] = ["model", "types", "verify"];

/// A path from the root of a crate, such as `["search", "budget"]`.
type Name = Vec<String>;

/// What one file defines and mentions, outside its tests.
#[derive(Default)]
struct Module {
    children: BTreeSet<String>,
    definitions: BTreeSet<String>,
    imports: BTreeMap<String, Name>,
    /// The imports that others cannot reach through a glob.
    private: BTreeSet<String>,
    globs: Vec<Name>,
    mentions: Vec<Name>,
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let condition = |attribute: &Attribute| attribute.parse_args::<syn::Ident>().ok();
    let conditions = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    conditions.filter_map(condition).any(|name| name == "test" || name == "doctest")
}

impl Module {
    fn import(&mut self, prefix: &[String], tree: &UseTree, is_private: bool) {
        let with = |last: &syn::Ident| -> Name {
            prefix
                .iter()
                .cloned()
                .chain((last != "self" || prefix.is_empty()).then(|| last.to_string()))
                .collect()
        };
        let (path, alias): (Name, _) = match tree {
            UseTree::Path(path) => return self.import(&with(&path.ident), &path.tree, is_private),
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(prefix, tree, is_private));
            }
            UseTree::Glob(_) => return self.globs.push(prefix.to_vec()),
            UseTree::Name(name) => (with(&name.ident), None),
            UseTree::Rename(rename) => (with(&rename.ident), Some(rename.rename.to_string())),
        };
        let alias = alias.unwrap_or_else(|| path[path.len() - 1].clone());
        self.private.extend(is_private.then(|| alias.clone()));
        self.imports.insert(alias, path.clone());
        self.mentions.push(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, name) = match item {
            Item::Const(item) => (&item.attrs, Some(&item.ident)),
            Item::Enum(item) => (&item.attrs, Some(&item.ident)),
            Item::Fn(item) => (&item.attrs, Some(&item.sig.ident)),
            Item::Impl(item) => (&item.attrs, None),
            Item::Mod(item) => (&item.attrs, Some(&item.ident)),
            Item::Static(item) => (&item.attrs, Some(&item.ident)),
            Item::Struct(item) => (&item.attrs, Some(&item.ident)),
            Item::Trait(item) => (&item.attrs, Some(&item.ident)),
            Item::Type(item) => (&item.attrs, Some(&item.ident)),
            Item::Use(item) => (&item.attrs, None),
            _ => return visit::visit_item(self, item),
        };
        match item {
            _ if is_for_tests(attributes) => {}
            Item::Mod(module) if module.content.is_none() => {
                _ = self.children.insert(module.ident.to_string())
            }
            Item::Use(import) => {
                self.import(&[], &import.tree, matches!(import.vis, syn::Visibility::Inherited))
            }
            _ => {
                self.definitions.extend(name.map(syn::Ident::to_string));
                visit::visit_item(self, item);
            }
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.mentions.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    /// `pub(in crate::search)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    /// Most macros take expressions, and some the definition of a type.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let words = Vec::from_iter(call.tokens.clone().into_iter().map(|token| token.to_string()));
        let types = words.windows(2).filter(|pair| pair[0] == "struct" || pair[0] == "enum");
        self.definitions.extend(types.map(|pair| pair[1].clone()));
        let arguments = syn::punctuated::Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated;
        call.parse_body_with(arguments).iter().flatten().for_each(|argument| self.visit_expr(argument));
    }
}

struct Crate(BTreeMap<Name, Module>);

impl Crate {
    /// Follows the `mod` declarations from the root.
    fn read(source: impl Fn(&[String]) -> String) -> Crate {
        let (mut modules, mut unread) = (BTreeMap::new(), vec![Name::new()]);
        while let Some(name) = unread.pop() {
            let mut module = Module::default();
            module.visit_file(
                &syn::parse_file(&source(&name)).unwrap_or_else(|error| panic!("{name:?}: {error}")),
            );
            unread.extend(
                module.children.iter().map(|child| [&name[..], std::slice::from_ref(child)].concat()),
            );
            modules.insert(name, module);
        }
        Crate(modules)
    }

    fn on_disk(root: &str) -> Crate {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
        Crate::read(|name| {
            let path = name.iter().fold(root.parent().unwrap().to_owned(), |path, part| path.join(part));
            let places = if name.is_empty() {
                vec![root.clone()]
            } else {
                vec![path.with_extension("rs"), path.join("mod.rs")]
            };
            places
                .iter()
                .find_map(|place| fs::read_to_string(place).ok())
                .unwrap_or_else(|| panic!("no {places:?}"))
        })
    }

    /// The file that defines what a path names, and whether that is the file itself. `None` for another crate's.
    fn resolve(&self, from: &Name, path: &[String], depth: usize) -> Option<(Name, bool)> {
        let mut at = (from.clone(), true);
        for (place, part) in path.iter().enumerate() {
            at = match part.as_str() {
                _ if !at.1 => break,
                "crate" => (Name::new(), true),
                "self" => at,
                "super" => (at.0.split_last()?.1.to_vec(), true),
                // What a module is not seen to have, a macro defined in it.
                _ => self.find(&at.0, part, depth).or((place > 0).then_some((at.0, false)))?,
            };
        }
        Some(at)
    }

    fn find(&self, name: &Name, item: &String, depth: usize) -> Option<(Name, bool)> {
        let (module, depth) = (&self.0[name], depth.checked_sub(1)?);
        if module.children.contains(item) {
            Some(([&name[..], std::slice::from_ref(item)].concat(), true))
        } else if module.definitions.contains(item) {
            Some((name.clone(), false))
        } else if let Some(path) = module.imports.get(item) {
            self.resolve(name, path, depth)
        } else {
            let sources = module.globs.iter().filter(|glob| glob[0] != *item);
            let mut sources = sources
                .filter_map(|glob| self.resolve(name, glob, depth))
                .filter(|(source, is_file)| *is_file && !self.0[source].private.contains(item));
            sources.find_map(|(source, _)| self.find(&source, item, depth))
        }
    }

    /// Each file with one that it depends on. A folder's `mod.rs` depends on what it declares.
    fn dependencies(&self) -> BTreeSet<(Name, Name)> {
        const DEEPEST: usize = 6;
        let of_file = |(name, module): (&Name, &Module)| {
            let children = module.children.iter().map(|child| vec![child.clone()]);
            let paths = module.mentions.iter().chain(&module.globs).cloned().chain(children);
            // Naming an enclosing folder is only the way to something in it.
            let is_borrowed = |(target, is_file): &(Name, bool)| !(*is_file && name.starts_with(target));
            let targets = paths.filter_map(|path| self.resolve(name, &path, DEEPEST)).filter(is_borrowed);
            Vec::from_iter(targets.map(|(target, _)| (name.clone(), target)))
        };
        self.0.iter().flat_map(of_file).filter(|(from, to)| from != to).collect()
    }

    fn wrong_ways(&self) -> Vec<String> {
        let layer = |name: &Name| {
            let folder = name.first()?;
            Some(
                LAYERS
                    .iter()
                    .position(|layer| layer == folder)
                    .unwrap_or_else(|| panic!("{folder} is no layer")),
            )
        };
        let is_wrong = |(from, to): &(Name, Name)| match (layer(from), layer(to)) {
            (Some(from), Some(to)) => to > from || LAYERS[from] == "verify" && !TRUSTED.contains(&LAYERS[to]),
            _ => false,
        };
        self.dependencies().into_iter().filter(is_wrong).map(|dependency| describe(&dependency)).collect()
    }

    /// The imports that lie on a circle among the files and subfolders of some folder.
    fn circles(&self) -> Vec<String> {
        // Within the folder that holds both ends, a dependency joins two of its entries.
        let entries = |(from, to): &(Name, Name)| {
            let shared = from.iter().zip(to).take_while(|(one, other)| one == other).count();
            let entry = |name: &Name| name[..name.len().min(shared + 1)].to_vec();
            // A folder's own `mod.rs` is told from the folder by the depth at which they are compared.
            ((shared, entry(from)), (shared, entry(to)))
        };
        let edges = BTreeMap::from_iter(
            self.dependencies().into_iter().map(|dependency| (entries(&dependency), dependency)),
        );
        let reaches = |start, goal| {
            let (mut met, mut open) = (BTreeSet::new(), vec![start]);
            while let Some(at) = open.pop() {
                open.extend(edges.keys().filter(|(from, to)| from == at && met.insert(to)).map(|(_, to)| to));
            }
            met.contains(goal)
        };
        edges
            .iter()
            .filter(|((from, to), _)| reaches(to, from))
            .map(|(_, dependency)| describe(dependency))
            .collect()
    }
}

fn describe((from, to): &(Name, Name)) -> String {
    let file = |name: &Name| if name.is_empty() { "the root".to_owned() } else { name.join("/") };
    format!("{} imports {}", file(from), file(to))
}

#[test]
fn each_folder_imports_only_earlier_ones() {
    let library = Crate::on_disk("src/lib.rs");
    assert!(library.dependencies().contains(&(
        ["run", "checker"].map(String::from).into(),
        ["model", "level"].map(String::from).into()
    )));
    let faults = library.wrong_ways();
    assert!(faults.is_empty(), "these go against the flow:\n{}", faults.join("\n"));
}

#[test]
fn no_files_or_folders_import_each_other() {
    let roots = ["src/lib.rs", "src/bin/visearch/main.rs", "ffi/src/lib.rs"];
    let in_crate =
        |root| Crate::on_disk(root).circles().into_iter().map(move |fault| format!("{root}: {fault}"));
    let faults = Vec::from_iter(roots.into_iter().flat_map(in_crate));
    assert!(faults.is_empty(), "these lie on circles:\n{}", faults.join("\n"));
}

/// A small library in which one file has something added.
fn library_with(changed: &str, addition: &str) -> Crate {
    let files = BTreeMap::from([
        ("", "mod model; mod input; mod verify; mod search; pub use search::*;"),
        ("model", "pub struct Level;"),
        ("input", "pub struct History;"),
        ("verify", "use crate::model::Level;"),
        ("search", "mod budget; mod schedule; pub use budget::Budget; pub use schedule::*; struct Shared;"),
        ("search/budget", "pub struct Budget;"),
        ("search/schedule", "use crate::search::Budget; pub fn run() {}"),
    ]);
    Crate::read(|name| {
        format!("{} {}", files[&*name.join("/")], if name.join("/") == changed { addition } else { "" })
    })
}

#[test]
fn an_import_against_the_flow_is_found_through_re_exports() {
    assert!(library_with("model", "#[cfg(test)] use crate::Budget;").wrong_ways().is_empty());
    assert_eq!(
        library_with("model", "use crate::Budget as B;").wrong_ways(),
        ["model imports search/budget"]
    );
    assert_eq!(
        library_with("verify", "fn f() { assert!(crate::search::run()) }").wrong_ways(),
        ["verify imports search/schedule"]
    );
    assert_eq!(library_with("verify", "use crate::input::History;").wrong_ways(), ["verify imports input"]);
}

#[test]
fn a_circle_is_found_among_files_and_through_a_folders_own_file() {
    assert!(library_with("", "").circles().is_empty());
    assert_eq!(
        library_with("search/budget", "use super::run;").circles(),
        ["search/budget imports search/schedule", "search/schedule imports search/budget"]
    );
    assert!(
        library_with("search/budget", "use super::Shared;")
            .circles()
            .contains(&"search/budget imports search".to_owned())
    );
}
