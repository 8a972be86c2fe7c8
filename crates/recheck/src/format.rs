//! The evidence file. `docs/formats.md` describes it.
//!
//! Saved files must open in every later release: add a rule or an optional key, and change none.

use std::fmt::Write;

use pscv_base::error::{Error, Result, Source};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const FORMAT: &str = "pscv-evidence";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
pub struct Evidence<P = Proof> {
    format: String,
    version: u64,
    pub verdict: Claim,
    pub sha256: String,
    pub subject: Subject,
    rule: String,
    pub proof: P,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Claim {
    Holds,
    Violated,
}

/// All that it takes to load the model and the property again.
#[derive(Clone, Serialize, Deserialize)]
pub struct Subject {
    pub property: String,
    pub constants: Vec<String>,
    pub formulas: Vec<String>,
    /// Empty if there was none.
    pub property_file: String,
    pub model: String,
}

/// The `rule` beside it says which.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Proof {
    Interval(IntervalProof),
    Pios(PiosProof),
    Explored(ExploredProof),
}

/// Real states, beyond which anything may happen.
#[derive(Serialize, Deserialize)]
pub struct ExploredProof {
    /// All of them, as the model declares them.
    pub variables: Vec<String>,
    /// A state stands for those that these give it, when each in turn resets its variables to their initial values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dead: Vec<DeadVariables>,
    /// Lists of variables, by their places above, that can be put in any order.
    pub classes: Vec<Vec<Vec<usize>>>,
    pub states: Vec<Vec<i32>>,
    /// By state: it stands for the state that so many steps without choice or chance lead to.
    pub skipped: Vec<u8>,
    /// By state: a double, taken exactly, or `null` for infinity. A step bound needs no values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower: Option<Vec<Option<f64>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper: Option<Vec<Option<f64>>>,
}

/// Variables, by their places, that nothing reads before they are written again.
#[derive(Serialize, Deserialize)]
pub struct DeadVariables {
    /// A variable and the value at which that is so. Without one, it is so everywhere.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub control: Option<(usize, i32)>,
    pub variables: Vec<usize>,
}

/// A probabilistic automaton that stands in for some modules. It starts in its first state.
#[derive(Serialize, Deserialize)]
pub struct PiosProof {
    pub component: Vec<String>,
    pub alphabet: Vec<String>,
    /// The component's. The other letters are its outputs.
    pub inputs: Vec<String>,
    /// By state, its steps: a letter's index, the next state, and a fraction.
    pub states: Vec<Vec<(usize, usize, String)>>,
}

#[derive(Serialize, Deserialize)]
pub struct IntervalProof {
    /// For people. The verdict does not rest on it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assumption: Option<Assumption>,
    pub certificates: Vec<Certificate>,
    /// Every variable, in the order that keeps the diagrams small.
    pub variables: Vec<String>,
    pub nodes: Vec<Node>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Assumption {
    pub components: Vec<Vec<String>>,
    pub visible: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prism: Option<String>,
}

/// A bound on the probability of the property's until, from one side.
#[derive(Serialize, Deserialize)]
pub struct Certificate {
    pub side: Side,
    pub bound: String,
    /// Nodes. Under a step bound, one for 1 step left, one for 2, and so on.
    pub values: Vec<usize>,
    /// Without it, every command may be taken everywhere.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strategy: Option<Vec<Decision>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Lower,
    Upper,
}

#[derive(Serialize, Deserialize)]
pub struct Decision {
    pub module: String,
    /// Its position in the module, from 1.
    pub command: usize,
    /// A node that is 1 in the states that take it.
    pub states: usize,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged, expecting = "a node must be a fraction in quotes, or a list of four whole numbers")]
pub enum Node {
    Number(String),
    /// A variable, one of its bits, and the earlier nodes for that bit's values 0 and 1.
    Test(usize, u32, usize, usize),
}

/// Programs that hold every number as a double write 12 as `12.0`. Spaces take the place of such a fraction, so that
/// an error keeps its column.
fn with_plain_integers(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    let mut is_quoted = false;
    while let Some(at) = rest.find(['"', '\\', '.']) {
        plain.push_str(&rest[..at]);
        let (mark, after) = rest[at..].split_at(1);
        rest = after;
        let tail = after.trim_start_matches('0');
        let ends = || tail.len() < after.len() && !tail.starts_with(char::is_alphanumeric);
        if mark == "." && !is_quoted && plain.ends_with(|c: char| c.is_ascii_digit()) && ends() {
            plain.push_str(&" ".repeat(1 + after.len() - tail.len()));
            rest = tail;
            continue;
        }
        plain.push_str(mark);
        is_quoted ^= mark == "\"";
        if mark == "\\" && after.starts_with(['"', '\\']) {
            plain.push_str(&after[..1]);
            rest = &after[1..];
        }
    }
    plain + rest
}

impl Subject {
    pub fn digest(&self) -> String {
        let mut hasher = Sha256::new();
        let texts = [&self.model, &self.property_file, &self.property];
        for text in texts.into_iter().chain(&self.constants).chain([&String::new()]).chain(&self.formulas) {
            hasher.update(text);
            hasher.update([0]);
        }
        hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

impl Evidence {
    pub fn new(subject: Subject, verdict: Claim, proof: Proof) -> Self {
        let rule = match proof {
            Proof::Interval(_) => "interval".into(),
            Proof::Pios(_) => "pios".into(),
            Proof::Explored(_) => "explored".into(),
        };
        Self {
            format: FORMAT.into(),
            version: VERSION,
            verdict,
            sha256: subject.digest(),
            subject,
            rule,
            proof,
        }
    }

    /// Reads the proof as its own type. Serde's tagged enums would lose the place of an error.
    fn read<P: DeserializeOwned>(text: &str, wrap: fn(P) -> Proof) -> serde_json::Result<Self> {
        let Evidence { format, version, verdict, sha256, subject, rule, proof } = serde_json::from_str(text)?;
        Ok(Self { format, version, verdict, sha256, subject, rule, proof: wrap(proof) })
    }

    pub fn parse(source: &Source) -> Result<Self> {
        /// What every version starts with.
        #[derive(Deserialize)]
        struct Header {
            format: Option<String>,
            version: Option<u64>,
            rule: Option<String>,
        }
        let name = &source.name;
        let malformed = |cause: &dyn std::fmt::Display| {
            Error::input(format!("`{name}` is not a valid evidence file: {cause}"))
                .remedy("save it again with `pscv verify --evidence FILE`")
        };
        let too_new = |what: String| {
            Error::unsupported(format!("`{name}` has {what}, which this release does not know"))
                .remedy("use a later release of pscv")
        };
        let text = with_plain_integers(&source.text);
        let header: Header = serde_json::from_str(&text).map_err(|cause| malformed(&cause))?;
        match (header.format.as_deref(), header.version, header.rule.as_deref()) {
            (Some(FORMAT), Some(version), _) if version != VERSION => {
                Err(too_new(format!("version {version}")))
            }
            (Some(FORMAT), _, Some("pios")) => {
                Self::read(&text, Proof::Pios).map_err(|cause| malformed(&cause))
            }
            (Some(FORMAT), _, Some("explored")) => {
                Self::read(&source.text, Proof::Explored).map_err(|cause| malformed(&cause))
            }
            (Some(FORMAT), _, Some(rule)) if rule != "interval" => Err(too_new(format!("the rule `{rule}`"))),
            (Some(FORMAT), ..) => Self::read(&text, Proof::Interval).map_err(|cause| malformed(&cause)),
            _ => Err(malformed(&format!("its `format` is not `{FORMAT}`"))),
        }
    }

    /// In ASCII, so that no change of encoding can alter the texts under the digest.
    pub fn to_json(&self) -> String {
        let mut text = String::new();
        for c in serde_json::to_string(self).expect("all keys are strings").chars() {
            if c.is_ascii() {
                text.push(c);
            } else {
                for unit in c.encode_utf16(&mut [0; 2]) {
                    let _ = write!(text, "\\u{unit:04x}");
                }
            }
        }
        text + "\n"
    }
}
