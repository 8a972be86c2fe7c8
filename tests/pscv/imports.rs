//! Who may import whom: no modules in a circle, no rule from another, and `recheck` nothing that it checks.
//!
//! A name counts as imported from the module that defines it, so a parent may re-export its children. A directory
//! also counts as one module among its siblings.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A path from the root of a crate.
type Name = Vec<String>;

/// What a module's text says of other modules.
#[derive(Default)]
struct Module {
    imports: Vec<Name>,
    /// By the last part of their names.
    exports: BTreeMap<String, Name>,
    /// The words outside its re-exports.
    words: BTreeSet<String>,
}

/// Every path at the start of `tokens`, with the braces of a `use` multiplied out, and the tokens that follow.
fn paths(tokens: &[TokenTree]) -> (Vec<Name>, &[TokenTree]) {
    match tokens {
        [TokenTree::Ident(head), TokenTree::Punct(a), TokenTree::Punct(b), rest @ ..]
            if [a.as_char(), b.as_char()] == [':'; 2] =>
        {
            let (tails, rest) = paths(rest);
            (tails.into_iter().map(|tail| [vec![head.to_string()], tail].concat()).collect(), rest)
        }
        [TokenTree::Ident(last), rest @ ..] => (vec![vec![last.to_string()]], rest),
        [TokenTree::Group(list), rest @ ..] if list.delimiter() == Delimiter::Brace => {
            let items = Vec::from_iter(list.stream());
            (items.split(|it| it.to_string() == ",").flat_map(|item| paths(item).0).collect(), rest)
        }
        _ => (vec![Name::new()], tokens),
    }
}

struct Crate {
    sources: BTreeMap<Name, String>,
}

impl Crate {
    fn at(folder: &Path) -> Self {
        let mut found = Self { sources: BTreeMap::new() };
        found.read(&folder.join("src"), &[]);
        found
    }

    fn read(&mut self, directory: &Path, parent: &[String]) {
        for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let name = match stem {
                "tests" | "main" => continue,
                "mod" | "lib" => parent.to_vec(),
                _ => [parent, &[stem.to_owned()]].concat(),
            };
            if path.is_dir() {
                self.read(&path, &name);
            } else if path.extension().is_some_and(|it| it == "rs") {
                self.sources.insert(name, fs::read_to_string(&path).unwrap());
            }
        }
    }

    /// What a path means in the module `here`, if it stays inside the crate.
    fn absolute(&self, here: &[String], path: &[String]) -> Option<Name> {
        let ups = path.iter().take_while(|it| *it == "super").count();
        match path {
            [] | [_] => None,
            [head, rest @ ..] if head == "crate" => Some(rest.to_vec()),
            [head, rest @ ..] if head == "self" => Some([here, rest].concat()),
            _ if ups > 0 => Some([&here[..here.len() - ups], &path[ups..]].concat()),
            _ => self.sources.contains_key(&[here, &path[..1]].concat()).then(|| [here, path].concat()),
        }
    }

    fn scan(&self, here: &[String], stream: TokenStream, module: &mut Module) {
        let (all, mut before) = (Vec::from_iter(stream), [String::new(), String::new()]);
        let (mut tokens, mut is_public) = (&all[..], false);
        while let [first, rest @ ..] = tokens {
            let (start, word) =
                (tokens, if let TokenTree::Group(_) = first { "" } else { &first.to_string() });
            tokens = rest;
            match first {
                TokenTree::Group(_) if before == ["mod", "tests"] => {}
                TokenTree::Group(group) => self.scan(here, group.stream(), module),
                TokenTree::Ident(_) if before[1] == "mod" => {}
                TokenTree::Ident(_) => {
                    let (found, rest) = paths(start);
                    let names = found.iter().filter_map(|path| self.absolute(here, path));
                    if is_public && before[1] == "use" {
                        module.exports.extend(names.map(|name| (name[name.len() - 1].clone(), name)));
                    } else {
                        module.imports.extend(names);
                        module.words.insert(word.to_owned());
                    }
                    tokens = rest;
                }
                _ => {}
            }
            is_public = word == "pub" || is_public && ["", "use"].contains(&word);
            before = [std::mem::take(&mut before[1]), word.to_owned()];
        }
    }

    /// Each module's imports from its siblings, its parent and its children, with one example of each.
    fn edges(&self) -> BTreeMap<(Name, Name), String> {
        let mut modules = BTreeMap::<&[String], Module>::new();
        for (name, text) in &self.sources {
            self.scan(name, text.parse().unwrap(), modules.entry(name).or_default());
        }
        let home = |name: &Name| {
            let mut name = name.clone();
            loop {
                let depth = (0..=name.len()).rfind(|&depth| modules.contains_key(&name[..depth])).unwrap();
                match name.get(depth).and_then(|item| modules[&name[..depth]].exports.get(item)) {
                    Some(source) => name = source.clone(),
                    None => return name[..depth].to_vec(),
                }
            }
        };
        let mut edges = BTreeMap::new();
        for (&from, module) in &modules {
            let used = module.exports.iter().filter(|(word, _)| module.words.contains(*word));
            for import in module.imports.iter().chain(used.map(|(_, name)| name)) {
                let to = home(import);
                let depth = 1 + from.iter().zip(&to).take_while(|(a, b)| a == b).count();
                let [a, b] = [from, &to].map(|name| name[..depth.min(name.len())].to_vec());
                if a != b {
                    edges.insert((a, b), format!("`{}` imports `{}`", from.join("::"), import.join("::")));
                }
            }
        }
        edges
    }

    /// The imports that lie on a circle.
    fn circles(&self) -> Vec<String> {
        let edges = self.edges();
        let leads = |from: &Name, to: &Name| {
            let (mut seen, mut open) = (BTreeSet::new(), vec![from]);
            while let Some(name) = open.pop() {
                open.extend(edges.keys().filter(|(a, b)| a == name && seen.insert(b)).map(|(_, b)| b));
            }
            seen.contains(to)
        };
        edges.iter().filter(|((a, b), _)| leads(b, a)).map(|(_, example)| example.clone()).collect()
    }
}

/// Between crates, the compiler sees to that.
#[test]
fn no_crate_has_a_circle_of_imports() {
    let root = Path::new(ROOT);
    let members = fs::read_dir(root.join("crates")).unwrap().map(|entry| entry.unwrap().path());
    let mut found = Vec::new();
    for member in members.chain([root.join("mtbdd"), root.into()]) {
        found.extend(Crate::at(&member).circles().iter().map(|it| format!("{}: {it}", member.display())));
    }
    assert!(found.is_empty(), "these imports lie on circles:\n{}", found.join("\n"));
}

#[test]
fn the_modules_of_pscv_import_only_those_before_them() {
    const LAYERS: [&str; 6] = ["studies", "report", "api", "cli", "library", "fuzz"];
    let layer = |name: &str| LAYERS.iter().position(|layer| *layer == name).expect(name);
    let edges = Crate::at(Path::new(ROOT)).edges();
    assert!(edges.contains_key(&(vec!["cli".into()], vec!["api".into()])));
    for ((from, to), example) in &edges {
        if let ([from], [to]) = (&from[..], &to[..]) {
            assert!(layer(to) < layer(from), "{example}");
        }
    }
}

/// A rule is a folder. The files beside the folders are what the rules share, and may import none either.
#[test]
fn no_rule_imports_another() {
    let folder = Path::new(ROOT).join("crates/rules");
    let is_rule = |name: &Name| matches!(&name[..], [only] if folder.join("src").join(only).is_dir());
    let edges = Crate::at(&folder).edges();
    assert!(edges.keys().any(|(from, _)| is_rule(from)));
    let found = Vec::from_iter(edges.iter().filter(|((_, to), _)| is_rule(to)).map(|(_, example)| example));
    assert!(found.is_empty(), "{found:#?}");
}

/// `base` has the kernel for its limits and its account of memory, and passes on no diagram.
#[test]
fn recheck_depends_on_nothing_that_it_checks() {
    let (mut reached, mut open) = (BTreeSet::new(), vec!["recheck".to_owned()]);
    while let Some(name) = open.pop() {
        let manifest = fs::read_to_string(format!("{ROOT}/crates/{name}/Cargo.toml")).unwrap();
        for key in manifest.lines().filter_map(|line| line.split(['.', ' ', '=']).next()) {
            assert!(key != "mtbdd" || name == "base", "`{name}` depends on the kernel");
            open.extend(key.strip_prefix("pscv-").map(str::to_owned).filter(|it| reached.insert(it.clone())));
        }
    }
    assert_eq!(Vec::from_iter(reached), ["automata", "base", "formats", "model"]);
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    let circles = |root: &str, a: &str, b: &str, inner: &str| {
        let files = [("", root), ("a", a), ("b", b), ("b c", inner)];
        let name = |path: &str| path.split_whitespace().map(str::to_owned).collect();
        Crate { sources: files.map(|(path, text)| (name(path), text.to_owned())).into() }.circles().len()
    };
    assert_eq!(circles("pub use a::A; struct R;", "use super::{R, b::B};", "// crate::a::A", ""), 0);
    assert_eq!(circles("mod a; pub use a::a; struct R;", "use super::R;", "", ""), 0);
    assert_eq!(circles("", "use crate::b::B;", "mod tests { use crate::a::A; }", ""), 0);
    assert_eq!(circles("", "use crate::b::B;", "fn f() { super::a::g() }", ""), 2);
    assert_eq!(circles("pub(crate) use a::A; pub use b::{B};", "use super::B;", "use crate::{A};", ""), 2);
    assert_eq!(circles("pub use a::A; struct R(A);", "use super::R;", "", ""), 2);
    assert_eq!(circles("", "use crate::b::B;", "", "use super::super::a::A;"), 2);
}
