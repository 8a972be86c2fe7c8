//! The modules of `src/` import each other in one direction. Cargo does the same for the crates.

use std::collections::BTreeSet;
use std::path::Path;

/// Each may import those before it.
const LAYERS: [&str; 6] = ["studies", "report", "api", "cli", "library", "fuzz"];

type Module = Vec<String>;

/// Each module's path, with its code outside comments and tests.
fn modules(path: &Path, module: &[String], all: &mut Vec<(Module, String)>) {
    for entry in std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
        let name = entry.file_stem().unwrap().to_str().unwrap();
        let inner = [module, &[name.into()]].concat();
        if entry.is_dir() {
            modules(&entry, &inner, all);
        } else if entry.extension().unwrap() == "rs" && !["lib", "main", "tests"].contains(&name) {
            let text = std::fs::read_to_string(&entry).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            all.push((if name == "mod" { module.to_vec() } else { inner }, code));
        }
    }
}

/// The paths in `code` that start at `crate` or `super`, from the crate's root.
fn imports(module: &[String], code: &str) -> Vec<Module> {
    let mut all = Vec::new();
    for (start, base) in [("crate::", &[][..]), ("super::", &module[..module.len() - 1])] {
        for rest in code.split(start).skip(1) {
            let end = rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(rest.len());
            let braced = rest[end..].strip_prefix('{').map_or("", |it| it.split('}').next().unwrap());
            for name in braced.split(',').map(|it| it.split_whitespace().next().unwrap_or_default()) {
                let path = format!("{}{name}", &rest[..end]);
                all.push(base.iter().cloned().chain(path.split("::").map(String::from)).collect());
            }
        }
    }
    all
}

#[test]
fn imports_go_down_the_layers_and_never_in_a_circle() {
    let mut all = Vec::new();
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut all);
    // An import counts between the two siblings at which the paths part.
    let mut edges = BTreeSet::new();
    for (module, code) in &all {
        for import in imports(module, code) {
            let Some(fork) = module.iter().zip(&import).position(|(a, b)| a != b) else { continue };
            if all.iter().any(|(known, _)| *known == import[..=fork]) {
                edges.insert((module[..=fork].join("::"), import[..=fork].join("::")));
            }
        }
    }
    for (from, to) in [("cli", "api"), ("api::check", "api::built"), ("cli::verify", "cli::input")] {
        assert!(edges.contains(&(from.into(), to.into())), "{from} {to}");
    }
    let layer = |name: &str| LAYERS.iter().position(|layer| *layer == name).expect(name);
    for (from, to) in edges.iter().filter(|(from, _)| !from.contains("::")) {
        assert!(layer(to) < layer(from), "{from} imports {to}");
    }
    while let Some(last) = edges.iter().find(|(_, to)| edges.iter().all(|(from, _)| from != to)).cloned() {
        edges.remove(&last);
    }
    assert!(edges.is_empty(), "these lead into a circle: {edges:?}");
}
