//! The matrix of the unknown states, from their diagrams.

use mtbdd::{Add, Algebra, Direction};
use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use pscv_numeric::{Entry, ExactLabel, Matrix};
use rustc_hash::FxHashMap;

use crate::solve::Settings;
use crate::solve::equations::Equations;
use crate::solve::lists::{Odd, Plan};
use crate::symbolic::{Exact, Numbers};

/// A packed terminal holds a probability's index, and above it the index of a reward.
const SHIFT: f64 = (1u64 << 26) as f64;
/// Multiplying a node takes about as long as scaling so many rows.
const STATES_FOR_A_NODE: usize = 32;

pub fn list(equations: &Equations, odd: &Odd, settings: Settings) -> Result<Matrix> {
    let (system, numbers) = (&equations.system, &equations.system.encoding.numbers);
    if system.is_deterministic
        && let [jump, others @ ..] = &system.choices[..]
        && let (None, Some([rates, sojourns])) = (jump.matrix.ready(), jump.matrix.factors())
        && rates.writes.len() == system.variables.len()
        && sojourns.writes.is_empty()
        && STATES_FOR_A_NODE * rates.matrix.indices().nodes() > odd.states()
    {
        // The product of a CTMC's rates and sojourns is a far larger diagram than either.
        let others = others.iter().map(|choice| choice.matrix.whole());
        let matrices = [Ok(&rates.matrix)].into_iter().chain(others).map(|it| Ok(it?.indices().clone()));
        let matrix = list_packed(&matrices.collect::<mtbdd::Result<Vec<_>>>()?, numbers, odd, settings)?;
        let scales = sojourns.matrix.on(&jump.enabled, &numbers.real(Real::ONE)?)?;
        let rewards = equations.rewards().map_or(Ok(numbers.zero()), |it| system.by_state(it))?;
        return Ok(scaled(matrix, odd, &scales, &rewards));
    }
    let mut diagrams = Vec::new();
    for (index, choice) in system.choices.iter().enumerate() {
        let mut packed = choice.matrix.whole()?.indices().clone();
        if let Some(rewards) = equations.rewards() {
            let rewards = rewards[index].indices().within(&choice.relation)?.map(|it| it * SHIFT)?;
            packed = packed.combine(&rewards, Algebra::Sum, |a, b| a + b)?;
        }
        diagrams.push(packed);
    }
    list_packed(&diagrams, numbers, odd, settings)
}

fn bounds(numbers: &Numbers, index: f64) -> (Rational, Rational) {
    let rational = |value: &Real| value.finite().cloned().unwrap_or_default();
    numbers.interval(index).map(|it| (rational(&it.lower), rational(&it.upper))).unwrap_or_default()
}

/// A chain with each row multiplied by its state's scale, and given its reward.
fn scaled(mut matrix: Matrix, odd: &Odd, scales: &Exact, rewards: &Exact) -> Matrix {
    let numbers = scales.numbers();
    let [scales, rewards] =
        [scales, rewards].map(|it| odd.read(it, 0, |it| numbers.index(Some(it.clone())) as u32));
    let (mut exact, mut ids) = (Vec::new(), FxHashMap::default());
    for ((row, scale), reward) in matrix.starts.windows(2).zip(scales).zip(rewards) {
        for (place, entry) in matrix.entries[row[0] as usize..row[1] as usize].iter_mut().enumerate() {
            let label = *ids.entry((entry.label(), scale, reward)).or_insert_with(|| {
                let [scale, reward] = [scale, reward].map(|it| bounds(numbers, it.into()).0);
                exact.push(ExactLabel::new(
                    &matrix.exact[entry.label()].lower * scale,
                    Rational::ZERO,
                    reward,
                ));
                exact.len() as u32 - 1
            });
            let plain = Entry::new(entry.column, label);
            *entry = if place == 0 { plain.first_of_choice() } else { plain };
        }
    }
    matrix.relabel(exact);
    matrix
}

/// One diagram for each choice.
fn list_packed(diagrams: &[Add], numbers: &Numbers, odd: &Odd, settings: Settings) -> Result<Matrix> {
    if numbers.len() as f64 >= SHIFT {
        return Err(Error::limit("the model has too many distinct numbers for a sparse matrix"));
    }
    let (mut terminals, mut ids) = (Vec::new(), FxHashMap::default());
    let label = |terminal: f64| {
        *ids.entry(terminal as u64).or_insert_with(|| {
            terminals.push(terminal);
            terminals.len() as u32 - 1
        })
    };
    let plan = Plan::new(odd, Direction::Forward, diagrams.iter().map(Add::root), label);
    let plan = plan.ok_or_else(|| {
        Error::limit("the transitions are too many for a sparse matrix").remedy("use `--engine mtbdd`")
    })?;
    let total = plan.entries();
    let room = settings.memory.saturating_sub(numbers.kernel.bytes() + 48 * odd.states());
    if total >= u64::from(u32::MAX)
        || total as usize > room / 20
        || !mtbdd::has_room(8 * total as usize + 36 * odd.states())
    {
        return Err(Error::limit(format!("{total} transitions are too many for a sparse matrix"))
            .remedy("use `--engine mtbdd`"));
    }
    let (starts, entries) =
        plan.list(settings.threads, &numbers.kernel.stop_flag(), |_, is_first, column, label| {
            if is_first { Entry::new(column, label).first_of_choice() } else { Entry::new(column, label) }
        })?;
    let exact = terminals.into_iter().map(|terminal| {
        let ((lower, upper), (reward, _)) =
            (bounds(numbers, terminal % SHIFT), bounds(numbers, (terminal / SHIFT).floor()));
        ExactLabel::new(lower.clone(), upper - lower, reward)
    });
    Ok(Matrix::with_labels(starts, entries, exact.collect()))
}
