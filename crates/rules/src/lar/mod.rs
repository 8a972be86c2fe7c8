//! Learn, abstract, refine (Wang, Sun, Qin and Jegourel, "Automatically 'verifying' discrete-time complex
//! systems through learning, abstraction and refinement").
//!
//! No verdict rests on the learned chain. Every counterexample is part of one event, that a trace counts
//! against the property, and all are tested on the same traces in the same order. So the risk of a wrong `violated` is that of
//! a single test, however many rounds there are.

mod chain;
mod predicate;
mod statistics;

pub use chain::{Chain, Symbol};
pub use predicate::Predicate;
pub use statistics::Forecast;

use pscv_base::error::{Error, ErrorKind, Result};
use pscv_formats::logs::{Course, Ending, Question, Table};
use rand::SeedableRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use self::statistics::{Sequential, confidence};
use super::Verdict;

/// The symbols of rows that settle the property. In the others, each bit is a predicate's value.
pub const REACHED: Symbol = 1 << 30;
pub const MISSED: Symbol = REACHED + 1;

const MOST_PREDICATES: usize = 7;
/// The chain is learned from traces with about so many rows in all, and a predicate from so many of each class.
const MOST_ROWS: usize = 300_000;
const CLASS_ROWS: usize = 300;

/// Adds fresh traces to the table, and says whether there were any.
pub type Sampler<'a> = &'a mut dyn FnMut(&mut Table) -> Result<bool>;

#[derive(Clone, Copy)]
pub struct Options {
    /// The risks of a wrong `violated` and of a wrong `holds`.
    pub alpha: f64,
    pub beta: f64,
    pub indifference: Option<f64>,
    pub seed: u64,
}

pub struct Lar<'a, 'b> {
    pub table: &'a mut Table,
    pub question: &'a Question,
    pub options: Options,
    pub sampler: Option<Sampler<'b>>,
    /// The probability that a chain reaches the goal within so many rows.
    pub check: &'a dyn Fn(&Chain, usize) -> Result<f64>,
    pub poll: &'a dyn Fn() -> Result<()>,
    pub show: &'a mut dyn FnMut(&Round),
}

pub struct Round {
    pub number: usize,
    pub states: usize,
    pub value: f64,
    pub step: String,
}

pub struct Outcome {
    pub verdict: Verdict,
    pub rounds: Vec<Round>,
    /// The last chain, and the predicates behind its symbols.
    pub chain: Option<Chain>,
    pub predicates: Vec<Predicate>,
    /// By trace.
    pub endings: Vec<Ending>,
    /// The most rows that a logged trace has.
    pub horizon: usize,
    /// The interval for traces against the property, its confidence, and the sure hits and traces behind it.
    pub interval: [f64; 2],
    pub confidence: f64,
    pub counts: [usize; 2],
    pub indifference: f64,
    /// The chance of this verdict is at most so much if it is wrong.
    pub risk: Option<f64>,
    pub wanted: Option<Forecast>,
}

impl Lar<'_, '_> {
    /// Whether there are that many traces, after asking the sampler if need be.
    fn has(&mut self, count: usize, outcome: &mut Outcome) -> Result<bool> {
        while self.table.traces.len() < count
            && self.sampler.as_mut().map_or(Ok(false), |sampler| sampler(self.table))?
        {
            self.question.check(self.table)?;
        }
        for trace in outcome.endings.len()..self.table.traces.len() {
            outcome.endings.push(self.question.ending(self.table, trace)?);
        }
        Ok(self.table.traces.len() >= count)
    }

    /// A trace that ends early is taken to rest in its last row, for up to twenty times its length.
    fn length(trace: usize, outcome: &Outcome) -> usize {
        let Ending { course, length, .. } = outcome.endings[trace];
        if course == Course::Open { outcome.horizon.clamp(length, 20 * length) } else { length }
    }

    fn rows(&self, trace: usize, outcome: &Outcome) -> Vec<u32> {
        let rows = &self.table.traces[trace].1[..outcome.endings[trace].length];
        (0..Self::length(trace, outcome)).map(|index| rows[index.min(rows.len() - 1)]).collect()
    }

    fn word(&self, trace: usize, outcome: &Outcome) -> Vec<Symbol> {
        let symbol = |row| {
            outcome
                .predicates
                .iter()
                .rev()
                .fold(0, |bits, it| 2 * bits + Symbol::from(it.holds(self.table, row)))
        };
        let mut word = Vec::from_iter(self.rows(trace, outcome).into_iter().map(symbol));
        match (outcome.endings[trace].course, word.last_mut()) {
            (Course::Reached, Some(last)) => *last = REACHED,
            (Course::Missed, Some(last)) => *last = MISSED,
            _ => {}
        }
        word
    }

    /// Whether a trace counts against the property, whatever its missing cells held.
    fn is_hit(&self, ending: &Ending) -> bool {
        self.question.is_against(ending.course) && !ending.is_unsure
    }

    /// Whether traces that the chain has not seen stay inside it and are hits more often than the threshold.
    fn test(
        &mut self,
        chain: &Chain,
        threshold: f64,
        held_back: &[usize],
        logged: usize,
        outcome: &mut Outcome,
    ) -> Result<Option<bool>> {
        let mut test =
            Sequential::new(threshold, outcome.indifference, [self.options.alpha / 2.0, self.options.beta]);
        for trace in held_back.iter().copied().chain(logged..) {
            if !self.has(trace + 1, outcome)? {
                break;
            }
            let is_inside = |word: Vec<Symbol>| chain.follow(&word).count() == word.len();
            if let Some(answer) =
                test.observe(self.is_hit(&outcome.endings[trace]) && is_inside(self.word(trace, outcome)))
            {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }

    /// A predicate for the transition that the chain's runs take most in excess of the traces.
    fn refine(
        &self,
        chain: &Chain,
        training: &[usize],
        words: &[Vec<Symbol>],
        outcome: &Outcome,
        rng: &mut ChaCha8Rng,
    ) -> Result<Option<Predicate>> {
        let (mut steps, mut weights) = (
            Vec::from_iter(chain.steps().map(|step| (-(step.2 as f64), step))),
            vec![0.0; chain.symbols.len()],
        );
        weights[0] = words.len() as f64;
        for _ in 0..outcome.horizon.min(MOST_ROWS) {
            let before = std::mem::replace(&mut weights, vec![0.0; chain.symbols.len()]);
            for (excess, (from, to, _, probability)) in &mut steps {
                *excess += before[*from] * *probability;
                weights[*to] += before[*from] * *probability;
            }
        }
        steps.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut visits = vec![Vec::new(); chain.symbols.len()];
        for (&trace, word) in training.iter().zip(words) {
            let states = Vec::from_iter(chain.follow(word));
            states
                .windows(2)
                .zip(self.rows(trace, outcome))
                .for_each(|(pair, row)| visits[pair[0]].push((row, pair[1])));
        }
        for (_, (from, to, ..)) in steps.into_iter().filter(|(_, step)| step.0 != 0 && step.3 < 1.0).take(20)
        {
            (self.poll)()?;
            let classes = [false, true].map(|takes| {
                let rows = Vec::from_iter(
                    visits[from].iter().filter(|visit| (visit.1 == to) == takes).map(|visit| visit.0),
                );
                Vec::from_iter((0..CLASS_ROWS).filter_map(|_| rows.choose(rng).copied()))
            });
            if let Some(predicate) = classes
                .iter()
                .all(|rows| !rows.is_empty())
                .then(|| Predicate::learn(self.table, &classes, rng))
                .flatten()
            {
                return Ok(Some(predicate));
            }
        }
        Ok(None)
    }

    /// Returns whether a counterexample was confirmed.
    fn learn(&mut self, outcome: &mut Outcome) -> Result<bool> {
        let (logged, mut rng) = (outcome.endings.len(), ChaCha8Rng::seed_from_u64(self.options.seed));
        let (mut training, mut rows) = (Vec::from_iter(0..logged), 0);
        training.shuffle(&mut rng);
        let fits = |&&trace: &&usize| {
            rows += Self::length(trace, outcome);
            rows < MOST_ROWS
        };
        let most = if self.sampler.is_some() { logged } else { logged.div_ceil(2) };
        let count = training.iter().take(most).take_while(fits).count().max(1);
        // The trace that did not fit was picked out by its length, so it is no fair sample.
        let held_back = training.split_off(count).split_off(usize::from(count < most));
        loop {
            let words = Vec::from_iter(training.iter().map(|&trace| self.word(trace, outcome)));
            let Some(chain) = Chain::learn(&words, self.poll)? else { return Ok(false) };
            let reaches = (self.check)(&chain, outcome.horizon)?;
            let value = if self.question.wants_goal { 1.0 - reaches } else { reaches };
            let (mut step, mut answer, mut predicate) =
                ("the chain has no counterexample".to_string(), None, None);
            if let Some(threshold) = self.question.threshold.filter(|&it| value > it && it > 0.0 && it < 1.0)
            {
                answer = self.test(&chain, threshold, &held_back, logged, outcome)?;
                if answer != Some(true)
                    && outcome.predicates.len() < MOST_PREDICATES
                    && outcome.interval[0] <= threshold
                {
                    predicate = self.refine(&chain, &training, &words, outcome, &mut rng)?;
                }
                step = answer
                    .map_or("too few traces to test the counterexample", |is_real| {
                        if is_real { "the counterexample is real" } else { "spurious" }
                    })
                    .into();
                step.extend(predicate.iter().map(|it| format!(": learned {}", it.show(self.table))));
            }
            let round = Round { number: outcome.rounds.len() + 1, states: chain.symbols.len(), value, step };
            (self.show)(&round);
            outcome.rounds.push(round);
            outcome.chain = Some(chain);
            let Some(predicate) = predicate else { return Ok(answer == Some(true)) };
            outcome.predicates.push(predicate);
        }
    }

    /// With a sampler there may be several looks, at twice as many traces each time, and they share the risks.
    fn look(&self, number: u32, traces: usize, outcome: &mut Outcome) {
        let share = if self.sampler.is_some() { 1.0 / f64::from((number + 1) * (number + 2)) } else { 1.0 };
        let risks = [share * self.options.alpha / 2.0, share * self.options.beta];
        let hits = outcome.endings[..traces].iter().filter(|it| self.is_hit(it)).count();
        let unsure = outcome.endings[..traces].iter().filter(|it| it.is_unsure).count();
        // Each bound takes the missing cells at their worst.
        outcome.interval = [confidence(hits, traces, risks)[0], confidence(hits + unsure, traces, risks)[1]];
        outcome.counts = [hits, traces];
        let Some(threshold) = self.question.threshold else { return outcome.verdict = Verdict::Measured };
        let [least, most] = [hits, hits + unsure].map(|count| count as f64 / traces as f64);
        let (nearest, [lower, upper]) =
            (if most < threshold { hits + unsure } else { hits }, outcome.interval);
        // A frequency right at the threshold points to neither side, so take the middle of the wider one.
        let likely = match nearest as f64 / traces as f64 {
            frequency if frequency != threshold => frequency,
            _ => threshold.midpoint(if upper - threshold > threshold - lower { upper } else { lower }),
        };
        let is_met = |value: f64| value < threshold || value == threshold && !self.question.is_strict;
        (outcome.verdict, outcome.wanted) = match outcome.interval {
            [_, upper] if is_met(upper) => (Verdict::Holds, None),
            [lower, _] if !is_met(lower) => (Verdict::Violated, None),
            _ if unsure > 0 && (least..=most).contains(&threshold) => (
                Verdict::Undecided(
                    "it depends on the missing values, which `--missing skip` passes over".into(),
                ),
                None,
            ),
            _ => (
                Verdict::Undecided("the threshold lies within the confidence interval".into()),
                Forecast::new(nearest, traces, likely, threshold, risks),
            ),
        };
    }

    fn decide(&mut self, outcome: &mut Outcome) -> Result<()> {
        let mut traces = outcome.endings.len();
        // If the two disagree, one of them is wrong, and a look has the more traces.
        if self.learn(outcome)? && !matches!(outcome.verdict, Verdict::Holds) {
            (outcome.verdict, outcome.wanted) = (Verdict::Violated, None);
        }
        for number in 1.. {
            traces *= 2;
            if !matches!(outcome.verdict, Verdict::Undecided(_)) || !self.has(traces, outcome)? {
                break;
            }
            self.look(number, traces, outcome);
        }
        Ok(())
    }

    pub fn run(mut self) -> Result<Outcome> {
        let longest = self
            .table
            .traces
            .iter()
            .map(|trace| trace.1.len())
            .max()
            .ok_or(Error::input("the logs have no rows"))?;
        let threshold = self.question.threshold.unwrap_or(0.5);
        let mut outcome = Outcome {
            verdict: Verdict::Measured,
            rounds: Vec::new(),
            chain: None,
            predicates: Vec::new(),
            endings: Vec::new(),
            horizon: self
                .question
                .steps
                .map_or(longest, |steps| longest.min((steps as usize).saturating_add(1))),
            interval: [0.0, 1.0],
            confidence: 1.0 - self.options.alpha / 2.0 - self.options.beta,
            counts: [0, 0],
            indifference: self.options.indifference.unwrap_or(threshold.min(1.0 - threshold) / 2.0),
            risk: None,
            wanted: None,
        };
        self.has(0, &mut outcome)?;
        self.look(0, outcome.endings.len(), &mut outcome);
        match (self.decide(&mut outcome), &mut outcome.verdict) {
            (Err(error), Verdict::Undecided(reason)) if error.kind == ErrorKind::Limit => {
                *reason = error.message
            }
            (Err(error), _) if error.kind != ErrorKind::Limit => return Err(error),
            _ => {}
        }
        outcome.risk = match outcome.verdict {
            Verdict::Holds => Some(self.options.beta),
            Verdict::Violated => Some(self.options.alpha),
            _ => None,
        };
        Ok(outcome)
    }
}
