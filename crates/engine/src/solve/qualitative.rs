//! The back end for thresholds of 0 and 1, which the graph alone decides.

use mtbdd::Result;
use pscv_base::{Interval, Optimum};
use pscv_numeric::{Horizon, Players};

use super::equations::Equations;
use super::{Graph, Rules, Values};

/// 0 and 1 are right, and one half stands for everything between them.
pub fn solve(equations: &Equations, players: Players) -> Result<Values> {
    let (numbers, reachable) = (&equations.system.encoding.numbers, &equations.system.reachable);
    let (unknown, known) = (&equations.unknown, &equations.known);
    let mut positive = known.upper.nonzero()?.and(reachable)?;
    let mut short = known.lower.such_that(|value| value < 1.0)?.and(reachable)?;
    if let Horizon::Steps(count) = equations.horizon {
        let graph = Graph::new(&equations.system)?;
        for (set, wanting) in [(&mut positive, Optimum::Max), (&mut short, Optimum::Min)] {
            for _ in 0..count {
                let before = graph.pre(players.wanting(wanting), Rules::default(), set, unknown)?;
                let next = unknown.ite(&before, set)?;
                if std::mem::replace(set, next) == *set {
                    break;
                }
                reachable.kernel().check_limits()?;
            }
        }
    } else {
        (positive, short) = (positive.or(unknown)?, short.or(unknown)?);
    }
    let half = numbers.constant(Interval::between(0.5, 0.5))?;
    Values::of(half.on(&positive.and(&short)?, &numbers.indicator(&positive))?)
}
