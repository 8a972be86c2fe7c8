//! A model as data: what its expressions mean, and how it is written. Variable `i` is called `vi`.

use std::fmt::{self, Display, Formatter};

use super::Rational;

pub type State = Vec<usize>;

pub struct Model {
    pub is_dtmc: bool,
    pub variables: Vec<Variable>,
    /// The commands of each module.
    pub modules: Vec<Vec<Command>>,
    /// The modules that are written as the first, renamed.
    pub renamings: Vec<(usize, Vec<usize>)>,
    /// Without it, every variable starts at 0.
    pub initial: Option<Predicate>,
    pub rewards: Vec<Reward>,
}

pub struct Variable {
    pub high: usize,
    /// `None` for a global.
    pub owner: Option<usize>,
}

pub struct Command {
    pub action: Option<char>,
    pub guard: Predicate,
    pub branches: Vec<Branch>,
}

pub struct Branch {
    pub lower: Number,
    pub upper: Option<Number>,
    pub updates: Vec<(usize, Update)>,
}

pub struct Reward {
    /// `None` for a state reward, or else the action.
    pub transition: Option<Option<char>>,
    pub guard: Predicate,
    pub value: Number,
}

#[derive(Clone)]
pub enum Predicate {
    True,
    Is(usize, usize),
    AtMost(usize, usize),
    Same(usize, usize),
    Not(Box<Self>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
}

#[derive(Clone)]
pub enum Number {
    Fixed(Rational),
    If(Predicate, Rational, Rational),
    Linear { offset: Rational, slope: Rational, variable: usize },
}

#[derive(Clone, Copy)]
pub enum Update {
    To(usize),
    /// `min(variable + step, high)`.
    Capped {
        variable: usize,
        step: usize,
        high: usize,
    },
    /// `mod(variable + step, modulus)`.
    Wrapped {
        variable: usize,
        step: usize,
        modulus: usize,
    },
}

impl Predicate {
    pub fn and(self, other: Self) -> Self {
        Self::And(Box::new([self, other]))
    }

    pub fn or(self, other: Self) -> Self {
        Self::Or(Box::new([self, other]))
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn holds(&self, state: &[usize]) -> bool {
        match self {
            Self::True => true,
            Self::Is(variable, value) => state[*variable] == *value,
            Self::AtMost(variable, value) => state[*variable] <= *value,
            Self::Same(a, b) => state[*a] == state[*b],
            Self::Not(inner) => !inner.holds(state),
            Self::And(both) => both.iter().all(|part| part.holds(state)),
            Self::Or(both) => both.iter().any(|part| part.holds(state)),
        }
    }
}

impl Number {
    pub fn at(&self, state: &[usize]) -> Rational {
        match self {
            Self::Fixed(value) => value.clone(),
            Self::If(condition, then, otherwise) => {
                if condition.holds(state) { then } else { otherwise }.clone()
            }
            Self::Linear { offset, slope, variable } => offset + slope * Rational::from(state[*variable]),
        }
    }
}

impl Update {
    pub fn at(&self, state: &[usize]) -> usize {
        match *self {
            Self::To(value) => value,
            Self::Capped { variable, step, high } => (state[variable] + step).min(high),
            Self::Wrapped { variable, step, modulus } => (state[variable] + step) % modulus,
        }
    }
}

impl Display for Predicate {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::True => write!(f, "true"),
            Self::Is(variable, value) => write!(f, "v{variable}={value}"),
            Self::AtMost(variable, value) => write!(f, "v{variable}<={value}"),
            Self::Same(a, b) => write!(f, "v{a}=v{b}"),
            Self::Not(inner) => write!(f, "!({inner})"),
            Self::And(both) => write!(f, "({} & {})", both[0], both[1]),
            Self::Or(both) => write!(f, "({} | {})", both[0], both[1]),
        }
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(value) => write!(f, "{value}"),
            Self::If(condition, then, otherwise) => write!(f, "({condition} ? {then} : {otherwise})"),
            Self::Linear { offset, slope, variable } => write!(f, "({offset} + {slope}*v{variable})"),
        }
    }
}

impl Display for Update {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::To(value) => write!(f, "{value}"),
            Self::Capped { variable, step, high } => write!(f, "min(v{variable}+{step}, {high})"),
            Self::Wrapped { variable, step, modulus } => write!(f, "mod(v{variable}+{step}, {modulus})"),
        }
    }
}

impl Display for Branch {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let updates: Vec<_> =
            self.updates.iter().map(|(variable, to)| format!("(v{variable}'={to})")).collect();
        let updates = if updates.is_empty() { "true".into() } else { updates.join(" & ") };
        match &self.upper {
            Some(upper) => write!(f, "[{}, {upper}] : {updates}", self.lower),
            None => write!(f, "{} : {updates}", self.lower),
        }
    }
}

fn label(action: Option<char>) -> String {
    format!("[{}]", String::from_iter(action))
}

impl Display for Model {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let declare = |f: &mut Formatter<'_>, prefix: &str, owner: Option<usize>| {
            let mut owned = self.variables.iter().enumerate().filter(|(_, variable)| variable.owner == owner);
            owned.try_for_each(|(index, variable)| writeln!(f, "{prefix} v{index} : [0..{}];", variable.high))
        };
        writeln!(f, "{}", if self.is_dtmc { "dtmc" } else { "mdp" })?;
        declare(f, "global", None)?;
        for (index, commands) in self.modules.iter().enumerate() {
            if let Some((_, renaming)) = self.renamings.iter().find(|it| it.0 == index) {
                let changed = renaming.iter().enumerate().filter(|(old, new)| old != *new);
                let pairs = Vec::from_iter(changed.map(|(old, new)| format!("v{old}=v{new}")));
                writeln!(f, "module m{index} = m0 [{}] endmodule", pairs.join(", "))?;
                continue;
            }
            writeln!(f, "module m{index}")?;
            declare(f, " ", Some(index))?;
            for Command { action, guard, branches } in commands {
                let branches: Vec<_> = branches.iter().map(Branch::to_string).collect();
                writeln!(f, "  {} {guard} -> {};", label(*action), branches.join(" + "))?;
            }
            writeln!(f, "endmodule")?;
        }
        if let Some(initial) = &self.initial {
            writeln!(f, "init {initial} endinit")?;
        }
        writeln!(f, "rewards")?;
        for Reward { transition, guard, value } in &self.rewards {
            writeln!(f, "  {} {guard} : {value};", transition.map(label).unwrap_or_default())?;
        }
        writeln!(f, "endrewards")
    }
}
