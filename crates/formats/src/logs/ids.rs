//! Which rows of a file belong together.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::cell::{number, plain, with_comma};
use super::table::Trace;

#[derive(Default)]
pub struct Ids {
    /// The column that holds them.
    pub column: Option<String>,
    /// The rows that follow a repeated header.
    pub below_header: Vec<u32>,
    /// Whether the traces are paths of PRISM's simulator.
    pub has_paths: bool,
    /// What else marks a trace in this format.
    pub marks: Option<&'static str>,
    /// By id, in the order in which they appear.
    pub groups: Vec<Trace>,
    pub known: FxHashMap<String, usize>,
    last: (String, Option<usize>),
    /// The marked trace that takes rows without an id, once it has one.
    marked: Option<(String, Option<usize>)>,
    /// The first id that was read as another.
    pub respelt: Option<(String, String)>,
}

/// `7.0`, `7,0` and `7E+00` are `7`. `1.1` and `1.10` stay apart, as do ids that are too long for a double.
fn canonical(id: &str) -> Cow<'_, str> {
    let id = plain(id);
    if !id.contains(['.', ',', '+']) {
        return id;
    }
    let is_zeros = |zeros: &str| zeros.bytes().all(|it| it == b'0');
    match (id.split_once(['.', ',']), number(&id).or_else(|| with_comma(&id))) {
        // `1.000` may be a thousand.
        (Some((_, "000")), _) => id,
        (Some((whole, zeros)), Some(_)) if is_zeros(zeros) => whole.to_string().into(),
        (_, Some(value)) if id.contains(['e', 'E']) && value.fract() == 0.0 && value.abs() < 1e15 => {
            value.to_string().into()
        }
        _ => id,
    }
}

impl Ids {
    /// The id of the row above.
    pub fn last(&self) -> &str {
        &self.last.0
    }

    /// Starts a trace that the format marks.
    pub fn begin(&mut self, name: Option<&str>, marks: &'static str) {
        let name = name.map_or_else(|| (self.groups.len() + 1).to_string(), String::from);
        (self.marked, self.marks) = (Some((name, None)), Some(marks));
    }

    pub fn begin_path(&mut self) {
        self.begin(None, "the paths of PRISM's simulator");
        self.has_paths = true;
    }

    pub fn end(&mut self) {
        self.marked = None;
    }

    pub fn add(&mut self, id: Option<&str>, row: u32) {
        let mut new = |name: &str| {
            self.groups.push((name.into(), Vec::new()));
            self.groups.len() - 1
        };
        let index = match (id, &mut self.marked, id.unwrap_or_default()) {
            (None, Some((name, index)), _) => *index.get_or_insert_with(|| new(name)),
            (.., id) if let Some(index) = self.last.1.filter(|_| self.last.0 == id) => index,
            (.., id) => {
                let key = canonical(id);
                if key != id {
                    self.respelt.get_or_insert_with(|| (id.into(), key.to_string()));
                }
                let known = self.known.get(&*key).copied();
                let index = known.unwrap_or_else(|| *self.known.entry(key.to_string()).or_insert(new(&key)));
                id.clone_into(&mut self.last.0);
                *self.last.1.insert(index)
            }
        };
        self.groups[index].1.push(row);
    }
}
