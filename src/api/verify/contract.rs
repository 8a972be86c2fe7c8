//! The file that keeps a learned automaton for other surroundings. `docs/formats.md` describes it.
//!
//! Saved files must open in every later release.

use std::fmt::Display;
use std::path::Path;

use dashu_int::UBig;
use pscv_automata::pfa::{Pfa, Vector};
use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;
use pscv_formats::prism::read_source;
use pscv_model::{Model, ModuleId};
use pscv_rules::component::sorted;
use pscv_rules::pios::{Contract, Interface, Problem};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const FORMAT: &str = "pscv-contract";
const VERSION: u64 = 1;
const LEARN_AGAIN: &str = "save it again with `pscv verify --rule pios --assumption FILE.contract`";
/// Reducing a fraction takes quadratic time.
const MOST_DIGITS: usize = 1_000_000;

/// What every version starts with.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct File {
    format: String,
    version: u64,
    /// Of `contract`, as compact JSON.
    sha256: String,
    contract: Body,
}

#[derive(Serialize, Deserialize)]
struct Body {
    component: Vec<String>,
    fingerprint: String,
    component_states: String,
    /// In bundles.
    inputs: Vec<Vec<String>>,
    outputs: Vec<String>,
    /// By state, its steps: an action, the next state, and a fraction.
    states: Vec<Vec<(String, usize, String)>>,
}

fn digest(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("all keys are strings")
}

fn fraction(text: &str) -> Option<Rational> {
    let (above, below) = (text.len() <= MOST_DIGITS).then(|| text.split_once('/').unwrap_or((text, "1")))?;
    let (above, below) = (above.parse::<UBig>().ok()?, below.parse::<UBig>().ok()?);
    (!above.is_zero() && above <= below).then(|| Rational::from_parts(above.into(), below))
}

fn malformed(name: &str, cause: impl Display) -> Error {
    Error::input(format!("`{name}` is not a valid contract: {cause}")).remedy(LEARN_AGAIN)
}

/// The automaton must equal the problem's assumed component.
pub fn text(problem: &Problem, interface: &Interface, automaton: &Pfa) -> Result<String> {
    let model = &problem.encoding.model;
    let name = |&letter: &usize| model.actions[interface.alphabet[letter]].clone();
    let (inputs, outputs): (Vec<_>, Vec<_>) =
        interface.offers.iter().partition(|it| interface.is_input[it[0]]);
    let steps = |row: &Vec<Vector>| {
        let by_letter =
            row.iter().enumerate().flat_map(|(letter, it)| it.iter().map(move |step| (letter, step)));
        by_letter.map(|(letter, (&next, weight))| (name(&letter), next, weight.to_string())).collect()
    };
    let contract = Body {
        component: problem.assumed.iter().map(|&module| model.modules[module].name.clone()).collect(),
        fingerprint: digest(&problem.fingerprint()?),
        component_states: interface.states.clone(),
        inputs: inputs.into_iter().map(|bundle| bundle.iter().map(name).collect()).collect(),
        outputs: outputs.into_iter().flatten().map(name).collect(),
        states: automaton.rows.iter().map(steps).collect(),
    };
    let sha256 = digest(&json(&contract));
    Ok(json(&File { format: FORMAT.into(), version: VERSION, sha256, contract }) + "\n")
}

/// A file that is as it was saved, but has not been compared with a model.
pub struct Saved {
    name: String,
    body: Body,
}

impl Saved {
    pub fn read(path: &Path) -> Result<Self> {
        let source = read_source(path)?;
        let (name, text) = (&source.name, &source.text);
        let header: Header = serde_json::from_str(text).map_err(|cause| malformed(name, cause))?;
        if header.format.as_deref() != Some(FORMAT) {
            return Err(malformed(name, format!("its `format` is not `{FORMAT}`")));
        }
        if let Some(version) = header.version.filter(|&it| it != VERSION) {
            let message = format!("`{name}` has version {version}, which this release does not know");
            return Err(Error::unsupported(message).remedy("use a later release of pscv"));
        }
        let file: File = serde_json::from_str(text).map_err(|cause| malformed(name, cause))?;
        if digest(&json(&file.contract)) != file.sha256 {
            return Err(malformed(name, "it has been changed since it was saved"));
        }
        Ok(Self { name: name.clone(), body: file.contract })
    }

    /// The modules that it stands for.
    pub fn component(&self, model: &Model) -> Result<Vec<ModuleId>> {
        let place = |module: &String| {
            model.modules.iter().position(|it| it.name == *module).ok_or_else(|| {
                Error::input(format!("`{}` is about the module `{module}`, which the model lacks", self.name))
            })
        };
        Ok(sorted(self.body.component.iter().map(place).collect::<Result<Vec<_>>>()?))
    }

    /// Fails unless it was learned from just this problem's assumed component.
    pub fn fitted(&self, problem: &Problem) -> Result<Contract> {
        if digest(&problem.fingerprint()?) != self.body.fingerprint {
            return Err(Error::input(format!(
                "`{}` was learned from another `{}`: its variables, commands or constants differ",
                self.name,
                self.body.component.join(",")
            ))
            .remedy(LEARN_AGAIN));
        }
        self.body.resolved(&problem.encoding.model).map_err(|cause| malformed(&self.name, cause))
    }
}

impl Body {
    fn resolved(&self, model: &Model) -> std::result::Result<Contract, String> {
        let action = |name: &String| model.actions.iter().position(|it| it == name);
        let names = Vec::from_iter(self.inputs.iter().flatten().chain(&self.outputs));
        let alphabet = sorted(names.iter().copied().filter_map(action));
        if alphabet.len() != names.len() || self.inputs.iter().any(Vec::is_empty) {
            return Err("its inputs and outputs are not distinct actions of the model".into());
        }
        let letter = |name: &String| alphabet.binary_search(&action(name)?).ok();
        let offers = self.inputs.iter().map(Vec::as_slice).chain(self.outputs.chunks(1));
        let offers = offers.map(|names| names.iter().filter_map(letter).collect()).collect();
        let is_input = alphabet.iter().map(|&it| !self.outputs.contains(&model.actions[it])).collect();
        let mut rows = Vec::new();
        for (state, steps) in self.states.iter().enumerate() {
            let mut row = vec![Vector::new(); alphabet.len()];
            for (name, next, weight) in steps {
                let step = letter(name).zip(fraction(weight)).filter(|_| *next < self.states.len());
                if step.is_none_or(|(letter, weight)| row[letter].insert(*next, weight).is_some()) {
                    return Err(format!("state {state} has a faulty step"));
                }
            }
            rows.push(row);
        }
        if rows.is_empty() || self.component_states.parse::<u64>().is_err() {
            return Err("it has no states".into());
        }
        let interface = Interface { alphabet, is_input, offers, states: self.component_states.clone() };
        Ok(Contract { interface, automaton: Pfa { rows } })
    }
}
