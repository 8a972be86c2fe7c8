//! What the enabled commands do in one state, before they are combined. Every fault of a model that only
//! shows in a state is found and worded here.

use std::ops::Range;

use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;

use super::eval::{eval, why_undefined};
use super::show_state;
use super::weight::Weight;
use crate::{Branch, Command, CommandId, Expr, Model, ModelKind, VarId};

/// A tree of interactions, parts, commands, effects and writes. Each level is one list that the level
/// above has ranges into, so that a simulation allocates nothing per step.
pub(super) struct Step<W> {
    /// Each enabled interaction, with its parts.
    pub interactions: Vec<(usize, Range<usize>)>,
    /// Each part's enabled commands.
    pub parts: Vec<Range<usize>>,
    /// Each command, with its effects.
    pub commands: Vec<(CommandId, Range<usize>)>,
    pub effects: Vec<Effect<W>>,
    /// Only the assignments that change something.
    writes: Vec<(VarId, i32)>,
    enabled: Vec<bool>,
}

/// A branch that may have positive probability.
pub(super) struct Effect<W> {
    pub lower: W,
    pub upper: W,
    writes: Range<usize>,
}

impl<W: Weight> Step<W> {
    pub fn new() -> Self {
        Self {
            interactions: vec![],
            parts: vec![],
            commands: vec![],
            effects: vec![],
            writes: vec![],
            enabled: vec![],
        }
    }

    pub fn compute(&mut self, model: &Model, state: &[i32]) -> Result<()> {
        self.interactions.clear();
        self.parts.clear();
        self.commands.clear();
        self.effects.clear();
        self.writes.clear();
        self.enabled.clear();
        for command in &model.commands {
            let guard = eval(&command.guard, state);
            if guard.is_nan() {
                return Err(Site { model, state, command }.undefined("the guard", &command.guard));
            }
            self.enabled.push(guard != 0.0);
        }
        for (index, interaction) in model.interactions.iter().enumerate() {
            if !interaction.parts.iter().all(|part| part.commands.iter().any(|&id| self.enabled[id])) {
                continue;
            }
            let (first_part, first_write) = (self.parts.len(), self.writes.len());
            for part in &interaction.parts {
                let first_command = self.commands.len();
                for &id in &part.commands {
                    if self.enabled[id] {
                        let effects = self.command(&Site { model, state, command: &model.commands[id] })?;
                        // A command whose rates are all 0 does not move.
                        self.commands.extend((!effects.is_empty()).then_some((id, effects)));
                    }
                }
                self.parts.push(first_command..self.commands.len());
            }
            if self.parts[first_part..].iter().any(Range::is_empty) {
                self.writes.truncate(first_write);
            } else {
                self.interactions.push((index, first_part..self.parts.len()));
            }
        }
        Ok(())
    }

    /// Whether some successor differs from the state.
    pub fn can_leave(&self) -> bool {
        !self.writes.is_empty()
    }

    pub fn apply(&self, effect: &Effect<W>, state: &mut [i32]) {
        for &(id, value) in &self.writes[effect.writes.clone()] {
            state[id] = value;
        }
    }

    fn command(&mut self, site: &Site) -> Result<Range<usize>> {
        let first = self.effects.len();
        for branch in &site.command.branches {
            let (lower, upper) = site.bounds::<W>(branch)?;
            if upper == W::ZERO {
                continue;
            }
            let first_write = self.writes.len();
            for (id, expr) in &branch.assignments {
                let value = site.new_value(*id, expr)?;
                if value != site.state[*id] {
                    self.writes.push((*id, value));
                }
            }
            self.effects.push(Effect { lower, upper, writes: first_write..self.writes.len() });
        }
        site.normalise(&mut self.effects[first..])?;
        Ok(first..self.effects.len())
    }
}

/// Fails with the cause if a command is faulty in this state.
pub fn check_commands(model: &Model, state: &[i32]) -> Result<()> {
    Step::<Rational>::new().compute(model, state)
}

/// The lower and the upper bound of each branch of an enabled command.
pub fn distribution(model: &Model, command: CommandId, state: &[i32]) -> Result<Vec<[Rational; 2]>> {
    let site = Site { model, state, command: &model.commands[command] };
    let effect = |branch| site.bounds(branch).map(|(lower, upper)| Effect { lower, upper, writes: 0..0 });
    let mut effects = site.command.branches.iter().map(effect).collect::<Result<Vec<_>>>()?;
    site.normalise(&mut effects)?;
    Ok(effects.into_iter().map(|effect| [effect.lower, effect.upper]).collect())
}

/// A command in a state.
struct Site<'a> {
    model: &'a Model,
    state: &'a [i32],
    command: &'a Command,
}

impl Site<'_> {
    #[cold]
    fn error(&self, problem: String, remedy: &str) -> Error {
        let (module, state) =
            (&self.model.modules[self.command.module].name, show_state(self.model, self.state));
        Error::input(format!("{problem}, in module `{module}` in state {state}"))
            .at(&self.command.span)
            .remedy(remedy)
    }

    fn undefined(&self, what: &str, expr: &Expr) -> Error {
        let problem = match eval(expr, self.state) {
            value if value.is_nan() => format!("{what} is undefined ({})", why_undefined(expr, self.state)),
            _ => format!("{what} is not a finite number"),
        };
        self.error(problem, "rule this state out with a condition that comes first, as in `n>0 & mod(x,n)=0`")
    }

    fn bounds<W: Weight>(&self, branch: &Branch) -> Result<(W, W)> {
        let noun = if self.model.kind == ModelKind::Ctmc { "rate" } else { "probability" };
        let read = |expr| W::read(expr, self.state).ok_or_else(|| self.undefined(&format!("a {noun}"), expr));
        let lower = read(&branch.probability)?;
        if lower < W::ZERO {
            let problem = format!("the {noun} {} is negative", show(&lower));
            return Err(self.error(problem, "correct it, or strengthen the guard to rule this state out"));
        }
        let Some(upper) = &branch.upper else { return Ok((lower.clone(), lower)) };
        let upper = if eval(upper, self.state) == f64::INFINITY { W::ONE + &lower } else { read(upper)? };
        if lower.exceeds(&upper) || upper < W::ZERO {
            let problem = format!("the interval [{},{}] is empty", show(&lower), show(&upper));
            return Err(self.error(problem, "write the lower bound first"));
        }
        Ok((lower, if upper > W::ONE { W::ONE } else { upper }))
    }

    fn new_value(&self, id: VarId, expr: &Expr) -> Result<i32> {
        let variable = &self.model.variables[id];
        let (name, low, high) = (&variable.name, variable.low, variable.high);
        match eval(expr, self.state) {
            value if (f64::from(low)..=f64::from(high)).contains(&value) => Ok(value as i32),
            value if value.is_nan() => Err(self.undefined(&format!("the new value of `{name}`"), expr)),
            value => Err(self.error(
                format!("an update sets `{name}` to {value}, outside its range [{low}..{high}]"),
                "widen the range, strengthen the guard, or clamp the value with `min` or `max`",
            )),
        }
    }

    /// Models write a third as 0.33333, so a sum that is nearly 1 is scaled to 1.
    fn normalise<W: Weight>(&self, effects: &mut [Effect<W>]) -> Result<()> {
        let lowers = effects.iter().fold(W::ZERO, |sum, effect| sum + &effect.lower);
        let uppers = effects.iter().fold(W::ZERO, |sum, effect| sum + &effect.upper);
        if self.model.kind == ModelKind::Ctmc || lowers <= W::ONE && W::ONE <= uppers {
            return Ok(());
        }
        let is_point = self.command.branches.iter().all(|branch| branch.upper.is_none());
        let too_much = lowers > W::ONE;
        let sum = if too_much { lowers } else { uppers };
        if !sum.is_nearly_one() {
            let (what, verdict, remedy) = match (is_point, too_much) {
                (true, _) => {
                    ("probabilities", "not 1", "make them sum to 1; the branch `p : true` changes nothing")
                }
                (_, true) => ("lower bounds", "more than 1", "lower them until some distribution fits"),
                (_, false) => ("upper bounds", "less than 1", "raise them until some distribution fits"),
            };
            return Err(
                self.error(format!("the {what} of a command sum to {}, {verdict}", show(&sum)), remedy)
            );
        }
        for effect in effects {
            if is_point || too_much {
                effect.lower = effect.lower.clone() / &sum;
            }
            if is_point || !too_much {
                effect.upper = effect.upper.clone() / &sum;
            }
        }
        Ok(())
    }
}

/// Twelve digits, which hides the rounding of doubles.
fn show(weight: &impl Weight) -> String {
    let rounded: f64 = format!("{:.11e}", weight.double()).parse().unwrap_or(f64::NAN);
    if rounded == 0.0 || (1e-6..1e12).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
