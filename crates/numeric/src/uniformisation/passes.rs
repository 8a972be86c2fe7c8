//! The powers that earlier series have taken. They do not depend on the time, so another time bound goes on from them.

use super::question::Question;
use crate::{Entry, Pair};

/// A few properties may take turns.
const MOST_PASSES: usize = 8;

/// What one step says about all later ones.
#[derive(Clone, Copy)]
pub struct Outlook {
    /// Of the values before the step.
    pub range: Pair,
    /// Of the factors by which it changed them.
    pub ratios: Pair,
}

/// All that the powers depend on.
#[derive(PartialEq)]
struct Subject {
    starts: Vec<u32>,
    entries: Vec<Entry>,
    probabilities: Vec<f64>,
    start: Vec<f64>,
    wanted: Vec<u32>,
}

pub struct Pass {
    /// `None` if the pass is too large to keep.
    subject: Option<Subject>,
    room: usize,
    /// At least 1, and every first value.
    pub greatest: f64,
    pub steps: u64,
    /// By state, after those steps.
    pub power: Vec<f64>,
    /// For each step, the wanted values before it.
    history: Vec<f64>,
    pub outlooks: Vec<Outlook>,
}

#[derive(Default)]
pub struct Passes(Vec<Pass>);

impl Passes {
    /// The pass from this start, which may be a new one.
    pub(super) fn take(&mut self, Question { task, wanted, .. }: Question, start: &[f64]) -> Pass {
        let (matrix, room) = (task.matrix, task.room / 8 / MOST_PASSES);
        let subject = (8 * matrix.entries.len() + 24 * start.len() < room).then(|| Subject {
            starts: matrix.starts.clone(),
            entries: matrix.entries.clone(),
            probabilities: matrix.labels.iter().map(|label| label.probability).collect(),
            start: start.to_vec(),
            wanted: wanted.to_vec(),
        });
        match self.0.iter().position(|pass| pass.subject == subject) {
            Some(found) => self.0.remove(found),
            None => Pass { subject, room, ..Pass::new(start.to_vec()) },
        }
    }

    pub(super) fn keep(&mut self, pass: Pass) {
        self.0.extend(pass.subject.is_some().then_some(pass));
        self.0.drain(..self.0.len().saturating_sub(MOST_PASSES));
    }
}

impl Pass {
    /// One that is not kept.
    pub fn new(start: Vec<f64>) -> Self {
        let (greatest, history, outlooks) =
            (start.iter().copied().fold(1.0, f64::max), Vec::new(), Vec::new());
        Self { subject: None, room: 0, greatest, steps: 0, power: start, history, outlooks }
    }

    /// Fills in the wanted values before a step, if that has been taken.
    pub fn recall(&self, step: u64, values: &mut [f64]) -> bool {
        if step < self.steps {
            values.copy_from_slice(&self.history[step as usize * values.len()..][..values.len()]);
        }
        step < self.steps
    }

    /// Takes note of a new step.
    pub fn record(&mut self, values: &[f64]) {
        self.steps += 1;
        if 16 * (self.history.len() + values.len()) > self.room.min(1 << 26) {
            (self.subject, self.history) = (None, Vec::new());
        }
        if self.subject.is_some() {
            self.history.extend(values);
        }
    }
}
