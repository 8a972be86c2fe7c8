//! Case studies, generated for any size, so that the binary needs no repository to try them.

mod client_server;
mod data_centre;
mod dice;
mod mutual_exclusion;
mod philosophers;
mod self_stabilisation;
mod sensor_device;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use crate::error::{Error, Result};

pub struct Study {
    pub name: &'static str,
    pub summary: &'static str,
    pub sizes: RangeInclusive<usize>,
    /// The size of the instance under `case-studies/`.
    pub default_size: usize,
    model: fn(usize) -> String,
    properties: fn(usize) -> String,
}

pub const STUDIES: [Study; 7] = [
    sensor_device::STUDY,
    philosophers::STUDY,
    mutual_exclusion::STUDY,
    client_server::STUDY,
    self_stabilisation::STUDY,
    dice::STUDY,
    data_centre::STUDY,
];

/// Keeps a mistyped size from filling the memory.
const MOST_MODULES: usize = 100_000;

pub struct File {
    pub name: String,
    pub text: String,
}

impl Study {
    pub fn named(name: &str) -> Result<Self> {
        STUDIES.into_iter().find(|study| study.name == name).ok_or_else(|| {
            Error::input(format!("there is no case study called `{name}`"))
                .remedy(format!("choose from {}", STUDIES.map(|study| study.name).join(", ")))
        })
    }

    pub fn is_scalable(&self) -> bool {
        self.sizes.start() < self.sizes.end()
    }

    /// The model, then its properties.
    pub fn files(&self, size: Option<usize>) -> Result<[File; 2]> {
        let (name, size) = (self.name, size.unwrap_or(self.default_size));
        if !self.sizes.contains(&size) {
            let remedy = match self.is_scalable() {
                true => format!("give a size from {} to {}", self.sizes.start(), self.sizes.end()),
                false => "leave out `--size`: it has only one".into(),
            };
            return Err(Error::input(format!("`{name}` has no size {size}")).remedy(remedy));
        }
        Ok([
            File { name: format!("{name}.prism"), text: (self.model)(size) },
            File { name: format!("{name}.props"), text: (self.properties)(size) },
        ])
    }
}

fn join<T>(items: impl IntoIterator<Item = T>, separator: &str, text: impl Fn(T) -> String) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join(separator)
}

/// Modules 2 to `n`, each as a renaming of module 1.
fn copies(module: &str, n: usize, renaming: impl Fn(usize) -> String) -> String {
    join(2..=n, "\n", |i| format!("module {module}{i} = {module}1 [ {} ] endmodule", renaming(i)))
}
