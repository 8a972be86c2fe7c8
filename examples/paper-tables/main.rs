//! Prints a paper's tables as Markdown, with our measurements beside its figures.
//!
//! ```sh
//! cargo run --release --example paper-tables -- pscv --timeout 60 --resume runs.jsonl
//! ```
//!
//! Each paper has a function that prints them, and a variant of [`Paper`].

mod journal;
mod lar;
mod markdown;
mod pios;
mod plot;
mod proof_rules;
mod pscv;
mod runner;
mod symmetric;

use clap::{Parser, ValueEnum};

use self::runner::{Options, Result, Runner};

/// Print a paper's tables as Markdown, with our measurements beside its figures.
#[derive(Parser)]
struct Arguments {
    #[arg(value_enum, default_value = "pscv")]
    paper: Paper,
    /// For lar: the folder with its authors' logs
    logs: Option<std::path::PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, ValueEnum)]
enum Paper {
    /// Tables 3 and 4 of Bouchekir and Boukala
    Pscv,
    /// Tables 1 and 2 of Kwiatkowska, Norman, Parker and Qu
    ProofRules,
    /// Tables 1 to 4 of Liu and Li
    SymmetricRules,
    /// The studies of Feng, Han, Kwiatkowska and Parker
    Pios,
    /// Tables 4 and 5 of Wang, Sun, Qin and Jegourel
    Lar,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let runner = Runner::new(arguments.options)?;
    match arguments.paper {
        Paper::ProofRules => proof_rules::print(&runner),
        Paper::SymmetricRules => symmetric::print(&runner),
        Paper::Pios => pios::print(&runner),
        Paper::Lar => lar::print(&runner, arguments.logs.as_deref()),
        Paper::Pscv => pscv::print(&runner),
    }
}
