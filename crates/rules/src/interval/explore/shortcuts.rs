//! Where runs of forced steps end.
//!
//! Many runs join, as when a timer counts down from different values. Remembering every state on the way would
//! cost what skipping saves, so a run leaves a note only in the states that a hash picks. One that joins it soon
//! comes to such a state.

use pscv_engine::listing::{StateTable, Weight, fingerprint};

/// Forced steps from some state on.
#[derive(Clone, Copy)]
pub struct Run {
    /// The number of the state that they lead to.
    pub end: u32,
    pub steps: u8,
    pub reward: Weight,
}

pub struct Shortcuts {
    words: usize,
    marks: StateTable,
    /// By mark.
    runs: Vec<Option<Run>>,
    /// The steps of the run in progress: the mark that each starts in, if any, and what it earns.
    trail: Vec<(Option<u32>, Weight)>,
    here: Option<u32>,
}

impl Shortcuts {
    pub fn new(words: usize) -> Self {
        Self { words, marks: StateTable::new(words), runs: Vec::new(), trail: Vec::new(), here: None }
    }

    pub fn bytes(&self) -> usize {
        self.runs.len() * (48 + 16 * self.words)
    }

    /// The rest of the run from this state, if it is known and has at most so many steps.
    #[inline]
    pub fn arrive(&mut self, state: &[u64], most: u8) -> Option<Run> {
        /// One state in four.
        const PICKED: u64 = u64::MAX / 4;
        self.here = (fingerprint(state) < PICKED).then(|| self.marks.insert(state));
        self.runs.resize(self.marks.len(), None);
        self.runs[self.here? as usize].filter(|run| run.steps <= most)
    }

    /// Takes the step from the state that it has arrived in.
    #[inline]
    pub fn step(&mut self, earned: Weight) {
        self.trail.push((self.here, earned));
    }

    /// The steps so far, followed by `rest`.
    #[inline]
    pub fn finish(&mut self, mut rest: Run, mut plus: impl FnMut(Weight, Weight) -> Weight) -> Run {
        for (mark, earned) in self.trail.drain(..).rev() {
            rest = Run { steps: rest.steps + 1, reward: plus(earned, rest.reward), ..rest };
            mark.inspect(|&mark| self.runs[mark as usize] = Some(rest));
        }
        rest
    }
}
