//! Path formulas in the form that the translation to automata takes.

use pscv_automata::{Formulas, Id, Limit, Node};
use pscv_base::error::Error;

use super::{Expr, Path, Polarity};

impl Path {
    /// The formula or its negation. `atom` does the same for a condition.
    pub fn to_ltl<E: From<Error>>(
        &self,
        formulas: &mut Formulas,
        polarity: Polarity,
        atom: &mut impl FnMut(&Expr, Polarity) -> Result<Node, E>,
    ) -> Result<Id, E> {
        let negated = polarity.is_negated();
        let node = match self {
            Self::State(condition) => atom(condition, polarity)?,
            Self::Not(inner) => return inner.to_ltl(formulas, polarity.opposite(), atom),
            Self::And(a, b) | Self::Or(a, b) => {
                let (a, b) = (a.to_ltl(formulas, polarity, atom)?, b.to_ltl(formulas, polarity, atom)?);
                if matches!(self, Self::And(..)) != negated { Node::And(a, b) } else { Node::Or(a, b) }
            }
            Self::Next(inner) => {
                let (a, then) = (formulas.add(Node::Constant(true)), inner.to_ltl(formulas, polarity, atom)?);
                Node::Wait { a, then, steps: 1, every: true }
            }
            Self::Until(a, b, window) => {
                let (a, b) = (a.to_ltl(formulas, polarity, atom)?, b.to_ltl(formulas, polarity, atom)?);
                let steps = window.to.map(|to| Limit::Steps(to - window.from));
                let then = formulas.add(match negated {
                    false => Node::Until { a, b, limit: steps.unwrap_or(Limit::Strong) },
                    true => Node::Release { a, b, limit: steps.unwrap_or(Limit::Weak) },
                });
                Node::Wait { a, then, steps: window.from, every: !negated }
            }
            Self::TimedUntil(..) => {
                return Err(Error::unsupported(
                    "a time bound is for one `U`, `F`, `G`, `W` or `R` directly under `P`",
                )
                .remedy("nest whole `P` operators, or drop the bound")
                .into());
            }
            Self::RewardUntil(..) => {
                return Err(Error::unsupported("a reward bound cannot stand here")
                    .remedy(
                        "bound one `F`, `G`, `U`, `W` or `R` that is all of a `P` operator, outside `multi`",
                    )
                    .into());
            }
            Self::Automaton(..) => {
                return Err(Error::unsupported(
                    "an automaton from a file cannot stand under a temporal operator, or in a proof",
                )
                .into());
            }
        };
        Ok(formulas.add(node))
    }
}
