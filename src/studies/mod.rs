//! Case studies, generated for any size, so that the binary needs no repository to try them.

mod client_server;
mod consensus;
mod continuous;
mod data_centre;
mod dice;
mod ethernet;
mod input_output;
mod mutual_exclusion;
mod philosophers;
mod production_line;
mod retry_storm;
mod sampled;
mod self_stabilisation;
mod sensor_device;
mod sensor_network;
mod study;
#[cfg(test)]
mod tests;
mod zeroconf;

pub use study::{File, Study};
pub(crate) use study::{MOST_MODULES, Size, copies, join};

use pscv_base::error::{Error, Result};

pub const STUDIES: [Study; 22] = [
    sensor_device::STUDY,
    philosophers::STUDY,
    mutual_exclusion::STUDY,
    client_server::STUDY,
    self_stabilisation::STUDY,
    dice::STUDY,
    data_centre::STUDY,
    ethernet::STUDY,
    retry_storm::STUDY,
    continuous::DISK_ARRAY,
    continuous::EPIDEMIC,
    production_line::STUDY,
    consensus::STUDY,
    zeroconf::STUDY,
    sensor_network::STUDY,
    client_server::FAULTY,
    input_output::COMMUNICATOR,
    input_output::CONTRACT_SIGNING,
    input_output::RETRANSMISSION,
    input_output::DISPATCHER,
    sampled::CROWDS,
    sampled::NAND,
];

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

    /// The model, its properties, then any proofs.
    pub fn files(&self, size: Option<usize>, rounds: Option<usize>) -> Result<Vec<File>> {
        let (name, size) = (self.name, size.unwrap_or(self.default_size));
        if !self.sizes.contains(&size) {
            let remedy = match self.is_scalable() {
                true => format!("give a size from {} to {}", self.sizes.start(), self.sizes.end()),
                false => "leave out `--size`: it has only one".into(),
            };
            return Err(Error::input(format!("`{name}` has no size {size}")).remedy(remedy));
        }
        if rounds.is_some_and(|rounds| name != consensus::STUDY.name || !(3..=20).contains(&rounds)) {
            return Err(Error::input("only `consensus` takes `--rounds`, from 3 to 20"));
        }
        let mut files = (self.files)(Size { n: size, rounds: rounds.unwrap_or(3) });
        files
            .iter_mut()
            .filter(|file| file.name.starts_with('.'))
            .for_each(|file| file.name.insert_str(0, name));
        Ok(files)
    }
}
