//! The matrix of the unknown states, from their diagrams.

use mtbdd::{Algebra, Direction};
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_numeric::{Entry, ExactLabel, Matrix};
use rustc_hash::FxHashMap;

use crate::solve::Settings;
use crate::solve::equations::Equations;
use crate::solve::lists::{Odd, Plan};

pub fn list(equations: &Equations, odd: &Odd, settings: Settings) -> Result<Matrix> {
    let (system, numbers) = (&equations.system, &equations.system.encoding.numbers);
    // A terminal of `diagrams` holds a probability's index, and above it the index of a reward.
    const SHIFT: f64 = (1u64 << 26) as f64;
    let mut diagrams = Vec::new();
    for (index, choice) in system.choices.iter().enumerate() {
        let rewards = equations
            .rewards()
            .map(|rewards| rewards[index].indices().within(&choice.relation))
            .transpose()?;
        let pack = |rewards: mtbdd::Add| {
            choice
                .matrix
                .whole()?
                .indices()
                .combine(&rewards.map(|it| it * SHIFT)?, Algebra::Sum, |a, b| a + b)
        };
        diagrams.push(rewards.map_or(Ok(choice.matrix.whole()?.indices().clone()), pack)?);
    }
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
    let plan = Plan::new(odd, Direction::Forward, diagrams.iter().map(mtbdd::Add::root), label);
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
    let rational = |value: &Real| value.finite().cloned().unwrap_or_default();
    let bounds = |index: f64| {
        numbers.interval(index).map(|it| (rational(&it.lower), rational(&it.upper))).unwrap_or_default()
    };
    let exact = terminals.into_iter().map(|terminal| {
        let ((lower, upper), (reward, _)) = (bounds(terminal % SHIFT), bounds((terminal / SHIFT).floor()));
        ExactLabel::new(lower.clone(), upper - lower, reward)
    });
    Ok(Matrix::with_labels(starts, entries, exact.collect()))
}
