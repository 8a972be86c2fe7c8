//! The reward files that already lie beside a `.tra` file. PRISM's importer finds them by name alone:
//! `NAME.srew`, or failing that `NAME1.srew`, `NAME2.srew` and so on, and likewise `.trew`.

use std::path::{Path, PathBuf};

use pscv_base::error::{Error, Result};
use pscv_formats::explicit::{Name, first_lines};

/// The first words of a reward file.
pub const HEAD: &str = "# Reward structure";

/// The files of one reward structure, which has a number if there are several.
pub fn pair(tra: &Name, number: Option<usize>) -> [PathBuf; 2] {
    let number = number.map_or(String::new(), |it| it.to_string());
    ["srew", "trew"].map(|extension| tra.sibling(&format!("{number}.{extension}"), tra.packing))
}

/// The numbers in the names of the files of so many structures.
pub fn numbers(structures: usize) -> impl Iterator<Item = Option<usize>> {
    (1..=structures).map(move |number| (structures > 1).then_some(number))
}

fn states(path: &Path) -> Option<usize> {
    first_lines(path).iter().find(|line| !line.starts_with('#'))?.split_whitespace().next()?.parse().ok()
}

/// The `.tra` file that a reward file goes with: of those whose name and number of states fit, the one
/// with the longest name. So `m12.srew` may go with `m12.tra`, `m1.tra` or `m.tra`.
fn owner(rewards: &Path, suffix: &str) -> Option<PathBuf> {
    let (count, stem) =
        (states(rewards)?, rewards.file_name()?.to_str()?.strip_suffix(suffix)?.rsplit_once('.')?.0);
    let shortest = stem.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let candidates = (shortest..=stem.len())
        .rev()
        .map(|end| rewards.with_file_name(format!("{}.tra{suffix}", &stem[..end])));
    candidates.into_iter().find(|tra| states(tra) == Some(count))
}

/// The files that a new export does not overwrite.
#[derive(Default)]
pub struct Siblings {
    /// Those of the export that it replaces.
    pub stale: Vec<PathBuf>,
    /// Others, which the importer would take for part of it.
    pub misleading: Vec<PathBuf>,
}

impl Siblings {
    /// Call it before writing. It fails if the export would overwrite part of another.
    pub fn of(tra: &Name, structures: usize) -> Result<Self> {
        let is_own = |owner: &PathBuf| *owner == tra.sibling(".tra", tra.packing);
        let owner = |rewards: &Path| owner(rewards, tra.packing.suffix());
        for path in numbers(structures).flat_map(|number| pair(tra, number)) {
            if let Some(other) = owner(&path).filter(|it| !is_own(it)) {
                let (path, other) = (path.display(), other.display());
                return Err(Error::input(format!(
                    "`--export` would overwrite `{path}`, which goes with `{other}`"
                ))
                .remedy("choose another name or folder"));
            }
        }
        let is_stale = |path: &PathBuf| {
            first_lines(path).first().is_some_and(|line| line.starts_with(HEAD))
                && owner(path).is_some_and(|it| is_own(&it))
        };
        let next = if structures > 1 { structures + 1 } else { 1 };
        let numbered = (next..).map(Some).take_while(|&it| pair(tra, it).iter().any(|path| path.exists()));
        let mut siblings = Self::default();
        for number in (structures != 1).then_some(None).into_iter().chain(numbered) {
            let files = pair(tra, number);
            // An export writes both.
            if files.iter().all(is_stale) {
                siblings.stale.extend(files);
            } else if structures != 1 {
                siblings.misleading.extend(files.into_iter().filter(|path| path.exists()));
            }
        }
        Ok(siblings)
    }
}
