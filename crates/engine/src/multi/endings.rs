//! The ways in which a run can settle, and the part of the system from which it surely can.
//!
//! Settling in end components is from Etessami, Kwiatkowska, Vardi and Yannakakis, "Multi-objective model checking
//! of Markov decision processes".

use mtbdd::Bdd;
use pscv_automata::Condition;
use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_numeric::Coalition;

use super::{Objective, Subject};
use crate::solve::{Graph, RabinPair, Rules, earning, united};
use crate::symbolic::{AcceptanceAtom, Event as _, Exact, System};

const MOST_ENDINGS: usize = 1 << 12;

/// Staying in a zone for ever, with no more cost and no change of mind about a weak event.
#[derive(Clone)]
pub struct Ending {
    /// The objectives, among those whose events are not weak, that it meets.
    pub meets: Vec<usize>,
    pub pair: RabinPair,
    pub zone: Bdd,
    /// The states of `zone` that have no ending at least as good before this one.
    pub entries: Bdd,
}

pub struct Endings {
    /// Without the choices after which settling is no longer certain.
    pub system: System,
    pub endings: Vec<Ending>,
    /// By choice, where it earns a reward that is minimised.
    costly: Vec<Bdd>,
}

impl Endings {
    /// `None` if no strategy surely settles, keeps out of `forbidden`, and meets the absolute bounds.
    pub fn new(system: &System, objectives: &[Objective], forbidden: &Bdd) -> Result<Option<Self>> {
        let (graph, mut quiet) = (Graph::new(system)?, RabinPair::any(system));
        let (mut costly, mut barred) = (quiet.banned.clone(), quiet.banned.clone());
        let (open, mut general) = (system.reachable.minus(forbidden)?, Vec::new());
        let mut within = open.clone();
        for (index, objective) in objectives.iter().enumerate() {
            if let Some(steps) = objective.rewards(Optimum::Min).map(earning).transpose()? {
                costly = united(&costly, &steps)?;
                barred = if objective.is_absolute() { united(&barred, &steps)? } else { barred };
            }
            let (event, is_required) = match &objective.subject {
                Subject::Probability(event) => (event, objective.is_absolute()),
                Subject::Reward { until: Some(event), .. } => (event, true),
                Subject::Reward { .. } => continue,
            };
            if !event.is_weak() {
                general.push((index, event, is_required));
                continue;
            }
            for AcceptanceAtom { steps, sink, .. } in event.leaves() {
                let entering = steps
                    .iter()
                    .zip(std::iter::repeat(sink).flatten())
                    .map(|(steps, sink)| steps.minus(sink));
                quiet.banned = united(&quiet.banned, &entering.collect::<mtbdd::Result<Vec<_>>>()?)?;
            }
            within = if is_required { event.as_it_stands(&within)? } else { within };
        }
        quiet.banned = united(&quiet.banned, &costly)?;

        let zone = graph.recurrent(&quiet, &within)?;
        let mut endings = vec![Ending { meets: Vec::new(), pair: quiet, entries: zone.clone(), zone }];
        for (index, event, is_required) in general {
            let better = meeting(&graph, &endings, index, event)?;
            endings = if is_required { better } else { [endings, better].concat() };
        }
        endings.sort_by_key(|ending| std::cmp::Reverse(ending.meets.len()));
        let (mut kept, mut goal) = (Vec::<Ending>::new(), open.kernel().none());
        for mut ending in endings {
            for other in
                kept.iter().filter(|other| ending.meets.iter().all(|index| other.meets.contains(index)))
            {
                ending.entries = ending.entries.minus(&other.entries)?;
            }
            goal = goal.or(&ending.entries)?;
            kept.extend(Some(ending).filter(|ending| !ending.entries.is_empty()));
        }

        let is_free = objectives.iter().all(|it| !it.is_absolute() && it.rewards(Optimum::Min).is_none());
        if is_free && forbidden.is_empty() {
            return Ok(Some(Self { system: system.clone(), endings: kept, costly }));
        }
        let rules = Rules { wins: &[], loses: &barred };
        let safe = graph.prob1(
            Coalition::BOTH,
            rules,
            &goal,
            &graph.prob_positive(Coalition::BOTH, rules, &goal, &open)?,
        )?;
        if !system.initial.is_subset(&safe)? {
            return Ok(None);
        }
        let allowed = graph.unsafe_in(&safe, &barred)?.into_iter().map(|risky| risky.simplify(&safe)?.not());
        let system = system
            .restricted(&allowed.collect::<mtbdd::Result<Vec<_>>>()?)?
            .started_in(system.initial.clone())?;
        Ok(Some(Self { system, endings: kept, costly }))
    }

    /// The states of the end components in which this reward can be earned for ever, at no cost.
    pub fn wells(&self, rewards: &[Exact]) -> Result<Bdd> {
        let pair = RabinPair { banned: self.costly.clone(), repeated: vec![earning(rewards)?] };
        Ok(Graph::new(&self.system)?.end_components(&pair)?)
    }
}

/// The endings that can meet one more event, changed so that they do.
fn meeting(
    graph: &Graph,
    endings: &[Ending],
    index: usize,
    event: &Condition<AcceptanceAtom>,
) -> Result<Vec<Ending>> {
    let mut found = Vec::new();
    for atoms in event.clauses()? {
        for ending in endings {
            let pair = ending.pair.meeting(&atoms)?;
            let (zone, meets) =
                (graph.recurrent(&pair, &ending.zone)?, [&ending.meets[..], &[index]].concat());
            found.extend((!zone.is_empty()).then(|| Ending { meets, pair, entries: zone.clone(), zone }));
        }
        if found.len() > MOST_ENDINGS {
            return Err(Error::limit(format!(
                "the objectives can be combined in more than {MOST_ENDINGS} ways"
            )));
        }
    }
    Ok(found)
}
