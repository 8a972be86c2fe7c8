//! The probability of an until in a Markov chain, by pushing its mass forward one step at a time.
//!
//! Only two layers of states are ever held, and no matrix. That suits a chain that a counter makes acyclic: each
//! state is met once, and a layer fits the cache. Mass too small to matter is dropped, and counts for the upper bound
//! (Didier, Henzinger, Mateescu and Wolf, "Fast adaptive uniformization of the chemical master equation").

use pscv_base::error::{Error, Result};
use pscv_model::{Expr, Model, explicit};
use pscv_numeric::{Pair, rounding};
use rustc_hash::FxHashSet;

use super::code::Code;
use super::layout::Layout;
use super::normal::NormalForm;
use super::stepper::{Row, Stepper};
use super::table::{StateTable, fingerprint};
use super::weights::Weight;

const WORK_BETWEEN_LOOKS: usize = 1 << 15;
const ONE_SAMPLE_IN: u64 = 256;

/// For a DTMC without intervals.
pub struct Layers<'a> {
    model: &'a Model,
    stepper: Stepper<'a>,
    pub normal: NormalForm,
    until: [Code; 2],
    /// By weight.
    probabilities: Vec<f64>,
    row: Row,
}

/// States, and the mass of each.
type Layer = (StateTable, Vec<f64>);

/// The mass from one state after some steps.
pub struct Pass {
    /// A state with less is dropped.
    least: f64,
    steps_left: Option<u64>,
    /// The present layer and the next.
    layers: [Layer; 2],
    /// How many states of the present one are done, and the mass that they have sent on.
    done: usize,
    moving: f64,
    reached: f64,
    pub dropped: f64,
    /// No result has been through more roundings than there were in all.
    roundings: usize,
    /// The states that it has taken a step from, and how many of those steps were forced.
    pub visits: usize,
    pub forced: usize,
    /// The fingerprints of some of those states.
    sample: FxHashSet<u64>,
}

impl Pass {
    /// No mass or probability is below this, so no product underflows.
    pub const LEAST: f64 = 1e-100;

    pub fn new(start: &[u64], steps: Option<u64>, least: f64) -> Self {
        let mut layers = [(); 2].map(|()| (StateTable::new(start.len()), Vec::new()));
        layers[0].0.insert(start);
        layers[0].1.push(1.0);
        let (done, moving, reached, dropped, roundings, visits, forced, sample) = Default::default();
        let least = least.max(Self::LEAST);
        Self {
            least,
            steps_left: steps,
            layers,
            done,
            moving,
            reached,
            dropped,
            roundings,
            visits,
            forced,
            sample,
        }
    }

    /// About how often it has been in each of its states, once it has been in some thousands.
    pub fn laps(&self) -> f64 {
        (self.visits as f64 / ONE_SAMPLE_IN as f64 + 8.0) / (self.sample.len() + 8) as f64
    }

    pub fn is_over(&self) -> bool {
        self.layers[0].1.is_empty()
    }

    fn turn_layer(&mut self) -> Pair {
        let [now, next] = &mut self.layers;
        self.roundings += std::mem::take(&mut self.done) + 4;
        self.steps_left = self.steps_left.map(|left| left.saturating_sub(1));
        now.0.clear();
        now.1.clear();
        std::mem::swap(now, next);
        let (error, moving) = (rounding::error(self.roundings), std::mem::take(&mut self.moving));
        [rounding::below(self.reached, error), (self.reached + self.dropped + moving) * (1.0 + error)]
    }
}

impl<'a> Layers<'a> {
    pub fn new(model: &'a Model, until: &[Expr; 2]) -> Self {
        let (stepper, observed) =
            (Stepper::new(model), explicit::Observed { conditions: until, rewards: None });
        let normal = NormalForm::new(model, stepper.layout(), observed);
        let until = until.each_ref().map(|condition| Code::new(condition, stepper.layout()));
        Self { model, stepper, normal, until, probabilities: Vec::new(), row: Row::default() }
    }

    pub fn layout(&self) -> &Layout {
        self.stepper.layout()
    }

    /// As `Stepper::work`, in all passes.
    pub fn work(&self) -> usize {
        self.stepper.work()
    }

    /// Of the next layer, and of the exact numbers.
    pub fn bytes(&self, pass: &Pass) -> usize {
        pass.layers[1].1.len() * (32 + 8 * self.layout().words()) + self.stepper.weights.bytes()
    }

    /// Goes on for a moment. At the end of a layer it returns the bounds so far. A pass is of no use after an error.
    pub fn advance(&mut self, pass: &mut Pass) -> Result<Option<Pair>> {
        let ([now, next], pause) = (&mut pass.layers, self.work() + WORK_BETWEEN_LOOKS);
        for &mass in &now.1[pass.done..] {
            if self.work() > pause {
                return Ok(None);
            }
            let state = now.0.get(pass.done as u32);
            pass.done += 1;
            match self.until.each_ref().map(|condition| condition.value(state)) {
                [0.0 | 1.0, 1.0] => pass.reached += mass,
                [0.0, 0.0] => {}
                [1.0, 0.0] if pass.steps_left == Some(0) => {}
                [1.0, 0.0] if mass < pass.least => pass.dropped += mass,
                [1.0, 0.0] => {
                    self.stepper.step(state, &mut self.row)?;
                    pass.visits += 1;
                    pass.sample.extend(Some(fingerprint(state)).filter(|&it| it < u64::MAX / ONE_SAMPLE_IN));
                    if !self.row.targets.chunks_exact(state.len()).all(|target| target.iter().eq(state)) {
                        self.spread(mass, state.len(), next)?;
                        pass.forced += usize::from(self.row.weights.len() == 1);
                        pass.moving += mass;
                        pass.roundings += self.row.weights.len();
                    }
                }
                _ => return Err(explicit::undefined_property(self.model, &self.layout().unpack(state))),
            }
        }
        Ok(Some(pass.turn_layer()))
    }

    /// Adds a state's mass to the targets of its row.
    #[inline]
    fn spread(&mut self, mass: f64, words: usize, (states, masses): &mut Layer) -> Result<()> {
        let share = mass / self.row.choices.len() as f64;
        for (target, weight) in self.row.targets.chunks_exact_mut(words).zip(&self.row.weights) {
            while self.probabilities.len() <= weight.0 as usize {
                let exact = &self.stepper.weights.bounds(Weight(self.probabilities.len() as u32))[0];
                self.probabilities.push(exact.to_f64().value());
            }
            let probability = self.probabilities[weight.0 as usize];
            if probability < Pass::LEAST {
                return Err(Error::limit("a probability is too small to follow its mass"));
            }
            self.normal.apply(target);
            let number = states.insert(target) as usize;
            masses.resize(states.len(), 0.0);
            masses[number] += share * probability;
        }
        Ok(())
    }
}
