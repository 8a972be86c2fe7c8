//! The loops of the asymmetric rules (Feng, Kwiatkowska and Parker, "Automated learning of probabilistic
//! assumptions for compositional reasoning") and of the symmetric ones.
//!
//! The symmetric rules are from Liu and Li, "Compositional stochastic model checking probabilistic automata via
//! assume-guarantee reasoning".

use mtbdd::Bdd;
use pscv_automata::Word;
use pscv_base::plural;
use pscv_base::real::Real;
use pscv_engine::solve::Detail;
use pscv_model::{ActionId, ModuleId};

use super::Link;
use super::learner::{AssumptionLearner, Guarantee};
use super::screen::Screen;
use super::stage::{Assumption, Stage, Target, WorstCase};
use super::teacher::{Halt, Teacher};
use crate::component::{alphabet, sorted};

type Result<T> = std::result::Result<T, Halt>;

/// What some components do about an assumption.
struct Finding {
    /// An upper bound on the probability that they break it, and the premises behind that.
    risk: Real,
    chain: Vec<Link>,
    /// Their worst behaviour that was found.
    worst_case: Option<WorstCase>,
}

/// The actions of `modules` and `watched` that `others` have too.
fn interface(
    teacher: &Teacher,
    modules: &[ModuleId],
    watched: &[ActionId],
    others: &[ModuleId],
) -> Vec<ActionId> {
    let (model, own) =
        (&teacher.encoding.model, [&alphabet(&teacher.encoding.model, modules), watched].concat());
    alphabet(model, others).into_iter().filter(|action| own.contains(action)).collect()
}

/// One conjecture's turn: what the `hosts` do about it, and what follows for the learner's component.
struct Turn {
    upper: Real,
    chain: Vec<Link>,
    words: Vec<Word>,
    /// By command, what the hosts' counterexample takes.
    allowed: Option<Vec<Bdd>>,
}

/// A conjecture is tried with its states merged first. That is cheaper to check and easier to read.
fn turn(
    teacher: &mut Teacher,
    stage: &Stage,
    link: Link,
    assumption: &Assumption,
    hosts: &[Vec<ModuleId>],
    limit: &Real,
) -> Result<Turn> {
    let merged = Assumption { errors: assumption.errors.merged()?, ..assumption.clone() };
    let is_smaller = merged.errors.next.len() < assumption.errors.next.len();
    let mut best = Turn { upper: Real::Infinity, chain: Vec::new(), words: Vec::new(), allowed: None };
    for (candidate, is_last) in [(&merged, false), (assumption, true)] {
        if !is_last
            && (!is_smaller || stage.keeping(candidate)?.worst_case(Detail::Values)?.risk.lower > *limit)
        {
            continue;
        }
        let tolerance = if hosts.len() > 1 { stage.tolerance(candidate, limit)? } else { Real::ZERO };
        let finding = establish(teacher, hosts, candidate, &tolerance)?;
        let upper = stage.guarantee(candidate, &finding.risk)?;
        if upper < best.upper {
            (best.upper, best.chain) = (upper, [finding.chain, vec![link.clone()]].concat());
        }
        if best.upper <= *limit && teacher.question.threshold.is_some() {
            break;
        }
        if let Some(worst_case) = finding.worst_case.filter(|_| is_last) {
            let (words, taken) = worst_case.counterexample(&assumption.alphabet)?;
            (best.words, best.allowed) = (words, Some(teacher.only(&hosts.concat(), taken)));
        }
    }
    Ok(best)
}

/// Bounds the probability that a chain of components breaks an assumption, trying to get it down to `limit`.
fn establish(
    teacher: &mut Teacher,
    hosts: &[Vec<ModuleId>],
    promise: &Assumption,
    limit: &Real,
) -> Result<Finding> {
    let (earlier, modules) = (&hosts[..hosts.len() - 1], &hosts[hosts.len() - 1]);
    let (target, link) =
        (Target::Words(promise), Link { modules: modules.clone(), promise: Some(promise.clone()) });
    if earlier.is_empty() {
        let worst_case = teacher.stage(modules, &[], target)?.worst_case(Detail::Region)?;
        return Ok(Finding {
            risk: worst_case.risk.upper.clone(),
            chain: vec![link],
            worst_case: Some(worst_case),
        });
    }
    let alphabet = interface(teacher, modules, &promise.alphabet, &earlier.concat());
    let stage = teacher.stage(modules, &alphabet, target)?;
    let mut learner =
        AssumptionLearner::new(teacher, stage.clone(), alphabet, limit.clone(), Guarantee::Promise)?;
    let (mut finding, mut allowed) = (Finding { risk: Real::ONE, chain: Vec::new(), worst_case: None }, None);
    while let Some(assumption) = learner.conjecture(teacher)? {
        let turn = turn(teacher, &stage, link.clone(), &assumption, earlier, limit)?;
        if turn.upper <= finding.risk {
            (finding.risk, finding.chain) = (turn.upper, turn.chain);
        }
        allowed = turn.allowed;
        if finding.risk <= *limit || !learner.correct(&assumption, &turn.words, teacher)? {
            break;
        }
    }
    if finding.risk > *limit || teacher.question.threshold.is_none() {
        let allowed = allowed.unwrap_or_else(|| teacher.without(&earlier.concat()));
        finding.worst_case = teacher.confirm(&sorted(hosts.concat()), &allowed, target)?;
    }
    Ok(finding)
}

/// A component that can see the error, with the assumption that it needs.
struct Guard {
    modules: Vec<ModuleId>,
    learner: AssumptionLearner,
    /// Chains of other components, each of which may establish the assumption.
    hosts: Vec<Vec<Vec<ModuleId>>>,
    screens: Vec<Screen>,
    assumption: Option<Assumption>,
}

impl Guard {
    fn new(
        teacher: &Teacher,
        modules: Vec<ModuleId>,
        hosts: Vec<Vec<Vec<ModuleId>>>,
        limit: &Real,
    ) -> Result<Self> {
        let alphabet = interface(teacher, &modules, &[], &hosts.concat().concat());
        let stage = teacher.stage(&modules, &alphabet, Target::States(&teacher.question.goal))?;
        let mut screens = Vec::new();
        for chain in hosts.iter().filter(|chain| chain.len() == 1) {
            screens.extend(Screen::new(teacher, &chain[0], &alphabet)?);
        }
        Ok(Self {
            learner: AssumptionLearner::new(teacher, stage, alphabet, limit.clone(), Guarantee::Property)?,
            screens,
            modules,
            hosts,
            assumption: None,
        })
    }

    /// The next conjecture that forbids no short and harmless word of a large host.
    fn screened(&mut self, teacher: &mut Teacher) -> Result<Option<Assumption>> {
        'conjectures: while let Some(assumption) = self.learner.conjecture(teacher)? {
            for screen in &mut self.screens {
                if self.learner.correct(&assumption, &screen.forbidden(&assumption)?, teacher)? {
                    continue 'conjectures;
                }
            }
            return Ok(Some(assumption));
        }
        Ok(None)
    }

    /// Where no assumption is strong enough, the real system may reach the error without one side.
    fn refute_unaided(&self, teacher: &mut Teacher) -> Result<()> {
        for idle in
            [&self.modules, &self.hosts.concat().concat()].into_iter().filter(|_| self.assumption.is_none())
        {
            teacher.refute_with(&teacher.without(idle), "the error needs no help")?;
        }
        Ok(())
    }

    /// Tries the next conjecture, and returns whether there will be another.
    fn round(&mut self, teacher: &mut Teacher, limit: &Real) -> Result<bool> {
        let (stage, mut is_corrected) = (self.learner.stage().clone(), false);
        self.assumption = self.screened(teacher)?;
        let Some(assumption) = &self.assumption else { return Ok(false) };
        let (nodes, states) = (stage.keeping(assumption)?.system.nodes()?, assumption.errors.next.len());
        for hosts in &self.hosts {
            let turn = turn(
                teacher,
                &stage,
                Link { modules: self.modules.clone(), promise: None },
                assumption,
                hosts,
                limit,
            )?;
            teacher.improve(turn.upper, turn.chain);
            if teacher.is_decided() {
                teacher.end_round(nodes, format!("a conjecture of {} proves it", plural(states, "state")))?;
            }
            if let Some(allowed) = turn.allowed {
                teacher.refute_with(&allowed, "the counterexample is real")?;
            }
            is_corrected = is_corrected || self.learner.correct(assumption, &turn.words, teacher)?;
        }
        if !is_corrected {
            // The component's own worst case may be real too.
            let (_, taken) = stage.keeping(assumption)?.worst_case(Detail::Region)?.counterexample(&[])?;
            teacher.refute_with(&teacher.only(&self.modules, taken), "the counterexample is real")?;
        }
        let step = if is_corrected { "is too strong" } else { "is the best that can be learned" };
        teacher
            .end_round(nodes, format!("a conjecture of {} {step}", plural(states, "state")))
            .map(|()| is_corrected)
    }
}

/// Some of the assumed modules may be enough, and their interface alone is much quicker to learn.
/// Returns the guards whose error needs no help from their host.
fn try_hosts(teacher: &mut Teacher, hosts: Vec<Vec<ModuleId>>, limit: &Real) -> Result<Vec<Guard>> {
    let mut unaided = Vec::new();
    for host in hosts {
        let mut guard = Guard::new(teacher, teacher.parts.last.clone(), vec![vec![host]], limit)?;
        while guard.round(teacher, limit)? {}
        unaided.extend(guard.assumption.is_none().then_some(guard));
    }
    Ok(unaided)
}

/// ASYM and ASYM-N: each component keeps an assumption for the next.
pub fn asymmetric(teacher: &mut Teacher, limit: &Real) -> Result<()> {
    try_hosts(teacher, teacher.parts.portions(&teacher.encoding.model), limit)?;
    let mut guard =
        Guard::new(teacher, teacher.parts.last.clone(), vec![teacher.parts.assumed.clone()], limit)?;
    while guard.round(teacher, limit)? {}
    guard.refute_unaided(teacher)
}

/// SYM and SYM-N (Liu and Li, "Compositional stochastic model checking probabilistic automata via
/// assume-guarantee reasoning"): each component that can see the error has an assumption, and no adversary of
/// some one component may break them all.
pub fn symmetric(teacher: &mut Teacher, limit: &Real) -> Result<()> {
    let parts = teacher.parts;
    let last = Vec::from_iter(parts.last.iter().copied().filter(|&module| Some(module) != parts.monitor));
    let components =
        Vec::from_iter([&last].into_iter().chain(&parts.assumed).filter(|it| !it.is_empty()).cloned());
    let hosts =
        if parts.assumed.len() > 1 { parts.assumed.clone() } else { parts.portions(&teacher.encoding.model) };
    let unaided = try_hosts(teacher, hosts, limit)?;
    let mut guards = Vec::new();
    for own in components.iter().take(if parts.monitor.is_some() { usize::MAX } else { 1 }) {
        let hosts =
            components.iter().filter(|other| *other != own).map(|other| vec![other.clone()]).collect();
        guards.push((
            Guard::new(teacher, sorted(own.iter().copied().chain(parts.monitor)), hosts, limit)?,
            true,
        ));
    }
    while guards.iter().any(|(_, is_learning)| *is_learning) {
        for (guard, is_learning) in guards.iter_mut().filter(|(_, is_learning)| *is_learning) {
            *is_learning = guard.round(teacher, limit)?;
            guard.refute_unaided(teacher)?;
        }
        // A component for which no bound makes its premise true contributes no assumption.
        let mut premises = Vec::new();
        for (stage, assumption) in
            guards.iter().filter_map(|(it, _)| Some((it.learner.stage(), it.assumption.as_ref()?)))
        {
            let tolerance = stage.tolerance(assumption, limit)?;
            premises.extend(
                (stage.guarantee(assumption, &tolerance)? <= *limit).then_some((assumption, tolerance)),
            );
        }
        let watched = sorted(premises.iter().flat_map(|(assumption, _)| assumption.alphabet.iter().copied()));
        for modules in components.iter().filter(|_| premises.len() > 1) {
            let host = teacher.stage(modules, &watched, Target::States(&teacher.encoding.kernel().none()))?;
            if *limit < teacher.bounds.upper && host.keeps_one_of(&premises)? {
                teacher.improve(limit.clone(), Vec::new());
                teacher.end_round(
                    host.system.nodes()?,
                    "no adversary breaks all the assumptions at once".into(),
                )?;
            }
        }
    }
    // These come last, since each leaves out only one component.
    unaided.iter().try_for_each(|guard| guard.refute_unaided(teacher))
}
