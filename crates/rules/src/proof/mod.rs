//! Proofs whose assumptions the user wrote: `premise` checks their triples, and `claim` applies their rules.

mod claim;
mod fingerprint;
mod inference;
mod premise;
mod property;

pub use claim::{Claim, Predicate};
pub use premise::{Adversary, Finding};

use std::rc::Rc;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use pscv_base::error::{Error, ErrorKind, Result};
use pscv_base::parallel;
use pscv_base::real::Real;
use pscv_engine::solve::Settings;
use pscv_engine::symbolic::Encoding;
use pscv_model::proof::{Demanded, Given, Proof, Reason, Step};
use pscv_model::{Comparison, Model};

use self::premise::Premise;
use self::property::Property;

/// Makes a kernel for the model, with this fraction of the memory.
pub type Encode<'a> = &'a (dyn Fn(&Rc<Model>, usize) -> Result<Rc<Encoding>> + Sync);

#[derive(Clone)]
pub struct Checked {
    pub finding: Finding,
    pub states: String,
    pub nodes: usize,
    pub elapsed: Duration,
}

#[derive(Clone)]
pub enum Progress {
    /// It rests on a step that is not proved.
    Open,
    Derived,
    /// With the step that was checked in its place, if any.
    Checked(Checked, Option<usize>),
}

#[derive(Clone)]
pub struct Outcome {
    /// With the bounds that have been found.
    pub claim: Claim,
    pub progress: Progress,
}

impl Outcome {
    pub fn is_proved(&self) -> bool {
        matches!(
            self.progress,
            Progress::Derived | Progress::Checked(Checked { finding: Finding::Holds { .. }, .. }, _)
        )
    }
}

pub fn check(proof: &Proof, settings: Settings, encode: Encode) -> Result<Vec<Outcome>> {
    let (model, encoding) = (&proof.model, encode(&Rc::new(proof.model.clone()), 1)?);
    if model.has_intervals() {
        return Err(Error::unsupported("the proof rules do not take intervals").remedy("use `pscv verify`"));
    }
    let compile = |(name, behaviour): &(_, _)| {
        Property::new(model, name, behaviour, &|| Ok(encoding.kernel().check_limits()?))
    };
    let properties =
        proof.properties.iter().map(|it| compile(it).map(Arc::new)).collect::<Result<Vec<_>>>()?;
    // A first pass without the unknown bounds finds most faults before anything is computed.
    let mut outcomes = Vec::new();
    for step in &proof.steps {
        outcomes
            .push(Outcome { claim: state(proof, step, &properties, &outcomes)?, progress: Progress::Open });
    }
    super::faults::rule_out(&encoding)?;

    let mut seen: Vec<(String, usize)> = Vec::new();
    loop {
        let (mut fresh, mut copies, mut has_derived) = (Vec::new(), Vec::new(), false);
        for (index, step) in proof.steps.iter().enumerate() {
            if !matches!(outcomes[index].progress, Progress::Open)
                || !step.needs().iter().all(|&it| outcomes[it].is_proved())
            {
                continue;
            }
            outcomes[index].claim = state(proof, step, &properties, &outcomes)?;
            if matches!(step.reason, Reason::Rule(..)) {
                (outcomes[index].progress, has_derived) = (Progress::Derived, true);
                continue;
            }
            let fingerprint = fingerprint::of(model, &outcomes[index].claim);
            match seen.iter().find(|(earlier, _)| *earlier == fingerprint) {
                Some(&(_, original)) => copies.push((index, original)),
                None => {
                    seen.push((fingerprint, index));
                    fresh.push((index, OnceLock::new()));
                }
            }
        }
        if fresh.is_empty() && copies.is_empty() && !has_derived {
            return Ok(outcomes);
        }
        let share = settings.threads.min(fresh.len()).max(1);
        let settings =
            Settings { threads: settings.threads / share, memory: settings.memory / share, ..settings };
        parallel::for_each(share, fresh.iter(), |(index, result)| {
            result.get_or_init(|| {
                measure(model, &outcomes[*index].claim, settings, &|model| encode(model, share))
            });
        });
        for (index, result) in
            fresh.into_iter().filter_map(|(index, result)| Some((index, result.into_inner()?)))
        {
            record(&mut outcomes[index], result.map_err(|error| error.at(&proof.steps[index].name))?, None);
        }
        for (index, original) in copies {
            if let Progress::Checked(checked, _) = outcomes[original].progress.clone() {
                record(&mut outcomes[index], checked, Some(original));
            }
        }
    }
}

/// The best bounds on a claim's guarantees in the whole system.
pub fn compare(model: &Model, claim: &Claim, settings: Settings, encode: Encode) -> Result<Checked> {
    let open = |guarantee: &Predicate| Predicate { bound: None, ..guarantee.clone() };
    let (modules, guarantees) =
        ((0..model.modules.len()).collect(), claim.guarantees.iter().map(open).collect());
    measure(model, &Claim { modules, guarantees, ..claim.clone() }, settings, &|model| encode(model, 1))
}

fn measure(
    model: &Model,
    claim: &Claim,
    settings: Settings,
    encode: &dyn Fn(&Rc<Model>) -> Result<Rc<Encoding>>,
) -> Result<Checked> {
    let (start, mut states, mut nodes) = (Instant::now(), String::new(), 0);
    let mut attempt = || {
        let premise = Premise::new(&encode(&Rc::new(model.clone()))?, claim, settings)?;
        (states, nodes) =
            (premise.system.count(&premise.system.reachable).to_string(), premise.system.nodes()?);
        premise.check()
    };
    let finding = match attempt() {
        Err(error) if error.kind == ErrorKind::Limit => Finding::Undecided(error.message),
        result => result?,
    };
    Ok(Checked { finding, states, nodes, elapsed: start.elapsed() })
}

fn record(outcome: &mut Outcome, checked: Checked, original: Option<usize>) {
    if let Finding::Holds { bounds, .. } = &checked.finding {
        let predicates = outcome.claim.assumptions.iter_mut().chain(&mut outcome.claim.guarantees);
        predicates.zip(bounds).for_each(|(predicate, bound)| predicate.bound = bound.clone());
    }
    outcome.progress = Progress::Checked(checked, original);
}

/// What a step claims, given the steps before it.
fn state(proof: &Proof, step: &Step, properties: &[Arc<Property>], earlier: &[Outcome]) -> Result<Claim> {
    let model = &proof.model;
    let cited = |name: &pscv_base::error::Span, index: usize| match &proof.steps[index].reason {
        Reason::Premise { guarantees, given, .. } if unknowns(guarantees, given) == [true; 2] => {
            Err(Error::input("this step asks for a curve, so it proves no bound").at(name))
        }
        _ => Ok(&earlier[index].claim),
    };
    let (modules, guarantees, given) = match &step.reason {
        Reason::Premise { modules, guarantees, given } => (modules, guarantees, given),
        Reason::Rule(rule, steps) => {
            let steps = steps
                .iter()
                .map(|(name, index)| Ok((name, cited(name, *index)?)))
                .collect::<Result<Vec<_>>>()?;
            return inference::conclude(model, *rule, step.is_fair, &steps);
        }
    };
    let predicate = |demanded: &Demanded| {
        if demanded.bound.is_none() && matches!(demanded.comparison, Comparison::Lt | Comparison::Gt) {
            return Err(Error::input("no strict bound is the best one")
                .at(&demanded.span)
                .remedy("write `>= ?` or `<= ?`"));
        }
        let (property, bound) =
            (properties[demanded.property].clone(), demanded.bound.clone().map(Real::Finite));
        Ok((demanded.span.clone(), Predicate { property, comparison: demanded.comparison, bound }))
    };
    let (promised, mut assumed) = (guarantees.iter().map(predicate).collect::<Result<Vec<_>>>()?, Vec::new());
    for given in given {
        match given {
            Given::Bound(demanded) => assumed.push(predicate(demanded)?),
            Given::Step(name, index) => {
                assumed.extend(cited(name, *index)?.guarantees.iter().map(|it| (name.clone(), it.clone())))
            }
        }
    }
    let open = given.iter().filter(|it| matches!(it, Given::Bound(Demanded { bound: None, .. }))).count();
    if open > 0 && (guarantees.len() > 1 || open > 1 && guarantees[0].bound.is_some()) {
        return Err(Error::unsupported("the weakest assumption is found for one `?` and one guarantee")
            .at(&step.name)
            .remedy("give the other bounds, or make the guarantee's `?` too for a curve"));
    }
    claim::premise(model, modules, step.is_fair, assumed, promised).map_err(|error| error.at(&step.name))
}

/// Whether an assumption's bound is `?`, and whether a guarantee's is.
fn unknowns(guarantees: &[Demanded], given: &[Given]) -> [bool; 2] {
    [
        given.iter().any(|it| matches!(it, Given::Bound(Demanded { bound: None, .. }))),
        guarantees.iter().any(|it| it.bound.is_none()),
    ]
}
