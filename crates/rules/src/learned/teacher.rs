//! What the rules share: the bounds so far, and the tests of counterexamples on the real components.

use std::rc::Rc;

use mtbdd::Bdd;
use pscv_base::Interval;
use pscv_base::error::Error;
use pscv_base::real::Real;
use pscv_engine::solve::{Detail, Strategy, if_affordable, united};
use pscv_engine::symbolic::Encoding;
use pscv_model::{ActionId, ModuleId};

use super::stage::{Stage, Target, WorstCase, commands};
use super::{Link, Options, Parts};
use crate::component;
use crate::traces::Tracer;
use crate::{Question, Round, Size};

/// Why learning ends early.
pub enum Halt {
    Decided,
    Error(Error),
}

impl<T: Into<Error>> From<T> for Halt {
    fn from(error: T) -> Self {
        Self::Error(error.into())
    }
}

type Result<T> = std::result::Result<T, Halt>;

/// The bad words over one alphabet that all components can follow.
struct Suspects {
    alphabet: Vec<ActionId>,
    tracers: Vec<(Stage, Tracer)>,
    allowed: Vec<Bdd>,
    count: u64,
}

pub struct Teacher<'a> {
    pub encoding: &'a Rc<Encoding>,
    pub question: &'a Question,
    pub parts: &'a Parts,
    pub options: Options,
    pub bounds: Interval,
    /// The premises behind the upper bound, and the part of the real system behind the lower one.
    pub chain: Vec<Link>,
    pub fragment: Option<WorstCase>,
    pub membership: u64,
    pub equivalence: u64,
    pub rounds: Vec<Round>,
    pub show: &'a mut dyn FnMut(&[Round]),
    suspects: Vec<Suspects>,
    /// The kernel work that tests on the real components may take beyond that of learning, and have taken.
    allowance: u64,
    spent: u64,
    /// The last counterexample that was too much work.
    postponed: Option<Vec<Bdd>>,
}

impl<'a> Teacher<'a> {
    pub fn new(
        encoding: &'a Rc<Encoding>,
        question: &'a Question,
        parts: &'a Parts,
        options: Options,
        show: &'a mut dyn FnMut(&[Round]),
    ) -> Self {
        let (chain, rounds, suspects) = Default::default();
        Self {
            encoding,
            question,
            parts,
            options,
            bounds: Interval::UNIT,
            chain,
            fragment: None,
            membership: 0,
            equivalence: 0,
            rounds,
            show,
            suspects,
            allowance: 2_000_000,
            spent: 0,
            postponed: None,
        }
    }

    pub fn stage(&self, modules: &[ModuleId], extension: &[ActionId], target: Target) -> Result<Stage> {
        Ok(Stage::new(self.encoding, modules, extension, None, target, self.options.settings)?)
    }

    /// The worst case on `modules` with each command only where it is `allowed`; `None` if that is too much work.
    pub fn confirm(
        &mut self,
        modules: &[ModuleId],
        allowed: &[Bdd],
        target: Target,
    ) -> Result<Option<WorstCase>> {
        let (kernel, settings) = (self.encoding.kernel(), self.options.settings);
        let worst_case = || {
            Stage::new(self.encoding, modules, &[], Some(allowed), target, settings)?
                .worst_case(Detail::Region)
        };
        let before = kernel.work();
        let result = kernel
            .with_budget((self.allowance + before).saturating_sub(2 * self.spent).max(300_000), worst_case);
        self.spent += kernel.work() - before;
        Ok(if_affordable(kernel, result)?)
    }

    /// `taken` for the commands of `modules`, and everything for the others.
    pub fn only(&self, modules: &[ModuleId], mut taken: Vec<Bdd>) -> Vec<Bdd> {
        for (taken, command) in taken.iter_mut().zip(&self.encoding.model.commands) {
            if !modules.contains(&command.module) {
                *taken = self.encoding.kernel().all();
            }
        }
        taken
    }

    /// Raises the lower bound to what the whole system reaches with the `allowed` commands.
    pub fn refute_with(&mut self, allowed: &[Bdd], step: &str) -> Result<()> {
        let all = Vec::from_iter(0..self.encoding.model.modules.len());
        let worst_case = self.confirm(&all, allowed, Target::States(&self.question.goal))?;
        if worst_case.is_none() {
            self.postponed = Some(allowed.to_vec());
        }
        if let Some(worst_case) = worst_case.filter(|worst_case| worst_case.risk.lower >= self.bounds.lower) {
            self.bounds.lower = worst_case.risk.lower.clone();
            let nodes = self.fragment.insert(worst_case).stage.system.nodes()?;
            if self.is_decided() {
                return self.end_round(nodes, step.into());
            }
        }
        Ok(())
    }

    /// Once learning has stalled, a counterexample is worth more work.
    pub fn last_resort(&mut self) -> Result<()> {
        self.allowance = 200_000_000;
        self.postponed
            .take()
            .map_or(Ok(()), |allowed| self.refute_with(&allowed, "the counterexample is real"))
    }

    /// The paper's early refutation: do the bad words so far carry too much mass in the real components?
    pub fn try_to_refute(&mut self, alphabet: &[ActionId], word: &[usize]) -> Result<()> {
        if !self.options.refutes_early {
            return Ok(());
        }
        let none = self.encoding.kernel().none();
        let place =
            self.suspects.iter().position(|it| it.alphabet == alphabet).unwrap_or(self.suspects.len());
        if place == self.suspects.len() {
            let mut tracers = Vec::new();
            for modules in self.parts.assumed.iter().chain([&self.parts.last]) {
                let stage = self.stage(modules, alphabet, Target::States(&none))?;
                tracers.push((stage.clone(), Tracer::new(&stage.system, alphabet, &none)?));
            }
            let allowed = vec![none; self.encoding.model.commands.len()];
            self.suspects.push(Suspects { alphabet: alphabet.to_vec(), tracers, allowed, count: 0 });
        }
        let suspects = &mut self.suspects[place];
        let mut allowed = suspects.allowed.clone();
        for (stage, tracer) in &mut suspects.tracers {
            let Some(takes) = tracer.choices_along(word)? else { return Ok(()) };
            allowed = united(&allowed, &commands(&stage.system, &Strategy { takes })?)?;
        }
        (suspects.allowed, suspects.count) = (allowed.clone(), suspects.count + 1);
        // Testing after every word would cost more than the queries that it saves.
        if !suspects.count.is_power_of_two() {
            return Ok(());
        }
        // Words that are harmless one by one may carry the missing mass, and they are never among the suspects.
        let bystanders = self.bystanders(&Vec::from_iter(word.iter().map(|&letter| alphabet[letter])));
        if !bystanders.is_empty() {
            self.refute_with(
                &self.without(&bystanders),
                "the modules of a failed membership query refute it",
            )?;
        }
        self.refute_with(&allowed, "the failed membership queries refute it")
    }

    /// The modules that have none of the actions, and that the property does not read.
    fn bystanders(&self, actions: &[ActionId]) -> Vec<ModuleId> {
        let model = &self.encoding.model;
        let is_bystander = |&module: &ModuleId| {
            !component::alphabet(model, &[module]).iter().any(|it| actions.contains(it))
                && !component::variables(model, &[module]).iter().any(|it| self.question.reads.contains(it))
        };
        (0..model.modules.len()).filter(is_bystander).collect()
    }

    /// Nothing for the commands of `modules`, and everything for the others.
    pub fn without(&self, modules: &[ModuleId]) -> Vec<Bdd> {
        self.only(modules, vec![self.encoding.kernel().none(); self.encoding.model.commands.len()])
    }

    pub fn improve(&mut self, upper: Real, chain: Vec<Link>) {
        if upper < self.bounds.upper || self.chain.is_empty() && upper == self.bounds.upper {
            (self.bounds.upper, self.chain) = (upper, chain);
        }
    }

    pub fn is_decided(&self) -> bool {
        self.question.verdict(&self.bounds, self.options.settings.epsilon).is_some()
    }

    /// Fails with `Halt::Decided` if the bounds settle the question.
    pub fn end_round(&mut self, nodes: usize, step: String) -> Result<()> {
        self.rounds.push(Round {
            bounds: self.question.as_asked(&self.bounds),
            size: Size::Nodes(nodes),
            step,
        });
        (self.show)(&self.rounds);
        if self.is_decided() { Err(Halt::Decided) } else { Ok(()) }
    }
}
