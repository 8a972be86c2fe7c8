//! The probability of an until in a Markov chain, by pushing its mass forward one step at a time.
//!
//! Only two layers of states are ever held, and no matrix. That suits a chain that a counter makes acyclic: each
//! state is met once, and a layer fits the cache. Mass too small to matter is dropped, and counts for the upper bound
//! (Didier, Henzinger, Mateescu and Wolf, "Fast adaptive uniformization of the chemical master equation").

use pscv_base::error::Result;
use pscv_model::{Expr, Model, explicit};
use pscv_numeric::{Pair, rounding};

use super::code::Code;
use super::normal::NormalForm;
use super::stepper::{Row, Stepper};
use super::table::StateTable;
use super::weights::Weight;

/// No mass or probability is below this, so no product underflows.
const LEAST: f64 = 1e-100;
const WORK_BETWEEN_LOOKS: usize = 1 << 15;

/// For a DTMC without intervals.
pub struct Layers<'a> {
    model: &'a Model,
    stepper: Stepper<'a>,
    normal: NormalForm,
    until: [Code; 2],
    /// By weight.
    probabilities: Vec<f64>,
    /// The states that it has taken a step from, in all passes.
    visits: u64,
}

impl<'a> Layers<'a> {
    pub fn new(model: &'a Model, until: &[Expr; 2]) -> Self {
        let (stepper, observed) =
            (Stepper::new(model), explicit::Observed { conditions: until, rewards: None });
        let normal = NormalForm::new(model, stepper.layout(), observed);
        let until = until.each_ref().map(|condition| Code::new(condition, stepper.layout()));
        Self { model, stepper, normal, until, probabilities: Vec::new(), visits: 0 }
    }

    /// Bounds from one state that pass `is_tight`. `goes_on` is told the visits so far and the bytes of a layer.
    pub fn enclose(
        &mut self,
        start: &[i32],
        steps: Option<u64>,
        is_tight: &dyn Fn(Pair) -> bool,
        goes_on: &dyn Fn(u64, usize) -> bool,
    ) -> Result<Option<Pair>> {
        for least in [1e-14, 1e-24, LEAST] {
            match self.pass(start, steps, least, is_tight, goes_on)? {
                Some(bounds) if !is_tight(bounds) => {}
                found => return Ok(found),
            }
        }
        Ok(None)
    }

    fn pass(
        &mut self,
        start: &[i32],
        mut steps: Option<u64>,
        least: f64,
        is_tight: &dyn Fn(Pair) -> bool,
        goes_on: &dyn Fn(u64, usize) -> bool,
    ) -> Result<Option<Pair>> {
        let (words, mut row) = (self.stepper.layout().words(), Row::default());
        let [mut now, mut next] = [(); 2].map(|()| (StateTable::new(words), Vec::<f64>::new()));
        now.0.insert(&self.stepper.layout().pack(start));
        now.1.push(1.0);
        // No result has been through more roundings than there were in all.
        let (mut reached, mut dropped, mut roundings) = (0.0, 0.0, 0);
        let mut next_look = 0;
        loop {
            let mut moving = 0.0;
            for (state, &mass) in now.0.iter().zip(&now.1) {
                match self.until.each_ref().map(|condition| condition.value(state)) {
                    [0.0 | 1.0, 1.0] => reached += mass,
                    [0.0, 0.0] => {}
                    [1.0, 0.0] if steps == Some(0) => {}
                    [1.0, 0.0] if mass < least => dropped += mass,
                    [1.0, 0.0] => {
                        self.visits += 1;
                        if self.stepper.work() >= next_look {
                            next_look = self.stepper.work() + WORK_BETWEEN_LOOKS;
                            let bytes = next.1.len() * (32 + 8 * words) + self.stepper.weights.bytes();
                            if !goes_on(self.visits, bytes) {
                                return Ok(None);
                            }
                        }
                        self.stepper.step(state, &mut row)?;
                        if row.targets.chunks_exact(words).all(|target| target.iter().eq(state)) {
                            continue;
                        }
                        let share = mass / row.choices.len() as f64;
                        for (target, weight) in row.targets.chunks_exact_mut(words).zip(&row.weights) {
                            while self.probabilities.len() <= weight.0 as usize {
                                let exact =
                                    &self.stepper.weights.bounds(Weight(self.probabilities.len() as u32))[0];
                                self.probabilities.push(exact.to_f64().value());
                            }
                            let probability = self.probabilities[weight.0 as usize];
                            if probability < LEAST {
                                return Ok(None);
                            }
                            self.normal.apply(target);
                            let number = next.0.insert(target) as usize;
                            next.1.resize(next.0.len(), 0.0);
                            next.1[number] += share * probability;
                        }
                        (moving, roundings) = (moving + mass, roundings + row.weights.len());
                    }
                    _ => {
                        return Err(explicit::undefined_property(
                            self.model,
                            &self.stepper.layout().unpack(state),
                        ));
                    }
                }
            }
            roundings += now.1.len() + 4;
            let error = rounding::error(roundings);
            let bounds = [rounding::below(reached, error), (reached + dropped + moving) * (1.0 + error)];
            if next.1.is_empty() || is_tight(bounds) {
                return Ok(Some(bounds));
            }
            steps = steps.map(|left| left - 1);
            now.0.clear();
            now.1.clear();
            std::mem::swap(&mut now, &mut next);
        }
    }
}
