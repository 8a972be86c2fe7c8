//! What the writers need to know of a model, whether it comes from diagrams or from a table.

use dashu_int::UBig;
use pscv_base::Names;
use pscv_base::error::Result;
use pscv_model::Variable;

use crate::report::number::plain;

pub struct Listing<'a> {
    pub states: usize,
    pub choices: usize,
    pub is_chain: bool,
    pub has_intervals: bool,
    pub variables: &'a [Variable],
    /// The first is `init`.
    pub labels: Vec<String>,
    pub rewards: Vec<Option<String>>,
    pub rows: Box<dyn Rows + 'a>,
}

pub trait Rows {
    fn row(&self, state: usize) -> Result<Row<'_>>;
    fn transitions(&self) -> Result<UBig>;
    /// The states, and the transitions, that earn something in a reward structure.
    fn earning(&self, structure: usize) -> Result<[UBig; 2]>;
}

/// What there is to say about one state.
pub struct Row<'a> {
    pub values: Vec<i32>,
    /// Positions in `Listing::labels`.
    pub labels: Vec<usize>,
    /// By structure.
    pub rewards: Vec<f64>,
    pub steps: Vec<Step<'a>>,
}

pub struct Step<'a> {
    pub action: Option<&'a str>,
    pub rewards: Vec<f64>,
    /// Each successor with the bounds of its probability.
    pub targets: Vec<(usize, [f64; 2])>,
}

/// Distinct identifiers for `names`, as the text formats end a name at a blank.
pub fn identifiers<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let names = Vec::from_iter(names);
    let mut taken = Names::from_iter(names.iter().copied());
    let identifier = |(position, name): (usize, &str)| match Names::identifier(name) {
        text if text == name => text,
        text => taken.fresh_from(&text, position),
    };
    (1..).zip(names).map(identifier).collect()
}

/// The same for the reward structures that have a name.
pub fn reward_names(model: &pscv_model::Model) -> Vec<Option<String>> {
    let mut names = identifiers(model.rewards.iter().filter_map(|it| it.name.as_deref())).into_iter();
    model.rewards.iter().map(|it| it.name.as_ref().and_then(|_| names.next())).collect()
}

impl Listing<'_> {
    pub fn probability(&self, [lower, upper]: [f64; 2]) -> String {
        if self.has_intervals { format!("[{},{}]", plain(lower), plain(upper)) } else { plain(lower) }
    }

    /// For the formats in which every reward structure has a name.
    pub fn named_rewards(&self) -> Vec<String> {
        let mut taken = Names::from_iter(self.rewards.iter().flatten());
        let mut made_up = |number: usize| taken.fresh_from(&format!("rewards{number}"), number);
        (1..).zip(&self.rewards).map(|(number, it)| it.clone().unwrap_or_else(|| made_up(number))).collect()
    }
}
