//! Imports run one way, as `docs/architecture.md` says.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

/// For each top-level module, those that it imports.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let each = entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    each.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

fn identifier(text: &str) -> &str {
    let text = text.trim_start();
    &text[..text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len())]
}

/// The first name of each path that follows `root`, also within braces.
fn names_after<'a>(code: &'a str, root: &str) -> Vec<&'a str> {
    let mut names = Vec::new();
    for rest in code.split(root).skip(1) {
        names.push(identifier(rest));
        let mut depth = 0;
        for (at, letter) in rest.char_indices() {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            match (depth, letter) {
                (0, _) => break,
                (1, '{' | ',') => names.push(identifier(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

fn code(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn imports() -> Imports {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = code(&source.join("lib.rs"));
    let exporter = |name: &str| {
        let mut lines = root.split("pub use ").skip(1).map(|rest| rest.split(';').next().unwrap());
        lines.find(|line| names_after(line, "::").contains(&name)).map(identifier)
    };
    let mut imports = Imports::new();
    for path in sources(&source) {
        let parts: Vec<_> = path.strip_prefix(&source).unwrap().iter().collect();
        let module = identifier(parts[0].to_str().unwrap());
        if ["lib", "main", "cli"].contains(&module) {
            continue;
        }
        let (code, depth) = (code(&path), parts.len() - usize::from(path.ends_with("mod.rs")));
        let outside_tests = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let names =
            [names_after(&code, "crate::"), names_after(outside_tests, &"super::".repeat(depth))];
        let used = names.concat().into_iter().map(|name| exporter(name).unwrap_or(name));
        let used = used.filter(|&other| other != module).map(str::to_owned);
        imports.entry(module.to_owned()).or_default().extend(used);
    }
    imports
}

fn cycles(imports: &Imports) -> Vec<Vec<&str>> {
    let mut graph = DiGraph::new();
    let nodes: BTreeMap<_, _> =
        imports.keys().map(|name| (name, graph.add_node(&**name))).collect();
    for (from, used) in imports {
        used.iter().for_each(|to| _ = graph.add_edge(nodes[from], nodes[to], ()));
    }
    let rings = tarjan_scc(&graph).into_iter().filter(|ring| ring.len() > 1);
    rings.map(|ring| ring.into_iter().map(|node| graph[node]).collect()).collect()
}

#[test]
fn no_two_modules_import_each_other() {
    assert_eq!(cycles(&imports()), Vec::<Vec<&str>>::new());
}

#[test]
fn an_import_against_the_flow_is_found() {
    let mut imports = imports();
    imports.get_mut("numerics").unwrap().insert("learn".to_owned());
    assert!(cycles(&imports).iter().any(|cycle| cycle.contains(&"identify")));
}

#[test]
fn the_lower_layers_stand_alone() {
    let imports = imports();
    for (module, allowed) in [
        ("numerics", &[][..]),
        ("verify", &[]),
        ("traces", &[]),
        ("automata", &["information", "mode_set"]),
    ] {
        assert!(imports[module].iter().eq(allowed), "{module} imports {:?}", imports[module]);
    }
}
