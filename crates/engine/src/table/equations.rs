//! From a question about a table to a matrix of the states that the graph does not settle.

use pscv_base::error::{Result, Stop};
use pscv_base::memory::has_room;
use pscv_base::real::Rational;
use pscv_model::Structure;
use pscv_model::table::{Fit, NumberId, Table};
use pscv_numeric::{Aim, Entry, ExactLabel, Horizon, Matrix, Partial, Players, Sink, Task, spare};
use rustc_hash::FxHashMap;

use super::question::Question;
use crate::solve::Settings;

/// So many labels are remembered. A table in which they hardly repeat would only fill the memory.
const MOST_KNOWN: usize = 1 << 18;
/// About what the solvers take for a state, for an entry and for a label.
const BYTES: [usize; 3] = [64, 20, 208];

pub type IsStopped<'a> = &'a (dyn Fn() -> bool + Sync);

pub struct Equations {
    pub matrix: Matrix,
    pub horizon: Horizon,
    /// What the unknown states start from.
    pub start: f64,
    /// The values of the columns after those of the states.
    pub known: [f64; 2],
    /// The column of each initial state.
    pub wanted: Vec<u32>,
}

impl Equations {
    pub fn new(
        table: &Table,
        question: &Question,
        settings: Settings,
        is_stopped: IsStopped,
    ) -> Result<Self> {
        let is_met = table.search(|state| question.endings[state as usize].is_some());
        let is_open = |&state: &u32| is_met[state as usize] && question.endings[state as usize].is_none();
        let open = Vec::from_iter((0..table.states()).filter(is_open));
        let sink = |ending: &Option<Sink>| (open.len() + ending.unwrap_or(Sink::Failure) as usize) as u32;
        let mut columns = Vec::from_iter(question.endings.iter().map(sink));
        (0..).zip(&open).for_each(|(column, &state)| columns[state as usize] = column);
        let matrix = matrix(table, question, &open, &columns, settings.memory, is_stopped)?;
        matrix.refuse_overflow()?;
        let wanted = table.initial().iter().map(|&state| columns[state as usize]).collect();
        let Question { aim, polarity, optimum, .. } = *question;
        // Staying among the unknown states for ever fails the until, and fulfils its negation.
        let (horizon, start, known) = match aim {
            Aim::Probability(_) if polarity.is_negated() => (Horizon::Greatest, 1.0, [0.0, 1.0]),
            Aim::Probability(_) => (Horizon::Least, 0.0, [1.0, 0.0]),
            Aim::RewardUntil | Aim::Cumulative(_) => (Horizon::Greatest, 0.0, [0.0, f64::INFINITY]),
        };
        let mut equations =
            Self { matrix, horizon: aim.steps().map_or(horizon, Horizon::Steps), start, known, wanted };
        if aim.steps().is_none() {
            let Settings { threads, memory, .. } = settings;
            let (matrix, optimum) =
                (&equations.matrix, if polarity.is_negated() { optimum.opposite() } else { optimum });
            let whole =
                Partial { matrix, aim, optimum, certifies: false, threads, memory, slack: 0.0, is_stopped };
            equations.drop_settled(&whole.settled()?, f64::from(aim.is_probability()));
        }
        Ok(equations)
    }

    /// A settled state joins the goal if it has the value `of_goal`, and otherwise the other sink.
    fn drop_settled(&mut self, settled: &[Option<f64>], of_goal: f64) {
        let (count, mut next) = (settled.iter().filter(|it| it.is_none()).count() as u32, 0..);
        let column = |value: &Option<f64>| {
            value.map_or_else(|| next.next().unwrap_or(0), |it| count + u32::from(it != of_goal))
        };
        let columns = Vec::from_iter(settled.iter().map(column).chain([count, count + 1]));
        let Matrix { starts, entries, .. } = &mut self.matrix;
        let (mut kept, mut end) = (vec![0], 0);
        for (row, _) in starts.windows(2).zip(settled).filter(|(_, value)| value.is_none()) {
            for at in row[0] as usize..row[1] as usize {
                entries[end] = entries[at].to(columns[entries[at].column as usize]);
                end += 1;
            }
            kept.push(end as u32);
        }
        *starts = kept;
        entries.truncate(end);
        self.wanted.iter_mut().for_each(|column| *column = columns[*column as usize]);
    }

    pub fn task<'a>(
        &'a self,
        question: &Question,
        settings: Settings,
        is_stopped: IsStopped<'a>,
    ) -> Task<'a> {
        let (matrix, states) = (&self.matrix, self.matrix.states());
        let taken = 32 * states + 8 * matrix.entries.len() + BYTES[2] * matrix.exact.len();
        Task {
            matrix,
            players: Players::both(question.optimum),
            horizon: self.horizon,
            has_rewards: question.rewards.is_some(),
            certifies: false,
            threads: settings.threads,
            room: settings.memory.saturating_sub(taken).min(spare(states).saturating_sub(32 * states)),
            is_stopped,
            enough: None,
            meter: None,
        }
    }

    /// By column.
    pub fn starting_values(&self) -> impl Iterator<Item = f64> {
        std::iter::repeat_n(self.start, self.matrix.states()).chain(self.known)
    }
}

fn matrix(
    table: &Table,
    question: &Question,
    open: &[u32],
    columns: &[u32],
    memory: usize,
    is_stopped: IsStopped,
) -> Result<Matrix> {
    let total: usize = open.iter().map(|&state| table.branches_of(table.choices(state)).len()).sum();
    let fixed = BYTES[0] * open.len() + BYTES[1] * total;
    if fixed > memory || !has_room(8 * total) {
        return Err(Stop::Memory.into());
    }
    let (mut starts, mut entries, mut labels) = (vec![0], Vec::with_capacity(total), Vec::new());
    let mut known = FxHashMap::<(Fit, [NumberId; 4]), u32>::default();
    for &state in open {
        if is_stopped() {
            return Err(Stop::Signal.into());
        }
        for choice in table.choices(state) {
            let earned = match question.rewards {
                Some(Structure::Written(index)) => {
                    [table.rewards[index].of_state(state), table.rewards[index].of_choice(choice)]
                }
                Some(Structure::Steps) => [1, 0],
                None => [0, 0],
            };
            let (row, first) = (table.row(choice), entries.len());
            let fit = table.fit(row);
            for &branch in row {
                let key = (fit.clone(), [branch.lower, branch.upper, earned[0], earned[1]]);
                let label = *known.entry(key).or_insert_with(|| {
                    let [lower, upper] = table.bounds(branch, &fit);
                    let width = if fit == Fit::AsWritten { upper - &lower } else { Rational::ZERO };
                    let reward = table.number(earned[0]).plus(table.number(earned[1])).rational();
                    labels.push(ExactLabel::new(lower, width, reward));
                    labels.len() as u32 - 1
                });
                entries.push(Entry::new(columns[branch.target as usize], label));
            }
            entries[first] = entries[first].first_of_choice();
        }
        starts.push(entries.len() as u32);
        if known.len() > MOST_KNOWN {
            known.clear();
        }
        if fixed + BYTES[2] * labels.len() > memory {
            return Err(Stop::Memory.into());
        }
    }
    Ok(Matrix::with_labels(starts, entries, labels))
}
