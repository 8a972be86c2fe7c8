//! What a case study is, and what the generators share.

use std::ops::RangeInclusive;

pub struct Study {
    pub name: &'static str,
    pub summary: &'static str,
    pub sizes: RangeInclusive<usize>,
    /// The size of the instance under `case-studies/`.
    pub default_size: usize,
    /// The model, its properties, then any proofs.
    pub(super) files: fn(Size) -> Vec<File>,
}

#[derive(Clone, Copy)]
pub struct Size {
    pub(super) n: usize,
    pub(super) rounds: usize,
}

/// Keeps a mistyped size from filling the memory.
pub const MOST_MODULES: usize = 100_000;

pub struct File {
    pub name: String,
    pub text: String,
}

impl File {
    /// A name that is only an extension gets the study's in front.
    pub(super) fn new(name: &str, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    pub(super) fn pair(model: String, properties: String) -> Vec<Self> {
        vec![Self::new(".prism", model), Self::new(".props", properties)]
    }
}

pub fn join<T>(items: impl IntoIterator<Item = T>, separator: &str, text: impl Fn(T) -> String) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join(separator)
}

/// Modules 2 to `n`, each as a renaming of module 1.
pub fn copies(module: &str, n: usize, renaming: impl Fn(usize) -> String) -> String {
    join(2..=n, "\n", |i| format!("module {module}{i} = {module}1 [ {} ] endmodule", renaming(i)))
}
