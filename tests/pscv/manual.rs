//! Every command in the Markdown files runs, and prints what they show.
//!
//! Each file gets a fresh copy of the case studies. A block `sh` holds commands, which end with status 0 unless a
//! comment says `exits with N`. A block `text` is the output of the command before it, times apart. A block whose
//! second word is `file=NAME` is written to that file. A command that needs a missing program is skipped, with the
//! rest of its block and their output.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::run::pscv;
use crate::tools::{self, BINARY};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// These build, test or time the repository itself, which a test cannot do from inside.
const DEVELOPMENT: [&str; 8] = [
    "pip ",
    ".ci/",
    "cargo build",
    "cargo install",
    "cargo test",
    "cargo bench",
    "cargo doc",
    "benches/peers.py",
];
/// What the commands call besides pscv.
const PROGRAMS: [&str; 4] = ["parallel", "awk", "seq", "wc"];

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn pages(folder: &str) -> Vec<PathBuf> {
    files(&Path::new(ROOT).join(folder))
        .into_iter()
        .filter(|it| it.extension().is_some_and(|it| it == "md"))
        .collect()
}

/// Its words, without the numbers of seconds.
fn timeless(output: &str) -> Vec<&str> {
    let words = Vec::from_iter(output.split_whitespace());
    let is_time = |index: usize| words.get(index + 1).is_some_and(|unit| matches!(*unit, "s" | "s)"));
    (0..words.len()).filter(|&index| !is_time(index)).map(|index| words[index]).collect()
}

/// Whether a page has these words. A `…` on it stands for any that it leaves out.
fn shows(page: &[&str], printed: &[&str]) -> bool {
    match page.split_first() {
        Some((&"…", rest)) => (0..=printed.len()).any(|skipped| shows(rest, &printed[skipped..])),
        Some((word, rest)) => printed.first() == Some(word) && shows(rest, &printed[1..]),
        None => printed.is_empty(),
    }
}

/// `cargo run` becomes the program that it would run. `None` if something that it needs is missing.
fn runnable(command: &str) -> Option<String> {
    if let Some(rest) = command.strip_prefix("cargo run --release --example ") {
        let (name, arguments) = rest.split_once(' ').unwrap_or((rest, ""));
        let example = Path::new(BINARY).with_file_name("examples").join(name);
        if !example.exists() {
            tools::go_without(name);
            return None;
        }
        return Some(format!("'{}' {}", example.display(), arguments.trim_start_matches("-- ")));
    }
    for program in command.split([' ', '(', '|']).filter(|word| PROGRAMS.contains(word)) {
        tools::find(&[program])?;
    }
    Some(command.replace("cargo run --release -- ", "pscv "))
}

/// Returns how many commands it ran, and adds to `stale` each output that the page has wrong.
fn follow(page: &Path, stale: &mut String) -> usize {
    let scratch = tempfile::tempdir().unwrap();
    for file in files(&Path::new(ROOT).join("case-studies")) {
        let copy = scratch.path().join(file.strip_prefix(ROOT).unwrap());
        std::fs::create_dir_all(copy.parent().unwrap()).and_then(|()| std::fs::copy(file, copy)).unwrap();
    }
    let own = scratch.path().join(page.parent().unwrap().strip_prefix(ROOT).unwrap());
    let folder = if own.is_dir() { &own } else { scratch.path() };
    let path =
        format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let (text, mut printed, mut count) = (std::fs::read_to_string(page).unwrap(), None, 0);
    let mut is_skipping = false;
    for (kind, body) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        match (kind, kind.split_once(" file=")) {
            (_, Some((_, name))) => std::fs::write(folder.join(name), body).unwrap(),
            ("text", _) if is_skipping => {}
            ("text", _) => {
                let printed = printed.as_deref().unwrap_or_default();
                if !shows(&timeless(body), &timeless(printed)) {
                    *stale += &format!("{page:?} has\n{body}for\n{printed}\n");
                }
            }
            ("sh", _) => {
                let is_passed_over =
                    |line: &str| line.starts_with('#') || DEVELOPMENT.iter().any(|it| line.starts_with(it));
                is_skipping = false;
                for line in body.replace("\\\n", "").lines().filter(|line| !is_passed_over(line)) {
                    let Some(command) = runnable(line) else {
                        is_skipping = true;
                        break;
                    };
                    let expected =
                        command.split_once("exits with ").map_or(0, |(_, rest)| rest[..1].parse().unwrap());
                    let output = Command::new("bash")
                        .args(["-o", "pipefail", "-c", &format!("exec 2>&1; {command}")])
                        .envs([
                            ("PATH", &*path),
                            ("HOME", scratch.path().to_str().unwrap()),
                            ("SLURM_ARRAY_TASK_ID", "3"),
                        ])
                        .current_dir(folder)
                        .output()
                        .unwrap();
                    let shown = printed.insert(String::from_utf8_lossy(&output.stdout).into_owned());
                    assert_eq!(output.status.code(), Some(expected), "{page:?}: {command}\n{shown}");
                    count += 1;
                }
            }
            _ => assert!(
                !body.lines().any(|line| line.trim_start_matches("$ ").starts_with("pscv ")),
                "{page:?} hides {body}"
            ),
        }
    }
    count
}

fn follow_all(pages: &[PathBuf]) -> usize {
    let mut stale = String::new();
    let count = pages.iter().map(|page| follow(page, &mut stale)).sum();
    assert!(stale.is_empty(), "{stale}");
    count
}

#[test]
fn the_readme_and_the_manual_are_right() {
    let Some(_) = tools::find(&["bash"]) else { return };
    assert!(follow_all(&[Path::new(ROOT).join("README.md")]) > 0);
    assert!(follow_all(&pages("docs")) > 30);
}

#[test]
fn the_pages_of_the_case_studies_are_right() {
    let Some(_) = tools::find(&["bash"]) else { return };
    assert!(follow_all(&pages("case-studies")) > 20);
}

#[test]
fn links_lead_somewhere() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    let mut count = 0;
    for page in [pages("docs"), pages("case-studies"), vec![Path::new(ROOT).join("README.md")]].concat() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0)) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_section = || {
                std::fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|it| it.starts_with('#') && anchor(it) == section)
            };
            assert!(target.exists() && (section.is_empty() || has_section()), "{page:?}: {link}");
            count += 1;
        }
    }
    assert!(count > 50, "{count}");
}

#[test]
fn the_reference_has_every_command_and_flag() {
    let (reference, help) =
        (std::fs::read_to_string(format!("{ROOT}/docs/reference.md")).unwrap(), pscv(&["--help"]).out);
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands = Vec::from_iter(listed.filter(|command| *command != "help"));
    assert!(commands.contains(&"build") && commands.contains(&"completions"), "{commands:?}");
    let known = flags(&reference);
    for command in commands {
        let help = pscv(&[command, "--help"]).out;
        assert!(reference.contains(&format!("`pscv {command}")) && help.contains("Example"), "{command}");
        assert!(flags(&help).contains(&"--timeout"), "{help}");
        for flag in flags(&help) {
            assert!(known.contains(&flag), "{command} {flag}");
        }
    }
}

/// Whole words, so that `--order-by` does not stand in for `--order`.
fn flags(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|word| word.starts_with("--")).collect()
}
