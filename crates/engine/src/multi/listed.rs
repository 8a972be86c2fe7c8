//! An arena as one sparse matrix, which serves all weights: only its table of labels changes.

use mtbdd::{Add, Algebra, Bdd, Direction};
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};
use pscv_base::{Optimum, trace};
use pscv_numeric::{Aim, Entry, ExactLabel, Matrix, Pair, Partial, spare};
use rustc_hash::FxHashMap;

use crate::solve::{Engine, Odd, Plan, Settings, Strategy};
use crate::symbolic::{Exact, System};

/// Beyond this, the reductions of the pipeline may save more than a matrix does.
const MOST_STATES: f64 = 4e6;

/// What an entry's label stands for.
struct Meaning {
    choice: u32,
    probability: Rational,
    /// By objective.
    costs: Vec<Rational>,
}

pub struct Listed {
    odd: Odd,
    initial: u32,
    meanings: Vec<Meaning>,
    matrix: Matrix,
    settings: Settings,
}

/// A strategy, as the chain that it makes from the initial state.
pub struct Chain {
    starts: Vec<u32>,
    entries: Vec<Entry>,
    /// By row: the arena's state.
    states: Vec<u32>,
}

/// Numbers the lists that grow by one terminal at a time. 0 is no list.
#[derive(Default)]
struct Lists {
    numbers: FxHashMap<(u64, u64), f64>,
    parts: Vec<(f64, f64)>,
}

impl Lists {
    fn number(&mut self, list: f64, last: f64) -> f64 {
        *self.numbers.entry((list as u64, last as u64)).or_insert_with(|| {
            self.parts.push((list, last));
            self.parts.len() as f64
        })
    }

    /// The last comes first.
    fn unwind(&self, list: f64) -> Vec<f64> {
        let parts = |list: f64| (list > 0.0).then(|| self.parts[list as usize - 1]);
        std::iter::successors(parts(list), |it| parts(it.0)).map(|it| it.1).collect()
    }
}

impl Listed {
    /// `None` if the arena is better left in diagrams. `costs` are by objective and choice.
    pub fn new(
        system: &System,
        pending: &Bdd,
        costs: &[Vec<Exact>],
        settings: Settings,
    ) -> Result<Option<Self>> {
        let (numbers, states) = (&system.encoding.numbers, system.count(pending).to_f64().value());
        let most = match settings.engine {
            Engine::Mtbdd => 0.0,
            Engine::Auto => settings.most_listed().min(MOST_STATES),
            Engine::Sparse => settings.most_listed(),
        };
        if states > most || settings.epsilon == 0.0 || !system.initial.meets(pending)? {
            return Ok(None);
        }
        numbers.kernel.spend(2 * states as u64)?;
        let odd = Odd::new(&system.space, pending, &numbers.zero())?;
        // A terminal becomes the list of its choice, its probability and its costs.
        let (mut lists, mut diagrams) = (Lists::default(), Vec::new());
        for (index, choice) in system.choices.iter().enumerate() {
            let list = lists.number(0.0, index as f64);
            let mut diagram = choice
                .matrix
                .whole()?
                .indices()
                .map(|it| if it == 0.0 { 0.0 } else { lists.number(list, it) })?;
            for costs in costs {
                let append =
                    |earlier: f64, cost| if earlier == 0.0 { 0.0 } else { lists.number(earlier, cost) };
                diagram = diagram.combine(costs[index].indices(), Algebra::Any, append)?;
            }
            diagrams.push(diagram);
        }
        let (mut terminals, mut labels) = (Vec::new(), FxHashMap::default());
        let label = |terminal: f64| {
            *labels.entry(terminal as u64).or_insert_with(|| {
                terminals.push(terminal);
                terminals.len() as u32 - 1
            })
        };
        let fits = |plan: &Plan| {
            let bytes = (plan.entries() as usize).saturating_mul(20).saturating_add(80 * odd.states());
            plan.entries() < 1 << 31
                && bytes < settings.memory.saturating_sub(numbers.kernel.bytes())
                && mtbdd::has_room(bytes)
        };
        let Some(plan) =
            Plan::new(&odd, Direction::Forward, diagrams.iter().map(Add::root), label).filter(fits)
        else {
            return Ok(None);
        };
        let (starts, entries) =
            plan.list(settings.threads, &numbers.kernel.stop_flag(), |_, is_first, column, label| {
                if is_first { Entry::new(column, label).first_of_choice() } else { Entry::new(column, label) }
            })?;
        let exactly = |&index: &f64| match numbers.interval(index) {
            Some(value) => value.lower.finite().filter(|_| value.is_point()).cloned(),
            None => Some(Rational::ZERO),
        };
        let meaning = |terminal: f64| {
            let mut list = lists.unwind(terminal);
            let (choice, probability) = (list.pop()? as u32, exactly(&list.pop()?)?);
            Some(Meaning {
                choice,
                probability,
                costs: list.iter().rev().map(exactly).collect::<Option<_>>()?,
            })
        };
        let Some(meanings) = terminals.into_iter().map(meaning).collect() else { return Ok(None) };
        let is_initial = odd.read(&numbers.indicator(&system.initial), false, |it| it.lower == Real::ONE);
        let initial = is_initial.iter().position(|&it| it).unwrap_or_default() as u32;
        let matrix = Matrix::with_labels(starts, entries, Vec::new());
        trace::phase(|| format!("listed {} transitions", matrix.entries.len()));
        Ok(Some(Self { odd, initial, meanings, matrix, settings }))
    }

    fn labels(&self, cost: impl Fn(&[Rational]) -> Rational) -> Vec<ExactLabel> {
        let label = |it: &Meaning| ExactLabel::new(it.probability.clone(), Rational::ZERO, cost(&it.costs));
        self.meanings.iter().map(label).collect()
    }

    /// A lower bound on the weighted cost of any strategy, and a strategy that comes close to it.
    pub fn optimise(&mut self, weights: &[Rational], epsilon: f64) -> Result<(Rational, Chain)> {
        let labels = self.labels(|costs| pscv_base::simplex::dot(weights, costs));
        self.matrix.relabel(labels);
        let (floor, strategy) = self.on(&self.matrix, epsilon, |question| {
            let values = question.enclose(u64::MAX)?.values;
            Ok((values[self.initial as usize][0], question.cheapest_strategy(&values)?))
        })?;
        trace::phase(|| "picked a strategy".into());
        let (starts, entries, states) = self.matrix.chain(&strategy, self.initial);
        Ok((Rational::try_from(floor).unwrap_or_default(), Chain { starts, entries, states }))
    }

    /// Bounds on each of so many costs.
    pub fn evaluate(&self, chain: &Chain, costs: usize, epsilon: f64) -> Result<Vec<Pair>> {
        let mut matrix = Matrix::with_labels(chain.starts.clone(), chain.entries.clone(), Vec::new());
        let each = |index: usize| {
            matrix.relabel(self.labels(|costs| costs[index].clone()));
            self.on(&matrix, epsilon, |question| Ok(question.enclose(u64::MAX)?.values[0]))
        };
        (0..costs).map(each).collect()
    }

    /// The same strategy in diagrams, for a system with so many choices.
    pub fn strategy(&self, chain: &Chain, choices: usize) -> Result<Strategy> {
        let mut takes = vec![Vec::new(); choices];
        for (&state, row) in chain.states.iter().zip(chain.starts.windows(2)).filter(|it| it.1[0] < it.1[1]) {
            takes[self.meanings[chain.entries[row[0] as usize].label()].choice as usize].push(state);
        }
        takes.iter_mut().for_each(|states| states.sort_unstable());
        Ok(Strategy { takes: takes.iter().map(|states| self.odd.set(states)).collect::<mtbdd::Result<_>>()? })
    }

    /// The settled states are the first column beyond the others, which is where a goal is expected.
    fn on<T>(&self, matrix: &Matrix, epsilon: f64, work: impl FnOnce(Partial) -> Result<T>) -> Result<T> {
        let kernel = self.odd.space.kernel();
        kernel.spend(matrix.states() as u64)?;
        let (stop, free) =
            (kernel.stop_flag(), spare(matrix.states()).saturating_add(8 * matrix.entries.len()));
        work(Partial {
            matrix,
            aim: Aim::RewardUntil,
            optimum: Optimum::Min,
            certifies: false,
            threads: self.settings.threads,
            memory: self.settings.memory.saturating_sub(kernel.bytes()).min(free),
            // It is meant for runs of some thousand steps. Where that leaves a gap, the search asks for more.
            slack: epsilon * 1e-4,
            is_stopped: &|| stop.load(std::sync::atomic::Ordering::Relaxed),
        })
    }
}
