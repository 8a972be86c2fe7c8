//! A strategy with memory and chance, decision by decision.

use std::collections::BTreeMap;

use mtbdd::{Bdd, Direction, Level};
use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;

use crate::multi::{Arena, Mixture};
use crate::solve::{Graph, Strategy};
use crate::symbolic::{MEMORY, System};

/// Where several have the same state and memory, one of them is drawn uniformly.
#[derive(Clone)]
pub struct Decision {
    pub state: Vec<i32>,
    /// It is 0 at the start.
    pub memory: usize,
    pub choice: usize,
    pub next_memory: usize,
}

/// Up to `most` decisions in all.
pub fn decisions(mixture: &Mixture, mut most: usize) -> Result<Vec<(Rational, Vec<Decision>)>> {
    let part = |(share, strategy): &(Rational, Strategy)| {
        Ok((share.clone(), list(&mixture.arena, strategy, &mut most)?))
    };
    mixture.parts.iter().map(part).collect()
}

fn list(arena: &Arena, strategy: &Strategy, room: &mut usize) -> Result<Vec<Decision>> {
    let (system, graph) = (&arena.unsettled, Graph::new(&arena.unsettled)?);
    let flag = system.space.kernel().variable(2 * system.free_memory(1)?.start)?;
    let takes = strategy.takes.iter().map(|takes| takes.exists(&flag)).collect::<mtbdd::Result<Vec<_>>>()?;
    let (moving, settling) = takes.split_at(system.choices.len());
    // The memory is the automata's states, and the ending that has been chosen, counting from 1.
    let mut stages = vec![(0, 0, Strategy { takes: moving.to_vec() })];
    for (number, (ending, entries)) in (1..).zip(arena.endings.iter().zip(settling)) {
        let zone = ending.zone.and(&system.reachable)?;
        let risky = graph.unsafe_in(&zone, &ending.pair.banned)?;
        let takes =
            system.choices.iter().zip(risky).map(|(choice, risky)| choice.enabled.and(&zone)?.minus(&risky));
        let staying = Strategy { takes: takes.collect::<mtbdd::Result<_>>()? };
        let later = staying.region(&System { initial: entries.clone(), ..system.clone() })?;
        stages.extend([(0, number, staying.within(entries)?), (number, number, staying.within(&later)?)]);
    }

    let (mut numbers, mut found) = (BTreeMap::from([((0, Vec::new()), 0)]), Vec::new());
    let mut number = |ending: usize, state: &Bdd| {
        let ones = state.first().into_iter().flatten().filter(|level: &Level| MEMORY.contains(&(level / 2)));
        let fresh = numbers.len();
        *numbers.entry((ending, ones.collect())).or_insert(fresh)
    };
    for (ending, next_ending, Strategy { takes }) in stages {
        for (choice, mut rest) in takes.into_iter().enumerate() {
            let left = usize::try_from(system.count(&rest)).ok().and_then(|count| room.checked_sub(count));
            *room = left.ok_or_else(|| Error::limit("the strategy has too many decisions for a file"))?;
            while let Some((one, state)) = system.one_of(&rest)?.zip(system.encoding.pick(&rest)) {
                let next = system.space.step(
                    Direction::Forward,
                    &system.choices[choice].relation,
                    &one,
                    &system.reachable,
                )?;
                found.push(Decision {
                    state,
                    memory: number(ending, &one),
                    choice,
                    next_memory: number(next_ending, &next),
                });
                rest = rest.minus(&one)?;
            }
        }
    }
    found.sort_by(|a, b| (a.memory, &a.state).cmp(&(b.memory, &b.state)));
    Ok(found)
}
