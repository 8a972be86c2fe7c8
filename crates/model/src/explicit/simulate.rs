//! Random traces.

use std::ops::Range;

use pscv_base::error::Result;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::initial::Sampler;
use super::step::{Effect, Step};
use crate::table::{Branch, Table};
use crate::{Model, ModelKind};

#[derive(Clone, Copy, Debug)]
pub struct Simulation {
    pub traces: u64,
    /// A trace has at most one more state than this.
    pub max_steps: u64,
    pub seed: u64,
}

/// Calls `visit` with the trace's number, from 0, and each of its states in turn with the time at which it is entered.
/// That counts steps, except in a CTMC.
///
/// Choices are uniform, and so are initial states as far as `Sampler::draw` says. A trace ends early at a
/// deadlock, or at a state that can only loop to itself.
pub fn simulate(
    model: &Model,
    settings: &Simulation,
    visit: &mut impl FnMut(u64, f64, &[i32]) -> Result<()>,
) -> Result<()> {
    let mut rng = ChaCha8Rng::seed_from_u64(settings.seed);
    if let Some(table) = &model.table {
        return (0..settings.traces).try_for_each(|trace| {
            walk(table, settings.max_steps, &mut rng, &mut |time, state| {
                visit(trace, time, &table.valuation(state))
            })
        });
    }
    let sampler = Sampler::new(model)?;
    let mut step = Step::new();
    for trace in 0..settings.traces {
        let (mut state, mut time) = (sampler.draw(&mut rng)?, 0.0);
        visit(trace, time, &state)?;
        for _ in 0..settings.max_steps {
            step.compute(model, &state)?;
            if !step.can_leave() {
                break;
            }
            if model.kind == ModelKind::Ctmc {
                time += race(&step, &mut state, &mut rng);
            } else {
                advance(&step, &mut state, &mut rng);
                time += 1.0;
            }
            visit(trace, time, &state)?;
        }
    }
    Ok(())
}

/// One trace through a table.
fn walk(
    table: &Table,
    steps: u64,
    rng: &mut ChaCha8Rng,
    visit: &mut dyn FnMut(f64, u32) -> Result<()>,
) -> Result<()> {
    let mut state = table.initial()[rng.random_range(0..table.initial().len())];
    let mut time = 0.0;
    visit(time, state)?;
    for _ in 0..steps {
        if table.branches_of(table.choices(state)).iter().all(|branch| branch.target == state) {
            break;
        }
        let row = table.row(rng.random_range(table.choices(state)));
        if table.kind == ModelKind::Ctmc {
            state = draw(row, |branch| table.number(branch.lower).roughly(), rng).target;
            time += delay(table.sum(row).roughly(), rng);
        } else {
            let bounds = |it: &Branch| [it.lower, it.upper].map(|id| table.number(id).roughly().min(1.0));
            let share = share(row.iter().map(bounds));
            state = draw(row, |branch| at_share(bounds(branch), share), rng).target;
            time += 1.0;
        }
        visit(time, state)?;
    }
    Ok(())
}

/// Draws each part separately, since the combinations may be too many to list.
fn advance(step: &Step<f64>, state: &mut [i32], rng: &mut ChaCha8Rng) {
    // Keeps the sum over interactions finite.
    const MAX_CHOICES: f64 = 1e290;
    let choices = |(_, parts): &(usize, Range<usize>)| {
        step.parts[parts.clone()].iter().map(|part| part.len() as f64).product::<f64>().min(MAX_CHOICES)
    };
    let (_, parts) = draw(&step.interactions, choices, rng);
    for part in &step.parts[parts.clone()] {
        let (_, effects) = &step.commands[rng.random_range(part.clone())];
        let effects = &step.effects[effects.clone()];
        let bounds = |effect: &Effect<f64>| [effect.lower, effect.upper];
        let share = share(effects.iter().map(bounds));
        step.apply(draw(effects, |effect| at_share(bounds(effect), share), rng), state);
    }
}

/// Takes the transition that fires first, and returns how long that took (Gillespie, "Exact stochastic simulation of
/// coupled chemical reactions").
fn race(step: &Step<f64>, state: &mut [i32], rng: &mut ChaCha8Rng) -> f64 {
    let effects = |part: &Range<usize>| {
        &step.effects[step.commands[part.start].1.start..step.commands[part.end - 1].1.end]
    };
    let rate = |(_, parts): &(usize, Range<usize>)| {
        let of_part = |part| effects(part).iter().map(|effect| effect.lower).sum::<f64>();
        step.parts[parts.clone()].iter().map(of_part).product::<f64>()
    };
    for part in &step.parts[draw(&step.interactions, rate, rng).1.clone()] {
        step.apply(draw(effects(part), |effect| effect.lower, rng), state);
    }
    delay(step.interactions.iter().map(rate).sum(), rng)
}

fn delay(rate: f64, rng: &mut ChaCha8Rng) -> f64 {
    -(-rng.random::<f64>()).ln_1p() / rate
}

/// The fraction of the way up every interval at which the probabilities sum to 1.
fn share(bounds: impl Iterator<Item = [f64; 2]>) -> f64 {
    let [lowers, uppers] = bounds.fold([0.0; 2], |sums, it| [sums[0] + it[0], sums[1] + it[1]]);
    if uppers > lowers { ((1.0 - lowers) / (uppers - lowers)).clamp(0.0, 1.0) } else { 0.0 }
}

fn at_share([lower, upper]: [f64; 2], share: f64) -> f64 {
    lower + share * (upper - lower)
}

/// One of the items, which are not empty, in proportion to its weight.
fn draw<'a, T>(items: &'a [T], weight: impl Fn(&T) -> f64, rng: &mut ChaCha8Rng) -> &'a T {
    let (last, others) = (&items[items.len() - 1], &items[..items.len() - 1]);
    if others.is_empty() {
        return last;
    }
    let mut rest = rng.random::<f64>() * items.iter().map(&weight).sum::<f64>();
    let passes = |item: &&T| {
        rest -= weight(item);
        rest < 0.0
    };
    others.iter().find(passes).unwrap_or(last)
}
