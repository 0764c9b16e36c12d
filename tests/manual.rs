//! The README and the pages of `docs/` say nothing that does not work.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};
use tempfile::TempDir;

/// The tests run on a program that is built already, and CI checks the other uses of Cargo itself.
const PRELUDE: &str = r#"set -e
cargo() { if [ "$1" = run ]; then while [ "$1" != -- ]; do shift; done; shift; switchlearn "$@"; fi; }
"#;

fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(project().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain([project().join("README.md")]).collect()
}

/// All `sh` blocks of a page, as one script.
fn commands(page: &str) -> String {
    let (mut script, mut is_in_block) = (String::new(), false);
    for event in Parser::new(page) {
        match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(kind))) => {
                is_in_block = &*kind == "sh"
            }
            Event::Text(text) if is_in_block => script += &text,
            _ => is_in_block = false,
        }
    }
    script
}

#[test]
#[ignore = "needs Python, FMPy, Graphviz, z3, cvc5 and Spin"]
fn the_commands_of_each_page_work() {
    let program = Path::new(env!("CARGO_BIN_EXE_switchlearn"));
    let inherited = env::var_os("PATH").unwrap_or_default();
    let folders =
        program.parent().map(Path::to_owned).into_iter().chain(env::split_paths(&inherited));
    let search_path = env::join_paths(folders).unwrap();
    let mut pages_with_commands = 0;
    for page in pages() {
        let (script, desk) =
            (commands(&fs::read_to_string(&page).unwrap()), TempDir::new().unwrap());
        let sources = ["examples", "fixtures"].map(|folder| project().join(folder));
        assert!(
            Command::new("cp").arg("-R").args(sources).arg(desk.path()).status().unwrap().success()
        );
        let mut shell = Command::new("bash");
        shell
            .args(["-c", &format!("{PRELUDE}{script}")])
            .current_dir(&desk)
            .env("PATH", &search_path);
        let output = shell.output().unwrap();
        let said =
            String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{}:\n{said}", page.display());
        pages_with_commands += usize::from(!script.is_empty());
    }
    assert!(pages_with_commands > 1);
}

#[test]
fn links_lead_to_files_and_the_readme_lists_every_page() {
    let readme = fs::read_to_string(project().join("README.md")).unwrap();
    for page in pages() {
        for event in Parser::new(&fs::read_to_string(&page).unwrap()) {
            if let Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) = event {
                let file = dest_url.split('#').next().unwrap();
                let exists =
                    file.contains("://") || page.with_file_name(file).exists() || file.is_empty();
                assert!(exists, "{} links to {dest_url}", page.display());
            }
        }
        let name = page.strip_prefix(project()).unwrap().to_string_lossy();
        assert!(name == "README.md" || readme.contains(&*name), "{name} is not listed");
    }
}

#[test]
fn every_table_has_rows_to_compare() {
    for page in pages() {
        let (text, mut rows) = (fs::read_to_string(&page).unwrap(), 0);
        for (event, span) in Parser::new_ext(&text, Options::ENABLE_TABLES).into_offset_iter() {
            match event {
                Event::Start(Tag::Table(_)) => rows = 0,
                Event::Start(Tag::TableRow) => rows += 1,
                Event::End(TagEnd::Table) => {
                    assert!(rows > 1, "{} has {rows} rows in\n{}", page.display(), &text[span]);
                }
                _ => {}
            }
        }
    }
}
