//! Checking a triple: no adversary may meet the assumptions and break a guarantee (the paper's Proposition 3).

use std::rc::Rc;

use pscv_automata::Condition;
use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use pscv_base::{Interval, Optimum};
use pscv_engine::multi::{self, Answer, Bound, Mixture, Objective, Subject};
use pscv_engine::solve::{Detail, Precision, Settings, Solver, if_affordable};
use pscv_engine::symbolic::{
    AcceptanceAtom, Choice, Encoding, Event as _, Letters, Observer, Product, System,
};
use pscv_engine::witness::{self, Decision};
use pscv_model::{ActionId, Polarity, Window};
use pscv_numeric::Players;

use super::claim::{Claim, Predicate};
use super::property::{Meaning, Never, Property};
use crate::component::{self, Surroundings, sorted};

/// Up to so many states, a bound is found in rationals, so that the next step loses nothing to rounding.
const SMALL: u32 = 1000;
const MOST_DECISIONS: usize = 100_000;

/// Strategies with their probabilities, and the action of each decision.
pub type Adversary = Vec<(Rational, Vec<(Decision, Option<ActionId>)>)>;

#[derive(Clone)]
pub enum Finding {
    /// With a bound for each assumption and guarantee. It is vacuous if no adversary meets the assumptions.
    Holds {
        bounds: Vec<Option<Real>>,
        is_vacuous: bool,
    },
    /// The guarantee of this index fails, under this adversary if it can be listed.
    Broken(usize, Option<Adversary>),
    /// The corners of the curve between the unknown bounds.
    Curve(Vec<Vec<Interval>>),
    Undecided(String),
}

pub struct Premise<'a> {
    claim: &'a Claim,
    pub system: System,
    settings: Settings,
}

/// A product with the objectives that an adversary has on it: the assumptions, then the negated guarantee.
struct Game {
    system: System,
    objectives: Vec<Objective>,
}

impl<'a> Premise<'a> {
    pub fn new(encoding: &Rc<Encoding>, claim: &'a Claim, settings: Settings) -> Result<Self> {
        let extension = sorted(claim.assumptions.iter().flat_map(|it| it.property.alphabet.iter().copied()));
        // Stopping early can only help an adversary that has assumptions to meet.
        let may_stop = !claim.is_fair && !claim.assumptions.is_empty();
        let surroundings = if may_stop { Surroundings::MayStop } else { Surroundings::GoOn };
        Ok(Self {
            claim,
            system: component::composition(encoding, &claim.modules, &extension, surroundings)?
                .compose(encoding)?,
            settings,
        })
    }

    pub fn check(&self) -> Result<Finding> {
        let (mut assumptions, mut found, mut is_vacuous) =
            (self.claim.assumptions.clone(), Vec::new(), false);
        if let Some(open) = assumptions.iter().position(|assumption| assumption.bound.is_none()) {
            // Just beyond the most that an adversary can do while it breaks the guarantee.
            assumptions[open].bound =
                Some(match self.game(&assumptions, &self.claim.guarantees[0])?.solve(self.settings)? {
                    Answer::Curve(corners) => return Ok(Finding::Curve(corners)),
                    Answer::Undecided(reason) => return Ok(Finding::Undecided(reason)),
                    Answer::Optimum(value, _) => {
                        if assumptions[open].is_lower() {
                            value.upper
                        } else {
                            value.lower
                        }
                    }
                    _ if self.claim.guarantees[0].bound.is_none() => return Ok(Finding::Curve(Vec::new())),
                    _ => weakest(&assumptions[open]),
                });
        }
        for (index, guarantee) in self.claim.guarantees.iter().enumerate() {
            let game = self.game(&assumptions, guarantee)?;
            found.push(match (game.solve(self.settings)?, &guarantee.bound) {
                (Answer::Achievable(mixture), _) => {
                    return Ok(Finding::Broken(index, mixture.and_then(|it| listed(&it))));
                }
                (Answer::Undecided(reason), _) => return Ok(Finding::Undecided(reason)),
                (Answer::Optimum(value, _), _) => {
                    Some(if guarantee.is_lower() { value.lower } else { value.upper })
                }
                (_, Some(bound)) => {
                    is_vacuous = index == 0 && game.is_vacuous(self.settings)? || is_vacuous;
                    Some(bound.clone())
                }
                (_, None) => {
                    is_vacuous = true;
                    Some(strongest(guarantee))
                }
            });
        }
        Ok(Finding::Holds {
            bounds: assumptions.into_iter().map(|it| it.bound).chain(found).collect(),
            is_vacuous,
        })
    }

    fn watch(&self, property: &Property, observers: &mut Vec<Observer>) -> Result<Condition<usize>> {
        Ok(match &property.meaning {
            Meaning::Safety(automaton) | Meaning::Recurrent(automaton) => {
                let letters =
                    self.system.choices.iter().map(|choice| property.letter(choice.action())).collect();
                observers
                    .push(Observer { automaton: automaton.clone(), letters: Letters::OfChoices(letters) });
                Condition::Is(observers.len() - 1)
            }
            Meaning::Either(parts) => {
                Condition::Any(parts.iter().map(|part| self.watch(part, observers)).collect::<Result<_>>()?)
            }
            Meaning::Never(Never(condition)) => {
                let condition = self.system.encoding.condition(condition)?;
                if condition.undefined.meets(&self.system.reachable)? {
                    return Err(Error::input(format!("`{}` has no value in some state", property.name)));
                }
                let Observer { automaton, letters } = Observer::reaching(&condition.holds)?;
                observers.push(Observer { automaton: automaton.complement(), letters });
                Condition::Is(observers.len() - 1)
            }
            Meaning::Reward(_) => Condition::All(Vec::new()),
        })
    }

    fn game(&self, assumptions: &[Predicate], guarantee: &Predicate) -> Result<Game> {
        let (system, numbers) = (&self.system, &self.system.encoding.numbers);
        let failure = Predicate { comparison: guarantee.comparison.negated(), ..guarantee.clone() };
        // Every reward is at most infinite.
        let says_something = |it: &&Predicate| it.is_lower() || it.bound != Some(Real::Infinity);
        let (aims, mut observers) =
            (Vec::from_iter(assumptions.iter().filter(says_something).chain([&failure])), Vec::new());
        let conditions =
            aims.iter().map(|aim| self.watch(&aim.property, &mut observers)).collect::<Result<Vec<_>>>()?;
        let product = Product::new(system, &observers, &system.initial)?;

        let mut objectives = Vec::new();
        if self.claim.is_fair {
            let (model, kernel) = (&system.encoding.model, system.space.kernel());
            let moves = |&module: &usize| {
                let takes_part = |choice: &Choice| {
                    choice.commands.iter().any(|(id, _)| model.commands[*id].module == module)
                };
                let steps = system
                    .choices
                    .iter()
                    .map(|it| if takes_part(it) { kernel.all() } else { kernel.none() })
                    .collect();
                Condition::Is(AcceptanceAtom { steps, recurs: true, sink: None })
            };
            objectives.push(Objective {
                subject: Subject::Probability(Condition::All(self.claim.modules.iter().map(moves).collect())),
                is_maximised: true,
                bound: Some(Bound { value: Rational::ONE, is_strict: false }),
            });
        }
        for (aim, condition) in aims.into_iter().zip(&conditions) {
            let subject = match &aim.property.meaning {
                Meaning::Reward(amounts) => {
                    let amount = |choice: &Choice| {
                        amounts.get(aim.property.letter(choice.action())).cloned().unwrap_or_default()
                    };
                    let steps =
                        system.choices.iter().map(|choice| numbers.real(Real::Finite(amount(choice))));
                    Subject::Reward { steps: steps.collect::<mtbdd::Result<_>>()?, until: None }
                }
                _ if aim.is_lower() => Subject::Probability(product.event(condition)),
                _ => Subject::Probability(product.event(condition).negated(&AcceptanceAtom::negated)),
            };
            // Assuming less than an infinite reward is sound.
            let bound = aim.bound.as_ref().map(|it| Bound {
                value: it.finite().cloned().unwrap_or_default(),
                is_strict: aim.is_strict(),
            });
            objectives.push(Objective { subject, is_maximised: aim.is_lower(), bound });
        }
        Ok(Game { system: product.system, objectives })
    }
}

fn highest(predicate: &Predicate) -> Real {
    if predicate.property.is_reward() { Real::Infinity } else { Real::ONE }
}

/// The strongest bound that there is.
fn strongest(predicate: &Predicate) -> Real {
    if predicate.is_lower() { highest(predicate) } else { Real::ZERO }
}

fn weakest(predicate: &Predicate) -> Real {
    if predicate.is_lower() { Real::ZERO } else { highest(predicate) }
}

fn listed(mixture: &Mixture) -> Option<Adversary> {
    let named = |decision: Decision| (mixture.arena.system.choices[decision.choice].action(), decision);
    let parts = witness::decisions(mixture, MOST_DECISIONS).ok()?.into_iter();
    Some(
        parts
            .map(|(share, decisions)| {
                (share, decisions.into_iter().map(named).map(|(a, b)| (b, a)).collect())
            })
            .collect(),
    )
}

impl Game {
    fn solve(&self, settings: Settings) -> Result<Answer> {
        let is_small = self.system.count(&self.system.reachable) <= SMALL.into();
        let open = self.objectives.iter().filter(|objective| objective.bound.is_none()).count();
        if is_small && open == 1 {
            let exact = self.solve_within(Settings { epsilon: 0.0, ..settings });
            match if_affordable(self.system.space.kernel(), exact)? {
                Some(Answer::Optimum(value, _)) if !value.is_point() => {}
                Some(Answer::Undecided(_)) | None => {}
                Some(answer) => return Ok(answer),
            }
        }
        self.solve_within(settings)
    }

    fn solve_within(&self, settings: Settings) -> Result<Answer> {
        let system = &self.system;
        // Breaking a safety property with nothing else to mind is plain reachability.
        if let [Objective { subject: Subject::Probability(event), is_maximised: false, bound }] =
            &self.objectives[..]
            && event.is_weak()
            && event.leaves().iter().all(|atom| atom.recurs)
        {
            let precision = if settings.epsilon == 0.0 {
                Precision::Exact
            } else {
                Precision::Relative(settings.epsilon)
            };
            let solver = Solver {
                system,
                settings,
                players: Players::both(Optimum::Max),
                precision,
                detail: Detail::Values,
                enough: None,
            };
            let broken = event.as_it_stands(&system.reachable)?;
            let risk = solver
                .until(&system.reachable, &broken, Window::default(), Polarity::Plain, &system.initial)?
                .initial(system)?;
            let value = Interval::point(Real::ONE).corners(&risk, Real::sub).unwrap_or(Interval::UNIT);
            let value = Interval { lower: value.lower.max(Real::ZERO), ..value };
            match bound {
                None => return Ok(Answer::Optimum(value, None)),
                Some(bound) if value.lower > Real::Finite(bound.value.clone()) => {
                    return Ok(Answer::Unachievable);
                }
                Some(_) => {}
            }
        }
        multi::solve(system, &self.objectives, settings)
    }

    fn is_vacuous(&self, settings: Settings) -> Result<bool> {
        let assumed = &self.objectives[..self.objectives.len() - 1];
        Ok(!assumed.is_empty()
            && matches!(multi::solve(&self.system, assumed, settings)?, Answer::Unachievable))
    }
}
