//! Properties of actions, as automata and rewards.

use std::collections::BTreeMap;
use std::sync::Arc;

use pscv_automata::{Automaton, Condition, Edge, Formulas, Letter, Node, Visit, translate};
use pscv_base::error::{Error, Result, Span};
use pscv_base::real::Rational;
use pscv_model::explicit::eval;
use pscv_model::proof::{Behaviour, Watching};
use pscv_model::{ActionId, Expr, Model, Path, Polarity, VarId, Variable};

use crate::component::sorted;

#[derive(Debug)]
pub struct Property {
    pub name: String,
    /// Ascending. The property depends only on the order in which these occur.
    pub alphabet: Vec<ActionId>,
    pub meaning: Meaning,
}

/// An automaton has a letter for each action of the alphabet, and a last one for every other step.
#[derive(Debug, PartialEq)]
pub enum Meaning {
    Safety(Automaton),
    Recurrent(Automaton),
    Either(Vec<Arc<Property>>),
    Never(Never),
    /// By action of the alphabet.
    Reward(Vec<Rational>),
}

/// A condition on states. It equals only itself.
#[derive(Debug)]
pub struct Never(pub Expr);

impl PartialEq for Never {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl PartialEq for Property {
    fn eq(&self, other: &Self) -> bool {
        (&self.alphabet, &self.meaning) == (&other.alphabet, &other.meaning)
    }
}

impl Property {
    pub fn new(
        model: &Model,
        name: &Span,
        behaviour: &Behaviour,
        check: &dyn Fn() -> Result<()>,
    ) -> Result<Self> {
        let (alphabet, meaning) = match behaviour {
            Behaviour::Reward(amounts) => {
                return Ok(Self::reward(name.text().into(), amounts.iter().cloned()));
            }
            Behaviour::Never(condition) => (Vec::new(), Meaning::Never(Never(condition.clone()))),
            Behaviour::Monitor { variables, commands } => {
                let alphabet = sorted(commands.iter().flat_map(|command| command.actions.iter().copied()));
                let start: Vec<i32> = variables.iter().map(|variable| variable.initial).collect();
                let step = |values: &Vec<i32>, letter: usize| match alphabet.get(letter) {
                    Some(&action) => check().and_then(|()| watch(model, variables, commands, values, action)),
                    None => Ok(Some(values.clone())),
                };
                let automaton =
                    Automaton::with_sink(start, alphabet.len() + 1, step).map_err(|error| error.at(name))?;
                (alphabet, Meaning::Safety(automaton.complement()))
            }
            Behaviour::Formula { path, is_safety, alphabet } => {
                let alphabet = sorted(alphabet.iter().copied());
                let automaton = automaton(model, path, Polarity::negated_if(*is_safety), &alphabet, check)
                    .map_err(|error| error.at(name))?;
                (
                    alphabet,
                    if *is_safety {
                        Meaning::Safety(skipping(automaton).complement())
                    } else {
                        Meaning::Recurrent(padded(automaton))
                    },
                )
            }
        };
        Ok(Self { name: name.text().into(), alphabet, meaning })
    }

    /// An action that is listed twice earns the sum.
    pub fn reward(name: String, amounts: impl Iterator<Item = (ActionId, Rational)>) -> Self {
        let mut sums = BTreeMap::<ActionId, Rational>::new();
        amounts.for_each(|(action, amount)| *sums.entry(action).or_default() += amount);
        let (alphabet, amounts) = sums.into_iter().unzip();
        Self { name, alphabet, meaning: Meaning::Reward(amounts) }
    }

    pub fn is_safety(&self) -> bool {
        match &self.meaning {
            Meaning::Either(parts) => parts.iter().all(|part| part.is_safety()),
            meaning => matches!(meaning, Meaning::Safety(_) | Meaning::Never(_)),
        }
    }

    /// The model's variables that it looks at.
    pub fn reads(&self) -> Vec<VarId> {
        match &self.meaning {
            Meaning::Never(Never(condition)) => condition.reads.to_vec(),
            Meaning::Either(parts) => parts.iter().flat_map(|part| part.reads()).collect(),
            _ => Vec::new(),
        }
    }

    pub fn is_reward(&self) -> bool {
        matches!(self.meaning, Meaning::Reward(_))
    }

    /// The letter of a step.
    pub fn letter(&self, action: Option<ActionId>) -> usize {
        action.and_then(|action| self.alphabet.binary_search(&action).ok()).unwrap_or(self.alphabet.len())
    }
}

/// A monitor's next values; `None` for an error. Without an enabled command it stays as it is.
fn watch(
    model: &Model,
    variables: &[Variable],
    commands: &[Watching],
    values: &[i32],
    action: ActionId,
) -> Result<Option<Vec<i32>>> {
    let (first, mut found) = (model.variables.len(), None);
    let state = [&vec![0; first], values].concat();
    for command in commands.iter().filter(|command| command.actions.contains(&action)) {
        let fault = |what: &str| {
            let shown =
                variables.iter().zip(values).map(|(it, &value)| format!("{}={}", it.name, it.show(value)));
            let place = format!("on `{}` in ({})", model.actions[action], Vec::from_iter(shown).join(", "));
            Error::input(format!("{what} {place}")).at(&command.span)
        };
        match eval(&command.guard, &state) {
            0.0 => continue,
            guard if guard.is_nan() => return Err(fault("the guard has no value")),
            _ => {}
        }
        let mut next = values.to_vec();
        for (id, value) in command.updates.iter().flatten() {
            let (variable, value) = (&variables[id - first], eval(value, &state));
            if !(f64::from(variable.low)..=f64::from(variable.high)).contains(&value) {
                return Err(fault(&format!("`{}` leaves its range", variable.name)));
            }
            next[id - first] = value as i32;
        }
        let next = command.updates.as_ref().map(|_| next);
        if found.replace(next.clone()).is_some_and(|earlier| earlier != next) {
            return Err(
                fault("an earlier command disagrees with this one").remedy("make their guards exclusive")
            );
        }
    }
    Ok(found.unwrap_or_else(|| Some(values.to_vec())))
}

/// The formula's automaton, or its negation's. In the last letter no action holds.
fn automaton(
    model: &Model,
    path: &Path,
    polarity: Polarity,
    alphabet: &[ActionId],
    check: &dyn Fn() -> Result<()>,
) -> Result<Automaton> {
    let (mut formulas, mut letters) = (Formulas::default(), vec![Letter::new(); alphabet.len() + 1]);
    let mut atom = |condition: &Expr, polarity: Polarity| -> Result<Node> {
        let value = |letter: usize| {
            let mut state = vec![0; model.variables.len() + model.actions.len()];
            alphabet.get(letter).inspect(|&action| state[model.variables.len() + action] = 1);
            eval(condition, &state)
        };
        let values: Vec<f64> = (0..letters.len()).map(value).collect();
        if values.iter().any(|value| value.is_nan()) {
            return Err(Error::input("a condition of this formula has no value"));
        }
        if condition.reads.is_empty() {
            return Ok(Node::Constant((values[0] != 0.0) != polarity.is_negated()));
        }
        letters.iter_mut().zip(values).for_each(|(letter, value)| letter.push(value != 0.0));
        Ok(Node::Atom(letters[0].len() - 1, !polarity.is_negated()))
    };
    let formula = path.to_ltl(&mut formulas, polarity, &mut atom)?;
    translate(&mut formulas, formula, &letters, check)
}

/// The same automaton, which does not move on the last letter.
fn skipping(mut automaton: Automaton) -> Automaton {
    for (state, edges) in (0..).zip(&mut automaton.edges) {
        edges.pop();
        edges.push(Edge { to: state, marks: Vec::from_iter((automaton.sink == Some(state)).then_some(0)) });
    }
    automaton
}

/// Skips other steps too. A run with finitely many actions of the alphabet counts as going on with the last letter.
fn padded(automaton: Automaton) -> Automaton {
    let (fates, wants_sink) =
        (automaton.fates(automaton.edges[0].len() - 1), automaton.acceptance.holds(&|it| it.recurs));
    if automaton
        .sink
        .is_some_and(|sink| (0..).zip(&fates).all(|(state, &fate)| (fate == wants_sink) == (state == sink)))
    {
        return skipping(automaton);
    }
    let moves = automaton
        .edges
        .iter()
        .flatten()
        .flat_map(|edge| &edge.marks)
        .chain(automaton.acceptance.leaves().into_iter().map(|it| &it.mark));
    let moves = moves.max().map_or(0, |mark| mark + 1);
    let mut automaton = skipping(Automaton { sink: None, ..automaton });
    for (edges, is_accepted) in automaton.edges.iter_mut().zip(fates) {
        if let Some((other, own)) = edges.split_last_mut() {
            own.iter_mut().for_each(|edge| edge.marks.push(moves));
            other.marks.extend((!is_accepted).then_some(moves + 1));
        }
    }
    let visit = |mark, recurs| Condition::Is(Visit { mark, recurs });
    let ways =
        [vec![visit(moves, true), automaton.acceptance], vec![visit(moves, false), visit(moves + 1, false)]];
    Automaton { acceptance: Condition::Any(ways.map(Condition::All).into()), ..automaton }
}
